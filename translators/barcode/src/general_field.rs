//! The general-purpose compaction of GS1 data, which DataBar Expanded and composite parts share.

use label::Token;

use crate::Error;
use crate::bits::{Bits, decimal};
use crate::message::GS;

const ALPHANUMERIC_MARKS: &[u8] = b"*,-./";
const ISO_646_MARKS: &[u8] = b"!\"%&'()*+,-./:;<=>?_ ";

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Mode {
    Numeric,
    Alphanumeric,
    Iso646,
}

/// The bytes, with GS for each FNC1 between elements.
pub fn element_string(data: &[Token]) -> Result<Vec<u8>, Error> {
    let byte = |(index, token): (usize, &Token)| match *token {
        Token::Fnc1 => Ok(GS),
        Token::Byte(byte) if byte == GS || byte.is_ascii_alphanumeric() || ISO_646_MARKS.contains(&byte) => Ok(byte),
        _ => Err(Error::character(data, index, "letters, digits and GS1's punctuation")),
    };
    let bytes: Vec<u8> = data.iter().enumerate().map(byte).collect::<Result<_, _>>()?;
    let elements: Vec<&[u8]> = bytes.split(|&byte| byte == GS).filter(|element| !element.is_empty()).collect();
    if elements.is_empty() { Err(Error::Empty) } else { Ok(elements.join(&GS)) }
}

/// YYMMDD in 16 bits.
pub fn date(digits: &[u8]) -> Option<u32> {
    if digits.len() != 6 || !digits.iter().all(u8::is_ascii_digit) {
        return None;
    }
    let [year, month, day] = [0, 2, 4].map(|at| decimal(&digits[at..at + 2]));
    ((1..=12).contains(&month) && day <= 31).then(|| year * 384 + (month - 1) * 32 + day)
}

/// The first mode that has this character.
fn mode_of(byte: u8) -> Mode {
    match byte {
        b'0'..=b'9' | GS => Mode::Numeric,
        _ if byte.is_ascii_uppercase() || ALPHANUMERIC_MARKS.contains(&byte) => Mode::Alphanumeric,
        _ => Mode::Iso646,
    }
}

/// Appends the text and pads it. `capacity` gives the bits of the smallest symbol that holds so many.
pub fn append(bits: &mut Vec<bool>, mut text: &[u8], capacity: impl Fn(usize) -> Option<usize>) -> Result<(), Error> {
    let numeric = |byte: u8| if byte == GS { 10 } else { u32::from(byte - b'0') };
    let mut mode = Mode::Numeric;
    while let [byte, tail @ ..] = text {
        let run = |most: Mode| text.iter().take(10).take_while(|&&byte| mode_of(byte) <= most).count();
        let (digits, plain) = (run(Mode::Numeric), run(Mode::Alphanumeric) == text.len().min(10));
        let latch = match mode {
            Mode::Numeric if digits >= 2 => {
                bits.put(11 * numeric(*byte) + numeric(tail[0]) + 8, 7);
                text = &tail[1..];
                continue;
            }
            Mode::Numeric if tail.is_empty() && byte.is_ascii_digit() => {
                match capacity(bits.len()).map(|capacity| capacity - bits.len()) {
                    Some(4..=6) => bits.put(numeric(*byte) + 1, 4),
                    _ => bits.put(11 * numeric(*byte) + 18, 7),
                }
                break;
            }
            Mode::Numeric => Some((0, 4, Mode::Alphanumeric)),
            _ if *byte == GS => {
                text = tail;
                Some((0b01111, 5, Mode::Numeric))
            }
            Mode::Alphanumeric if mode_of(*byte) == Mode::Iso646 => Some((0b00100, 5, Mode::Iso646)),
            Mode::Alphanumeric if digits >= 6 || (digits >= 4 && digits == text.len()) => Some((0, 3, Mode::Numeric)),
            Mode::Iso646 if plain && digits >= 4 => Some((0, 3, Mode::Numeric)),
            Mode::Iso646 if plain && text.len() >= 5 => Some((0b00100, 5, Mode::Alphanumeric)),
            _ => None,
        };
        match latch {
            Some((code, length, next)) => {
                bits.put(code, length);
                mode = next;
            }
            None => {
                put_character(bits, *byte, mode);
                text = tail;
            }
        }
    }
    let capacity = capacity(bits.len()).ok_or(Error::TooLong)?;
    if mode == Mode::Numeric {
        bits.put(0, 4);
    }
    while bits.len() < capacity {
        bits.put(0b00100, 5);
    }
    bits.truncate(capacity);
    Ok(())
}

fn put_character(bits: &mut Vec<bool>, byte: u8, mode: Mode) {
    let place = |marks: &[u8]| marks.iter().take_while(|&&mark| mark != byte).count() as u32;
    let code = u32::from(byte);
    match (byte, mode) {
        (b'0'..=b'9', _) => bits.put(code - 43, 5),
        (b'A'..=b'Z', Mode::Alphanumeric) => bits.put(code - 33, 6),
        (_, Mode::Alphanumeric) => bits.put(58 + place(ALPHANUMERIC_MARKS), 6),
        (b'A'..=b'Z', _) => bits.put(code - 1, 7),
        (b'a'..=b'z', _) => bits.put(code - 7, 7),
        _ => bits.put(232 + place(ISO_646_MARKS), 8),
    }
}
