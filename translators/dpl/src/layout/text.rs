//! Records in bitmap, smooth and scalable fonts.

use std::sync::Arc;

use label::{
    Align, Bitmap, CodePage, Content, Diagnostic, Dots, Face, Font, Geometry, Ink, Length, Margins, Resolution, Shape,
    Style, Text,
};

use super::{Drawn, Piece, figure};
use crate::fonts::{self, BitmapFont, SCALABLE, SMOOTH_POINTS};
use crate::format::{Attribute, Record};
use crate::store::Object;
use crate::symbol_sets::bitmap_font_text;
use crate::syntax::{from_hex, number, quoted};

/// The slant of italic letters, in degrees.
const ITALIC: i8 = 12;

pub(super) fn draw(
    record: &Record,
    value: &[u8],
    grid: Resolution,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Drawn, Diagnostic> {
    let (header, pen) = (&record.header, &record.pen);
    let (across, down) = (header.across.max(1), header.down.max(1));
    let mut text = Text::new(decode(record, value)?, Font::outline(Face::Sans, Length::ZERO));
    text.align = pen.align;
    let (ascent, descent) = if let number @ b'0'..=b'8' = header.id[0] {
        let (font, down) = (BitmapFont::new(number - b'0', grid), down * pen.dot.1);
        text.font = font.magnified(across * pen.dot.0, down, grid);
        text.style.slashed_zero = pen.slashed_zero && font.number < 7;
        (Dots::from(font.cell.cap_height) * down, font.descent() * down)
    } else {
        let (face, height, width) = if header.is_scalable() {
            scalable(record, &mut text.style, grid, warnings)?
        } else {
            let (face, em) = smooth(record, warnings);
            (face, em * pen.dot.1.into(), em * pen.dot.0.into())
        };
        text.font = Font::Outline { face, height: height * down.into(), width: width * across.into() };
        let metrics = raster::font_metrics(&text.font);
        (grid.dots(metrics.ascent), grid.dots(metrics.descent))
    };
    Ok(attributed(text, pen.attribute, ascent, descent, grid))
}

/// The record's position is the bottom of the character cells.
fn attributed(mut text: Text, attribute: Attribute, ascent: Dots, descent: Dots, grid: Resolution) -> Drawn {
    let (width, height) = (grid.dots(raster::text_width(&text, grid)), ascent + descent);
    let left = left_edge(text.align, width);
    let mut pieces = Vec::from_iter(wiped_cells(attribute, left, (width, height), grid));
    if attribute == Attribute::Inverse {
        let side = grid.length(height / 8);
        text.style.knockout = Some(Margins { left: side, right: side, ..Margins::default() });
    }
    pieces.push(Piece::new(Content::Text(text), 0, descent));
    // Accents, descenders and borders may reach beyond the cells.
    let reach = height / 3;
    Drawn { pieces, bounds: [left - reach, (descent - reach).min(0), left + width + reach, height + reach] }
}

/// A line that a downloaded bitmap font has drawn.
pub(super) fn pictured(record: &Record, mut cells: Bitmap, grid: Resolution) -> Drawn {
    if cells.bytes().is_empty() {
        return Drawn::default();
    }
    if record.pen.attribute == Attribute::Inverse {
        cells.invert();
    }
    let (image, width, height) = figure::magnified(record, Arc::new(cells), grid);
    let left = left_edge(record.pen.align, width);
    let ground = wiped_cells(record.pen.attribute, left, (width, height), grid);
    let pieces = ground.into_iter().chain([Piece::new(Content::Image(image), left, height)]).collect();
    Drawn { pieces, bounds: [left, 0, left + width, height] }
}

fn left_edge(align: Align, width: Dots) -> Dots {
    match align {
        Align::Left => 0,
        Align::Centre => -width / 2,
        Align::Right => -width,
    }
}

/// The white box under opaque text.
fn wiped_cells(attribute: Attribute, left: Dots, (width, height): (Dots, Dots), grid: Resolution) -> Option<Piece> {
    let cells = Geometry::Rectangle { size: grid.size(width, height), border: None, corner_radius: Length::ZERO };
    let piece = Piece { ink: Some(Ink::White), ..Piece::new(Content::Shape(Shape::solid(cells)), left, height) };
    (attribute == Attribute::Opaque).then_some(piece)
}

fn decode(record: &Record, value: &[u8]) -> Result<String, Diagnostic> {
    let sets = record.symbol_sets.unwrap_or_default();
    Ok(match (record.header.id[0], record.header.size[0]) {
        (b'9', b'U') => sets.double_byte(value),
        (b'9', b'u') => {
            let bytes = from_hex(value.trim_ascii());
            sets.double_byte(&bytes.ok_or_else(|| record.warning("bad-record", "the text is not hex; it is left out"))?)
        }
        _ if record.symbol_sets.is_none() => CodePage::UTF_8.decode(value),
        (b'9' | b':', _) => sets.single_byte(value),
        _ => bitmap_font_text(value),
    })
}

fn substitute(record: &Record) -> Diagnostic {
    let message = format!("font {} is not in the printer; another takes its place", quoted(&record.header.size));
    record.warning("missing-font", message)
}

fn smooth(record: &Record, warnings: &mut Vec<Diagnostic>) -> (Face, Length) {
    let size = record.header.size;
    // Argox's Courier has 15 points, and the size chooses a code page.
    if record.header.id == b":" {
        return (Face::Mono, fonts::points(15));
    }
    let resident = match size[0] {
        b'A' => number(&size[1..]).filter(|&points| points > 0),
        _ => number(&size).and_then(|index| SMOOTH_POINTS.get(index as usize).copied()),
    };
    let points = resident.unwrap_or_else(|| {
        warnings.push(substitute(record));
        number(&size[1..]).filter(|&points| points > 0 && size[0].is_ascii_alphabetic()).unwrap_or(10)
    });
    (Face::Sans, fonts::points(points))
}

/// The face with its height and width.
fn scalable(
    record: &Record,
    style: &mut Style,
    grid: Resolution,
    warnings: &mut Vec<Diagnostic>,
) -> Result<(Face, Length, Length), Diagnostic> {
    let resident = SCALABLE.into_iter().find(|font| font.0.as_bytes()[1..] == record.header.size[1..]);
    let (face, bold, italic) = match (&record.object, resident) {
        (Some(Object::Font(file)), _) => (Face::Downloaded(file.clone()), false, false),
        (_, Some((_, face, bold, italic))) => (face, bold, italic),
        _ => {
            warnings.push(substitute(record));
            (Face::Sans, false, false)
        }
    };
    let face = if face == Face::Sans && record.pen.bold { Face::SansBold } else { face };
    style.bold = (bold || record.pen.bold) && !matches!(face, Face::SansBold | Face::CondensedBold);
    style.slant = if italic || record.pen.italic { ITALIC } else { 0 };
    style.underline = record.pen.underline;
    let size = |digits: &[u8]| {
        let size = match digits {
            [b'P', points @ ..] => number(points).map(fonts::points),
            dots => number(dots).map(|dots| grid.length(dots)),
        };
        size.ok_or_else(|| {
            record.warning("bad-record", format!("{} is no font size; the text is left out", quoted(digits)))
        })
    };
    Ok((face, size(&record.scale[..4])?, size(&record.scale[4..])?))
}
