//! The packed rows of `BITMAP` in modes 3 and 4. Makers of clones give the same numbers to different methods.

use common::lines::Statement;
use label::{Code, Diagnostic, Limits};

/// The bits of a distance and of a length in the heatshrink of Munbyn's driver.
const HEATSHRINK_BITS: (u8, u8) = (11, 4);

/// The method is the first that gives exactly `length` bytes. heatshrink comes last, as nothing in it can be checked.
pub fn unpack(statement: &Statement, packed: &[u8], length: usize, limits: Limits) -> Result<Vec<u8>, Diagnostic> {
    if length.saturating_mul(8) > limits.image_dots {
        return Err(statement.error(Code::Limit, "the picture has more dots than the limit allows"));
    }
    let rows = [zlib, lzo, heatshrink]
        .into_iter()
        .find_map(|method| method(packed, length).filter(|rows| rows.len() == length));
    rows.ok_or_else(|| {
        statement
            .error(Code::BadDownload, format!("the data is not {length} bytes packed with zlib, LZO or heatshrink"))
    })
}

fn zlib(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    miniz_oxide::inflate::decompress_to_vec_zlib_with_limit(packed, length).ok()
}

fn lzo(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let mut rows = vec![0; length];
    let written = lzo::decompress_into(packed, &mut rows).ok()?;
    rows.truncate(written);
    Some(rows)
}

fn heatshrink(packed: &[u8], length: usize) -> Option<Vec<u8>> {
    let config = heatshrink::Config::new(HEATSHRINK_BITS.0, HEATSHRINK_BITS.1).ok()?;
    // The decoder takes a full buffer for an overflow.
    heatshrink::decode(packed, &mut vec![0; length + 1], &config).ok().map(<[u8]>::to_vec)
}
