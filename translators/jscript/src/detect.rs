//! How a JScript job begins.

use label::{Confidence, Preceding};

const ESC: u8 = 0x1b;

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    match *bytes {
        _ if before == Preceding::Text => Confidence::No,
        [] | [ESC] | [ESC, b'!' | b'A'] => Confidence::Undecided,
        // Zebra's driver puts such records between formats.
        [ESC, b'#', ..] => Confidence::No,
        [ESC, letter, ..] if b"!.:?abcfgijloprstxyz".contains(&letter) => Confidence::Likely,
        [ESC, ..] if before == Preceding::OwnJob => Confidence::Possible,
        _ => Confidence::No,
    }
}

pub fn line(line: &[u8], is_whole: bool, before: Preceding) -> Confidence {
    if is_command(line, is_whole, before == Preceding::Nothing) { Confidence::Likely } else { Confidence::No }
}

/// Some commands are too short or too much like prose to be trusted, unless they are the first thing in a stream.
fn is_command(line: &[u8], is_whole: bool, is_first: bool) -> bool {
    let packed: Vec<u8> = line.iter().copied().filter(|byte| !b" \t".contains(byte)).take(48).collect();
    let names = |rest: &[u8]| {
        rest.iter().position(|&byte| byte == b';').is_some_and(|end| {
            (1..=32).contains(&end) && rest[..end].iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b'_')
        })
    };
    let numbers =
        |rest: &[u8]| rest.iter().filter(|&&byte| byte == b',').count() >= 2 && rest.iter().any(u8::is_ascii_digit);
    let upper = packed.to_ascii_uppercase();
    match packed[..] {
        _ if upper.starts_with(b"<ABC>") || upper.starts_with(b"<ENCRYPTED") => true,
        [b'm', b'm' | b'i'] | [b'J'] | [b'z', b'0' | b'O'] => is_whole,
        [b'd' | b'e', ref rest @ ..] | [b'M', b'd' | b'l' | b's' | b'u', ref rest @ ..] if names(rest) => true,
        [b'J', ..] if matches!(line.get(1), Some(b' ' | b'\t')) => is_whole,
        _ if !is_first => false,
        [b'R', ref rest @ ..] | [b'q', ref rest @ ..] | [b'M', b'f', ref rest @ ..] if names(rest) => true,
        [b'a' | b'c' | b'f' | b'r' | b't' | b'v' | b'A']
        | [b'q', _]
        | [b'M', b'c' | b'r']
        | [b'l', b'A'..=b'Z', b'A'..=b'Z'] => is_whole,
        [b'A' | b'H' | b'p' | b's' | b't', ref digits @ ..] if digits.iter().all(u8::is_ascii_digit) => {
            is_whole && !digits.is_empty()
        }
        [b'A', b'[', ..] | [b'M', b'c', b'/', ..] => is_whole,
        [b'S' | b'T' | b'B' | b'G', ref rest @ ..] => {
            // A semicolon inside quotes is the data of another language's field.
            numbers(rest) && rest.iter().find(|byte| b";\"".contains(byte)) == Some(&b';')
        }
        _ => false,
    }
}
