//! The printer's fonts, at their sizes.

use common::lines::{CellFont, Lettering, Statement, number};
use label::{CellDesign, CodePage, Dots, Face, Length, Paint};

use super::{File, Page, Printer};
use crate::setup::FontChoice;

/// Fonts 0 and 7.
pub const STANDARD: CellFont = CellFont::new(CellDesign::Bold, (7, 7), (8, 9), 8);
pub const MONOSPACE: CellFont = CellFont::new(CellDesign::Plain, (10, 17), (12, 24), 19);
const OCR_A: CellFont = CellFont::new(CellDesign::OcrA, (16, 11), (20, 12), 12);
const MICR: CellFont = CellFont::new(CellDesign::OcrA, (20, 25), (28, 27), 26);
/// A proportional font's height includes its accents and descenders.
const EM_OF_HEIGHT: f64 = 0.92;

/// Whether only Chinese printers have a font of this number.
pub fn is_of_clones(font: &[u8]) -> bool {
    number(font).is_some_and(|number| number == 3 || number > 7)
}

enum Base {
    Cells(CellFont),
    /// With the width of its em and its height.
    Outline(Face, Dots, Dots),
}

/// A font before it is magnified, and the factors that its size stands for.
fn resident(font: Dots, size: Dots) -> (Base, [Dots; 2]) {
    let size = size.clamp(0, 7) as usize;
    let doubled = [1, 1 + size as Dots % 2];
    match font {
        0 => (Base::Cells(STANDARD), [[1, 1], [2, 1], [1, 2], [2, 2], [4, 2], [2, 4], [4, 4], [4, 4]][size]),
        1 => (Base::Outline(Face::Serif, 36, 48), [1, 1]),
        2 => (Base::Cells(OCR_A), doubled),
        4 if size < 2 => (Base::Outline(Face::Sans, 42, 47), doubled),
        4 => (Base::Outline(Face::SansBold, 52, 45), [1, [1, 2, 4, 6, 8, 10][size - 2]]),
        5 if size < 2 => (Base::Outline(Face::Serif, 24, 24), doubled),
        5 => (Base::Outline(Face::Serif, 42, 46), doubled),
        6 => (Base::Cells(MICR), [1, 1]),
        7 => (Base::Cells(MONOSPACE), [1, 1 + Dots::from(size == 1)]),
        55 => (Base::Cells(CellFont::asian(16, 8)), [1, 1]),
        _ => (Base::Cells(CellFont::asian(24, 12)), [1, 1]),
    }
}

impl Page {
    fn styled(&self, mut lettering: Lettering) -> Lettering {
        lettering.style.bold = self.setup.is_bold;
        lettering.style.underline = self.is_underlined;
        lettering.spaced(self.setup.spacing)
    }

    pub(super) fn lettering(
        &mut self,
        FontChoice(name, size): &FontChoice,
        statement: &Statement,
        printer: Printer,
    ) -> Lettering {
        let grid = printer.environment.resolution;
        let font = number(name.as_bytes()).unwrap_or_else(|| {
            self.missing_font(statement, name);
            7
        });
        let (base, factors) = resident(font, *size);
        let [across, down] = self.setup.magnification.unwrap_or(factors);
        let mut lettering = match base {
            Base::Cells(font) => Lettering::cells(font, across, down, grid),
            Base::Outline(face, width, height) => {
                let em = grid.length(height * down) * EM_OF_HEIGHT;
                let mut lettering = Lettering::outline(face, grid.length(width * across), em, grid);
                lettering.height = height * down;
                lettering
            }
        };
        lettering.style.slant = if font == 1 { 15 } else { 0 };
        self.styled(lettering)
    }

    /// Zebra's own are `PLL_LAT.CSF`, and `PLB_LAT.CSF` in bold.
    pub(super) fn scalable(
        &mut self,
        name: &str,
        [width, height]: [Length; 2],
        statement: &Statement,
        printer: Printer,
    ) -> Lettering {
        let face = match printer.files.get(name) {
            Some(File::Font(file)) => Face::Downloaded(file),
            _ if name.starts_with("PLB") => Face::SansBold,
            _ if name.starts_with("PLL") => Face::Sans,
            _ => {
                self.missing_font(statement, name);
                Face::Sans
            }
        };
        let mut lettering = Lettering::outline(face, width, height, printer.environment.resolution);
        lettering.style.grey = self.paint != Paint::Solid;
        self.styled(lettering)
    }

    fn usual_page(&self) -> CodePage {
        CodePage::named("GB18030").filter(|_| self.is_for_clone).unwrap_or(CodePage::WINDOWS_1252)
    }

    pub fn characters(&self, environment: &label::Environment) -> common::lines::CharacterSet {
        environment.code_page(self.setup.characters).unwrap_or(self.usual_page().into())
    }

    pub(super) fn decode(&self, bytes: &[u8], printer: Printer) -> String {
        match printer.environment.code_page(self.setup.characters) {
            Some(characters) => characters.decode(bytes),
            None => self.usual_page().decode_unless_utf_8(bytes),
        }
    }
}
