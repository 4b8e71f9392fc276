//! Fills a glyph's path straight into packed dots: a dot is black if the path winds round its centre.

use std::cell::RefCell;

use label::Bitmap;
use zeno::{Command, Point};

use crate::canvas::Area;

/// How far a straight piece may stray from its curve, in dots.
const TOLERANCE: f32 = 0.05;
/// Windings are counted modulo 16, a byte a dot, so that eight of them add up in one word without a carry.
const UP: u8 = 1;
const DOWN: u8 = 15;
const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
/// Multiplying by this gathers the lowest bit of each byte in the top byte, the first one leftmost.
const GATHER: u64 = 0x8040_2010_0804_0201;

thread_local! {
    /// How the winding changes at each dot. It is all zeros between glyphs.
    static CROSSINGS: RefCell<Vec<u8>> = RefCell::default();
}

/// The path must lie inside `area`, with a column to spare on the right.
pub(super) fn fill(commands: impl Iterator<Item = Command>, area: Area) -> Bitmap {
    let mut bitmap = Bitmap::new(area.width() as usize, area.height() as usize);
    let pitch = 8 * bitmap.stride();
    CROSSINGS.with_borrow_mut(|crossings| {
        let length = pitch * bitmap.height();
        crossings.resize(crossings.len().max(length), 0);
        // From here on the centre of the first dot lies at (1, 1), so that cutting off a fraction gives the next dot.
        let corner = Point::new(area.left as f32 - 0.5, area.top as f32 - 0.5);
        let mut pen = Pen { crossings: &mut crossings[..length], pitch, at: Point::ZERO, row: 0 };
        pen.follow(commands, corner);
        let mut winding = 0;
        // Every row ends outside the path, so the winding may run on into the next.
        for (byte, eight) in bitmap.bytes_mut().iter_mut().zip(crossings.as_chunks_mut::<8>().0) {
            let changes = u64::from_le_bytes(std::mem::take(eight));
            let windings = (changes + winding).wrapping_mul(EACH_BYTE) & (15 * EACH_BYTE);
            *byte = (((windings + 15 * EACH_BYTE) >> 4 & EACH_BYTE).wrapping_mul(GATHER) >> 56) as u8;
            winding = windings >> 56;
        }
    });
    bitmap
}

struct Pen<'a> {
    crossings: &'a mut [u8],
    pitch: usize,
    at: Point,
    /// The first row whose centre lies below the pen.
    row: i32,
}

impl Pen<'_> {
    /// Closes every contour.
    fn follow(&mut self, commands: impl Iterator<Item = Command>, corner: Point) {
        let mut start = self.at;
        for command in commands {
            match command {
                Command::MoveTo(to) => {
                    self.line(start);
                    start = to - corner;
                    (self.at, self.row) = (start, start.y as i32);
                }
                Command::LineTo(to) => self.line(to - corner),
                Command::QuadTo(control, to) => {
                    let (twice, to) = ((control - corner) * 2.0, to - corner);
                    self.curve((self.at + twice) / 3.0, (to + twice) / 3.0, to);
                }
                Command::CurveTo(first, second, to) => self.curve(first - corner, second - corner, to - corner),
                Command::Close => self.line(start),
            }
        }
        self.line(start);
    }

    fn curve(&mut self, first: Point, second: Point, to: Point) {
        let from = self.at;
        let bends = [from - first * 2.0 + second, first - second * 2.0 + to];
        let bend = bends[0].dot(bends[0]).max(bends[1].dot(bends[1])).sqrt();
        let steps = (0.75 / TOLERANCE * bend).sqrt() as u16 + 1;
        let (linear, square, cubic, stride) =
            ((first - from) * 3.0, bends[0] * 3.0, bends[1] - bends[0], f32::from(steps).recip());
        for step in 1..steps {
            let share = f32::from(step) * stride;
            self.line(((cubic * share + square) * share + linear) * share + from);
        }
        self.line(to);
    }

    #[inline(always)]
    fn line(&mut self, to: Point) {
        let (from, rows) = (self.at, (self.row, to.y as i32));
        (self.at, self.row) = (to, rows.1);
        if rows.0 == rows.1 {
            return;
        }
        let (first, last, change) = if rows.0 < rows.1 { (rows.0, rows.1, DOWN) } else { (rows.1, rows.0, UP) };
        // In 65,536ths of a dot. The slope is too steep for that only if the line crosses a single row.
        let slope = (to.x - from.x) / (to.y - from.y) * 65_536.0;
        let (mut x, step) = ((from.x * 65_536.0 + ((first + 1) as f32 - from.y) * slope) as i32, slope as i32);
        let mut start = first as usize * self.pitch;
        for _ in first..last {
            if let Some(cell) = self.crossings.get_mut(start + (x >> 16) as u16 as usize) {
                *cell = (*cell + change) % 16;
            }
            (x, start) = (x.wrapping_add(step), start + self.pitch);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::coverage;

    fn square(left: f32, top: f32, side: f32, clockwise: bool) -> Vec<Command> {
        let mut corners = [(side, 0.0), (side, side), (0.0, side)];
        if !clockwise {
            corners.reverse();
        }
        let lines = corners.map(|(x, y)| Command::LineTo(Point::new(left + x, top + y)));
        [Command::MoveTo(Point::new(left, top))].into_iter().chain(lines).collect()
    }

    #[test]
    fn contours_that_overlap_stay_black_and_a_contrary_one_is_a_hole() {
        let path = [square(0.4, 0.4, 12.0, true), square(8.6, 8.6, 9.0, true), square(2.0, 2.0, 3.0, false)].concat();
        let inside = |x, y, from, to| (from..to).contains(&x) && (from..to).contains(&y);
        let expected =
            Bitmap::from_fn(19, 18, |x, y| (inside(x, y, 0, 12) || inside(x, y, 9, 18)) && !inside(x, y, 2, 5));
        assert_eq!(fill(path.into_iter(), Area::new(0, 0, 19, 18)), expected);
    }

    #[test]
    fn a_curved_figure_agrees_with_its_coverage() {
        let at = Point::new;
        let path = [
            Command::MoveTo(at(-3.5, 2.2)),
            Command::CurveTo(at(9.0, -6.0), at(25.0, 0.0), at(20.3, 14.0)),
            Command::QuadTo(at(4.0, 22.0), at(1.0, 9.5)),
        ];
        let area = Area::new(-4, -7, 31, 30);
        let (dots, shares) = (fill(path.into_iter(), area), coverage::of(&path, None, area));
        assert!(shares.contains(&255));
        for (index, share) in shares.into_iter().enumerate().filter(|(_, share)| !(80..176).contains(share)) {
            assert_eq!(dots.get(index % 31, index / 31), share > 127, "dot {index}");
        }
    }
}
