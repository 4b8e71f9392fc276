//! The interface of a language's reader: a printer in software.

use crate::{Diagnostic, Input, Label, Notes, Objects, Position, Resolution};

/// Reads a stream as its printer would. It does no I/O but through its [`crate::Environment`].
///
/// The events are the same however the stream is cut into chunks, and memory does not grow with its length.
pub trait Reader: Send {
    /// Consumes input up to the next event. `None` means that more input is needed or, once the input has ended,
    /// that all is read. A label is given as soon as its last byte is there. A run of labels that differ is given
    /// one label a call, so the caller sets the pace.
    fn next_event(&mut self, input: &mut Input) -> Option<Event>;

    /// A reader for another stream to the same printer. It starts with this one's settings and last format, shares
    /// its [`crate::Downloads`], and has no ledger and nothing half read or half printed.
    fn fork(&self) -> Box<dyn Reader>;

    /// The resolution that it reads for at present, which may [follow](crate::Environment::follow_size) the job.
    fn resolution(&self) -> Resolution;

    /// Drops the rest of the run of labels that is being given out.
    fn cancel_run(&mut self);

    /// Where it notes what its commands leave in the printer, and what they rely on. A segment is noted whole when its
    /// [`Event::Boundary`] is given.
    fn notes(&mut self) -> &mut Notes;

    /// Only where a segment has ended.
    fn objects(&mut self) -> &mut dyn Objects;
}

#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    Print(Label, Copies),
    /// A label that is drawn and not printed.
    Preview(Label),
    /// The answer to a query, for the host.
    Reply(Vec<u8>),
    Control(Control),
    Diagnostic(Diagnostic),
    /// An abc program that the printer is to run. From here on it reads the host's bytes and prints to the reader.
    Program {
        source: String,
        position: Position,
    },
    /// The next labels may have to wait for the operator.
    Prompting,
    /// A job has ended, or a command that stands outside any job. Nothing is half read, and no byte beyond it is
    /// consumed: what follows may be in another language.
    Boundary,
}

impl Event {
    /// The diagnostic, or what the label lacks.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        match self {
            Event::Diagnostic(diagnostic) => std::slice::from_ref(diagnostic),
            Event::Print(label, _) | Event::Preview(label) => &label.lacks,
            _ => &[],
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Copies {
    /// At least one.
    Count(u64),
    /// Until the job is cancelled.
    Endless,
    /// This many, in a run of differing labels that goes on until the job is cancelled.
    OfEndlessRun(u64),
}

impl Copies {
    /// `None` if the same label prints without end.
    pub fn count(self) -> Option<u64> {
        match self {
            Copies::Count(count) | Copies::OfEndlessRun(count) => Some(count),
            Copies::Endless => None,
        }
    }
}

/// A command to the mechanism or the queue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Control {
    Pause,
    Resume,
    /// Drop the job that is printing.
    CancelJob,
    /// Drop every job.
    CancelAll,
    Feed,
    Cut,
}
