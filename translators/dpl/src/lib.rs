//! Datamax's DPL, Argox's PPLA included: a printer in software, a writer for real ones, and their status protocol.
//!
//! [`DplReader`] cuts a stream into commands (`syntax`), keeps the printer's state and collects each format
//! (`machine`), and turns a format into labels (`layout`). It warns wherever it ignores or guesses something.
//! [`DplWriter`] sends as a record only data that the printer cannot take for a command. Drawing is left to the
//! `raster` crate and encoding to `barcode`.

mod commands;
mod fonts;
mod format;
mod layout;
mod ledger;
mod machine;
mod measures;
mod reader;
mod soft_font;
mod status;
mod store;
mod symbol_sets;
mod symbologies;
mod syntax;
mod writer;

pub use reader::DplReader;
pub use status::DplRemote;
pub use writer::DplWriter;
