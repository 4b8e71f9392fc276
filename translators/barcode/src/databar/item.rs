//! The DataBar symbols that hold one trade item number.

use label::{DataBarKind, Token};

use super::character::{INSIDE, LIMITED, OUTSIDE, checksum, interleave, sequence};
use super::{DataBar, Row, light_ends, modules, separator, stripes};
use crate::linear::retail::with_check_digit;
use crate::linear::widths;
use crate::{Error, check};

const FINDERS: [u32; 9] = [38211, 35511, 33711, 31911, 27411, 25611, 23811, 15711, 13911];
const GUARD: &[u8] = &[1, 1];

/// The sequence number of Limited's check character for each checksum from 44 on; those below are their own.
const LIMITED_CHECKS: [u32; 45] = [
    45, 52, 57, 63, 64, 65, 66, 73, 74, 75, 76, 77, 78, 79, 82, 126, 127, 128, 129, 130, 132, 141, 142, 143, 144, 145,
    146, 210, 211, 212, 213, 214, 215, 216, 217, 220, 316, 317, 318, 319, 320, 322, 323, 326, 337,
];

/// The number without its check digit, and the element string. The data may have the identifier 01, or lack leading zeros.
fn item_number(data: &[Token]) -> Result<(u64, Vec<u8>), Error> {
    let data = match data.strip_prefix(&[Token::Fnc1]).unwrap_or(data) {
        [] => return Err(Error::Empty),
        [Token::Byte(b'0'), Token::Byte(b'1'), number @ ..] if matches!(number.len(), 13 | 14) => number,
        number => number,
    };
    crate::message::digits(data)?;
    let padded = [&vec![Token::Byte(b'0'); 13usize.saturating_sub(data.len())], data].concat();
    let digits = with_check_digit(&padded, 13, "up to 14 digits", check::mod10)?;
    let number = digits[..13].iter().fold(0, |number, digit| number * 10 + u64::from(digit - b'0'));
    Ok((number, [b"01", &digits[..]].concat()))
}

pub fn omnidirectional(data: &[Token], kind: DataBarKind, linked: bool) -> Result<DataBar, Error> {
    let (number, text) = item_number(data)?;
    let number = number + u64::from(linked) * 10_000_000_000_000;
    let pairs = [number / 4_537_077, number % 4_537_077].map(|pair| pair as u32);
    let characters = pairs.map(|pair| [OUTSIDE.widths(pair / 1597), INSIDE.widths(pair % 1597)]);
    // Two of the 81 pairs of finders are not used.
    let mut check = checksum(&characters.concat().concat(), 0, 79) as usize;
    check += usize::from(check >= 8);
    check += usize::from(check >= 72);
    let half = |[outside, inside]: &[Vec<u8>; 2], finder: usize| -> Vec<u8> {
        GUARD
            .iter()
            .chain(outside)
            .copied()
            .chain(widths(FINDERS[finder]))
            .chain(inside.iter().rev().copied())
            .collect()
    };
    let (left, mut right) = (half(&characters[0], check / 9), half(&characters[1], check % 9));
    right.reverse();

    if matches!(kind, DataBarKind::Omni | DataBarKind::Truncated) {
        let row = modules(&[left, right].concat(), false);
        let top_separator = separator(&row, [18, 63]);
        let height = if kind == DataBarKind::Omni { 33 } else { 13 };
        return Ok(DataBar { rows: vec![Row::Bars(row, height)], top_separator, text });
    }
    let (top, bottom) = (modules(&[&left, GUARD].concat(), false), modules(&[GUARD, &right].concat(), true));
    let top_separator = separator(&top, [18]);
    let rows = if kind == DataBarKind::Stacked {
        let mut between = vec![false; top.len()];
        (1..top.len()).for_each(|x| between[x] = if top[x] == bottom[x] { !top[x] } else { !between[x - 1] });
        vec![Row::Bars(top, 5), Row::Separator(light_ends(between)), Row::Bars(bottom, 7)]
    } else {
        let mut lower = separator(&bottom, [19]);
        if check % 9 == 3 {
            // This finder's one dark module moves over the start of its wide bar.
            (19..32).for_each(|x| lower[x] = x == 29);
        }
        let between = [top_separator.clone(), stripes(top.len()), lower].map(Row::Separator);
        [Row::Bars(top, 33)].into_iter().chain(between).chain([Row::Bars(bottom, 33)]).collect()
    };
    Ok(DataBar { rows, top_separator, text })
}

pub fn limited(data: &[Token], linked: bool) -> Result<DataBar, Error> {
    let (number, text) = item_number(data)?;
    if number >= 2_000_000_000_000 {
        return Err(Error::invalid("the item number of DataBar Limited starts with 0 or 1"));
    }
    let number = number + u64::from(linked) * 2_015_133_531_096;
    let [left, right] = [number / 2_013_571, number % 2_013_571].map(|value| LIMITED.widths(value as u32));
    let check = checksum(&[&left[..], &right].concat(), 0, 89);
    let check = check.checked_sub(44).map_or(check, |index| LIMITED_CHECKS[index as usize]);
    let check = interleave(sequence(check / 21, 8, 6, 3, false), sequence(check % 21, 8, 6, 3, false));
    let mut row = modules(&[GUARD, &left, &check, GUARD, &right, GUARD].concat(), false);
    let top_separator = separator(&row, []);
    // The right guard ends in a space of five modules.
    row.extend([false; 5]);
    Ok(DataBar { rows: vec![Row::Bars(row, 10)], top_separator, text })
}
