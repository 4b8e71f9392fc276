//! ZPL through the crate's public interface. Expected values are worked out from the language's rules.

mod barcodes;
mod fields;
mod printer;
mod software;
mod state;
mod status;
mod streams;
mod surprises;
mod writer;
