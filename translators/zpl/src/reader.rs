//! The reader: the scanner feeds the machine, and the machine's events are handed out one by one.

use label::{Environment, Event, Input, Reader};

use crate::machine::Machine;
use crate::syntax::{Item, Marks, Scanner};

/// A Zebra printer in software.
pub struct ZplReader {
    scanner: Scanner,
    machine: Machine,
    /// A command has ended outside any format, and the caller has yet to hear of it.
    at_boundary: bool,
}

impl ZplReader {
    pub fn new(environment: Environment) -> ZplReader {
        let scanner = Scanner::new(Marks::default(), environment.limits);
        ZplReader { scanner, machine: Machine::new(environment), at_boundary: false }
    }
}

impl Reader for ZplReader {
    fn next_event(&mut self, input: &mut Input) -> Option<Event> {
        loop {
            if let Some(event) = self.machine.next_event() {
                return Some(event);
            }
            if std::mem::take(&mut self.at_boundary) {
                return Some(Event::Boundary);
            }
            match self.scanner.next(input) {
                Some(Item::Command(command)) => {
                    self.machine.unicode_stream = input.is_unicode();
                    if command.name.as_str() == "~JR" {
                        self.scanner.marks = Marks::default();
                    }
                    self.machine.receive(command);
                }
                Some(Item::SetGetDo(request, position)) => self.machine.set_get_do(request, position),
                Some(Item::Fault(diagnostic)) => self.machine.report(diagnostic),
                None if input.is_ended() && self.machine.in_format() => self.machine.abandon_format(),
                None => return None,
            }
            self.at_boundary = !self.machine.in_format();
        }
    }

    fn fork(&self) -> Box<dyn Reader> {
        let machine = self.machine.fork();
        let scanner = Scanner::new(self.scanner.marks, machine.limits());
        Box::new(ZplReader { scanner, machine, at_boundary: false })
    }

    fn cancel_run(&mut self) {
        self.machine.cancel_run();
    }
}
