//! Joins a picture that a host has built from many small rectangles or strips.
//!
//! Scaled one by one, each piece would be rounded on its own, which leaves white seams and bends the modules of a code.

use std::sync::Arc;

use barcode::Modules;
use label::{Bitmap, Content, Diagnostic, Dots, Field, Geometry, Image, Ink, Label, Length, Paint, Resolution, Shape};

use crate::canvas::{Area, Canvas};
use crate::drawing::Drawing;
use crate::{Sprite, label_area};

/// Fewer rectangles are lines and boxes, and stay so.
const FEWEST_RECTANGLES: usize = 48;
/// A rectangle that is a piece is no thicker and no longer than this. Pieces of one picture lie this near each other.
const THICKEST_MM: f64 = 2.5;
const LONGEST_MM: f64 = 40.0;
const NEAR_MM: f64 = 2.0;
/// The pieces and their pictures may cover the label this often, which bounds the work.
const MOST_COVERINGS: u64 = 8;

struct Cluster {
    area: Area,
    /// The fields' places in the label, with their areas.
    pieces: Vec<(usize, Area)>,
}

fn dots(area: Area) -> u64 {
    area.width() as u64 * area.height() as u64
}

fn is_picture(field: &Field) -> bool {
    matches!(field.content, Content::Image(_))
}

fn is_piece(field: &Field, grid: Resolution) -> bool {
    let is_square = field.rotation.quarters().is_some();
    match &field.content {
        Content::Shape(Shape {
            geometry: Geometry::Rectangle { size, corner_radius, .. },
            paint: Paint::Solid,
            ..
        }) => {
            is_square
                && *corner_radius == Length::ZERO
                && size.width.min(size.height) <= Length::mm(THICKEST_MM)
                && size.width.max(size.height) <= Length::mm(LONGEST_MM)
        }
        Content::Image(Image { bitmap, size }) => {
            is_square
                && [grid.dots(size.width), grid.dots(size.height)] == [bitmap.width() as Dots, bitmap.height() as Dots]
        }
        _ => false,
    }
}

/// Pictures belong together only if they touch.
fn clusters(label: &Label, places: impl Iterator<Item = usize>, whole: Area) -> Vec<Cluster> {
    let grid = label.resolution;
    let mut clusters: Vec<Cluster> = Vec::new();
    for place in places {
        let field = &label.fields[place];
        let Some(area) = Drawing::of(field, &Modules::default(), grid, whole).ok().and_then(|drawn| drawn.area())
        else {
            continue;
        };
        let reach = if is_picture(field) { 1 } else { grid.dots(Length::mm(NEAR_MM)) };
        let mut joined = Cluster { area, pieces: vec![(place, area)] };
        for mut near in clusters.extract_if(.., |other| !other.area.within(area.grown(reach, reach)).is_empty()) {
            near.pieces.append(&mut joined.pieces);
            joined = Cluster { area: joined.area.joined(near.area), pieces: near.pieces };
        }
        clusters.push(joined);
    }
    let is_worth_joining = |cluster: &Cluster| {
        let pictures = cluster.pieces.iter().filter(|(place, _)| is_picture(&label.fields[*place])).count();
        pictures > 1 || cluster.pieces.len() >= FEWEST_RECTANGLES
    };
    clusters.retain(is_worth_joining);
    clusters
}

/// Whether the piece is a line of its own that is thinner than a dot of `grid`, which scaling could lose.
fn is_hairline(piece: Area, joined: &Sprite, source: Resolution, grid: Resolution) -> bool {
    let is_black = |x: Dots, y: Dots| joined.bitmap.get((x - joined.x) as usize, (y - joined.y) as usize);
    let is_thin = |extent: Dots| grid.exact_dots(source.length(extent)) < 0.99;
    let x = piece.left.midpoint(piece.right);
    let y = piece.top.midpoint(piece.bottom);
    (is_thin(piece.height()) && !is_black(x, piece.top - 1) && !is_black(x, piece.bottom))
        || (is_thin(piece.width()) && !is_black(piece.left - 1, y) && !is_black(piece.right, y))
}

/// Makes the first piece of each such picture the whole of it, and leaves the others empty, so that every field keeps
/// its place in the label. The label is still on its own grid, and is about to move to `grid`.
pub(super) fn join(label: &mut Label, grid: Resolution) -> Result<(), Diagnostic> {
    let source = label.resolution;
    let whole = label_area(label)?;
    let mut dots_left = MOST_COVERINGS * dots(whole);
    let places: Vec<usize> = (0..label.fields.len()).collect();
    // Fields of one ink in a row can be drawn in any order.
    let runs = places.chunk_by(|&one, &other| label.fields[one].ink == label.fields[other].ink);
    let pieces = |run: &[usize]| {
        clusters(label, run.iter().copied().filter(|&place| is_piece(&label.fields[place], source)), whole)
    };
    let found: Vec<Cluster> = runs.filter(|run| run.len() > 1).flat_map(pieces).collect();
    let nothing = Content::Image(Image { bitmap: Arc::new(Bitmap::new(0, 0)), size: label::Size::default() });
    for Cluster { area, mut pieces } in found {
        let work = dots(area) + pieces.iter().map(|(_, piece)| dots(*piece)).sum::<u64>();
        let Some(left) = dots_left.checked_sub(work) else { break };
        dots_left = left;
        let ink = label.fields[pieces[0].0].ink;
        let mut canvas = Canvas::new(area);
        for (place, _) in &pieces {
            let drawing = Drawing::of(&label.fields[*place], &Modules::default(), source, area)?;
            drawing.draw(&mut canvas, if ink == Ink::Invert { ink } else { Ink::Black });
        }
        let joined = canvas.into_sprite();
        pieces.retain(|(place, piece)| {
            ink != Ink::Black || is_picture(&label.fields[*place]) || !is_hairline(*piece, &joined, source, grid)
        });
        pieces.iter().for_each(|(place, _)| label.fields[*place].content = nothing.clone());
        let Some(first) = pieces.iter().map(|(place, _)| *place).min() else { continue };
        let image = Image { size: source.size(area.width(), area.height()), bitmap: Arc::new(joined.bitmap) };
        let position = label.fields[first].position;
        label.fields[first] =
            Field { ink, position, ..Field::new(source.point(area.left, area.top), Content::Image(image)) };
    }
    Ok(())
}
