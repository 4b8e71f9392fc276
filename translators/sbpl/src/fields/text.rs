//! Text in the printer's fonts.

use common::lines::{CellFont, CharacterSet, Lettering, Place, hex_bytes, number};
use jiff::Span;
use label::CellDesign::{self, Bold, OcrA, OcrB, Plain};
use label::{Code, CodePage, Dots, Face, Length, Margins, Resolution};

use super::{Drawing, Drawn};
use crate::commands::{Command, Cursor};
use crate::job::{Entry, Pen};

/// The height of a scalable font includes its accents and descenders.
pub const EM_OF_HEIGHT: f64 = 0.87;
const USUAL_GAP: Dots = 2;
const SLANT: i8 = 15;
const CLOCK_PARTS: [(&str, &str); 11] = [
    ("YYYY", "%Y"),
    ("YY", "%y"),
    ("MM", "%m"),
    ("DD", "%d"),
    ("hh", "%H"),
    ("HH", "%I"),
    ("mm", "%M"),
    ("ss", "%S"),
    ("TT", "%p"),
    ("JJJ", "%j"),
    ("WW", "%V"),
];

/// A bitmap font: its cell, and the face that stands in where it is proportional.
fn resident(name: &str, grid: Resolution) -> Option<(CellDesign, (u16, u16), Option<Face>)> {
    let ocr = |(width, height): (u16, u16)| {
        let scaled = |dots: u16| (f64::from(dots) * (grid.dots_per_mm() / 4.0).round() / 2.0) as u16;
        (scaled(width), scaled(height))
    };
    Some(match name {
        "U" | "XU" | "X20" => (Plain, (5, 9), None),
        "S" => (Plain, (8, 15), None),
        "M" => (Plain, (13, 20), None),
        "XS" | "X21" => (Bold, (17, 17), Some(Face::SansBold)),
        "XM" | "X22" => (Plain, (24, 24), Some(Face::Sans)),
        "XB" | "X23" => (Bold, (48, 48), Some(Face::SansBold)),
        "XL" | "X24" => (Plain, (48, 48), Some(Face::Sans)),
        "WB" => (Bold, (18, 30), None),
        "WL" => (Bold, (28, 52), None),
        "OA" => (OcrA, ocr((15, 22)), None),
        "OB" => (OcrB, ocr((20, 24)), None),
        _ => return None,
    })
}

/// Dots, or points behind a `P`.
fn side(text: &[u8], grid: Resolution) -> Option<Length> {
    match text.strip_prefix(b"P") {
        Some(points) => Some(Length::inches(f64::from(number(points)?.clamp(1, 999)) / 72.0)),
        None => Some(grid.length(number(text)?.clamp(1, 9999)) * EM_OF_HEIGHT),
    }
}

/// From `$`: proportional or fixed, two sizes and a style.
fn outline(mut cursor: Cursor, grid: Resolution) -> Option<Lettering> {
    let face = if cursor.part().starts_with(b"B") { Face::MonoBold } else { Face::SansBold };
    let mut lettering = Lettering::outline(face, side(cursor.part(), grid)?, side(cursor.part(), grid)?, grid);
    let style = cursor.number().unwrap_or(0);
    lettering.style.knockout = matches!(style, 1 | 6 | 9).then_some(Margins::default());
    lettering.style.grey = matches!(style, 2..=4);
    lettering.style.slant = if style >= 8 { SLANT } else { 0 };
    Some(lettering)
}

/// `RD`, `RG` and `RH`. The cursor is left at the text.
fn scalable(name: &str, cursor: &mut Cursor, grid: Resolution) -> Option<Lettering> {
    let first = cursor.part();
    let (face, style) = match name {
        "RD" => (if first.starts_with(b"A") { Face::Serif } else { Face::Sans }, first.last().copied()),
        _ => (
            if cursor.part().starts_with(b"SATO0") { Face::CondensedBold } else { Face::Sans },
            cursor.part().last().copied(),
        ),
    };
    let is_bold = matches!(style, Some(b'1' | b'3'));
    let face = if is_bold && face == Face::Sans { Face::SansBold } else { face };
    let is_thickened = is_bold && face == Face::Serif;
    let mut lettering = Lettering::outline(face, side(cursor.part(), grid)?, side(cursor.part(), grid)?, grid);
    lettering.style.bold = is_thickened;
    lettering.style.slant = if matches!(style, Some(b'2' | b'3')) { SLANT } else { 0 };
    Some(lettering)
}

/// The text in such a font begins with a digit that says whether its edges are smoothed.
pub fn is_smoothed(font: &str) -> bool {
    matches!(font, "XB" | "XL" | "X23" | "X24" | "WB" | "WL")
}

