//! Puts a job into the spool, label by label.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};

use label::{Diagnostic, Position, Resolution, Severity, Written};
use rusqlite::{Connection, OptionalExtension, params};
use serde::{Deserialize, Serialize};

use super::history::prune_oldest;
use super::scribe::{Scribe, Survives};
use super::{Error, Result, Spool, execute, now, used_bytes};
use crate::language::Language;

/// Where a job comes from and goes to.
#[derive(Clone)]
pub struct Origin {
    pub port: String,
    pub host: String,
    pub printer: String,
    pub target: (Language, Resolution),
    /// What is known of its labels so far. It stands if a crash keeps the job from being closed.
    pub summary: String,
}

/// What is kept of a job besides its output.
#[derive(Clone, Default)]
pub struct Record {
    pub input: Vec<u8>,
    pub source: Option<(Language, Resolution)>,
    /// The texts and barcode data of its first labels, to search in.
    pub summary: String,
    pub notes: Vec<Note>,
}

/// A diagnostic, or a field that went as a bitmap. Its place counts from the start of the job's input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Note {
    /// `error`, `warning` or `bitmap`.
    pub kind: String,
    pub code: String,
    pub message: String,
    pub offset: u64,
    pub line: u64,
}

impl Note {
    /// `start` is the place of the job's first byte in its stream.
    pub fn of(diagnostic: &Diagnostic, start: Position) -> Note {
        let Diagnostic { severity, code, message, position, command } = diagnostic;
        Note {
            kind: severity.name().to_owned(),
            code: (*code).to_owned(),
            message: if command.is_empty() { message.clone() } else { format!("{command}: {message}") },
            offset: position.offset.saturating_sub(start.offset),
            line: (position.line + 1).saturating_sub(start.line),
        }
    }

    pub fn of_bitmap(reason: &Diagnostic, start: Position) -> Note {
        Note { kind: "bitmap".to_owned(), ..Note::of(reason, start) }
    }
}

/// What the scribe reports back.
#[derive(Default)]
struct Progress {
    refusal: OnceLock<Error>,
    cancelled: AtomicBool,
    /// The job is closed, and all of it is on disk.
    stored: AtomicBool,
    delivered: AtomicU64,
}

type Part = (i64, Arc<[u8]>);

/// Numbers the parts of recaps, so that one which many labels in a row rely on is stored once.
#[derive(Default)]
pub(super) struct Recaps {
    previous: Vec<Part>,
    lowest: i64,
}

impl Recaps {
    /// The recap as a piece names it, and those of its parts that are not stored yet.
    pub fn number(&mut self, recap: &[Arc<[u8]>]) -> (String, Vec<Part>) {
        let (previous, mut fresh) = (std::mem::take(&mut self.previous), Vec::new());
        for part in recap {
            let known = previous.iter().find(|(_, other)| Arc::ptr_eq(other, part)).cloned();
            self.previous.push(known.unwrap_or_else(|| {
                self.lowest -= 1;
                fresh.push((self.lowest, part.clone()));
                (self.lowest, part.clone())
            }));
        }
        (self.previous.iter().map(|(number, _)| number.to_string()).collect::<Vec<_>>().join(" "), fresh)
    }
}

/// A job that is still growing. Nothing here waits for the disk but [`Filling::flush`].
pub struct Filling {
    pub id: i64,
    scribe: Scribe,
    origin: Arc<Origin>,
    most_bytes: i64,
    progress: Arc<Progress>,
    pieces: i64,
    recaps: Recaps,
    /// Called when something is there to deliver.
    wake: Arc<dyn Fn() + Send + Sync>,
}

impl Spool {
    pub fn begin(&self, origin: Origin, wake: Arc<dyn Fn() + Send + Sync>) -> Filling {
        Filling {
            id: self.last_id.fetch_add(1, Ordering::Relaxed) + 1,
            scribe: self.scribe.clone(),
            origin: Arc::new(origin),
            most_bytes: self.most_bytes.load(Ordering::Relaxed),
            progress: Arc::default(),
            pieces: 0,
            recaps: Recaps::default(),
            wake,
        }
    }

    pub fn limit(&self, bytes: u64) {
        self.most_bytes.store(bytes.try_into().unwrap_or(i64::MAX), Ordering::Relaxed);
    }
}

/// A job takes its turn after all that are waiting, even if the clock has been set back.
pub(super) const NEXT_TURN: &str =
    "(SELECT coalesce(max(turn), 0) + 1 FROM jobs WHERE printer = ?2 AND state IN ('queued', 'held'))";

fn create(connection: &Connection, id: i64, origin: &Origin) -> Result<()> {
    let sql = format!(
        "INSERT INTO jobs (id, printer, state, turn, open, created, updated, port, host, target, target_dpi, summary)
         VALUES (?1, ?2, 'queued', {NEXT_TURN}, 1, ?3, ?3, ?4, ?5, ?6, ?7, ?8)"
    );
    let (language, grid) = origin.target;
    execute(
        connection,
        &sql,
        params![id, origin.printer, now(), origin.port, origin.host, language.name(), grid.dpi(), origin.summary],
    )?;
    Ok(())
}

/// Finished jobs give way to new ones; waiting ones never do.
fn make_room(connection: &Connection, bytes: usize, most: i64) -> Result<()> {
    while used_bytes(connection)? + bytes as i64 > most {
        if bytes as i64 > most || prune_oldest(connection, 16)? == 0 {
            return Err(Error::Full);
        }
    }
    Ok(())
}

