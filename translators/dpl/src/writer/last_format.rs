//! The format that the printer still has, printed again with other data.

use std::sync::Arc;

use super::record::{self, Record};

/// A label that costs fewer bytes takes under 0.3 s at 9600 baud. It goes whole, and so relies on no format before it.
const WORTH_REPLACING: usize = 290;
/// The downloads that a label needs count toward its cost, spread over a run of this length.
const USUAL_RUN: usize = 100;
/// `STX U` numbers records with two digits.
const MOST_NUMBERED: usize = 99;

pub struct LastFormat {
    /// The system commands that it was sent under, and its own commands before the records.
    setup: Arc<[u8]>,
    opening: String,
    records: Vec<Record>,
    /// The records that have been replaced. Each later label sets them all, so it needs no label but the first.
    replaced: Vec<bool>,
    /// The format, ended without printing.
    recap: Arc<[u8]>,
}

impl LastFormat {
    /// Adds the format to `bytes`, all but its quantity and its end.
    pub fn send(setup: Arc<[u8]>, opening: String, records: Vec<Record>, bytes: &mut Vec<u8>) -> LastFormat {
        let mut format = opening.clone().into_bytes();
        record::write_all(&records, &mut format);
        bytes.extend(&format);
        format.extend(b"X\r");
        LastFormat { setup, opening, replaced: vec![false; records.len()], records, recap: format.into() }
    }

    pub fn recap(&self) -> Arc<[u8]> {
        self.recap.clone()
    }

    /// Whether labels like this one cost enough to be sent as replacements. `downloads` are what they rely on.
    pub fn is_costly(&self, downloads: &[Arc<[u8]>]) -> bool {
        self.recap.len() + downloads.iter().map(|part| part.len()).sum::<usize>() / USUAL_RUN >= WORTH_REPLACING
    }

    /// The commands that turn it into the given format, if there are such and they save at least half.
    pub fn replacements(&mut self, setup: &[u8], opening: &str, records: &[Record]) -> Option<Vec<u8>> {
        if *self.setup != *setup || self.opening != opening || self.records.len() != records.len() {
            return None;
        }
        let mut commands = Vec::new();
        for (index, (old, new)) in self.records.iter().zip(records).enumerate() {
            self.replaced[index] |= old != new;
            if self.replaced[index] {
                let data = new.replacement_of(old).filter(|_| index < MOST_NUMBERED)?;
                commands.extend([format!("\x02U{:02}", index + 1).as_bytes(), data, b"\r"].concat());
            }
        }
        (2 * commands.len() <= self.recap.len()).then_some(commands)
    }
}
