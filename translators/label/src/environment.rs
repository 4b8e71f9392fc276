//! All that a reader may ask of the world outside its stream.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, PoisonError};

use jiff::civil::DateTime;

use crate::{
    CodePage, FileName, Input, Label, Length, Measure, MemoryStorage, Meter, Meters, PrinterStatus, Receipt,
    Resolution, Size, StatedSize, Storage,
};

#[derive(Clone)]
pub struct Environment {
    /// The printer that the stream was written for.
    pub resolution: Resolution,
    /// What `resolution` falls back to, if nobody has named it. A reader then goes by the size that a job states.
    pub assumed_resolution: Option<Resolution>,
    /// The media loaded. Labels have this size, whatever the stream says.
    pub media: Option<Size>,
    /// The code page that the printer was set to. It holds until the stream names one.
    pub charset: Option<CodePage>,
    /// The bytes that are being read have a byte order mark. The reader keeps this up to date.
    pub is_unicode: bool,
    /// The length that a driver's tag has given the labels. The reader keeps this up to date too.
    pub page_length: Option<Length>,
    /// A real printer gets the same stream, which is read only to be counted and shown. That printer may hold what the
    /// reader lacks, and knows better what is wrong with the stream.
    pub is_beside_a_printer: bool,
    pub limits: Limits,
    pub clock: Arc<dyn Clock>,
    pub storage: Arc<dyn Storage>,
    /// Where `storage` only follows a real printer, this card has the label files that were put here for it.
    pub card_to_read: Option<Arc<dyn Storage>>,
    pub status: Arc<dyn StatusSource>,
    pub operator: Arc<dyn Operator>,
    pub databases: Option<Arc<dyn Databases>>,
    pub program: Option<Arc<dyn Program>>,
}

impl Environment {
    /// An idle printer that stands alone: a clock stopped at the start of 2000, storage in memory, no operator.
    pub fn new(resolution: Resolution) -> Environment {
        let limits = Limits::default();
        Environment {
            resolution,
            assumed_resolution: None,
            media: None,
            charset: None,
            is_unicode: false,
            page_length: None,
            is_beside_a_printer: false,
            limits,
            clock: Arc::new(DateTime::constant(2000, 1, 1, 0, 0, 0, 0)),
            storage: Arc::new(MemoryStorage::new(limits.storage_bytes)),
            card_to_read: None,
            status: Arc::new(PrinterStatus::default()),
            operator: Arc::new(Recorded::default()),
            databases: None,
            program: None,
        }
    }

    /// Takes in what the stream has said about itself.
    pub fn follow(&mut self, input: &Input) {
        (self.is_unicode, self.page_length) = (input.is_unicode(), input.page_length());
    }

    /// The code page of a job's text: UTF-8 behind a byte order mark, else the one that the job has `chosen`, else the
    /// one that the printer was set to. `None` leaves it to the language's default.
    pub fn code_page<Page: From<CodePage>>(&self, chosen: Option<Page>) -> Option<Page> {
        if self.is_unicode { Some(CodePage::UTF_8.into()) } else { chosen.or(self.charset.map(Page::from)) }
    }

    /// The media loaded, else what the stream says, else 4 by 6 inches.
    pub fn label_size(&self, width: Option<Length>, height: Option<Length>) -> Size {
        self.media.unwrap_or(Size::new(width.unwrap_or(Length::inches(4.0)), height.unwrap_or(Length::inches(6.0))))
    }

    /// A label of that size, which knows where its size has come from.
    pub fn blank_label(&self, stated: StatedSize) -> Label {
        let measure = |side: Option<Length>| {
            if self.media.is_some() || side.is_some() { Measure::Given } else { Measure::Guessed }
        };
        Label {
            width_from: measure(stated.width),
            length_from: measure(stated.length),
            stated,
            ..Label::new(self.label_size(stated.width, stated.length), self.resolution)
        }
    }
}

/// Past one of these a reader gives an error with the code `limit`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// One command or line, downloads apart; also the value of one field.
    pub line_bytes: usize,
    /// One download as it is sent, and one format.
    pub download_bytes: usize,
    /// The dots of one picture.
    pub image_dots: usize,
    /// The dots of one label.
    pub label_dots: usize,
    /// The fields of one label.
    pub fields: usize,
    /// Formats that recall formats, and fields that refer to fields.
    pub nesting: usize,
    /// All downloads in a printer's memory; also all files on its card.
    pub storage_bytes: usize,
}

