//! Stacked, matrix and composite codes.

use common::lines::{Place, pdf417_security, qr_level, symbol_field};
use label::{Barcode, Code, DataBarKind, Dots, QrLevel, SeriesPart, Symbology, Token};

use super::linear::{function_codes, without_brackets};
use super::{Drawing, Drawn, Item, MOST_SIZE};
use crate::format::Parameters;
use crate::syntax::{GS, HT};

const USUAL_MODULE: Dots = 3;

fn data_bar(kind: Dots, separator: Option<Dots>, segments: Dots) -> Symbology {
    use DataBarKind::{Expanded, Limited, Omni, Stacked, StackedOmni, Truncated};
    let rows = Expanded { segments: (segments.clamp(2, 22) / 2 * 2) as u8 };
    let kind =
        [Omni, Truncated, Stacked, StackedOmni, Limited, Expanded { segments: 22 }, rows][kind.clamp(0, 6) as usize];
    Symbology::DataBar { kind, composite_row: None, separator: separator.unwrap_or(1).clamp(1, 2) as u8 }
}

/// Without a number of columns, the symbol is as near to a square as can be.
fn pdf417(parameters: &Parameters, data: &[Token]) -> Symbology {
    let security = parameters.nth(b'c', 2).filter(|level| (0..=8).contains(level));
    let security = security.map_or_else(|| pdf417_security(data), |level| level as u8);
    let codewords = 1 + barcode::pdf417_codewords(data).unwrap_or(0) as Dots + (2 << security);
    let squarest = || (1..=30).min_by_key(|columns| (17 * columns + 69 - 3 * (codewords / columns + 1).min(999)).abs());
    let fewest = (codewords + 89) / 90;
    let columns = parameters.nth(b'c', 1).filter(|columns| *columns > 0).or_else(|| squarest().max(Some(fewest)));
    let (columns, truncated) = (columns.map(|count| count.min(30) as u8), parameters.nth(b'c', 3) == Some(1));
    Symbology::Pdf417 { security, columns, rows: None, truncated, aspect: None }
}

/// The mode that the printer picks by the postcode.
fn maxicode_mode(data: &[u8]) -> u8 {
    let parts: Vec<&[u8]> = barcode::carrier::split_header(data).1.splitn(4, |&byte| byte == GS).collect();
    match parts[..] {
        [postcode, [_, _, _], [_, _, _], _] if postcode.iter().all(u8::is_ascii_digit) => 2,
        [_, [_, _, _], [_, _, _], _] => 3,
        _ => 4,
    }
}

/// DataBar takes a number without its leading zeros.
fn linear_part(symbology: Symbology, data: &[u8]) -> Vec<Token> {
    let tokens = function_codes(data, false);
    let first = match symbology {
        Symbology::DataBar { kind: DataBarKind::Expanded { .. }, .. } => Vec::new(),
        Symbology::DataBar { .. } => Token::bytes(vec![b'0'; 13usize.saturating_sub(data.len())]),
        Symbology::Code128 if tokens.first() != Some(&Token::Fnc1) => vec![Token::Fnc1],
        Symbology::UpcE if data.len() == 6 => Token::bytes("0"),
        _ => Vec::new(),
    };
    [first, tokens].concat()
}

fn composite(parameters: &Parameters, data: &[u8]) -> (Symbology, Vec<Token>) {
    let symbology = match parameters.nth(b'c', 1).unwrap_or(0) {
        ..=1 => Symbology::Code128,
        2 => Symbology::Ean13,
        3 => Symbology::Ean8,
        4 => Symbology::UpcA,
        5 => Symbology::UpcE,
        kind => data_bar(kind - 6, parameters.nth(b'c', 2), parameters.nth(b'c', 3).filter(|n| *n > 0).unwrap_or(4)),
    };
    let data = if parameters.nth(b'c', 4) == Some(0) { without_brackets(data) } else { data.to_vec() };
    let mut parts = data.splitn(2, |&byte| byte == HT);
    let mut tokens = linear_part(symbology, parts.next().unwrap_or_default());
    tokens.extend(parts.flat_map(|upper| [vec![Token::Composite], function_codes(upper, false)].concat()));
    (symbology, tokens)
}

impl Drawing<'_> {
    pub(super) fn matrix(&mut self, item: Item, place: Place, data: &[u8]) -> Drawn {
        let parameters = &item.definition.parameters;
        let option = |index| parameters.nth(b'c', index);
        let small = |index| option(index).filter(|number| *number > 0).map(|number| number.min(255) as u8);
        let kind = option(0).unwrap_or(0);
        let module = parameters.size(b'w', 99).unwrap_or(if matches!(kind, 17 | 18) { USUAL_MODULE } else { 1 });
        let asked_height = parameters.size(b'h', MOST_SIZE);
        let mut height = asked_height.unwrap_or(3 * module);
        let mut tokens = Token::bytes(data);
        if matches!((kind, option(1)), (17, Some(100)) | (18, Some(1))) {
            self.warn(item, Code::Changed, "the symbology's old form is drawn in its present one");
        }
        let symbology = match kind {
            9 | 10 => {
                tokens = function_codes(data, self.setup.is_emulating());
                height = asked_height.filter(|dots| *dots > 1).unwrap_or(10 * module);
                if kind == 9 { Symbology::Code16K } else { Symbology::Code49 { rows: None } }
            }
            12 => {
                height = if small(1).is_some() { height } else { 3 * module };
                pdf417(parameters, &tokens)
            }
            14 => {
                Symbology::MaxiCode { mode: small(1).filter(|mode| *mode > 1).unwrap_or_else(|| maxicode_mode(data)) }
            }
            17 => {
                let with_codes = function_codes(data, false);
                if with_codes.first() == Some(&Token::Fnc1) {
                    tokens = with_codes;
                }
                let id = [small(5).unwrap_or(1), small(6).unwrap_or(1)];
                let part = small(3).map(|number| SeriesPart { number, count: small(4).unwrap_or(number), id });
                tokens.extend(part.filter(|part| part.count > 1).map(Token::Part));
                Symbology::DataMatrix { size: None, rectangular: option(2) == Some(1) }
            }
            18 => {
                let level = parameters.part(b'c', 2).first().copied().and_then(qr_level).unwrap_or(QrLevel::M);
                let mask = option(3).filter(|mask| (0..=7).contains(mask)).map(|mask| mask as u8);
                Symbology::Qr { level, version: None, mask }
            }
            19 => Symbology::MicroPdf417 { columns: small(1), rows: small(2) },
            20 => {
                let symbology = data_bar(option(1).unwrap_or(2), option(2), option(3).unwrap_or(2));
                tokens = linear_part(symbology, data);
                height = asked_height.filter(|_| matches!(option(1), Some(0 | 1 | 4 | 5))).unwrap_or(0);
                symbology
            }
            21 => {
                let symbology;
                (symbology, tokens) = composite(parameters, data);
                height = if matches!(symbology, Symbology::DataBar { .. }) { 0 } else { asked_height.unwrap_or(50) };
                symbology
            }
            _ => return Err(self.error(Code::BadParameter, format!("there is no symbology {kind}"))),
        };
        let [module, height] = [module, height].map(|dots| self.grid.length(dots * self.scale()));
        Ok(vec![symbol_field(place, Barcode::new(symbology, tokens, module, height))?.0])
    }
}
