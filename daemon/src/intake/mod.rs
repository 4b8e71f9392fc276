//! Turns what one host sends into replies and spooled jobs.
//!
//! A job is what a host sends without a pause. Its labels go to the spool one by one, as each is complete.

mod entrance;
mod forwarding;
mod host;
mod job;

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::Duration;

use label::{Control, Copies, Diagnostic, Event, Label, Position, Severity};

use crate::language::Language;
use crate::printer::Ticket;
use crate::scripts::{Failure, Front};
use crate::spool;
use crate::stream::Stream;
use forwarding::Forwarding;
use job::Job;

pub use entrance::Entrance;
pub use host::{Host, Received, WholeFile};

/// A job ends when the host has been silent for this long: between two labels, and inside one.
const PAUSE: (Duration, Duration) = (Duration::from_millis(3), Duration::from_millis(200));
/// A host that never pauses has its job ended at the next label once it is this old or this large.
const LONGEST_JOB: (Duration, usize) = (Duration::from_secs(5), 4 << 20);
/// An endless run stays this many labels ahead of the printer.
const ENDLESS_BACKLOG: u64 = 64;
/// A command that is longer than this is more than a query, whatever it answers.
const LONGEST_QUERY: u64 = 64;

/// Why the host has to be told that its job was not taken.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Spool(#[from] spool::Error),
    #[error("the host sent more than job_bytes without ending a job")]
    TooLarge,
    #[error("the connection broke, stood idle for too long, or was ended by the daemon's stop")]
    Broken,
    #[error("a fault in labelbridge stopped this job; its input is kept")]
    Fault,
}

/// What has happened since the last boundary.
#[derive(Default)]
struct Segment {
    start: u64,
    labels: u64,
    failed: bool,
    /// It had a query or a control.
    asked: bool,
    pauses: bool,
}

struct Intake<'a> {
    entrance: Arc<Entrance>,
    host: Front<'a>,
    stream: Stream,
    ticket: Option<Ticket>,
    segment: Segment,
    forwarding: Forwarding,
    job: Job,
    /// The host's last word, if it came in the middle of a run.
    parting: Option<Received>,
}

/// Serves a host until it has ended. `Ok` says that all its jobs are on disk, and gives the numbers of the last ones.
pub fn converse(
    entrance: &Arc<Entrance>,
    address: &str,
    mut ticket: Option<Ticket>,
    host: &mut dyn Host,
) -> Result<Vec<i64>, Refusal> {
    ticket.iter_mut().for_each(Ticket::wait);
    let (readers, language) = (entrance.clone(), host.is_program().then_some(Language::Jscript).or(entrance.language));
    let mut intake = Intake {
        stream: Stream::new(language, Box::new(move |language| readers.reader(language))),
        job: Job::new(entrance.clone(), address),
        entrance: entrance.clone(),
        host: Front::new(entrance, host),
        ticket,
        segment: Segment::default(),
        forwarding: Forwarding::default(),
        parting: None,
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| intake.read())).unwrap_or(Err(Refusal::Fault));
    intake.finish(outcome)
}

/// Takes a whole file as one job.
pub fn submit(entrance: &Arc<Entrance>, address: &str, bytes: &[u8]) -> Result<Vec<i64>, Refusal> {
    converse(entrance, address, None, &mut WholeFile(bytes))
}

