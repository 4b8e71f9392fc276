//! Barcode fields: what they hold and how they are to be encoded.

use crate::{CodePage, Font, Length, Margins};

/// A barcode. The field's origin is the top left corner of the symbol, without quiet zone or caption.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Barcode {
    pub symbology: Symbology,
    /// Readers have already added every optional check digit; the encoder adds those that the symbology demands.
    pub data: Vec<Token>,
    /// The narrow element, or the side of a matrix code's module. MaxiCode has one size, and ignores it.
    pub module: Length,
    /// The wide element of codes with two widths. In postal codes, the pitch of the bars.
    pub wide: Length,
    /// The bars of a linear code, or one row of a stacked code. Matrix codes ignore it.
    pub height: Length,
    pub caption: Option<Caption>,
    pub bearers: Bearers,
    /// The symbol is cut out of a box, which is the symbol's own box grown by these margins.
    pub knockout: Option<Margins>,
}

impl Barcode {
    /// A symbol with a ratio of 3 and no caption.
    pub fn new(symbology: Symbology, data: Vec<Token>, module: Length, height: Length) -> Barcode {
        let bearers = Bearers::default();
        Barcode { symbology, data, module, wide: module * 3.0, height, caption: None, bearers, knockout: None }
    }

    /// The data as a scanner gives it: a leading FNC1 is left out and a later one is GS.
    pub fn bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::with_capacity(self.data.len());
        for token in &self.data {
            match token {
                Token::Byte(byte) => bytes.push(*byte),
                Token::Fnc1 | Token::Composite if !bytes.is_empty() => bytes.push(0x1d),
                _ => {}
            }
        }
        bytes
    }

    pub fn part(&self) -> Option<SeriesPart> {
        if let Some(Token::Part(part)) = self.data.last() { Some(*part) } else { None }
    }

    /// [`Barcode::bytes`] read as UTF-8, or as Latin-1 if they are not.
    pub fn text(&self) -> String {
        CodePage::LATIN_1.decode_unless_utf_8(&self.bytes())
    }
}

/// The readable line of a linear code.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Caption {
    pub font: Font,
    /// Centred on the symbol in place of the symbology's own text.
    pub text: Option<String>,
    pub above: bool,
    /// From the bottom of the bars down to the baseline, or from their top up to it.
    pub baseline: Length,
    /// How far the guard bars of EAN and UPC reach below the others.
    pub guard: Length,
}

/// The thickness of the bars above and below a symbol. They lie outside it and span its quiet zones.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Bearers {
    pub top: Length,
    pub bottom: Length,
}

/// One element of barcode data. A leading [`Token::Fnc1`] makes Code 128, Data Matrix, QR, Aztec and DotCode GS1 symbols.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Token {
    Byte(u8),
    Fnc1,
    Fnc2,
    /// Reader programming.
    Fnc3,
    Fnc4,
    /// Code 128 starts in this subset, or changes to it. The encoder stays there until the data forces it out.
    /// Data without any of these three is encoded with automatic subsets.
    CodeA,
    CodeB,
    CodeC,
    /// Code 128 takes the next character from the other of subsets A and B.
    Shift,
    /// What follows is in this extended channel interpretation.
    Eci(u32),
    /// What follows is the 2D part of a GS1 composite symbol, above DataBar, EAN, UPC or Code 128.
    Composite,
    /// The symbol is one of a series, whose data a scanner joins. It stands last.
    Part(SeriesPart),
}

/// A symbol's place in a series: structured append, or Macro PDF417.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SeriesPart {
    /// From 1.
    pub number: u8,
    pub count: u8,
    /// What tells one series from another. QR takes the first byte as the parity of all data, and MaxiCode has none.
    pub id: [u8; 2],
}

impl Token {
    /// `None` for a function code.
    pub fn byte(&self) -> Option<u8> {
        if let Token::Byte(byte) = self { Some(*byte) } else { None }
    }

    pub fn bytes(bytes: impl AsRef<[u8]>) -> Vec<Token> {
        bytes.as_ref().iter().map(|&byte| Token::Byte(byte)).collect()
    }
}

/// An option that is `None` is the encoder's choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbology {
    Code128,
    /// The 43 characters, without start and stop. With `full_ascii` the encoder writes the others as pairs.
    Code39 {
        full_ascii: bool,
    },
    Code93,
    /// With one or two check digits, which the encoder adds.
    Code11 {
        check_digits: u8,
    },
    /// The data starts and ends with one of A to D.
    Codabar,
    /// An odd number of digits gets a leading zero.
    Interleaved2of5,
    Industrial2of5,
    Standard2of5,
    Matrix2of5,
    /// Data Logic 2 of 5.
    ChinaPost,
    /// The EAN and UPC codes take their digits with or without the check digit.
    Ean13,
    Ean8,
    UpcA,
    /// The number system and six digits.
    UpcE,
    /// Two or five digits.
    AddOn,
    Msi,
    Plessey,
    Telepen,
    Postnet,
    Planet,
    IntelligentMail,
    AustraliaPost,
    /// The customer barcode: digits, letters and hyphens, of which it holds the first 20 places.
    JapanPost,
    /// One letter, A to E.
    Fim,
    /// Expanded symbols and composite parts hold GS1 element strings with FNC1 separators; the others 13 or 14 digits.
    /// `height` is that of the whole linear part, and zero asks for the standard height. `composite_row` and
    /// `separator`, the height of each separator row (normally 1), are in modules.
    DataBar {
        kind: DataBarKind,
        composite_row: Option<u8>,
        separator: u8,
    },
    /// Six digits, then a comma and the data of the 2D part.
    Tlc39,
    Code16K,
    Code49 {
        rows: Option<u8>,
    },
    CodablockF {
        rows: Option<u8>,
        columns: Option<u8>,
    },
    /// `aspect` is rows to columns in percent, for when neither is given.
    Pdf417 {
        security: u8,
        columns: Option<u8>,
        rows: Option<u8>,
        truncated: bool,
        aspect: Option<u16>,
    },
    MicroPdf417 {
        columns: Option<u8>,
        rows: Option<u8>,
    },
    Qr {
        level: QrLevel,
        version: Option<u8>,
        mask: Option<u8>,
    },
    MicroQr {
        level: QrLevel,
        version: Option<u8>,
    },
    /// ECC 200. `size` is rows and columns, DMRE sizes included.
    DataMatrix {
        size: Option<(u8, u8)>,
        rectangular: bool,
    },
    Aztec {
        size: AztecSize,
    },
    /// In modes 2 and 3 the data is what a scanner gives: postcode, country and service class, each followed by GS,
    /// stand first, or right after a `[)>` RS `01` GS `yy` header.
    MaxiCode {
        mode: u8,
    },
    DotCode {
        square_dots: bool,
        columns: Option<u8>,
    },
}

