//! Lines and boxes.

use label::{Dots, Field, Geometry, Length, LineEnd, Paint, Shape, Size};

use super::record::{OFF_LABEL, ROTATION, Reason, Record, Sheet};

/// A bar thinner and shorter than this may be part of a barcode that is drawn with boxes, so it must not move by a dot.
const THIN_MM: f64 = 2.0;
const SHORT_MM: f64 = 50.0;

pub fn record(field: &Field, shape: &Shape, sheet: Sheet) -> Result<Record, Reason> {
    let grid = sheet.grid;
    let turned = field.rotation.quarters().ok_or(ROTATION)? % 2 == 1;
    let whole = |length: Length| grid.dots(length).max(Dots::from(length > Length::ZERO));
    let (size, border, rise) = match shape.geometry {
        _ if shape.paint != Paint::Solid => return Err("DPL lacks this shading"),
        Geometry::Rectangle { size, border, corner_radius: Length::ZERO } => (size, border, 0),
        Geometry::Line { length, width, start: LineEnd::Square, end: LineEnd::Square, dashes: None } => {
            (Size::new(length, width), None, whole(width) / 2)
        }
        _ => return Err("DPL draws only straight lines and square boxes to the dot"),
    };
    let upright = |size: Size| if turned { [size.height, size.width] } else { [size.width, size.height] }.map(whole);
    let corner =
        |along: Dots, down: Dots| field.origin.moved(field.rotation, grid.length(along), grid.length(down - rise));
    let (one, other) = (corner(0, 0), corner(whole(size.width), whole(size.height)));
    let (column, row) = (grid.dots(one.x.min(other.x)), sheet.height - grid.dots(one.y.max(other.y)));
    let [width, height] = upright(size);
    let border = border.map(upright).filter(|&[sides, top]| 2 * sides < width && 2 * top < height);

    let is_rule = grid.length(width.max(height)) >= Length::mm(SHORT_MM);
    let is_exact = |start: Dots, span: Dots| {
        is_rule
            || grid.length(span) >= Length::mm(THIN_MM)
            || (sheet.unit.reaches(start, grid) && sheet.unit.reaches(span, grid))
    };
    let count = |dots: Dots| sheet.count(dots).ok_or(OFF_LABEL);
    let (place, size) = ((count(row)?, count(column)?), format!("{:04}{:04}", count(width)?, count(height)?));
    let body = match border {
        _ if width == 0 || height == 0 => return Err("it has no area"),
        Some([sides, top]) => format!("b{size}{:04}{:04}", count(top)?, count(sides)?),
        None if is_exact(column, width) && is_exact(row, height) => format!("l{size}"),
        None => return Err("DPL's units do not reach the dots of this line"),
    };
    Ok(Record::new(0, "X11000", place, body.as_bytes(), field.ink))
}
