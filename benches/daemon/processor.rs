//! The processor time of a child process, which other programs on the machine disturb less than they do the clock's.

use std::process::Command;

use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::time::TimeValLike;

/// Runs a command, which must succeed.
pub fn milliseconds(command: &mut Command) -> f64 {
    let used = || {
        let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
        (usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1000.0
    };
    let before = used();
    assert!(command.status().unwrap().success(), "{command:?}");
    used() - before
}

/// A comparison takes the median of this many runs of each program.
pub const ROUNDS: usize = 5;

pub fn median(mut costs: Vec<f64>) -> f64 {
    costs.sort_by(f64::total_cmp);
    costs[costs.len() / 2]
}
