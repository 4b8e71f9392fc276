//! Jobs on disk, in SQLite.
//!
//! `job.rs` has every change of a job's state, and `queue.rs` says which jobs an event concerns. Neither does I/O.
//! `store.rs` saves and loads for them, on the one thread of `writer.rs`.

mod archive;
mod audit;
mod backup;
mod bookmarks;
mod chores;
mod circumstances;
mod draft;
mod errands;
mod expiry;
mod health;
mod history;
mod ipp_jobs;
mod job;
mod labels;
mod memory;
mod note;
mod open_job;
mod piece;
mod printers;
mod prints;
mod queue;
mod rows;
mod runs;
mod schema;
mod space;
mod store;
mod texts;
mod writer;

use std::fs::OpenOptions;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::time::Duration;

use anyhow::Context;
use parking_lot::Mutex;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, ErrorCode};

pub use archive::{Archive, KeptJob};
pub use audit::AuditEntry;
pub use backup::AddFile;
pub use bookmarks::Bookmark;
pub use circumstances::{Circumstances, Recalled};
use health::Health;
pub use history::Filter;
pub use ipp_jobs::{DOCUMENT_TIMEOUT, IppJob, IppOwner, IppParts, IppStage};
pub use job::{Hold, Job, Origin, State};
pub use labels::{LabelFilter, LabelRecord};
pub use note::Note;
pub use open_job::{Given, MOST_COPIES, Missing, OpenJob, Record, Waker};
pub use piece::{Destination, MOST_IN_PRINTER, Need, NewPiece, Piece, PieceId, Quantity, Reliance, Room, Slot};
pub use queue::{Doubt, Dropped, Head, InFlight, Progress, Queue};
pub use rows::PartCache;
pub use runs::{Run, RunState};
use space::Space;
use store::Tables;
pub use texts::Wording;
use writer::{Survives, Writer};
#[cfg(test)]
pub use {
    job::Replacement,
    prints::{Fate, Print},
    queue::{Heading, Store},
};

const FILE: &str = "spool.sqlite3";
const BUSY_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("the spool is full")]
    Full,
    #[error("this printer's waiting jobs or its downloads have filled its share of the spool")]
    ShareUsed,
    #[error("the spool's disk takes no more: {0}")]
    Disk(String),
    #[error("the spool is damaged: {0}")]
    Corrupt(String),
    #[error("job {job} is damaged: {cause}")]
    Damaged { job: i64, cause: String },
    #[error("the spool cannot be used: {0}")]
    Database(String),
    /// The job is in no state for what was asked.
    #[error("{0}")]
    Refused(String),
}

impl Error {
    /// Blames damage on the job whose rows were being read.
    fn in_job(self, job: i64) -> Error {
        if let Error::Corrupt(cause) = self { Error::Damaged { job, cause } } else { self }
    }
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Error {
        match error.sqlite_error_code() {
            _ if is_short_of_disk(&error) => Error::Disk(error.to_string()),
            Some(ErrorCode::DatabaseCorrupt) => Error::Corrupt(error.to_string()),
            None if matches!(error, rusqlite::Error::InvalidColumnType(..)) => Error::Corrupt(error.to_string()),
            _ => Error::Database(error.to_string()),
        }
    }
}

fn is_short_of_disk(error: &rusqlite::Error) -> bool {
    matches!(error.sqlite_error_code(), Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure))
}

pub type Result<T> = std::result::Result<T, Error>;

pub struct Spool {
    writer: Writer,
    reading: Mutex<Connection>,
    /// For searches and whole jobs, which must not hold up the printers.
    browsing: Mutex<Connection>,
    last_id: Arc<AtomicI64>,
    space: Arc<Space>,
    health: Arc<Health>,
}

