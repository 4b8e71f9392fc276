//! The daemon's life: start, reload, stop, and what systemd is told of each.

mod alerts;
mod daemon;
pub mod lock_file;
mod privacy;

use std::io::IsTerminal;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use listenfd::ListenFd;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use sd_notify::NotifyState;
use tokio::signal::unix::{SignalKind, signal};
use tokio::task::spawn_blocking;
use tracing::level_filters::LevelFilter;
use tracing::{error, info, warn};
use tracing_subscriber::prelude::*;

use crate::config::{Config, Uri};
use crate::languages::WELCOME_JOB;
use crate::ports::{Ports, Site, Sockets};
use crate::printer::log_cancel;
use crate::web::Server;
use daemon::Daemon;

/// How long hosts get to finish when the daemon stops.
const HOSTS_END_WITHIN: Duration = Duration::from_secs(4);
const PRUNE_EVERY: u32 = 60;

pub fn serve(path: Option<&Path>, level: LevelFilter) -> anyhow::Result<()> {
    let config = Config::load(path)?;
    let mut sockets = ListenFd::from_env();
    let inherited = (0..sockets.len()).filter_map(|index| sockets.take_tcp_listener(index).transpose());
    let inherited = inherited.collect::<Result<Vec<_>, _>>()?;
    start_log(level);
    // Each printer, port and host takes a file, and the usual soft limit is 1,024.
    let files = getrlimit(Resource::Nofile);
    if let Err(error) = setrlimit(Resource::Nofile, Rlimit { current: files.maximum, ..files }) {
        warn!("cannot raise the limit on open files: {error}");
    }
    let runtime = tokio::runtime::Builder::new_multi_thread()
        .worker_threads(2)
        .max_blocking_threads(16_384)
        .enable_all()
        .build()?;
    let daemon = Arc::new(Daemon::open(&config)?);
    let outcome = runtime.block_on(run(&daemon, config, path, inherited));
    daemon.stop();
    runtime.shutdown_background();
    outcome
}

/// To the journal, with fields, if that is where standard error goes.
fn start_log(level: LevelFilter) {
    let journal = std::env::var_os("JOURNAL_STREAM").filter(|_| !std::io::stderr().is_terminal());
    let journal = journal.and_then(|_| tracing_journald::layer().ok()).map(|layer| layer.with_field_prefix(None));
    let plain =
        journal.is_none().then(|| tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr));
    tracing_subscriber::registry().with(level).with(journal).with(plain).init();
}

/// For a command that needs the printers' memories while no daemon runs. Nothing listens, and nothing is delivered.
pub fn with_bridge<T>(config: Config, work: impl FnOnce(&Arc<crate::intake::Bridge>) -> T) -> anyhow::Result<T> {
    let daemon = Daemon::open(&config)?;
    let outcome = daemon.configure(config, false).map(|()| work(&daemon.bridge));
    daemon.stop();
    outcome
}

fn notify(states: &[NotifyState]) {
    if let Err(error) = sd_notify::notify(false, states) {
        warn!("cannot notify systemd: {error}");
    }
}

async fn run(
    daemon: &Arc<Daemon>,
    config: Config,
    path: Option<&Path>,
    inherited: Vec<std::net::TcpListener>,
) -> anyhow::Result<()> {
    let mut hangup = signal(SignalKind::hangup())?;
    let mut terminate = signal(SignalKind::terminate())?;
    let mut interrupt = signal(SignalKind::interrupt())?;
    let site = Site::new(daemon.bridge.clone())?;
    let sockets = Sockets::new(inherited);
    let mut ports = Ports::new(site.clone());
    let mut web = Server::new(site.clone());
    apply(daemon, &sockets, &mut ports, &mut web, config)?;
    tokio::spawn(keep_house(daemon.clone()));
    notify(&[NotifyState::Ready]);
    info!("ready for hosts");
    if path.is_none() {
        welcome(&daemon.bridge.config());
    }
    loop {
        tokio::select! {
            _ = hangup.recv() => {}
            _ = terminate.recv() => break,
            _ = interrupt.recv() => break,
        }
        notify(&[NotifyState::Reloading].into_iter().chain(NotifyState::monotonic_usec_now()).collect::<Vec<_>>());
        let outcome = Config::load(path).and_then(|config| apply(daemon, &sockets, &mut ports, &mut web, config));
        let failure = outcome.err().map(|error| format!("{error:#}"));
        match &failure {
            None => info!("the configuration is reloaded"),
            Some(failure) => error!("the old configuration stays: {failure}"),
        }
        if let Err(error) = daemon.lock.lock().note_reload(&failure.unwrap_or_default()) {
            warn!("cannot note the reload's outcome: {error}");
        }
        notify(&[NotifyState::Ready]);
    }
    notify(&[NotifyState::Stopping]);
    info!("stopping");
    drop((ports, web));
    site.stopping.cancel();
    site.connections.close();
    let _ = tokio::time::timeout(HOSTS_END_WITHIN, site.connections.wait()).await;
    Ok(())
}

/// All that can fail is tried before anything changes.
fn apply(
    daemon: &Arc<Daemon>,
    sockets: &Sockets,
    ports: &mut Ports,
    web: &mut Server,
    config: Config,
) -> anyhow::Result<()> {
    let bound = ports.bind(&config, sockets)?;
    let console = web.bind(&config, sockets)?;
    // Closing a database's connections blocks, which is not allowed on the runtime's own threads.
    std::thread::scope(|scope| scope.spawn(|| daemon.apply(config)).join())
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    if !ports.have_been_open() {
        daemon.run_start_up_jobs();
    }
    ports.apply(bound);
    web.apply(console);
    Ok(())
}

/// The watchdog is fed only while the spool answers.
async fn keep_house(daemon: Arc<Daemon>) {
    let mut watchdog = 0;
    let is_watched = sd_notify::watchdog_enabled(false, &mut watchdog);
    let second = Duration::from_secs(1);
    let mut ticks =
        tokio::time::interval(if is_watched { Duration::from_micros(watchdog / 3 + 1).min(second) } else { second });
    for round in 0u32.. {
        ticks.tick().await;
        let daemon = daemon.clone();
        let chores = spawn_blocking(move || {
            let limits = daemon.bridge.config().limits;
            if round % PRUNE_EVERY == 0 {
                daemon.bridge.spool.keep_reserve();
                for printer in
                    daemon.bridge.spool.prune(limits.history_days, limits.history_jobs, limits.content_days)?
                {
                    daemon.bridge.printer(&printer).inspect(|printer| printer.memory.read_ledgers_anew());
                }
            }
            for (job, by) in daemon.bridge.spool.take_unlogged_cancels()? {
                log_cancel(&job.printer, &by, &[job.id]);
            }
            daemon.resubmit()?;
            daemon.alerts.lock().look(&daemon.bridge)
        });
        if let Ok(Err(error)) = chores.await {
            error!("{error}");
        }
        if is_watched {
            notify(&[NotifyState::Watchdog]);
        }
    }
}

fn welcome(config: &Config) {
    eprintln!("\nlabelbridge is running in front of a virtual cab printer. Send it a Zebra label:\n");
    eprintln!("    bash -c \"echo '{WELCOME_JOB}' > /dev/tcp/127.0.0.1/9100\"\n");
    for printer in &config.printers {
        if let Uri::Virtual(folder) = &printer.uri {
            eprintln!("Its picture appears in {}", folder.display());
        }
    }
    config.web.iter().for_each(|web| eprintln!("and in the console, at http://{}/", web.listen));
    eprintln!("For a real printer, write a configuration and run: labelbridge serve --config FILE\n");
}
