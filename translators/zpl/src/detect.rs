//! How a ZPL job begins.

use label::Confidence::{self, Certain, Continues, Likely, No, Possible, Undecided};
use label::Preceding;

/// A printer takes these for `^XA`, the tilde and the caret.
const STX: u8 = 0x02;
const DLE: u8 = 0x10;
const RS: u8 = 0x1e;

/// The commands that begin with a tilde.
const CONTROL: &str = "CC CD CT DB DE DG DN DS DT DU DY EG HB HD HI HL HM HQ HS HU JA JB JC JD JE JF JG JI JL JN JO JP \
                       JQ JR JS JX KB NC NR NT PH PL PM PP PR PS RO RV SD TA WC WL WQ WR";

fn is_control(name: [u8; 2]) -> bool {
    CONTROL.split(' ').any(|known| known.as_bytes().eq_ignore_ascii_case(&name))
}

pub fn prefix(bytes: &[u8], before: Preceding) -> Confidence {
    if before == Preceding::Text {
        return label_start(bytes);
    }
    let follows_own = before == Preceding::OwnJob;
    let unusual = if follows_own { Certain } else { Possible };
    match *bytes {
        [] | [STX | DLE | RS | b'^' | b'~' | b'{'] | [DLE | RS, _] | [b'{', b'}'] => Undecided,
        // A request in JSON has no line end.
        [b'{', b'}', b'{', ..] => Certain,
        [b'^', b'X' | b'x', ..] | [RS, b'X' | b'x', b'A' | b'a', ..] | [STX, b'^', ..] => Certain,
        [DLE, first, second, ..] if is_control([first, second]) => Certain,
        // Zebra's drivers start by resetting the command prefixes.
        [b'C', b'T', b'~'] => Undecided,
        [b'C', b'T', b'~', b'~', ..] => Certain,
        // The darkness is a number.
        [b'~', b'S', b'D'] => Undecided,
        [b'~', b'S', b'D', next, ..] if !next.is_ascii_digit() => No,
        [b'~', first @ b'A'..=b'Z', second, ..] if is_control([first, second]) => Certain,
        [b'~', first, second, ..] if is_control([first, second]) => unusual,
        [b'^', b'A'..=b'Z', b'A'..=b'Z', ..] => unusual,
        [b'^' | b'~', next, ..] if follows_own && (next.is_ascii_alphanumeric() || b"#*".contains(&next)) => Continues,
        [b'^' | b'~', _] => Undecided,
        _ => No,
    }
}

/// The commands that are too clear to be chance, even behind text.
fn label_start(bytes: &[u8]) -> Confidence {
    match *bytes {
        [] | [b'^' | b'~' | RS] | [b'^' | RS, b'X' | b'x'] | [b'~', b'D'] => Undecided,
        [b'^' | RS, b'X' | b'x', b'A' | b'a', ..] | [b'~', b'D', b'G' | b'Y', ..] => Certain,
        _ => No,
    }
}

/// Zebra's printers take their settings as Set-Get-Do commands and as JSON too.
pub fn line(line: &[u8]) -> Confidence {
    if line.starts_with(b"! U") || line.starts_with(b"{}{") { Likely } else { No }
}
