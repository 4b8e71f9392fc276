//! The printer's state, and how messages are taken apart in each of its modes.

mod entering;
mod objects;
mod printing;
mod programming;
mod queries;

use common::lines::{Output, Statement};
use common::{EventLoop, Interpreter, Stored};
use label::{Code, Diagnostic, Environment, Event, Input, Kept, Notes, Position, Severity};

use crate::entry::Entry;
use crate::format::Object;
use crate::setup::Setup;
use crate::syntax::Scanner;
use entering::PictureDraft;
pub use objects::TRANSFER;
use programming::Programming;

/// An IPL printer in software.
pub type IplReader = EventLoop<Machine>;

const ENTRY: &str = "entry";

pub struct Machine {
    environment: Environment,
    scanner: Scanner,
    notes: Notes,
    output: Output,
    setup: Setup,
    stored: Stored<Object>,
    entry: Entry,
    /// The entry differs from the ledger's.
    has_new_entry: bool,
    /// The message that is being obeyed, and how far that has come. A run prints before the rest of its message.
    message: Option<(Statement, usize)>,
    position: Position,
    programming: Option<Programming>,
    picture: Option<PictureDraft>,
    /// The first data since the last print.
    unprinted_since: Option<Position>,
    /// The next label would lack something that it must not go out without.
    has_failed: bool,
    is_cut_at_end: bool,
    /// The number that BEL reports.
    last_error: u8,
}

impl Machine {
    fn warn(&mut self, code: Code, message: impl Into<String>) {
        self.output.report([Diagnostic::warning(code, self.position, message)]);
    }

    fn fail(&mut self, error: Diagnostic) {
        self.has_failed |= error.severity == Severity::Error;
        self.output.report([error]);
    }

    /// Obeys the next command of the present message. `None` if there is none.
    fn continue_message(&mut self) -> Option<()> {
        let (message, done) = self.message.take()?;
        let mut rest = &message.bytes[done..];
        if rest.is_empty() {
            return None;
        }
        if self.picture.is_some() {
            self.add_to_picture(&mut rest);
        } else if self.obey_at_once(&mut rest) {
        } else if self.programming.is_some() {
            self.program(&mut rest);
        } else {
            self.enter(&mut rest, done == 0);
        }
        let done = message.bytes.len() - rest.len();
        self.message = Some((message, done));
        Some(())
    }
}

impl Interpreter for Machine {
    type Item = Result<Statement, Diagnostic>;

    fn new(environment: Environment) -> Machine {
        Machine {
            scanner: Scanner::new(environment.limits),
            stored: Stored::new(environment.limits),
            environment,
            notes: Notes::default(),
            output: Output::default(),
            setup: Setup::default(),
            entry: Entry::default(),
            has_new_entry: false,
            message: None,
            position: Position::START,
            programming: None,
            picture: None,
            unprinted_since: None,
            has_failed: false,
            is_cut_at_end: false,
            last_error: 0,
        }
    }

    fn fork(&self) -> Machine {
        let mut fork = Machine::new(self.environment.clone());
        fork.setup = self.setup.clone();
        fork.stored = self.stored.clone();
        fork.entry = self.entry.clone();
        fork.has_failed = self.has_failed;
        if self.unprinted_since.is_some() {
            fork.entry.clear_data();
        }
        fork
    }

    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn pending_event(&mut self) -> Option<Event> {
        loop {
            if let Some(event) = self.output.pop() {
                return Some(event);
            }
            match self.output.run_position() {
                Some(_) => self.print_next(),
                None => self.continue_message()?,
            }
        }
    }

    fn cancel_run(&mut self) {
        self.output.cancel_run();
    }

    fn scan(&mut self, input: &mut Input) -> Option<Self::Item> {
        self.scanner.next(input, self.picture.is_some())
    }

    fn obey(&mut self, message: Self::Item, input: &Input) {
        self.environment.follow(input);
        match message {
            Ok(message) => {
                self.position = message.position;
                self.message = Some((message, 0));
            }
            Err(fault) => self.fail(fault),
        }
    }

    fn in_format(&self) -> bool {
        self.programming.is_some() || self.picture.is_some() || self.unprinted_since.is_some()
    }

    fn abandon_format(&mut self, _: &Input) {
        let program = self.programming.take().map(|begun| (begun.start, "Program mode is not ended by R"));
        let picture = self.picture.take().map(|draft| (draft.start, "the direct graphic is not ended"));
        let data = self.unprinted_since.take().map(|start| (start, "the data is not printed by ETB"));
        let unfinished = program.or(picture).or(data);
        self.output.report(unfinished.map(|(start, message)| Diagnostic::error(Code::Unfinished, start, message)));
        self.entry.clear_data();
    }

    fn try_end_segment(&mut self) -> bool {
        if self.in_format() {
            return false;
        }
        if std::mem::take(&mut self.has_new_entry) {
            self.notes.start_layout();
            if self.has_failed {
                self.notes.lose_layout();
            }
            self.notes.put(Kept::Layout, ENTRY, |_| self.entry.spelt());
        }
        true
    }
}
