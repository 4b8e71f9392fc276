//! What hosts have left in a printer's working memory: as readers in that state, and as ledgers on disk.
//!
//! Downloads are common to all hosts. A host that has defined a layout finds its own settings and layout again;
//! any other finds those of the last job.

use std::collections::{BTreeSet, HashMap};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use label::{Event, Kept, Ledger, LedgerEntry, Reader};
use parking_lot::Mutex;

use crate::pipeline::events;
use crate::spool::{self, Spool};

/// Beyond this many readers or ledgers, those of single hosts are made again from the disk.
const MOST_KEPT: usize = 1024;
/// Commands from a ledger print nothing, unless a file that they recall has changed.
const MOST_REPLAYED_EVENTS: usize = 1_000_000;

/// Whose memory is meant.
pub struct Scope<'a> {
    /// Hosts that speak one language to one kind of port. It starts with the language's name and a blank.
    pub group: String,
    /// The group, and all that their readers are made from.
    pub environment: String,
    pub host: Option<&'a str>,
}

impl Scope<'_> {
    fn own_ledger(&self) -> Option<String> {
        self.host.map(|host| format!("{} @{host}", self.group))
    }
}

type EnvironmentAndHost = (String, Option<String>);

pub struct HostMemory {
    printer: String,
    spool: Arc<Spool>,
    capacity: usize,
    readers: Mutex<HashMap<EnvironmentAndHost, Box<dyn Reader>>>,
    /// `None` for a host that has no layout of its own.
    ledgers: Mutex<HashMap<String, Option<Ledger>>>,
    /// The spool has refused a change, or has let labels expire.
    differs_from_disk: Arc<AtomicBool>,
}

/// What a job has done to its ledger.
pub struct MemoryChanges {
    pub ledger: Ledger,
    /// Those that it has stored or deleted.
    pub objects: BTreeSet<(Kept, String)>,
    /// It has defined a layout of its own.
    pub has_layout: bool,
}

/// Where a connection learns that the spool has refused what it has stored.
pub type Unstored = Arc<OnceLock<spool::Error>>;

/// The reader, after it has read commands whose events are nobody's business.
pub fn replay(mut reader: Box<dyn Reader>, commands: &[u8]) -> Box<dyn Reader> {
    events(&mut *reader, commands)
        .take(MOST_REPLAYED_EVENTS)
        .take_while(|event| !matches!(event, Event::Print(..)))
        .for_each(drop);
    reader.fork()
}

impl HostMemory {
    pub fn new(printer: &str, spool: Arc<Spool>, capacity: usize) -> HostMemory {
        HostMemory {
            printer: printer.to_owned(),
            spool,
            capacity,
            readers: Mutex::default(),
            ledgers: Mutex::default(),
            differs_from_disk: Arc::default(),
        }
    }

    fn with_ledger<T>(&self, name: &str, work: impl FnOnce(&mut Option<Ledger>) -> T) -> T {
        let mut ledgers = self.ledgers.lock();
        // Otherwise a download that the host sends again would seem to be stored already.
        if self.differs_from_disk.swap(false, Relaxed) {
            drop(self.spool.catch_up());
            ledgers.clear();
        }
        if ledgers.len() > MOST_KEPT && self.spool.catch_up().is_ok() {
            ledgers.retain(|name, _| !name.contains('@'));
        }
        work(ledgers.entry(name.to_owned()).or_insert_with(|| self.load(name)))
    }

    /// A group without a ledger starts with the downloads of the last one in its language: a reload has renamed it.
    fn load(&self, name: &str) -> Option<Ledger> {
        let stored = |name: &str| {
            self.spool
                .ledger(&self.printer, name, self.capacity)
                .inspect_err(|error| self.spool.note_failure(error))
                .ok()?
        };
        stored(name).or_else(|| {
            let language = name.split(' ').next().filter(|_| !name.contains('@'))?;
            let is_kin = |other: &String| other.split(' ').next() == Some(language) && !other.contains('@');
            let mut ledger = stored(&self.spool.ledger_scopes(&self.printer).ok()?.into_iter().find(is_kin)?)?;
            ledger.take_over(&Ledger::new(0), &BTreeSet::new());
            self.store(name, &[], &ledger.entries(), Unstored::default());
            Some(ledger)
        })
    }

    fn store(&self, name: &str, before: &[LedgerEntry], after: &[LedgerEntry], unstored: Unstored) {
        let differs_from_disk = self.differs_from_disk.clone();
        self.spool.store_ledger(&self.printer, name, before, after, move |error| {
            differs_from_disk.store(true, Relaxed);
            drop(unstored.set(error));
        });
    }

