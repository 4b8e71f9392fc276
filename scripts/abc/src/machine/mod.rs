//! The register machine.

mod calls;
mod memory;
mod meter;

use std::io;

use label::Environment;

pub use meter::Meter;

use crate::bytecode::{Code, Kind, Op, Site, Slot, Text};
use crate::library::arrays::Array;
use crate::library::drawing::Pen;
use crate::library::files::Streams;
use crate::library::program::Session;
use crate::{Error, Limits, Panel, Printer};
use calls::Calls;

/// Why a run ends before its last line.
pub enum Halt {
    Exit(i32),
    Failed(Box<str>),
}

pub type Outcome<T = ()> = Result<T, Halt>;

#[cold]
pub fn failure(message: impl Into<String>) -> Halt {
    Halt::Failed(message.into().into())
}

impl From<io::Error> for Halt {
    fn from(error: io::Error) -> Halt {
        failure(error.to_string())
    }
}

pub struct Machine<'a> {
    pub code: &'a Code,
    /// The operation after the one that runs.
    next: usize,
    pub numbers: Vec<f64>,
    pub strings: Vec<Text>,
    /// By handle. The first is never dimensioned; local arrays come and go at the end.
    pub arrays: Vec<Array>,
    calls: Calls,
    /// A new string is built here, and then changes places with the old one.
    spare: Text,
    pub digits: String,
    /// What may be allocated before memory is counted again.
    headroom: usize,
    pub meter: Meter<'a>,
    pub limits: Limits,
    pub streams: Streams,
    pub pen: Pen,
    pub session: Session,
    pub printer: &'a mut dyn Printer,
    pub panel: &'a Panel,
    pub environment: &'a Environment,
}

