//! The printer's state, and which session each line belongs to.

mod files;
mod labels;
mod line_print;
mod objects;
mod queries;

use common::lines::{Output, Scanner, Statement, pass_wrapper};
use common::{EventLoop, Interpreter, Stored};
use label::{Code, Diagnostic, Environment, Event, Input, Kept, Notes};

use crate::commands::{Command, Family, Header, Opening, ends_block, text_of};
use crate::page::{Element, File, Page, Printer};
use crate::setup::Setup;
use crate::syntax::{CpclFramer, ESC};
use files::Filling;
pub use labels::MOST_QUANTITY;
use labels::Run;
use line_print::LinePage;
pub use objects::TRANSFER;

/// A CPCL printer in software.
pub type CpclReader = EventLoop<Machine>;

/// A driver may send a label as one picture for each row.
const LINES_FOR_A_FIELD: usize = 4;

enum Purpose {
    Label(Header),
    Utilities,
    /// The lines are stored under this name.
    File(String),
}

/// The lines from a `!` on.
struct Session {
    start: Statement,
    purpose: Purpose,
    elements: Vec<Element>,
    /// The line that ends the last element's data, while that is open.
    block_end: Option<&'static str>,
    lines: usize,
    bytes: usize,
    has_failed: bool,
}

pub struct Machine {
    environment: Environment,
    scanner: Scanner<CpclFramer>,
    notes: Notes,
    output: Output,
    setup: Setup,
    files: Stored<File>,
    session: Option<Session>,
    filling: Option<Filling>,
    line_page: Option<LinePage>,
    run: Option<Run>,
}

impl Session {
    fn unfinished(&self) -> Diagnostic {
        let end = self.block_end.map_or("PRINT", |end| if end == "ENDM" { "ENDML" } else { end });
        let has_bare_returns = self.start.line().contains(&b'\r');
        let hint = if has_bare_returns { "; its lines must end in CR LF or LF" } else { "" };
        Diagnostic::error(Code::Unfinished, self.start.position, format!("the session is not ended by {end}{hint}"))
    }
}

impl Machine {
    fn printer(&self) -> Printer<'_> {
        Printer { environment: &self.environment, files: &self.files }
    }

    fn take_line(&mut self, statement: Statement) {
        if self.filling.is_some() {
            return self.fill(statement);
        }
        let line = text_of(&statement);
        let is_in_block = self.session.as_ref().is_some_and(|session| session.block_end.is_some());
        if let ([ESC, letter @ (b'h' | b'i' | b'v' | b'N')], false) = (&statement.bytes[..], is_in_block) {
            return self.answer(*letter);
        }
        let is_stored = matches!(self.session, Some(Session { purpose: Purpose::File(_), .. }));
        match Opening::of(line) {
            // Half a label must not cost the next one too.
            Some(opening @ Opening::Label(_)) if !is_stored => self.open(opening, &statement),
            Some(Opening::Single(_)) | None if self.session.is_none() => self.print_line(&statement),
            Some(opening) if self.session.is_none() => self.open(opening, &statement),
            _ => self.add_to_session(statement),
        }
    }

    fn open(&mut self, opening: Opening, statement: &Statement) {
        self.output.report(self.session.take().as_ref().map(Session::unfinished));
        self.end_line_page();
        let has_failed = matches!(opening, Opening::Malformed);
        let purpose = match opening {
            Opening::Label(header) => Purpose::Label(header),
            Opening::Malformed => {
                self.output.report([statement.barcode_needs("an offset, two resolutions, a height and a quantity")]);
                Purpose::Label(Header::default())
            }
            Opening::Define(name) if statement.data().is_none() => Purpose::File(name),
            Opening::Define(name) => return self.store_binary(&name, statement),
            Opening::Download => return self.download(statement),
            Opening::Use(name) => return self.use_format(&name, statement.position),
            Opening::Utilities | Opening::Single(_) => Purpose::Utilities,
        };
        let start = statement.clone();
        self.session =
            Some(Session { start, purpose, elements: Vec::new(), block_end: None, lines: 0, bytes: 0, has_failed });
    }

    fn add_to_session(&mut self, statement: Statement) {
        let Some(mut session) = self.session.take() else { return };
        let limits = self.environment.limits;
        session.lines += 1;
        session.bytes += statement.bytes.len();
        if !session.has_failed
            && (session.lines > LINES_FOR_A_FIELD * limits.fields || session.bytes > limits.download_bytes)
        {
            self.output.report([statement.error(Code::Limit, "the session is longer than the limits allow")]);
            session.has_failed = true;
        }
        if session.has_failed {
            session.elements.clear();
        }
        let is_stored = matches!(session.purpose, Purpose::File(_));
        let line = text_of(&statement);
        let is_kept = match (session.block_end, Command::of(line)) {
            (Some(end), _) => {
                session.block_end.take_if(|_| ends_block(line.trim_ascii(), end));
                if !is_stored && session.block_end.is_some() {
                    session.elements.last_mut().into_iter().for_each(|element| element.lines.push(statement.clone()));
                }
                is_stored
            }
            (None, Some(command)) if command.family == Family::End => {
                return self.close(session, command.name, &statement);
            }
            (None, Some(command)) => {
                session.block_end = command.block_end();
                if command.family == Family::Utility && !is_stored {
                    self.utility(&statement, command);
                }
                true
            }
            (None, None) if is_stored => true,
            (None, None) => {
                let is_remark = line.trim_ascii_start().first().is_none_or(|first| *first == b';');
                let unknown = || statement.warning(Code::UnknownCommand, "the line is no command, and is ignored");
                self.output.report((!is_remark && !session.has_failed).then(unknown));
                false
            }
        };
        session.elements.extend(is_kept.then_some(Element { statement, lines: Vec::new() }));
        self.session = Some(session);
    }

    fn close(&mut self, session: Session, name: &str, end: &Statement) {
        match session.purpose {
            Purpose::File(_) if name == "ABORT" => self.session = Some(session),
            _ if name == "ABORT" => {}
            Purpose::File(ref file) => self.store_lines(file, &session, Some(end).filter(|_| name != "END")),
            Purpose::Utilities => self.keep_settings(&session.elements, true),
            Purpose::Label(header) => self.start_run(header, session, name, end.position),
        }
    }

    /// Obeys the commands that outlast their session.
    fn keep_settings(&mut self, elements: &[Element], warns: bool) {
        let mut page = Page::new(self.setup.clone(), &self.environment);
        for Element { statement, .. } in elements {
            Command::of(text_of(statement))
                .into_iter()
                .for_each(|command| _ = page.set(statement, command, &self.environment));
        }
        self.adopt_settings(&mut page);
        self.output.report(page.warnings.into_iter().filter(|_| warns));
    }

    fn adopt_settings(&mut self, page: &mut Page) {
        self.setup = page.setup.clone();
        for (name, command) in page.changes.drain(..) {
            // These two both set the pitch of lines, so the later one has to stay behind the other.
            if matches!(name, "SETLP" | "SETLF") {
                self.notes.remove(Kept::Setting, |own| own == name);
            }
            self.notes.put(Kept::Setting, name, |_| format!("! U1 {}\r\n", command.trim_end()).into_bytes());
        }
    }

    /// The next label relies on all settings, and on the files that these commands name.
    fn note_needs(&mut self, statements: &mut dyn Iterator<Item = &Statement>) {
        self.notes.with(|ledger| {
            ledger.need(Kept::Setting, |_| true);
            let lines = statements.map(|statement| statement.line()).filter(|line| line.contains(&b'.'));
            let words = lines.flat_map(|line| line.split(|byte| b" <".contains(byte)).take(8));
            words
                .filter(|word| word.contains(&b'.'))
                .for_each(|word| ledger.need_object(&crate::commands::file_name(word)));
        });
    }
}

