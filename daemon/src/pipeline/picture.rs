//! A label as a picture at any resolution, and which way up it reads.

use label::{Bitmap, Content, Diagnostic, Label, Resolution};

pub fn draw(label: &Label, grid: Resolution) -> Result<Bitmap, Diagnostic> {
    raster::render(raster::refit(label, grid)?.as_ref())
}

/// The clockwise quarter turns after which most of the picture's text is level. Text in a bitmap is not seen.
pub fn upright_quarters(label: &Label) -> u8 {
    let mut letters = [0; 4];
    for field in &label.fields {
        if let (Content::Text(text), Some(quarters)) = (&field.content, field.rotation.quarters()) {
            letters[usize::from(quarters)] += text.text.chars().filter(|c| !c.is_whitespace()).count();
        }
    }
    // Of equals the last one counts, which is the unturned one.
    let of_text = (0..4).rev().max_by_key(|&quarters: &u8| letters[usize::from(quarters)]).unwrap_or(0);
    let back = if label.mirrored { of_text } else { 4 - of_text };
    (back + if label.upside_down { 2 } else { 0 }) % 4
}
