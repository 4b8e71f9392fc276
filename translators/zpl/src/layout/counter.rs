//! The counters of `^SN` and `^SF`. Each is worked out from its start, so no label depends on the one before.

use crate::format::Counter;

const MOST_DIGITS: usize = 12;

pub fn advance(bytes: &mut Vec<u8>, counter: &Counter, steps: u64) {
    match counter {
        Counter::Number { step, leading_zeros } => number(bytes, i128::from(*step) * i128::from(steps), *leading_zeros),
        Counter::Masked { mask, step } => masked(bytes, mask, step, steps),
    }
}

/// The last run of digits counts.
fn number(bytes: &mut Vec<u8>, change: i128, leading_zeros: bool) {
    let Some(end) = bytes.iter().rposition(u8::is_ascii_digit).map(|last| last + 1) else { return };
    let width = bytes[..end].iter().rev().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()).count();
    let start = bytes[end - width..end].iter().fold(0, |value, digit| value * 10 + i128::from(digit - b'0'));
    let value = match start + change {
        below if below < 0 => below.rem_euclid(10_i128.pow(width as u32)),
        value => value % 10_i128.pow(MOST_DIGITS as u32),
    };
    // Zeros that are not wanted become spaces, so that the number keeps its place.
    let digits = if leading_zeros { format!("{value:0width$}") } else { format!("{value:width$}") };
    bytes.splice(end - width..end, digits.into_bytes());
}

fn alphabet(mask: u8) -> Option<&'static [u8]> {
    const UPPER: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ";
    const LOWER: &[u8] = b"0123456789abcdefghijklmnopqrstuvwxyz";
    let all = if mask.is_ascii_lowercase() { LOWER } else { UPPER };
    match mask.to_ascii_uppercase() {
        b'D' => Some(&all[..10]),
        b'H' => Some(&all[..16]),
        b'O' => Some(&all[..8]),
        b'A' => Some(&all[10..]),
        b'N' => Some(all),
        _ => None,
    }
}

/// Mask and step are aligned with the end of the data, and each place counts in its own alphabet.
fn masked(bytes: &mut [u8], mask: &[u8], step: &[u8], steps: u64) {
    let mut carry = if step.is_empty() { steps } else { 0 };
    let mut step = step.iter().rev();
    for (byte, &mask) in bytes.iter_mut().rev().zip(mask.iter().rev()) {
        let added = step.next();
        let Some(alphabet) = alphabet(mask) else { continue };
        let value = |byte: &u8| alphabet.iter().position(|letter| letter.eq_ignore_ascii_case(byte)).map(|v| v as u64);
        let change = added.and_then(value).unwrap_or(0) * steps + carry;
        let (sum, base) = (value(byte).unwrap_or(0) + change, alphabet.len() as u64);
        if change > 0 {
            *byte = alphabet[(sum % base) as usize];
        }
        carry = sum / base;
    }
}
