//! EAN, UPC and their add-ons (ISO/IEC 15420).

use std::ops::Range;

use label::{Dots, Token};

use crate::bits::{Bits, decimal};
use crate::pattern::Pattern;
use crate::symbol::{CaptionPart, Sizes, Symbol};
use crate::{Error, check, message};

/// Number set A. Set C is its complement, and set B is C backwards.
const SET_A: [u8; 10] = [0x0d, 0x19, 0x13, 0x3d, 0x23, 0x31, 0x2f, 0x3b, 0x37, 0x0b];
/// Which digits of the left half are in set B, by the digit that this hides.
const EAN13_SETS: [u8; 10] = [0x00, 0x0b, 0x0d, 0x0e, 0x13, 0x19, 0x1c, 0x15, 0x16, 0x1a];
const UPC_E_SETS: [u8; 10] = [0x38, 0x34, 0x32, 0x31, 0x2c, 0x26, 0x23, 0x2a, 0x29, 0x25];

/// A symbol as it grows, in modules.
#[derive(Default)]
struct Row {
    modules: Vec<bool>,
    guards: Vec<Range<Dots>>,
    /// Each digit of the caption, and the left edge of its cell.
    digits: Vec<(u8, Dots)>,
}

impl Row {
    fn end(&self) -> Dots {
        self.modules.len() as Dots
    }

    fn guard(&mut self, pattern: u32, length: usize) {
        self.guards.push(self.end()..self.end() + length as Dots);
        self.modules.put(pattern, length);
    }

    fn digit(&mut self, digit: u8, pattern: u8) {
        self.digits.push((digit, self.end()));
        self.modules.put(pattern.into(), 7);
    }

    /// A set bit of `sets` puts its digit in set B.
    fn left(&mut self, digits: &[u8], sets: u8) {
        for (index, &digit) in digits.iter().enumerate() {
            let in_b = sets >> (digits.len() - 1 - index) & 1 == 1;
            self.digit(digit, if in_b { (!set_a(digit)).reverse_bits() >> 1 } else { set_a(digit) });
        }
    }

    fn halves(digits: &[u8], sets: u8) -> Row {
        let (left, right) = digits.split_at(digits.len() / 2);
        let mut row = Row::default();
        row.guard(0b101, 3);
        row.left(left, sets);
        row.guard(0b01010, 5);
        right.iter().for_each(|&digit| row.digit(digit, !set_a(digit)));
        row.guard(0b101, 3);
        row
    }

    fn before(&mut self, digit: u8) {
        self.digits.insert(0, (digit, -9));
    }

    fn after(&mut self, digit: u8) {
        self.digits.push((digit, self.end() + 2));
    }

    fn pattern(self, quiet_zone: Dots) -> Pattern {
        Pattern::new(move |sizes| self.symbol(quiet_zone, sizes))
    }

    fn symbol(&self, quiet_zone: Dots, sizes: Sizes) -> Symbol {
        let module = sizes.module;
        let mut symbol = Symbol { quiet_zone: quiet_zone * module, rows: 1, ..Symbol::default() };
        symbol.push_row(&self.modules, module, sizes.height.max(1));
        symbol.columns = symbol.marks.len() as u32;
        for mark in &mut symbol.marks {
            mark.guard = self.guards.iter().any(|guard| guard.contains(&(mark.x / module)));
        }
        let part = |&(digit, left): &(u8, Dots)| CaptionPart {
            text: char::from(digit).into(),
            left: left * module,
            right: (left + 7) * module,
        };
        symbol.caption = self.digits.iter().map(part).collect();
        symbol
    }
}

fn set_a(digit: u8) -> u8 {
    SET_A[usize::from(digit - b'0')]
}

/// `length` digits and their check digit, which the data may already have.
pub fn with_check_digit(
    data: &[Token],
    length: usize,
    expected: &'static str,
    check_digit: impl Fn(&[u8]) -> Option<u8>,
) -> Result<Vec<u8>, Error> {
    let mut digits = message::digits(data)?;
    let right = digits.get(..length).and_then(check_digit).filter(|_| digits.len() <= length + 1);
    let right = right.ok_or(Error::Length { expected, found: digits.len() })?;
    match digits.get(length) {
        None => digits.push(right),
        Some(&found) if found != right => {
            return Err(Error::CheckDigit { expected: right.into(), found: found.into() });
        }
        Some(_) => {}
    }
    Ok(digits)
}

pub fn ean13(data: &[Token]) -> Result<Pattern, Error> {
    let digits = with_check_digit(data, 12, "12 or 13 digits", check::mod10)?;
    let mut row = Row::halves(&digits[1..], EAN13_SETS[usize::from(digits[0] - b'0')]);
    row.before(digits[0]);
    Ok(row.pattern(11))
}

pub fn ean8(data: &[Token]) -> Result<Pattern, Error> {
    Ok(Row::halves(&with_check_digit(data, 7, "7 or 8 digits", check::mod10)?, 0).pattern(7))
}

pub fn upc_a(data: &[Token]) -> Result<Pattern, Error> {
    let digits = with_check_digit(data, 11, "11 or 12 digits", check::mod10)?;
    let mut row = Row::halves(&digits, 0);
    // The outer digits have long bars, and stand beside the symbol.
    row.guards.extend([3..10, 85..92]);
    row.digits = row.digits[1..11].to_vec();
    row.before(digits[0]);
    row.after(digits[11]);
    Ok(row.pattern(9))
}

pub fn upc_e(data: &[Token]) -> Result<Pattern, Error> {
    let digits = with_check_digit(data, 7, "7 or 8 digits", |digits| check::mod10(&check::upc_e_to_a(digits)?))?;
    let sets = UPC_E_SETS[usize::from(digits[7] - b'0')];
    let sets = match digits[0] {
        b'0' => sets,
        b'1' => !sets,
        _ => return Err(Error::character(data, 0, "number system 0 or 1")),
    };
    let mut row = Row::default();
    row.guard(0b101, 3);
    row.left(&digits[1..7], sets);
    row.guard(0b010101, 6);
    row.before(digits[0]);
    row.after(digits[7]);
    Ok(row.pattern(9))
}

pub fn add_on(data: &[Token]) -> Result<Pattern, Error> {
    let digits = message::digits(data)?;
    let sets = match digits.len() {
        2 => (decimal(&digits) % 4) as u8,
        5 => {
            let sum: usize = digits.iter().zip([3, 9, 3, 9, 3]).map(|(digit, by)| usize::from(digit - b'0') * by).sum();
            UPC_E_SETS[sum % 10]
        }
        found => return Err(Error::Length { expected: "2 or 5 digits", found }),
    };
    let mut row = Row::default();
    for (index, &digit) in digits.iter().enumerate() {
        row.modules.put(if index == 0 { 0b1011 } else { 0b01 }, if index == 0 { 4 } else { 2 });
        row.left(&[digit], sets >> (digits.len() - 1 - index));
    }
    Ok(row.pattern(5))
}
