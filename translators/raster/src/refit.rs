//! Moves a label to another dot grid.

use std::borrow::Cow;
use std::cell::OnceCell;

use barcode::{Modules, Symbol};
use label::{
    Barcode, Content, Diagnostic, Dots, Field, Geometry, Label, Length, Point, Resolution, Rotation, Shape, Size,
};

use crate::canvas::{Area, Placement};
use crate::drawing::Drawing;
use crate::{Sprite, label_area, symbol};

/// No more neighbours than this are drawn for one symbol, which bounds the work on a crowded label.
const MOST_NEIGHBOURS: usize = 64;

/// The label laid out on `grid`. Barcode modules become the nearest whole number of dots, or the next smaller one
/// where the symbol would grow into a neighbour or off the label. Fails if even one dot a module is too large.
pub fn refit(label: &Label, grid: Resolution) -> Result<Cow<'_, Label>, Diagnostic> {
    if label.resolution == grid {
        return Ok(Cow::Borrowed(label));
    }
    refit_with(label, &Modules::of_label(label), grid).map(Cow::Owned)
}

/// The same for a caller that has the label's modules.
pub(crate) fn refit_with(label: &Label, modules: &Modules, grid: Resolution) -> Result<Label, Diagnostic> {
    if label.resolution == grid {
        return Ok(label.clone());
    }
    let mut moved = Label { resolution: grid, ..label.clone() };
    moved.fields.iter_mut().for_each(|field| snap_box(field, grid));
    let extents = OnceCell::new();
    for (index, field) in label.fields.iter().enumerate() {
        if let Content::Barcode(barcode) = &field.content {
            let site = Site { label: &moved, modules, index, whole: label_area(&moved)?, extents: &extents };
            moved.fields[index] = refit_barcode(&site, barcode, label.resolution)?;
        }
    }
    Ok(moved)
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

/// One barcode among the fields of its label.
struct Site<'a> {
    label: &'a Label,
    modules: &'a Modules,
    index: usize,
    whole: Area,
    /// Where each field may leave ink, once a symbol has needed to know.
    extents: &'a OnceCell<Vec<Area>>,
}

impl Site<'_> {
    fn placement(&self) -> Placement {
        Placement::of(&self.label.fields[self.index], self.label.resolution)
    }

    /// The other fields' ink in an area that is measured from the symbol's corner.
    fn neighbours(&self, area: Area) -> Vec<Sprite> {
        let near = self.placement().place(area).within(self.whole);
        let grid = self.label.resolution;
        let extent = |field: &Field| {
            let area = Drawing::of(field, self.modules, grid, self.whole)
                .ok()
                .and_then(|drawing| drawing.area())
                .unwrap_or_default();
            // A barcode may yet grow by half, to either side.
            let share = Dots::from(matches!(field.content, Content::Barcode(_)));
            area.grown(share * area.width() / 2, share * area.height() / 2)
        };
        let extents = self.extents.get_or_init(|| self.label.fields.iter().map(extent).collect());
        let others = (0..extents.len()).filter(|&other| other != self.index && !extents[other].within(near).is_empty());
        let sprite = |other: usize| Drawing::of(&self.label.fields[other], self.modules, grid, near).ok()?.sprite();
        others.take(MOST_NEIGHBOURS).filter_map(sprite).collect()
    }

    /// Some labels print text across a matrix code and count on its error correction. A symbol that has shrunk by
    /// `slack` takes the place inside its old one where the fewest light modules are blacked.
    fn least_overprinted(&self, symbol: &Symbol, module: Dots, slack: (Dots, Dots)) -> (Dots, Dots) {
        let neighbours = self.neighbours(Area::new(0, 0, symbol.width + slack.0, symbol.height + slack.1));
        if neighbours.iter().all(|neighbour| neighbour.bitmap.is_blank()) {
            return (0, 0);
        }
        let (columns, rows) = ((symbol.width / module) as usize, (symbol.height / module) as usize);
        let mut dark = label::Bitmap::new(columns, rows);
        for mark in &symbol.marks {
            for y in mark.y / module..(mark.y + mark.height) / module {
                (mark.x / module..(mark.x + mark.width) / module).for_each(|x| dark.set(x as usize, y as usize, true));
            }
        }
        let modules = (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y)));
        let light: Vec<(usize, usize)> = modules.filter(|&(x, y)| !dark.get(x, y)).collect();
        let placement = self.placement();
        let blacked = |&(along, down): &(Dots, Dots)| {
            let is_black = |&&(x, y): &&(usize, usize)| {
                let middle = |place: usize| place as Dots * module + module / 2;
                let dot = placement.place(Area::new(along + middle(x), down + middle(y), 1, 1));
                neighbours.iter().any(|ink| ink.bitmap.get((dot.left - ink.x) as usize, (dot.top - ink.y) as usize))
            };
            light.iter().filter(is_black).count()
        };
        let places = (0..=slack.1.min(8)).flat_map(|down| (0..=slack.0.min(8)).map(move |along| (along, down)));
        places.min_by_key(blacked).unwrap_or_default()
    }
}

