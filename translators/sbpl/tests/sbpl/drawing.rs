use label::{Code, Content, Mode};

use super::*;

#[test]
fn fields_count_from_1_and_turn_counter_clockwise() {
    let corners = [[100, 200, 150, 204], [100, 150, 104, 200], [50, 196, 100, 200], [96, 200, 100, 250]];
    for (turn, ink) in corners.into_iter().enumerate() {
        assert_eq!(drawn(&format!("|%{turn}|FW04H0050")).ink(), ink, "%{turn}");
    }
    assert_eq!(drawn("|A3V-010H+020|FW04V50").ink(), [120, 190, 124, 240]);
}

#[test]
fn a_box_has_its_first_stroke_at_the_sides() {
    let picture = raster::render(&drawn("|FW0802V0040H0060").label()).unwrap();
    assert_eq!(
        [(107, 220), (108, 220), (130, 201), (130, 202)].map(|(x, y)| picture.get(x, y)),
        [true, false, true, false]
    );
}

#[test]
fn a_letter_advances_by_its_cell_and_gap_and_the_gap_holds_for_one_field() {
    let advance = |before: &str| drawn(&format!("{before}HHH")).ink()[2] - drawn(&format!("{before}HH")).ink()[2];
    assert_eq!(["|M", "|L0301|P5|M", "|P9|M|M", "|PR|XM", "|WB1", "|L22|U"].map(advance), [15, 54, 15, 26, 20, 14]);
    assert_eq!(drawn("|XB012|X22,a|X23,1b|S1|RDB@0,P10,P10,c,d|$A,50,50,0|$=e").contents(), ["12|a|b|1|c,d|e"]);
}

#[test]
fn line_ends_mean_nothing_unless_they_are_asked_for() {
    assert_eq!(drawn("\r\n|XMa\rb \r\n   |E010|Mc\rd\r\n").contents(), ["ab |c|d"]);
    let label = drawn("|E010|Mc\rd").label();
    assert_eq!(GRID.dots(label.fields[1].origin.y - label.fields[0].origin.y), 30);
}

#[test]
fn a_decoder_reads_each_symbology() {
    for (command, scanned) in [
        ("|B102080*PART-7*", "PART-7"),
        ("|BD001080A40156B", "40156"),
        ("|D2030801234567890", "1234567890"),
        ("|BT102050205|BW01080*AB*", "AB"),
        ("|B303080400638133393", "4006381333931"),
        ("|D4030809638507", "96385074"),
        ("|BE03080425261", "04252614"),
        ("|BC0208005Lot 5", "Lot 5"),
        ("|BG02080>Ha>Jb>C1234>E>)", "a>b1234\t"),
        ("|BI02080034012345000000001", "00340123450000000017"),
        ("|2D30,M,05,0,0|DS1,12|DN0003,a\x1bb", "12a\x1bb"),
        ("|BQ3005,30002ab", "ab"),
        ("|2D50,05,05,000,000|DN0004,a~~b", "a~b"),
        ("|BX01200505000000001|DCLOT 7", "LOT 7"),
        ("|2D10,03,09,3,03,00|DN0006,Parcel", "Parcel"),
        ("|BK0309303000006Parcel", "Parcel"),
    ] {
        assert_eq!(drawn(command).scan(), scanned, "{command}");
    }
}

#[test]
fn the_three_commands_have_their_ratios() {
    let widths = |command: &str| match &drawn(&format!("|{command}102080*A*")).label().fields[0].content {
        Content::Barcode(barcode) => (GRID.dots(barcode.module), GRID.dots(barcode.wide)),
        other => panic!("{other:?}"),
    };
    assert_eq!(["B", "BD", "D"].map(widths), [(2, 6), (4, 10), (2, 4)]);
}

#[test]
fn matrix_2_of_5_has_wide_spaces_too() {
    let picture = raster::render(&drawn("|B6010101").label()).unwrap();
    let row: Vec<bool> = (100..125).map(|x| picture.get(x, 200)).collect();
    let widths: Vec<usize> = row.chunk_by(bool::eq).map(<[bool]>::len).collect();
    assert_eq!(widths, [3, 1, 1, 1, 1, 1, 3, 1, 1, 1, 3, 1, 3, 1, 1, 1, 1]);
}

#[test]
fn both_orders_of_maxicode_give_what_a_scanner_gives() {
    for command in ["|BV1,1,2,123456789,840,001,x", "|BV001,840,12345,6789,x", "|2D20,2,001,840,123456789|DN0001,x"] {
        assert_eq!(drawn(command).contents(), ["123456789\x1d840\x1d001\x1dx"], "{command}");
    }
}

#[test]
fn a_count_that_is_too_small_fails_the_label_and_cuts_no_data() {
    assert_eq!(drawn("|2D30,M,05,1,0|DN0002,abc").codes(), [Code::BadParameter, Code::LabelFailed]);
    assert_eq!(drawn("|EU0102").codes(), [Code::Unsupported]);
}

#[test]
fn a_bitmap_has_whole_rows_with_black_ones_and_is_magnified() {
    assert_eq!(drawn(&format!("|L0203|GH002001{}0180{}", "0000", "0000".repeat(6))).ink(), [114, 203, 118, 206]);
    assert_eq!(drawn("|GB001001\x1b\x03\x05\x18\n\0\0\n").ink(), [103, 200, 108, 208]);
    assert_eq!(drawn("|GH001001FF").codes(), [Code::BadParameter, Code::LabelFailed]);
}

#[test]
fn areas_are_inverted_and_copied() {
    assert_eq!(drawn("|FW10H0040|(30,10").ink(), [130, 200, 140, 210]);
    assert_eq!(drawn("|FW10H0040|H301|V401|WDV0201H0101Y0005X0020").ink(), [100, 200, 320, 405]);
}

#[test]
fn the_writer_spells_code_128_with_its_subsets_and_pads_pictures_to_eight_rows() {
    let commands = SBPL.commands(&drawn("|BG02080>Hab>C1234").label(), 3, Mode::Auto);
    let wanted = "\x02|A|A106000800|Z\x03\x02|A|L0101|%0|H0101|V0201|BG02080>Hab>C1234|Q3|Z\x03";
    assert_eq!(String::from_utf8(commands).unwrap().replace('\x1b', "|"), wanted);
    let raster = String::from_utf8(SBPL.commands(&drawn("|FW01H0004").label(), 1, Mode::Raster)).unwrap();
    assert!(raster.contains("\x1bH97\x1bV201\x1bGH0010010F00000000000000\x1bQ1"), "{raster:?}");
}
