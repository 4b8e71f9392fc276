use label::{Code, Content, Measure, Mode};

use super::*;

#[test]
fn x_runs_up_from_the_foot_and_fields_turn_counter_clockwise() {
    let corners = [[200, 200, 210, 300], [100, 290, 200, 300], [190, 300, 200, 400], [200, 300, 300, 310]];
    for (turn, ink) in corners.into_iter().enumerate() {
        assert_eq!(drawn(&format!("L0;o300,200;f{turn};l100;w10")).ink(), ink, "f{turn}");
    }
}

#[test]
fn font_0_is_9_dots_high_with_a_pitch_of_8_and_twice_that_by_default() {
    for (factors, pitch, height) in [("h1;w1", 8, 9), ("c0", 16, 18)] {
        let [one, ten] = ["H", "HHHHHHHHHH"].map(|text| drawn(&format!("H0;o300,20;f3;{factors};d3,{text}")).ink());
        assert_eq!(ten, [one[0], 300, one[2] + 9 * pitch, 300 + height]);
    }
}

#[test]
fn emulation_mode_has_dots_of_10_mil() {
    let job = "<STX><ESC>c<ESC>P<ETX><STX>E1;F1;W0;o100,10;f3;l50;h20;R<ETX><STX><ESC>E1<ETB><ETX>";
    assert_eq!(loaded(job).ink(), [20, 400, 120, 440]);
}

#[test]
fn a_label_of_unknown_length_is_as_long_as_its_ink() {
    let job = "<STX><ESC>P<ETX><STX>F*;W0;o200,10;f3;l50;h20;R<ETX><STX><ESC>E*<ETB><ETX>";
    let label = IPL.read(job).label();
    assert_eq!((GRID.dots(label.size.height), label.length_from), (224, Measure::ReliedOn));
    let paged = IPL.read(format!("<xpml><page quantity='1' pitch='50.0 mm'></xpml>{job}"));
    assert_eq!(paged.ink(), [10, 200, 60, 220]);
}

#[test]
fn a_decoder_reads_each_symbology() {
    for (kind, data, scanned) in [
        ("0,6", "PART-7", "PART-7"),
        ("0,7", "CODE39", "CODE39W"),
        ("0,6;pAB", "12", "AB12"),
        ("1", "Lot 5", "Lot 5"),
        ("2,1", "1234567", "12345670"),
        ("4,1,a,b", "40156", "40156"),
        ("6,0,1", "(10) 47", "1047"),
        ("6,1", "9934012345000000001", "00340123450000000017"),
        ("6,0,0,2", "ab<SUB><SUB>C1234", "ab1234"),
        ("7,0,2", "400638133393", "4006381333931"),
        ("7,2,0", "96385074", "96385074"),
        ("16,0", "A123BJC5D6E71", "+A123BJC5D6E71G"),
        ("15,0", "123456", "123456"),
        ("12", "Parcel 5520", "Parcel 5520"),
        ("17;w6", "LOT<SUB><GS>1", "LOT\x1d1"),
        ("18,2,H;w5", "a;b", "a;b"),
        ("20,0", "950110153000", "09501101530003"),
    ] {
        let outcome = printed(&format!("B0;o500,40;f3;w2;h90;d0,40;c{kind}"), &format!("{data}<ETB>"));
        assert_eq!(outcome.scan(), scanned, "c{kind}");
    }
}

#[test]
fn bad_barcode_data_fails_only_its_label() {
    let outcome = printed("B0;o500,40;f3;c0,8", "CODE39X<ETB><CAN>CODE39W<ETB><BEL>");
    assert_eq!(
        (outcome.codes(), outcome.contents()),
        (vec![Code::BarcodeData, Code::LabelFailed], vec!["CODE39W".into()])
    );
    assert_eq!(outcome.replies(), b"11\r\n");
}

