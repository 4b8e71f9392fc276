//! Subroutines and GOSUB.
//!
//! A subroutine's variables have fixed slots like any others. Only a call that finds it already running puts their
//! values aside.

use std::mem::take;

use super::{Machine, Outcome, failure};
use crate::bytecode::{Code, Kind, Operand, Site, Slot, Sub, Text};

pub struct Calls {
    frames: Vec<Frame>,
    /// For each subroutine, the calls that have not returned.
    running: Vec<u32>,
    pub saved_numbers: Vec<f64>,
    pub saved_strings: Vec<Text>,
    /// Arguments on their way, since a recursive call may take them from the slots that they go to.
    passed_numbers: Vec<f64>,
    passed_strings: Vec<Text>,
}

enum Frame {
    Gosub { back: usize },
    Call { back: usize, sub: usize, result: Operand, arrays: usize },
}

impl Calls {
    pub fn new(code: &Code) -> Calls {
        Calls {
            frames: Vec::new(),
            running: vec![0; code.subs.len()],
            saved_numbers: Vec::new(),
            saved_strings: Vec::new(),
            passed_numbers: Vec::new(),
            passed_strings: Vec::new(),
        }
    }
}

impl Machine<'_> {
    #[inline]
    fn enter(&mut self, frame: Frame) -> Outcome {
        if self.calls.frames.len() >= self.limits.depth {
            return Err(failure(format!("more than {} calls have not returned", self.limits.depth)));
        }
        self.calls.frames.push(frame);
        Ok(())
    }

    pub(super) fn gosub(&mut self, back: usize) -> Outcome {
        self.enter(Frame::Gosub { back })
    }

    pub(super) fn call_by_name(&mut self, name: Slot, site: &Site, back: usize) -> Outcome<usize> {
        let name: String = self.strings[name as usize].iter().take(200).collect();
        let found = self.code.subs.iter().position(|sub| sub.name == name && Kind::of(&name) == site.result.kind);
        let missing = || failure(format!("there is no subroutine {name:?} that gives {}", site.result.kind.name()));
        self.call(found.ok_or_else(missing)?, site, back)
    }

    #[inline(never)]
    pub(super) fn call(&mut self, index: usize, site: &Site, back: usize) -> Outcome<usize> {
        let sub = &self.code.subs[index];
        self.enter(Frame::Call { back, sub: index, result: site.result, arrays: self.arrays.len() })?;
        self.collect_arguments(sub, site)?;
        let calls = &mut self.calls;
        calls.running[index] += 1;
        if calls.running[index] > 1 {
            calls.saved_numbers.extend(sub.numbers.iter().map(|&slot| self.numbers[slot as usize]));
            calls.saved_strings.extend(sub.strings.iter().map(|&slot| take(&mut self.strings[slot as usize])));
        }
        sub.numbers.iter().for_each(|&slot| self.numbers[slot as usize] = 0.0);
        sub.strings.iter().for_each(|&slot| self.strings[slot as usize].clear());
        for parameter in sub.parameters[..site.arguments.len()].iter().rev() {
            if parameter.kind == Kind::Text {
                self.strings[parameter.slot as usize] = calls.passed_strings.pop().unwrap_or_default();
            } else {
                self.numbers[parameter.slot as usize] = calls.passed_numbers.pop().unwrap_or_default();
            }
        }
        self.set(sub.count, site.arguments.len() as f64);
        self.allocated(2 * sub.numbers.len() + 6 * sub.strings.len())?;
        Ok(sub.entry as usize)
    }

    #[inline]
    fn collect_arguments(&mut self, sub: &Sub, site: &Site) -> Outcome {
        for (index, argument) in site.arguments.iter().enumerate() {
            match sub.parameters.get(index) {
                None => return Err(failure(format!("{} is called with too many arguments", sub.name))),
                Some(parameter) if parameter.kind != argument.kind => {
                    return Err(failure(format!(
                        "argument {} of {} must be {}",
                        index + 1,
                        sub.name,
                        parameter.kind.name()
                    )));
                }
                Some(_) if argument.kind == Kind::Text => {
                    self.calls.passed_strings.push(self.text(site, index).to_vec());
                    let passed = self.calls.passed_strings.iter().map(Vec::len).sum();
                    self.allocated(self.text(site, index).len()).and_then(|()| self.check_length(passed))?;
                }
                Some(_) => self.calls.passed_numbers.push(self.get(argument.slot)),
            }
        }
        Ok(())
    }

    /// A bare RETURN ends the last GOSUB, or else the subroutine.
    pub(super) fn come_back(&mut self) -> Outcome<usize> {
        let Some(&Frame::Gosub { back }) = self.calls.frames.last() else { return self.leave(None) };
        self.calls.frames.pop();
        Ok(back)
    }

    #[inline(never)]
    pub(super) fn leave(&mut self, value: Option<Operand>) -> Outcome<usize> {
        let (back, index, result, arrays) = loop {
            match self.calls.frames.pop().ok_or_else(|| failure("RETURN without GOSUB"))? {
                Frame::Call { back, sub, result, arrays } => break (back, sub, result, arrays),
                Frame::Gosub { .. } => {}
            }
        };
        if result.kind == Kind::Text {
            let text = value.map(|value| self.strings[value.slot as usize].clone()).unwrap_or_default();
            self.restore(index, arrays);
            self.strings[result.slot as usize] = text;
            self.allocated(self.strings[result.slot as usize].len())?;
        } else {
            let number = value.map_or(0.0, |value| self.get(value.slot));
            self.restore(index, arrays);
            self.set(result.slot, number);
        }
        Ok(back)
    }

    #[inline]
    fn restore(&mut self, index: usize, arrays: usize) {
        let (sub, calls) = (&self.code.subs[index], &mut self.calls);
        calls.running[index] -= 1;
        if calls.running[index] > 0 {
            for &slot in sub.numbers.iter().rev() {
                self.numbers[slot as usize] = calls.saved_numbers.pop().unwrap_or_default();
            }
            for &slot in sub.strings.iter().rev() {
                self.strings[slot as usize] = calls.saved_strings.pop().unwrap_or_default();
            }
        }
        if self.arrays.len() > arrays {
            self.arrays.truncate(arrays);
        }
    }
}
