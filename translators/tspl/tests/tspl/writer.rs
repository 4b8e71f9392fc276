use label::{Code, Copies, Mode, Target, Writer, Written};
use labelbridge_tspl::TsplWriter;

use crate::*;

fn source(fields: &[u8]) -> Label {
    label([b"SIZE 50 mm,30 mm\nGAP 2 mm,0\n", fields, b"\nPRINT 1"].concat())
}

fn written(fields: &[u8], mode: Mode) -> Written {
    TsplWriter::new(Target::new(GRID, mode)).write(&source(fields), Copies::Count(3)).unwrap()
}

#[test]
fn a_job_sets_its_state_and_spells_its_fields_as_the_manuals_do() {
    let fields = "BARCODE 20,20,\"128M\",50,0,0,2,2,\"!104AB!0991234\"\r\nBAR 5,6,7,8\r\n";
    let setup = "SIZE 50 mm,30 mm\r\nGAP 2 mm,0 mm\r\nDIRECTION 1,0\r\nREFERENCE 0,0\r\nCLS\r\n";
    assert_eq!(
        String::from_utf8(written(fields.as_bytes(), Mode::Auto).bytes).unwrap(),
        format!("{setup}{fields}PRINT 1,3\r\n")
    );
}

#[test]
fn text_and_turned_barcodes_go_as_dots() {
    let fields = b"TEXT 100,20,\"3\",0,1,1,\"Tea\"\nBARCODE 80,20,\"128\",50,0,90,2,2,\"AB\"";
    let printed = label(written(fields, Mode::Auto).bytes);
    assert!(printed.fields.iter().all(|field| matches!(field.content, Content::Shape(_) | Content::Image(_))));
    assert_eq!(raster::render(&printed), raster::render(&source(fields)));
}

#[test]
fn a_proven_scalable_font_takes_the_plain_lines_that_keep_their_length() {
    let mut label = source(
        b"TEXT 20,20,\"0\",0,12,14,\"Tea\"\nTEXT 300,20,\"0\",90,12,14,\"Turned\"\nTEXT 20,70,\"3\",0,1,1,\"Cells\"",
    );
    label.fields.extend(source(b"TEXT 20,110,\"0\",0,12,14,\"Caf\xe9\"\nTEXT 20,160,\"0\",0,6,14,\"Between\"").fields);
    let Content::Text(label::Text { font: label::Font::Outline { width, .. }, .. }) = &mut label.fields[4].content
    else {
        panic!("{label:?}")
    };
    *width = *width * 1.1;
    let target = Target { as_command: "condensed-text".parse().unwrap(), ..Target::new(GRID, Mode::Auto) };
    let bytes = TsplWriter::new(target).write(&label, Copies::Count(1)).unwrap().bytes;
    let job = String::from_utf8_lossy(&bytes);
    let texts: Vec<&str> = job.lines().filter(|line| line.starts_with("TEXT")).collect();
    assert_eq!(texts, ["TEXT 20,20,\"0\",0,12,14,\"Tea\""]);
}

#[test]
fn mode_raster_keeps_to_the_commands_of_every_clone() {
    let written = written(b"SET CUTTER 1\nSPEED 4\nDENSITY 9\nBITMAP 8,2,1,2,1,ab", Mode::Raster);
    let expected = "SIZE 50 mm,30 mm\r\nGAP 2 mm,0 mm\r\nSPEED 4\r\nDENSITY 9\r\nDIRECTION 1,0\r\nCLS\r\nBITMAP 8,2,1,2,1,ab\r\nPRINT 1,3\r\n";
    assert_eq!(String::from_utf8(written.bytes).unwrap(), expected);
    assert_eq!(written.warnings.iter().map(|warning| warning.code).collect::<Vec<_>>(), [Code::NotTranslated]);
}

#[test]
fn no_picture_spells_an_immediate_command() {
    let picture = b"BITMAP 0,0,3,3,1,\x1b!R~!\x1b!.a";
    let bytes = written(picture, Mode::Raster).bytes;
    assert!(!bytes.windows(2).any(|pair| pair == b"\x1b!" || pair == b"~!"));
    assert_eq!(raster::render(&label(bytes)), raster::render(&source(picture)));
}

#[test]
fn data_with_too_many_control_characters_is_not_written_as_a_command() {
    let fields = |count| format!("DMATRIX 20,20,200,200,c126,x3,\"{}\"", "~@".repeat(count)).into_bytes();
    let printed = label(written(&fields(80), Mode::Native).bytes);
    assert!(matches!(printed.fields[0].content, Content::Barcode(_)));
    assert_eq!(raster::render(&printed), raster::render(&source(&fields(80))));

    let mut native = TsplWriter::new(Target::new(GRID, Mode::Native));
    assert_eq!(native.write(&source(&fields(81)), Copies::Count(1)).unwrap_err().code, Code::NotNative);
    let printed = label(written(&fields(81), Mode::Auto).bytes);
    assert_eq!(raster::render(&printed), raster::render(&source(&fields(81))));
}

#[test]
fn codes_that_a_clone_may_lack_go_as_commands_only_in_mode_native() {
    for field in ["QRCODE 20,90,M,4,A,0,M2,S7,\"x\"", "DMATRIX 20,20,48,48,x4,10,10,\"x\""] {
        let printed = label(written(field.as_bytes(), Mode::Auto).bytes);
        assert!(!printed.fields.iter().any(|field| matches!(field.content, Content::Barcode(_))));
        assert_eq!(raster::render(&printed), raster::render(&source(field.as_bytes())));
        assert!(String::from_utf8(written(field.as_bytes(), Mode::Native).bytes).unwrap().contains(field), "{field}");
    }
}
