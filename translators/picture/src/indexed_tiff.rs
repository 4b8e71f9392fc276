//! TIFF files with a palette, or with 4 or 16 greys. The `image` crate reads neither.

use std::io::Cursor;

use tiff::decoder::{Decoder, DecodingResult};
use tiff::tags::{PhotometricInterpretation, Tag};

use crate::{Error, Grey, broken, check_size, grey_level};

const ENTRY_BYTES: usize = 12;
/// Where an entry's value starts.
const VALUE_OFFSET: usize = 8;

/// A 16-bit number at this place, in the file's byte order.
fn short(bytes: &[u8], at: usize) -> Option<u16> {
    let pair = *bytes.get(at..)?.first_chunk()?;
    Some(if bytes.starts_with(b"MM") { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) })
}

/// The place of a tag's value in the first directory.
fn place_of(bytes: &[u8], tag: Tag) -> Option<usize> {
    let directory = match *bytes.first_chunk()? {
        [b'I', b'I', 42, 0, a, b, c, d] => u32::from_le_bytes([a, b, c, d]),
        [b'M', b'M', 0, 42, a, b, c, d] => u32::from_be_bytes([a, b, c, d]),
        _ => return None,
    } as usize;
    let mut entries = (0..usize::from(short(bytes, directory)?)).map(|index| directory + 2 + index * ENTRY_BYTES);
    entries.find(|&entry| short(bytes, entry) == Some(tag.to_u16())).map(|entry| entry + VALUE_OFFSET)
}

fn value(bytes: &[u8], tag: Tag) -> Option<u16> {
    short(bytes, place_of(bytes, tag)?)
}

fn has_palette(bytes: &[u8]) -> bool {
    value(bytes, Tag::PhotometricInterpretation) == Some(PhotometricInterpretation::RGBPalette.to_u16())
}

pub(super) fn is_one(bytes: &[u8]) -> bool {
    let has_one_sample = matches!(value(bytes, Tag::SamplesPerPixel), None | Some(1));
    has_one_sample && (has_palette(bytes) || matches!(value(bytes, Tag::BitsPerSample), Some(2 | 4)))
}

pub(super) fn decode(bytes: &[u8], most_dots: usize) -> Result<Grey, Error> {
    let bits = usize::from(value(bytes, Tag::BitsPerSample).unwrap_or(1));
    if !matches!(bits, 1 | 2 | 4 | 8) {
        return Err(broken(format!("it has a palette and {bits} bits a dot")));
    }
    let mut decoder = Decoder::new(Cursor::new(as_greys(bytes))).map_err(broken)?;
    let (width, height) = decoder.dimensions().map_err(broken)?;
    let (width, height) = (width as usize, height as usize);
    check_size(width, height, most_dots)?;
    let count = 1 << bits;
    let palette: Vec<u8> = if has_palette(bytes) {
        let map = decoder.get_tag_u16_vec(Tag::ColorMap).map_err(broken)?;
        grey_palette(&map, count).ok_or_else(|| broken("its palette is cut short"))?
    } else {
        (0..count).map(|index| (index * 255 / (count - 1)) as u8).collect()
    };
    let stride = (width * bits).div_ceil(8);
    let rows = match decoder.read_image().map_err(broken)? {
        DecodingResult::U8(rows) if rows.len() >= stride * height => rows,
        _ => return Err(broken("the data is cut short")),
    };
    let index = |row: &[u8], x: usize| usize::from(row[x * bits / 8] >> (8 - bits - x * bits % 8)) % count;
    let palette = &palette;
    let levels = rows.chunks(stride).take(height).flat_map(|row| (0..width).map(move |x| palette[index(row, x)]));
    Ok(Grey { width, levels: levels.collect() })
}

/// The decoder refuses a palette, but gives the same samples when it is told that they are greys.
fn as_greys(bytes: &[u8]) -> Vec<u8> {
    let mut copy = bytes.to_vec();
    if let Some(place) = place_of(bytes, Tag::PhotometricInterpretation).filter(|_| has_palette(bytes)) {
        let low_byte = place + usize::from(bytes.starts_with(b"MM"));
        copy[low_byte] = PhotometricInterpretation::BlackIsZero.to_u16() as u8;
    }
    copy
}

/// The map holds all reds, then all greens, then all blues. They have 16 bits, though some programs write 8.
fn grey_palette(map: &[u16], count: usize) -> Option<Vec<u8>> {
    let map = map.get(..3 * count)?;
    let shift = if map.iter().all(|&value| value < 256) { 0 } else { 8 };
    let colour = |index| [0, 1, 2].map(|channel| (map[channel * count + index] >> shift) as u8);
    Some((0..count).map(colour).map(grey_level).collect())
}
