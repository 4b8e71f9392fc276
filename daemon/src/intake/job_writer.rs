//! Translates the labels of one host's jobs, and puts them into the spool.

use std::sync::Arc;

use label::{Control, Diagnostic, Label, Length, Position, Severity};
use tracing::{info, warn};

use super::Entrance;
use super::job_record::JobRecord;
use crate::config::PrinterConfig;
use crate::pipeline::{LabelNumbers, Labels, Order, Translator, script_error, texts};
use crate::printer::{Printer, Unstored};
use crate::spool::{self, Bookmark, Missing, NewPiece, Note, OpenJob, Origin, Record, Wording};

const MOST_LOGGED_ERRORS: usize = 10;
/// An endless run stays this many labels ahead of the printer.
const ENDLESS_BACKLOG: u64 = 64;
/// Any other run may be this many ahead, if they fit into its share of the spool.
const LONGEST_BACKLOG: u64 = 10_000;

/// The part of a job that goes to one printer. Hooks may pick others than the port's own, and so may a group.
struct Part {
    /// The printer or group that it was meant for.
    wanted: Arc<Printer>,
    printer: Arc<Printer>,
    settings: Arc<PrinterConfig>,
    translator: Translator,
    stored: OpenJob,
    labels: u64,
    has_output: bool,
}

impl Part {
    fn add(&mut self, piece: NewPiece, progress: Option<(i64, spool::Given)>) {
        self.labels += piece.labels;
        self.stored.add(piece, progress);
        if !std::mem::replace(&mut self.has_output, true) && self.labels > 0 {
            self.printer.expect_a_label();
        }
        self.printer.note_new_labels();
    }
}

pub struct JobWriter {
    entrance: Arc<Entrance>,
    pub host: String,
    /// The port's own printer, and its configuration.
    own: (Arc<Printer>, Arc<PrinterConfig>),
    parts: Vec<Part>,
    label_length: Length,
    pub unstored: Unstored,
    /// Parts of ended jobs that are not yet known to be on disk.
    closed: Vec<OpenJob>,
    /// For a file of a folder: its port, which of its pieces are in the spool, and the number of the present one.
    file: Option<(Arc<str>, LabelNumbers, u64)>,
}

impl JobWriter {
    pub fn new(entrance: Arc<Entrance>, host: &str) -> JobWriter {
        let (own, (parts, label_length, unstored, closed)) =
            ((entrance.printer.clone(), entrance.settings.clone()), Default::default());
        JobWriter { entrance, host: host.to_owned(), own, parts, label_length, unstored, closed, file: None }
    }

    pub fn going_on_from(self, bookmark: Option<Bookmark>) -> JobWriter {
        JobWriter { file: bookmark.map(|own| (own.port, LabelNumbers::resuming(own.given), 0)), ..self }
    }

    /// Has to be asked once for each label, feed and forwarded piece. Says whether an earlier reading has stored it.
    pub fn has_next_piece(&mut self, record: &mut JobRecord) -> bool {
        let Some((_, numbers, present)) = &mut self.file else { return false };
        *present = numbers.next_label();
        // So a retry of this job reads only what it lacks.
        record.has_output |= numbers.is_given(*present);
        numbers.is_given(*present)
    }

    /// The bookmark goes into the spool with the part's next change, which `is_the_piece` or keeps its input.
    fn mark(&mut self, part: usize, is_the_piece: bool) -> &mut Part {
        if let Some((port, numbers, present)) = &mut self.file {
            if is_the_piece {
                numbers.give(*present);
            }
            let jobs = self.parts.iter().map(|part| part.stored.id).collect();
            self.parts[part].stored.bookmark =
                Some(Bookmark { port: port.clone(), given: numbers.given.clone(), jobs });
        }
        &mut self.parts[part]
    }

    /// For a job of the spool that is to get the labels which it lacks, at the printer that it is with now.
    pub fn reopen(entrance: Arc<Entrance>, old: &spool::Job, printer: Arc<Printer>) -> spool::Result<JobWriter> {
        let settings = printer.config();
        let stored = printer.spool().reopen(old.id, settings.destination(), printer.waker())?;
        let mut writer = JobWriter { own: (printer.clone(), settings.clone()), ..JobWriter::new(entrance, &old.host) };
        writer.add_part(printer.clone(), printer, settings, stored);
        Ok(writer)
    }

    /// Its way in, as that is configured now. `None` if its printer is gone.
    pub fn renewed_entrance(&self) -> Option<Arc<Entrance>> {
        self.entrance.renewed().or(Some(self.entrance.clone()).filter(|entrance| !entrance.is_outdated()))
    }

    /// Only between two jobs.
    pub fn enter_by(&mut self, entrance: Arc<Entrance>) {
        self.own = (entrance.printer.clone(), entrance.settings.clone());
        self.entrance = entrance;
    }

