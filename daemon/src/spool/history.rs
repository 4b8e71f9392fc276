//! What people see of the spool and do to it.

use std::sync::Arc;

use label::Resolution;
use rusqlite::{Connection, OptionalExtension, Row, named_params, params};
use serde::{Deserialize, Serialize};

use super::delivery::recap;
use super::filling::{NEXT_TURN, insert_piece};
use super::scribe::Survives;
use super::{Note, Result, Spool, execute, now};
use crate::language::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum State {
    Queued,
    /// It has labels in doubt and waits for a person; so does all behind it.
    Held,
    Done,
    /// It had errors, and gave no label.
    Failed,
    Cancelled,
    /// It had failed, and its input is about to be read again as a new job.
    Resubmitted,
}

impl State {
    pub fn name(self) -> &'static str {
        ["queued", "held", "done", "failed", "cancelled", "resubmitted"][self as usize]
    }
}

#[derive(Clone, Debug, Serialize)]
pub struct Job {
    pub id: i64,
    pub printer: String,
    pub state: State,
    pub created: jiff::Timestamp,
    pub port: String,
    pub host: String,
    pub language: Option<Language>,
    pub dpi: Option<f64>,
    pub target: Language,
    pub target_dpi: f64,
    pub summary: String,
    pub errors: i64,
    pub warnings: i64,
    pub labels: i64,
    pub labels_sent: i64,
    /// Labels that may have been printed already when they were sent again; each time counts.
    pub in_doubt: i64,
}

#[derive(Clone, Default, Deserialize)]
pub struct Filter {
    pub printer: Option<String>,
    pub state: Option<State>,
    /// Text in the job's labels or its host's address.
    pub search: Option<String>,
    /// Only jobs with a smaller id.
    pub before: Option<i64>,
}

fn job(row: &Row) -> rusqlite::Result<Job> {
    fn named<T: clap::ValueEnum>(name: String) -> rusqlite::Result<T> {
        T::from_str(&name, false).map_err(rusqlite::Error::InvalidParameterName)
    }
    Ok(Job {
        id: row.get("id")?,
        printer: row.get("printer")?,
        state: named(row.get("state")?)?,
        created: jiff::Timestamp::from_microsecond(row.get("created")?).unwrap_or_default(),
        port: row.get("port")?,
        host: row.get("host")?,
        language: row.get::<_, Option<String>>("language")?.map(named).transpose()?,
        dpi: row.get("dpi")?,
        target: named(row.get("target")?)?,
        target_dpi: row.get("target_dpi")?,
        summary: row.get("summary")?,
        errors: row.get("errors")?,
        warnings: row.get("warnings")?,
        labels: row.get("labels")?,
        labels_sent: row.get("labels_sent")?,
        in_doubt: row.get("in_doubt")?,
    })
}

const FINISHED: &str = "state IN ('done', 'failed', 'cancelled') AND NOT open AND flying = 0";

pub(super) fn prune_oldest(connection: &Connection, count: i64) -> Result<usize> {
    let sql = format!("DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE {FINISHED} ORDER BY id LIMIT ?)");
    Ok(execute(connection, &sql, [count])?)
}

/// Translated labels that take the place of a job's output: the commands of each, its recap and its copies.
pub type Translation = Vec<(Vec<u8>, Vec<Arc<[u8]>>, u64)>;

/// A printer, a state, and a number of jobs.
type Tally = (String, String, i64);

impl Spool {
    /// Newest first.
    pub fn jobs(&self, filter: &Filter, most: u32) -> Result<Vec<Job>> {
        let sql =
            "SELECT * FROM jobs WHERE id < :before AND coalesce(printer = :printer, 1) AND coalesce(state = :state, 1)
                   AND coalesce(instr(lower(summary || ' ' || host), lower(:search)), 1) ORDER BY id DESC LIMIT :most";
        let parameters = named_params! {
            ":before": filter.before.unwrap_or(i64::MAX),
            ":printer": filter.printer,
            ":state": filter.state.map(State::name),
            ":search": filter.search,
            ":most": most,
        };
        Ok(self.browsing.lock().prepare_cached(sql)?.query_map(parameters, job)?.collect::<rusqlite::Result<_>>()?)
    }

    pub fn job(&self, id: i64) -> Result<Option<Job>> {
        Ok(self.browsing.lock().query_row("SELECT * FROM jobs WHERE id = ?", [id], job).optional()?)
    }

