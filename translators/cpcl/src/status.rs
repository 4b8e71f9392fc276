//! The answers to `ESC h` and `ESC i`, and how a real printer is steered.

use common::lines::{MOST_PICTURE_BYTES, padded};
use label::{Confidence, Control, Fault, Habits, PrinterStatus, Profile, Question, Remote, Report, Resolution};

use crate::syntax::LINE_END;

const BUSY: u8 = 0x01;
const NO_PAPER: u8 = 0x02;
const OPEN: u8 = 0x04;
/// The other two bits say that the battery is low, and that the printer has been reset.
const ALL_BITS: u8 = 0x1f;
/// Text outside of a session would print. So a session is opened, in case none is, and the filler is NUL.
const CLEARING: &[u8] = b"! 0 200 200 1 1\r\nENDQR\r\nENDPDF\r\nENDDATAMATRIX\r\nENDAZTEC\r\nENDMAXICODE\r\nENDML\r\n\
    ENDCONCAT\r\nABORT\r\n! U\r\nEND\r\n";
static DISCARD: [u8; MOST_PICTURE_BYTES + CLEARING.len()] = padded(b"\0", CLEARING);

pub fn status_byte(status: PrinterStatus) -> u8 {
    match status.fault {
        Some(Fault::PaperOut) => NO_PAPER,
        // There is no bit for the others, and a host must not take such a printer for ready.
        Some(_) => OPEN,
        None => u8::from(status.busy || status.labels_left > 0) * BUSY,
    }
}

pub fn extended_status(status: PrinterStatus) -> u8 {
    let is = |fault| status.fault == Some(fault);
    let bits = [is(Fault::CutterJam), status.label_presented, status.paper_low, is(Fault::RibbonOut)];
    bits.into_iter().zip(4..).map(|(is_set, bit)| u8::from(is_set) << bit).sum()
}

/// Questions a real CPCL printer, which has no pause and no cancel.
pub const REMOTE: Remote = Remote {
    status_query: b"\x1bh",
    parse_report,
    control: |control, _| match control {
        Control::Feed => b"\x0c",
        Control::Cut => b"! U1 CUT\r\n",
        _ => b"",
    },
    habits: Habits {
        discard: &DISCARD,
        // It sees no query inside a session either.
        end_of_binary: &DISCARD,
        filler: b"\0",
        answers_like_xoff: true,
        immediate_commands: &[b"\x1bh", b"\x1bi", b"\x1bv"],
        prints_head_first: true,
        tells_only_busy: true,
        line_end: LINE_END,
        ..Habits::NONE
    },
    profile_query: b"\x1bv",
    parse_profile,
    with_copies: crate::spooled::with_copies,
    only_asks: crate::spooled::only_asks,
    ..Remote::NONE
};

/// It asks three times, since any one byte may be TSPL's answer, and two may be IPL's.
pub const QUESTIONS: &[Question] = &[Question {
    turn: 56,
    line: b";\x1bh\x1bh\x1bh\r\n",
    recognise: |reply| Confidence::certain_if(matches!(*reply, [first @ ..=ALL_BITS, ..] if *reply == [first; 3])),
    objection: None,
}];

fn parse_report(reply: &[u8]) -> Option<Report> {
    let byte = reply.last().copied().filter(|byte| *byte <= ALL_BITS)?;
    let faults = [(OPEN, Fault::HeadOpen), (NO_PAPER, Fault::PaperOut)];
    let fault = faults.into_iter().find_map(|(bit, fault)| (byte & bit != 0).then_some(fault));
    let status = PrinterStatus { fault, busy: byte & BUSY != 0, ..PrinterStatus::default() };
    Some(Report { has_counts: fault.is_none() && !status.busy, ..Report::new(status) })
}

/// The model comes first, before the firmware and the serial number.
fn parse_profile(reply: &[u8], _grid: Resolution) -> Profile {
    let mut words = reply.split(|byte| !byte.is_ascii_graphic()).filter(|word| word.len() > 1);
    Profile { model: words.next().map(|model| String::from_utf8_lossy(model).into_owned()), ..Profile::default() }
}
