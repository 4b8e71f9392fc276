//! The limits on time and output, and the order to stop.

use std::time::{Duration, Instant};

use super::{Halt, Outcome, failure};
use crate::{Limits, Panel};

/// The work between two looks at the clock, in operations or characters.
const STRIDE: usize = 1 << 16;

pub struct Meter<'a> {
    panel: &'a Panel,
    limits: Limits,
    work: usize,
    deadline: Instant,
    /// Input has come since the clock was last read.
    renewed: bool,
    written: usize,
}

impl<'a> Meter<'a> {
    pub fn new(panel: &'a Panel, limits: Limits) -> Meter<'a> {
        Meter { panel, limits, work: 0, deadline: Instant::now() + limits.time, renewed: false, written: 0 }
    }

    pub fn owe(&mut self, work: usize) {
        self.work += work;
    }

    #[inline]
    pub fn spend(&mut self, work: usize) -> Outcome {
        self.work += work;
        if self.work < STRIDE { Ok(()) } else { self.check() }
    }

    #[cold]
    pub fn check(&mut self) -> Outcome {
        self.work = 0;
        if self.panel.is_stopped() {
            return Err(Halt::Exit(0));
        }
        if std::mem::take(&mut self.renewed) {
            self.deadline = Instant::now() + self.limits.time;
        }
        if Instant::now() > self.deadline {
            return Err(failure(format!("the program ran for more than {:?} without input", self.limits.time)));
        }
        Ok(())
    }

    pub fn got_input(&mut self) {
        (self.renewed, self.written) = (true, 0);
    }

    pub fn paused(&mut self) {
        self.written = 0;
    }

    /// Time spent waiting does not count.
    pub fn excuse(&mut self, waited: Duration) {
        self.deadline = (self.deadline + waited).min(Instant::now() + self.limits.time);
    }

    /// A program that polls may do so for ever, as long as it waits more than it computes.
    pub fn waited(&mut self, since: Instant) -> Outcome {
        self.excuse(2 * since.elapsed());
        self.check()
    }

    pub fn wrote(&mut self, bytes: usize) -> Outcome {
        self.written += bytes;
        if self.written > self.limits.output_bytes {
            return Err(failure(format!(
                "the program wrote more than {} bytes without input",
                self.limits.output_bytes
            )));
        }
        self.spend(bytes)
    }
}
