//! A segment that goes to the printer as it came. It is read only to be counted, found and shown.

use std::ops::Range;

use label::{Copies, Receipt};

use super::{Action, Segment, Session, Way};
use crate::languages::Language;
use crate::pipeline::{Order, Step, texts};
use crate::spool::{MOST_COPIES, NewPiece, Quantity, Wording};

/// A run is read no further than this many different labels.
const MOST_COUNTED: u64 = 1000;

#[derive(Default)]
pub struct Forwarded {
    /// Its bytes that were acted on here, and must not act again in the printer.
    left_out: Vec<Range<usize>>,
    wordings: Vec<Wording>,
    receipt: Option<Receipt>,
    is_endless: bool,
    /// Our reader has not counted its labels to the end.
    is_uncounted: bool,
}

impl Forwarded {
    pub fn bytes_left_out(&self) -> usize {
        self.left_out.iter().map(Range::len).sum()
    }
}

/// Whether the bytes are nothing but status queries, pauses and cancels.
pub fn is_only_immediate(bytes: &[u8], language: Language) -> bool {
    let (mut rest, commands) = (bytes.trim_ascii(), language.remote().habits.immediate_commands);
    while let Some(behind) = commands.iter().find_map(|command| rest.strip_prefix(*command)) {
        rest = behind.trim_ascii_start();
    }
    rest.is_empty() && !bytes.trim_ascii().is_empty()
}

impl Session {
    /// Feeds, cuts, prompts and programs are the real printer's business.
    pub(super) fn forward(&mut self, step: Step) {
        let Step::Label(Order { label, copies, .. }) = step else { return };
        let wording = Wording::new(texts(&label), copies.count().unwrap_or(1).min(MOST_COPIES));
        self.record.describe(&wording);
        label.lacks.iter().for_each(|loss| self.record.report(loss.clone()));
        let forwarded = &mut self.segment.forwarded;
        forwarded.wordings.push(wording);
        forwarded.receipt = label.receipt.clone();
        forwarded.is_endless |= !matches!(copies, Copies::Count(_));
        if self.segment.distinct >= MOST_COUNTED || matches!(copies, Copies::OfEndlessRun(_)) {
            forwarded.is_uncounted = true;
            self.labels.stream.cancel_run();
        }
        self.actions.push_back(Action::Show(label));
    }

    /// A query or control has been read. Says whether it acts on arrival, and so is left out of what is forwarded.
    pub(super) fn note_query(&mut self) -> bool {
        self.segment.has_asked = true;
        let (read, commands) =
            (self.segment_bytes(), self.forwardable().map(|language| language.remote().habits.immediate_commands));
        let Some(command) = commands.unwrap_or_default().iter().find(|command| read.ends_with(command)) else {
            return false;
        };
        let range = read.len() - command.len()..read.len();
        let left_out = &mut self.segment.forwarded.left_out;
        if left_out.last().is_none_or(|last| last.end <= range.start) {
            left_out.push(range);
        }
        true
    }

    /// The half label that a cancel has dropped here must not reach the printer.
    pub(super) fn leave_out_all(&mut self) {
        self.segment.forwarded.left_out = Vec::from_iter(Some(0..self.segment_bytes().len()));
        if self.present_way() == Way::Forwarded
            && self.forwardable().is_some_and(|language| !is_only_immediate(self.segment_bytes(), language))
        {
            self.undo_segment();
        }
    }

    pub(super) fn end_forwarded(&mut self, bytes: &[u8]) {
        if self.segment.is_unfinished && self.segment.labels == 0 {
            self.record.has_gaps = true;
            return self.undo_segment();
        }
        if self.segment.start == 0 && self.labels.stream.is_unicode() && self.labels.stream.row().is_none() {
            self.held.extend("\u{feff}".bytes());
        }
        let mut from = 0;
        for range in &self.segment.forwarded.left_out {
            self.held.extend_from_slice(&bytes[from..range.start]);
            from = range.end;
        }
        self.held.extend_from_slice(&bytes[from..]);
        if self.may_print() {
            self.release_held(true);
        }
    }

    /// Makes a piece of the bytes that are held. If they end with the segment, it has that segment's labels.
    pub(super) fn release_held(&mut self, ends_with_segment: bool) {
        let bytes = std::mem::take(&mut self.held);
        // Blanks are worth sending only as the end of a job that has other bytes.
        let is_worthless = bytes.is_empty() || (bytes.trim_ascii().is_empty() && !self.record.has_output);
        let Some(language) = self.forwards.filter(|_| !is_worthless) else { return };
        let mut piece = NewPiece::without_labels(bytes, self.segment.number);
        if let Some((host, ledger)) = self.ledger(language) {
            piece.reliance = host.end_forwarded(ledger);
        }
        if ends_with_segment {
            (piece.labels, piece.quantity) = (self.segment.labels, quantity(&self.segment, &piece.bytes, language));
            piece.wordings = std::mem::take(&mut self.segment.forwarded.wordings);
            piece.receipt = self.segment.forwarded.receipt.take();
        }
        self.record.note_output(piece.labels);
        self.actions.push_back(Action::Forward(piece));
    }
}

fn quantity(segment: &Segment, bytes: &[u8], language: Language) -> Quantity {
    match segment {
        _ if segment.forwarded.is_endless => Quantity::Endless,
        _ if segment.has_errors || segment.forwarded.is_uncounted => Quantity::Unknown,
        Segment { labels: 0 | 1, .. } => Quantity::Copies,
        Segment { distinct: 1, .. } if (language.remote().with_copies)(bytes, 1).is_some() => Quantity::Copies,
        _ => Quantity::Series,
    }
}
