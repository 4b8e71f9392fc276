//! A packed one-bit surface, and rectangles of dots on it.

use std::hint::black_box;

use std::ops::Range;

use label::{Bitmap, Dots, Field, Ink, Resolution};

/// So many dots fit in one word, wherever in a byte they start.
pub(crate) const STRIP: Dots = 56;
/// So many rows are finished before the next, which keeps a large picture's strips in the processor's cache.
const BAND: Dots = 256;
const PAGE_BYTES: usize = 4096;
/// Enough for a shipping label. Of a huge one, only the parts with ink should take memory.
const MOST_CLAIMED_PAGES: usize = 128;

/// The dots from `left` and `top` up to, but not including, `right` and `bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Area {
    pub left: Dots,
    pub top: Dots,
    pub right: Dots,
    pub bottom: Dots,
}

impl Area {
    pub fn new(left: Dots, top: Dots, width: Dots, height: Dots) -> Area {
        Area { left, top, right: left.saturating_add(width), bottom: top.saturating_add(height) }
    }

    pub fn width(self) -> Dots {
        self.right.saturating_sub(self.left).max(0)
    }

    pub fn height(self) -> Dots {
        self.bottom.saturating_sub(self.top).max(0)
    }

    pub fn is_empty(self) -> bool {
        self.right <= self.left || self.bottom <= self.top
    }

    pub fn within(self, other: Area) -> Area {
        Area {
            left: self.left.max(other.left),
            top: self.top.max(other.top),
            right: self.right.min(other.right),
            bottom: self.bottom.min(other.bottom),
        }
    }

    pub fn contains(self, other: Area) -> bool {
        other.within(self) == other
    }

    pub fn overlaps(self, other: Area) -> bool {
        !self.within(other).is_empty()
    }

    pub fn dots(self) -> i64 {
        i64::from(self.width()) * i64::from(self.height())
    }

    pub fn middle(self) -> (Dots, Dots) {
        (self.left.midpoint(self.right), self.top.midpoint(self.bottom))
    }

    /// Rows become columns.
    pub fn transposed(self) -> Area {
        Area { left: self.top, top: self.left, right: self.bottom, bottom: self.right }
    }

    pub fn joined(self, other: Area) -> Area {
        Area {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
    }

    pub fn moved(self, x: Dots, y: Dots) -> Area {
        Area { left: self.left + x, top: self.top + y, right: self.right + x, bottom: self.bottom + y }
    }

    pub fn grown(self, across: Dots, down: Dots) -> Area {
        Area { left: self.left - across, top: self.top - down, right: self.right + across, bottom: self.bottom + down }
    }
}

/// A field's origin on the dot grid and its rotation to the nearest quarter.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub x: Dots,
    pub y: Dots,
    pub quarters: u8,
}

impl Placement {
    pub fn of(field: &Field, grid: Resolution) -> Placement {
        let quarters = (field.rotation.degrees() / 90.0).round() as u8 % 4;
        Placement { x: grid.dots(field.origin.x), y: grid.dots(field.origin.y), quarters }
    }

    /// Where a part of the unturned field lies on the label.
    pub fn place(self, part: Area) -> Area {
        let (left, top, right, bottom) = match self.quarters {
            0 => (part.left, part.top, part.right, part.bottom),
            1 => (-part.bottom, part.left, -part.top, part.right),
            2 => (-part.right, -part.bottom, -part.left, -part.top),
            _ => (part.top, -part.right, part.bottom, -part.left),
        };
        let (x, y) = (|at: Dots| at.saturating_add(self.x), |at: Dots| at.saturating_add(self.y));
        Area { left: x(left), top: y(top), right: x(right), bottom: y(bottom) }
    }
}

/// A picture and the dot of the label at which its top left corner lies.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sprite {
    pub x: Dots,
    pub y: Dots,
    pub bitmap: Bitmap,
}

impl Sprite {
    pub fn area(&self) -> Area {
        Area::new(self.x, self.y, self.bitmap.width() as Dots, self.bitmap.height() as Dots)
    }

    /// The part of the picture that lies in `area`, white where there is none.
    pub(crate) fn cut(&self, area: Area) -> Sprite {
        let mut canvas = Canvas::new(area);
        canvas.blit(&self.bitmap, self.x, self.y, Ink::Black);
        canvas.into_sprite()
    }

