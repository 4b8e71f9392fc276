//! The parameters of one command, read from left to right.

use std::ops::RangeInclusive;

use label::Length;
use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{all_consuming, opt};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::fault::{Fault, Outcome, quoted};

/// Nothing on a label is further away than this, so no sum of lengths overflows.
const FURTHEST_MM: f64 = 100_000.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Millimetre,
    Inch,
}

impl Unit {
    pub fn length(self, text: &str) -> Option<Length> {
        let mm = decimal(text)? * if self == Unit::Inch { 25.4 } else { 1.0 };
        (mm.abs() <= FURTHEST_MM).then(|| Length::mm(mm))
    }
}

/// A number such as `12`, `-0.5` or `.3`, with blanks around it.
pub fn decimal(text: &str) -> Option<f64> {
    let digits = alt((terminated(digit1, opt((char('.'), digit0))), preceded(char('.'), digit1)));
    let parsed: IResult<&str, &str> = all_consuming(preceded(opt(one_of("+-")), digits)).parse(text.trim());
    parsed.ok().and(text.trim().parse().ok()).filter(|number: &f64| number.is_finite())
}

#[derive(Clone)]
pub struct Parameters<'a> {
    line: &'a str,
    at: usize,
    /// Where the last parameter began.
    last: usize,
    /// What ended it.
    separator: Option<u8>,
    pub unit: Unit,
}

impl<'a> Parameters<'a> {
    /// The parameters from byte `at` of `line` on.
    pub fn new(line: &'a str, at: usize, unit: Unit) -> Parameters<'a> {
        Parameters { line, at, last: at, separator: Some(b','), unit }
    }

    pub fn line(&self) -> &'a str {
        self.line
    }

    pub fn column(&self) -> usize {
        self.at
    }

    /// Blames the last parameter.
    pub fn fault(&self, message: impl Into<String>) -> Fault {
        Fault::parameter(message).at(self.last)
    }

    pub fn blame(&self, fault: Fault) -> Fault {
        fault.at(self.last)
    }

    pub fn expected(&self, what: &str, found: &str) -> Fault {
        match found {
            "" => self.fault(format!("{what} is missing")),
            _ => self.fault(format!("expected {what}, found {}", quoted(found))),
        }
    }

    fn skip_blanks(&mut self) {
        self.at = self.line.len() - self.line[self.at..].trim_start_matches([' ', '\t']).len();
        self.last = self.at;
    }

    pub fn is_done(&self) -> bool {
        self.line[self.at..].trim().is_empty()
    }

    /// Takes the next character if it is one of `choices`.
    pub fn letter(&mut self, choices: &str) -> Option<char> {
        self.skip_blanks();
        let letter = self.line[self.at..].chars().next().filter(|letter| choices.contains(*letter))?;
        self.at += letter.len_utf8();
        Some(letter)
    }

    /// Up to the next comma or semicolon, trimmed. Empty at the end of the line.
    pub fn word(&mut self) -> &'a str {
        self.skip_blanks();
        let rest = &self.line[self.at..];
        let length = rest.find([',', ';']).unwrap_or(rest.len());
        self.separator = rest.as_bytes().get(length).copied();
        self.at += (length + 1).min(rest.len());
        rest[..length].trim_end()
    }

    /// The next parameter, unless a semicolon or the line's end has closed the list.
    pub fn option(&mut self) -> Option<&'a str> {
        (self.separator == Some(b',')).then(|| self.word())
    }

    /// The `:name;` that may open a field command.
    pub fn field_name(&mut self) -> Option<String> {
        self.letter(":").map(|_| self.word().to_owned()).filter(|name| !name.is_empty())
    }

    pub fn length(&mut self, what: &str) -> Outcome<Length> {
        let word = self.word();
        self.length_in(word, what)
    }

    pub fn length_in(&self, word: &str, what: &str) -> Outcome<Length> {
        self.unit.length(word).ok_or_else(|| self.expected(what, word))
    }

    /// A length that is not negative.
    pub fn extent_in(&self, word: &str, what: &str) -> Outcome<Length> {
        self.unit.length(word).filter(|length| *length >= Length::ZERO).ok_or_else(|| self.expected(what, word))
    }

    pub fn extent(&mut self, what: &str) -> Outcome<Length> {
        let word = self.word();
        self.extent_in(word, what)
    }

    pub fn whole_in(&self, word: &str, what: &str, range: RangeInclusive<i64>) -> Outcome<i64> {
        let number = decimal(word).filter(|number| number.fract() == 0.0).map(|number| number as i64);
        number
            .filter(|number| range.contains(number))
            .ok_or_else(|| self.expected(&format!("{what} from {} to {}", range.start(), range.end()), word))
    }

    /// All that is left, as it stands.
    pub fn rest(&mut self) -> &'a str {
        self.last = self.at;
        self.at = self.line.len();
        &self.line[self.last..]
    }

    /// The data of a field, which follows a semicolon.
    pub fn data(&mut self) -> Outcome<&'a str> {
        match self.separator {
            Some(b';') => Ok(self.rest()),
            _ => Err(Fault::parameter("a semicolon and the field's data are missing").at(self.at)),
        }
    }

    /// Splits off the options in square brackets at the end of the line, and gives them with their column.
    pub fn brackets(&mut self) -> (&'a str, usize) {
        let start = self.line[self.at..].find('[').map_or(self.line.len(), |offset| self.at + offset);
        let (before, brackets) = self.line.split_at(start);
        self.line = before;
        (brackets, start)
    }
}
