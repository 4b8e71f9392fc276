//! Decides what goes to a printer, and when a label counts as printed. It does no I/O and is told the time.
//!
//! The caller reports each [`Event`] and carries out each [`Action`] in order, before it asks for the next. It answers
//! `Connect` and `Fetch` at once. When there is no action, it waits for an event or for [`Policy::timer`].
//!
//! A printer that has answered a status query is held to its counts (`counted`), and to what its odometer or its last
//! job name says of them (`counts`). Any other has a label once it has taken the bytes (`uncounted`).

mod counted;
mod counts;
mod inquiry;
mod interface;
mod orders;
mod pieces;
mod recovery;
mod uncounted;
mod xoff;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use label::{Control, Dots, Habits, PrinterStatus};

use super::pace::{Pace, RunRate};
use super::printer_memory::PrinterMemory;
use super::silence::{Silence, count_answers};
use super::window::{Sent, Window};
use super::witness::{Outage, Witness};
use crate::spool::PieceId;
use inquiry::Inquiry;
pub use interface::{Action, Condition, Event, LinkKind, Past, Settings, Trouble};
use orders::Purge;
use recovery::{Cause, Recovery};

/// How often an idle printer is asked for its state.
const POLL_EVERY: Duration = Duration::from_secs(1);
/// The pause after a failure starts at the first and doubles up to the second.
const FIRST_RETRY: Duration = Duration::from_millis(50);
const SLOWEST_RETRY: Duration = Duration::from_secs(5);
/// A printer that has been left alone for longer may have been used by another sender.
const TRUST_MEMORY_FOR: Duration = Duration::from_secs(2);
/// How long a stop waits for a printer that is printing, and for one that does not tell.
pub const STOP_WITHIN: Duration = Duration::from_secs(20);
const STOP_UNCOUNTED_WITHIN: Duration = Duration::from_secs(4);
const MOST_REPLY_BYTES: usize = 8192;
const MOST_CONTROLS: usize = 64;
const MOST_SWEPT_BYTES: usize = 1 << 20;
/// An answer that lacks its end is taken as it is after this long, from a printer that has never given a whole one.
const END_WITHIN: Duration = Duration::from_millis(300);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Answers {
    Unknown,
    /// Or its answers cannot be used to confirm labels.
    No,
    Yes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Link {
    Down,
    /// `is_used` once something has been sent on it.
    Open {
        is_used: bool,
    },
    Sending {
        labels: bool,
    },
    Ended {
        at: Instant,
    },
}

/// A status query whose answer has not been applied yet.
struct Query {
    asked: Instant,
    /// When it, or a repetition of it, last left this machine.
    sent: Instant,
    repetitions: u32,
    /// When it got its first answer, and when the printer last said more.
    answered: Option<(Instant, Instant)>,
    /// The bytes of the pieces that the printer had not acknowledged before it.
    bytes_ahead: usize,
    /// The pieces before it, and those of them that the printer has had time to count.
    pieces_ahead: usize,
    pieces_settled: usize,
    /// A cancel went before it, so the answer proves that the printer has that.
    follows_cancel: bool,
    /// A pause or resume went after it, so the answer is out of date in that.
    precedes_pause: bool,
    /// Since when its answer has lacked only what old models leave out.
    lacks_end_since: Option<Instant>,
    /// It was repeated behind the end of binary data.
    has_ended_binary: bool,
}

pub struct Policy {
    settings: Settings,
    habits: Habits,
    actions: VecDeque<Action>,
    timer: Option<Instant>,
    has_work: bool,
    stop_since: Option<Instant>,

    link: Link,
    link_closed: Instant,
    /// Failures in a row, and when the next try may be.
    failures: u32,
    retry_at: Instant,
    never_closes: bool,

    answers: Answers,
    query: Option<Query>,
    reply: Vec<u8>,
    has_answered_whole: bool,
    status: Option<PrinterStatus>,
    /// By its last answer, it has labels to print.
    shows_labels: bool,
    trouble: Option<Trouble>,
    /// Since when an answer has been owed while nothing has moved.
    silent_since: Option<Instant>,
    /// Since when the link has taken nothing of what is being sent.
    unmoved_since: Option<Instant>,
    last_answer: Option<Instant>,
    /// No query is sent before this.
    quiet_until: Instant,
    next_poll: Instant,
    unanswered_polls: u32,
    /// Since when the printer has been busy with no label to show for it.
    busy_since: Option<Instant>,
    label_dots: Option<Dots>,
    inquiry: Inquiry,

    window: Window,
    witness: Witness,
    memory: PrinterMemory,
    /// The most labels that are sent between two answers.
    stride: u64,
    pace: Pace,
    run_rate: RunRate,
    marks: u64,
    recovery: Option<Recovery>,
    may_hold_half_a_label: bool,
    /// Such as half a query, which the printer would take for the start of the next label's first command.
    may_hold_remnant: bool,
    is_remnant_noted: bool,
    /// The last piece has left its last command without a line end.
    is_line_open: bool,
    breaks: u32,

    controls: VecDeque<Control>,
    is_paused: bool,
    /// A host has paused a printer that has no command for that, so its labels wait here.
    withholds_labels: bool,
    purge: Option<Purge>,
    /// Deletions that wait for the printer to be empty.
    sweep: Vec<u8>,
    /// A cancel is sent, and nothing has shown yet that the printer has read it.
    cancel_is_unheard: bool,
    is_cancelling: bool,
    deaf_until: Instant,
}

impl Policy {
    pub fn new(now: Instant, settings: Settings, past: Past) -> Policy {
        let can_ask = !settings.remote.profile_query.is_empty();
        let mut policy = Policy {
            inquiry: Inquiry::new(settings.asks_for_profile && can_ask, past.was_asked),
            habits: settings.remote.habits,
            actions: VecDeque::new(),
            timer: None,
            has_work: false,
            stop_since: None,
            link: Link::Down,
            link_closed: now,
            failures: 0,
            retry_at: now,
            never_closes: false,
            answers: match (settings.polls, settings.confirms && past.has_answered) {
                (false, _) => Answers::No,
                (true, false) => Answers::Unknown,
                (true, true) => Answers::Yes,
            },
            settings,
            query: None,
            reply: Vec::new(),
            has_answered_whole: false,
            status: None,
            shows_labels: false,
            trouble: None,
            silent_since: None,
            unmoved_since: None,
            last_answer: None,
            quiet_until: now,
            next_poll: now,
            unanswered_polls: 0,
            busy_since: None,
            label_dots: None,
            window: Window::default(),
            witness: Witness::default(),
            memory: PrinterMemory::default(),
            stride: counted::FIRST_STRIDE,
            pace: Pace::default(),
            run_rate: RunRate::default(),
            marks: 0,
            recovery: None,
            may_hold_half_a_label: past.has_doubts || past.was_cancelling,
            may_hold_remnant: past.may_hold_remnant,
            is_remnant_noted: past.may_hold_remnant,
            is_line_open: false,
            breaks: 0,
            controls: VecDeque::new(),
            is_paused: false,
            withholds_labels: past.is_paused,
            purge: None,
            sweep: Vec::new(),
            cancel_is_unheard: false,
            is_cancelling: past.was_cancelling,
            deaf_until: now,
        };
        policy.withholds_labels &= !policy.can_pause();
        policy.take_over(now, past);
        policy
    }

    fn take_over(&mut self, now: Instant, past: Past) {
        self.window.pieces.extend(past.in_flight.into_iter().map(Sent::new));
        self.may_hold_half_a_label |= !self.window.is_all_received();
        let cause = "labels were in flight when delivery last ended".to_owned();
        if self.is_counted() {
            // The last query of the earlier daemon may be only moments ago.
            self.quiet_until = now + self.habits.query_gap;
            self.purge = past.was_cancelling.then(Purge::default);
            if !self.window.is_empty() || self.may_hold_half_a_label {
                // A line that is opened anew knows nothing of an earlier XOFF.
                let kind = if self.settings.obeys_xoff { Cause::Xoff } else { Cause::Silence };
                self.recovery = Some(Recovery::new(now, cause, kind));
            }
        } else {
            self.may_hold_remnant = false;
            self.doubt_window(cause, None, false);
            if past.was_cancelling {
                self.note_cancel_heard(now);
            }
        }
    }

    pub fn handle(&mut self, now: Instant, event: Event) {
        if matches!(event, Event::Closed | Event::Broken(_)) {
            self.take_answer();
        }
        match event {
            Event::Work(has_work) => self.has_work = has_work,
            Event::Connected => self.connected(now),
            Event::Unreachable(why) => self.unreachable(now, why),
            Event::Fetched(pieces) => self.send_pieces(now, pieces),
            Event::Progress => self.note_progress(now),
            Event::Sent => self.sent(now),
            Event::BrokenOff(unsent) => self.broken_off(now, unsent),
            Event::Heard(bytes) => self.heard(now, &bytes),
            Event::Closed if self.is_counted() => self.counted_link_closed(now),
            Event::Closed => self.uncounted_link_closed(now),
            Event::Broken(why) if self.is_counted() => self.counted_link_broken(now, why),
            Event::Broken(why) => self.uncounted_link_broken(now, why),
            Event::Control(Control::CancelAll) | Event::TakeOut if self.is_counted() && self.can_purge() => {
                self.purge = self.purge.take().or(Some(Purge::default()))
            }
            // Behind labels that are not known to be out, a deletion could take the pictures of the job's retry.
            Event::Sweep(commands) if self.is_counted() && self.sweep.len() < MOST_SWEPT_BYTES => {
                self.sweep.extend(commands)
            }
            Event::TakeOut | Event::Sweep(_) => {}
            Event::Control(control @ (Control::Pause | Control::Resume)) if !self.can_pause() => {
                let is_pause = control == Control::Pause;
                if std::mem::replace(&mut self.withholds_labels, is_pause) != is_pause {
                    self.actions.push_back(Action::NotePaused(is_pause));
                }
            }
            Event::Control(control) => {
                if self.controls.back() != Some(&control) && self.controls.len() < MOST_CONTROLS {
                    self.controls.push_back(control);
                }
            }
            Event::Withdrawn(ids) => self.window.withdraw(&ids),
            Event::Stop => self.stop_since = self.stop_since.or(Some(now)),
        }
    }

    pub fn next_action(&mut self, now: Instant) -> Option<Action> {
        if self.actions.is_empty() {
            self.timer = None;
            self.decide(now);
        }
        self.actions.pop_front()
    }

    /// When to ask for an action again if nothing happens. It holds once [`Policy::next_action`] has given `None`.
    pub fn timer(&self) -> Option<Instant> {
        self.timer
    }

    /// Whether the printer is about to say something.
    pub fn awaits_printer(&self) -> bool {
        self.query.is_some() || self.inquiry.is_open() || matches!(self.link, Link::Ended { .. })
    }

    /// The pieces that count as being in the printer.
    pub fn in_flight(&self) -> Vec<PieceId> {
        self.window.pieces.iter().filter(|piece| !piece.is_withdrawn).map(|piece| piece.id).collect()
    }

    pub fn condition(&self) -> Condition {
        Condition {
            status: PrinterStatus {
                paused: self.withholds_labels || self.will_be_paused(),
                ..self.status.unwrap_or_default()
            },
            trouble: self.trouble.clone(),
            is_counted: self.is_counted(),
            holds_labels: !self.window.is_empty(),
            label_dots: self.label_dots,
        }
    }

    fn is_counted(&self) -> bool {
        self.answers == Answers::Yes
    }

    fn can_pause(&self) -> bool {
        !(self.settings.remote.control)(Control::Pause, false).is_empty()
    }

    fn will_be_paused(&self) -> bool {
        let last = self.controls.iter().rfind(|control| matches!(control, Control::Pause | Control::Resume));
        last.map_or(self.is_paused, |control| *control == Control::Pause)
    }

    /// A paused printer whose buffer is full would never read the resume, so it gets no labels. One that does not tell
    /// its state gets them all the same, since a person may have resumed it.
    fn wants_labels(&self) -> bool {
        let knows_pause = self.status.is_some() || self.settings.link == LinkKind::Virtual;
        let is_stopped =
            self.status.is_some_and(|status| status.fault.is_some()) || (knows_pause && self.will_be_paused());
        self.has_work && !is_stopped && !self.withholds_labels && self.stop_since.is_none()
    }

    /// Whether the time has come. If not, the timer is set for it.
    fn is_due(&mut self, now: Instant, time: Instant) -> bool {
        if now < time {
            self.timer = Some(self.timer.map_or(time, |timer| timer.min(time)));
        }
        now >= time
    }

    fn decide(&mut self, now: Instant) {
        self.await_end_of_answer(now);
        if !self.actions.is_empty() {
            return;
        }
        let has_remnant = self.is_counted() && (self.may_hold_remnant || self.may_hold_half_a_label);
        if std::mem::replace(&mut self.is_remnant_noted, has_remnant) != has_remnant {
            return self.actions.push_back(Action::NoteRemnant(has_remnant));
        }
        // A cancel may have to wait behind labels, and the daemon may end meanwhile.
        let owes_cancel = self.purge.is_some() || (self.is_counted() && self.wants_purge());
        if owes_cancel && self.note_cancelling(true) {
            return;
        }
        if self.may_finish(now) {
            return self.finish(now);
        }
        if self.is_cancelling && !owes_cancel && !self.cancel_is_unheard && self.is_due(now, self.deaf_until) {
            self.note_cancelling(false);
            return;
        }
        if self.is_counted() {
            self.watch_silence(now);
        }
        match self.link {
            Link::Down => self.connect_if_needed(now),
            Link::Sending { labels } if self.is_counted() => self.watch_xoff(now, labels),
            Link::Sending { .. } => self.drop_cancelled_backlog(now),
            Link::Ended { at } => self.await_close(now, at),
            Link::Open { .. } if self.is_counted() => self.step_counted(now),
            Link::Open { is_used } => self.step_uncounted(now, is_used),
        }
    }

    fn has_orders(&self) -> bool {
        !self.controls.is_empty() || self.purge.is_some() || self.cancel_is_unheard || self.owes_sweep()
    }

    fn may_finish(&mut self, now: Instant) -> bool {
        let Some(since) = self.stop_since else { return false };
        let is_busy = match self.link {
            _ if self.trouble.is_some() => false,
            Link::Sending { .. } | Link::Ended { .. } => true,
            _ => self.has_orders() || (!self.window.is_empty() && (!self.is_counted() || self.is_worth_waiting_for())),
        };
        !is_busy || self.is_due(now, since + if self.is_counted() { STOP_WITHIN } else { STOP_UNCOUNTED_WITHIN })
    }

    fn finish(&mut self, now: Instant) {
        // The next daemon would not know of withdrawn labels, and would take their count for that of others.
        let is_known = self.window.pieces.iter().all(|piece| !piece.is_withdrawn) && !self.witness.is_suspicious();
        if self.is_counted() && is_known && self.recovery.as_ref().is_none_or(Recovery::trusts_printer) {
            let received = self.window.pieces.iter().take_while(|piece| piece.is_received);
            let ids = received.map(|piece| piece.id).collect();
            self.actions.push_back(Action::LeaveInPrinter(ids));
        }
        self.close_link(now, Action::Disconnect);
        self.actions.push_back(Action::Finish);
    }

    fn connect_if_needed(&mut self, now: Instant) {
        let is_needed = self.has_orders() || self.wants_labels() || !self.window.is_empty() || self.recovery.is_some();
        let may_poll = self.settings.polls && self.stop_since.is_none();
        if !is_needed && !may_poll {
            // Nothing would ever show that the printer is back.
            self.trouble = None;
        }
        if !self.is_due(now, self.deaf_until) {
            return;
        }
        let polls_now = may_poll && (self.is_counted() || self.may_probe()) && self.is_due(now, self.next_poll);
        if polls_now || (is_needed && self.is_due(now, self.retry_at)) {
            self.actions.push_back(Action::Connect);
        }
    }

    fn connected(&mut self, now: Instant) {
        self.link = Link::Open { is_used: false };
        if self.trouble.take_if(|trouble| matches!(trouble, Trouble::Unreachable(_))).is_some() && self.breaks == 0 {
            self.retry_at = now;
        }
        if now - self.link_closed > TRUST_MEMORY_FOR {
            self.memory.forget_translated();
        }
    }

    fn unreachable(&mut self, now: Instant, why: String) {
        if self.is_counted() && !self.window.is_empty() {
            self.begin_recovery(now, why.clone());
        }
        self.trouble = Some(Trouble::Unreachable(why));
        self.inquiry.note_interruption();
        self.status = None;
        self.silent_since = None;
        self.memory.forget();
        self.witness.note_outage(Outage::LostQuery);
        if self.answers == Answers::No && self.settings.polls {
            self.answers = Answers::Unknown;
        }
        // A printer that is off has nothing to cancel, unless only its cable is out.
        self.is_paused = self.will_be_paused();
        self.controls.clear();
        self.purge.take_if(|purge| self.window.is_empty() && !purge.has_begun());
        self.next_poll = now + POLL_EVERY;
        self.back_off(now);
    }

    fn back_off(&mut self, now: Instant) {
        self.retry_at = now + (FIRST_RETRY * (1 << self.failures.min(10))).min(SLOWEST_RETRY);
        self.next_poll = self.next_poll.max(self.retry_at.min(now + POLL_EVERY));
        self.failures += 1;
    }

    fn close_link(&mut self, now: Instant, how: Action) {
        if std::mem::replace(&mut self.link, Link::Down) != Link::Down {
            self.link_closed = now;
            self.query = None;
            self.inquiry.break_off();
            self.actions.push_back(how);
        }
    }

    fn send(&mut self, bytes: Vec<u8>, labels: bool) {
        self.link = Link::Sending { labels };
        self.unmoved_since = None;
        self.actions.push_back(Action::Send(bytes));
    }

    fn note_progress(&mut self, now: Instant) {
        self.unmoved_since = None;
        if self.link == (Link::Sending { labels: true }) {
            self.silent_since = Some(now);
        }
    }

    fn sent(&mut self, now: Instant) {
        self.note_progress(now);
        if self.link == (Link::Sending { labels: true }) {
            self.window.pieces.iter_mut().for_each(|piece| piece.written = piece.written.or(Some(now)));
        }
        self.query.iter_mut().for_each(|query| query.sent = now);
        self.link = Link::Open { is_used: true };
    }

    fn ask(&mut self, now: Instant) {
        self.reply.clear();
        self.silent_since.get_or_insert(now);
        self.quiet_until = now + self.habits.query_gap;
        self.next_poll = now + POLL_EVERY;
        self.query = Some(Query {
            asked: now,
            sent: now,
            repetitions: 0,
            answered: None,
            bytes_ahead: self.window.pieces.iter().filter(|piece| !piece.is_received).map(|piece| piece.size).sum(),
            pieces_ahead: self.window.pieces.len(),
            pieces_settled: self.settled_pieces(now),
            follows_cancel: self.cancel_is_unheard,
            precedes_pause: false,
            lacks_end_since: None,
            has_ended_binary: false,
        });
        self.send(self.query_bytes(), false);
    }

    fn query_bytes(&self) -> Vec<u8> {
        let mut bytes =
            if self.is_counted() { self.witness.questions(&self.habits, self.shows_labels) } else { Vec::new() };
        bytes.extend(self.settings.remote.status_query);
        bytes
    }

    fn heard(&mut self, now: Instant, bytes: &[u8]) {
        if self.query.is_none() {
            return self.inquiry.hear(now, bytes);
        }
        self.reply.extend(bytes);
        self.reply.drain(..self.reply.len().saturating_sub(MOST_REPLY_BYTES));
        let is_whole = (self.settings.remote.parse_report)(&self.reply).is_some();
        self.has_answered_whole |= is_whole;
        let lacks_end = !self.has_answered_whole && self.settings.remote.parse_ended_report(&self.reply).is_some();
        self.query.iter_mut().for_each(|query| query.lacks_end_since = lacks_end.then_some(now));
        if is_whole {
            self.note_answer(now);
        }
    }

    fn await_end_of_answer(&mut self, now: Instant) {
        let Some(since) = self.query.as_ref().and_then(|query| query.lacks_end_since) else { return };
        if self.is_due(now, since + END_WITHIN) {
            self.reply.extend(self.habits.missing_answer);
            self.note_answer(now);
        }
    }

    fn note_answer(&mut self, now: Instant) {
        let Some(query) = &mut self.query else { return };
        query.lacks_end_since = None;
        query.answered.get_or_insert((now, now)).1 = now;
        // The answers to its repetitions may follow, and show that none was lost.
        if query.repetitions == 0 {
            self.take_answer();
        }
    }

    fn take_answer(&mut self) {
        let Some((first, now)) = self.query.as_ref().and_then(|query| query.answered) else { return };
        let remote = self.settings.remote;
        let (Some(query), Some(report)) = (self.query.take(), (remote.parse_report)(&self.reply)) else { return };
        let silence = (query.repetitions > 0 || self.trouble == Some(Trouble::Silent)).then(|| Silence {
            // The printer may have stopped taking labels long before the query.
            length: first - self.last_answer.filter(|_| self.trouble.is_some()).unwrap_or(query.asked),
            link: self.settings.link,
            bytes_ahead: query.bytes_ahead,
            has_lost_query: self.reply.len() < MOST_REPLY_BYTES
                && count_answers(remote, &self.reply) <= query.repetitions,
        });
        self.status = Some(report.status);
        self.label_dots = report.label_dots.or(self.label_dots);
        if report.status.fault.is_some() {
            self.inquiry.note_interruption();
        }
        self.trouble = None;
        self.silent_since = None;
        self.last_answer = Some(now);
        self.unanswered_polls = 0;
        // The printer may have read the query only now.
        self.quiet_until = now + self.habits.query_gap;
        self.next_poll = now + POLL_EVERY;
        if !query.precedes_pause {
            self.is_paused = report.status.paused;
        }
        if !self.settings.confirms {
            self.answers = Answers::No;
            return;
        }
        if std::mem::replace(&mut self.answers, Answers::Yes) != Answers::Yes {
            self.actions.push_back(Action::NoteAnswer);
        }
        self.apply_report(now, &query, &report, silence);
    }
}