impl Intake<'_> {
    fn read(&mut self) -> Result<(), Refusal> {
        loop {
            while let Some(event) = self.stream.next_event() {
                self.handle(event)?;
            }
            while let Some(failure) = self.host.take_failure() {
                self.fail(failure);
            }
            self.job.refusal()?;
            if self.stream.is_ended() {
                return Ok(());
            }
            let unsettled = self.stream.since(self.segment.start);
            if unsettled.len() > self.entrance.limits.job_bytes {
                return Err(Refusal::TooLarge);
            }
            let is_open = self.job.is_open() || self.ticket.is_some() || !self.forwarding.is_empty();
            let pause = if unsettled.trim_ascii().is_empty() { PAUSE.0 } else { PAUSE.1 };
            if !is_open && self.host.is_program() {
                self.job.flush()?;
            }
            let received = self.parting.take();
            match received
                .unwrap_or_else(|| self.host.receive(if is_open { pause } else { self.entrance.limits.idle() }))
            {
                Received::Bytes(bytes) => self.stream.push(&bytes),
                Received::End => self.stream.end(),
                Received::Silence if is_open => self.end_job(),
                Received::Silence | Received::Broken => return Err(Refusal::Broken),
            }
        }
    }

    fn finish(mut self, outcome: Result<(), Refusal>) -> Result<Vec<i64>, Refusal> {
        let is_settled = self.stream.since(self.segment.start).trim_ascii().is_empty();
        match &outcome {
            Ok(()) => {
                self.stream.skip_rest();
                self.end_segment();
            }
            Err(Refusal::Broken) if is_settled => {}
            Err(refusal) => {
                self.job.report(&Diagnostic::error("refused", self.stream.position(), refusal.to_string()));
                self.stream.skip_rest();
                self.segment.start = self.stream.position().offset;
            }
        }
        self.end_job();
        let stored = self.job.flush();
        outcome.and(stored.map_err(Refusal::from))
    }

    fn is_forwarding(&self) -> bool {
        self.stream.language().is_some_and(|language| self.entrance.forwards(language))
    }

    fn handle(&mut self, event: Event) -> Result<(), Refusal> {
        match event {
            Event::Print(label, copies) => self.print(label, copies)?,
            Event::Preview(label) => *self.entrance.printer.last_label.lock() = Some(label),
            Event::Reply(bytes) => {
                self.segment.asked = true;
                self.host.reply(&bytes);
            }
            Event::Control(Control::Feed | Control::Cut) if self.is_forwarding() => {}
            Event::Control(control @ (Control::Feed | Control::Cut)) => self.job.add_control(control),
            Event::Control(control) => {
                self.segment.asked = true;
                self.segment.pauses = matches!(control, Control::Pause | Control::Resume);
                if !self.segment.pauses && self.job.has_output() {
                    self.end_job();
                }
                self.entrance.printer.control(control)?;
            }
            Event::Diagnostic(diagnostic) if self.is_forwarding() => {
                // The printer has its own memory and its own opinion; it gets the job all the same.
                self.segment.failed |= diagnostic.severity == Severity::Error;
                self.job.report(&Diagnostic { severity: Severity::Warning, ..diagnostic });
            }
            Event::Diagnostic(diagnostic) => self.job.report(&diagnostic),
            Event::Program { .. } if self.is_forwarding() => {}
            Event::Program { source, .. } => {
                let unread = self.stream.unread().to_vec();
                self.job.note_content();
                self.start_afresh();
                self.stream.push(&self.host.start(source, &unread));
            }
            Event::Boundary => {
                self.end_segment();
                if self.job.age() > LONGEST_JOB.0 || self.stream.record().0.len() > LONGEST_JOB.1 {
                    self.end_job();
                }
            }
        }
        Ok(())
    }

    fn print(&mut self, label: Label, copies: Copies) -> Result<(), Refusal> {
        self.entrance.printer.note_activity();
        self.segment.labels += copies.count().unwrap_or(1);
        if self.is_forwarding() {
            self.job.describe(&label);
            // The printer works out the rest of the run; it is read here only to count it.
            if self.segment.labels >= 1000 || matches!(copies, Copies::OfEndlessRun(_)) {
                self.stream.cancel_run();
            }
            *self.entrance.printer.last_label.lock() = Some(label);
            return Ok(());
        }
        match self.host.on_label(label, copies) {
            Ok(Some((label, copies, printer))) => self.job.add_label(label, copies, &printer),
            Ok(None) if matches!(copies, Copies::OfEndlessRun(_)) => self.stream.cancel_run(),
            Ok(None) => {}
            Err(diagnostic) => {
                self.job.report(&diagnostic);
                self.stream.cancel_run();
            }
        }
        if self.job.age() > PAUSE.1 {
            self.ticket = None;
        }
        let endless = matches!(copies, Copies::OfEndlessRun(_));
        while endless && self.job.backlog()? > ENDLESS_BACKLOG && !self.job.is_cancelled() {
            self.ticket = None;
            if self.listen_for_cancel(Duration::from_millis(20))? {
                break;
            }
        }
        if self.segment.labels.is_multiple_of(256) {
            self.listen_for_cancel(Duration::ZERO)?;
        }
        if self.job.is_cancelled() {
            self.stream.cancel_run();
            self.end_job();
        }
        Ok(self.job.refusal()?)
    }

    /// A reader takes no input during a run, so a cancel on the same connection is looked for here.
    fn listen_for_cancel(&mut self, wait: Duration) -> Result<bool, Refusal> {
        if self.parting.is_some() || self.stream.is_ended() || self.stream.unread().len() > LONGEST_JOB.1 {
            std::thread::sleep(wait);
            return if self.host.is_dismissed() { Err(Refusal::Broken) } else { Ok(false) };
        }
        match self.host.receive(wait) {
            Received::Bytes(bytes) => {
                // Only a cancel that is sent by itself counts: among other data these bytes may be part of a picture.
                self.stream.push(&bytes);
                if self.stream.language().is_some_and(|language| is_cancel(language, bytes.trim_ascii())) {
                    self.stream.cancel_run();
                    return Ok(true);
                }
            }
            Received::Silence => {}
            last => self.parting = Some(last),
        }
        Ok(false)
    }

    fn end_segment(&mut self) {
        let forwards = self.is_forwarding();
        if forwards {
            self.stream.skip_blanks();
        }
        let end = self.stream.position().offset;
        let segment = std::mem::replace(&mut self.segment, Segment { start: end, ..Segment::default() });
        let bytes = &self.stream.since(segment.start)[..(end - segment.start) as usize];
        let prints = segment.labels > 0 || segment.failed;
        let is_query = segment.asked && !prints && end - segment.start <= LONGEST_QUERY;
        if !is_query && !bytes.trim_ascii().is_empty() {
            self.entrance.printer.note_activity();
            self.job.note_content();
        }
        // A pause has gone ahead of the queue. Sent again, it could arrive after the resume.
        if forwards && !(is_query && segment.pauses) {
            self.forwarding.hold(bytes, is_query, segment.start == 0 && self.stream.is_unicode());
            if prints {
                self.forwarding.release(&mut self.job, segment.labels);
            }
        }
    }

    fn end_job(&mut self) {
        self.forwarding.release(&mut self.job, 0);
        let language = self.stream.language();
        if self.job.is_open() {
            self.stream.readers().for_each(|(language, reader)| self.entrance.remember(language, reader));
        }
        let (input, start): (Vec<u8>, Position) = self.stream.take_record();
        let cause = if self.job.is_open() { self.host.take_cause() } else { None };
        self.close_job(cause.unwrap_or(input), start, language);
        self.ticket = None;
    }

    fn close_job(&mut self, input: Vec<u8>, start: Position, language: Option<Language>) {
        // The labels are on their way, so the job must not be failed and sent again.
        if self.job.is_open()
            && let Err(error) = self.host.on_job(|| self.job.outcome())
        {
            self.job.report(&Diagnostic::warning("script", Position::default(), error.to_string()));
        }
        self.job.close(input, start, language);
    }

    /// Ends the job, and reads what comes next as a new stream.
    fn start_afresh(&mut self) {
        self.stream.skip_rest();
        self.end_job();
        self.stream.take_unread();
        self.stream.drop_readers();
        self.segment = Segment::default();
    }

    /// What a script has failed on is a job of its own, so that a retry repeats no label.
    fn fail(&mut self, Failure { diagnostic, input }: Failure) {
        let was_ended = self.stream.is_ended();
        self.start_afresh();
        self.job.report(&diagnostic);
        self.close_job(input, Position::START, None);
        if was_ended {
            self.stream.end();
        }
    }
}

fn is_cancel(language: Language, bytes: &[u8]) -> bool {
    let command = |control| language.remote().control(control, false).trim_ascii();
    bytes == command(Control::CancelJob) || bytes == command(Control::CancelAll)
}
