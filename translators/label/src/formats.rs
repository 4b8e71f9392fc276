//! What a printer has stored, and the one way to fill a stored format by the names of its fields.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ObjectKind {
    Format,
    Picture,
    Font,
    Other,
}

impl ObjectKind {
    pub fn name(self) -> &'static str {
        match self {
            ObjectKind::Format => "format",
            ObjectKind::Picture => "picture",
            ObjectKind::Font => "font",
            ObjectKind::Other => "file",
        }
    }

    /// Of a file with this extension, in any case.
    pub fn of_extension(extension: &str) -> ObjectKind {
        match extension.to_ascii_lowercase().as_str() {
            "zpl" | "lbl" | "fmt" | "bas" => ObjectKind::Format,
            "grf" | "png" | "bmp" | "pcx" | "gif" | "tif" | "img" | "mac" | "asc" => ObjectKind::Picture,
            "ttf" | "tte" | "otf" | "fnt" => ObjectKind::Font,
            _ => ObjectKind::Other,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct StoredObject {
    pub kind: ObjectKind,
    /// As a job would name it.
    pub name: String,
    pub bytes: u64,
}

/// A field of a stored format that takes a value.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Blank {
    pub name: String,
    /// What else the language may call it, such as its number.
    pub other_names: Vec<String>,
    pub is_barcode: bool,
    /// The format works out its value, or the language cannot tell it from a fixed text.
    pub is_optional: bool,
}

/// What one label is to have in its blanks.
#[derive(Clone, Debug, Default)]
pub struct Filling<'a> {
    /// One for each of [`Objects::blanks`]. `None` leaves a blank as the format has it.
    pub values: Vec<Option<&'a str>>,
    /// At least one.
    pub copies: u32,
    /// It holds no control character.
    pub job_name: &'a str,
    /// The host was written for a printer that wants a barcode's switches in front of its value, such as `QA,`.
    pub may_have_switches: bool,
    /// A blank without a value stays as the host's last label of this format had it.
    pub keeps_last_values: bool,
}

/// A reader's stored formats, pictures and fonts. Nothing here changes them: it gives commands that would.
pub trait Objects {
    fn list(&mut self) -> Vec<StoredObject>;

    /// The commands that delete one of those.
    fn removal(&mut self, object: &StoredObject) -> Vec<u8>;

    /// `None` if no usable format is stored under that name, which may be one of [`Objects::list`].
    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>>;

    /// The commands that print the format with these values, for this reader or for a printer in its state.
    ///
    /// A value is plain data, whatever it holds. One that the language cannot carry whole is an error, which names it.
    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String>;
}

impl Blank {
    pub fn refuse<T>(&self, cause: &str) -> Result<T, String> {
        Err(format!("the value of {:?} {cause}", self.name))
    }

    pub fn require_room(&self, bytes: &[u8], room: usize) -> Result<(), String> {
        if bytes.len() > room {
            return self.refuse(&format!("is longer than the {room} characters that the form has room for"));
        }
        Ok(())
    }

    /// The bytes that `decode` takes for the value. It reads UTF-8, or one byte a character.
    pub fn encode(&self, value: &str, decode: impl Fn(&[u8]) -> String) -> Result<Vec<u8>, String> {
        if decode(value.as_bytes()) == value {
            return Ok(value.into());
        }
        let byte_of = |character: char| match (1..=255).find(|byte| decode(&[*byte]).chars().eq([character])) {
            Some(byte) => Ok(byte),
            None => self.refuse(&format!("holds {character:?}, which the format's code page lacks")),
        };
        value.chars().map(byte_of).collect()
    }
}

/// A picture, font or format as it lies on a disk.
pub struct PlainFile<'a> {
    /// Letters, digits, blanks, hyphens and underscores.
    pub stem: &'a str,
    /// In small letters.
    pub extension: &'a str,
    pub bytes: &'a [u8],
}

/// How objects get into a printer, and out of it.
pub struct Transfer {
    /// The commands that store the file for good. `None` if the language has no use for its kind.
    pub storing: fn(&PlainFile) -> Option<Vec<u8>>,
    pub fetching: Option<Fetching>,
}

/// Its commands change nothing in a printer.
pub struct Fetching {
    pub directory_query: &'static [u8],
    /// Reads all that has come since the query. `None` until the directory is whole.
    pub parse_directory: fn(reply: &[u8]) -> Option<Vec<StoredObject>>,
    /// The command that makes the printer send the object, or why there is none.
    pub query: fn(&StoredObject) -> Result<Vec<u8>, &'static str>,
    /// The commands that store what has come since that command. `None` until the object is whole.
    pub parse_object: fn(&StoredObject, reply: &[u8]) -> Option<Vec<u8>>,
}
