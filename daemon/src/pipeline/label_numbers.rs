//! Which labels of a stretch of input have been dealt with, so that a retry can pass them over.

use label::{Code, Diagnostic};

use crate::spool::Given;

/// Numbers the labels as a reader gives them or fails on them.
#[derive(Clone, Default)]
pub struct LabelNumbers {
    pub given: Given,
    next: u64,
    /// The reader's errors since its last label, and those of them which say that a label is left out.
    errors: u64,
    labels_left_out: u64,
}

impl LabelNumbers {
    pub fn resuming(given: Given) -> LabelNumbers {
        LabelNumbers { given, ..LabelNumbers::default() }
    }

    pub(super) fn note_error(&mut self, error: &Diagnostic) {
        self.errors += 1;
        self.labels_left_out += u64::from(error.code == Code::LabelFailed);
    }

    /// The number of the label that the reader has just given. Where a reader does not say which errors cost a label,
    /// each does.
    pub fn next_label(&mut self) -> u64 {
        let (errors, left_out) = (std::mem::take(&mut self.errors), std::mem::take(&mut self.labels_left_out));
        self.next += if left_out > 0 { left_out } else { errors } + 1;
        self.next - 1
    }

    /// The same for a label that may be one of several on a page. A page takes up one number however many labels it has,
    /// since a retry may find other labels on it.
    pub(super) fn next_part(&mut self, part: u32) -> u64 {
        if part == 0 { self.next_label() } else { (u64::from(part) << 40) + self.next.saturating_sub(1) }
    }

    pub fn is_given(&self, number: u64) -> bool {
        self.given.iter().any(|range| range.contains(&number))
    }

    pub fn give(&mut self, number: u64) {
        match self.given.iter_mut().rfind(|range| range.end == number) {
            Some(range) => range.end += 1,
            None => self.given.push(number..number + 1),
        }
    }

    /// What is given once this label is too.
    pub fn with(&self, number: u64) -> Given {
        let mut later = LabelNumbers::resuming(self.given.clone());
        later.give(number);
        later.given
    }
}

#[cfg(test)]
mod tests {
    use label::Position;

    use super::*;

    #[test]
    fn a_retry_finds_the_label_that_failed_between_two_others() {
        let mut first = LabelNumbers::default();
        let number = first.next_label();
        first.give(number);
        [Code::MissingFont, Code::LabelFailed]
            .iter()
            .for_each(|code| first.note_error(&Diagnostic::error(*code, Position::START, "")));
        let number = first.next_label();
        first.give(number);

        let mut again = LabelNumbers::resuming(first.given);
        let numbers = [again.next_label(), again.next_label(), again.next_label()];
        assert_eq!(numbers.map(|number| again.is_given(number)), [true, false, true]);
    }
}
