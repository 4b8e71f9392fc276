//! The printer's state, and what each command does to it.

mod notes;
mod objects;
mod printing;
mod programs;
mod queries;
mod reader;

use common::lines::{CharacterSet, ImageBuffer, Output, Scanner, Statement, start_layout};
use label::{Code, Diagnostic, Dots, Environment, Ink, Label, Notes, Position, Severity};

use crate::arguments::{Arguments, Parameter};
use crate::basic::{Run, Scope};
use crate::commands::{Command, Family};
use crate::fields::Order;
use crate::files::Files;
use crate::packing;
use crate::setup::Setup;
use crate::syntax::TsplFramer;
pub use objects::TRANSFER;
use programs::ProgramDraft;
pub use reader::TsplReader;

type Outcome = Result<(), Diagnostic>;

const CLEAR: &[u8] = b"CLS\r\n";

/// A drawing command with the settings that it found. One with a counter is drawn anew for each set of labels.
#[derive(Clone)]
struct Drawing {
    statement: Statement,
    name: &'static str,
    is_barcode: bool,
    arguments: Arguments,
    origin: (Dots, Dots),
    characters: Option<CharacterSet>,
}

pub struct Machine {
    environment: Environment,
    scanner: Scanner<TsplFramer>,
    notes: Notes,
    setup: Setup,
    scope: Scope,
    files: Files,
    draft: Option<ProgramDraft>,
    program: Option<Run>,
    /// The loops and conditions that the host has opened outside a program. No label inside them prints.
    open_blocks: usize,
    buffer: ImageBuffer<Drawing>,
    /// The first field in the buffer that shows the clock.
    clock_field: Option<Position>,
    last_label: Option<Label>,
    /// The run is one of the last label, and not of the buffer.
    is_repeating: bool,
    output: Output,
}

impl Machine {
    fn execute(&mut self, statement: &Statement) -> Outcome {
        let chosen = self.setup.characters.as_ref().and_then(|chosen| chosen.0.page());
        self.scope.page = self.environment.code_page(chosen);
        let Some(command) = Command::of(statement.line()) else {
            let unknown = statement.warning(Code::UnknownCommand, "the line is no command, and is ignored");
            // Seagull's driver repeats the value of `SET TEAR` on a line of its own.
            if matches!(statement.line(), b"" | b"ON" | b"OFF") {
                return Ok(());
            }
            self.note_program_not_run(None);
            return Err(unknown);
        };
        self.note_setting(statement, command);
        match command.family {
            Family::Field | Family::Barcode => self.draw(statement, command),
            Family::Setup => self.set_up(statement, command).ok_or_else(|| statement.expected("other parameters")),
            Family::Assignment => {
                let assigned = self.scope.assign(command.arguments, Some(self.environment.clock.now()));
                self.note_assignment(statement, assigned.as_deref().ok());
                assigned
                    .map(drop)
                    .map_err(|fault| statement.warning(Code::BadContent, format!("{fault}; the variable has no value")))
            }
            Family::Files => self.manage_files(statement, command),
            Family::Printing => {
                self.print_command(statement, command);
                Ok(())
            }
            Family::Immediate => self.obey_at_once(statement, command),
            Family::NoEffect => Ok(()),
            Family::Programming => self.refuse_programming(statement, command),
            Family::Unsupported => {
                Err(statement.warning(Code::Unsupported, "the command is not supported, and is ignored"))
            }
        }
    }

    fn arguments(&self, statement: &Statement, command: Command) -> Arguments {
        Arguments::of(statement, command, &self.scope, Some(self.environment.clock.now()))
    }

    fn set_up(&mut self, statement: &Statement, command: Command) -> Option<()> {
        if let ("SET", (name, rest)) = (command.name, command.setting())
            && name == "COUNTER"
        {
            return self.scope.set_step(rest).map(|counter| self.note_step(statement, counter));
        }
        let arguments = self.arguments(statement, command);
        let origin = self.setup.origin();
        let outcome = self.setup.obey(command, &arguments.values(&self.scope), &self.scope, &mut self.environment);
        // Sent again, what is in the buffer would move along.
        if self.setup.origin() != origin && !self.buffer.is_empty() {
            self.notes.lose_layout();
        }
        outcome
    }

