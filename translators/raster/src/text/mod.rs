//! Lines of text: their measures, and their glyphs as strokes.

mod cell;
mod condensed;
mod coverage;
mod embedded;
mod extract;
mod faces;
mod fill;
mod fit;
mod font_file;
mod glyph;
mod lent;
mod line;
mod missing;
mod outline;
mod scripts;
mod system;
mod typeface;

use label::{Align, Dots, Field, Font, FontFile, Length, Paint, Resolution, Text, rounded};
use skrifa::MetadataProvider;
use skrifa::string::StringId;

use crate::drawing::{Drawing, Stroke};
use crate::polygon::{Polygon, rectangle};
use faces::Family;
use line::Line;

pub use lent::{LetterUnits, OutlinePen, trace_letter};
pub(crate) use missing::first_missing;
pub use missing::{has_own_glyphs, has_undrawn_character};
pub use system::add_font_folder;

/// The heights of a font, measured from the baseline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FontMetrics {
    pub cap_height: Length,
    /// The top of the line's box, which leaves room for accents.
    pub ascent: Length,
    /// The bottom of the line's box.
    pub descent: Length,
}

pub fn font_metrics(font: &Font) -> FontMetrics {
    let cap_height = match font {
        Font::Outline { face, height, .. } => *height * f64::from(faces::cap_height(face)),
        Font::Cell { cell, dot } => dot.height * f64::from(cell.cap_height),
    };
    FontMetrics { cap_height, ascent: cap_height * 1.3, descent: cap_height * 0.3 }
}

/// From the start of the first character to where one more would start.
pub fn text_width(text: &Text, grid: Resolution) -> Length {
    grid.length(Line::set(text, &Family::of(&text.font), grid).width)
}

/// The full name that a font file gives itself. `None` if it is not a font.
pub fn font_name(file: &FontFile) -> Option<String> {
    let font = skrifa::FontRef::from_index(file.bytes(), 0).ok()?;
    font.charmap().has_map().then(|| {
        font.localized_strings(StringId::FULL_NAME).english_or_first().map(|name| name.to_string()).unwrap_or_default()
    })
}

pub(crate) fn draw(drawing: &mut Drawing, field: &Field, text: &Text) {
    let (grid, style) = (drawing.grid, &text.style);
    let family = Family::of(&text.font);
    let line = Line::set(text, &family, grid);
    let start = match text.align {
        Align::Left => 0.0,
        Align::Centre => -line.width / 2.0,
        Align::Right => -line.width,
    };
    let (sin, cos) = field.rotation.sin_cos();
    let (x, y) = (grid.exact_dots(field.origin.x), grid.exact_dots(field.origin.y));
    // The start is rounded first, so that a line looks the same wherever it stands.
    let (x, y) = ((x + start * cos + 0.5001).floor(), (y + start * sin + 0.5001).floor());
    let pens = line.glyphs.iter().map(|placed| {
        let at = |exact: f64| rounded(exact).clamp(-200_000_000, 200_000_000) as Dots;
        let (along, down) = (rounded(placed.x) as f64, rounded(placed.y) as f64);
        (&placed.glyph, (at(x + along * cos - down * sin), at(y + along * sin + down * cos)))
    });
    glyph::Strike::of(text, field.rotation, grid).draw(drawing, pens);

    let dots = |length: Length| f64::from(grid.dots(length));
    let block = |left: f64, top: f64, right: f64, bottom: f64| {
        let contour = rectangle((start + left).round(), top, (start + right).round(), bottom);
        Stroke::Figure(Polygon::placed(vec![contour], field, grid), Paint::Solid)
    };
    if style.underline || style.knockout.is_some() {
        let metrics = font_metrics(&text.font);
        if style.underline {
            let thickness = dots(metrics.cap_height / 12.0).max(1.0);
            let top = line.depth + dots(metrics.descent / 3.0).max(1.0);
            drawing.strokes.push(block(0.0, top, line.width, top + thickness));
        }
        drawing.ground = style.knockout.map(|margins| {
            let (top, bottom) =
                (-dots(metrics.ascent + margins.top), line.depth + dots(metrics.descent + margins.bottom));
            block(-dots(margins.left), top, line.width + dots(margins.right), bottom)
        });
    }
    drawing.grey = style.grey;
}
