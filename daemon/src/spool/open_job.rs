//! Puts a job into the spool, label by label.

use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicI64};
use std::sync::{Arc, OnceLock};

use label::{Resolution, Severity};
use rusqlite::{Connection, params};

use super::note::{fill_input, notes, set_notes};
use super::rows::Numbering;
use super::space::Space;
use super::store::Tables;
use super::texts::{Block, Lines};
use super::writer::{Survives, Writer};
use super::{
    Bookmark, Circumstances, Destination, Error, Job, NewPiece, Note, Origin, Result, Spool, State, Wording, all,
    execute, first, store,
};
use crate::languages::Spoken;

/// More copies of one label count as this many, so that sums cannot overflow.
pub const MOST_COPIES: u64 = 1 << 40;
/// A printer's share of the spool is looked at for a job's first piece, and then after this many.
const PIECES_BETWEEN_CHECKS: i64 = 16;

/// What is kept of a job besides its output.
#[derive(Clone, Default)]
pub struct Record {
    pub input: Vec<u8>,
    pub source: Option<(Spoken, Resolution)>,
    pub circumstances: Circumstances,
    /// The texts and barcode data of its first labels, to search in.
    pub summary: String,
    pub notes: Vec<Note>,
    /// It lacks labels whose input is not kept as [`Missing`].
    pub has_lost_labels: bool,
    /// How many labels errors have cost.
    pub labels_lost: u64,
    /// It has given no label and stored nothing.
    pub is_empty: bool,
    /// The rest of its input is to be read once its labels are out.
    pub resumes: bool,
}

/// Which labels of a stretch of input are dealt with, by their places in it.
pub type Given = Vec<Range<u64>>;

/// A stretch of a job's input that has not given all of its labels.
#[derive(Clone)]
pub struct Missing {
    pub number: i64,
    pub language: Spoken,
    /// The settings and the layout that held before it, as commands that print nothing.
    pub setup: Vec<u8>,
    pub input: Vec<u8>,
    pub given: Given,
}

/// Called when something is there to deliver.
pub type Waker = Arc<dyn Fn() + Send + Sync>;

/// What the spool's writer reports back.
#[derive(Default)]
struct Outcome {
    refusal: OnceLock<Error>,
    cancelled: AtomicBool,
    /// The job is closed, and all of it is on disk.
    stored: AtomicBool,
    cursor: AtomicI64,
}

/// A job that is still growing. Nothing here waits for the disk but [`OpenJob::flush`].
pub struct OpenJob {
    pub id: i64,
    /// It is saved with the next change.
    pub bookmark: Option<Bookmark>,
    writer: Writer,
    space: Arc<Space>,
    /// The job and the one that it follows, until it has a row or is about to.
    unsaved: Option<(Job, Option<i64>)>,
    printer: Arc<str>,
    /// It was finished once, and is getting the labels that it lacked.
    is_reopened: bool,
    outcome: Arc<Outcome>,
    numbering: Numbering,
    bytes: u64,
    /// The labels that have a plain row each, and the number of the first and of the next.
    lines: Lines,
    numbers: Range<u64>,
    wake: Waker,
}

impl Spool {
    pub fn begin(&self, origin: Origin, wake: Waker) -> OpenJob {
        let predecessor = origin.predecessor;
        let job = Job::new(self.last_id.fetch_add(1, Relaxed) + 1, 0, 0, origin);
        OpenJob { unsaved: Some((job.clone(), predecessor)), ..self.open_job(&job, wake) }
    }

    /// For labels that another job has had, from this number on.
    pub fn begin_reprint(&self, of: &Job, first_label: u64, origin: Origin, wake: Waker) -> OpenJob {
        let job = of.offshoot(self.last_id.fetch_add(1, Relaxed) + 1, first_label, origin, 0);
        OpenJob { unsaved: Some((job.clone(), None)), ..self.open_job(&job, wake) }
    }

    fn open_job(&self, job: &Job, wake: Waker) -> OpenJob {
        OpenJob {
            id: job.id,
            bookmark: None,
            writer: self.writer.clone(),
            space: self.space.clone(),
            unsaved: None,
            printer: job.printer.as_str().into(),
            is_reopened: false,
            outcome: Arc::default(),
            numbering: Numbering::default(),
            bytes: 0,
            lines: Lines::default(),
            numbers: job.labels_left().end..job.labels_left().end,
            wake,
        }
    }

