//! The printer's state, and what each command does to it.

mod clock;
mod field;
mod formats;
mod graphics;
mod listings;
mod mechanism;
mod notes;
mod objects;
mod printing;
mod queries;
mod reader;
mod resolving;
mod rfid;
mod setup;
mod storage;
mod typeface;
mod variables;

use std::collections::VecDeque;

use common::Interpreter;
use label::{Code, Control, Diagnostic, Environment, Event, Limits, Meter, Notes, Resolution, Severity};

use crate::commands::{self, Handling};
use crate::format::MOST_DOTS;
use crate::layout::Run;
use crate::store::Store;
use crate::syntax::{Arguments, Command, Marks, Scanner};
use formats::OpenFormat;
pub use reader::ZplReader;
use setup::Setup;

type Outcome = Result<(), Diagnostic>;

const MOST_LOSSES: usize = 64;

pub struct Machine {
    environment: Environment,
    scanner: Scanner,
    notes: Notes,
    setup: Setup,
    store: Store,
    format: OpenFormat,
    events: VecDeque<Event>,
    run: Option<Run>,
    /// The run that `~PR` prints the last label of.
    last_run: Option<Run>,
}

impl Machine {
    pub fn limits(&self) -> Limits {
        self.environment.limits
    }

    /// An error inside a format keeps its label from printing, and a loss goes with the label.
    pub fn report(&mut self, diagnostic: Diagnostic) {
        if self.in_format() && diagnostic.severity == Severity::Loss {
            return self.format.lacks.extend((self.format.lacks.len() < MOST_LOSSES).then_some(diagnostic));
        }
        self.format.failed |= self.in_format() && diagnostic.severity == Severity::Error;
        self.events.push_back(Event::Diagnostic(diagnostic));
    }

    pub fn receive(&mut self, command: Command) {
        let Some(command) = self.hold(command) else { return };
        let name = command.name.as_str();
        if self.format.storing.is_some() && !command.name.is_control() && name != "^XZ" {
            self.record(command);
        } else if self.in_format() || command.name.is_control() || matches!(name, "^XA" | "^FX" | "^CC" | "^CD" | "^CT")
        {
            self.execute(&command);
        } else if name != "^FS" {
            self.report(command.warning(Code::OutsideFormat, "the command is not between ^XA and ^XZ, and is ignored"));
        }
    }

    fn execute(&mut self, command: &Command) {
        let args = Arguments::new(command);
        let outcome = self.dispatch(&args);
        args.into_notes().into_iter().chain(outcome.err()).for_each(|diagnostic| self.report(diagnostic));
    }

    fn dispatch(&mut self, args: &Arguments) -> Outcome {
        let handling = commands::handling(args.command.name);
        if matches!(handling, Some(Handling::Font | Handling::Setup | Handling::Mechanism | Handling::Clock)) {
            self.note_setting(args.command);
        }
        match handling {
            Some(Handling::Format) => self.format_command(args)?,
            Some(Handling::Field) => self.field_command(args)?,
            Some(Handling::Barcode) => self.barcode_command(args)?,
            Some(Handling::Graphic) => self.graphic_command(args)?,
            Some(Handling::Storage) => self.storage_command(args)?,
            Some(Handling::Font) => self.font_command(args),
            Some(Handling::Setup) => self.setup_command(args),
            Some(Handling::Mechanism) => self.setup.mechanism.obey(args),
            Some(Handling::Clock) => self.clock_command(args),
            Some(Handling::Rfid) => self.rfid_command(args)?,
            Some(Handling::Query) => self.query(args)?,
            Some(Handling::Control) => self.control(args)?,
            Some(Handling::Syntax | Handling::NoEffect) => {}
            Some(Handling::Unsupported) => {
                self.note_unsupported(args);
                args.warn(Code::Unsupported, "the command is not supported, and is ignored");
            }
            None => args.unknown(),
        }
        Ok(())
    }

    fn control(&mut self, args: &Arguments) -> Outcome {
        let mut now = |control| self.events.push_back(Event::Control(control));
        match args.name() {
            "~PP" => now(Control::Pause),
            "~PS" => now(Control::Resume),
            "~PH" => now(Control::Feed),
            "~JK" => now(Control::Cut),
            "~JP" => [Control::CancelJob, Control::Pause].into_iter().for_each(now),
            "~JA" => {
                now(Control::CancelAll);
                self.format = OpenFormat::default();
            }
            "~JX" => self.format = OpenFormat::default(),
            "~JR" => {
                (self.format, self.setup) = (OpenFormat::default(), self.setup.saved());
                self.scanner.marks = Marks::default();
                self.notes.restart();
                self.erase(args, b"R:*.*")?;
            }
            "~RO" => match args.raw(0) {
                b"1" => self.environment.status.set_meter(Meter::FirstLength, 0),
                b"2" => self.environment.status.set_meter(Meter::SecondLength, 0),
                _ => {}
            },
            "^PP" => self.format.afterwards.push(Control::Pause),
            "^PH" => self.format.afterwards.push(Control::Feed),
            "~PR" => self.run = self.last_run.as_ref().map(Run::reprint),
            _ => args.unknown(),
        }
        Ok(())
    }

    /// The grid that the stream's dots lie on.
    fn grid(&self) -> Resolution {
        let head = self.environment.resolution;
        Resolution::from_dpi(head.dpi() / 2.0).filter(|_| self.setup.half_density).unwrap_or(head)
    }

    /// The dots in one unit of `^MU`.
    fn scale(&self) -> f64 {
        self.setup.millimetres_per_unit.map_or(self.setup.conversion, |mm| mm * self.grid().dots_per_mm())
    }

    fn dots(&self, args: &Arguments, index: usize) -> Option<i32> {
        args.scaled(index, self.scale(), 0..=MOST_DOTS)
    }
}
