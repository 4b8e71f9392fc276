//! Bitmap fonts that a host has downloaded.

use std::collections::BTreeMap;

use label::Bitmap;

#[derive(Debug, PartialEq)]
pub struct SoftFont {
    pub height: usize,
    /// The advance and the picture of each upright glyph.
    pub glyphs: BTreeMap<u8, (usize, Bitmap)>,
}

impl SoftFont {
    /// The first character that the font lacks. A space that it lacks is half as wide as it is high.
    pub fn first_missing(&self, text: &[u8]) -> Option<u8> {
        text.iter().copied().find(|code| *code != b' ' && !self.glyphs.contains_key(code))
    }

    fn advance(&self, code: u8) -> usize {
        self.glyphs.get(&code).map_or(self.height / 2, |glyph| glyph.0)
    }

    /// The line as a picture. `None` if drawing it would take more than `most_dots`.
    pub fn draw(&self, text: &[u8], most_dots: usize) -> Option<Bitmap> {
        let width: usize = text.iter().map(|&code| self.advance(code)).sum();
        let inked: usize = text.iter().filter_map(|code| self.glyphs.get(code)).map(|glyph| glyph.1.width()).sum();
        if width.max(inked).saturating_mul(self.height) > most_dots {
            return None;
        }
        let mut line = Bitmap::new(width, self.height);
        let mut pen = 0;
        for &code in text {
            if let Some((_, glyph)) = self.glyphs.get(&code) {
                let dots = (0..self.height).flat_map(|y| (0..glyph.width()).map(move |x| (x, y)));
                dots.filter(|&(x, y)| glyph.get(x, y)).for_each(|(x, y)| line.set(pen + x, y, true));
            }
            pen += self.advance(code);
        }
        Some(line)
    }
}
