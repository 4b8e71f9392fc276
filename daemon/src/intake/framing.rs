//! Decides where a job ends. It does no I/O and is told the time.
//!
//! A job is what a host sends without a pause. After a pause the connection rests: no job is open, and nothing is
//! half stored.

use std::time::{Duration, Instant};

/// A job ends when the host has been silent for this long between two labels,
const PAUSE_BETWEEN_LABELS: Duration = Duration::from_millis(3);
/// or for this long inside one. That label then belongs to the next job.
pub const PAUSE_INSIDE_A_LABEL: Duration = Duration::from_millis(200);
/// A host that never pauses has its job ended at the next label once it is this old or this large.
const OLDEST_JOB: Duration = Duration::from_secs(5);
const LARGEST_JOB: usize = 4 << 20;

pub enum Event {
    /// Bytes have come.
    Bytes,
    /// A label or a lone command has ended, and the job has this many bytes.
    Boundary { job_bytes: usize },
    /// All that has come is read, but for this many bytes of a label that is not whole.
    Drained { unfinished_bytes: usize },
    /// Nothing has come in the time that was given.
    Silence,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Action {
    GoOn,
    EndJob,
    /// Wait this long for more.
    Listen(Duration),
    /// End the job, say that all is stored, and wait for as long as a connection may be idle.
    Rest,
    /// The connection has been idle for too long.
    HangUp,
    /// The host has sent too much without ending a label.
    Refuse,
}

pub struct Framing {
    /// `job_bytes`
    most_unfinished: usize,
    state: State,
}

#[derive(Clone, Copy)]
enum State {
    Receiving {
        since: Instant,
    },
    /// The pause has come, and the rest is about to begin.
    Paused {
        since: Instant,
    },
    Resting {
        since: Instant,
    },
}

impl Framing {
    pub fn new(now: Instant, most_unfinished: usize) -> Framing {
        Framing { most_unfinished, state: State::Receiving { since: now } }
    }

    /// For how long the host has been silent, if its job has ended.
    pub fn rested(&self, now: Instant) -> Duration {
        match self.state {
            State::Receiving { .. } => Duration::ZERO,
            State::Paused { since } | State::Resting { since } => now - since,
        }
    }

    pub fn handle(&mut self, now: Instant, event: Event) -> Action {
        match (event, self.state) {
            (Event::Bytes, State::Receiving { .. }) => Action::GoOn,
            (Event::Bytes, _) => self.go(State::Receiving { since: now }, Action::GoOn),
            (Event::Boundary { job_bytes }, State::Receiving { since })
                if now - since > OLDEST_JOB || job_bytes > LARGEST_JOB =>
            {
                self.go(State::Receiving { since: now }, Action::EndJob)
            }
            (Event::Boundary { .. }, _) => Action::GoOn,
            (Event::Drained { unfinished_bytes }, _) if unfinished_bytes > self.most_unfinished => Action::Refuse,
            (Event::Drained { unfinished_bytes: 0 }, State::Receiving { .. }) => Action::Listen(PAUSE_BETWEEN_LABELS),
            (Event::Drained { .. }, State::Receiving { .. }) => Action::Listen(PAUSE_INSIDE_A_LABEL),
            (Event::Drained { .. }, State::Paused { since } | State::Resting { since }) => {
                self.go(State::Resting { since }, Action::Rest)
            }
            (Event::Silence, State::Resting { .. }) => Action::HangUp,
            (Event::Silence, _) => self.go(State::Paused { since: now }, Action::GoOn),
        }
    }

    fn go(&mut self, state: State, action: Action) -> Action {
        self.state = state;
        action
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn actions(events: Vec<(u64, Event)>) -> Vec<Action> {
        let start = Instant::now();
        let mut framing = Framing::new(start, 1000);
        let all =
            events.into_iter().map(|(millis, event)| framing.handle(start + Duration::from_millis(millis), event));
        all.filter(|action| *action != Action::GoOn).collect()
    }

    fn drained(unfinished_bytes: usize) -> Event {
        Event::Drained { unfinished_bytes }
    }

    #[test]
    fn a_pause_ends_the_job_and_a_second_silence_the_connection() {
        let events =
            vec![(0, Event::Bytes), (0, drained(0)), (3, Event::Silence), (3, drained(0)), (9000, Event::Silence)];
        assert_eq!(actions(events), [Action::Listen(PAUSE_BETWEEN_LABELS), Action::Rest, Action::HangUp]);
    }

    #[test]
    fn half_a_label_is_waited_for_longer_and_too_much_of_one_is_refused() {
        let events = vec![(0, Event::Bytes), (0, drained(1000)), (1, Event::Bytes), (1, drained(1001))];
        assert_eq!(actions(events), [Action::Listen(PAUSE_INSIDE_A_LABEL), Action::Refuse]);
    }

    #[test]
    fn a_host_that_never_pauses_has_its_job_ended_by_age_or_size() {
        let boundary = |millis, job_bytes| (millis, Event::Boundary { job_bytes });
        let events = vec![boundary(5000, 1), boundary(5001, 1), boundary(9000, 1), boundary(9001, LARGEST_JOB + 1)];
        assert_eq!(actions(events), [Action::EndJob, Action::EndJob]);
    }

    #[test]
    fn a_jobs_age_counts_from_its_own_first_bytes() {
        let events = vec![
            (3, Event::Silence),
            (3, drained(0)),
            (60_000, Event::Bytes),
            (60_001, Event::Boundary { job_bytes: 1 }),
        ];
        assert_eq!(actions(events), [Action::Rest]);
    }
}
