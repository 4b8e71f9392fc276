//! Labels on the memory card: their named fields, and the commands that load and print them.

use std::fmt::Write;
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io;

use label::{Blank, CodePage, Filling, Input, Storage};

use crate::memory::FileType;
use crate::spooled::scan;
use crate::syntax::{Call, Item, Template};

/// Label files that recall label files are followed this far, and this many of them are read.
const MOST_NESTED: usize = 4;
const MOST_RECALLED: usize = 32;
const FIELD_KINDS: [(char, &str); 5] =
    [('T', "text"), ('W', "text"), ('B', "barcode"), ('I', "image"), ('G', "graphic")];

/// A label file as far as its first `A` command, so that loading it prints nothing.
#[derive(Clone, Debug)]
pub struct StoredFormat {
    /// The comment of its `J` command.
    pub description: String,
    pub fields: Vec<NamedField>,
    name: String,
    commands: Vec<u8>,
    recalled_files: usize,
}

#[derive(Clone, Debug)]
pub struct NamedField {
    pub name: String,
    /// As cab's web service calls it.
    pub kind: &'static str,
    data: String,
}

impl NamedField {
    fn calls(&self) -> Vec<Call> {
        Template::parse(&self.data, 0).calls().cloned().collect()
    }

    /// What hides or aligns its text, and has to outlast a new value.
    fn is_styling(call: &Call) -> bool {
        matches!(call.name.as_str(), "I" | "J")
    }

    pub(crate) fn blank(&self) -> Blank {
        let works_out = |call: &Call| !NamedField::is_styling(call) && !matches!(call.name.as_str(), "?" | "U");
        let is_optional = matches!(self.kind, "image" | "graphic") || self.calls().iter().any(works_out);
        Blank { name: self.name.clone(), other_names: Vec::new(), is_barcode: self.kind == "barcode", is_optional }
    }
}

fn decoded(line: &[u8]) -> String {
    CodePage::WINDOWS_1252.decode_unless_utf_8(line)
}

/// Other lines that begin with an A are data, of a download for instance.
fn is_amount(line: &str) -> bool {
    let options = line.strip_prefix('A').map(|rest| rest.trim_start_matches(|c: char| c == ' ' || c.is_ascii_digit()));
    options.is_some_and(|options| options.is_empty() || options.starts_with('['))
}

/// The kind and the name in `M l LBL;name`.
fn recalled_label(line: &str) -> Option<(FileType, &str)> {
    let (kind, name) = line.strip_prefix('M')?.trim_start().strip_prefix('l')?.split_once([';', ','])?;
    Some((FileType::named(kind.trim()).ok().filter(FileType::is_label)?, name.trim()))
}

/// Whatever the value holds, the printer takes it for text.
fn as_data(value: &str) -> String {
    let mut data = String::new();
    for (index, c) in value.char_indices() {
        let is_inner_blank = c == ' ' && index > 0 && index + 1 < value.len();
        if is_inner_blank || (c.is_ascii_graphic() && !"[]<".contains(c)) {
            data.push(c);
        } else {
            let _ = write!(data, "[U:${:04X}]", u32::from(c));
        }
    }
    data
}

impl StoredFormat {
    /// The label files on the card, without their extension.
    pub fn names(storage: &dyn Storage) -> io::Result<Vec<String>> {
        let stem = |file: &label::StoredFile| {
            let (stem, extension) = file.name.name().rsplit_once('.')?;
            extension.eq_ignore_ascii_case("lbl").then(|| stem.to_owned())
        };
        Ok(storage.list("labels")?.iter().filter_map(stem).collect())
    }

    /// `None` if the card has no such file.
    pub fn read(storage: &dyn Storage, name: &str) -> io::Result<Option<StoredFormat>> {
        let (name, kind) = match name.rsplit_once('.') {
            Some((stem, extension)) if let Some(kind) = FileType::named(extension).ok().filter(FileType::is_label) => {
                (stem, kind)
            }
            _ => (name, FileType::of("lbl")),
        };
        let Some(file) = read_file(storage, &kind, name)? else { return Ok(None) };
        let mut format = StoredFormat {
            description: String::new(),
            fields: Vec::new(),
            name: name.to_owned(),
            commands: Vec::new(),
            recalled_files: 0,
        };
        if Input::whole(&file).is_unicode() {
            format.commands.extend("\u{feff}".bytes());
        }
        format.take_in(&file, storage, 0)?;
        Ok(Some(format))
    }

