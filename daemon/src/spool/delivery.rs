//! Takes labels out of the spool, and keeps account of which may have reached the printer.

use rusqlite::{Connection, OptionalExtension, params};

use super::scribe::Survives;
use super::{Result, Spool, execute, now};
use crate::config::InDoubt;

/// No more than this is ever in flight to one printer, and so in doubt after a failure.
const MOST_PIECES: usize = 32;
const MOST_BYTES: usize = 256 << 10;
/// A job that has stopped growing for this long, at a prompt for instance, lets later ones pass.
const STALLED_MICROSECONDS: i64 = 2_000_000;

pub struct Piece {
    pub job: i64,
    pub number: i64,
    pub labels: i64,
    pub bytes: Vec<u8>,
}

pub type Batch = Vec<Piece>;

#[derive(Clone, Copy)]
pub enum Outcome {
    Delivered,
    /// The link failed after this many pieces had been written to it, wholly or in part.
    Broken {
        written: usize,
        then: InDoubt,
    },
}

/// The jobs that have pieces to send now, each with its cursor.
fn ready(connection: &Connection, printer: &str) -> Result<Vec<(i64, i64)>> {
    let sql = "SELECT id, cursor, pieces, open, updated, state = 'held' FROM jobs
               WHERE printer = ? AND state IN ('queued', 'held') ORDER BY turn, id";
    let mut statement = connection.prepare_cached(sql)?;
    let (mut rows, mut jobs) = (statement.query([printer])?, Vec::new());
    while let Some(row) = rows.next()? {
        let (id, cursor, pieces, open, updated, held): (i64, i64, i64, bool, i64, bool) = row.try_into()?;
        if held || jobs.len() == MOST_PIECES {
            break;
        }
        jobs.extend((cursor < pieces).then_some((id, cursor)));
        if open && (cursor < pieces || (now() - updated).abs() < STALLED_MICROSECONDS) {
            break;
        }
    }
    Ok(jobs)
}

/// What a printer that has lost the job's earlier pieces needs before this one.
pub(super) fn recap(connection: &Connection, job: i64, numbers: &str) -> Result<Vec<u8>> {
    let mut statement = connection.prepare_cached("SELECT bytes FROM pieces WHERE job = ? AND number = ?")?;
    let parts = numbers.split_whitespace().filter_map(|number| number.parse::<i64>().ok());
    let parts = parts.map(|number| statement.query_row([job, number], |row| row.get::<_, Vec<u8>>(0)));
    Ok(parts.collect::<rusqlite::Result<Vec<_>>>()?.concat())
}

fn claim(connection: &Connection, printer: &str, last: Option<(i64, i64)>) -> Result<Batch> {
    let (mut batch, mut total) = (Batch::new(), 0);
    let sql = "SELECT number, labels, recap, bytes FROM pieces WHERE job = ? AND number >= ? ORDER BY number";
    let mut statement = connection.prepare_cached(sql)?;
    for (job, cursor) in ready(connection, printer)? {
        let (mut rows, before) = (statement.query([job, cursor])?, batch.len());
        while batch.len() < MOST_PIECES && total < MOST_BYTES {
            let Some(row) = rows.next()? else { break };
            let (number, labels, numbers, mut bytes): (i64, i64, String, Vec<u8>) = row.try_into()?;
            if number == cursor && !(batch.is_empty() && last == Some((job, number - 1))) {
                bytes.splice(..0, recap(connection, job, &numbers)?);
            }
            total += bytes.len();
            batch.push(Piece { job, number, labels, bytes });
        }
        if batch.len() > before {
            execute(connection, "UPDATE jobs SET flying = ? WHERE id = ?", [(batch.len() - before) as i64, job])?;
        }
    }
    Ok(batch)
}

/// Ends a job that is closed and has nothing more to send.
pub(super) fn conclude(connection: &Connection, job: i64) -> Result<()> {
    let sql = "UPDATE jobs SET state = iif(errors > 0 AND pieces = 0, 'failed', 'done'), updated = ?
               WHERE id = ? AND state = 'queued' AND NOT open AND cursor >= pieces";
    Ok(execute(connection, sql, [now(), job]).map(drop)?)
}

