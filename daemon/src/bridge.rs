//! The running daemon's parts, and how a configuration is put in force.

use std::collections::BTreeMap;
use std::fs::{DirBuilder, File};
use std::os::unix::fs::DirBuilderExt;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use label::Storage;
use parking_lot::{Mutex, RwLock};
use tracing::{error, warn};

use crate::card::Card;
use crate::config::{Config, PortConfig};
use crate::desk::Desk;
use crate::intake::{self, Entrance};
use crate::language::Language;
use crate::printer::Printer;
use crate::spool::{Job, Spool};

pub struct Bridge {
    pub spool: Arc<Spool>,
    pub desk: Arc<Desk>,
    config: RwLock<Arc<Config>>,
    printers: RwLock<BTreeMap<String, Arc<Printer>>>,
    couriers: Mutex<Vec<JoinHandle<()>>>,
    /// Two daemons on one spool would print everything twice.
    _lock: File,
}

pub const LOCK_FILE: &str = "lock";

impl Bridge {
    /// Opens the spool and takes over from the last daemon. Nothing is delivered before [`Bridge::apply`].
    pub fn open(config: &Config) -> anyhow::Result<Bridge> {
        let folder = &config.state_dir;
        // Labels hold people's addresses.
        let made = DirBuilder::new().recursive(true).mode(0o750).create(folder);
        let lock = made.and_then(|()| File::create(folder.join(LOCK_FILE)));
        let lock = lock.with_context(|| format!("cannot write to the state directory {}", folder.display()))?;
        // A daemon that has just been killed, or `labelbridge status`, holds the lock for a moment.
        let is_locked =
            (0..40).any(|_| lock.try_lock().inspect_err(|_| std::thread::sleep(Duration::from_millis(25))).is_ok());
        ensure!(is_locked, "another labelbridge already uses {}", folder.display());
        let spool = Arc::new(Spool::open(folder)?);
        let policies = config.printers.iter().map(|printer| (printer.name.clone(), printer.in_doubt)).collect();
        for (job, labels) in spool.recover(policies)?.into_iter().filter(|(_, labels)| *labels > 0) {
            warn!(job, in_doubt = labels, "labels were in flight when the daemon ended, and are in doubt");
        }
        let config = RwLock::new(Arc::new(config.clone()));
        Ok(Bridge {
            spool,
            desk: Arc::default(),
            config,
            printers: RwLock::default(),
            couriers: Mutex::default(),
            _lock: lock,
        })
    }

    /// Puts a configuration in force, or changes nothing. Printers that stay keep their state and their queue.
    pub fn apply(&self, config: Config) -> anyhow::Result<()> {
        ensure!(config.state_dir == self.config().state_dir, "another state_dir needs a restart");
        let (old, mut printers) = (self.printers.read().clone(), BTreeMap::new());
        for settings in &config.printers {
            let fresh = || {
                let bytes = config.limits.for_readers().storage_bytes;
                let card = Card::open(&config.state_dir.join("cards").join(&settings.name), bytes)?;
                anyhow::Ok(Arc::new(Printer::new(settings.clone(), card, bytes, self.spool.clone())))
            };
            printers.insert(settings.name.clone(), old.get(&settings.name).cloned().map_or_else(fresh, Ok)?);
        }
        for settings in &config.printers {
            let printer = &printers[&settings.name];
            printer.configure(settings, config.only_relays_to(&settings.name));
            printer
                .databases
                .map(config.databases.iter().map(|database| (database.address.clone(), database.uri.clone())));
            if !old.contains_key(&settings.name) {
                self.couriers.lock().push(printer.start()?);
            }
        }
        old.iter().filter(|(name, _)| !printers.contains_key(*name)).for_each(|(_, printer)| printer.stop());
        config.fonts.iter().for_each(|folder| raster::add_font_folder(folder));
        self.spool.limit(config.limits.spool_bytes);
        self.desk.set_patience(if config.web.is_some() { config.limits.prompt() } else { Duration::ZERO });
        (*self.printers.write(), *self.config.write()) = (printers, Arc::new(config));
        Ok(())
    }

    pub fn config(&self) -> Arc<Config> {
        self.config.read().clone()
    }

    pub fn printer(&self, name: &str) -> Option<Arc<Printer>> {
        self.printers.read().get(name).cloned()
    }

    /// `None` if the port's printer is no longer configured.
    pub fn entrance(self: &Arc<Bridge>, port: &PortConfig) -> Option<Arc<Entrance>> {
        let (printer, name) = (self.printer(&port.printer)?, port.listen.to_string());
        Some(Arc::new(Entrance {
            language: port.language.language(),
            dpi: port.dpi,
            size: port.size,
            scripts: port.scripts.clone(),
            ..Entrance::new(self, printer, name)
        }))
    }

    /// The way that a job came in by, as it is configured now.
    pub fn entrance_of(self: &Arc<Bridge>, job: &Job) -> Option<Arc<Entrance>> {
        let plain = || Some(Arc::new(Entrance::new(self, self.printer(&job.printer)?, job.port.clone())));
        self.config().port_of(job).and_then(|port| self.entrance(port)).or_else(plain)
    }

    /// Reads failed jobs again where a person has asked for that.
    pub fn resubmit(self: &Arc<Bridge>) -> crate::spool::Result<()> {
        for job in self.spool.take_resubmitted()? {
            let Some(entrance) = self.entrance_of(&job) else { continue };
            let input = self.spool.record(job.id)?.0;
            submit_aside(entrance, job.host, input);
        }
        Ok(())
    }

    /// Runs the label that a cab printer runs when it is switched on, for each printer whose card has one.
    pub fn run_default_labels(self: &Arc<Bridge>) {
        for printer in self.printers.read().values() {
            let labels = printer.card.list("labels").unwrap_or_default();
            let plain = Entrance::new(self, printer.clone(), crate::scripts::START.to_owned());
            if labels.iter().any(|file| file.name.name().eq_ignore_ascii_case("DEFAULT.LBL"))
                && !plain.forwards(Language::Jscript)
            {
                let job = submit_aside(Arc::new(plain), "labelbridge".to_owned(), b"M l LBL;DEFAULT\n".to_vec());
                // Hosts rely on what it sets up, but it may also wait at a prompt.
                await_threads(&[job], Duration::from_millis(500));
            }
        }
    }

    /// Lets batches that are in flight arrive, for at most `patience`.
    pub fn stop(&self, patience: Duration) {
        self.printers.read().values().for_each(|printer| printer.stop());
        await_threads(&self.couriers.lock(), patience);
        if let Err(error) = self.spool.sign_off() {
            error!("{error}");
        }
    }
}

/// On a thread of its own, because the job may wait at a prompt.
fn submit_aside(entrance: Arc<Entrance>, host: String, input: Vec<u8>) -> JoinHandle<()> {
    std::thread::spawn(move || {
        if let Err(refusal) = intake::submit(&entrance, &host, &input) {
            error!(printer = entrance.printer.name, "a job was refused: {refusal}");
        }
    })
}

fn await_threads(threads: &[JoinHandle<()>], patience: Duration) {
    let deadline = Instant::now() + patience;
    while Instant::now() < deadline && !threads.iter().all(JoinHandle::is_finished) {
        std::thread::sleep(Duration::from_millis(5));
    }
}
