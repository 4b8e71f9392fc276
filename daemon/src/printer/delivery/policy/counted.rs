//! Delivery to a printer that answers status queries.
//!
//! The connection stays open while labels are in the printer, so that a power cut breaks it. One query is out at a
//! time, and no label goes behind it until it is answered: so each answer belongs to a known place in the stream.

use std::time::{Duration, Instant};

use label::{Fault, Report};

use super::orders::Purge;
use super::{Action, Link, LinkKind, Policy, Query, Trouble};
use crate::printer::delivery::pace::RunRate;
use crate::printer::delivery::printer_memory::PrinterMemory;
use crate::printer::delivery::window::Sent;
use crate::spool::{MOST_IN_PRINTER, Quantity, Room};

/// A printer answers a query on arrival, before it has read the labels in front of it. So "idle" counts only
/// for labels that it had acknowledged this long before.
pub const SETTLE: Duration = Duration::from_millis(100);
/// How often a printer is asked while it prints, and while only its becoming idle can make room for more labels.
const POLL_PRINTING: Duration = Duration::from_millis(200);
const POLL_FOR_IDLE: Duration = Duration::from_millis(40);
/// A query is repeated after this long, as the printer may have dropped it.
const ASK_AGAIN: Duration = Duration::from_secs(1);
/// After an answer to a repeated query, those to its repetitions get this long to come and be dropped.
const LATE_ANSWERS: Duration = Duration::from_millis(500);
/// Silence is a fault after this long, and after longer if the query waits behind labels.
const SILENCE: Duration = Duration::from_secs(5);
const SILENCE_BEHIND_LABELS: Duration = Duration::from_secs(8);
/// On a wire, this much silence may have been a power cut.
const SILENCE_ON_A_WIRE: Duration = Duration::from_secs(2);
/// A silent connection with no label on it is replaced after this long.
const RECONNECT_AFTER: Duration = Duration::from_secs(15);
/// A state that is older than this is asked for again before labels are sent.
const FRESH: Duration = Duration::from_secs(3);
/// Half a label keeps a printer busy. One that has been busy for this long without a label to print is taken as idle.
const BUSY_WITH_NOTHING: Duration = Duration::from_secs(5);
/// Labels go out a few at a time, so that a query never waits long behind a full buffer. The number doubles when
/// the printer takes them at once, and halves when it does not.
pub const FIRST_STRIDE: u64 = 8;
const QUICK_ANSWER: Duration = Duration::from_millis(250);
const SLOW_ANSWER: Duration = Duration::from_secs(2);
/// A wire may be slow, and a printer must not have time to go off and on between two queries.
const BYTES_ON_A_WIRE: usize = 1024;
/// Bounds the pieces without labels.
const MOST_PIECES: usize = 256;

/// After a break: nothing is sent until the printer is idle, and then what is in doubt is sent again.
pub struct Recovery {
    /// When the printer was last known to be there.
    since: Instant,
    cause: String,
    /// If the printer is still at work, that is on our labels. Otherwise only a long run is recognised, by its count.
    may_have_kept: bool,
    /// Whether the printer has kept what it had received. The first count decides.
    has_kept: Option<bool>,
    cut_run: Option<CutRun>,
    /// Since when the printer has said that it is idle.
    idle_since: Option<Instant>,
}

/// How many copies of a long run may have printed, uncounted, before the printer lost its power.
#[derive(Clone, Copy)]
pub struct CutRun {
    /// If the power went with the link.
    pub likely: u64,
    /// If it went at the last moment.
    pub most: u64,
}

impl Recovery {
    pub fn new(since: Instant, cause: String, may_have_kept: bool) -> Recovery {
        Recovery { since, cause, may_have_kept, has_kept: None, cut_run: None, idle_since: None }
    }

    pub fn trusts_printer(&self) -> bool {
        self.has_kept.unwrap_or(self.may_have_kept)
    }

    /// One idle answer is not enough: it may have overtaken labels from before the break.
    fn is_over(&mut self, now: Instant, query: &Query, is_idle: bool) -> bool {
        self.idle_since = self.idle_since.or(Some(now)).filter(|_| is_idle);
        self.idle_since.is_some_and(|since| query.asked >= since + SETTLE)
    }
}

