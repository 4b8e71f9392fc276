//! Draws a [`label::Label`] into a packed one-bit picture, and does the work that all writers share.
//!
//! Fonts are embedded, so a picture is the same on every machine unless its text needs a font of the system.
//! This crate never asks which language a label came from. Encoding barcodes is left to the `barcode` crate, and
//! the commands for a [`Plan`] to each language's writer.
//!
//! ```
//! use label::{Content, Field, Geometry, Label, Length, Resolution, Shape};
//!
//! let grid = Resolution::DPI_203;
//! let square = Geometry::Rectangle { size: grid.size(8, 8), border: None, corner_radius: Length::ZERO };
//! let mut label = Label::new(grid.size(80, 40), grid);
//! label.fields.push(Field::new(grid.point(16, 4), Content::Shape(Shape::solid(square))));
//! let picture = labelbridge_raster::render(&label)?;
//! assert!(picture.get(16, 4) && !picture.get(15, 4));
//! # Ok::<(), label::Diagnostic>(())
//! ```

mod budget;
mod canvas;
mod drawing;
mod edges;
mod flatten;
mod guesses;
mod image;
mod pictured;
mod plan;
mod polygon;
mod refit;
mod room;
pub mod runs;
mod shape;
mod symbol;
mod text;
mod tiles;

use barcode::Modules;
use label::{Bitmap, Code, Content, Diagnostic, Field, Label, Text};

pub use canvas::{Area, Sprite};
pub use edges::{first_cut_within, off_label};
pub use guesses::{grow_to_ink, ink_length, lost_to_resolution};
pub use image::{GemRows, ImageError, ImageFormat, Pdf, decode_image, dither, encode_png};
pub use pictured::{CodeKind, PicturedCode, find_drawn_codes, redraw_codes};
pub use plan::{Abilities, Choice, Item, Plan, plan};
pub use refit::refit;
pub use symbol::caption_fields;
pub use text::{
    FontMetrics, LetterUnits, OutlinePen, add_font_folder, font_metrics, font_name, has_own_glyphs,
    has_undrawn_character, text_width, trace_letter,
};
pub use tiles::{Reduced, Reuse, Tile, Tiler};

use budget::Budget;
use canvas::Canvas;

/// No label is drawn with more dots than this, whatever limits its reader had.
const MOST_DOTS: u64 = 1 << 31;

/// The label on its own dot grid; see [`refit`] for another. Fails if a barcode cannot hold its data.
pub fn render(label: &Label) -> Result<Bitmap, Diagnostic> {
    render_with(label, &Modules::default())
}

fn render_with(label: &Label, modules: &Modules) -> Result<Bitmap, Diagnostic> {
    let mut bitmap = render_fields(label, modules)?.bitmap;
    if label.mirrored != label.upside_down {
        bitmap.mirror();
    }
    if label.upside_down {
        bitmap.flip();
    }
    if label.negative {
        bitmap.invert();
    }
    Ok(bitmap)
}

/// One field's own dots, cut to the label and to its ink. `None` if it leaves no ink.
pub fn render_field(field: &Field, label: &Label) -> Result<Option<Sprite>, Diagnostic> {
    Budget::of(label, &Modules::default())?.sprite(field, label)
}

/// A warning for each text, and each barcode's readable line, that would lack a character.
pub fn missing_glyphs(label: &Label) -> Vec<Diagnostic> {
    let warning = |field: &Field| {
        let missing = match &field.content {
            Content::Text(text) => text::first_missing(text),
            // A symbology's own readable line is in Latin 1, which the built-in fonts have.
            Content::Barcode(barcode) => {
                let caption = barcode.caption.as_ref()?;
                text::first_missing(&Text::new(caption.text.as_ref()?, caption.font.clone()))
            }
            Content::Shape(_) | Content::Image(_) => None,
        };
        let message = match missing? {
            char::REPLACEMENT_CHARACTER => {
                "the text has bytes that are no characters in its code page; unless the job \
                names one, set the port's `charset` or `--charset` to that of the old printer"
                    .to_owned()
            }
            other => format!(
                "no font has the character U+{:04X}; put one that has it in the folder that `fonts` or `--fonts` names",
                u32::from(other)
            ),
        };
        Some(Diagnostic::warning(Code::MissingGlyph, field.position, message))
    };
    label.fields.iter().filter_map(warning).collect()
}

fn render_fields(label: &Label, modules: &Modules) -> Result<Sprite, Diagnostic> {
    let mut canvas = Canvas::new(label_area(label)?);
    let mut budget = Budget::of(label, modules)?;
    for field in &label.fields {
        budget.drawing(field, label)?.draw(&mut canvas, field.ink);
    }
    Ok(canvas.into_sprite())
}

fn label_area(label: &Label) -> Result<Area, Diagnostic> {
    let (width, height) = (label.resolution.dots(label.size.width), label.resolution.dots(label.size.height));
    let (width, height) = (width.max(1), height.max(1));
    if width as u64 * height as u64 > MOST_DOTS {
        return Err(Diagnostic::error(
            Code::Limit,
            label.position,
            format!("a label of {width} by {height} dots is too large"),
        ));
    }
    Ok(Area::new(0, 0, width, height))
}
