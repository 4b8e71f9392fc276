//! The thread that tells the policy what happens to one printer, and does what it says.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use label::Control;
use tokio::sync::MutexGuard;
use tracing::{error, info, warn};

use super::leftovers::Leftovers;
use super::policy::{Action, Event, Past, Policy, Settings};
use crate::config::{InDoubt, PrinterConfig};
use crate::printer::link::{self, Heard, Link};
use crate::printer::{Printer, moving};
use crate::spool::{self, Doubt, Dropped, Head, PartCache, PieceId, Queue, Spool};

/// Other processes change the spool without a word, so it is looked at this often.
const LOOK_EVERY: Duration = Duration::from_millis(250);
/// How long a wait for the printer lasts before the worker sees whether it has been woken.
const LISTEN_FOR: Duration = Duration::from_millis(5);
const RETRY_SPOOL: Duration = Duration::from_secs(1);

struct Worker<'a> {
    printer: &'a Arc<Printer>,
    spool: &'a Spool,
    config: Arc<PrinterConfig>,
    is_relay_only: bool,
    policy: Policy,
    link: Option<Box<dyn Link>>,
    /// Held for as long as the policy takes the link to be open.
    line: Option<MutexGuard<'a, ()>>,
    /// What is being sent, and how much of it the link has taken.
    outgoing: Option<(Vec<u8>, usize)>,
    parts: PartCache,
    leftovers: Leftovers,
    next_look: Instant,
    condition: String,
    /// Translates the jobs that were written for another kind of printer.
    translating: Option<JoinHandle<()>>,
    /// The printer's configuration is new, so jobs that did not suit the last one get another try.
    has_changed: bool,
    /// It has been paused because a person has paused its queue.
    is_stopped_by_hold: bool,
}

pub fn run(printer: &Arc<Printer>) {
    while !printer.live.lock().stopping {
        let outcome = catch_unwind(AssertUnwindSafe(|| Worker::new(printer)?.serve()));
        if let Ok(Err(error)) = &outcome {
            printer.spool.note_failure(error);
            error!(printer = printer.name, "{}: {error}", printer.name);
        }
        if !matches!(outcome, Ok(Ok(()))) {
            std::thread::sleep(RETRY_SPOOL);
        }
    }
}

