//! A cab printer in software, and a writer for real ones.
//!
//! The reader follows the JScript manual of firmware 5.33; `docs/jscript.md` says what is inferred. It hands abc
//! programs to its caller, and reaches storage, databases and the operator only through its environment.
//!
//! [`JscriptWriter`] escapes field data, so that no byte of it can start a command or a content field. Drawing is
//! left to the `raster` crate and encoding to `barcode`.
//!
//! ```
//! use label::{Copies, Environment, Event, Input, Mode, Reader, Resolution, Target, Writer};
//! use labelbridge_jscript::{JscriptReader, JscriptWriter};
//!
//! let mut reader = JscriptReader::new(Environment::new(Resolution::DPI_300));
//! let mut input = Input::whole(b"m m\nJ\nS l1;0,0,30,33,50\nT 5,9,0,3,4;Bay 4\nA 1\n");
//! let mut events = std::iter::from_fn(|| reader.next_event(&mut input));
//! let Some(Event::Print(label, _)) = events.find(|event| *event != Event::Boundary) else { panic!("no label") };
//!
//! let mut writer = JscriptWriter::new(Target::new(label.resolution, Mode::Auto));
//! let written = writer.write(&label, Copies::Count(1))?;
//! assert!(String::from_utf8_lossy(&written.bytes).contains("Bay 4"));
//! # Ok::<(), label::Diagnostic>(())
//! ```

mod content;
mod detect;
mod expiry;
mod fault;
mod fields;
mod files;
mod format;
mod language;
mod machine;
mod memory;
mod profile;
mod spooled;
mod status;
mod stored_format;
#[cfg(test)]
mod support;
mod syntax;
mod writer;

pub use language::LANGUAGE;
pub use machine::JscriptReader;
pub use stored_format::{StoredFormat, job_names};
pub use writer::JscriptWriter;
