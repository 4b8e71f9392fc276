//! The thread that carries one printer's labels from the spool to its link, and asks it for its state.

use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use label::{Control, PrinterStatus};
use tracing::{error, info, warn};

use super::Printer;
use crate::config::{InDoubt, Polling, PrinterConfig, Uri};
use crate::link::{self, Heard, Link, STEP};
use crate::spool::Outcome;

const POLL_EVERY: Duration = Duration::from_secs(1);
/// After this many polls without an answer, the printer is asked only now and then.
const UNANSWERED_POLLS: u32 = 3;
const POLL_SELDOM: Duration = Duration::from_secs(30);
const ANSWER_WITHIN: Duration = Duration::from_secs(1);
/// How long a printer gets to close after a batch, and how long once it is known not to.
const CLOSE_WITHIN: (Duration, Duration) = (Duration::from_secs(3), Duration::from_millis(20));
const RETRY_AFTER: (Duration, Duration) = (Duration::from_millis(50), Duration::from_secs(5));
/// A printer that breaks off after every batch may be printing it each time. The job is held after this many.
const MOST_RESENDS: u32 = 12;
/// Later than this, the printer may have been switched off or used by another sender, so it gets the layout again.
const MEMORY: Duration = Duration::from_secs(2);

struct Courier<'a> {
    printer: &'a Printer,
    config: Arc<PrinterConfig>,
    kept: Option<Box<dyn Link>>,
    /// The job and number of the last piece delivered, and when.
    last: Option<((i64, i64), Instant)>,
    next_poll: Instant,
    unanswered: u32,
    next_try: Instant,
    failures: u32,
    resends: u32,
    never_closes: bool,
    /// Whether the printer was last told to pause.
    told_to_pause: bool,
    condition: String,
}

pub fn run(printer: &Printer) {
    while !printer.live.lock().stopping {
        let mut courier = Courier::new(printer);
        if catch_unwind(AssertUnwindSafe(|| courier.serve())).is_err() {
            std::thread::sleep(RETRY_AFTER.1);
        }
    }
}

