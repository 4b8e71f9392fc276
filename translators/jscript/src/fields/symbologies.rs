//! The names of barcode types, and their `+` options.

use label::{AztecSize, DataBarKind, QrLevel, Symbology};

/// How the field's data becomes the symbol's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reading {
    Plain,
    /// Application identifiers in brackets.
    Gs1,
    Hibc,
    DeutschePost,
    /// A UPC-A number, to be shortened.
    ZeroSuppressed,
    /// An add-on of this many digits.
    Digits(usize),
}

/// The side of a Data Matrix that no option has fixed.
pub const OPEN_SIDE: u8 = 0;

const QR: Symbology = Symbology::Qr { level: QrLevel::L, version: None, mask: None };
const MATRIX: Symbology = Symbology::DataMatrix { size: None, rectangular: false };

const fn databar(kind: DataBarKind) -> Symbology {
    Symbology::DataBar { kind, composite_row: None, separator: 1 }
}

/// Names are in capitals, without blanks and hyphens. The single letters are the short codes that the manual lists.
pub const TYPES: [(&[&str], Symbology, Reading); 34] = [
    (&["2OF5INTERLEAVED", "2OF5"], Symbology::Interleaved2of5, Reading::Plain),
    (&["ADDON2"], Symbology::AddOn, Reading::Digits(2)),
    (&["ADDON5"], Symbology::AddOn, Reading::Digits(5)),
    (&["AZTEC"], Symbology::Aztec { size: AztecSize::USUAL }, Reading::Plain),
    (&["CODABAR"], Symbology::Codabar, Reading::Plain),
    (&["CODABLOCKF"], Symbology::CodablockF { rows: None, columns: None }, Reading::Plain),
    (&["CODE39"], Symbology::Code39 { full_ascii: false }, Reading::Plain),
    (&["CODE39FULL"], Symbology::Code39 { full_ascii: true }, Reading::Plain),
    (&["CODE93"], Symbology::Code93, Reading::Plain),
    (&["CODE128"], Symbology::Code128, Reading::Plain),
    (&["DATAMATRIX"], MATRIX, Reading::Plain),
    (&["DBP"], Symbology::Interleaved2of5, Reading::DeutschePost),
    (&["DOTCODE"], Symbology::DotCode { square_dots: false, columns: None }, Reading::Plain),
    (&["EAN8", "JAN8"], Symbology::Ean8, Reading::Plain),
    (&["EAN13", "JAN13"], Symbology::Ean13, Reading::Plain),
    (&["EAN128", "UCC128", "GS1128", "Q"], Symbology::Code128, Reading::Gs1),
    (&["GS1DATAMATRIX", "EANDATAMATRIX"], MATRIX, Reading::Gs1),
    (&["FIM"], Symbology::Fim, Reading::Plain),
    (&["GS1QRCODE"], QR, Reading::Gs1),
    (&["HIBC"], Symbology::Code39 { full_ascii: false }, Reading::Hibc),
    (&["MAXICODE"], Symbology::MaxiCode { mode: 4 }, Reading::Plain),
    (&["MICROPDF"], Symbology::MicroPdf417 { columns: None, rows: None }, Reading::Plain),
    (&["MICROQR"], Symbology::MicroQr { level: QrLevel::L, version: None }, Reading::Plain),
    (&["MSI"], Symbology::Msi, Reading::Plain),
    (
        &["PDF417"],
        Symbology::Pdf417 { security: 2, columns: None, rows: None, truncated: false, aspect: None },
        Reading::Plain,
    ),
    (&["PLESSEY"], Symbology::Plessey, Reading::Plain),
    (&["POSTNET"], Symbology::Postnet, Reading::Plain),
    (&["QRCODE"], QR, Reading::Plain),
    (&["RSS14", "GS1OMNI"], databar(DataBarKind::Omni), Reading::Plain),
    (&["RSSLIMITED", "RSS14LIMITED"], databar(DataBarKind::Limited), Reading::Plain),
    (&["RSSEXPANDED"], databar(DataBarKind::Expanded { segments: 22 }), Reading::Gs1),
    (&["UPCA", "B"], Symbology::UpcA, Reading::Plain),
    (&["UPCE", "Y"], Symbology::UpcE, Reading::Plain),
    (&["UPCE0", "C"], Symbology::UpcE, Reading::ZeroSuppressed),
];

/// Applies an option of the symbology itself. `None` if it has no such option.
pub fn apply(symbology: &mut Symbology, name: &str, number: Option<u8>) -> Option<()> {
    let qr_level = || match (name, number) {
        ("ELL", None) | ("EL", Some(0 | 1)) => Some(QrLevel::L),
        ("ELM", None) | ("EL", Some(2)) => Some(QrLevel::M),
        ("ELQ", None) | ("EL", Some(3)) => Some(QrLevel::Q),
        ("ELH", None) | ("EL", Some(4)) => Some(QrLevel::H),
        _ => None,
    };
    match (symbology, name) {
        (Symbology::Qr { .. }, "MODEL") => {}
        (Symbology::Qr { version, .. }, "VERSION") => *version = Some(number?),
        // The smallest version is also the one that grows with the data.
        (Symbology::MicroQr { version, .. }, "VERSION") => *version = Some(number?).filter(|version| *version > 1),
        (Symbology::Qr { level, .. } | Symbology::MicroQr { level, .. }, _) => *level = qr_level()?,
        (Symbology::Aztec { size }, "EL") => *size = AztecSize::Percent(number?),
        (Symbology::DataMatrix { rectangular, .. }, "RECT") => *rectangular = true,
        (Symbology::DataMatrix { size, .. }, "ROWS") => *size = Some((number?, size.map_or(OPEN_SIDE, |size| size.1))),
        (Symbology::DataMatrix { size, .. }, "COLS") => *size = Some((size.map_or(OPEN_SIDE, |size| size.0), number?)),
        (Symbology::DotCode { square_dots, .. }, "SQUARES") => *square_dots = true,
        (Symbology::MaxiCode { mode }, "MODE") => *mode = number?,
        (Symbology::Pdf417 { security, .. }, "EL") => *security = number?,
        (Symbology::Pdf417 { truncated, .. }, "TRUNCATED") => *truncated = true,
        (Symbology::Pdf417 { rows, .. } | Symbology::CodablockF { rows, .. }, "ROWS") => *rows = Some(number?),
        (
            Symbology::Pdf417 { columns, .. }
            | Symbology::MicroPdf417 { columns, .. }
            | Symbology::CodablockF { columns, .. },
            "COLS",
        ) => *columns = Some(number?),
        (Symbology::DataBar { composite_row, .. }, "CC") => *composite_row = Some(number?),
        (Symbology::DataBar { kind: DataBarKind::Expanded { segments }, .. }, "STACKED") => {
            *segments = number.unwrap_or(4)
        }
        (Symbology::DataBar { kind, .. }, "TRUNCATED") => *kind = DataBarKind::Truncated,
        (Symbology::DataBar { kind, .. }, "STACKED") => *kind = DataBarKind::Stacked,
        (Symbology::DataBar { kind, .. }, "STACKEDOMNI") => *kind = DataBarKind::StackedOmni,
        _ => return None,
    }
    Some(())
}
