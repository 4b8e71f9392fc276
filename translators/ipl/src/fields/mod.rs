//! Turns formats and their data into fields, on a label that stands as it leaves the printer.

mod linear;
mod matrix;
mod text;

use common::Stored;
use common::lines::{CharacterSet, Place};
use label::{Code, Diagnostic, Dots, Field, Ink, Label, Limits, Position, Resolution};

use crate::direct::Picture;
use crate::entry::{Entry, Placed};
use crate::format::{Definition, Object, Parameters, Source, key};
use crate::setup::Setup;
use crate::syntax::SUB;
use crate::value::Value;
pub use linear::TYPES;
pub use text::MONO_ADVANCE;

const MOST_COORDINATE: Dots = 19_999;
const MOST_SIZE: Dots = 9999;
/// Some drivers measure a direct graphic from the edge of a head of this many dots, with the label in its middle.
const CENTRING_HEAD: Dots = 832;

type Drawn = Result<Vec<Field>, Diagnostic>;

/// What it takes to draw one label.
pub struct Drawing<'a> {
    pub entry: &'a Entry,
    pub setup: &'a Setup,
    pub stored: &'a Stored<Object>,
    pub characters: Option<CharacterSet>,
    pub grid: Resolution,
    pub limits: Limits,
    pub length: Dots,
    pub position: Position,
    pub warnings: &'a mut Vec<Diagnostic>,
}

/// One field of a format on the label.
#[derive(Clone, Copy)]
struct Item<'a> {
    placed: &'a Placed,
    number: u8,
    definition: &'a Definition,
}

impl Item<'_> {
    fn name(self) -> String {
        format!("{}{}", char::from(self.definition.kind), self.number)
    }
}

impl Drawing<'_> {
    pub fn draw(&mut self, sheet: &[Placed], label: &mut Label) -> Result<(), Diagnostic> {
        label.fields.extend(self.pictures(&self.entry.pictures));
        for placed in sheet {
            for (&number, definition) in &placed.format.fields {
                let item = Item { placed, number, definition };
                let fields = self.field(item).map_err(|error| error.in_command(item.name()))?;
                let name = match &definition.name[..] {
                    [] => number.to_string(),
                    name => String::from_utf8_lossy(name).into_owned(),
                };
                label.fields.extend(fields.into_iter().map(|field| Field { name: Some(name.clone()), ..field }));
            }
            if label.fields.len() > self.limits.fields {
                return Err(self.error(Code::Limit, "the label has more fields than the limit allows"));
            }
        }
        Ok(())
    }

    fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(code, self.position, message)
    }

    fn warn(&mut self, item: Item, code: Code, message: impl Into<String>) {
        self.warnings.push(Diagnostic::warning(code, self.position, message).in_command(item.name()));
    }

    /// The head's dots in one of the job's.
    fn scale(&self) -> Dots {
        self.setup.dot_size.factors(self.grid).0
    }

    fn pictures(&self, pictures: &[Picture]) -> Vec<Field> {
        let width = self.setup.width.unwrap_or(CENTRING_HEAD).min(CENTRING_HEAD);
        let margin = (CENTRING_HEAD - width) / 2;
        let is_from_the_head = pictures.iter().all(|picture| picture.left >= margin)
            && pictures.iter().any(|picture| picture.left + picture.bitmap.width() as Dots > width);
        let field = |picture: &Picture| {
            let left = picture.left - if is_from_the_head { margin } else { 0 };
            Place::new(left, self.length - picture.top, self.grid, self.position).picture(picture.bitmap.clone(), 1, 1)
        };
        pictures.iter().map(field).collect()
    }

    /// IPL's x runs up from the label's foot, and its y to the right. Its turns are counter-clockwise.
    fn place(&self, placed: &Placed, parameters: &Parameters) -> Place {
        let coordinate = |of: &Parameters, letter, index| of.nth(letter, index).unwrap_or(0).clamp(0, MOST_COORDINATE);
        let turn = |of: &Parameters, letter| of.nth(letter, 0).unwrap_or(0).clamp(0, 3) as u8;
        let page = &placed.placement.parameters;
        let [x, y] = [0, 1].map(|index| coordinate(page, b'O', index) * self.scale());
        let origin = Place::new(y, self.length - x, self.grid, self.position).turned(3 - turn(page, b'q'));
        let [x, y] = [0, 1].map(|index| coordinate(parameters, b'o', index) * self.scale());
        origin.moved(x, y).turned(origin.quarters + 4 - turn(parameters, b'f'))
    }

    /// The data of a field, which may be a copy of a copy.
    fn value(&mut self, item: Item, depth: usize) -> Value {
        match item.definition.source() {
            Source::Fixed(codes) => Value::fixed(codes, self.setup.is_emulating()),
            Source::Copy { field, offset } => {
                let mut value = self.value_of(item, field, depth + 1);
                value.count_on(offset);
                value
            }
            Source::Host { most_bytes } => {
                let (position, offset) = item.placed.placement.master().unwrap_or((item.placed.position, 0));
                let mut value = self.entry.values.get(&(position, item.number)).cloned().unwrap_or_default();
                value.count_on(offset);
                // A function code is one character, though it takes a SUB.
                let counted = value.bytes.iter().enumerate().filter(|(_, byte)| **byte != SUB);
                if let Some(end) = counted.map(|(at, _)| at).nth(most_bytes) {
                    self.warn(
                        item,
                        Code::Truncated,
                        format!("the field takes {most_bytes} characters; the rest is cut"),
                    );
                    value.truncate(end);
                }
                value
            }
            Source::None => Value::default(),
        }
    }

    /// The data of another field of the same format.
    fn value_of(&mut self, item: Item, number: u8, depth: usize) -> Value {
        match item.placed.format.fields.get(&number).filter(|_| depth <= self.limits.nesting) {
            Some(definition) => self.value(Item { number, definition, ..item }, depth),
            None => {
                self.warn(item, Code::MissingField, format!("field {number} has no data to copy"));
                Value::default()
            }
        }
    }

    fn field(&mut self, item: Item) -> Drawn {
        let parameters = &item.definition.parameters;
        let place = self.place(item.placed, parameters);
        let scale = self.scale();
        let size = |letter, usual| parameters.size(letter, MOST_SIZE).unwrap_or(usual) * scale;
        let data = self.value(item, 0).bytes;
        match item.definition.kind {
            b'L' => Ok(Vec::from_iter(place.bar(size(b'l', 100), size(b'w', 1), Ink::Black))),
            b'W' => Ok(vec![place.stroked_box(size(b'l', 100), size(b'h', 100), size(b'w', 1), size(b'w', 1))]),
            b'U' => {
                let graphic = key("graphic", parameters.text(b'c'));
                let Some(Object::Graphic(bitmap)) = self.stored.get(&graphic) else {
                    let missing =
                        Diagnostic::warning(Code::MissingImage, self.position, format!("{graphic} is not stored"));
                    self.warnings.push(missing.in_command(item.name()).into_loss());
                    return Ok(Vec::new());
                };
                Ok(vec![place.picture(bitmap, size(b'w', 1).min(999), size(b'h', 1).min(999))])
            }
            _ if data.is_empty() => Ok(Vec::new()),
            b'H' => self.text(item, parameters, place, &data),
            _ => self.barcode(item, place, &data),
        }
    }
}
