//! Opening and closing streams: files on the card, and devices.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};

use label::{Drive, DrivePath, FileName, Input};

use super::Body::Native;
use super::Function;
use crate::Device;
use crate::bytecode::{Kind, Site};
use crate::machine::{Machine, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[
    ("exists", "s", Native(exists)),
    ("open", "s|ss|ns|nss", Native(|m, site| open(m, site).and_then(|number| m.give(site, number)))),
    ("seek", "nn|nns", Native(|m, site| seek(m, site).and_then(|done| m.give(site, done)))),
    ("tell", "n", Native(tell)),
];

const HIGHEST_STREAM: i32 = 64;
/// What `peek("error")` gives, as in Yabasic.
const STREAM_IN_USE: u8 = 2;
const CANNOT_OPEN: u8 = 4;
const CANNOT_SEEK: u8 = 10;
const FOLDERS: [&str; 4] = ["fonts", "images", "labels", "misc"];
/// The one interface that is the host's whichever devices a port has.
const HOST_INTERFACE: &str = "rawip";

pub struct Streams {
    open: BTreeMap<i32, Stream>,
    /// What `peek("error")` and `peek$("error")` give.
    pub error: (u8, String),
    /// A number that is printed after a number gets a space before it.
    pub after_number: bool,
}

pub struct Stream {
    pub end: End,
    pub encoding: Encoding,
    /// A byte that EOF has seen.
    pub ahead: Option<u8>,
    /// What INPUT has left of a line.
    pub words: Option<String>,
    /// The last line ended with CR, so an LF belongs to it.
    pub after_return: bool,
    /// Reads that found a device at its end.
    pub overruns: u32,
}

pub enum End {
    Device(Device),
    Keys,
    Reading {
        bytes: Vec<u8>,
        at: usize,
    },
    /// With `replace`, the old file stays whole until there is something to put in its place.
    Writing {
        name: FileName,
        unsaved: Vec<u8>,
        replace: bool,
        length: usize,
    },
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Text,
    /// A character is its low byte.
    Binary,
    Utf16,
}

impl Stream {
    fn new(end: End, encoding: Encoding) -> Stream {
        Stream { end, encoding, ahead: None, words: None, after_return: false, overruns: 0 }
    }
}

impl Default for Streams {
    fn default() -> Streams {
        let standard = Stream::new(End::Device(Device::Standard), Encoding::Text);
        Streams { open: BTreeMap::from([(0, standard)]), error: (0, String::new()), after_number: false }
    }
}

impl Streams {
    pub fn get(&mut self, number: i32) -> Outcome<&mut Stream> {
        self.open.get_mut(&number).ok_or_else(|| failure(format!("stream {number} is not open")))
    }

    pub fn bytes(&self) -> usize {
        let held = |stream: &Stream| match &stream.end {
            End::Reading { bytes, .. } | End::Writing { unsaved: bytes, .. } => bytes.len(),
            End::Device(_) | End::Keys => 0,
        };
        self.open.values().map(|stream| held(stream) + stream.words.as_ref().map_or(0, String::len)).sum()
    }
}

/// A file's folder follows from its extension, unless the path names one.
pub fn drive_path(path: &str) -> io::Result<DrivePath> {
    let among = |names: &[&'static str], part: &str| names.iter().copied().find(|name| name.eq_ignore_ascii_case(part));
    let parts: Vec<&str> = path.split('/').collect();
    let (drive, parts) = match &parts[..] {
        ["", drive, rest @ ..] if let Some(drive) = Drive::named(drive) => (Some(drive), rest),
        ["", rest @ ..] if rest.len() == 2 => (None, rest),
        all => (None, all),
    };
    let place = match parts {
        [folder, name] => among(&FOLDERS, folder).map(|folder| (folder, name)),
        [name] => Some(match name.rsplit_once('.').unwrap_or_default().1.to_ascii_lowercase().as_str() {
            "ttf" => ("fonts", name),
            "lbl" | "fmt" => ("labels", name),
            "asc" | "bmp" | "gif" | "img" | "mac" | "pcx" | "png" | "tif" => ("images", name),
            _ => ("misc", name),
        }),
        _ => None,
    };
    let (folder, name) =
        place.ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "this is not a place on the card"))?;
    DrivePath::new(drive, folder, name)
}

