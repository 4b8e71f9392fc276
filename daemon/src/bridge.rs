//! The running daemon's parts, and how a configuration is put in force.

use std::collections::BTreeMap;
use std::fs::DirBuilder;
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
use crate::intake::{self, Entrance, HostOrder};
use crate::language::Language;
use crate::lock_file::LockFile;
use crate::printer::{Printer, STOP_WITHIN};
use crate::spool::{Job, Spool};

pub struct Bridge {
    pub spool: Arc<Spool>,
    pub desk: Arc<Desk>,
    config: RwLock<Arc<Config>>,
    printers: RwLock<BTreeMap<String, Arc<Printer>>>,
    pub host_order: HostOrder,
    /// Two daemons on one spool would print everything twice.
    pub lock: Mutex<LockFile>,
    /// By printer, removed ones too.
    deliveries: Mutex<BTreeMap<String, JoinHandle<()>>>,
}

impl Bridge {
    /// Opens the spool and takes over from the last daemon. Nothing is delivered before [`Bridge::apply`].
    pub fn open(config: &Config) -> anyhow::Result<Bridge> {
        let folder = &config.state_dir;
        // Labels hold people's addresses.
        let made = DirBuilder::new().recursive(true).mode(0o750).create(folder);
        made.with_context(|| format!("cannot write to the state directory {}", folder.display()))?;
        let lock = Mutex::new(LockFile::take(folder)?);
        let spool = Arc::new(Spool::open(folder)?);
        for (job, printer) in spool.recover()? {
            warn!(printer, job, "{printer}: job {job} was still coming in when the daemon ended, and may lack labels");
        }
        let config = RwLock::new(Arc::new(config.clone()));
        Ok(Bridge {
            spool,
            desk: Arc::default(),
            config,
            printers: RwLock::default(),
            host_order: HostOrder::default(),
            lock,
            deliveries: Mutex::default(),
        })
    }

    /// Puts a configuration in force, or changes nothing. Printers that stay keep their state and their queue.
    pub fn apply(self: &Arc<Bridge>, config: Config) -> anyhow::Result<()> {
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
            printer.configure(settings, &config);
            printer
                .databases
                .map(config.databases.iter().map(|database| (database.address.clone(), database.uri.clone())));
            if !old.contains_key(&settings.name) {
                let mut deliveries = self.deliveries.lock();
                let former = deliveries.remove(&settings.name);
                deliveries.insert(settings.name.clone(), printer.start(former)?);
            }
        }
        old.iter().filter(|(name, _)| !printers.contains_key(*name)).for_each(|(_, printer)| printer.stop());
        config.fonts.iter().for_each(|folder| raster::add_font_folder(folder));
        self.spool.set_limit(config.limits.spool_bytes, config.printers.len());
        self.desk.set_patience(if config.web.is_some() { config.limits.prompt() } else { Duration::ZERO });
        (*self.printers.write(), *self.config.write()) = (printers, Arc::new(config));
        self.forget_unused_readers();
        for printer in self.removed_printers().unwrap_or_default() {
            warn!(printer, "{printer}: jobs wait for this printer, which is not configured; move or cancel them");
        }
        Ok(())
    }

    fn forget_unused_readers(self: &Arc<Bridge>) {
        let config = self.config();
        for printer in self.printers.read().clone().into_values() {
            let ports =
                config.ports.iter().filter(|port| port.printer == printer.name).filter_map(|port| self.entrance(port));
            let entrances = ports.chain([Arc::new(Entrance::new(self, printer.clone(), String::new()))]);
            let environments =
                entrances.flat_map(|entrance| Language::ALL.map(|language| entrance.scope(language, None).environment));
            printer.memory.keep_only(&environments.collect::<Vec<_>>());
        }
    }

    /// The printers that jobs wait for, and that the configuration does not have.
    pub fn removed_printers(&self) -> crate::spool::Result<Vec<String>> {
        let config = self.config();
        Ok(self.spool.printers_with_jobs()?.into_iter().filter(|name| config.printer(name).is_none()).collect())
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

    /// Reads jobs again where a person has asked for that.
    pub fn resubmit(self: &Arc<Bridge>) -> crate::spool::Result<()> {
        for job in self.spool.take_resubmitted()? {
            match self.entrance_of(&job) {
                Some(entrance) => drop(aside(entrance, move |entrance| intake::retry(entrance, &job))),
                None => error!(
                    printer = job.printer,
                    job = job.id,
                    "{}: job {} cannot be retried, because this printer is not configured",
                    job.printer,
                    job.id
                ),
            }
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
                let job = aside(Arc::new(plain), |entrance| {
                    intake::submit(entrance, "labelbridge", b"M l LBL;DEFAULT\n").map(drop)
                });
                // Hosts rely on what it sets up, but it may also wait at a prompt.
                await_threads(&[&job], Duration::from_millis(500));
            }
        }
    }

    /// Lets the labels that are in the printers come out.
    pub fn stop(&self) {
        self.printers.read().values().for_each(|printer| printer.stop());
        await_threads(&self.deliveries.lock().values().collect::<Vec<_>>(), STOP_WITHIN + Duration::from_secs(2));
        if let Err(error) = self.spool.sign_off() {
            error!("{error}");
        }
    }
}

/// On a thread of its own, because the job may wait at a prompt.
fn aside(
    entrance: Arc<Entrance>,
    work: impl FnOnce(&Arc<Entrance>) -> Result<(), intake::Refusal> + Send + 'static,
) -> JoinHandle<()> {
    std::thread::spawn(move || {
        if let Err(refusal) = work(&entrance) {
            let printer = &entrance.printer.name;
            error!(printer, "{printer}: a job was refused: {refusal}");
        }
    })
}

fn await_threads(threads: &[&JoinHandle<()>], patience: Duration) {
    let deadline = Instant::now() + patience;
    while Instant::now() < deadline && !threads.iter().all(|thread| thread.is_finished()) {
        std::thread::sleep(Duration::from_millis(5));
    }
}
