//! The policy and the spool's queue on a virtual clock, in front of a model printer, through seeded bad days.
//!
//! `cargo test --bin labelbridge ten_million_labels -- --ignored --nocapture` is the long run.

mod group;
mod jobs;
mod make;
mod printer;
mod store;

use std::collections::{BTreeMap, VecDeque};
use std::time::{Duration, Instant};

use label::Control;

use super::policy::{Action, Event, LinkKind, Past, Policy, Settings};
use crate::config::Strategy;
use crate::spool::{Destination, Head, Hold, Job, State};
use group::Group;
use jobs::{Jobs, PRINTER, SPARE};
use make::Make;
use printer::Printer;

const TICK: Duration = Duration::from_millis(10);
/// What the printer's network card takes without the printer reading it.
const RECEIVE_WINDOW: usize = 4096;
const FAULTS: [&str; 11] = [
    "paper ends",
    "power cuts",
    "silences",
    "broken connections",
    "kills",
    "cancels",
    "panel cancels",
    "reloads",
    "pauses",
    "moves",
    "retries",
];

const FOOLED: &str = "cancelled at a cab's panel and confirmed by a name";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    Network,
    /// It keeps its connections, and drops what arrives while the printer is off.
    PrintServer,
    Wire,
}

/// The printer of a day.
#[derive(Clone, Copy, Debug)]
struct Site {
    make: Make,
    route: Route,
    label_time: Duration,
    buffer: usize,
    has_meters: bool,
}

#[derive(Default)]
struct Connection {
    wire: VecDeque<u8>,
    is_ours: bool,
    /// The printer has forgotten it, and resets it once it can.
    is_dead: bool,
}

struct Moving {
    job: i64,
    /// When the move stops waiting for the printer.
    deadline: Instant,
    keeps_order: bool,
}

struct Day {
    random: fastrand::Rng,
    now: Instant,
    site: Site,
    printer: Printer,
    jobs: Jobs,
    head: Head,
    pieces_waiting: i64,
    policy: Policy,
    /// The printer serves the first, and the others wait. A wire is one that never ends.
    connections: VecDeque<Connection>,
    /// How much was on the wire when progress was last reported, while something is being sent.
    sending: Option<usize>,
    is_cancelling: bool,
    is_paused: bool,
    may_hold_remnant: bool,
    starts: u64,
    /// When each fault that lasts will be over.
    off_until: Instant,
    silent_until: Instant,
    paper_at: Instant,
    resume_at: Option<Instant>,
    daemon_back_at: Option<Instant>,
    release_at: Option<Instant>,
    moving: Option<Moving>,
    group: Option<Group>,
    translated_at: Option<Instant>,
}

fn policy(site: Site, starts: u64, now: Instant, past: Past) -> Policy {
    let (remote, mark_prefix) = (site.make.language().remote(), format!("M{starts}"));
    Policy::new(
        now,
        Settings {
            remote,
            link: if site.route == Route::Wire { LinkKind::Wire } else { LinkKind::Connection },
            obeys_xoff: site.route == Route::Wire,
            polls: true,
            confirms: true,
            holds_doubts: false,
            asks_for_profile: true,
            mark_prefix,
        },
        past,
    )
}

impl Day {
    fn new(seed: u64, site: Site) -> Day {
        let now = Instant::now();
        Day {
            random: fastrand::Rng::with_seed(seed),
            now,
            site,
            printer: Printer::new(site.make, site.label_time, site.buffer, site.has_meters, now),
            jobs: Jobs::new(),
            head: Head::Nothing,
            pieces_waiting: 0,
            policy: policy(site, 0, now, Past { has_answered: true, ..Past::default() }),
            connections: VecDeque::new(),
            sending: None,
            is_cancelling: false,
            is_paused: false,
            may_hold_remnant: false,
            starts: 0,
            off_until: now,
            silent_until: now,
            paper_at: now,
            resume_at: None,
            daemon_back_at: None,
            release_at: None,
            moving: None,
            group: None,
            translated_at: None,
        }
    }

    fn count(&mut self, what: &'static str, count: u64) {
        self.jobs.count(what, count);
    }

    fn tell(&mut self, event: Event) {
        if self.daemon_back_at.is_none() {
            self.policy.handle(self.now, event);
        }
    }

    fn later(&mut self, millis: std::ops::Range<u64>) -> Instant {
        self.now + Duration::from_millis(self.random.u64(millis))
    }

