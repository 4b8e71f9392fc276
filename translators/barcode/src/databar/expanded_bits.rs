//! The bit string of DataBar Expanded, with its short forms for an item number with a weight or a price.

use crate::bits::{Bits, decimal};
use crate::general_field::{self, date};
use crate::{Error, check};

/// `segments` matters because the last row may not hold a lone character.
pub fn bits(text: &[u8], segments: usize, linked: bool) -> Result<Vec<bool>, Error> {
    let mut bits = vec![linked];
    let (item, rest) = match text.split_at_checked(16) {
        // The short forms drop the check digit, so they would hide a wrong one.
        Some(([b'0', b'1', item @ .., check], rest)) if check::mod10(item) == Some(*check) => (item, rest),
        _ => (&[][..], text),
    };
    let put_item = |bits: &mut Vec<bool>| item[1..].chunks(3).for_each(|three| bits.put(decimal(three), 10));
    let measured = item.first() == Some(&b'9');

    if let Some((method, method_bits, weight)) = measured.then(|| weight(rest)).flatten() {
        bits.put(method, method_bits);
        put_item(&mut bits);
        bits.extend(weight);
        return Ok(bits);
    }

    let (method, method_bits) = match rest {
        _ if item.is_empty() => (0b00, 2),
        [b'3', b'9', b'2', b'0'..=b'3', _, ..] if measured => (0b01100, 5),
        [b'3', b'9', b'3', b'0'..=b'3', b'0'..=b'9', b'0'..=b'9', b'0'..=b'9', _, ..] if measured => (0b01101, 5),
        _ => (0b1, 1),
    };
    bits.put(method, method_bits);
    let length_field = bits.len();
    bits.put(0, 2);
    let mut rest = rest;
    if method == 0b1 {
        bits.put(decimal(&item[..1]), 4);
    }
    if !item.is_empty() {
        put_item(&mut bits);
    }
    if method_bits == 5 {
        bits.put(decimal(&rest[3..4]), 2);
        rest = &rest[4..];
    }
    if method == 0b01101 {
        bits.put(decimal(&rest[..3]), 10);
        rest = &rest[3..];
    }
    let capacity = |length: usize| {
        let characters = length.div_ceil(12).max(3);
        Some(12 * (characters + usize::from(characters.is_multiple_of(segments)))).filter(|&bits| bits <= 252)
    };
    general_field::append(&mut bits, rest, capacity)?;
    let characters = bits.len() / 12 + 1;
    bits[length_field] = characters % 2 == 1;
    bits[length_field + 1] = characters > 14;
    Ok(bits)
}

/// The method, its length, and the bits for a net weight and perhaps a date, if that is all that follows the item.
fn weight(text: &[u8]) -> Option<(u32, usize, Vec<bool>)> {
    let ([b'3', unit @ (b'1' | b'2'), b'0', decimals, b'0', weight @ ..], rest) = text.split_at_checked(10)? else {
        return None;
    };
    if !text.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let (pounds, weight) = (u32::from(*unit == b'2'), decimal(weight));
    let mut bits = Vec::new();
    let short = match (pounds, decimals, weight) {
        (0, b'3', ..=32767) | (1, b'2', ..=9999) => Some(weight),
        (1, b'3', ..=22767) => Some(weight + 10000),
        _ => None,
    };
    if let Some(weight) = short.filter(|_| rest.is_empty()) {
        bits.put(weight, 15);
        return Some((0b0100 | pounds, 4, bits));
    }
    let (kind, date) = match rest {
        [] => (0, 38400),
        [b'1', kind @ (b'1' | b'3' | b'5' | b'7'), digits @ ..] => (u32::from(kind - b'1'), date(digits)?),
        _ => return None,
    };
    bits.put(u32::from(decimals - b'0') * 100_000 + weight, 20);
    bits.put(date, 16);
    Some((0b011_1000 | kind | pounds, 7, bits))
}
