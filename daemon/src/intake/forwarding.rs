//! Bytes that go to the printer as they came.

use std::ops::Range;

/// What has been read and waits for its label, so that no other host gets between a download and its use.
#[derive(Default)]
pub struct Forwarding {
    held: Vec<u8>,
}

impl Forwarding {
    pub fn is_empty(&self) -> bool {
        self.held.is_empty()
    }

    /// Holds the bytes but for the `left_out` ones. `marked` says that a byte order mark stood before them.
    pub fn hold(&mut self, bytes: &[u8], left_out: &[Range<usize>], marked: bool) {
        if marked {
            self.held.extend("\u{feff}".bytes());
        }
        let mut from = 0;
        for range in left_out {
            self.held.extend_from_slice(&bytes[from..range.start]);
            from = range.end;
        }
        self.held.extend_from_slice(&bytes[from..]);
    }

    /// Blanks are worth sending only as the end of a job that has other bytes.
    pub fn release(&mut self, job_has_output: bool) -> Option<Vec<u8>> {
        let held = std::mem::take(&mut self.held);
        (!held.trim_ascii().is_empty() || (job_has_output && !held.is_empty())).then_some(held)
    }
}

/// Whether the bytes are nothing but status queries, pauses and cancels.
pub fn is_only_immediate(mut bytes: &[u8], commands: &[&[u8]]) -> bool {
    bytes = bytes.trim_ascii();
    let is_blank = bytes.is_empty();
    while let Some(rest) = commands.iter().find_map(|command| bytes.strip_prefix(*command)) {
        bytes = rest.trim_ascii_start();
    }
    bytes.is_empty() && !is_blank
}
