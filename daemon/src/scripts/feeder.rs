//! One host's place at a program's input. Hosts take turns, so that the jobs of two never mix.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::running::Running;
use super::state::{HostId, ProgramState};

/// How often a waiting host's thread looks whether its turn has come.
const GLANCE: Duration = Duration::from_millis(20);

pub struct Feeder {
    pub running: Arc<Running>,
    host: HostId,
    /// How much input waited for the program, and since when that has not changed.
    backlog: usize,
    backlog_since: Instant,
}

impl Feeder {
    pub fn new(running: Arc<Running>) -> Feeder {
        static HOSTS: AtomicU64 = AtomicU64::new(0);
        Feeder { running, host: HostId(HOSTS.fetch_add(1, Relaxed)), backlog: 0, backlog_since: Instant::now() }
    }

    /// Waits for the host's turn. Gives the bytes back if they are the reader's.
    pub fn feed(&mut self, data: Vec<u8>, is_dismissed: impl Fn() -> bool) -> Vec<u8> {
        let may_feed = |state: &ProgramState| state.may_feed(self.host, Instant::now());
        let mut state = loop {
            let state = self.running.wait(GLANCE, may_feed);
            if may_feed(&state) || is_dismissed() {
                break state;
            }
        };
        self.backlog = 0;
        self.backlog_since = Instant::now();
        let for_reader = state.feed(self.host, data, self.backlog_since);
        self.running.announce();
        for_reader
    }

    pub fn keep_turn(&self) {
        self.running.look().keep_turn(self.host, Instant::now());
    }

    pub fn take_replies(&self) -> Vec<u8> {
        self.running.look().take_replies(self.host)
    }

    /// For how long the program has left its input as it is.
    pub fn standstill(&mut self) -> Duration {
        let unread = self.running.look().unread_bytes();
        if unread != self.backlog {
            self.backlog = unread;
            self.backlog_since = Instant::now();
        }
        self.backlog_since.elapsed()
    }
}

impl Drop for Feeder {
    fn drop(&mut self) {
        self.running.change(|state| state.leave(self.host));
    }
}
