//! A segment whose labels are translated: the pace of its run, and the input that is kept for a retry.

use label::{Control, Copies, Event, Kept};

use super::{Action, Session, is_only_immediate};
use crate::pipeline::{Step, events};
use crate::spool::Missing;

/// From this many different labels on, a run has its input kept in the spool, and may have to wait for the printer.
const LONG_RUN: u64 = 64;
/// A run that does not wait listens to its host after this many labels.
const LABELS_BETWEEN_LOOKS: u64 = 256;
/// The host is not read while this much of its input waits behind a run.
const MOST_UNREAD: usize = 4 << 20;

impl Session {
    pub(super) fn translate(&mut self, step: Step) {
        let (run, stream) = (self.segment.number, &self.labels.stream);
        match step {
            Step::Label(order) => {
                self.actions.push_back(Action::Translate { order, run, is_kept: self.segment.is_kept })
            }
            Step::Lost(error, copies) => {
                self.record.report(error);
                self.record.count_lost(copies);
                self.segment.has_errors = true;
            }
            Step::Other(Event::Control(control)) => {
                self.actions.push_back(Action::Feed { control, position: stream.position(), run })
            }
            Step::Other(Event::Prompting) if !self.segment.is_prompting => {
                self.segment.is_prompting = true;
                self.keep_run();
            }
            Step::Other(Event::Program { source, .. }) => {
                let unread = stream.unread().to_vec();
                self.record.is_open = true;
                self.start_afresh();
                self.actions.push_back(Action::StartProgram { source, unread });
            }
            Step::Other(_) => {}
        }
    }

    /// What has come of the last [`Action::Translate`].
    pub fn note_translation(&mut self, is_given: bool, copies: Copies) {
        self.segment.has_errors |= !is_given;
        let distinct = self.segment.distinct;
        if !self.segment.is_kept && distinct.is_multiple_of(LONG_RUN) {
            self.keep_run();
        }
        if distinct >= LONG_RUN {
            let (is_endless, looks) =
                (matches!(copies, Copies::OfEndlessRun(_)), distinct.is_multiple_of(LABELS_BETWEEN_LOOKS));
            self.actions.push_back(Action::Pace { is_endless, looks });
        }
    }

    /// The segment so far, with this input, which may be `with_the_rest` of all that has come. `None` if no retry could
    /// read it.
    fn missing(&mut self, input: Vec<u8>, with_the_rest: bool) -> Option<Missing> {
        let (number, given) = (self.segment.number, self.labels.numbers.given.clone());
        if self.labels.stream.row().is_some() {
            let (language, input) = self.labels.stream.input_of_row(with_the_rest)?;
            return Some(Missing { number, language, setup: Vec::new(), input, given });
        }
        let language = self.labels.stream.spoken()?;
        let ledger = language.language().and_then(|language| self.labels.stream.ledger(language));
        let setup =
            ledger.map_or(Vec::new(), |ledger| ledger.before_segment().commands(&[Kept::Setting, Kept::Layout]));
        Some(Missing { number, language, setup, input, given })
    }

    /// Puts the run's input into the spool, with all that has come behind it.
    pub(super) fn keep_run(&mut self) {
        let Some(missing) = self.missing(self.labels.stream.since(self.segment.start).to_vec(), true) else { return };
        self.store_missing();
        (self.segment.is_kept, self.record.is_open) = (true, true);
        self.actions.push_back(Action::Keep { missing, resumes: self.segment.is_prompting });
    }

    fn release_run(&mut self) {
        if std::mem::take(&mut self.segment.is_kept) {
            self.actions.push_back(Action::Release(self.segment.number));
        }
    }

    /// Ends the job in the middle of a run, which goes on in the next.
    pub fn split_run(&mut self) {
        self.release_run();
        self.end_job();
    }

    pub fn cancel_run(&mut self) {
        self.labels.stream.cancel_run();
        self.labels.stream.drop_rows();
        self.split_run();
    }

    /// Whether labels wait behind the run.
    pub fn has_unread_input(&self) -> bool {
        !self.labels.stream.unread().trim_ascii().is_empty()
    }

    pub fn can_hear_during_run(&self) -> bool {
        !self.labels.stream.is_ended() && self.labels.stream.unread().len() <= MOST_UNREAD
    }

    /// A reader takes no input during a run, so queries and cancels are looked for here. Says whether a cancel came.
    pub fn hear_during_run(&mut self, bytes: &[u8]) -> bool {
        // Only commands that are sent by themselves count: among other data these bytes may be part of a picture.
        let stream = &self.labels.stream;
        let is_immediate = stream.language().is_some_and(|language| is_only_immediate(bytes, language));
        let Some(mut reader) = stream.spare_reader().filter(|_| is_immediate) else {
            self.push(bytes);
            return false;
        };
        let mut is_cancelled = false;
        for event in events(&mut *reader, bytes) {
            match event {
                Event::Reply(reply) => self.actions.push_back(Action::Reply(reply)),
                // It is carried out in its turn, so that it also takes the labels that wait behind the run.
                Event::Control(Control::CancelAll) => {
                    self.push(bytes);
                    self.labels.stream.cancel_run();
                    return true;
                }
                Event::Control(control @ (Control::Pause | Control::Resume | Control::CancelJob)) => {
                    if control == Control::CancelJob {
                        self.cancel_run();
                        is_cancelled = true;
                    }
                    self.actions.push_back(Action::Control(control));
                }
                _ => {}
            }
        }
        is_cancelled
    }

    pub(super) fn end_translated(&mut self, input: Vec<u8>) {
        let missing = self.segment.has_errors.then(|| self.missing(input, false)).flatten();
        let ledger = self.labels.stream.language().and_then(|language| self.ledger(language));
        let lacks_layout = ledger.is_some_and(|(host, ledger)| host.end_translated(ledger));
        self.release_run();
        match missing.filter(|_| !lacks_layout) {
            Some(missing) => self.note_missing(missing),
            None => self.record.has_gaps |= self.segment.has_errors,
        }
    }

    /// Segments in a row that have given nothing are kept as one.
    fn note_missing(&mut self, missing: Missing) {
        let (start, end) = (self.segment.start, self.labels.stream.position().offset);
        if let Some((before, before_end)) = &mut self.missing
            && (*before_end, before.language) == (start, missing.language)
            && before.given.is_empty()
            && missing.given.is_empty()
        {
            before.input.extend(missing.input);
            *before_end = end;
        } else if let Some((missing, _)) = self.missing.replace((missing, end)) {
            self.actions.push_back(Action::Keep { missing, resumes: false });
        }
    }

    /// A job that has given nothing at all is read again whole.
    pub(super) fn store_missing(&mut self) {
        if let Some((missing, _)) = self.missing.take().filter(|_| self.record.has_output) {
            self.actions.push_back(Action::Keep { missing, resumes: false });
        }
    }
}