    /// A connection that is reset loses some of what the printer has not read.
    fn let_go(&mut self, is_reset: bool) {
        self.sending = None;
        for connection in self.connections.iter_mut().filter(|connection| connection.is_ours) {
            connection.is_ours = false;
            if is_reset {
                connection.wire.truncate(self.random.usize(..=connection.wire.len()));
            }
        }
    }

    fn befall(&mut self, fault: &'static str) {
        let (is_connection, is_running) = (self.site.route != Route::Wire, self.daemon_back_at.is_none());
        match fault {
            "paper ends" => self.paper_at = self.later(500..20_000),
            "power cuts" => {
                self.off_until = self.later(4000..30_000);
                self.printer.lose_power(self.off_until);
                self.connections
                    .iter_mut()
                    .for_each(|connection| connection.is_dead = self.site.route == Route::Network);
                self.count("power cuts behind a print server", (self.site.route == Route::PrintServer).into());
            }
            "panel cancels" if self.now >= self.off_until => {
                // A cab drops all for as long as its key has to be held.
                let until = self.later(if self.site.make == Make::Cab { 3000..3001 } else { 0..500 });
                self.printer.cancel_at_the_panel(self.now, until);
            }
            "silences" => self.silent_until = self.later(500..15_000),
            "broken connections" if is_connection && self.connections.iter().any(|connection| connection.is_ours) => {
                self.let_go(true);
                self.tell(Event::Broken("reset".to_owned()));
            }
            "kills" if is_running => {
                let is_reset = is_connection && self.random.bool();
                self.let_go(is_reset);
                self.may_hold_remnant = true;
                self.daemon_back_at = Some(self.later(100..5000));
            }
            "cancels" if is_running => {
                let (kind, first) =
                    (self.random.u8(..4), self.jobs.change(|queue| queue.waiting(PRINTER)).first().map(|job| job.id));
                self.jobs.change(|queue| match (kind, first) {
                    (0, _) => queue.cancel_all(PRINTER).map(drop),
                    (1, Some(job)) => queue.cancel(job, None),
                    _ => queue.cancel_current(PRINTER).map(drop),
                });
                self.take_news();
                (kind == 0).then(|| self.tell(Event::Control(Control::CancelAll)));
            }
            "reloads" if is_running && self.random.bool() => self.tell(Event::Stop),
            "reloads" if is_running => {
                self.jobs.destination.fit = self.jobs.now.to_string();
                self.jobs.has_news = true;
            }
            "moves" if self.moving.is_none() => {
                let jobs = self.jobs.change(|queue| queue.waiting(PRINTER));
                let Some(job) = self.random.choice(&jobs[..jobs.len().min(3)]) else { return };
                self.jobs.change(|queue| queue.update(job.id, |job, _| job.hold(Hold::Move)));
                let deadline = self.now + Duration::from_secs(if is_running { 10 } else { 0 });
                self.moving = Some(Moving { job: job.id, deadline, keeps_order: false });
            }
            "retries" => {
                let wanted = if self.random.u8(..4) == 0 { State::Done } else { State::Cancelled };
                let job = self.jobs.store.jobs.values().rev().find(|job| job.state == wanted && job.printer == PRINTER);
                let Some(id) = job.map(|job| job.id) else { return };
                self.jobs.retry(id);
            }
            "pauses" if is_running => {
                self.tell(Event::Control(Control::Pause));
                self.resume_at = Some(self.later(100..10_000));
            }
            _ => return,
        }
        self.count(fault, 1);
    }

    fn run_printer(&mut self) {
        self.printer.has_paper = self.now >= self.paper_at;
        if self.now < self.off_until {
            self.connections.iter_mut().for_each(|connection| connection.wire.clear());
            return;
        }
        if let Some(label) = self.printer.print(self.now) {
            self.jobs.note_printed(&label, self.is_cancelling);
        }
        self.printer.cancelled.drain(..).for_each(|label| self.jobs.note_dropped(&label));
        if self.now < self.silent_until {
            return;
        }
        if self.connections.iter().any(|connection| connection.is_dead && connection.is_ours) {
            self.let_go(true);
            self.tell(Event::Broken("reset".to_owned()));
        }
        self.connections
            .retain(|connection| !connection.is_dead && (connection.is_ours || !connection.wire.is_empty()));
        let Some(connection) = self.connections.front_mut() else { return };
        let answers = self.printer.receive(&mut connection.wire, self.now);
        if connection.is_ours && !answers.is_empty() {
            self.report_sending();
            self.tell(Event::Heard(answers.into_bytes()));
        }
    }

