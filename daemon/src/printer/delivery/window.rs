//! The pieces that have gone to a printer and are not known to have printed, and what its counts prove about them.
//!
//! Every conclusion is a lower bound. Where a count fits several pieces, the earliest is taken.

use std::collections::VecDeque;
use std::time::Instant;

use label::Report;

use crate::spool::{Doubt, InFlight, MOST_IN_PRINTER, PieceId, Progress, Quantity};

pub struct Sent {
    pub id: PieceId,
    pub labels: u64,
    pub printed: u64,
    pub quantity: Quantity,
    pub mark: Option<String>,
    /// When its last byte left this machine.
    pub written: Option<Instant>,
    /// The printer has answered a query that came behind it.
    pub is_received: bool,
    /// When it did so, unless that was before this policy began.
    pub received_at: Option<Instant>,
    /// Its job was cancelled or moved.
    pub is_withdrawn: bool,
    /// The printer has had an error that may have made it skip the piece.
    pub is_suspect: bool,
    /// The highest count that may have been its own.
    most_left: u64,
}

impl Sent {
    pub fn new(InFlight { id, labels, printed, quantity, is_received }: InFlight) -> Sent {
        Sent {
            id,
            labels,
            printed,
            quantity,
            mark: None,
            written: None,
            is_received,
            received_at: None,
            is_withdrawn: false,
            is_suspect: false,
            most_left: 0,
        }
    }

    fn left(&self) -> u64 {
        self.labels.saturating_sub(self.printed)
    }

    pub fn weight(&self) -> u64 {
        self.quantity.weight(self.left())
    }

    /// Whether the printer could report this many labels left while it prints this piece.
    fn may_have_left(&self, left: u64) -> bool {
        match self.quantity {
            Quantity::Copies => left <= self.left(),
            // It may print as several runs, so its count may rise again.
            Quantity::Series => left <= self.labels,
            Quantity::Unknown | Quantity::Endless => true,
        }
    }

    /// The labels that would print twice if it had printed whole and were sent again.
    fn at_stake(&self) -> u64 {
        match self.quantity {
            Quantity::Copies => self.left(),
            Quantity::Series => self.labels,
            Quantity::Unknown | Quantity::Endless => self.labels.max(self.most_left).max(1),
        }
    }

    fn progress(&self, is_through: bool, is_confirmed: bool) -> Option<Progress> {
        let printed = if is_through { self.labels } else { self.printed };
        let is_confirmed = is_confirmed && !self.is_suspect;
        (!self.is_withdrawn).then_some(Progress { id: self.id, printed, is_through, is_confirmed })
    }
}

#[derive(Default)]
pub struct Window {
    pub pieces: VecDeque<Sent>,
    /// The printer's last answer counted its formats, or gave a mark.
    tells_position: bool,
    /// Its last count could only have come from the first piece.
    is_at_first: bool,
}

impl Window {
    pub fn is_empty(&self) -> bool {
        self.pieces.is_empty()
    }

    /// The labels that have not been confirmed.
    pub fn weight(&self) -> u64 {
        self.pieces.iter().map(Sent::weight).sum()
    }

    /// The pieces that print, and that the printer has not acknowledged.
    pub fn unreceived(&self) -> u64 {
        self.pieces.iter().filter(|piece| !piece.is_received && piece.weight() > 0).count() as u64
    }

    pub fn is_all_received(&self) -> bool {
        self.pieces.iter().all(|piece| piece.is_received)
    }

    /// Otherwise, single labels are confirmed only when the printer is idle.
    pub fn tells_position(&self) -> bool {
        self.tells_position
    }

    pub fn has_marks(&self) -> bool {
        self.pieces.iter().any(|piece| piece.mark.is_some())
    }

    /// The labels left of a run at the front that is too long to be sent again unasked.
    pub fn long_run(&self) -> Option<u64> {
        let first = self.pieces.front()?;
        let has_begun = first.printed > 0 || first.is_received;
        Some(first.weight()).filter(|left| *left > MOST_IN_PRINTER && has_begun)
    }

    /// Takes the first pieces out as through.
    pub fn pass(&mut self, count: usize, is_confirmed: bool) -> Vec<Progress> {
        self.pieces.drain(..count).filter_map(|piece| piece.progress(true, is_confirmed)).collect()
    }

    /// The pieces before the one whose mark the printer reports. That one itself may only have begun.
    pub fn before_mark(&self, report: &Report) -> usize {
        self.pieces.iter().position(|piece| piece.mark.is_some() && piece.mark == report.mark).unwrap_or(0)
    }

    /// Applies the answer of an idle printer. It has had time to count the first `settled` pieces.
    pub fn count_idle(&mut self, report: &Report, settled: usize) -> Vec<Progress> {
        let marked = self.pieces.iter().position(|piece| piece.mark.is_some() && piece.mark == report.mark);
        self.pass(settled.max(marked.map_or(0, |index| index + 1)), true)
    }

