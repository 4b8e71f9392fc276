//! Check characters that a printer adds on request.
//!
//! Each function takes ASCII data and gives the ASCII check character, or `None` if the data has a character outside the
//! scheme's alphabet or no check character exists for it.

pub(crate) const CODE39: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ-. $/+%";
pub(crate) const CODABAR: &[u8] = b"0123456789-$:/.+ABCD";

/// The sum of what `weigh` makes of each character's value and its place from the right.
fn sum(data: &[u8], alphabet: &[u8], weigh: impl Fn(usize, usize) -> usize) -> Option<usize> {
    let value = |byte: &u8| alphabet.iter().position(|known| known == byte);
    data.iter().rev().enumerate().map(|(place, byte)| Some(weigh(value(byte)?, place))).sum()
}

fn digit_sum(digits: &[u8], weigh: impl Fn(usize, usize) -> usize) -> Option<usize> {
    sum(digits, &CODE39[..10], weigh)
}

fn to_ten(sum: usize) -> u8 {
    CODE39[(10 - sum % 10) % 10]
}

/// GS1's modulo 10, with weights 3 and 1 from the right: EAN, UPC, SSCC and Interleaved 2 of 5.
pub fn mod10(digits: &[u8]) -> Option<u8> {
    digit_sum(digits, |digit, place| digit * [3, 1][place % 2]).map(to_ten)
}

/// Luhn's modulo 10, which MSI uses.
pub fn luhn(digits: &[u8]) -> Option<u8> {
    digit_sum(digits, |digit, place| if place % 2 == 0 { digit * 2 % 10 + digit / 5 } else { digit }).map(to_ten)
}

/// MSI's modulo 11, with weights 2 to 7 from the right. The result is one digit, or `10`.
pub fn mod11(digits: &[u8]) -> Option<Vec<u8>> {
    let sum = digit_sum(digits, |digit, place| digit * (2 + place % 6))?;
    Some(((11 - sum % 11) % 11).to_string().into_bytes())
}

/// Codabar's modulo 16 over the data with its start and stop letters. It goes before the stop letter.
pub fn mod16(data: &[u8]) -> Option<u8> {
    sum(&data.to_ascii_uppercase(), CODABAR, |value, _| value).map(|sum| CODABAR[(16 - sum % 16) % 16])
}

/// ISO 7064 MOD 37,36 over digits and capitals, as on DPD parcels.
pub fn mod36(data: &[u8]) -> Option<u8> {
    let mut product = 36;
    for &byte in data {
        let sum = (product + char::from(byte).to_digit(36)? as usize - 1) % 36 + 1;
        product = sum * 2 % 37;
    }
    Some(CODE39[(37 - product) % 36])
}

/// The modulo 43 of Code 39, HIBC and LOGMARS.
pub fn mod43(data: &[u8]) -> Option<u8> {
    sum(data, CODE39, |value, _| value).map(|sum| CODE39[sum % 43])
}

/// Deutsche Post's Identcode and Leitcode, with weights 4 and 9.
pub fn deutsche_post(digits: &[u8]) -> Option<u8> {
    digit_sum(digits, |digit, place| digit * [4, 9][place % 2]).map(to_ten)
}

/// The digit that makes the digits of Postnet and Planet add up to a multiple of ten.
pub fn postnet(digits: &[u8]) -> Option<u8> {
    digit_sum(digits, |digit, _| digit).map(to_ten)
}

/// GS1's check digit for a price or weight of four or five digits inside an EAN or UPC number.
pub fn price(digits: &[u8]) -> Option<u8> {
    const TWO_MINUS: [usize; 10] = [0, 2, 4, 6, 8, 9, 1, 3, 5, 7];
    const THREE: [usize; 10] = [0, 3, 6, 9, 2, 5, 8, 1, 4, 7];
    const FIVE_PLUS: [usize; 10] = [0, 5, 1, 6, 2, 7, 3, 8, 4, 9];
    const FIVE_MINUS: [usize; 10] = [0, 5, 9, 4, 8, 3, 7, 2, 6, 1];
    match digits.len() {
        4 => {
            let sum = digit_sum(digits, |digit, place| [FIVE_MINUS, THREE, TWO_MINUS, TWO_MINUS][place][digit])?;
            Some(CODE39[sum * 3 % 10])
        }
        5 => {
            let weights = [TWO_MINUS, FIVE_PLUS, FIVE_MINUS, TWO_MINUS, FIVE_PLUS];
            let sum = digit_sum(digits, |digit, place| weights[place][digit])?;
            FIVE_MINUS.iter().position(|&product| product == (10 - sum % 10) % 10).map(|digit| CODE39[digit])
        }
        _ => None,
    }
}

/// The seven digits of UPC-E for the eleven of UPC-A, both without check digit. `None` if the number lacks the zeros.
pub fn upc_a_to_e(digits: &[u8]) -> Option<Vec<u8>> {
    let &[system @ (b'0' | b'1'), a, b, c, d, e, v, w, x, y, z] = digits else { return None };
    let six = match [c, d, e, v, w, x, y, z] {
        [b'0'..=b'2', b'0', b'0', b'0', b'0', ..] => [a, b, x, y, z, c],
        [_, b'0', b'0', b'0', b'0', b'0', ..] => [a, b, c, y, z, b'3'],
        [_, _, b'0', b'0', b'0', b'0', b'0', _] => [a, b, c, d, z, b'4'],
        [_, _, _, b'0', b'0', b'0', b'0', b'5'..=b'9'] => [a, b, c, d, e, z],
        _ => return None,
    };
    digits.iter().all(u8::is_ascii_digit).then(|| [&[system], &six[..]].concat())
}

/// The eleven digits of UPC-A for the seven of UPC-E, both without check digit.
pub fn upc_e_to_a(digits: &[u8]) -> Option<Vec<u8>> {
    const O: u8 = b'0';
    let &[system, a, b, c, d, e, last] = digits else { return None };
    digits.iter().all(u8::is_ascii_digit).then(|| match last {
        b'0'..=b'2' => vec![system, a, b, last, O, O, O, O, c, d, e],
        b'3' => vec![system, a, b, c, O, O, O, O, O, d, e],
        b'4' => vec![system, a, b, c, d, O, O, O, O, O, e],
        _ => vec![system, a, b, c, d, e, O, O, O, O, last],
    })
}
