//! The label that the printer holds: all that was defined since `J`.

use std::collections::HashMap;
use std::sync::Arc;

use label::{CodePage, Database, Diagnostic, Face, Field, FileName, Length, Point, Position, Rotation, Settings, Size};

use crate::content::Table;
use crate::fault::{Fault, Outcome, quoted};
use crate::fields::Kind;
use crate::syntax::{Template, Unit};

#[derive(Clone, Default)]
pub struct Format {
    pub fields: Vec<Definition>,
    /// The job's name with which a stored format was loaded.
    pub signature: String,
    names: HashMap<String, usize>,
    /// The bytes of all the field commands.
    bytes: usize,
    pub size: Option<Size>,
    /// Labels side by side: the distance from one to the next, and their number.
    pub columns: Option<(Length, u64)>,
    pub displacement: Point,
    pub settings: Settings,
    pub cutter: Cutter,
    pub upside_down: bool,
    pub mirrored: bool,
    pub negative: bool,
    /// `O J`: each label waits for the signal START.
    pub on_demand: bool,
    pub fonts: HashMap<i64, Face>,
    pub extensions: Extensions,
    /// A command of this label was refused, so it does not print.
    pub failed: bool,
    /// Something was refused among the replacements, so the next `A` does not print.
    pub stale: bool,
}

/// What `C` commands have asked for, besides the finish.
#[derive(Clone, Default)]
pub struct Cutter {
    /// `C e`, which combines with a number of labels.
    pub cuts_at_end: bool,
    /// Labels printed since that number was set.
    pub count: u64,
    /// At most one warning for each kind of cut that no label can hold.
    pub untranslatable: Vec<Diagnostic>,
}

/// What `E` commands have named.
#[derive(Clone, Default)]
pub struct Extensions {
    pub table: Option<Arc<Table>>,
    pub database: Option<Database>,
    pub log: Option<FileName>,
    pub counter: Option<FileName>,
    pub tag_code_page: Option<CodePage>,
}

#[derive(Clone)]
pub struct Definition {
    pub name: Option<String>,
    pub origin: Point,
    pub rotation: Rotation,
    pub kind: Kind,
    pub data: Arc<Template>,
    /// Where the data starts in its line.
    pub data_column: usize,
    pub unit: Unit,
    pub place: Place,
    /// Labels printed since the data was set.
    pub printed: u64,
    /// What prompts and counter files last gave, by the column of their call, and at which label.
    pub kept: HashMap<usize, Kept>,
}

#[derive(Clone)]
pub struct Kept {
    pub value: String,
    /// `None` if it is to be asked for again.
    pub since: Option<u64>,
}

/// Where a line came from.
#[derive(Clone, Default)]
pub struct Place {
    /// The line's start in the stream, or that of the command which recalled its file.
    pub position: Position,
    /// The recalled file and the line in it.
    pub file: Option<(Arc<str>, u64)>,
}

impl Place {
    pub fn diagnose(&self, fault: Fault) -> label::Diagnostic {
        let diagnostic = match &self.file {
            None => label::Diagnostic::error(fault.code, self.position.along(fault.column), fault.message),
            Some((name, line)) => {
                let message = format!("{name}, line {line}, column {}: {}", fault.column + 1, fault.message);
                label::Diagnostic::error(fault.code, self.position, message)
            }
        };
        label::Diagnostic { is_unstored: fault.is_unstored, ..diagnostic }
    }
}

impl Definition {
    /// Counters and prompts start anew.
    pub fn set_data(&mut self, data: &str, column: usize, place: Place) {
        (self.data, self.data_column, self.place) = (Arc::new(Template::parse(data, column)), column, place);
        self.printed = 0;
        self.kept.clear();
    }

    pub fn field(&self, origin: Point, content: label::Content) -> Field {
        let (rotation, name, position) = (self.rotation, self.name.clone(), self.place.position);
        Field { rotation, name, position, ..Field::new(origin, content) }
    }
}

impl Format {
    pub fn find(&self, name: &str) -> Option<usize> {
        self.names.get(name).copied()
    }

    pub fn add(&mut self, definition: Definition, bytes: usize, limits: &label::Limits) -> Outcome {
        self.bytes += bytes;
        if self.fields.len() >= limits.fields || self.bytes > limits.download_bytes {
            return Err(Fault::limit(format!("the label has more than {} fields, or too much data", limits.fields)));
        }
        if let Some(name) = &definition.name {
            if self.names.contains_key(name) {
                return Err(Fault::parameter(format!("the label already has a field {}", quoted(name))).at(2));
            }
            self.names.insert(name.clone(), self.fields.len());
        }
        self.fields.push(definition);
        Ok(())
    }

    pub fn uses(&self, functions: &[&str]) -> bool {
        self.fields.iter().any(|field| field.data.uses(functions))
    }
}