impl Interpreter for Machine {
    type Item = Result<Statement, Diagnostic>;

    fn new(environment: Environment) -> Machine {
        Machine {
            scanner: Scanner::new(CpclFramer::default(), environment.limits),
            files: Stored::new(environment.limits),
            environment,
            notes: Notes::default(),
            output: Output::default(),
            setup: Setup::default(),
            session: None,
            filling: None,
            line_page: None,
            run: None,
        }
    }

    fn fork(&self) -> Machine {
        Machine { setup: self.setup.clone(), files: self.files.clone(), ..Machine::new(self.environment.clone()) }
    }

    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn pending_event(&mut self) -> Option<Event> {
        self.output.pop().or_else(|| {
            self.print_next()?;
            self.output.pop()
        })
    }

    fn cancel_run(&mut self) {
        self.output.cancel_run();
    }

    fn scan(&mut self, input: &mut Input) -> Option<Self::Item> {
        let expects_data =
            self.filling.is_some() || self.session.as_ref().is_some_and(|session| session.block_end.is_some());
        if self.scanner.is_between_statements() && !expects_data && !input.rest().is_empty() && pass_wrapper(input)? {
            return Some(Ok(Statement::default()));
        }
        let framer = self.scanner.framer();
        (framer.expects_data, framer.is_in_session) = (expects_data, self.session.is_some());
        self.scanner.next(input)
    }

    fn obey(&mut self, statement: Self::Item, input: &Input) {
        self.environment.follow(input);
        match statement {
            Ok(statement) if statement.bytes.is_empty() => {}
            Ok(statement) => self.take_line(statement),
            Err(error) => {
                self.session.iter_mut().for_each(|session| session.has_failed = true);
                self.filling.iter_mut().for_each(Filling::fail);
                self.output.report([error]);
            }
        }
    }

    fn in_format(&self) -> bool {
        self.session.is_some() || self.filling.is_some() || self.line_page.is_some()
    }

    /// Nothing ends a page of lines but the end of its stream.
    fn abandon_format(&mut self, _: &Input) {
        self.output.report(self.session.take().as_ref().map(Session::unfinished));
        let lacking =
            |start| Diagnostic::error(Code::Unfinished, start, "the format has not got a line for each of its marks");
        self.output.report(self.filling.take().map(|filling| lacking(filling.start)));
        self.end_line_page();
    }

    fn try_end_segment(&mut self) -> bool {
        !self.in_format() && self.scanner.is_between_statements()
    }
}
