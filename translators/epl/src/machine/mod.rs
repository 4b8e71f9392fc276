//! The printer's state, and what each command does to it.

mod objects;
mod printing;
mod queries;
mod reader;
mod storage;

use common::lines::{ImageBuffer, Output, Place, Scanner, Statement, start_layout};
use label::{Code, Diagnostic, Environment, Ink, Kept, Notes, Severity};

use crate::commands::{Command, Family, is_http_header};
use crate::fields::{Order, data_of};
use crate::setup::{Lettering, Setup};
use crate::store::{FONT, PICTURE, Store, key};
use crate::syntax::{EplFramer, LINE_END, picture_header};
use crate::values::Values;
pub use objects::TRANSFER;
pub use reader::EplReader;
use storage::FormDraft;

type Outcome = Result<(), Diagnostic>;

const CLEAR: &[u8] = b"N\n";

/// A command that is drawn when a label prints.
#[derive(Clone)]
struct Deferred {
    statement: Statement,
    lettering: Lettering,
    /// Variables are drawn after fixed fields, and stored pictures last.
    layer: u8,
    has_counter: bool,
    shows_clock: bool,
}

/// What the last `FR` has found.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    None,
    Recalled,
    /// It is the form `AUTOFR`, which takes all lines for values.
    Automatic,
    Missing,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Entry {
    None,
    /// The next line is the value in this place.
    At(usize),
    /// Values follow once the line of `^@` has ended.
    RestOfLine,
    /// Values come for a form that is missing, so nobody knows how many.
    Uncounted,
}

pub struct Machine {
    environment: Environment,
    scanner: Scanner<EplFramer>,
    notes: Notes,
    setup: Setup,
    store: Store,
    draft: Option<FormDraft>,
    buffer: ImageBuffer<Deferred>,
    form: Form,
    values: Values,
    entry: Entry,
    /// The form's `PA`.
    automatic_print: Option<Statement>,
    /// What `^ee` reports next, unless the mechanism has a fault.
    error_number: u8,
    output: Output,
}

impl Machine {
    fn execute(&mut self, statement: &Statement) -> Outcome {
        let command = Command::of(statement.line());
        if self.entry == Entry::Uncounted {
            if !command
                .is_some_and(|command| matches!(command.family, Family::Printing | Family::Storage | Family::Query))
            {
                return Ok(());
            }
            self.entry = Entry::None;
        }
        let Some(command) = command else {
            let line = statement.line();
            let is_harmless = line.is_empty() || is_http_header(line) || label::driver::is_setup_line(line);
            return if is_harmless {
                Ok(())
            } else {
                Err(statement.warning(Code::UnknownCommand, "the line is no command, and is ignored"))
            };
        };
        if self.draft.is_some() && self.add_to_form(statement, command)? {
            return Ok(());
        }
        if matches!(command.family, Family::Field | Family::Definition) {
            self.notes.draw(|| statement.spelt(LINE_END));
        }
        self.carry_out(statement, command)
    }

    /// A command of the stream's, or of a recalled form's.
    fn carry_out(&mut self, statement: &Statement, command: Command) -> Outcome {
        match command.family {
            Family::Field => self.draw(statement, command),
            Family::Setup => self.set_up(statement, command),
            Family::Definition if command.name == "PA" => {
                self.automatic_print = Some(statement.clone());
                Ok(())
            }
            Family::Definition => {
                self.values.define(command).ok_or_else(|| statement.expected("a number, a length, and L, R, C or N"))
            }
            Family::Storage => self.manage_storage(statement, command),
            Family::Printing => self.print_command(statement, command),
            Family::Query => {
                self.answer(command);
                Ok(())
            }
            Family::NoEffect => Ok(()),
            Family::Unsupported => {
                Err(statement.warning(Code::Unsupported, "the command is not supported, and is ignored"))
            }
        }
    }