    fn add_part(
        &mut self,
        wanted: Arc<Printer>,
        printer: Arc<Printer>,
        settings: Arc<PrinterConfig>,
        stored: OpenJob,
    ) -> usize {
        let translator = Translator::for_job(&settings, stored.id, printer.label_length(), self.entrance.print_anyway);
        self.parts.push(Part { wanted, printer, settings, translator, stored, labels: 0, has_output: false });
        self.parts.len() - 1
    }

    /// Without `picked`, it is for the port's own printer.
    fn part(&mut self, picked: Option<Arc<Printer>>, label: Option<&Label>, record: &JobRecord) -> &mut Part {
        let index = self.place_of_part(picked, label, record);
        &mut self.parts[index]
    }

    fn place_of_part(&mut self, picked: Option<Arc<Printer>>, label: Option<&Label>, record: &JobRecord) -> usize {
        let (wanted, settings) = picked.map_or(self.own.clone(), |printer| (printer.clone(), printer.config()));
        let group = wanted.group();
        let suited = group.as_ref().map_or(vec![&wanted], |group| group.suited(label));
        let is_its = |part: &Part| {
            Arc::ptr_eq(&part.wanted, &wanted)
                && (label.is_none() || suited.iter().any(|printer| Arc::ptr_eq(printer, &part.printer)))
        };
        self.parts.iter().position(is_its).unwrap_or_else(|| {
            let member = group.as_ref().map(|group| group.pick(&suited));
            let (printer, settings) =
                member.map_or((wanted.clone(), settings), |member| (member.clone(), member.config()));
            let origin = Origin {
                group: group.is_some().then(|| wanted.name.clone()),
                port: self.entrance.name.clone(),
                host: self.host.clone(),
                printer: printer.name.clone(),
                destination: settings.destination(),
                summary: record.summary().to_owned(),
                label_length: self.label_length,
                ipp_job: self.entrance.ipp_job,
                predecessor: self.entrance.predecessor,
            };
            let stored = printer.spool().begin(origin, printer.waker());
            self.add_part(wanted.clone(), printer, settings, stored)
        })
    }

    /// Input is kept with the port's own printer.
    pub fn own_part(&mut self, record: &JobRecord) -> &mut OpenJob {
        &mut self.part(None, None, record).stored
    }

    /// Input that `resumes` is about to wait for the operator, so this waits until it is on disk.
    pub fn keep(&mut self, missing: Missing, resumes: bool, record: &JobRecord) -> spool::Result<()> {
        let own = self.place_of_part(None, None, record);
        let own = &mut self.mark(own, false).stored;
        own.keep_missing(missing, resumes);
        if resumes { own.flush() } else { Ok(()) }
    }

    /// Takes note of a label that is forwarded or previewed.
    pub fn show(&mut self, label: Label) {
        self.label_length = label.size.height;
        *self.own.0.last_label.lock() = Some(label);
    }

    pub fn add_piece(&mut self, piece: NewPiece, record: &JobRecord) {
        let own = self.place_of_part(None, None, record);
        self.mark(own, true).add(piece, None);
    }

    pub fn add_control(&mut self, control: Control, position: Position, run: i64, record: &mut JobRecord) {
        record.is_open = true;
        match self.part(None, None, record).translator.control(control, position) {
            Ok(bytes) if bytes.is_empty() => {}
            Ok(bytes) => {
                record.note_output(0);
                self.add_piece(NewPiece::without_labels(bytes, run), record);
            }
            Err(warning) => record.report(warning),
        }
    }

    /// `false` if the printer cannot take the label. `run` numbers its stretch of input, which may be kept in the spool.
    pub fn add_label(
        &mut self,
        order: Order,
        run: i64,
        is_kept: bool,
        labels: &mut Labels,
        record: &mut JobRecord,
    ) -> bool {
        let (number, copies) = (order.number, order.copies);
        let wording = Wording::new(texts(&order.label), copies.count().unwrap_or(1).min(spool::MOST_COPIES));
        record.describe(&wording);
        self.label_length = order.label.size.height;
        let progress = is_kept.then(|| (run, labels.numbers.with(number)));
        let outcome = self.translate(order, run, &wording, progress, record);
        let is_given = outcome.is_ok();
        if let Err(error) = outcome {
            record.report(error);
            record.count_lost(copies);
            self.own_part(record).add_failure(wording);
        }
        labels.settle(number, is_given, self.parts.iter().any(|part| part.translator.is_hopeless()));
        is_given
    }

