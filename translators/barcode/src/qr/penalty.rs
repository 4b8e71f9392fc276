//! The standard's four penalties, by which a QR code's mask is chosen.
//!
//! The quiet zone counts as light, and a finder-like pattern counts once. Each bit of a word follows a row or column
//! of its own, so that 64 of them are scored at once.

use crate::grid::Grid;

/// The light modules that a finder-like pattern needs on one side.
const MARGIN: usize = 4;

pub(super) fn of(grid: &Grid) -> usize {
    let width = grid.width;
    let (mut penalty, mut dark) = (0, 0);
    // Neighbouring strips share a line, because a block spans two.
    for first in (0..width).step_by(63) {
        let count = (width - first).min(64);
        let (mut columns, mut rows) = (vec![0u64; width + 2 * MARGIN], vec![0u64; width + 2 * MARGIN]);
        for (word, row) in columns[MARGIN..].iter_mut().zip(grid.rows()) {
            *word = row[first..first + count].iter().rfold(0, |word, &cell| word << 1 | u64::from(cell));
        }
        for (row, lane) in grid.rows().skip(first).zip(0..count) {
            rows[MARGIN..].iter_mut().zip(row).for_each(|(word, &cell)| *word |= u64::from(cell) << lane);
        }
        let (lanes, inside) = ((1 << count.min(63)) - 1, &columns[MARGIN..MARGIN + width]);
        let squares = |pair: &[u64]| !((pair[0] ^ pair[1]) | (pair[0] ^ pair[0] >> 1) | (pair[1] ^ pair[1] >> 1));
        let blocks: usize = inside.windows(2).map(|pair| ones(squares(pair) & ((1 << (count - 1)) - 1))).sum();
        penalty += lines(&columns, lanes) + lines(&rows, lanes) + 3 * blocks;
        dark += inside.iter().map(|word| ones(word & lanes)).sum::<usize>();
    }
    penalty + 10 * ((20 * dark).abs_diff(10 * grid.cells.len()) / grid.cells.len())
}

/// For runs of five or more alike, and for finder-like patterns. `steps` begins and ends with the margin.
fn lines(steps: &[u64], lanes: u64) -> usize {
    let (mut penalty, mut running) = (0, 0);
    for five in steps[MARGIN..steps.len() - MARGIN].windows(5) {
        let alike = five[1..].iter().fold(lanes, |alike, step| alike & !(step ^ five[0]));
        penalty += ones(alike) + 2 * ones(alike & !running);
        running = alike;
    }
    for window in steps.windows(7 + 2 * MARGIN) {
        let light = |from: usize| !window[from..from + MARGIN].iter().fold(0, |any, step| any | step);
        let core = &window[MARGIN..];
        let finder = core[0] & !core[1] & core[2] & core[3] & core[4] & !core[5] & core[6];
        penalty += 40 * ones(finder & (light(0) | light(MARGIN + 7)) & lanes);
    }
    penalty
}

fn ones(word: u64) -> usize {
    word.count_ones() as usize
}
