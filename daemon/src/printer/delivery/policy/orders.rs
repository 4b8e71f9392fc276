//! Takes pauses, resumes and cancels to the printer, and follows a cancel until the printer is empty.

use std::time::{Duration, Instant};

use label::Control;

use super::counted::SETTLE;
use super::{Action, Policy};

/// Added to the time for which a printer is deaf after a cancel.
const DEAF_MARGIN: Duration = Duration::from_millis(200);

/// Makes the printer drop all that it holds.
#[derive(Default)]
pub struct Purge {
    /// Whether the printer was paused before the first cancel.
    was_paused: Option<bool>,
    pub is_sent: bool,
    /// The printer has said that it is idle since the last cancel.
    has_seemed_idle: bool,
}

impl Purge {
    pub fn has_begun(&self) -> bool {
        self.was_paused.is_some()
    }
}

impl Policy {
    /// Sends the controls that wait, up to the first cancel. `false` if there is nothing to send.
    pub(super) fn send_controls(&mut self) -> bool {
        let mut bytes = Vec::new();
        while let Some(control) = self.controls.pop_front() {
            let is_cancel = matches!(control, Control::CancelJob | Control::CancelAll);
            // It would take whichever label is printing by now.
            if is_cancel && self.is_counted() && self.window.weight() > 0 {
                continue;
            }
            let command = (self.settings.remote.control)(control, self.is_paused);
            if is_cancel && (command.is_empty() || (self.habits.cancels_by_restart && !self.is_counted())) {
                continue;
            }
            bytes.extend(command);
            if is_cancel {
                self.note_cancel_sent();
                break;
            }
            self.is_paused = control == Control::Pause;
            self.query.iter_mut().for_each(|query| query.precedes_pause = true);
        }
        let has_bytes = !bytes.is_empty();
        if has_bytes {
            self.send(bytes, false);
        }
        has_bytes
    }

    /// A printer without a cancel prints all that it has been sent.
    pub(super) fn can_purge(&self) -> bool {
        !(self.settings.remote.control)(Control::CancelAll, false).is_empty()
    }

    pub(super) fn wants_purge(&self) -> bool {
        self.can_purge() && self.window.wants_purge()
    }

    pub(super) fn owes_sweep(&self) -> bool {
        !self.sweep.is_empty() && self.window.is_empty() && self.recovery.is_none() && !self.shows_labels
    }

    pub(super) fn send_sweep(&mut self) {
        // Jobs that print in turn may share their names.
        self.memory.forget_translated();
        let bytes = [self.clearing(), std::mem::take(&mut self.sweep)].concat();
        self.send(bytes, false);
    }

    fn note_cancel_sent(&mut self) {
        self.cancel_is_unheard = true;
        self.query.iter_mut().for_each(|query| query.follows_cancel = false);
        self.memory.forget();
        self.note_cancelling(true);
    }

    /// Has the spool told, if this is news. Says whether it was.
    pub(super) fn note_cancelling(&mut self, is_cancelling: bool) -> bool {
        let is_news = std::mem::replace(&mut self.is_cancelling, is_cancelling) != is_cancelling;
        if is_news {
            self.actions.push_back(Action::NoteCancelling(is_cancelling));
        }
        is_news
    }

    pub(super) fn note_cancel_heard(&mut self, now: Instant) {
        self.cancel_is_unheard = false;
        if !self.habits.deaf_after_cancel.is_zero() {
            self.deaf_until = now + self.habits.deaf_after_cancel + DEAF_MARGIN;
        }
    }

    /// `false` if no purge is waiting to be sent.
    pub(super) fn send_purge(&mut self) -> bool {
        let Some(purge) = self.purge.as_mut().filter(|purge| !purge.is_sent) else { return false };
        purge.is_sent = true;
        purge.has_seemed_idle = false;
        purge.was_paused.get_or_insert(self.is_paused);
        self.may_hold_half_a_label |= self.recovery.take().is_some() && !self.window.is_all_received();
        let doubts = self.take_doubts();
        if !doubts.is_empty() {
            let cause = "a cancel or a move has emptied the printer".to_owned();
            self.actions.push_back(Action::Doubt { doubts, hold: false, cause });
        }
        self.note_cancel_sent();
        // A printer that drops one format at a time stays paused until it is empty.
        let stays_paused = self.is_paused || self.habits.cancels_one_format;
        self.send((self.settings.remote.control)(Control::CancelAll, stays_paused).to_vec(), false);
        true
    }

    pub(super) fn continue_purge(&mut self, now: Instant, is_idle: bool) {
        let Some(purge) = self.purge.as_mut().filter(|purge| purge.is_sent) else { return };
        if self.habits.cancels_one_format && !is_idle {
            purge.is_sent = false;
            return;
        }
        // It may not have begun the next format in its buffer yet, so it is asked once more.
        if self.habits.cancels_one_format && !std::mem::replace(&mut purge.has_seemed_idle, true) {
            self.cancel_is_unheard = true;
            self.quiet_until = self.quiet_until.max(now + SETTLE);
            return;
        }
        if self.habits.cancels_one_format && purge.was_paused == Some(false) {
            self.controls.push_front(Control::Resume);
        }
        self.may_hold_half_a_label &= !self.habits.discards_by_cancel;
        self.purge = None;
    }
}
