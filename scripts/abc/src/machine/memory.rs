//! The limit on memory. Allocations are added up as if nothing were ever freed, and only when that sum could pass the
//! limit is the memory in use counted.

use super::{Halt, Machine, Outcome, failure};
use crate::bytecode::Text;

const CHARACTER: usize = size_of::<char>();

impl Machine<'_> {
    /// Notes that room for this many characters has been taken.
    #[inline]
    pub fn allocated(&mut self, characters: usize) -> Outcome {
        self.meter.spend(characters)?;
        match self.headroom.checked_sub(characters * CHARACTER) {
            Some(left) => self.headroom = left,
            None => self.recount(0)?,
        }
        Ok(())
    }

    /// Fails unless there is room for this many bytes more.
    pub fn reserve(&mut self, bytes: usize) -> Outcome {
        match self.headroom.checked_sub(bytes) {
            Some(left) => self.headroom = left,
            None => self.recount(bytes)?,
        }
        self.meter.spend(bytes / 8)
    }

    /// One string may take a quarter of the memory.
    #[inline]
    pub fn check_length(&self, characters: usize) -> Outcome {
        if characters > self.limits.memory_bytes / CHARACTER / 4 { Err(self.out_of_memory()) } else { Ok(()) }
    }

    #[cold]
    fn recount(&mut self, wanted: usize) -> Outcome {
        self.headroom =
            self.free_memory().checked_sub(wanted).filter(|&left| left > 0).ok_or_else(|| self.out_of_memory())?;
        self.meter.check()
    }

    pub fn free_memory(&mut self) -> usize {
        let weigh = |text: &mut Text| {
            text.shrink_to(2 * text.len() + 16);
            size_of::<Text>() + text.capacity() * CHARACTER
        };
        let numbers =
            self.arrays.iter().map(|array| array.numbers.len() + 16).sum::<usize>() + self.calls.saved_numbers.len();
        let elements = self.arrays.iter_mut().flat_map(|array| &mut array.strings);
        let strings: usize =
            self.strings.iter_mut().chain(&mut self.calls.saved_strings).chain(elements).map(weigh).sum();
        let window = self.panel.front().window.as_ref().map_or(0, |window| window.bytes());
        self.limits.memory_bytes.saturating_sub(strings + numbers * size_of::<f64>() + self.streams.bytes() + window)
    }

    fn out_of_memory(&self) -> Halt {
        failure(format!("the program needs more than its {} MiB of memory", self.limits.memory_bytes >> 20))
    }
}
