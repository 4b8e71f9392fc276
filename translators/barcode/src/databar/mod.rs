//! GS1 DataBar (ISO/IEC 24724).

mod character;
mod expanded;
mod expanded_bits;
mod item;

use label::{DataBarKind, Dots, Token};

use crate::symbol::{Sizes, Symbol};
use crate::{Error, gs1};

enum Row {
    /// With its standard height in modules.
    Bars(Vec<bool>, Dots),
    Separator(Vec<bool>),
}

pub struct DataBar {
    rows: Vec<Row>,
    /// What goes between the first row and a composite part.
    pub top_separator: Vec<bool>,
    text: Vec<u8>,
}

impl DataBar {
    /// `linked` tells the scanner that a composite part stands above.
    pub fn new(data: &[Token], kind: DataBarKind, linked: bool) -> Result<DataBar, Error> {
        match kind {
            DataBarKind::Expanded { segments } => expanded::encode(data, segments, linked),
            DataBarKind::Limited => item::limited(data, linked),
            _ => item::omnidirectional(data, kind, linked),
        }
    }

    /// The rows of bars share the height in their standard proportions. `separator` is in modules.
    pub fn symbol(&self, separator: u8, sizes: Sizes) -> Symbol {
        let separator = Dots::from(separator.max(1)) * sizes.module;
        let (mut modules, mut left) = (0, sizes.height);
        for row in &self.rows {
            match row {
                Row::Bars(_, height) => modules += height,
                Row::Separator(_) => left -= separator,
            }
        }
        if sizes.height == 0 {
            left = modules * sizes.module;
        }
        let mut symbol = Symbol::default();
        for row in &self.rows {
            match row {
                Row::Separator(row) => symbol.push_row(row, sizes.module, separator),
                Row::Bars(row, share) => {
                    let height = (left * share / modules).max(1);
                    (left, modules) = (left - height, modules - share);
                    symbol.push_row(row, sizes.module, height);
                    symbol.rows += 1;
                }
            }
        }
        symbol.columns = (symbol.width / sizes.module) as u32;
        symbol.captioned(&gs1::readable(&Token::bytes(&self.text)).unwrap_or_else(|| self.text.clone()))
    }
}

/// The modules of elements that alternate in colour.
fn modules(widths: &[u8], first_black: bool) -> Vec<bool> {
    let element =
        |(index, &width): (usize, &u8)| std::iter::repeat_n(index.is_multiple_of(2) == first_black, width.into());
    widths.iter().enumerate().flat_map(element).collect()
}

/// The complement of a row, but light at both ends, and striped along the 13 wide modules of each finder.
fn separator(row: &[bool], finders: impl IntoIterator<Item = usize>) -> Vec<bool> {
    let mut separator: Vec<bool> = row.iter().map(|black| !black).collect();
    for start in finders {
        (start + 1..start + 13).for_each(|x| separator[x] &= !separator[x - 1]);
    }
    light_ends(separator)
}

/// The middle one of three separator rows.
fn stripes(width: usize) -> Vec<bool> {
    light_ends((0..width).map(|x| x % 2 == 1).collect())
}

fn light_ends(mut row: Vec<bool>) -> Vec<bool> {
    let end = row.len() - 4;
    row[..4].fill(false);
    row[end..].fill(false);
    row
}
