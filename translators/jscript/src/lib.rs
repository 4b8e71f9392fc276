//! A cab printer in software, and a writer for real ones.
//!
//! The reader follows the JScript manual of firmware 5.33; `docs/jscript.md` says what is inferred. It hands abc
//! programs to its caller, and reaches storage, databases and the operator only through its environment.

mod content;
mod fault;
mod fields;
mod format;
mod ledger;
mod machine;
mod memory;
mod reader;
mod status;
#[cfg(test)]
mod support;
mod syntax;
mod writer;

pub use reader::JscriptReader;
pub use status::JscriptRemote;
pub use writer::JscriptWriter;
