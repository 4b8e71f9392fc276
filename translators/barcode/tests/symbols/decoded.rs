//! Codes that can hold the same data in many ways, read back by rxing.

use fastrand::Rng;
use label::{AztecSize, QrLevel, Symbology, Token};
use rxing::{BarcodeFormat, DecodeHints};

use crate::{GRID, barcode, picture, tokens};

/// What rxing reads, as Latin-1.
fn scan(symbology: Symbology, format: BarcodeFormat, data: Vec<Token>) -> Result<Vec<u8>, String> {
    let symbol = labelbridge_barcode::encode(&barcode(symbology, data, 3, 9), GRID).map_err(|e| e.to_string())?;
    // rxing samples the last rows of a MaxiCode in the wrong place if there is a margin above it.
    let (bitmap, margin) = (picture(&symbol), if format == BarcodeFormat::MAXICODE { 0 } else { 32 });
    let (width, height) = (bitmap.width() + 2 * margin, bitmap.height() + 2 * margin);
    let black = |at: usize| bitmap.get((at % width).wrapping_sub(margin), (at / width).wrapping_sub(margin));
    let luma = (0..width * height).map(|at| if black(at) { 0 } else { 255 }).collect();
    let mut hints =
        DecodeHints { PureBarcode: Some(true), CharacterSet: Some("ISO-8859-1".into()), ..DecodeHints::default() };
    // When it tries harder it looks for a MaxiCode's rings, and misses them at 8 dots/mm.
    hints.TryHarder = Some(format != BarcodeFormat::MAXICODE);
    let found = rxing::helpers::detect_in_luma_with_hints(luma, width as u32, height as u32, Some(format), &mut hints);
    Ok(found.map_err(|error| error.to_string())?.getText().chars().map(|character| character as u8).collect())
}

/// Runs of digits, capitals, small letters and any bytes up to `last`, so that encoders change mode.
fn mixed(rng: &mut Rng, runs: usize, last: u8) -> Vec<u8> {
    let mut data = Vec::new();
    for _ in 0..rng.usize(1..=runs) {
        let range = [b'0'..=b'9', b'A'..=b'Z', b'a'..=b'z', b' '..=b'/', 0..=last][rng.usize(..5)].clone();
        data.extend((0..rng.usize(1..15)).map(|_| rng.u8(range.clone())));
    }
    data
}

fn reads_back(symbology: Symbology, format: BarcodeFormat, runs: usize, last: u8) {
    let mut rng = Rng::with_seed(7);
    for _ in 0..30 {
        let data = mixed(&mut rng, runs, last);
        assert_eq!(scan(symbology, format, Token::bytes(&data)).as_ref(), Ok(&data), "{}", data.escape_ascii());
    }
}

#[test]
fn code_128_reads_back() {
    reads_back(Symbology::Code128, BarcodeFormat::CODE_128, 4, 255);
}

#[test]
fn qr_reads_back() {
    reads_back(Symbology::Qr { level: QrLevel::Q, version: None, mask: None }, BarcodeFormat::QR_CODE, 8, 127);
}

#[test]
fn data_matrix_reads_back() {
    reads_back(Symbology::DataMatrix { size: None, rectangular: false }, BarcodeFormat::DATA_MATRIX, 8, 127);
    reads_back(Symbology::DataMatrix { size: None, rectangular: true }, BarcodeFormat::DATA_MATRIX, 2, 127);
}

#[test]
fn aztec_reads_back() {
    reads_back(Symbology::Aztec { size: AztecSize::Percent(23) }, BarcodeFormat::AZTEC, 8, 255);
}

#[test]
fn pdf417_reads_back() {
    for truncated in [false, true] {
        let symbology = Symbology::Pdf417 { security: 2, columns: None, rows: None, truncated, aspect: None };
        reads_back(symbology, BarcodeFormat::PDF_417, 8, 255);
    }
}

#[test]
fn maxicode_reads_back() {
    reads_back(Symbology::MaxiCode { mode: 4 }, BarcodeFormat::MAXICODE, 3, 255);
    let parcel = "[)>\x1e01\x1d96152382802\x1d840\x1d001\x1d1Z00004951\x1dUPSN\x1e\x04";
    assert_eq!(scan(Symbology::MaxiCode { mode: 2 }, BarcodeFormat::MAXICODE, tokens(parcel)), Ok(parcel.into()));
}
