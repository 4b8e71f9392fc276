//! The status flags of `SOH A`, `SOH a` and `SOH F`, in both directions.

use label::{Control, Fault, PrinterStatus, Remote};

/// Interpreter busy, paper fault, ribbon fault, batch running, printing, paused, label presented, rewinder fault.
pub(crate) fn flags(status: PrinterStatus) -> [bool; 8] {
    let ribbon = status.fault == Some(Fault::RibbonOut);
    // These flags have no place for other faults, and a host must not take such a printer for ready.
    let paper = status.fault.is_some() && !ribbon;
    let printing = status.busy && status.fault.is_none() && !status.paused;
    [
        false,
        paper,
        ribbon,
        status.busy || status.labels_left > 0,
        printing,
        status.paused,
        status.label_presented,
        false,
    ]
}

/// Cutter fault, paper out, ribbon saver fault, head up, top of form fault, ribbon low, and two spares.
pub(crate) fn more_flags(status: PrinterStatus) -> [bool; 8] {
    let is = |fault| status.fault == Some(fault);
    [is(Fault::CutterJam), is(Fault::PaperOut), false, is(Fault::HeadOpen), false, status.ribbon_low, false, false]
}

pub(crate) fn letters(flags: [bool; 8]) -> String {
    flags.iter().map(|&flag| if flag { 'Y' } else { 'N' }).collect()
}

/// Questions and steers a real Datamax printer.
#[derive(Clone, Copy, Debug, Default)]
pub struct DplRemote;

impl Remote for DplRemote {
    /// Older printers pass over `SOH a`; the count, which all of them give, ends the answer.
    fn status_query(&self) -> &'static [u8] {
        b"\x01A\x01a\x01E"
    }

    fn parse_status(&self, reply: &[u8]) -> Option<PrinterStatus> {
        // Feedback characters and flow control may come at any time.
        let text: String = reply.iter().map(|&byte| char::from(byte)).filter(|&c| c == '\r' || c > ' ').collect();
        let mut groups = None;
        for line in text[..text.rfind('\r')?].split('\r') {
            let line = line.trim_start_matches(['R', 'T']);
            if line.len() >= 8 && line.chars().all(|c| "YN:".contains(c)) {
                groups = Some(line);
            } else if let (Some(groups), Ok(labels_left)) = (groups, line.parse()) {
                return Some(from_letters(groups.as_bytes(), labels_left));
            }
        }
        None
    }

    fn control(&self, control: Control, paused: bool) -> &'static [u8] {
        match (control, paused) {
            (Control::Pause, false) | (Control::Resume, true) => b"\x01B",
            (Control::Pause | Control::Resume, _) => b"",
            // Cancelling leaves the printer paused.
            (Control::CancelJob | Control::CancelAll, true) => b"\x01C",
            (Control::CancelJob | Control::CancelAll, false) => b"\x01C\x01B",
            (Control::Feed, _) => b"\x02F\r",
            (Control::Cut, _) => b"\x02o\r",
        }
    }
}

fn from_letters(letters: &[u8], labels_left: u64) -> PrinterStatus {
    let is_set = |place: usize| letters.get(place) == Some(&b'Y');
    let faults = [
        (12, Fault::HeadOpen),
        (9, Fault::CutterJam),
        (10, Fault::PaperOut),
        (2, Fault::RibbonOut),
        (13, Fault::Other),
        (1, Fault::PaperOut),
        (11, Fault::Other),
        (7, Fault::Other),
    ];
    PrinterStatus {
        fault: faults.into_iter().find(|&(place, _)| is_set(place)).map(|(_, fault)| fault),
        paused: is_set(5),
        busy: is_set(0) || is_set(3) || is_set(4),
        labels_left,
        label_presented: is_set(6),
        ribbon_low: is_set(14),
        paper_low: false,
    }
}
