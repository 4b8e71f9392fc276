//! Keeps one host's connections in order.
//!
//! A host may send a job, close without waiting, and send the next on a new connection. The second must neither
//! overtake the first nor miss what the first has stored.

use std::collections::BTreeSet;
use std::net::IpAddr;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// A connection that is stuck, at a prompt for instance, holds later ones no longer than this.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

#[derive(Default)]
pub struct Turnstile {
    issued: AtomicU64,
    inside: Mutex<BTreeSet<(IpAddr, u64)>>,
    left: Condvar,
}

/// Dropped once its connection has read all that was waiting on it.
pub struct Ticket {
    turnstile: Arc<Turnstile>,
    key: (IpAddr, u64),
}

impl Turnstile {
    pub fn ticket(self: &Arc<Turnstile>, host: IpAddr) -> Ticket {
        let key = (host, self.issued.fetch_add(1, Ordering::Relaxed));
        self.inside.lock().insert(key);
        Ticket { turnstile: self.clone(), key }
    }
}

impl Ticket {
    pub fn wait(&self) {
        let mut inside = self.turnstile.inside.lock();
        let (mut ahead, mut deadline) = (None, Instant::now());
        while let Some(&first) = inside.range((self.key.0, 0)..self.key).next() {
            if ahead.replace(first) != Some(first) {
                deadline = Instant::now() + LONGEST_WAIT;
            }
            if self.turnstile.left.wait_until(&mut inside, deadline).timed_out() {
                inside.remove(&first);
                self.turnstile.left.notify_all();
            }
        }
    }
}

impl Drop for Ticket {
    fn drop(&mut self) {
        self.turnstile.inside.lock().remove(&self.key);
        self.turnstile.left.notify_all();
    }
}
