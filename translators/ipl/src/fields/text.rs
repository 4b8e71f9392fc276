//! Human-readable fields, and the printer's fonts.

use std::sync::Arc;

use common::lines::{CellFont, CharacterSet, Lettering, Place};
use label::CellDesign::{OcrA, Plain};
use label::{Code, CodePage, Dots, Face, Field, Ink, Length, Margins};

use super::{Drawing, Drawn, Item};
use crate::format::{Object, Parameters, key};
use crate::syntax::CR;

/// The share of its em that a letter of a monospace font takes.
pub const MONO_ADVANCE: f64 = 0.6;
const USUAL_FACTOR: Dots = 2;
const MOST_FACTOR: Dots = 250;
const MOST_POINTS: Dots = 288;
/// `h` and `w` measure an outline font in dots of 10 mil. Below this they multiply 6 points, so that the default is 12.
const LEAST_OUTLINE_SIZE: Dots = 4;
const MOST_LINE_DOTS: usize = 1 << 22;

enum Resident {
    Cells(CellFont),
    /// With its size in points before it is magnified.
    Sized(Face, f64),
    Outline(Face),
}

fn resident(number: Dots) -> Option<Resident> {
    use Resident::{Cells, Outline, Sized};
    let cells = |design, (width, height): (u16, u16), gap: u16| {
        Cells(CellFont::new(design, (width, height), (width + gap, height), height.into()))
    };
    Some(match number {
        0 => cells(Plain, (7, 9), 1),
        1 => cells(OcrA, (7, 11), 1),
        2 => cells(Plain, (10, 14), 2),
        7 => cells(Plain, (5, 7), 1),
        20..=22 => Sized(Face::Mono, [8.0, 12.0, 20.0][number as usize - 20]),
        23 => Sized(Face::OcrA, 10.0),
        24 => Sized(Face::OcrB, 10.0),
        30..=41 => {
            let points = [6, 8, 10, 10, 12, 16, 16, 20, 24, 24, 30, 36][number as usize - 30];
            Sized(if matches!(number, 32 | 35 | 38) { Face::Mono } else { Face::MonoBold }, points.into())
        }
        25 | 69 => Outline(Face::Mono),
        26 | 64 => Outline(Face::MonoBold),
        28 | 66 | 67 => Outline(Face::Serif),
        50 | 51 => Outline(Face::Asian),
        52 => Cells(CellFont::asian(16, 12)),
        53 => Cells(CellFont::asian(24, 16)),
        54 => Cells(CellFont::asian(36, 24)),
        55 => Cells(CellFont::asian(16, 8)),
        56 => Cells(CellFont::asian(24, 12)),
        61 | 68 => Outline(Face::Sans),
        62 => Outline(Face::SansBold),
        63 | 65 => Outline(Face::CondensedBold),
        _ => return None,
    })
}

fn points(count: f64) -> Length {
    Length::inches(count / 72.0)
}

