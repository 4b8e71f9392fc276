//! A ledger's entries of one kind. A label finds its own among thousands without looking at the others.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Slot {
    /// Entries of one kind go to a printer in the order in which they were first made.
    pub rank: u64,
    pub commands: Arc<[u8]>,
    pub digest: u64,
}

/// Which entries of a ledger are meant.
#[derive(Clone, Copy, Debug)]
pub enum Names<'a> {
    Exactly(&'a str),
    StartingWith(&'a str),
    /// What follows the last full stop.
    WithExtension(&'a str),
}

/// A clone shares the entries until one of the two changes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shelf(Arc<Entries>);

#[derive(Clone, Debug, Default)]
struct Entries {
    by_name: BTreeMap<Arc<str>, Slot>,
    by_extension: BTreeMap<String, BTreeSet<Arc<str>>>,
}

fn extension_of(name: &str) -> Option<&str> {
    name.rsplit_once('.').map(|(_, extension)| extension)
}

impl Shelf {
    pub fn get(&self, name: &str) -> Option<&Slot> {
        self.0.by_name.get(name)
    }

    /// In order of name.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Slot)> {
        self.0.by_name.iter().map(|(name, slot)| (&**name, slot))
    }

    pub fn find(&self, names: Names) -> Vec<(&str, &Slot)> {
        let Entries { by_name, by_extension } = &*self.0;
        let named = |name: &str| by_name.get_key_value(name).map(|(name, slot)| (&**name, slot));
        match names {
            Names::Exactly(name) => named(name).into_iter().collect(),
            Names::StartingWith(start) => {
                let onwards = by_name.range::<str, _>((Bound::Included(start), Bound::Unbounded));
                onwards.map(|(name, slot)| (&**name, slot)).take_while(|(name, _)| name.starts_with(start)).collect()
            }
            Names::WithExtension(extension) => {
                by_extension.get(extension).into_iter().flatten().filter_map(|name| named(name)).collect()
            }
        }
    }

    /// Gives what the name stood for before.
    pub fn replace(&mut self, name: &str, new: Option<Slot>) -> Option<Slot> {
        let Entries { by_name, by_extension } = Arc::make_mut(&mut self.0);
        let name: Arc<str> = name.into();
        if let Some(extension) = extension_of(&name) {
            let alike = by_extension.entry(extension.to_owned()).or_default();
            if new.is_some() {
                alike.insert(name.clone());
            } else {
                alike.remove(&name);
            }
            if alike.is_empty() {
                by_extension.remove(extension);
            }
        }
        match new {
            Some(slot) => by_name.insert(name, slot),
            None => by_name.remove(&name),
        }
    }

    /// Whether one is a clone of the other, and neither has changed since.
    pub fn is_shared_with(&self, other: &Shelf) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_found_by_either_end_and_a_clone_keeps_its_own() {
        let mut shelf = Shelf::default();
        for name in ["A.TTF", "A.ZPL", "AB.TTF", "B.TTF.ZPL", "TTF"] {
            shelf.replace(name, Some(Slot { rank: 0, commands: Arc::default(), digest: 0 }));
        }
        let before = shelf.clone();
        shelf.replace("AB.TTF", None);
        let found =
            |shelf: &Shelf, names| shelf.find(names).iter().map(|(name, _)| *name).collect::<Vec<_>>().join(" ");
        assert_eq!(found(&before, Names::WithExtension("TTF")), "A.TTF AB.TTF");
        assert_eq!(found(&shelf, Names::WithExtension("TTF")), "A.TTF");
        assert_eq!(found(&before, Names::StartingWith("A.")), "A.TTF A.ZPL");
        assert_eq!(found(&shelf, Names::Exactly("TTF")), "TTF");
        assert!(!shelf.is_shared_with(&before) && shelf.is_shared_with(&shelf.clone()));
    }
}
