//! The reader: the scanner feeds the machine, and the machine's events are handed out one by one.

use std::collections::VecDeque;
use std::sync::Arc;

use common::{EventLoop, Interpreter};
use label::{Code, Environment, Event, Input, Notes, Position};

use super::{Machine, Phase, Setup};
use crate::fault::Fault;
use crate::format::{Format, Place};
use crate::memory::Memory;
use crate::syntax::{Item, Scanner};

/// Reads JScript as a cab printer would.
pub type JscriptReader = EventLoop<Machine>;

impl Interpreter for Machine {
    type Item = (Item, Position);

    fn new(environment: Environment) -> Machine {
        Machine {
            environment,
            scanner: Scanner::default(),
            notes: Notes::default(),
            spelt: Vec::new(),
            counted: 0,
            events: VecDeque::new(),
            files: Vec::new(),
            setup: Setup::default(),
            memory: Memory::default(),
            panel: Arc::default(),
            format: Format::default(),
            job_id: String::new(),
            loaded_digest: None,
            phase: Phase::Idle,
            capture: None,
            run: None,
            place: Place::default(),
            recalled_lines: 0,
        }
    }

    fn fork(&self) -> Machine {
        Machine {
            notes: self.notes.fork(),
            setup: self.setup.clone(),
            memory: self.memory.clone(),
            panel: self.panel.clone(),
            format: self.format.clone(),
            job_id: self.job_id.clone(),
            loaded_digest: self.loaded_digest,
            ..Machine::new(self.environment.clone())
        }
    }

    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn pending_event(&mut self) -> Option<Event> {
        while self.events.is_empty() && (self.continue_run() || self.step_in_file()) {}
        self.events.pop_front()
    }

    fn cancel_run(&mut self) {
        // The real printer counts on.
        if self.run.take().is_some() && self.environment.is_beside_a_printer && self.format.uses(&["SER"]) {
            self.notes.lose_layout();
        }
        self.files.clear();
    }

    fn scan(&mut self, input: &mut Input) -> Option<Self::Item> {
        self.scanner.long_lines = self.awaits_text_data();
        self.scanner.next(input, &self.environment.limits)
    }

    fn obey(&mut self, (item, position): Self::Item, input: &Input) {
        self.spell(&item);
        if self.take(item, Place { position, file: None }, input.is_unicode()) {
            self.scanner = Scanner::default();
        }
    }

    fn in_format(&self) -> bool {
        self.phase != Phase::Idle || self.capture.is_some()
    }

    fn abandon_format(&mut self, _: &Input) {
        self.end_capture();
        if std::mem::replace(&mut self.phase, Phase::Idle) != Phase::Idle && self.place.file.is_none() {
            self.warn(Fault::new(Code::Truncated, "the input ends before an A command prints the label"));
        }
    }

    fn try_end_segment(&mut self) -> bool {
        let is_over = !self.in_format() && self.scanner.is_clear();
        if is_over {
            self.store_layout();
        }
        is_over
    }
}

impl Machine {
    /// Reads one item of the innermost recalled file. `false` if no file is being read.
    fn step_in_file(&mut self) -> bool {
        let (limits, long_lines) = (self.environment.limits, self.awaits_text_data());
        let Some(file) = self.files.last_mut() else { return false };
        file.scanner.long_lines = long_lines;
        match file.scanner.next(&mut file.input, &limits) {
            Some((item, Position { line, .. })) => {
                let (place, unicode) =
                    (Place { position: file.position, file: Some((file.name.clone(), line)) }, file.input.is_unicode());
                self.take(item, place, unicode);
            }
            None => drop(self.files.pop()),
        }
        true
    }
}
