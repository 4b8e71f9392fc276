//! Any data with any options gives a sound symbol or an error.

use fastrand::Rng;
use label::Symbology::{self, *};
use label::{AztecSize, DataBarKind, QrLevel, Token};

use crate::{GRID, barcode};

fn symbologies(rng: &mut Rng) -> Vec<Symbology> {
    let (a, b, flag) = (rng.u8(..) >> rng.u8(..8), rng.u8(..) >> rng.u8(..8), rng.bool());
    let (rows, columns) = (rng.bool().then_some(a), rng.bool().then_some(b));
    let level = [QrLevel::L, QrLevel::M, QrLevel::Q, QrLevel::H][rng.usize(..4)];
    let mut all = vec![Code128, Code93, Codabar, Interleaved2of5, Industrial2of5, Standard2of5, Ean13, Ean8, UpcA];
    all.extend([UpcE, AddOn, Msi, Plessey, Telepen, Postnet, Planet, IntelligentMail, AustraliaPost, Fim, Tlc39]);
    all.extend([
        JapanPost,
        Matrix2of5,
        ChinaPost,
        Code39 { full_ascii: flag },
        Code11 { check_digits: a },
        Code16K,
        Code49 { rows },
        CodablockF { rows, columns },
        Pdf417 { security: a % 10, columns, rows, truncated: flag, aspect: flag.then(|| rng.u16(..)) },
        MicroPdf417 { columns, rows },
        Qr { level, version: rows, mask: columns },
        MicroQr { level, version: rows },
        DataMatrix { size: rows.zip(columns), rectangular: flag },
        MaxiCode { mode: a % 8 },
        DotCode { square_dots: flag, columns },
    ]);
    let sizes =
        [AztecSize::Percent(a), AztecSize::Compact { layers: a }, AztecSize::Full { layers: a }, AztecSize::Rune];
    all.extend(sizes.map(|size| Aztec { size }));
    use DataBarKind::*;
    let kinds = [Omni, Truncated, Stacked, StackedOmni, Limited, Expanded { segments: a }];
    all.extend(kinds.map(|kind| DataBar { kind, composite_row: rows, separator: b }));
    all
}

fn data(rng: &mut Rng) -> Vec<Token> {
    use Token::*;
    let (noise, longest) = ([0, 0, 5, 50][rng.usize(..4)], [3, 15, 15, 40, 300][rng.usize(..5)]);
    let length = rng.usize(..longest);
    let mut token = || match (rng.u8(..100) < noise, rng.u8(..4)) {
        (false, _) => Byte(rng.u8(b'0'..=b'9')),
        (true, 0) => [Fnc1, Fnc2, Fnc3, Fnc4, CodeA, CodeB, CodeC, Shift, Eci(26), Composite][rng.usize(..10)],
        (true, 1) => Byte(rng.u8(..)),
        (true, _) => Byte(rng.u8(b'A'..=b'Z')),
    };
    let mut data: Vec<Token> = (0..length).map(|_| token()).collect();
    if rng.u8(..4) == 0 {
        data.push(Composite);
        data.extend((0..rng.usize(..longest)).map(|_| Byte(rng.u8(b'0'..=b'9'))));
    }
    data
}

#[test]
fn no_encoder_panics_or_draws_outside_its_symbol() {
    let (mut rng, mut drawn) = (Rng::with_seed(1), 0);
    for _ in 0..600 {
        let data = data(&mut rng);
        for symbology in symbologies(&mut rng) {
            let barcode = barcode(symbology, data.clone(), rng.i32(0..4), rng.i32(0..40));
            match labelbridge_barcode::encode(&barcode, GRID) {
                // `encode` turns a panic into this error.
                Err(error) => assert!(!error.to_string().contains("encoder failed"), "{barcode:?}"),
                Ok(symbol) => {
                    let inside = |at, length, whole| at >= 0 && length > 0 && at + length <= whole;
                    for mark in &symbol.marks {
                        let fits =
                            inside(mark.x, mark.width, symbol.width) && inside(mark.y, mark.height, symbol.height);
                        assert!(fits, "{mark:?} of {barcode:?}");
                    }
                    drawn += 1;
                }
            }
        }
    }
    assert!(drawn > 3000, "only {drawn} symbols were drawn");
}
