//! Decides which file of a folder prints next. It is told what was seen and when, and does no I/O.
//!
//! No file says that it is whole. Its writer's close is seen only on the machine's own disks, so on a network share the
//! only signs are that it rests, and that it does not end inside a label.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::time::{Duration, Instant, SystemTime};

/// How long a file has to rest, if it ends where a job may: with no word of its writer, and while that has it open.
const REST: Duration = Duration::from_secs(2);
const REST_WHILE_OPEN: Duration = Duration::from_secs(30);
/// After this, one that ends inside a job is taken as it is: once its writer has closed it, and otherwise.
const PATIENCE_AFTER_CLOSE: Duration = Duration::from_secs(5);
const PATIENCE: Duration = Duration::from_secs(60);
/// A file that has rested this long no longer holds up later ones.
const HOLDS_UP: Duration = Duration::from_secs(8);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    pub bytes: u64,
    pub modified: SystemTime,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Writer {
    Open,
    /// It has closed the file, or has moved it here.
    Done,
}

struct Seen {
    /// Files print in the order in which they were first seen.
    rank: u64,
    stamp: Stamp,
    changed: Instant,
    is_unfinished: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub struct Due {
    pub name: OsString,
    pub stamp: Stamp,
    /// Its last line will not grow.
    pub is_settled: bool,
    /// It is taken although it may end inside a job.
    pub is_overdue: bool,
}

#[derive(Default)]
pub struct Order {
    files: HashMap<OsString, Seen>,
    writers: HashMap<OsString, Writer>,
    next_rank: u64,
}

/// Hidden files, and the names under which programs write before they rename.
pub fn is_passed_over(name: &OsStr) -> bool {
    let name = name.to_string_lossy().to_lowercase();
    name.starts_with(['.', '~'])
        || [".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", "~"].iter().any(|end| name.ends_with(end))
        || ["thumbs.db", "desktop.ini"].contains(&name.as_str())
}

impl Order {
    pub fn note_writer(&mut self, name: OsString, writer: Writer) {
        self.writers.insert(name, writer);
    }

    /// All files that the folder has now. Of those that are new, older ones go first, and then 9 before 10.
    pub fn note_listing(&mut self, now: Instant, mut listing: Vec<(OsString, Stamp)>) {
        listing.sort_by(|(one, own), (other, others)| {
            (own.modified, one.len(), one).cmp(&(others.modified, other.len(), other))
        });
        let mut old = std::mem::take(&mut self.files);
        for (name, stamp) in listing {
            self.next_rank += 1;
            let fresh = |rank| Seen { rank, stamp, changed: now, is_unfinished: false };
            let seen = match old.remove(&name) {
                Some(seen) if seen.stamp == stamp => seen,
                Some(seen) => fresh(seen.rank),
                None => fresh(self.next_rank),
            };
            self.files.insert(name, seen);
        }
        self.writers.retain(|name, _| self.files.contains_key(name));
    }

    /// As it is now, the file ends inside a job.
    pub fn note_unfinished(&mut self, name: &OsStr) {
        self.files.get_mut(name).into_iter().for_each(|seen| seen.is_unfinished = true);
    }

    pub fn forget(&mut self, name: &OsStr) {
        self.files.remove(name);
        self.writers.remove(name);
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty()
    }

    /// The files that may print now, in their order.
    pub fn due(&self, now: Instant) -> Vec<Due> {
        let mut files: Vec<_> = self.files.iter().collect();
        files.sort_by_key(|(_, seen)| seen.rank);
        let mut due = Vec::new();
        for (name, seen) in files {
            let (rested, writer) = (now - seen.changed, self.writers.get(name));
            let (rest, patience) = match writer {
                Some(Writer::Done) => (Duration::ZERO, PATIENCE_AFTER_CLOSE),
                Some(Writer::Open) => (REST_WHILE_OPEN, PATIENCE),
                None => (REST, PATIENCE),
            };
            if rested >= if seen.is_unfinished { patience } else { rest } {
                let is_settled = writer == Some(&Writer::Done) || rested >= HOLDS_UP;
                due.push(Due { name: name.clone(), stamp: seen.stamp, is_settled, is_overdue: rested >= patience });
            } else if rested < HOLDS_UP {
                break;
            }
        }
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct Folder(Order, Instant);

    impl Folder {
        /// Each file with its size and its age in seconds. Gives those that are due at that second.
        fn at(&mut self, second: u64, files: &[(&str, u64, u64)]) -> Vec<String> {
            let now = self.1 + Duration::from_secs(second);
            let stamp = |bytes, age| Stamp { bytes, modified: SystemTime::UNIX_EPOCH - Duration::from_secs(age) };
            self.0
                .note_listing(now, files.iter().map(|&(name, bytes, age)| (name.into(), stamp(bytes, age))).collect());
            self.0
                .due(now)
                .into_iter()
                .map(|due| format!("{}{}", due.name.display(), if due.is_overdue { "!" } else { "" }))
                .collect()
        }
    }

    #[test]
    fn files_that_were_there_print_by_age_and_number_once_they_rest() {
        let (mut folder, files) =
            (Folder(Order::default(), Instant::now()), [("r10", 1, 0), ("r9", 1, 0), ("z", 1, 5)]);
        assert!(folder.at(0, &files).is_empty());
        assert_eq!(folder.at(2, &files), ["z", "r9", "r10"]);
    }

    #[test]
    fn a_file_that_is_being_written_keeps_its_place() {
        let mut folder = Folder(Order::default(), Instant::now());
        folder.0.note_writer("slow".into(), Writer::Open);
        folder.at(0, &[("slow", 1, 0)]);
        folder.0.note_writer("quick".into(), Writer::Done);
        assert!(folder.at(5, &[("slow", 2, 0), ("quick", 1, 9)]).is_empty());
        assert!(folder.at(10, &[("slow", 2, 0), ("quick", 1, 9)]).is_empty());
        folder.0.note_writer("slow".into(), Writer::Done);
        assert_eq!(folder.at(11, &[("slow", 3, 0), ("quick", 1, 9)]), ["slow", "quick!"]);
    }

    #[test]
    fn a_file_that_ends_inside_a_label_waits_for_its_rest_and_lets_others_pass() {
        let (mut folder, files) = (Folder(Order::default(), Instant::now()), [("cut", 1, 1), ("next", 1, 0)]);
        folder.at(0, &files);
        folder.0.note_unfinished("cut".as_ref());
        assert!(folder.at(7, &files).is_empty());
        assert_eq!(folder.at(8, &files), ["next"]);
        assert_eq!(folder.at(60, &files[..1]), ["cut!"]);
    }
}
