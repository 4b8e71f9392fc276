//! Barcode fields with one row of bars, and their readable lines.

use barcode::check;
use common::lines::{Bars, Linear, Place, eltron_fonts};
use label::Symbology::{self, Code39, Code128, Ean8, Ean13, Interleaved2of5, UpcA, UpcE};
use label::{Align, Bearers, Code, Content, Dots, Ink, Length, Token};

use super::{Drawing, Drawn, Item, MOST_SIZE};
use crate::format::Parameters;
use crate::syntax::SUB;

/// The parameters of `c` that a writer uses.
pub const TYPES: &[(&str, Linear)] = &[
    ("6,0", Linear::Plain(Code128)),
    ("6,0", Linear::Gs1),
    ("0,6", Linear::Plain(Code39 { full_ascii: false })),
    ("0,3", Linear::Plain(Code39 { full_ascii: true })),
    ("1", Linear::Plain(Symbology::Code93)),
    ("2,0", Linear::Plain(Interleaved2of5)),
    ("3,0", Linear::Plain(Symbology::Industrial2of5)),
    ("3,1", Linear::Plain(Symbology::Standard2of5)),
    ("4,0", Linear::Codabar),
    ("5,0", Linear::Plain(Symbology::Code11 { check_digits: 2 })),
    ("5,1", Linear::Plain(Symbology::Code11 { check_digits: 1 })),
    ("7,0,1", Linear::Retail(Ean8, 0)),
    ("7,0,2", Linear::Retail(Ean13, 0)),
    ("7,0,3", Linear::Retail(UpcA, 0)),
    ("7,0,4", Linear::Retail(UpcE, 0)),
];

const JIS_ITF: Dots = 15;
const JIS_FRAME_MM: f64 = 4.75;
const CAPTION_GAP: Dots = 2;

type Resolved = Result<(Linear, Vec<Token>), String>;

/// SUB and a digit is a function code, and SUB and a letter a subset. Emulation mode has shifted those to the upper half.
pub(super) fn function_codes(mut data: &[u8], is_emulating: bool) -> Vec<Token> {
    let meaning = |byte: u8| {
        let codes = [
            Token::Fnc1,
            Token::Fnc2,
            Token::Fnc3,
            Token::Fnc4,
            Token::CodeA,
            Token::CodeB,
            Token::CodeC,
            Token::Shift,
        ];
        b"1234ABCS".iter().position(|&known| known == byte).map(|place| codes[place])
    };
    let mut tokens = Vec::new();
    while let Some(&byte) = data.split_off_first() {
        let escaped = data.first().filter(|_| byte == SUB).and_then(|&next| meaning(next));
        data = &data[usize::from(escaped.is_some())..];
        let shifted = byte.checked_sub(0x80).filter(|_| is_emulating).and_then(meaning);
        tokens.push(escaped.or(shifted).unwrap_or(Token::Byte(byte)));
    }
    tokens
}

pub(super) fn without_brackets(data: &[u8]) -> Vec<u8> {
    data.iter().copied().filter(|byte| !b"() ".contains(byte)).collect()
}

fn plain(symbology: Symbology, data: &[u8]) -> Resolved {
    Ok((Linear::Plain(symbology), Token::bytes(data)))
}

/// Of each three variants, the first has no check character, the second gets one, and the third brings its own.
fn code39(variant: Dots, data: &[u8]) -> Resolved {
    let (alphabet, checking) = (variant.clamp(0, 8) / 3, variant.clamp(0, 8) % 3);
    let is_plain = |byte: &u8| alphabet == 2 || (alphabet == 0 && b"$%/+".contains(byte));
    if checking == 0 && !data.iter().any(is_plain) {
        return plain(
            Code39 { full_ascii: check::mod43(data).is_none() || data.iter().any(|byte| b"$%/+".contains(byte)) },
            data,
        );
    }
    let (body, own_check) = data.split_at(data.len() - usize::from(checking == 2));
    let mut characters = Vec::new();
    for byte in body {
        characters.extend(
            if is_plain(byte) { Ok(vec![*byte]) } else { barcode::code39_pairs(&[*byte]) }
                .map_err(|error| error.to_string())?,
        );
    }
    let check = check::mod43(&characters).filter(|_| checking > 0);
    if let Some(check) = check.filter(|check| checking == 2 && own_check != [*check]) {
        return Err(format!("the check character must be {}", char::from(check)));
    }
    characters.extend(check);
    plain(Code39 { full_ascii: false }, &characters)
}

