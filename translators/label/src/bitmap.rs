//! A packed one-bit picture.

use std::ops::Range;

/// Rows run top down and are padded to whole bytes with white. The high bit is leftmost, and 1 is black.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Bitmap {
    width: usize,
    height: usize,
    bits: Vec<u8>,
}

impl Bitmap {
    /// A white picture. Check sizes that come from a job against [`crate::Limits`] first.
    pub fn new(width: usize, height: usize) -> Bitmap {
        Bitmap { width, height, bits: vec![0; width.div_ceil(8) * height] }
    }

    /// Takes packed rows. Missing bytes are white, and extra ones are dropped.
    pub fn from_rows(width: usize, height: usize, mut bits: Vec<u8>) -> Bitmap {
        bits.resize(width.div_ceil(8) * height, 0);
        let mut bitmap = Bitmap { width, height, bits };
        bitmap.clear_padding();
        bitmap
    }

    pub fn from_fn(width: usize, height: usize, mut black: impl FnMut(usize, usize) -> bool) -> Bitmap {
        let mut bitmap = Bitmap::new(width, height);
        for y in 0..height {
            let row = bitmap.row_mut(y);
            for x in 0..width {
                row[x / 8] |= u8::from(black(x, y)) << (7 - x % 8);
            }
        }
        bitmap
    }

    #[inline]
    pub fn width(&self) -> usize {
        self.width
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.height
    }

    /// Bytes in a row.
    #[inline]
    pub fn stride(&self) -> usize {
        self.width.div_ceil(8)
    }

    #[inline]
    pub fn bytes(&self) -> &[u8] {
        &self.bits
    }

    /// The caller keeps the padding white.
    #[inline]
    pub fn bytes_mut(&mut self) -> &mut [u8] {
        &mut self.bits
    }

    #[inline]
    pub fn row(&self, y: usize) -> &[u8] {
        &self.bits[y * self.stride()..][..self.stride()]
    }

