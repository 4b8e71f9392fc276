//! Lines, boxes and ellipses, and the paints that fill them.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use label::{Dots, Field, Geometry, Ink, Length, LineEnd, Paint, Pattern, Resolution, Rotation, Shape};

use crate::canvas::{Area, Canvas, Placement};
use crate::drawing::{Drawing, Stroke};
use crate::polygon::{Contour, Polygon, rectangle};

/// A line with more dashes than this is drawn with longer ones.
const MOST_DASHES: f64 = 4096.0;

pub(crate) fn draw(drawing: &mut Drawing, field: &Field, shape: &Shape) {
    let grid = drawing.grid;
    if let (Geometry::Rectangle { size, border, corner_radius: Length::ZERO }, Paint::Solid, Some(_)) =
        (&shape.geometry, &shape.paint, field.rotation.quarters())
    {
        let (width, height) = (whole(grid, size.width), whole(grid, size.height));
        let sides = border.map(|border| (whole(grid, border.width), whole(grid, border.height)));
        let parts = match sides.filter(|(side, top)| 2 * side < width && 2 * top < height) {
            Some((side, top)) => vec![
                Area::new(0, 0, width, top),
                Area::new(0, height - top, width, top),
                Area::new(0, top, side, height - 2 * top),
                Area::new(width - side, top, side, height - 2 * top),
            ],
            None => vec![Area::new(0, 0, width, height)],
        };
        let placement = Placement::of(field, grid);
        return drawing.strokes.extend(parts.into_iter().map(|part| Stroke::Block(placement.place(part))));
    }
    let contours = contours(&shape.geometry, grid);
    if shape.outlined {
        let edges = contours.iter().flat_map(|contour| contour.iter().zip(contour.iter().cycle().skip(1)));
        let lines = edges.map(|(&from, &to)| Polygon::placed(vec![hairline(from, to)], field, grid));
        drawing.strokes.extend(lines.map(|line| Stroke::Figure(line, Paint::Solid)));
    }
    drawing.strokes.push(Stroke::Figure(Polygon::placed(contours, field, grid), shape.paint.clone()));
}

/// Whole dots; a length above zero never vanishes.
fn whole(grid: Resolution, length: Length) -> Dots {
    grid.dots(length).max(Dots::from(length > Length::ZERO))
}

fn contours(geometry: &Geometry, grid: Resolution) -> Vec<Contour> {
    let dots = |length: Length| f64::from(whole(grid, length));
    match geometry {
        Geometry::Rectangle { size, border, corner_radius } => {
            let (width, height) = (dots(size.width), dots(size.height));
            let radius = grid.exact_dots(*corner_radius).min(width / 2.0).min(height / 2.0);
            let inner = border.map(|border| (dots(border.width), dots(border.height)));
            let inner = inner.filter(|(side, top)| 2.0 * side < width && 2.0 * top < height);
            let inner = inner.map(|(side, top)| rounded(side, top, width - side, height - top, radius - side.max(top)));
            [rounded(0.0, 0.0, width, height, radius)].into_iter().chain(inner).collect()
        }
        Geometry::Ellipse { size, border } => {
            let centre = (dots(size.width) / 2.0, dots(size.height) / 2.0);
            let ring = |inset: f64| arc(centre, (centre.0 - inset, centre.1 - inset), 0.0, TAU);
            let inner = border.map(dots).filter(|&border| border < centre.0.min(centre.1));
            [ring(0.0)].into_iter().chain(inner.map(ring)).collect()
        }
        Geometry::Line { length, width, start, end, dashes } => {
            let (length, half) = (dots(*length), dots(*width) / 2.0);
            let Some((dash, gap)) = dashes.map(|(dash, gap)| (dots(dash).max(1.0), dots(gap))) else {
                return vec![line(0.0, length, half, *start, *end)];
            };
            let stretch = (length / (dash + gap) / MOST_DASHES).max(1.0);
            let starts = (0..).map(|index| f64::from(index) * (dash + gap) * stretch).take_while(|&from| from < length);
            let piece = |from: f64| {
                let to = (from + dash * stretch).min(length);
                let cap = |outermost: bool, cap: LineEnd| if outermost { cap } else { LineEnd::Square };
                line(from, to, half, cap(from == 0.0, *start), cap(to == length, *end))
            };
            starts.map(piece).collect()
        }
        Geometry::Diagonal { size, thickness, rising } => {
            let (width, height, thickness) = (dots(size.width), dots(size.height), dots(*thickness));
            let (top, bottom) = if *rising { (width, 0.0) } else { (0.0, width) };
            vec![vec![(top, 0.0), (top + thickness, 0.0), (bottom + thickness, height), (bottom, height)]]
        }
        Geometry::Polygon { points } => {
            vec![points.iter().map(|point| (grid.exact_dots(point.x), grid.exact_dots(point.y))).collect()]
        }
    }
}

