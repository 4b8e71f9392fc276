//! Barcodes that are encoded once and laid out many times.

use std::panic::{AssertUnwindSafe, catch_unwind};

use label::{Barcode, Content, Label, Resolution, Symbology, Token};

use crate::Error;
use crate::pattern::Pattern;
use crate::symbol::{Sizes, Symbol};

/// The 7,089 digits of the largest QR code, with room for function codes.
pub(crate) const MAX_TOKENS: usize = 7200;
/// Bounds the memory that a label with thousands of large symbols takes.
const MAX_BARCODES: usize = 256;

/// The modules of some barcodes, usually those of one label. The default holds none.
///
/// A symbol is measured, fitted, checked and drawn, each at a size of its own. Its modules are slow to work out and
/// the same at every size, so whoever starts that work encodes them once and passes them along.
#[derive(Clone, Default)]
pub struct Modules {
    barcodes: Vec<Encoded>,
}

#[derive(Clone)]
struct Encoded {
    symbology: Symbology,
    data: Vec<Token>,
    pattern: Result<Pattern, Error>,
}

impl Modules {
    /// Encodes the first 256 different barcodes of a label. [`Modules::symbol`] reports those that fail.
    pub fn of_label(label: &Label) -> Modules {
        let mut modules = Modules::default();
        for field in &label.fields {
            if let Content::Barcode(barcode) = &field.content {
                modules.add(barcode);
            }
        }
        modules
    }

    /// The modules of this one barcode, if they are here, as a start for adding its variants.
    pub fn only(&self, barcode: &Barcode) -> Modules {
        Modules { barcodes: self.find(barcode).cloned().into_iter().collect() }
    }

    /// Encodes one more barcode, unless its modules are here already or 256 others are.
    pub fn add(&mut self, barcode: &Barcode) {
        if self.barcodes.len() < MAX_BARCODES && check_length(barcode).is_ok() && self.find(barcode).is_none() {
            let pattern = guarded(|| crate::pattern(barcode.symbology, &barcode.data));
            self.barcodes.push(Encoded { symbology: barcode.symbology, data: barcode.data.clone(), pattern });
        }
    }

    /// What [`encode`](crate::encode) gives. Only a barcode whose symbology and data are not here is encoded.
    pub fn symbol(&self, barcode: &Barcode, resolution: Resolution) -> Result<Symbol, Error> {
        check_length(barcode)?;
        let sizes = Sizes::of(barcode, resolution)?;
        guarded(|| match self.find(barcode) {
            Some(encoded) => encoded.pattern.clone()?.at(sizes),
            None => crate::pattern(barcode.symbology, &barcode.data)?.at(sizes),
        })
    }

    fn find(&self, barcode: &Barcode) -> Option<&Encoded> {
        self.barcodes.iter().find(|known| known.symbology == barcode.symbology && known.data == barcode.data)
    }
}

fn check_length(barcode: &Barcode) -> Result<(), Error> {
    match barcode.data.len() {
        0 => Err(Error::Empty),
        1..=MAX_TOKENS => Ok(()),
        _ => Err(Error::TooLong),
    }
}

/// Some encoders come from other crates, and a panic in one must cost only its label. None changes shared state.
fn guarded<T>(work: impl FnOnce() -> Result<T, Error>) -> Result<T, Error> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(Error::invalid("the encoder failed on this data")))
}
