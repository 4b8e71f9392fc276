//! Zebra's ZPL II: a printer in software, a writer for real ones, and their status protocol.
//!
//! [`ZplReader`] cuts a stream into commands (`syntax`), keeps the printer's state and collects each format
//! (`machine`), and turns a finished format into labels (`layout`). It is as lenient as a printer, and warns wherever
//! it ignores or guesses something. Drawing is left to the `raster` crate and encoding to `barcode`.

mod bitmap_font;
mod charset;
mod commands;
mod fonts;
mod format;
mod layout;
mod ledger;
mod machine;
mod reader;
mod status;
mod store;
mod syntax;
mod transfer;
mod writer;

pub use reader::ZplReader;
pub use status::ZplRemote;
pub use writer::ZplWriter;
