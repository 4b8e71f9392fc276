//! A folder as a port: each file that is dropped there prints once, and is then moved aside.

mod ending;
mod order;
mod place;

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use anyhow::Context;
use notify::event::{AccessKind, AccessMode, EventKind, ModifyKind, RenameMode};
use notify::{RecursiveMode, Watcher};
use tokio::sync::watch;
use tracing::{error, info, warn};

use super::Site;
use crate::config::PortConfig;
use crate::intake::{self, Entrance, Refusal};
use crate::pipeline::visible;
use crate::spool::Given;
use ending::{Ending, ending};
use order::{Due, Order, Stamp, Writer};
use place::{FAILED, PRINTED, PRINTING, Place};

/// The folder is looked at this often, since a network share tells of no change.
const LOOK: Duration = Duration::from_millis(500);
const PAUSE_AFTER_A_FAULT: Duration = Duration::from_secs(5);
const EXPIRE_EVERY: Duration = Duration::from_secs(3600);
/// A writer may go on in a file that seemed whole. So many of the last ones are watched for that, and for so long.
const MOST_WATCHED: usize = 32;
const WATCHED_FOR: Duration = Duration::from_secs(600);

/// A file that was moved aside while its writer may have had it open.
struct Taken {
    path: PathBuf,
    stamp: Stamp,
    given: Given,
    at: Instant,
}

struct Port {
    place: Place,
    order: Order,
    taken: VecDeque<Taken>,
    /// For those of them that have grown.
    grown: Order,
}

impl Port {
    fn hear(&mut self, event: notify::Event) {
        let writer = match event.kind {
            EventKind::Create(_) | EventKind::Modify(ModifyKind::Data(_)) => Writer::Open,
            EventKind::Access(AccessKind::Close(AccessMode::Write))
            | EventKind::Modify(ModifyKind::Name(RenameMode::To)) => Writer::Done,
            _ => return,
        };
        event
            .paths
            .iter()
            .filter_map(|path| path.file_name())
            .for_each(|name| self.order.note_writer(name.to_owned(), writer));
    }

    /// Prints the files that are due, for as long as it `may_go_on`.
    fn look(
        &mut self,
        entrance: &Arc<Entrance>,
        events: &mpsc::Receiver<notify::Event>,
        may_go_on: impl Fn() -> bool,
    ) -> anyhow::Result<()> {
        let listing = self.place.list()?;
        // A close that is heard after the listing may have come with more bytes, which the next step would notice.
        self.order.note_listing(Instant::now(), listing);
        events.try_iter().for_each(|event| self.hear(event));
        if let Some(path) = self.place.interrupted()? {
            self.print(entrance, &path)?;
        }
        self.take_grown(entrance)?;
        for due in self.order.due(Instant::now()).into_iter().take_while(|_| may_go_on()) {
            let path = self.place.0.join(&due.name);
            match self.is_ready(entrance, &path, &due) {
                Some(true) => self.take(entrance, &path, Given::new())?,
                Some(false) => {
                    self.order.note_unfinished(&due.name);
                    break;
                }
                None => break,
            }
            self.order.forget(&due.name);
        }
        Ok(())
    }

    /// `None` if it needs another look soon. One that cannot be read is taken once it is overdue, to say why.
    fn is_ready(&self, entrance: &Entrance, path: &Path, due: &Due) -> Option<bool> {
        let judge = |bytes: Vec<u8>| match () {
            _ if bytes.len() > entrance.limits.job_bytes => Ending::Clean,
            // Only the scripts know what their input looks like.
            _ if entrance.scripts.resident.is_some() || entrance.hooks().rewrites_data() => Ending::Open,
            _ => ending(&bytes, entrance.source.language, &entrance.limits),
        };
        let read = || place::read(path, entrance.limits.job_bytes).map_or(Ending::InsideAJob, judge);
        let ending = if due.is_overdue { Ending::Clean } else { read() };
        let is_unchanged = path.symlink_metadata().is_ok_and(|now| place::stamp(&now) == due.stamp);
        (is_unchanged && (ending != Ending::Open || due.is_settled)).then_some(ending != Ending::InsideAJob)
    }

    /// Prints what has been added to files that were taken too soon.
    fn take_grown(&mut self, entrance: &Arc<Entrance>) -> anyhow::Result<()> {
        let grown = |taken: &Taken| {
            let now = place::stamp(&taken.path.symlink_metadata().ok()?);
            (now.bytes > taken.stamp.bytes).then(|| (taken.path.clone().into_os_string(), now))
        };
        self.taken.retain(|taken| taken.at.elapsed() < WATCHED_FOR || grown(taken).is_some());
        self.grown.note_listing(Instant::now(), self.taken.iter().filter_map(grown).collect());
        for due in self.grown.due(Instant::now()) {
            match self.is_ready(entrance, due.name.as_ref(), &due) {
                Some(true) => {
                    let place = self.taken.iter().position(|taken| taken.path == due.name);
                    let Some(Taken { path, given, .. }) = place.and_then(|place| self.taken.remove(place)) else {
                        continue;
                    };
                    self.take(entrance, &path, given)?;
                }
                Some(false) => self.grown.note_unfinished(&due.name),
                None => {}
            }
        }
        Ok(())
    }

