//! The abc programs of a printer: one for each port at most. Each prints as a host of its own.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;

use super::running::{BYTE_ORDER_MARK, Running, Surroundings};
use super::{Failure, Listing};
use crate::bridge::Bridge;
use crate::intake::{self, Entrance, Host, Received};
use crate::language::Language;

/// The host of the jobs that a program prints.
const HOST: &str = "abc";
/// The entrance of the card's `DEFAULT.LBL`. Its program reads every port that has none of its own.
pub const START: &str = "start";

#[derive(Default)]
pub struct Programs {
    by_port: Mutex<HashMap<String, Entry>>,
}

struct Entry {
    running: Arc<Running>,
    origin: Option<(Arc<Entrance>, Listing)>,
}

impl Entry {
    fn is_open(&self) -> bool {
        self.running.look().closed.is_none() && !self.running.panel.is_stopped()
    }
}

impl Programs {
    /// The program that reads a port's input. A resident one that has ended is started again.
    pub(super) fn of(&self, entrance: &Arc<Entrance>) -> Option<Arc<Running>> {
        let mut by_port = self.by_port.lock();
        let open = |name: &str| by_port.get(name).filter(|entry| entry.is_open());
        let shares = entrance.scripts.resident.is_none() && !entrance.is_isolated();
        if let Some(entry) = open(&entrance.name).or_else(|| open(START).filter(|_| shares)) {
            return Some(entry.running.clone());
        }
        let entry = launch(entrance, entrance.scripts.resident.clone()?);
        Some(by_port.entry(entrance.name.clone()).insert_entry(entry).get().running.clone())
    }

    /// Starts a program in place of the port's last.
    pub(super) fn start(&self, entrance: &Arc<Entrance>, listing: Listing) -> Arc<Running> {
        let entry = launch(entrance, listing);
        let running = entry.running.clone();
        if let Some(old) = self.by_port.lock().insert(entrance.name.clone(), entry) {
            old.running.stop();
        }
        running
    }

    /// Lets `[ABC:x]` and `ESC a` reach a program that belongs to no port.
    pub(super) fn adopt(&self, running: Arc<Running>) {
        self.by_port.lock().insert(String::new(), Entry { running, origin: None });
    }

    pub fn stop_unless(&self, stays: impl Fn(&Entrance) -> bool) {
        let mut by_port = self.by_port.lock();
        let leaving =
            by_port.extract_if(|_, entry| !entry.origin.as_ref().is_some_and(|(entrance, _)| stays(entrance)));
        leaving.for_each(|(_, entry)| entry.running.stop());
    }

    /// The program that `DEFAULT.LBL` has started, while it runs.
    fn default_program(&self) -> Option<(Arc<Entrance>, Listing)> {
        self.by_port.lock().get(START).filter(|entry| entry.is_open())?.origin.clone()
    }

    /// The last to be started among those that run, else among all.
    fn newest(&self) -> Option<Arc<Running>> {
        let rank = |running: &Arc<Running>| (running.look().ending.is_none(), running.started);
        self.by_port.lock().values().map(|entry| entry.running.clone()).max_by_key(rank)
    }

    /// Uses the display and keys of the running program, if there is one.
    pub fn with_panel<T>(&self, work: impl FnOnce(&abc::Panel) -> T) -> Option<T> {
        self.newest().filter(|running| running.look().ending.is_none()).map(|running| work(&running.panel))
    }
}

impl label::Program for Programs {
    fn exchange(&self, value: &str) -> Result<String, String> {
        let running = self.newest().filter(|running| running.look().ending.is_none());
        running.ok_or("no abc program is running")?.exchange(value)
    }

    fn state(&self) -> (char, u32) {
        let Some(running) = self.newest() else { return ('I', 0) };
        match &running.look().ending {
            None => ('R', running.panel.line()),
            Some(Ok(())) => ('I', 0),
            Some(Err(_)) => (if running.has_syntax_error { 'S' } else { 'E' }, running.panel.line()),
        }
    }
}

