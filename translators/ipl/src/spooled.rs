//! What has to be found in commands that wait for a printer, or in a ledger.

use label::{Input, Kept, Ledger};

use crate::format::TEMPORARY;
use crate::syntax::{BEL, DLE, EM, ENQ, ESC, ETB, RS, US, VT, message, messages, take_parameters};

const MOST_COPIES: u64 = 9999;

/// Drivers put a label's texts into the temporary format.
pub fn expire_labels(ledger: &mut Ledger) {
    ledger.start_layout();
    ledger.remove(Kept::Download, |key| key == TEMPORARY);
}

/// Changes the one message that prints, if that holds nothing but the quantities and ETB.
pub fn with_copies(label: &[u8], copies: u64) -> Option<Vec<u8>> {
    let prints: Vec<_> = messages(label).filter(|message| message.bytes.contains(&ETB)).collect();
    let [print] = &prints[..] else { return None };
    let mut rest = &print.bytes[..];
    while let [RS | US, after @ ..] = rest {
        rest = after;
        take_parameters(&mut rest);
    }
    let (before, from_print) = label.split_at_checked(Input::place_in(label, print.position))?;
    let after =
        from_print.strip_prefix(&message(&print.bytes)[..]).filter(|_| rest == [ETB] && copies <= MOST_COPIES)?;
    Some([before, &message(format!("\x1e1\x1f{copies}\x17").as_bytes()), after].concat())
}

pub fn only_asks(commands: &[u8]) -> Option<bool> {
    let asks = |mut rest: &[u8]| loop {
        rest = match rest {
            [] => return true,
            [ENQ | VT | BEL | EM | DLE | b'0'..=b'9', after @ ..]
            | [ESC, b'H' | b'L' | b'M' | b'O' | b'Q' | b'm', after @ ..] => after,
            _ => return false,
        }
    };
    Some(messages(commands).all(|message| asks(&message.bytes)))
}
