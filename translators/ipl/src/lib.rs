//! Intermec's IPL: a printer in software, a writer for real ones, and their status protocol.
//!
//! [`IplReader`] cuts a stream into messages (`syntax`). In Program mode they define formats, pages, graphics and fonts.
//! In Print mode they fill a format and print it (`machine`). IPL's x runs along the feed and its y across the head, so
//! `fields` turns each label to stand as it leaves the printer. [`IplWriter`] stores nothing in the printer's flash.
//!
//! ```
//! use label::{Environment, Event, Input, Reader, Resolution};
//! use labelbridge_ipl::IplReader;
//!
//! let job = b"<STX><ESC>P<ETX><STX>E1;F1;H0;o90,20;f3;R<ETX><STX><ESC>E1<CAN>Bay 4<ETB><ETX>";
//! let mut reader = IplReader::new(Environment::new(Resolution::DPI_203));
//! let mut input = Input::whole(job);
//! let mut events = std::iter::from_fn(|| reader.next_event(&mut input));
//! let Some(Event::Print(label, _)) = events.find(|event| *event != Event::Boundary) else { panic!("no label") };
//! assert_eq!(label.fields[0].content.kind(), "text");
//! ```

mod columns;
mod detect;
mod direct;
mod entry;
mod fields;
mod format;
mod language;
mod machine;
mod setup;
mod spooled;
mod status;
mod syntax;
mod value;
mod writer;

pub use language::LANGUAGE;
pub use machine::IplReader;
pub use writer::IplWriter;