    /// Says whether an `A` command has ended the format.
    fn take_in(&mut self, file: &[u8], storage: &dyn Storage, depth: usize) -> io::Result<bool> {
        let bytes = Input::whole(file).rest().to_vec();
        let mut taken = 0;
        for (item, start) in scan(&bytes) {
            let Item::Line(written) = item else { continue };
            let line = decoded(written.trim_ascii());
            if is_amount(&line) {
                self.commands.extend(bytes.get(taken..start).unwrap_or_default());
                return Ok(true);
            }
            self.note(&line);
            let may_follow = depth < MOST_NESTED && self.recalled_files < MOST_RECALLED;
            let Some((kind, name)) = recalled_label(&line).filter(|_| may_follow) else { continue };
            let Some(inner) = read_file(storage, &kind, name)? else { continue };
            self.recalled_files += 1;
            self.commands.extend(bytes.get(taken..start).unwrap_or_default());
            taken = start + written.len();
            if self.take_in(&inner, storage, depth + 1)? {
                return Ok(true);
            }
        }
        self.commands.extend(bytes.get(taken..).unwrap_or_default());
        self.commands.extend(b"\r\n");
        Ok(false)
    }

    fn note(&mut self, line: &str) {
        if let Some(comment) = line.strip_prefix('J') {
            self.description = comment.trim().to_owned();
            self.fields.clear();
        }
        for (letter, kind) in FIELD_KINDS {
            let named = line.strip_prefix(letter).and_then(|rest| rest.trim_start().strip_prefix(':'));
            let Some((name, rest)) = named.and_then(|rest| rest.split_once([';', ','])) else { continue };
            let data = rest.split_once(';').map_or("", |(_, data)| data);
            self.fields.push(NamedField { name: name.trim().to_owned(), kind, data: data.to_owned() });
        }
    }

    /// A job's name that tells this layout from any other.
    pub(crate) fn signature(&self) -> String {
        format!("format {}", self.name.escape_default())
    }

    pub(crate) fn digest(&self) -> u64 {
        BuildHasherDefault::<DefaultHasher>::new().hash_one(&self.commands)
    }

    pub(crate) fn has_counter(&self) -> bool {
        self.commands.windows(4).any(|bytes| bytes.eq_ignore_ascii_case(b"[SER"))
    }

    /// The commands that make it the printer's layout.
    pub fn loading(&self) -> Vec<u8> {
        [&self.commands, format!("j {}\r\nA [NO]\r\n", self.signature()).as_bytes()].concat()
    }

    pub(crate) fn printing(&self, filling: &Filling, is_loaded: bool) -> Vec<u8> {
        let mut lines = format!("j {}\r\n", filling.job_name);
        for (field, value) in self.fields.iter().zip(&filling.values) {
            let (name, calls) = (&field.name, field.calls());
            let styling: String =
                calls.iter().filter(|call| NamedField::is_styling(call)).map(|call| &*call.written).collect();
            // The last label's value must not print on this one, and a counter must go on.
            let is_stale = is_loaded && !filling.keeps_last_values && calls.iter().all(|call| call.name != "SER");
            let _ = match value {
                Some(value) => write!(lines, "R {name};{}{styling}\r\n", as_data(value)),
                None if is_stale && field.kind != "graphic" => write!(lines, "R {name};{}\r\n", field.data),
                None => Ok(()),
            };
        }
        let _ = write!(lines, "A {}\r\n", filling.copies);
        let mark = "\u{feff}".as_bytes();
        let is_unicode = self.commands.starts_with(mark) || str::from_utf8(&self.commands).is_ok();
        let lines = CodePage::WINDOWS_1252.encode(&lines).filter(|_| !is_unicode).unwrap_or(lines.into_bytes());
        let start = if !is_loaded {
            self.loading()
        } else if self.commands.starts_with(mark) {
            mark.to_vec()
        } else {
            Vec::new()
        };
        [start, lines].concat()
    }
}

fn read_file(storage: &dyn Storage, kind: &FileType, name: &str) -> io::Result<Option<Vec<u8>>> {
    kind.file(name).map_or(Ok(None), |path| path.read(storage))
}

