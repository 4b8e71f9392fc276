//! Modules that are encoded once and laid out at several sizes.

use label::{Barcode, QrLevel, Resolution, Symbology, Token};
use labelbridge_barcode::{Error, Modules, qr_side};

use crate::{GRID, barcode, tokens};

#[test]
fn one_encoding_is_laid_out_at_any_size() {
    let small = barcode(Symbology::Code39 { full_ascii: false }, tokens("A"), 1, 10);
    let mut modules = Modules::default();
    modules.add(&small);
    let large = Barcode { module: GRID.length(2), wide: GRID.length(5), height: GRID.length(30), ..small.clone() };
    let size = |code| modules.symbol(code, GRID).map(|symbol| (symbol.width, symbol.height));
    // With start and stop there are three characters of six narrow and three wide elements, and two narrow gaps.
    assert_eq!(size(&small), Ok((20 + 9 * 3, 10)));
    assert_eq!(size(&large), Ok((20 * 2 + 9 * 5, 30)));
}

#[test]
fn a_barcode_never_gets_the_modules_of_another() {
    let ean = |digits: &str| barcode(Symbology::Ean8, tokens(digits), 2, 40);
    let mut modules = Modules::default();
    // More than it keeps.
    let codes: Vec<Barcode> = (0..300).map(|number| ean(&format!("{number:07}"))).collect();
    codes.iter().for_each(|code| modules.add(code));
    for code in &codes {
        let caption = modules.symbol(code, Resolution::DPI_300).unwrap().caption;
        assert_eq!(caption[..7].iter().map(|part| part.text.as_str()).collect::<String>(), code.text());
    }
    let other_symbology = Barcode { symbology: Symbology::Ean13, ..codes[0].clone() };
    assert_eq!(modules.symbol(&other_symbology, GRID), Err(Error::Length { expected: "12 or 13 digits", found: 7 }));
}

#[test]
fn the_side_of_a_qr_code_follows_the_capacities_of_the_standard() {
    let side = |digits: usize, level| qr_side(&Token::bytes("7".repeat(digits)), level);
    assert_eq!([side(41, QrLevel::L), side(42, QrLevel::L)], [Ok(21), Ok(25)]);
    assert_eq!([side(17, QrLevel::H), side(18, QrLevel::H)], [Ok(21), Ok(25)]);
    assert_eq!([side(7089, QrLevel::L), side(7090, QrLevel::L)], [Ok(177), Err(Error::TooLong)]);
}
