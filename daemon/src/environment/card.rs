//! A printer's storage as a folder.

use std::fs::{self, DirBuilder, File, OpenOptions};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

use label::{FileName, Storage, StoredFile};

/// The layout of the folder, recorded in [`VERSION_FILE`] with the first write.
const VERSION: &str = "1";
const VERSION_FILE: &str = ".labelbridge-card";
/// What a file counts for besides its bytes, so that empty ones cannot pile up.
const FILE_OVERHEAD: u64 = 4096;

pub struct Card {
    root: PathBuf,
    capacity: u64,
}

impl Card {
    /// The folder is made when something is first written.
    pub fn open(root: &Path, capacity: usize) -> io::Result<Card> {
        match fs::read_to_string(root.join(VERSION_FILE)) {
            Ok(version) if !["", VERSION].contains(&version.trim()) => {
                Err(io::Error::other(format!("{} was written by a newer labelbridge", root.display())))
            }
            _ => Ok(Card { root: root.to_owned(), capacity: capacity as u64 }),
        }
    }

    /// Where the file is or would be. An existing one is found whatever its case; a link is refused.
    pub fn path(&self, name: &FileName) -> io::Result<PathBuf> {
        find(&find(&self.root, name.folder())?, name.name())
    }

    /// Makes the file's folder, and checks that the card has room for `bytes` more once `freed` are gone.
    fn prepare(&self, name: &FileName, bytes: usize, replacing: bool) -> io::Result<PathBuf> {
        let path = self.path(name)?;
        let folder = path.parent().unwrap_or(&self.root);
        if !folder.is_dir() || !self.root.join(VERSION_FILE).exists() {
            make_folder(folder)?;
            private().truncate(true).open(self.root.join(VERSION_FILE))?.write_all(VERSION.as_bytes())?;
            sync_folder(&self.root)?;
        }
        let files =
            fs::read_dir(&self.root)?.flatten().flat_map(|folder| fs::read_dir(folder.path())).flatten().flatten();
        let kept = files.filter(|file| !replacing || file.path() != path);
        let used: u64 = kept.flat_map(|file| file.metadata()).map(|file| file.len() + FILE_OVERHEAD).sum();
        if used + bytes as u64 > self.capacity {
            Err(io::Error::new(ErrorKind::StorageFull, "the card is full"))
        } else {
            Ok(path)
        }
    }
}

fn find(folder: &Path, name: &str) -> io::Result<PathBuf> {
    let mut path = folder.join(name);
    if fs::symlink_metadata(&path).is_err() {
        let mut entries = fs::read_dir(folder).into_iter().flatten().flatten();
        path = entries.find(|entry| entry.file_name().eq_ignore_ascii_case(name)).map_or(path, |entry| entry.path());
    }
    if path.is_symlink() {
        Err(io::Error::other(format!("{name:?} is a link, and links are not followed")))
    } else {
        Ok(path)
    }
}

/// For a file that only this user may read.
fn private() -> OpenOptions {
    OpenOptions::new().create(true).write(true).mode(0o600).clone()
}

fn make_folder(folder: &Path) -> io::Result<()> {
    DirBuilder::new().recursive(true).mode(0o700).create(folder)
}

fn sync_folder(folder: &Path) -> io::Result<()> {
    File::open(folder)?.sync_all()
}

fn absent_is<T>(result: io::Result<T>, value: T) -> io::Result<T> {
    result.or_else(|error| if error.kind() == ErrorKind::NotFound { Ok(value) } else { Err(error) })
}

impl Storage for Card {
    fn read(&self, name: &FileName) -> io::Result<Option<Vec<u8>>> {
        absent_is(fs::read(self.path(name)?).map(Some), None)
    }

    fn revision(&self, name: &FileName) -> io::Result<Option<u64>> {
        let revision = |file: fs::Metadata| {
            BuildHasherDefault::<DefaultHasher>::new().hash_one((
                file.ino(),
                file.len(),
                file.ctime(),
                file.ctime_nsec(),
            ))
        };
        absent_is(fs::metadata(self.path(name)?).map(|file| Some(revision(file))), None)
    }