impl<'a> Worker<'a> {
    fn new(printer: &'a Arc<Printer>) -> spool::Result<Worker<'a>> {
        let (spool, config) = (&*printer.spool, printer.config());
        let is_relay_only = printer.live.lock().relay_only;
        let record = spool.printer(&printer.name)?;
        let name = printer.name.clone();
        let (in_flight, has_doubts) = spool.change(move |queue| queue.take_over(&name))?;
        let past = Past {
            has_answered: record.answered == Some(config.identity()),
            was_asked: printer.was_asked_for_profile(),
            in_flight,
            has_doubts,
            was_cancelling: record.is_cancelling,
            is_paused: record.is_paused,
            may_hold_remnant: record.may_hold_remnant,
        };
        let settings = Settings {
            remote: config.language.remote(),
            link: link::kind(&config.uri),
            obeys_xoff: link::obeys_xoff(&config.uri),
            polls: config.is_polled() && link::can_answer(&config.uri) && !is_relay_only,
            confirms: config.confirm,
            holds_doubts: config.in_doubt == InDoubt::Hold,
            asks_for_profile: config.asks_for_profile(),
            mark_prefix: format!("LB{:X}", jiff::Timestamp::now().as_millisecond() % (1 << 32)),
        };
        let now = Instant::now();
        Ok(Worker {
            printer,
            spool,
            config,
            is_relay_only,
            policy: Policy::new(now, settings, past),
            link: None,
            line: None,
            outgoing: None,
            parts: PartCache::default(),
            leftovers: Leftovers::default(),
            next_look: now,
            condition: String::new(),
            translating: None,
            has_changed: true,
            is_stopped_by_hold: false,
        })
    }

    /// Returns when the printer is stopped, or is reached in another way from now on.
    fn serve(&mut self) -> spool::Result<()> {
        loop {
            self.take_news()?;
            while let Some(action) = self.policy.next_action(Instant::now()) {
                if action == Action::Finish {
                    return Ok(());
                }
                self.carry_out(action)?;
                if self.printer.live.lock().woken || self.next_look <= Instant::now() {
                    self.take_news()?;
                }
            }
            self.publish();
            self.wait();
        }
    }

    fn tell(&mut self, event: Event) {
        self.policy.handle(Instant::now(), event);
    }

    /// Tells the policy what hosts, people and the configuration have done.
    fn take_news(&mut self) -> spool::Result<()> {
        let (printer, now) = (self.printer, Instant::now());
        let mut live = printer.live.lock();
        if !std::mem::take(&mut live.woken) && now < self.next_look {
            return Ok(());
        }
        // Counted before the spool is read, since a cancel changes the spool first.
        let (controls, is_stopping, is_relay_only) = (live.controls.len(), live.stopping, live.relay_only);
        let expects_a_label = std::mem::take(&mut live.expects_a_label);
        drop(live);
        self.next_look = now + LOOK_EVERY;

        let config = printer.config();
        if is_stopping || is_relay_only != self.is_relay_only || !config.is_reached_like(&self.config) {
            self.tell(Event::Stop);
        } else if !Arc::ptr_eq(&config, &self.config) {
            (self.config, self.has_changed) = (config, true);
        }
        let head = self.look_at_queue()?;
        self.sweep()?;
        let is_held = self.spool.printer(&printer.name)?.is_held;
        self.follow_hold(is_held);
        let has_work = (head == Head::Ready || (head == Head::Nothing && expects_a_label)) && !is_held;

        let mut live = printer.live.lock();
        live.controls.drain(..controls).for_each(|control| self.policy.handle(now, Event::Control(control)));
        // A job that comes after a cancel must not reach the printer before it. A relay gets its turn between labels.
        let must_wait = live.cancels_under_way > 0 || !live.controls.is_empty() || live.relays_waiting > 0;
        self.policy.handle(now, Event::Work(has_work && !must_wait));
        live.condition = self.policy.condition();
        (live.is_held, live.held_job) = (is_held, if let Head::Held(job) = head { Some(job) } else { None });
        Ok(())
    }

    fn look_at_queue(&mut self) -> spool::Result<Head> {
        let (in_flight, name) = (self.policy.in_flight(), &self.printer.name);
        // Most of a thousand printers have nothing to do.
        if in_flight.is_empty() && self.spool.waiting(name)?.0 == 0 {
            self.has_changed = false;
            return Ok(Head::Nothing);
        }
        let to = self.config.destination();
        let (news, head) = self.spool.look(|queue| Ok((queue.news_of(&in_flight)?, queue.head(name, &to)?)))?;
        self.tell(Event::Withdrawn(news.withdrawn));
        self.take_out(news.leaving)?;
        if head == Head::Foreign || self.has_changed {
            self.translate_foreign_jobs();
        }
        Ok(head)
    }

    fn sweep(&mut self) -> spool::Result<()> {
        for id in self.leftovers.jobs() {
            let job = self.spool.look(|queue| queue.job(id))?;
            let names = self.leftovers.settle(id, job.as_ref(), &self.printer.name);
            if !names.is_empty() {
                self.tell(Event::Sweep((self.config.language.remote().deletion)(&names)));
            }
        }
        Ok(())
    }

    /// A printer that does not answer drops them once it does. Their move does not wait for that.
    fn take_out(&mut self, jobs: Vec<i64>) -> spool::Result<()> {
        if !jobs.is_empty() {
            self.tell(Event::TakeOut);
        }
        for job in jobs.into_iter().filter(|_| self.policy.condition().trouble.is_some()) {
            self.spool.change(move |queue| queue.update(job, |job, _| job.withdraw()))?;
            self.next_look = Instant::now();
        }
        Ok(())
    }

    /// A queue that is paused sends nothing more, but a run that is in the printer would go on. One that does not tell
    /// its state is left alone, since after a restart nobody would know that it has to be resumed.
    fn follow_hold(&mut self, is_held: bool) {
        let condition = self.policy.condition();
        let may_be_printing = condition.holds_labels || (!condition.is_counted && condition.status.labels_left > 0);
        if is_held && !self.is_stopped_by_hold && may_be_printing && !condition.status.paused {
            self.is_stopped_by_hold = true;
            self.tell(Event::Control(Control::Pause));
        } else if !is_held && std::mem::take(&mut self.is_stopped_by_hold) {
            self.tell(Event::Control(Control::Resume));
        }
    }

    /// That may take minutes, and the printer is watched meanwhile.
    fn translate_foreign_jobs(&mut self) {
        if self.translating.as_ref().is_none_or(JoinHandle::is_finished) {
            let (printer, has_changed) = (self.printer.clone(), std::mem::take(&mut self.has_changed));
            let work = move || moving::adapt_queue(&printer, has_changed);
            self.translating = std::thread::Builder::new().name("translating".into()).spawn(work).ok();
        }
    }

    fn carry_out(&mut self, action: Action) -> spool::Result<()> {
        let name = &self.printer.name;
        match action {
            Action::Connect => self.connect(),
            Action::Fetch(room) => {
                let pieces = self.spool.claim(name, &self.config.destination(), room, &self.parts)?;
                self.parts.keep_for(&pieces);
                pieces.iter().for_each(|piece| self.leftovers.note_sent(self.config.language.remote(), piece));
                self.tell(Event::Fetched(pieces));
            }
            Action::Send(bytes) => {
                self.outgoing = Some((bytes, 0));
                self.use_link(Worker::write);
            }
            Action::BreakOff => self.use_link(|worker| {
                let unwritten = worker.outgoing.take().map_or(0, |(bytes, taken)| bytes.len() - taken);
                Ok(Some(Event::BrokenOff(unwritten + worker.link()?.take_back()?)))
            }),
            Action::IgnoreXoff => self.use_link(|worker| worker.link()?.ignore_xoff().map(|()| None)),
            Action::EndOfData => self.use_link(|worker| Ok((!worker.link()?.end()?).then_some(Event::Closed))),
            Action::Disconnect => {
                self.link.take_if(|link| !link.lasts());
                (self.line, self.outgoing) = (None, None);
            }
            Action::Abort => {
                self.link.take().iter_mut().for_each(|link| link.abort());
                (self.line, self.outgoing) = (None, None);
            }
            Action::Advance(progress) => self.record(move |queue| queue.advance(&progress))?,
            Action::Doubt { doubts, hold, cause } => {
                log_doubts(name, &doubts, hold, &cause);
                self.record(move |queue| queue.doubt(&doubts, hold))?;
            }
            Action::KeepForRetry(jobs) => jobs.into_iter().try_for_each(|dropped| self.keep_for_retry(dropped))?,
            Action::GiveBack(pieces) => self.record(move |queue| queue.give_back(&pieces))?,
            Action::Skip(piece) => self.skip(piece)?,
            Action::LeaveInPrinter(pieces) => self.record(move |queue| queue.leave_in_printer(&pieces))?,
            Action::NoteAnswer => self.spool.note_answer(name, &self.config.identity()),
            Action::NoteProfile(reply) => self.printer.note_profile(&self.config, &reply),
            // A full disk must not keep a cancel from the printer. The failure shows in the spool's health.
            Action::NoteCancelling(is_cancelling) => drop(self.spool.note_cancelling(name, is_cancelling)),
            Action::NotePaused(is_paused) => drop(self.spool.note_paused(name, is_paused)),
            Action::NoteRemnant(may_hold) => drop(self.spool.note_remnant(name, may_hold)),
            Action::Finish => {}
        }
        Ok(())
    }

    fn keep_for_retry(&mut self, dropped: Dropped) -> spool::Result<()> {
        let printer = &self.printer.name;
        if let Some(job) = self.record(move |queue| queue.keep_for_retry(dropped))? {
            warn!(printer, job, "{printer}: the printer has dropped labels; `jobs retry {job}` prints them");
        }
        Ok(())
    }

    fn skip(&mut self, piece: PieceId) -> spool::Result<()> {
        let (printer, job) = (&self.printer.name, piece.job);
        if self.record(move |queue| queue.skip(piece))? {
            error!(printer, job, "{printer}: labels of job {job} are left out, since their layout may be gone");
        }
        Ok(())
    }

    /// Until an outcome is on disk nothing more is sent, or labels could go out again unmarked.
    fn record<T: Send + 'static>(
        &mut self,
        change: impl Fn(&mut Queue) -> spool::Result<T> + Clone + Send + 'static,
    ) -> spool::Result<T> {
        self.next_look = Instant::now();
        // Hosts must not see the printer's old count beside the spool's new one.
        self.printer.live.lock().condition = self.policy.condition();
        loop {
            match self.spool.change(change.clone()) {
                Err(error) if !self.printer.live.lock().stopping => {
                    error!(printer = self.printer.name, "{}: {error}", self.printer.name)
                }
                outcome => return outcome,
            }
            std::thread::sleep(RETRY_SPOOL);
        }
    }

