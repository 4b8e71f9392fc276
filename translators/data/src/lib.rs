//! Data that fills a stored format: Oracle's and SAP's XML, JSON and CSV.
//!
//! Each label becomes a [`Request`]. JSON and CSV are [written as XML](document), so that all take one way from there.
//! This crate does no I/O, fetches no document type and expands no entity. Finding the format and spelling its
//! commands is left to the languages.
//!
//! ```
//! use label::Blank;
//! use labelbridge_data::{Table, TableKind};
//!
//! let blanks = [Blank { name: "item".into(), ..Blank::default() }];
//! let table = Table { kind: TableKind::Csv, bytes: b"Item;Copies\r\nHex nut;2\r\n", charset: None };
//! let xml = table.to_document("BIN.ZPL", &blanks, |_| Ok(()))?;
//! assert!(xml.contains(r#"<variable name="item">Hex nut</variable>"#));
//! # Ok::<(), label::Diagnostic>(())
//! ```

mod json;
mod request;
mod sheet;
mod table;
pub mod xml;

pub use request::{Request, Sender, document, spellings};
pub use sheet::Sheet;
pub use table::{Table, TableKind};
