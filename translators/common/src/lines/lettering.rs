//! A font at one size, for text that is placed by its top left corner.

use label::{CellDesign, Content, Dots, Face, Field, Font, Length, Resolution, Style, Text};

use super::{CellFont, MOST_DOTS, Place};

/// The share of an outline font's em that lies above its baseline.
const ASCENT: f64 = 0.8;

#[derive(Clone, Debug, PartialEq)]
pub struct Lettering {
    pub font: Font,
    pub style: Style,
    /// From the top of a line down.
    pub baseline: Dots,
    pub height: Dots,
    grid: Resolution,
}

impl Lettering {
    pub fn cells(font: CellFont, across: Dots, down: Dots, grid: Resolution) -> Lettering {
        let (baseline, height) = (font.baseline * down, font.height * down);
        Lettering { font: font.magnified(across, down, grid), style: Style::default(), baseline, height, grid }
    }

    /// `width` and `height` are those of the em.
    pub fn outline(face: Face, width: Length, height: Length, grid: Resolution) -> Lettering {
        let [width, height] = [width, height].map(|side| side.clamp(grid.length(1), grid.length(MOST_DOTS)));
        let font = Font::Outline { face, height, width };
        let (baseline, height) = (grid.dots(height * ASCENT), grid.dots(height));
        Lettering { font, style: Style::default(), baseline, height, grid }
    }

    /// Adds these dots between characters.
    #[must_use]
    pub fn spaced(self, dots: Dots) -> Lettering {
        Lettering { style: Style { spacing: self.grid.length(dots), ..self.style }, ..self }
    }

    /// ASCII in an Asian font is in a plain one, which other printers have too.
    fn text(&self, characters: &str) -> Text {
        let mut font = self.font.clone();
        if let Font::Cell { cell, .. } = &mut font
            && matches!(cell.design, CellDesign::Asian { .. })
            && characters.is_ascii()
        {
            cell.design = CellDesign::Plain;
        }
        Text { style: self.style, ..Text::new(characters, font) }
    }

    pub fn width(&self, characters: &str) -> Dots {
        self.grid.dots(raster::text_width(&self.text(characters), self.grid)).clamp(0, 16 * MOST_DOTS)
    }

    /// `None` for no characters.
    pub fn field(&self, corner: Place, characters: &str) -> Option<Field> {
        (!characters.is_empty()).then(|| corner.moved(0, self.baseline).field(Content::Text(self.text(characters))))
    }
}