    fn write(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        static DRAFTS: AtomicU64 = AtomicU64::new(0);
        let path = self.prepare(name, bytes.len(), true)?;
        let draft =
            path.with_file_name(format!(".draft-{}-{}", std::process::id(), DRAFTS.fetch_add(1, Ordering::Relaxed)));
        let written = private()
            .truncate(true)
            .open(&draft)
            .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_all()));
        written.and_then(|()| fs::rename(&draft, &path)).inspect_err(|_| drop(fs::remove_file(&draft)))?;
        sync_folder(path.parent().unwrap_or(&self.root))
    }

    fn append(&self, name: &FileName, bytes: &[u8]) -> io::Result<()> {
        let mut file = private().append(true).open(self.prepare(name, bytes.len(), false)?)?;
        file.write_all(bytes)?;
        file.sync_data()
    }

    fn remove(&self, name: &FileName) -> io::Result<()> {
        absent_is(fs::remove_file(self.path(name)?), ())
    }

    fn list(&self, folder: &str) -> io::Result<Vec<StoredFile>> {
        let entries =
            absent_is(fs::read_dir(find(&self.root, FileName::new(folder, "any")?.folder())?).map(Some), None)?;
        let describe = |entry: fs::DirEntry| {
            let metadata = entry.metadata().ok().filter(fs::Metadata::is_file)?;
            let modified = jiff::Zoned::try_from(metadata.modified().ok()?).ok()?.datetime();
            Some(StoredFile {
                name: FileName::new(folder, entry.file_name().to_str()?).ok()?,
                bytes: metadata.len(),
                modified,
            })
        };
        let mut files: Vec<StoredFile> = entries.into_iter().flatten().flatten().filter_map(describe).collect();
        files.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(files)
    }

    /// The lock is the system's, so it also holds between processes and ends with the one that has it.
    fn exclusively(&self, work: &mut dyn FnMut()) -> io::Result<()> {
        make_folder(&self.root)?;
        let lock = private().open(self.root.join(".lock"))?;
        lock.lock()?;
        work();
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_ignore_case_and_the_capacity_holds() {
        let folder = tempfile::tempdir().unwrap();
        let card = Card::open(folder.path(), 10_000).unwrap();
        let name = |name| FileName::new("labels", name).unwrap();
        card.write(&name("Box.LBL"), &[1; 5000]).unwrap();
        card.write(&name("box.lbl"), &[2; 6000]).unwrap();
        assert_eq!(card.read(&name("BOX.lbl")).unwrap(), Some(vec![2; 6000]));
        assert_eq!(card.write(&name("other.lbl"), &[3; 100]).unwrap_err().kind(), ErrorKind::StorageFull);
        assert_eq!(card.list("LABELS").unwrap().len(), 1);
    }

    #[test]
    fn a_revision_lasts_until_its_file_changes() {
        let folder = tempfile::tempdir().unwrap();
        let card = Card::open(folder.path(), 1 << 20).unwrap();
        let [font, other] = ["a.ttf", "b.ttf"].map(|name| FileName::new("fonts", name).unwrap());
        assert_eq!(card.revision(&font).unwrap(), None);
        card.write(&font, b"old").unwrap();
        let first = card.revision(&font).unwrap();
        card.write(&other, b"any").unwrap();
        assert!(first.is_some() && card.revision(&font).unwrap() == first);
        card.write(&font, b"new").unwrap();
        assert_ne!(card.revision(&font).unwrap(), first);
    }

    #[test]
    fn a_link_does_not_lead_out() {
        let folder = tempfile::tempdir().unwrap();
        let outside = tempfile::tempdir().unwrap();
        fs::write(outside.path().join("secret"), "x").unwrap();
        std::os::unix::fs::symlink(outside.path(), folder.path().join("misc")).unwrap();
        assert!(Card::open(folder.path(), 100).unwrap().read(&FileName::new("misc", "secret").unwrap()).is_err());
    }
}
