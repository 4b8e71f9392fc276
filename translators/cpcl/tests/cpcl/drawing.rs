use label::{Code, Content, Dots, Mode};

use super::*;

fn origins(commands: &str) -> Vec<(Dots, Dots)> {
    drawn(commands).label().fields.iter().map(|field| (GRID.dots(field.origin.x), GRID.dots(field.origin.y))).collect()
}

#[test]
fn lines_grow_down_or_right_and_boxes_inwards() {
    assert_eq!(drawn("LINE 50 20 10 20 4").ink(), [10, 20, 50, 24]);
    assert_eq!(drawn("L 10 20 10 90 4").ink(), [10, 20, 14, 90]);
    assert_eq!(drawn("BOX 10 20 110 70 0").ink(), [10, 20, 110, 70]);
    assert_eq!(drawn("L 0 0 40 0 8|IL 0 0 30 0 8").ink(), [30, 0, 40, 8]);
}

#[test]
fn a_first_unit_holds_for_the_header_too() {
    let first = read("! 1 200 200 2.5 1|IN-CENTIMETERS|L 0 1 2 1 0.1|PRINT|");
    assert_eq!((first.ink(), GRID.dots(first.label().size.height)), ([80, 80, 240, 88], 200));
    assert_eq!(read("! 1 200 200 200 1|FORM|IN-INCHES|L 0 0 1 0 0.01|PRINT|").ink(), [1, 0, 204, 2]);
}

#[test]
fn fonts_have_their_pitch_and_a_magnification_replaces_the_size() {
    let advance = |text: &str| drawn(&format!("{text} 9 9 HHH")).ink()[2] - drawn(&format!("{text} 9 9 HH")).ink()[2];
    let texts = ["T 0 0", "T 0 4", "T 7 1", "T 2 0", "T 55 0", "T 24 0", "SETMAG 3 1|T 0 4", "SETSP 5|T 7 0"];
    assert_eq!(texts.map(advance), [8, 32, 12, 20, 8, 12, 24, 17]);
}

#[test]
fn text_turns_counter_clockwise_and_is_aligned_between_its_point_and_the_end() {
    assert_eq!(origins("VT 7 0 100 200 a|T180 7 0 100 200 a|T270 7 0 100 200 a"), [(119, 200), (100, 181), (81, 200)]);
    assert_eq!(
        origins("CENTER|T 7 0 200 0 abcd|RIGHT 400|T 7 0 9 0 abcd|CENTER|VT 7 0 0 448 abcd"),
        [(476, 19), (352, 19), (19, 248)]
    );
}

#[test]
fn blocks_hold_lines_that_look_like_commands() {
    let lines = "ML 30|TEXT 7 0 10 20|PRINT||;two|ENDML";
    assert_eq!((drawn(lines).contents(), origins(lines)), (vec!["PRINT|;two".to_owned()], vec![(10, 39), (10, 99)]));
    assert_eq!(origins("CONCAT 10 20|7 0 0 ab|7 0 5 c|ENDCONCAT"), [(10, 39), (34, 44)]);
}

#[test]
fn a_group_takes_its_largest_font_that_fits_and_a_window_is_filled() {
    let height = |x| drawn(&format!("FG 1 0 0 7 0 0 6|TEXT FG 1 {x} 0 HHHH")).ink()[3];
    assert_eq!([0, 700, 760].map(height), [32, 19, 8]);
    let [left, _, right, _] = drawn("STF PLB_LAT.CSF 300 80 100 20 SALE").ink();
    assert!((100..108).contains(&left) && (392..=400).contains(&right), "{left} to {right}");
}