fn code128(parameters: &Parameters, data: &[u8], is_emulating: bool) -> Resolved {
    let is_set = |index| parameters.nth(b'c', index) == Some(1);
    let data = if is_set(1) || is_set(2) { without_brackets(data) } else { data.to_vec() };
    if is_set(1) {
        let number =
            data.get(2..).filter(|number| matches!(number.len(), 17 | 18)).ok_or("the data must be 19 digits")?;
        return Ok((Linear::Gs1Number("00", 17), Token::bytes([b"00", number].concat())));
    }
    let kind = match parameters.nth(b'c', 3) {
        Some(subset @ 1..=3) => Linear::Code128In([Token::CodeA, Token::CodeB, Token::CodeC][subset as usize - 1]),
        _ => Linear::Plain(Code128),
    };
    Ok((kind, function_codes(&data, is_emulating)))
}

fn retail(parameters: &Parameters, data: &[u8]) -> Resolved {
    let mut parts = data.splitn(2, |&byte| byte == b'.');
    let (main, add_on) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
    let has_check = parameters.nth(b'c', 1).unwrap_or(0) >= 2;
    let symbology = match (parameters.nth(b'c', 2).unwrap_or(0), main.len().saturating_sub(has_check.into())) {
        (1, _) | (0, 7) => Ean8,
        (2, _) | (0, 12 | 13) => Ean13,
        (3, _) | (0, 11) => UpcA,
        (4, _) | (0, 6) => UpcE,
        _ => return Err("the data must be 6, 7, 11 or 12 digits, before the check digit".to_owned()),
    };
    let number_system: &[u8] = if symbology == UpcE && has_check && main.len() == 7 { b"0" } else { b"" };
    Ok((Linear::Retail(symbology, add_on.len()), Token::bytes([number_system, main, add_on].concat())))
}

/// With its flag, the check character of the symbol that it is `linked` to, and its own.
fn hibc(data: &[u8], linked: Option<u8>) -> Option<Vec<u8>> {
    let mut characters = [b"+", data.strip_prefix(b"+").unwrap_or(data), linked.as_slice()].concat();
    characters.push(check::mod43(&characters)?);
    Some(characters)
}