impl<'a> Machine<'a> {
    pub fn new(
        code: &'a Code,
        printer: &'a mut dyn Printer,
        panel: &'a Panel,
        environment: &'a Environment,
        limits: Limits,
    ) -> Machine<'a> {
        Machine {
            code,
            next: 0,
            numbers: code.numbers.clone(),
            strings: code.strings.clone(),
            arrays: vec![Array::default(); code.arrays + 1],
            calls: Calls::new(code),
            spare: Text::new(),
            digits: String::new(),
            headroom: 0,
            meter: Meter::new(panel, limits),
            limits,
            streams: Streams::default(),
            pen: Pen::default(),
            session: Session::default(),
            printer,
            panel,
            environment,
        }
    }

    pub fn run(mut self) -> Result<i32, Error> {
        let ending = self.execute();
        let saved = self.save_files();
        self.show_line();
        self.panel.front().window = None;
        match (ending, saved) {
            (Err(Halt::Failed(message)), _) | (_, Err(Halt::Failed(message))) => {
                Err(Error { line: self.panel.line(), message: message.into() })
            }
            (Err(Halt::Exit(code)), _) => Ok(code),
            (Ok(()), _) => Ok(0),
        }
    }

    pub fn show_line(&self) {
        self.panel.set_line(self.code.lines.get(self.next.saturating_sub(1)).copied().unwrap_or(0));
    }

    fn execute(&mut self) -> Outcome {
        const BATCH: usize = 4096;
        let (code, mut next) = (self.code, 0);
        loop {
            for _ in 0..BATCH {
                let Some(op) = code.ops.get(next) else { return Ok(()) };
                self.next = next + 1;
                next = self.step(op, next + 1)?;
            }
            self.show_line();
            self.meter.spend(BATCH)?;
        }
    }

    /// Gives the address of the operation that is to follow.
    #[inline(always)]
    fn step(&mut self, op: &Op, next: usize) -> Outcome<usize> {
        let code = self.code;
        let jump_if = |taken: bool, target: u32| Ok(if taken { target as usize } else { next });
        match *op {
            Op::Move(to, from) => self.set(to, self.get(from)),
            Op::MoveText(to, from) => self.build(to, |strings, out| out.extend_from_slice(&strings[from as usize]))?,
            Op::Add(to, a, b) => self.set(to, self.get(a) + self.get(b)),
            Op::Subtract(to, a, b) => self.set(to, self.get(a) - self.get(b)),
            Op::Multiply(to, a, b) => self.set(to, self.get(a) * self.get(b)),
            Op::Unary(to, a, function) => self.set(to, function(self.get(a))),
            Op::Binary(to, a, b, function) => self.set(to, function(self.get(a), self.get(b))),
            Op::Load { to, array, index } => self.numbers[to as usize] = *self.element(array, index)?,
            Op::Store { array, index, from } => *self.element(array, index)? = self.get(from),
            Op::Jump(target) => return Ok(target as usize),
            Op::Branch(a, relation, b, target) => {
                return jump_if(relation.holds(self.get(a).partial_cmp(&self.get(b))), target);
            }
            Op::BranchText(a, relation, b, target) => {
                let (a, b) = (&self.strings[a as usize], &self.strings[b as usize]);
                self.meter.spend(a.len())?;
                return jump_if(relation.holds(Some(a.cmp(b))), target);
            }
            Op::For { counter, limit, step, exit } => return jump_if(!self.within(counter, limit, step), exit),
            Op::Next { counter, limit, step, body } => {
                self.set(counter, self.get(counter) + self.get(step));
                return jump_if(self.within(counter, limit, step), body);
            }
            Op::Select { choice, count } => return Ok(next + (self.get(choice) as u32).clamp(1, count) as usize - 1),
            Op::Gosub { target, back } => return self.gosub(back as usize).map(|()| target as usize),
            Op::Call { sub, site } => return self.call(sub as usize, &code.sites[site as usize], next),
            Op::Execute { name, site } => return self.call_by_name(name, &code.sites[site as usize], next),
            Op::Return(None) => return self.come_back(),
            Op::Return(value) => return self.leave(value),
            Op::Leave => return self.leave(None),
            Op::Native(native, site) => native(self, &code.sites[site as usize])?,
        }
        Ok(next)
    }

    #[inline(always)]
    fn within(&self, counter: Slot, limit: Slot, step: Slot) -> bool {
        let (counter, limit) = (self.get(counter), self.get(limit));
        if self.get(step) < 0.0 { counter >= limit } else { counter <= limit }
    }

    #[inline(always)]
    pub fn get(&self, slot: Slot) -> f64 {
        self.numbers[slot as usize]
    }

    #[inline(always)]
    pub fn set(&mut self, slot: Slot, number: f64) {
        self.numbers[slot as usize] = number;
    }

    /// Replaces a string by one that is made from the others.
    #[inline]
    pub fn build(&mut self, slot: Slot, make: impl FnOnce(&[Text], &mut Text)) -> Outcome {
        self.spare.clear();
        make(&self.strings, &mut self.spare);
        std::mem::swap(&mut self.spare, &mut self.strings[slot as usize]);
        self.allocated(self.strings[slot as usize].len())
    }

    pub fn number(&self, site: &Site, index: usize) -> f64 {
        self.get(site.arguments[index].slot)
    }

    /// A numeric argument without its fraction, if it was given.
    pub fn whole(&self, site: &Site, index: usize) -> Option<i64> {
        site.arguments.get(index).map(|argument| i64::from(self.get(argument.slot) as i32))
    }

    pub fn text(&self, site: &Site, index: usize) -> &[char] {
        &self.strings[site.slot(index)]
    }

    /// A string argument, if it was given.
    pub fn string(&mut self, site: &Site, index: usize) -> Option<String> {
        let argument = site.arguments.get(index).filter(|argument| argument.kind == Kind::Text)?;
        let text = &self.strings[argument.slot as usize];
        self.meter.owe(text.len());
        Some(text.iter().collect())
    }

    pub fn give(&mut self, site: &Site, number: impl Into<f64>) -> Outcome {
        self.set(site.result.slot, number.into());
        Ok(())
    }

    pub fn give_text(&mut self, site: &Site, text: &str) -> Outcome {
        self.build(site.result.slot, |_, out| out.extend(text.chars()))
    }
}
