//! Characters by number or name, and binary data, which a value holds as the characters up to U+00FF.

use label::Token;

use super::{Evaluator, Halt};
use crate::fault::quoted;
use crate::syntax::Call;

const CONTROL_NAMES: [&str; 32] = [
    "NUL", "SOH", "STX", "ETX", "EOT", "ENQ", "ACK", "BEL", "BS", "HT", "LF", "VT", "FF", "CR", "SO", "SI", "DLE",
    "DC1", "DC2", "DC3", "DC4", "NAK", "SYN", "ETB", "CAN", "EM", "SU", "ESC", "FS", "GS", "RS", "US",
];

/// A value holds these as Unicode noncharacters, from [`FIRST_CODE`] on.
const FUNCTION_CODES: [(&str, Token); 9] = [
    ("FNC1", Token::Fnc1),
    ("FNC2", Token::Fnc2),
    ("FNC3", Token::Fnc3),
    ("FNC4", Token::Fnc4),
    ("CODEA", Token::CodeA),
    ("CODEB", Token::CodeB),
    ("CODEC", Token::CodeC),
    ("2D", Token::Composite),
    ("PROG", Token::Fnc3),
];
const FIRST_CODE: u32 = 0xfdd0;

/// The headers of ISO/IEC 15434 messages, and the usual name of what cab calls `SU`.
const SEQUENCES: [(&str, &str); 4] = [
    ("ANSI_TM", barcode::carrier::HEADER),
    ("ANSI_AI", "[)>\x1e05\x1d"),
    ("ANSI_DI", "[)>\x1e06\x1d"),
    ("SUB", "\x1a"),
];

pub fn function_code(character: char) -> Option<Token> {
    FUNCTION_CODES.get(u32::from(character).checked_sub(FIRST_CODE)? as usize).map(|(_, token)| *token)
}

pub fn unicode(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let name = call.arguments.trim().to_ascii_uppercase();
    if let Some((_, sequence)) = SEQUENCES.iter().find(|(known, _)| *known == name) {
        return Ok((*sequence).to_owned());
    }
    let number = name.strip_prefix('$').map_or(name.parse().ok(), |hex| u32::from_str_radix(hex, 16).ok());
    let control = || CONTROL_NAMES.iter().position(|known| *known == name).map(|index| index as u32);
    let code = || FUNCTION_CODES.iter().position(|(known, _)| *known == name).map(|index| FIRST_CODE + index as u32);
    let character = number.or_else(control).or_else(code).and_then(char::from_u32);
    character.map(String::from).ok_or_else(|| evaluator.refuse(call, format!("{} is no character", quoted(&name))))
}

fn unsigned(evaluator: &mut Evaluator, call: &Call, word: &str) -> Result<u64, Halt> {
    let text = evaluator.operand(call, word)?;
    match text.trim().strip_prefix('$') {
        Some(hex) => u64::from_str_radix(hex, 16).map_err(|_| evaluator.refuse(call, "this is not hexadecimal")),
        None => text.trim().parse().or_else(|_| evaluator.integer(call, word).map(|number| number as u64)),
    }
}

pub fn binary(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let bytes = call.name.get(3..5).and_then(|bits| bits.parse().ok()).unwrap_or(8usize) / 8;
    let mut text = String::new();
    for word in call.list() {
        let mut low_first = unsigned(evaluator, call, word)?.to_le_bytes()[..bytes].to_vec();
        if !call.name.ends_with('L') {
            low_first.reverse();
        }
        text.extend(low_first.into_iter().map(char::from));
    }
    Ok(text)
}

pub fn bit_field(evaluator: &mut Evaluator, call: &Call) -> Result<String, Halt> {
    let lists = call.arguments.split_once(':').filter(|(a, b)| a.matches(',').count() == b.matches(',').count());
    let (widths, values) = lists.ok_or_else(|| evaluator.refuse(call, "expected as many values as widths"))?;
    let mut bits = Vec::new();
    for (width, value) in widths.split(',').zip(values.split(',')) {
        let (width, value) = (evaluator.integer(call, width)?, unsigned(evaluator, call, value)?);
        if !(1..=32).contains(&width) {
            return Err(evaluator.refuse(call, "a width is from 1 to 32 bits"));
        }
        bits.extend((0..width).rev().map(|bit| (value >> bit & 1) as u8));
    }
    Ok(bits
        .chunks(8)
        .map(|byte| char::from(byte.iter().zip((0..8).rev()).map(|(bit, at)| bit << at).sum::<u8>()))
        .collect())
}

/// The character that stands for a token in a value.
pub fn character_of(token: Token) -> Option<char> {
    match token {
        Token::Byte(byte) => Some(char::from(byte)),
        _ => char::from_u32(FIRST_CODE + FUNCTION_CODES.iter().position(|(_, code)| *code == token)? as u32),
    }
}

/// Field data in plain ASCII that gives exactly this value, whatever the printer's code page.
pub fn escaped(value: &str) -> String {
    let mut data = String::with_capacity(value.len());
    for character in value.chars() {
        let number = u32::from(character);
        match (character, number.checked_sub(FIRST_CODE).and_then(|index| FUNCTION_CODES.get(index as usize))) {
            (_, Some((name, _))) => data.push_str(&format!("[U:{name}]")),
            (' '..='~', _) if !matches!(character, '[' | ']') => data.push(character),
            _ => data.push_str(&format!("[U:${number:02X}]")),
        }
    }
    data
}
