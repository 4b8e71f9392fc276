//! The XML that Oracle WMS and SAP Auto-ID send to a printer, in a stream that may go on behind it.

mod extent;
mod requests;

pub use extent::{Beginning, End, EndFinder, beginning};
pub use requests::{Fault, Found, Requests};

/// Of one document.
pub const MOST_BYTES: usize = 64 << 20;
