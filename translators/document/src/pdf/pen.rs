//! Sets lines of text in a field's own font, or in a built-in one if that lacks a letter.

use std::collections::HashMap;
use std::rc::Rc;

use hayro_interpret::FillRule;
use hayro_interpret::kurbo::Affine;
use label::{Content, Face, Font, Label, Length, Resolution, Text};

use super::fonts::GLYPH_UNITS;
use super::record::Shown;
use crate::scene::{Mark, Paint, Picture, Shade, Style};

/// A line in a built-in font becomes a picture with so many pixels an em.
const PIXELS_PER_EM: i32 = 160;

/// A field's font and colour. Lengths are in ems.
pub struct Pen {
    /// In points. 0 means as large as fits.
    pub size: f64,
    pub face: Face,
    pub shade: Shade,
    pub letters: HashMap<char, Shown>,
}

impl Pen {
    fn own(&self, line: &str) -> Option<Vec<&Shown>> {
        line.chars().map(|character| self.letters.get(&character)).collect()
    }

    fn in_built_in_font(&self, line: &str) -> (Text, Resolution) {
        let grid = Resolution::DPI_203;
        (Text::new(line, Font::outline(self.face.clone(), grid.length(PIXELS_PER_EM))), grid)
    }

    pub fn width(&self, line: &str) -> f64 {
        self.own(line).map_or_else(
            || {
                let (text, grid) = self.in_built_in_font(line);
                grid.exact_dots(raster::text_width(&text, grid)) / f64::from(PIXELS_PER_EM)
            },
            |letters| letters.iter().map(|letter| letter.advance / GLYPH_UNITS).sum(),
        )
    }

    pub fn wrap(&self, text: &str, room: f64) -> Vec<String> {
        let mut lines = Vec::new();
        for paragraph in text.replace("\r\n", "\n").split(['\r', '\n']) {
            let mut line = String::new();
            for mut word in paragraph.split_inclusive(' ') {
                if !line.is_empty() && self.width(format!("{line}{word}").trim_end()) > room {
                    lines.push(std::mem::take(&mut line).trim_end().to_owned());
                }
                // Chinese and Japanese have no spaces to break at.
                while line.is_empty() && self.width(word.trim_end()) > room {
                    let ends = word.char_indices().skip(1).map(|(end, _)| end);
                    let Some(end) = ends.take_while(|end| self.width(&word[..*end]) <= room).last() else { break };
                    lines.push(word[..end].to_owned());
                    word = &word[end..];
                }
                line += word;
            }
            lines.push(line);
        }
        lines
    }

    /// `None` if no font has one of its characters.
    pub fn set(&self, line: &str, place: Affine) -> Option<Vec<Mark>> {
        if let Some(letters) = self.own(line) {
            let mut x = 0.0;
            let mark = |letter: &Shown| {
                let place = place * Affine::scale(1.0 / GLYPH_UNITS) * Affine::translate((x, 0.0));
                x += letter.advance;
                Mark::Shape {
                    outline: Rc::clone(&letter.outline),
                    place,
                    style: Style::Fill(FillRule::NonZero),
                    paint: Paint::Lettering(self.shade),
                }
            };
            return Some(letters.into_iter().map(mark).collect());
        }
        // A label's text is shaped, and runs from right to left where it should.
        let (text, grid) = self.in_built_in_font(line);
        if raster::has_undrawn_character(&text) {
            return None;
        }
        let margin = 2 * PIXELS_PER_EM;
        let width: Length = raster::text_width(&text, grid) + grid.length(2 * margin);
        let label = Label::new(label::Size::new(width, grid.length(2 * margin)), grid);
        let field = label::Field::new(grid.point(margin, margin), Content::Text(text));
        let Some(sprite) = raster::render_field(&field, &label).ok()? else { return Some(Vec::new()) };
        let (width, height) = (sprite.bitmap.width(), sprite.bitmap.height());
        let alpha: Vec<u8> =
            (0..width * height).map(|at| 255 * u8::from(sprite.bitmap.get(at % width, at / width))).collect();
        let ink = if self.shade.ink < 20 { vec![0; alpha.len()] } else { alpha.clone() };
        let corner = Affine::translate((f64::from(sprite.x - margin), f64::from(sprite.y - margin)));
        let place = place * Affine::FLIP_Y * Affine::scale(1.0 / f64::from(PIXELS_PER_EM)) * corner;
        Some(vec![Mark::Picture { picture: Picture::new(width, height, ink, Some(alpha)), place, is_lone: false }])
    }
}