impl Spool {
    pub fn open(state_dir: &Path) -> anyhow::Result<Spool> {
        let path = state_dir.join(FILE);
        let open = || -> anyhow::Result<Spool> {
            // SQLite gives its journal the permissions of this file. It takes an empty one for a new database.
            if !path.exists() {
                OpenOptions::new().create(true).append(true).mode(0o600).open(&path)?;
            }
            let mut writing = connect(&path)?;
            schema::migrate(&mut writing)?;
            let sql = "SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'jobs'";
            let last_id = Arc::new(AtomicI64::new(writing.query_row(sql, [], |row| row.get(0))?));
            let space = Arc::new(Space::new(&path));
            let health = Arc::new(Health::default());
            Ok(Spool {
                writer: Writer::start(writing, last_id.clone(), space.clone(), health.clone())?,
                reading: Mutex::new(connect(&path)?),
                browsing: Mutex::new(connect(&path)?),
                last_id,
                space,
                health,
            })
        };
        // Even reading takes a little room.
        let once_more = |error: anyhow::Error| {
            let is_disk = error.downcast_ref::<rusqlite::Error>().is_some_and(is_short_of_disk);
            if is_disk && Space::new(&path).give_up_reserve() { open() } else { Err(error) }
        };
        open().or_else(once_more).with_context(|| format!("cannot open {}", path.display()))
    }

    pub fn exists(state_dir: &Path) -> bool {
        state_dir.join(FILE).exists()
    }

    /// Waits until all changes that have been handed in are made.
    pub fn catch_up(&self) -> Result<()> {
        self.writer.now(Survives::Kill, |_| Ok(()))
    }

    /// Changes jobs in one step, and waits until that is on disk. `work` may run more than once.
    pub fn change<T: Send + 'static>(
        &self,
        mut work: impl FnMut(&mut Queue) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.writer.now_on_tables(Survives::PowerCut, move |tables| work(&mut tables.queue()))
    }

    /// For work that changes nothing.
    pub fn look<T>(&self, work: impl FnOnce(&mut Queue) -> Result<T>) -> Result<T> {
        work(&mut Tables::new(&self.reading.lock(), &self.last_id).queue())
    }

    /// As [`Queue::claim`]. It does not wait for the disk, and a damaged job is set aside.
    pub fn claim(&self, printer: &str, to: &Destination, room: Room, cache: &PartCache) -> Result<Vec<Piece>> {
        let (printer, to, cache) = (printer.to_owned(), to.clone(), cache.clone());
        self.writer.now_on_tables(Survives::Kill, move |tables| {
            tables.parts = cache.clone();
            tables.queue().claim(&printer, &to, room)
        })
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(BUSY_TIMEOUT)?;
    // The journal keeps its room on the disk, which others may have filled by the next start.
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_NO_CKPT_ON_CLOSE, true)?;
    connection.pragma_update(None, "secure_delete", "ON")?;
    connection.set_prepared_statement_cache_capacity(128);
    connection
        .execute_batch("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA recursive_triggers = ON; PRAGMA journal_size_limit = 16777216")?;
    Ok(connection)
}

fn now() -> job::Time {
    jiff::Timestamp::now().as_microsecond()
}

fn timestamp(time: job::Time) -> jiff::Timestamp {
    jiff::Timestamp::from_microsecond(time).unwrap_or_default()
}

fn execute(connection: &Connection, sql: &str, parameters: impl rusqlite::Params) -> rusqlite::Result<usize> {
    connection.prepare_cached(sql)?.execute(parameters)
}

/// The first row, as a tuple.
fn first<T>(connection: &Connection, sql: &str, parameters: impl rusqlite::Params) -> Result<Option<T>>
where
    T: for<'a> TryFrom<&'a rusqlite::Row<'a>, Error = rusqlite::Error>,
{
    let mut statement = connection.prepare_cached(sql)?;
    Ok(statement.query_map(parameters, |row| T::try_from(row))?.next().transpose()?)
}

/// All rows, as tuples.
fn all<T>(connection: &Connection, sql: &str, parameters: impl rusqlite::Params) -> Result<Vec<T>>
where
    T: for<'a> TryFrom<&'a rusqlite::Row<'a>, Error = rusqlite::Error>,
{
    let mut statement = connection.prepare_cached(sql)?;
    Ok(statement.query_map(parameters, |row| T::try_from(row))?.collect::<rusqlite::Result<_>>()?)
}