/// The font of a command, and its text.
fn lettering<'a>(command: &'a Command, pen: &Pen, grid: Resolution) -> Option<(Lettering, &'a [u8])> {
    let mut cursor = command.cursor();
    let [across, down] = pen.factors();
    let gap = pen.number("P").unwrap_or(USUAL_GAP).clamp(0, 99);
    let lettering = match (command.name, resident(command.name, grid)) {
        (name, Some((design, (width, height), face))) => {
            cursor.take(usize::from(name.starts_with("X2") && cursor.0.starts_with(b",")));
            cursor.take(usize::from(is_smoothed(name) && matches!(cursor.0, [b'0' | b'1', ..])));
            match face.filter(|_| pen.is_proportional()) {
                Some(face) => {
                    let [width, height] =
                        [Dots::from(width) * across, Dots::from(height) * down].map(|dots| grid.length(dots));
                    Lettering::outline(face, width * EM_OF_HEIGHT, height, grid).spaced(gap * across)
                }
                None => {
                    let capitals = if matches!(design, OcrA | OcrB) { height } else { height * 7 / 9 };
                    let capital = (width.min(capitals * 4 / 5), capitals);
                    let font = CellFont::new(design, capital, (width + gap as u16, height), capitals.into());
                    Lettering::cells(font, across, down, grid)
                }
            }
        }
        ("$=", _) => outline(pen.get("$")?, grid)?.spaced(gap),
        ("RD" | "RG" | "RH", _) => scalable(command.name, &mut cursor, grid)?.spaced(gap),
        (kanji, _) => {
            cursor.byte()?;
            let side = if matches!(kanji, "K1" | "K8") { 16 } else { 24 };
            Lettering::cells(CellFont::asian(side, side / 2), across, down, grid).spaced(gap * across)
        }
    };
    Some((lettering, cursor.0))
}

/// `CE` takes a number, or a name such as `UTF-8`.
fn chosen_characters(name: &[u8]) -> Option<CharacterSet> {
    let named = || CodePage::named(&String::from_utf8_lossy(name)).map(CharacterSet::Page);
    match name.strip_prefix(b"8859") {
        Some(part) => CodePage::named(&format!("iso-8859-{}", number(part)?.abs())).map(CharacterSet::Page),
        None => number(name).and_then(|number| CharacterSet::numbered(number as u32)).or_else(named),
    }
}

pub fn characters_of(pen: &Pen, environment: &label::Environment) -> Option<CharacterSet> {
    environment.code_page(pen.get("CE").map(|name| chosen_characters(name.0).unwrap_or(CodePage::UNKNOWN.into())))
}

impl Drawing<'_> {
    /// The clock by a pattern, after what `WP` adds.
    fn clock(&self, pen: &Pen, mut pattern: &[u8]) -> Vec<u8> {
        let now = self.environment.clock.now();
        let later = pen.get("WP").and_then(|mut cursor| {
            let (unit, amount) = (cursor.byte()?, cursor.number()?);
            let span = match unit {
                b'Y' => Span::new().try_years(amount),
                b'M' => Span::new().try_months(amount),
                b'W' => Span::new().try_weeks(amount),
                b'D' => Span::new().try_days(amount),
                _ => Span::new().try_hours(amount),
            };
            now.checked_add(span.ok()?).ok()
        });
        let mut shown = Vec::new();
        while let Some(&first) = pattern.first() {
            let part = CLOCK_PARTS.iter().find(|(name, _)| pattern.starts_with(name.as_bytes()));
            shown.extend(part.map_or(vec![first], |(_, code)| later.unwrap_or(now).strftime(code).to_string().into()));
            pattern = &pattern[part.map_or(1, |(name, _)| name.len())..];
        }
        shown
    }

    fn decode(&self, command: &Command, pen: &Pen, bytes: &[u8]) -> String {
        if command.name.starts_with('K') {
            let unhexed = hex_bytes(bytes).filter(|_| command.parameters.starts_with(b"H"));
            let mut bytes = unhexed.unwrap_or_else(|| bytes.to_vec());
            // JIS is EUC-JP without its high bits.
            let is_jis = self.setup.has_shift_jis != Some(true) && bytes.is_ascii() && bytes.len().is_multiple_of(2);
            bytes.iter_mut().for_each(|byte| *byte |= u8::from(is_jis) << 7);
            let page = CodePage::named(if is_jis { "EUC-JP" } else { "Shift_JIS" }).unwrap_or(CodePage::UNKNOWN);
            return if self.setup.has_shift_jis == Some(true) || is_jis {
                page.decode(&bytes)
            } else {
                page.decode_unless_utf_8(&bytes)
            };
        }
        let characters = characters_of(pen, self.environment);
        characters.map_or_else(|| CodePage::IBM_850.decode_unless_utf_8(bytes), |set| set.decode(bytes))
    }

    /// `command` is the entry's own, or a barcode's readable line.
    pub(super) fn text(&mut self, entry: &Entry, command: &Command, place: Place) -> Drawn {
        let pen = &entry.pen;
        let (lettering, bytes) =
            lettering(command, pen, place.grid).ok_or_else(|| command.expected("a font with its width and height"))?;
        if command.name == "$=" && pen.get("$").is_some_and(|style| matches!(style.0, [.., b',', b'5'..=b'7' | b'9'])) {
            self.warnings.push(command.warning(Code::Changed, "the text is drawn without its shadow or mirroring"));
        }
        let mut bytes = entry.counted(bytes, self.number);
        bytes.extend(
            entry
                .sequels
                .iter()
                .filter(|sequel| sequel.name == "WA")
                .flat_map(|sequel| self.clock(pen, &sequel.parameters)),
        );
        let mut text = self.decode(command, pen, &bytes);
        let line_gap = pen.number("E");
        text.retain(|character| character != '\n' && (character != '\r' || line_gap.is_some()));
        let pitch = lettering.height + line_gap.unwrap_or(0).clamp(0, 999);
        let lines = text.split('\r').zip(0..self.environment.limits.fields as Dots);
        Ok(lines.filter_map(|(line, row)| lettering.field(place.moved(0, row * pitch), line)).collect())
    }
}
