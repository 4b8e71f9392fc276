//! One printer as hosts see it: its state, its storage, and what they have left in its memory.

mod courier;
mod fit;
mod turnstile;

use std::collections::HashMap;
use std::sync::{Arc, Weak};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use label::{Control, Fault, Label, PrinterStatus, Reader, StatusSource};
use parking_lot::{Condvar, Mutex, RwLock};

use crate::card::Card;
use crate::config::PrinterConfig;
use crate::databases::SqlDatabases;
use crate::language::Language;
use crate::scripts::Programs;
use crate::spool::Spool;
pub use turnstile::{Ticket, Turnstile};

/// cab clients poll twice a second, and wait until they have seen the printer busy.
const BUSY_AFTER_A_JOB: Duration = Duration::from_millis(1200);

pub struct Printer {
    pub name: String,
    pub card: Arc<Card>,
    pub databases: Arc<SqlDatabases>,
    pub turnstile: Turnstile,
    pub programs: Arc<Programs>,
    /// Held by whoever talks to the real printer, and given in order of arrival.
    pub line: tokio::sync::Mutex<()>,
    /// The last label that was printed or previewed.
    pub last_label: Mutex<Option<Label>>,
    config: RwLock<Arc<PrinterConfig>>,
    spool: Arc<Spool>,
    live: Mutex<Live>,
    changed: Condvar,
    /// The state that the last connection left, for each language and environment that hosts use.
    readers: Mutex<HashMap<String, Box<dyn Reader>>>,
}

#[derive(Default)]
struct Live {
    /// What the real printer last said; `None` if it does not answer.
    reported: Option<PrinterStatus>,
    /// Why it cannot be reached.
    problem: Option<String>,
    /// A host has asked for a pause.
    paused: bool,
    busy_until: Option<Instant>,
    /// To be sent ahead of the queue.
    controls: Vec<Control>,
    /// Only passthrough ports lead here, so nothing else may be sent.
    relay_only: bool,
    woken: bool,
    stopping: bool,
}

impl Printer {
    pub fn new(config: PrinterConfig, card: Card, card_bytes: usize, spool: Arc<Spool>) -> Printer {
        let card = Arc::new(card);
        Printer {
            name: config.name.clone(),
            databases: Arc::new(SqlDatabases::new(Some(card.clone()), card_bytes)),
            card,
            turnstile: Turnstile::default(),
            programs: Arc::default(),
            line: tokio::sync::Mutex::default(),
            last_label: Mutex::default(),
            config: RwLock::new(Arc::new(config)),
            spool,
            live: Mutex::default(),
            changed: Condvar::new(),
            readers: Mutex::default(),
        }
    }

    /// Starts the thread that delivers this printer's jobs.
    pub fn start(self: &Arc<Printer>) -> std::io::Result<JoinHandle<()>> {
        let printer = self.clone();
        std::thread::Builder::new().name("courier".into()).spawn(move || courier::run(&printer))
    }

    pub fn stop(&self) {
        self.programs.stop_unless(|_| false);
        self.change(|live| live.stopping = true);
    }

    pub fn config(&self) -> Arc<PrinterConfig> {
        self.config.read().clone()
    }

    pub fn configure(&self, config: &PrinterConfig, relay_only: bool) {
        if *self.config() != *config {
            *self.config.write() = Arc::new(config.clone());
        }
        self.change(|live| live.relay_only = relay_only);
    }

    fn change(&self, change: impl FnOnce(&mut Live)) {
        let mut live = self.live.lock();
        change(&mut live);
        live.woken = true;
        self.changed.notify_all();
    }

    /// Has the courier look at the queue.
    pub fn wake(&self) {
        self.change(|_| ());
    }

    pub fn note_activity(&self) {
        self.live.lock().busy_until = Some(Instant::now() + BUSY_AFTER_A_JOB);
    }

    /// Carries out a host's pause, resume or cancel, here and on the real printer.
    pub fn control(&self, control: Control) -> crate::spool::Result<()> {
        let is_printing = self.live.lock().reported.is_some_and(|status| status.labels_left > 0);
        match control {
            Control::CancelAll => drop(self.spool.cancel_first(&self.name, i64::MAX)?),
            Control::CancelJob if !is_printing => drop(self.spool.cancel_first(&self.name, 1)?),
            _ => {}
        }
        self.change(|live| {
            if let Control::Pause | Control::Resume = control {
                live.paused = control == Control::Pause;
            }
            if live.controls.last() != Some(&control) && live.controls.len() < 64 {
                live.controls.push(control);
            }
        });
        Ok(())
    }

    /// The real printer's state, with the labels that wait for it here.
    pub fn status(&self) -> PrinterStatus {
        let waiting = self.spool.waiting(&self.name).map_or(0, |(_, labels)| labels as u64);
        let held = self.spool.printer(&self.name).is_ok_and(|(held, _)| held);
        let live = self.live.lock();
        let unsent_pause = live.controls.iter().any(|control| matches!(control, Control::Pause | Control::Resume));
        let status = live.reported.unwrap_or_default();
        PrinterStatus {
            fault: if live.problem.is_some() { Some(Fault::Offline) } else { status.fault },
            paused: held || if live.reported.is_none() || unsent_pause { live.paused } else { status.paused },
            labels_left: status.labels_left + waiting,
            ..status
        }
    }

    /// The real printer's state in a few words.
    pub fn condition(&self) -> String {
        let live = self.live.lock();
        match (&live.problem, live.reported) {
            (Some(problem), _) => format!("offline: {problem}"),
            (_, Some(PrinterStatus { fault: Some(fault), .. })) => fault.name().to_owned(),
            (_, reported) if reported.map_or(live.paused, |status| status.paused) => "paused".to_owned(),
            _ => "ready".to_owned(),
        }
    }

    pub fn status_source(self: &Arc<Printer>, language: Language) -> Arc<dyn StatusSource> {
        Arc::new(Reporter { printer: Arc::downgrade(self), lingers: language == Language::Jscript })
    }

    /// A reader in the state that the last connection left under this key.
    pub fn reader(&self, key: &str, fresh: impl FnOnce() -> Box<dyn Reader>) -> Box<dyn Reader> {
        self.readers.lock().entry(key.to_owned()).or_insert_with(fresh).fork()
    }

    pub fn remember(&self, key: String, reader: &dyn Reader) {
        self.readers.lock().insert(key, reader.fork());
    }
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
}
