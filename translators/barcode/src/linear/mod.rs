//! Codes of one row of bars.

pub mod code128;
pub mod code39;
pub mod retail;
pub mod two_widths;

use label::Dots;

use crate::pattern::Pattern;
use crate::symbol::Symbol;

/// Bars and spaces in turn, each so many modules wide.
fn in_modules(elements: Vec<u8>) -> Pattern {
    Pattern::new(move |sizes| Symbol::bars(elements.iter().map(|&width| Dots::from(width) * sizes.module), sizes))
}

/// The element widths that a table entry such as `212222` spells in decimal.
pub fn widths(pattern: u32) -> impl DoubleEndedIterator<Item = u8> {
    (0..=pattern.ilog10()).rev().map(move |place| (pattern / 10u32.pow(place) % 10) as u8)
}
