//! Barcode data to black rectangles.
//!
//! [`encode`] gives a symbol in whole dots that carries exactly the data it was given, or an error that says why there
//! is none. It never panics, and no result depends on an earlier call. Position, rotation, bearer bars and the
//! drawing of the caption are left to the renderer. [`Modules`] gives the same symbols at several sizes for the price
//! of one encoding.
//!
//! ```
//! use label::{Barcode, Length, Resolution, Symbology, Token};
//!
//! let ean = Barcode::new(Symbology::Ean13, Token::bytes("400638133393"), Length::mm(0.25), Length::mm(10.0));
//! let symbol = labelbridge_barcode::encode(&ean, Resolution::DPI_203)?;
//! assert_eq!((symbol.width, symbol.height), (95 * 2, 80));
//! # Ok::<(), labelbridge_barcode::Error>(())
//! ```

mod aztec;
mod bits;
pub mod carrier;
pub mod check;
mod composite;
mod databar;
mod datamatrix;
mod dotcode;
mod error;
mod general_field;
mod grid;
pub mod gs1;
mod linear;
mod maxicode;
mod message;
mod modules;
mod pattern;
mod pdf417;
mod postal;
mod qr;
mod series;
mod stacked;
mod symbol;

use label::{Barcode, Resolution, Symbology, Token};

pub use error::Error;
pub use linear::code39::pairs as code39_pairs;
pub use linear::code128::subsets as code128_subsets;
pub use modules::Modules;
pub use pdf417::codewords as pdf417_codewords;
pub use qr::side as qr_side;
pub use series::split_pdf417;
pub use symbol::{CaptionPart, Mark, Symbol};

use grid::Grid;
use linear::{code39, code128, retail, two_widths};
use pattern::Pattern;

/// Encodes a barcode for a printer of this resolution.
pub fn encode(barcode: &Barcode, resolution: Resolution) -> Result<Symbol, Error> {
    Modules::default().symbol(barcode, resolution)
}

fn pattern(symbology: Symbology, data: &[Token]) -> Result<Pattern, Error> {
    if let Some(&Token::Part(part)) = data.last() {
        series::check(symbology, part)?;
    }
    if let Some(index) = data.iter().position(|&token| token == Token::Composite) {
        return composite::encode(symbology, &data[..index], &data[index + 1..]);
    }
    let matrix = |grid: Grid, quiet_zone| Ok(Pattern::new(move |sizes| grid.symbol(sizes, quiet_zone)));
    match symbology {
        Symbology::Code128 => code128::encode(data),
        Symbology::Code39 { full_ascii } => code39::encode(data, full_ascii),
        Symbology::Code93 => code39::code93(data),
        Symbology::Code11 { check_digits } => two_widths::code11(data, check_digits),
        Symbology::Codabar => two_widths::codabar(data),
        Symbology::Interleaved2of5 => two_widths::interleaved(data),
        Symbology::Industrial2of5 => two_widths::industrial(data),
        Symbology::Standard2of5 => two_widths::standard(data),
        Symbology::Matrix2of5 => two_widths::matrix(data),
        Symbology::Ean13 => retail::ean13(data),
        Symbology::Ean8 => retail::ean8(data),
        Symbology::UpcA => retail::upc_a(data),
        Symbology::UpcE => retail::upc_e(data),
        Symbology::AddOn => retail::add_on(data),
        Symbology::Msi => two_widths::msi(data),
        Symbology::Plessey => two_widths::plessey(data),
        Symbology::Telepen => two_widths::telepen(data),
        Symbology::Postnet => postal::postnet(data, false),
        Symbology::Planet => postal::postnet(data, true),
        Symbology::IntelligentMail => postal::intelligent_mail(data),
        Symbology::AustraliaPost => postal::australia_post(data),
        Symbology::JapanPost => postal::japan_post(data),
        Symbology::ChinaPost => two_widths::china_post(data),
        Symbology::Fim => postal::fim(data),
        Symbology::DataBar { kind, separator, .. } => {
            let bars = databar::DataBar::new(data, kind, false)?;
            Ok(Pattern::new(move |sizes| bars.symbol(separator, sizes)))
        }
        Symbology::Tlc39 => composite::tlc39(data),
        Symbology::Code16K => stacked::code16k(data),
        Symbology::Code49 { rows } => stacked::code49(data, rows),
        Symbology::CodablockF { rows, columns } => stacked::codablock_f(data, rows, columns),
        Symbology::MicroPdf417 { columns, rows } => pdf417::micro::encode(data, columns, rows),
        Symbology::Pdf417 { security, columns, rows, truncated, aspect } => {
            pdf417::encode(data, pdf417::Shape { security, columns, rows, truncated, aspect })
        }
        Symbology::Qr { level, version, mask } => matrix(qr::encode(data, level, version, mask)?, 4),
        Symbology::MicroQr { level, version } => matrix(qr::micro(data, level, version)?, 2),
        Symbology::DataMatrix { size, rectangular } => matrix(datamatrix::encode(data, size, rectangular)?, 1),
        Symbology::Aztec { size } => matrix(aztec::encode(data, size)?, 0),
        Symbology::MaxiCode { mode } => maxicode::encode(data, mode),
        Symbology::DotCode { square_dots, columns } => dotcode::encode(data, square_dots, columns),
    }
}
