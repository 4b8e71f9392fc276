//! Small labels to draw, measured in dots of a 203 dpi head.

use label::{Barcode, Bitmap, Content, Dots, Field, Geometry, Label, Length, Resolution, Shape, Symbology, Token};
use labelbridge_raster::render_field;

pub const GRID: Resolution = Resolution::DPI_203;

pub fn sheet(fields: impl IntoIterator<Item = Field>) -> Label {
    Label { fields: fields.into_iter().collect(), ..Label::new(GRID.size(400, 400), GRID) }
}

pub fn at(x: Dots, y: Dots, content: Content) -> Field {
    Field::new(GRID.point(x, y), content)
}

pub fn block(width: Dots, height: Dots) -> Content {
    let size = GRID.size(width, height);
    Content::Shape(Shape::solid(Geometry::Rectangle { size, border: None, corner_radius: Length::ZERO }))
}

/// Code 128 of 46 modules, 40 dots high.
pub fn bars(module: Dots) -> Content {
    Content::Barcode(Barcode::new(Symbology::Code128, Token::bytes("7"), GRID.length(module), GRID.length(40)))
}

/// A QR code of 21 modules each way.
pub fn qr(module: Dots) -> Content {
    let symbology = Symbology::Qr { level: label::QrLevel::M, version: None, mask: None };
    Content::Barcode(Barcode::new(symbology, Token::bytes("7"), GRID.length(module), Length::ZERO))
}

/// Left, top, width and height of the ink of one of the label's fields.
pub fn extent_in(label: &Label, index: usize) -> [Dots; 4] {
    let sprite = render_field(&label.fields[index], label).unwrap().expect("the field leaves no ink");
    [sprite.x, sprite.y, sprite.bitmap.width() as Dots, sprite.bitmap.height() as Dots]
}

pub fn extent(field: Field) -> [Dots; 4] {
    extent_in(&sheet([field]), 0)
}

pub fn dots_of(field: Field) -> Bitmap {
    render_field(&field, &sheet([])).unwrap().expect("the field leaves no ink").bitmap
}

pub fn black_dots(bitmap: &Bitmap) -> u32 {
    bitmap.bytes().iter().map(|byte| byte.count_ones()).sum()
}
