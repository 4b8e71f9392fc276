//! An abc program on a thread of its own, and the lock around its state.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use abc::Panel;
use label::{Environment, Reader};
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::socket::Socket;
use super::state::ProgramState;
use crate::config::{Listing, Uri};

/// A program's output starts with this. It is UTF-8, whatever code page the hosts have chosen.
pub const BYTE_ORDER_MARK: &[u8] = "\u{feff}".as_bytes();

/// The printer that a program is to run in.
pub struct Surroundings {
    /// Its name in the log.
    pub printer: String,
    pub environment: Environment,
    pub limits: abc::Limits,
    pub devices: BTreeMap<String, Uri>,
    /// Gives a reader in the state of the one that the program prints to.
    pub reader: Box<dyn Fn() -> Box<dyn Reader> + Send>,
}

pub struct Running {
    pub panel: Panel,
    pub started: Instant,
    pub has_syntax_error: bool,
    patience: Duration,
    state: Mutex<ProgramState>,
    changed: Condvar,
    /// One `[ABC:x]` at a time.
    exchanging: Mutex<()>,
}

impl Running {
    pub fn start(listing: Listing, surroundings: Surroundings) -> Arc<Running> {
        let program = listing.compile();
        let running = Arc::new(Running {
            panel: Panel::default(),
            started: Instant::now(),
            has_syntax_error: program.is_err(),
            patience: surroundings.limits.time,
            state: Mutex::default(),
            changed: Condvar::new(),
            exchanging: Mutex::default(),
        });
        let own = running.clone();
        let spawned = std::thread::Builder::new().name("abc".into()).spawn(move || {
            let run = || {
                let mut socket = Socket::new(&own, &surroundings);
                let outcome = program?.run(&mut socket, &own.panel, &surroundings.environment, surroundings.limits);
                match outcome.map_err(|error| listing.blame(&error))? {
                    0 => Ok(()),
                    code => Err(format!("{} has ended with the code {code}", listing.name)),
                }
            };
            let ending =
                catch_unwind(AssertUnwindSafe(run)).unwrap_or(Err("a fault in labelbridge stopped the program".into()));
            own.change(|state| state.end(ending));
        });
        if let Err(error) = spawned {
            running.change(|state| state.end(Err(format!("the program cannot start: {error}"))));
        }
        running
    }

    pub fn look(&self) -> MutexGuard<'_, ProgramState> {
        self.state.lock()
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut ProgramState) -> T) -> T {
        let result = change(&mut self.state.lock());
        self.announce();
        result
    }

    /// Wakes those who wait for a change.
    pub fn announce(&self) {
        self.changed.notify_all();
    }

    /// Waits at most `patience` for something to hold.
    pub fn wait(&self, patience: Duration, holds: impl Fn(&ProgramState) -> bool) -> MutexGuard<'_, ProgramState> {
        let mut state = self.state.lock();
        self.changed.wait_while_for(&mut state, |state| !holds(state), patience);
        state
    }

    /// How long the program may take over anything.
    pub fn patience(&self) -> Duration {
        self.patience
    }

    /// After this long without progress it is given up. Its own limit, with a clearer message, comes first.
    pub fn grace(&self) -> Duration {
        self.patience + Duration::from_secs(1)
    }

    pub fn stop(&self) {
        self.panel.stop();
        self.change(ProgramState::take_input);
    }

    pub fn exchange(&self, value: &str) -> Result<String, String> {
        let _alone = self.exchanging.lock();
        self.change(|state| state.put_request(value));
        let mut state = self.wait(self.patience, |state| state.has_response() || state.has_ended());
        state.take_response().ok_or_else(|| "the abc program has not answered with JPUT".to_owned())
    }
}
