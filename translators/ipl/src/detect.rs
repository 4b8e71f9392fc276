//! How an IPL job begins. DPL and SBPL may begin with STX too.

use label::Confidence::{self, Certain, No, Possible, Undecided};
use label::Preceding;

use crate::syntax::{ACK, BEL, CAN, CR, DLE, EM, ENQ, ESC, ETB, ETX, FF, LF, RS, SI, SO, STX, US, VT, spelt_code};

/// A message of plain data that has not ended by now is no sign of IPL.
const LONGEST_DATA: usize = 256;

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    let follows_own = before == Preceding::OwnJob;
    let mut rest = bytes;
    let next_code = || {
        let (code, length) = spelt_code(rest, false)?;
        rest = &rest[length..];
        Some(code)
    };
    let codes: Vec<u8> = std::iter::from_fn(next_code).take(if follows_own { LONGEST_DATA } else { 3 }).collect();
    match codes[..] {
        [] | [STX] | [STX, ESC] => Undecided,
        [STX, ESC, b'C' | b'P', ..] => Certain,
        [STX, ESC, b'A', ..] => No,
        [STX, ..] if bytes[0] == b'<' => Certain,
        _ if before == Preceding::Text => No,
        // The tags that close a job are not the next job's.
        _ if follows_own && bytes.starts_with(b"<xpml>") => Certain,
        [ENQ | VT, ..] if follows_own || bytes[0] == b'<' => Certain,
        [VT] => Possible,
        [STX, b'R'] | [STX, SI] => Undecided,
        [STX, ESC, b'E'..=b'H' | b'L' | b'M' | b'O' | b'Q' | b'c'..=b'e' | b'j' | b'k' | b'm', ..]
        | [STX, b'R', ETX | b';', ..]
        | [STX, SI, b'A'..=b'z', ..] => Certain,
        [STX, ENQ | ACK | BEL | VT | FF | SO | DLE | ETB | CAN | EM | RS | US] => Undecided,
        [STX, ENQ | BEL | VT | FF | SO | ETB | CAN | EM, ETX, ..]
        | [STX, DLE, DLE, ..]
        | [STX, CAN | ETB, ESC, ..]
        | [STX, RS | US, b'0'..=b'9', ..] => Certain,
        [STX, ref data @ ..] if follows_own => match data.iter().find(|code| [STX, ETX].contains(code)) {
            Some(&ETX) => Certain,
            // DPL begins a label so, and never ends the message.
            None if codes.len() < LONGEST_DATA && !matches!(data, [b'L', CR | LF, ..]) => Undecided,
            _ => No,
        },
        _ => No,
    }
}
