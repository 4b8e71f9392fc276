//! Pieces as rows of the spool, with the parts that they rely on.

use std::collections::HashMap;
use std::sync::Arc;

use label::Receipt;
use rusqlite::{Connection, params};

use super::piece::ROW_BYTES;
use super::{Error, Job, Need, NewPiece, Piece, Quantity, Reliance, Result, Slot, execute, first};

/// So many parts of this size keep their numbers while labels do without them, as the digits of a counter must.
const RESTING_PARTS: usize = 128;
const RESTING_PART_BYTES: usize = 8 << 10;

/// A piece in the form in which it is stored.
pub(super) struct Row {
    pub piece: NewPiece,
    number: i64,
    recap: String,
    /// The parts of the recap that the job does not have yet, with their numbers.
    new_parts: Vec<(i64, Arc<[u8]>)>,
    /// Signed, it takes four bytes at most.
    checksum: i32,
}

/// Numbers a job's pieces upwards from 0, and the parts of their recaps downwards from -1. A part that many labels
/// in a row rely on is stored once, and so is a small one that keeps coming back.
#[derive(Default)]
pub(super) struct Numbering {
    pub pieces: i64,
    pub lowest: i64,
    previous: Vec<(i64, Arc<[u8]>)>,
}

impl Numbering {
    /// Goes on behind the job's own pieces. What a draft has left there is deleted.
    pub fn after(connection: &Connection, job: &Job) -> Result<Numbering> {
        execute(connection, "DELETE FROM pieces WHERE job = ? AND number >= ?", [job.id, job.pieces])?;
        let sql = "SELECT min(coalesce(min(number), 0), 0) FROM pieces WHERE job = ?";
        let (lowest,) = first(connection, sql, [job.id])?.unwrap_or_default();
        Ok(Numbering { pieces: job.pieces, lowest, previous: Vec::new() })
    }

    pub fn row(&mut self, piece: NewPiece) -> Row {
        let previous = std::mem::take(&mut self.previous);
        let mut new_parts = Vec::new();
        for part in if let Reliance::Translated(recap) = &piece.reliance { &recap[..] } else { &[] } {
            let known = previous.iter().find(|(_, other)| other == part).cloned();
            self.previous.push(known.unwrap_or_else(|| {
                self.lowest -= 1;
                new_parts.push((self.lowest, part.clone()));
                (self.lowest, part.clone())
            }));
        }
        let recap = self.previous.iter().map(|(number, _)| number.to_string()).collect::<Vec<_>>().join(" ");
        let may_rest = |(number, part): &(i64, Arc<[u8]>)| {
            part.len() <= RESTING_PART_BYTES && self.previous.iter().all(|(used, _)| used != number)
        };
        let resting: Vec<_> = previous.into_iter().filter(may_rest).take(RESTING_PARTS).collect();
        self.previous.extend(resting);
        self.pieces += 1;
        Row { checksum: crc32fast::hash(&piece.bytes) as i32, piece, number: self.pieces - 1, recap, new_parts }
    }
}

fn packed(numbers: impl Iterator<Item = i64>) -> Vec<u8> {
    numbers.flat_map(i64::to_le_bytes).collect()
}

fn unpacked<const N: usize>(bytes: &[u8]) -> Vec<[i64; N]> {
    let numbers: Vec<i64> = bytes.as_chunks().0.iter().map(|eight| i64::from_le_bytes(*eight)).collect();
    numbers.as_chunks().0.to_vec()
}

impl Row {
    pub fn number(&self) -> i64 {
        self.number
    }

    /// Without the parts that it may share with other jobs.
    pub fn size(&self) -> usize {
        let slots = match &self.piece.reliance {
            Reliance::Forwarded { needs, flash, sets } => 24 * (needs.len() + flash.len()) + 16 * sets.len(),
            Reliance::Translated(_) => 0,
        };
        let parts: usize = self.new_parts.iter().map(|(_, part)| part.len() + ROW_BYTES).sum();
        self.piece.bytes.len() + ROW_BYTES + slots + parts
    }

