//! Picture files: the formats that printers take, and the ones that people look at.

mod gem;
mod output;
mod scanlines;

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

fn refusal(error: picture::Error) -> ImageError {
    match error {
        picture::Error::TooLarge(width, height) => ImageError::TooLarge(width, height),
        other => broken(other),
    }
}

/// Reads a picture of at most `most_dots` dots. Colours and greys are dithered; `brightness` makes them lighter,
/// from -100 to 100. What is transparent is white.
pub fn decode_image(bytes: &[u8], format: ImageFormat, most_dots: usize, brightness: i8) -> Result<Bitmap, ImageError> {
    let format = match format {
        ImageFormat::Img => return gem::decode(bytes, most_dots),
        ImageFormat::Mac => return decode_macpaint(bytes),
        ImageFormat::Bmp => picture::Format::Bmp,
        ImageFormat::Gif => picture::Format::Gif,
        ImageFormat::Pcx => picture::Format::Pcx,
        ImageFormat::Png => picture::Format::Png,
        ImageFormat::Tiff => picture::Format::Tiff,
    };
    let picture::Grey { width, levels, .. } = picture::decode(bytes, format, most_dots).map_err(refusal)?;
    Ok(Grey { width, levels }.dithered(brightness))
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
