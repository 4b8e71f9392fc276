//! Barcodes with one row of bars.

use common::lines::{Bars, CellFont, Linear, Place};
use label::Symbology::{self, Code39, Ean8, Ean13, Interleaved2of5, UpcA, UpcE};
use label::{Align, Caption, CellDesign, Code, Content, Dots, Face, Font, Length, Token};

use super::{Drawing, Drawn};
use crate::commands::{Command, Cursor, Family};
use crate::job::{Entry, Pen};

/// By the type that follows `B`, `BD` or `D`. `G` and `C` stand for the commands `BG` and `BC`.
pub const TYPES: &[(&str, Linear)] = &[
    ("G", Linear::Code128Manual),
    ("1", Linear::Code39 { always: true, check: false }),
    ("1", Linear::Plain(Code39 { full_ascii: false })),
    ("0", Linear::Codabar),
    ("2", Linear::Plain(Interleaved2of5)),
    ("3", Linear::Retail(Ean13, 0)),
    ("4", Linear::Retail(Ean8, 0)),
    ("5", Linear::Plain(Symbology::Industrial2of5)),
    ("6", Linear::Plain(Symbology::Matrix2of5)),
    ("A", Linear::Plain(Symbology::Msi)),
    ("C", Linear::Plain(Symbology::Code93)),
    ("E", Linear::Retail(UpcE, 0)),
    ("H", Linear::Retail(UpcA, 0)),
];

const SSCC_FONT: CellFont = CellFont::new(CellDesign::OcrB, (16, 24), (20, 24), 24);
const CAPTION_GAP: Dots = 10;

/// `>` and a character stand for a symbol value from 64 up. The printer starts in subset B, and never leaves one itself.
fn code128(mut data: &[u8]) -> Vec<Token> {
    use Token::{Byte, CodeA, CodeB, CodeC};
    let mut subset = CodeB;
    let mut tokens = Vec::new();
    while let Some(&byte) = data.split_off_first() {
        let escaped = data.first().copied().filter(|next| byte == b'>' && (b' '..=b'J').contains(next));
        data = &data[usize::from(escaped.is_some())..];
        let token = match (escaped, subset) {
            (None, _) => Byte(byte),
            (Some(b'J'), _) => Byte(b'>'),
            (Some(b'@'), _) => Token::Fnc3,
            (Some(b'A'), _) => Token::Fnc2,
            (Some(b'F'), _) => Token::Fnc1,
            (Some(b'D'), CodeB) | (Some(b'E'), CodeA) if !tokens.is_empty() => Token::Fnc4,
            (Some(b'D' | b'H'), _) | (Some(b'B'), CodeC) => CodeB,
            (Some(b'B'), _) => Token::Shift,
            (Some(b'E' | b'G'), _) => CodeA,
            (Some(b'C' | b'I'), _) => CodeC,
            (Some(value), _) if (subset == CodeA) != (tokens.last() == Some(&Token::Shift)) => Byte(value - b' '),
            (Some(value), _) => Byte(value + 64),
        };
        if matches!(token, CodeA | CodeB | CodeC) {
            subset = token;
        } else if tokens.is_empty() {
            tokens.push(CodeB);
        }
        tokens.push(token);
    }
    tokens
}

fn has_odd_digits_in_c(tokens: &[Token]) -> bool {
    let mut runs = tokens.chunk_by(|_, next| !matches!(next, Token::CodeA | Token::CodeB | Token::CodeC));
    runs.any(|run| run[0] == Token::CodeC && run.iter().filter_map(Token::byte).count() % 2 == 1)
}

fn kind_of(letter: u8, data: &[u8]) -> Option<Linear> {
    match (letter, data.len()) {
        (b'3', 11) => Some(Linear::Retail(UpcA, 0)),
        (b'1', _) => Some(Linear::Code39 { always: false, check: false }),
        _ => TYPES.iter().find(|(name, _)| name.as_bytes() == [letter]).map(|(_, kind)| *kind),
    }
}