    fn report_sending(&mut self) {
        let left = self.connections.back().map_or(0, |connection| connection.wire.len());
        match self.sending {
            Some(_) if left <= RECEIVE_WINDOW => {
                self.sending = None;
                self.tell(Event::Sent);
            }
            Some(before) if left < before => {
                self.sending = Some(left);
                self.tell(Event::Progress);
            }
            _ => {}
        }
    }

    fn run_daemon(&mut self) {
        if self.daemon_back_at.take_if(|time| self.now >= *time).is_some() {
            let (in_flight, has_doubts) = self.jobs.change(|queue| queue.take_over(PRINTER));
            let past = Past {
                has_answered: true,
                was_asked: true,
                in_flight,
                has_doubts,
                was_cancelling: self.is_cancelling,
                is_paused: self.is_paused,
                may_hold_remnant: self.may_hold_remnant,
            };
            self.starts += 1;
            self.policy = policy(self.site, self.starts, self.now, past);
        }
        self.report_sending();
        self.tell(Event::Work(self.head == Head::Ready));
        for _ in 0..1000 {
            if self.jobs.has_news {
                self.take_news();
            }
            let Some(action) = self.daemon_back_at.is_none().then(|| self.policy.next_action(self.now)).flatten()
            else {
                return;
            };
            self.carry_out(action);
        }
        panic!("the policy goes round in circles");
    }

    /// As the delivery thread does.
    fn take_news(&mut self) {
        let (in_flight, to) = (self.policy.in_flight(), self.jobs.destination.clone());
        let (news, head) = self.jobs.change(|queue| Ok((queue.news_of(&in_flight)?, queue.head(PRINTER, &to)?)));
        (self.head, self.pieces_waiting, self.jobs.has_news) = (head, self.jobs.pieces_waiting(), false);
        self.tell(Event::Withdrawn(news.withdrawn));
        self.tell(Event::Work(head == Head::Ready));
        for job in news.leaving.into_iter().filter(|_| self.daemon_back_at.is_none()).collect::<Vec<_>>() {
            self.tell(Event::TakeOut);
            if self.policy.condition().trouble.is_some() {
                self.jobs.change(|queue| queue.update(job, |job, _| job.withdraw()));
            }
        }
    }

    fn carry_out(&mut self, action: Action) {
        match action {
            Action::Connect if self.site.route == Route::Network && self.now < self.off_until => {
                self.tell(Event::Unreachable("no route".to_owned()));
            }
            Action::Connect => {
                match self.connections.back_mut().filter(|_| self.site.route == Route::Wire) {
                    Some(wire) => wire.is_ours = true,
                    None => self.connections.push_back(Connection { is_ours: true, ..Connection::default() }),
                }
                self.tell(Event::Connected);
            }
            Action::Fetch(room) => {
                let to = self.jobs.destination.clone();
                let pieces = self.jobs.change(|queue| queue.claim(PRINTER, &to, room));
                self.jobs.has_news = !pieces.is_empty();
                self.tell(Event::Fetched(pieces));
            }
            Action::Send(bytes) => {
                self.connections.back_mut().unwrap().wire.extend(bytes);
                self.sending = Some(usize::MAX);
                self.report_sending();
            }
            Action::BreakOff => {
                let wire = &mut self.connections.back_mut().unwrap().wire;
                let unsent = wire.len().saturating_sub(RECEIVE_WINDOW);
                wire.truncate(RECEIVE_WINDOW);
                self.sending = None;
                self.count("sends broken off", 1);
                self.tell(Event::BrokenOff(unsent));
            }
            Action::IgnoreXoff => {}
            Action::Disconnect => self.let_go(false),
            Action::Abort => self.let_go(true),
            Action::Advance(progress) => progress.iter().for_each(|step| self.jobs.advance(step)),
            Action::Doubt { doubts, hold, .. } => {
                self.jobs.change(|queue| queue.doubt(&doubts, hold));
                self.count("holds", hold.into());
            }
            Action::KeepForRetry(jobs) => {
                for dropped in jobs {
                    let kept = self.jobs.change(|queue| queue.keep_for_retry(dropped));
                    self.count(
                        "kept for a retry",
                        kept.map_or(0, |id| self.jobs.store.jobs[&id].labels_left().count() as u64),
                    );
                }
            }
            Action::GiveBack(pieces) => self.jobs.change(|queue| queue.give_back(&pieces)),
            Action::NotePaused(is_paused) => self.is_paused = is_paused,
            Action::Skip(_) => unreachable!("every layout can be sent again"),
            Action::LeaveInPrinter(pieces) => self.jobs.change(|queue| queue.leave_in_printer(&pieces)),
            Action::NoteCancelling(is_cancelling) => self.is_cancelling = is_cancelling,
            Action::NoteRemnant(may_hold) => self.may_hold_remnant = may_hold,
            Action::NoteProfile(_) => self.count("inquiries", 1),
            Action::Finish => self.daemon_back_at = Some(self.later(10..3000)),
            Action::EndOfData | Action::NoteAnswer => unreachable!("the printer has answered before"),
        }
    }

