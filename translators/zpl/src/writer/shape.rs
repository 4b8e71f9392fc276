//! Boxes, lines and ellipses.

use label::{Dots, Geometry, Length, LineEnd, Paint, Shape};

use super::{Attempt, Commands, MOST_DOTS, Spot};

/// The largest side of `^GC` and `^GE`.
const LARGEST_ELLIPSE: Dots = 4095;
/// In dots.
const RADIUS_TOLERANCE: f64 = 1.5;
const NO_COMMAND: &str = "ZPL has no command for this shape";

pub fn write(spot: Spot, shape: &Shape) -> Attempt {
    if shape.paint != Paint::Solid || shape.outlined {
        return Err("ZPL draws solid shapes only");
    }
    let dots = |length: Length| spot.grid.dots(length).max(Dots::from(length > Length::ZERO));
    let framed = |size: label::Size| {
        let (corner, (width, height)) = spot.frame((0, 0), (dots(size.width), dots(size.height)));
        let fits = width.min(height) > 0 && width.max(height) <= MOST_DOTS;
        if fits { Ok((spot.open("^FO", corner)?, width, height)) } else { Err(NO_COMMAND) }
    };
    let text = match shape.geometry {
        Geometry::Rectangle { size, border: None, corner_radius: Length::ZERO } => {
            block(spot, (0, 0), (dots(size.width), dots(size.height)))?
        }
        Geometry::Rectangle { size, border, corner_radius } => {
            let (open, width, height) = framed(size)?;
            let shorter = width.min(height);
            let thickness = match border.map(|border| (dots(border.width), dots(border.height))) {
                Some((sides, top)) if sides != top || sides == 0 => return Err("its sides differ in thickness"),
                Some((sides, _)) => sides.min(shorter),
                None => shorter,
            };
            let rounding = rounding(spot.grid.exact_dots(corner_radius), shorter)?;
            format!("{open}^GB{width},{height},{thickness},B,{rounding}^FS\n")
        }
        Geometry::Ellipse { size, border } => {
            let (open, width, height) = framed(size)?;
            let thickness = border.map_or(width, dots).min(width).min(height);
            if width.min(height) < 3 || width.max(height) > LARGEST_ELLIPSE || thickness == 0 {
                return Err(NO_COMMAND);
            }
            format!("{open}^GE{width},{height},{thickness},B^FS\n")
        }
        Geometry::Line { length, width, start: LineEnd::Square, end: LineEnd::Square, dashes: None } => {
            let top = -(dots(width) / 2);
            block(spot, (0, top), (dots(length), top + dots(width)))?
        }
        Geometry::Diagonal { size, thickness, rising } if spot.quarters == 0 => {
            let (open, width, height) = framed(size)?;
            if width.min(height) < 3 || !(1..=MOST_DOTS).contains(&dots(thickness)) {
                return Err(NO_COMMAND);
            }
            format!("{open}^GD{width},{height},{},B,{}^FS\n", dots(thickness), if rising { 'R' } else { 'L' })
        }
        _ => return Err(NO_COMMAND),
    };
    Ok(Commands { text, change: None })
}

/// The last parameter of `^GB`: the radius in sixteenths of the shorter side, if that comes near it.
fn rounding(radius: f64, shorter: Dots) -> Result<f64, &'static str> {
    let step = f64::from(shorter) / 16.0;
    let rounding = (radius / step).round().clamp(0.0, 8.0);
    let error = (rounding * step - radius.min(8.0 * step)).abs();
    if error > RADIUS_TOLERANCE { Err("ZPL has no corners of this radius") } else { Ok(rounding) }
}

/// A filled box between two points of the field, cut to what a command can reach.
pub fn block(spot: Spot, from: (Dots, Dots), to: (Dots, Dots)) -> Result<String, &'static str> {
    let ((x, y), (width, height)) = spot.frame(from, to);
    let (width, height) = ((width + x.min(0)).min(MOST_DOTS), (height + y.min(0)).min(MOST_DOTS));
    if width.min(height) <= 0 {
        return Ok(String::new());
    }
    Ok(format!("{}^GB{width},{height},{}^FS\n", spot.open("^FO", (x.max(0), y.max(0)))?, width.min(height)))
}
