//! The dots of a path, as runs along rows.

use hayro_interpret::FillRule;
use hayro_interpret::kurbo::{self, BezPath, Line, PathEl, Point};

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

/// The first dot whose centre lies beyond an edge.
pub fn dot_after(edge: f64) -> i32 {
    // `ceil` is a call into the C library on the oldest processors that the program is built for.
    let beyond = (edge - CENTRE).clamp(-1e9, 1e9);
    beyond as i32 + i32::from(beyond > f64::from(beyond as i32))
}

/// A part that is thinner than a dot gets one dot, so that no hairline and no stem of a letter is lost.
pub fn spans(path: &BezPath, rule: FillRule, area: Area) -> Vec<Span> {
    let bounds = path.control_box();
    if !bounds.is_finite() || Area::around(bounds.inflate(1.0, 1.0)).within(area).is_empty() {
        return Vec::new();
    }
    let edges = edges_of(path);
    let area = Area::around(bounds.inflate(1.0, 1.0)).within(area);
    let mut spans = Vec::with_capacity(2 * area.height());
    scan(edges.iter().copied(), rule, area.top..area.bottom, |y, from, to| {
        let (left, right) = (dot_after(from), dot_after(to));
        let (left, right) = if left < right { (left, right) } else { (middle(from, to), middle(from, to) + 1) };
        spans.push(Span { y, left: left.max(area.left), right: right.min(area.right) });
    });
    let turned = |Point { x, y }: Point| Point::new(y, x);
    let columns = edges.iter().map(|edge| Line::new(turned(edge.p0), turned(edge.p1)));
    scan(columns, rule, area.left..area.right, |x, from, to| {
        if dot_after(from) == dot_after(to) && (area.top..area.bottom).contains(&middle(from, to)) {
            spans.push(Span { y: middle(from, to), left: x, right: x + 1 });
        }
    });
    spans.retain(|span| span.left < span.right);
    spans
}

fn middle(from: f64, to: f64) -> i32 {
    ((from + to) / 2.0).floor().clamp(-1e9, 1e9) as i32
}

/// Every contour is closed.
fn edges_of(path: &BezPath) -> Vec<Line> {
    let mut edges = Vec::with_capacity(2 * path.elements().len());
    let mut start = Point::ZERO;
    let mut at = Point::ZERO;
    kurbo::flatten(path, TOLERANCE, |element| {
        let to = if let PathEl::LineTo(to) = element { to } else { start };
        edges.push(Line::new(at, to));
        at = to;
        if let PathEl::MoveTo(next) = element {
            start = next;
            at = next;
        }
    });
    edges.push(Line::new(at, start));
    edges
}

/// Gives each stretch inside the path along the middle of each row.
fn scan(
    edges: impl Iterator<Item = Line>,
    rule: FillRule,
    rows: std::ops::Range<i32>,
    mut inside: impl FnMut(i32, f64, f64),
) {
    let mut found: Vec<(usize, f64, i32)> = Vec::with_capacity(4 * rows.len());
    // How many crossings each row has, and then where they end in a list by rows.
    let mut ends = vec![0; rows.len()];
    for Line { p0, p1 } in edges {
        let (upper, lower, direction) = if p0.y < p1.y { (p0, p1, 1) } else { (p1, p0, -1) };
        let slope = (lower.x - upper.x) / (lower.y - upper.y);
        for y in dot_after(upper.y).max(rows.start)..dot_after(lower.y).min(rows.end) {
            let row = (y - rows.start) as usize;
            found.push((row, upper.x + (f64::from(y) + CENTRE - upper.y) * slope, direction));
            ends[row] += 1;
        }
    }
    let mut total = 0;
    ends.iter_mut().for_each(|end| total += std::mem::replace(end, total));
    let mut crossings = vec![(0.0, 0); total];
    for (row, x, direction) in found {
        crossings[ends[row]] = (x, direction);
        ends[row] += 1;
    }
    let is_inside = |winding: i32| if rule == FillRule::NonZero { winding != 0 } else { winding % 2 != 0 };
    let mut start = 0;
    for (y, end) in rows.zip(ends) {
        let row = &mut crossings[std::mem::replace(&mut start, end)..end];
        row.sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        let mut winding = 0;
        let mut from = 0.0;
        for &mut (x, direction) in row {
            match (is_inside(winding), is_inside(winding + direction)) {
                (false, true) => from = x,
                // Two edges in one place enclose nothing.
                (true, false) if x - from > 0.01 => inside(y, from, x),
                _ => {}
            }
            winding += direction;
        }
    }
}
