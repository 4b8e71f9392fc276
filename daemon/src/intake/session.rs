//! Decides what one host's bytes come to. It is told the time, and does no I/O but through its readers.
//!
//! The caller carries out each [`Action`] before it asks for the next. When there is none, it asks how long to
//! [wait](Session::next_wait) for the host, and says what it has [received](Session::receive).
//!
//! The stream is taken in *segments*: what lies between two boundaries, such as one label format with its run, or one
//! lone command. Each is either `translated` or `forwarded`.

mod forwarded;
#[cfg(test)]
mod tests;
mod translated;

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use label::{Code, Control, Diagnostic, Event, Label, Ledger, Position, Reader, Resolution, Severity};

use super::framing::{self, Framing};
use super::host_ledger::{HostLedger, HostLedgers, LedgerSource};
use super::job_record::JobRecord;
use super::{Received, Refusal};
use crate::languages::{Language, Spoken};
use crate::pipeline::{LabelNumbers, Labels, Order, Readers, Step};
use crate::printer::MemoryChanges;
use crate::scripts::Failure;
use crate::spool::{Circumstances, Missing, NewPiece};
use forwarded::Forwarded;
pub use forwarded::is_only_immediate;

/// After a file that was refused, a host that has been silent for this long may begin a new job.
const PAUSE_AFTER_A_FILE: Duration = Duration::from_secs(1);
/// A command that is longer than this is more than a query, whatever it answers.
const LONGEST_QUERY: usize = 64;
const MOST_EARLY_WARNINGS: usize = 1000;

pub enum Action {
    Reply(Vec<u8>),
    /// A pause, a resume or a cancel for the printer.
    Control(Control),
    /// The host has sent something that prints or stores.
    NoteActivity,
    /// The printer's last label, which is not translated.
    Show(Label),
    /// The answer is [`Session::note_translation`].
    Translate {
        order: Order,
        run: i64,
        is_kept: bool,
    },
    /// A feed or a cut between labels.
    Feed {
        control: Control,
        position: Position,
        run: i64,
    },
    Forward(NewPiece),
    /// Keep input for a retry. With `resumes`, it is about to wait for the operator, and must be on disk first.
    Keep {
        missing: Missing,
        resumes: bool,
    },
    /// All labels of the kept input with this number are in the spool.
    Release(i64),
    /// Wait until the printer is near enough. If it `looks`, see what the host has sent even if there is no wait.
    Pace {
        is_endless: bool,
        looks: bool,
    },
    /// What the program leaves of the `unread` bytes is [pushed](Session::push) again.
    StartProgram {
        source: String,
        unread: Vec<u8>,
    },
    EndJob(EndedJob),
    /// A segment has ended, so the session may be given [another printer](Session::change_printer).
    Boundary,
}

pub struct EndedJob {
    pub record: JobRecord,
    pub input: Vec<u8>,
    /// The place of the input in the stream.
    pub start: Position,
    /// `None` for input that a script has failed on.
    pub source: Option<(Spoken, Resolution)>,
    pub circumstances: Circumstances,
    /// What it leaves for later connections.
    pub memory: Vec<(Language, Box<dyn Reader>, Option<MemoryChanges>)>,
}

#[derive(Debug, PartialEq)]
pub enum Wait {
    /// For more of the job. If it `is_idle`, nothing of the host's is waiting to be read.
    For {
        time: Duration,
        is_idle: bool,
    },
    /// The job has ended, and the host may be silent for as long as a connection may.
    Rest,
    End,
}

/// What a session has to know of the printer.
pub struct Target {
    pub resolution: Resolution,
    /// The language in which jobs for that resolution go to it as they are.
    pub forwards: Option<Language>,
    pub ledgers: LedgerSource,
}

#[derive(Clone, Copy, PartialEq)]
enum Way {
    Translated,
    Forwarded,
}

#[derive(Default)]
struct Segment {
    /// Its offset in the stream, and its number in the connection.
    start: u64,
    number: i64,
    way: Option<Way>,
    /// What the reader has said before the way was known.
    early: Vec<Diagnostic>,
    labels: u64,
    /// How many of those differ.
    distinct: u64,
    has_errors: bool,
    /// The stream has ended inside it.
    is_unfinished: bool,
    /// It had a query or a control.
    has_asked: bool,
    /// It had a download for which there was no room.
    is_unstored: bool,
    /// Its input is in the spool, in case the daemon ends before its run does.
    is_kept: bool,
    /// Its labels may wait for the operator.
    is_prompting: bool,
    forwarded: Forwarded,
}