    /// The part of a picture that lies in `area`.
    pub fn cut_from(picture: &Bitmap, area: Area) -> Sprite {
        let mut canvas = Canvas::new(area);
        canvas.blit(picture, 0, 0, Ink::Black);
        canvas.into_sprite()
    }

    /// Without its white margins. `None` if it is all white.
    pub fn trimmed(self) -> Option<Sprite> {
        let mut columns = vec![0u8; self.bitmap.stride()];
        let inked = |row: &[u8]| row.iter().any(|&byte| byte != 0);
        let (top, bottom) = (self.bitmap.rows().position(inked)?, self.bitmap.rows().rposition(inked)? + 1);
        self.bitmap.rows().for_each(|row| columns.iter_mut().zip(row).for_each(|(all, byte)| *all |= byte));
        let (first, last) = (columns.iter().position(|&b| b != 0)?, columns.iter().rposition(|&b| b != 0)?);
        let left = first * 8 + columns[first].leading_zeros() as usize;
        let right = last * 8 + 8 - columns[last].trailing_zeros() as usize;
        let area =
            Area::new(self.x + left as Dots, self.y + top as Dots, (right - left) as Dots, (bottom - top) as Dots);
        Some(if area == self.area() { self } else { self.cut(area) })
    }

    pub(crate) fn ink(&self) -> u64 {
        self.bitmap.bytes().iter().map(|byte| u64::from(byte.count_ones())).sum()
    }

    /// The number of dots that are black in both.
    pub(crate) fn shared_ink(&self, other: &Sprite) -> u64 {
        let both = self.area().within(other.area());
        if both.is_empty() {
            return 0;
        }
        let (ours, theirs) = (self.cut(both).bitmap, other.cut(both).bitmap);
        ours.bytes().iter().zip(theirs.bytes()).map(|(a, b)| u64::from((a & b).count_ones())).sum()
    }
}

/// A window on the label that can be drawn into. What falls outside it is cut off.
pub(crate) struct Canvas {
    area: Area,
    bitmap: Bitmap,
}

impl From<Sprite> for Canvas {
    fn from(sprite: Sprite) -> Canvas {
        Canvas { area: sprite.area(), bitmap: sprite.bitmap }
    }
}

impl Canvas {
    pub fn new(area: Area) -> Canvas {
        let mut bitmap = Bitmap::new(area.width() as usize, area.height() as usize);
        // Drawing reads a word before it writes it, and for fresh memory the system would then step in twice: to map a
        // shared page of zeros, and to copy it.
        let pages = bitmap.bytes_mut().iter_mut().step_by(PAGE_BYTES);
        pages.take(MOST_CLAIMED_PAGES).for_each(|byte| *byte = black_box(0));
        Canvas { area, bitmap }
    }

    pub fn area(&self) -> Area {
        self.area
    }

    pub fn into_sprite(self) -> Sprite {
        Sprite { x: self.area.left, y: self.area.top, bitmap: self.bitmap }
    }

    /// A copy of what is drawn in `area`.
    pub fn sprite_of(&self, area: Area) -> Sprite {
        let mut part = Canvas::new(area);
        part.blit(&self.bitmap, self.area.left, self.area.top, Ink::Black);
        part.into_sprite()
    }

    pub fn fill(&mut self, area: Area, ink: Ink) {
        self.combine(area, ink, |_, _| |_| u64::MAX);
    }

    /// The same for many areas. Bars and modules that stand side by side are drawn together.
    pub fn fill_all(&mut self, areas: impl Iterator<Item = Area>, ink: Ink) {
        let (mut group, mut dots) = (Area::default(), 0);
        for area in areas.filter(|area| !area.is_empty()) {
            let is_beside = (area.top, area.bottom) == (group.top, group.bottom) && area.left >= group.right;
            if !(is_beside && area.right.saturating_sub(group.left) <= STRIP) {
                self.fill_pattern(group, dots, ink);
                (group, dots) = (area, 0);
            }
            group.right = area.right;
            dots |= leftmost(area.width().min(STRIP)) >> (area.left - group.left);
        }
        self.fill_pattern(group, dots, ink);
    }

