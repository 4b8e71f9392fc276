//! Negative text on a dark ground. Its letters are white on a cab, while the model only cuts them out of their frame.

use label::{Content, Dots, Field, Geometry, Ink, Label, Style, Text};

/// Each dark field is drawn to find its place, so only the first ones count.
const MOST_DARK_FIELDS: usize = 100;

/// Left, top, right and bottom.
type Extent = [Dots; 4];

/// Puts white letters under each negative text that stands on an earlier frame or on a filled shape.
pub fn clear_behind_negative_text(label: &mut Label) {
    let dark = (0..label.fields.len()).filter(|&index| is_dark(&label.fields[index]));
    let dark: Vec<usize> = dark.take(MOST_DARK_FIELDS).collect();
    let Some(last @ 1..) = dark.iter().rposition(|&index| is_negative(&label.fields[index])) else { return };
    let mut grounds: Vec<Extent> = Vec::new();
    let mut additions = Vec::new();
    for &index in &dark[..=last] {
        let field = &label.fields[index];
        if let Some(letters) = white_letters(field)
            && extent(&letters, label).is_some_and(|own| grounds.iter().any(|ground| meet(&own, ground)))
        {
            additions.push((index, letters));
        }
        grounds.extend(extent(field, label));
    }
    for (index, letters) in additions.into_iter().rev() {
        label.fields.insert(index, letters);
    }
}

fn is_negative(field: &Field) -> bool {
    matches!(&field.content, Content::Text(text) if text.style.knockout.is_some())
}

fn is_dark(field: &Field) -> bool {
    let Content::Shape(shape) = &field.content else { return is_negative(field) };
    matches!(shape.geometry, Geometry::Rectangle { border: None, .. } | Geometry::Ellipse { border: None, .. })
        || matches!(shape.geometry, Geometry::Line { .. })
}

fn white_letters(field: &Field) -> Option<Field> {
    let Content::Text(text) = &field.content else { return None };
    let letters = Text { style: Style { knockout: None, ..text.style }, ..text.clone() };
    Some(Field { ink: Ink::White, name: None, content: Content::Text(letters), ..field.clone() })
}

fn extent(field: &Field, label: &Label) -> Option<Extent> {
    let sprite = raster::render_field(field, label).ok()??;
    Some([sprite.x, sprite.y, sprite.x + sprite.bitmap.width() as Dots, sprite.y + sprite.bitmap.height() as Dots])
}

fn meet(one: &Extent, other: &Extent) -> bool {
    (0..2).all(|axis| one[axis] < other[axis + 2] && other[axis] < one[axis + 2])
}
