//! The command `A`.

use std::sync::Arc;

use common::lines::{CellFont, Place, Statement, eltron_fonts};
use label::writing::is_right_to_left;
use label::{CellDesign, Code, CodePage, Diagnostic, Dots, Field, Ink};

use super::Order;
use crate::store::{FONT, Object, key};
use common::lines::SoftFont;

/// Printers take 8 across and 9 down. Larger factors are obeyed too, as their meaning is plain.
const MOST_MAGNIFIED: Dots = 24;
/// Fonts 6 and 7.
const DIGITS: CellFont = CellFont::new(CellDesign::Bold, (12, 18), (14, 19), 19);
/// Fonts 8 and 9.
const ASIAN_AT_203: CellFont = CellFont::asian(24, 12);
const ASIAN_AT_300: CellFont = CellFont::asian(36, 24);
/// What a line in a soft font may cost. It would cover a label of 4 by 6 inches several times.
const MOST_LINE_DOTS: usize = 1 << 22;

#[derive(Clone, Copy)]
struct Line {
    place: Place,
    across: Dots,
    down: Dots,
    is_reversed: bool,
    is_vertical: bool,
}

impl Line {
    /// Reversed letters are white on a box of this size, whatever lies beneath it.
    fn with_ground(self, letters: Field, width: Dots, height: Dots) -> Vec<Field> {
        if !self.is_reversed {
            return vec![letters];
        }
        let ground = self.place.bar(width.saturating_mul(self.across).min(1 << 24), height * self.down, Ink::Black);
        ground.into_iter().chain([Field { ink: Ink::White, ..letters }]).collect()
    }
}

impl Order<'_> {
    pub(super) fn text(&mut self) -> Result<Vec<Field>, Diagnostic> {
        let line = self
            .line()
            .ok_or_else(|| self.statement.expected("x, y, rotation, font, two factors, N or R, and data"))?;
        let bytes = self.bytes(Statement::expected)?;
        if bytes.is_empty() {
            return Ok(Vec::new());
        }
        let grid = line.place.grid;
        let resident = eltron_fonts(grid);
        let name = self.command.parameter(3);
        let is_asian = matches!(name, b"8" | b"9");
        let font = match (name, self.store.get(&key(FONT, name))) {
            (_, Some(Object::Font(font))) => return self.soft_text(line, &font, &bytes),
            (&[number @ b'1'..=b'5'], _) => resident[usize::from(number - b'1')],
            (b"6" | b"7", _) => DIGITS,
            _ if is_asian && grid.dpi() < 250.0 => ASIAN_AT_203,
            _ if is_asian => ASIAN_AT_300,
            _ => {
                self.warn(
                    Code::MissingFont,
                    format!("the font {} is missing, so font 3 stands in", name.escape_ascii()),
                );
                resident[2]
            }
        };
        let mut characters = if is_asian {
            self.lettering.charset.unwrap_or(CodePage::UNKNOWN).decode(&bytes)
        } else {
            self.lettering.decode(&bytes)
        };
        if name == b"5" && characters.chars().any(char::is_lowercase) {
            self.warn(Code::Changed, "font 5 has no small letters, so they print as capitals");
            characters = characters.to_uppercase();
        }
        let mut text = font.text(characters, line.across, line.down, grid);
        if is_asian {
            text.style.spacing =
                grid.length(self.lettering.asian_spacing * if line.is_vertical { line.down } else { line.across });
        }
        // The printer does not reorder Hebrew, so hosts send it as it is to stand. No printer took UTF-8.
        text.style.visual_order =
            self.lettering.charset != Some(CodePage::UTF_8) && text.text.chars().any(is_right_to_left);
        let width = if line.is_reversed { grid.dots(raster::text_width(&text, grid)) / line.across } else { 0 };
        text.style.slashed_zero =
            !self.lettering.has_plain_zero && matches!(name, [b'1'..=b'4']) && bytes.contains(&b'0');
        text.style.stacked = line.is_vertical;
        Ok(line.with_ground(font.field(line.place, text, line.across, line.down), width, font.height))
    }

    fn line(&self) -> Option<Line> {
        let [x, y, rotation] = self.command.numbers::<3>().filter(|[.., rotation]| (0..8).contains(rotation))?;
        let factor = |index| {
            crate::syntax::number(self.command.parameter(index)).filter(|factor| (0..=MOST_MAGNIFIED).contains(factor))
        };
        let is_reversed = match self.command.parameter(6) {
            b"N" | b"n" => false,
            b"R" | b"r" => true,
            _ => return None,
        };
        let place = self.place(x, y).turned(rotation as u8);
        Some(Line { place, across: factor(4)?.max(1), down: factor(5)?.max(1), is_reversed, is_vertical: rotation > 3 })
    }

    fn soft_text(&mut self, line: Line, font: &SoftFont, bytes: &[u8]) -> Result<Vec<Field>, Diagnostic> {
        if let Some(code) = font.first_missing(bytes) {
            self.warn(Code::Changed, format!("the soft font has no character {code}; it is left blank"));
        }
        let bitmap = font.draw(bytes, MOST_LINE_DOTS.min(self.environment.limits.image_dots));
        let bitmap =
            bitmap.ok_or_else(|| self.statement.error(Code::Limit, "the line has more dots than the limit allows"))?;
        let (width, height) = (bitmap.width() as Dots, bitmap.height() as Dots);
        Ok(line.with_ground(line.place.picture(Arc::new(bitmap), line.across, line.down), width, height))
    }
}
