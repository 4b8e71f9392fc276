//! The printer's drives: R: is its working memory, and E:, B: and A: outlive a restart.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use label::{Bitmap, Downloads, Environment, FileName, FontFile, Position, Storage};
use nom::bytes::complete::take;
use nom::combinator::{all_consuming, rest};
use nom::multi::{length_data, many0};
use nom::number::complete::{be_u32, u8 as byte};
use nom::{IResult, Parser};

use crate::bitmap_font::BitmapFont;
use crate::syntax::{Command, Name, ObjectName};

/// In the order in which a name without a drive is looked for.
const DRIVES: [char; 4] = ['R', 'E', 'B', 'A'];
/// A file on a lasting drive starts with this, a version, and a letter for the kind of object.
const MAGIC: &[u8] = b"LBZPL";
const VERSION: u8 = 1;

#[derive(Clone, Debug)]
pub enum Object {
    Graphic(Arc<Bitmap>),
    Format(Arc<[Command]>),
    Font(FontFile),
    BitmapFont(Arc<BitmapFont>),
    /// Its download failed, so a label that needs it fails too.
    Damaged,
}

#[derive(Clone)]
pub struct Store {
    memory: Downloads<Object>,
    storage: Arc<dyn Storage>,
    capacity: usize,
    /// What the current format has read from lasting drives, so that each field does not read it again.
    recent: HashMap<String, Object>,
    /// Fonts from those drives, each with its file's revision. One of many megabytes is not read again for each label.
    fonts: Downloads<(u64, FontFile)>,
}

fn folder(drive: char) -> String {
    format!("zpl-{}", drive.to_ascii_lowercase())
}

fn drives(name: &ObjectName) -> impl Iterator<Item = char> {
    DRIVES.into_iter().filter(|&drive| name.may_be_on(drive))
}

impl Store {
    pub fn new(environment: &Environment) -> Store {
        let (storage, capacity) = (environment.storage.clone(), environment.limits.storage_bytes);
        Store { memory: Downloads::default(), storage, capacity, recent: HashMap::new(), fonts: Downloads::default() }
    }

    pub fn end_format(&mut self) {
        self.recent.clear();
    }

    pub fn put(&mut self, name: &ObjectName, object: Object) -> io::Result<()> {
        self.recent.clear();
        match name.drive.unwrap_or('R') {
            'R' => {
                let (bytes, key) = (object.size(), name.to_string());
                let stored = self.memory.insert(&key, object, bytes, self.capacity);
                if stored { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
            }
            drive if DRIVES.contains(&drive) => {
                self.forget_font(&name.to_string());
                self.storage.write(&FileName::new(&folder(drive), &name.file())?, &object.to_file())
            }
            drive => {
                Err(io::Error::new(io::ErrorKind::InvalidInput, format!("there is no drive {drive}: to write to")))
            }
        }
    }

    pub fn get(&mut self, name: &ObjectName) -> io::Result<Option<Object>> {
        Ok(self.find(name)?.map(|(_, object)| object))
    }

    /// With the drive that has it.
    pub fn find(&mut self, name: &ObjectName) -> io::Result<Option<(char, Object)>> {
        for drive in drives(name) {
            let key = name.on(drive).to_string();
            let known = if drive == 'R' { self.memory.get(&key) } else { self.recent.get(&key).cloned() };
            if let Some(known) = known {
                return Ok(Some((drive, known)));
            }
            let Some(file) = FileName::new(&folder(drive), &name.file()).ok().filter(|_| drive != 'R') else {
                continue;
            };
            if let Some(object) = self.read(&file, &key)? {
                self.recent.insert(key, object.clone());
                return Ok(Some((drive, object)));
            }
        }
        Ok(None)
    }

    fn read(&mut self, file: &FileName, key: &str) -> io::Result<Option<Object>> {
        let revision = self.storage.revision(file)?;
        match self.fonts.get(key) {
            Some((known, font)) if Some(known) == revision => return Ok(Some(Object::Font(font))),
            Some(_) => self.forget_font(key),
            None => {}
        }
        let Some(revision) = revision else { return Ok(None) };
        let Some(bytes) = self.storage.read(file)? else { return Ok(None) };
        let object = Object::from_file(&bytes).ok_or_else(|| io::Error::other("its file has an unknown form"))?;
        if let Object::Font(font) = &object {
            // One that finds no room is read each time.
            let _ = self.fonts.insert(key, (revision, font.clone()), bytes.len(), self.capacity);
        }
        Ok(Some(object))
    }

    fn forget_font(&mut self, key: &str) {
        self.fonts.remove_where(|name, _| name == key);
    }

    /// The names and sizes of all that fits `pattern`.
    pub fn list(&self, pattern: &ObjectName) -> io::Result<Vec<(ObjectName, u64)>> {
        let parse = |name: &str| ObjectName::parse(name.as_bytes(), "");
        let mut found = Vec::new();
        for drive in drives(pattern) {
            if drive == 'R' {
                found.extend(self.memory.list().iter().map(|(name, bytes)| (parse(name), *bytes as u64)));
            } else {
                let files = self.storage.list(&folder(drive))?;
                found.extend(files.iter().map(|file| (parse(file.name.name()).on(drive), file.bytes)));
            }
        }
        found.retain(|(name, _)| pattern.matches(name));
        Ok(found)
    }

    pub fn delete(&mut self, pattern: &ObjectName) -> io::Result<()> {
        self.recent.clear();
        for drive in drives(pattern) {
            if drive == 'R' {
                self.memory.remove_where(|name, _| pattern.matches(&ObjectName::parse(name.as_bytes(), "")));
            } else {
                for (name, _) in self.list(&pattern.on(drive))? {
                    self.forget_font(&name.to_string());
                    self.storage.remove(&FileName::new(&folder(drive), &name.file())?)?;
                }
            }
        }
        Ok(())
    }

    pub fn free_bytes(&self, drive: char) -> u64 {
        let all = self.list(&ObjectName::parse(b"*.*", "").on(drive)).unwrap_or_default();
        (self.capacity as u64).saturating_sub(all.iter().map(|(_, bytes)| bytes).sum())
    }
}

fn stored_command(input: &[u8]) -> IResult<&[u8], Command> {
    (take(3usize), byte, length_data(be_u32))
        .map(|(name, delimiter, data): (&[u8], u8, &[u8])| {
            let name = Name::new([name[0], name[1], name[2]]);
            Command { name, data: data.to_vec(), delimiter, position: Position::default() }
        })
        .parse(input)
}

fn stored_graphic(input: &[u8]) -> IResult<&[u8], (u32, u32, &[u8])> {
    (be_u32, be_u32, rest).parse(input)
}

impl Object {
    fn size(&self) -> usize {
        match self {
            Object::Graphic(bitmap) => bitmap.bytes().len(),
            Object::Format(commands) => commands.iter().map(|command| command.data.len() + size_of::<Command>()).sum(),
            Object::Font(file) => file.bytes().len(),
            Object::BitmapFont(font) => font.source.data.len(),
            Object::Damaged => 0,
        }
    }