impl Machine<'_> {
    pub fn save_files(&mut self) -> Outcome {
        let storage = &self.environment.storage;
        for stream in self.streams.open.values_mut() {
            if let End::Writing { name, unsaved, replace, .. } = &mut stream.end
                && (*replace || !unsaved.is_empty())
            {
                let (bytes, replace) = (std::mem::take(unsaved), std::mem::take(replace));
                let saved = if replace { storage.write(name, &bytes) } else { storage.append(name, &bytes) };
                saved.map_err(|error| failure(format!("cannot write {}: {error}", name.name())))?;
                self.meter.owe(usize::from(u16::MAX));
            }
        }
        Ok(())
    }

    /// ESC commands are data after `POKE "transparent"`, and while the host's interface is open as a file.
    pub fn update_transparency(&mut self) {
        let is_host =
            |stream: &Stream| matches!(&stream.end, End::Device(Device::Interface(name)) if name == HOST_INTERFACE);
        let is_poked = self.session.settings.get("transparent").is_some_and(|&value| value != 0.0);
        self.printer.transparent(is_poked || self.streams.open.values().any(is_host));
    }

    /// Storage is slow, so the clock is read each time.
    fn before_storage(&mut self) -> Outcome {
        self.save_files().and_then(|()| self.meter.check())
    }

    fn size_of_file(&self, name: &FileName) -> io::Result<Option<u64>> {
        let files = self.environment.storage.list(name.folder())?;
        Ok(files.iter().find(|file| file.name.name().eq_ignore_ascii_case(name.name())).map(|file| file.bytes))
    }

    pub fn read_file(&mut self, name: &FileName) -> io::Result<Vec<u8>> {
        if self.reserve(self.size_of_file(name)?.unwrap_or(0) as usize).is_err() {
            return Err(io::Error::other("the file does not fit in the program's memory"));
        }
        self.environment.storage.read(name)?.ok_or_else(|| io::Error::new(ErrorKind::NotFound, "no such file"))
    }

    fn open_device(&mut self, name: &str) -> io::Result<End> {
        // Settings such as `:57600,RTS/CTS` are the configuration's business.
        Ok(match name.split(':').next().unwrap_or_default() {
            "panel" | "keyboard" => End::Keys,
            "jscript" => End::Device(Device::Jscript),
            interface => self.printer.open(interface).map(|()| End::Device(Device::Interface(interface.to_owned())))?,
        })
    }

    fn open_stream(&mut self, path: &str, mode: &str) -> io::Result<Stream> {
        let encoding = match mode.strip_prefix(['r', 'w', 'a']) {
            Some("") => Encoding::Text,
            Some("b") => Encoding::Binary,
            Some("u") => Encoding::Utf16,
            _ => return Err(io::Error::other(format!("'{mode:.20}' is not a mode: r, w or a, perhaps with b or u"))),
        };
        if let Some(device) = path.to_ascii_lowercase().strip_prefix("/dev/") {
            return Ok(Stream::new(self.open_device(device)?, encoding));
        }
        let path = drive_path(path)?;
        let name = if mode.starts_with('w') { path.own().clone() } else { path.find(&*self.environment.storage)? };
        if mode.starts_with('r') {
            let bytes = self.read_file(&name)?;
            // A text file that starts with a byte order mark is read as UTF-8 without one.
            let bytes = if encoding == Encoding::Binary { bytes } else { Input::whole(&bytes).rest().to_vec() };
            return Ok(Stream::new(End::Reading { bytes, at: 0 }, encoding));
        }
        let length = if mode.starts_with('a') { self.size_of_file(&name)?.unwrap_or(0) as usize } else { 0 };
        let unsaved = if encoding == Encoding::Utf16 && length == 0 { vec![0xff, 0xfe] } else { Vec::new() };
        Ok(Stream::new(End::Writing { name, replace: length == 0, length: length + unsaved.len(), unsaved }, encoding))
    }
}

