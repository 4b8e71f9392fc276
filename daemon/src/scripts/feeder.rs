//! One host's place at a program's input. Hosts take turns, so that the jobs of two never mix.

use std::mem::take;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::running::{Buffers, Running};

/// A host that has been silent for this long has ended its job.
pub const PAUSE: Duration = Duration::from_millis(200);
/// After this long, a program that is still busy is not waited for, and neither is a pause.
const LONGEST_TURN: Duration = Duration::from_secs(5);
/// How often a waiting host's thread looks whether its turn has come.
const GLANCE: Duration = Duration::from_millis(20);

/// Whose bytes the program is reading, and who hears its answers.
#[derive(Clone, Copy)]
pub struct Turn {
    host: u64,
    began: Instant,
    heard: Instant,
    /// The host's last byte has ended a line.
    at_line_end: bool,
}

impl Turn {
    fn is_over(&self, buffers: &Buffers) -> bool {
        let (silence, is_done) = (self.heard.elapsed(), buffers.is_settled() && buffers.for_host.is_empty());
        let may_break = silence > PAUSE || (self.at_line_end && self.began.elapsed() > LONGEST_TURN);
        (is_done && may_break) || silence > LONGEST_TURN
    }
}

pub struct Feeder {
    pub running: Arc<Running>,
    host: u64,
    /// How much input waited for the program, and since when that has not changed.
    backlog: (usize, Instant),
}

impl Feeder {
    pub fn new(running: Arc<Running>) -> Feeder {
        static HOSTS: AtomicU64 = AtomicU64::new(0);
        Feeder { running, host: HOSTS.fetch_add(1, Relaxed), backlog: (0, Instant::now()) }
    }

    fn own_turn(&self, buffers: &Buffers) -> Option<Turn> {
        buffers.turn.filter(|turn| turn.host == self.host)
    }

    /// Waits for the host's turn. Gives the bytes back if they are the reader's.
    pub fn feed(&mut self, data: Vec<u8>, is_dismissed: impl Fn() -> bool) -> Vec<u8> {
        let may_feed = |buffers: &Buffers| {
            let is_free = buffers.turn.is_none_or(|turn| turn.host == self.host || turn.is_over(buffers));
            is_free || buffers.is_bypassed() || buffers.ending.is_some()
        };
        let mut buffers = loop {
            let buffers = self.running.wait(GLANCE, may_feed);
            if may_feed(&buffers) || is_dismissed() {
                break buffers;
            }
        };
        let now = Instant::now();
        let began = self.own_turn(&buffers).map_or(now, |turn| turn.began);
        let at_line_end = matches!(data.last(), None | Some(b'\r' | b'\n'));
        buffers.turn = Some(Turn { host: self.host, began, heard: now, at_line_end });
        self.backlog = (0, now);
        // In the program's buffer, another host's thread could take what is meant for this host's reader.
        if buffers.is_bypassed() && buffers.input.is_empty() {
            return data;
        }
        buffers.input.extend(data);
        self.running.announce();
        Vec::new()
    }

    /// The host is not being read, so its silence does not count.
    pub fn keep_turn(&self) {
        let mut buffers = self.running.look();
        if let Some(turn) = self.own_turn(&buffers) {
            buffers.turn = Some(Turn { heard: Instant::now(), ..turn });
        }
    }

    pub fn take_replies(&self) -> Vec<u8> {
        let mut buffers = self.running.look();
        if buffers.turn.is_none_or(|turn| turn.host == self.host) { take(&mut buffers.for_host) } else { Vec::new() }
    }

    /// For how long the program has left its input as it is.
    pub fn standstill(&mut self) -> Duration {
        let waiting = self.running.look().input.len();
        if waiting != self.backlog.0 {
            self.backlog = (waiting, Instant::now());
        }
        self.backlog.1.elapsed()
    }
}

impl Drop for Feeder {
    fn drop(&mut self) {
        self.running.change(|buffers| buffers.turn.take_if(|turn| turn.host == self.host));
    }
}
