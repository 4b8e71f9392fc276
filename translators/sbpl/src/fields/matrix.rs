//! 2D codes, by their present commands and by the older ones.

use common::lines::{Place, carrier_message, qr_level, symbol_field};
use common::qr_part;
use label::{Barcode, Code, Dots, QrLevel, SeriesPart, Symbology, Token};

use super::{Drawing, Drawn};
use crate::commands::{Command, Cursor};
use crate::job::Entry;
use crate::syntax::ESC;

struct Symbol {
    symbology: Symbology,
    data: Vec<Token>,
    module: Dots,
    row_height: Dots,
}

/// 0 is the printer's choice.
fn chosen(number: Dots) -> Option<u8> {
    Some(number.clamp(0, 255) as u8).filter(|number| *number > 0)
}

fn square(symbology: Symbology, data: Vec<Token>, module: Dots) -> Symbol {
    Symbol { symbology, data, module, row_height: module }
}

fn pdf417([module, row_height, security, columns, rows]: [Dots; 5], form: &[u8], data: &[u8]) -> Symbol {
    let (columns, rows) = (chosen(columns), chosen(rows));
    let symbology = match form {
        b"M" => Symbology::MicroPdf417 { columns, rows },
        _ => {
            let (security, truncated) = (security.clamp(0, 8) as u8, matches!(form, b"T" | b"1"));
            Symbology::Pdf417 { security, columns, rows, truncated, aspect: None }
        }
    };
    Symbol { symbology, data: Token::bytes(data), module, row_height }
}

/// `~~` is a tilde, and `~1` is FNC1. In a GS1 symbol so is ESC 1.
fn data_matrix([module, _, columns, rows]: [Dots; 4], mut data: &[u8], is_gs1: bool) -> Symbol {
    let mut tokens = Vec::new();
    while let Some(&first) = data.first() {
        let (token, length) = match *data {
            [b'~', b'~', ..] => (Token::Byte(b'~'), 2),
            [b'~', b'1', ..] => (Token::Fnc1, 2),
            [ESC, b'1', ..] if is_gs1 => (Token::Fnc1, 2),
            _ => (Token::Byte(first), 1),
        };
        tokens.push(token);
        data = &data[length..];
    }
    if is_gs1 && tokens.first() != Some(&Token::Fnc1) {
        tokens.insert(0, Token::Fnc1);
    }
    let size = chosen(rows).zip(chosen(columns));
    square(Symbology::DataMatrix { size, rectangular: false }, tokens, module)
}

fn maxicode(mode: Dots, [class, country, postcode]: [&[u8]; 3], message: &[u8], part: Option<SeriesPart>) -> Symbol {
    let mode = mode.clamp(0, 9) as u8;
    let mut data =
        if mode <= 3 { carrier_message(mode, class, country, postcode, message) } else { Token::bytes(message) };
    data.extend(part.filter(|part| part.count > 1).map(Token::Part));
    square(Symbology::MaxiCode { mode }, data, 1)
}

fn packed<const N: usize>(cursor: &mut Cursor, widths: [usize; N]) -> Option<[Dots; N]> {
    widths.iter().map(|&width| cursor.digits(width)).collect::<Option<Vec<Dots>>>()?.try_into().ok()
}

fn listed<const N: usize>(cursor: &mut Cursor) -> Option<[Dots; N]> {
    (0..N).map(|_| cursor.number()).collect::<Option<Vec<Dots>>>()?.try_into().ok()
}

/// The place in a series, from two digits each for the count and the number, and the parity.
fn series(count: &[u8], number: &[u8], parity: &[u8]) -> Option<Token> {
    qr_part(&[number, count, parity].concat()).map(Token::Part)
}

/// The data that follows in commands of its own. `None` if a count is not that of its data.
fn sequel_data(entry: &Entry) -> Option<Vec<u8>> {
    let data = |sequel: &'_ Command| match (sequel.name, &sequel.parameters[..]) {
        ("DN", _) => sequel.data().filter(|(_, rest)| rest.trim_ascii().is_empty()).map(|(data, _)| data.to_vec()),
        ("DS", [b'1'..=b'3', b',', text @ ..]) if entry.command.name.starts_with("2D3") => Some(text.to_vec()),
        ("DS" | "DC", text) => Some(text.to_vec()),
        _ => Some(Vec::new()),
    };
    entry.sequels.iter().map(data).collect::<Option<Vec<_>>>().map(|parts| parts.concat())
}

