//! The ink of a layer. A row takes a bit for each dot until a grey is drawn on it, which most rows of a label never see.

use std::ops::Range;

use label::Bitmap;

pub struct Plane {
    black: Bitmap,
    /// For each row. Once it is there, that row of `black` is out of date.
    greys: Vec<Option<Box<[u8]>>>,
}

impl Plane {
    pub fn white(width: usize, height: usize) -> Plane {
        Plane { black: Bitmap::new(width, height), greys: vec![None; height] }
    }

    /// `columns` is not empty.
    #[inline]
    pub fn fill(&mut self, y: usize, columns: Range<usize>, ink: u8) {
        if self.greys[y].is_some() || !matches!(ink, 0 | 255) {
            return self.row(y)[columns].fill(ink);
        }
        let last = columns.end - 1;
        let (head, tail) = (0xff >> (columns.start % 8), 0xff << (7 - last % 8));
        let lay = |byte: &mut u8, dots: u8| *byte = *byte & !dots | ink & dots;
        match &mut self.black.row_mut(y)[columns.start / 8..=last / 8] {
            [] => {}
            [only] => lay(only, head & tail),
            [first, middle @ .., last] => {
                lay(first, head);
                if !middle.is_empty() {
                    middle.fill(ink);
                }
                lay(last, tail);
            }
        }
    }

    /// The dots of a row from `start` on.
    pub fn copy(&mut self, y: usize, start: usize, ink: &[u8]) {
        // Only for black and white is this 0 or 1.
        let greyness = ink.iter().fold(0, |all, ink| all | ink.wrapping_add(1));
        if self.greys[y].is_some() || greyness > 1 {
            return self.row(y)[start..][..ink.len()].copy_from_slice(ink);
        }
        let head = (start.next_multiple_of(8) - start).min(ink.len());
        let (eights, tail) = ink[head..].as_chunks();
        let bytes = self.black.row_mut(y).iter_mut().skip(start.div_ceil(8));
        bytes.zip(eights).for_each(|(byte, eight)| *byte = packed(eight, 128));
        for at in (0..head).chain(ink.len() - tail.len()..ink.len()) {
            self.black.set(start + at, y, ink[at] != 0);
        }
    }

    /// As a byte for each dot.
    pub fn row(&mut self, y: usize) -> &mut [u8] {
        self.greys[y].get_or_insert_with(|| {
            let mut greys = vec![0; self.black.width()];
            for (eight, byte) in greys.chunks_mut(8).zip(self.black.row(y)).filter(|(_, byte)| **byte != 0) {
                eight.iter_mut().enumerate().for_each(|(at, ink)| *ink = 255 * (byte >> (7 - at) & 1));
            }
            greys.into()
        })
    }

    /// Row by row.
    pub fn into_greys(mut self) -> Vec<u8> {
        let mut all = Vec::with_capacity(self.black.width() * self.black.height());
        for y in 0..self.black.height() {
            all.extend_from_slice(self.row(y));
            self.greys[y] = None;
        }
        all
    }

    pub fn dithered(self) -> Bitmap {
        let width = self.black.width();
        raster::dither(self.into_greys().into_iter().map(|ink| !ink).collect(), width)
    }

    /// The dots with at least this much ink, which is more than none and no more than half.
    pub fn black_from(&mut self, least: u8) -> &Bitmap {
        for (y, row) in self.greys.iter().enumerate().filter_map(|(y, row)| Some((y, row.as_ref()?))) {
            let ((eights, rest), bytes) = (row.as_chunks::<8>(), self.black.row_mut(y));
            bytes.iter_mut().zip(eights).for_each(|(byte, eight)| *byte = packed(eight, least));
            if let Some(last) = bytes.get_mut(eights.len()) {
                *last = packed(&std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)), least);
            }
        }
        &self.black
    }

    pub fn into_black_from(mut self, least: u8) -> Bitmap {
        self.black_from(least);
        self.black
    }
}

/// A bit for each dot with at least this much ink.
#[inline]
fn packed(eight: &[u8; 8], least: u8) -> u8 {
    let eight = u64::from_le_bytes(*eight);
    let black = eight | ((eight & 0x7f7f_7f7f_7f7f_7f7f) + u64::from_ne_bytes([128 - least; 8]));
    // The product gathers the top bit of each byte in its own top byte.
    ((black >> 7 & 0x0101_0101_0101_0101).wrapping_mul(0x8040_2010_0804_0201) >> 56) as u8
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_holds_the_same_ink_before_and_after_its_first_grey() {
        const WIDTH: usize = 27;
        for (start, end) in (0..WIDTH).flat_map(|start| (start + 1..=WIDTH).map(move |end| (start, end))) {
            let (mut plane, mut expected) = (Plane::white(WIDTH, 2), vec![0; 2 * WIDTH]);
            let fills = [(0, start..end, 255), (0, 5..18, 0), (1, start..end, 255), (1, 7..9, 100), (1, 8..12, 255)];
            for (y, columns, ink) in fills {
                expected[y * WIDTH..][columns.clone()].fill(ink);
                plane.fill(y, columns, ink);
            }
            let stripes: Vec<u8> = (start..end).map(|x| if x % 3 == 0 { 255 } else { 0 }).collect();
            for (y, stripes) in [(0, &stripes[..stripes.len() * 3 / 4]), (1, &stripes[..stripes.len() / 3])] {
                expected[y * WIDTH + start..][..stripes.len()].copy_from_slice(stripes);
                plane.copy(y, start, stripes);
            }
            for least in [128, 96] {
                assert_eq!(
                    *plane.black_from(least),
                    Bitmap::from_fn(WIDTH, 2, |x, y| expected[y * WIDTH + x] >= least)
                );
            }
            assert_eq!(plane.into_greys(), expected);
        }
    }
}
