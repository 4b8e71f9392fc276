//! A host's bytes as its reader gets them: after the hook `on_data`, and less what an abc program reads in its place.

use std::mem::take;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::{Entrance, Host, Received, programs};
use crate::config::Listing;
use crate::pipeline::{Foreign, Hooks, recognise};
use crate::scripts::escapes::{self, Sorted};
use crate::scripts::{Closed, Failure, Feeder, PAUSE, ProgramState, Running};

/// `on_data` gets all that comes without a pause of this length, up to this size.
const GATHERING_PAUSE: Duration = Duration::from_millis(20);
const MOST_GATHERED: usize = 1 << 20;
/// How often a host's thread looks after a program that works on its input, and after one that rests.
const BUSY_GLANCE: Duration = Duration::from_millis(2);
const IDLE_GLANCE: Duration = Duration::from_millis(50);
/// A host is not read while so much of its input waits for the program.
const MOST_WAITING: usize = 1 << 20;

pub struct ScriptedHost<'a> {
    entrance: Arc<Entrance>,
    host: &'a mut dyn Host,
    hooks: Hooks,
    /// The program that has had this host's bytes.
    feeder: Option<Feeder>,
    /// The host's last word.
    parting: Option<Received>,
    /// What `on_data` has been given since the last job.
    cause: Vec<u8>,
    failure: Option<Failure>,
    has_begun: bool,
    /// The connection began with a file that is no print job. A program may read it, but it holds no ESC commands.
    is_foreign: bool,
}

/// The host's next bytes, with those that belong to them: the rest of an ESC command in front of a program, and what
/// follows closely for `on_data`. `None` for silence. `parting` gets the host's last word.
fn gather(
    host: &mut dyn Host,
    parting: &mut Option<Received>,
    mut wait: Duration,
    has_program: bool,
    rewrites: bool,
) -> Option<Vec<u8>> {
    let mut bytes = Vec::new();
    while parting.is_none() && bytes.len() < MOST_GATHERED {
        match host.receive(wait) {
            Received::Bytes(more) => bytes.extend_from_slice(&more),
            Received::Silence if bytes.is_empty() => return None,
            Received::Silence => break,
            last => *parting = Some(last),
        }
        if has_program && escapes::is_cut_short(&bytes) {
            wait = PAUSE;
        } else if rewrites {
            wait = GATHERING_PAUSE;
        } else {
            break;
        }
    }
    Some(bytes)
}

