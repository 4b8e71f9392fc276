//! Delivery to a printer that answers status queries.
//!
//! The connection stays open while labels are in the printer, so that a power cut breaks it. One query is out at a
//! time, and no label goes behind it until it is answered: so each answer belongs to a known place in the stream.

use std::time::{Duration, Instant};

use label::{Fault, Report};

use super::orders::Purge;
use super::{Action, Link, LinkKind, Policy, Query, Trouble};
use crate::printer::delivery::silence::Silence;
use crate::printer::delivery::window::Sent;
use crate::spool::{MOST_IN_PRINTER, Room};

/// A printer answers a query on arrival, before it has read the labels in front of it. So "idle" counts only
/// for labels that it had acknowledged this long before.
pub const SETTLE: Duration = Duration::from_millis(100);
/// How often a printer is asked while it prints, and while only its becoming idle can make room for more labels.
const POLL_PRINTING: Duration = Duration::from_millis(200);
const POLL_FOR_IDLE: Duration = Duration::from_millis(40);
/// A query is repeated after this long, as the printer may have dropped it.
pub const ASK_AGAIN: Duration = Duration::from_secs(1);
/// After an answer to a repeated query, those to its repetitions get this long to come, each.
const LATE_ANSWERS: Duration = Duration::from_millis(500);
/// Silence is a fault after this long, and after longer if the query waits behind labels.
const SILENCE: Duration = Duration::from_secs(5);
const SILENCE_BEHIND_LABELS: Duration = Duration::from_secs(8);
/// How much filler goes before each repetition of a query that binary data may have swallowed.
const MOST_FILLER: usize = 16 << 10;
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

impl Policy {
    pub(super) fn step_counted(&mut self, now: Instant) {
        if !self.is_due(now, self.deaf_until) {
            return;
        }
        if self.purge.is_none() && self.wants_purge() {
            self.purge = Some(Purge::default());
        }
        // Some printers only toggle their pause, so their state has to be known. A silent one gets its orders anyway.
        let knows_state = self.status.is_some() || self.query.as_ref().is_some_and(|query| query.repetitions > 0);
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
        } else if is_fresh && !is_after_cancel && self.owes_sweep() {
            return self.send_sweep();
        }
        let is_fresh = is_fresh && !self.witness.awaits_reading(&self.window);
        let wants_labels = self.wants_labels() && self.is_due(now, self.retry_at);
        // The count of another sender's labels would be taken for ours, so those have to be out first.
        let has_other_labels = self.window.is_empty() && self.shows_labels;
        if wants_labels
            && is_fresh
            && !has_other_labels
            && !self.has_orders()
            && self.recovery.is_none()
            && !self.witness.is_suspicious()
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
            && (!self.window.is_closed || self.window.is_empty())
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
        let Some(Query { asked, sent, answered, .. }) = self.query else { return };
        if let Some((first, last)) = answered {
            if self.is_due(now, (last + LATE_ANSWERS).min(first + RECONNECT_AFTER)) {
                self.take_answer();
                self.timer = Some(now);
            }
            return;
        }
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
        let mut bytes = Vec::new();
        if self.may_hold_half_a_label && is_silent {
            bytes.extend(self.filler().take(MOST_FILLER).chain(self.habits.end_of_binary));
        }
        let ends_binary = !bytes.is_empty();
        bytes.extend(self.query_bytes());
        if let Some(query) = &mut self.query {
            query.repetitions += 1;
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

    pub(super) fn apply_report(&mut self, now: Instant, query: &Query, report: &Report, silence: Option<Silence>) {
        if self.recovery.is_none() {
            self.note_receipt(now, query);
        }
        let has_restarted = self.witness.note_answer(now, report, &self.window);
        if let Some(silence) = silence {
            self.note_silence(query.asked, &silence, report);
        }
        if has_restarted {
            self.note_restart(now);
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
            self.recover(now, query, report, is_idle);
        } else {
            self.count(now, query, report, query.pieces_settled.min(self.window.pieces.len()), is_idle);
        }
        if self.window.is_empty() {
            self.witness.start_over(report, is_idle, &self.window);
        }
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
}
