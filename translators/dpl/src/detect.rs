//! How a DPL job begins. With the alternate control codes, `^` stands for SOH and `~` for STX.

use label::Confidence::{self, Certain, Continues, Likely, No, Undecided};
use label::Preceding;

const SOH: u8 = 0x01;
const STX: u8 = 0x02;
const ESC: u8 = 0x1b;

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    if before == Preceding::Text {
        return label_start(bytes);
    }
    let follows_own = before == Preceding::OwnJob;
    match *bytes {
        [] | [SOH | STX | ESC | b'^' | b'~'] => Undecided,
        // The tags that close a job are not the next job's.
        _ if follows_own && bytes.starts_with(b"<xpml>") => Certain,
        // A soft font.
        [ESC, b'*' | b'(' | b')', ..] => Certain,
        [SOH, letter, ..] if before == Preceding::Nothing && !b"#*ABCDEFae".contains(&letter) => No,
        // IPL and SBPL begin so too. Here both commands take more bytes, so no host is waiting.
        [STX, ESC | b'R'] | [STX, ESC, b'A'] => Undecided,
        [SOH | STX, b'!'..=b'z' | ESC, ..] => Likely,
        // Newer Datamax printers take these for SOH and STX.
        [b'%'] | [b'%', b'0'] => Undecided,
        [b'%', b'0', b'1' | b'2', ..] => Certain,
        [b'^', b'B' | b'C' | b'D' | b'F', ..] | [b'~', b'k' | b'v' | b'B' | b'G' | b'F', ..] if follows_own => {
            Continues
        }
        [b'~', b'S', b'D'] => Undecided,
        [b'^', b'B' | b'C' | b'D' | b'F', b'\r' | b'\n' | b'~' | b'^', ..]
        | [b'~', b'L' | b'm' | b'n' | b'e' | b'r', b'\r' | b'\n' | b'|' | b'~', ..]
        | [b'~', b'L', b'D' | b'C' | b'H', ..]
        | [b'~', b'c' | b'f' | b'E' | b'M' | b'O' | b'V' | b'U' | b'A', b'0'..=b'9', ..]
        | [b'~', b'K' | b'q' | b'x' | b'y' | b'S' | b'I', b'A'..=b'z', ..] => Certain,
        // Two bytes have to do, since a host that has sent a query waits for the answer.
        [b'^', b'A' | b'a' | b'E' | b'e' | b'#' | b'*' | b'0', ..]
        | [b'~', b'L' | b'k' | b'v' | b'm' | b'O' | b'M' | b'I' | b'q', ..] => Likely,
        [b'^' | b'~', _] => Undecided,
        _ => No,
    }
}

/// The commands that are too clear to be chance, even behind text.
fn label_start(bytes: &[u8]) -> Confidence {
    match *bytes {
        [] | [STX] | [STX, _] => Undecided,
        [STX, b'L', ..] | [STX, b'A'..=b'z', b'\r' | b'\n' | STX | b'0'..=b'9', ..] => Certain,
        _ => No,
    }
}
