//! GS1 element strings, between the form that people read, `(01)…(10)…`, and the form in a symbol.

use label::Token;

use crate::Error;
use crate::message::GS;

/// The length, identifier included, of the elements that need no separator after them.
fn fixed_length(element: &[u8]) -> Option<usize> {
    match element {
        [b'0', b'0', ..] => Some(20),
        [b'0', b'1'..=b'3', ..] | [b'4', b'1', ..] => Some(16),
        [b'0', b'4', ..] => Some(18),
        [b'1', b'1'..=b'9', ..] => Some(8),
        [b'2', b'0', ..] => Some(4),
        [b'3', b'1'..=b'6', ..] => Some(10),
        _ => None,
    }
}

fn identifier_length(element: &[u8]) -> Option<usize> {
    match element {
        [b'0', b'0'..=b'4', ..] | [b'1' | b'9', _, ..] | [b'2', b'0'..=b'2', ..] | [b'3', b'0' | b'7', ..] => Some(2),
        [b'2', b'3'..=b'5', ..] | [b'4', b'0'..=b'2', ..] | [b'7', b'1', ..] => Some(3),
        [b'3', b'1'..=b'6' | b'9', ..] | [b'4', b'3', ..] | [b'7', b'0' | b'2', ..] | [b'8', b'0'..=b'2', ..] => {
            Some(4)
        }
        _ => None,
    }
}

/// Reads `(01)…(10)…`, in which `\(` and `\)` are brackets of the data.
///
/// The result starts with FNC1, and has another after each element but the last that is not of its predefined length.
/// Values are not checked against their identifiers, since printers do not check them.
pub fn parse(text: impl AsRef<[u8]>) -> Result<Vec<Token>, Error> {
    let text = text.as_ref();
    let mut rest = text;
    let mut tokens = vec![Token::Fnc1];
    loop {
        let digits = rest.iter().skip(1).take_while(|byte| byte.is_ascii_digit()).count();
        if rest.first() != Some(&b'(') || !(2..=4).contains(&digits) || rest.get(digits + 1) != Some(&b')') {
            let position = text.len() - rest.len() + 1;
            return Err(Error::invalid(format!("GS1 data needs an identifier such as (01) at position {position}")));
        }
        let mut element = rest[1..=digits].to_vec();
        rest = &rest[digits + 2..];
        loop {
            match rest {
                [] | [b'(', ..] => break,
                [b'\\', byte @ (b'(' | b')'), tail @ ..] | [byte, tail @ ..] => {
                    element.push(*byte);
                    rest = tail;
                }
            }
        }
        tokens.extend(Token::bytes(&element));
        if rest.is_empty() {
            return Ok(tokens);
        }
        if fixed_length(&element) != Some(element.len()) {
            tokens.push(Token::Fnc1);
        }
    }
}

/// Writes the form that [`parse`] reads. `None` if the data is not a series of elements, or [`parse`] would give other data.
pub fn format(data: &[Token]) -> Option<String> {
    let text = bracketed(data, true)?;
    (separated(&parse(&text).ok()?)? == separated(data)?).then(|| text.into_iter().map(char::from).collect())
}

/// The caption of a GS1 symbol.
pub(crate) fn readable(data: &[Token]) -> Option<Vec<u8>> {
    bracketed(data, false)
}

/// The bytes with GS for FNC1, less the leading FNC1.
pub(crate) fn separated(data: &[Token]) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(data.len());
    for token in data {
        match token {
            Token::Byte(byte) => bytes.push(*byte),
            Token::Fnc1 if !bytes.is_empty() => bytes.push(GS),
            Token::Fnc1 | Token::CodeA | Token::CodeB | Token::CodeC | Token::Shift => {}
            _ => return None,
        }
    }
    Some(bytes)
}

fn bracketed(data: &[Token], escape: bool) -> Option<Vec<u8>> {
    let mut text = Vec::new();
    for mut rest in separated(data)?.split(|&byte| byte == GS) {
        while !rest.is_empty() {
            let (element, tail) = rest.split_at_checked(fixed_length(rest).unwrap_or(rest.len()))?;
            let (identifier, value) = element.split_at_checked(identifier_length(element)?)?;
            if value.is_empty() || !identifier.iter().all(u8::is_ascii_digit) {
                return None;
            }
            text.extend([b"(", identifier, b")"].concat());
            for &byte in value {
                if escape && matches!(byte, b'(' | b')') {
                    text.push(b'\\');
                }
                text.push(byte);
            }
            rest = tail;
        }
    }
    (!text.is_empty()).then_some(text)
}
