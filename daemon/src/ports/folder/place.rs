//! The folder on its disk, and the three inside it that files are moved to.

use std::ffi::{OsStr, OsString};
use std::fs::{self, File, Metadata, OpenOptions, Permissions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use rustix::fs::OFlags;

use super::order::{Stamp, is_passed_over};

/// It holds the one file that is being read, so that a restart finds that again.
pub const PRINTING: &str = "printing";
pub const PRINTED: &str = "printed";
pub const FAILED: &str = "failed";
/// A link could lead to any file of the daemon's, and a pipe would never end.
const ONLY_PLAIN_FILES: i32 = OFlags::NOFOLLOW.union(OFlags::NONBLOCK).bits() as i32;

pub struct Place(pub PathBuf);

pub fn stamp(metadata: &Metadata) -> Stamp {
    Stamp { bytes: metadata.len(), modified: metadata.modified().unwrap_or(SystemTime::UNIX_EPOCH) }
}

/// Up to one byte more than `most`.
pub fn read(path: &Path, most: usize) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    OpenOptions::new()
        .read(true)
        .custom_flags(ONLY_PLAIN_FILES)
        .open(path)?
        .take(most as u64 + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

fn files_in(folder: &Path) -> io::Result<impl Iterator<Item = (OsString, Metadata)>> {
    let entries = fs::read_dir(folder)?.filter_map(Result::ok);
    Ok(entries.filter_map(|entry| Some((entry.file_name(), entry.metadata().ok().filter(Metadata::is_file)?))))
}

impl Place {
    /// It is made if the folder above it is there, which an unmounted share seldom has.
    pub fn list(&self) -> io::Result<Vec<(OsString, Stamp)>> {
        if !self.0.exists() {
            fs::create_dir(&self.0)?;
            self.0.parent().iter().try_for_each(|above| open_like(&self.0, above, 0o7777))?;
        }
        Ok(files_in(&self.0)?
            .filter(|(name, _)| !is_passed_over(name))
            .map(|(name, metadata)| (name, stamp(&metadata)))
            .collect())
    }

    fn inner(&self, name: &str) -> io::Result<PathBuf> {
        let path = self.0.join(name);
        match fs::symlink_metadata(&path) {
            Ok(metadata) if metadata.is_dir() => {}
            Ok(_) => return Err(io::Error::other(format!("{} is no folder", path.display()))),
            Err(_) => fs::create_dir(&path).and_then(|()| open_like(&path, &self.0, 0o7777))?,
        }
        Ok(path)
    }

    /// The file that was being read when the daemon ended.
    pub fn interrupted(&self) -> io::Result<Option<PathBuf>> {
        let folder = self.inner(PRINTING)?;
        Ok(files_in(&folder)?.find(|(name, _)| !is_passed_over(name)).map(|(name, _)| folder.join(name)))
    }

    /// Gives its new path. A namesake there stays.
    pub fn move_to(&self, path: &Path, inner: &str) -> io::Result<PathBuf> {
        let (folder, name) = (self.inner(inner)?, path.file_name().unwrap_or(OsStr::new("file")));
        let mut moved = folder.join(name);
        if fs::symlink_metadata(&moved).is_ok() {
            let time = jiff::Zoned::now().strftime("%Y%m%d-%H%M%S%.6f").to_string();
            moved = folder.join(format!("{time}-{}", String::from_iter(name.to_string_lossy().chars().take(50))));
        }
        fs::rename(path, &moved)?;
        // After a power cut, the file has to be where its bookmark believes. A share may not know this call.
        for folder in [Some(folder.as_path()), path.parent()].into_iter().flatten() {
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(moved)
    }

    pub fn note_reason(&self, failed: &Path, reason: &str) -> io::Result<()> {
        let path = failed.with_added_extension("error.txt");
        let _ = fs::remove_file(&path);
        OpenOptions::new().write(true).create_new(true).open(&path)?.write_all(reason.as_bytes())?;
        open_like(&path, &self.0, 0o666)
    }

    /// Deletes the files that were moved to `printed` longer ago than this.
    pub fn expire(&self, age: Duration) -> io::Result<()> {
        let folder = self.inner(PRINTED)?;
        let moved = |metadata: &Metadata| SystemTime::UNIX_EPOCH + Duration::from_secs(metadata.ctime().unsigned_abs());
        let is_old = |(_, metadata): &(OsString, Metadata)| moved(metadata).elapsed().is_ok_and(|own| own > age);
        files_in(&folder)?.filter(is_old).try_for_each(|(name, _)| fs::remove_file(folder.join(name)))
    }
}

/// Whoever may use the `model` may use this too, whatever the service's umask is. A share may have no permissions.
fn open_like(path: &Path, model: &Path, mask: u32) -> io::Result<()> {
    let (mode, own) =
        (fs::metadata(model)?.mode() & mask, OpenOptions::new().read(true).custom_flags(ONLY_PLAIN_FILES).open(path)?);
    // The service's unit forbids the call with a set-group-ID bit.
    let _ = own
        .set_permissions(Permissions::from_mode(mode))
        .or_else(|_| own.set_permissions(Permissions::from_mode(mode & 0o1777)));
    Ok(())
}
