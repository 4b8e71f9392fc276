//! The modules of a barcode that was found in a picture, and how they are drawn at any size.

use std::ops::Range;

use label::{Bitmap, Dots, Ink};

use crate::canvas::{Area, Canvas};
use crate::runs::{bands, bytes_of, is_black};

#[derive(Clone, Debug, PartialEq)]
pub enum Widths {
    /// Of each column, in modules.
    Modules(Vec<f64>),
    /// Like bars in like distances. The module is their pitch, since that is what the post measures.
    Postal { bar_share: f64 },
}

/// A bar that reaches beyond the others, by so many dots above and below.
#[derive(Clone, Debug)]
pub struct Guard {
    pub column: usize,
    pub reach: [f64; 2],
}

/// Modules of a matrix code that have something else in them, such as a logo.
#[derive(Clone, Debug)]
pub struct Inlay {
    pub cells: Vec<(Dots, Dots)>,
    /// The whole code as it was.
    pub source: Bitmap,
}

/// It reads along its rows.
#[derive(Clone, Debug)]
pub struct Pattern {
    pub cells: Bitmap,
    pub widths: Widths,
    /// In dots.
    pub module: f64,
    /// Each row is a module high. Otherwise the rows are those of the source, and are scaled to the code's height.
    pub is_square: bool,
    /// In modules.
    pub quiet_zone: f64,
    pub guards: Vec<Guard>,
    pub inlay: Option<Inlay>,
}

impl Pattern {
    /// The dots of `picture` in these columns, which run to the right, and rows.
    pub fn cells_of(picture: &Bitmap, columns: &[Dots], rows: Range<Dots>) -> Bitmap {
        let mut cells = Bitmap::new(columns.len(), rows.len());
        let span = columns.first().zip(columns.last()).map_or(0..0, |(first, last)| *first..last + 1);
        let stride = cells.stride();
        for (row, y) in rows.enumerate() {
            if row > 0 && bytes_of(picture, y, span.clone()) == bytes_of(picture, y - 1, span.clone()) {
                cells.bytes_mut().copy_within((row - 1) * stride..row * stride, row * stride);
                continue;
            }
            for (byte, eight) in cells.row_mut(row).iter_mut().zip(columns.chunks(8)) {
                let dots = eight.iter().fold(0, |dots, x| dots << 1 | u8::from(is_black(picture, *x, y)));
                *byte = dots << (8 - eight.len());
            }
        }
        cells
    }

    pub fn new(cells: Bitmap, widths: Widths, module: f64, quiet_zone: f64) -> Pattern {
        Pattern { cells, widths, module, is_square: false, quiet_zone, guards: Vec::new(), inlay: None }
    }

    pub fn scale(&mut self, [along, down]: [f64; 2]) {
        self.module *= if self.is_square { along.min(down) } else { along };
        self.guards.iter_mut().for_each(|guard| guard.reach = guard.reach.map(|dots| dots * down));
    }

    /// Where each column starts with a module of so many dots, and where the last one ends.
    pub fn edges(&self, module: Dots) -> Vec<Dots> {
        let dots = |modules: f64| (modules * f64::from(module)).round() as Dots;
        let width = |column: usize| match &self.widths {
            Widths::Modules(widths) if widths[column] > 1.0 => dots(widths[column]).max(module + 1),
            Widths::Modules(_) => module,
            Widths::Postal { bar_share } if column.is_multiple_of(2) => dots(*bar_share).max(1),
            Widths::Postal { bar_share } => (module - dots(*bar_share).max(1)).max(1),
        };
        let mut edges = vec![0];
        (0..self.cells.width()).for_each(|column| edges.push(edges[column] + width(column)));
        edges
    }

    /// Its width and height, if it has `height` unless it is square.
    pub fn size(&self, module: Dots, height: Dots) -> (Dots, Dots) {
        let width = self.edges(module)[self.cells.width()];
        (width, if self.is_square { self.cells.height() as Dots * module } else { height })
    }

    pub fn draw(&self, module: Dots, height: Dots) -> Bitmap {
        let (edges, (width, height)) = (self.edges(module), self.size(module, height));
        let mut canvas = Canvas::new(Area::new(0, 0, width, height));
        let under = |dot: Dots, dots: Dots, of: usize| (2 * dot as usize + 1) * of / (2 * dots as usize);
        let rows: Vec<usize> = (0..height).map(|y| under(y, height, self.cells.height())).collect();
        let mut top = 0;
        for band in rows.chunk_by(|one, other| self.cells.row(*one) == self.cells.row(*other)) {
            let black = (0..self.cells.width()).filter(|x| self.cells.get(*x, band[0]));
            let bars = black.map(|x| Area::new(edges[x], top, edges[x + 1] - edges[x], band.len() as Dots));
            canvas.fill_all(bars, Ink::Black);
            top += band.len() as Dots;
        }
        if let Some(Inlay { cells, source }) = &self.inlay {
            let was_black = |x, y| source.get(under(x, width, source.width()), under(y, height, source.height()));
            for cell in cells.iter().map(|(x, y)| Area::new(x * module, y * module, module, module)) {
                canvas.fill(cell, Ink::White);
                canvas.fill_with(cell, Ink::Black, was_black);
            }
        }
        canvas.into_sprite().bitmap
    }

    /// For a decoder of stacked codes, which looks at every row of dots that it is given.
    pub fn brief_sample(&self) -> Bitmap {
        let rows: Vec<&[u8]> = bands(&self.cells).map(|(row, _)| row).collect();
        let cells = Bitmap::from_rows(self.cells.width(), rows.len(), rows.concat());
        Pattern::new(cells, self.widths.clone(), self.module, self.quiet_zone).draw(2, 3 * rows.len() as Dots)
    }

    /// For a decoder.
    pub fn sample(&self) -> Bitmap {
        self.draw(3, self.cells.height() as Dots)
    }
}
