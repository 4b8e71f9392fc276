//! What the daemon does to the spool when it starts and stops, and what other processes leave for it to do.

use std::ops::Range;

use rusqlite::Connection;

use super::writer::Survives;
use super::{Job, Queue, Result, Spool, State, all, execute, first, store};

impl Spool {
    /// Takes over from the last daemon. Gives the jobs that were cut short.
    pub fn recover(&self) -> Result<Vec<Job>> {
        let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default();
        self.writer.now_on_tables(Survives::PowerCut, move |tables| {
            let connection = tables.connection;
            let last: Option<(String,)> = first(connection, "DELETE FROM running RETURNING boot", [])?;
            execute(connection, "INSERT INTO running VALUES (?)", [&boot])?;
            let (mut queue, mut open) = (tables.queue(), store::jobs(connection, "open", [])?);
            let of_files = super::bookmarks::jobs(connection)?;
            execute(connection, "UPDATE bookmarks SET jobs = '[]'", [])?;
            execute(connection, "DELETE FROM errands", [])?;
            for job in &open {
                queue.change(job.id, |queue, job| {
                    // The rest of such a job comes from its file.
                    if of_files.contains(&job.id) && job.errors == 0 {
                        execute(connection, "DELETE FROM missing WHERE job = ?", [job.id])?;
                        job.resumes = false;
                    } else if job.state.is_waiting() {
                        return queue.cut_short(job, "the daemon ended while this job was coming in");
                    }
                    job.close(queue.now);
                    Ok(())
                })?;
            }
            super::ipp_jobs::abort_unfinished(connection)?;
            if last.is_some() {
                execute(connection, "UPDATE printers SET remnant = 1 WHERE answered NOT NULL", [])?;
            }
            if last.is_some_and(|(last,)| last != boot || boot.is_empty()) {
                let sql = "SELECT DISTINCT printer FROM jobs WHERE state IN ('queued', 'held')";
                all::<(String,)>(connection, sql, [])?
                    .iter()
                    .try_for_each(|(printer,)| queue.assume_claimed(printer))?;
            }
            open.retain(|job| job.state.is_waiting() && !job.resumes && !of_files.contains(&job.id));
            Ok(open)
        })
    }

    /// Records that the daemon has stopped in good order.
    pub fn sign_off(&self) -> Result<()> {
        self.writer
            .now(Survives::PowerCut, |connection| Ok(execute(connection, "DELETE FROM running", []).map(drop)?))?;
        // The journal can then be used from its start again, and the one file holds all.
        Ok(self.browsing.lock().execute_batch("PRAGMA wal_checkpoint(PASSIVE)")?)
    }

    /// Changes each job that meets the condition, and gives it with what has come of that.
    fn take<T: Send + 'static>(
        &self,
        condition: &str,
        work: fn(&mut Queue, &mut Job) -> Result<T>,
    ) -> Result<Vec<(Job, T)>> {
        let mut jobs = store::jobs(&self.reading.lock(), condition, [])?;
        jobs.sort_by_key(|job| job.id);
        let take = |Job { id, .. }| {
            self.change(move |queue| queue.change(id, |queue, job| work(queue, job).map(|value| (job.clone(), value))))
        };
        jobs.into_iter().map(take).filter_map(Result::transpose).collect()
    }

    /// The cancels that have yet to be logged, each with who asked.
    pub fn take_unlogged_cancels(&self) -> Result<Vec<(Job, String)>> {
        self.take("cancelled_by NOT NULL", |_, job| Ok(job.cancelled_by.take().unwrap_or_default()))
    }

    /// The jobs whose input is to be read again. Each stays open until it is reopened, has a successor, or is closed.
    pub fn take_resubmitted(&self) -> Result<Vec<Job>> {
        let taken = self.take("state = 'resubmitted'", |queue, job| {
            let is_due = job.state == State::Resubmitted;
            if is_due {
                job.take_for_reading(queue.store.keeps_input(job.id)?);
            }
            Ok(is_due)
        });
        Ok(taken?.into_iter().filter_map(|(job, is_due)| is_due.then_some(job)).collect())
    }

    pub fn take_jobs_to_tell_of(&self) -> Result<Vec<Job>> {
        let taken = self.take("needs_alert", |_, job| Ok(std::mem::take(&mut job.needs_alert)))?;
        Ok(taken.into_iter().map(|(job, _)| job).collect())
    }

    /// Only the daemon gives jobs their numbers, so a command leaves the printing to it.
    pub fn ask_for_proof(&self, printer: &str) -> Result<()> {
        let chore = format!("proof {printer}");
        self.writer.now(Survives::Kill, move |connection| {
            Ok(execute(connection, "INSERT OR IGNORE INTO chores VALUES (?)", [&chore]).map(drop)?)
        })
    }

    /// The printers whose proof has been asked for.
    pub fn take_proofs(&self) -> Result<Vec<String>> {
        const CHORES: &str = "FROM chores WHERE name LIKE 'proof %'";
        if first::<(i64,)>(&self.reading.lock(), &format!("SELECT 1 {CHORES}"), [])?.is_none() {
            return Ok(Vec::new());
        }
        let take = |connection: &Connection| all(connection, &format!("DELETE {CHORES} RETURNING substr(name, 7)"), []);
        Ok(self.writer.now(Survives::Kill, take)?.into_iter().map(|(printer,)| printer).collect())
    }

    pub fn take_reprints(&self) -> Result<Vec<(Job, Vec<Range<u64>>)>> {
        self.take("reprints NOT NULL", |_, job| Ok(job.take_reprints()))
    }
}
