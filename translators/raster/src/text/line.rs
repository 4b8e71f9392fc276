//! Sets the characters of a line side by side, with shaping for the scripts that need it.

use harfrust::{Buffer, Direction, Feature, ShapeOptions, ShaperFont, Tag};
use label::{Font, Resolution, Text};
use skrifa::GlyphId;
use unicode_bidi::ParagraphBidiInfo;

use super::faces::{Family, Glyph};
use super::font_metrics;

/// A glyph and its pen position, in dots from the start of the baseline.
pub(super) struct Placed<'a> {
    pub glyph: Glyph<'a>,
    pub x: f64,
    pub y: f64,
}

pub(super) struct Line<'a> {
    pub glyphs: Vec<Placed<'a>>,
    pub width: f64,
    /// From the first baseline to the last, when letters are stacked.
    pub depth: f64,
    /// Dots to a unit of [`super::faces::Fit`], across and down.
    unit: (f64, f64),
    spacing: f64,
}

pub(super) fn is_invisible(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{ad}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}' | '\u{feff}')
}

/// Combining marks, and the scripts from Hebrew to Myanmar.
fn needs_shaping(character: char) -> bool {
    matches!(character, '\u{300}'..='\u{36f}' | '\u{590}'..='\u{109f}' | '\u{fb1d}'..='\u{fdff}' | '\u{fe70}'..='\u{fefc}')
}

pub(super) fn unit(font: &Font, grid: Resolution) -> (f64, f64) {
    let (across, down) = match font {
        Font::Outline { height, width, .. } => (*width, *height),
        Font::Cell { dot, .. } => (dot.width, dot.height),
    };
    (grid.exact_dots(across), grid.exact_dots(down))
}

impl<'a> Line<'a> {
    pub fn set(text: &Text, family: &'a Family<'a>, grid: Resolution) -> Line<'a> {
        let (unit, spacing) = (unit(&text.font, grid), grid.exact_dots(text.style.spacing));
        let mut line = Line { glyphs: Vec::with_capacity(text.text.len()), width: 0.0, depth: 0.0, unit, spacing };
        let kerned = text.style.kerning && matches!(text.font, Font::Outline { .. });
        if text.style.stacked {
            let metrics = font_metrics(&text.font);
            line.stack(&text.text, family, grid.exact_dots(metrics.cap_height + metrics.descent) + spacing);
        } else if kerned || text.text.chars().any(needs_shaping) {
            let bidi = ParagraphBidiInfo::new(&text.text, None);
            let (levels, runs) =
                if text.text.is_empty() { Default::default() } else { bidi.visual_runs(0..text.text.len()) };
            for run in runs {
                line.shape_run(&text.text[run.clone()], family, levels[run.start].is_rtl(), kerned);
            }
        } else {
            glyphs(&text.text, family).for_each(|glyph| line.append(glyph, (0.0, 0.0), glyph.fit.advance));
        }
        line
    }

    fn append(&mut self, glyph: Glyph<'a>, offset: (f32, f32), advance: f32) {
        let (x, y) = (self.width + f64::from(offset.0) * self.unit.0, -f64::from(offset.1) * self.unit.1);
        self.glyphs.push(Placed { glyph, x, y });
        if advance != 0.0 {
            self.width += f64::from(advance) * self.unit.0 + self.spacing;
        }
    }

    fn stack(&mut self, text: &str, family: &'a Family<'a>, step: f64) {
        let width = |glyph: &Glyph| f64::from(glyph.fit.advance) * self.unit.0;
        self.width = glyphs(text, family).map(|glyph| width(&glyph)).fold(0.0, f64::max);
        for (glyph, row) in glyphs(text, family).zip(0..) {
            self.depth = step * f64::from(row);
            self.glyphs.push(Placed { glyph, x: (self.width - width(&glyph)) / 2.0, y: self.depth });
        }
    }

    fn shape_run(&mut self, text: &str, family: &'a Family<'a>, right_to_left: bool, kerned: bool) {
        let plain: Vec<Glyph> = glyphs(text, family).collect();
        let mut parts: Vec<&[Glyph]> = plain.chunk_by(|a, b| a.typeface.id == b.typeface.id).collect();
        if right_to_left {
            parts.reverse();
        }
        for part in parts {
            if self.shape(part, family, right_to_left, kerned).is_none() {
                part.iter().for_each(|&glyph| self.append(glyph, (0.0, 0.0), glyph.fit.advance));
            }
        }
    }

    /// `part` is in reading order, and all of one typeface.
    fn shape(&mut self, part: &[Glyph<'a>], family: &'a Family<'a>, right_to_left: bool, kerned: bool) -> Option<()> {
        let typeface = part.first()?.typeface;
        let mut buffer = Buffer::new();
        part.iter().zip(0..).for_each(|(glyph, cluster)| buffer.push(glyph.character.into(), cluster));
        buffer.set_direction(if right_to_left { Direction::RightToLeft } else { Direction::LeftToRight });
        buffer.guess_segment_properties();
        let features = [Feature::new(Tag::new(b"kern"), kerned.into(), ..), Feature::new(Tag::new(b"liga"), 0, ..)];
        harfrust::shape(&ShaperFont::new(typeface.shaper()?), &mut buffer, ShapeOptions::new().features(&features))
            .ok()?;
        for (info, position) in buffer.glyph_infos().iter().zip(buffer.glyph_positions()) {
            let (id, character) =
                (GlyphId::new(info.glyph_id), part.get(info.cluster as usize).map_or(' ', |glyph| glyph.character));
            let glyph = family.fitted(character, typeface, id);
            let ems = |units: i32| units as f32 / typeface.units_per_em;
            let offset = (ems(position.x_offset) * glyph.fit.scale_x, ems(position.y_offset) * glyph.fit.scale_y);
            let kerning = (ems(position.x_advance) - typeface.advance(id)) * glyph.fit.scale_x;
            self.append(glyph, offset, if position.x_advance == 0 { 0.0 } else { glyph.fit.advance + kerning });
        }
        Some(())
    }
}

/// A character that no font has takes the room of a blank.
fn glyphs<'a>(text: &str, family: &'a Family<'a>) -> impl Iterator<Item = Glyph<'a>> {
    let visible = text.chars().map(|c| if c == '\t' { ' ' } else { c }).filter(|&c| !is_invisible(c));
    visible.filter_map(|character| family.find(character).or_else(|| family.find(' ')))
}
