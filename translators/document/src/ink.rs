//! Where the ink lies on a page that has been drawn.

use std::ops::Range;

use crate::paint::{Area, Layer};

/// A fold or cutting line is no thicker than this, and keeps this far from all else.
const GUIDE_MM: f64 = 0.8;
const GUIDE_GAP_MM: f64 = 2.0;
/// Two things on a page are at least this far apart.
const PART_GAP_MM: f64 = 3.0;

pub struct Ink {
    pub layer: Layer,
    /// What is lighter does not print.
    pub least: u8,
    pub dots_per_mm: f64,
}

#[derive(Clone, Copy)]
enum Along {
    Rows,
    Columns,
}

impl Along {
    fn cut(self, area: Area, Range { start, end }: Range<i32>) -> Area {
        match self {
            Along::Rows => Area { top: start, bottom: end, ..area },
            Along::Columns => Area { left: start, right: end, ..area },
        }
    }
}

impl Ink {
    /// The runs of rows, or of columns, that have ink in the area.
    fn bands(&self, area: Area, along: Along) -> Vec<Range<i32>> {
        let (first, darkest) = match along {
            Along::Rows => (
                area.top,
                area.rows().map(|span| self.layer.row(&span).iter().fold(0, |most, ink| most.max(*ink))).collect(),
            ),
            Along::Columns => {
                let mut darkest = vec![0; area.width()];
                for span in area.rows() {
                    darkest.iter_mut().zip(self.layer.row(&span)).for_each(|(most, ink)| *most = (*most).max(*ink));
                }
                (area.left, darkest)
            }
        };
        let mut bands: Vec<Range<i32>> = Vec::new();
        for (place, _) in (first..).zip(darkest).filter(|(_, ink)| *ink >= self.least) {
            match bands.last_mut().filter(|band| band.end == place) {
                Some(band) => band.end += 1,
                None => bands.push(place..place + 1),
            }
        }
        bands
    }

    /// Around all ink in the area.
    pub fn bounds(&self, area: Area) -> Option<Area> {
        [Along::Rows, Along::Columns].into_iter().try_fold(area, |area, along| {
            let bands = self.bands(area, along);
            Some(along.cut(area, bands.first()?.start..bands.last()?.end))
        })
    }

    /// Leaves out lines at the edge of the ink that show where to fold or cut the sheet.
    pub fn without_guides(&self, mut area: Area) -> Area {
        for along in [Along::Rows, Along::Columns] {
            let mut bands = self.bands(area, along);
            let is_guide = |band: &Range<i32>, neighbour: &Range<i32>| {
                let gap = (neighbour.start - band.end).max(band.start - neighbour.end);
                let line = self.bounds(along.cut(area, band.clone())).unwrap_or_default();
                let is_long = 4 * line.width() >= 3 * self.layer.area.width()
                    || 4 * line.height() >= 3 * self.layer.area.height();
                is_long
                    && band.len() as f64 <= GUIDE_MM * self.dots_per_mm
                    && f64::from(gap) >= GUIDE_GAP_MM * self.dots_per_mm
            };
            if matches!(&bands[..], [.., before, last] if is_guide(last, before)) {
                bands.pop();
            }
            let skipped = usize::from(matches!(&bands[..], [first, next, ..] if is_guide(first, next)));
            let kept = bands.get(skipped).zip(bands.last()).map(|(first, last)| along.cut(area, first.start..last.end));
            area = kept.and_then(|kept| self.bounds(kept)).unwrap_or(area);
        }
        area
    }

    /// Parts the ink at its widest gaps, and keeps the darker side, until what is left fits. That is most often the label.
    pub fn darkest_part(&self, mut area: Area, fits: impl Fn(Area) -> bool) -> Option<Area> {
        let weight = |area: &Area| {
            area.rows()
                .map(|span| self.layer.row(&span).iter().filter(|ink| **ink >= self.least).count())
                .sum::<usize>()
        };
        while !fits(area) {
            let gaps = [Along::Rows, Along::Columns].into_iter().flat_map(|along| {
                let bands = self.bands(area, along);
                let whole = bands.first().map_or(0, |first| first.start)..bands.last().map_or(0, |last| last.end);
                let sides = |pair: &[Range<i32>]| [whole.start..pair[0].end, pair[1].start..whole.end];
                bands.windows(2).map(|pair| (pair[1].start - pair[0].end, along, sides(pair))).collect::<Vec<_>>()
            });
            let widest =
                gaps.filter(|(gap, ..)| f64::from(*gap) >= PART_GAP_MM * self.dots_per_mm).max_by_key(|(gap, ..)| *gap);
            let (_, along, sides) = widest?;
            area = self.bounds(sides.map(|side| along.cut(area, side)).into_iter().max_by_key(weight)?)?;
        }
        Some(area)
    }
}
