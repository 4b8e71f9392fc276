//! The symbologies whose modules do not depend on the dot grid.

use std::cell::RefCell;
use std::collections::VecDeque;

use label::{Symbology, Token};

use crate::Error;
use crate::grid::Grid;

const KEPT: usize = 6;

thread_local! {
    static RECENT: RefCell<VecDeque<(Symbology, Vec<Token>, Grid)>> = RefCell::default();
}

/// A symbol is measured by a reader, fitted to a printer, checked by a writer and drawn, each at a size of its own.
/// Its modules are slow to work out, so the last few are kept.
pub(crate) fn modules(
    symbology: Symbology,
    data: &[Token],
    encode: impl FnOnce() -> Result<Grid, Error>,
) -> Result<Grid, Error> {
    RECENT.with_borrow_mut(|recent| {
        if let Some((.., grid)) = recent.iter().find(|known| known.0 == symbology && known.1 == data) {
            return Ok(grid.clone());
        }
        let grid = encode()?;
        recent.truncate(KEPT - 1);
        recent.push_front((symbology, data.to_vec(), grid.clone()));
        Ok(grid)
    })
}