/// The symbol that a command asks for, and the cursor at its data.
fn bars<'a>(command: &'a Command, pen: &Pen) -> Option<(Bars, Cursor<'a>)> {
    let mut cursor = command.cursor();
    let mut ratio = pen.get("BT").filter(|_| command.name == "BW");
    let letter = match command.name {
        "BP" => return Some((Bars::new(Linear::Postal(Symbology::Postnet), 1, 1, 1), cursor)),
        "BG" | "BC" | "BI" | "BF" => command.name.as_bytes()[1],
        "BW" => ratio.as_mut()?.byte()?,
        _ => cursor.byte()?,
    };
    let (factor, height) = (cursor.digits(2)?.max(1), cursor.digits(3)?.max(1));
    cursor.take(match command.name {
        "BI" => 1,
        "BC" => 2,
        _ => 0,
    })?;
    let kind = match letter {
        b'I' => Linear::Gs1Number("00", 17),
        b'F' => Linear::Plain(Symbology::AddOn),
        _ => kind_of(letter, cursor.0)?,
    };
    let (narrow, wide) = match (command.name, ratio) {
        (_, Some(mut ratio)) => ratio.take(4).and_then(|_| ratio.digits(2).zip(ratio.digits(2)))?,
        ("BD", _) if b"01256".contains(&letter) => (2, 5),
        ("D", _) => (1, 2),
        _ => (1, 3),
    };
    Some((Bars::new(kind, narrow.max(1) * factor, wide * factor, height), cursor))
}

impl Drawing<'_> {
    pub(super) fn linear(&mut self, entry: &Entry, place: Place) -> Drawn {
        let command = &entry.command;
        let (mut bars, data) =
            bars(command, &entry.pen).ok_or_else(|| command.expected("a type, a narrow bar, a height and data"))?;
        let mut data = entry.counted(data.0, self.number);
        if bars.kind == Linear::Codabar {
            data.make_ascii_uppercase();
        }
        let tokens = if bars.kind == Linear::Code128Manual { code128(&data) } else { Token::bytes(&data) };
        if has_odd_digits_in_c(&tokens) {
            let message =
                "subset C has an odd number of digits; they are encoded as sent, where a printer adds a 0 or stops";
            self.warnings.push(command.warning(Code::Changed, message));
        }
        let is_retail = matches!(bars.kind, Linear::Retail(..));
        let readable = entry.sequels.iter().find(|sequel| sequel.name == "d");
        if is_retail && command.name != "B" {
            bars.caption = Some((SSCC_FONT, Align::Centre));
        }
        let mut fields = bars.fields(place, &tokens)?;
        let Content::Barcode(barcode) = &mut fields[0].content else { return Ok(fields) };
        let grid = place.grid;
        match (command.name, command.parameters.get(5), &mut barcode.caption) {
            // These draw the long guards without the digits.
            ("D" | "BL", _, Some(caption)) if readable.is_none() => caption.text = Some(String::new()),
            ("BI", Some(side @ (b'1' | b'2')), caption) => {
                let above = *side == b'1';
                let baseline = grid.length(CAPTION_GAP + if above { 0 } else { SSCC_FONT.baseline });
                let font = Font::outline(Face::OcrB, grid.length(SSCC_FONT.height));
                *caption = Some(Caption { font, text: None, above, baseline, guard: Length::ZERO });
            }
            _ => {}
        }
        let line = readable.filter(|_| !is_retail).map(|sequel| Command::of(&sequel.parameters, sequel.position));
        if let Some(line) = line.filter(|line| line.family == Family::Text) {
            let width = barcode::encode(barcode, grid).map_or(0, |symbol| symbol.width);
            for mut field in self.text(entry, &line, place.moved(width / 2, bars.height + CAPTION_GAP))? {
                if let Content::Text(text) = &mut field.content {
                    text.align = Align::Centre;
                }
                fields.push(field);
            }
        }
        Ok(fields)
    }
}