    fn connect(&mut self) {
        let line = self.printer.line.blocking_lock();
        match self.link.take().map_or_else(|| link::open(&self.config), Ok) {
            Ok(link) => {
                (self.link, self.line) = (Some(link), Some(line));
                self.tell(Event::Connected);
                // What a printer has said on a wire in the meantime is no answer to the next query.
                self.listen(Duration::ZERO);
            }
            Err(error) => self.tell(Event::Unreachable(error.to_string())),
        }
    }

    fn link(&mut self) -> io::Result<&mut Box<dyn Link>> {
        self.link.as_mut().ok_or(io::ErrorKind::NotConnected.into())
    }

    /// Tells the policy what comes of it.
    fn use_link(&mut self, work: impl FnOnce(&mut Self) -> io::Result<Option<Event>>) {
        if let Some(event) = work(self).unwrap_or_else(|error| Some(Event::Broken(error.to_string()))) {
            self.tell(event);
        }
    }

    fn write(&mut self) -> io::Result<Option<Event>> {
        let (Some(link), Some((bytes, taken))) = (&mut self.link, &mut self.outgoing) else { return Ok(None) };
        let count = if *taken < bytes.len() { link.write(&bytes[*taken..])? } else { 0 };
        *taken += count;
        if *taken == bytes.len() && link.flush()? {
            self.outgoing = None;
            return Ok(Some(Event::Sent));
        }
        Ok((count > 0).then_some(Event::Progress))
    }

