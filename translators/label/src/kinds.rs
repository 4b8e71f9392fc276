//! The kinds of field that a site can send as bitmaps, or trust its printer with.

use std::ops::BitOr;
use std::str::FromStr;

use crate::{Content, Face, Field, Font, Geometry, Ink, Rotation, Symbology, Token};

/// A field may be of several kinds, such as `code128` and `turned-barcode`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FieldKinds(u32);

const NAMES: [&str; 26] = [
    "text",
    "condensed-text",
    "fixed-text",
    "turned-text",
    "accents",
    "box",
    "line",
    "circle",
    "reversed",
    "code128",
    "gs1-128",
    "code39",
    "itf",
    "turned-barcode",
    "ean13",
    "ean8",
    "upca",
    "upce",
    "code93",
    "codabar",
    "databar",
    "pdf417",
    "qr",
    "datamatrix",
    "aztec",
    "maxicode",
];

impl FieldKinds {
    pub const NONE: FieldKinds = FieldKinds(0);
    pub const ALL: FieldKinds = FieldKinds((1 << NAMES.len()) - 1);

    /// None if there is no such kind.
    fn named(name: &str) -> FieldKinds {
        FieldKinds(NAMES.iter().position(|own| *own == name).map_or(0, |place| 1 << place))
    }

    pub fn of(field: &Field) -> FieldKinds {
        let when = |holds: bool, name| if holds { FieldKinds::named(name) } else { FieldKinds::NONE };
        let is_turned = field.rotation != Rotation::NONE;
        let own = match &field.content {
            Content::Text(text) => {
                let font = match &text.font {
                    Font::Outline { face, .. } if *face.base() == Face::CondensedBold => "condensed-text",
                    Font::Outline { face, .. } if !matches!(face.base(), Face::Mono | Face::MonoBold) => "text",
                    _ => "fixed-text",
                };
                FieldKinds::named(font) | when(is_turned, "turned-text") | when(!text.text.is_ascii(), "accents")
            }
            Content::Barcode(code) => {
                let is_gs1 =
                    code.symbology == Symbology::Code128 && code.data.iter().take(2).any(|token| *token == Token::Fnc1);
                FieldKinds::named(code.symbology.name()) | when(is_gs1, "gs1-128") | when(is_turned, "turned-barcode")
            }
            Content::Shape(shape) => FieldKinds::named(match shape.geometry {
                Geometry::Rectangle { .. } => "box",
                Geometry::Ellipse { .. } => "circle",
                Geometry::Line { .. } | Geometry::Diagonal { .. } | Geometry::Polygon { .. } => "line",
            }),
            Content::Image(_) => FieldKinds::NONE,
        };
        own | when(field.ink != Ink::Black, "reversed")
    }

    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    pub fn has(self, name: &str) -> bool {
        self.overlaps(FieldKinds::named(name))
    }

    pub fn overlaps(self, other: FieldKinds) -> bool {
        self.0 & other.0 != 0
    }

    pub fn includes(self, other: FieldKinds) -> bool {
        self | other == self
    }

    pub fn names(self) -> impl Iterator<Item = &'static str> {
        NAMES.into_iter().filter(move |name| self.has(name))
    }
}

impl BitOr for FieldKinds {
    type Output = FieldKinds;

    fn bitor(self, other: FieldKinds) -> FieldKinds {
        FieldKinds(self.0 | other.0)
    }
}

impl FromStr for FieldKinds {
    type Err = String;

    fn from_str(name: &str) -> Result<FieldKinds, String> {
        let unknown = || format!("{name:?} is no kind of field; those are {}", NAMES.join(", "));
        Some(FieldKinds::named(&name.to_ascii_lowercase())).filter(|kind| !kind.is_empty()).ok_or_else(unknown)
    }
}
