//! Picture files and picture fields.

use std::sync::Arc;

use label::{Bitmap, Content, Image};
use labelbridge_raster::{ImageError, ImageFormat, Pdf, decode_image, encode_png};

use crate::sheet::*;

const MOST: usize = 1 << 20;

fn sample() -> Bitmap {
    Bitmap::from_rows(16, 2, vec![0xff, 0x00, 0xa5, 0x0f])
}

/// The sample in each format that is simple enough to spell out, and as our own PNG.
fn files() -> Vec<(ImageFormat, Vec<u8>)> {
    let numbers = |values: &[u32]| values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>();
    // White, then black; rows run upwards and are padded to four bytes.
    let bmp_header = numbers(&[70, 0, 62, 40, 16, 2, 0x1_0001, 0, 8, 0, 0, 2, 0, 0xff_ffff, 0]);
    let bmp = [b"BM", &bmp_header[..], &[0xa5, 0x0f, 0, 0, 0xff, 0, 0, 0]].concat();
    // A set bit is white, and a byte from C0 on needs a count.
    let mut pcx = vec![0; 128];
    pcx[..12].copy_from_slice(&[10, 5, 1, 1, 0, 0, 0, 0, 15, 0, 1, 0]);
    pcx[19..22].fill(255);
    pcx[65..67].copy_from_slice(&[1, 2]);
    pcx.extend([0x00, 0xc1, 0xff, 0x5a, 0xc1, 0xf0]);
    let gem = [&[1u16, 8, 1, 2, 85, 85, 16, 2].map(u16::to_be_bytes).concat()[..], &[0x81, 0x01, 0x80, 2, 0xa5, 0x0f]]
        .concat();
    let png = encode_png(&sample(), GRID).unwrap();
    vec![(ImageFormat::Bmp, bmp), (ImageFormat::Pcx, pcx), (ImageFormat::Img, gem), (ImageFormat::Png, png)]
}

#[test]
fn each_format_gives_the_same_dots_or_is_over_the_limit() {
    for (format, file) in files() {
        assert_eq!(decode_image(&file, format, MOST, 0), Ok(sample()), "{format:?}");
        assert!(decode_image(&file, format, 31, 0).is_err(), "{format:?}");
        assert!(matches!(decode_image(&file[..20], format, MOST, 0), Err(ImageError::Broken(_))), "{format:?}");
    }
}

#[test]
fn a_damaged_file_gives_an_error_or_a_picture_within_the_limit() {
    let mut random = fastrand::Rng::with_seed(5);
    for (format, file) in files() {
        for _ in 0..2000 {
            let mut bytes = file.clone();
            (0..3).for_each(|_| bytes[random.usize(..file.len())] = random.u8(..));
            assert!(
                decode_image(&bytes, format, MOST, 0)
                    .ok()
                    .is_none_or(|picture| picture.width() * picture.height() <= MOST)
            );
        }
    }
}

#[test]
fn grey_is_dithered_and_what_is_transparent_is_white() {
    let black = |level: u8, alpha: u8, brightness| {
        let mut file = std::io::Cursor::new(Vec::new());
        let picture = image::GrayAlphaImage::from_pixel(100, 100, image::LumaA([level, alpha]));
        picture.write_to(&mut file, image::ImageFormat::Png).unwrap();
        black_dots(&decode_image(file.get_ref(), ImageFormat::Png, MOST, brightness).unwrap())
    };
    assert!((7400..7600).contains(&black(64, 255, 0)));
    assert!((4900..5100).contains(&black(64, 255, 50)));
    assert_eq!(black(0, 0, 0), 0);
}

#[test]
fn a_picture_is_magnified_dot_by_dot() {
    let image = Image { bitmap: Arc::new(sample()), size: GRID.size(48, 4) };
    assert_eq!(dots_of(at(3, 3, Content::Image(image))), Bitmap::from_fn(48, 4, |x, y| sample().get(x / 3, y / 2)));
}

#[test]
fn a_pdf_has_true_page_sizes_and_offsets() {
    let mut pdf = Pdf::new(Vec::new()).unwrap();
    (0..2).for_each(|_| pdf.add_page(&Bitmap::new(2032, 1016), GRID).unwrap());
    let file = pdf.finish().unwrap();
    let text = String::from_utf8_lossy(&file);
    assert!(text.contains("/MediaBox[0 0 720.000 360.000]") && text.contains("/Count 2"));
    let offsets: Vec<usize> = text.lines().filter_map(|line| line.strip_suffix(" 00000 n ")?.parse().ok()).collect();
    assert_eq!(offsets.len(), 8);
    assert!(
        offsets
            .iter()
            .zip(1..)
            .all(|(&offset, number)| file[offset..].starts_with(format!("{number} 0 obj").as_bytes()))
    );
}

/// A TIFF file of 3 by 2 dots in one strip, laid out as TIFF 6.0 says.
fn small_tiff(big_endian: bool, [bits, compression, photometric]: [u16; 3], map: &[u16], strip: &[u8]) -> Vec<u8> {
    let short = |value: u16| if big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
    let long = |value: usize| if big_endian { (value as u32).to_be_bytes() } else { (value as u32).to_le_bytes() };
    let map_start = 8 + strip.len();
    let mut file = [if big_endian { *b"MM\0*" } else { *b"II*\0" }, long(map_start + 2 * map.len())].concat();
    file.extend(strip);
    file.extend(map.iter().copied().flat_map(short));
    let tags = [256, 257, 258, 259, 262, 273, 278, 279];
    file.extend(short(tags.len() as u16 + u16::from(!map.is_empty())));
    for (tag, value) in tags.into_iter().zip([3, 2, bits, compression, photometric, 8, 2, strip.len() as u16]) {
        file.extend([&short(tag)[..], &short(3), &long(1), &short(value), &[0, 0]].concat());
    }
    if !map.is_empty() {
        file.extend([&short(320)[..], &short(3), &long(map.len()), &long(map_start)].concat());
    }
    file.extend([0; 4]);
    file
}

#[test]
fn a_tiff_may_have_a_palette_or_sixteen_greys() {
    // Colour 2 is black, and all others are white.
    let map = |count: usize| (0..3 * count).map(|at| if at % count == 2 { 0 } else { 0xffff }).collect::<Vec<_>>();
    let expected = Bitmap::from_fn(3, 2, |x, y| (x + y) % 2 == 0);
    for big_endian in [false, true] {
        for file in [
            small_tiff(big_endian, [8, 1, 3], &map(256), &[2, 0, 2, 9, 2, 255]),
            small_tiff(big_endian, [4, 1, 3], &map(16), &[0x20, 0x20, 0x12, 0xf0]),
            small_tiff(big_endian, [4, 32773, 3], &map(16), &[0xff, 0x20, 1, 0x12, 0xf0]),
            small_tiff(big_endian, [4, 1, 1], &[], &[0x0f, 0x00, 0xf0, 0xf0]),
            small_tiff(big_endian, [4, 1, 0], &[], &[0xf0, 0xf0, 0x0f, 0x00]),
        ] {
            assert_eq!(decode_image(&file, ImageFormat::Tiff, 100, 0).as_ref(), Ok(&expected));
            assert_eq!(decode_image(&file, ImageFormat::Tiff, 5, 0), Err(ImageError::TooLarge(3, 2)));
            for length in 0..file.len() - 4 {
                assert!(decode_image(&file[..length], ImageFormat::Tiff, 100, 0).is_err());
            }
        }
    }
    assert!(decode_image(&small_tiff(false, [8, 1, 3], &map(16), &[0; 6]), ImageFormat::Tiff, 100, 0).is_err());
}