    /// A host resumes what it has paused. A person releases a held job, and resumes a printer that is still paused.
    fn run_people(&mut self) {
        if self.resume_at.take_if(|time| self.now >= *time && self.daemon_back_at.is_none()).is_some() {
            self.tell(Event::Control(Control::Resume));
        }
        if self.now >= *self.release_at.get_or_insert(self.now + Duration::from_secs(30)) {
            (self.release_at, self.printer.is_paused) = (None, self.printer.is_paused && self.resume_at.is_some());
            let is_held = |job: &&Job| job.state == State::Held && job.hold != Hold::Move;
            for id in self.jobs.store.waiting_jobs().filter(is_held).map(|job| job.id).collect::<Vec<_>>() {
                self.jobs.change(|queue| queue.retry(id, ""));
            }
        }
        let is_out =
            |moving: &mut Moving| self.jobs.store.jobs[&moving.job].in_flight == 0 || self.now >= moving.deadline;
        if let Some(Moving { job: id, keeps_order, .. }) = self.moving.take_if(is_out) {
            let job = &self.jobs.store.jobs[&id];
            self.is_cancelling |= job.in_flight > 0;
            if job.is_held_for(Hold::Move) {
                self.jobs.change(|queue| {
                    queue.order(id, |queue, job| {
                        job.aim_at(&Destination::for_tests());
                        queue.requeue(job, SPARE)
                    })
                });
                self.jobs.note_moved(id, keeps_order);
            }
        }
        let is_spare_free = self.group.is_none() || self.jobs.now % 1_000_000 == 0;
        if is_spare_free && self.jobs.store.has_jobs(SPARE) {
            self.jobs.run_spare();
        }
        if self.head == Head::Foreign && self.translated_at.is_none() {
            self.translated_at = Some(self.later(0..2000));
        }
        if self.translated_at.take_if(|time| self.now >= *time).is_some() {
            self.jobs.translate_again(self.site.make, &mut self.random);
        }
    }

    /// Prints about this many labels, with a fault every `calm` on average. Gives the time that it took.
    fn run(&mut self, labels: u64, calm: Option<Duration>) -> Duration {
        let (began, mut added) = (self.now, 0);
        while added < labels || self.jobs.has_news || self.pieces_waiting > 0 || self.printer.labels_held() > 0 {
            while added < labels && self.pieces_waiting < 80 {
                let printer = self.printer_for_a_new_job();
                added += self.jobs.add_job(printer, self.site.make, &mut self.random);
                self.pieces_waiting = self.jobs.pieces_waiting();
            }
            if calm.is_some_and(|calm| self.random.u128(..calm.as_millis() / TICK.as_millis()) == 0) {
                let fault = FAULTS[self.random.usize(..FAULTS.len())];
                self.befall(fault);
            }
            self.now += TICK;
            self.jobs.now += TICK.as_micros() as i64;
            self.run_group();
            self.run_people();
            self.run_printer();
            self.run_daemon();
            let is_overfull = self.random.u8(..50) == 0 && self.printer.labels_held() > 32;
            if is_overfull {
                self.count("FOUND WITH MORE THAN 32 LABELS", 1);
            }
            assert!(self.now - began < Duration::from_secs(600 + 3 * labels), "delivery is stuck");
        }
        self.count("labels", added);
        self.now - began
    }

