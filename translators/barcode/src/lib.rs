//! Barcode data to black rectangles.
//!
//! [`encode`] gives a symbol in whole dots that carries exactly the data it was given, or an error that says why there
//! is none. It never panics, and no result depends on an earlier call. Position, rotation, bearer bars and the
//! drawing of the caption are left to the renderer.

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
mod matrix;
mod maxicode;
mod message;
mod pdf417;
mod postal;
mod qr;
mod stacked;
mod symbol;

use label::{Barcode, Resolution, Symbology, Token};

pub use error::Error;
pub use linear::code128::subsets as code128_subsets;
pub use symbol::{CaptionPart, Mark, Symbol};

use grid::Grid;
use linear::{code39, code128, retail, two_widths};
use symbol::Sizes;

/// The 7,089 digits of the largest QR code, with room for function codes.
const MAX_TOKENS: usize = 7200;

/// Encodes a barcode for a printer of this resolution.
pub fn encode(barcode: &Barcode, resolution: Resolution) -> Result<Symbol, Error> {
    if barcode.data.is_empty() {
        return Err(Error::Empty);
    }
    if barcode.data.len() > MAX_TOKENS {
        return Err(Error::TooLong);
    }
    let sizes = Sizes::of(barcode, resolution)?;
    let (symbology, data) = (barcode.symbology, &barcode.data[..]);
    std::panic::catch_unwind(|| symbol(symbology, data, sizes))
        .unwrap_or_else(|_| Err(Error::invalid("the encoder failed on this data")))
}

fn symbol(symbology: Symbology, data: &[Token], sizes: Sizes) -> Result<Symbol, Error> {
    if let Some(index) = data.iter().position(|&token| token == Token::Composite) {
        return composite::encode(symbology, &data[..index], &data[index + 1..], sizes);
    }
    let matrix = |quiet_zone, encode: &dyn Fn() -> Result<Grid, Error>| {
        Ok(matrix::modules(symbology, data, encode)?.symbol(sizes, quiet_zone))
    };
    match symbology {
        Symbology::Code128 => code128::encode(data, sizes),
        Symbology::Code39 { full_ascii } => code39::encode(data, full_ascii, sizes),
        Symbology::Code93 => code39::code93(data, sizes),
        Symbology::Code11 { check_digits } => two_widths::code11(data, check_digits, sizes),
        Symbology::Codabar => two_widths::codabar(data, sizes),
        Symbology::Interleaved2of5 => two_widths::interleaved(data, sizes),
        Symbology::Industrial2of5 => two_widths::industrial(data, sizes),
        Symbology::Standard2of5 => two_widths::standard(data, sizes),
        Symbology::Ean13 => retail::ean13(data, sizes),
        Symbology::Ean8 => retail::ean8(data, sizes),
        Symbology::UpcA => retail::upc_a(data, sizes),
        Symbology::UpcE => retail::upc_e(data, sizes),
        Symbology::AddOn => retail::add_on(data, sizes),
        Symbology::Msi => two_widths::msi(data, sizes),
        Symbology::Plessey => two_widths::plessey(data, sizes),
        Symbology::Telepen => two_widths::telepen(data, sizes),
        Symbology::Postnet => postal::postnet(data, false, sizes),
        Symbology::Planet => postal::postnet(data, true, sizes),
        Symbology::IntelligentMail => postal::intelligent_mail(data, sizes),
        Symbology::AustraliaPost => postal::australia_post(data, sizes),
        Symbology::Fim => postal::fim(data, sizes),
        Symbology::DataBar { kind, separator, .. } => {
            Ok(databar::DataBar::new(data, kind, false)?.symbol(separator, sizes))
        }
        Symbology::Tlc39 => composite::tlc39(data, sizes),
        Symbology::Code49 { rows } => stacked::code49(data, rows, sizes),
        Symbology::CodablockF { rows, columns } => stacked::codablock_f(data, rows, columns, sizes),
        Symbology::MicroPdf417 { columns, rows } => pdf417::micro::encode(data, columns, rows, sizes),
        Symbology::Pdf417 { security, columns, rows, truncated, aspect } => {
            pdf417::encode(data, pdf417::Shape { security, columns, rows, truncated, aspect }, sizes)
        }
        Symbology::Qr { level, version, mask } => matrix(4, &|| qr::encode(data, level, version, mask)),
        Symbology::MicroQr { level, version } => matrix(2, &|| qr::micro(data, level, version)),
        Symbology::DataMatrix { size, rectangular } => matrix(1, &|| datamatrix::encode(data, size, rectangular)),
        Symbology::Aztec { size } => matrix(0, &|| aztec::encode(data, size)),
        Symbology::MaxiCode { mode } => maxicode::encode(data, mode, sizes),
        Symbology::DotCode { square_dots, columns } => dotcode::encode(data, square_dots, columns, sizes),
    }
}