fn symbol(entry: &Entry, number: u64) -> Option<Symbol> {
    let command = &entry.command;
    let counted = |data: &[u8]| entry.counted(data, number);
    let data = counted(&sequel_data(entry)?);
    let mut cursor = command.cursor();
    cursor.expect(b',');
    Some(match command.name {
        "2D10" => pdf417(listed(&mut cursor)?, cursor.part(), &data),
        "2D12" => {
            let [module, row_height, columns, rows] = listed(&mut cursor)?;
            pdf417([module, row_height, 0, columns, rows], b"M", &data)
        }
        "BK" => {
            let (data, form) = command.data()?;
            let form = Some(form.strip_prefix(b",").unwrap_or(form)).filter(|form| form.len() <= 1)?;
            pdf417(packed(&mut cursor, [2, 2, 1, 2, 2])?, form, &counted(data))
        }
        "2D50" | "2D51" => data_matrix(listed(&mut cursor)?, &data, command.name == "2D51"),
        "BX" => data_matrix(cursor.take(4).and_then(|_| packed(&mut cursor, [2, 2, 3, 3]))?, &data, false),
        "2D20" => maxicode(cursor.number()?, [(); 3].map(|()| cursor.part()), &data, None),
        // The oldest models name the class first, in three digits, and split the postcode.
        "BV" if cursor.clone().part().len() == 3 => {
            let [class, country, zip, extension] = [(); 4].map(|()| cursor.part());
            let postcode = [zip.get(zip.len().saturating_sub(5)..)?, extension].concat();
            maxicode(2, [class, country, &postcode], &counted(cursor.0), None)
        }
        "BV" => {
            let [number, count, mode] = listed(&mut cursor)?;
            let [postcode, country, class] = [(); 3].map(|()| cursor.part());
            let part = SeriesPart { number: chosen(number)?, count: chosen(count)?, id: [0; 2] };
            maxicode(mode, [class, country, postcode], &counted(cursor.0), Some(part))
        }
        "BQ" => {
            let [level, is_in_series, module] = packed(&mut cursor, [1, 1, 2])?;
            let level = *[QrLevel::L, QrLevel::M, QrLevel::H, QrLevel::Q].get((level as usize).checked_sub(1)?)?;
            cursor.expect(b',')?;
            let part = cursor.take(if is_in_series == 1 { 7 } else { 0 })?;
            let data =
                if cursor.byte()? == b'3' { command.data().filter(|(_, rest)| rest.is_empty())?.0 } else { cursor.0 };
            let mut tokens = Token::bytes(counted(data));
            tokens.extend(part.get(..6).and_then(|part| series(&part[..2], &part[2..4], &part[4..])));
            square(Symbology::Qr { level, version: None, mask: None }, tokens, module)
        }
        name => {
            let (level, module) = (qr_level(*cursor.part().first()?)?, cursor.number()?);
            let version =
                entry.sequels.iter().find(|sequel| sequel.name == "QV").and_then(|own| chosen(own.cursor().number()?));
            let [_, is_in_series, count, number, parity] = [(); 5].map(|()| cursor.part());
            let mut tokens = Token::bytes(data);
            tokens.extend(series(count, number, parity).filter(|_| is_in_series == b"1"));
            let symbology = if name == "2D32" {
                Symbology::MicroQr { level, version }
            } else {
                Symbology::Qr { level, version, mask: None }
            };
            square(symbology, tokens, module)
        }
    })
}

impl Drawing<'_> {
    pub(super) fn matrix(&mut self, entry: &Entry, place: Place) -> Drawn {
        let command = &entry.command;
        let Symbol { symbology, data, module, row_height } = symbol(entry, self.number)
            .ok_or_else(|| command.expected("the symbol's parameters, and data that is as long as its count says"))?;
        if command.name == "2D31" || (command.name == "BX" && command.parameters.get(2..4) != Some(b"20")) {
            self.warnings.push(command.warning(Code::Changed, "the symbology's old form is drawn in its present one"));
        }
        let [module, row_height] = [module, row_height].map(|dots| place.grid.length(dots.clamp(1, 99)));
        Ok(vec![symbol_field(place, Barcode::new(symbology, data, module, row_height))?.0])
    }
}
