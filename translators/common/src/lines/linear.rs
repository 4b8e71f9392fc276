//! The linear barcodes that a command can name, and what the printer adds to their data.

use barcode::{Symbol, check};
use label::{
    Align, Barcode, Caption, Code, Content, DataBarKind, Diagnostic, Dots, Face, Field, Font, Length, Symbology, Text,
    Token,
};

use super::{CellFont, Place};

/// The space before an add-on, in modules.
const ADD_ON_GAP: Dots = 9;
/// The bar, pitch and height of postal codes in millimetres, which their standards fix.
const POSTNET_MM: [f64; 3] = [0.5, 1.125, 3.2];
const JAPAN_POST_MM: [f64; 3] = [0.6, 1.2, 3.6];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Linear {
    /// The data is encoded as it is.
    Plain(Symbology),
    /// Code 128 that starts in this subset.
    Code128In(Token),
    /// Code 128 whose data names its subsets.
    Code128Manual,
    Gs1,
    /// GS1-128 with this application identifier and this many digits, before their check digit.
    Gs1Number(&'static str, usize),
    /// Two letters, eight digits and a country. A check digit is put before the country.
    PostalItem,
    /// Full ASCII is used if the data needs it, or `always`.
    Code39 {
        always: bool,
        check: bool,
    },
    /// Start and stop letters are added if they are missing.
    Codabar,
    ItfWithCheck {
        shows_check: bool,
    },
    Itf14,
    /// Identcode or Leitcode.
    DeutschePost,
    /// EAN or UPC, with an add-on of this many digits.
    Retail(Symbology, usize),
    MsiWithCheck,
    TelepenNumeric,
    Postal(Symbology),
    DataBar(DataBarKind),
}

/// A linear barcode without its data. Sizes are dots.
#[derive(Clone, Copy, Debug)]
pub struct Bars {
    pub kind: Linear,
    pub narrow: Dots,
    pub wide: Dots,
    pub height: Dots,
    /// The font and place of the readable line.
    pub caption: Option<(CellFont, Align)>,
    /// The part of the symbol that lies at the command's point.
    pub align: Align,
}

fn bytes_of(data: &[Token]) -> Vec<u8> {
    data.iter().filter_map(Token::byte).collect()
}

/// `length` digits and their check digit, which the data may already have.
fn checked(digits: &[u8], length: usize, check: fn(&[u8]) -> Option<u8>) -> Result<Vec<u8>, String> {
    let body = digits.get(..length).filter(|_| digits.len() <= length + 1);
    let whole = body.and_then(|body| Some([body, &[check(body)?]].concat()));
    match whole {
        None => Err(format!("the data must be {length} digits, or {} with the check digit", length + 1)),
        Some(whole) if !whole.starts_with(digits) => {
            Err(format!("the check digit must be {}", char::from(whole[length])))
        }
        Some(whole) => Ok(whole),
    }
}

/// The check digit of the Universal Postal Union's standard S10.
fn postal_item_check(digits: &[u8]) -> Option<u8> {
    let weighted =
        digits.iter().zip([8, 6, 4, 2, 3, 5, 9, 7]).map(|(&digit, by)| Some(char::from(digit).to_digit(10)? * by));
    Some(b"50987654321"[weighted.sum::<Option<u32>>()? as usize % 11])
}

impl Linear {
    /// The symbology, and the data that the encoder gets.
    pub fn resolve(self, data: &[Token]) -> Result<(Symbology, Vec<Token>), String> {
        let bytes = bytes_of(data);
        let is_code128 = matches!(
            self,
            Linear::Plain(Symbology::Code128) | Linear::Code128In(_) | Linear::Code128Manual | Linear::Gs1
        );
        if !is_code128 && bytes.len() < data.len() {
            return Err("this symbology has no function codes".to_owned());
        }
        let itf = |digits: Vec<u8>| (Symbology::Interleaved2of5, Token::bytes(digits));
        Ok(match self {
            Linear::Plain(symbology) => (symbology, data.to_vec()),
            Linear::Code128In(subset) => (Symbology::Code128, [&[subset], data].concat()),
            Linear::Code128Manual => (Symbology::Code128, data.to_vec()),
            Linear::Gs1 => {
                let plain = || [&[Token::Fnc1], data.strip_prefix(&[Token::Fnc1]).unwrap_or(data)].concat();
                (Symbology::Code128, barcode::gs1::parse(&bytes).unwrap_or_else(|_| plain()))
            }
            Linear::Gs1Number(identifier, length) => {
                let number = bytes.strip_prefix(identifier.as_bytes()).filter(|rest| rest.len() >= length);
                let number = checked(number.unwrap_or(&bytes), length, check::mod10)?;
                (Symbology::Code128, [vec![Token::Fnc1], Token::bytes(identifier), Token::bytes(number)].concat())
            }
            Linear::PostalItem => {
                let check = bytes.get(2..10).filter(|_| bytes.len() == 12).and_then(postal_item_check);
                let check = check.ok_or("the data must be two characters, eight digits and a country")?;
                (Symbology::Code128, Token::bytes([&bytes[..10], &[check], &bytes[10..]].concat()))
            }
            Linear::Code39 { always, check } => code39(&bytes, always, check)?,
            Linear::Codabar if bytes.first().is_some_and(u8::is_ascii_alphabetic) => {
                (Symbology::Codabar, data.to_vec())
            }
            Linear::Codabar => (Symbology::Codabar, Token::bytes([b"A", &bytes[..], b"A"].concat())),
            Linear::ItfWithCheck { .. } => itf(checked(&bytes, bytes.len(), check::mod10)?),
            Linear::Itf14 => itf(checked(&bytes, 13, check::mod10)?),
            Linear::DeutschePost => itf(checked(&bytes, if bytes.len() < 13 { 11 } else { 13 }, check::deutsche_post)?),
            Linear::Retail(symbology, add_on) => {
                let main = &bytes[..bytes.len().saturating_sub(add_on)];
                let main = match (symbology, main.len()) {
                    (Symbology::UpcE, 6) => [b"0", main].concat(),
                    (Symbology::UpcE, 11) => check::upc_a_to_e(main).ok_or("the number has no short form")?,
                    _ => main.to_vec(),
                };
                (symbology, Token::bytes(main))
            }
            Linear::MsiWithCheck => (Symbology::Msi, Token::bytes(checked(&bytes, bytes.len(), check::luhn)?)),
            Linear::TelepenNumeric => (Symbology::Telepen, Token::bytes(telepen_pairs(&bytes)?)),
            Linear::Postal(Symbology::JapanPost) => (Symbology::JapanPost, data.to_vec()),
            Linear::Postal(symbology) => {
                (symbology, data.iter().copied().filter(|token| *token != Token::Byte(b'-')).collect())
            }
            Linear::DataBar(kind) => {
                let zeros = vec![b'0'; 13usize.saturating_sub(bytes.len())];
                (Symbology::DataBar { kind, composite_row: None, separator: 1 }, Token::bytes([zeros, bytes].concat()))
            }
        })
    }
}

fn code39(bytes: &[u8], always: bool, has_check: bool) -> Result<(Symbology, Vec<Token>), String> {
    // Hosts that are used to barcode fonts send the start and stop characters too.
    let bytes = bytes.strip_prefix(b"*").and_then(|rest| rest.strip_suffix(b"*")).unwrap_or(bytes);
    let full_ascii = check::mod43(bytes).is_none() || (always && bytes.iter().any(|byte| b"$/+%".contains(byte)));
    if !has_check {
        return Ok((Symbology::Code39 { full_ascii }, Token::bytes(bytes)));
    }
    let mut characters =
        if full_ascii { barcode::code39_pairs(bytes).map_err(|error| error.to_string())? } else { bytes.to_vec() };
    characters.extend(check::mod43(&characters));
    Ok((Symbology::Code39 { full_ascii: false }, Token::bytes(characters)))
}

/// Numeric Telepen has a character for each pair of digits.
fn telepen_pairs(digits: &[u8]) -> Result<Vec<u8>, String> {
    if !digits.iter().all(u8::is_ascii_digit) {
        return Err("the data must be digits".to_owned());
    }
    let value = |pair: &[u8]| pair.iter().fold(0, |value, digit| value * 10 + (digit - b'0')) + 27;
    Ok(digits.rchunks(2).rev().map(value).collect())
}

impl Bars {
    pub fn new(kind: Linear, narrow: Dots, wide: Dots, height: Dots) -> Bars {
        Bars { kind, narrow, wide, height, caption: None, align: Align::Left }
    }

    /// The symbol, and its add-on or readable line where those are fields of their own.
    pub fn fields(self, place: Place, data: &[Token]) -> Result<Vec<Field>, Diagnostic> {
        self.as_barcode(place, data).map_err(|message| Diagnostic::error(Code::BarcodeData, place.position, message))
    }

    fn aligned(self, place: Place, width: Dots) -> Place {
        place.moved(-share(self.align, width), 0)
    }

    fn as_barcode(self, place: Place, data: &[Token]) -> Result<Vec<Field>, String> {
        let grid = place.grid;
        let encode = |barcode: &Barcode| barcode::encode(barcode, grid).map_err(|error| error.to_string());
        let (symbology, tokens) = self.kind.resolve(data)?;
        let wide = if self.wide > self.narrow { self.wide } else { 2 * self.narrow };
        let mut barcode = Barcode::new(symbology, tokens, grid.length(self.narrow), grid.length(self.height));
        barcode.wide = grid.length(wide);
        if let Linear::Postal(_) = self.kind {
            let sizes = if symbology == Symbology::JapanPost { JAPAN_POST_MM } else { POSTNET_MM };
            [barcode.module, barcode.wide, barcode.height] = sizes.map(|mm| grid.length(grid.dots(Length::mm(mm))));
        }
        let symbol = encode(&barcode)?;
        let place = self.aligned(place, symbol.width);
        let mut fields = Vec::new();
        match (self.kind, self.caption) {
            (_, None) => {}
            (Linear::Retail(..), Some(_)) => barcode.caption = Some(self.retail_caption(place)),
            (_, Some((font, Align::Centre))) => {
                let baseline = grid.length(font.baseline + 2);
                let font = font.magnified(1, 1, grid);
                barcode.caption =
                    Some(Caption { font, text: self.own_text(data), above: false, baseline, guard: Length::ZERO });
            }
            (_, Some(_)) => {
                let usual = || symbol.caption.iter().map(|part| part.text.as_str()).collect();
                fields.extend(self.line_below(place, &symbol, self.own_text(data).unwrap_or_else(usual)));
            }
        }
        if let Linear::Retail(_, digits @ 1..) = self.kind {
            let digits = data[data.len().saturating_sub(digits)..].to_vec();
            let add_on = Barcode { symbology: Symbology::AddOn, data: digits, ..barcode.clone() };
            encode(&add_on)?;
            fields.push(place.moved(symbol.width + ADD_ON_GAP * self.narrow, 0).field(Content::Barcode(add_on)));
        }
        fields.insert(0, place.field(Content::Barcode(barcode)));
        Ok(fields)
    }

    /// The readable line, where it is not what the symbol holds.
    fn own_text(self, data: &[Token]) -> Option<String> {
        let is_as_sent = matches!(
            self.kind,
            Linear::ItfWithCheck { shows_check: false } | Linear::Code39 { check: true, .. } | Linear::TelepenNumeric
        );
        is_as_sent.then(|| String::from_utf8_lossy(&bytes_of(data)).into_owned())
    }

    fn retail_caption(self, place: Place) -> Caption {
        let modules = |count: Dots| place.grid.length(count * self.narrow);
        Caption {
            font: Font::outline(Face::OcrB, modules(9)),
            text: None,
            above: false,
            baseline: modules(8),
            guard: modules(5),
        }
    }

    fn line_below(self, place: Place, symbol: &Symbol, text: String) -> Option<Field> {
        let (font, align) = self.caption?;
        let text = Text { align, ..Text::new(text, font.magnified(1, 1, place.grid)) };
        Some(font.field(place.moved(share(align, symbol.width), symbol.height + 2), text, 1, 1))
    }
}

/// How much of a width lies before the point of alignment.
fn share(align: Align, width: Dots) -> Dots {
    match align {
        Align::Left => 0,
        Align::Centre => width / 2,
        Align::Right => width,
    }
}
