//! Keeps one host's connections in order.
//!
//! A host may send a job, close without waiting, and send the next on a new connection. The second must neither
//! overtake the first nor miss what the first has stored.

use std::collections::HashMap;
use std::convert::Infallible;
use std::net::IpAddr;
use std::sync::mpsc::{Receiver, Sender, TryRecvError, channel};
use std::time::Duration;

use parking_lot::Mutex;

/// A connection that is stuck, at a prompt for instance, holds the next no longer than this.
const LONGEST_WAIT: Duration = Duration::from_secs(2);

/// Nothing is sent on these: each closes when its moment has come, so that only the next in line wakes.
struct Ahead {
    begun: Receiver<Infallible>,
    done: Receiver<Infallible>,
}

/// Holds each host's last connection.
#[derive(Default)]
pub struct Turnstile(Mutex<HashMap<IpAddr, Ahead>>);

/// Dropped once its connection has read all that was waiting on it.
pub struct Ticket {
    ahead: Option<Ahead>,
    begun: Option<Sender<Infallible>>,
    _done: Sender<Infallible>,
}

impl Turnstile {
    pub fn ticket(&self, host: IpAddr) -> Ticket {
        let (begun, done, mut last) = (channel(), channel(), self.0.lock());
        last.retain(|_, ahead| ahead.done.try_recv() == Err(TryRecvError::Empty));
        Ticket { ahead: last.insert(host, Ahead { begun: begun.1, done: done.1 }), begun: Some(begun.0), _done: done.0 }
    }
}

impl Ticket {
    pub fn wait(&mut self) {
        if let Some(ahead) = self.ahead.take() {
            let _ = (ahead.begun.recv(), ahead.done.recv_timeout(LONGEST_WAIT));
        }
        self.begun = None;
    }
}
