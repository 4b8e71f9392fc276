//! One printer as hosts see it: its state, its storage, and what they have left in its memory.

mod delivery;
pub mod fetch;
pub mod group;
mod host_memory;
pub mod link;
pub mod moving;
mod nameplate;
pub mod probe;
mod profile;
mod prompts;
mod proof;

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use label::{Control, Fault, Label, Meter, Meters, PrinterStatus, Receipt, StatusSource};
use parking_lot::{Condvar, Mutex, RwLock};
use tracing::warn;

use crate::config::{Config, PrinterConfig};
use crate::environment::{Card, SqlDatabases};
use crate::languages::Language;
use crate::scripts::Programs;
use crate::spool::{self, Spool};
use delivery::{Condition, Trouble};
pub use delivery::{STOP_WITHIN, commands_of};
use group::Group;
use host_memory::HostMemory;
pub use host_memory::{MemoryChanges, Scope, Unstored, replay};
use profile::KnownProfile;
pub use profile::{reported_length, with_reported};
pub use prompts::{Patience, Prompts, Question};

/// cab clients poll twice a second, and wait until they have seen the printer busy.
const BUSY_AFTER_A_JOB: Duration = Duration::from_millis(1200);
const MOST_CONTROLS: usize = 64;
/// The condition of a printer that is known only by the jobs that wait for it.
pub const REMOVED: &str = "no longer in the configuration; move or cancel its jobs";

pub struct Printer {
    pub name: String,
    pub card: Arc<Card>,
    pub databases: Arc<SqlDatabases>,
    pub programs: Arc<Programs>,
    pub memory: HostMemory,
    /// The last label that was printed or previewed.
    pub last_label: Mutex<Option<Label>>,
    /// Held by whoever talks to the real printer, and given in order of arrival.
    line: tokio::sync::Mutex<()>,
    config: RwLock<Arc<PrinterConfig>>,
    /// If it stands for several, it has no delivery of its own.
    group: RwLock<Option<Arc<Group>>>,
    spool: Arc<Spool>,
    started: Instant,
    /// How often labels have been handed to the spool, and how many of those times it is known to have stored.
    labels_added: AtomicU64,
    labels_stored: AtomicU64,
    live: Mutex<Live>,
    changed: Condvar,
}

/// What passes between the delivery thread and all others.
#[derive(Default)]
struct Live {
    condition: Condition,
    /// `None` until the printer has been asked.
    profile: Option<KnownProfile>,
    busy_until: Option<Instant>,
    /// A label is on its way into the spool.
    expects_a_label: bool,
    /// To be sent ahead of the queue.
    controls: Vec<Control>,
    /// Cancels that are changing the spool, and are not yet among the controls.
    cancels_under_way: usize,
    /// Passthrough connections that wait for the line.
    relays_waiting: usize,
    /// Only passthrough ports lead here, so nothing else may be sent.
    relay_only: bool,
    /// For what the ports of its jobs say. `None` before [`Printer::configure`].
    site: Option<Arc<Config>>,
    /// A passthrough connection has the line.
    is_relaying: bool,
    /// A person has paused its queue.
    is_held: bool,
    /// The job that its queue stands at.
    held_job: Option<i64>,
    /// Since when it has been unable to print, for whatever reason, and since when through a fault.
    stopped_since: Option<Instant>,
    faulty_since: Option<Instant>,
    woken: bool,
    stopping: bool,
}

impl Printer {
    pub fn new(config: PrinterConfig, card: Card, storage_bytes: usize, spool: Arc<Spool>) -> Printer {
        let card = Arc::new(card);
        Printer {
            name: config.name.clone(),
            databases: Arc::new(SqlDatabases::new(Some(card.clone()), storage_bytes)),
            card,
            programs: Arc::default(),
            memory: HostMemory::new(&config.name, spool.clone(), storage_bytes),
            last_label: Mutex::default(),
            line: tokio::sync::Mutex::default(),
            config: RwLock::new(Arc::new(config)),
            group: RwLock::default(),
            spool,
            started: Instant::now(),
            labels_added: AtomicU64::new(0),
            labels_stored: AtomicU64::new(0),
            live: Mutex::default(),
            changed: Condvar::new(),
        }
    }

    /// Starts the thread that delivers this printer's jobs, once `former`, an earlier one for its name, has ended.
    pub fn start(self: &Arc<Printer>, former: Option<JoinHandle<()>>) -> std::io::Result<JoinHandle<()>> {
        let printer = self.clone();
        std::thread::Builder::new().name("delivery".into()).spawn(move || {
            former.into_iter().for_each(|former| drop(former.join()));
            if printer.group().is_some() { group::run(&printer) } else { delivery::run(&printer) }
        })
    }

    pub fn stop(&self) {
        self.programs.stop_unless(|_, _| false);
        self.change(|live| live.stopping = true);
    }

    pub fn spool(&self) -> &Spool {
        &self.spool
    }

    pub fn config(&self) -> Arc<PrinterConfig> {
        self.config.read().clone()
    }

