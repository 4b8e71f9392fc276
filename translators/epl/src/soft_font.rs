//! Bitmap fonts that a host has downloaded with `ES`.

use std::collections::BTreeMap;

use common::lines::SoftFont;
use label::Bitmap;

use crate::syntax::glyph_count;

/// The rotation set of a font that has only glyphs which lie on their side.
const ONLY_TURNED: u8 = 1;

/// `None` if the font has no upright glyphs.
pub fn read(data: &[u8]) -> Option<SoftFont> {
    let (&[count, rotations, height], mut rest) = data.split_first_chunk()?;
    let height = usize::from(height);
    let mut glyphs = BTreeMap::new();
    for _ in 0..glyph_count(count, 0) {
        let (&[code, advance, stride], after) = rest.split_first_chunk()?;
        let (rows, after) = after.split_at_checked(height * usize::from(stride))?;
        glyphs.insert(code, (advance.into(), Bitmap::from_rows(usize::from(stride) * 8, height, rows.to_vec())));
        rest = after;
    }
    (rotations != ONLY_TURNED).then_some(SoftFont { height, glyphs })
}