/// Stops the programs whose port or printer has changed, and starts the resident ones that do not run.
/// The program of `DEFAULT.LBL` starts over if its printer has changed, so that it prints for the new one.
pub fn start_residents(bridge: &Arc<Bridge>) {
    let config = bridge.config();
    let entrances: Vec<Arc<Entrance>> = config.ports.iter().filter_map(|port| bridge.entrance(port)).collect();
    let is_current = |old: &Entrance| {
        let same = |new: &Entrance| {
            (&new.name, &new.scripts, &new.settings, new.dpi, new.size)
                == (&old.name, &old.scripts, &old.settings, old.dpi, old.size)
        };
        entrances.iter().any(|new| same(new))
    };
    for printer in config.printers.iter().filter_map(|settings| bridge.printer(&settings.name)) {
        printer.programs.stop_unless(|old| old.name == START || is_current(old));
        if let Some((old, listing)) = printer.programs.default_program()
            && old.settings != printer.config()
        {
            printer.programs.start(&Arc::new(Entrance::new(bridge, printer.clone(), START.to_owned())), listing);
        }
    }
    entrances.iter().for_each(|entrance| drop(entrance.printer.programs.of(entrance)));
}

fn launch(entrance: &Arc<Entrance>, listing: Listing) -> Entry {
    let (readers, own) = (entrance.clone(), entrance.clone());
    let surroundings = Surroundings {
        printer: entrance.printer.name.clone(),
        environment: entrance.environment(Language::Jscript),
        limits: entrance.limits.for_abc(),
        devices: entrance.scripts.devices.clone(),
        reader: Box::new(move || readers.reader(Language::Jscript, None)),
    };
    let running = Running::start(listing.clone(), surroundings);
    let mut output = Output { running: running.clone(), has_begun: false, is_stored: false, failure: None };
    let spawned = std::thread::Builder::new().name("abc output".into()).spawn(move || {
        let outcome = intake::converse(&own, HOST, None, &mut output);
        output.running.panel.stop();
        output.running.change(|buffers| buffers.closed = Some(outcome.is_ok()));
    });
    if spawned.is_err() {
        running.stop();
        running.change(|buffers| buffers.closed = Some(false));
    }
    Entry { running, origin: Some((entrance.clone(), listing)) }
}

/// What a program prints.
struct Output {
    running: Arc<Running>,
    has_begun: bool,
    /// All that has been taken from it is on disk.
    is_stored: bool,
    failure: Option<Failure>,
}

impl Host for Output {
    fn receive(&mut self, wait: Duration) -> Received {
        if !std::mem::replace(&mut self.has_begun, true) {
            return Received::Bytes(BYTE_ORDER_MARK.into());
        }
        let is_idle = std::mem::take(&mut self.is_stored);
        loop {
            if is_idle {
                self.running.change(|buffers| buffers.stored = buffers.output.is_empty());
            }
            let mut buffers = self.running.wait(wait, |buffers| {
                !buffers.output.is_empty()
                    || buffers.ending.is_some()
                    || (!is_idle && (buffers.hungry || buffers.probing))
            });
            if !buffers.output.is_empty() {
                drop(buffers);
                return Received::Bytes(self.running.change(|buffers| buffers.take_output()).into());
            } else if buffers.ending.is_some() {
                self.failure = buffers.failure();
                return Received::End;
            } else if !is_idle {
                return Received::Silence;
            }
        }
    }

    fn reply(&mut self, bytes: &[u8]) {
        self.running.change(|buffers| buffers.hear(bytes));
    }

    fn is_dismissed(&self) -> bool {
        self.running.panel.is_stopped()
    }

    fn is_program(&self) -> bool {
        true
    }

    fn all_is_stored(&mut self) {
        self.is_stored = true;
    }

    fn take_cause(&mut self) -> Option<Vec<u8>> {
        Some(self.running.look().take_cause())
    }

    fn take_failure(&mut self) -> Option<Failure> {
        self.failure.take()
    }
}
