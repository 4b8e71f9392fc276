//! Fonts that a PDF file names and does not bring. The interpreter's own stand in for them, but have only Western
//! European letters. Other letters come from the typefaces that labels are drawn with.

use std::collections::HashMap;
use std::rc::Rc;

use hayro_interpret::font::{OutlineGlyph, StandardFont};
use hayro_interpret::hayro_cmap::BfString;
use hayro_interpret::hayro_syntax::object::{Array, Dict, Name};
use hayro_interpret::hayro_syntax::page::Resources;
use hayro_interpret::kurbo::{Affine, BezPath};
use label::{Code, Face};
use raster::OutlinePen;

use super::Remarks;
use crate::scene::Outline;

/// An em of an outline that the interpreter gives.
pub const GLYPH_UNITS: f64 = 1000.0;
/// A standard font stands in well for these.
const TEXT_FACES: [&str; 12] = [
    "arial",
    "calibri",
    "courier",
    "dejavu",
    "helvetica",
    "liberation",
    "segoe",
    "symbol",
    "tahoma",
    "times",
    "verdana",
    "zapfdingbats",
];
/// Parts of the names of barcode fonts. Letters in place of their bars would not scan.
const BARCODE_FACES: [&str; 14] = [
    "barcode",
    "code128",
    "code39",
    "code93",
    "codabar",
    "3of9",
    "2of5",
    "ean13",
    "ean8",
    "c128",
    "c39",
    "idautomation",
    "pdf417",
    "datamatrix",
];
const SLANT: f64 = 0.2;

/// Remarks on a font that the content selects, if the file lacks it.
pub fn check_font(key: &Name, resources: &Resources, remarks: &Remarks) {
    let font = resources.get_font(key).unwrap_or_default();
    let inner = font.get::<Array>("DescendantFonts").and_then(|fonts| fonts.iter::<Dict>().next());
    let descriptor = inner.as_ref().unwrap_or(&font).get::<Dict>("FontDescriptor").unwrap_or_default();
    let is_drawn = font.contains_key("CharProcs");
    if is_drawn || ["FontFile", "FontFile2", "FontFile3"].iter().any(|file| descriptor.contains_key(file)) {
        return;
    }
    let name: String =
        font.get::<Name>("BaseFont").as_ref().map_or(key.as_str(), Name::as_str).chars().take(64).collect();
    let plain: String = name.to_ascii_lowercase().chars().filter(char::is_ascii_alphanumeric).collect();
    if BARCODE_FACES.iter().any(|face| plain.contains(face)) {
        remarks.lose(Code::MissingGlyph, format!("the file lacks its barcode font {name:?}"));
    } else if !TEXT_FACES.iter().any(|face| plain.contains(face)) {
        remarks.warn(Code::MissingFont, format!("the file lacks its font {name:?}, so another stands in"));
    }
}

/// Of a font's name. Liberation's letters are as wide as those of Helvetica and Times.
pub fn face_of(name: &str) -> Face {
    let name = name.to_ascii_lowercase();
    match (name.contains("courier") || name.contains("mono"), name.contains("bold")) {
        (true, true) => Face::MonoBold,
        (true, false) => Face::Mono,
        (false, true) => Face::SansBold,
        (false, false) if name.contains("times") => Face::Serif,
        (false, false) => Face::Sans,
    }
}

struct Pen(BezPath);

impl OutlinePen for Pen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.0.move_to((x, y));
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.0.line_to((x, y));
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        self.0.quad_to((cx, cy), (x, y));
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        self.0.curve_to((cx0, cy0), (cx1, cy1), (x, y));
    }

    fn close(&mut self) {
        self.0.close_path();
    }
}

#[derive(Clone)]
pub struct Letter {
    pub outline: Rc<Outline>,
    /// By how much the interpreter puts the letters behind it too far left, since it knows no width for it.
    pub unknown_width: f64,
}