impl Default for Limits {
    fn default() -> Limits {
        Limits {
            line_bytes: 64 << 10,
            download_bytes: 32 << 20,
            image_dots: 64 << 20,
            label_dots: 256 << 20,
            fields: 10_000,
            nesting: 16,
            storage_bytes: 256 << 20,
        }
    }
}

/// The local time. A host that sets the printer's clock moves an offset in its reader, never this clock.
pub trait Clock: Send + Sync {
    fn now(&self) -> DateTime;
}

/// A stopped clock.
impl Clock for DateTime {
    fn now(&self) -> DateTime {
        *self
    }
}

/// The state of the real printer, from which status queries are answered.
pub trait StatusSource: Send + Sync {
    fn status(&self) -> PrinterStatus;

    /// Of the last labels that have come out. With `None`, a label counts as printed once it is read.
    fn last_printed(&self) -> Option<Receipt> {
        None
    }

    fn meters(&self) -> Meters {
        Meters::default()
    }

    /// The meter counts on from this reading. That of a length is in millimetres.
    fn set_meter(&self, _meter: Meter, _reading: u64) {}

    /// The Ethernet address by which hosts tell this printer from others.
    fn hardware_address(&self) -> [u8; 6] {
        [2, 0, 0, 0, 0, 0]
    }
}

/// A state that never changes.
impl StatusSource for PrinterStatus {
    fn status(&self) -> PrinterStatus {
        *self
    }
}

/// A question on the printer's display.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Prompt {
    pub question: String,
    pub default: Option<String>,
    /// If there are any, the answer is the number of one, from 1.
    pub choices: Vec<String>,
    /// Why the last answer was refused.
    pub complaint: Option<String>,
}

pub trait Operator: Send + Sync {
    /// May wait.
    fn ask(&self, prompt: &Prompt) -> Result<String, Unanswered>;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unanswered {
    /// Somebody has chosen to go on without an answer, so the prompt's default will do.
    Declined,
    /// Nobody has seen the prompt.
    Missed,
}

/// Answers that were given beforehand, taken in order.
#[derive(Default)]
pub struct Recorded(Mutex<VecDeque<String>>);

impl Recorded {
    pub fn new(answers: impl IntoIterator<Item = String>) -> Recorded {
        Recorded(Mutex::new(answers.into_iter().collect()))
    }
}

impl Operator for Recorded {
    fn ask(&self, prompt: &Prompt) -> Result<String, Unanswered> {
        // The next answer was meant for the next question, not for a second try at this one.
        if prompt.complaint.is_some() {
            return Err(Unanswered::Declined);
        }
        self.0.lock().unwrap_or_else(PoisonError::into_inner).pop_front().ok_or(Unanswered::Declined)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Database {
    /// An SQLite file in the printer's storage.
    File(FileName),
    /// The `host:port` of a Database Connector, as the job names it.
    Connector(String),
}

pub trait Databases: Send + Sync {
    /// Runs one statement and gives its first row as text. The statement is `sql` with one of `values` bound
    /// between each two parts.
    fn query(&self, database: &Database, sql: &[String], values: &[SqlValue]) -> Result<Option<Vec<String>>, String>;
}

/// A value that is bound to an SQL statement.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SqlValue {
    Text(String),
    /// Digits, perhaps with a sign and a decimal point.
    Number(String),
}

impl SqlValue {
    /// A value that stands outside quotes: a number if SQL would read it as one.
    pub fn unquoted(text: String) -> SqlValue {
        let trimmed = text.trim_ascii();
        let digits = trimmed.strip_prefix(['+', '-']).unwrap_or(trimmed).replacen('.', "", 1);
        let is_number = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
        if is_number { SqlValue::Number(text) } else { SqlValue::Text(text) }
    }

    pub fn text(&self) -> &str {
        match self {
            SqlValue::Text(text) | SqlValue::Number(text) => text,
        }
    }
}

/// The abc program that runs in the printer, if one does.
pub trait Program: Send + Sync {
    /// Hands a value to the program's `JGET$` and gives what it answers with `JPUT`.
    fn exchange(&self, value: &str) -> Result<String, String>;

    /// One of the letters I (idle), R (running), E (error) and S (syntax error), and the program's line.
    fn state(&self) -> (char, u32);
}
