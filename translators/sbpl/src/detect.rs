//! How an SBPL job begins.

use label::Confidence::{self, Certain, Likely, No, Undecided};
use label::Preceding;

use crate::syntax::{CAN, DC1, DLE, ENQ, ESC, ETX, STX};

/// What follows `^A^` in the printable codes, and neither in ZPL nor in DPL.
const FIRST_COMMANDS: [&str; 16] =
    ["H0", "H1", "V0", "V1", "A1", "A3", "%", "CS", "#E", "#F", "L0", "PS", "EX", "AR", "WK", "ID"];

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    let follows_own = before == Preceding::OwnJob;
    let unframed = bytes.strip_prefix(&[STX]).map_or(bytes, <[u8]>::trim_ascii_start);
    match *unframed {
        [] | [ESC] | [ESC, b'A'] => return Undecided,
        [ESC, b'A', ESC | b'\r' | b'\n' | b' ' | b'1' | b'3', ..] => return Certain,
        _ => {}
    }
    match *bytes {
        _ if before == Preceding::Text => No,
        [b'{'] | [b'{', b'^'] => Undecided,
        [b'{', b'^', b'A', ..] => Certain,
        [b'^', b'A', ref rest @ ..] => {
            let next = rest.trim_ascii_start().strip_prefix(b"^").unwrap_or_default();
            let is_job = FIRST_COMMANDS.iter().any(|command| next.starts_with(command.as_bytes()));
            if follows_own && rest.is_empty() { Undecided } else { Confidence::certain_if(follows_own || is_job) }
        }
        // The tags and records that close a job are not the next job's.
        _ if follows_own && (bytes.starts_with(b"<xpml>") || bytes.starts_with(b"\x1b#")) => Certain,
        [ETX | ENQ | CAN | DC1 | b'}', ..] | [b'@'] | [0x01, ENQ | CAN | DLE | DC1, ..] if follows_own => Certain,
        // These begin commands of ZPL and CPCL as well.
        [DLE | b'!'] if follows_own => Undecided,
        [DLE | b'!', next, ..] if follows_own => Confidence::certain_if(next != b' ' && !next.is_ascii_alphanumeric()),
        // IPL has this query too.
        [ENQ] | [ENQ, ENQ | STX | ESC | b'\r' | b'\n', ..] | [0x01, ENQ, ..] => Likely,
        _ => No,
    }
}