/// The outlines that a page has used.
#[derive(Default)]
pub struct Letters {
    known: HashMap<(u128, u32), Option<Letter>>,
    /// Of the glyphs that are borrowed, by the font's glyph in their place.
    styles: HashMap<u128, String>,
}

impl Letters {
    /// `None` if no font has the letter.
    pub fn of(&mut self, glyph: &OutlineGlyph) -> Option<Letter> {
        let font = glyph.identifier().cache_key();
        let is_lacking = glyph.glyph_id().to_u32() == 0;
        // Fonts that share a stand-in differ in their codes.
        let letter = if is_lacking { text_of(glyph).and_then(|text| text.chars().next()).map(u32::from) } else { None };
        let key = (font, letter.unwrap_or(glyph.char_code()));
        if let Some(known) = self.known.get(&key) {
            return known.clone();
        }
        let own = || Some(Letter { outline: Outline::shared(glyph.outline()), unknown_width: 0.0 });
        let data = glyph.font_data();
        // Of the fonts that are not embedded, only composite ones tell their data. For a letter that the stand-in lacks,
        // those give whatever glyph has the letter's number.
        let is_stand_in = data.as_ref().is_some_and(|font| is_standard((*font.data).as_ref()));
        let letter = match text_of(glyph) {
            Some(text) if text.chars().all(|c| c.is_whitespace() || c.is_control()) && (is_lacking || is_stand_in) => {
                Some(Letter { outline: Rc::default(), unknown_width: 0.0 })
            }
            // The interpreter's own euro sign is wider than its room.
            Some(text)
                if is_lacking
                    || (is_stand_in && !text.is_ascii())
                    || (text == "€" && !standard_name(glyph).is_empty()) =>
            {
                let named = || data.and_then(|font| font.postscript_name).unwrap_or_else(|| standard_name(glyph));
                borrowed(&text, self.styles.entry(font).or_insert_with(named), glyph.advance_width())
            }
            None if is_stand_in => None,
            _ => own(),
        };
        self.known.insert(key, letter.clone());
        letter
    }
}

pub fn text_of(glyph: &OutlineGlyph) -> Option<String> {
    Some(match glyph.as_unicode()? {
        BfString::Char(character) => character.into(),
        BfString::String(text) => text,
    })
}

fn is_standard(data: &[u8]) -> bool {
    use StandardFont::*;
    let sans = [Helvetica, HelveticaBold, HelveticaOblique, HelveticaBoldOblique];
    let others =
        [Courier, CourierBold, CourierOblique, CourierBoldOblique, TimesRoman, TimesBold, TimesItalic, TimesBoldItalic];
    sans.iter().chain(&others).any(|font| (*font.get_font_data().0).as_ref() == data)
}

/// Only the debug text of a glyph tells which standard font it is from.
fn standard_name(glyph: &OutlineGlyph) -> String {
    let text = format!("{glyph:?}");
    let after = text.split_once("base_font: ").map_or("", |(_, after)| after);
    after.chars().take_while(char::is_ascii_alphabetic).collect()
}

/// The text in the built-in typeface that is most like the font of this name, no wider than `room`.
fn borrowed(text: &str, font: &str, room: Option<f32>) -> Option<Letter> {
    let (mut outline, mut width) = (BezPath::new(), 0.0);
    for character in text.chars() {
        let mut pen = Pen(BezPath::new());
        let units = raster::trace_letter(character, face_of(font), &mut pen)?;
        let scale = GLYPH_UNITS / f64::from(units.em);
        outline.extend(Affine::scale(scale).then_translate((width, 0.0).into()) * pen.0);
        width += f64::from(units.advance) * scale;
    }
    let room = room.map(f64::from).filter(|room| *room > 0.0);
    let slant = if font.contains("Italic") || font.contains("Oblique") { SLANT } else { 0.0 };
    outline.apply_affine(Affine::new([room.map_or(1.0, |room| (room / width).min(1.0)), 0.0, slant, 1.0, 0.0, 0.0]));
    Some(Letter { outline: Outline::shared(outline), unknown_width: if room.is_none() { width } else { 0.0 } })
}
