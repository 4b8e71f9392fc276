//! SATO's SBPL: a printer in software, a writer for real ones, and their status protocol.
//!
//! [`SbplReader`] cuts a stream into commands (`syntax`), gathers each job's fields with the settings that they found
//! (`job`), and draws them when the job prints (`fields`). [`SbplWriter`] uses the printer's own commands only where a
//! wrong guess about them could not move or lose a barcode.
//!
//! ```
//! use label::{Environment, Event, Input, Reader, Resolution};
//! use labelbridge_sbpl::SbplReader;
//!
//! let mut reader = SbplReader::new(Environment::new(Resolution::DPI_203));
//! let mut input = Input::whole(b"\x1bA\x1bH81\x1bV41\x1bXMBay 4\x1bQ1\x1bZ");
//! let Some(Event::Print(label, _)) = reader.next_event(&mut input) else { panic!("no label") };
//! assert_eq!(label.resolution.dots(label.fields[0].origin.x), 80);
//! ```

mod commands;
mod detect;
mod fields;
mod job;
mod language;
mod machine;
mod setup;
mod spooled;
mod status;
mod syntax;
mod writer;

pub use language::LANGUAGE;
pub use machine::SbplReader;
pub use writer::SbplWriter;
