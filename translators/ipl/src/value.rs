//! The data of one field, with the parts of it that count.

use common::lines::{DIGITS, count_on};

use crate::syntax::{DEL, FS, GS, LF, NUL, SUB};

const DIGITS_AND_LETTERS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const MOST_MARKS: usize = 200;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Value {
    pub bytes: Vec<u8>,
    /// Each FS or GS, with its place in `bytes`. A pair of them encloses a part that counts.
    marks: Vec<(usize, u8)>,
}

impl Value {
    /// The data of `d3`.
    pub fn fixed(mut codes: &[u8], is_emulating: bool) -> Value {
        let mut value = Value::default();
        while let Some(&code) = codes.split_off_first() {
            if code != NUL && code != LF {
                value.add(code, &mut codes, is_emulating);
            }
        }
        value
    }

    /// Adds one code. SUB takes the next one from `rest` as it is, or in emulation mode from the upper half.
    pub fn add(&mut self, code: u8, rest: &mut &[u8], is_emulating: bool) {
        match code {
            FS | GS => self.marks.extend((self.marks.len() < MOST_MARKS).then_some((self.bytes.len(), code))),
            SUB => {
                let shifted = |&next: &u8| if is_emulating && !next.is_ascii_control() { next | 0x80 } else { next };
                self.bytes.extend(rest.split_off_first().map(shifted));
            }
            _ => self.bytes.push(code),
        }
    }

    pub fn truncate(&mut self, length: usize) {
        self.bytes.truncate(length);
        self.marks.iter_mut().for_each(|(at, _)| *at = length.min(*at));
    }

    pub fn counts(&self) -> bool {
        self.marks.len() >= 2
    }

    pub fn count_on(&mut self, amount: i32) {
        for [(start, mark), (end, _)] in self.marks.as_chunks().0 {
            let alphabet = if *mark == FS { DIGITS } else { DIGITS_AND_LETTERS };
            count_on(&mut self.bytes[*start..*end], alphabet, amount.into());
        }
    }

    /// The codes that enter it.
    pub fn spelt(&self) -> Vec<u8> {
        let mut codes = Vec::new();
        let mut from = 0;
        for &(at, mark) in &self.marks {
            codes.extend(escaped(&self.bytes[from..at]));
            codes.push(mark);
            from = at;
        }
        codes.extend(escaped(&self.bytes[from..]));
        codes
    }
}

/// The codes that enter these bytes, none of which is then taken for a command.
pub fn escaped(bytes: &[u8]) -> Vec<u8> {
    bytes.iter().flat_map(|&byte| (byte < b' ' || byte == DEL).then_some(SUB).into_iter().chain([byte])).collect()
}
