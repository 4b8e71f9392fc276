//! Bitmaps: inside the format when first seen, and from the printer's memory once they repeat.

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};

use common::HeldPictures;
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
    held: HeldPictures,
    /// `~DG` acts on arrival, while earlier jobs may still wait for their pictures. So each job has names of its own.
    pub job: Option<u64>,
}

impl Pictures {
    /// The fields that draw the sprite. A download that they need goes into `written`.
    pub fn place(&mut self, sprite: &Sprite, ink: Ink, written: &mut Written) -> String {
        match self.recall(&sprite.bitmap, written) {
            Some(name) => format!("{}^XG{name},1,1^FS\n", open(sprite, 0, ink)),
            None => inline(sprite, ink),
        }
    }

    /// The name that the printer has the bitmap under, if it is worth storing.
    fn recall(&mut self, bitmap: &Bitmap, written: &mut Written) -> Option<String> {
        if let Some(download) = self.held.recall(bitmap) {
            if !written.recap.contains(&download.commands) {
                written.recap.push(download.commands);
            }
            return Some(download.name);
        }
        if self.seen.len() >= REMEMBERED {
            self.seen.clear();
        }
        let bytes = bitmap.bytes();
        let fits = (WORTH_STORING..=STORED_BYTES - self.held.bitmap_bytes()).contains(&bytes.len());
        if !fits || self.seen.insert(self.hasher.hash_one(bitmap)) {
            return None;
        }
        let name = self.name(self.held.count());
        let commands = format!("~DG{name},{},{},{}\n", bytes.len(), bitmap.stride(), to_z64(bytes));
        written.bytes.extend(commands.bytes());
        Some(self.held.hold(bitmap.clone(), name, commands.into_bytes()).name)
    }

    pub fn deletion(self) -> String {
        let fields: String = (0..self.held.count()).map(|number| format!("^ID{}^FS", self.name(number))).collect();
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
