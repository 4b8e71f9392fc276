//! Shapes as `G` commands.

use label::{Field, Geometry, Label, Length, Paint, Point, Shape};
use raster::Choice;

use super::command::{Command, mm, whole};
use crate::fields::{LINE_ENDS, PATTERNS, TINTS};

pub fn commands(field: &Field, shape: &Shape, label: &Label) -> Choice<Vec<Command>> {
    let grid = label.resolution;
    let (snapped, dots) =
        (grid.point(grid.dots(field.origin.x), grid.dots(field.origin.y)), |length| whole(length, grid));
    let (origin, figure): (Point, String) = match &shape.geometry {
        Geometry::Rectangle { size, border, corner_radius } if grid.dots(*corner_radius) < 1 => {
            let border = border.filter(|border| border.width * 2.0 < size.width && border.height * 2.0 < size.height);
            let lines =
                border.map_or(String::new(), |border| format!(",{},{}", dots(border.height), dots(border.width)));
            (snapped, format!("R:{},{}{lines}", dots(size.width), dots(size.height)))
        }
        Geometry::Ellipse { size, border } => {
            let size = grid.size(grid.dots(size.width), grid.dots(size.height));
            let (across, down) = (size.width / 2.0, size.height / 2.0);
            let line = border.map_or(String::new(), |border| format!(",{}", dots(border)));
            (field.origin.moved(field.rotation, across, down), format!("C:{},{}{line}", mm(across), mm(down)))
        }
        Geometry::Line { length, width, start, end, dashes: None } => {
            let letter = |wanted| LINE_ENDS.iter().find(|(_, end)| end == wanted).map_or("s", |(letter, _)| letter);
            (field.origin, format!("L:{},{},{},{}", dots(*length), dots(*width), letter(start), letter(end)))
        }
        _ => return Choice::Unable("JScript has no command for this shape"),
    };
    if origin.x < Length::ZERO || origin.y < Length::ZERO {
        return Choice::Unable("it starts outside the label");
    }
    let paint = match &shape.paint {
        Paint::Solid => if shape.outlined { "[F:100%]" } else { "" }.to_owned(),
        Paint::Tint(percent) if TINTS.contains(percent) => format!("[F:{percent}%]"),
        Paint::Tint(percent) => format!("[S:{percent}]"),
        Paint::Shade { from, to, angle } => format!("[S:{from},{to},{angle}]"),
        Paint::Pattern(wanted) => {
            PATTERNS.iter().filter(|(_, p)| p == wanted).map(|(name, _)| format!("[F:{name}]")).collect()
        }
        Paint::Tile(_) => return Choice::Unable("it is filled with a picture"),
    };
    let parameters = format!(";{figure}{paint}{}", if shape.outlined { "[O]" } else { "" });
    Choice::Exact(vec![Command::new('G', origin, field.rotation, grid, &parameters, String::new())])
}
