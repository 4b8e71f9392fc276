//! The register machine.

mod calls;
mod execute;
mod memory;
mod meter;

use std::io;

use label::Environment;

pub use meter::Meter;

use crate::bytecode::{Code, Kind, Site, Slot, Text};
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