    fn listen(&mut self, wait: Duration) {
        self.use_link(|worker| {
            Ok(match worker.link()?.listen(wait)? {
                Heard::Bytes(bytes) => Some(Event::Heard(bytes)),
                Heard::Close => Some(Event::Closed),
                Heard::Silence => None,
            })
        });
    }

    fn wait(&mut self) {
        let until = self.policy.timer().map_or(self.next_look, |timer| timer.min(self.next_look));
        if self.outgoing.is_some() {
            return self.use_link(Worker::write);
        }
        if self.line.is_some() && self.policy.awaits_printer() {
            return self.listen(until.saturating_duration_since(Instant::now()).min(LISTEN_FOR * self.patience()));
        }
        let mut live = self.printer.live.lock();
        if !live.woken {
            self.printer.changed.wait_until(&mut live, until);
        }
        drop(live);
        if self.line.is_some() {
            self.listen(Duration::ZERO);
        }
    }

    /// A printer in trouble may be silent for hours, and no label waits for this thread then.
    fn patience(&self) -> u32 {
        if self.policy.condition().trouble.is_some() { 20 } else { 1 }
    }

    fn publish(&mut self) {
        let name = &self.printer.name;
        let mut live = self.printer.live.lock();
        live.condition = self.policy.condition();
        live.note_stop(Instant::now());
        let is_trouble = live.faulty_since.is_some() || live.held_job.is_some();
        drop(live);
        let condition = self.printer.condition();
        if condition != self.condition {
            if is_trouble {
                warn!(printer = name, "{name}: {condition}")
            } else {
                info!(printer = name, "{name}: {condition}")
            }
            self.spool.note_condition(name, &condition);
            self.condition = condition;
        }
    }
}

fn log_doubts(printer: &str, doubts: &[Doubt], hold: bool, cause: &str) {
    let next = if hold { "wait for a person" } else { "are sent again" };
    for same in doubts.chunk_by(|a, b| a.id.job == b.id.job) {
        let (job, in_doubt) = (same[0].id.job, same.iter().map(|doubt| doubt.labels).sum::<u64>());
        if in_doubt > 0 {
            warn!(printer, job, in_doubt, "{printer}: {cause}; {in_doubt} labels of job {job} are in doubt and {next}");
        }
    }
}