    fn take(&mut self, entrance: &Arc<Entrance>, path: &Path, given: Given) -> anyhow::Result<()> {
        entrance.bridge.spool.set_bookmark(&entrance.name, given)?;
        let path = self.place.move_to(path, PRINTING).with_context(|| format!("cannot move {}", path.display()))?;
        self.print(entrance, &path)
    }

    /// Reads the file from its bookmark on. After an error it stays, and is read on later.
    fn print(&mut self, entrance: &Arc<Entrance>, path: &Path) -> anyhow::Result<()> {
        let (spool, printer) = (&entrance.bridge.spool, &entrance.printer.name);
        let (name, most) =
            (visible(path.file_name().unwrap_or_default().as_encoded_bytes()), entrance.limits.job_bytes);
        let mut stamp = place::stamp(&path.symlink_metadata()?);
        let reason = match place::read(path, most).inspect(|bytes| stamp.bytes = bytes.len() as u64) {
            Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => {
                Some(format!("the daemon's user may not read it: {error}"))
            }
            Err(error) => return Err(error).context(format!("cannot read {name}")),
            Ok(bytes) if bytes.len() > most => Some(format!("it is larger than job_bytes, which is {most}")),
            Ok(bytes) => match intake::submit_file(entrance, &name, &bytes, spool.bookmark(&entrance.name)?) {
                Err(Refusal::Spool(error)) => return Err(error.into()),
                Err(refusal) => Some(refusal.to_string()),
                Ok(jobs) if jobs.is_empty() => Some("it holds no job".to_owned()),
                Ok(jobs) => {
                    let (outcome, jobs) =
                        (spool.outcome(&jobs)?, Vec::from_iter(jobs.iter().map(i64::to_string)).join(" "));
                    let advice = format!(
                        "{} of its labels print. `labelbridge jobs retry {jobs}` prints the rest once the cause is mended.",
                        outcome.labels
                    );
                    outcome.error.map(|error| format!("{error}\n{advice}"))
                }
            },
        };
        let path = self.place.move_to(path, if reason.is_some() { FAILED } else { PRINTED })?;
        if let Some(reason) = reason {
            warn!(printer, "{printer}: the file {name} has failed: {}", visible(reason.as_bytes()));
            self.place.note_reason(&path, &format!("{reason}\n"))?;
        }
        self.taken.drain(..self.taken.len().saturating_sub(MOST_WATCHED - 1));
        if stamp.bytes <= most as u64 {
            self.taken.push_back(Taken {
                path,
                stamp,
                given: spool.bookmark(&entrance.name)?.given,
                at: Instant::now(),
            });
        }
        Ok(())
    }
}

fn watch_changes(folder: &Path, events: mpsc::Sender<notify::Event>) -> Option<impl Watcher + use<>> {
    // Looking at the folder is an event too.
    let is_news = |event: &notify::Event| !matches!(event.kind, EventKind::Access(kind) if kind != AccessKind::Close(AccessMode::Write));
    let pass_on = move |event: notify::Result<notify::Event>| {
        event.into_iter().filter(is_news).for_each(|event| drop(events.send(event)))
    };
    let mut watcher = notify::recommended_watcher(pass_on).ok()?;
    watcher.watch(folder, RecursiveMode::NonRecursive).ok().map(|()| watcher)
}

/// Runs until the port is closed.
pub fn serve(folder: PathBuf, config: &watch::Receiver<PortConfig>, site: &Site) {
    let (sender, events) = mpsc::channel();
    let is_open = || config.has_changed().is_ok() && !site.stopping.is_cancelled();
    // A reload may close the port and open it again while its last file is still being read.
    let turn = site.folders.lock().entry(folder.clone()).or_default().clone();
    let _only_one = turn.lock();
    let mut port =
        Port { place: Place(folder), order: Order::default(), taken: VecDeque::new(), grown: Order::default() };
    let (mut watcher, mut fault, mut expired) = (None, None::<(String, Instant)>, None::<Instant>);
    while is_open() {
        watcher = watcher.or_else(|| watch_changes(&port.place.0, sender.clone()));
        let entrance = site.bridge.entrance(&config.borrow());
        if let Some(entrance) =
            entrance.filter(|_| fault.as_ref().is_none_or(|(_, at)| at.elapsed() > PAUSE_AFTER_A_FAULT))
        {
            let (printer, name) = (&entrance.printer.name, &entrance.name);
            let cause = port.look(&entrance, &events, is_open).err().map(|error| format!("{error:#}"));
            match (&cause, &fault) {
                (Some(cause), Some((last, _))) if cause == last => {}
                (Some(cause), _) => {
                    error!(printer, "{printer}: nothing prints from {name}: {}", visible(cause.as_bytes()))
                }
                (None, Some(_)) => info!(printer, "{printer}: {name} works again"),
                (None, None) => {}
            }
            // A share that is mounted anew is another folder.
            watcher.take_if(|_| cause.is_some());
            fault = cause.map(|cause| (cause, Instant::now()));
            if fault.is_none() && port.order.is_empty() && expired.is_none_or(|at| at.elapsed() > EXPIRE_EVERY) {
                let _ = port.place.expire(Duration::from_secs(86_400) * entrance.limits.history_days + WATCHED_FOR);
                expired = Some(Instant::now());
            }
        }
        events.recv_timeout(LOOK).into_iter().chain(events.try_iter()).for_each(|event| port.hear(event));
    }
}
