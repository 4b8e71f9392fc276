//! The running daemon's parts, and how a configuration is put in force.

use std::collections::BTreeMap;
use std::fs::DirBuilder;
use std::os::unix::fs::DirBuilderExt;
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use parking_lot::Mutex;
use tracing::{error, warn};

use super::alerts::Alerts;
use super::lock_file::LockFile;
use super::privacy;
use crate::config::{Config, PrinterConfig};
use crate::environment::Card;
use crate::intake::{self, Bridge, Entrance, Refusal};
use crate::languages::Language;
use crate::printer::group::Group;
use crate::printer::{Patience, Printer, STOP_WITHIN, moving};
use crate::scripts::START;
use crate::spool::{self, Job, Spool};

pub struct Daemon {
    pub bridge: Arc<Bridge>,
    /// Two daemons on one spool would print everything twice.
    pub lock: Mutex<LockFile>,
    pub alerts: Mutex<Alerts>,
    /// By printer, removed ones too.
    deliveries: Mutex<BTreeMap<String, JoinHandle<()>>>,
}

impl Daemon {
    /// Opens the spool and takes over from the last daemon. Nothing is delivered before [`Daemon::apply`].
    pub fn open(config: &Config) -> anyhow::Result<Daemon> {
        let folder = &config.state_dir;
        let made = DirBuilder::new().recursive(true).mode(0o700).create(folder);
        made.with_context(|| format!("cannot write to the state directory {}", folder.display()))?;
        let lock = Mutex::new(LockFile::take(folder)?);
        privacy::close_to_others(folder);
        let spool = Arc::new(Spool::open(folder)?);
        spool.scrub_if_due();
        for Job { id: job, printer, .. } in spool.recover()? {
            warn!(printer, job, "{printer}: job {job} was still coming in when the daemon ended, and may lack labels");
        }
        let bridge = Arc::new(Bridge::new(spool, config.clone()));
        Ok(Daemon { bridge, lock, alerts: Mutex::default(), deliveries: Mutex::default() })
    }

    /// Puts a configuration in force, or changes nothing. Printers that stay keep their state and their queue.
    pub fn apply(&self, config: Config) -> anyhow::Result<()> {
        self.configure(config, true)
    }

    /// Without delivery, jobs only wait.
    pub fn configure(&self, config: Config, delivers: bool) -> anyhow::Result<()> {
        ensure!(config.state_dir == self.bridge.config().state_dir, "another state_dir needs a restart");
        let (old, config) = (self.bridge.printers(), Arc::new(config));
        // A name that changes from a printer to a group keeps what hosts have stored, and nothing else.
        let kept_or_new = |settings: &PrinterConfig, is_group: bool| {
            let kept = old.get(&settings.name).filter(|printer| printer.group().is_some() == is_group).cloned();
            let fresh = || {
                let bytes = config.limits.for_readers().storage_bytes;
                let card = Card::open(&config.card_folder(&settings.name), bytes)?;
                anyhow::Ok(Arc::new(Printer::new(settings.clone(), card, bytes, self.bridge.spool.clone())))
            };
            anyhow::Ok((settings.name.clone(), kept.map_or_else(fresh, Ok)?))
        };
        let mut printers = config
            .printers
            .iter()
            .map(|settings| kept_or_new(settings, false))
            .collect::<anyhow::Result<BTreeMap<_, _>>>()?;
        let mut groups = Vec::new();
        for own in &config.groups {
            let group =
                Group::new(own, own.printers.iter().map(|name| printers[name].clone()).collect(), config.clone());
            printers.extend([kept_or_new(&group.settings(), true)?]);
            groups.push((&own.name, group));
        }
        config.printers.iter().for_each(|settings| printers[&settings.name].configure(settings, &config));
        groups.into_iter().for_each(|(name, group)| printers[name].configure_group(group));
        let is_in = |all: &BTreeMap<String, Arc<Printer>>, printer: &Arc<Printer>| {
            all.get(&printer.name).is_some_and(|own| Arc::ptr_eq(own, printer))
        };
        old.values().filter(|printer| !is_in(&printers, printer)).for_each(|printer| printer.stop());
        for (name, printer) in &printers {
            printer.databases.map(&config.databases);
            if delivers && !is_in(&old, printer) {
                let mut deliveries = self.deliveries.lock();
                let former = deliveries.remove(name);
                deliveries.insert(name.clone(), printer.start(former)?);
            }
        }
        config.fonts.iter().for_each(|folder| raster::add_font_folder(folder));
        self.bridge.spool.set_limit(config.limits.spool_bytes, config.printers.len());
        let timeout = if config.web.is_some() { config.limits.prompt() } else { Duration::ZERO };
        self.bridge.prompts.set_patience(Patience { timeout, takes_default: config.limits.takes_prompt_defaults() });
        self.bridge.replace(config, printers);
        self.forget_unused_readers();
        for printer in self.bridge.removed_printers().unwrap_or_default() {
            warn!(printer, "{printer}: jobs wait for this printer, which is not configured; move or cancel them");
        }
        Ok(())
    }

