//! `labelbridge reload`

use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, ensure};
use rustix::process::{Pid, Signal, kill_process};

use super::queue::Daemon;
use crate::server::lock_file;

const ANSWER_WITHIN: Duration = Duration::from_secs(60);

/// A signal has no answer, so the daemon leaves one in its lock file.
pub fn run(daemon: &Daemon) -> anyhow::Result<ExitCode> {
    let state_dir = daemon.config()?.state_dir;
    let running = || lock_file::running(&state_dir).with_context(|| format!("no daemon uses {}", state_dir.display()));
    let before = running()?;
    let process =
        before.process.and_then(Pid::from_raw).context("the running daemon is too old for this; restart it")?;
    kill_process(process, Signal::HUP).context("cannot signal the daemon")?;
    let deadline = Instant::now() + ANSWER_WITHIN;
    loop {
        let after = running()?;
        if after.reloads != before.reloads {
            ensure!(after.failure.is_empty(), "the old configuration stays: {}", after.failure);
            return Ok(ExitCode::SUCCESS);
        }
        ensure!(Instant::now() < deadline, "the daemon has not answered");
        std::thread::sleep(Duration::from_millis(20));
    }
}
