//! Picture files: the formats that printers take, and the ones that people look at.

mod gem;
mod indexed_tiff;
mod output;
mod scanlines;

use std::io::Cursor;

use image::ImageDecoder;
use label::Bitmap;

pub use gem::GemRows;
pub use output::{Pdf, encode_png};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ImageFormat {
    Bmp,
    Gif,
    /// GEM raster.
    Img,
    /// MacPaint.
    Mac,
    Pcx,
    Png,
    Tiff,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ImageError {
    #[error("a picture of {0} by {1} dots is over the limit")]
    TooLarge(usize, usize),
    #[error("the picture cannot be read: {0}")]
    Broken(String),
}

fn broken(cause: impl ToString) -> ImageError {
    ImageError::Broken(cause.to_string())
}

fn check_size(width: usize, height: usize, most_dots: usize) -> Result<(), ImageError> {
    match width.max(8).saturating_mul(height) {
        _ if width == 0 || height == 0 => Err(broken("it has no dots")),
        dots if dots > most_dots => Err(ImageError::TooLarge(width, height)),
        _ => Ok(()),
    }
}

/// Reads a picture of at most `most_dots` dots. Colours and greys are dithered; `brightness` makes them lighter,
/// from -100 to 100. What is transparent is white.
pub fn decode_image(bytes: &[u8], format: ImageFormat, most_dots: usize, brightness: i8) -> Result<Bitmap, ImageError> {
    let common = |format| decode_common(bytes, format, most_dots);
    let grey = match format {
        ImageFormat::Img => return gem::decode(bytes, most_dots),
        ImageFormat::Mac => return decode_macpaint(bytes),
        ImageFormat::Pcx => decode_pcx(bytes, most_dots),
        ImageFormat::Bmp => common(image::ImageFormat::Bmp),
        ImageFormat::Gif => common(image::ImageFormat::Gif),
        ImageFormat::Png => common(image::ImageFormat::Png),
        ImageFormat::Tiff => common(image::ImageFormat::Tiff),
    }?;
    Ok(grey.dithered(brightness))
}

/// Turns greys into patterns of dots. `levels` has rows of `width` bytes, from 0 for black to 255 for white.
pub fn dither(levels: Vec<u8>, width: usize) -> Bitmap {
    Grey { width: width.max(1), levels }.dithered(0)
}

struct Grey {
    width: usize,
    levels: Vec<u8>,
}

impl Grey {
    /// Floyd and Steinberg's method. Pure black and white stay as they are.
    fn dithered(&self, brightness: i8) -> Bitmap {
        let (mut carried, mut below) = (vec![0i32; self.width + 2], vec![0i32; self.width + 2]);
        Bitmap::from_fn(self.width, self.levels.len() / self.width, |x, y| {
            if x == 0 {
                std::mem::swap(&mut carried, &mut below);
                below.fill(0);
            }
            let level = self.levels[y * self.width + x];
            if level == 0 || level == 255 {
                return level == 0;
            }
            let wanted = (i32::from(level) + i32::from(brightness) * 128 / 100).clamp(0, 255) + carried[x + 1] / 16;
            let error = if wanted < 128 { wanted } else { wanted - 255 };
            carried[x + 2] += error * 7;
            below[x..x + 3].iter_mut().zip([3, 5, 1]).for_each(|(dot, share)| *dot += error * share);
            wanted < 128
        })
    }
}

fn decode_common(bytes: &[u8], declared: image::ImageFormat, most_dots: usize) -> Result<Grey, ImageError> {
    if indexed_tiff::is_one(bytes) {
        return indexed_tiff::decode(bytes, most_dots);
    }
    let mut reader =
        image::ImageReader::with_format(Cursor::new(bytes), image::guess_format(bytes).unwrap_or(declared));
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(most_dots as u64 * 4);
    reader.limits(limits);
    let decoder = reader.into_decoder().map_err(broken)?;
    let (width, height) = (decoder.dimensions().0 as usize, decoder.dimensions().1 as usize);
    // Deep colour counts for more, as it takes more memory.
    check_size(width, height, most_dots / usize::from(decoder.color_type().bytes_per_pixel()).div_ceil(2))?;
    let picture = image::DynamicImage::from_decoder(decoder).map_err(broken)?.into_luma_alpha8();
    let on_white = |dot: &image::LumaA<u8>| 255 - (u16::from(255 - dot[0]) * u16::from(dot[1]) / 255) as u8;
    Ok(Grey { width, levels: picture.pixels().map(on_white).collect() })
}

fn decode_pcx(bytes: &[u8], most_dots: usize) -> Result<Grey, ImageError> {
    let mut reader = pcx::Reader::from_mem(bytes).map_err(broken)?;
    let (width, height) = (usize::from(reader.width()), usize::from(reader.height()));
    check_size(width, height, most_dots)?;
    let mut colours = vec![0; width * height * 3];
    reader.read_rgb_pixels(&mut colours).map_err(broken)?;
    Ok(Grey { width, levels: colours.as_chunks().0.iter().copied().map(grey_level).collect() })
}

fn grey_level([red, green, blue]: [u8; 3]) -> u8 {
    ((u32::from(red) * 2 + u32::from(green) * 7 + u32::from(blue)) / 10) as u8
}

/// 576 by 720 dots in PackBits runs after a header of 512 bytes, which a MacBinary header of 128 may precede.
fn decode_macpaint(bytes: &[u8]) -> Result<Bitmap, ImageError> {
    const LENGTH: usize = 72 * 720;
    let start = if bytes.get(65..69) == Some(b"PNTG") { 640 } else { 512 };
    let mut runs = bytes.get(start..).ok_or_else(|| broken("the header is cut short"))?.iter().copied();
    let mut rows = Vec::with_capacity(LENGTH + 128);
    while rows.len() < LENGTH {
        match runs.next().ok_or_else(|| broken("the data is cut short"))? {
            count @ 0..=127 => rows.extend(runs.by_ref().take(usize::from(count) + 1)),
            128 => {}
            count => rows.extend(runs.next().into_iter().cycle().take(257 - usize::from(count))),
        }
    }
    Ok(Bitmap::from_rows(576, 720, rows))
}
