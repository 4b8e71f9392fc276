//! Takes a form's values, prints the buffer, and restarts.

use common::lines::{Statement, start_layout, store_layout};
use label::{Code, Control, Event, Kept, Names};

use super::{CLEAR, Deferred, Entry, Form, Machine, Outcome};
use crate::commands::Command;
use crate::setup::Setup;
use crate::store::{FORM, PICTURE, key};
use crate::syntax::{XOFF, number};
use crate::values::{Name, Values};

/// The form that the printer runs when it starts.
const AUTOMATIC_FORM: &[u8] = b"AUTOFR";

/// The sets and copies of `P` or `PA`.
fn quantities(command: Command, values: &Values) -> Option<(u64, u64)> {
    let quantity = |index| match command.parameter(index) {
        b"" => Some(1),
        [b'V', digits @ ..] => {
            let value = values.get(Name::Variable(u8::try_from(number(digits)?).ok()?))?;
            u64::try_from(number(&value.shown())?).ok()
        }
        digits => u64::try_from(number(digits)?).ok(),
    };
    Some((quantity(0)?, quantity(1)?))
}

impl Machine {
    pub(super) fn print_command(&mut self, statement: &Statement, command: Command) -> Outcome {
        if matches!(command.name, "?" | "P") {
            self.need_layout();
        }
        match command.name {
            "N" => self.clear(),
            "C" => self.output.push(Event::Control(Control::Cut)),
            "?" if self.form == Form::Missing => self.entry = Entry::Uncounted,
            "?" if self.values.count() == 0 => {
                return Err(statement.warning(Code::MissingFormat, "no form with variables is recalled"));
            }
            "?" => self.entry = Entry::At(0),
            "^default" => {
                self.setup = Setup::default();
                self.notes.remove(Kept::Setting, |_| true);
            }
            "^@" => self.restart(statement),
            _ => self.start_run(statement, command, statement),
        }
        Ok(())
    }

    /// Settings and stored objects are in flash, and stay.
    fn restart(&mut self, statement: &Statement) {
        self.draft = None;
        self.clear();
        self.output.push(Event::Control(Control::CancelAll));
        if self.store.get(&key(FORM, AUTOMATIC_FORM)).is_some() {
            self.recall(statement, AUTOMATIC_FORM);
        }
        if self.values.count() > 0 {
            self.form = Form::Automatic;
            self.entry = Entry::RestOfLine;
            // The printer recalls this form by itself, and would take the commands of a ledger for values.
            start_layout(&mut self.notes, CLEAR);
        }
    }

    pub(super) fn enter(&mut self, place: usize, line: &Statement) -> Outcome {
        if self.form == Form::Automatic && matches!(line.bytes.last(), Some(&(0 | XOFF))) {
            self.clear();
            return Ok(());
        }
        if let Some(room) = self.values.enter(place, &line.bytes) {
            let message = format!("the value is cut to its {room} characters");
            self.report(label::Diagnostic::warning(Code::Truncated, line.position, message));
        }
        if place + 1 < self.values.count() {
            self.entry = Entry::At(place + 1);
            return Ok(());
        }
        self.entry = if self.form == Form::Automatic { Entry::At(0) } else { Entry::None };
        self.note_values(0);
        if let Some(print) = self.automatic_print.clone() {
            Command::of(print.line()).into_iter().for_each(|command| self.start_run(&print, command, line));
        }
        Ok(())
    }

    fn need_layout(&mut self) {
        self.notes.need_layout();
        store_layout(&mut self.notes, CLEAR);
        let is_named_by_variable = |field: &Deferred| field.layer == 2 && !field.statement.line().ends_with(b"\"");
        if self.buffer.deferred().any(is_named_by_variable) {
            self.notes.need_named(Kept::Download, Names::StartingWith(&PICTURE.to_string()));
        }
    }

    /// As they stand after this many sets. Values that would make a form print cannot be sent again.
    fn note_values(&mut self, sets: u64) {
        if self.automatic_print.is_none() && self.form != Form::Automatic && self.values.count() > 0 {
            self.notes.put(Kept::Layout, "values", |_| {
                let mut values = self.values.clone();
                values.step(sets);
                values.spelt()
            });
        }
    }

    /// `cause` is the statement that the stream has just brought.
    fn start_run(&mut self, statement: &Statement, command: Command, cause: &Statement) {
        self.buffer.close();
        match quantities(command, &self.values) {
            None => self.output.report([statement.error(Code::BadParameter, "expected sets and copies of 1 to 65535")]),
            Some((0, _) | (_, 0)) => {
                self.report(statement.warning(Code::BadParameter, "the quantity is 0, so nothing prints"))
            }
            Some(_) if self.buffer.has_failed() => self.output.refuse_run(cause.position),
            Some((sets, copies)) => {
                let sets_differ = self.buffer.deferred().any(|field| field.has_counter);
                if sets_differ {
                    self.note_values(sets);
                }
                return self.output.start_run(sets, copies, sets_differ, cause.position);
            }
        }
        self.acknowledge(0, true);
    }

    /// Gives the events of the next labels that are alike.
    pub(super) fn print_next(&mut self) {
        let Some(position) = self.output.run_position() else { return };
        let mut warnings = self.buffer.lacks().to_vec();
        let draw = |Deferred { statement, lettering, .. }: &Deferred| match Command::of(statement.line()) {
            Some(command) => self.order(statement, command, lettering, &mut warnings).fields(),
            None => Ok(Vec::new()),
        };
        let made = self.buffer.fields(|field| field.layer, draw).map(|fields| {
            let clock = self.buffer.deferred().find(|field| field.shows_clock).map(|field| field.statement.position);
            let label = label::Label { clock, position, ..self.setup.label(fields, &self.environment) };
            let label = common::at_page_length(label, &self.environment);
            common::finished(label, &mut warnings, common::edges_in_doubt(&self.environment, self.setup.dots()))
        });
        if let Err(error) = &made {
            self.note_error(error);
        }
        let portion = self.output.give(made, warnings, self.environment.limits);
        if portion.ends_set && self.buffer.deferred().any(|field| field.has_counter) {
            self.values.step(1);
        }
        self.acknowledge(portion.printed, portion.ends_run);
    }
}
