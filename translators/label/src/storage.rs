//! A printer's lasting storage: memory card and flash.

use std::collections::BTreeMap;
use std::io;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

use jiff::civil::DateTime;

/// A folder and a file in it. Neither can lead anywhere else.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FileName {
    folder: String,
    name: String,
}

impl FileName {
    /// Fails for a part that is empty, too long or hidden, or that holds a separator or a control character.
    pub fn new(folder: &str, name: &str) -> io::Result<FileName> {
        let forbidden = |c: char| c.is_control() || matches!(c, '/' | '\\' | ':');
        match [folder, name]
            .iter()
            .find(|p| p.is_empty() || p.len() > 200 || p.starts_with('.') || p.contains(forbidden))
        {
            Some(part) => Err(io::Error::new(io::ErrorKind::InvalidInput, format!("{part:?} is not a file name"))),
            None => Ok(FileName { folder: folder.to_owned(), name: name.to_owned() }),
        }
    }

    pub fn folder(&self) -> &str {
        &self.folder
    }

    pub fn name(&self) -> &str {
        &self.name
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct StoredFile {
    pub name: FileName,
    pub bytes: u64,
    pub modified: DateTime,
}

/// Files in folders, one level deep. Names are matched without regard to ASCII case, as on a memory card.
pub trait Storage: Send + Sync {
    fn read(&self, name: &FileName) -> io::Result<Option<Vec<u8>>>;

    /// A number that changes whenever the file does, and is quick to get however large that is.
    fn revision(&self, name: &FileName) -> io::Result<Option<u64>>;

    /// Replaces the file as a whole, and returns once that would survive a power cut.
    fn write(&self, name: &FileName, bytes: &[u8]) -> io::Result<()>;

    fn append(&self, name: &FileName, bytes: &[u8]) -> io::Result<()>;

    /// A file that is not there is no error.
    fn remove(&self, name: &FileName) -> io::Result<()>;

    /// In order of name.
    fn list(&self, folder: &str) -> io::Result<Vec<StoredFile>>;

    /// Runs `work` while no other caller of this method runs, so that a counter is read and written in one step.
    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()>;
}

/// Storage that is forgotten with the process.
pub struct MemoryStorage {
    files: Mutex<BTreeMap<String, (FileName, Vec<u8>)>>,
    /// How often any file has been written.
    writes: AtomicU64,
    turn: Mutex<()>,
    capacity: usize,
}

impl MemoryStorage {
    pub fn new(capacity: usize) -> MemoryStorage {
        MemoryStorage { files: Mutex::default(), writes: AtomicU64::new(0), turn: Mutex::default(), capacity }
    }

    fn files(&self) -> MutexGuard<'_, BTreeMap<String, (FileName, Vec<u8>)>> {
        self.files.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn key(name: &FileName) -> String {
        format!("{}/{}", name.folder, name.name).to_ascii_lowercase()
    }

    fn store(&self, name: &FileName, bytes: &[u8], keep: bool) -> io::Result<()> {
        let (mut files, key) = (self.files(), Self::key(name));
        let used: usize =
            files.iter().filter(|(k, _)| keep || **k != key).map(|(k, file)| k.len() + file.1.len()).sum();
        if used + bytes.len() > self.capacity {
            return Err(io::ErrorKind::StorageFull.into());
        }
        let content = &mut files.entry(key).or_insert_with(|| (name.clone(), Vec::new())).1;
        content.truncate(if keep { content.len() } else { 0 });
        content.extend_from_slice(bytes);
        self.writes.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }
}

impl Storage for MemoryStorage {
    fn read(&self, name: &FileName) -> io::Result<Option<Vec<u8>>> {
        Ok(self.files().get(&Self::key(name)).map(|file| file.1.clone()))
    }

    fn revision(&self, name: &FileName) -> io::Result<Option<u64>> {
        Ok(self.files().get(&Self::key(name)).map(|_| self.writes.load(Ordering::Relaxed)))
    }

    fn write(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        self.store(name, bytes, false)
    }

    fn append(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        self.store(name, bytes, true)
    }

    fn remove(&self, name: &FileName) -> io::Result<()> {
        self.files().remove(&Self::key(name));
        Ok(())
    }

    fn list(&self, folder: &str) -> io::Result<Vec<StoredFile>> {
        let modified = DateTime::constant(2000, 1, 1, 0, 0, 0, 0);
        let files = self.files();
        let inside = files.values().filter(|(name, _)| name.folder.eq_ignore_ascii_case(folder));
        Ok(inside.map(|(name, bytes)| StoredFile { name: name.clone(), bytes: bytes.len() as u64, modified }).collect())
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        let _turn = self.turn.lock().unwrap_or_else(PoisonError::into_inner);
        work();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_name_leads_out_of_its_folder() {
        for name in ["", "..", "../x", "/etc/passwd", "a\\b", "C:x", "a\0", ".lock"] {
            assert!(FileName::new("labels", name).is_err() && FileName::new(name, "x").is_err(), "{name:?}");
        }
        assert!(FileName::new("labels", "Größe 1.lbl").is_ok());
    }
}
