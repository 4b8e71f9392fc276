//! A printer's storage whose changes stay in memory.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;

use label::{FileName, MemoryStorage, Storage, StoredFile};
use parking_lot::Mutex;

use super::Card;

pub struct CardCopy {
    card: Arc<Card>,
    changes: MemoryStorage,
    /// The files for which the card no longer counts.
    changed: Mutex<BTreeSet<String>>,
}

fn key(name: &FileName) -> String {
    format!("{}/{}", name.folder(), name.name()).to_ascii_lowercase()
}

impl CardCopy {
    pub fn of(card: Arc<Card>, capacity: usize) -> CardCopy {
        CardCopy { card, changes: MemoryStorage::new(capacity), changed: Mutex::default() }
    }

    fn change(&self, name: &FileName) -> &MemoryStorage {
        self.changed.lock().insert(key(name));
        &self.changes
    }

    fn is_changed(&self, name: &FileName) -> bool {
        self.changed.lock().contains(&key(name))
    }
}

impl Storage for CardCopy {
    fn read(&self, name: &FileName) -> io::Result<Option<Vec<u8>>> {
        if self.is_changed(name) { self.changes.read(name) } else { self.card.read(name) }
    }

    fn revision(&self, name: &FileName) -> io::Result<Option<u64>> {
        if self.is_changed(name) { self.changes.revision(name) } else { self.card.revision(name) }
    }

    fn write(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        self.change(name).write(name, bytes)
    }

    fn append(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        if !self.is_changed(name) {
            self.write(name, &self.card.read(name)?.unwrap_or_default())?;
        }
        self.changes.append(name, bytes)
    }

    fn remove(&self, name: &FileName) -> io::Result<()> {
        self.change(name).remove(name)
    }

    fn list(&self, folder: &str) -> io::Result<Vec<StoredFile>> {
        let mut files = self.card.list(folder)?;
        files.retain(|file| !self.is_changed(&file.name));
        files.extend(self.changes.list(folder)?);
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }

    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        self.changes.exclusively(work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_shows_its_changes_and_the_card_does_not() {
        let folder = tempfile::tempdir().unwrap();
        let card = || Card::open(folder.path(), 1 << 20).unwrap();
        let [a, b] = ["a.tmp", "b.tmp"].map(|name| FileName::new("misc", name).unwrap());
        [&a, &b].iter().for_each(|name| card().write(name, b"1").unwrap());
        let copy = CardCopy::of(card().into(), 1 << 20);
        copy.append(&a, b"2").unwrap();
        copy.remove(&b).unwrap();
        assert_eq!([&a, &b].map(|name| copy.read(name).unwrap()), [Some(b"12".to_vec()), None]);
        assert_eq!(copy.list("misc").unwrap().len(), 1);
        assert_eq!([&a, &b].map(|name| card().read(name).unwrap().unwrap()), [b"1", b"1"]);
    }
}