    /// The caller keeps the padding white.
    #[inline]
    pub fn row_mut(&mut self, y: usize) -> &mut [u8] {
        let stride = self.stride();
        &mut self.bits[y * stride..][..stride]
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &[u8]> + ExactSizeIterator {
        self.bits.chunks_exact(self.stride().max(1))
    }

    /// Everything outside the picture is white.
    #[inline]
    pub fn get(&self, x: usize, y: usize) -> bool {
        x < self.width && y < self.height && self.bits[y * self.stride() + x / 8] & (0x80 >> (x % 8)) != 0
    }

    /// Does nothing outside the picture.
    #[inline]
    pub fn set(&mut self, x: usize, y: usize, black: bool) {
        if x < self.width && y < self.height {
            let byte = &mut self.row_mut(y)[x / 8];
            *byte = *byte & !(0x80 >> (x % 8)) | u8::from(black) << (7 - x % 8);
        }
    }

    /// Sets these dots of a row, as far as they lie in the picture.
    #[inline]
    pub fn set_run(&mut self, columns: Range<usize>, y: usize, black: bool) {
        let Range { start, end } = columns.start..columns.end.min(self.width);
        if start >= end || y >= self.height {
            return;
        }
        let bytes = &mut self.row_mut(y)[start / 8..end.div_ceil(8)];
        let last = bytes.len() - 1;
        for (index, byte) in bytes.iter_mut().enumerate() {
            let from_start = if index == 0 { 0xff >> (start % 8) } else { 0xff };
            let to_end = if index == last { 0xff << (end.wrapping_neg() % 8) } else { 0xff };
            *byte = if black { *byte | (from_start & to_end) } else { *byte & !(from_start & to_end) };
        }
    }

    pub fn invert(&mut self) {
        self.bits.iter_mut().for_each(|byte| *byte = !*byte);
        self.clear_padding();
    }

    pub fn is_blank(&self) -> bool {
        self.bits.iter().all(|&byte| byte == 0)
    }

    /// Left and right change places.
    pub fn mirror(&mut self) {
        let stride = self.stride().max(1);
        // A row is filled up to whole words on the right, and has a white word before it.
        let mut line = vec![0; 8 + stride.next_multiple_of(8)];
        let padding = 8 * (line.len() - 8) - self.width;
        let mut image = vec![0; line.len() - 8];
        for row in self.bits.chunks_exact_mut(stride) {
            // Most rows of a label repeat the one above, whose image is still there.
            if *row != line[8..][..stride] {
                line[8..][..stride].copy_from_slice(row);
                for (to, pair) in image.as_chunks_mut().0.iter_mut().zip(line.as_chunks().0.windows(2).rev()) {
                    let both = u128::from(u64::from_be_bytes(pair[0])) << 64 | u128::from(u64::from_be_bytes(pair[1]));
                    *to = ((both >> (padding % 64)) as u64).reverse_bits().to_be_bytes();
                }
            }
            row.copy_from_slice(&image[..stride]);
        }
    }

    pub fn mirrored(&self) -> Bitmap {
        let mut copy = self.clone();
        copy.mirror();
        copy
    }

    /// Top and bottom change places.
    pub fn flip(&mut self) {
        let stride = self.stride().max(1);
        let mut rows = self.bits.chunks_exact_mut(stride);
        while let (Some(upper), Some(lower)) = (rows.next(), rows.next_back()) {
            upper.swap_with_slice(lower);
        }
    }

    pub fn flipped(&self) -> Bitmap {
        let mut copy = self.clone();
        copy.flip();
        copy
    }

    /// Turned clockwise.
    pub fn turned(&self, quarters: u8) -> Bitmap {
        match quarters % 4 {
            0 => self.clone(),
            1 => Bitmap::from_fn(self.height, self.width, |x, y| self.get(y, self.height - 1 - x)),
            2 => self.mirrored().flipped(),
            _ => Bitmap::from_fn(self.height, self.width, |x, y| self.get(self.width - 1 - y, x)),
        }
    }

    fn clear_padding(&mut self) {
        if !self.width.is_multiple_of(8) {
            let (stride, mask) = (self.stride(), 0xffu8 << (8 - self.width % 8));
            self.bits.chunks_exact_mut(stride).for_each(|row| row[stride - 1] &= mask);
        }
    }
}

impl std::fmt::Debug for Bitmap {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let ink: u64 = self.bits.iter().map(|byte| u64::from(byte.count_ones())).sum();
        write!(f, "Bitmap({}x{}, {ink} black)", self.width, self.height)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_top_left_dot_goes_round_clockwise() {
        let bitmap = Bitmap::from_fn(11, 3, |x, y| (x, y) == (0, 0));
        assert_eq!(bitmap.turned(1), Bitmap::from_fn(3, 11, |x, y| (x, y) == (2, 0)));
        assert_eq!(bitmap.turned(2), Bitmap::from_fn(11, 3, |x, y| (x, y) == (10, 2)));
        assert_eq!(bitmap.turned(3), Bitmap::from_fn(3, 11, |x, y| (x, y) == (0, 10)));
    }

    #[test]
    fn a_run_is_set_to_the_dot_and_ends_with_the_picture() {
        for (start, end) in (0..24).flat_map(|start| (0..30).map(move |end| (start, end))) {
            for black in [true, false] {
                let mut bitmap = Bitmap::from_fn(21, 2, |_, _| !black);
                bitmap.set_run(start..end, 1, black);
                assert_eq!(bitmap, Bitmap::from_fn(21, 2, |x, y| (y == 1 && (start..end).contains(&x)) == black));
            }
        }
    }

    #[test]
    fn mirroring_crosses_byte_boundaries() {
        for width in 1..200 {
            let black = |x: usize| x * x % 7 < 3;
            let mirrored = Bitmap::from_fn(width, 2, |x, _| black(x)).mirrored();
            assert_eq!(mirrored, Bitmap::from_fn(width, 2, |x, _| black(width - 1 - x)));
        }
    }
}
