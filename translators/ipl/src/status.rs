//! The answers to ENQ and `ESC Q`, and how a real printer is steered.

use std::time::Duration;

use label::{Confidence, Control, Fault, Habits, Length, PrinterStatus, Profile, Question, Remote, Report, Resolution};

use crate::syntax::{BS, DC1, DC3, EM, FS, GS, SI, SO, US, parameter};

/// Under XON/XOFF this stands for DC1.
const DC2: u8 = 0x12;
/// The first row of a fault is its byte, and the first row of a byte its fault.
const FAULTS: [(u8, Fault); 6] = [
    (US, Fault::HeadOpen),
    (US, Fault::RibbonOut),
    (EM, Fault::PaperOut),
    (SI, Fault::HeadHot),
    (SO, Fault::Other),
    (BS, Fault::Other),
];

pub fn status_byte(status: PrinterStatus) -> u8 {
    match status.fault {
        // A host must not take the printer for ready, nor its head for broken.
        Some(fault) => FAULTS[..4].iter().find(|row| row.1 == fault).map_or(US, |row| row.0),
        None if status.label_presented => FS,
        None => DC1,
    }
}

fn is_status(byte: u8) -> bool {
    [DC1, DC2, DC3, FS, GS].contains(&byte) || FAULTS.iter().any(|row| row.0 == byte)
}

/// Questions and steers a real IPL printer.
pub const REMOTE: Remote = Remote {
    // Ready and printing are one byte, so only the counts tell them apart. That byte shows where the counts end.
    status_query: b"\x02\x1bQ\x03\x05",
    parse_report,
    control,
    habits: Habits {
        deaf_after_cancel: Duration::from_secs(3),
        // Ends a message, a direct graphic and Program mode, and clears the data.
        discard: b"\x03\x02(\x03\x02R\x03\x02\x18\x03",
        end_of_binary: b"\x03\x02(\x03",
        answers_like_xoff: true,
        immediate_commands: IMMEDIATE,
        tells_only_busy: true,
        cancels_by_restart: true,
        ..Habits::NONE
    },
    profile_query: b"\x02\x1bH\x03",
    parse_profile,
    with_copies: crate::spooled::with_copies,
    only_asks: crate::spooled::only_asks,
    ..Remote::NONE
};

#[rustfmt::skip]
const IMMEDIATE: &[&[u8]] = &[
    b"\x05", b"\x0b", b"\x02\x05\x03", b"\x02\x0b\x03", b"\x02\x07\x03", b"\x02\x1bQ\x03", b"\x02\x19\x03",
    b"<STX><ENQ><ETX>", b"<STX><VT><ETX>", b"<STX><BEL><ETX>", b"<STX><ESC>Q<ETX>", b"<STX><EM><ETX>", b"<ENQ>",
];

/// It has no STX, which a Datamax would obey. It asks twice, since any one byte may be TSPL's answer.
pub const QUESTIONS: &[Question] = &[Question {
    turn: 52,
    line: b";\x05\x05\r\n",
    recognise: |reply| Confidence::certain_if(matches!(*reply, [first, second] if first == second && is_status(first))),
    objection: None,
}];

/// A printer that gives no counts is not known to have printed anything, and counts as one that does not answer.
fn parse_report(reply: &[u8]) -> Option<Report> {
    let last_digit = reply.iter().rposition(u8::is_ascii_digit)?;
    let byte = reply[last_digit..].iter().copied().find(|&byte| is_status(byte))?;
    let counts = reply[..=last_digit].iter().rev().take_while(|byte| !is_status(**byte));
    let busy = counts.into_iter().any(|digit| (b'1'..=b'9').contains(digit)) || matches!(byte, DC3 | GS);
    let fault = FAULTS.iter().find(|row| row.0 == byte).map(|row| row.1);
    let status = PrinterStatus { fault, busy, label_presented: byte == FS, ..PrinterStatus::default() };
    Some(Report { has_counts: !busy && fault.is_none(), ..Report::new(status) })
}

fn control(control: Control, _paused: bool) -> &'static [u8] {
    match control {
        Control::Pause | Control::Resume => b"",
        Control::CancelJob => b"\x02\x19\x03",
        Control::CancelAll => b"\x02\x10\x10\x03",
        Control::Feed => b"\x02\x0c\x03",
        Control::Cut => b"\x02\x0e\x03",
    }
}

/// The head's dots, and the size of one in mil, as in `896,5.0`.
fn parse_profile(reply: &[u8], _grid: Resolution) -> Profile {
    let answer: Vec<u8> = reply.iter().copied().filter(u8::is_ascii_graphic).collect();
    let heads = [(&b",5.0"[..], 203.0), (b",3.3", 300.0), (b",2.5", 406.0)];
    let resolution =
        heads.iter().find(|(mil, _)| answer.ends_with(mil)).and_then(|(_, dpi)| Resolution::from_dpi(*dpi));
    let head_width: Option<Length> = resolution.zip(parameter(&answer, 0)).map(|(grid, dots)| grid.length(dots));
    Profile { resolution, head_width: head_width.filter(|width| *width > Length::ZERO), ..Profile::default() }
}
