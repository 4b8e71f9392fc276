//! Lines, boxes and other figures.

use std::sync::Arc;

use crate::{Bitmap, Length, Point, Size};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Shape {
    pub geometry: Geometry,
    /// How the figure is inked: its border if it has one, else all of it.
    pub paint: Paint,
    /// A line one dot wide runs along the figure's edges.
    pub outlined: bool,
}

impl Shape {
    pub fn solid(geometry: Geometry) -> Shape {
        Shape { geometry, paint: Paint::Solid, outlined: false }
    }
}

/// Borders grow inwards; a figure without one is filled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Geometry {
    /// The origin is the top left corner. The border's `width` is that of the sides, its `height` that of top and bottom.
    Rectangle { size: Size, border: Option<Size>, corner_radius: Length },
    /// The origin is the top left corner of the box around it.
    Ellipse { size: Size, border: Option<Length> },
    /// The origin is the middle of the starting edge. `dashes` holds the length of a dash and of a gap.
    Line { length: Length, width: Length, start: LineEnd, end: LineEnd, dashes: Option<(Length, Length)> },
    /// A band from corner to corner of a box whose top left is the origin. Each row of it is `thickness` wide and
    /// starts on the diagonal.
    Diagonal { size: Size, thickness: Length, rising: bool },
    /// A closed figure through points that are relative to the origin.
    Polygon { points: Vec<Point> },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum LineEnd {
    #[default]
    Square,
    Round,
    Arrow,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Paint {
    Solid,
    /// This many dots in a hundred are black.
    Tint(u8),
    Pattern(Pattern),
    /// A picture, repeated dot for dot.
    Tile(Arc<Bitmap>),
    /// A tint that runs from one percentage to another, in a direction given in degrees counter-clockwise.
    Shade {
        from: u8,
        to: u8,
        angle: u16,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pattern {
    /// Lines like `\`.
    Falling,
    /// Lines like `/`.
    Rising,
    Dots,
    Grid,
    Diamonds,
}
