//! What hosts have put into a printer's working memory.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

struct Entries<T> {
    /// Each with the bytes that it takes.
    by_name: BTreeMap<String, (T, usize)>,
    bytes: usize,
}

impl<T> Default for Entries<T> {
    fn default() -> Entries<T> {
        Entries { by_name: BTreeMap::new(), bytes: 0 }
    }
}

impl<T> Entries<T> {
    fn bytes_without(&self, name: &str) -> usize {
        self.bytes - self.by_name.get(name).map_or(0, |(_, bytes)| *bytes)
    }

    fn insert(&mut self, name: &str, (value, bytes): (T, usize)) {
        self.bytes = self.bytes_without(name) + bytes;
        self.by_name.insert(name.to_owned(), (value, bytes));
    }

    fn remove_where(&mut self, matches: impl Fn(&str, &T) -> bool) -> Vec<String> {
        let removed = self.by_name.extract_if(.., |name, (value, _)| matches(name, value));
        removed.inspect(|(_, (_, bytes))| self.bytes -= bytes).map(|(name, _)| name).collect()
    }
}

/// Named pictures, fonts or formats that all streams to one printer share. `T` should be cheap to clone.
///
/// A stream sees its own download before a later one of the same name from another stream: drivers give every
/// page the same name, and two hosts that print at once must not get each other's.
pub struct Downloads<T> {
    own: Entries<T>,
    shared: Arc<Mutex<Entries<T>>>,
}

impl<T> Default for Downloads<T> {
    fn default() -> Downloads<T> {
        Downloads { own: Entries::default(), shared: Arc::default() }
    }
}

/// A clone is another stream's view of the same memory.
impl<T> Clone for Downloads<T> {
    fn clone(&self) -> Downloads<T> {
        Downloads { own: Entries::default(), shared: Arc::clone(&self.shared) }
    }
}

impl<T: Clone> Downloads<T> {
    /// What each entry costs besides its content, so that empty ones cannot pile up.
    const OVERHEAD: usize = 256;

    fn shared(&self) -> MutexGuard<'_, Entries<T>> {
        self.shared.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Stores `value`, which takes `bytes`, unless that would make the memory hold more than `capacity`.
    #[must_use]
    pub fn insert(&mut self, name: &str, value: T, bytes: usize, capacity: usize) -> bool {
        let entry = (value, bytes + name.len() + Self::OVERHEAD);
        let fits = |entries: &Entries<T>| entries.bytes_without(name) + entry.1 <= capacity;
        let mut shared = self.shared();
        if !fits(&shared) || !fits(&self.own) {
            return false;
        }
        shared.insert(name, entry.clone());
        drop(shared);
        self.own.insert(name, entry);
        true
    }

    pub fn get(&self, name: &str) -> Option<T> {
        let value = |entry: &(T, usize)| entry.0.clone();
        self.own.by_name.get(name).map(value).or_else(|| self.shared().by_name.get(name).map(value))
    }

    /// Gives the names of those that it has removed.
    pub fn remove_where(&mut self, matches: impl Fn(&str, &T) -> bool) -> BTreeSet<String> {
        self.own.remove_where(&matches).into_iter().chain(self.shared().remove_where(&matches)).collect()
    }

    /// Names and sizes in bytes, in order of name.
    pub fn list(&self) -> Vec<(String, usize)> {
        self.shared()
            .by_name
            .iter()
            .map(|(name, entry)| (name.clone(), entry.1 - name.len() - Self::OVERHEAD))
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stream_keeps_its_own_page_and_sees_the_logo_of_another() {
        let mut first = Downloads::default();
        let mut second = first.clone();
        assert!(first.insert("PAGE", 1, 0, 9999) && second.insert("PAGE", 2, 0, 9999));
        assert!(second.insert("LOGO", 3, 0, 9999));
        second.remove_where(|name, _| name == "PAGE");
        assert_eq!((first.get("PAGE"), first.get("LOGO"), second.get("PAGE")), (Some(1), Some(3), None));
    }

    #[test]
    fn a_full_memory_refuses_but_still_replaces() {
        let mut memory = Downloads::default();
        assert!(memory.insert("A", 1, 700, 1000) && memory.insert("A", 2, 700, 1000));
        assert!(!memory.insert("B", 3, 700, 1000));
        memory.remove_where(|name, _| name == "A");
        assert!(memory.insert("B", 3, 700, 1000));
    }
}
