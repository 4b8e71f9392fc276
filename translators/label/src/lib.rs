//! The one description of a label that all languages share, and the interfaces of readers and writers.
//!
//! A [`Label`] is fully resolved: physical units, origin at the top left, counters and dates evaluated, text in
//! Unicode. This crate knows no printer language, draws nothing and does no I/O.
//!
//! ```
//! use labelbridge_label::{Content, Face, Field, Font, Label, Length, Point, Resolution, Size, Text};
//!
//! let mut label = Label::new(Size::new(Length::mm(100.0), Length::mm(50.0)), Resolution::DPI_203);
//! let text = Text::new("Bay 4", Font::outline(Face::Sans, Length::mm(5.0)));
//! label.fields.push(Field::new(Point::new(Length::mm(10.0), Length::mm(20.0)), Content::Text(text)));
//! assert_eq!(label.resolution.dots(label.fields[0].origin.x), 80);
//! ```

mod bitmap;
mod codepage;
mod codes;
mod diagnostic;
mod downloads;
pub mod driver;
mod drives;
mod environment;
mod formats;
mod input;
mod kinds;
mod language;
mod ledger;
mod meters;
mod model;
mod notes;
pub mod pjl;
mod profile;
mod reader;
mod remote;
mod resolving;
mod settings;
mod shape;
mod shelf;
mod status;
mod storage;
mod symbology;
mod text;
mod units;
mod writer;
pub mod writing;

pub use bitmap::Bitmap;
pub use codepage::CodePage;
pub use codes::Code;
pub use diagnostic::{Diagnostic, Position, Severity};
pub use downloads::Downloads;
pub use drives::{Drive, DrivePath};
pub use environment::{
    Clock, Database, Databases, Environment, Limits, Operator, Program, Prompt, Recorded, SqlValue, StatusSource,
    Unanswered,
};
pub use formats::{Blank, Fetching, Filling, ObjectKind, Objects, PlainFile, StoredObject, Transfer};
pub use input::Input;
pub use kinds::FieldKinds;
pub use language::{Confidence, LanguageDescription, Preceding, Question};
pub use ledger::{Kept, Ledger, LedgerEntry, LedgerUse};
pub use meters::{Meter, Meters};
pub use model::{Content, Edge, Field, Image, Ink, Label, Measure, StatedSize, TagBank, TagOperation};
pub use notes::Notes;
pub use profile::Profile;
pub use reader::{Control, Copies, Event, Reader};
pub use remote::{Habits, KeptIn, Remote};
pub use settings::{Finish, Method, Settings, Tracking};
pub use shape::{Geometry, LineEnd, Paint, Pattern, Shape};
pub use shelf::Names;
pub use status::{Fault, PrinterStatus, Receipt, Report};
pub use storage::{FileName, MemoryStorage, Storage, StoredFile};
pub use symbology::*;
pub use text::{Align, Cell, CellDesign, Face, Font, FontFile, Style, Text};
pub use units::{Dots, Length, Margins, Point, Resolution, Rotation, Size, rounded};
pub use writer::{Mode, Naming, Route, Target, Writer, Written};
