//! Turns what one host sends into replies and spooled jobs.
//!
//! `session.rs` decides, and does no I/O. `connection.rs` carries out what it says, and `job_writer.rs` puts the labels
//! into the spool one by one, as each is complete. A job is what a host sends without a pause.

mod bridge;
mod connection;
mod entrance;
mod errands;
mod framing;
mod host;
mod host_ledger;
mod host_order;
mod job_record;
mod job_writer;
mod objects;
mod programs;
mod retry;
mod scripted_host;
mod session;
mod uploads;

use std::sync::Arc;

use crate::spool;
pub use bridge::Bridge;
pub use connection::converse;
pub use entrance::Entrance;
pub use errands::{Errand, Task, answer_errand};
pub use host::{Host, Received, WholeFile};
pub use objects::{Listed, Stock};
pub use programs::start_residents;
pub use retry::retry;
pub use uploads::Allowance;

/// Why the host has to be told that its job was not taken.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    #[error(transparent)]
    Spool(#[from] spool::Error),
    #[error("the host sent more than job_bytes without ending a job")]
    TooLarge,
    #[error("too many large files are on their way at once")]
    Crowded,
    #[error("a download could not be stored")]
    Unstored,
    #[error("the connection broke, stood idle for too long, or was ended by the daemon's stop")]
    Broken,
    #[error("its printer is not configured")]
    NoPrinter,
    #[error("a fault in labelbridge stopped this job; its input is kept")]
    Fault,
}

/// Takes a whole file as one job.
pub fn submit(entrance: &Arc<Entrance>, address: &str, bytes: &[u8]) -> Result<Vec<i64>, Refusal> {
    converse(entrance, address, None, &mut WholeFile(bytes))
}

/// Takes what the bookmark does not have of a file, and gives the numbers of all its jobs.
pub fn submit_file(
    entrance: &Arc<Entrance>,
    name: &str,
    bytes: &[u8],
    bookmark: spool::Bookmark,
) -> Result<Vec<i64>, Refusal> {
    converse(entrance, name, None, &mut host::DroppedFile(WholeFile(bytes), bookmark))
}
