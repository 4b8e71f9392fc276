//! The one thread that writes to the spool. Changes that wait together share a transaction and its flush to disk.

use std::sync::mpsc::{Receiver, SyncSender, sync_channel};

use rusqlite::Connection;

use super::{Error, Result, execute};

const MOST_AT_ONCE: usize = 256;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survives {
    /// The change is handed to the system, and is flushed with the next one that has to be.
    Kill,
    PowerCut,
}

trait Change: Send {
    fn apply(&mut self, connection: &Connection) -> Result<()>;
    fn conclude(self: Box<Self>, outcome: Result<()>);
}

struct Pending<W, T, D> {
    work: W,
    value: Option<T>,
    done: D,
}

impl<W, T, D> Change for Pending<W, T, D>
where
    W: FnMut(&Connection) -> Result<T> + Send,
    T: Send,
    D: FnOnce(Result<T>) + Send,
{
    fn apply(&mut self, connection: &Connection) -> Result<()> {
        (self.work)(connection).map(|value| self.value = Some(value))
    }

    fn conclude(self: Box<Self>, outcome: Result<()>) {
        let Pending { value, done, .. } = *self;
        done(outcome.and_then(|()| value.ok_or_else(stopped)));
    }
}

fn stopped() -> Error {
    Error::Database("its writer has stopped".to_owned())
}

type Entry = (Survives, Box<dyn Change>);

#[derive(Clone)]
pub struct Scribe(SyncSender<Entry>);

impl Scribe {
    pub fn start(connection: Connection) -> std::io::Result<Scribe> {
        let (sender, receiver) = sync_channel(MOST_AT_ONCE);
        std::thread::Builder::new().name("spool".into()).spawn(move || run(&connection, &receiver))?;
        Ok(Scribe(sender))
    }

    /// Changes are made in the order in which they are handed in. `work` runs again if another change of its
    /// transaction fails; `done` runs on the scribe's thread once the outcome is certain.
    pub fn later<T: Send + 'static>(
        &self,
        survives: Survives,
        work: impl FnMut(&Connection) -> Result<T> + Send + 'static,
        done: impl FnOnce(Result<T>) + Send + 'static,
    ) {
        if let Err(refused) = self.0.send((survives, Box::new(Pending { work, value: None, done }))) {
            refused.0.1.conclude(Err(stopped()));
        }
    }

    pub fn now<T: Send + 'static>(
        &self,
        survives: Survives,
        work: impl FnMut(&Connection) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (sender, receiver) = sync_channel(1);
        self.later(survives, work, move |outcome| drop(sender.send(outcome)));
        receiver.recv().map_err(|_| stopped())?
    }
}

fn run(connection: &Connection, receiver: &Receiver<Entry>) {
    while let Ok(first) = receiver.recv() {
        let mut entries: Vec<Entry> = std::iter::once(first).chain(receiver.try_iter().take(MOST_AT_ONCE)).collect();
        let together = commit(connection, &mut entries);
        let alone = entries.len() == 1;
        for mut entry in entries {
            let outcome = if together.is_ok() || alone {
                together.clone()
            } else {
                commit(connection, std::slice::from_mut(&mut entry))
            };
            entry.1.conclude(outcome);
        }
    }
}

fn commit(connection: &Connection, entries: &mut [Entry]) -> Result<()> {
    let flush = entries.iter().any(|(survives, _)| *survives == Survives::PowerCut);
    // This pragma acts when it is prepared, so it cannot come from the cache.
    connection.execute_batch(if flush { "PRAGMA synchronous = FULL" } else { "PRAGMA synchronous = NORMAL" })?;
    execute(connection, "BEGIN IMMEDIATE", [])?;
    let applied = entries.iter_mut().try_for_each(|(_, change)| change.apply(connection));
    let outcome = applied.and_then(|()| Ok(execute(connection, "COMMIT", []).map(drop)?));
    if outcome.is_err() && !connection.is_autocommit() {
        execute(connection, "ROLLBACK", [])?;
    }
    outcome
}