impl<'a> ScriptedHost<'a> {
    pub fn new(entrance: &Arc<Entrance>, hooks: Hooks, host: &'a mut dyn Host) -> ScriptedHost<'a> {
        ScriptedHost {
            entrance: entrance.clone(),
            host,
            hooks,
            feeder: None,
            parting: None,
            cause: Vec::new(),
            failure: None,
            has_begun: false,
            is_foreign: false,
        }
    }

    /// After a reload.
    pub fn enter_by(&mut self, entrance: &Arc<Entrance>) {
        self.entrance = entrance.clone();
    }

    /// Starts a program that the host has sent. `unread` is what the host has sent after it.
    pub fn start(&mut self, source: String, unread: &[u8]) -> Vec<u8> {
        if self.host.is_program() {
            self.failure = Some(Failure::new("an abc program cannot start another", source.into_bytes()));
            return Vec::new();
        }
        let running = programs::start(&self.entrance, Listing::sent(source));
        // A program that begins with POKE "transparent" gets to do so.
        drop(running.wait(IDLE_GLANCE, ProgramState::is_ready));
        self.feeder = Some(Feeder::new(running));
        self.route(unread)
    }

    fn rewrites(&self) -> bool {
        !self.host.is_program() && self.hooks.rewrites_data()
    }

    /// The program that reads this host's bytes.
    fn program(&self) -> Option<Arc<Running>> {
        let fed = self.feeder.as_ref().map(|feeder| feeder.running.clone());
        fed.or_else(|| programs::program_of(&self.entrance))
    }

    /// The host's next bytes, after `on_data`. `None` for silence.
    fn listen(&mut self, wait: Duration) -> Option<Vec<u8>> {
        let (has_program, rewrites) = (self.program().is_some(), self.rewrites());
        let mut bytes = gather(self.host, &mut self.parting, wait, has_program, rewrites)?;
        if !self.rewrites() {
            return Some(bytes);
        }
        let rewritten = self.hooks.on_data(&bytes, matches!(self.parting, Some(Received::End)));
        if self.cause.len() > self.entrance.limits.job_bytes {
            self.cause.clear();
        }
        match rewritten {
            Ok(_) => self.cause.append(&mut bytes),
            Err(ref error) => self.failure = Some(Failure::new(error, [take(&mut self.cause), bytes].concat())),
        }
        Some(rewritten.unwrap_or_default())
    }

    /// Gives bytes to the port's program if it has one, and returns those that are the reader's.
    fn route(&mut self, mut bytes: &[u8]) -> Vec<u8> {
        let mut for_reader = Vec::new();
        if !bytes.is_empty() && !std::mem::replace(&mut self.has_begun, true) {
            self.is_foreign = matches!(recognise(bytes, true), Foreign::Is(_));
        }
        while !bytes.is_empty()
            && let Some(running) = self.program()
        {
            let (is_transparent, is_bypassed) = running.change(|state| (state.is_transparent(), state.is_bypassed()));
            let Sorted { data, commands, after_stop } = if is_transparent || self.is_foreign {
                Sorted { data: bytes.to_vec(), ..Sorted::default() }
            } else {
                escapes::sort(bytes, is_bypassed)
            };
            for_reader.extend(commands);
            bytes = after_stop.unwrap_or_default();
            self.cause.clear();
            if after_stop.is_some() {
                running.stop();
                drop(running.wait(running.patience(), |state| state.closed().is_some()));
                self.feeder = None;
            } else if !data.is_empty() {
                let feeder = self.feeder.get_or_insert_with(|| Feeder::new(running));
                for_reader.extend(feeder.feed(data, || self.host.is_dismissed()));
            }
        }
        for_reader.extend_from_slice(bytes);
        for_reader
    }

    /// Deals with what the program has for the host and with what it leaves unread. `None` if there is nothing.
    fn attend(&mut self) -> Option<Received> {
        let feeder = self.feeder.as_mut()?;
        let replies = feeder.take_replies();
        if !replies.is_empty() {
            self.host.reply(&replies);
        }
        let is_stuck = feeder.standstill() > feeder.running.grace() && self.parting.is_some();
        let mut state = feeder.running.look();
        let closed = state.closed();
        let has_read = state.has_read();
        let has_failed = state.ending().is_some_and(Result::is_err);
        let passes_on = state.has_input_for_reader();
        if closed.is_none() && !is_stuck && !passes_on {
            return None;
        }
        let left = state.take_input();
        drop(state);
        if closed.is_none() && passes_on {
            return Some(Received::Bytes(left.into()));
        }
        self.feeder = None;
        let is_resident = self.entrance.scripts.resident.is_some();
        let left = if left.trim_ascii().is_empty() {
            Vec::new()
        } else if closed.is_none() || (is_resident && !has_read) || (!is_resident && has_failed) {
            self.failure = Some(Failure::new("the abc program has not read this input", left));
            Vec::new()
        } else {
            self.route(&left)
        };
        Some(if closed == Some(Closed::Lost) { Received::Broken } else { Received::Bytes(left.into()) })
    }

    /// A program outlives the connection that has sent it, but not an upload from the console.
    fn part(&mut self) -> Received {
        if let Some(feeder) = self.feeder.take().filter(|_| self.entrance.is_isolated()) {
            feeder.running.stop();
        }
        if matches!(self.parting, Some(Received::End)) { Received::End } else { Received::Broken }
    }
}

impl Host for ScriptedHost<'_> {
    /// The host's end is passed on only when the program has put all its labels on disk.
    fn receive(&mut self, wait: Duration) -> Received {
        if self.host.is_program() {
            return self.host.receive(wait);
        }
        let deadline = Instant::now() + wait;
        loop {
            let mut glance = deadline.saturating_duration_since(Instant::now());
            // Looked at first, so that the program's last answers are passed on before the host is let go.
            let is_settled =
                self.feeder.as_ref().is_some_and(|feeder| feeder.running.look().is_settled(Instant::now()));
            if let Some(received) = self.attend() {
                return received;
            }
            if let Some(feeder @ Feeder { running, .. }) = &self.feeder {
                glance = glance.min(if is_settled { IDLE_GLANCE } else { BUSY_GLANCE });
                if !is_settled && (self.parting.is_some() || running.look().unread_bytes() > MOST_WAITING) {
                    if self.parting.is_none() {
                        feeder.keep_turn();
                    }
                    if self.host.is_dismissed() {
                        return Received::Broken;
                    }
                    drop(
                        running.wait(IDLE_GLANCE, |state| state.is_settled(Instant::now()) || state.closed().is_some()),
                    );
                    continue;
                }
            }
            if self.parting.is_some() {
                return self.part();
            }
            match self.listen(glance).map(|bytes| self.route(&bytes)) {
                Some(bytes) if !bytes.is_empty() || self.failure.is_some() => return Received::Bytes(bytes.into()),
                _ if self.parting.is_none() && Instant::now() >= deadline => return Received::Silence,
                _ => {}
            }
        }
    }

    fn reply(&mut self, bytes: &[u8]) {
        self.host.reply(bytes);
    }

    fn is_dismissed(&self) -> bool {
        self.host.is_dismissed()
    }

    fn is_program(&self) -> bool {
        self.host.is_program()
    }

    fn all_is_stored(&mut self) {
        self.host.all_is_stored();
    }

    fn take_cause(&mut self) -> Option<Vec<u8>> {
        self.host.take_cause().or(Some(take(&mut self.cause))).filter(|cause| !cause.is_empty())
    }

    fn take_failure(&mut self) -> Option<Failure> {
        self.failure.take().or_else(|| self.host.take_failure())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Pieces(Vec<&'static str>);

    impl Host for Pieces {
        fn receive(&mut self, _: Duration) -> Received {
            Received::Bytes(self.0.remove(0).into())
        }

        fn reply(&mut self, _: &[u8]) {}
    }

    #[test]
    fn an_esc_command_that_arrives_in_pieces_does_not_reach_the_program() {
        let first = |has_program| {
            gather(&mut Pieces(vec!["a\x1b", "sb\n", "c"]), &mut None, Duration::ZERO, has_program, false).unwrap()
        };
        assert_eq!(escapes::sort(&first(true), false).data, b"ab\n");
        assert_eq!(first(false), b"a\x1b");
    }
}