    fn translate(
        &mut self,
        Order { label, copies, printer, .. }: Order,
        run: i64,
        wording: &Wording,
        mut progress: Option<(i64, spool::Given)>,
        record: &mut JobRecord,
    ) -> Result<(), Diagnostic> {
        let unknown =
            |name| script_error(label.position, format!("a hook has picked the printer {name:?}, and there is none"));
        let picked =
            printer.map(|name| self.entrance.bridge.printer(&name).ok_or_else(|| unknown(name))).transpose()?;
        let (receipt, own) = (label.receipt.clone(), progress.is_some().then(|| self.own_part(record).id));
        let place = self.place_of_part(picked, Some(&label), record);
        let mut translated = self.parts[place].translator.translate(label, copies)?;
        let part = self.mark(place, true);
        let is_own = own == Some(part.stored.id);
        translated.warnings.drain(..).for_each(|warning| record.report(warning));
        translated.bitmap_notes().for_each(|reason| record.note(reason, Note::of_bitmap));
        let piece = NewPiece {
            wordings: vec![wording.clone()],
            ..NewPiece::of_label(translated.written, copies, run, receipt)
        };
        record.note_output(piece.labels);
        part.add(piece, progress.take_if(|_| is_own));
        *part.printer.last_label.lock() = Some(translated.label);
        if let Some((number, given)) = progress {
            self.own_part(record).update_missing(number, given);
        }
        Ok(())
    }

    pub fn outcome(&self, record: &JobRecord) -> lua::Outcome {
        let (host, port) = (self.host.clone(), self.entrance.name.clone());
        lua::Outcome { host, port, labels: record.labels, errors: record.errors().map(Diagnostic::to_string).collect() }
    }

    pub fn close(&mut self, record: &JobRecord, stored: Record) {
        let has_errors = record.errors().next().is_some();
        if self.parts.is_empty() || has_errors {
            let own = self.part(None, None, record);
            // A retry of a job without output reads all of its input, and would repeat what went to other printers.
            if record.has_output && !own.has_output && !own.stored.is_reopened() {
                own.add(NewPiece::without_labels(Vec::new(), 0), None);
            }
        }
        self.closed.retain(|stored| !stored.is_stored() || self.file.is_some());
        let own = self.parts.iter().position(|part| Arc::ptr_eq(&part.wanted, &self.own.0));
        // The last part takes the input without a copy.
        let records = std::iter::repeat_n(stored, self.parts.len());
        for ((index, mut part), mut stored) in self.parts.drain(..).enumerate().zip(records) {
            let bytes = part.translator.finish();
            if !bytes.is_empty() {
                part.add(NewPiece::without_labels(bytes, 0), None);
            }
            let (job, printer, host, labels) = (part.stored.id, &part.printer.name, &self.host, part.labels);
            info!(job, printer, host, labels, "{printer}: received job {job} from {host}");
            // What is missing is missing from the part for the port's own printer.
            if own == Some(index) {
                log_losses(printer, job, record, stored.labels_lost);
            } else {
                stored.notes.retain(|note| !note.is(Severity::Error));
                stored.labels_lost = 0;
            }
            part.stored.close(stored);
            self.closed.push(part.stored);
        }
    }

    fn stored(&self) -> impl Iterator<Item = &OpenJob> {
        self.closed.iter().chain(self.parts.iter().map(|part| &part.stored))
    }

    pub fn refusal(&self) -> spool::Result<()> {
        self.unstored.get().cloned().map_or(Ok(()), Err)?;
        self.stored().try_for_each(OpenJob::refusal)
    }

    /// Waits until all is on disk, and gives the numbers of the last jobs.
    pub fn flush(&self) -> spool::Result<Vec<i64>> {
        let jobs = self.stored().map(|stored| stored.flush().map(|()| stored.id)).collect();
        self.refusal().and(jobs)
    }

    pub fn is_cancelled(&self) -> bool {
        self.parts.iter().any(|part| part.stored.is_cancelled())
    }

    /// Whether a reload has changed or removed a printer that the job is being written for, or its group wants it elsewhere.
    pub fn is_outdated(&self) -> bool {
        let is_leaving = |part: &Part| part.wanted.group().is_some_and(|group| group.is_leaving(&part.printer));
        self.parts.iter().any(|part| !part.printer.has_config(&part.settings) || is_leaving(part))
    }

    /// Whether its group is taking jobs away from a printer that stands.
    pub fn is_failing_over(&self) -> bool {
        self.own.0.group().is_some_and(|group| group.members.iter().any(|member| group.is_leaving(member)))
    }

    /// Whether a run has to wait for a printer before its next label.
    pub fn is_too_far_ahead(&self, is_endless: bool) -> spool::Result<bool> {
        let room = self.entrance.printer.spool().room_for_a_run();
        let is_ahead = |stored: &OpenJob| {
            let is_much = is_endless || stored.backlog() > LONGEST_BACKLOG || stored.backlog_bytes() > room;
            stored.backlog() > ENDLESS_BACKLOG && is_much
        };
        for part in self.parts.iter().filter(|part| is_ahead(&part.stored)) {
            part.stored.flush()?;
            if is_ahead(&part.stored) && !part.stored.is_cancelled() {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

fn log_losses(printer: &str, job: i64, record: &JobRecord, lost: u64) {
    for error in record.errors().take(MOST_LOGGED_ERRORS) {
        warn!(job, printer, code = error.code.name(), "{printer}: job {job}: {error}");
    }
    if lost > 0 {
        let labels = if lost == 1 { "label" } else { "labels" };
        warn!(job, printer, lost, "{printer}: job {job} has lost {lost} {labels}; `jobs show {job}` says why");
    }
}
