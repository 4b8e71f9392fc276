//! The printer's memory modules. Those of flash outlive a restart.

use std::collections::HashMap;
use std::io;
use std::sync::Arc;

use label::{Bitmap, Downloads, Environment, FileName, FontFile, Position, Storage};
use nom::combinator::{all_consuming, map_opt};
use nom::multi::{length_data, many0};
use nom::number::complete::{be_u32, u8 as byte};
use nom::{IResult, Parser};

use crate::commands::Level;
use crate::soft_font::SoftFont;
use crate::syntax::{Command, from_hex};

pub const RAM: u8 = b'D';
pub const FLASH: &[u8] = b"BFGXY";
/// A file in flash starts with this; the last byte is the version.
const MAGIC: &[u8] = b"LBDPL\x01";

/// The letters that DPL gives each kind of object.
pub const IMAGE: u8 = b'G';
pub const FORMAT: u8 = b'L';
pub const FONT: u8 = b'S';
pub const BITMAP_FONT: u8 = b'F';

#[derive(Clone, Debug)]
pub enum Object {
    Image(Arc<Bitmap>),
    Format(Arc<[Command]>),
    Font(FontFile),
    BitmapFont(Arc<SoftFont>),
    /// Its download failed, so a label that needs it fails too.
    Damaged,
}

/// One line of a directory.
pub struct Entry {
    pub module: u8,
    pub kind: u8,
    pub name: Vec<u8>,
    pub bytes: u64,
}

#[derive(Clone)]
pub struct Store {
    /// Objects in RAM with their modules. A record names no module, so a name stands for one object.
    memory: Downloads<(u8, Object)>,
    storage: Arc<dyn Storage>,
    capacity: usize,
    /// What the present format has read from flash, so that each record does not read it again.
    recent: HashMap<String, Object>,
}

/// Names are case-sensitive and may hold any byte, which file names may not.
fn key(kind: u8, name: &[u8]) -> String {
    let name = name[..name.len().min(16)].trim_ascii_end();
    [kind].iter().chain(name).map(|byte| format!("{byte:02x}")).collect()
}

fn folder(module: u8) -> String {
    format!("dpl-{}", char::from(module.to_ascii_lowercase()))
}

impl Store {
    pub fn new(environment: &Environment) -> Store {
        let (storage, capacity) = (environment.storage.clone(), environment.limits.storage_bytes);
        Store { memory: Downloads::default(), storage, capacity, recent: HashMap::new() }
    }

    pub fn start_format(&mut self) {
        self.recent.clear();
    }

    pub fn put(&mut self, module: u8, kind: u8, name: &[u8], object: Object) -> io::Result<()> {
        let key = key(kind, name);
        self.recent.remove(&key);
        if FLASH.contains(&module) && !matches!(object, Object::Damaged) {
            self.storage.write(&FileName::new(&folder(module), &key)?, &object.to_file())?;
            self.memory.remove_where(|known, _| known == key);
            return Ok(());
        }
        let bytes = object.size();
        let stored = self.memory.insert(&key, (module, object), bytes, self.capacity);
        if stored { Ok(()) } else { Err(io::ErrorKind::StorageFull.into()) }
    }

    /// An object that cannot be read is damaged.
    pub fn get(&mut self, kind: u8, name: &[u8]) -> Option<Object> {
        let key = key(kind, name);
        if let Some(object) = self.memory.get(&key).map(|entry| entry.1).or_else(|| self.recent.get(&key).cloned()) {
            return Some(object);
        }
        let read = |&module: &u8| FileName::new(&folder(module), &key).and_then(|file| self.storage.read(&file));
        let file = FLASH.iter().find_map(|module| read(module).transpose())?;
        let object = file.ok().and_then(|file| Object::from_file(kind, &file)).unwrap_or(Object::Damaged);
        self.recent.insert(key, object.clone());
        Some(object)
    }

    pub fn delete(&mut self, module: u8, kind: u8, name: &[u8]) -> io::Result<()> {
        let key = key(kind, name);
        self.recent.remove(&key);
        self.memory.remove_where(|known, entry| known == key && (entry.0 == module || !FLASH.contains(&module)));
        if FLASH.contains(&module) { self.storage.remove(&FileName::new(&folder(module), &key)?) } else { Ok(()) }
    }

