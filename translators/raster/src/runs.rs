//! Quick ways through a packed picture: its rows as runs, its columns as rows, and its ink as blots.

use std::ops::Range;

use label::{Bitmap, Dots};

use crate::canvas::{Area, STRIP, leftmost, word_at};

/// Everything outside the picture is white.
#[inline]
pub(crate) fn is_black(picture: &Bitmap, x: Dots, y: Dots) -> bool {
    picture.get(x as usize, y as usize)
}

pub(crate) fn whole(picture: &Bitmap) -> Area {
    Area::new(0, 0, picture.width() as Dots, picture.height() as Dots)
}

/// Gives where each black run of a packed row starts and ends, in turn.
#[inline]
pub fn for_each_edge(row: &[u8], mut each: impl FnMut(Dots)) {
    let mut before = 0;
    for at in (0..=row.len()).step_by(8) {
        let word = if at < row.len() { word_at(row, at) } else { 0 };
        let changes = word ^ (word >> 1 | before << 63);
        before = word & 1;
        if changes == 0 {
            continue;
        }
        let mut changes = changes.reverse_bits();
        while changes != 0 {
            each(8 * at as Dots + changes.trailing_zeros() as Dots);
            changes &= changes - 1;
        }
    }
}

/// Where each black run of a packed row starts and ends, in turn.
pub fn edges_of(row: &[u8]) -> Vec<Dots> {
    let mut edges = Vec::with_capacity(row.len().min(250));
    for_each_edge(row, |edge| edges.push(edge));
    edges
}

/// Each row that differs from the one above, with the rows that are like it.
pub fn bands(picture: &Bitmap) -> impl Iterator<Item = (&[u8], Range<Dots>)> {
    let mut rows = picture.rows().zip(0..).peekable();
    std::iter::from_fn(move || {
        let (row, top) = rows.next()?;
        let repeats = std::iter::from_fn(|| rows.next_if(|(next, _)| *next == row)).count();
        Some((row, top..top + 1 + repeats as Dots))
    })
}

/// The bytes of a row that hold these columns, as far as they lie in the picture.
pub(crate) fn bytes_of(picture: &Bitmap, y: Dots, columns: Range<Dots>) -> &[u8] {
    if !(0..picture.height() as Dots).contains(&y) {
        return &[];
    }
    let row = picture.row(y as usize);
    let end = (columns.end.max(0) as usize).div_ceil(8).min(row.len());
    &row[(columns.start.max(0) as usize / 8).min(end)..end]
}

/// How many of the rows in turn pass a test that looks only at these columns. It is not asked again about a row that
/// is like the last.
pub(crate) fn count_passing(
    picture: &Bitmap,
    rows: impl Iterator<Item = Dots>,
    columns: Range<Dots>,
    passes: impl Fn(Dots) -> bool,
) -> Dots {
    let mut last = None;
    let is_passing = |y: &Dots| {
        let bytes = bytes_of(picture, *y, columns.clone());
        last.replace(bytes) == Some(bytes) || passes(*y)
    };
    rows.take_while(is_passing).count() as Dots
}

/// The black dots in an area of the picture.
pub(crate) fn ink_in(picture: &Bitmap, area: Area) -> usize {
    let area = area.within(whole(picture));
    if area.width() != 1 || area.is_empty() {
        return sum_of_words(picture, area, |word, _| word);
    }
    let column = picture.bytes()[area.top as usize * picture.stride() + area.left as usize / 8..].iter();
    let bytes = column.step_by(picture.stride()).take(area.height() as usize);
    bytes.filter(|byte| *byte & 0x80 >> (area.left % 8) != 0).count()
}

/// The black runs in the rows of an area of the picture.
pub(crate) fn runs_in(picture: &Bitmap, area: Area) -> usize {
    sum_of_words(picture, area, |word, before| word & !(word >> 1 | before << 63))
}

/// Counts the bits that `counted` gives for each stretch of dots, leftmost in the highest bit, and the dot before it.
#[inline]
fn sum_of_words(picture: &Bitmap, area: Area, counted: impl Fn(u64, u64) -> u64) -> usize {
    let (area, mut sum) = (area.within(whole(picture)), 0);
    for y in area.top..area.bottom {
        let (start, mut left, mut before) = (y as usize * picture.stride(), area.left, 0);
        while left < area.right {
            let width = STRIP.min(area.right - left);
            let word = word_at(picture.bytes(), start + left as usize / 8) << (left % 8) & leftmost(width);
            sum += counted(word, before).count_ones() as usize;
            (left, before) = (left + width, word >> (64 - width) & 1);
        }
    }
    sum
}

