//! The embedded typefaces, and how their glyphs are fitted to the printers' fonts.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;
use label::{CellDesign, Face, Font};
use skrifa::charmap::Charmap;
use skrifa::instance::{LocationRef, Size};
use skrifa::metrics::GlyphMetrics;
use skrifa::{FontRef, GlyphId, MetadataProvider, OutlineGlyphCollection};

use super::outline::Design;
use super::{cell, condensed, system};

/// A parsed font file.
pub(super) struct Typeface<'a> {
    /// Tells apart the typefaces that one line can use.
    pub id: u32,
    bytes: &'a [u8],
    shaper: OnceLock<Option<harfrust::Font>>,
    capital: OnceLock<(f32, f32, f32)>,
    /// A label uses the same letters at many sizes.
    designs: Mutex<HashMap<GlyphId, Option<Arc<Design>>>>,
    outlines: OutlineGlyphCollection<'a>,
    /// Searching the character map takes longer than drawing a cached glyph.
    ascii: [OnceLock<Option<GlyphId>>; 128],
    pub units_per_em: f32,
    charmap: Charmap<'a>,
    metrics: GlyphMetrics<'a>,
}

impl<'a> Typeface<'a> {
    pub fn parse(id: u32, bytes: &'a [u8]) -> Option<Typeface<'a>> {
        let font = FontRef::from_index(bytes, 0).ok()?;
        let units_per_em = f32::from(font.metrics(Size::unscaled(), LocationRef::default()).units_per_em.max(1));
        let metrics = font.glyph_metrics(Size::unscaled(), LocationRef::default());
        let (shaper, capital, designs) = Default::default();
        let (ascii, charmap, outlines) = ([const { OnceLock::new() }; 128], font.charmap(), font.outline_glyphs());
        Some(Typeface { id, bytes, shaper, capital, designs, outlines, ascii, units_per_em, charmap, metrics })
    }

    pub fn glyph(&self, character: char) -> Option<GlyphId> {
        let search = || self.charmap.map(character);
        self.ascii.get(character as usize).map_or_else(search, |known| *known.get_or_init(search))
    }

    pub fn shaper(&self) -> Option<&harfrust::Font> {
        self.shaper.get_or_init(|| harfrust::Font::new(self.bytes.to_vec(), 0)).as_ref()
    }

    pub fn design(&self, glyph: GlyphId) -> Option<Arc<Design>> {
        let mut designs = self.designs.lock().unwrap_or_else(PoisonError::into_inner);
        designs.entry(glyph).or_insert_with(|| Design::read(&self.outlines, glyph).map(Arc::new)).clone()
    }

    /// In ems.
    pub fn advance(&self, glyph: GlyphId) -> f32 {
        self.metrics.advance_width(glyph).unwrap_or(0.0) / self.units_per_em
    }

    /// The ink of `H`.
    pub fn capital(&self) -> (f32, f32, f32) {
        *self.capital.get_or_init(|| self.glyph('H').and_then(|h| self.ink(h)).unwrap_or((0.08, 0.62, 0.72)))
    }

    /// The left, right and top edge of the glyph's ink, in ems.
    pub fn ink(&self, glyph: GlyphId) -> Option<(f32, f32, f32)> {
        let (bounds, em) = (self.metrics.bounds(glyph)?, self.units_per_em);
        (bounds.x_max > bounds.x_min).then_some((bounds.x_min / em, bounds.x_max / em, bounds.y_max / em))
    }
}

#[derive(Clone, Copy)]
pub(super) enum Embedded {
    Sans,
    SansBold,
    CondensedBold,
    Mono,
    MonoBold,
    Serif,
    OcrA,
    OcrB,
    Symbols,
}

const FILES: [&[u8]; 9] = [
    include_bytes!("../../fonts/LiberationSans-Regular.ttf"),
    include_bytes!("../../fonts/LiberationSans-Bold.ttf"),
    include_bytes!("../../fonts/texgyreheroscn-bold.otf"),
    include_bytes!("../../fonts/DejaVuSansMono.ttf"),
    include_bytes!("../../fonts/DejaVuSansMono-Bold.ttf"),
    include_bytes!("../../fonts/LiberationSerif-Regular.ttf"),
    include_bytes!("../../fonts/OCRA.ttf"),
    include_bytes!("../../fonts/OCRB.otf"),
    include_bytes!("../../fonts/DejaVuSans.ttf"),
];
pub(super) const DOWNLOADED_ID: u32 = 100;

impl Embedded {
    pub fn typeface(self) -> Option<&'static Typeface<'static>> {
        static PARSED: [OnceLock<Option<Typeface>>; FILES.len()] = [const { OnceLock::new() }; FILES.len()];
        PARSED[self as usize].get_or_init(|| Typeface::parse(self as u32, FILES[self as usize])).as_ref()
    }

    fn of(face: &Face) -> Embedded {
        match face {
            Face::Sans | Face::Downloaded(_) => Embedded::Sans,
            Face::SansBold => Embedded::SansBold,
            Face::CondensedBold => Embedded::CondensedBold,
            Face::Mono => Embedded::Mono,
            Face::MonoBold => Embedded::MonoBold,
            Face::Serif => Embedded::Serif,
            Face::OcrA => Embedded::OcrA,
            Face::OcrB => Embedded::OcrB,
        }
    }
}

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
