//! An encoded barcode that has no size yet.

use std::sync::Arc;

use crate::Error;
use crate::symbol::{Sizes, Symbol};

/// What every encoder gives. The data is checked and encoded by then, so laying it out at a size is quick.
#[derive(Clone)]
pub(crate) struct Pattern(Arc<dyn Fn(Sizes) -> Result<Symbol, Error> + Send + Sync>);

impl Pattern {
    pub fn new(lay_out: impl Fn(Sizes) -> Symbol + Send + Sync + 'static) -> Pattern {
        Pattern::fallible(move |sizes| Ok(lay_out(sizes)))
    }

    /// For a symbol that cannot be drawn at every size.
    pub fn fallible(lay_out: impl Fn(Sizes) -> Result<Symbol, Error> + Send + Sync + 'static) -> Pattern {
        Pattern(Arc::new(lay_out))
    }

    pub fn at(&self, sizes: Sizes) -> Result<Symbol, Error> {
        (self.0)(sizes)
    }

    /// The same pattern, with a change made to its symbol at each size.
    pub fn map(self, change: impl Fn(Symbol, Sizes) -> Symbol + Send + Sync + 'static) -> Pattern {
        Pattern::fallible(move |sizes| Ok(change(self.at(sizes)?, sizes)))
    }

    pub fn captioned(self, text: &[u8]) -> Pattern {
        let text = text.to_vec();
        self.map(move |symbol, _| symbol.captioned(&text))
    }
}
