//! The job that a host is sending: translates its labels into the spool, and gathers its record.

use std::sync::Arc;
use std::time::{Duration, Instant};

use label::{Control, Copies, Diagnostic, Label, Position, Severity, Writer, Written};
use tracing::{info, warn};

use super::Entrance;
use crate::config::PrinterConfig;
use crate::describe::{bitmaps, texts};
use crate::language::Language;
use crate::printer::Printer;
use crate::spool::{self, Filling, Note, Origin, Record};

const MOST_NOTES: usize = 200;
const SUMMARY_BYTES: usize = 2048;

/// Makes a diagnostic into a note, once the job's place in its stream is known.
type Noting = fn(&Diagnostic, Position) -> Note;

/// The part of a job that goes to one printer.
struct Part {
    printer: Arc<Printer>,
    settings: Arc<PrinterConfig>,
    writer: Box<dyn Writer>,
    filling: Filling,
    labels: u64,
}

pub struct Job {
    entrance: Arc<Entrance>,
    host: String,
    parts: Vec<Part>,
    /// When the first thing worth recording came.
    since: Option<Instant>,
    notes: Vec<(Diagnostic, Noting)>,
    summary: String,
    /// Parts of ended jobs that are not yet known to be on disk.
    closed: Vec<Filling>,
}

impl Job {
    pub fn new(entrance: Arc<Entrance>, host: &str) -> Job {
        let (parts, notes, closed) = Default::default();
        Job { entrance, host: host.to_owned(), parts, since: None, notes, summary: String::new(), closed }
    }

    pub fn is_open(&self) -> bool {
        self.since.is_some()
    }

    pub fn has_output(&self) -> bool {
        !self.parts.is_empty()
    }

    pub fn age(&self) -> Duration {
        self.since.map_or(Duration::ZERO, |since| since.elapsed())
    }

    pub fn note_content(&mut self) {
        self.since.get_or_insert_with(Instant::now);
    }

    fn note(&mut self, diagnostic: Diagnostic, noting: Noting) {
        self.note_content();
        let is_first_error = diagnostic.severity == Severity::Error
            && self.notes.iter().all(|(other, _)| other.severity != Severity::Error);
        if (self.notes.len() < MOST_NOTES || is_first_error)
            && !self.notes.iter().any(|(other, _)| *other == diagnostic)
        {
            self.notes.push((diagnostic, noting));
        }
    }

    pub fn report(&mut self, diagnostic: &Diagnostic) {
        self.note(diagnostic.clone(), Note::of);
    }

    /// Adds the label's texts to what the job can be found by.
    pub fn describe(&mut self, label: &Label) {
        self.note_content();
        for text in texts(label) {
            let Some(room @ 1..) = SUMMARY_BYTES.checked_sub(self.summary.len()) else { return };
            let words = text.trim().chars().map(|c| if c.is_control() { ' ' } else { c });
            self.summary.extend(words.take(room).chain([' ']));
        }
    }

    fn part(&mut self, printer: &Arc<Printer>) -> &mut Part {
        self.note_content();
        let index = self.parts.iter().position(|part| Arc::ptr_eq(&part.printer, printer)).unwrap_or_else(|| {
            let is_own = Arc::ptr_eq(printer, &self.entrance.printer);
            let settings = if is_own { self.entrance.settings.clone() } else { printer.config() };
            let origin = Origin {
                port: self.entrance.name.clone(),
                host: self.host.clone(),
                printer: printer.name.clone(),
                target: (settings.language, settings.resolution()),
                summary: self.summary.trim_end().to_owned(),
            };
            let woken = printer.clone();
            let filling = self.entrance.bridge.spool.begin(origin, Arc::new(move || woken.wake()));
            let writer = settings.language.writer(settings.target());
            self.parts.push(Part { printer: printer.clone(), settings, writer, filling, labels: 0 });
            self.parts.len() - 1
        });
        &mut self.parts[index]
    }

    pub fn add_bytes(&mut self, written: Written, labels: u64) {
        let part = self.part(&self.entrance.printer.clone());
        part.labels += labels;
        part.filling.add(written, labels);
    }