    /// Queues a job that lacks labels again, to take those. Pieces for another kind of printer are dropped.
    pub fn reopen(&self, id: i64, to: Destination, wake: Waker) -> Result<OpenJob> {
        let (job, numbering) = self.writer.now_on_tables(Survives::PowerCut, move |tables| {
            let connection = tables.connection;
            tables.queue().order(id, |queue, job| {
                if !job.is_for(&to) {
                    execute(connection, "DELETE FROM pieces WHERE job = ? AND number >= 0", [id])?;
                }
                job.reopen(&to, queue.next_turn(&job.printer)?, queue.now);
                Ok((job.clone(), Numbering::after(connection, job)?))
            })
        })?;
        Ok(OpenJob { is_reopened: true, numbering, ..self.open_job(&job, wake) })
    }

    pub fn missing(&self, job: i64) -> Result<Vec<Missing>> {
        let sql = "SELECT number, language, setup, input, given FROM missing JOIN missing_input USING (job, number)
                   WHERE job = ? ORDER BY number";
        let describe = |(number, language, setup, input, given): (_, _, _, _, String)| {
            let given = serde_json::from_str(&given).map_err(|error| Error::Corrupt(error.to_string()))?;
            Ok(Missing { number, language, setup, input, given })
        };
        all(&self.browsing.lock(), sql, [job])?.into_iter().map(describe).collect()
    }
}

fn create(tables: &mut Tables, (job, predecessor): &(Job, Option<i64>)) -> Result<()> {
    // A cancel over IPP also takes the parts that come after it.
    let sql = "UPDATE ipp_jobs SET has_parts = 1 WHERE id = ? RETURNING stage = 'cancelled'";
    let is_cancelled = job.ipp_job.is_some() && first(tables.connection, sql, [job.ipp_job])? == Some((true,));
    let mut queue = tables.queue();
    let mut job = Job { turn: queue.next_turn(&job.printer)?, created: queue.now, updated: queue.now, ..job.clone() };
    if is_cancelled {
        job.cancel();
    }
    queue.save(None, &job)?;
    predecessor.iter().try_for_each(|id| queue.update(*id, |old, _| old.hand_over_to(job.id)).map(drop))
}

fn note_given(connection: &Connection, job: i64, number: i64, given: &Given) -> Result<()> {
    let given = serde_json::to_string(given).unwrap_or_default();
    execute(connection, "UPDATE missing SET given = ? WHERE job = ? AND number = ?", params![given, job, number])?;
    Ok(())
}

/// A sealed block takes the place of the plain ones that it was made of.
pub(super) fn store_block(connection: &Connection, job: i64, first_label: u64, block: &Block) -> Result<()> {
    if !block.sieve.is_empty() {
        let sql = "DELETE FROM texts WHERE job = ? AND first_label >= ? AND sieve = x''";
        execute(connection, sql, params![job, first_label])?;
    }
    let values = params![job, first_label, block.is_packed, block.sieve, block.body];
    Ok(execute(connection, "INSERT INTO texts VALUES (?, ?, ?, ?, ?)", values).map(drop)?)
}

impl OpenJob {
    /// Makes a change to the job, which gets its row first if it has none. Nothing follows a change that has failed,
    /// since it may rely on that one.
    fn change(&mut self, bytes: usize, mut work: impl FnMut(&mut Tables, &Outcome) -> Result<()> + Send + 'static) {
        let (unsaved, printer, bookmark) = (self.unsaved.take(), self.printer.clone(), self.bookmark.take());
        let (space, outcome) = (self.space.clone(), self.outcome.clone());
        let checks_share = unsaved.is_some() || self.numbering.pieces % PIECES_BETWEEN_CHECKS == 0;
        let work = move |tables: &mut Tables| {
            if outcome.refusal.get().is_some() {
                return Ok(());
            }
            space.make_room(tables, bytes)?;
            if checks_share {
                space.check_share(tables.connection, &printer)?;
            }
            unsaved.iter().try_for_each(|unsaved| create(tables, unsaved))?;
            work(tables, &outcome)?;
            bookmark.iter().try_for_each(|bookmark| bookmark.save(tables.connection))
        };
        self.writer.later(Survives::PowerCut, work, self.reporter());
    }

