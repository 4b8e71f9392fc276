//! A label and its fields.

use std::sync::Arc;

use crate::{Barcode, Bitmap, Point, Position, Resolution, Rotation, Settings, Shape, Size, Text};

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub size: Size,
    /// The grid that the label was laid out on. Barcode modules and picture dots are whole dots of it.
    pub resolution: Resolution,
    /// In drawing order.
    pub fields: Vec<Field>,
    /// The finished picture is turned by 180°.
    pub upside_down: bool,
    /// The finished picture is mirrored left to right.
    pub mirrored: bool,
    /// Black and white change places on the finished picture.
    pub negative: bool,
    pub settings: Settings,
    /// What is done to the label's RFID tag, in order.
    pub tag: Vec<TagOperation>,
    /// Where the stream asked for this label.
    pub position: Position,
}

impl Label {
    pub fn new(size: Size, resolution: Resolution) -> Label {
        Label {
            size,
            resolution,
            fields: Vec::new(),
            upside_down: false,
            mirrored: false,
            negative: false,
            settings: Settings::default(),
            tag: Vec::new(),
            position: Position::default(),
        }
    }

    /// Whether both print alike, wherever in a stream they came from.
    pub fn prints_like(&self, other: &Label) -> bool {
        let whole = |label: &Label| (label.size, label.resolution, label.upside_down, label.mirrored, label.negative);
        whole(self) == whole(other)
            && self.settings == other.settings
            && self.tag == other.tag
            && self.fields.len() == other.fields.len()
            && self.fields.iter().zip(&other.fields).all(|(ours, theirs)| ours.prints_like(theirs))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    /// The point that the field turns about. Each kind of content says where on it this point lies.
    pub origin: Point,
    /// Barcodes and pictures turn by quarters only.
    pub rotation: Rotation,
    pub ink: Ink,
    pub content: Content,
    /// The name or number that the source gave the field.
    pub name: Option<String>,
    pub position: Position,
}

impl Field {
    pub fn new(origin: Point, content: Content) -> Field {
        Field { origin, rotation: Rotation::NONE, ink: Ink::Black, content, name: None, position: Position::default() }
    }

    pub fn prints_like(&self, other: &Field) -> bool {
        (self.origin, self.rotation, self.ink, &self.content)
            == (other.origin, other.rotation, other.ink, &other.content)
    }
}

/// What a field's dots do to the dots beneath them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Ink {
    #[default]
    Black,
    White,
    /// Exclusive or.
    Invert,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Text(Text),
    Barcode(Barcode),
    Shape(Shape),
    Image(Image),
}

impl Content {
    /// The name that `inspect` and hooks use.
    pub fn kind(&self) -> &'static str {
        match self {
            Content::Text(_) => "text",
            Content::Barcode(_) => "barcode",
            Content::Shape(_) => "shape",
            Content::Image(_) => "image",
        }
    }
}

/// A picture, with its origin at the top left. White dots leave what is beneath them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    pub bitmap: Arc<Bitmap>,
    /// The whole picture's size on the label, magnification included.
    pub size: Size,
}

/// Offsets and lengths are in bytes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum TagOperation {
    Write { bank: TagBank, offset: usize, data: Vec<u8> },
    Lock { bank: TagBank, offset: usize, length: usize },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum TagBank {
    Reserved,
    /// Offset 0 is the first byte of the code itself, after the tag's CRC and protocol words.
    Epc,
    Tid,
    User,
}