pub struct Session {
    pub labels: Labels,
    pub record: JobRecord,
    resolution: Resolution,
    forwards: Option<Language>,
    ledgers: HostLedgers,
    framing: Framing,
    segment: Segment,
    /// Forwarded bytes that wait for their label, so that no other host gets between a download and its use.
    held: Vec<u8>,
    /// The input of the last segments that have given no label, while more may join them, and where it ends.
    missing: Option<(Missing, u64)>,
    actions: VecDeque<Action>,
}

impl Session {
    pub fn new(
        now: Instant,
        labels: Labels,
        Target { resolution, forwards, ledgers }: Target,
        job_bytes: usize,
    ) -> Session {
        let (ledgers, framing) = (HostLedgers::new(ledgers), Framing::new(now, job_bytes));
        let (record, segment, held, missing, actions) = Default::default();
        Session { labels, record, resolution, forwards, ledgers, framing, segment, held, missing, actions }
    }

    /// One that is due already, without reading on.
    pub fn take_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    /// `None` once all that has come is read.
    pub fn next_action(&mut self, now: Instant) -> Result<Option<Action>, Refusal> {
        while self.actions.is_empty() {
            self.catch_up_ledgers();
            let Some(step) = self.labels.next_step() else { break };
            self.take_step(now, step)?;
        }
        Ok(self.take_action())
    }

    pub fn next_wait(&mut self, now: Instant) -> Result<Wait, Refusal> {
        if self.labels.stream.is_ended() {
            return if self.segment.is_unstored { Err(Refusal::Unstored) } else { Ok(Wait::End) };
        }
        let unfinished = self.labels.stream.since(self.segment.start).len();
        let unfinished_bytes = if unfinished < 4096 && self.is_between_labels() { 0 } else { unfinished };
        match self.framing.handle(now, framing::Event::Drained { unfinished_bytes }) {
            framing::Action::Listen(time) => {
                Ok(Wait::For { time, is_idle: unfinished_bytes == 0 && !self.record.is_open })
            }
            framing::Action::Refuse => Err(Refusal::TooLarge),
            _ => {
                self.end_job();
                Ok(Wait::Rest)
            }
        }
    }

    pub fn receive(&mut self, now: Instant, received: Received, waited: Duration) -> Result<(), Refusal> {
        let stream = &mut self.labels.stream;
        match received {
            Received::Bytes(bytes) => {
                if self.framing.rested(now) >= PAUSE_AFTER_A_FILE {
                    stream.resume_at(&bytes);
                }
                self.framing.handle(now, framing::Event::Bytes);
                stream.push(&bytes);
            }
            Received::End => stream.end(),
            Received::Silence if self.framing.handle(now, framing::Event::Silence) != framing::Action::HangUp => {
                if waited >= framing::PAUSE_INSIDE_A_LABEL {
                    stream.pause();
                }
            }
            Received::Silence | Received::Broken => return Err(Refusal::Broken),
        }
        Ok(())
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.labels.stream.push(bytes);
    }

    pub fn is_between_labels(&self) -> bool {
        self.labels.stream.since(self.segment.start).trim_ascii().is_empty()
    }

    /// Only where a segment has ended. The job ends with its old printer.
    pub fn change_printer(&mut self, name: &str, readers: Readers, Target { resolution, forwards, ledgers }: Target) {
        self.end_job();
        self.labels.stream.replace_readers(readers);
        self.labels.printer = Some(name.to_owned());
        (self.resolution, self.forwards, self.ledgers) = (resolution, forwards, HostLedgers::new(ledgers));
    }

    /// Ends the last job. `is_noted` says that the spool has a note of the refusal already.
    pub fn finish(&mut self, outcome: &Result<(), Refusal>, is_noted: bool) {
        match outcome {
            Ok(()) => {
                self.reckon();
                self.labels.stream.skip_rest();
                self.end_segment();
            }
            Err(Refusal::Broken) if self.is_between_labels() => {}
            Err(refusal) => {
                self.choose_way();
                self.record.resumes = self.segment.is_kept && self.segment.is_prompting;
                if self.segment.is_kept {
                    self.keep_run();
                } else {
                    self.record.has_gaps = true;
                }
                if !is_noted {
                    self.record.report(Diagnostic::error(
                        Code::Refused,
                        self.labels.stream.position(),
                        refusal.to_string(),
                    ));
                }
                self.labels.stream.skip_rest();
                self.undo_segment();
                self.next_segment();
            }
        }
        self.end_job();
    }

    /// What a script has failed on is a job of its own, so that a retry repeats no label.
    pub fn fail(&mut self, Failure { diagnostic, input }: Failure) {
        let was_ended = self.labels.stream.is_ended();
        self.start_afresh();
        let mut record = JobRecord::default();
        record.report(diagnostic);
        self.actions.push_back(Action::EndJob(EndedJob {
            record,
            input,
            start: Position::START,
            source: None,
            circumstances: Circumstances::default(),
            memory: Vec::new(),
        }));
        if was_ended {
            self.labels.stream.end();
        }
    }