/// The stream's number, or 0 with the reason in `peek$("error")`.
fn open(machine: &mut Machine, site: &Site) -> Outcome<i32> {
    machine.before_storage()?;
    let numbered = site.arguments[0].kind == Kind::Number;
    let path = machine.string(site, usize::from(numbered)).unwrap_or_default();
    let mode = machine.string(site, usize::from(numbered) + 1).unwrap_or("r".to_owned()).to_ascii_lowercase();
    let is_free = |number: &i32| (1..=HIGHEST_STREAM).contains(number) && !machine.streams.open.contains_key(number);
    let number = if numbered {
        Some(machine.number(site, 0) as i32).filter(is_free)
    } else {
        (1..=HIGHEST_STREAM).find(is_free)
    };
    let opened = number.ok_or((STREAM_IN_USE, io::Error::other("the stream number is in use, or not from 1 to 64")));
    match opened
        .and_then(|number| Ok((number, machine.open_stream(&path, &mode).map_err(|error| (CANNOT_OPEN, error))?)))
    {
        Ok((number, stream)) => {
            machine.streams.open.insert(number, stream);
            machine.update_transparency();
            machine.streams.error = (0, String::new());
            Ok(number)
        }
        Err((code, error)) => {
            machine.streams.error = (code, format!("cannot open '{path:.200}': {error}"));
            Ok(0)
        }
    }
}

pub fn open_or_fail(machine: &mut Machine, site: &Site) -> Outcome {
    if open(machine, site)? == 0 { Err(failure(&machine.streams.error.1)) } else { Ok(()) }
}

pub fn close(machine: &mut Machine, site: &Site) -> Outcome {
    machine.before_storage()?;
    let number = machine.number(site, 0) as i32;
    if number != 0 {
        machine.streams.open.remove(&number);
        machine.update_transparency();
    }
    Ok(())
}

fn exists(machine: &mut Machine, site: &Site) -> Outcome {
    machine.before_storage()?;
    let path = drive_path(&machine.string(site, 0).unwrap_or_default());
    let name = path.and_then(|path| path.find(&*machine.environment.storage));
    let found = name.is_ok_and(|name| matches!(machine.size_of_file(&name), Ok(Some(_))));
    machine.poll().and_then(|()| machine.give(site, found))
}

pub fn erase(machine: &mut Machine, site: &Site) -> Outcome {
    machine.before_storage()?;
    let path = machine.string(site, 0).unwrap_or_default();
    let erased = drive_path(&path).and_then(|path| path.remove(&*machine.environment.storage));
    erased.map_err(|error| failure(format!("cannot erase '{path:.200}': {error}")))
}

/// Only a file that is being read has a position to move.
fn seek(machine: &mut Machine, site: &Site) -> Outcome<bool> {
    let (offset, origin) = (machine.number(site, 1) as isize, machine.string(site, 2).unwrap_or("begin".to_owned()));
    let stream = machine.streams.get(machine.number(site, 0) as i32)?;
    if let End::Reading { bytes, at } = &mut stream.end {
        let origins = [("begin", 0), ("here", *at), ("end", bytes.len())];
        let from = origins.iter().find(|(name, _)| name.eq_ignore_ascii_case(&origin));
        if let Some(place) = from.and_then(|(_, from)| from.checked_add_signed(offset)) {
            (*at, stream.words) = (place, None);
            return Ok(true);
        }
    }
    machine.streams.error = (CANNOT_SEEK, format!("cannot move the stream to {offset} from '{origin:.20}'"));
    Ok(false)
}

pub fn seek_or_fail(machine: &mut Machine, site: &Site) -> Outcome {
    if seek(machine, site)? { Ok(()) } else { Err(failure(&machine.streams.error.1)) }
}

fn tell(machine: &mut Machine, site: &Site) -> Outcome {
    let place = match machine.streams.get(machine.number(site, 0) as i32)?.end {
        End::Reading { at: place, .. } | End::Writing { length: place, .. } => place,
        End::Device(_) | End::Keys => 0,
    };
    machine.give(site, place as f64)
}
