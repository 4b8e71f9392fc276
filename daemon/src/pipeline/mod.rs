//! From a host's bytes to a printer's: detect, read, fit, write and describe. The daemon, the commands and the console
//! all go this way.

mod account;
mod conversion;
mod describe;
mod detect;
mod document;
mod filler;
mod fit;
mod foreign;
mod hooks;
mod importing;
mod label_numbers;
mod labels;
mod losses;
mod picture;
mod proof;
mod source;
mod stream;
mod translator;
mod unspoken;

pub use account::Reckoning;
pub use conversion::{Client, Conversion};
pub use describe::{label_json, texts, visible};
pub use document::{CHILD_COMMAND, Drawing, UnclearPage, draw_as_child, drawer, unclear_pages, with_choice};
pub use filler::{Format, find_format, no_such_format};
pub use fit::Fit;
pub use foreign::{Foreign, recognise};
pub use hooks::{Hooks, script_error};
pub use importing::{Import, imports, scratch_stream};
pub use label_numbers::LabelNumbers;
pub use labels::{Labels, Order, Step, events, first_label};
pub use losses::LOSSES;
pub use picture::{draw, upright_quarters};
pub use proof::Proof;
pub use source::Source;
pub use stream::{Readers, Stream};
pub use translator::{TargetPrinter, Translated, Translator};