/// The name that each `A` command of these commands prints under, where a `j` command has given one.
pub fn job_names(commands: &[u8]) -> Vec<String> {
    let mut names = Vec::new();
    let mut current = None;
    for (item, _) in scan(commands) {
        let Item::Line(line) = item else { continue };
        let line = decoded(line.trim_ascii());
        match line.strip_prefix('j') {
            Some(name) => current = Some(name.trim().to_owned()),
            None if line.starts_with('J') => current = None,
            None if is_amount(&line) && !line.to_ascii_uppercase().contains("[NO") => names.extend(current.clone()),
            None => {}
        }
    }
    names
}

#[cfg(test)]
mod tests {
    use label::{Content, Environment, Event, FileName, Reader, Resolution};

    use super::*;
    use crate::JscriptReader;

    const BOX: &str = "m m\nJ A small box\nS l1;0,0,30,33,60\nM l FMT;frame\nT:to;5,9,0,3,4;nobody\nA 5\nJ\nA 1\n";

    fn printer() -> Environment {
        let environment = Environment::new(Resolution::DPI_300);
        let files = [("Box.LBL", BOX), ("frame.fmt", "B:code;5,12,0,CODE128,8,0.3;1"), ("loop.lbl", "M l LBL;loop")];
        for (name, text) in files {
            environment.storage.write(&FileName::new("labels", name).unwrap(), text.as_bytes()).unwrap();
        }
        environment
    }

    fn read(name: &str) -> StoredFormat {
        StoredFormat::read(&*printer().storage, name).unwrap().unwrap()
    }

    fn events(commands: &[u8]) -> Vec<Event> {
        let mut reader = JscriptReader::new(printer());
        let mut input = Input::whole(commands);
        std::iter::from_fn(|| reader.next_event(&mut input)).filter(|event| *event != Event::Boundary).collect()
    }

    #[test]
    fn a_format_has_the_fields_of_the_files_that_it_recalls_and_loads_without_printing() {
        assert_eq!(StoredFormat::names(&*printer().storage).unwrap(), ["Box", "loop"]);
        let format = read("box");
        assert_eq!(format.description, "A small box");
        let fields = Vec::from_iter(format.fields.iter().map(|field| (&*field.name, field.kind)));
        assert_eq!(fields, [("code", "barcode"), ("to", "text")]);
        assert_eq!(events(&format.loading()), []);
        assert!(
            matches!(&events(&read("loop").loading())[0], Event::Diagnostic(error) if error.code == label::Code::Limit)
        );
        assert!(StoredFormat::read(&*printer().storage, "../labels/box").unwrap().is_none());
    }

    /// The texts of each label, when one reader prints the format with each of these values in its first field.
    fn filled(format: &str, values: &[Option<&str>]) -> Vec<String> {
        let environment = printer();
        environment.storage.write(&FileName::new("labels", "own.lbl").unwrap(), format.as_bytes()).unwrap();
        let (mut reader, mut labels) = (JscriptReader::new(environment), Vec::new());
        for value in values {
            let filling = Filling { values: vec![*value, None], copies: 1, job_name: "order 7", ..Filling::default() };
            let commands = reader.objects().fill("OWN.LBL", &filling).unwrap();
            assert_eq!(job_names(&commands), ["order 7"]);
            let mut input = Input::whole(&commands);
            for event in std::iter::from_fn(|| reader.next_event(&mut input)) {
                let Event::Print(label, _) = event else { continue };
                let text = |field: &label::Field| {
                    if let Content::Text(text) = &field.content { text.text.clone() } else { "".into() }
                };
                labels.push(label.fields.iter().map(text).collect());
            }
        }
        labels
    }

    #[test]
    fn a_counter_goes_on_from_label_to_label_and_a_value_does_not() {
        let format = "m m\nJ\nS l1;0,0,30,33,60\nT:to;5,9,0,3,4;nobody\nT:number;5,19,0,3,4;[SER:07]\nA 1\n";
        assert_eq!(filled(format, &[Some("[SER:1]"), None, Some("Ann")]), ["[SER:1]07", "nobody08", "Ann09"]);
    }

    #[test]
    fn a_hidden_field_stays_hidden() {
        let format = "m m\nJ\nS l1;0,0,30,33,60\nT:sku;5,9,0,3,4;0[I]\nT:line;5,19,0,3,4;No. [sku]\nA 1\n";
        assert_eq!(filled(format, &[Some("42")]), ["No. 42"]);
    }
}
