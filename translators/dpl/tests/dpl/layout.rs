//! Where records print.

use label::{Content, Face, Font, Ink, Resolution};

use crate::*;

#[test]
fn rows_count_from_the_bottom_in_either_unit() {
    assert_eq!(ink_box(&label(format("1X1100001000200L300050"))), [160, 280, 400, 320]);
    assert_eq!(ink_box(&label(format("n\r1X1100001000100l00500010"))), [203, 177, 305, 197]);
    assert_eq!(ink_box(&label(format("C0050\rR0100\r1X1100001000200L300050"))), [200, 200, 440, 240]);
}

#[test]
fn a_box_has_its_own_thickness_for_the_sides() {
    let bitmap = picture(&label(format("1X1100000000000B100100010020")));
    assert_eq!((0..80).filter(|&x| bitmap.get(x, 360)).count(), 2 * 16);
    assert_eq!((320..400).filter(|&y| bitmap.get(40, y)).count(), 2 * 8);
}

#[test]
fn a_record_turns_clockwise_about_its_lower_left_corner() {
    // Start, one pair and the check character have 11 modules each, and the stop 13.
    let boxes = [[400, 120, 492, 200], [400, 200, 480, 292], [308, 200, 400, 280], [320, 108, 400, 200]];
    for (rotation, expected) in (1..).zip(boxes) {
        assert_eq!(ink_box(&label(format(&format!("{rotation}e2210002500500C12")))), expected);
    }
}

#[test]
fn circles_and_polygons_start_at_the_header_point() {
    let near = |found: [usize; 4], expected: [usize; 4]| found.iter().zip(expected).all(|(a, b)| a.abs_diff(b) <= 1);
    assert!(near(ink_box(&label(format("1X1100102500500C00100010100"))), [320, 120, 480, 280]));
    assert!(near(ink_box(&label(format("1X1100001000100P00100010400025001000400"))), [80, 80, 320, 320]));
}

#[test]
fn bitmap_fonts_have_the_cells_of_the_manual() {
    let pitch = |grid, lines: &str| {
        let labels = printed(&events_on(Environment::new(grid), format!("\x02L\r{lines}00000100010H\rE")));
        let Content::Text(text) = &labels[0].0.fields[0].content else { panic!() };
        grid.dots(raster::text_width(text, grid))
    };
    assert_eq!(pitch(GRID, "D11\r1211"), 10 + 2);
    assert_eq!(pitch(GRID, "D11\r14A1"), 10 * (18 + 3));
    assert_eq!(pitch(GRID, "1211"), 2 * (10 + 2));
    assert_eq!(pitch(Resolution::DPI_300, "1611"), 47 + 6);
}

#[test]
fn font_9_is_sized_in_points_or_dots() {
    let font = |record: &str| match label(format(record)).fields.remove(0).content {
        Content::Text(label::Text { font: Font::Outline { face, height, width }, .. }) => {
            (face, GRID.dots(height), GRID.dots(width))
        }
        other => panic!("{other:?}"),
    };
    assert_eq!(font("1911A2400100010x"), (Face::Sans, 67, 67));
    assert_eq!(font("192100700100010x"), (Face::Sans, 67, 135));
    assert_eq!(font("1911S0000100010P0240030x"), (Face::CondensedBold, 67, 30));
    assert_eq!(font("FB+\r1911S010010001000400040x"), (Face::SansBold, 40, 40));
}

#[test]
fn symbol_sets_apply_to_font_9_alone() {
    let stream =
        b"\x02L\r1911A1000100010\x9b\rySW1\r1911A1000100010\x80\r121100000100010\x9b\xff\rySGR\r1911A1000100010[~\r\
                   yUUC\r1911U0100100010P010P010\x04\x16\x01\x0d\0\0\r1911u0100100010P010P01000E4\rE";
    assert_eq!(texts(&label(stream)), ["ø", "€", "¢€", "Äß", "Жč", "ä"]);
}

#[test]
fn records_invert_each_other_unless_told_otherwise() {
    let crossing =
        |attribute: &str| label(format(&format!("{attribute}\r1X1100000000000L100100\r1X1100000000000L050050")));
    assert!(!picture(&crossing("")).get(10, 390) && picture(&crossing("A2")).get(10, 390));
    let apart = label(format("1X1100000000000L100100\r1X1100000000200L050050"));
    assert!(apart.fields.iter().all(|field| field.ink == Ink::Black));
    let opaque = picture(&label(format("A3\r1X1100000000000L100100\r161100000000000 ")));
    assert!(!opaque.get(35, 336) && opaque.get(36, 336) && opaque.get(35, 335));
}

#[test]
fn mirroring_takes_later_records_across_the_label() {
    assert_eq!(ink_box(&label(format("M\r1X1100000000000L100100"))), [720, 320, 800, 400]);
    assert_eq!(ink_box(&label(format("1X1100000000500L100100\rM\r1X1100000000100L100100"))), [400, 320, 720, 400]);
}

#[test]
fn without_media_the_stream_gives_the_size() {
    let size = |start: &str| {
        let labels = printed(&events_on(Environment::new(GRID), format!("{start}\x02L\rE")));
        [labels[0].0.size.width, labels[0].0.size.height].map(|length| GRID.dots(length))
    };
    assert_eq!(size("\x02M0300"), [813, 1219]);
    assert_eq!(size("\x02KcLW0200;\r\x02c0100"), [406, 203]);
    assert_eq!(size("<xpml><page quantity='1' pitch='30.0 mm'></xpml>"), [813, 240]);
}

#[test]
fn untidy_streams_print_the_same() {
    let tidy = label("\x02m\r\x02L\rD11\r121100001000100AB\rQ0001\rE\r");
    for stream in [
        "\0\0\x02m\x02O0000\x02LD11C0000^01121100001000100AB\r\n\r\nQ0001E",
        "\x02m\n\x02L\nD11\nT7C\n121100001000100AB|\x02E\n",
        "~m\r~L\rD11\r121100001000100AB\r@01\rE\r",
        "~m|\n  ~L|\n  D11|\n  121100001000100AB|\n  E|\n",
        "^02L\rD11\r\x02m121100001000100AB\rE",
    ] {
        assert!(label(stream).prints_like(&tidy), "{stream:?}");
    }
}