impl Policy {
    pub(super) fn step_counted(&mut self, now: Instant) {
        if !self.is_due(now, self.deaf_until) {
            return;
        }
        if self.purge.is_none() && self.window.wants_purge() {
            self.purge = Some(Purge::default());
        }
        // Some printers only toggle their pause, so their state has to be known. A silent one gets its orders anyway.
        let knows_state = self.status.is_some() || self.query.as_ref().is_some_and(|query| query.is_repeated);
        let is_after_cancel = self.cancel_is_unheard || self.purge.is_some();
        if knows_state && (self.send_purge() || (!is_after_cancel && self.send_controls())) {
            return;
        }
        if self.query.is_some() {
            return self.await_answer(now);
        }
        let is_fresh = self.status.is_some() && self.last_answer.is_some_and(|when| now - when < FRESH);
        if self.inquire(now, is_fresh) {
            return;
        }
        let wants_labels = self.wants_labels() && self.is_due(now, self.retry_at);
        // The count of another sender's labels would be taken for ours, so those have to be out first.
        let has_other_labels = self.window.is_empty() && self.shows_labels;
        if wants_labels
            && is_fresh
            && !has_other_labels
            && !self.has_orders()
            && self.recovery.is_none()
            && self.has_room(now)
        {
            return self.actions.push_back(Action::Fetch(self.room()));
        }
        let is_urgent = self.has_orders() || (wants_labels && !is_fresh);
        let time = match is_urgent || wants_labels || self.recovery.is_some() || !self.window.is_empty() {
            true => self.next_query(now, is_urgent),
            false if now >= self.next_poll && self.stop_since.is_none() => self.quiet_until,
            false => return self.close_link(now, Action::Disconnect),
        };
        if self.is_due(now, time) {
            self.ask(now);
        }
    }

    fn has_room(&self, now: Instant) -> bool {
        let first_unreceived =
            self.window.pieces.iter().find(|piece| !piece.is_received).and_then(|piece| piece.written);
        first_unreceived.is_none_or(|written| now - written < ASK_AGAIN)
            && self.window.weight() < MOST_IN_PRINTER
            && self.window.unreceived() < self.stride
            && self.window.pieces.len() < MOST_PIECES
    }

    /// A long run may follow once half of the printer's places are free, so that the printer does not stand between.
    fn room(&self) -> Room {
        let free = MOST_IN_PRINTER - self.window.weight();
        let room = Room::new(free, self.stride - self.window.unreceived(), free >= MOST_IN_PRINTER / 2);
        if self.settings.link == LinkKind::Wire { room.with_bytes(BYTES_ON_A_WIRE) } else { room }
    }

    fn next_query(&self, now: Instant, is_urgent: bool) -> Instant {
        let Some(last) = self.last_answer.filter(|_| !is_urgent) else { return self.quiet_until };
        let is_stopped = self.is_paused || self.status.is_some_and(|status| status.fault.is_some());
        let awaits_idle =
            !self.window.tells_position() && self.window.weight() <= MOST_IN_PRINTER && self.window.weight() > 1;
        let regular = last + if awaits_idle && !is_stopped { POLL_FOR_IDLE } else { POLL_PRINTING };
        if !self.window.is_all_received() && self.recovery.is_none() {
            return self.quiet_until;
        }
        let time = regular.max(self.quiet_until);
        // One query just before the printer is done would put off the next for a whole pause.
        let is_too_close = |end: &Instant| *end > time.max(now) && *end < time.max(now) + self.habits.query_gap;
        self.pace.expected_end().filter(|_| awaits_idle).filter(is_too_close).unwrap_or(time)
    }

    pub(super) fn settled_pieces(&self, now: Instant) -> usize {
        let has_settled =
            |piece: &&Sent| piece.is_received && piece.received_at.is_none_or(|then| now - then >= SETTLE);
        self.window.pieces.iter().take_while(has_settled).count()
    }

    fn await_answer(&mut self, now: Instant) {
        let Some((asked, sent)) = self.query.as_ref().map(|query| (query.asked, query.sent)) else { return };
        let is_empty = self.window.is_empty() && !self.has_orders();
        if is_empty && self.settings.link == LinkKind::Connection && self.is_due(now, asked + RECONNECT_AFTER) {
            return self.close_link(now, Action::Disconnect);
        }
        let waits_behind_labels =
            self.settings.link == LinkKind::Connection && self.recovery.is_none() && !self.window.is_all_received();
        let first_wait = if waits_behind_labels { SILENCE_BEHIND_LABELS } else { ASK_AGAIN };
        if !self.is_due(now, (asked + first_wait).max(sent + ASK_AGAIN)) {
            return;
        }
        // Whether a cut download is still open cannot be known, so its end is tried until the printer answers.
        // The silence may have outlasted several connections, if the printer closes idle ones.
        let is_silent = self.silent_since.is_some_and(|since| now - since >= SILENCE);
        let ends_binary = self.may_hold_half_a_label && is_silent && !self.habits.end_of_binary.is_empty();
        let mut bytes = if ends_binary { self.habits.end_of_binary.to_vec() } else { Vec::new() };
        bytes.extend(self.query_bytes());
        if let Some(query) = &mut self.query {
            query.is_repeated = true;
            query.has_ended_binary |= ends_binary;
        }
        self.send(bytes, false);
    }