    /// With `progress`, that stretch of [`Missing`] input is brought up to date in the same step.
    pub fn add(&mut self, mut piece: NewPiece, progress: Option<(i64, Given)>) {
        piece.labels = piece.labels.min(MOST_COPIES);
        let block = self.block_for(std::mem::take(&mut piece.wordings), piece.labels);
        let (id, row) = (self.id, self.numbering.row(piece));
        self.bytes += row.size() as u64;
        self.change(row.size(), move |tables, outcome| {
            let add = |job: &mut Job, now| {
                job.add_piece(row.number(), row.piece.labels, row.size(), now).then_some(job.cursor)
            };
            let Some(cursor) = tables.queue().update(id, add)?.flatten() else {
                outcome.cancelled.store(true, Relaxed);
                return Ok(());
            };
            outcome.cursor.store(cursor, Relaxed);
            progress.iter().try_for_each(|(number, given)| note_given(tables.connection, id, *number, given))?;
            block.iter().try_for_each(|(first, block)| store_block(tables.connection, id, *first, block))?;
            row.insert(tables.connection, id)
        });
    }

    /// Lets a label that has failed be found.
    pub fn add_failure(&mut self, mut wording: Wording) {
        wording.copies = 0;
        if self.is_reopened {
            return;
        }
        let (id, block) = (self.id, self.block_for(vec![wording], 0));
        self.change(0, move |tables, _| {
            block.iter().try_for_each(|(first, block)| store_block(tables.connection, id, *first, block))
        });
    }

    /// What is to be stored for these labels, with the number of its first.
    fn block_for(&mut self, wordings: Vec<Wording>, labels: u64) -> Option<(u64, Block)> {
        let plain = (!wordings.is_empty()).then(|| (self.numbers.end, Lines::of(&wordings).plain()))?;
        wordings.into_iter().for_each(|wording| self.lines.add(wording));
        self.numbers.end += labels;
        Some(if self.lines.is_full() { self.seal() } else { plain })
    }

    fn seal(&mut self) -> (u64, Block) {
        (std::mem::replace(&mut self.numbers.start, self.numbers.end), std::mem::take(&mut self.lines).sealed())
    }

    /// Keeps input for a retry, in place of any that has its number. With `resumes`, no person has to ask for that.
    pub fn keep_missing(&mut self, missing: Missing, resumes: bool) {
        let id = self.id;
        self.change(missing.setup.len() + missing.input.len(), move |tables, _| {
            let Missing { number, language, setup, input, given } = &missing;
            execute(tables.connection, "INSERT OR IGNORE INTO missing VALUES (?, ?, '')", [id, *number])?;
            let values = params![id, number, language, setup, input.len()];
            execute(
                tables.connection,
                "INSERT OR REPLACE INTO missing_input VALUES (?, ?, ?, ?, zeroblob(?))",
                values,
            )?;
            fill_input(tables.connection, "missing_input", tables.connection.last_insert_rowid(), input)?;
            tables.queue().update(id, |job, _| job.resumes |= resumes)?;
            note_given(tables.connection, id, *number, given)
        });
    }

    pub fn update_missing(&mut self, number: i64, given: Given) {
        let id = self.id;
        self.change(0, move |tables, _| note_given(tables.connection, id, number, &given));
    }

    /// All labels of that stretch are in the spool.
    pub fn drop_missing(&mut self, number: i64) {
        let (id, sql) = (self.id, "DELETE FROM missing WHERE job = ? AND number = ?");
        self.change(0, move |tables, _| {
            execute(tables.connection, sql, [id, number])?;
            tables.queue().update(id, |job, _| job.resumes = false).map(drop)
        });
    }

    fn reporter(&self) -> impl FnOnce(Result<()>) + Send + use<> {
        let (outcome, wake) = (self.outcome.clone(), self.wake.clone());
        move |result| match result {
            Ok(()) => wake(),
            Err(error) => drop(outcome.refusal.set(error)),
        }
    }

