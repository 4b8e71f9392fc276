//! Turns a job's entries into the fields of one label.

mod linear;
mod matrix;
mod text;

use std::sync::Arc;

use common::Stored;
use common::lines::{Place, hex_bytes};
use label::{Bitmap, Code, Diagnostic, Dots, Environment, Field, Ink, Label, Limits, Severity};
use raster::ImageFormat;

use crate::commands::{Command, Cursor, Family};
use crate::job::{Entry, Object};
use crate::setup::Setup;
pub use linear::TYPES;
pub use text::{EM_OF_HEIGHT, characters_of, is_smoothed};

/// Each copy of an area draws the label again.
const MOST_COPIED_AREAS: usize = 16;

type Drawn = Result<Vec<Field>, Diagnostic>;

/// What it takes to draw one label.
pub struct Drawing<'a> {
    pub environment: &'a Environment,
    pub setup: &'a Setup,
    pub stored: &'a Stored<Object>,
    /// The label's number in its run, from 0.
    pub number: u64,
    pub warnings: &'a mut Vec<Diagnostic>,
}

/// The name of the stored picture that a command makes or recalls. Each kind has numbers of its own.
pub fn picture_key(command: &Command) -> Option<String> {
    let mut cursor = command.cursor();
    let kind = match command.name {
        "GI" | "GR" => "graphic",
        "GT" | "GC" => "BMP file",
        "PI" | "PY" => "PCX file",
        _ => return None,
    };
    cursor.expect(b',');
    let number = if command.name == "GI" { cursor.take(7).and_then(|_| cursor.digits(3))? } else { cursor.number()? };
    Some(format!("{kind} {number}"))
}

/// The picture that a command brings.
pub fn picture_of(command: &Command, limits: Limits) -> Result<Bitmap, Diagnostic> {
    let data = command.data().map(|(data, _)| data);
    let format = match command.name {
        "G" | "GI" => {
            let mut cursor = command.cursor();
            let (form, size) = (cursor.byte(), cursor.bitmap_size());
            cursor.take(if command.name == "GI" { 3 } else { 0 });
            let rows = if form == Some(b'H') { hex_bytes(cursor.0) } else { data.map(<[u8]>::to_vec) };
            return match size.zip(rows) {
                Some(((stride, height), _)) if 8 * stride * height > limits.image_dots => {
                    Err(command.error(Code::Limit, "the picture has more dots than the limit allows"))
                }
                Some(((stride, height), rows)) if rows.len() >= stride * height => {
                    Ok(Bitmap::from_rows(8 * stride, height, rows))
                }
                _ => Err(command.expected("H or B, the bytes in a row, the rows in eights, and as much data")),
            };
        }
        "GM" | "GT" => ImageFormat::Bmp,
        _ => ImageFormat::Pcx,
    };
    let file = data.ok_or_else(|| command.expected("the length of the file, a comma and the file"))?;
    raster::decode_image(file, format, limits.image_dots, 0)
        .map_err(|error| command.error(Code::BadDownload, error.to_string()))
}

fn line_or_box(mut cursor: Cursor, place: Place) -> Option<Option<Field>> {
    let first = cursor.digits(2)?;
    Some(match (cursor.tagged(b'H'), cursor.tagged(b'V')) {
        (Some(width), Some(height)) => Some(place.stroked_box(width.max(1), height.max(1), first, cursor.digits(2)?)),
        (Some(length), None) => place.bar(length, first, Ink::Black),
        (None, length) => place.bar(first, length?, Ink::Black),
    })
}

impl Drawing<'_> {
    pub fn draw(&mut self, entries: &[Entry], label: &mut Label) -> Result<(), Diagnostic> {
        let mut copied_areas = 0;
        for entry in entries {
            let command = &entry.command;
            copied_areas += usize::from(command.name == "WD");
            if copied_areas > MOST_COPIED_AREAS || label.fields.len() > self.environment.limits.fields {
                return Err(
                    command.error(Code::Limit, "the label has more fields or copied areas than the limits allow")
                );
            }
            if entry.sequels.iter().any(|sequel| sequel.name == "WA") {
                label.clock.get_or_insert(command.position);
            }
            let place = self.place(entry);
            let drawn = match command.family {
                // A format's field that has got no data is left out.
                _ if entry.variable().is_some() => Ok(Vec::new()),
                Family::Text => self.text(entry, command, place),
                Family::Barcode => self.linear(entry, place),
                Family::Matrix => self.matrix(entry, place),
                Family::Figure => self.figure(entry, place, &label.fields),
                _ => Err(command.warning(Code::Unsupported, "the command is not supported").into_loss()),
            };
            match drawn {
                Ok(fields) => label.fields.extend(fields),
                Err(error) if error.severity == Severity::Error => return Err(error.in_command(command.name)),
                Err(warning) => self.warnings.push(warning),
            }
        }
        Ok(())
    }

    /// Its turns are counter-clockwise.
    fn place(&self, entry: &Entry) -> Place {
        let ([x, y], [left, top]) = (entry.pen.point(), self.setup.origin);
        let turn = entry.pen.number("%").unwrap_or(0).clamp(0, 3) as u8;
        Place::new(left + x, top + y, self.environment.resolution, entry.command.position).turned(4 - turn)
    }

    fn figure(&self, entry: &Entry, place: Place, drawn: &[Field]) -> Drawn {
        let command = &entry.command;
        let mut cursor = command.cursor();
        let [across, down] = entry.pen.factors();
        let field = match (command.name, picture_key(command)) {
            ("FW", _) => line_or_box(cursor, place)
                .ok_or_else(|| command.expected("a thickness and a length, or two of each"))?,
            ("(", _) => {
                let (width, height) =
                    cursor.number().zip(cursor.number()).ok_or_else(|| command.expected("a width and a height"))?;
                place.bar(width, height, Ink::Invert)
            }
            ("WD", _) => Some(place.turned(0).picture(Arc::new(self.copied_area(command, drawn)?), 1, 1)),
            (_, Some(key)) => match self.stored.get(&key) {
                Some(Object::Picture(bitmap)) => Some(place.picture(bitmap, across, down)),
                _ => return Err(command.warning(Code::MissingImage, format!("{key} is not stored")).into_loss()),
            },
            _ => Some(place.picture(Arc::new(picture_of(command, self.environment.limits)?), across, down)),
        };
        Ok(Vec::from_iter(field))
    }

    fn copied_area(&self, command: &Command, drawn: &[Field]) -> Result<Bitmap, Diagnostic> {
        let numbers = b"HVXY".map(|letter| command.cursor().tagged(letter).map(|dots| dots.max(1)));
        let [Some(left), Some(top), Some(width), Some(height)] = numbers else {
            return Err(command.expected("a corner by V and H, and a size by Y and X"));
        };
        if width as usize * height as usize > self.environment.limits.image_dots / MOST_COPIED_AREAS {
            return Err(command.error(Code::Limit, "the area has more dots than the limit allows"));
        }
        let grid = self.environment.resolution;
        let corner: [Dots; 2] = [left - 1 + self.setup.origin[0], top - 1 + self.setup.origin[1]];
        let mut sheet = Label { fields: drawn.to_vec(), ..Label::new(grid.size(width, height), grid) };
        for field in &mut sheet.fields {
            field.origin.x -= grid.length(corner[0]);
            field.origin.y -= grid.length(corner[1]);
        }
        raster::render(&sheet)
    }
}
