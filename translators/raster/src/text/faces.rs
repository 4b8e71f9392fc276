//! Which typeface draws a character of a printer's font, and how its glyph is fitted to that font.

use label::{CellDesign, Face, Font};
use skrifa::GlyphId;

use super::embedded::{DOWNLOADED_ID, Embedded};
use super::typeface::Typeface;
use super::{cell, condensed, system};

/// How a glyph is stretched and moved, in ems of the printer's font; for a bitmap font, in dots of its cell.
#[derive(Clone, Copy)]
pub(super) struct Fit {
    pub scale_x: f32,
    pub scale_y: f32,
    pub shift_x: f32,
    /// Upwards.
    pub shift_y: f32,
    /// How far each edge moves outwards, across and upwards.
    pub spread: (f32, f32),
    pub advance: f32,
}

#[derive(Clone, Copy)]
pub(super) struct Glyph<'a> {
    pub character: char,
    pub typeface: &'a Typeface<'a>,
    pub id: GlyphId,
    pub fit: Fit,
}

/// A font's own typeface, and the ones that fill its gaps.
pub(super) struct Family<'a> {
    font: &'a Font,
    downloaded: Option<Typeface<'a>>,
    embedded: [Embedded; 3],
}

impl<'a> Family<'a> {
    pub fn of(font: &'a Font) -> Family<'a> {
        let (first, downloaded) = match font {
            Font::Outline { face: Face::Downloaded(file), .. } => {
                (Embedded::Sans, Typeface::parse(DOWNLOADED_ID, file.bytes()))
            }
            Font::Outline { face, .. } => (Embedded::of(face), None),
            Font::Cell { cell, .. } => (cell::typeface(cell), None),
        };
        let second = match first {
            Embedded::SansBold | Embedded::CondensedBold | Embedded::MonoBold => Embedded::SansBold,
            _ => Embedded::Sans,
        };
        Family { font, downloaded, embedded: [first, second, Embedded::Symbols] }
    }

    pub fn find(&self, character: char) -> Option<Glyph<'_>> {
        let drawn = match self.font {
            Font::Outline { face: Face::CondensedBold, .. } => condensed::drawn_as(character),
            // A bitmap font's hyphen fills its cell.
            Font::Cell { cell, .. } if character == '-' && cell.design == CellDesign::Plain => '−',
            _ => character,
        };
        let having = |typeface: Option<&'static Typeface<'static>>| typeface.zip(typeface?.glyph(drawn));
        let (typeface, id) = match self.downloaded.as_ref().and_then(|own| Some((own, own.glyph(drawn)?))) {
            Some(found) => found,
            None => (self.embedded.iter().find_map(|each| having(each.typeface())))
                .or_else(|| having(system::typeface_with(character)))?,
        };
        Some(self.fitted(character, typeface, id))
    }

    pub fn fitted<'g>(&self, character: char, typeface: &'g Typeface<'g>, id: GlyphId) -> Glyph<'g> {
        let scaled = |scale_x, scale_y| {
            let advance = typeface.advance(id) * scale_x;
            Fit { scale_x, scale_y, shift_x: 0.0, shift_y: 0.0, spread: (0.0, 0.0), advance }
        };
        let fit = match self.font {
            Font::Cell { cell, .. } => cell::fit(cell, typeface, id),
            Font::Outline { face: Face::CondensedBold, .. } if typeface.id == Embedded::CondensedBold as u32 => {
                condensed::fit(character).unwrap_or_else(|| scaled(1.03, 1.025))
            }
            // Glyphs from other typefaces are narrowed to match it.
            Font::Outline { face: Face::CondensedBold, .. } => scaled(0.82, 1.085),
            Font::Outline { .. } => scaled(1.0, 1.0),
        };
        Glyph { character, typeface, id, fit }
    }
}

/// In ems.
pub(super) fn cap_height(face: &Face) -> f32 {
    let font = Font::outline(face.clone(), label::Length::ZERO);
    let family = Family::of(&font);
    let top = |glyph: Glyph| glyph.typeface.capital().2 * glyph.fit.scale_y + glyph.fit.shift_y + glyph.fit.spread.1;
    family.find('H').map_or(0.72, top)
}
