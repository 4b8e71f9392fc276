//! Turns a finished format into labels, one at a time.

mod barcode;
mod block;
mod calendar;
mod code128;
mod counter;
mod linear;
mod matrix;
mod sheet;
mod tag;
mod text;
mod values;

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::civil::DateTime;
use label::{Control, Copies, Diagnostic, Dots, Environment, Event, Field, Finish, Label, Resolution};

use crate::format::{ClockSetup, FieldSpec, Quantity};
use crate::syntax::{Arguments, Command};
use sheet::Sheet;
use values::Values;

pub use self::barcode::read_barcode;
pub use calendar::LANGUAGES;
pub use linear::PERCENT_SHIFTED;
pub use matrix::MICRO_PDF417_SIZES;
pub use sheet::Frame;

/// What all labels of a format start from.
#[derive(Clone)]
pub struct Page {
    pub blank: Label,
    pub grid: Resolution,
    /// Added to every position.
    pub offset: (Dots, Dots),
}

/// The labels of one format.
#[derive(Clone)]
pub struct Run {
    environment: Environment,
    clock: ClockSetup,
    /// `None` if no field reads the clock, whose first use loads the time zones.
    started: Option<DateTime>,
    page: Page,
    fields: Arc<[FieldSpec]>,
    quantity: Quantity,
    printed: u64,
    /// The steps that the counters had taken on the last label.
    step: u64,
    warned: bool,
    pub echoes: Vec<Command>,
    pub afterwards: Vec<Control>,
}

impl Run {
    pub fn new(
        environment: Environment,
        clock: ClockSetup,
        mut page: Page,
        fields: Vec<FieldSpec>,
        quantity: Quantity,
    ) -> Run {
        if let Some(Finish::Cut { every }) = &mut page.blank.settings.finish {
            *every = quantity.group.max(1);
        }
        Run {
            started: fields.iter().any(|field| field.data.clock_marks[0].is_some()).then(|| environment.clock.now()),
            environment,
            clock,
            page,
            fields: fields.into(),
            quantity,
            printed: 0,
            step: 0,
            warned: false,
            echoes: Vec::new(),
            afterwards: Vec::new(),
        }
    }

    /// One more copy of the last label.
    pub fn reprint(&self) -> Run {
        let quantity = Quantity { total: self.step + 1, replicates: 1, ..self.quantity };
        Run { quantity, printed: self.step, echoes: Vec::new(), afterwards: Vec::new(), ..self.clone() }
    }

    fn values(&self) -> Values<'_> {
        let read = |started| if self.clock.live { self.environment.clock.now() } else { started };
        let now = self.started.map(read).unwrap_or_default();
        Values::new(&self.fields, self.step, now, &self.clock, self.environment.limits.line_bytes)
    }

    fn lay_out(&self, wanted: impl Fn(&FieldSpec) -> bool, notes: &mut Vec<Diagnostic>) -> Result<Label, Diagnostic> {
        let (values, mut sheet) = (self.values(), Sheet::new(&self.page, self.environment.limits, notes));
        for field in self.fields.iter().filter(|field| wanted(field)) {
            sheet.add(field, values.of(field)?)?;
        }
        Ok(sheet.label)
    }

    pub fn first_label(&self) -> Result<Label, Diagnostic> {
        self.lay_out(|_| true, &mut Vec::new())
    }

    /// The fields that `^MCN` leaves for the next label.
    pub fn lasting_fields(&self) -> Vec<Field> {
        self.lay_out(|field| !field.data.variable, &mut Vec::new()).map(|label| label.fields).unwrap_or_default()
    }

    /// Adds the events of the next label, and tells whether another follows.
    pub fn advance(&mut self, events: &mut VecDeque<Event>) -> bool {
        let any = |test: fn(&FieldSpec) -> bool| self.fields.iter().any(test);
        let left = self.quantity.total - self.printed;
        let copies = if self.clock.live && any(|field| field.data.clock_marks[0].is_some()) {
            1
        } else if any(|field| field.data.counter.is_some()) {
            self.quantity.replicates.min(left)
        } else {
            left
        };
        self.step = self.printed / self.quantity.replicates;
        let mut notes = Vec::new();
        let outcome = self.lay_out(|_| true, &mut notes);
        if !std::mem::replace(&mut self.warned, true) {
            events.extend(notes.into_iter().map(Event::Diagnostic));
        }
        match outcome {
            Ok(label) => {
                self.echo(events);
                events.push_back(Event::Print(label, Copies::Count(copies)));
                self.printed += copies;
            }
            Err(error) => {
                events.push_back(Event::Diagnostic(error));
                self.printed = self.quantity.total;
            }
        }
        let more = self.printed < self.quantity.total;
        if !more {
            events.extend(self.afterwards.drain(..).map(Event::Control));
        }
        more
    }

    /// `^HV` sends a numbered field's data back, once for the format or for each label.
    fn echo(&self, events: &mut VecDeque<Event>) {
        for args in self.echoes.iter().map(Arguments::new) {
            if self.printed == 0 || args.choice(4, "FL") == Some('L') {
                let mut data = self.values().numbered(args.integer(0, 0..=9999).unwrap_or(0));
                data.truncate(args.integer(1, 1..=256).unwrap_or(64) as usize);
                events.push_back(Event::Reply([args.raw(2), &data, args.raw(3)].concat()));
            }
        }
    }
}
