//! A cab printer's status: as the reader reports it, and as a real printer is asked for it.

use label::{Control, Fault, PrinterStatus, Remote};

/// The first letter for each fault is the one that is reported.
const ERROR_LETTERS: [(u8, Fault); 8] = [
    (b'P', Fault::PaperOut),
    (b'E', Fault::PaperOut),
    (b'F', Fault::RibbonOut),
    (b'D', Fault::HeadOpen),
    (b'W', Fault::HeadHot),
    (b'I', Fault::CutterJam),
    (b'n', Fault::Offline),
    (b's', Fault::Other),
];

pub(crate) fn flags(flags: &[bool]) -> String {
    flags.iter().map(|&flag| if flag { 'Y' } else { 'N' }).collect()
}

/// The answer to `ESC s`.
pub(crate) fn short(status: &PrinterStatus, syntax_error: bool) -> String {
    let letter = ERROR_LETTERS.iter().find(|(_, fault)| Some(*fault) == status.fault).map(|(letter, _)| *letter);
    let letter = char::from(letter.unwrap_or(if syntax_error { b'B' } else { b'-' }));
    let online = flags(&[!status.paused && status.fault.is_none()]);
    format!("{online}{letter}{:06}{}", status.labels_left.min(999_999), flags(&[has_job(status)]))
}

/// The answer to `ESC z`, with the external signals for pause and print.
pub(crate) fn extended(status: &PrinterStatus, signals: [bool; 2]) -> String {
    let moving = status.labels_left > 0 && !status.paused && status.fault.is_none();
    let mut all = [false; 13];
    all[..4].copy_from_slice(&[status.paused, has_job(status), status.fault.is_some(), moving]);
    all[4..7].copy_from_slice(&[status.ribbon_low, status.paper_low, status.label_presented]);
    all[9..11].copy_from_slice(&signals);
    all[12] = status.fault == Some(Fault::HeadOpen);
    flags(&all) + "\r"
}

pub(crate) fn has_job(status: &PrinterStatus) -> bool {
    status.busy || status.labels_left > 0
}

/// Questions and steers a real cab printer.
pub struct JscriptRemote;

impl Remote for JscriptRemote {
    /// An idle printer may call itself offline in `ESC s`, so only `ESC z` tells whether it is paused.
    fn status_query(&self) -> &'static [u8] {
        b"\x1bs\x1bz"
    }

    fn parse_status(&self, reply: &[u8]) -> Option<PrinterStatus> {
        let is_flag = |byte: &u8| matches!(byte, b'Y' | b'N');
        let is_short = |w: &[u8]| is_flag(&w[0]) && w[2..8].iter().all(u8::is_ascii_digit) && is_flag(&w[8]);
        let (short, rest) = reply[reply.windows(9).position(is_short)?..].split_at(9);
        let rest = rest.trim_ascii_start();
        let extended = &rest[..rest.iter().position(|&byte| byte == b'\r')?];
        let flag = |index: usize| extended.get(index) == Some(&b'Y');
        let known = ERROR_LETTERS.iter().find(|(letter, fault)| *letter == short[1] && *fault != Fault::Offline);
        Some(PrinterStatus {
            // A network error, such as a missing time server, does not stop a printer that answers.
            fault: (!b"-n".contains(&short[1])).then(|| known.map_or(Fault::Other, |(_, fault)| *fault)),
            paused: flag(0),
            busy: short[8] == b'Y',
            labels_left: short[2..8].iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')),
            ribbon_low: flag(4),
            paper_low: flag(5),
            label_presented: flag(6),
        })
    }

    fn control(&self, control: Control, _paused: bool) -> &'static [u8] {
        match control {
            Control::Pause => b"\x1bp1",
            Control::Resume => b"\x1bp0",
            Control::CancelJob => b"\x1bc",
            Control::CancelAll => b"\x1bt",
            Control::Feed => b"f\r\n",
            Control::Cut => b"c\r\n",
        }
    }
}