    fn shared_ledger(&self, scope: &Scope) -> Ledger {
        self.with_ledger(&scope.group, |ledger| ledger.clone()).unwrap_or(Ledger::new(self.capacity))
    }

    fn own_ledger(&self, scope: &Scope) -> Option<Ledger> {
        self.with_ledger(&scope.own_ledger()?, |ledger| ledger.clone())
    }

    /// What a new connection finds in the printer.
    pub fn ledger(&self, scope: &Scope) -> Ledger {
        let mut ledger = self.shared_ledger(scope);
        self.own_ledger(scope).iter().for_each(|own| ledger.take_over(own, &BTreeSet::new()));
        ledger
    }

    /// A reader in that state. One that `has_card` finds there what is in flash.
    pub fn reader(&self, scope: &Scope, has_card: bool, fresh: impl FnOnce() -> Box<dyn Reader>) -> Box<dyn Reader> {
        let mut readers = self.readers.lock();
        if let Some(own) = readers.get(&(scope.environment.clone(), scope.host.map(str::to_owned))) {
            return own.fork();
        }
        let mut kinds = vec![Kept::Setting, Kept::Flash, Kept::Download, Kept::Layout];
        kinds.retain(|kind| !(has_card && *kind == Kept::Flash));
        let from_ledger = || replay(fresh(), &self.shared_ledger(scope).commands(&kinds));
        let shared = readers.entry((scope.environment.clone(), None)).or_insert_with(from_ledger).fork();
        match self.own_ledger(scope) {
            Some(own) => replay(shared, &own.commands(&kinds)),
            None => shared,
        }
    }

    /// Keeps the state in which a job has left its reader, and its ledger if it has been in that language.
    pub fn remember(
        &self,
        scope: &Scope,
        reader: Box<dyn Reader>,
        changes: Option<MemoryChanges>,
        unstored: &Unstored,
    ) {
        let mut is_own = false;
        changes.iter().for_each(|changes| self.pass_on(scope, changes));
        if let Some(MemoryChanges { ledger, objects: downloads, has_layout }) = changes {
            self.update(&scope.group, &ledger, &downloads, true, unstored);
            is_own = scope
                .own_ledger()
                .is_some_and(|name| self.update(&name, &ledger, &BTreeSet::new(), has_layout, unstored));
        }
        let mut readers = self.readers.lock();
        if readers.len() > MOST_KEPT {
            readers.retain(|(_, host), _| host.is_none());
        }
        if is_own {
            readers.insert((scope.environment.clone(), scope.host.map(str::to_owned)), reader.fork());
        }
        readers.insert((scope.environment.clone(), None), reader);
    }

    /// Gives a job's downloads to the readers of its group that have another size or charset. Forks share their objects.
    fn pass_on(&self, scope: &Scope, MemoryChanges { ledger, objects, .. }: &MemoryChanges) {
        let downloads = objects.iter().filter(|(kind, _)| *kind == Kept::Download);
        let downloads: Vec<_> = downloads.filter_map(|(kind, name)| ledger.get(*kind, name)).collect();
        if downloads.is_empty() {
            return;
        }
        for ((environment, host), reader) in self.readers.lock().iter() {
            if host.is_none() && environment.starts_with(&scope.group) && *environment != scope.environment {
                replay(reader.fork(), &[ledger.commands(&[Kept::Setting]), downloads.concat()].concat());
            }
        }
    }

    /// Says whether there is such a ledger now.
    fn update(
        &self,
        name: &str,
        from: &Ledger,
        downloads: &BTreeSet<(Kept, String)>,
        may_create: bool,
        unstored: &Unstored,
    ) -> bool {
        self.with_ledger(name, |ledger| {
            if ledger.is_some() || may_create {
                let ledger = ledger.get_or_insert(Ledger::new(self.capacity));
                let before = ledger.entries_with(downloads);
                ledger.take_over(from, downloads);
                self.store(name, &before, &ledger.entries_with(downloads), unstored.clone());
            }
            ledger.is_some()
        })
    }

    pub fn read_ledgers_anew(&self) {
        self.differs_from_disk.store(true, Relaxed);
    }

    /// Drops the readers that no port would make any more. Should one be needed again, it is made from the ledger.
    pub fn keep_only(&self, environments: &[String]) {
        self.readers.lock().retain(|(environment, _), _| environments.contains(environment));
    }
}
