//! Graphics and the glyphs of bitmap fonts, which a host sends column by column.

use std::collections::BTreeMap;

use common::lines::SoftFont;
use label::{Bitmap, Dots};

use crate::syntax::parameter;

const MOST_SIDE: Dots = 1999;
const MOST_GLYPH_SIDE: usize = 400;
const USUAL_GAP: Dots = 2;

#[derive(Default)]
struct Glyph {
    advance: Option<Dots>,
    /// The dots of each column, from the top.
    columns: BTreeMap<usize, Vec<bool>>,
}

/// A graphic is a font with one glyph.
#[derive(Default)]
pub struct Columns {
    width: Option<Dots>,
    height: Option<Dots>,
    gap: Option<Dots>,
    offset: Dots,
    code: u8,
    glyphs: BTreeMap<u8, Glyph>,
}

/// Emulation mode has a `0` or a `1` for each dot. Advanced mode has six dots in a byte, whose bit 6 is set.
fn dots(data: &[u8]) -> Vec<bool> {
    let of_byte = |&byte: &u8| {
        let count = match byte {
            b'0' | b'1' => 1,
            0x40.. => 6,
            _ => 0,
        };
        (0..count).map(move |bit| byte >> bit & 1 == 1)
    };
    data.iter().flat_map(of_byte).take(MOST_SIDE as usize).collect()
}

impl Columns {
    /// Says whether it is a command for a graphic or a font.
    pub fn obey(&mut self, letter: u8, parameters: &[u8]) -> bool {
        let number = parameter(parameters, 0).map(|number| number.clamp(0, MOST_SIDE));
        match letter {
            b'x' => self.width = number,
            b'y' => self.height = number,
            b'z' => self.gap = number,
            b'X' => self.offset = number.unwrap_or(0),
            b't' => {
                self.code = number.unwrap_or(0).min(255) as u8;
                self.glyphs.insert(self.code, Glyph::default());
            }
            b'Z' => self.glyphs.entry(self.code).or_default().advance = number,
            b'u' => {
                let data = parameters.splitn(2, |&byte| byte == b',').nth(1).unwrap_or_default();
                self.glyphs.entry(self.code).or_default().columns.insert(number.unwrap_or(0) as usize, dots(data));
            }
            _ => return false,
        }
        true
    }

    fn height(&self) -> usize {
        let longest = || self.glyphs.values().flat_map(|glyph| glyph.columns.values()).map(Vec::len).max();
        self.height.map(|height| height as usize).or_else(longest).unwrap_or(0).max(1)
    }

    fn picture(&self, glyph: &Glyph, height: usize, most_width: usize) -> Bitmap {
        let filled = glyph.columns.keys().next_back().map_or(0, |last| last + 1);
        let mut picture = Bitmap::new(filled.max(self.width.unwrap_or(1) as usize).min(most_width), height);
        for (&x, column) in &glyph.columns {
            column.iter().enumerate().for_each(|(y, &is_black)| picture.set(x, y, is_black));
        }
        picture
    }

    /// `None` if the host has only cleared it.
    pub fn graphic(&self) -> Option<Bitmap> {
        Some(self.picture(self.glyphs.values().next()?, self.height(), usize::MAX))
    }

    pub fn font(&self) -> Option<SoftFont> {
        let height = self.height().min(MOST_GLYPH_SIDE);
        let drawn = |(&code, glyph): (&u8, &Glyph)| {
            let picture = self.picture(glyph, height, MOST_GLYPH_SIDE);
            let usual = picture.width() as Dots - self.offset + self.gap.unwrap_or(USUAL_GAP);
            (code, (glyph.advance.unwrap_or(usual).max(1) as usize, picture))
        };
        (!self.glyphs.is_empty()).then(|| SoftFont { height, glyphs: self.glyphs.iter().map(drawn).collect() })
    }
}
