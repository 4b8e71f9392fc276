//! Bitmaps: inside the format when first seen, and from the printer's memory once they repeat.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::sync::Arc;

use label::{Bitmap, Ink, Written};
use raster::Sprite;

use crate::transfer::to_z64;

/// The largest count of bytes that `^GF` takes.
const FIELD_BYTES: usize = 99_999;
/// A smaller bitmap costs no more than its recall.
const WORTH_STORING: usize = 64;
/// What one job may keep in the printer, whose memory is small.
const STORED_BYTES: usize = 512 << 10;
const REMEMBERED: usize = 4096;

#[derive(Default)]
pub struct Pictures {
    hasher: RandomState,
    seen: HashSet<u64>,
    /// Each with its number and its download.
    stored: HashMap<Bitmap, (usize, Arc<[u8]>)>,
    stored_bytes: usize,
    /// `~DG` acts on arrival, while earlier jobs may still wait for their pictures. So each job has names of its own.
    pub job: Option<u64>,
}

impl Pictures {
    /// The fields that draw the sprite. A download that they need goes into `written`.
    pub fn place(&mut self, sprite: &Sprite, ink: Ink, written: &mut Written) -> String {
        match self.recall(&sprite.bitmap, written) {
            Some(number) => format!("{}^XG{},1,1^FS\n", open(sprite, 0, ink), self.name(number)),
            None => inline(sprite, ink),
        }
    }

    fn recall(&mut self, bitmap: &Bitmap, written: &mut Written) -> Option<usize> {
        if let Some((number, download)) = self.stored.get(bitmap) {
            if !written.recap.contains(download) {
                written.recap.push(Arc::clone(download));
            }
            return Some(*number);
        }
        if self.seen.len() >= REMEMBERED {
            self.seen.clear();
        }
        let bytes = bitmap.bytes();
        let fits = (WORTH_STORING..=STORED_BYTES - self.stored_bytes).contains(&bytes.len());
        if !fits || self.seen.insert(self.hasher.hash_one(bitmap)) {
            return None;
        }
        let number = self.stored.len();
        let download = format!("~DG{},{},{},{}\n", self.name(number), bytes.len(), bitmap.stride(), to_z64(bytes));
        written.bytes.extend(download.bytes());
        self.stored_bytes += bytes.len();
        self.stored.insert(bitmap.clone(), (number, download.into_bytes().into()));
        Some(number)
    }

    pub fn deletion(self) -> String {
        let fields: String = (0..self.stored.len()).map(|number| format!("^ID{}^FS", self.name(number))).collect();
        if fields.is_empty() { fields } else { format!("^XA{fields}^XZ\n") }
    }

    /// A name has at most eight characters.
    fn name(&self, number: usize) -> String {
        match self.job {
            Some(job) => format!("R:L{}{}.GRF", base_36(job, 4), base_36(number as u64, 3)),
            None => format!("R:LBR{number:05}.GRF"),
        }
    }
}

/// The last `digits` digits of the number.
fn base_36(number: u64, digits: u32) -> String {
    let digit = |place| char::from_digit((number / 36u64.pow(place) % 36) as u32, 36);
    (0..digits).rev().filter_map(digit).collect::<String>().to_ascii_uppercase()
}

fn open(sprite: &Sprite, row: usize, ink: Ink) -> String {
    format!("^FO{},{}{}", sprite.x, sprite.y as usize + row, if ink == Ink::Invert { "^FR" } else { "" })
}

pub fn inline(sprite: &Sprite, ink: Ink) -> String {
    let stride = sprite.bitmap.stride().max(1);
    let rows = (FIELD_BYTES / stride).max(1);
    let field = |(index, band): (usize, &[u8])| {
        format!("{0}^GFA,{1},{1},{stride},{2}^FS\n", open(sprite, index * rows, ink), band.len(), to_z64(band))
    };
    sprite.bitmap.bytes().chunks(rows * stride).enumerate().map(field).collect()
}
