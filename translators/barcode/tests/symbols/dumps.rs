//! Modules against those that `zint --dump` printed, which `zint.txt` holds under each command's arguments.

use std::fmt::Write;
use std::process::Command;

use label::DataBarKind::{self, *};
use label::Symbology::{self, *};
use label::{AztecSize, Barcode, QrLevel};

use crate::{GRID, barcode, picture, tokens};

const fn databar(kind: DataBarKind) -> Symbology {
    DataBar { kind, composite_row: None, separator: 1 }
}

const LONG: &str = "^91ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZ";

/// The symbology, the wide element in modules, the data, and zint's arguments.
#[rustfmt::skip]
const CASES: &[(Symbology, i32, &str, &str)] = &[
    (Code128, 2, "Ab123456x", "-b CODE128 -d Ab123456x"),
    (Code128, 2, "^010950110153000310AB", "-b GS1_128 -d [01]09501101530003[10]AB"),
    (Code39 { full_ascii: false }, 2, "AZ-09$/+%.", "-b CODE39 -d AZ-09$/+%."),
    (Code39 { full_ascii: true }, 2, "a#Z{", "-b EXCODE39 -d a#Z{"),
    (Code93, 2, "Code-93", "-b CODE93 -d Code-93"),
    (Code11 { check_digits: 2 }, 2, "0123456789-", "-b CODE11 -d 0123456789-"),
    (Code11 { check_digits: 1 }, 2, "123-45", "-b CODE11 --vers=1 -d 123-45"),
    (Codabar, 2, "A0123456789-$:/.+D", "-b CODABAR -d A0123456789-$:/.+D"),
    (Interleaved2of5, 3, "123456789", "-b C25INTER -d 123456789"),
    (Industrial2of5, 3, "0123456789", "-b C25IND -d 0123456789"),
    (Standard2of5, 3, "0123456789", "-b C25IATA -d 0123456789"),
    (Ean13, 2, "400638133393", "-b EANX -d 400638133393"),
    (Ean8, 2, "9638507", "-b EANX -d 9638507"),
    (UpcA, 2, "03600029145", "-b UPCA -d 03600029145"),
    (UpcE, 2, "0425261", "-b UPCE -d 0425261"),
    (AddOn, 2, "53", "-b EANX -d 53"),
    (AddOn, 2, "52495", "-b EANX -d 52495"),
    (Msi, 2, "0123456789", "-b MSI_PLESSEY -d 0123456789"),
    (Plessey, 3, "0123456789ABCDEF", "-b PLESSEY -d 0123456789ABCDEF"),
    (Telepen, 3, "Telepen1", "-b TELEPEN -d Telepen1"),
    (Postnet, 2, "012345678", "-b POSTNET -d 012345678"),
    (Planet, 2, "40123456789", "-b PLANET -d 40123456789"),
    (IntelligentMail, 2, "01234567094987654321-01234567891", "-b USPS_IMAIL -d 01234567094987654321-01234567891"),
    (AustraliaPost, 2, "39987520", "-b AUSPOST -d 39987520"),
    (AustraliaPost, 2, "39987520AB12c", "-b AUSPOST -d 39987520AB12c"),
    (JapanPost, 2, "15400233-16-4-205", "-b JAPANPOST -d 15400233-16-4-205"),
    (JapanPost, 2, "1A", "-b JAPANPOST -d 1A"),
    (ChinaPost, 3, "0123456789", "-b C25LOGIC -d 0123456789"),
    (Fim, 2, "A", "-b FIM -d A"),
    (Fim, 2, "B", "-b FIM -d B"),
    (Fim, 2, "C", "-b FIM -d C"),
    (Fim, 2, "D", "-b FIM -d D"),
    (databar(Omni), 2, "0950110153000", "-b DBAR_OMN -d 0950110153000"),
    (databar(Truncated), 2, "2001234567890", "-b DBAR_OMN -d 2001234567890"),
    (databar(Stacked), 2, "0950110153000", "-b DBAR_STK -d 0950110153000"),
    (databar(StackedOmni), 2, "0003456789012", "-b DBAR_OMNSTK -d 0003456789012"),
    (databar(Limited), 2, "1501234567890", "-b DBAR_LTD -d 1501234567890"),
    (databar(Expanded { segments: 22 }), 2, "^01988987654321063202012345", "-b DBAR_EXP -d [01]98898765432106[3202]012345"),
    (databar(Expanded { segments: 22 }), 2, "^01900123456789083103001750", "-b DBAR_EXP -d [01]90012345678908[3103]001750"),
    (databar(Expanded { segments: 22 }), 2, "^10Ab-12^21123456", "-b DBAR_EXP -d [10]Ab-12[21]123456"),
    (databar(Expanded { segments: 4 }), 2, "^0198898765432106320201234515991231", "-b DBAR_EXPSTK --cols=2 -d [01]98898765432106[3202]012345[15]991231"),
    (databar(Expanded { segments: 6 }), 2, "^010950110153000310ABC123", "-b DBAR_EXPSTK --cols=3 -d [01]09501101530003[10]ABC123"),
    (databar(Omni), 2, "0361234567890|11990102", "-b DBAR_OMN_CC --primary=0361234567890 -d [11]990102"),
    (databar(Stacked), 2, "0341234567890|17010200", "-b DBAR_STK_CC --primary=0341234567890 -d [17]010200"),
    (databar(StackedOmni), 2, "0341234567890|10AB1", "-b DBAR_OMNSTK_CC --primary=0341234567890 -d [10]AB1"),
    (databar(Limited), 2, "1311234567890|21abc123", "-b DBAR_LTD_CC --primary=1311234567890 -d [21]abc123"),
    (databar(Expanded { segments: 22 }), 2, "^01937123456789043103001234|911A2B3C4D5E", "-b DBAR_EXP_CC --primary=[01]93712345678904[3103]001234 -d [91]1A2B3C4D5E"),
    (Ean13, 2, "331234567890|211234-abcd", "-b EANX_CC --primary=331234567890 -d [21]1234-abcd"),
    (Ean8, 2, "1234567|21A12345678", "-b EANX_CC --primary=1234567 -d [21]A12345678"),
    (UpcA, 2, "03600029145|10123", "-b UPCA_CC --primary=03600029145 -d [10]123"),
    (UpcE, 2, "0121230|15021231", "-b UPCE_CC --primary=0121230 -d [15]021231"),
    (Code128, 2, "^0103212345678906|21A1B2C3D4E5F6G7H8", "-b GS1_128_CC --primary=[01]03212345678906 -d [21]A1B2C3D4E5F6G7H8"),
    (Ean13, 2, "331234567890|91ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZ", "-b EANX_CC --primary=331234567890 -d [91]ABCDEFGHIJKLMNOPQRSTUVWXYZABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    (Code16K, 2, "0123456789", "-b CODE16K -d 0123456789"),
    (Code16K, 2, "abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz", "-b CODE16K -d abcdefghijklmnopqrstuvwxyzabcdefghijklmnopqrstuvwxyz"),
    (Code49 { rows: None }, 2, "MULTIPLE-ROWS", "-b CODE49 -d MULTIPLE-ROWS"),
    (CodablockF { rows: None, columns: Some(6) }, 2, "Codablock-symbol", "-b CODABLOCKF --cols=11 -d Codablock-symbol"),
    (MicroPdf417 { columns: Some(1), rows: None }, 2, "12345678901234", "-b MICROPDF417 --cols=1 -d 12345678901234"),
    (MicroPdf417 { columns: Some(2), rows: None }, 2, "MICROPDF", "-b MICROPDF417 --cols=2 -d MICROPDF"),
    (MicroPdf417 { columns: Some(3), rows: None }, 2, "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "-b MICROPDF417 --cols=3 -d ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    (MicroPdf417 { columns: Some(4), rows: None }, 2, "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "-b MICROPDF417 --cols=4 -d ABCDEFGHIJKLMNOPQRSTUVWXYZ"),
    (MicroQr { level: QrLevel::L, version: Some(2) }, 2, "01234567", "-b MICROQR --vers=2 --secure=1 -d 01234567"),
    (Qr { level: QrLevel::M, version: Some(1), mask: Some(2) }, 2, "12345678§2,3,171,0", "-b QRCODE --vers=1 --secure=2 --mask=2 --structapp=2,3,171 -d 12345678"),
    (DataMatrix { size: None, rectangular: false }, 2, "123456§3,7,1,9", "-b DATAMATRIX --square --structapp=3,7,1009 -d 123456"),
    (Aztec { size: AztecSize::Compact { layers: 1 } }, 2, "LOT§2,4,0,0", "-b AZTEC --vers=1 --structapp=2,4 -d LOT"),
    (MicroPdf417 { columns: Some(2), rows: None }, 2, "ABCDEF§3,3,17,53", "-b MICROPDF417 --cols=2 --structapp=3,3,017053 -d ABCDEF"),
    (Aztec { size: AztecSize::Rune }, 2, "125", "-b AZRUNE -d 125"),
    (DotCode { square_dots: true, columns: None }, 2, "DotCode2741", "-b DOTCODE -d DotCode2741"),
    (DotCode { square_dots: true, columns: None }, 2, "^0109501101530003", "-b DOTCODE --gs1 -d [01]09501101530003"),
];

/// Rows of `#` and blanks, without what a dump does not tell: heights, and the margin on the left.
fn normal(rows: impl Iterator<Item = String>) -> Vec<String> {
    let mut rows: Vec<String> = rows.map(|row| row.trim_end().to_owned()).filter(|row| !row.is_empty()).collect();
    rows.dedup();
    let margin = rows.iter().filter_map(|row| row.find('#')).min().unwrap_or(0);
    rows.iter().map(|row| row[margin..].to_owned()).collect()
}

fn stored(arguments: &str) -> Vec<String> {
    let mut lines = include_str!("zint.txt").lines().skip_while(|line| *line != arguments).skip(1).peekable();
    assert!(lines.peek().is_some(), "no dump for {arguments}");
    let modules = |digit: u32| [8, 4, 2, 1].map(|bit| if digit & bit == 0 { ' ' } else { '#' });
    let row = |line: &str| line.chars().filter_map(|digit| digit.to_digit(16)).flat_map(modules).collect();
    normal(lines.take_while(|line| !line.starts_with('-')).map(row))
}

fn ours(symbology: Symbology, wide: i32, data: &str) -> Vec<String> {
    let ruled = matches!(symbology, Code16K | Code49 { .. } | CodablockF { .. });
    let height = if ruled { 1 } else { 60 };
    let barcode = Barcode { wide: GRID.length(wide), ..barcode(symbology, tokens(data), 1, height) };
    let bitmap = picture(&labelbridge_barcode::encode(&barcode, GRID).unwrap());
    let row = |y| (0..bitmap.width()).map(|x| if bitmap.get(x, y) { '#' } else { ' ' }).collect();
    normal((0..bitmap.height()).filter(|y| !ruled || y % 2 == 1).map(row))
}

#[test]
fn modules_equal_those_of_zint() {
    let mut report = String::new();
    for &(symbology, wide, data, arguments) in CASES {
        let (ours, mut theirs) = (ours(symbology, wide, data), stored(arguments));
        if symbology == Plessey {
            // zint ends the data with a wide bar; Labelary's pictures, which we follow, with one of a whole pitch.
            let bar = theirs[0].len() - "###   #   # ### ###".len();
            theirs[0].insert(bar, '#');
        }
        if ours != theirs {
            writeln!(report, "{arguments}\n{}\nbut zint has\n{}", ours.join("\n"), theirs.join("\n")).unwrap();
        }
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn a_composite_part_too_long_for_micro_pdf417_needs_gs1_128() {
    let encode = |symbology, linear: &str| {
        let data = tokens(&format!("{linear}|{}", LONG.repeat(4)));
        labelbridge_barcode::encode(&barcode(symbology, data, 1, 20), GRID).map(|symbol| symbol.height > 20)
    };
    assert_eq!(encode(Code128, "^0103212345678906"), Ok(true));
    assert_eq!(encode(Ean13, "331234567890"), Err(labelbridge_barcode::Error::TooLong));
}

#[test]
fn tlc39_is_code_39_and_its_link_under_four_columns_of_micro_pdf417() {
    let (rows, number) = (ours(Tlc39, 2, "123456,SERIAL1"), ours(Code39 { full_ascii: false }, 2, "123456"));
    let (bars, top) = rows.split_last().unwrap();
    // Ten modules of quiet zone, then the T of Code 39.
    assert_eq!(*bars, format!("{}          # # ## ##  #", number[0]));
    assert!(top.len() == 4 && top.iter().all(|row| row.len() == 99), "{top:?}");
}

#[test]
#[ignore = "rewrites zint.txt, and needs the zint command"]
fn refresh_the_dumps() {
    let mut text = Vec::new();
    for (.., arguments) in CASES {
        let output = Command::new("zint").arg("--dump").args(arguments.split(' ')).output().unwrap();
        assert!(output.status.success(), "{arguments}: {}", output.stderr.escape_ascii());
        text.extend(arguments.bytes().chain([b'\n']).chain(output.stdout.into_iter().filter(|&byte| byte != b' ')));
    }
    std::fs::write(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/symbols/zint.txt"), text).unwrap();
}