impl Drawing<'_> {
    /// A pitch outranks a size in points, and that the two factors.
    fn lettering(&self, font: Resident, parameters: &Parameters) -> Lettering {
        let pitch = parameters.size(b'g', 50).map(|letters| Length::inches(1.0 / f64::from(letters)));
        let in_points = parameters.size(b'k', MOST_POINTS).map(|count| points(count.into()));
        let em = pitch.map(|pitch| pitch / MONO_ADVANCE).or(in_points);
        let factors = [b'w', b'h'].map(|letter| parameters.size(letter, MOST_FACTOR).unwrap_or(USUAL_FACTOR));
        let gap = parameters.nth(b'c', 1).map(|gap| gap.clamp(-199, 199));
        let (face, sides) = match font {
            Resident::Cells(font) => {
                let times = |size: Length, dots: Dots| ((self.grid.dots(size) + dots / 2) / dots).max(1);
                let asked = pitch.map(|pitch| times(pitch, font.pitch())).or(em.map(|em| times(em, font.height)));
                let [across, down] = factors.map(|factor| asked.unwrap_or(factor * self.scale()));
                let own_gap = font.pitch() - Dots::from(font.cell.width);
                return Lettering::cells(font, across, down, self.grid)
                    .spaced(gap.map_or(0, |gap| (gap - own_gap) * across));
            }
            Resident::Sized(face, size) => (face, factors.map(|factor| points(size * f64::from(factor)))),
            Resident::Outline(face) => {
                let side = |size: Dots| match size {
                    ..LEAST_OUTLINE_SIZE => points(f64::from(6 * size)),
                    _ => self.grid.length(2 * size),
                };
                (face, factors.map(side))
            }
        };
        let [width, height] = sides.map(|side| em.unwrap_or(side));
        Lettering::outline(face, width, height, self.grid).spaced(gap.unwrap_or(0))
    }

    /// A CR in the data starts a new line.
    pub(super) fn text(&mut self, item: Item, parameters: &Parameters, place: Place, data: &[u8]) -> Drawn {
        let number = parameters.nth(b'c', 0).unwrap_or(0);
        let border = parameters.nth(b'b', 0).unwrap_or(0).clamp(0, 999) * self.scale();
        let font = match (self.stored.get(&key("font", parameters.text(b'c'))), resident(number)) {
            (_, Some(font)) => font,
            (Some(Object::OutlineFont(file)), _) => Resident::Outline(Face::Downloaded(file)),
            (Some(Object::BitmapFont(font)), _) => {
                if let Some(code) = font.first_missing(data) {
                    self.warn(item, Code::Changed, format!("font {number} has no character {code}; it is left blank"));
                }
                let line = font.draw(data, MOST_LINE_DOTS.min(self.limits.image_dots));
                let line =
                    line.ok_or_else(|| self.error(Code::Limit, "the line has more dots than the limit allows"))?;
                let [across, down] = [b'w', b'h']
                    .map(|letter| parameters.size(letter, MOST_FACTOR).unwrap_or(USUAL_FACTOR) * self.scale());
                let grown = |dots: usize, factor: Dots| (dots as Dots).saturating_mul(factor).min(1 << 24) + 2 * border;
                let ground = place.bar(grown(line.width(), across), grown(line.height(), down), Ink::Black);
                let letters = place.moved(border, border).picture(Arc::new(line), across, down);
                let ink = if border > 0 { Ink::White } else { Ink::Black };
                return Ok(ground.filter(|_| border > 0).into_iter().chain([Field { ink, ..letters }]).collect());
            }
            _ => {
                self.warn(item, Code::MissingFont, format!("font {number} is missing, so font 25 stands in"));
                Resident::Outline(Face::Mono)
            }
        };
        let mut lettering = self.lettering(font, parameters);
        let margin = self.grid.length(border);
        let style = &mut lettering.style;
        style.knockout = (border > 0).then_some(Margins { left: margin, top: margin, right: margin, bottom: margin });
        style.slashed_zero = self.setup.has_slashed_zero && !matches!(number, 23 | 24);
        style.bold = number == 66;
        style.stacked = parameters.nth(b'r', 0) == Some(1);
        let mut corner = place.moved(border, border);
        if lettering.style.stacked {
            corner = corner.moved(0, lettering.width("H")).turned(corner.quarters + 3);
        }
        let japanese = CharacterSet::numbered(932).filter(|_| (50..=56).contains(&number));
        let characters = self.characters.or(japanese);
        let line = |(bytes, row): (&[u8], Dots)| {
            let text = characters.map_or_else(|| CodePage::IBM_850.decode_unless_utf_8(bytes), |set| set.decode(bytes));
            lettering.field(corner.moved(0, row * lettering.height), &text)
        };
        Ok(data.split(|&byte| byte == CR).zip(0..).filter_map(line).collect())
    }
}
