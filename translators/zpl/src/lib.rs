//! Zebra's ZPL II: a printer in software, a writer for real ones, and their status protocol.
//!
//! [`ZplReader`] cuts a stream into commands (`syntax`), keeps the printer's state and collects each format
//! (`machine`), and turns a finished format into labels (`layout`). It is as lenient as a printer, and warns wherever
//! it ignores or guesses something. Drawing is left to the `raster` crate and encoding to `barcode`.
//!
//! [`ZplWriter`] escapes field data, so that no byte of it can start a command.
//!
//! ```
//! use label::{Copies, Environment, Event, Input, Mode, Reader, Resolution, Target, Writer};
//! use labelbridge_zpl::{ZplReader, ZplWriter};
//!
//! let mut reader = ZplReader::new(Environment::new(Resolution::DPI_203));
//! let mut input = Input::whole(b"^XA^FO20,20^A0N,40^FDBay 4^FS^XZ");
//! let mut events = std::iter::from_fn(|| reader.next_event(&mut input));
//! let Some(Event::Print(label, _)) = events.find(|event| *event != Event::Boundary) else { panic!("no label") };
//!
//! let mut writer = ZplWriter::new(Target::new(label.resolution, Mode::Auto));
//! let written = writer.write(&label, Copies::Count(1))?;
//! assert!(String::from_utf8_lossy(&written.bytes).contains("Bay 4"));
//! # Ok::<(), label::Diagnostic>(())
//! ```

mod bitmap_font;
mod charset;
mod commands;
mod detect;
mod files;
mod font_links;
mod fonts;
mod format;
mod language;
mod layout;
mod lettering;
mod machine;
mod plain_data;
mod profile;
mod spooled;
mod status;
mod store;
mod syntax;
mod transfer;
mod writer;

pub use language::LANGUAGE;
pub use machine::ZplReader;
pub use writer::ZplWriter;
