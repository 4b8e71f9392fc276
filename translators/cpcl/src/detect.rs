//! How a CPCL job begins.

use label::Confidence::{self, Certain, Likely, No, Undecided};
use label::Preceding;

use crate::commands::{Command, Opening};
use crate::syntax::ESC;

/// ZPL hosts send these too.
fn is_set_get_do(line: &[u8]) -> bool {
    Command::of(line).is_none_or(|command| matches!(command.name, "GETVAR" | "SETVAR" | "DO"))
}

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    let follows_own = before == Preceding::OwnJob;
    let ends_line = |byte: &u8| b"\r\n".contains(byte);
    let whole = bytes.split_inclusive(ends_line).take_while(|line| line.last().is_some_and(ends_line));
    let mut lines = whole.filter(|line| line.len() > 1);
    match *bytes {
        _ if before == Preceding::Text => No,
        [ESC] => Undecided,
        [ESC, b'h', ..] => Certain,
        [ESC, b'i' | b'v' | b'N', ..] if follows_own => Certain,
        [ESC, b'v', ..] => Likely,
        // Only its next line tells whose set-up session this is.
        [b'!', ..] if matches!(lines.next().and_then(Opening::of), Some(Opening::Utilities)) => {
            lines.next().map_or(Undecided, |next| Confidence::certain_if(follows_own || !is_set_get_do(next)))
        }
        _ => No,
    }
}

pub fn line(line: &[u8], before: Preceding) -> Confidence {
    match Opening::of(line) {
        Some(Opening::Label(_)) => Certain,
        _ if before == Preceding::Text => No,
        Some(Opening::Single(command)) => {
            Confidence::certain_if(before == Preceding::OwnJob || !is_set_get_do(command))
        }
        Some(Opening::Define(_) | Opening::Use(_)) => Certain,
        Some(Opening::Download) => Likely,
        _ => No,
    }
}
