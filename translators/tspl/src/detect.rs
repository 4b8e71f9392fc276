//! How a TSPL job begins.

use label::Confidence::{self, Certain, Continues, Likely, No, Undecided};
use label::Preceding;

use crate::commands::{Command, ESC, Family, assignment};
use crate::syntax::split;

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    match *bytes {
        _ if before == Preceding::Text => No,
        [ESC | b'~'] | [ESC | b'~', b'!'] => Undecided,
        [ESC, b'!', b'?' | b'.' | b'A'..=b'Z', ..] | [b'~', b'!', b'@'..=b'Z', ..] => Certain,
        // The tags that close a job are not the next job's.
        _ if before == Preceding::OwnJob && bytes.starts_with(b"<xpml>") => Certain,
        _ => No,
    }
}

/// The commands are English words, so their parameters have to look right too.
pub fn line(line: &[u8], is_whole: bool, before: Preceding) -> Confidence {
    let Some(command) = Command::of(line.trim_ascii_end()) else { return No };
    let parameters = split(command.arguments);
    let starts_with_number = command.arguments.first().is_some_and(u8::is_ascii_digit);
    let is_bare = is_whole && parameters.is_empty();
    let is_clear = match (command.family, command.name) {
        (Family::Field | Family::Barcode, _) => starts_with_number && parameters.len() >= 3,
        (_, "SIZE" | "GAP" | "BLINE" | "REFERENCE") => starts_with_number && parameters.len() == 2,
        (_, "CLS") => is_bare,
        (_, "DOWNLOAD" | "KILL") => parameters.iter().take(2).any(|name| name.starts_with(b"\"")),
        (_, "RUN") => command.arguments.starts_with(b"\""),
        _ => false,
    };
    let is_in_capitals = line.starts_with(command.name.as_bytes());
    let is_usual = match (command.family, command.name) {
        (Family::Assignment, _) => {
            assignment(line).is_some_and(|(name, _)| name.starts_with('@') || name.ends_with('$'))
        }
        (_, "SET" | "CODEPAGE" | "REM") => is_in_capitals,
        (Family::Setup | Family::Printing | Family::NoEffect | Family::Unsupported, _) => {
            (starts_with_number && is_whole) || (is_bare && is_in_capitals)
        }
        _ => false,
    };
    match before {
        _ if is_clear => Certain,
        Preceding::OwnJob => Continues,
        Preceding::Nothing | Preceding::OtherJob if is_usual => Likely,
        _ => No,
    }
}