#[test]
fn a_decoder_reads_each_symbology() {
    for (command, scanned) in [
        ("B 128 1 1 80 40 40 Stop 7", "Stop 7"),
        ("B 39C 1 2 80 40 40 CODE39", "CODE39W"),
        ("B 93 1 1 80 40 40 LOT", "LOT"),
        ("B CODABAR16 1 2 80 40 40 A37859B", "37859+"),
        ("B I2OF5C 1 25 80 40 40 1234567", "12345670"),
        ("B EAN13 1 1 80 40 40 400638133393", "4006381333931"),
        ("B UPCE 1 1 80 40 40 425261", "04252614"),
        ("B UCCEAN128 1 1 80 40 40 1047", "1047"),
        ("B RSS 40 40 2 25 3 22 1 950110153000", "09501101530003"),
        ("B QR 40 40 M 2 U 5|HM,N012,AAB,B0003a,b|ENDQR", "012ABa,b"),
        ("B QR 40 40|MA,a|b|ENDQR", "a\r\nb"),
        ("B PDF-417 40 40 XD 3 YD 9 C 3 S 2|Parcel|ENDPDF", "Parcel"),
        ("B DATAMATRIX 40 40 H 5 S 200|a_d066|_]c|ENDDATAMATRIX", "aB\x1dc"),
        ("B AZTEC 40 40 XD 5 EC 30|Gate 4|ENDAZTEC", "Gate 4"),
    ] {
        assert_eq!(drawn(command).scan(), scanned, "{command}");
    }
    let maxicode = drawn("B MAXICODE 40 40|CC 826|POST 12345|MSG HI|ENDMAXICODE").contents().remove(0);
    assert!(maxicode.starts_with("123450000\x1d826\x1d001\x1dHI!!!"), "{maxicode:?}");
}

#[test]
fn the_narrow_bar_has_one_more_dot_unless_the_job_is_for_a_clone() {
    let narrow = |commands: &str| match &drawn(commands).label().fields[0].content {
        Content::Barcode(barcode) => GRID.dots(barcode.module),
        other => panic!("{other:?}"),
    };
    assert_eq!(
        ["B 128 2 1 9 40 9 1234", "B 128 2 1 9 40 9 1234|T 55 0 0 0 a", "B 128 2 1 9 660 9 1234"].map(narrow),
        [3, 2, 2]
    );
    assert_eq!(
        origins("BT 7 0 5|B 128 1 1 50 100 20 1234|BT OFF|B 128 1 1 50 100 200 1"),
        [(100, 20), (133, 94), (100, 200)]
    );
}

/// 16 by 2 dots, of which the last of the second row is black.
fn pcx() -> Vec<u8> {
    let mut file = [0; 128];
    file[..4].copy_from_slice(&[0x0a, 5, 1, 1]);
    (file[8], file[10], file[65], file[66]) = (15, 1, 1, 2);
    file[19..22].fill(0xff);
    [&file[..], b"\xc2\xff\xc1\xff\xc1\xfe"].concat()
}

#[test]
fn pictures_have_black_ones_and_their_data_may_hold_line_ends() {
    assert_eq!(drawn("EG 2 2 10 20 00000180").ink(), [17, 21, 19, 22]);
    assert_eq!(drawn("CG 1 1 8 20 \r|CG 1 1 8 21 \n|CG 1 1 8 22 \0").ink(), [12, 20, 16, 22]);
    assert_eq!(drawn("VEG 1 1 10 20 C0").ink(), [10, 18, 11, 20]);
    assert_eq!(drawn("GG 1 1 8 20 5 \x12\x01\x11\0\0").ink(), [15, 20, 16, 21]);
    assert_eq!(drawn("EG 2 2 10 20 00").codes(), [Code::BadDownload, Code::LabelFailed]);
    let inline = [b"! 0 200 200 99 1\r\nPCX 10 20\r\n", &pcx()[..], b"\r\nPRINT\r\n"].concat();
    let stored = [b"! DF logo.pcx\r\n", &pcx()[..], b"! 0 200 200 99 1\r\nPCX 10 20 !<LOGO.PCX\r\nPRINT\r\n"].concat();
    assert_eq!([inline, stored].map(|job| CPCL.read(job).ink()), [[25, 21, 26, 22]; 2]);
}

#[test]
fn the_writer_sends_barcodes_as_dots_and_splits_a_run_at_1024() {
    let label = drawn("VB 128 1 1 50 100 300 1234").label();
    let native = String::from_utf8(CPCL.commands(&label, 1, Mode::Native)).unwrap();
    assert!(
        native.starts_with("! 0 200 200 600 1\r\nPW 800\r\n")
            && native.contains("\nVBARCODE 128 1 1 50 100 300 1234\r\n"),
        "{native}"
    );
    let auto = CPCL.read(CPCL.commands(&label, 1030, Mode::Auto));
    assert_eq!((auto.copies(), auto.contents()), (vec![1024, 6], vec![String::new(); 2]));
    let dot = CPCL.commands(&drawn("L 9 2 10 2 1").label(), 1, Mode::Raster);
    assert_eq!(dot, b"! 0 200 200 600 1\r\nPW 800\r\nSETMAG 0 0\r\nEG 1 1 8 2 40\r\nFORM\r\nPRINT\r\n");
}