fn refit_barcode(site: &Site, barcode: &Barcode, source: Resolution) -> Result<Field, Diagnostic> {
    let field = &site.label.fields[site.index];
    let grid = site.label.resolution;
    let moved = |along: Dots, down: Dots| -> Point {
        field.origin.moved(field.rotation, grid.length(along), grid.length(down))
    };
    let before = symbol::lay_out(field, barcode, site.modules, source)?;
    let size: Size = source.size(before.width, before.height);
    let (width, height) = (grid.dots(size.width), grid.dots(size.height));
    let module = source.dots(barcode.module).max(1);
    let ratio = f64::from(source.dots(barcode.wide)) / f64::from(module);
    let nearest = grid.dots(source.length(module)).max(1);

    for dots in (1..=nearest).rev().take(2) {
        // A narrow element of one dot needs a wide one of at least two, whatever the ratio rounds to.
        let wide = (f64::from(dots) * ratio).round().max(if ratio > 1.0 { f64::from(dots + 1) } else { 0.0 });
        let resized = Barcode { module: grid.length(dots), wide: grid.length(wide), ..barcode.clone() };
        let after = symbol::lay_out(field, &resized, site.modules, grid)?;
        let candidate = Field { content: Content::Barcode(resized), ..field.clone() };
        let (wider, taller) = ((after.width - width).max(0), (after.height - height).max(0));
        if wider <= 1 && taller <= 1 {
            let slack = (width - after.width, height - after.height);
            let (along, down) = if symbol::is_matrix(barcode) && slack.0.min(slack.1) > 0 {
                site.least_overprinted(&after, dots, slack)
            } else {
                (0, 0)
            };
            return Ok(Field { origin: moved(along, down), ..candidate });
        }
        let room = Room::around(site, Area::new(0, 0, width, height), after.quiet_zone, wider.max(taller));
        for (along, down) in [(0, 0), (wider / 2, taller / 2), (wider, 0), (0, taller), (wider, taller)] {
            if room.holds(Area::new(-along, -down, after.width, after.height)) {
                return Ok(Field { origin: moved(-along, -down), ..candidate });
            }
        }
    }
    let message = format!("at {:.0} dpi the barcode would grow into its neighbour or off the label", grid.dpi());
    Err(Diagnostic::error("barcode-fit", field.position, message))
}

/// What lies around a symbol, and how much of the clear space that it had must stay.
struct Room {
    placement: Placement,
    neighbours: Vec<Sprite>,
    label: Area,
    /// Clear dots needed at both ends. `None` if the symbol already lay on ink, or over the edge.
    from_ink: Option<Dots>,
    from_edge: Option<Dots>,
}

impl Room {
    fn around(site: &Site, symbol: Area, quiet_zone: Dots, growth: Dots) -> Room {
        let placement = site.placement();
        let neighbours = site.neighbours(symbol.grown(quiet_zone + growth, growth));
        let mut room = Room { placement, neighbours, label: site.whole, from_ink: None, from_edge: None };
        let margins = [quiet_zone, quiet_zone / 2, quiet_zone / 4, 0];
        room.from_ink = margins.into_iter().find(|&margin| room.is_clear(symbol, margin)).map(|margin| margin * 2 / 3);
        room.from_edge =
            margins.into_iter().find(|&margin| room.is_on_label(symbol, margin)).map(|margin| margin * 2 / 3);
        room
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
