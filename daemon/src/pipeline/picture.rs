//! A label as a picture at any resolution.

use label::{Bitmap, Diagnostic, Label, Resolution};

pub fn draw(label: &Label, grid: Resolution) -> Result<Bitmap, Diagnostic> {
    raster::render(raster::refit(label, grid)?.as_ref())
}
