//! A command's parameters, read as leniently as a printer reads them.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use label::{Code, Diagnostic};
use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1};
use nom::combinator::{opt, recognize};
use nom::{IResult, Parser};

use super::{Command, excerpt};

/// Each getter gives `None` for a parameter that is empty or useless, and notes whatever it had to guess.
pub struct Arguments<'a> {
    pub command: &'a Command,
    notes: RefCell<Vec<Diagnostic>>,
}

fn decimal(input: &[u8]) -> IResult<&[u8], &[u8]> {
    let digits = alt((recognize((digit1, opt((char('.'), digit0)))), recognize((char('.'), digit1))));
    recognize((opt(alt((char('+'), char('-')))), digits)).parse(input)
}

impl<'a> Arguments<'a> {
    pub fn new(command: &'a Command) -> Arguments<'a> {
        Arguments { command, notes: RefCell::default() }
    }

    pub fn name(&self) -> &'a str {
        self.command.name.as_str()
    }

    pub fn warn(&self, code: Code, message: impl Into<String>) {
        self.note(self.command.warning(code, message));
    }

    /// The label lacks what this command asks for.
    pub fn lose(&self, code: Code, message: impl Into<String>) {
        self.note(self.command.warning(code, message).into_loss());
    }

    fn note(&self, note: Diagnostic) {
        let mut notes = self.notes.borrow_mut();
        if !notes.contains(&note) {
            notes.push(note);
        }
    }

    pub fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        self.command.error(code, message)
    }

    pub fn unknown(&self) {
        self.warn(Code::UnknownCommand, "this is no ZPL command, and is ignored");
    }

    pub fn into_notes(self) -> Vec<Diagnostic> {
        self.notes.into_inner()
    }

    /// Without the blanks around it.
    pub fn raw(&self, index: usize) -> &'a [u8] {
        let delimiter = self.command.delimiter;
        self.command.data.split(|&byte| byte == delimiter).nth(index).unwrap_or_default().trim_ascii()
    }

    fn complain(&self, index: usize, outcome: impl std::fmt::Display) {
        self.warn(Code::BadParameter, format!("parameter {}, {}, {outcome}", index + 1, excerpt(self.raw(index))));
    }

    /// The first number in the parameter, whatever surrounds it.
    pub fn number(&self, index: usize) -> Option<f64> {
        let raw = self.raw(index);
        // Nearly all are a few digits and nothing else.
        if (1..10).contains(&raw.len()) && raw.iter().all(u8::is_ascii_digit) {
            return Some(raw.iter().fold(0, |number, digit| 10 * number + u32::from(digit - b'0')).into());
        }
        let digits = (0..raw.len()).find_map(|start| decimal(&raw[start..]).ok()).map(|(_, digits)| digits);
        let value = digits.and_then(|digits| std::str::from_utf8(digits).ok()?.parse::<f64>().ok());
        match value {
            None if !raw.is_empty() => self.complain(index, "is no number and is ignored"),
            Some(value) if digits != Some(raw) => self.complain(index, format_args!("is read as {value}")),
            _ => {}
        }
        value
    }

    pub fn integer(&self, index: usize, range: RangeInclusive<i32>) -> Option<i32> {
        self.scaled(index, 1.0, range)
    }

    /// The number times `scale`, cut to a whole number as printers do, and moved into `range`.
    pub fn scaled(&self, index: usize, scale: f64, range: RangeInclusive<i32>) -> Option<i32> {
        let exact = self.number(index)? * scale;
        let value = (exact + 1e-6_f64.copysign(exact)) as i32;
        let allowed = value.clamp(*range.start(), *range.end());
        if allowed != value {
            self.complain(index, format_args!("is out of range and is read as {allowed}"));
        }
        Some(allowed)
    }

    /// A count for which 0 means that the printer chooses.
    pub fn count(&self, index: usize, most: u8) -> Option<u8> {
        self.integer(index, 0..=i32::from(most)).filter(|&count| count > 0).map(|count| count as u8)
    }

    pub fn first_byte(&self, index: usize) -> Option<u8> {
        self.raw(index).first().copied()
    }

    /// The parameter's first character in capitals, if it is one of `allowed`.
    pub fn choice(&self, index: usize, allowed: &str) -> Option<char> {
        let letter = char::from(self.first_byte(index)?.to_ascii_uppercase());
        if !allowed.contains(letter) {
            self.complain(index, format_args!("is not one of the letters {allowed} and is ignored"));
            return None;
        }
        Some(letter)
    }

    pub fn flag(&self, index: usize) -> Option<bool> {
        self.choice(index, "YN").map(|letter| letter == 'Y')
    }

    /// Clockwise quarter turns.
    pub fn orientation(&self, index: usize) -> Option<u8> {
        "NRIB".find(self.choice(index, "NRIB")?).map(|quarters| quarters as u8)
    }
}
