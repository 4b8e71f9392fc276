//! Straight-edged figures, filled by the even-odd rule at the centres of dots.

use label::{Dots, Field, Resolution};

use crate::canvas::Area;

/// A closed path, in dots.
pub(crate) type Contour = Vec<(f64, f64)>;

pub(crate) fn rectangle(left: f64, top: f64, right: f64, bottom: f64) -> Contour {
    vec![(left, top), (right, top), (right, bottom), (left, bottom)]
}

pub(crate) struct Polygon(pub Vec<Contour>);

impl Polygon {
    /// Contours that are relative to a field's origin and rotation.
    pub fn placed(mut contours: Vec<Contour>, field: &Field, grid: Resolution) -> Polygon {
        let (sin, cos) = field.rotation.sin_cos();
        let (x, y) = (f64::from(grid.dots(field.origin.x)), f64::from(grid.dots(field.origin.y)));
        for point in contours.iter_mut().flatten() {
            *point = (x + point.0 * cos - point.1 * sin, y + point.0 * sin + point.1 * cos);
        }
        Polygon(contours)
    }

    pub fn area(&self) -> Area {
        let around = |&(x, y): &(f64, f64)| Area { left: dot(x), top: dot(y), right: dot(x), bottom: dot(y) };
        self.0.iter().flatten().map(around).reduce(Area::joined).unwrap_or_default()
    }

    /// Calls `each` with every run of inside dots in the rows of `clip`.
    pub fn spans(&self, clip: Area, mut each: impl FnMut(Area)) {
        let seen = self.area().within(clip);
        if seen.is_empty() {
            return;
        }
        let mut crossings: Vec<(Dots, Dots)> = Vec::new();
        for contour in &self.0 {
            for (&from, &to) in contour.iter().zip(contour.iter().cycle().skip(1)) {
                let (upper, lower) = if from.1 < to.1 { (from, to) } else { (to, from) };
                let slope = (lower.0 - upper.0) / (lower.1 - upper.1);
                for y in dot(upper.1).max(seen.top)..dot(lower.1).min(seen.bottom) {
                    crossings.push((y, dot(upper.0 + (f64::from(y) + 0.5 - upper.1) * slope)));
                }
            }
        }
        crossings.sort_unstable();
        for pair in crossings.chunks_exact(2) {
            each(Area { left: pair[0].1, top: pair[0].0, right: pair[1].1, bottom: pair[0].0 + 1 });
        }
    }
}

/// The first dot whose centre is not before `coordinate`.
fn dot(coordinate: f64) -> Dots {
    (coordinate - 0.5).ceil().clamp(-5e8, 5e8) as Dots
}
