//! The dots of a path, as runs along rows.

use std::ops::Range;

use hayro_interpret::FillRule;
use hayro_interpret::kurbo::{self, BezPath, PathEl, Point, Rect, Vec2};

use super::{Area, TOLERANCE};

/// A dot's centre, set off a little so that edges which lie on centres are all treated alike.
const CENTRE: f64 = 0.504;

/// `right` is the first dot outside.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Span {
    pub y: i32,
    pub left: i32,
    pub right: i32,
}

impl Span {
    pub fn area(&self) -> Area {
        Area { left: self.left, top: self.y, right: self.right, bottom: self.y + 1 }
    }
}

/// As `ceil`, which is a call into the C library on the oldest processors that the program is built for.
#[inline]
pub fn ceiling(number: f64) -> i32 {
    // A sum with this has no fraction, and holds the nearest whole number in its lowest bits.
    const ROUNDING: f64 = (3_u64 << 51) as f64;
    let number = number.clamp(-1e9, 1e9);
    let sum = number + ROUNDING;
    (sum.to_bits() as i32).wrapping_add((number > sum - ROUNDING).into())
}

/// The first dot whose centre lies beyond an edge.
#[inline]
pub fn dot_after(edge: f64) -> i32 {
    ceiling(edge - CENTRE)
}

fn middle(from: f64, to: f64) -> i32 {
    -ceiling(-(from + to) / 2.0)
}

/// A path in straight pieces.
pub struct Polygon {
    /// Each ends where it begins.
    contours: Vec<Vec<Point>>,
    bounds: Rect,
}

impl Polygon {
    pub fn of(path: &BezPath) -> Polygon {
        let (mut contours, bounds) = (Vec::<Vec<Point>>::new(), path.control_box());
        if !bounds.is_finite() {
            return Polygon { contours, bounds };
        }
        let mut corners = Vec::with_capacity(4 * path.elements().len());
        let mut end_contour = |corners: &mut Vec<Point>| {
            contours.extend(corners.first().map(|start| [&corners[..], &[*start]].concat()));
            corners.clear();
        };
        kurbo::flatten(path, TOLERANCE, |element| match element {
            PathEl::MoveTo(to) => {
                end_contour(&mut corners);
                corners.push(to);
            }
            PathEl::LineTo(to) => corners.push(to),
            _ => corners.extend(corners.first().copied()),
        });
        end_contour(&mut corners);
        Polygon { contours, bounds }
    }
}

/// It keeps its room from one path to the next, since a page has thousands.
#[derive(Default)]
pub struct Scanner {
    lines: Lines,
    spans: Vec<Span>,
}

impl Scanner {
    /// Those of the polygon when it is moved by `shift`. A part that is thinner than a dot gets one dot, so that no
    /// hairline and no stem of a letter is lost.
    pub fn spans(&mut self, polygon: &Polygon, shift: Vec2, rule: FillRule, area: Area) -> &[Span] {
        let Scanner { lines, spans } = self;
        spans.clear();
        let bounds = polygon.bounds + shift;
        let area = Area::around(bounds.inflate(1.0, 1.0)).within(area);
        if !bounds.is_finite() || area.is_empty() {
            return spans;
        }
        lines.cross(polygon, |corner| corner + shift, area.top..area.bottom);
        lines.take_stretches(rule, area.top..area.bottom, |y, from, to| {
            let (left, right) = (dot_after(from), dot_after(to));
            let (left, right) = if left < right { (left, right) } else { (middle(from, to), middle(from, to) + 1) };
            let span = Span { y, left: left.max(area.left), right: right.min(area.right) };
            if span.left < span.right {
                spans.push(span);
            }
        });
        lines.cross(polygon, |corner| Point::new(corner.y + shift.y, corner.x + shift.x), area.left..area.right);
        lines.take_stretches(rule, area.left..area.right, |x, from, to| {
            let is_thin = to - from < 1.5 && dot_after(from) == dot_after(to);
            if is_thin && (area.top..area.bottom).contains(&middle(from, to)) {
                spans.push(Span { y: middle(from, to), left: x, right: x + 1 });
            }
        });
        spans
    }
}

/// Where edges cross the middle of each row, and whether they run down. All are empty between two polygons.
#[derive(Default)]
struct Lines(Vec<Vec<(f64, i32)>>);

impl Lines {
    fn cross(&mut self, polygon: &Polygon, place: impl Fn(Point) -> Point, rows: Range<i32>) {
        if self.0.len() < rows.len() {
            self.0.resize_with(rows.len(), Vec::new);
        }
        for contour in &polygon.contours {
            let mut corners = contour.iter().map(|corner| place(*corner)).map(|corner| (corner, dot_after(corner.y)));
            let Some(mut from) = corners.next() else { continue };
            for to in corners {
                let from = std::mem::replace(&mut from, to);
                if from.1 == to.1 {
                    continue;
                }
                let ((upper, first), (lower, end), direction) =
                    if from.1 < to.1 { (from, to, 1) } else { (to, from, -1) };
                let slope = (lower.x - upper.x) / (lower.y - upper.y);
                for y in first.max(rows.start)..end.min(rows.end) {
                    let x = upper.x + (f64::from(y) + CENTRE - upper.y) * slope;
                    self.0[(y - rows.start) as usize].push((x, direction));
                }
            }
        }
    }

    /// Gives each stretch inside the polygon.
    fn take_stretches(&mut self, rule: FillRule, rows: Range<i32>, mut inside: impl FnMut(i32, f64, f64)) {
        let counted_bits = if rule == FillRule::NonZero { !0 } else { 1 };
        for (y, row) in rows.zip(&mut self.0) {
            // Two edges in one place enclose nothing.
            let mut give = |from: f64, to: f64| {
                if to - from > 0.01 {
                    inside(y, from, to);
                }
            };
            if let [(one, _), (other, _)] = row[..] {
                if one < other { give(one, other) } else { give(other, one) }
            } else {
                row.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
                let (mut winding, mut from) = (0, 0.0);
                for &(x, direction) in row.iter() {
                    match (winding & counted_bits != 0, (winding + direction) & counted_bits != 0) {
                        (false, true) => from = x,
                        (true, false) => give(from, x),
                        _ => {}
                    }
                    winding += direction;
                }
            }
            row.clear();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_ceiling_is_that_of_the_library() {
        for number in (-40..40).map(|eighths| f64::from(eighths) / 8.0).chain([1e-300, -1e-300, 1e9 - 0.5, 0.5 - 1e9]) {
            assert_eq!(ceiling(number), number.ceil() as i32, "{number}");
        }
        assert_eq!([f64::INFINITY, -1e30, f64::NAN].map(ceiling), [1_000_000_000, -1_000_000_000, 0]);
    }
}
