//! Code 39 and Code 93, which share an alphabet and a way to spell the rest of ASCII in it.

use label::Token;

use super::{in_modules, two_widths, widths};
use crate::check::CODE39;
use crate::pattern::Pattern;
use crate::{Error, message};

/// Nine elements, of which a set bit is wide.
const PATTERNS: [u16; 43] = [
    0x034, 0x121, 0x061, 0x160, 0x031, 0x130, 0x070, 0x025, 0x124, 0x064, 0x109, 0x049, 0x148, 0x019, 0x118, 0x058,
    0x00d, 0x10c, 0x04c, 0x01c, 0x103, 0x043, 0x142, 0x013, 0x112, 0x052, 0x007, 0x106, 0x046, 0x016, 0x181, 0x0c1,
    0x1c0, 0x091, 0x190, 0x0d0, 0x085, 0x184, 0x0c4, 0x0a8, 0x0a2, 0x08a, 0x02a,
];
const ASTERISK: u16 = 0x094;

/// The 43 characters, then the shifts ($), (%), (/) and (+).
const CODE93: [u32; 47] = [
    131112, 111213, 111312, 111411, 121113, 121212, 121311, 111114, 131211, 141111, 211113, 211212, 211311, 221112,
    221211, 231111, 112113, 112212, 112311, 122112, 132111, 111123, 111222, 111321, 121122, 131121, 212112, 212211,
    211122, 211221, 221121, 222111, 112122, 112221, 122121, 123111, 121131, 311112, 311211, 321111, 112131, 113121,
    211131, 121221, 312111, 311121, 122211,
];
const CODE93_SHIFTS: &[u8] = b"$%/+";

pub fn encode(data: &[Token], full_ascii: bool) -> Result<Pattern, Error> {
    let (text, spelt);
    if full_ascii {
        text = message::ascii(data)?;
        spelt = pairs(&text)?;
    } else {
        text = message::bytes(data, "digits, capitals, space and - . $ / + %", |byte| CODE39.contains(&byte))?;
        spelt = text.clone();
    }
    let patterns = spelt.into_iter().map(|byte| PATTERNS[place(byte)]);
    let characters = [ASTERISK].into_iter().chain(patterns).chain([ASTERISK]);
    Ok(two_widths::discrete(characters, 9).captioned(&text))
}

/// ASCII text in the 43 characters of Code 39, with a pair for each that it lacks.
pub fn pairs(text: &[u8]) -> Result<Vec<u8>, Error> {
    let ascii = message::ascii(&Token::bytes(text))?;
    Ok(ascii
        .into_iter()
        .flat_map(|byte| spell(byte).map_or([None, Some(byte)], |pair| pair.map(Some)))
        .flatten()
        .collect())
}

/// One character without start and stop.
pub fn character(byte: u8) -> Pattern {
    two_widths::discrete([PATTERNS[place(byte)]].into_iter(), 9)
}

pub fn code93(data: &[Token]) -> Result<Pattern, Error> {
    let text = message::ascii(data)?;
    let mut values = Vec::with_capacity(text.len() + 2);
    for &byte in &text {
        match spell(byte).filter(|_| !CODE39.contains(&byte)) {
            Some([shift, letter]) => {
                values.extend([43 + CODE93_SHIFTS.iter().take_while(|&&known| known != shift).count(), place(letter)]);
            }
            None => values.push(place(byte)),
        }
    }
    for weights in [20, 15] {
        values.push(values.iter().rev().enumerate().map(|(at, value)| (at % weights + 1) * value).sum::<usize>() % 47);
    }
    let patterns = [111141].into_iter().chain(values.iter().map(|&value| CODE93[value])).chain([1111411]);
    Ok(in_modules(patterns.flat_map(widths).collect()).captioned(&text))
}

fn place(byte: u8) -> usize {
    CODE39.iter().take_while(|&&known| known != byte).count()
}

/// The pair that stands for an ASCII character, unless it stands for itself.
fn spell(byte: u8) -> Option<[u8; 2]> {
    Some(match byte {
        b' ' | b'-' | b'.' | b'0'..=b'9' | b'A'..=b'Z' => return None,
        0 => *b"%U",
        1..=26 => [b'$', b'A' + byte - 1],
        27..=31 => [b'%', b'A' + byte - 27],
        b'!'..=b':' => [b'/', b'A' + byte - b'!'],
        b';'..=b'?' => [b'%', b'F' + byte - b';'],
        b'@' => *b"%V",
        b'['..=b'_' => [b'%', b'K' + byte - b'['],
        b'`' => *b"%W",
        b'a'..=b'z' => [b'+', byte - 32],
        _ => [b'%', b'P' + (byte - b'{')],
    })
}
