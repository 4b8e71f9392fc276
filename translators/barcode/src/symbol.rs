//! The result of encoding, and the ways to build it from bars and rows.

use label::{Barcode, Dots, Resolution, Symbology};

use crate::Error;

/// With these limits and that on the data, no coordinate overflows.
const MAX_MODULE: f64 = 1000.0;
const MAX_WIDE: f64 = 4000.0;
const MAX_HEIGHT: f64 = 100_000.0;

/// A barcode in dots, unrotated. (0, 0) is its top left corner, without the quiet zone.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Symbol {
    pub width: Dots,
    pub height: Dots,
    /// Black rectangles that do not overlap.
    pub marks: Vec<Mark>,
    /// Left and right of a linear code, all round a 2D code.
    pub quiet_zone: Dots,
    /// The symbology's own readable text. 2D codes have none.
    pub caption: Vec<CaptionPart>,
    /// The size that the encoder chose: modules for matrix codes, data columns and rows for stacked codes.
    /// A linear code has one row, and as many columns as bars.
    pub columns: u32,
    pub rows: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mark {
    pub x: Dots,
    pub y: Dots,
    pub width: Dots,
    pub height: Dots,
    /// An EAN or UPC bar that reaches down into the caption.
    pub guard: bool,
}

/// Text to be centred between `left` and `right`, which may lie outside the symbol.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CaptionPart {
    pub text: String,
    pub left: Dots,
    pub right: Dots,
}

/// A barcode's measures in whole dots.
#[derive(Clone, Copy)]
pub(crate) struct Sizes {
    pub module: Dots,
    pub wide: Dots,
    /// May be 0, which DataBar takes as its standard height.
    pub height: Dots,
    pub dots_per_mm: f64,
}

impl Sizes {
    pub fn of(barcode: &Barcode, resolution: Resolution) -> Result<Sizes, Error> {
        let dots_per_mm = resolution.dots_per_mm();
        if matches!(barcode.symbology, Symbology::MaxiCode { .. }) {
            return Ok(Sizes { module: 1, wide: 2, height: 1, dots_per_mm });
        }
        let within = |length, limit: f64, name| match resolution.exact_dots(length) <= limit {
            true => Ok(resolution.dots(length).max(0)),
            false => Err(Error::invalid(format!("the {name} is more than {limit} dots"))),
        };
        let module = within(barcode.module, MAX_MODULE, "module")?.max(1);
        let wide = within(barcode.wide, MAX_WIDE, "wide bar")?.max(module + 1);
        Ok(Sizes { module, wide, height: within(barcode.height, MAX_HEIGHT, "height")?, dots_per_mm })
    }
}

impl Symbol {
    /// A linear code from the widths in dots of its bars and spaces, a bar first.
    pub(crate) fn bars(widths: impl IntoIterator<Item = Dots>, sizes: Sizes) -> Symbol {
        let height = sizes.height.max(1);
        let mut symbol = Symbol { height, quiet_zone: 10 * sizes.module, rows: 1, ..Symbol::default() };
        let mut x = 0;
        for (index, width) in widths.into_iter().enumerate() {
            if index % 2 == 0 {
                symbol.mark(x, 0, width, height);
                symbol.width = x + width;
            }
            x += width;
        }
        symbol.columns = symbol.marks.len() as u32;
        symbol
    }

    /// Adds a caption centred on the whole symbol. Control characters are left out.
    pub(crate) fn captioned(mut self, text: &[u8]) -> Symbol {
        let text = text.iter().map(|&byte| char::from(byte)).filter(|c| !c.is_control()).collect();
        self.caption = vec![CaptionPart { text, left: 0, right: self.width }];
        self
    }

    pub(crate) fn mark(&mut self, x: Dots, y: Dots, width: Dots, height: Dots) {
        if width > 0 && height > 0 {
            self.marks.push(Mark { x, y, width, height, guard: false });
        }
    }

    /// Adds the marks of another symbol, moved.
    pub(crate) fn place(&mut self, other: &Symbol, x: Dots, y: Dots) {
        self.marks.extend(other.marks.iter().map(|mark| Mark { x: mark.x + x, y: mark.y + y, ..*mark }));
        self.width = self.width.max(x + other.width);
        self.height = self.height.max(y + other.height);
    }

    /// This symbol with another on top of it, whose left edge is `shift` to the right of its own.
    pub(crate) fn under(mut self, top: &Symbol, shift: Dots) -> Symbol {
        let indent = (-shift).max(0);
        let lower = Symbol {
            marks: std::mem::take(&mut self.marks),
            width: self.width,
            height: self.height,
            ..Symbol::default()
        };
        self.place(top, shift.max(0), 0);
        self.place(&lower, indent, top.height);
        for part in &mut self.caption {
            part.left += indent;
            part.right += indent;
        }
        self
    }

    /// Adds a row of modules at the bottom.
    pub(crate) fn push_row(&mut self, row: &[bool], module: Dots, height: Dots) {
        // The edges are gathered without a branch, as the processor cannot foresee a matrix code's modules.
        let (mut edges, mut count, mut last) = (vec![0; row.len() + 1], 0, false);
        for (&is_dark, at) in row.iter().chain(&[false]).zip(0..) {
            edges[count] = at;
            count += usize::from(is_dark != std::mem::replace(&mut last, is_dark));
        }
        for &[from, to] in edges[..count].as_chunks().0 {
            self.mark(from * module, self.height, (to - from) * module, height);
        }
        self.width = self.width.max(row.len() as Dots * module);
        self.height += height;
    }
}