    /// Applies the answer of a printer that is at work. It has had time to count the first `settled` pieces.
    pub fn count(&mut self, report: &Report, settled: usize) -> Vec<Progress> {
        let received = self.pieces.iter().take_while(|piece| piece.is_received).count();
        let mut through = self.before_mark(report);
        if let Some(waiting) = report.formats_waiting {
            // Formats that print nothing may be in the count too, which only makes this more careful.
            let mut labels = (0..settled).rev().filter(|&index| self.pieces[index].labels > 0);
            through = through.max(labels.nth(waiting as usize).unwrap_or(0));
        }
        let left = report.status.labels_left;
        let current = (through..received).find(|&index| left > 0 && self.pieces[index].may_have_left(left));
        let mut progress = self.pass(current.unwrap_or(through), true);
        self.is_at_first = current.is_some() && !self.pieces.iter().skip(1).any(|piece| piece.may_have_left(left));
        self.tells_position = report.formats_waiting.is_some() || (report.mark.is_some() && self.has_marks());
        let Some(first) = self.pieces.front_mut().filter(|_| current.is_some()) else { return progress };
        first.most_left = first.most_left.max(left);
        if matches!(first.quantity, Quantity::Copies | Quantity::Series) && left < first.left() {
            first.printed = first.labels - left;
            progress.extend(first.progress(false, true));
        }
        progress
    }

    pub fn withdraw(&mut self, ids: &[PieceId]) {
        self.pieces.iter_mut().filter(|piece| ids.contains(&piece.id)).for_each(|piece| piece.is_withdrawn = true);
    }

    /// Whether the printer should drop all that it holds, to get rid of withdrawn labels. No printer can drop one
    /// label from the middle, so labels behind them would have to be sent again. That is worth it only for a run,
    /// and only if it is known that they have not printed.
    pub fn wants_purge(&self) -> bool {
        let printing = || self.pieces.iter().filter(|piece| piece.weight() > 0);
        let withdrawn_in_front: u64 = printing().take_while(|piece| piece.is_withdrawn).map(Sent::weight).sum();
        let is_all = printing().all(|piece| piece.is_withdrawn);
        withdrawn_in_front > 0 && (is_all || (withdrawn_in_front > 1 && (self.tells_position || self.is_at_first)))
    }

    /// Empties the window into pieces that have to be sent again. A series starts over, so its progress is taken back.
    pub fn doubt(&mut self) -> (Vec<Progress>, Vec<Doubt>) {
        let mut taken_back = Vec::new();
        let mut doubts = Vec::new();
        for mut piece in self.pieces.drain(..).filter(|piece| !piece.is_withdrawn) {
            doubts.push(Doubt { id: piece.id, labels: piece.at_stake() });
            if piece.quantity != Quantity::Copies && std::mem::take(&mut piece.printed) > 0 {
                taken_back.extend(piece.progress(false, true));
            }
        }
        (taken_back, doubts)
    }
}

#[cfg(test)]
mod tests {
    use label::PrinterStatus;

    use super::*;

    fn window(labels: &[u64]) -> Window {
        let piece = |(number, &labels)| {
            let id = PieceId { job: 1, turn: 1, number };
            Sent::new(InFlight { id, labels, printed: 0, quantity: Quantity::Copies, is_received: true })
        };
        Window { pieces: (0..).zip(labels).map(piece).collect(), ..Window::default() }
    }

    fn report(labels_left: u64, formats_waiting: Option<u64>) -> Report {
        let mut report = Report::new(PrinterStatus { labels_left, ..PrinterStatus::default() });
        report.formats_waiting = formats_waiting;
        report
    }

    #[test]
    fn a_count_that_fits_several_pieces_is_taken_for_the_earliest() {
        let mut runs = window(&[10, 10]);
        runs.count(&report(2, None), 2);
        assert_eq!(runs.weight(), 12);
        runs.count(&report(8, None), 2);
        assert_eq!(runs.weight(), 8);
    }

    #[test]
    fn formats_are_counted_back_from_the_last_piece_that_has_settled() {
        let mut labels = window(&[1, 1, 0, 1, 1, 1, 1]);
        labels.count(&report(1, Some(1)), 5);
        assert_eq!(labels.pieces[0].id.number, 3);
    }

    #[test]
    fn a_count_that_fits_no_piece_proves_nothing() {
        let mut labels = window(&[1, 2]);
        assert_eq!(labels.count(&report(50, None), 2), []);
    }

    #[test]
    fn a_withdrawn_run_is_purged_from_before_others_only_if_they_have_not_printed() {
        for (left, is_purged) in [(2, false), (9, true)] {
            let mut runs = window(&[10, 2]);
            runs.count(&report(left, None), 2);
            runs.pieces[0].is_withdrawn = true;
            assert_eq!(runs.wants_purge(), is_purged);
        }
    }
}
