//! What the commands for 2D codes have in common.

use barcode::Symbol;
use label::{Barcode, Code, Content, Diagnostic, Dots, Field, Length, QrLevel, Resolution, Symbology, Text, Token};

use super::{CellFont, MOST_DOTS, Place};

const GS: u8 = 0x1d;
const MOST_CODEWORDS: Dots = 928;
const MOST_IN_SERIES: u8 = 60;

/// A code of square modules.
pub fn square_code(symbology: Symbology, data: Vec<Token>, module: Dots, grid: Resolution) -> Barcode {
    Barcode::new(symbology, data, grid.length(module), Length::ZERO)
}

/// The barcode as a field with its measures, or the error that its data does not suit it.
pub fn symbol_field(place: Place, barcode: Barcode) -> Result<(Field, Symbol), Diagnostic> {
    let symbol = barcode::encode(&barcode, place.grid);
    let symbol = symbol.map_err(|error| Diagnostic::error(Code::BarcodeData, place.position, error.to_string()))?;
    Ok((place.field(Content::Barcode(barcode)), symbol))
}

pub fn qr_level(letter: u8) -> Option<QrLevel> {
    let place = b"LMQH".iter().position(|&known| known == letter.to_ascii_uppercase())?;
    Some([QrLevel::L, QrLevel::M, QrLevel::Q, QrLevel::H][place])
}

/// The data of a QR code in manual mode. A segment starts with `N`, `A`, `K`, or `B` and a count of four digits, and
/// `separator` stands before the next.
pub fn qr_segments(mut rest: &[u8], separator: u8) -> Option<Vec<u8>> {
    let mut data = Vec::new();
    loop {
        let (mode, body) = rest.split_first()?;
        let (segment, after) = match mode {
            b'B' => {
                let (count, body) = body.split_at_checked(4)?;
                body.split_at_checked(std::str::from_utf8(count).ok()?.parse().ok()?)?
            }
            b'N' | b'A' | b'K' => {
                let end = body.windows(2).position(|pair| pair[0] == separator && b"NAKB".contains(&pair[1]));
                body.split_at(end.unwrap_or(body.len()))
            }
            _ => return None,
        };
        data.extend_from_slice(segment);
        if after.is_empty() {
            return Some(data);
        }
        rest = after.strip_prefix(&[separator])?;
    }
}

/// The data of a MaxiCode in mode 2 or 3, as a scanner gives it.
pub fn carrier_message(mode: u8, class: &[u8], country: &[u8], postcode: &[u8], message: &[u8]) -> Vec<Token> {
    let three_digits = |number: &[u8]| [&b"000"[number.len().min(3)..], number].concat();
    let mut postcode = postcode.to_vec();
    match mode {
        2 => postcode.resize(postcode.len().max(9), b'0'),
        _ => postcode.truncate(6),
    }
    let (header, message) = barcode::carrier::split_header(message);
    Token::bytes(
        [header, &postcode, &[GS], &three_digits(country), &[GS], &three_digits(class), &[GS], message].concat(),
    )
}

/// The level of error correction that the standard recommends for this data.
pub fn pdf417_security(data: &[Token]) -> u8 {
    match barcode::pdf417_codewords(data).unwrap_or(0) {
        0..=40 => 2,
        41..=160 => 3,
        161..=320 => 4,
        _ => 5,
    }
}

/// A PDF417 symbol that the printer fits into a box. Sizes are dots, and `None` is the printer's choice.
#[derive(Clone, Copy, Debug)]
pub struct Pdf417Box {
    pub width: Dots,
    pub height: Dots,
    pub security: Option<Dots>,
    pub module: Option<Dots>,
    pub row_height: Option<Dots>,
    pub most_rows: Option<Dots>,
    pub most_columns: Option<Dots>,
    pub is_truncated: bool,
    pub is_centred: bool,
    /// Data that does not fit the box goes on in further symbols, each this far from the last.
    pub series_offset: Option<(Dots, Dots)>,
    /// Where a copy of the data is printed as text, and the characters in each of its lines.
    pub text_copy: Option<(Place, Dots)>,
}

impl Pdf417Box {
    /// The symbols, and the lines of the text copy in this font.
    pub fn fields(self, place: Place, data: &[u8], font: CellFont) -> Result<Vec<Field>, Diagnostic> {
        let grid = place.grid;
        let tokens = Token::bytes(data);
        let fits = |part: &[Token]| self.fitted(place, part).is_ok();
        let parts = self.series_offset.and_then(|_| barcode::split_pdf417(&tokens, MOST_IN_SERIES, fits));
        let (across, down) = self.series_offset.unwrap_or_default();
        let mut fields = Vec::new();
        for (part, index) in parts.unwrap_or(vec![tokens]).iter().zip(0..) {
            let (corner, barcode) =
                self.fitted(Place { x: place.x + index * across, y: place.y + index * down, ..place }, part)?;
            fields.push(symbol_field(corner, barcode)?.0);
        }
        if let Some((start, characters)) = self.text_copy {
            for (line, row) in data.chunks(characters.max(1) as usize).zip(0..) {
                let text = Text::new(
                    line.iter().map(|&byte| char::from(byte)).collect::<String>(),
                    font.magnified(1, 1, grid),
                );
                fields.push(font.field(start.moved(0, row * font.height), text, 1, 1));
            }
        }
        Ok(fields)
    }