    /// Each row of an area that is no wider than a strip gets `dots`. A wider one is filled.
    fn fill_pattern(&mut self, area: Area, dots: u64, ink: Ink) {
        let is_solid = area.width() > STRIP;
        self.combine(area, ink, |x, _| {
            let dots = if is_solid { u64::MAX } else { dots << (x - area.left) };
            move |_| dots
        });
    }

    pub fn blit(&mut self, bitmap: &Bitmap, x: Dots, y: Dots, ink: Ink) {
        let (bytes, stride) = (bitmap.bytes(), bitmap.stride());
        let area = Area::new(x, y, bitmap.width() as Dots, bitmap.height() as Dots);
        // With a row to spare below it, no word of a letter reaches beyond the canvas.
        let roomy = Area { bottom: area.bottom.saturating_add(1), ..area };
        if ink == Ink::Black
            && (1..=STRIP).contains(&area.width())
            && self.bitmap.stride() >= 8
            && self.area.contains(roomy)
        {
            return self.stamp(bitmap, (x - self.area.left) as usize, (y - self.area.top) as usize);
        }
        let area = area.within(self.area);
        let middle = self.blit_whole_bytes(bitmap, (x, y), area, ink);
        for side in [Area { right: middle.start, ..area }, Area { left: middle.end, ..area }] {
            self.combine(side, ink, |left, _| {
                let column = (left - x) as usize;
                move |row| word_at(bytes, (row - y) as usize * stride + column / 8) << (column % 8)
            });
        }
    }

    /// The quick way for the middle of a wide picture, of which `area` is seen. Gives the columns that it has drawn.
    fn blit_whole_bytes(&mut self, bitmap: &Bitmap, (x, y): (Dots, Dots), area: Area, ink: Ink) -> Range<Dots> {
        if area.width() < 4 * STRIP {
            return area.left..area.left;
        }
        let first = ((area.left - self.area.left) as usize).div_ceil(8);
        let left = self.area.left + 8 * first as Dots;
        // Each byte takes its dots from two of the picture's, so the last is left out.
        let (count, from) = ((area.right - left) as usize / 8 - 1, (left - x) as usize);
        let (sets, clears) = (u8::from(ink != Ink::White).wrapping_neg(), u8::from(ink != Ink::Invert).wrapping_neg());
        for row in area.top..area.bottom {
            let source = &bitmap.row((row - y) as usize)[from / 8..][..=count];
            let own = &mut self.bitmap.row_mut((row - self.area.top) as usize)[first..][..count];
            for ((old, &high), &low) in own.iter_mut().zip(source).zip(&source[1..]) {
                let dots = (u16::from_be_bytes([high, low]) << (from % 8) >> 8) as u8;
                *old = *old & !(dots & clears) ^ dots & sets;
            }
        }
        left..left + 8 * count as Dots
    }

    /// The quick way for letters, which are most of what is drawn.
    fn stamp(&mut self, letter: &Bitmap, column: usize, row: usize) {
        let (stride, mask) = (self.bitmap.stride(), leftmost(letter.width() as Dots));
        let rows = self.bitmap.bytes_mut()[row * stride + column / 8..].chunks_exact_mut(stride);
        let (bytes, step) = (letter.bytes(), letter.stride());
        for (row, y) in rows.zip(0..letter.height()) {
            let dots = (word_at(bytes, y * step) & mask) >> (column % 8);
            change_word(row, 0, |old| old | dots);
        }
    }

    /// Inks the dots of `area` for which `black`, given a dot of the label, is true.
    pub fn fill_with(&mut self, area: Area, ink: Ink, black: impl Fn(Dots, Dots) -> bool) {
        let black = &black;
        self.combine(area, ink, |left, width| {
            move |y| (left..left + width).fold(0, |dots, x| dots << 1 | u64::from(black(x, y))) << (64 - width)
        });
    }

    /// Works in upright strips. `source` is given a strip's first column and its width, and gives a function from a
    /// row of the label to the strip's dots there, the leftmost in the highest bit.
    #[inline]
    fn combine<Rows: Fn(Dots) -> u64>(&mut self, area: Area, ink: Ink, source: impl Fn(Dots, Dots) -> Rows) {
        let area = area.within(self.area);
        let (stride, mut top) = (self.bitmap.stride(), area.top);
        let (sets, clears) =
            (u64::from(ink != Ink::White).wrapping_neg(), u64::from(ink != Ink::Invert).wrapping_neg());
        while top < area.bottom {
            let (bottom, mut left) = (area.bottom.min(top + BAND), area.left);
            while left < area.right {
                let (width, column) = (STRIP.min(area.right - left), (left - self.area.left) as usize);
                let (rows, mask, bytes) = (source(left, width), leftmost(width), self.bitmap.bytes_mut());
                let mut at = (top - self.area.top) as usize * stride + column / 8;
                for y in top..bottom {
                    let dots = (rows(y) & mask) >> (column % 8);
                    change_word(bytes, at, |old| old & !(dots & clears) ^ dots & sets);
                    at += stride;
                }
                left += width;
            }
            top = bottom;
        }
    }
}