/// Marks the first `count` pieces from the job's cursor, and gives the number of their labels.
fn doubt(connection: &Connection, job: i64, count: i64, then: InDoubt) -> Result<i64> {
    let sql = "UPDATE pieces SET in_doubt = in_doubt + 1
               WHERE job = ?1 AND number - (SELECT cursor FROM jobs WHERE id = ?1) BETWEEN 0 AND ?2 - 1 RETURNING labels";
    let mut statement = connection.prepare_cached(sql)?;
    let labels: i64 = statement.query_map([job, count], |row| row.get::<_, i64>(0))?.sum::<rusqlite::Result<_>>()?;
    let sql = "UPDATE jobs SET flying = 0, in_doubt = in_doubt + ?, state = iif(? AND state = 'queued', 'held', state) WHERE id = ?";
    execute(connection, sql, params![labels, then == InDoubt::Hold && labels > 0, job])?;
    Ok(labels)
}

impl Spool {
    pub fn has_work(&self, printer: &str) -> Result<bool> {
        Ok(!ready(&self.reading.lock(), printer)?.is_empty())
    }

    /// The next pieces for the printer, now marked as in flight. Unless the first directly follows `last`, the job
    /// and number of the piece that the printer is known to have had last, it starts with its recap.
    pub fn claim(&self, printer: &str, last: Option<(i64, i64)>) -> Result<Batch> {
        let printer = printer.to_owned();
        self.scribe.now(Survives::Kill, move |connection| claim(connection, &printer, last))
    }

    pub fn settle(&self, batch: &Batch, outcome: Outcome) -> Result<()> {
        let jobs = batch.chunk_by(|a, b| a.job == b.job);
        let jobs: Vec<_> =
            jobs.map(|same| (same[0].job, same.len() as i64, same.iter().map(|p| p.labels).sum::<i64>())).collect();
        self.scribe.now(Survives::PowerCut, move |connection| {
            let mut before = 0;
            for &(job, count, labels) in &jobs {
                if let Outcome::Broken { written, then } = outcome {
                    doubt(connection, job, (written as i64 - before).clamp(0, count), then)?;
                } else {
                    let sql = "UPDATE jobs SET cursor = cursor + flying, flying = 0, labels_sent = labels_sent + ? WHERE id = ?";
                    execute(connection, sql, [labels, job])?;
                    conclude(connection, job)?;
                }
                before += count;
            }
            Ok(())
        })
    }

    /// Takes over from the last daemon. Gives the jobs that have labels in doubt, with their number.
    pub fn recover(&self, printers: Vec<(String, InDoubt)>) -> Result<Vec<(i64, i64)>> {
        let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        self.scribe.now(Survives::PowerCut, move |connection| {
            let last: Option<String> =
                connection.query_row("DELETE FROM running RETURNING boot", [], |row| row.get(0)).optional()?;
            execute(connection, "INSERT INTO running VALUES (?)", [&boot])?;
            let mut closing = connection.prepare("UPDATE jobs SET open = 0 WHERE open RETURNING id")?;
            for job in closing.query_map([], |row| row.get(0))?.collect::<rusqlite::Result<Vec<i64>>>()? {
                conclude(connection, job)?;
            }
            // A claim is not flushed, so a power cut may have erased it: the next batch is in doubt too.
            if last.is_some_and(|last| last != boot || boot.is_empty()) {
                printers.iter().try_for_each(|(printer, _)| claim(connection, printer, None).map(drop))?;
            }
            let mut flying = connection.prepare("SELECT id, flying, printer FROM jobs WHERE flying > 0")?;
            let flying =
                flying.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<Vec<(i64, i64, String)>>>()?;
            let policy =
                |name: &str| printers.iter().find(|(own, _)| own == name).map_or(InDoubt::Resend, |(_, then)| *then);
            flying
                .iter()
                .map(|(job, count, printer)| Ok((*job, doubt(connection, *job, *count, policy(printer))?)))
                .collect()
        })
    }

    /// Records that the daemon has stopped in good order.
    pub fn sign_off(&self) -> Result<()> {
        self.scribe.now(Survives::PowerCut, |connection| Ok(execute(connection, "DELETE FROM running", []).map(drop)?))
    }
}
