//! The printer's state, and what each command does to it.

mod draft;
mod notes;
mod objects;
mod printing;
mod queries;
mod reader;
mod setup;
mod storage;

use std::collections::VecDeque;

use label::{Code, Diagnostic, Environment, Event, Limits, Notes, Severity};

use crate::commands::{Family, Level, look_up};
use crate::format::Format;
use crate::store::Store;
use crate::syntax::{Command, Scanner};
use draft::Draft;
pub use objects::TRANSFER;
use printing::Run;
pub use reader::DplReader;
use setup::Setup;
use storage::FontDownload;

/// A command that gives a diagnostic has had no effect.
type Outcome = Result<(), Diagnostic>;

pub struct Machine {
    environment: Environment,
    scanner: Scanner,
    notes: Notes,
    setup: Setup,
    store: Store,
    font_download: Option<FontDownload>,
    /// The format that is being received.
    draft: Option<Draft>,
    /// The format that `STX U` changes and `STX G` prints.
    last: Option<Format>,
    /// What `STX E` asked for.
    reprints: Option<u32>,
    run: Option<Run>,
    /// The labels of the last run.
    batch: u64,
    events: VecDeque<Event>,
}

impl Machine {
    pub fn limits(&self) -> Limits {
        self.environment.limits
    }

    fn execute(&mut self, command: &Command) {
        self.dispatch(command).unwrap_or_else(|fault| self.report(fault));
    }

    fn dispatch(&mut self, command: &Command) -> Outcome {
        if command.level == Level::Record {
            self.keep(command)?;
            return self.record(command);
        }
        let Some((family, _)) = look_up(command.level, command.name.as_bytes()) else {
            return Err(command.warning(Code::UnknownCommand, "the command is unknown, and is ignored"));
        };
        if command.level == Level::Format && family != Family::Printing {
            self.keep(command)?;
        }
        self.note_setting(command);
        match family {
            Family::Query => self.answer(command),
            Family::Control => {
                self.control(command);
                Ok(())
            }
            Family::Setup => self.set_up(command),
            Family::Storage => self.manage_storage(command),
            Family::Font => self.load_font(command),
            Family::Printing => self.print_command(command),
            Family::Format => self.format_command(command),
            Family::NoEffect => Ok(()),
            Family::Unsupported => {
                Err(command.warning(Code::UnsupportedCommand, "the command is not supported, and is ignored"))
            }
        }
    }

    /// An error inside a format fails its labels.
    fn report(&mut self, diagnostic: Diagnostic) {
        if let Some(draft) = self.draft.as_mut().filter(|_| diagnostic.severity == Severity::Error) {
            let is_repeat = draft.format.failed && diagnostic.code == Code::Limit;
            draft.format.failed = true;
            if is_repeat {
                return;
            }
        }
        self.events.push_back(Event::Diagnostic(diagnostic));
    }

    fn reply(&mut self, bytes: impl Into<Vec<u8>>) {
        self.events.push_back(Event::Reply(bytes.into()));
    }
}