/// Rows become columns.
pub fn transposed(picture: &Bitmap) -> Bitmap {
    let mut result = Bitmap::new(picture.height(), picture.width());
    let (stride, new_stride) = (picture.stride(), result.stride());
    let bytes = result.bytes_mut();
    for (band, rows) in picture.bytes().chunks(8 * stride.max(1)).enumerate() {
        for first in (0..stride).step_by(8) {
            // Eight blocks of eight by eight dots stand side by side in these, and are turned together.
            let mut words = [0; 8];
            for (word, y) in words.iter_mut().zip(0..).take_while(|(_, y)| y * stride < rows.len()) {
                *word = word_at(rows, y * stride + first);
            }
            if words == [0; 8] {
                continue;
            }
            for (distance, mask) in [(1, 0x55), (2, 0x33), (4, 0x0f)] {
                for upper in (0..8).filter(|y| y & distance == 0) {
                    let swapped = (words[upper] ^ words[upper + distance] >> distance) & u64::from_ne_bytes([mask; 8]);
                    words[upper] ^= swapped;
                    words[upper + distance] ^= swapped << distance;
                }
            }
            let places = &mut bytes[8 * first * new_stride + band..];
            for (column, word) in words.into_iter().enumerate().filter(|(_, word)| *word != 0) {
                for (block, byte) in word.to_be_bytes().into_iter().enumerate() {
                    // What lies beyond the last column is the start of the next row.
                    if let Some(place) = places.get_mut((8 * block + column) * new_stride) {
                        *place = byte;
                    }
                }
            }
        }
    }
    result
}

/// Black dots that touch each other, if only at a corner.
#[derive(Clone, Copy, Debug)]
pub struct Blot {
    pub area: Area,
    pub dots: u64,
}

pub fn blots(picture: &Bitmap) -> Vec<Blot> {
    fn root(parents: &mut [usize], mut blot: usize) -> usize {
        while parents[blot] != blot {
            parents[blot] = parents[parents[blot]];
            blot = parents[blot];
        }
        blot
    }
    let (mut blots, mut parents): (Vec<Blot>, Vec<usize>) = Default::default();
    let (mut above, mut here): (Vec<([Dots; 2], usize)>, Vec<_>) = Default::default();
    let mut edges = Vec::new();
    for (row, rows) in bands(picture) {
        let mut first = 0;
        edges.clear();
        for_each_edge(row, |edge| edges.push(edge));
        for &[left, right] in edges.as_chunks().0 {
            first += above[first..].iter().take_while(|([_, end], _)| *end < left).count();
            let area = Area { left, top: rows.start, right, bottom: rows.end };
            let mut run = Blot { area, dots: (right - left) as u64 * rows.len() as u64 };
            let mut own = None;
            for (_, touched) in above[first..].iter().take_while(|([start, _], _)| *start <= right) {
                let touched = root(&mut parents, *touched);
                if own != Some(touched) {
                    run = Blot { area: run.area.joined(blots[touched].area), dots: run.dots + blots[touched].dots };
                    parents[touched] = *own.get_or_insert(touched);
                }
            }
            match own {
                Some(own) => blots[own] = run,
                None => {
                    parents.push(blots.len());
                    blots.push(run);
                }
            }
            here.push(([left, right], own.unwrap_or(blots.len() - 1)));
        }
        std::mem::swap(&mut above, &mut here);
        here.clear();
    }
    blots.into_iter().enumerate().filter(|(number, _)| parents[*number] == *number).map(|(_, blot)| blot).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_and_columns_agree_with_single_dots_at_every_size() {
        let mut random = fastrand::Rng::with_seed(1);
        for width in 1..140 {
            let picture = Bitmap::from_fn(width, width % 19 + 1, |_, _| random.bool());
            assert_eq!(transposed(&picture), Bitmap::from_fn(picture.height(), width, |x, y| picture.get(y, x)));
            let changes = (0..=width as Dots).filter(|&x| is_black(&picture, x, 0) != is_black(&picture, x - 1, 0));
            assert_eq!(edges_of(picture.row(0)), changes.collect::<Vec<_>>());
            let part =
                Area::new(random.i32(-3..20), random.i32(-2..4), [1, random.i32(0..140)][width % 2], random.i32(0..9));
            let dots = || (part.top..part.bottom).flat_map(|y| (part.left..part.right).map(move |x| (x, y)));
            let black = || dots().filter(|&(x, y)| is_black(&picture, x, y));
            assert_eq!(ink_in(&picture, part), black().count());
            let starts = black().filter(|&(x, y)| x == part.left || !is_black(&picture, x - 1, y));
            assert_eq!(runs_in(&picture, part), starts.count());
        }
    }

    #[test]
    fn dots_that_touch_are_one_blot() {
        let rows = ["#.#.#..#", "#.#.#...", ".#.#...#"];
        let found = blots(&Bitmap::from_fn(8, 3, |x, y| rows[y].as_bytes()[x] == b'#'));
        let found: Vec<_> = found.iter().map(|blot| (blot.area, blot.dots)).collect();
        assert_eq!(found, [(Area::new(0, 0, 5, 3), 8), (Area::new(7, 0, 1, 1), 1), (Area::new(7, 2, 1, 1), 1)]);
    }
}
