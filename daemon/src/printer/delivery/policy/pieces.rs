//! Puts pieces into the window, and takes them out as printed or in doubt.

use std::time::Instant;

use super::counted::CutRun;
use super::{Action, Policy};
use crate::printer::delivery::pace::{Pace, RunRate};
use crate::printer::delivery::window::Sent;
use crate::spool::{Doubt, InFlight, MOST_IN_PRINTER, Piece, Progress, Quantity};

/// A printer that breaks off every time may be printing every time. The job is held after this many breaks in a row.
const MOST_BREAKS: u32 = 12;

impl Policy {
    pub(super) fn send_pieces(&mut self, now: Instant, pieces: Vec<Piece>) {
        if pieces.is_empty() {
            self.has_work = false;
            return;
        }
        let mut bytes = Vec::new();
        if self.may_hold_half_a_label || self.may_hold_remnant {
            bytes.extend(self.habits.discard);
            self.may_hold_half_a_label = false;
            self.may_hold_remnant = false;
        }
        for piece in pieces {
            bytes.extend(self.end_line());
            bytes.extend(self.memory.prepare(&piece));
            let (sent, commands) = self.prepare(piece);
            // A driver's closing tag is no command.
            self.is_line_open = commands.last().is_some_and(|last| !b"\n>".contains(last));
            bytes.extend(commands);
            self.pace.note_sent(now, sent.weight());
            self.window.pieces.push_back(sent);
        }
        // Here the connection stays open, so nothing else would end the command.
        if self.is_counted() {
            bytes.extend(self.end_line());
        }
        self.silent_since = Some(now);
        self.inquiry.note_labels();
        self.send(bytes, true);
    }

    /// What keeps a host's last command from running into whatever is sent next.
    fn end_line(&mut self) -> &'static [u8] {
        if std::mem::take(&mut self.is_line_open) { self.habits.line_end } else { b"" }
    }

    /// A run goes on from where it stood, and a label of our own gets a mark.
    fn prepare(&mut self, piece: Piece) -> (Sent, Vec<u8>) {
        let Piece { id, mut bytes, labels, mut printed, mut quantity, sets, .. } = piece;
        let remote = self.settings.remote;
        if printed > 0 {
            match remote.with_copies(&bytes, labels - printed).filter(|_| quantity == Quantity::Copies) {
                Some(rest) => bytes = rest,
                None => {
                    printed = 0;
                    let restart = Progress { id, printed, is_through: false, is_confirmed: true };
                    self.actions.push_back(Action::Advance(vec![restart]));
                }
            }
        }
        if quantity != Quantity::Endless && self.habits.largest_run.is_some_and(|largest| labels - printed > largest) {
            quantity = Quantity::Unknown;
        }
        let mut sent = Sent::new(InFlight { id, labels, printed, quantity, is_received: false });
        if self.is_counted() && sets.is_none() && quantity == Quantity::Copies && labels > 0 {
            self.marks += 1;
            let mark = format!("{}-{}", self.settings.mark_prefix, self.marks);
            if let Some(marked) = remote.with_mark(&bytes, &mark) {
                bytes = marked;
                sent.mark = Some(mark);
            }
        }
        (sent, bytes)
    }

    pub(super) fn advance(&mut self, progress: Vec<Progress>) {
        if !progress.is_empty() {
            (self.failures, self.breaks) = (0, 0);
            self.actions.push_back(Action::Advance(progress));
        }
    }

    /// Has all in the window sent again after a break. With a `cut_run`, only the first piece can have printed.
    pub(super) fn doubt_window(&mut self, cause: String, cut_run: Option<CutRun>) {
        let is_endless = self.window.pieces.iter().any(|piece| piece.quantity == Quantity::Endless);
        let mut doubts = self.take_doubts();
        if let Some(CutRun { most, .. }) = cut_run {
            (0..).zip(&mut doubts).for_each(|(index, doubt)| doubt.labels = if index == 0 { most } else { 0 });
        }
        let labels = cut_run.map_or(doubts.iter().map(|doubt| doubt.labels).sum(), |run| run.likely);
        self.breaks += u32::from(labels > 0);
        let keeps_breaking = labels > 0 && self.breaks.is_multiple_of(MOST_BREAKS);
        let hold = self.settings.holds_doubts || labels > MOST_IN_PRINTER || is_endless || keeps_breaking;
        if !doubts.is_empty() {
            self.actions.push_back(Action::Doubt { doubts, hold, cause });
        }
    }

    pub(super) fn take_doubts(&mut self) -> Vec<Doubt> {
        let (taken_back, doubts) = self.window.doubt();
        if !taken_back.is_empty() {
            self.actions.push_back(Action::Advance(taken_back));
        }
        self.pace = Pace::default();
        self.run_rate = RunRate::default();
        doubts
    }
}
