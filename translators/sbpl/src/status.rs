//! The answer to ENQ in the protocols Status 3 and Status 4, and how a real printer is steered.

use std::time::Duration;

use common::lines::{MOST_PICTURE_BYTES, padded};
use label::{Confidence, Control, Fault, Habits, PrinterStatus, Question, Remote, Report};

use crate::syntax::{ETX, STX};

const ACK: u8 = 0x06;
const NAK: u8 = 0x15;
/// The first row of a fault is its letter.
const FAULTS: [(u8, Fault); 7] = [
    (b'b', Fault::HeadOpen),
    (b'h', Fault::HeadOpen),
    (b'c', Fault::PaperOut),
    (b'd', Fault::RibbonOut),
    (b'j', Fault::CutterJam),
    (b'k', Fault::Other),
    (b'g', Fault::HeadHot),
];
/// Each state has five characters from this one on: well, ribbon low, buffer nearly full, both, and stopped.
const OFFLINE: u8 = b'0';
const WAITING: u8 = b'A';
const PRINTING: u8 = b'G';
const PRESENTING: u8 = b'M';
const DRAWING: u8 = b'S';
const STOPPED: u8 = 4;
/// Completes a picture that was cut short. A new job then takes the place of the half one.
static DISCARD: [u8; MOST_PICTURE_BYTES + 6] = padded(b"\n", b"\x02\x1bA\x1bZ\x03");

/// What `ID` and `WK` have called the last job.
#[derive(Clone, Default)]
pub struct JobName {
    pub number: Option<u8>,
    pub name: Vec<u8>,
}

pub fn acknowledgement(status: PrinterStatus) -> u8 {
    if status.fault.is_some() { NAK } else { ACK }
}

/// In Status 4. A host that expects Status 3 finds its part at the same places.
pub fn status_frame(status: PrinterStatus, job: &JobName) -> Vec<u8> {
    let is_printing = status.busy || status.labels_left > 0;
    let states = [(status.paused, OFFLINE), (status.label_presented, PRESENTING), (is_printing, PRINTING)];
    let state = states.into_iter().find_map(|(holds, state)| holds.then_some(state)).unwrap_or(WAITING);
    let letter = |fault| FAULTS.iter().find(|row| row.1 == fault).map_or(b'k', |row| row.0);
    let state = char::from(status.fault.map_or(state + u8::from(status.ribbon_low), letter));
    let number = job.number.filter(|_| is_printing).map_or("  ".to_owned(), |number| format!("{number:02}"));
    let mut name = if is_printing { job.name.clone() } else { Vec::new() };
    name.resize(16, b' ');
    [format!("\x02{number}{state}{:06}", status.labels_left.min(999_999)).as_bytes(), &name, &[ETX]].concat()
}

/// Questions and steers a real SBPL printer.
pub const REMOTE: Remote = Remote {
    status_query: b"\x05",
    parse_report,
    control,
    habits: Habits {
        deaf_after_cancel: Duration::from_millis(5),
        discard: &DISCARD,
        discards_by_cancel: true,
        end_of_binary: DISCARD.split_at(MOST_PICTURE_BYTES).0,
        filler: b"\n",
        immediate_commands: &[b"\x01\x05", b"\x05", b"\x18", b"\x10", b"\x11"],
        ..Habits::NONE
    },
    with_copies: crate::spooled::with_copies,
    only_asks: crate::spooled::only_asks,
    ..Remote::NONE
};

pub const QUESTIONS: &[Question] = &[Question {
    turn: 54,
    line: b";\x05\r\n",
    recognise: |reply| Confidence::certain_if(parse_report(reply).is_some()),
    objection: None,
}];

/// The state and the labels left. On a network, the frame's length or padding may come first.
fn last_frame(reply: &[u8]) -> Option<(u8, u64)> {
    (0..reply.len()).rev().find_map(|start| {
        let [STX, _, _, state, ref rest @ ..] = reply[start..] else { return None };
        let count = rest.get(..6).filter(|digits| digits.iter().all(u8::is_ascii_digit))?;
        let is_whole = rest.get(6) == Some(&ETX) || rest.get(22) == Some(&ETX);
        Some((state, str::from_utf8(count).ok()?.parse().ok()?)).filter(|_| is_whole)
    })
}

fn parse_report(reply: &[u8]) -> Option<Report> {
    let (letter, labels_left) = last_frame(reply)?;
    let states = [OFFLINE, WAITING, PRINTING, PRESENTING, DRAWING];
    let mut status = PrinterStatus { labels_left, ..PrinterStatus::default() };
    match states.into_iter().find(|state| (*state..=state + STOPPED).contains(&letter)) {
        Some(state) => {
            status.paused = state == OFFLINE || letter == state + STOPPED;
            status.busy = state == PRINTING || state == DRAWING;
            status.label_presented = state == PRESENTING;
            status.ribbon_low = (letter - state) % 2 == 1;
        }
        None => status.fault = Some(FAULTS[..6].iter().find(|row| row.0 == letter).map_or(Fault::Other, |row| row.1)),
    }
    // A printer that stands may hold jobs which it has not begun, and counts none of them.
    let stands = status.paused || status.fault.is_some() || status.label_presented;
    Some(Report { has_counts: labels_left > 0 || !stands, ..Report::new(status) })
}

fn control(control: Control, _paused: bool) -> &'static [u8] {
    match control {
        Control::Pause => b"\x10",
        Control::Resume => b"\x11",
        // The only cancel would take other jobs too.
        Control::CancelJob => b"",
        Control::CancelAll => b"\x18",
        Control::Feed => b"\x02\x1bA\x1bQ1\x1bZ\x03",
        Control::Cut => b"\x02\x1bA\x1b~B\x1bZ\x03",
    }
}