    pub fn insert(&self, connection: &Connection, job: i64) -> Result<()> {
        for (number, part) in &self.new_parts {
            let sql = "INSERT INTO pieces (job, number, labels, recap, checksum, bytes) VALUES (?, ?, 0, '', ?, ?)";
            execute(connection, sql, params![job, number, crc32fast::hash(part), part])?;
        }
        let NewPiece { bytes, labels, labels_passed, quantity, run, receipt, reliance, .. } = &self.piece;
        let (needs, flash, sets) = match reliance {
            Reliance::Translated(_) => (None, None, None),
            Reliance::Forwarded { needs, flash, sets } => {
                needs.iter().chain(flash).try_for_each(|need| share(connection, job, need))?;
                let pack = |needs: &[Need]| {
                    packed(needs.iter().flat_map(|need| [need.slot.place, need.slot.value, need.part]))
                };
                (
                    Some(pack(needs)),
                    Some(pack(flash)),
                    Some(packed(sets.iter().flat_map(|slot| [slot.place, slot.value]))),
                )
            }
        };
        let (name, info) = receipt.as_ref().map(|receipt| (&receipt.job, &receipt.info)).unzip();
        let sql = "INSERT INTO pieces VALUES (?, ?, ?, 0, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)";
        let (Row { number, recap, checksum, .. }, quantity) = (self, quantity.name());
        let values = params![
            job,
            number,
            labels,
            recap,
            bytes,
            quantity,
            run,
            checksum,
            name,
            info,
            needs,
            sets,
            flash,
            labels_passed
        ];
        execute(connection, sql, values)?;
        Ok(())
    }
}

fn share(connection: &Connection, job: i64, need: &Need) -> Result<()> {
    let is_new_to_job = execute(connection, "INSERT OR IGNORE INTO uses VALUES (?, ?)", [job, need.part])? > 0;
    if is_new_to_job { keep_part(connection, need.part, &need.commands) } else { Ok(()) }
}