    pub fn close(&mut self, mut record: Record) {
        let (id, unsaved, is_reopened) = (self.id, self.unsaved.take(), self.is_reopened);
        let (space, outcome) = (self.space.clone(), self.outcome.clone());
        let has_errors = record.notes.iter().any(|note| note.is(Severity::Error));
        let block = (!self.lines.is_empty()).then(|| self.seal());
        let work = move |tables: &mut Tables| {
            let (connection, has_room) = (tables.connection, space.make_room(tables, record.input.len()));
            if let Some(unsaved) = &unsaved {
                has_room.clone()?;
                create(tables, unsaved)?;
            }
            if has_room.is_err() {
                (record.input, record.circumstances) = Default::default();
            }
            let is_whole = outcome.refusal.get().is_none() && !outcome.cancelled.load(Relaxed);
            let closed = tables.queue().change(id, |queue, job| {
                block
                    .iter()
                    .filter(|_| is_whole)
                    .try_for_each(|(first, block)| store_block(connection, id, *first, block))?;
                let still_lacks = is_reopened.then(|| queue.store.keeps_input(id)).transpose()?;
                let mut all = notes(connection, id)?;
                take_record(job, &mut all, &record, still_lacks.map(|keeps| keeps || job.has_gaps));
                set_notes(connection, id, &all, &record.input)?;
                record.circumstances.save(connection, id)?;
                match outcome.refusal.get() {
                    // The host may be gone before it can be told.
                    Some(refusal) => queue.cut_short(job, &format!("the rest of the job was not stored: {refusal}"))?,
                    None => job.close(queue.now),
                }
                Ok(())
            });
            closed.map(drop)
        };
        let (outcome, report) = (self.outcome.clone(), self.reporter());
        self.writer.later(if has_errors { Survives::PowerCut } else { Survives::Kill }, work, move |result| {
            report(result);
            outcome.stored.store(outcome.refusal.get().is_none(), Relaxed);
        });
    }

    /// Waits until all of the job so far is on disk.
    pub fn flush(&self) -> Result<()> {
        let (id, outcome, has_row) = (self.id, self.outcome.clone(), self.unsaved.is_none());
        self.writer.now(Survives::Kill, move |connection| {
            match store::job(connection, id)?.filter(|job| !matches!(job.state, State::Cancelled | State::Damaged)) {
                Some(job) => outcome.cursor.store(job.cursor, Relaxed),
                None => outcome.cancelled.store(has_row, Relaxed),
            }
            Ok(())
        })?;
        self.refusal()
    }

    /// The error that has kept a part of the job from being stored, as far as is known yet.
    pub fn refusal(&self) -> Result<()> {
        self.outcome.refusal.get().cloned().map_or(Ok(()), Err)
    }

    pub fn is_reopened(&self) -> bool {
        self.is_reopened
    }

    pub fn is_stored(&self) -> bool {
        self.outcome.stored.load(Relaxed)
    }

    pub fn is_cancelled(&self) -> bool {
        self.outcome.cancelled.load(Relaxed)
    }

    /// The pieces that had not printed when the spool's writer last looked.
    pub fn backlog(&self) -> u64 {
        (self.numbering.pieces - self.outcome.cursor.load(Relaxed)).max(0) as u64
    }

    /// About how many bytes the backlog takes.
    pub fn backlog_bytes(&self) -> u64 {
        self.bytes / self.numbering.pieces.max(1) as u64 * self.backlog()
    }
}

/// `still_lacks` is known for a job that was reopened. Its errors become warnings once it lacks nothing.
fn take_record(job: &mut Job, notes: &mut Vec<Note>, record: &Record, still_lacks: Option<bool>) {
    if still_lacks == Some(false) {
        for note in notes.iter_mut().filter(|note| note.is(Severity::Error)) {
            note.kind = Severity::Warning.name().to_owned();
            note.message += "; a retry has made up for it";
        }
    }
    for note in &record.notes {
        let is_repeat = |old: &Note| old.code == note.code && old.message.starts_with(&note.message);
        match still_lacks {
            None => notes.push(note.clone()),
            Some(_) if note.kind == "bitmap" || notes.iter().any(is_repeat) => {}
            Some(_) => notes.push(Note { offset: 0, line: 0, ..note.clone() }),
        }
    }
    let count = |severity| notes.iter().filter(|note| note.is(severity)).count() as u64;
    (job.errors, job.warnings) = (count(Severity::Error), count(Severity::Warning));
    if job.language.is_none() {
        (job.language, job.dpi) = record.source.map(|(language, grid)| (language, grid.dpi())).unzip();
    }
    if job.summary.is_empty() || (still_lacks.is_none() && !record.summary.is_empty()) {
        job.summary = record.summary.clone();
    }
    job.labels_lost =
        still_lacks.map_or(job.labels_lost + record.labels_lost, |lacks| record.labels_lost.max(lacks.into()));
    job.has_gaps |= record.has_lost_labels;
    (job.is_empty, job.resumes) = (record.is_empty, record.resumes);
    job.bytes += (record.input.len() + 2 * record.summary.len() + 256) as u64;
}
