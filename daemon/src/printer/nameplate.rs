//! What a printer tells hosts about itself, whatever its make and their protocol.

use label::{Meter, Meters};
use tracing::warn;

use super::Printer;
use crate::spool;

impl Printer {
    /// With the real printer's model, if it has told it.
    pub fn make_and_model(&self) -> String {
        let config = self.config();
        let title = config.language.title();
        format!("labelbridge {}", config.reported.model.clone().unwrap_or_else(|| format!("{title} label printer")))
    }

    /// It follows from the printer's name, and lies in the range that no maker of network cards uses.
    pub fn hardware_address(&self) -> [u8; 6] {
        let [a, b, c, d] = crc32fast::hash(self.name.as_bytes()).to_be_bytes();
        [2, 0, a, b, c, d]
    }

    pub fn serial_number(&self) -> String {
        format!("{:012}", crc32fast::hash(self.name.as_bytes()))
    }

    /// Unlike [`Printer::condition`], it names no address.
    pub fn state_in_a_word(&self) -> &'static str {
        let status = self.status();
        match status.fault {
            Some(fault) => fault.name(),
            None if status.paused => "paused",
            None if status.busy || status.labels_left > 0 => "printing",
            None => "ready",
        }
    }

    pub fn meters(&self) -> spool::Result<Meters> {
        let mut meters = self.spool.meters(&self.name)?;
        meters.uptime = self.started.elapsed();
        Ok(meters)
    }

    pub(super) fn set_meter(&self, meter: Meter, reading: u64) {
        if let Err(error) = self.spool.set_meter(&self.name, meter, reading) {
            warn!(printer = self.name, "{}: a host's counter is not set: {error}", self.name);
        }
    }
}
