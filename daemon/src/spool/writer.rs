//! The one thread that writes to the spool. Changes that wait together share a transaction and its flush to disk.

use std::any::Any;
use std::sync::Arc;
use std::sync::atomic::AtomicI64;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rusqlite::Connection;
use tracing::error;

use super::health::Health;
use super::space::Space;
use super::store::Tables;
use super::{Error, Result, execute};

const MOST_AT_ONCE: usize = 256;
/// How often a change is tried after a damaged job was set aside or room was made.
const MOST_REMEDIES: usize = 64;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survives {
    /// The change is handed to the system, and is flushed with the next one that has to be.
    Kill,
    PowerCut,
}

/// What a change gives. With its type erased, the writer and its channels are compiled once, and not for each change.
type Value = Box<dyn Any + Send>;
type Work = Box<dyn FnMut(&mut Tables) -> Result<Value> + Send>;

struct Change {
    survives: Survives,
    work: Work,
    value: Option<Value>,
    done: Box<dyn FnOnce(Result<Value>) + Send>,
}

impl Change {
    fn apply(&mut self, tables: &mut Tables) -> Result<()> {
        (self.work)(tables).map(|value| self.value = Some(value))
    }

    fn conclude(self, outcome: Result<()>) {
        (self.done)(outcome.and_then(|()| self.value.ok_or_else(stopped)));
    }
}

fn erased<T: Send + 'static>(mut work: impl FnMut(&mut Tables) -> Result<T> + Send + 'static) -> Work {
    Box::new(move |tables| Ok(Box::new(work(tables)?)))
}

fn typed<T: 'static>(outcome: Result<Value>) -> Result<T> {
    outcome?.downcast().map(|value| *value).map_err(|_| stopped())
}

fn stopped() -> Error {
    Error::Database("its writer has stopped".to_owned())
}

#[derive(Clone)]
pub struct Writer(SyncSender<Change>);

impl Writer {
    pub fn start(
        connection: Connection,
        last_id: Arc<AtomicI64>,
        space: Arc<Space>,
        health: Arc<Health>,
    ) -> std::io::Result<Writer> {
        let (sender, receiver) = sync_channel(MOST_AT_ONCE);
        std::thread::Builder::new()
            .name("spool".into())
            .spawn(move || run(&connection, &last_id, &receiver, &space, &health))?;
        Ok(Writer(sender))
    }

    /// Changes are made in the order in which they are handed in. `work` runs again if another change of its
    /// transaction fails; `done` runs on the writer's thread once the outcome is certain.
    pub fn later<T: Send + 'static>(
        &self,
        survives: Survives,
        work: impl FnMut(&mut Tables) -> Result<T> + Send + 'static,
        done: impl FnOnce(Result<T>) + Send + 'static,
    ) {
        self.hand_in(survives, erased(work), Box::new(move |outcome| done(typed(outcome))));
    }

    fn hand_in(&self, survives: Survives, work: Work, done: Box<dyn FnOnce(Result<Value>) + Send>) {
        if let Err(refused) = self.0.send(Change { survives, work, value: None, done }) {
            refused.0.conclude(Err(stopped()));
        }
    }

    fn wait_for(&self, survives: Survives, work: Work) -> Result<Value> {
        let (sender, receiver) = sync_channel(1);
        self.hand_in(survives, work, Box::new(move |outcome| drop(sender.send(outcome))));
        receiver.recv().map_err(|_| stopped())?
    }

    pub fn now<T: Send + 'static>(
        &self,
        survives: Survives,
        mut work: impl FnMut(&Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.now_on_tables(survives, move |tables| work(tables.connection))
    }

    pub fn now_on_tables<T: Send + 'static>(
        &self,
        survives: Survives,
        work: impl FnMut(&mut Tables) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        typed(self.wait_for(survives, erased(work)))
    }
}

fn run(connection: &Connection, last_id: &AtomicI64, receiver: &Receiver<Change>, space: &Space, health: &Health) {
    while let Ok(first) = receiver.recv() {
        let mut changes: Vec<Change> = std::iter::once(first).chain(receiver.try_iter().take(MOST_AT_ONCE)).collect();
        space.measure(connection);
        let tables = &mut Tables::new(connection, last_id);
        let went_together = changes.len() > 1 && commit(tables, &mut changes).is_ok();
        for mut change in changes {
            let outcome = if went_together { Ok(()) } else { commit_alone(tables, &mut change, space, health) };
            change.conclude(outcome.inspect_err(|error| health.note(error)));
        }
    }
}

fn commit_alone(tables: &mut Tables, change: &mut Change, space: &Space, health: &Health) -> Result<()> {
    let mut has_made_room = false;
    for _ in 0..MOST_REMEDIES {
        match commit(tables, std::slice::from_mut(change)) {
            Err(Error::Damaged { job, cause }) => {
                tables.queue().update(job, |damaged, _| {
                    damaged.set_aside();
                    let printer = &damaged.printer;
                    error!(printer, job, "{printer}: job {job} is damaged and is set aside: {cause}");
                })?;
                tables.last_saved = None;
                health.note(&Error::Damaged { job, cause });
            }
            Err(Error::Disk(_)) if !std::mem::replace(&mut has_made_room, true) => space.relieve(tables.connection),
            outcome => return outcome,
        }
    }
    Err(Error::Database("many jobs are damaged".to_owned()))
}

fn commit(tables: &mut Tables, changes: &mut [Change]) -> Result<()> {
    let connection = tables.connection;
    let flush = changes.iter().any(|change| change.survives == Survives::PowerCut);
    // This pragma acts when it is prepared, so it cannot come from the cache.
    connection.execute_batch(if flush { "PRAGMA synchronous = FULL" } else { "PRAGMA synchronous = NORMAL" })?;
    execute(connection, "BEGIN IMMEDIATE", [])?;
    let applied = changes.iter_mut().try_for_each(|change| change.apply(tables));
    let outcome = applied.and_then(|()| Ok(execute(connection, "COMMIT", []).map(drop)?));
    tables.last_saved = None;
    if outcome.is_err() && !connection.is_autocommit() {
        execute(connection, "ROLLBACK", [])?;
    }
    outcome
}