    fn draw(&mut self, statement: &Statement, command: Command) -> Outcome {
        let drawing = Drawing {
            statement: statement.clone(),
            name: command.name,
            is_barcode: command.family == Family::Barcode,
            arguments: self.arguments(statement, command),
            origin: self.setup.origin(),
            characters: self.environment.code_page(self.setup.characters.as_ref().map(|chosen| chosen.0)),
        };
        self.note_drawing(&drawing);
        self.clock_field = self.clock_field.or(drawing.arguments.shows_clock.then_some(statement.position));
        if drawing.arguments.counters() != 0 && command.name != "BITMAP" {
            let bytes = 2 * statement.bytes.len() + drawing.arguments.size();
            return self.buffer.defer(drawing, bytes, statement.position);
        }
        let parameters = drawing.arguments.values(&self.scope);
        if command.name == "BITMAP" {
            return self.draw_bitmap(&drawing, &parameters);
        }
        let mut warnings = Vec::new();
        let fields = self.order(&drawing, &parameters, &mut warnings).fields();
        warnings.into_iter().for_each(|warning| self.report(warning));
        self.buffer.draw(fields?)
    }

    fn draw_bitmap(&mut self, drawing: &Drawing, parameters: &[Parameter]) -> Outcome {
        let statement = &drawing.statement;
        let place = self.order(drawing, parameters, &mut Vec::new()).place(None);
        let numbers: Vec<Option<Dots>> = parameters.iter().skip(2).take(3).map(Parameter::size).collect();
        let (Some(place), Some(data), &[Some(stride), Some(rows), Some(mode @ 0..=4)]) =
            (place, statement.data(), &numbers[..])
        else {
            return Err(
                statement.error(Code::BadDownload, "expected x, y, bytes, rows, a mode of 0 to 4, and the data")
            );
        };
        let unpacked;
        let data = if mode > 2 {
            unpacked = packing::unpack(statement, data, stride as usize * rows as usize, self.environment.limits)?;
            &unpacked
        } else {
            data
        };
        if mode == 0 && self.buffer.may_have_ink_from(place.y) {
            self.buffer.draw(place.bar(stride * 8, rows, Ink::White))?;
        }
        self.buffer.draw_rows(place, stride as usize, data, if mode == 2 { Ink::Invert } else { Ink::Black })
    }

    fn order<'a>(
        &'a self,
        drawing: &'a Drawing,
        parameters: &'a [Parameter],
        warnings: &'a mut Vec<Diagnostic>,
    ) -> Order<'a> {
        let &Drawing { ref statement, name, is_barcode, origin, characters, .. } = drawing;
        let grid = self.environment.resolution;
        let charset = self.environment.charset;
        Order {
            statement,
            name,
            is_barcode,
            parameters,
            origin,
            characters,
            charset,
            grid,
            files: &self.files,
            warnings,
        }
    }

    fn clear(&mut self) {
        self.buffer.clear();
        start_layout(&mut self.notes, CLEAR);
        self.clock_field = None;
    }

    /// An error costs the program that is being stored, or else the label in the buffer.
    fn report(&mut self, diagnostic: Diagnostic) {
        if let Some(program) = &mut self.program {
            program.note_diagnostic();
        }
        match (diagnostic.severity, &mut self.draft) {
            (Severity::Warning, _) => {}
            (Severity::Loss, _) => return self.buffer.lose(diagnostic),
            (Severity::Error, Some(draft)) => draft.has_failed = true,
            (Severity::Error, None) => self.buffer.fail(diagnostic.position),
        }
        self.output.report([diagnostic]);
    }
}
