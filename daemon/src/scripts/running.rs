//! An abc program on a thread of its own, and the buffers between it, its hosts and JScript.

use std::collections::{BTreeMap, VecDeque};
use std::mem::take;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use abc::Panel;
use label::{Environment, Reader};
use parking_lot::{Condvar, Mutex, MutexGuard};

use super::Failure;
use super::feeder::Turn;
use super::socket::Socket;
use crate::config::{Listing, Uri};

/// A program that has paused or polled its panel for this long is not waited for any more.
const DOZING: Duration = Duration::from_secs(2);
/// What is kept of JScript's answers for a program that does not read them.
const MOST_ANSWERS: usize = 1 << 20;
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

#[derive(Default)]
pub struct Buffers {
    pub input: VecDeque<u8>,
    pub input_ended: bool,
    pub turn: Option<Turn>,
    /// The input that has been read and is in no job yet; how much of it had been read at the last PRINT; and how much
    /// when output was last taken.
    pub read: Vec<u8>,
    pub printed_at: usize,
    taken_at: usize,
    pub has_read: bool,
    pub output: Vec<u8>,
    /// All output is on disk.
    pub stored: bool,
    pub for_host: Vec<u8>,
    /// JScript's answers to the program's queries.
    pub answers: VecDeque<u8>,
    /// The program has looked for input in vain, and done nothing since.
    pub hungry: bool,
    pub probing: bool,
    pub dozing_since: Option<Instant>,
    pub bypass: bool,
    /// The program is in JGET$.
    pub serving: bool,
    pub transparent: bool,
    pub request: Option<String>,
    pub answer: Option<String>,
    pub ending: Option<Result<(), String>>,
    /// The program has ended, and its output is dealt with: whether all of it is on disk.
    pub closed: Option<bool>,
}

impl Buffers {
    /// Whether the host's bytes are JScript's.
    pub fn is_bypassed(&self) -> bool {
        self.bypass || self.serving
    }

    /// Whether the program has done all that it will do with its input.
    pub fn is_settled(&self) -> bool {
        let rests = self.hungry || self.serving || self.dozing_since.is_some_and(|since| since.elapsed() > DOZING);
        rests && self.stored && self.ending.is_none() && self.input.iter().all(u8::is_ascii_whitespace)
    }

    pub fn hear(&mut self, answer: &[u8]) {
        if self.answers.len() < MOST_ANSWERS {
            self.answers.extend(answer);
        }
    }

    pub fn take_output(&mut self) -> Vec<u8> {
        self.taken_at = self.printed_at;
        take(&mut self.output)
    }

    /// The input that led to the output which has been taken.
    pub fn take_cause(&mut self) -> Vec<u8> {
        let length = take(&mut self.taken_at).min(self.read.len());
        self.printed_at = self.printed_at.saturating_sub(length);
        self.read.drain(..length).collect()
    }

    pub fn failure(&mut self) -> Option<Failure> {
        let message = self.ending.clone()?.err()?;
        Some(Failure::new(message, self.read.split_off(self.taken_at.min(self.read.len()))))
    }
}

pub struct Running {
    pub panel: Panel,
    pub started: Instant,
    pub has_syntax_error: bool,
    patience: Duration,
    buffers: Mutex<Buffers>,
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
            buffers: Mutex::new(Buffers { stored: true, ..Buffers::default() }),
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
            own.change(|buffers| buffers.ending = Some(ending));
        });
        if let Err(error) = spawned {
            running.change(|buffers| buffers.ending = Some(Err(format!("the program cannot start: {error}"))));
        }
        running
    }

    pub fn look(&self) -> MutexGuard<'_, Buffers> {
        self.buffers.lock()
    }

    pub fn change<T>(&self, change: impl FnOnce(&mut Buffers) -> T) -> T {
        let result = change(&mut self.buffers.lock());
        self.announce();
        result
    }

    /// Wakes those who wait for a change.
    pub fn announce(&self) {
        self.changed.notify_all();
    }

    /// Waits at most `patience` for something to hold.
    pub fn wait(&self, patience: Duration, holds: impl Fn(&Buffers) -> bool) -> MutexGuard<'_, Buffers> {
        let mut buffers = self.buffers.lock();
        self.changed.wait_while_for(&mut buffers, |buffers| !holds(buffers), patience);
        buffers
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
        self.change(|buffers| buffers.input.clear());
    }

    pub fn exchange(&self, value: &str) -> Result<String, String> {
        let _alone = self.exchanging.lock();
        self.change(|buffers| (buffers.request, buffers.answer) = (Some(value.to_owned()), None));
        let mut buffers = self.wait(self.patience, |buffers| buffers.answer.is_some() || buffers.ending.is_some());
        buffers.request = None;
        buffers.answer.take().ok_or_else(|| "the abc program has not answered with JPUT".to_owned())
    }
}