#[test]
fn a_readable_line_has_its_own_parameters() {
    assert_eq!(drawn("B0;o500,40;f3;i1;d3,AB").contents(), ["AB|*AB*"]);
    let label = drawn("B0;o500,40;f3;i2;d3,AB;I0;o100,300;f3;h1").label();
    assert_eq!(label.fields[1].origin, GRID.point(300, 509));
}

#[test]
fn a_graphic_has_six_dots_in_a_byte_with_the_lowest_bit_on_top() {
    let stored = "<STX><ESC>P<ETX><STX>G2;x3;y8;u0,B@;u2,@B;E1;F1;U0;o300,100;f3;c2;w2;h1;R<ETX>";
    assert_eq!(loaded(format!("{stored}<STX><ESC>E1<ETB><ETX>")).ink(), [100, 301, 106, 308]);
    assert_eq!(drawn("U0;c2").codes(), [Code::MissingImage]);
}

#[test]
fn a_downloaded_font_advances_by_its_own_widths() {
    let font = "<STX><ESC>P<ETX><STX>T8;x2;y2;t65;Z5;u0,11;E1;F1;H0;o300,100;f3;c8;h1;w1;d3,AAA;R<ETX>";
    assert_eq!(loaded(format!("{font}<STX><ESC>E1<ETB><ETX>")).ink(), [100, 300, 111, 302]);
}

/// From x 2 and y 450: 4 white and 22 black dots, in three columns.
const DIRECT: &str = "<ESC>g1218243C2268496222482<ETX>\r\n<STX>28";

#[test]
fn a_direct_graphic_runs_back_from_its_origin_and_may_span_messages() {
    assert_eq!(printed("H0", &format!("{DIRECT}<ETB>")).ink(), [425, 595, 447, 598]);
    let bare =
        [&b"\x02\x1bP\x03\x02F1;R\x03\x02\x1bE1\x1bg0\x03"[..], b"!\x82\x43\xc2\x27\x90(", b"\x02\x17\x03"].concat();
    assert_eq!(loaded(bare).ink(), [446, 597, 447, 598]);
}

#[test]
fn a_drivers_graphic_that_lies_beyond_the_width_is_measured_from_the_heads_edge() {
    assert_eq!(printed("H0", &format!("<SI>W388{DIRECT}<ETB>")).ink(), [203, 595, 225, 598]);
}

#[test]
fn a_direct_graphic_that_went_through_utf_8_fails_its_label() {
    let outcome = printed("H0", &format!("<ESC>g0!{}(<ETB>", "\u{82}\u{c2}%".repeat(9)));
    assert_eq!(outcome.codes(), [Code::BadDownload, Code::LabelFailed]);
}

#[test]
fn the_writer_sends_a_direct_graphic_and_stores_nothing() {
    let label = drawn("L0;o5,425;f3;l22;w3").label();
    let picture = b"\x02\x1bg0\x03\x02!\x82\x43\xbe%\x96\"$\x82(\x03";
    let start = b"\x02R\x03\x02\x1bC\x0fW800\x03\x02\x1bP\x03\x02E*;F*\x03\x02R\x03\x02\x1bE*\x18\x03";
    assert_eq!(IPL.commands(&label, 7, Mode::Auto), [&start[..], picture, b"\x02\x1e1\x1f7\x17\x03"].concat());
    assert_eq!(loaded(IPL.commands(&label, 20_000, Mode::Raster)).copies(), [19_998, 2]);
}

#[test]
fn barcodes_are_fields_only_in_mode_native() {
    let label = printed("B0;o500,40;f3;c6;w2;h90", "a;b<ETB>").label();
    let native = String::from_utf8(IPL.commands(&label, 1, Mode::Native)).unwrap();
    assert!(
        native.contains("\x02B1;o500,40;f3;c6,0;w2;r2;h90;d0,3\x03") && native.contains("\x02\0a;b\x03"),
        "{native:?}"
    );
    let auto = loaded(IPL.commands(&label, 1, Mode::Auto));
    assert!(matches!(auto.label().fields[0].content, Content::Image(_)));
    assert_eq!(auto.scan(), "a;b");
}
