//! Requests that a command leaves for the running daemon, and its answers.

use rusqlite::params;

use super::writer::Survives;
use super::{Result, Spool, all, execute, first};

impl Spool {
    pub fn leave_errand(&self, request: String) -> Result<i64> {
        self.writer.now(Survives::Kill, move |connection| {
            execute(connection, "INSERT INTO errands (request) VALUES (?)", [&request])?;
            Ok(connection.last_insert_rowid())
        })
    }

    /// Each is given once.
    pub fn take_errands(&self) -> Result<Vec<(i64, String)>> {
        const WAITING: &str = "SELECT id, request FROM errands WHERE request NOT NULL ORDER BY id";
        if first::<(i64,)>(&self.reading.lock(), "SELECT 1 FROM errands WHERE request NOT NULL", [])?.is_none() {
            return Ok(Vec::new());
        }
        self.writer.now(Survives::Kill, |connection| {
            let waiting = all(connection, WAITING, [])?;
            execute(connection, "UPDATE errands SET request = NULL", [])?;
            Ok(waiting)
        })
    }

    pub fn answer_errand(&self, id: i64, answer: String) -> Result<()> {
        self.writer.now(Survives::Kill, move |connection| {
            Ok(execute(connection, "UPDATE errands SET answer = ? WHERE id = ?", params![answer, id]).map(drop)?)
        })
    }

    pub fn errands_answer(&self, id: i64) -> Result<Option<String>> {
        Ok(first(&self.reading.lock(), "SELECT answer FROM errands WHERE id = ?", [id])?.and_then(|(answer,)| answer))
    }

    pub fn forget_errand(&self, id: i64) -> Result<()> {
        self.writer.now(Survives::Kill, move |connection| {
            Ok(execute(connection, "DELETE FROM errands WHERE id = ?", [id]).map(drop)?)
        })
    }
}