    pub(super) fn watch_silence(&mut self, now: Instant) {
        let Some(since) = self.silent_since.filter(|_| self.trouble.is_none()) else { return };
        let limit = if self.window.is_all_received() { SILENCE } else { SILENCE_BEHIND_LABELS };
        if self.is_due(now, since + limit) {
            self.trouble = Some(Trouble::Silent);
        }
    }

    /// Whether the labels in the printer will be confirmed soon, so that a stop should wait for them.
    pub(super) fn is_worth_waiting_for(&self) -> bool {
        let is_stopped = self.is_paused || self.status.is_some_and(|status| status.fault.is_some());
        let is_long = self.window.weight() > MOST_IN_PRINTER;
        self.recovery.is_none() && (!self.window.is_all_received() || !(is_stopped || is_long))
    }

    pub(super) fn apply_report(&mut self, now: Instant, query: &Query, report: &Report) {
        if query.is_repeated {
            self.quiet_until = self.quiet_until.max(now + LATE_ANSWERS);
        }
        if self.recovery.is_none() {
            self.note_receipt(now, query);
        }
        self.shows_labels = report.status.labels_left > 0
            || report.formats_waiting.is_some_and(|formats| formats > 0)
            || (self.habits.tells_only_busy && report.status.busy);
        let is_idle = self.is_idle(now, report);
        if query.has_ended_binary {
            // Inside binary data the cancel may have been taken for data.
            self.purge.iter_mut().for_each(|purge| purge.is_sent = false);
        }
        if query.follows_cancel {
            self.note_cancel_heard(now);
            self.continue_purge(now, is_idle);
        }
        if report.status.fault == Some(Fault::Other) || report.has_skipped {
            self.window.pieces.iter_mut().for_each(|piece| piece.is_suspect = true);
        }
        if self.recovery.is_some() {
            return self.recover(now, query, report, is_idle);
        }
        self.count(now, report, query.pieces_settled.min(self.window.pieces.len()), is_idle);
    }

    /// The printer has read all that went before the query.
    fn note_receipt(&mut self, now: Instant, query: &Query) {
        let took = now - query.asked;
        if took > SLOW_ANSWER && self.window.unreceived() > 0 {
            self.stride = (self.stride / 2).max(1);
        } else if took < QUICK_ANSWER && self.window.unreceived() >= self.stride {
            self.stride = (self.stride * 2).min(MOST_IN_PRINTER);
        }
        for piece in self.window.pieces.iter_mut().take(query.pieces_ahead).filter(|piece| !piece.is_received) {
            piece.is_received = true;
            piece.received_at = Some(now);
        }
        if self.settings.link == LinkKind::Wire && query.is_repeated && took >= SILENCE_ON_A_WIRE {
            self.memory = PrinterMemory::default();
            self.may_hold_half_a_label |= !self.window.is_empty();
            let cause = "the printer was silent, and may have been switched off".to_owned();
            self.recovery = (!self.window.is_empty()).then(|| Recovery::new(query.asked, cause, true));
        }
    }

    fn is_idle(&mut self, now: Instant, report: &Report) -> bool {
        let status = report.status;
        let has_no_label = report.has_counts && status.labels_left == 0 && report.formats_waiting.unwrap_or(0) == 0;
        if !has_no_label || !status.busy {
            self.busy_since = None;
            // A printer that has stopped at a syntax error shows no label either.
            return has_no_label && (status.fault != Some(Fault::Other) || self.window.is_empty());
        }
        let ends_in_half =
            self.may_hold_half_a_label || self.window.pieces.back().is_some_and(|piece| piece.labels == 0);
        now - *self.busy_since.get_or_insert(now) >= BUSY_WITH_NOTHING && ends_in_half
    }

