//! The reader: the scanner feeds the machine, and the machine's events are handed out one by one.

use label::{Environment, Event, Input, Reader};

use crate::machine::Machine;
use crate::syntax::Scanner;

/// A Datamax printer in software.
pub struct DplReader {
    scanner: Scanner,
    machine: Machine,
    /// An item has ended outside any format, and the caller has yet to hear of it.
    at_boundary: bool,
}

impl DplReader {
    pub fn new(environment: Environment) -> DplReader {
        DplReader::around(Machine::new(environment))
    }

    fn around(machine: Machine) -> DplReader {
        DplReader { scanner: Scanner::new(machine.limits()), machine, at_boundary: false }
    }
}

impl Reader for DplReader {
    fn next_event(&mut self, input: &mut Input) -> Option<Event> {
        loop {
            if let Some(event) = self.machine.next_event() {
                return Some(event);
            }
            if std::mem::take(&mut self.at_boundary) {
                return Some(Event::Boundary);
            }
            match self.scanner.next(input, self.machine.in_format()) {
                Some(item) => self.machine.receive(item, input.is_unicode()),
                None if input.is_ended() && self.machine.in_format() => self.machine.abandon_format(),
                None => return None,
            }
            self.at_boundary = !self.machine.in_format() && self.scanner.is_between_items();
        }
    }

    fn fork(&self) -> Box<dyn Reader> {
        Box::new(DplReader::around(self.machine.fork()))
    }

    fn cancel_run(&mut self) {
        self.machine.cancel_run();
    }
}
