//! A packed one-bit surface, and rectangles of dots on it.

use label::{Bitmap, Dots, Field, Ink, Resolution};

/// The dots from `left` and `top` up to, but not including, `right` and `bottom`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Area {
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

    pub fn joined(self, other: Area) -> Area {
        Area {
            left: self.left.min(other.left),
            top: self.top.min(other.top),
            right: self.right.max(other.right),
            bottom: self.bottom.max(other.bottom),
        }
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
    pub(crate) fn area(&self) -> Area {
        Area::new(self.x, self.y, self.bitmap.width() as Dots, self.bitmap.height() as Dots)
    }

    /// The part of the picture that lies in `area`, white where there is none.
    pub(crate) fn cut(&self, area: Area) -> Sprite {
        let mut canvas = Canvas::new(area);
        canvas.blit(&self.bitmap, self.x, self.y, Ink::Black);
        canvas.into_sprite()
    }

    /// Without its white margins. `None` if it is all white.
    pub(crate) fn trimmed(self) -> Option<Sprite> {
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

impl Canvas {
    pub fn new(area: Area) -> Canvas {
        Canvas { area, bitmap: Bitmap::new(area.width() as usize, area.height() as usize) }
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
        // Most blocks are bars, whose rows lie within one byte.
        let area = area.within(self.area);
        let (from, width) = (area.left.saturating_sub(self.area.left) as usize, area.width() as usize);
        if ink == Ink::Black && width > 0 && from % 8 + width <= 8 {
            let dots = (0xff00u16 >> width) as u8 >> (from % 8);
            (area.top..area.bottom).for_each(|y| self.bitmap.row_mut((y - self.area.top) as usize)[from / 8] |= dots);
        } else {
            self.combine(area, ink, |_, _| |_| 0xff);
        }
    }

    pub fn blit(&mut self, bitmap: &Bitmap, x: Dots, y: Dots, ink: Ink) {
        let area = Area::new(x, y, bitmap.width() as Dots, bitmap.height() as Dots);
        self.combine(area, ink, |row, first_x| {
            let source = bitmap.row((row - y) as usize);
            let (start, shift) = ((first_x - x).div_euclid(8), (first_x - x).rem_euclid(8));
            move |index| {
                let byte = |at: Dots| u16::from(source.get(at as usize).copied().unwrap_or(0));
                let at = start + index as Dots;
                ((byte(at) << 8 | byte(at + 1)) << shift >> 8) as u8
            }
        });
    }

    /// Inks the dots of `area` for which `black`, given a dot of the label, is true.
    pub fn fill_with(&mut self, area: Area, ink: Ink, black: impl Fn(Dots, Dots) -> bool) {
        let black = &black;
        self.combine(area, ink, |y, first_x| {
            move |index| (0..8).fold(0, |byte, bit| byte << 1 | u8::from(black(first_x + index as Dots * 8 + bit, y)))
        });
    }

    /// `source` is given a row of the label and the column at which the row's first touched byte starts. It gives
    /// a function from the index of a touched byte to the dots for it.
    #[inline]
    fn combine<Row: Fn(usize) -> u8>(&mut self, area: Area, ink: Ink, source: impl Fn(Dots, Dots) -> Row) {
        let area = area.within(self.area);
        if area.is_empty() {
            return;
        }
        let (from, to) = ((area.left - self.area.left) as usize, (area.right - self.area.left) as usize - 1);
        let (first, last) = (from / 8, to / 8);
        let (first_mask, last_mask) = (0xffu8 >> (from % 8), 0xffu8 << (7 - to % 8));
        for y in area.top..area.bottom {
            let dots = source(y, self.area.left + first as Dots * 8);
            let row = &mut self.bitmap.row_mut((y - self.area.top) as usize)[first..=last];
            let (before_first, before_last) = (row[0], row[last - first]);
            let bytes = row.iter_mut().enumerate();
            match ink {
                Ink::Black => bytes.for_each(|(index, byte)| *byte |= dots(index)),
                Ink::White => bytes.for_each(|(index, byte)| *byte &= !dots(index)),
                Ink::Invert => bytes.for_each(|(index, byte)| *byte ^= dots(index)),
            }
            row[0] = row[0] & first_mask | before_first & !first_mask;
            row[last - first] = row[last - first] & last_mask | before_last & !last_mask;
        }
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
}
