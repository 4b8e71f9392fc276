//! Jobs on disk, in SQLite.
//!
//! A job's output is a row of pieces, one a label. A cursor says how many are delivered, and `flying` how many beyond
//! it may have reached the printer. After a crash, those are the labels in doubt.

mod delivery;
mod filling;
mod history;
mod scribe;

use std::path::Path;
use std::sync::atomic::AtomicI64;
use std::time::Duration;

use anyhow::{Context, ensure};
use parking_lot::Mutex;
use rusqlite::Connection;

pub use delivery::Outcome;
pub use filling::{Filling, Note, Origin, Record};
pub use history::{Filter, Job, State, Translation};
use scribe::Scribe;

const FILE: &str = "spool.sqlite3";
const VERSION: i64 = 1;
const SCHEMA: &str = "
    CREATE TABLE jobs (
        id INTEGER PRIMARY KEY AUTOINCREMENT,
        printer TEXT NOT NULL,
        state TEXT NOT NULL,
        turn INTEGER NOT NULL,
        open INTEGER NOT NULL,
        created INTEGER NOT NULL,
        updated INTEGER NOT NULL,
        port TEXT NOT NULL,
        host TEXT NOT NULL,
        target TEXT NOT NULL,
        target_dpi REAL NOT NULL,
        language TEXT,
        dpi REAL,
        summary TEXT NOT NULL DEFAULT '',
        errors INTEGER NOT NULL DEFAULT 0,
        warnings INTEGER NOT NULL DEFAULT 0,
        labels INTEGER NOT NULL DEFAULT 0,
        labels_sent INTEGER NOT NULL DEFAULT 0,
        in_doubt INTEGER NOT NULL DEFAULT 0,
        pieces INTEGER NOT NULL DEFAULT 0,
        cursor INTEGER NOT NULL DEFAULT 0,
        flying INTEGER NOT NULL DEFAULT 0
    );
    CREATE INDEX queue ON jobs (printer, turn, id) WHERE state IN ('queued', 'held');
    CREATE INDEX resubmitted ON jobs (id) WHERE state = 'resubmitted';
    -- A negative number holds a download or layout that the pieces name in their recap.
    CREATE TABLE pieces (
        job INTEGER NOT NULL REFERENCES jobs ON DELETE CASCADE,
        number INTEGER NOT NULL,
        labels INTEGER NOT NULL,
        in_doubt INTEGER NOT NULL DEFAULT 0,
        recap TEXT NOT NULL,
        bytes BLOB NOT NULL,
        PRIMARY KEY (job, number)
    );
    CREATE TABLE records (
        job INTEGER PRIMARY KEY REFERENCES jobs ON DELETE CASCADE,
        notes TEXT NOT NULL,
        input BLOB NOT NULL
    );
    CREATE TABLE printers (name TEXT PRIMARY KEY, held INTEGER NOT NULL DEFAULT 0, condition TEXT NOT NULL DEFAULT '');
    -- One row while a daemon runs, with the boot of the machine that it runs in.
    CREATE TABLE running (boot TEXT NOT NULL);
";

#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    #[error("the spool is full")]
    Full,
    #[error("the spool cannot be used: {0}")]
    Database(String),
}

impl From<rusqlite::Error> for Error {
    fn from(error: rusqlite::Error) -> Error {
        Error::Database(error.to_string())
    }
}

pub type Result<T> = std::result::Result<T, Error>;

pub struct Spool {
    scribe: Scribe,
    reading: Mutex<Connection>,
    /// For searches and whole jobs, which must not hold up the printers.
    browsing: Mutex<Connection>,
    last_id: AtomicI64,
    most_bytes: AtomicI64,
}

impl Spool {
    pub fn open(state_dir: &Path) -> anyhow::Result<Spool> {
        let path = state_dir.join(FILE);
        let open = || -> anyhow::Result<Spool> {
            let mut writing = connect(&path)?;
            migrate(&mut writing)?;
            let last = writing.query_row("SELECT coalesce(max(seq), 0) FROM sqlite_sequence", [], |row| row.get(0))?;
            let (reading, browsing) = (Mutex::new(connect(&path)?), Mutex::new(connect(&path)?));
            let (last_id, most_bytes) = (AtomicI64::new(last), AtomicI64::new(i64::MAX));
            Ok(Spool { scribe: Scribe::start(writing)?, reading, browsing, last_id, most_bytes })
        };
        open().with_context(|| format!("cannot open {}", path.display()))
    }

    pub fn exists(state_dir: &Path) -> bool {
        state_dir.join(FILE).exists()
    }
}

fn connect(path: &Path) -> rusqlite::Result<Connection> {
    let connection = Connection::open(path)?;
    connection.busy_timeout(Duration::from_secs(10))?;
    connection.set_prepared_statement_cache_capacity(48);
    connection
        .execute_batch("PRAGMA journal_mode = WAL; PRAGMA foreign_keys = ON; PRAGMA journal_size_limit = 16777216")?;
    Ok(connection)
}

fn migrate(connection: &mut Connection) -> anyhow::Result<()> {
    let transaction = connection.transaction_with_behavior(rusqlite::TransactionBehavior::Immediate)?;
    let version: i64 = transaction.pragma_query_value(None, "user_version", |row| row.get(0))?;
    ensure!(version <= VERSION, "it was written by a newer labelbridge (format {version})");
    if version == 0 {
        transaction.execute_batch(SCHEMA)?;
        transaction.pragma_update(None, "user_version", VERSION)?;
    }
    Ok(transaction.commit()?)
}

/// Microseconds since 1970.
fn now() -> i64 {
    jiff::Timestamp::now().as_microsecond()
}

fn used_bytes(connection: &Connection) -> rusqlite::Result<i64> {
    let pragma = |sql| connection.prepare_cached(sql)?.query_row([], |row| row.get::<_, i64>(0));
    Ok((pragma("PRAGMA page_count")? - pragma("PRAGMA freelist_count")?) * pragma("PRAGMA page_size")?)
}

fn execute(connection: &Connection, sql: &str, parameters: impl rusqlite::Params) -> rusqlite::Result<usize> {
    connection.prepare_cached(sql)?.execute(parameters)
}
