//! Bytes that go to the printer as they came.

use label::Written;

use super::job::Job;

/// What has been read and waits for its label, so that no other host gets between a download and its use.
#[derive(Default)]
pub struct Forwarding {
    held: Vec<u8>,
    /// Some of it is more than queries, which have been answered here.
    matters: bool,
}

impl Forwarding {
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// `marked` says that a byte order mark stood before the bytes.
    pub fn hold(&mut self, bytes: &[u8], is_query: bool, marked: bool) {
        if marked {
            self.held.extend("\u{feff}".bytes());
        }
        self.held.extend_from_slice(bytes);
        self.matters |= !is_query && !bytes.trim_ascii().is_empty();
    }

    pub fn release(&mut self, job: &mut Job, labels: u64) {
        let Forwarding { held, matters } = std::mem::take(self);
        if matters || (job.has_output() && !held.is_empty()) {
            job.add_bytes(Written { bytes: held, ..Written::default() }, labels);
        }
    }
}