    /// Ends the job, and reads what comes next as a new stream.
    fn start_afresh(&mut self) {
        self.labels.stream.skip_rest();
        self.end_job();
        self.labels.stream.take_unread();
        self.labels.stream.drop_readers();
        self.ledgers.forget();
        self.next_segment();
    }

    /// The ledger that a language's reader feeds, and what the connection has done with it.
    fn ledger(&mut self, language: Language) -> Option<(&mut HostLedger, &mut Ledger)> {
        let ledger = self.labels.stream.ledger(language)?;
        Some((self.ledgers.of(language, ledger), ledger))
    }

    /// If a job may be about to begin.
    fn catch_up_ledgers(&mut self) {
        let stream = &mut self.labels.stream;
        if self.record.is_open || stream.position().offset != self.segment.start || stream.unread().is_empty() {
            return;
        }
        for language in Language::ALL {
            let is_poll = is_only_immediate(stream.unread(), language);
            if let Some(ledger) = stream.ledger(language).filter(|_| !is_poll) {
                self.ledgers.catch_up(language, ledger);
            }
        }
    }

    /// No printer gets what has been read of the segment.
    fn undo_segment(&mut self) {
        let stream = &mut self.labels.stream;
        if let Some(ledger) = stream.language().and_then(|language| stream.ledger(language)) {
            ledger.undo_segment();
        }
    }

    /// The stream's language, if that is forwarded at the printer's resolution.
    fn forwardable(&self) -> Option<Language> {
        let stream = &self.labels.stream;
        let is_for_the_printer = stream.row().is_none_or(|row| row.language.is_some() && row.printer.is_none());
        stream.language().filter(|language| is_for_the_printer && self.forwards == Some(*language))
    }

    fn present_way(&self) -> Way {
        let is_for_the_printer = self.labels.stream.resolution().is_none_or(|grid| grid == self.resolution);
        if self.forwardable().is_some() && is_for_the_printer { Way::Forwarded } else { Way::Translated }
    }

    /// A job's size may tell that it is for another resolution, so this waits for its label or its end.
    fn choose_way(&mut self) -> Way {
        let way = self.segment.way.unwrap_or_else(|| self.present_way());
        self.segment.way = Some(way);
        std::mem::take(&mut self.segment.early).into_iter().for_each(|diagnostic| self.diagnose(diagnostic));
        way
    }

    fn take_step(&mut self, now: Instant, step: Step) -> Result<(), Refusal> {
        match step {
            Step::Other(Event::Preview(label)) => self.actions.push_back(Action::Show(label)),
            Step::Other(Event::Reply(bytes)) => {
                self.note_query();
                self.actions.push_back(Action::Reply(bytes));
            }
            Step::Other(Event::Control(control)) if !matches!(control, Control::Feed | Control::Cut) => {
                self.control(control)
            }
            Step::Other(Event::Diagnostic(diagnostic)) => self.note_diagnostic(diagnostic),
            Step::Other(Event::Boundary) => return self.pass_boundary(now),
            step => {
                if let Step::Label(Order { copies, .. }) | Step::Lost(_, copies) = step {
                    self.actions.push_back(Action::NoteActivity);
                    self.segment.labels = self.segment.labels.saturating_add(copies.count().unwrap_or(1));
                    self.segment.distinct += 1;
                }
                match self.choose_way() {
                    Way::Translated => self.translate(step),
                    Way::Forwarded => self.forward(step),
                }
            }
        }
        Ok(())
    }

    fn note_diagnostic(&mut self, diagnostic: Diagnostic) {
        let (stream, is_error) = (&self.labels.stream, diagnostic.severity == Severity::Error);
        let is_cut_short = diagnostic.code == Code::Unfinished || (diagnostic.code == Code::Truncated && is_error);
        // Half a label would merge with the next host's.
        self.segment.is_unfinished |= is_cut_short && stream.is_ended() && stream.unread().is_empty();
        let is_first_error = is_error && !self.segment.has_errors;
        self.segment.has_errors |= is_error;
        if self.segment.way.is_some() || self.forwardable().is_none() {
            self.diagnose(diagnostic);
        } else if self.segment.early.len() < MOST_EARLY_WARNINGS || is_first_error {
            self.segment.early.push(diagnostic);
        }
    }

    fn diagnose(&mut self, diagnostic: Diagnostic) {
        // The real printer has its own memory and its own opinion; it gets the job all the same.
        if self.segment.way == Some(Way::Forwarded) && !self.segment.is_unfinished {
            return self.record.report(Diagnostic { severity: Severity::Warning, ..diagnostic });
        }
        self.segment.is_unstored |= diagnostic.is_unstored;
        self.record.report(diagnostic);
    }

