//! The `M` commands: the memory card.

use std::fmt::Write;

use label::{Code, Drive, DrivePath, Event, FileName, Input, Kept, Names, StoredFile};

use super::capture::{Ending, Purpose};
use super::download::Download;
use super::{Machine, Recalled};
use crate::fault::{Fault, Outcome};
use crate::memory::{FOLDERS, FileType, key, split_drive};
use crate::syntax::{Parameters, Scanner};

pub(super) fn missing(file: &FileName) -> Fault {
    Fault::new(Code::MissingFile, format!("{}/{} is not on the memory card", file.folder(), file.name()))
}

impl Machine {
    pub(super) fn card(&mut self, parameters: &mut Parameters) -> Outcome {
        let action = parameters.letter("cdflrsu").ok_or_else(|| parameters.fault("expected c, d, f, l, r, s or u"))?;
        let storage = self.environment.storage.clone();
        match action {
            'c' => return self.list_drive(split_drive(parameters.rest()).0.unwrap_or(Drive::Default)),
            'f' => {
                self.notes.remove(Kept::Flash, |_| true);
                return self.files_on(Drive::Default)?.iter().try_for_each(|file| Ok(storage.remove(&file.name)?));
            }
            'r' => return self.repeat_file(),
            _ => {}
        }
        let kind = FileType::named(parameters.word()).map_err(|fault| parameters.blame(fault))?;
        let name = parameters.rest().trim();
        if action == 's' && !name.is_empty() {
            // If the name is refused, what was to be stored must not be carried out instead.
            self.begin(if kind.is_label() { Purpose::Skipped(Ending::Label) } else { Purpose::Unwanted }, b"");
        }
        self.file_action(action, kind, name).map_err(|fault| parameters.blame(fault))
    }

    fn file_action(&mut self, action: char, kind: FileType, name: &str) -> Outcome {
        let (storage, file) = (self.environment.storage.clone(), kind.file(name)?);
        let entry = kind.entry_on_card(name);
        match action {
            'd' => {
                self.notes.remove(Kept::Flash, |own| own == entry);
                kind.family().iter().try_for_each(|kind| Outcome::Ok(kind.file(name)?.remove(&*storage)?))?;
            }
            's' if kind.is_label() => self.begin(Purpose::Label(file.own().clone(), entry), b""),
            's' => self.await_data(Download { kind, name: name.to_owned(), save: true, brightness: 0 }),
            'u' => self.events.push_back(Event::Reply(file.read(&*storage)?.ok_or_else(|| missing(file.own()))?)),
            _ if kind.is_label() => {
                let outcome = self.recall(&file, entry.clone());
                self.note_recall(entry, outcome.is_ok());
                // Whatever follows is meant for this label, and must not print on the one before.
                outcome.inspect_err(|_| self.format.failed = true)?;
            }
            _ => {
                self.notes.need_named(Kept::Flash, Names::Exactly(&entry));
                if kind.is_loaded() {
                    self.note_file(Kept::Download, &(kind.shelf() + &key(name)));
                }
                if !self.memory.load(&kind, name, &self.environment)? {
                    return Err(missing(file.own()));
                }
            }
        }
        Ok(())
    }

    fn recall(&mut self, path: &DrivePath, entry: String) -> Outcome {
        let file = path.own();
        let bytes = path.read(&*self.environment.storage)?.ok_or_else(|| missing(file))?;
        // A file may recall its namesake on another drive.
        let again = self.files.iter().any(|open| open.name.eq_ignore_ascii_case(file.name()) && open.bytes == bytes);
        if again || self.files.len() >= self.environment.limits.nesting {
            self.files.clear();
            return Err(Fault::limit(format!("{} recalls itself, or is nested too deeply", file.name())));
        }
        // A recall costs as much as reading a line for each of its kilobytes.
        self.recalled_lines = self.recalled_lines.saturating_add((bytes.len() >> 10) as u32);
        let (name, input, position) = (file.name().into(), Input::whole(&bytes), self.place.position);
        self.files.push(Recalled { name, entry, input, scanner: Scanner::default(), position, bytes, repeated: false });
        Ok(())
    }

    fn repeat_file(&mut self) -> Outcome {
        match self.files.last_mut() {
            Some(file) => {
                (file.input, file.scanner, file.repeated) = (Input::whole(&file.bytes), Scanner::default(), true)
            }
            None => self.warn(Fault::parameter("M r repeats only a file from the memory card; it is ignored")),
        }
        Ok(())
    }

    fn files_on(&self, drive: Drive) -> Outcome<Vec<StoredFile>> {
        let list = |folder| self.environment.storage.list(&drive.folder(folder));
        let folders: Result<Vec<_>, _> = FOLDERS.into_iter().map(list).collect();
        Ok(folders?.concat())
    }

    fn list_drive(&mut self, drive: Drive) -> Outcome {
        let mut listing = "Directory of 'labelbridge':\r\n".to_owned();
        let mut free = self.environment.limits.storage_bytes as u64;
        for StoredFile { name, bytes, modified } in self.files_on(drive)? {
            let (stem, extension) = name.name().rsplit_once('.').unwrap_or((name.name(), ""));
            let (extension, time) = (extension.to_ascii_uppercase(), modified.strftime("%d.%m.%y %H:%M"));
            let _ = write!(listing, "{stem:<8} {extension:<3} {bytes:>9} {time}\r\n");
            free = free.saturating_sub(bytes);
        }
        self.reply(&format!("{listing}{free} bytes free\r\n"));
        Ok(())
    }
}