    /// `false` once a reload has changed or removed the printer.
    pub fn has_config(&self, config: &Arc<PrinterConfig>) -> bool {
        Arc::ptr_eq(config, &self.config.read()) && !self.live.lock().stopping
    }

    pub fn configure(&self, own: &PrinterConfig, config: &Arc<Config>) {
        let mut current = self.config.write();
        let profile = KnownProfile::load(&self.spool, own);
        let own = own.with_reported(profile.as_ref().map(|known| known.reported.clone()).unwrap_or_default());
        if **current != own {
            *current = Arc::new(own);
        }
        self.change(|live| {
            live.profile = profile;
            live.relay_only = config.only_relays_to(&self.name);
            live.site = Some(config.clone());
        });
    }

    pub fn group(&self) -> Option<Arc<Group>> {
        self.group.read().clone()
    }

    /// Makes it stand for these printers.
    pub fn configure_group(&self, group: Group) {
        self.take_settings(group.settings());
        *self.group.write() = Some(Arc::new(group));
    }

    fn take_settings(&self, settings: PrinterConfig) {
        if *self.config() != settings {
            *self.config.write() = Arc::new(settings);
        }
    }

    /// The real printers that it stands for.
    pub fn members(self: &Arc<Printer>) -> Vec<Arc<Printer>> {
        self.group().map_or(vec![self.clone()], |group| group.members.clone())
    }

    /// The jobs that wait, and their labels that have not printed.
    pub fn waiting(&self) -> spool::Result<(i64, i64)> {
        self.group().map_or_else(|| self.spool.waiting(&self.name), |group| group.waiting())
    }

    pub fn stopped_for(&self, now: Instant) -> Option<Duration> {
        self.live.lock().stopped_since.map(|since| now.saturating_duration_since(since))
    }

    /// For how long it has been out of reach, silent, or at a fault such as paper out.
    pub fn faulty_for(&self, now: Instant) -> Option<Duration> {
        self.live.lock().faulty_since.map(|since| now.saturating_duration_since(since))
    }

    fn is_answering(&self) -> bool {
        let live = self.live.lock();
        live.condition.is_counted && live.condition.trouble.is_none()
    }

    /// What keeps its queue from a printer that is well.
    pub fn blockage(&self) -> Option<String> {
        let live = self.live.lock();
        let relay = live.is_relaying.then(|| "a passthrough host has the printer".to_owned());
        live.held_job.map(|job| format!("job {job} is held, and waits for a person")).or(relay)
    }

    fn change(&self, change: impl FnOnce(&mut Live)) {
        let mut live = self.live.lock();
        change(&mut live);
        live.woken = true;
        self.changed.notify_all();
    }

    /// Has the delivery thread look at the queue.
    pub fn wake(&self) {
        self.change(|_| ());
    }

    pub fn waker(self: &Arc<Printer>) -> spool::Waker {
        let printer = self.clone();
        Arc::new(move || printer.wake())
    }

    pub fn note_activity(&self) {
        self.live.lock().busy_until = Some(Instant::now() + BUSY_AFTER_A_JOB);
    }

    /// An idle printer is connected to while the spool flushes the label, whose claim then waits behind it.
    pub fn expect_a_label(&self) {
        self.change(|live| live.expects_a_label = true);
    }

    pub fn note_new_labels(&self) {
        self.labels_added.fetch_add(1, Ordering::Relaxed);
    }

