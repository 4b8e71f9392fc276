//! The Latin letters of an embedded font, taken from it in advance and kept in `extracts/`.
//!
//! Most labels need no other glyph, and so never parse a font. That spares a process that draws one label a tenth of
//! its time, and lets the profile `quick` leave the font parser unoptimised, which is the slowest crate to build.
//! A test holds each extract against its font; with `RENEW_EXTRACTS=1` it writes them anew.
//!
//! An extract is a list of little-endian 16-bit numbers, with lengths in half font units:
//!
//! 1. The units to an em, and the number of entries.
//! 2. Each entry: character, glyph, advance, the left, right and top edge of the ink, and the size of its outline.
//! 3. Each entry's outline: verbs, each followed by the x and y of its points.

use foldhash::HashMap;
use skrifa::GlyphId;
use skrifa::outline::OutlinePen;

use super::font_file::InkEdges;

type Number = [u8; 2];

const ENTRY_NUMBERS: usize = 7;
const MOVE: u16 = 0;
const LINE: u16 = 1;
const QUAD: u16 = 2;
const CURVE: u16 = 3;
const CLOSE: u16 = 4;

#[derive(Default)]
pub(super) struct Extract {
    pub units_per_em: f32,
    glyphs: HashMap<char, GlyphId>,
    entries: HashMap<GlyphId, Entry>,
}

pub(super) struct Entry {
    pub advance: f32,
    pub ink: InkEdges,
    outline: &'static [Number],
}

impl Extract {
    pub fn read(bytes: &'static [u8]) -> Option<Extract> {
        let (&[units_per_em, count], rest) = bytes.as_chunks().0.split_first_chunk()?;
        let count = usize::from(u16::from_le_bytes(count));
        let (entries, mut outlines) = rest.split_at_checked(count * ENTRY_NUMBERS)?;
        let mut extract = Extract { units_per_em: u16::from_le_bytes(units_per_em).into(), ..Extract::default() };
        extract.glyphs.reserve(count);
        extract.entries.reserve(count);
        for &[character, glyph, advance, left, right, top, size] in entries.as_chunks::<ENTRY_NUMBERS>().0 {
            let glyph = GlyphId::from(u16::from_le_bytes(glyph));
            let ink = InkEdges { left: length(left), right: length(right), top: length(top) };
            let outline = outlines.split_off(..usize::from(u16::from_le_bytes(size)))?;
            extract.glyphs.insert(char::from_u32(u16::from_le_bytes(character).into())?, glyph);
            extract.entries.insert(glyph, Entry { advance: length(advance), ink, outline });
        }
        Some(extract)
    }

    /// `None` does not mean that the font lacks the character.
    pub fn glyph(&self, character: char) -> Option<GlyphId> {
        self.glyphs.get(&character).copied()
    }

    pub fn entry(&self, glyph: GlyphId) -> Option<&Entry> {
        self.entries.get(&glyph)
    }
}

impl Entry {
    pub fn draw(&self, pen: &mut impl OutlinePen) -> Option<()> {
        let mut rest = self.outline;
        while let Some(&verb) = rest.split_off_first() {
            let mut next = || rest.split_off_first().copied().map(length);
            match u16::from_le_bytes(verb) {
                MOVE => pen.move_to(next()?, next()?),
                LINE => pen.line_to(next()?, next()?),
                QUAD => pen.quad_to(next()?, next()?, next()?, next()?),
                CURVE => pen.curve_to(next()?, next()?, next()?, next()?, next()?, next()?),
                CLOSE => pen.close(),
                _ => return None,
            }
        }
        Some(())
    }
}

fn length(number: Number) -> f32 {
    f32::from(i16::from_le_bytes(number)) / 2.0
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use skrifa::outline::pen::PathElement;

    use super::*;
    use crate::text::embedded::FONTS;
    use crate::text::font_file::ParsedFont;

    /// Latin 1, the euro sign, and what the printers' fonts draw for a quote or a hyphen.
    fn characters() -> impl Iterator<Item = char> {
        (' '..='~').chain('\u{a0}'..='ÿ').chain("€‘’−".chars())
    }

    /// `None` unless each is a whole number of half units.
    fn halves(lengths: &[f32]) -> Option<Vec<u16>> {
        let exact = |length: &f32| Some((length * 2.0) as i16).filter(|&halves| f32::from(halves) == length * 2.0);
        lengths.iter().map(|length| exact(length).map(i16::cast_unsigned)).collect()
    }

    fn path(font: &ParsedFont, glyph: GlyphId) -> Vec<PathElement> {
        let mut path = Vec::new();
        font.draw(glyph, &mut path).unwrap();
        path
    }

    fn outline(path: &[PathElement]) -> Option<Vec<u16>> {
        let mut numbers = Vec::new();
        for element in path {
            let (verb, points) = match *element {
                PathElement::MoveTo { x, y } => (MOVE, halves(&[x, y])),
                PathElement::LineTo { x, y } => (LINE, halves(&[x, y])),
                PathElement::QuadTo { cx0, cy0, x, y } => (QUAD, halves(&[cx0, cy0, x, y])),
                PathElement::CurveTo { cx0, cy0, cx1, cy1, x, y } => (CURVE, halves(&[cx0, cy0, cx1, cy1, x, y])),
                PathElement::Close => (CLOSE, halves(&[])),
            };
            numbers.push(verb);
            numbers.extend(points?);
        }
        Some(numbers)
    }

    /// A glyph that the format cannot hold exactly is left to the font.
    fn extract(font: &ParsedFont) -> Vec<u8> {
        let entry = |character: char| {
            let glyph = font.glyph(character)?;
            let ink = font.ink(glyph);
            let measures = halves(&[font.advance(glyph), ink.left, ink.right, ink.top])?;
            let outline = outline(&path(font, glyph))?;
            let names = vec![character as u16, glyph.to_u32() as u16];
            Some(([names, measures, vec![outline.len() as u16]].concat(), outline))
        };
        let (entries, outlines): (Vec<_>, Vec<_>) = characters().filter_map(entry).unzip();
        let header = vec![font.units_per_em as u16, entries.len() as u16];
        [header, entries.concat(), outlines.concat()].concat().into_iter().flat_map(u16::to_le_bytes).collect()
    }

    #[test]
    fn each_extract_is_that_of_its_font() {
        for font in &FONTS {
            let wanted = extract(&ParsedFont::parse(font.file).unwrap());
            if std::env::var_os("RENEW_EXTRACTS").is_some() {
                let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("extracts");
                std::fs::write(folder.join(format!("{}.bin", font.name)), wanted).unwrap();
            } else {
                assert!(font.extract == wanted, "{} is out of date; RENEW_EXTRACTS=1 renews it", font.name);
            }
        }
    }

    #[test]
    fn an_extract_gives_the_same_glyphs_as_its_font() {
        for embedded in &FONTS {
            let font = ParsedFont::parse(embedded.file).unwrap();
            let extract = Extract::read(embedded.extract).unwrap();
            assert_eq!(extract.units_per_em, font.units_per_em);
            assert!(('0'..='9').all(|digit| extract.glyph(digit).is_some()), "{}", embedded.name);
            for (&character, &glyph) in &extract.glyphs {
                let entry = extract.entry(glyph).unwrap();
                let mut drawn = Vec::new();
                entry.draw(&mut drawn).unwrap();
                assert_eq!(
                    (Some(glyph), entry.advance, entry.ink, drawn),
                    (font.glyph(character), font.advance(glyph), font.ink(glyph), path(&font, glyph)),
                    "{character} of {}",
                    embedded.name
                );
            }
        }
    }
}
