//! One font file: its glyphs, their measures in ems, and their outlines.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use foldhash::HashMap;
use skrifa::GlyphId;

use super::extract::Extract;
use super::font_file::ParsedFont;
use super::outline::Design;

pub(super) struct Typeface<'a> {
    /// Tells apart the typefaces that one line can use.
    pub id: u32,
    pub units_per_em: f32,
    bytes: &'a [u8],
    /// Asked first. It is empty unless the font is embedded.
    extract: Extract,
    font: Parsing<'a>,
    shaper: OnceLock<Option<harfrust::Font>>,
    capital: OnceLock<(f32, f32, f32)>,
    /// A label uses the same letters at many sizes.
    designs: Mutex<HashMap<GlyphId, Option<Arc<Design>>>>,
}

enum Parsing<'a> {
    Done(ParsedFont<'a>),
    WhenNeeded(&'static [u8], OnceLock<Option<ParsedFont<'static>>>),
}

impl<'a> Typeface<'a> {
    pub fn parse(id: u32, bytes: &'a [u8]) -> Option<Typeface<'a>> {
        let font = ParsedFont::parse(bytes)?;
        Some(Typeface::new(id, font.units_per_em, bytes, Extract::default(), Parsing::Done(font)))
    }

    /// The file is parsed only for a glyph that its extract lacks.
    pub fn with_extract(id: u32, bytes: &'static [u8], extract: Extract) -> Typeface<'a> {
        Typeface::new(id, extract.units_per_em, bytes, extract, Parsing::WhenNeeded(bytes, OnceLock::new()))
    }

    fn new(id: u32, units_per_em: f32, bytes: &'a [u8], extract: Extract, font: Parsing<'a>) -> Typeface<'a> {
        let (shaper, capital, designs) = Default::default();
        Typeface { id, units_per_em, bytes, extract, font, shaper, capital, designs }
    }

    fn parsed(&self) -> Option<&ParsedFont<'a>> {
        match &self.font {
            Parsing::Done(font) => Some(font),
            Parsing::WhenNeeded(bytes, font) => font.get_or_init(|| ParsedFont::parse(bytes)).as_ref(),
        }
    }

    pub fn glyph(&self, character: char) -> Option<GlyphId> {
        self.extract.glyph(character).or_else(|| self.parsed()?.glyph(character))
    }

    pub fn shaper(&self) -> Option<&harfrust::Font> {
        self.shaper.get_or_init(|| harfrust::Font::new(self.bytes.to_vec(), 0)).as_ref()
    }

    pub fn design(&self, glyph: GlyphId) -> Option<Arc<Design>> {
        let draw = |pen: &mut Design| match self.extract.entry(glyph) {
            Some(entry) => entry.draw(pen),
            None => self.parsed()?.draw(glyph, pen),
        };
        let mut designs = self.designs.lock().unwrap_or_else(PoisonError::into_inner);
        designs.entry(glyph).or_insert_with(|| Design::drawn_by(draw).map(Arc::new)).clone()
    }

    pub fn advance(&self, glyph: GlyphId) -> f32 {
        let units = match self.extract.entry(glyph) {
            Some(entry) => entry.advance,
            None => self.parsed().map_or(0.0, |font| font.advance(glyph)),
        };
        units / self.units_per_em
    }

    /// The ink of `H`.
    pub fn capital(&self) -> (f32, f32, f32) {
        *self.capital.get_or_init(|| self.glyph('H').and_then(|h| self.ink(h)).unwrap_or((0.08, 0.62, 0.72)))
    }

    /// The left, right and top edge of the glyph's ink.
    pub fn ink(&self, glyph: GlyphId) -> Option<(f32, f32, f32)> {
        let ink = match self.extract.entry(glyph) {
            Some(entry) => entry.ink,
            None => self.parsed()?.ink(glyph),
        };
        let em = self.units_per_em;
        (ink.right > ink.left).then_some((ink.left / em, ink.right / em, ink.top / em))
    }
}