    pub fn add_control(&mut self, control: Control) {
        let bytes = self.entrance.settings.language.remote().control(control, false).to_vec();
        if !bytes.is_empty() {
            self.add_bytes(Written { bytes, ..Written::default() }, 0);
        }
    }

    pub fn add_label(&mut self, mut label: Label, copies: Copies, printer: &Arc<Printer>) {
        self.describe(&label);
        let part = self.part(printer);
        part.settings.fit(&mut label);
        let mut written = match part.writer.write(&label, copies) {
            Ok(written) => written,
            Err(diagnostic) => return self.report(&diagnostic),
        };
        let (routes, warnings) = (std::mem::take(&mut written.routes), std::mem::take(&mut written.warnings));
        let (printer, count) = (part.printer.clone(), copies.count().unwrap_or(1));
        part.labels += count;
        part.filling.add(written, count);
        warnings.into_iter().chain(raster::missing_glyphs(&label)).for_each(|warning| self.note(warning, Note::of));
        bitmaps(&label, routes).for_each(|reason| self.note(reason, Note::of_bitmap));
        *printer.last_label.lock() = Some(label);
    }

    pub fn outcome(&self) -> lua::Outcome {
        let errors = self.notes.iter().filter(|(diagnostic, _)| diagnostic.severity == Severity::Error);
        lua::Outcome {
            host: self.host.clone(),
            port: self.entrance.name.clone(),
            labels: self.parts.iter().map(|part| part.labels).sum(),
            errors: errors.map(|(error, _)| error.to_string()).collect(),
        }
    }

    /// Ends the job, if there is one. `start` is the place of `input` in the stream.
    pub fn close(&mut self, input: Vec<u8>, start: Position, language: Option<Language>) {
        if !self.is_open() {
            return;
        }
        if self.parts.is_empty() {
            self.part(&self.entrance.printer.clone());
        }
        self.since = None;
        let diagnostics = std::mem::take(&mut self.notes);
        let record = Record {
            input,
            source: language.map(|language| (language, self.entrance.resolution(language))),
            summary: std::mem::take(&mut self.summary).trim_end().to_owned(),
            notes: diagnostics.iter().map(|(diagnostic, noting)| noting(diagnostic, start)).collect(),
        };
        self.closed.retain(|filling| !filling.is_stored());
        for Part { printer, mut writer, mut filling, labels, .. } in self.parts.drain(..) {
            let (bytes, job) = (writer.finish(), filling.id);
            if !bytes.is_empty() {
                filling.add(Written { bytes, ..Written::default() }, 0);
            }
            filling.close(record.clone());
            info!(job, printer = printer.name, host = self.host, labels, "received");
            let errors = diagnostics.iter().filter(|(diagnostic, _)| diagnostic.severity == Severity::Error);
            errors.take(10).for_each(|(error, _)| warn!(job, printer = printer.name, code = error.code, "{error}"));
            self.closed.push(filling);
        }
    }

    fn fillings(&self) -> impl Iterator<Item = &Filling> {
        self.closed.iter().chain(self.parts.iter().map(|part| &part.filling))
    }

    pub fn refusal(&self) -> spool::Result<()> {
        self.fillings().try_for_each(Filling::refusal)
    }

    /// Waits until all is on disk, and gives the numbers of the last jobs.
    pub fn flush(&self) -> spool::Result<Vec<i64>> {
        self.fillings().map(|filling| filling.flush().map(|()| filling.id)).collect()
    }

    pub fn is_cancelled(&self) -> bool {
        self.parts.iter().any(|part| part.filling.is_cancelled())
    }

    /// The most labels that any printer is behind.
    pub fn backlog(&self) -> spool::Result<u64> {
        let parts = self.parts.iter().filter(|part| part.labels > 0);
        parts
            .map(|part| part.filling.flush().map(|()| part.filling.backlog()))
            .try_fold(0, |most, behind| Ok(behind?.max(most)))
    }
}