pub(super) fn keep_part(connection: &Connection, part: i64, commands: &[u8]) -> Result<()> {
    if first::<(i64,)>(connection, "SELECT 1 FROM parts WHERE id = ?", [part])?.is_none() {
        execute(connection, "INSERT INTO parts VALUES (?, ?, ?)", params![part, crc32fast::hash(commands), commands])?;
    }
    Ok(())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum PartKey {
    Own { job: i64, turn: i64, number: i64 },
    Shared(i64),
}

/// Parts that have been read lately, so that a font is not read again for each label.
#[derive(Clone, Default)]
pub struct PartCache(HashMap<PartKey, Arc<[u8]>>);

impl PartCache {
    /// Keeps the parts of these pieces. Shared ones stay until others are needed, since a font outlasts an empty queue.
    pub fn keep_for(&mut self, pieces: &[Piece]) {
        let needs_others = pieces.iter().any(|piece| !piece.needs.is_empty());
        self.0.retain(|key, _| matches!(key, PartKey::Shared(_)) && !needs_others);
        let own = pieces.iter().flat_map(|piece| {
            let super::PieceId { job, turn, .. } = piece.id;
            piece.recap.iter().map(move |(number, part)| (PartKey::Own { job, turn, number: *number }, part.clone()))
        });
        let needs = pieces.iter().flat_map(|piece| &piece.needs);
        self.0.extend(own.chain(needs.map(|need| (PartKey::Shared(need.part), need.commands.clone()))));
    }

    /// For a reader of a whole job, each of whose labels may have a picture of its own.
    pub(super) fn keep_within_limit(&mut self) {
        if self.0.len() > 2 * RESTING_PARTS {
            self.0.clear();
        }
    }

    fn get(&mut self, connection: &Connection, key: PartKey) -> Result<Arc<[u8]>> {
        if let Some(part) = self.0.get(&key) {
            return Ok(part.clone());
        }
        let found = match key {
            PartKey::Own { job, number, .. } => {
                first(connection, "SELECT checksum, bytes FROM pieces WHERE job = ? AND number = ?", [job, number])
            }
            PartKey::Shared(id) => first(connection, "SELECT checksum, bytes FROM parts WHERE id = ?", [id]),
        };
        let (checksum, bytes) = found?.ok_or_else(gone)?;
        Ok(self.0.entry(key).insert_entry(checked(bytes, checksum)?.into()).get().clone())
    }
}

fn gone() -> Error {
    Error::Corrupt("a part of it is missing".to_owned())
}

/// Pieces of format 1 have no checksum.
fn checked(bytes: Vec<u8>, checksum: Option<i64>) -> Result<Vec<u8>> {
    let is_whole = checksum.is_none_or(|checksum| checksum as u32 == crc32fast::hash(&bytes));
    if is_whole { Ok(bytes) } else { Err(Error::Corrupt("its bytes have changed on the disk".to_owned())) }
}

/// Reads a piece with all that it relies on in the printer's memory, and perhaps in its flash.
pub(super) fn read(
    connection: &Connection,
    job: &Job,
    number: i64,
    has_flash: bool,
    cache: &mut PartCache,
) -> Result<Piece> {
    type Columns =
        (u64, u64, String, Vec<u8>, String, i64, Option<i64>, Option<String>, Option<String>, Blob, Blob, Blob);
    type Blob = Option<Vec<u8>>;
    let sql = "SELECT labels, labels_passed, recap, bytes, quantity, coalesce(run, 0), checksum, job_name, info, needs, flash, sets
               FROM pieces WHERE job = ? AND number = ?";
    let mut read = || {
        let (labels, labels_passed, recap, bytes, quantity, run, checksum, name, info, needs, flash, sets): Columns =
            first(connection, sql, [job.id, number])?.ok_or_else(gone)?;
        let numbers = recap.split_whitespace().filter_map(|number| number.parse().ok());
        let own = |number| Ok((number, cache.get(connection, PartKey::Own { job: job.id, turn: job.turn, number })?));
        let recap = numbers.map(own).collect::<Result<_>>()?;
        let mut shared = |needs: Blob| -> Result<Vec<Need>> {
            let need = |[place, value, part]: [i64; 3]| {
                Ok(Need { slot: Slot { place, value }, part, commands: cache.get(connection, PartKey::Shared(part))? })
            };
            unpacked(&needs.unwrap_or_default()).into_iter().map(need).collect()
        };
        Ok(Piece {
            id: job.piece(number),
            bytes: checked(bytes, checksum)?,
            is_first: false,
            labels,
            labels_passed,
            printed: 0,
            quantity: Quantity::named(&quantity),
            run,
            receipt: name.map(|job| Receipt { job, info }),
            recap,
            needs: shared(needs)?,
            flash: shared(flash.filter(|_| has_flash))?,
            sets: sets.map(|sets| unpacked(&sets).into_iter().map(|[place, value]| Slot { place, value }).collect()),
        })
    };
    read().map(|piece| job.placed(number, piece)).map_err(|error: Error| error.in_job(job.id))
}

#[cfg(test)]
mod tests {
    use label::{Copies, Written};

    use super::*;

    #[test]
    fn the_digits_of_a_counter_are_stored_once() {
        let mut numbering = Numbering::default();
        for label in 0..30u8 {
            let written = Written { recap: vec![Arc::from([label % 10])], ..Written::default() };
            let row = numbering.row(NewPiece::of_label(written, Copies::Count(1), 0, None));
            assert_eq!(row.recap, format!("-{}", label % 10 + 1));
            assert_eq!(row.new_parts.len(), usize::from(label < 10));
        }
    }
}