impl Symbology {
    /// The name that `inspect` and hooks use.
    pub fn name(self) -> &'static str {
        match self {
            Symbology::Code128 => "code128",
            Symbology::Code39 { .. } => "code39",
            Symbology::Code93 => "code93",
            Symbology::Code11 { .. } => "code11",
            Symbology::Codabar => "codabar",
            Symbology::Interleaved2of5 => "itf",
            Symbology::Industrial2of5 => "industrial2of5",
            Symbology::Standard2of5 => "standard2of5",
            Symbology::Matrix2of5 => "matrix2of5",
            Symbology::Ean13 => "ean13",
            Symbology::Ean8 => "ean8",
            Symbology::UpcA => "upca",
            Symbology::UpcE => "upce",
            Symbology::AddOn => "addon",
            Symbology::Msi => "msi",
            Symbology::Plessey => "plessey",
            Symbology::Telepen => "telepen",
            Symbology::Postnet => "postnet",
            Symbology::Planet => "planet",
            Symbology::IntelligentMail => "intelligentmail",
            Symbology::AustraliaPost => "australiapost",
            Symbology::JapanPost => "japanpost",
            Symbology::ChinaPost => "chinapost",
            Symbology::Fim => "fim",
            Symbology::DataBar { .. } => "databar",
            Symbology::Tlc39 => "tlc39",
            Symbology::Code16K => "code16k",
            Symbology::Code49 { .. } => "code49",
            Symbology::CodablockF { .. } => "codablockf",
            Symbology::Pdf417 { .. } => "pdf417",
            Symbology::MicroPdf417 { .. } => "micropdf417",
            Symbology::Qr { .. } => "qr",
            Symbology::MicroQr { .. } => "microqr",
            Symbology::DataMatrix { .. } => "datamatrix",
            Symbology::Aztec { .. } => "aztec",
            Symbology::MaxiCode { .. } => "maxicode",
            Symbology::DotCode { .. } => "dotcode",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DataBarKind {
    Omni,
    Truncated,
    Stacked,
    StackedOmni,
    Limited,
    /// Stacked when the symbol has more than this many segments.
    Expanded {
        segments: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum QrLevel {
    L,
    M,
    Q,
    H,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AztecSize {
    /// The smallest symbol with this share of error correction.
    Percent(u8),
    Compact {
        layers: u8,
    },
    Full {
        layers: u8,
    },
    /// The data is a decimal number up to 255.
    Rune,
}

impl AztecSize {
    /// The error correction that the standard recommends.
    pub const USUAL: AztecSize = AztecSize::Percent(23);

    /// The size for its number in ZPL and DPL, which count alike.
    pub fn from_number(number: u32) -> Option<AztecSize> {
        match number {
            0 => Some(AztecSize::USUAL),
            1..=99 => Some(AztecSize::Percent(number as u8)),
            101..=104 => Some(AztecSize::Compact { layers: (number - 100) as u8 }),
            201..=232 => Some(AztecSize::Full { layers: (number - 200) as u8 }),
            300 => Some(AztecSize::Rune),
            _ => None,
        }
    }

    pub fn number(self) -> u32 {
        match self {
            AztecSize::Percent(percent) => percent.min(99).into(),
            AztecSize::Compact { layers } => 100 + u32::from(layers),
            AztecSize::Full { layers } => 200 + u32::from(layers),
            AztecSize::Rune => 300,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::AztecSize;

    #[test]
    fn aztec_sizes_have_the_numbers_of_the_manuals() {
        let (compact, full) = (AztecSize::Compact { layers: 4 }, AztecSize::Full { layers: 32 });
        for (number, size) in [(99, AztecSize::Percent(99)), (104, compact), (232, full), (300, AztecSize::Rune)] {
            assert_eq!((AztecSize::from_number(number), size.number()), (Some(size), number));
        }
        assert_eq!(AztecSize::from_number(0), Some(AztecSize::Percent(23)));
        assert_eq!([100, 105, 200, 233, 301].map(AztecSize::from_number), [None; 5]);
        assert_eq!(AztecSize::Percent(101).number(), 99, "101 would ask for a compact symbol");
    }
}
