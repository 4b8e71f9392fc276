//! One host's connection, from its first byte to its last job: does what its [`Session`] says.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use label::{Code, Diagnostic, Position};

use super::host::InTurn;
use super::host_order::Turn;
use super::job_writer::JobWriter;
use super::scripted_host::ScriptedHost;
use super::session::{Action, EndedJob, Session, Target, Wait};
use super::{Entrance, Host, Received, Refusal};
use crate::languages::Spoken;
use crate::pipeline::{Labels, Stream};
use crate::spool::Record;

const AWAIT_PRINTER: Duration = Duration::from_millis(20);

struct Connection<'a> {
    entrance: Arc<Entrance>,
    /// The host that a layout belongs to. A program prints for all hosts.
    owner: Option<&'a str>,
    host: ScriptedHost<'a>,
    turn: Option<&'a Turn>,
    session: Session,
    job: JobWriter,
    /// The host's last word, if it came in the middle of a run.
    parting: Option<Received>,
}

/// Serves a host until it has ended. `Ok` says that all its jobs are on disk, and gives the numbers of the last ones.
pub fn converse(
    entrance: &Arc<Entrance>,
    address: &str,
    turn: Option<&Turn>,
    host: &mut dyn Host,
) -> Result<Vec<i64>, Refusal> {
    let language = if host.is_program() { Spoken::Jscript } else { entrance.source.language };
    let (owner, hooks) = (Some(address).filter(|_| !host.is_program()), entrance.hooks());
    let mut in_turn;
    let host: &mut dyn Host = match turn {
        Some(turn) => {
            in_turn = InTurn { host, turn };
            &mut in_turn
        }
        None => host,
    };
    let bookmark = host.bookmark();
    let mut stream = Stream::new(language, entrance.readers(owner, turn));
    stream.choose_among(entrance.choices());
    let labels = Labels::new(stream, hooks.clone(), Some(entrance.printer.name.clone()));
    let mut connection = Connection {
        entrance: entrance.clone(),
        owner,
        host: ScriptedHost::new(entrance, hooks, host),
        turn,
        session: Session::new(Instant::now(), labels, target(entrance), entrance.limits.job_bytes),
        job: JobWriter::new(entrance.clone(), address).going_on_from(bookmark),
        parting: None,
    };
    let outcome = catch_unwind(AssertUnwindSafe(|| connection.read())).unwrap_or(Err(Refusal::Fault));
    connection.finish(outcome)
}

fn target(entrance: &Arc<Entrance>) -> Target {
    let (own, settings) = (entrance.clone(), &entrance.settings);
    Target {
        resolution: settings.resolution(),
        forwards: Some(settings.language).filter(|language| entrance.forwards(*language)),
        ledgers: Box::new(move |language| own.ledger(language, None)),
    }
}