    /// The job's input and notes. They are empty while it is still coming in.
    pub fn record(&self, id: i64) -> Result<(Vec<u8>, Vec<Note>)> {
        let sql = "SELECT input, notes FROM records WHERE job = ?";
        let record: Option<(Vec<u8>, String)> =
            self.browsing.lock().query_row(sql, [id], |row| row.try_into()).optional()?;
        let (input, notes) = record.unwrap_or_default();
        Ok((input, serde_json::from_str(&notes).unwrap_or_default()))
    }

    /// What the printer gets, in whole labels up to about `most_bytes`. With `unsent`, only what it has yet to get.
    pub fn output(&self, id: i64, unsent: bool, most_bytes: usize) -> Result<Vec<u8>> {
        let connection = self.browsing.lock();
        let sql = "SELECT recap, bytes FROM pieces WHERE job = ?1 AND number >= (SELECT cursor * ?2 FROM jobs WHERE id = ?1) ORDER BY number";
        let mut statement = connection.prepare_cached(sql)?;
        let (mut rows, mut output) = (statement.query(params![id, unsent])?, Vec::new());
        while let Some(row) = rows.next()?.filter(|_| output.len() < most_bytes) {
            let (numbers, bytes): (String, Vec<u8>) = row.try_into()?;
            if output.is_empty() {
                output = recap(&connection, id, &numbers)?;
            }
            output.extend(bytes);
        }
        Ok(output)
    }

    /// The jobs and the labels that wait for a printer.
    pub fn waiting(&self, printer: &str) -> Result<(i64, i64)> {
        let sql = "SELECT count(*), coalesce(sum(labels - labels_sent), 0) FROM jobs WHERE printer = ? AND state IN ('queued', 'held')";
        Ok(self.reading.lock().prepare_cached(sql)?.query_row([printer], |row| row.try_into())?)
    }

    /// How many jobs are kept, by printer and state; and how many there have ever been.
    pub fn tally(&self) -> Result<(Vec<Tally>, i64)> {
        let connection = self.reading.lock();
        let mut statement = connection.prepare_cached("SELECT printer, state, count(*) FROM jobs GROUP BY 1, 2")?;
        let kept = statement.query_map([], |row| row.try_into())?.collect::<rusqlite::Result<_>>()?;
        Ok((kept, self.last_id.load(std::sync::atomic::Ordering::Relaxed)))
    }