impl<'a> Courier<'a> {
    fn new(printer: &'a Printer) -> Courier<'a> {
        Courier {
            printer,
            config: printer.config(),
            kept: None,
            last: None,
            next_poll: Instant::now(),
            unanswered: 0,
            next_try: Instant::now(),
            failures: 0,
            resends: 0,
            never_closes: false,
            told_to_pause: false,
            condition: String::new(),
        }
    }

    /// Returns when the printer is stopped or has another configuration.
    fn serve(&mut self) {
        let printer = self.printer;
        printer.change(|live| (live.reported, live.problem) = (None, None));
        while Arc::ptr_eq(&self.config, &printer.config()) && !printer.live.lock().stopping {
            printer.live.lock().woken = false;
            let has_delivered = self.round().unwrap_or_else(|error| {
                error!(printer = printer.name, "{error}");
                self.back_off();
                false
            });
            self.publish();
            let now = Instant::now();
            let due = [self.next_poll, self.next_try]
                .into_iter()
                .filter(|due| *due > now)
                .fold(now + POLL_EVERY / 2, Ord::min);
            let mut live = printer.live.lock();
            if !has_delivered && !live.woken {
                printer.changed.wait_until(&mut live, due);
            }
        }
    }

    /// Says whether labels went out.
    fn round(&mut self) -> crate::spool::Result<bool> {
        let (printer, spool) = (self.printer, &self.printer.spool);
        self.send_controls();
        let has_work = spool.has_work(&printer.name)? && !spool.printer(&printer.name)?.0;
        let is_mute = self.unanswered > 0 && printer.live.lock().reported.is_none();
        if self.polls() && Instant::now() >= self.next_poll && !(is_mute && has_work) {
            self.poll(has_work);
        } else if !has_work && !self.polls() {
            printer.live.lock().problem = None;
        }
        let is_stopped = {
            let live = printer.live.lock();
            let is_virtual = matches!(self.config.uri, Uri::Virtual(_));
            // A cancel that came before a job has to reach the printer before it.
            live.reported.is_some_and(|status| status.fault.is_some())
                || (live.paused && is_virtual)
                || !live.controls.is_empty()
        };
        if !has_work || is_stopped || Instant::now() < self.next_try { Ok(false) } else { self.deliver() }
    }

    fn publish(&mut self) {
        let condition = self.printer.condition();
        if condition != self.condition {
            info!(printer = self.printer.name, "{condition}");
            self.printer.spool.note_condition(&self.printer.name, &condition);
            self.condition = condition;
        }
    }

    fn polls(&self) -> bool {
        let can_answer = matches!(self.config.uri, Uri::Socket(_) | Uri::Serial(_));
        self.config.status == Polling::Auto && can_answer && !self.printer.live.lock().relay_only
    }

    fn back_off(&mut self) {
        self.next_try = Instant::now() + (RETRY_AFTER.0 * (1 << self.failures.min(10))).min(RETRY_AFTER.1);
        self.failures += 1;
    }

    fn connect(&mut self) -> Option<Box<dyn Link>> {
        let link = self.kept.take().map_or_else(|| link::open(&self.config), Ok);
        let mut live = self.printer.live.lock();
        if live.problem.is_some() && link.is_ok() && self.resends == 0 {
            self.next_try = Instant::now();
        }
        live.problem = link.as_ref().err().map(ToString::to_string);
        if link.is_err() {
            (live.reported, self.last) = (None, None);
        }
        link.ok()
    }

    fn release(&mut self, link: Box<dyn Link>) {
        self.kept = Some(link).filter(|link| link.lasts());
    }

    /// Writes all of `bytes`, counting them in `written`, unless the daemon stops or a host cancels while it waits.
    fn send(&self, link: &mut dyn Link, bytes: &[u8], written: &mut usize) -> io::Result<()> {
        loop {
            if *written < bytes.len() {
                let count = link.write(&bytes[*written..])?;
                *written += count;
                if count > 0 {
                    continue;
                }
            } else if link.flush()? {
                return Ok(());
            }
            let live = self.printer.live.lock();
            // A paused printer may take no more data, and then only a new connection gets a command to it.
            if live.stopping || live.controls.iter().any(|control| *control != Control::Pause) {
                return Err(io::Error::other("the printer takes no data, and the transfer was given up"));
            }
        }
    }

    /// Listens until the printer has answered a status query or closed. `None` if it has done neither in time.
    fn hear(&self, link: &mut dyn Link, wait: Duration, impatient: bool) -> io::Result<Option<Option<PrinterStatus>>> {
        let (deadline, mut reply) = (Instant::now() + wait, Vec::new());
        while Instant::now() < deadline && !(impatient && self.printer.live.lock().woken) {
            match link.listen(if impatient { STEP / 100 } else { STEP.min(wait) })? {
                Heard::Bytes(bytes) => reply.extend(bytes.into_iter().take(4096usize.saturating_sub(reply.len()))),
                Heard::Silence => continue,
                Heard::Close => return Ok(Some(None)),
            }
            if let Some(status) = self.config.language.remote().parse_status(&reply).filter(|_| self.polls()) {
                return Ok(Some(Some(status)));
            }
        }
        Ok(None)
    }

    /// A printer that has never answered is not waited for while there is work.
    fn poll(&mut self, has_work: bool) {
        let Ok(_line) = self.printer.line.try_lock() else { return };
        let answers = self.printer.live.lock().reported.is_some();
        self.next_poll = Instant::now() + POLL_EVERY;
        let Some(mut link) = self.connect() else { return };
        let (wait, query) =
            (if has_work && !answers { STEP } else { ANSWER_WITHIN }, self.config.language.remote().status_query());
        let heard = self.send(&mut *link, query, &mut 0).and_then(|()| self.hear(&mut *link, wait, !answers));
        let status = heard.as_ref().ok().copied().flatten().flatten();
        self.unanswered = if status.is_some() { 0 } else { self.unanswered + 1 };
        self.next_poll = Instant::now() + if self.unanswered < UNANSWERED_POLLS { POLL_EVERY } else { POLL_SELDOM };
        if status.is_some() || self.unanswered >= UNANSWERED_POLLS {
            self.printer.live.lock().reported = status;
        }
        if heard.and_then(|_| link.end()).is_ok() {
            self.release(link);
        }
    }

    fn send_controls(&mut self) {
        if self.printer.live.lock().controls.is_empty() {
            return;
        }
        let _line = self.printer.line.blocking_lock();
        let (remote, mut bytes) = (self.config.language.remote(), Vec::new());
        let mut live = self.printer.live.lock();
        for control in std::mem::take(&mut live.controls) {
            let paused = live.reported.map_or(self.told_to_pause, |status| status.paused);
            bytes.extend(remote.control(control, paused));
            if let Control::Pause | Control::Resume = control {
                self.told_to_pause = control == Control::Pause;
                live.reported.iter_mut().for_each(|status| status.paused = self.told_to_pause);
            } else {
                self.last = None;
            }
        }
        drop(live);
        if let Some(mut link) = (!bytes.is_empty()).then(|| self.connect()).flatten() {
            match self.transfer(&mut *link, bytes, &mut 0) {
                Ok(()) => self.release(link),
                Err(error) => warn!(printer = self.printer.name, "a pause or cancel did not arrive: {error}"),
            }
        }
    }

    /// Sends the bytes, and waits for a sign that the printer has them.
    fn transfer(&mut self, link: &mut dyn Link, mut bytes: Vec<u8>, written: &mut usize) -> io::Result<()> {
        if self.printer.live.lock().reported.is_some() && !link.lasts() {
            bytes.extend(self.config.language.remote().status_query());
        }
        self.send(link, &bytes, written)?;
        let wait = if self.never_closes { CLOSE_WITHIN.1 } else { CLOSE_WITHIN.0 };
        match link.end().and_then(|unsure| if unsure { self.hear(link, wait, false) } else { Ok(Some(None)) }) {
            Ok(Some(Some(status))) => self.printer.live.lock().reported = Some(status),
            Ok(heard) => self.never_closes = heard.is_none(),
            Err(error) if self.config.confirm => return Err(error),
            Err(_) => {}
        }
        Ok(())
    }

    fn deliver(&mut self) -> crate::spool::Result<bool> {
        let (printer, spool) = (self.printer, &self.printer.spool);
        let _line = printer.line.blocking_lock();
        let Some(mut link) = self.connect() else {
            self.back_off();
            return Ok(false);
        };
        let last = self.last.take().filter(|(_, when)| when.elapsed() < MEMORY).map(|(piece, _)| piece);
        let batch = spool.claim(&printer.name, last)?;
        let (Some(first), Some(end)) = (batch.first(), batch.last()) else { return Ok(false) };
        let (bytes, mut written) = (batch.iter().map(|piece| &piece.bytes[..]).collect::<Vec<_>>().concat(), 0);
        let outcome = match self.transfer(&mut *link, bytes, &mut written) {
            Ok(()) => {
                (self.failures, self.resends, self.last) = (0, 0, Some(((end.job, end.number), Instant::now())));
                self.release(link);
                Outcome::Delivered
            }
            Err(error) => {
                let starts =
                    batch.iter().scan(0, |offset, piece| Some(std::mem::replace(offset, *offset + piece.bytes.len())));
                let written = starts.take_while(|start| *start < written).count();
                self.resends += u32::from(written > 0);
                let then = if self.resends > 0 && self.resends.is_multiple_of(MOST_RESENDS) {
                    InDoubt::Hold
                } else {
                    self.config.in_doubt
                };
                let labels: i64 = batch[..written].iter().map(|piece| piece.labels).sum();
                let next = if then == InDoubt::Hold { "held for a person" } else { "sent again" };
                warn!(
                    printer = printer.name,
                    job = first.job,
                    in_doubt = labels,
                    "{error}; the labels in doubt are {next}"
                );
                self.back_off();
                Outcome::Broken { written, then }
            }
        };
        // Until the outcome is on disk nothing more is sent, or the batch would go out again unmarked.
        while let Err(error) = spool.settle(&batch, outcome) {
            error!(printer = printer.name, "{error}");
            std::thread::sleep(POLL_EVERY);
        }
        Ok(matches!(outcome, Outcome::Delivered))
    }
}
