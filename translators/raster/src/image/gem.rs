//! GEM raster files, whose run-length codes cab's ASC format shares.

use label::Bitmap;

use super::{ImageError, broken, refusal};

/// Decodes the rows of a GEM picture as they arrive. The format has no length but the picture's own size.
pub struct GemRows {
    width: usize,
    height: usize,
    pattern_length: usize,
    rows: Vec<u8>,
    /// Where the row that is being read starts in `rows`, and how often it stands.
    row: (usize, usize),
    /// The bytes so far of a code that is not complete.
    code: Vec<u8>,
}

impl GemRows {
    pub fn new(width: usize, height: usize, pattern_length: usize, most_dots: usize) -> Result<GemRows, ImageError> {
        picture::check_size(width, height, most_dots).map_err(refusal)?;
        Ok(GemRows {
            width,
            height,
            pattern_length: pattern_length.clamp(1, 8),
            rows: Vec::new(),
            row: (0, 1),
            code: Vec::new(),
        })
    }

    pub fn is_complete(&self) -> bool {
        self.rows.len() >= self.width.div_ceil(8) * self.height
    }

    /// Does nothing once the picture is complete.
    pub fn push(&mut self, byte: u8) {
        if self.is_complete() {
            return;
        }
        self.code.push(byte);
        match self.code[..] {
            [0, 0, _, count] => self.row.1 = usize::from(count).max(1),
            [0, count @ 1..=255, ref pattern @ ..] if pattern.len() == self.pattern_length => {
                (0..count).for_each(|_| self.rows.extend_from_slice(pattern));
            }
            [0x80, count, ref bytes @ ..] if bytes.len() == usize::from(count) => self.rows.extend_from_slice(bytes),
            [0 | 0x80, ..] | [] => return,
            [run, ..] => self.rows.resize(self.rows.len() + usize::from(run & 0x7f), if run > 0x80 { 0xff } else { 0 }),
        }
        self.code.clear();
        let (start, end) = (self.row.0, self.row.0 + self.width.div_ceil(8));
        if self.rows.len() >= end {
            self.rows.truncate(end);
            (1..self.row.1).for_each(|_| self.rows.extend_from_within(start..end));
            self.row = (self.rows.len(), 1);
        }
    }

    /// Rows that never came are white.
    pub fn into_bitmap(self) -> Bitmap {
        Bitmap::from_rows(self.width, self.height, self.rows)
    }
}

pub(super) fn decode(bytes: &[u8], most_dots: usize) -> Result<Bitmap, ImageError> {
    let header = bytes.get(..16).ok_or_else(|| broken("the header is cut short"))?;
    let word = |index: usize| usize::from(u16::from_be_bytes([header[2 * index], header[2 * index + 1]]));
    if word(2) != 1 {
        return Err(broken("only GEM pictures of one plane are supported"));
    }
    let mut rows = GemRows::new(word(6), word(7), word(3), most_dots)?;
    bytes.iter().skip(word(1).max(8) * 2).for_each(|&byte| rows.push(byte));
    if rows.is_complete() { Ok(rows.into_bitmap()) } else { Err(broken("the data is cut short")) }
}
