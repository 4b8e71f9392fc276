//! The point that a command names, and the fields that stand there.

use std::sync::Arc;

use label::{Bitmap, Content, Dots, Field, Geometry, Image, Ink, Length, Position, Resolution, Rotation, Shape, Size};

/// No coordinate or size is larger.
pub const MOST_DOTS: Dots = 65_535;

/// A field's top left corner before it is turned, which is also the point that it turns about.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub x: Dots,
    pub y: Dots,
    /// Clockwise.
    pub quarters: u8,
    pub grid: Resolution,
    pub position: Position,
}

impl Place {
    pub fn new(x: Dots, y: Dots, grid: Resolution, position: Position) -> Place {
        Place { x, y, quarters: 0, grid, position }
    }

    #[must_use]
    pub fn turned(self, quarters: u8) -> Place {
        Place { quarters: quarters % 4, ..self }
    }

    /// Moved along the field's reading direction, and down from it.
    #[must_use]
    pub fn moved(self, along: Dots, down: Dots) -> Place {
        let (right, lower) =
            [(along, down), (-down, along), (-along, -down), (down, -along)][usize::from(self.quarters)];
        Place { x: self.x + right, y: self.y + lower, ..self }
    }

    pub fn field(self, content: Content) -> Field {
        let field = Field::new(self.grid.point(self.x, self.y), content);
        Field { rotation: Rotation::from_quarters(self.quarters), position: self.position, ..field }
    }

    pub fn shape(self, geometry: Geometry) -> Field {
        self.field(Content::Shape(Shape::solid(geometry)))
    }

    /// A picture whose dots are magnified by these factors.
    pub fn picture(self, bitmap: Arc<Bitmap>, across: Dots, down: Dots) -> Field {
        let size = self.grid.size(bitmap.width() as f64 * f64::from(across), bitmap.height() as f64 * f64::from(down));
        self.field(Content::Image(Image { bitmap, size }))
    }

    /// A filled rectangle. `None` if it has no dots.
    pub fn bar(self, width: Dots, height: Dots, ink: Ink) -> Option<Field> {
        let size = self.grid.size(width, height);
        let bar = self.shape(Geometry::Rectangle { size, border: None, corner_radius: Length::ZERO });
        (width > 0 && height > 0).then_some(Field { ink, ..bar })
    }

    /// A box from here to the opposite corner, with its stroke inside. `None` if it has no stroke.
    pub fn frame(self, corner: Place, thickness: Dots, radius: Dots) -> Option<Field> {
        let side = |from: Dots, to: Dots| (to - from).abs().max(thickness);
        let size = self.grid.size(side(self.x, corner.x), side(self.y, corner.y));
        let border: Option<Size> = Some(self.grid.size(thickness, thickness));
        let top_left = Place { x: self.x.min(corner.x), y: self.y.min(corner.y), ..self };
        let geometry = Geometry::Rectangle { size, border, corner_radius: self.grid.length(radius) };
        (thickness > 0).then(|| top_left.shape(geometry))
    }

    /// A box of this size with its strokes inside: `sides` for the upright ones, and `ends` for the level ones.
    pub fn stroked_box(self, width: Dots, height: Dots, sides: Dots, ends: Dots) -> Field {
        let border = Some(self.grid.size(sides, ends));
        self.shape(Geometry::Rectangle { size: self.grid.size(width, height), border, corner_radius: Length::ZERO })
    }

    /// A line from here to `end`. A flat one grows downwards, and a steep one to the right.
    pub fn diagonal(self, end: Place, thickness: Dots) -> Option<Field> {
        let across = end.x - self.x;
        let down = end.y - self.y;
        let (right, lower) = if across.abs() >= down.abs() { (0, thickness) } else { (thickness, 0) };
        let corners = [(0, 0), (across, down), (across + right, down + lower), (right, lower)];
        let points = corners.into_iter().map(|(x, y)| self.grid.point(x, y)).collect();
        (thickness > 0).then(|| self.shape(Geometry::Polygon { points }))
    }
}