    fn count(&mut self, now: Instant, report: &Report, settled: usize, is_idle: bool) {
        self.run_rate.note_answer(now, report.status.paused || report.status.fault.is_some());
        if !report.has_counts {
            return;
        }
        let first = self.window.pieces.front().map(|piece| piece.id);
        let progress =
            if is_idle { self.window.count_idle(report, settled) } else { self.window.count(report, settled) };
        self.advance(progress);
        if !is_idle || self.window.is_empty() {
            self.pace.note_answer(now, is_idle);
        }
        match self.window.pieces.front() {
            Some(piece) if Some(piece.id) != first => self.run_rate = RunRate::default(),
            Some(piece) if piece.printed > 0 && piece.weight() == report.status.labels_left => {
                self.run_rate.note_count(now, piece.weight());
            }
            Some(_) => {}
            None => self.run_rate = RunRate::default(),
        }
    }

    pub(super) fn counted_link_closed(&mut self, now: Instant) {
        if !self.window.is_all_received() || matches!(self.link, Link::Sending { .. }) || self.cancel_is_unheard {
            return self.counted_link_broken(now, "the printer closed the connection".to_owned());
        }
        // A printer that loses its power does not say goodbye. If it is restarting, the next connection fails.
        if self.query.is_some() || self.link == (Link::Open { is_used: false }) {
            self.back_off(now);
        }
        self.close_link(now, Action::Disconnect);
    }

    pub(super) fn counted_link_broken(&mut self, now: Instant, why: String) {
        // A cancel takes labels out of the window that may still have been on their way.
        self.may_hold_half_a_label |= self.cancel_is_unheard;
        self.may_hold_remnant |= self.query.is_some() || self.inquiry.is_open();
        self.begin_recovery(now, why);
        self.status = None;
        self.close_link(now, Action::Abort);
        self.purge.iter_mut().for_each(|purge| purge.is_sent = false);
        self.back_off(now);
    }

    pub(super) fn begin_recovery(&mut self, now: Instant, cause: String) {
        self.memory = PrinterMemory::default();
        self.may_hold_half_a_label |= !self.window.is_all_received();
        // A printer that has fallen silent first was gone from then on.
        let since = self.query.as_ref().map_or(now, |query| now.min(query.asked + ASK_AGAIN));
        match &mut self.recovery {
            Some(recovery) if recovery.has_kept != Some(true) => recovery.may_have_kept = false,
            _ if self.window.is_empty() && !self.may_hold_half_a_label => {}
            recovery => *recovery = Some(Recovery::new(since, cause, false)),
        }
    }

    fn recover(&mut self, now: Instant, query: &Query, report: &Report, is_idle: bool) {
        let marked = self.window.before_mark(report);
        let progress = self.window.pass(marked, true);
        self.advance(progress);
        if self.decide_what_is_kept(now, report) {
            let received = self.window.pieces.iter().take_while(|piece| piece.is_received).count();
            let has_all = received == self.window.pieces.len() && received > 0;
            self.count(now, report, received, is_idle);
            if has_all {
                self.may_hold_half_a_label = false;
                self.recovery = None;
            }
        }
        let Some(recovery) = self.recovery.take_if(|recovery| recovery.is_over(now, query, is_idle)) else { return };
        self.doubt_window(recovery.cause, recovery.cut_run);
        if self.may_hold_half_a_label && self.habits.discards_by_cancel {
            self.purge.get_or_insert_default();
        }
    }

    /// Whether the printer still holds the pieces that it has received.
    fn decide_what_is_kept(&mut self, now: Instant, report: &Report) -> bool {
        let is_telling = report.has_counts || (self.habits.tells_only_busy && report.status.busy);
        let Some(recovery) = self.recovery.as_mut().filter(|_| is_telling) else { return false };
        if let Some(has_kept) = recovery.has_kept {
            return has_kept;
        }
        let left = report.status.labels_left;
        let is_at_work = self.shows_labels;
        let long_run = self.window.long_run();
        let counts_exactly = self.window.pieces.front().is_some_and(|piece| piece.quantity == Quantity::Copies);
        let run_goes_on = long_run.is_some_and(|run| left > 0 && (left <= run || !counts_exactly));
        if run_goes_on {
            self.window.pieces[0].is_received = true;
        }
        // A run that has stopped and cannot have ended by now was cut by a loss of power.
        if counts_exactly && !is_at_work && !self.window.pieces[0].is_withdrawn {
            let most = self.run_rate.most_printed_by(now).filter(|most| long_run.is_some_and(|run| *most < run));
            let likely = self.run_rate.most_printed_by(recovery.since);
            recovery.cut_run = likely.zip(most).map(|(likely, most)| CutRun { likely, most });
        }
        *recovery.has_kept.insert(run_goes_on || (is_at_work && recovery.may_have_kept))
    }
}
