//! A rectangle of modules.

use label::Dots;

use crate::Error;
use crate::symbol::{Sizes, Symbol};

#[derive(Clone)]
pub struct Grid {
    pub width: usize,
    /// Row by row; true is black.
    pub cells: Vec<bool>,
}

impl Grid {
    pub fn new(width: usize, height: usize) -> Grid {
        Grid { width, cells: vec![false; width * height] }
    }

    pub fn from_fn(width: usize, height: usize, black: impl Fn(usize, usize) -> bool) -> Grid {
        let cells = (0..height).flat_map(|y| (0..width).map(move |x| (x, y))).map(|(x, y)| black(x, y)).collect();
        Grid { width, cells }
    }

    /// Lays out what one of anyd's encoders has built.
    pub fn from_anyd(encoder: &impl anyd::traits::Encode, built: anyd::Result<anyd::Symbol>) -> Result<Grid, Error> {
        match built.and_then(|symbol| encoder.encode(&symbol)).map_err(Error::from_anyd)? {
            anyd::output::Encoding::Matrix(matrix) => {
                Ok(Grid::from_fn(matrix.width(), matrix.height(), |x, y| matrix.get(x, y)))
            }
            _ => Err(Error::invalid("the encoder gave no matrix")),
        }
    }

    pub fn height(&self) -> usize {
        self.cells.len() / self.width
    }

    pub fn rows(&self) -> impl Iterator<Item = &[bool]> {
        self.cells.chunks(self.width)
    }

    pub fn set(&mut self, x: usize, y: usize, black: bool) {
        self.cells[y * self.width + x] = black;
    }

    /// Square modules, with a quiet zone of so many of them.
    pub fn symbol(&self, sizes: Sizes, quiet_zone: Dots) -> Symbol {
        self.stretched(sizes.module, sizes.module, quiet_zone)
    }

    pub fn stretched(&self, module: Dots, row_height: Dots, quiet_zone: Dots) -> Symbol {
        let (columns, rows) = (self.width as u32, self.height() as u32);
        let mut symbol = Symbol { quiet_zone: quiet_zone * module, columns, rows, ..Symbol::default() };
        for row in self.rows() {
            symbol.push_row(row, module, row_height.max(1));
        }
        symbol
    }
}
