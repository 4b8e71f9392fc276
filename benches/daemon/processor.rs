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