impl Drawing<'_> {
    /// `None` if the symbology is none of those with one row.
    fn linear(&mut self, item: Item, data: &[u8]) -> Option<Resolved> {
        let parameters = &item.definition.parameters;
        let variant = parameters.nth(b'c', 1).unwrap_or(0);
        Some(match parameters.nth(b'c', 0).unwrap_or(0) {
            0 => {
                let prefix = Some(parameters.part(b'p', 0)).filter(|prefix| !prefix.starts_with(b"@"));
                code39(variant, &[prefix.unwrap_or_default(), data].concat())
            }
            1 => plain(Symbology::Code93, data),
            2 if variant == 1 => Ok((Linear::ItfWithCheck { shows_check: true }, Token::bytes(data))),
            2 => plain(Interleaved2of5, data),
            3 => plain(if variant == 1 { Symbology::Standard2of5 } else { Symbology::Industrial2of5 }, data),
            4 if variant == 1 && !data[0].is_ascii_alphabetic() => {
                let framed = [parameters.part(b'c', 2), data, parameters.part(b'c', 3)].concat();
                Ok((Linear::Codabar, Token::bytes(framed.to_ascii_uppercase())))
            }
            4 => Ok((Linear::Codabar, Token::bytes(data.to_ascii_uppercase()))),
            5 => {
                let check_digits = if variant % 2 == 1 { 1 } else { 2 };
                let sent = if variant >= 2 { check_digits.into() } else { 0 };
                plain(Symbology::Code11 { check_digits }, &data[..data.len().saturating_sub(sent)])
            }
            6 => code128(parameters, data, self.setup.is_emulating()),
            7 => retail(parameters, data),
            kind @ (8 | 16) => {
                let primary = parameters.nth(b'c', 2).filter(|_| matches!(variant, 2 | 5));
                let primary = primary.map(|field| self.value_of(item, field.clamp(0, 255) as u8, 1).bytes);
                let linked = primary.and_then(|primary| hibc(&primary, None)?.pop());
                let symbology = if kind == 8 { Code39 { full_ascii: false } } else { Code128 };
                let whole = hibc(data, linked).ok_or_else(|| "HIBC has only the characters of Code 39".to_owned());
                whole.and_then(|whole| plain(symbology, &whole))
            }
            11 => Ok((Linear::Postal(Symbology::Postnet), Token::bytes(data))),
            22 => Ok((Linear::Postal(Symbology::Planet), Token::bytes(data))),
            JIS_ITF => {
                let length = [6, 14, 16].into_iter().find(|length| *length >= data.len()).unwrap_or(data.len());
                plain(Interleaved2of5, &[&vec![b'0'; length - data.len()], data].concat())
            }
            _ => return None,
        })
    }

    /// The narrow and the wide bar.
    fn widths(&self, parameters: &Parameters, place: Place) -> (Dots, Dots) {
        if parameters.nth(b'c', 0) == Some(JIS_ITF) {
            return [(5, 12), (8, 20), (10, 25)][parameters.nth(b'c', 1).unwrap_or(0).clamp(0, 2) as usize];
        }
        // A head cannot print bars of one dot that lie along it.
        let least = 1 + Dots::from(place.quarters % 2);
        let narrow = (parameters.size(b'w', 99).unwrap_or(1) * self.setup.dot_size.factors(self.grid).1).max(least);
        match parameters.nth(b'r', 0) {
            Some(0) if narrow % 2 == 0 => (narrow, narrow * 5 / 2),
            Some(2) => (narrow, narrow * 2),
            Some(3) => (narrow, (narrow * 7 + 1) / 3),
            _ => (narrow, narrow * 3),
        }
    }

    pub(super) fn barcode(&mut self, item: Item, place: Place, data: &[u8]) -> Drawn {
        let Some(resolved) = self.linear(item, data) else { return self.matrix(item, place, data) };
        let (kind, tokens) = resolved.map_err(|message| self.error(Code::BarcodeData, message))?;
        let (parameters, caption) = (&item.definition.parameters, &item.definition.caption);
        let is_framed = parameters.nth(b'c', 0) == Some(JIS_ITF);
        let readable = parameters.nth(b'i', 0).unwrap_or(0).max(is_framed.into());
        let (narrow, wide) = self.widths(parameters, place);
        let mut bars = Bars::new(kind, narrow, wide, parameters.size(b'h', MOST_SIZE).unwrap_or(50) * self.scale());
        let has_own_place = caption.0.contains_key(&b'o');
        if readable > 0 && !has_own_place && matches!(kind, Linear::Retail(..)) {
            bars.caption = Some((eltron_fonts(self.grid)[0], Align::Centre));
        }
        let frame = if is_framed { self.grid.dots(Length::mm(JIS_FRAME_MM)) } else { 0 };
        let quiet_zone = if is_framed { 10 * narrow } else { 0 };
        let mut fields = bars.fields(place.moved(frame + quiet_zone, frame), &tokens)?;
        let Content::Barcode(barcode) = &mut fields[0].content else { return Ok(fields) };
        let symbol = barcode::encode(barcode, self.grid).unwrap_or_default();
        if is_framed {
            barcode.bearers = Bearers { top: self.grid.length(frame), bottom: self.grid.length(frame) };
            let sides = [0, frame + symbol.width + 2 * quiet_zone].map(|along| place.moved(along, 0));
            fields.extend(sides.into_iter().filter_map(|side| side.bar(frame, symbol.height + 2 * frame, Ink::Black)));
        }
        if readable > 0 && bars.caption.is_none() {
            let below = place.moved(frame + quiet_zone, symbol.height + 2 * frame + CAPTION_GAP);
            let corner = if has_own_place { self.place(item.placed, caption) } else { below };
            let mut shown: Vec<u8> = function_codes(data, false).iter().filter_map(Token::byte).collect();
            match kind {
                Linear::Plain(Code39 { .. }) if readable == 1 => shown = [b"*", &shown[..], b"*"].concat(),
                Linear::ItfWithCheck { .. } | Linear::Retail(..) => {
                    shown = symbol.caption.iter().flat_map(|part| part.text.bytes()).collect();
                }
                Linear::Gs1Number(..) if shown.iter().filter(|byte| byte.is_ascii_digit()).count() == 19 => {
                    shown.extend(check::mod10(&without_brackets(&shown)[2..]));
                }
                _ => {}
            }
            fields.extend(self.text(item, caption, corner, &shown)?);
        }
        Ok(fields)
    }
}