    pub fn clear_memory(&mut self) {
        self.memory.remove_where(|_, _| true);
    }

    /// Clears one module, or all.
    pub fn clear(&mut self, module: Option<u8>) -> io::Result<()> {
        let is_meant = |other: u8| module.is_none_or(|module| module == other);
        self.recent.clear();
        self.memory.remove_where(|_, entry| is_meant(entry.0));
        for &module in FLASH.iter().filter(|&&other| is_meant(other)) {
            self.storage.list(&folder(module))?.iter().try_for_each(|file| self.storage.remove(&file.name))?;
        }
        Ok(())
    }

    pub fn list(&self) -> Vec<Entry> {
        let in_memory = self.memory.list().into_iter();
        let mut all: Vec<_> =
            in_memory.filter_map(|(key, bytes)| Some((self.memory.get(&key)?.0, key, bytes as u64))).collect();
        for &module in FLASH {
            let files = self.storage.list(&folder(module)).unwrap_or_default();
            all.extend(files.iter().map(|file| (module, file.name.name().to_owned(), file.bytes)));
        }
        let named = |(module, key, bytes): (u8, String, u64)| {
            from_hex(key.as_bytes())?.split_first().map(|(&kind, name)| Entry {
                module,
                kind,
                name: name.to_vec(),
                bytes,
            })
        };
        all.into_iter().filter_map(named).collect()
    }
}

impl Object {
    fn size(&self) -> usize {
        match self {
            Object::Image(bitmap) => bitmap.bytes().len(),
            Object::Format(commands) => commands.iter().map(Command::size).sum(),
            Object::Font(font) => font.bytes().len(),
            Object::BitmapFont(font) => font.characters().map(|(_, block)| block.len()).sum(),
            Object::Damaged => 0,
        }
    }

    fn to_file(&self) -> Vec<u8> {
        let mut file = MAGIC.to_vec();
        let counted = |bytes: &[u8]| [&(bytes.len() as u32).to_be_bytes(), bytes].concat();
        match self {
            Object::Image(bitmap) => {
                file.extend((bitmap.width() as u32).to_be_bytes());
                file.extend(bitmap.bytes());
            }
            Object::Format(commands) => {
                for command in commands.iter() {
                    file.push(command.name.bytes().next().unwrap_or(0));
                    file.extend(counted(&command.arguments));
                }
            }
            Object::Font(font) => file.extend(font.bytes()),
            Object::BitmapFont(font) => {
                file.extend(counted(font.descriptor()));
                font.characters().for_each(|(code, block)| file.extend([code].into_iter().chain(counted(block))));
            }
            Object::Damaged => {}
        }
        file
    }

    fn from_file(kind: u8, file: &[u8]) -> Option<Object> {
        let body = file.strip_prefix(MAGIC)?;
        match kind {
            IMAGE => {
                let (width, rows) = body.split_first_chunk()?;
                let width = u32::from_be_bytes(*width) as usize;
                let height = rows.len().checked_div(width.div_ceil(8)).unwrap_or(0);
                Some(Object::Image(Arc::new(Bitmap::from_rows(width, height, rows.to_vec()))))
            }
            FORMAT => Some(Object::Format(all_consuming(many0(stored_command)).parse(body).ok()?.1.into())),
            BITMAP_FONT => {
                let block = || length_data(be_u32::<_, ()>);
                let (_, (descriptor, characters)) =
                    all_consuming((block(), many0((byte, block())))).parse(body).ok()?;
                let font = characters
                    .iter()
                    .try_fold(SoftFont::new(descriptor)?, |font, &(code, block)| font.with(code, block))?;
                Some(Object::BitmapFont(Arc::new(font)))
            }
            _ => Some(Object::Font(FontFile::new(body))),
        }
    }
}

/// The letter of a format command or 0 for a record, then the arguments after their length.
fn stored_command(input: &[u8]) -> IResult<&[u8], Command> {
    let name = map_opt(byte, |letter| letter.is_ascii().then_some(letter));
    let (rest, (name, arguments)) = (name, length_data(be_u32)).parse(input)?;
    let (level, name) =
        if name == 0 { (Level::Record, String::new()) } else { (Level::Format, char::from(name).into()) };
    Ok((rest, Command { level, name, arguments: arguments.to_vec(), position: Position::default() }))
}
