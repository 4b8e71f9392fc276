//! Where a picture changes. Drivers and downloaded bitmap fonts give letters only as dots.

use label::{Dots, Ink};

use super::Reuse;
use super::changes::{Change, Kind};
use super::letters::{CHANGES_OF_A_LONG_RUN, FEW_LETTERS, MOST_LETTERS};
use crate::canvas::{Area, Canvas, Sprite};
use crate::runs::ink_in;

/// The most dots of one changing part.
const LARGEST_CELL: i64 = 1 << 18;
/// A picture that changes in more bands of rows than this is another picture.
const MOST_BANDS: usize = 64;
/// Letters within so many times a changing one's size are likely to change next.
const CARRY_REACH: Dots = 3;

#[derive(Default)]
pub(super) struct ChangingPicture {
    /// Each holds all the letters that have stood in one place. They do not overlap.
    cells: Vec<Area>,
    /// They lie around the cells, so that a new cell leaves most of the picture as it was.
    surroundings: Vec<Area>,
    times_changed: u32,
}

impl ChangingPicture {
    /// `None` if the pictures differ in more than a few small parts.
    pub fn follow(mut self, before: &Sprite, now: &Sprite) -> Option<ChangingPicture> {
        self.times_changed = self.times_changed.saturating_add(u32::from(before != now));
        let mut difference = Canvas::new(before.area().joined(now.area()));
        [before, now].iter().for_each(|sprite| difference.blit(&sprite.bitmap, sprite.x, sprite.y, Ink::Invert));
        self.cells.iter().for_each(|cell| difference.fill(*cell, Ink::White));
        let Some(difference) = difference.into_sprite().trimmed() else { return Some(self) };
        for spot in spots(&difference)? {
            if !self.cells.iter().any(|cell| cell.contains(spot)) {
                let on_each_ground = [Ink::White, Ink::Black].map(|ground| enclosed(spot, [before, now], ground));
                self.add(on_each_ground.into_iter().flatten().min_by_key(|cell| dots(*cell))?);
            }
            if self.cells.len().max(self.surroundings.len()) > MOST_LETTERS {
                return None;
            }
        }
        Some(self)
    }

    fn add(&mut self, mut cell: Area) {
        while let Some(index) = self.cells.iter().position(|other| !other.within(cell).is_empty()) {
            cell = cell.joined(self.cells.remove(index));
        }
        self.cells.push(cell);
        self.cells.sort_by_key(|cell| (cell.left, cell.top));
        if !self.surroundings.iter().any(|around| around.contains(cell)) {
            let reach = CARRY_REACH * cell.width().min(cell.height());
            self.surroundings.push(cell.grown(reach, reach));
        }
    }

    /// The changing parts of the picture as it is now.
    pub fn parts(&self, now: &Sprite, label: Area) -> Vec<Change> {
        if self.cells.len() > FEW_LETTERS && self.times_changed < CHANGES_OF_A_LONG_RUN {
            return Vec::new();
        }
        let part = |frame: &Area, kind, reuse| {
            let frame = frame.within(label);
            Some(Change { frame, ink: now.cut(frame).trimmed()?.area(), kind, reuse })
        };
        let cells = self.cells.iter().filter_map(|cell| part(cell, Kind::Frame, Reuse::Unknown));
        cells
            .chain(self.surroundings.iter().filter_map(|around| part(around, Kind::Surrounding, Reuse::Likely)))
            .collect()
    }
}

fn dots(area: Area) -> i64 {
    i64::from(area.width()) * i64::from(area.height())
}

/// The boxes of ink that white rows and columns divide. A band with many, as a barcode gives, is one box.
fn spots(sprite: &Sprite) -> Option<Vec<Area>> {
    let whole = sprite.area();
    let bands = stretches(whole.top, sprite.bitmap.rows().map(|row| row.iter().any(|&byte| byte != 0)));
    if bands.len() > MOST_BANDS {
        return None;
    }
    let mut spots = Vec::new();
    for rows in bands {
        let band = sprite.cut(Area { top: rows.start, bottom: rows.end, ..whole }).trimmed()?;
        if dots(band.area()) > LARGEST_CELL {
            return None;
        }
        let is_inked = |x| (0..band.bitmap.height()).any(|y| band.bitmap.get(x, y));
        let columns = stretches(band.x, (0..band.bitmap.width()).map(is_inked));
        if columns.len() > FEW_LETTERS {
            spots.push(band.area());
        } else {
            spots.extend(columns.into_iter().map(|each| Area { left: each.start, right: each.end, ..band.area() }));
        }
    }
    Some(spots)
}

/// The stretches of inked rows or columns, which are numbered from `first`.
fn stretches(first: Dots, are_inked: impl Iterator<Item = bool>) -> Vec<std::ops::Range<Dots>> {
    let mut found: Vec<std::ops::Range<Dots>> = Vec::new();
    for (at, _) in (first..).zip(are_inked).filter(|(_, is_inked)| *is_inked) {
        match found.last_mut() {
            Some(last) if last.end == at => last.end += 1,
            _ => found.push(at..at + 1),
        }
    }
    found
}

/// Grows the spot until only ground lies around it in both pictures, so that it holds whole letters.
fn enclosed(mut spot: Area, pictures: [&Sprite; 2], ground: Ink) -> Option<Area> {
    let limit = pictures[0].area().joined(pictures[1].area());
    let growth = |line: Area| {
        let ground_dots = if ground == Ink::Black { dots(line) as usize } else { 0 };
        let ink = |picture: &Sprite| {
            ink_in(&picture.bitmap, Area::new(line.left - picture.x, line.top - picture.y, line.width(), line.height()))
        };
        Dots::from(pictures.into_iter().any(|picture| ink(picture) != ground_dots))
    };
    while dots(spot) <= LARGEST_CELL && limit.contains(spot) {
        let ring = spot.grown(1, 1);
        let grown = Area {
            left: spot.left - growth(Area { right: spot.left, ..ring }),
            top: spot.top - growth(Area { bottom: spot.top, ..ring }),
            right: spot.right + growth(Area { left: spot.right, ..ring }),
            bottom: spot.bottom + growth(Area { top: spot.bottom, ..ring }),
        };
        if grown == spot {
            return Some(spot);
        }
        spot = grown;
    }
    None
}