impl Connection<'_> {
    fn in_turn(&self, tell: fn(&Turn)) {
        if let Some(turn) = self.turn {
            tell(turn);
        }
    }

    fn read(&mut self) -> Result<(), Refusal> {
        loop {
            while let Some(action) = self.session.next_action(Instant::now())? {
                self.in_turn(Turn::note_progress);
                self.carry_out(action)?;
            }
            while let Some(failure) = self.host.take_failure() {
                self.session.fail(failure);
                self.catch_up()?;
            }
            self.job.refusal()?;
            let wait = match self.session.next_wait(Instant::now())? {
                Wait::End => return Ok(()),
                Wait::Rest => self.rest()?,
                Wait::For { time, is_idle } => {
                    // A host that only polls may never pause for long enough to end a job.
                    if is_idle {
                        self.in_turn(Turn::rest);
                    }
                    time
                }
            };
            let received = self.parting.take().unwrap_or_else(|| self.host.receive(wait));
            if matches!(received, Received::Bytes(_)) {
                self.in_turn(Turn::note_progress);
                if self.session.is_between_labels() {
                    self.follow_reload()?;
                }
            }
            self.session.receive(Instant::now(), received, wait)?;
        }
    }

    /// Gives the time for which the host may now be silent.
    fn rest(&mut self) -> Result<Duration, Refusal> {
        self.catch_up()?;
        self.in_turn(Turn::rest);
        if self.host.is_program() {
            self.job.flush()?;
            self.host.all_is_stored();
        }
        Ok(self.entrance.limits.idle())
    }

    fn finish(mut self, outcome: Result<(), Refusal>) -> Result<Vec<i64>, Refusal> {
        self.session.finish(&outcome, self.job.refusal().is_err());
        // Whatever fails here, the job has to be closed.
        while let Some(action) = self.session.take_action() {
            if !matches!(action, Action::Pace { .. }) {
                drop(self.carry_out(action));
            }
        }
        self.in_turn(Turn::leave);
        let stored = self.job.flush();
        outcome.and(stored.map_err(Refusal::from))
    }

    fn catch_up(&mut self) -> Result<(), Refusal> {
        while let Some(action) = self.session.take_action() {
            self.carry_out(action)?;
        }
        Ok(())
    }

    fn carry_out(&mut self, action: Action) -> Result<(), Refusal> {
        let Session { labels, record, .. } = &mut self.session;
        match action {
            Action::Translate { order, .. } if self.job.has_next_piece(record) => {
                labels.settle(order.number, true, false);
                self.session.note_translation(true, order.copies);
            }
            Action::Feed { .. } | Action::Forward(_) if self.job.has_next_piece(record) => {}
            Action::Reply(bytes) => self.host.reply(&bytes),
            Action::Control(control) => self.entrance.printer.control(control, &self.job.host)?,
            Action::NoteActivity => self.entrance.printer.note_activity(),
            Action::Show(label) => self.job.show(label),
            Action::Translate { order, run, is_kept } => {
                let copies = order.copies;
                let is_given = self.job.add_label(order, run, is_kept, labels, record);
                self.session.note_translation(is_given, copies);
                if self.job.is_cancelled() {
                    self.session.cancel_run();
                }
                self.job.refusal()?;
            }
            Action::Feed { control, position, run } => self.job.add_control(control, position, run, record),
            Action::Forward(piece) => self.job.add_piece(piece, record),
            Action::Keep { missing, resumes } => self.job.keep(missing, resumes, record)?,
            Action::Release(number) => self.job.own_part(record).drop_missing(number),
            Action::Pace { is_endless, looks } => self.pace(is_endless, looks)?,
            Action::StartProgram { source, unread } => self.session.push(&self.host.start(source, &unread)),
            Action::EndJob(job) => self.end_job(job),
            Action::Boundary => self.follow_reload()?,
        }
        Ok(())
    }

    fn end_job(&mut self, EndedJob { mut record, input, start, source, mut circumstances, memory }: EndedJob) {
        for (language, reader, changes) in memory.into_iter().filter(|_| !self.entrance.is_isolated()) {
            self.entrance.printer.memory.remember(
                &self.entrance.scope(language, self.owner),
                reader,
                changes,
                &self.job.unstored,
            );
        }
        // The labels are on their way, so the job must not be failed and sent again.
        if let Err(error) = self.session.labels.hooks.on_job(|| self.job.outcome(&record)) {
            record.report(Diagnostic::warning(Code::Script, Position::default(), error.to_string()));
        }
        let input = self.host.take_cause().unwrap_or(input);
        circumstances.source = self.entrance.source.to_text();
        self.job.close(&record, Record { circumstances, ..record.stored(input, start, source) });
    }

    /// Between two labels, a connection changes over to its printer as that is configured now.
    fn follow_reload(&mut self) -> Result<(), Refusal> {
        let Some(entrance) = self.entrance.renewed() else { return Ok(()) };
        self.session.change_printer(&entrance.printer.name, entrance.readers(self.owner, self.turn), target(&entrance));
        self.session.labels.stream.choose_among(entrance.choices());
        self.catch_up()?;
        self.host.enter_by(&entrance);
        self.job.enter_by(entrance.clone());
        self.entrance = entrance;
        Ok(())
    }

    /// Waits until the printer is near enough, or the run is cancelled.
    fn pace(&mut self, is_endless: bool, looks: bool) -> Result<(), Refusal> {
        if looks && self.listen_during_run(Duration::ZERO)? {
            return Ok(());
        }
        while self.job.is_too_far_ahead(is_endless)? {
            // A job for a printer that has changed is not sent before it is closed and translated again.
            if self.job.is_outdated() {
                let renewed = self.job.renewed_entrance().ok_or(Refusal::Broken)?;
                self.session.split_run();
                self.catch_up()?;
                self.job.enter_by(renewed);
                self.job.flush()?;
                while self.job.is_failing_over() && !self.listen_during_run(AWAIT_PRINTER)? {
                    self.in_turn(Turn::note_progress);
                }
            } else if self.listen_during_run(AWAIT_PRINTER)? {
                break;
            }
            // The run has its place in the queue. Only labels behind it could be overtaken.
            self.in_turn(if self.session.has_unread_input() { Turn::note_progress } else { Turn::rest });
        }
        if self.job.is_cancelled() {
            self.session.cancel_run();
        }
        Ok(())
    }

    /// Says whether a cancel came.
    fn listen_during_run(&mut self, wait: Duration) -> Result<bool, Refusal> {
        let received = if self.parting.is_none() && self.session.can_hear_during_run() {
            self.host.receive(wait)
        } else {
            std::thread::sleep(wait);
            Received::Silence
        };
        match received {
            Received::Bytes(bytes) => {
                let is_cancelled = self.session.hear_during_run(&bytes);
                return self.catch_up().map(|()| is_cancelled);
            }
            Received::Silence if self.host.is_dismissed() => return Err(Refusal::Broken),
            Received::Silence => {}
            last => self.parting = Some(last),
        }
        Ok(false)
    }
}