    /// Runs one statement, and says whether it changed anything.
    fn change<P: rusqlite::Params + Clone + Send + 'static>(
        &self,
        sql: impl Into<String>,
        parameters: P,
    ) -> Result<bool> {
        let sql = sql.into();
        self.scribe.now(Survives::PowerCut, move |connection| Ok(execute(connection, &sql, parameters.clone())? > 0))
    }

    /// `false` if the job is not waiting.
    pub fn cancel(&self, id: i64) -> Result<bool> {
        self.change("UPDATE jobs SET state = 'cancelled' WHERE id = ? AND state IN ('queued', 'held')", [id])
    }

    /// Cancels the first `most` jobs that wait for a printer.
    pub fn cancel_first(&self, printer: &str, most: i64) -> Result<bool> {
        let sql = "UPDATE jobs SET state = 'cancelled' WHERE id IN
                   (SELECT id FROM jobs WHERE printer = ? AND state IN ('queued', 'held') ORDER BY turn, id LIMIT ?)";
        self.change(sql, (printer.to_owned(), most))
    }

    /// Lets a held job go on, prints a finished one again, and has a failed one read again. `false` if it is queued.
    pub fn retry(&self, job: &Job) -> Result<bool> {
        match job.state {
            State::Held => self.change("UPDATE jobs SET state = 'queued' WHERE id = ? AND state = 'held'", [job.id]),
            State::Failed => {
                self.change("UPDATE jobs SET state = 'resubmitted' WHERE id = ? AND state = 'failed'", [job.id])
            }
            _ => self.requeue(job, &job.printer),
        }
    }

    /// Puts a job at the end of a printer's queue: what is unsent if it waits, all of it if it is finished.
    /// `false` if it is being received or sent.
    pub fn requeue(&self, job: &Job, printer: &str) -> Result<bool> {
        let sql = format!(
            "UPDATE jobs SET printer = ?2, turn = {NEXT_TURN}, state = 'queued', cursor = cursor * ?3, labels_sent = labels_sent * ?3
             WHERE id = ?1 AND state = ?4 AND NOT open AND flying = 0 AND pieces > 0 AND (printer != ?2 OR NOT ?3)"
        );
        self.change(
            sql,
            (job.id, printer.to_owned(), matches!(job.state, State::Queued | State::Held), job.state.name()),
        )
    }

    /// As [`Spool::requeue`], with other output. `false` also if the job has moved on since it was looked at.
    pub fn replace(
        &self,
        job: &Job,
        printer: &str,
        target: (Language, Resolution),
        labels: Translation,
    ) -> Result<bool> {
        let (job, printer) = (job.clone(), printer.to_owned());
        self.scribe.now(Survives::PowerCut, move |connection| {
            let sql = format!(
                "UPDATE jobs SET printer = ?2, turn = {NEXT_TURN}, state = 'queued', cursor = 0, labels_sent = 0, target = ?3,
                 target_dpi = ?4, pieces = ?5, labels = ?6 WHERE id = ?1 AND state = ?7 AND labels_sent = ?8 AND NOT open AND flying = 0"
            );
            let (count, copies) = (labels.len() as i64, labels.iter().map(|label| label.2 as i64).sum::<i64>());
            let parameters = params![job.id, printer, target.0.name(), target.1.dpi(), count, copies, job.state.name(), job.labels_sent];
            if execute(connection, &sql, parameters)? == 0 {
                return Ok(false);
            }
            execute(connection, "DELETE FROM pieces WHERE job = ?", [job.id])?;
            let mut recaps = super::filling::Recaps::default();
            for (number, (bytes, recap, copies)) in labels.iter().enumerate() {
                let (numbers, parts) = recaps.number(recap);
                parts.iter().try_for_each(|(number, part)| insert_piece(connection, job.id, *number, 0, "", part))?;
                insert_piece(connection, job.id, number as i64, *copies as i64, &numbers, bytes)?;
            }
            Ok(true)
        })
    }

    /// The jobs whose input is to be read again. They count as failed from now on.
    pub fn take_resubmitted(&self) -> Result<Vec<Job>> {
        let sql = "SELECT * FROM jobs WHERE state = 'resubmitted' ORDER BY id";
        let jobs: Vec<Job> =
            self.reading.lock().prepare_cached(sql)?.query_map([], job)?.collect::<rusqlite::Result<_>>()?;
        jobs.iter()
            .try_for_each(|job| self.change("UPDATE jobs SET state = 'failed' WHERE id = ?", [job.id]).map(drop))?;
        Ok(jobs)
    }

    /// Forgets finished jobs that are older than `days`, or that have `jobs` newer ones.
    pub fn prune(&self, days: u32, jobs: u32) -> Result<()> {
        let sql = format!(
            "DELETE FROM jobs WHERE id IN (SELECT id FROM jobs WHERE {FINISHED}
             AND (updated < ? OR id <= (SELECT max(id) FROM jobs) - ?) ORDER BY id LIMIT 200)"
        );
        let oldest = now().saturating_sub(i64::from(days).saturating_mul(86_400_000_000));
        while self.change(&sql, [oldest, jobs.into()])? {}
        Ok(())
    }

    /// Whether a person has stopped the printer's queue, and how the daemon last saw the printer.
    pub fn printer(&self, name: &str) -> Result<(bool, String)> {
        let (connection, sql) = (self.reading.lock(), "SELECT held, condition FROM printers WHERE name = ?");
        Ok(connection.prepare_cached(sql)?.query_row([name], |row| row.try_into()).optional()?.unwrap_or_default())
    }

    pub fn hold(&self, printer: &str, held: bool) -> Result<()> {
        let sql = "INSERT INTO printers (name, held) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET held = ?2";
        self.change(sql, (printer.to_owned(), held)).map(drop)
    }

    pub fn note_condition(&self, printer: &str, condition: &str) {
        let sql = "INSERT INTO printers (name, condition) VALUES (?1, ?2) ON CONFLICT DO UPDATE SET condition = ?2";
        let parameters = [printer.to_owned(), condition.to_owned()];
        self.scribe.later(Survives::Kill, move |connection| Ok(execute(connection, sql, parameters.clone())?), drop);
    }
}