    fn forget_unused_readers(&self) {
        let config = self.bridge.config();
        for printer in self.bridge.printers().into_values() {
            let ports = config
                .ports
                .iter()
                .filter(|port| port.printer == printer.name)
                .filter_map(|port| self.bridge.entrance(port));
            let entrances = ports.chain([Arc::new(Entrance::new(&self.bridge, printer.clone(), String::new()))]);
            let environments =
                entrances.flat_map(|entrance| Language::ALL.map(|language| entrance.scope(language, None).environment));
            printer.memory.keep_only(&environments.collect::<Vec<_>>());
        }
    }

    /// Does what commands have left: retries, proofs, errands and labels to print again.
    pub fn resubmit(&self) -> spool::Result<()> {
        for job in self.bridge.spool.take_resubmitted()? {
            let bridge = self.bridge.clone();
            aside(job.printer.clone(), format!("job {} cannot be retried", job.id), move || {
                Ok(intake::retry(&bridge, &job)?)
            });
        }
        for printer in self.bridge.spool.take_proofs()?.iter().filter_map(|name| self.bridge.printer(name)) {
            aside(printer.name.clone(), "its proof cannot be printed".to_owned(), move || {
                printer.print_proof(&printer.proof()?, "the command line").map(drop)
            });
        }
        for (id, request) in self.bridge.spool.take_errands()? {
            let bridge = self.bridge.clone();
            aside("objects".to_owned(), "the command gets no answer".to_owned(), move || {
                Ok(bridge.spool.answer_errand(id, intake::answer_errand(&bridge, &request))?)
            });
        }
        for (job, ranges) in self.bridge.spool.take_reprints()? {
            let (printer, config) = (self.bridge.printer(&job.printer), self.bridge.config());
            aside(job.printer.clone(), format!("labels of job {} cannot be printed again", job.id), move || {
                let printer = printer.ok_or(Refusal::NoPrinter)?;
                ranges.into_iter().try_for_each(|labels| moving::reprint(&printer, &config, &job, labels))
            });
        }
        Ok(())
    }

    /// Runs what a printer runs from its card when it is switched on, unless the real printer does that itself.
    pub fn run_start_up_jobs(&self) {
        for printer in self.bridge.printers().values() {
            let entrance = Arc::new(Entrance::new(&self.bridge, printer.clone(), START.to_owned()));
            for language in Language::ALL.into_iter().filter(|language| !entrance.forwards(*language)) {
                let Some(job) = (language.description().start_up_job)(&*printer.card) else { continue };
                let (entrance, failure) = (entrance.clone(), "its start-up job was refused".to_owned());
                let thread = aside(printer.name.clone(), failure, move || {
                    Ok(intake::submit(&entrance, "labelbridge", job).map(drop)?)
                });
                // Hosts rely on what it sets up, but it may also wait at a prompt.
                await_threads(&[&thread], Duration::from_millis(500));
            }
        }
    }

    /// Lets the labels that are in the printers come out.
    pub fn stop(&self) {
        self.bridge.printers().values().for_each(|printer| printer.stop());
        await_threads(&self.deliveries.lock().values().collect::<Vec<_>>(), STOP_WITHIN + Duration::from_secs(2));
        if let Err(error) = self.bridge.spool.sign_off() {
            error!("{error}");
        }
    }
}

/// On a thread of its own, because the job may wait at a prompt.
fn aside(
    printer: String,
    failure: String,
    work: impl FnOnce() -> anyhow::Result<()> + Send + 'static,
) -> JoinHandle<()> {
    std::thread::spawn(move || {
        if let Err(error) = work() {
            error!(printer, "{printer}: {failure}: {error:#}");
        }
    })
}

fn await_threads(threads: &[&JoinHandle<()>], timeout: Duration) {
    let deadline = Instant::now() + timeout;
    while Instant::now() < deadline && !threads.iter().all(|thread| thread.is_finished()) {
        std::thread::sleep(Duration::from_millis(5));
    }
}