    /// The real printer, for a passthrough connection. Delivery gives way once its labels have printed.
    pub async fn line_for_relay(&self) -> impl Sized + '_ {
        struct Until<'a>(&'a Printer, fn(&mut Live));
        impl Drop for Until<'_> {
            fn drop(&mut self) {
                self.0.change(self.1);
            }
        }
        self.change(|live| live.relays_waiting += 1);
        let _waiting = Until(self, |live| live.relays_waiting -= 1);
        let line = self.line.lock().await;
        self.change(|live| live.is_relaying = true);
        (Until(self, |live| live.is_relaying = false), line)
    }

    /// Carries out a host's pause, resume or cancel, here and on the real printer.
    pub fn control(&self, control: Control, host: &str) -> spool::Result<()> {
        if let Some(group) = self.group() {
            // Its current job is that of the first member that has one.
            let current =
                group.members.iter().position(|member| member.waiting().is_ok_and(|(jobs, _)| jobs > 0)).unwrap_or(0);
            let members =
                if control == Control::CancelJob { &group.members[current..=current] } else { &group.members[..] };
            return members.iter().try_for_each(|member| member.control(control, host));
        }
        self.live.lock().cancels_under_way += 1;
        let name = self.name.clone();
        let cancelled = match control {
            Control::CancelAll => self.spool.change(move |queue| queue.cancel_all(&name)),
            Control::CancelJob => self.spool.change(move |queue| queue.cancel_current(&name)).map(Vec::from_iter),
            _ => Ok(Vec::new()),
        };
        self.change(|live| {
            live.cancels_under_way -= 1;
            // Delivery itself takes a cancelled job out of a printer whose counts it follows.
            let is_done = control == Control::CancelJob
                && live.condition.is_counted
                && cancelled.as_ref().is_ok_and(|jobs| !jobs.is_empty());
            if cancelled.is_ok()
                && !is_done
                && live.controls.last() != Some(&control)
                && live.controls.len() < MOST_CONTROLS
            {
                live.controls.push(control);
            }
        });
        let cancelled = cancelled?;
        if matches!(control, Control::CancelJob | Control::CancelAll) {
            log_cancel(&self.name, host, &cancelled);
            cancelled.iter().for_each(|job| self.spool.audit(host, "cancel", &self.name, Some(*job), ""));
        }
        Ok(())
    }

    /// The real printer's state, with all labels that have yet to print.
    pub fn status(&self) -> PrinterStatus {
        if let Some(group) = self.group() {
            return group.status();
        }
        // A host that asks straight after its label must find that label counted.
        let added = self.labels_added.load(Ordering::Relaxed);
        if self.labels_stored.load(Ordering::Relaxed) < added && self.spool.catch_up().is_ok() {
            self.labels_stored.fetch_max(added, Ordering::Relaxed);
        }
        let waiting = self.spool.waiting(&self.name).map_or(0, |(_, labels)| labels as u64);
        let is_held = self.spool.printer(&self.name).is_ok_and(|record| record.is_held);
        let live = self.live.lock();
        let Condition { status, trouble, holds_labels, .. } = &live.condition;
        PrinterStatus {
            fault: match trouble {
                Some(Trouble::Unreachable(_)) => Some(Fault::Offline),
                Some(Trouble::Silent) => status.fault.or(Some(Fault::Other)),
                None => status.fault,
            },
            paused: is_held || live.is_paused(),
            labels_left: if *holds_labels { waiting.max(status.labels_left) } else { waiting + status.labels_left },
            ..*status
        }
    }

    /// The real printer's state in a few words.
    pub fn condition(&self) -> String {
        if let Some(group) = self.group() {
            return group.spokesman().condition();
        }
        let blockage = self.blockage();
        let live = self.live.lock();
        match (&live.condition.trouble, live.condition.status.fault) {
            (Some(Trouble::Unreachable(why)), _) => format!("offline: {why}"),
            (_, Some(fault)) => fault.name().to_owned(),
            (Some(Trouble::Silent), _) => "not answering; it may be out of paper, open or switched off".to_owned(),
            _ if live.is_paused() => "paused".to_owned(),
            _ => blockage.unwrap_or("ready".to_owned()),
        }
    }

    pub fn status_source(self: &Arc<Printer>, language: Language) -> Arc<dyn StatusSource> {
        Arc::new(Reporter { printer: Arc::downgrade(self), lingers: language.description().hosts_wait_to_see_it_busy })
    }
}

impl Live {
    /// Notes whether it can print now.
    fn note_stop(&mut self, now: Instant) {
        let is_faulty = self.condition.trouble.is_some() || self.condition.status.fault.is_some();
        let is_stopped = is_faulty || self.is_paused() || self.is_held || self.held_job.is_some();
        self.faulty_since = is_faulty.then(|| self.faulty_since.unwrap_or(now));
        self.stopped_since = is_stopped.then(|| self.stopped_since.unwrap_or(now));
    }

    fn is_paused(&self) -> bool {
        let last = self.controls.iter().rfind(|control| matches!(control, Control::Pause | Control::Resume));
        last.map_or(self.condition.status.paused, |control| *control == Control::Pause)
    }
}

/// `by` is a host, or the kind of person who asked.
pub fn log_cancel(printer: &str, by: &str, jobs: &[i64]) {
    let jobs = jobs.iter().map(i64::to_string).collect::<Vec<_>>().join(", ");
    let taken = if jobs.is_empty() { "no waiting job".to_owned() } else { format!("the jobs {jobs}") };
    warn!(printer, host = by, jobs, "{printer}: a cancel from {by} has taken {taken}");
}

struct Reporter {
    printer: Weak<Printer>,
    /// The printer stays busy for a moment after each job.
    lingers: bool,
}

impl StatusSource for Reporter {
    fn status(&self) -> PrinterStatus {
        let Some(printer) = self.printer.upgrade() else {
            return PrinterStatus { fault: Some(Fault::Offline), ..PrinterStatus::default() };
        };
        let status = printer.status();
        let lately = self.lingers && printer.live.lock().busy_until.is_some_and(|until| Instant::now() < until);
        PrinterStatus { busy: status.busy || lately, ..status }
    }

    fn last_printed(&self) -> Option<Receipt> {
        let record = self.printer.upgrade().and_then(|printer| printer.spool.printer(&printer.name).ok());
        Some(record.unwrap_or_default().last_printed)
    }

    fn meters(&self) -> Meters {
        self.printer.upgrade().and_then(|printer| printer.meters().ok()).unwrap_or_default()
    }

    fn set_meter(&self, meter: Meter, reading: u64) {
        self.printer.upgrade().inspect(|printer| printer.set_meter(meter, reading));
    }

    fn hardware_address(&self) -> [u8; 6] {
        self.printer.upgrade().map(|printer| printer.hardware_address()).unwrap_or_default()
    }
}