/// A word with so many dots set, from 1 to 64.
pub(crate) fn leftmost(count: Dots) -> u64 {
    u64::MAX << (64 - count)
}

/// Eight bytes, with zeros for those beyond the end.
#[inline(always)]
pub(crate) fn word_at(bytes: &[u8], at: usize) -> u64 {
    if let Some(eight) = bytes.get(at..).and_then(<[u8]>::first_chunk) {
        return u64::from_be_bytes(*eight);
    }
    match bytes.last_chunk() {
        Some(last) => u64::from_be_bytes(*last) << (8 * (at + 8 - bytes.len())),
        None => bytes[at..].iter().rfold(0, |word, &byte| word >> 8 | u64::from(byte) << 56),
    }
}

#[inline(always)]
fn change_word(bytes: &mut [u8], at: usize, change: impl Fn(u64) -> u64) {
    if let Some(eight) = bytes.get_mut(at..).and_then(<[u8]>::first_chunk_mut) {
        *eight = change(u64::from_be_bytes(*eight)).to_be_bytes();
    } else {
        let changed = change(word_at(bytes, at)).to_be_bytes();
        bytes[at..].iter_mut().zip(changed).for_each(|(byte, new)| *byte = new);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blit_lands_on_the_same_dots_at_every_offset() {
        let pattern = |x: usize, y: usize| (x * 7 + y * 3) % 5 < 2;
        let bitmap = Bitmap::from_fn(19, 3, pattern);
        for x in -22..34 {
            let mut canvas = Canvas::new(Area::new(3, 1, 27, 4));
            canvas.fill(Area::new(0, 0, 12, 9), Ink::Black);
            canvas.blit(&bitmap, x, 0, Ink::Invert);
            let expected = |cx: usize, cy: usize| (cx + 3 < 12) ^ bitmap.get((cx as Dots + 3 - x) as usize, cy + 1);
            assert_eq!(canvas.into_sprite().bitmap, Bitmap::from_fn(27, 4, expected), "at {x}");
        }
    }

    #[test]
    fn pictures_and_rows_of_blocks_of_any_size_change_only_their_own_dots() {
        let mut random = fastrand::Rng::with_seed(2);
        for round in 0..600 {
            let mut noise = |most| {
                let (width, height) = (random.usize(1..most), random.usize(1..if round < 9 { 600 } else { 6 }));
                Bitmap::from_fn(width, height, |_, _| random.bool())
            };
            let (ground, mut picture) = (noise(round + 2), noise(600));
            let (x, y, ink) =
                (random.i32(-70..70), random.i32(-2..3), [Ink::Black, Ink::White, Ink::Invert][round % 3]);
            let mut canvas = Canvas::new(Area::new(0, 0, ground.width() as Dots, ground.height() as Dots));
            canvas.blit(&ground, 0, 0, Ink::Black);
            if round % 2 == 0 {
                canvas.blit(&picture, x, y, ink);
            } else {
                let (width, pitch) = (random.i32(1..70), random.i32(0..9));
                canvas.fill_all((0..9).map(|bar| Area::new(x + bar * (width + pitch), y, width, 3)), ink);
                picture = Bitmap::from_fn(9 * (width + pitch) as usize, 3, |x, _| x as Dots % (width + pitch) < width);
            }
            let expected =
                |cx: usize, cy: usize| match picture.get((cx as Dots - x) as usize, (cy as Dots - y) as usize) {
                    true => ink == Ink::Black || (ink == Ink::Invert && !ground.get(cx, cy)),
                    false => ground.get(cx, cy),
                };
            assert_eq!(canvas.bitmap, Bitmap::from_fn(ground.width(), ground.height(), expected), "round {round}");
        }
    }
}
