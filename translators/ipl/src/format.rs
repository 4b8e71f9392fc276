//! What Program mode stores: formats, pages, graphics and fonts.

use std::collections::BTreeMap;
use std::sync::Arc;

use common::lines::SoftFont;
use label::{Bitmap, Dots, FontFile};

use crate::syntax::{ESC, message, parameter};

/// The one format that a printer keeps in RAM.
pub const TEMPORARY: &str = "format *";
pub const MOST_FIELD_NUMBER: Dots = 199;
/// No field holds more.
pub const MOST_DATA: Dots = 3550;

#[derive(Clone)]
pub enum Object {
    Format(Arc<Format>),
    Page(Arc<Page>),
    Graphic(Arc<Bitmap>),
    BitmapFont(Arc<SoftFont>),
    OutlineFont(FontFile),
}

/// The name of an object in the printer and in the ledger, from the parameters of a command: `format 3` for `03,BOX`.
pub fn key(kind: &str, parameters: &[u8]) -> String {
    match parameters.trim_ascii_start() {
        [b'*', ..] => format!("{kind} *"),
        _ => format!("{kind} {}", parameter(parameters, 0).unwrap_or(0)),
    }
}

/// What follows the kind in a [`key`].
pub fn number_in(key: &str) -> &str {
    key.rsplit(' ').next().unwrap_or_default()
}

/// The messages that give these commands in Program mode.
pub fn programmed(commands: &[Vec<u8>]) -> Vec<u8> {
    let messages = commands.iter().flat_map(|command| message(command));
    message(&[ESC, b'P']).into_iter().chain(messages).chain(message(b"R")).collect()
}

/// What follows each lower-case letter that has been given for a field.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Parameters(pub BTreeMap<u8, Vec<u8>>);

impl Parameters {
    pub fn text(&self, letter: u8) -> &[u8] {
        self.0.get(&letter).map_or(&[], Vec::as_slice)
    }

    pub fn part(&self, letter: u8, index: usize) -> &[u8] {
        self.text(letter).split(|&byte| byte == b',').nth(index).unwrap_or_default().trim_ascii()
    }

    pub fn nth(&self, letter: u8, index: usize) -> Option<Dots> {
        parameter(self.text(letter), index)
    }

    /// A number that is out of range takes the nearest limit.
    pub fn size(&self, letter: u8, most: Dots) -> Option<Dots> {
        self.nth(letter, 0).map(|size| size.clamp(1, most))
    }

    fn spelt(&self) -> impl Iterator<Item = Vec<u8>> {
        self.0.iter().map(|(letter, text)| [&[*letter], &text[..]].concat())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Definition {
    /// `H` for text, `B` for a barcode, `L` for a line, `W` for a box and `U` for a graphic.
    pub kind: u8,
    pub name: Vec<u8>,
    pub parameters: Parameters,
    /// Those of a barcode's readable line.
    pub caption: Parameters,
}

/// Where a field's data comes from.
pub enum Source<'a> {
    Host { most_bytes: usize },
    Copy { field: u8, offset: i32 },
    Fixed(&'a [u8]),
    None,
}

impl Definition {
    pub fn new(kind: u8) -> Definition {
        Definition { kind, name: Vec::new(), parameters: Parameters::default(), caption: Parameters::default() }
    }

    pub fn source(&self) -> Source<'_> {
        let number = |index| self.parameters.nth(b'd', index);
        match (self.kind, number(0)) {
            (b'L' | b'W' | b'U', _) => Source::None,
            (_, Some(2)) => {
                let field = number(1).unwrap_or(0).clamp(0, MOST_FIELD_NUMBER) as u8;
                Source::Copy { field, offset: number(2).unwrap_or(0) }
            }
            (_, Some(3)) => {
                Source::Fixed(self.parameters.text(b'd').splitn(2, |&byte| byte == b',').nth(1).unwrap_or_default())
            }
            (kind, _) => {
                let usual = if kind == b'B' { 20 } else { 30 };
                Source::Host { most_bytes: number(1).unwrap_or(usual).clamp(0, MOST_DATA) as usize }
            }
        }
    }

    /// The graphic or the downloaded fonts that it may show.
    pub fn objects(&self) -> Vec<String> {
        match self.kind {
            b'U' => vec![key("graphic", self.parameters.text(b'c'))],
            b'H' => vec![key("font", self.parameters.text(b'c'))],
            b'B' => vec![key("font", self.caption.text(b'c'))],
            _ => Vec::new(),
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Format {
    pub name: Vec<u8>,
    pub fields: BTreeMap<u8, Definition>,
}

/// A new format already holds a text field.
impl Default for Format {
    fn default() -> Format {
        Format { name: Vec::new(), fields: BTreeMap::from([(0, Definition::new(b'H'))]) }
    }
}

fn named(command: String, name: &[u8]) -> Vec<u8> {
    [command.as_bytes(), if name.is_empty() { b"" } else { b"," }, name].concat()
}

impl Format {
    /// The fields that take their data from the host, in order.
    pub fn data_fields(&self) -> impl Iterator<Item = (u8, &Definition)> {
        let fields = self.fields.iter().map(|(number, field)| (*number, field));
        fields.filter(|(_, field)| matches!(field.source(), Source::Host { .. }))
    }

    /// The commands that make it anew.
    pub fn commands(&self, number: &str) -> Vec<Vec<u8>> {
        let mut commands = vec![format!("E{number}").into_bytes(), named(format!("F{number}"), &self.name)];
        for (number, field) in &self.fields {
            commands.push(named(format!("{}{number}", char::from(field.kind)), &field.name));
            commands.extend(field.parameters.spelt());
            commands.extend((!field.caption.0.is_empty()).then(|| format!("I{number}").into_bytes()));
            commands.extend(field.caption.spelt());
        }
        commands.extend((!self.fields.contains_key(&0)).then(|| b"D0".to_vec()));
        commands
    }
}

/// A format at one position of a page.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Placement {
    pub format: String,
    /// Its offset `O`, its turn `q` and its source `e`.
    pub parameters: Parameters,
}

/// By position, from `a` to `z`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Page(pub BTreeMap<u8, Placement>);

impl Placement {
    /// The position whose data it shows, if that is another, and what it adds to the counted parts.
    pub fn master(&self) -> Option<(u8, i32)> {
        let position = self.parameters.part(b'e', 1).first().copied().unwrap_or(b'a');
        (self.parameters.nth(b'e', 0) == Some(1)).then(|| (position, self.parameters.nth(b'e', 2).unwrap_or(0)))
    }
}

impl Page {
    pub fn commands(&self, number: &str) -> Vec<Vec<u8>> {
        let mut commands = vec![format!("s{number}").into_bytes(), format!("S{number}").into_bytes()];
        for (position, placement) in &self.0 {
            commands.push(format!("M{},{}", char::from(*position), number_in(&placement.format)).into_bytes());
            commands.extend(placement.parameters.spelt());
        }
        commands
    }
}
