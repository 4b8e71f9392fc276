//! CPCL, the language of Zebra's mobile printers and their clones: a printer in software, a writer, and their status.
//!
//! [`CpclReader`] cuts a stream into lines (`syntax`), gathers those of each session (`machine`), and draws them on a
//! `page` for each label. Text outside of sessions prints line by line. [`CpclWriter`] makes each label a session that
//! relies on nothing before it.
//!
//! ```
//! use label::{Environment, Event, Input, Reader, Resolution};
//! use labelbridge_cpcl::CpclReader;
//!
//! let mut reader = CpclReader::new(Environment::new(Resolution::DPI_203));
//! let mut input = Input::whole(b"! 0 200 200 240 1\r\nTEXT 7 0 30 40 Bay 4\r\nPRINT\r\n");
//! let Some(Event::Print(label, _)) = reader.next_event(&mut input) else { panic!("no label") };
//! assert_eq!(label.size.height.to_mm(), 30.0);
//! ```

mod commands;
mod detect;
mod language;
mod machine;
mod page;
mod setup;
mod spooled;
mod status;
mod syntax;
mod writer;

pub use language::LANGUAGE;
pub use machine::CpclReader;
pub use writer::CpclWriter;