    fn set_up(&mut self, statement: &Statement, command: Command) -> Outcome {
        // These rebuild the buffer. Fields that have not printed yet are spared.
        if matches!(command.name, "q" | "Q" | "R") && self.form == Form::None && self.buffer.unprinted_since().is_none()
        {
            self.buffer.clear();
            start_layout(&mut self.notes, CLEAR);
        }
        let outcome = self.setup.obey(command, &mut self.environment);
        self.note_setting(statement, command);
        outcome.ok_or_else(|| statement.expected("other parameters"))
    }

    /// The order of settings matters, so the latest goes last. A time that was set would be out of date.
    fn note_setting(&mut self, statement: &Statement, command: Command) {
        let name = match (command.name, command.parameter(0)) {
            ("TS", _) => return,
            ("ZT" | "ZB", _) => "Z",
            ("US" | "UN", _) => "U",
            ("oR", b"0") => "oR0",
            ("oR", b"") => return self.notes.remove(Kept::Setting, |own| own.starts_with("oR")),
            (name, _) => name,
        };
        self.notes.remove(Kept::Setting, |own| own == name);
        if name != "oR0" || self.setup.lettering.has_plain_zero {
            self.notes.put(Kept::Setting, name, |_| statement.spelt(LINE_END));
        }
    }

    fn draw(&mut self, statement: &Statement, command: Command) -> Outcome {
        if command.name == "GW" {
            let header = picture_header(&statement.bytes).filter(|_| statement.data().is_some());
            let [x, y, stride, rows] =
                header.ok_or_else(|| statement.error(Code::BadDownload, "expected x, y, bytes and rows"))?;
            let data = &statement.bytes[statement.bytes.len() - stride as usize * rows as usize..];
            let place = Place::new(x, y, self.environment.resolution, statement.position);
            return self.buffer.draw_rows(place, stride as usize, data, Ink::Black);
        }
        let mut lettering = self.setup.lettering.clone();
        lettering.charset = self.environment.code_page(None);
        lettering.characters = self.environment.code_page(lettering.characters);
        match (command.name, command.parameter(3), command.after(2).trim_ascii()) {
            ("A", font @ [letter], _) if letter.is_ascii_alphabetic() => self.notes.draw_with(key(FONT, font)),
            ("GG", _, [b'"', name @ .., b'"']) => self.notes.show(key(PICTURE, name)),
            _ => {}
        }
        let is_postnet = command.name == "B" && command.parameter(3) == b"P";
        if let Some(data) =
            data_of(command, lettering.charset).filter(|data| !data.is_fixed() || is_postnet || command.name == "GG")
        {
            let deferred = Deferred {
                statement: statement.clone(),
                lettering,
                layer: if command.name == "GG" { 2 } else { 1 },
                has_counter: data.has_counter(),
                shows_clock: data.shows_clock(),
            };
            return self.buffer.defer(deferred, statement.bytes.len(), statement.position);
        }
        let mut warnings = Vec::new();
        let fields = self.order(statement, command, &lettering, &mut warnings).fields();
        warnings.into_iter().for_each(|warning| self.report(warning));
        self.buffer.draw(fields?)
    }

    fn order<'a>(
        &'a self,
        statement: &'a Statement,
        command: Command<'a>,
        lettering: &'a Lettering,
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Order<'a> {
        Order {
            statement,
            command,
            environment: &self.environment,
            lettering,
            values: &self.values,
            store: &self.store,
            warnings,
        }
    }

    fn clear(&mut self) {
        self.buffer.clear();
        start_layout(&mut self.notes, CLEAR);
        self.form = Form::None;
        self.values = Values::default();
        self.entry = Entry::None;
        self.automatic_print = None;
    }

    /// An error costs the form that is being stored, or else the label in the buffer.
    fn report(&mut self, diagnostic: Diagnostic) {
        match (diagnostic.severity, &mut self.draft) {
            (Severity::Warning, _) => {}
            (Severity::Loss, _) => {
                self.note_error(&diagnostic);
                return self.buffer.lose(diagnostic);
            }
            (Severity::Error, Some(draft)) => draft.has_failed = true,
            (Severity::Error, None) => self.buffer.fail(diagnostic.position),
        }
        self.note_error(&diagnostic);
        self.output.report([diagnostic]);
    }
}
