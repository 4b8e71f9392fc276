//! Numbers as commands spell them, and counters inside a field's data.

use data_encoding::HEXUPPER_PERMISSIVE;
use label::Dots;

use super::MOST_DOTS;

pub const DIGITS: &[u8] = b"0123456789";
pub const HEX_DIGITS: &[u8] = b"0123456789ABCDEF";

/// A whole number with an optional sign and blanks around it. One beyond [`MOST_DOTS`] becomes that.
pub fn number(text: &[u8]) -> Option<Dots> {
    let number: i128 = str::from_utf8(text.trim_ascii()).ok()?.parse().ok()?;
    Some(number.clamp((-MOST_DOTS).into(), MOST_DOTS.into()) as Dots)
}

/// The bytes that pairs of hex digits stand for. Blanks and line ends mean nothing.
pub fn hex_bytes(text: &[u8]) -> Option<Vec<u8>> {
    let mut digits = text.to_vec();
    digits.retain(|byte| !byte.is_ascii_whitespace());
    HEXUPPER_PERMISSIVE.decode(&digits).ok()
}

/// Two capital hex digits for each byte.
pub fn in_hex(bytes: &[u8]) -> String {
    HEXUPPER_PERMISSIVE.encode(bytes)
}

/// Adds to the characters that are in `alphabet`, as an odometer does. The others stay, and a last carry is lost.
pub fn count_on(text: &mut [u8], alphabet: &[u8], amount: i128) {
    let base = alphabet.len() as i128;
    let mut carry = amount;
    for character in text.iter_mut().rev() {
        if let Some(value) = alphabet.iter().position(|digit| digit == character) {
            let sum = value as i128 + carry;
            *character = alphabet[sum.rem_euclid(base) as usize];
            carry = sum.div_euclid(base);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_counter_keeps_its_width_and_passes_over_other_characters() {
        for (text, alphabet, amount, next) in [
            ("09-9", DIGITS, 1, "10-0"),
            ("99", DIGITS, 2, "01"),
            ("00", DIGITS, -1, "99"),
            ("0F", HEX_DIGITS, 17, "20"),
        ] {
            let mut text = text.as_bytes().to_vec();
            count_on(&mut text, alphabet, amount);
            assert_eq!(text, next.as_bytes());
        }
    }

    #[test]
    fn hex_comes_in_whole_pairs() {
        assert_eq!(hex_bytes(b"0f\r\nA0"), Some(vec![0x0f, 0xa0]));
        assert_eq!([hex_bytes(b"0f1"), hex_bytes(b"0g")], [None, None]);
    }
}