    /// The symbol with the largest module that fits the box at this place, and its corner.
    fn fitted(self, place: Place, tokens: &[Token]) -> Result<(Place, Barcode), Diagnostic> {
        let refuse = |message: String| Diagnostic::error(Code::BarcodeData, place.position, message);
        let codewords = barcode::pdf417_codewords(tokens).map_err(|error| refuse(error.to_string()))? as Dots;
        let security = self.security.unwrap_or((codewords.max(16).ilog2() as Dots - 3).min(6)).clamp(0, 8);
        let count = 1 + codewords + (2 << security);
        let mut modules = self.module.map_or(2..=6, |module| module..=module).rev();
        let fit = modules.find_map(|module| Some((module, self.columns(count, module)?)));
        let (module, columns) =
            fit.ok_or_else(|| refuse("the data does not fit the room for the symbol".to_owned()))?;
        let symbology = Symbology::Pdf417 {
            security: security as u8,
            columns: Some(columns as u8),
            rows: None,
            truncated: self.is_truncated,
            aspect: None,
        };
        let grid = place.grid;
        let barcode =
            Barcode::new(symbology, tokens.to_vec(), grid.length(module), grid.length(self.row_height(module)));
        let (width, height) = self.size(count, module, columns);
        let corner =
            if self.is_centred { place.moved((self.width - width) / 2, (self.height - height) / 2) } else { place };
        Ok((corner, barcode))
    }

    fn row_height(self, module: Dots) -> Dots {
        self.row_height.unwrap_or(4 * module).min(MOST_DOTS)
    }

    fn size(self, count: Dots, module: Dots, columns: Dots) -> (Dots, Dots) {
        let frame = if self.is_truncated { 35 } else { 69 };
        ((17 * columns + frame) * module, rows(count, columns) * self.row_height(module))
    }

    /// As many as the command allows if it names a number, else those of a symbol about twice as wide as it is high.
    fn columns(self, count: Dots, module: Dots) -> Option<Dots> {
        let fits = |&columns: &Dots| {
            let (width, height) = self.size(count, module, columns);
            let rows = rows(count, columns);
            width <= self.width
                && height <= self.height
                && rows <= self.most_rows.unwrap_or(90).min(90)
                && rows * columns <= MOST_CODEWORDS
        };
        let mut fitting = (1..=self.most_columns.unwrap_or(30).min(30)).filter(fits);
        let distortion = |&columns: &Dots| {
            let (width, height) = self.size(count, module, columns);
            (width - 2 * height).abs()
        };
        if self.most_columns.is_some() { fitting.next_back() } else { fitting.min_by_key(distortion) }
    }
}

fn rows(codewords: Dots, columns: Dots) -> Dots {
    ((codewords + columns - 1) / columns).max(3)
}

/// Aztec data in which ESC and a digit is a flag: 0 is FNC1, and 1 to 6 count the digits of an ECI. ESC ESC is ESC.
pub fn aztec_flags(mut rest: &[u8]) -> Option<Vec<Token>> {
    const ESC: u8 = 0x1b;
    let mut tokens = Vec::new();
    while let Some(&byte) = rest.split_off_first() {
        if byte != ESC {
            tokens.push(Token::Byte(byte));
            continue;
        }
        tokens.push(match *rest.split_off_first()? {
            ESC => Token::Byte(ESC),
            b'0' => Token::Fnc1,
            count @ b'1'..=b'6' => {
                Token::Eci(std::str::from_utf8(rest.split_off(..usize::from(count - b'0'))?).ok()?.parse().ok()?)
            }
            _ => return None,
        });
    }
    Some(tokens)
}

/// Class, country, postcode and message, if [`carrier_message`] makes these very bytes of them.
pub fn carrier_fields(mode: u8, scanned: &[u8]) -> Option<[Vec<u8>; 4]> {
    let (header, rest) = barcode::carrier::split_header(scanned);
    let mut fields = rest.splitn(4, |&byte| byte == GS);
    let [postcode, country, class, message] = [fields.next()?, fields.next()?, fields.next()?, fields.next()?];
    let message = [header, message].concat();
    let is_plain = postcode.iter().all(|byte| byte.is_ascii_alphanumeric() || *byte == b' ');
    let is_kept = is_plain && carrier_message(mode, class, country, postcode, &message) == Token::bytes(scanned);
    is_kept.then(|| [class.to_vec(), country.to_vec(), postcode.to_vec(), message])
}
