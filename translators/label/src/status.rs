//! A printer's state, in terms that every language can report.

use crate::Control;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PrinterStatus {
    pub fault: Option<Fault>,
    pub paused: bool,
    /// A job is being read or printed.
    pub busy: bool,
    /// Labels still to print.
    pub labels_left: u64,
    /// A label waits to be taken.
    pub label_presented: bool,
    pub ribbon_low: bool,
    pub paper_low: bool,
}

/// Why a printer does not print.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    PaperOut,
    RibbonOut,
    HeadOpen,
    HeadHot,
    CutterJam,
    /// The printer cannot be reached.
    Offline,
    Other,
}

impl Fault {
    pub fn name(self) -> &'static str {
        match self {
            Fault::PaperOut => "paper out",
            Fault::RibbonOut => "ribbon out",
            Fault::HeadOpen => "head open",
            Fault::HeadHot => "head too hot",
            Fault::CutterJam => "cutter jammed",
            Fault::Offline => "offline",
            Fault::Other => "fault",
        }
    }
}

/// How to question and steer a real printer in its language.
pub trait Remote: Send + Sync {
    fn status_query(&self) -> &'static [u8];

    /// Reads all that the printer has sent since the query. `None` until it holds a whole answer.
    fn parse_status(&self, reply: &[u8]) -> Option<PrinterStatus>;

    /// The command for `control`; empty if there is none. `paused` is the printer's state, as some only toggle it.
    fn control(&self, control: Control, paused: bool) -> &'static [u8];
}
