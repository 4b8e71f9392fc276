//! Each form of download, built by its description.

use label::Limits;

use crate::*;

/// 8 by 2 dots: the top row is `F0`, and the bottom row `81`.
fn expected() -> Bitmap {
    Bitmap::from_rows(8, 2, vec![0xf0, 0x81])
}

pub fn pcx() -> Vec<u8> {
    let mut header = [0; 128];
    header[..12].copy_from_slice(&[10, 5, 1, 1, 0, 0, 0, 0, 7, 0, 1, 0]);
    header[65..67].copy_from_slice(&[1, 2]);
    [&header[..], &[0x0f, 0xc1, 0xff, 0x7e, 0xc1, 0xff]].concat()
}

pub fn bmp() -> Vec<u8> {
    let words: [u32; 17] = [70, 0, 62, 40, 8, 2, 0x1_0001, 0, 8, 0, 0, 2, 0, 0, 0xff_ffff, 0x7e, 0x0f];
    b"BM".iter().copied().chain(words.into_iter().flat_map(u32::to_le_bytes)).collect()
}

pub const GEM: &[u8] = b"\0\x01\0\x08\0\x01\0\x01\0\x55\0\x55\0\x08\0\x02\x80\x01\xf0\x80\x01\x81";
pub const RUNS: &[u8] = b"\0\x04\0\x01\0\x02\0\x08\0\0\0\0\0\0\xc5\x81\x01\0\x84\x04\x01\0\0";

pub fn job(command: &str, file: &[u8]) -> Vec<u8> {
    [b"\x02I", command.as_bytes(), file, format("1Y1100000000000logo").as_bytes()].concat()
}

fn stored(command: &str, file: &[u8]) -> Bitmap {
    match label(job(command, file)).fields.remove(0).content {
        Content::Image(image) => (*image.bitmap).clone(),
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_form_gives_the_same_picture_after_any_line_end() {
    let hex: String = pcx().iter().map(|byte| format!("{byte:02X}")).collect();
    let files: [(&str, &[u8]); 7] = [
        ("DP", &pcx()),
        ("DAP", hex.as_bytes()),
        ("DB", &bmp()),
        ("CCB", &bmp()),
        ("DI", GEM),
        ("CR", RUNS),
        ("AAF", b"800181\r8001F0\rFFFF\r"),
    ];
    for (form, file) in files {
        for end in ["\r", "\r\n", "\n"] {
            assert_eq!(stored(&format!("{form}logo{end}"), file), expected(), "{form} {end:?}");
        }
    }
    assert_eq!(stored("Dplogo\r", &pcx()), expected().flipped());
}

#[test]
fn a_repeat_applies_to_the_next_row() {
    assert_eq!(stored("DFlogo\r", b"0000FF02\r800181\r8001F0\rFFFF"), Bitmap::from_rows(8, 3, vec![0xf0, 0x81, 0x81]));
}

#[test]
fn factors_and_the_dot_size_magnify_an_image() {
    let stream = [b"\x02IDPlogo\r", &pcx()[..], b"\x02L\r1Y3200000000000logo\rE"].concat();
    assert_eq!(ink_box(&label(stream)), [0, 392, 48, 400]);
}

#[test]
fn a_failed_download_fails_the_label_that_needs_it() {
    let small = Environment { limits: Limits { image_dots: 8, ..Limits::default() }, ..environment() };
    for events in [
        events(job("DPlogo\r", b"not a picture")),
        events(job("DFlogo\r", b"8002F0")),
        events_on(small, job("DIlogo\r", &GEM[..18])),
    ] {
        assert_eq!((codes(&events).len(), printed(&events).len()), (2, 0), "{events:?}");
    }
}

#[test]
fn a_truetype_font_is_downloaded_under_its_id() {
    let font = include_bytes!("../../../raster/fonts/OCRA.ttf");
    let start = format!("\x02iDT52Name\r{:08X}", font.len());
    let label = label([start.as_bytes(), font, format("1911S5200100010P010P010x").as_bytes()].concat());
    assert!(format!("{label:?}").contains(&format!("FontFile({} bytes)", font.len())));
}