/// Clockwise from the angle `from`, in steps that stay within a tenth of a dot of the curve.
fn arc(centre: (f64, f64), radii: (f64, f64), from: f64, sweep: f64) -> Contour {
    let steps = (radii.0.max(radii.1).sqrt() * sweep * 2.0).clamp(4.0, 2048.0) as u32;
    let point = |step: u32| {
        let (sin, cos) = (from + sweep * f64::from(step) / f64::from(steps)).sin_cos();
        (centre.0 + radii.0 * cos, centre.1 + radii.1 * sin)
    };
    (0..=steps).map(point).collect()
}

fn rounded(left: f64, top: f64, right: f64, bottom: f64, radius: f64) -> Contour {
    if radius <= 0.0 {
        return rectangle(left, top, right, bottom);
    }
    let centres = rectangle(left + radius, top + radius, right - radius, bottom - radius);
    let corner = |(centre, index): ((f64, f64), i32)| {
        arc(centre, (radius, radius), PI + FRAC_PI_2 * f64::from(index), FRAC_PI_2)
    };
    centres.into_iter().zip(0..).flat_map(corner).collect()
}

/// Round ends and arrow heads lie within the line's length. An arrow head is three times as wide as the line.
fn line(from: f64, to: f64, half: f64, start: LineEnd, end: LineEnd) -> Contour {
    let room = (to - from) / 2.0;
    let cap = |kind: LineEnd| match kind {
        LineEnd::Square => vec![(0.0, -half), (0.0, half)],
        LineEnd::Round => arc((-half.min(room), 0.0), (half.min(room), half), -FRAC_PI_2, PI),
        LineEnd::Arrow => {
            let back = -(4.0 * half).min(room);
            vec![(back, -half), (back, -3.0 * half), (0.0, 0.0), (back, 3.0 * half), (back, half)]
        }
    };
    let head = cap(end).into_iter().map(|(x, y)| (to + x, y));
    head.chain(cap(start).into_iter().map(|(x, y)| (from - x, -y))).collect()
}

fn hairline(from: (f64, f64), to: (f64, f64)) -> Contour {
    let length = (to.0 - from.0).hypot(to.1 - from.1).max(1e-9);
    let (x, y) = ((to.0 - from.0) / length / 2.0, (to.1 - from.1) / length / 2.0);
    vec![
        (from.0 - x - y, from.1 - y + x),
        (from.0 - x + y, from.1 - y - x),
        (to.0 + x + y, to.1 + y - x),
        (to.0 + x - y, to.1 + y + x),
    ]
}

/// Inks one `span` of a figure that covers `whole`.
pub(crate) fn paint(canvas: &mut Canvas, span: Area, whole: Area, paint: &Paint, ink: Ink) {
    match paint {
        Paint::Solid => canvas.fill(span, ink),
        Paint::Tint(percent) => canvas.fill_with(span, ink, |x, y| tinted(x, y, f64::from(*percent))),
        Paint::Pattern(pattern) => canvas.fill_with(span, ink, |x, y| patterned(x, y, *pattern)),
        Paint::Tile(tile) => {
            canvas.fill_with(span, ink, |x, y| {
                tile.get(x as usize % tile.width().max(1), y as usize % tile.height().max(1))
            });
        }
        Paint::Shade { from, to, angle } => {
            let (sin, cos) = Rotation::clockwise(-f64::from(*angle)).sin_cos();
            let (width, height) = (f64::from(whole.width()), f64::from(whole.height()));
            let reach = (width * cos.abs() + height * sin.abs()).max(1.0);
            canvas.fill_with(span, ink, |x, y| {
                let along =
                    (f64::from(x - whole.left) - width / 2.0) * cos + (f64::from(y - whole.top) - height / 2.0) * sin;
                tinted(x, y, f64::from(*from) + (f64::from(*to) - f64::from(*from)) * (along / reach + 0.5))
            });
        }
    }
}

/// An 8 by 8 ordered dither.
fn tinted(x: Dots, y: Dots, percent: f64) -> bool {
    let rank = (0..3).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1));
    (f64::from(rank) + 0.5) / 64.0 < percent / 100.0
}

fn patterned(x: Dots, y: Dots, pattern: Pattern) -> bool {
    let on = |coordinate: Dots| coordinate.rem_euclid(16) < 2;
    match pattern {
        Pattern::Falling => on(x - y),
        Pattern::Rising => on(x + y),
        Pattern::Dots => x.rem_euclid(8) < 3 && y.rem_euclid(8) < 3,
        Pattern::Grid => on(x) || on(y),
        Pattern::Diamonds => on(x - y) || on(x + y),
    }
}