    /// In a forwarded job, a label that our reader has failed on may well print.
    fn may_print(&self) -> bool {
        self.segment.labels > 0 || self.segment.has_errors
    }

    fn control(&mut self, control: Control) {
        // A pause that a label asks for at its end is the printer's business.
        if !self.note_query() && self.may_print() && self.choose_way() == Way::Forwarded {
            return;
        }
        if control == Control::CancelAll && !self.may_print() {
            self.leave_out_all();
        }
        if matches!(control, Control::CancelJob | Control::CancelAll) && self.record.has_output {
            self.end_job();
        }
        self.actions.push_back(Action::Control(control));
    }

    fn pass_boundary(&mut self, now: Instant) -> Result<(), Refusal> {
        if self.end_segment() {
            return Err(Refusal::Unstored);
        }
        // Half a document could not be read again.
        if self.labels.stream.has_more_rows() {
            return Ok(());
        }
        let job_bytes = self.labels.stream.record().0.len();
        let action = self.framing.handle(now, framing::Event::Boundary { job_bytes });
        if action == framing::Action::EndJob || self.labels.stream.is_beside_a_document() {
            self.end_job();
        }
        self.actions.push_back(Action::Boundary);
        Ok(())
    }

    /// What the reader has consumed of the segment, or has been given in the place of its XML.
    fn segment_bytes(&self) -> &[u8] {
        let stream = &self.labels.stream;
        if let Some(row) = stream.row() {
            return &row.commands;
        }
        &stream.since(self.segment.start)[..(stream.position().offset - self.segment.start) as usize]
    }

    /// Says whether it had a download that could not be stored.
    fn end_segment(&mut self) -> bool {
        let way = self.choose_way();
        if way == Way::Forwarded {
            self.labels.stream.skip_blanks();
        }
        let bytes = self.segment_bytes().to_vec();
        match self.labels.stream.language() {
            // A reset is no more than a control, and yet it empties the ledger. Bytes that are held come after it.
            Some(language) if self.is_query(&bytes, language) => {
                if !self.held.is_empty() {
                    self.undo_segment();
                }
            }
            language => {
                if language.is_some() && !bytes.trim_ascii().is_empty() {
                    self.actions.push_back(Action::NoteActivity);
                    self.record.is_open = true;
                }
                match language.filter(|_| way == Way::Forwarded) {
                    Some(_) => self.end_forwarded(&bytes),
                    None => self.end_translated(bytes),
                }
            }
        }
        self.next_segment().is_unstored
    }

    fn is_query(&self, bytes: &[u8], language: Language) -> bool {
        let asked = self.segment.forwarded.bytes_left_out();
        let seems_so = bytes.len() <= LONGEST_QUERY && (asked == 0 || asked >= bytes.trim_ascii().len());
        self.segment.has_asked && !self.may_print() && (language.remote().only_asks)(bytes).unwrap_or(seems_so)
    }

    /// Gives the one that has ended.
    fn next_segment(&mut self) -> Segment {
        if let Some((_, ledger)) = self.labels.stream.language().and_then(|language| self.ledger(language)) {
            ledger.start_segment();
        }
        self.labels.numbers = LabelNumbers::default();
        let (start, number) = (self.labels.stream.position().offset, self.segment.number + 1);
        std::mem::replace(&mut self.segment, Segment { start, number, ..Segment::default() })
    }

    fn reckon(&mut self) {
        let reckoning = self.labels.stream.settle(self.present_way() == Way::Forwarded);
        self.record.take_reckoning(reckoning);
    }

    fn end_job(&mut self) {
        self.reckon();
        self.release_held(false);
        self.store_missing();
        let (stream, record) = (&mut self.labels.stream, std::mem::take(&mut self.record));
        let (input, start) = stream.take_record();
        if record.is_open {
            let source = stream.spoken().map(|spoken| (spoken, stream.resolution().unwrap_or(self.resolution)));
            let (mut memory, mut circumstances) = (Vec::new(), Circumstances::default());
            for (language, reader) in stream.readers() {
                let ended = reader.notes().ledger.as_ref().and_then(|ledger| self.ledgers.end_job(language, ledger));
                let (changes, recalled) = ended.unzip();
                circumstances.recalled.extend(recalled.unwrap_or_default());
                circumstances.answers.extend(reader.notes().take_answers());
                memory.push((language, reader.fork(), changes));
            }
            self.actions.push_back(Action::EndJob(EndedJob { record, input, start, source, circumstances, memory }));
        }
    }
}
