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