    fn to_file(&self) -> Vec<u8> {
        let number = |value: usize| (value as u32).to_be_bytes();
        let record = |c: &Command| [&c.name.bytes()[..], &[c.delimiter], &number(c.data.len()), &c.data].concat();
        let (kind, body) = match self {
            Object::Graphic(b) => (b'G', [&number(b.width())[..], &number(b.height()), b.bytes()].concat()),
            Object::Format(commands) => (b'F', commands.iter().flat_map(record).collect()),
            Object::Font(file) => (b'T', file.bytes().to_vec()),
            Object::BitmapFont(font) => (b'B', record(&font.source)),
            Object::Damaged => (b'X', Vec::new()),
        };
        [MAGIC, &[VERSION, kind], &body].concat()
    }

    fn from_file(bytes: &[u8]) -> Option<Object> {
        let Some([version, kind, body @ ..]) = bytes.strip_prefix(MAGIC) else {
            // A font that someone has copied into the folder.
            return Object::font(bytes);
        };
        match (*version, kind) {
            (VERSION, b'G') => {
                let (_, (width, height, rows)) = stored_graphic(body).ok()?;
                let (width, height) = (width as usize, height as usize);
                (width.div_ceil(8).checked_mul(height) == Some(rows.len()))
                    .then(|| Object::Graphic(Arc::new(Bitmap::from_rows(width, height, rows.to_vec()))))
            }
            (VERSION, b'F') => Some(Object::Format(all_consuming(many0(stored_command)).parse(body).ok()?.1.into())),
            (VERSION, b'T') => Object::font(body),
            (VERSION, b'B') => Some(Object::BitmapFont(Arc::new(BitmapFont::parse(&stored_command(body).ok()?.1)?))),
            (VERSION, b'X') => Some(Object::Damaged),
            _ => None,
        }
    }

    /// `None` unless the bytes start as a TrueType or OpenType font does.
    pub fn font(bytes: &[u8]) -> Option<Object> {
        matches!(bytes.get(..4)?, b"\0\x01\0\0" | b"true" | b"OTTO" | b"ttcf")
            .then(|| Object::Font(FontFile::new(bytes)))
    }
}

#[cfg(test)]
mod tests {
    use label::Resolution;

    use super::*;

    #[test]
    fn a_font_in_flash_is_read_once_until_its_file_changes() {
        let environment = Environment::new(Resolution::DPI_203);
        let (store, file) = (Store::new(&environment), FileName::new("zpl-e", "A.TTF").unwrap());
        let font = || match store.clone().get(&ObjectName::parse(b"E:A.TTF", "")).unwrap() {
            Some(Object::Font(font)) => Some(font),
            _ => None,
        };
        environment.storage.write(&file, b"true old").unwrap();
        let (first, second) = (font().unwrap(), font().unwrap());
        assert!(std::ptr::eq(first.bytes(), second.bytes()));
        environment.storage.write(&file, b"true new").unwrap();
        assert_eq!(font().unwrap().bytes(), b"true new");
        environment.storage.remove(&file).unwrap();
        assert_eq!(font(), None);
    }
}
