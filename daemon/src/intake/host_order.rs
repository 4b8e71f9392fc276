//! Keeps one host's connections in order.
//!
//! A host may send a job, close without waiting, and send the next on a new connection. The second must neither
//! overtake the first nor miss what the first has stored.

use std::collections::HashMap;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

/// A connection that gets nowhere for this long, at a prompt for instance, is passed. So is any by a status query.
const STUCK: Duration = Duration::from_secs(2);
/// One that has rested for this long has sent all.
const RESTED: Duration = Duration::from_millis(100);
/// How long one that rests gets to notice bytes that have just come.
const WAKING: Duration = Duration::from_millis(5);

#[derive(Clone, Copy)]
enum Activity {
    Working {
        progressed: Instant,
    },
    /// For a connection before it.
    Waiting,
    Resting {
        since: Instant,
    },
    Gone,
}

struct Place {
    activity: Mutex<Activity>,
    changed: Condvar,
}

type PrinterAndHost = (String, IpAddr);

/// The open connections of each host to each printer.
#[derive(Default)]
pub struct HostOrder(Mutex<HashMap<PrinterAndHost, Vec<Arc<Place>>>>);

/// A connection's place among those of its host.
pub struct Turn {
    own: Arc<Place>,
    ahead: Mutex<Vec<Arc<Place>>>,
}

impl HostOrder {
    pub fn join(&self, printer: &str, host: IpAddr) -> Turn {
        let mut all = self.0.lock();
        all.retain(|_, places| {
            places.retain(|place| !matches!(*place.activity.lock(), Activity::Gone));
            !places.is_empty()
        });
        let places = all.entry((printer.to_owned(), host)).or_default();
        let activity = Mutex::new(Activity::Working { progressed: Instant::now() });
        let turn =
            Turn { own: Arc::new(Place { activity, changed: Condvar::new() }), ahead: Mutex::new(places.clone()) };
        places.push(turn.own.clone());
        turn
    }
}

impl Turn {
    /// Waits, the first time, until earlier connections have been read. `is_urgent` limits the wait.
    pub fn wait(&self, is_urgent: impl FnOnce() -> bool, is_dismissed: impl Fn() -> bool) {
        let ahead = std::mem::take(&mut *self.ahead.lock());
        if ahead.is_empty() {
            return;
        }
        let (began, is_urgent) = (Instant::now(), is_urgent());
        self.set(Activity::Waiting);
        for place in ahead.iter().rev() {
            let mut activity = place.activity.lock();
            loop {
                let until = match *activity {
                    Activity::Gone => break,
                    Activity::Resting { since } => (since + RESTED).max(began + WAKING),
                    Activity::Working { progressed } => progressed + STUCK,
                    Activity::Waiting => Instant::now() + STUCK,
                };
                let until = if is_urgent { until.min(began + STUCK) } else { until };
                if Instant::now() >= until || is_dismissed() {
                    break;
                }
                place.changed.wait_until(&mut activity, until);
            }
        }
        self.note_progress();
    }

    pub fn note_progress(&self) {
        *self.own.activity.lock() = Activity::Working { progressed: Instant::now() };
    }

    /// Does what [`Turn::note_progress`] does, from where the turn is out of reach.
    pub fn keeper(&self) -> impl Fn() + Send + use<> {
        let own = self.own.clone();
        move || *own.activity.lock() = Activity::Working { progressed: Instant::now() }
    }

    /// All that has come so far has its place in the spool.
    pub fn rest(&self) {
        if !matches!(*self.own.activity.lock(), Activity::Resting { .. }) {
            self.set(Activity::Resting { since: Instant::now() });
        }
    }

    pub fn leave(&self) {
        self.set(Activity::Gone);
    }

    fn set(&self, activity: Activity) {
        *self.own.activity.lock() = activity;
        self.own.changed.notify_all();
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        self.leave();
    }
}
