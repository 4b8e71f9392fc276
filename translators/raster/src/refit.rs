//! Moves a label to another dot grid.

use std::borrow::Cow;

use label::{
    Barcode, Content, Diagnostic, Dots, Field, Geometry, Label, Length, Point, Resolution, Rotation, Shape, Size,
};

use crate::canvas::{Area, Placement};
use crate::drawing::Drawing;
use crate::{label_area, symbol};

/// The label laid out on `grid`. Barcode modules become the nearest whole number of dots, or the next smaller one
/// where the symbol would grow into a neighbour or off the label. Fails if even one dot a module is too large.
pub fn refit(label: &Label, grid: Resolution) -> Result<Cow<'_, Label>, Diagnostic> {
    if label.resolution == grid {
        return Ok(Cow::Borrowed(label));
    }
    let mut moved = Label { resolution: grid, ..label.clone() };
    moved.fields.iter_mut().for_each(|field| snap_box(field, grid));
    for (index, field) in label.fields.iter().enumerate() {
        if let Content::Barcode(barcode) = &field.content {
            moved.fields[index] = refit_barcode(&moved, index, barcode, label.resolution)?;
        }
    }
    Ok(Cow::Owned(moved))
}

/// Rounds a box's edges and not its size, so that boxes which touch still touch and bars drawn as boxes still scan.
fn snap_box(field: &mut Field, grid: Resolution) {
    if let (Content::Shape(Shape { geometry: Geometry::Rectangle { size, .. }, .. }), Rotation::NONE) =
        (&mut field.content, field.rotation)
    {
        let span = |from: Length, length: Length| {
            (grid.dots(from + length) - grid.dots(from)).max(Dots::from(length > Length::ZERO))
        };
        *size = grid.size(span(field.origin.x, size.width), span(field.origin.y, size.height));
    }
}

fn refit_barcode(label: &Label, index: usize, barcode: &Barcode, source: Resolution) -> Result<Field, Diagnostic> {
    let (field, grid) = (&label.fields[index], label.resolution);
    let before = symbol::encode(field, barcode, source)?;
    let size: Size = source.size(before.width, before.height);
    let (width, height) = (grid.dots(size.width), grid.dots(size.height));
    let module = source.dots(barcode.module).max(1);
    let ratio = f64::from(source.dots(barcode.wide)) / f64::from(module);
    let nearest = grid.dots(source.length(module)).max(1);

    for dots in (1..=nearest).rev().take(2) {
        // A narrow element of one dot needs a wide one of at least two, whatever the ratio rounds to.
        let wide = (f64::from(dots) * ratio).round().max(if ratio > 1.0 { f64::from(dots + 1) } else { 0.0 });
        let resized = Barcode { module: grid.length(dots), wide: grid.length(wide), ..barcode.clone() };
        let after = symbol::encode(field, &resized, grid)?;
        let candidate = Field { content: Content::Barcode(resized), ..field.clone() };
        let (wider, taller) = ((after.width - width).max(0), (after.height - height).max(0));
        if wider <= 1 && taller <= 1 {
            return Ok(candidate);
        }
        let room = Room::around(label, index, Area::new(0, 0, width, height), after.quiet_zone, wider.max(taller))?;
        for (along, down) in [(0, 0), (wider / 2, taller / 2), (wider, 0), (0, taller), (wider, taller)] {
            if room.holds(Area::new(-along, -down, after.width, after.height)) {
                let origin: Point = field.origin.moved(field.rotation, grid.length(-along), grid.length(-down));
                return Ok(Field { origin, ..candidate });
            }
        }
    }
    let message = format!("at {:.0} dpi the barcode would grow into its neighbour or off the label", grid.dpi());
    Err(Diagnostic::error("barcode-fit", field.position, message))
}

/// What lies around a symbol, and how much of the clear space that it had must stay.
struct Room {
    placement: Placement,
    neighbours: Vec<crate::Sprite>,
    label: Area,
    /// Clear dots needed at both ends. `None` if the symbol already lay on ink, or over the edge.
    from_ink: Option<Dots>,
    from_edge: Option<Dots>,
}

impl Room {
    fn around(label: &Label, index: usize, symbol: Area, quiet_zone: Dots, growth: Dots) -> Result<Room, Diagnostic> {
        let (placement, whole) = (Placement::of(&label.fields[index], label.resolution), label_area(label)?);
        let near = placement.place(symbol.grown(quiet_zone + growth, growth)).within(whole);
        let others = label.fields.iter().enumerate().filter(|(other, _)| *other != index);
        let neighbours =
            others.filter_map(|(_, field)| Drawing::of(field, label.resolution, near).ok()?.sprite()).collect();
        let mut room = Room { placement, neighbours, label: whole, from_ink: None, from_edge: None };
        let margins = [quiet_zone, quiet_zone / 2, quiet_zone / 4, 0];
        room.from_ink = margins.into_iter().find(|&margin| room.is_clear(symbol, margin)).map(|margin| margin * 2 / 3);
        room.from_edge =
            margins.into_iter().find(|&margin| room.is_on_label(symbol, margin)).map(|margin| margin * 2 / 3);
        Ok(room)
    }

    fn is_clear(&self, symbol: Area, margin: Dots) -> bool {
        let area = self.placement.place(symbol.grown(margin, 0));
        self.neighbours.iter().all(|neighbour| neighbour.cut(area.within(neighbour.area())).bitmap.is_blank())
    }

    fn is_on_label(&self, symbol: Area, margin: Dots) -> bool {
        let area = self.placement.place(symbol.grown(margin, 0));
        area.within(self.label) == area
    }

    fn holds(&self, symbol: Area) -> bool {
        self.from_ink.is_none_or(|margin| self.is_clear(symbol, margin))
            && self.from_edge.is_none_or(|margin| self.is_on_label(symbol, margin))
    }
}