    fn close_accounts(mut self) -> BTreeMap<&'static str, u64> {
        self.jobs.close_accounts();
        // A name shows neither the last copies of a run, nor a cancel that ends while labels arrive.
        let what = if self.site.make == Make::Cab { FOOLED } else { "CONFIRMED THOUGH CANCELLED" };
        let fooled = self.jobs.figures.remove("dropped and confirmed").unwrap_or(0);
        self.count(what, fooled);
        self.count("kept for a retry", 0);
        self.jobs.figures
    }
}

/// What must never happen is counted under a name in capitals.
fn has_broken_promise(figures: &BTreeMap<&str, u64>) -> bool {
    figures.iter().any(|(what, count)| *count > 0 && what.starts_with(char::is_uppercase))
}

/// From this seed on, days have the makes beyond the first five. So a seed keeps its rare turn when a make is added.
const LATER_DAYS: u64 = 5000;

/// Days of 2,000 labels, each with a printer of its own speed and buffer.
fn bad_days(seeds: impl Iterator<Item = u64>) -> BTreeMap<&'static str, u64> {
    let (mut total, mut broken) = (BTreeMap::new(), Vec::new());
    for seed in seeds {
        let mut random = fastrand::Rng::with_seed(seed);
        let (first, later) = Make::ALL.split_at(5);
        let makes = if seed < LATER_DAYS { first } else { later };
        let site = Site {
            make: makes[seed as usize % makes.len()],
            route: [Route::Network, Route::Network, Route::PrintServer, Route::Wire][seed as usize % 4],
            label_time: Duration::from_millis([30, 50, 100, 250][random.usize(..4)]),
            buffer: [1024, 4096, 1 << 16][random.usize(..3)],
            has_meters: random.u8(..4) > 0,
        };
        let mut day = Day::new(seed, site);
        let strategy = [Strategy::Failover, Strategy::Failover, Strategy::Balance].get(random.usize(..12));
        day.group = strategy.map(|strategy| Group::new(*strategy, day.now));
        day.run(2000, Some(Duration::from_secs(15)));
        let figures = day.close_accounts();
        broken.extend(has_broken_promise(&figures).then(|| format!("seed {seed}, {site:?}: {figures:?}")));
        figures.into_iter().for_each(|(what, count)| *total.entry(what).or_default() += count);
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    assert!(
        FAULTS
            .iter()
            .chain(&[
                "repeated",
                "holds",
                "inquiries",
                "kept for a retry",
                "jobs translated again",
                "jobs moved by a group"
            ])
            .all(|what| total[what] > 0),
        "{total:?}"
    );
    assert!(total[FOOLED] * 100 < total["kept for a retry"], "{total:?}");
    total
}

#[test]
fn bad_days_lose_and_mix_nothing_and_repeat_only_marked_labels() {
    // The further days have rare turns, such as an answer that a full buffer holds up.
    bad_days(
        (0..200)
            .chain(LATER_DAYS..LATER_DAYS + 120)
            .chain([1090, 1395, 2377, 2615, 2687, 2785, 3102, 3887, 4055, 4517]),
    );
}

#[test]
#[ignore = "takes some minutes"]
fn ten_million_labels() {
    println!("{:#?}", bad_days((0..3125).chain(LATER_DAYS..LATER_DAYS + 1875)));
}

#[test]
fn on_a_good_day_no_printer_starves_or_is_asked_too_often() {
    for (make, millis) in Make::ALL.iter().flat_map(|&make| [50, 100, 250].map(|millis| (make, millis))) {
        let label_time = Duration::from_millis(millis);
        let mut day =
            Day::new(millis, Site { make, route: Route::Network, label_time, buffer: 4096, has_meters: true });
        let time = day.run(1500, None);
        let hasty_queries = day.printer.hasty_queries;
        let figures = day.close_accounts();
        let busy = (label_time * figures["labels"] as u32).div_duration_f64(time);
        assert!(busy >= 0.9, "{make:?} at {millis} ms a label prints for {busy:.2} of the time");
        assert_eq!((hasty_queries, figures["marked"], figures["repeated"], figures["LOST"]), (0, 0, 0, 0), "{make:?}");
        assert!(!has_broken_promise(&figures) && figures["kept for a retry"] == 0, "{make:?}: {figures:?}");
        assert!(make != Make::Zebra || figures["confirmed"] == figures["labels"], "{figures:?}");
    }
}
