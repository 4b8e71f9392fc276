//! The printers' bitmap fonts, made by fitting free typefaces into their cells.

use label::{Bitmap, Cell, CellDesign};
use skrifa::GlyphId;

use super::faces::{Embedded, Fit, Typeface};

pub(super) fn typeface(cell: &Cell) -> Embedded {
    match cell.design {
        // The strokes of the regular weight would be thinner than a dot in a small cell.
        CellDesign::Plain if cell.cap_height >= 12 => Embedded::Mono,
        CellDesign::Plain | CellDesign::Bold => Embedded::MonoBold,
        CellDesign::OcrA => Embedded::OcrA,
        CellDesign::OcrB => Embedded::OcrB,
    }
}

/// Makes the typeface's `H` as wide and as high as the cell's capitals, and keeps wider glyphs inside the pitch.
pub(super) fn fit(cell: &Cell, typeface: &Typeface, glyph: GlyphId) -> Fit {
    let (left, right, top) = typeface.glyph('H').and_then(|h| typeface.ink(h)).unwrap_or((0.08, 0.62, 0.72));
    let (width, pitch, advance) = (f32::from(cell.width), f32::from(cell.pitch), typeface.advance(glyph));
    let scale_x = (width / (right - left)).min(pitch * 1.1 / advance.max(0.01));
    let scale_y = f32::from(cell.cap_height) / top.max(0.01);
    Fit { scale_x, scale_y, shift_x: (width - advance * scale_x) / 2.0, shift_y: 0.0, advance: pitch }
}

/// Each dot of `bitmap` as a block of `across` by `down` dots.
pub(super) fn magnified(bitmap: &Bitmap, across: usize, down: usize) -> Bitmap {
    Bitmap::from_fn(bitmap.width() * across, bitmap.height() * down, |x, y| bitmap.get(x / across, y / down))
}
