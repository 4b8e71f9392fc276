//! A QR code under each of its eight masks.
//!
//! Which modules differ between two masks depends on the version and the level, and not on the data. So for the small
//! symbols that labels are full of, only the first symbol of its kind is masked eight times.

use std::sync::OnceLock;

use qrcode::canvas::{Canvas, MaskPattern};
use qrcode::{Color, EcLevel};

use crate::grid::Grid;

const MASKS: [MaskPattern; 8] = [
    MaskPattern::Checkerboard,
    MaskPattern::HorizontalLines,
    MaskPattern::VerticalLines,
    MaskPattern::DiagonalLines,
    MaskPattern::LargeCheckerboard,
    MaskPattern::Fields,
    MaskPattern::Diamonds,
    MaskPattern::Meadow,
];

/// The differences of all of these versions take less than a megabyte.
const KEPT_VERSIONS: usize = 12;
/// By version and level: for each mask, the modules in which it differs from the first.
static DIFFERENCES: [[OnceLock<[Grid; 8]>; 4]; KEPT_VERSIONS] =
    [const { [const { OnceLock::new() }; 4] }; KEPT_VERSIONS];

/// A symbol that has its data and lacks its mask.
pub(super) struct Unmasked {
    pub canvas: Canvas,
    pub width: usize,
    pub level: EcLevel,
}

impl Unmasked {
    pub fn under(&self, mask: usize) -> Grid {
        let mut canvas = self.canvas.clone();
        canvas.apply_mask(MASKS[mask]);
        Grid { width: self.width, cells: canvas.into_colors().into_iter().map(|color| color == Color::Dark).collect() }
    }

    pub fn under_each_mask(&self) -> [Grid; 8] {
        let version = (self.width - 17) / 4;
        let Some(by_level) = DIFFERENCES.get(version - 1) else { return std::array::from_fn(|mask| self.under(mask)) };
        let first = self.under(0);
        let differences = by_level[self.level as usize]
            .get_or_init(|| std::array::from_fn(|mask| toggled(&first, &self.under(mask))));
        differences.each_ref().map(|difference| toggled(&first, difference))
    }
}

fn toggled(grid: &Grid, by: &Grid) -> Grid {
    Grid { width: grid.width, cells: grid.cells.iter().zip(&by.cells).map(|(own, other)| own ^ other).collect() }
}

#[cfg(test)]
mod tests {
    use label::Token;

    use super::super::{smallest, unmasked};
    use super::*;

    #[test]
    fn the_differences_of_one_symbol_hold_for_any_other_of_its_version_and_level() {
        for version in [1, 2, 7, 12, 13] {
            for level in [EcLevel::L, EcLevel::M, EcLevel::Q, EcLevel::H] {
                for data in ["12345", "other"] {
                    let symbol = unmasked(smallest(&Token::bytes(data), level, Some(version)).unwrap(), level).unwrap();
                    for (mask, grid) in symbol.under_each_mask().iter().enumerate() {
                        assert_eq!(grid.cells, symbol.under(mask).cells, "{version} {level:?} {mask}");
                    }
                }
            }
        }
    }
}