pub(super) fn insert_piece(
    connection: &Connection,
    job: i64,
    number: i64,
    labels: i64,
    recap: &str,
    bytes: &[u8],
) -> Result<()> {
    let sql = "INSERT INTO pieces (job, number, labels, recap, bytes) VALUES (?, ?, ?, ?, ?)";
    Ok(execute(connection, sql, params![job, number, labels, recap, bytes]).map(drop)?)
}

impl Filling {
    /// Adds the commands for `labels` labels.
    pub fn add(&mut self, written: Written, labels: u64) {
        let (numbers, parts) = self.recaps.number(&written.recap);
        let (id, number, most, labels) = (self.id, self.pieces, self.most_bytes, labels.min(1 << 40) as i64);
        self.pieces += 1;

        let (origin, progress, bytes) = (self.origin.clone(), self.progress.clone(), written.bytes);
        let work = move |connection: &Connection| {
            // No label follows one that is missing: it may rely on it.
            if progress.refusal.get().is_some() {
                return Ok(());
            }
            make_room(connection, bytes.len(), most)?;
            if number == 0 {
                create(connection, id, &origin)?;
            }
            let sql = "UPDATE jobs SET pieces = pieces + 1, labels = labels + ?, updated = ?
                       WHERE id = ? AND state IN ('queued', 'held') RETURNING cursor";
            match connection
                .prepare_cached(sql)?
                .query_row([labels, now(), id], |row| row.get::<_, i64>(0))
                .optional()?
            {
                Some(cursor) => progress.delivered.store(cursor as u64, Ordering::Relaxed),
                None => {
                    progress.cancelled.store(true, Ordering::Relaxed);
                    return Ok(());
                }
            }
            parts.iter().try_for_each(|(number, part)| insert_piece(connection, id, *number, 0, "", part))?;
            insert_piece(connection, id, number, labels, &numbers, &bytes)
        };
        self.scribe.later(Survives::PowerCut, work, self.reporter());
    }

    fn reporter(&self) -> impl FnOnce(Result<()>) + Send + use<> {
        let (progress, wake) = (self.progress.clone(), self.wake.clone());
        move |outcome| match outcome {
            Ok(()) => wake(),
            Err(error) => drop(progress.refusal.set(error)),
        }
    }

    /// Ends the job. One that has errors and nothing to deliver has failed.
    pub fn close(&mut self, record: Record) {
        let (id, origin, is_empty, most) = (self.id, self.origin.clone(), self.pieces == 0, self.most_bytes);
        let count = |severity: Severity| record.notes.iter().filter(|note| note.kind == severity.name()).count() as i64;
        let (errors, warnings) = (count(Severity::Error), count(Severity::Warning));
        let notes = serde_json::to_string(&record.notes).unwrap_or_default();
        let work = move |connection: &Connection| {
            let has_room = make_room(connection, record.input.len(), most);
            if is_empty {
                has_room.clone()?;
                create(connection, id, &origin)?;
            }
            let (language, dpi) = record.source.map(|(language, grid)| (language.name(), grid.dpi())).unzip();
            let sql =
                "UPDATE jobs SET open = 0, language = ?, dpi = ?, summary = ?, errors = ?, warnings = ? WHERE id = ?";
            if execute(connection, sql, params![language, dpi, record.summary, errors, warnings, id])? > 0 {
                let input: &[u8] = if has_room.is_ok() { &record.input } else { &[] };
                execute(connection, "INSERT INTO records VALUES (?, ?, ?)", params![id, notes, input])?;
            }
            super::delivery::conclude(connection, id)
        };
        let (progress, report) = (self.progress.clone(), self.reporter());
        self.scribe.later(if errors > 0 { Survives::PowerCut } else { Survives::Kill }, work, move |outcome| {
            report(outcome);
            progress.stored.store(progress.refusal.get().is_none(), Ordering::Relaxed);
        });
    }

    /// Waits until all of the job so far is on disk.
    pub fn flush(&self) -> Result<()> {
        let (id, progress) = (self.id, self.progress.clone());
        self.scribe.now(Survives::Kill, move |connection| {
            let sql = "SELECT cursor FROM jobs WHERE id = ? AND state != 'cancelled'";
            match connection.prepare_cached(sql)?.query_row([id], |row| row.get::<_, i64>(0)).optional()? {
                Some(cursor) => progress.delivered.store(cursor as u64, Ordering::Relaxed),
                None => progress.cancelled.store(true, Ordering::Relaxed),
            }
            Ok(())
        })?;
        self.refusal()
    }

    /// The error that has kept a part of the job from being stored, as far as is known yet.
    pub fn refusal(&self) -> Result<()> {
        self.progress.refusal.get().cloned().map_or(Ok(()), Err)
    }

    pub fn is_stored(&self) -> bool {
        self.progress.stored.load(Ordering::Relaxed)
    }

    pub fn is_cancelled(&self) -> bool {
        self.progress.cancelled.load(Ordering::Relaxed)
    }

    /// The pieces that were not yet delivered when the scribe last looked.
    pub fn backlog(&self) -> u64 {
        (self.pieces as u64).saturating_sub(self.progress.delivered.load(Ordering::Relaxed))
    }
}
