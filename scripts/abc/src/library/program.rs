//! The run itself: its data, its clock, its pauses and its end.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use super::Body::Native;
use super::Function;
use super::clock::ClockOffset;
use crate::bytecode::{Datum, Kind, Site};
use crate::machine::{Halt, Machine, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[("date$", "", Native(date)), ("time$", "", Native(time))];

/// The longest that a waiting program goes without seeing whether it was stopped.
pub const SLICE: Duration = Duration::from_millis(100);
/// A program that polls rests this long after so many fruitless looks.
const REST: Duration = Duration::from_millis(10);
const POLLS: u32 = 20;

pub struct Session {
    pub started: Instant,
    next_datum: usize,
    polls: u32,
    /// The signal LBLREM has been given, and `peek("direction")` has not shown the backfeed after it.
    pub backfeed: bool,
    /// What was poked into the settings that can be peeked.
    pub settings: HashMap<&'static str, f64>,
    pub clock: ClockOffset,
}

impl Default for Session {
    fn default() -> Session {
        Session {
            started: Instant::now(),
            next_datum: 0,
            polls: 0,
            backfeed: false,
            settings: HashMap::new(),
            clock: ClockOffset::default(),
        }
    }
}

impl Machine<'_> {
    /// Whatever is written to files is saved before a wait, which may last until the power fails.
    pub fn waiting<T>(&mut self, wait: impl FnOnce(&mut Self) -> T) -> Outcome<T> {
        self.save_files()?;
        self.show_line();
        let since = Instant::now();
        let result = wait(self);
        self.meter.waited(since).map(|()| result)
    }

    /// Counts a look at something that only time changes, and says how long to rest for it.
    pub fn rest(&mut self) -> Option<Duration> {
        self.session.polls += 1;
        self.session.polls.is_multiple_of(POLLS).then_some(REST)
    }

    pub fn poll(&mut self) -> Outcome {
        self.rest().map_or(Ok(()), |rest| self.waiting(|machine| machine.printer.sleep(rest)))
    }
}

pub fn seconds(number: f64) -> Duration {
    Duration::try_from_secs_f64(number.min(1e9)).unwrap_or_default()
}

pub fn pause(machine: &mut Machine, site: &Site) -> Outcome {
    let end = Instant::now() + seconds(machine.number(site, 0));
    while let Some(left) = end.checked_duration_since(Instant::now()) {
        machine.waiting(|machine| machine.printer.sleep(left.min(SLICE)))?;
        machine.meter.paused();
    }
    machine.poll()
}

pub fn exit(machine: &mut Machine, site: &Site) -> Outcome {
    Err(Halt::Exit(machine.whole(site, 0).unwrap_or(0) as i32))
}

pub fn fail(machine: &mut Machine, site: &Site) -> Outcome {
    Err(failure(machine.text(site, 0).iter().take(1000).collect::<String>()))
}

pub fn read(machine: &mut Machine, site: &Site) -> Outcome {
    let datum = machine.code.data.get(machine.session.next_datum).ok_or_else(|| failure("READ has run out of DATA"))?;
    machine.session.next_datum += 1;
    match (datum, site.result.kind) {
        (Datum::Number(number), Kind::Number) => machine.give(site, *number),
        (Datum::Text(text), Kind::Text) => machine.build(site.result.slot, |_, out| out.extend_from_slice(text)),
        (_, kind) => Err(failure(format!("READ expects {}, and the next DATA is not one", kind.name()))),
    }
}

pub fn restore(machine: &mut Machine, site: &Site) -> Outcome {
    machine.session.next_datum = machine.number(site, 0) as usize;
    Ok(())
}

fn date(machine: &mut Machine, site: &Site) -> Outcome {
    let now = machine.now()?;
    machine.give_text(site, &now.strftime("%w-%m-%d-%Y-%a-%b").to_string())
}

fn time(machine: &mut Machine, site: &Site) -> Outcome {
    let now = machine.now()?;
    let running = machine.session.started.elapsed().as_secs();
    machine.give_text(site, &format!("{}-{running}", now.strftime("%H-%M-%S")))
}
