//! Downloaded bitmap fonts, which come in the form of PCL 4.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use label::{Bitmap, Dots};

/// PCL's limit on one block, which here holds for a whole character.
const MOST_BYTES: usize = 32_767;
/// The start of a character's first block: bitmap format, no continuation, the length of the header, uncompressed, upright.
const FIRST_BLOCK: &[u8] = &[4, 0, 14, 1, 0];
const NEXT_BLOCK: &[u8] = &[4, 1];
const CHARACTER_HEADER: usize = 16;
/// The part of a descriptor that is needed, up to the pitch.
const DESCRIPTOR: usize = 18;

/// It keeps the blocks as they came, and reads their figures when it draws.
#[derive(Clone, Debug)]
pub struct SoftFont {
    descriptor: [u8; DESCRIPTOR],
    characters: BTreeMap<u8, Arc<[u8]>>,
}

struct Glyph<'a> {
    left: Dots,
    /// From the baseline up to the first row.
    top: Dots,
    width: usize,
    rows: &'a [u8],
}

fn figure(block: &[u8], at: usize) -> Dots {
    i16::from_be_bytes([block[at], block[at + 1]]).into()
}

impl SoftFont {
    pub const IDS: RangeInclusive<u32> = 100..=999;

    /// A font without characters. `None` unless the descriptor is that of an upright bitmap font.
    pub fn new(descriptor: &[u8]) -> Option<SoftFont> {
        let descriptor: [u8; DESCRIPTOR] = *descriptor.first_chunk()?;
        let (format, orientation) = (descriptor[2], descriptor[12]);
        let font = SoftFont { descriptor, characters: BTreeMap::new() };
        (matches!(format, 0 | 20) && orientation == 0 && font.height() > 0).then_some(font)
    }

    /// With one more block of a character. `None` if the block has another form.
    pub fn with(mut self, code: u8, block: &[u8]) -> Option<SoftFont> {
        let whole = match block.strip_prefix(NEXT_BLOCK) {
            Some(more) => [self.characters.get(&code)?, more].concat(),
            None if block.starts_with(FIRST_BLOCK) => block.to_vec(),
            None => return None,
        };
        (CHARACTER_HEADER..=MOST_BYTES).contains(&whole.len()).then(|| {
            self.characters.insert(code, whole.into());
            self
        })
    }

    pub fn descriptor(&self) -> &[u8] {
        &self.descriptor
    }

    /// Each character's code, and one block that holds all of it.
    pub fn characters(&self) -> impl Iterator<Item = (u8, &[u8])> {
        self.characters.iter().map(|(&code, block)| (code, &block[..]))
    }

    fn height(&self) -> Dots {
        figure(&self.descriptor, 10)
    }

    /// Pitches count quarters of a dot. A character that the font lacks is as wide as its space.
    fn advance(&self, code: u8) -> usize {
        let is_proportional = self.descriptor[13] == 1;
        let own = self.characters.get(&code).filter(|_| is_proportional).map(|block| figure(block, 14));
        own.unwrap_or(figure(&self.descriptor, 16)).max(0) as usize
    }

    fn glyph(&self, code: u8) -> Option<Glyph<'_>> {
        let block = self.characters.get(&code)?;
        let [left, top, width, height] = [6, 8, 10, 12].map(|at| figure(block, at));
        let (width, rows) = (width.max(1) as usize, &block[CHARACTER_HEADER..]);
        Some(Glyph { left, top, width, rows: &rows[..rows.len().min(width.div_ceil(8) * height.max(0) as usize)] })
    }

    /// The cells of a line as a picture. Its dots are taken from `dots_left`; `None` if there are too few.
    pub fn draw(&self, text: &[u8], dots_left: &mut usize) -> Option<Bitmap> {
        let width = text.iter().map(|&code| self.advance(code)).sum::<usize>().div_ceil(4);
        let glyphs = text.iter().filter_map(|&code| self.glyph(code));
        let inked = glyphs.map(|glyph| glyph.rows.len() * 8).fold(0, usize::saturating_add);
        let (height, baseline) = (self.height() as usize, figure(&self.descriptor, 6));
        *dots_left = dots_left.checked_sub(inked.max(width.max(8).saturating_mul(height)))?;
        let (mut line, mut quarters) = (Bitmap::new(width, height), 0);
        for &code in text {
            if let Some(glyph) = self.glyph(code) {
                glyph.stamp(&mut line, (quarters + 2) / 4, baseline);
            }
            quarters += self.advance(code);
        }
        Some(line)
    }
}

impl Glyph<'_> {
    fn stamp(&self, line: &mut Bitmap, pen: usize, baseline: Dots) {
        let moved = |dot: usize, by: Dots| dot.wrapping_add_signed(by as isize);
        for (y, row) in self.rows.chunks_exact(self.width.div_ceil(8)).enumerate() {
            for x in (0..self.width).filter(|x| row[x / 8] & (0x80 >> (x % 8)) != 0) {
                line.set(moved(pen + x, self.left), moved(y, baseline - self.top), true);
            }
        }
    }
}
