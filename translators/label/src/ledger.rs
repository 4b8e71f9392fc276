//! The commands that would bring a printer's working memory back after a power cut.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::sync::Arc;

/// What a command leaves in a printer. A printer gets them back in this order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kept {
    /// It holds for all later labels, such as the unit of length.
    Setting,
    /// A picture, font or format that outlives a power cut. Only another printer needs it again.
    Flash,
    /// A picture, font or format in working memory.
    Download,
    /// A part of the last label, which a host may change and print again. A layout that cannot be sent again is one
    /// entry without commands.
    Layout,
}

impl Kept {
    /// Whether all hosts share it, by its name.
    pub fn is_object(self) -> bool {
        matches!(self, Kept::Flash | Kept::Download)
    }
}

/// Commands that put one thing into a printer's memory, and print nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LedgerEntry {
    pub kind: Kept,
    pub name: String,
    pub commands: Arc<[u8]>,
    /// A hash of the commands. It is made once, since a font may be needed for every label.
    pub digest: u64,
}

/// What some commands have done with a [`Ledger`].
#[derive(Clone, Debug, Default)]
pub struct LedgerUse {
    /// Earlier entries that the commands rely on, in the order in which a printer needs them.
    pub needed: Vec<LedgerEntry>,
    /// The entries that were made, replaced or removed.
    pub changed: BTreeSet<(Kept, String)>,
    /// The commands rely on a layout that cannot be sent again.
    pub lacks_layout: bool,
}

#[derive(Clone, Debug)]
struct Slot {
    /// Entries of one kind go to a printer in the order in which they were first made.
    rank: u64,
    commands: Arc<[u8]>,
    digest: u64,
}

/// What a host has left in a printer, in the host's own commands. A reader keeps it up to date through its
/// [`crate::Notes`].
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    slots: BTreeMap<(Kept, String), Slot>,
    next_rank: u64,
    bytes: usize,
    capacity: usize,
    needed: BTreeMap<(Kept, u64), LedgerEntry>,
    changed: BTreeSet<(Kept, String)>,
    lacks_layout: bool,
    /// What the present segment has changed: each entry as it was, and whether it counted as changed already.
    before_segment: BTreeMap<(Kept, String), (Option<Slot>, bool)>,
}

/// What each entry costs besides its commands, so that empty ones cannot pile up.
const OVERHEAD: usize = 4096;
/// How the name of a layout starts that cannot be sent again.
const LOST: &str = "lost ";

impl Ledger {
    /// Once it holds more than `capacity` bytes, the oldest objects are forgotten, those in flash first.
    pub fn new(capacity: usize) -> Ledger {
        Ledger { capacity, ..Ledger::default() }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    /// In the order in which a printer needs them.
    pub fn entries(&self) -> Vec<LedgerEntry> {
        let mut slots: Vec<_> = self.slots.iter().collect();
        slots.sort_by_key(|((kind, _), slot)| (*kind, slot.rank));
        slots.into_iter().map(|((kind, name), slot)| entry(*kind, name, slot)).collect()
    }

    /// The entries of one kind, in the order in which a printer needs them.
    pub fn entries_of(&self, kind: Kept) -> Vec<LedgerEntry> {
        let mut slots: Vec<_> = self.slots_of(kind).collect();
        slots.sort_by_key(|(_, slot)| slot.rank);
        slots.into_iter().map(|(name, slot)| entry(kind, name, slot)).collect()
    }

    fn slots_of(&self, kind: Kept) -> impl Iterator<Item = (&str, &Slot)> {
        let from_kind_on = self.slots.range((kind, String::new())..);
        from_kind_on.take_while(move |((own, _), _)| *own == kind).map(|((_, name), slot)| (name.as_str(), slot))
    }

    pub fn get(&self, kind: Kept, name: &str) -> Option<Arc<[u8]>> {
        self.slots.get(&(kind, name.to_owned())).map(|slot| slot.commands.clone())
    }

    pub fn entry(&self, kind: Kept, name: &str) -> Option<LedgerEntry> {
        self.slots.get(&(kind, name.to_owned())).map(|slot| entry(kind, name, slot))
    }

    pub fn put(&mut self, kind: Kept, name: &str, commands: impl Into<Arc<[u8]>>) {
        self.put_entry(new_entry(kind, name.to_owned(), commands.into()));
    }

    /// For an entry of another ledger.
    pub fn put_entry(&mut self, entry: LedgerEntry) {
        if entry.kind == Kept::Layout && self.is_layout_lost() {
            return;
        }
        self.insert(entry);
        while self.bytes > self.capacity {
            let oldest = |kind| Some((kind, self.slots_of(kind).min_by_key(|(_, slot)| slot.rank)?.0.to_owned()));
            let Some((kind, oldest)) = oldest(Kept::Flash).or_else(|| oldest(Kept::Download)) else {
                return self.lose_layout();
            };
            self.change((kind, oldest), None);
        }
    }

    fn insert(&mut self, LedgerEntry { kind, name, commands, digest }: LedgerEntry) {
        let key = (kind, name);
        self.next_rank += 1;
        let rank = self.slots.get(&key).map_or(self.next_rank, |old| old.rank);
        self.change(key, Some(Slot { rank, commands, digest }));
    }

    fn change(&mut self, key: (Kept, String), new: Option<Slot>) {
        let cost = |slot: &Option<Slot>| slot.as_ref().map_or(0, |slot| slot.commands.len() + OVERHEAD);
        let old = self.slots.remove(&key);
        self.bytes = self.bytes + cost(&new) - cost(&old);
        self.slots.extend(new.map(|slot| (key.clone(), slot)));
        let was_changed = !self.changed.insert(key.clone());
        self.before_segment.entry(key).or_insert((old, was_changed));
    }

    pub fn remove(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        let names: Vec<String> =
            self.slots_of(kind).map(|(name, _)| name).filter(|name| matches(name)).map(str::to_owned).collect();
        for name in names {
            self.change((kind, name), None);
        }
    }

    pub fn start_layout(&mut self) {
        self.remove(Kept::Layout, |_| true);
    }

    /// For a layout that would not print the same if it were sent again, such as one whose counter would restart.
    pub fn lose_layout(&mut self) {
        self.start_layout();
        // No two are alike, since the same commands may have left a counter at another value.
        self.insert(new_entry(Kept::Layout, format!("{LOST}{:x}", RandomState::new().hash_one(())), Arc::default()));
    }

    pub fn is_layout_lost(&self) -> bool {
        self.slots_of(Kept::Layout).next().is_some_and(|(name, _)| name.starts_with(LOST))
    }

    /// The commands rely on these entries as they are now. Those that the commands have made themselves do not count.
    pub fn need(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        let is_own_layout = self.changed.iter().any(|(changed, _)| *changed == Kept::Layout);
        self.lacks_layout |= kind == Kept::Layout && self.is_layout_lost() && !is_own_layout;
        let is_earlier = |name: &str| !self.changed.contains(&(kind, name.to_owned()));
        let found = self.slots_of(kind).filter(|(name, _)| matches(name) && is_earlier(name));
        let found: Vec<_> = found.map(|(name, slot)| ((kind, slot.rank), entry(kind, name, slot))).collect();
        self.needed.extend(found);
    }

    /// As [`Ledger::need`], for the object of this name in memory and in flash.
    pub fn need_object(&mut self, name: &str) {
        for kind in [Kept::Flash, Kept::Download] {
            let key = (kind, name.to_owned());
            if let Some(slot) = self.slots.get(&key).filter(|_| !self.changed.contains(&key)) {
                self.needed.insert((kind, slot.rank), entry(kind, name, slot));
            }
        }
    }

    /// The commands that follow begin at a [`crate::Event::Boundary`].
    pub fn start_segment(&mut self) {
        self.before_segment.clear();
    }

    /// Takes back what the present segment has changed, since no printer gets it.
    pub fn undo_segment(&mut self) {
        for (key, (slot, was_changed)) in std::mem::take(&mut self.before_segment) {
            self.change(key.clone(), slot);
            if !was_changed {
                self.changed.remove(&key);
            }
        }
        self.start_segment();
    }

    /// A copy of what the present segment has found.
    pub fn before_segment(&self) -> Ledger {
        let mut before = self.clone();
        before.undo_segment();
        before
    }

    /// The entries of these kinds, as commands that print nothing.
    pub fn commands(&self, kinds: &[Kept]) -> Vec<u8> {
        let entries = kinds.iter().flat_map(|kind| self.entries_of(*kind));
        entries.map(|entry| entry.commands).collect::<Vec<_>>().concat()
    }

    /// Whether anything has changed since the use was last taken.
    pub fn has_changes(&self) -> bool {
        !self.changed.is_empty()
    }

    /// What the commands have needed and changed since the last call.
    pub fn take_use(&mut self) -> LedgerUse {
        LedgerUse {
            needed: std::mem::take(&mut self.needed).into_values().collect(),
            changed: std::mem::take(&mut self.changed),
            lacks_layout: std::mem::take(&mut self.lacks_layout),
        }
    }

    /// Takes the other's settings and layout, and makes the `chosen` objects as they are there.
    pub fn take_over(&mut self, other: &Ledger, chosen: &BTreeSet<(Kept, String)>) {
        self.remove(Kept::Setting, |_| true);
        chosen.iter().for_each(|(kind, name)| self.remove(*kind, |own| own == name));
        self.start_layout();
        for kind in [Kept::Setting, Kept::Layout] {
            other.entries_of(kind).into_iter().for_each(|entry| self.put_entry(entry));
        }
        chosen.iter().filter_map(|(kind, name)| other.entry(*kind, name)).for_each(|entry| self.put_entry(entry));
        self.take_use();
        self.start_segment();
    }
}

fn entry(kind: Kept, name: &str, slot: &Slot) -> LedgerEntry {
    LedgerEntry { kind, name: name.to_owned(), commands: slot.commands.clone(), digest: slot.digest }
}

fn new_entry(kind: Kept, name: String, commands: Arc<[u8]>) -> LedgerEntry {
    LedgerEntry { kind, name, digest: BuildHasherDefault::<DefaultHasher>::new().hash_one(&commands), commands }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(entries: &[LedgerEntry]) -> Vec<&str> {
        entries.iter().map(|entry| entry.name.as_str()).collect()
    }

    #[test]
    fn commands_need_only_what_earlier_ones_have_left() {
        let mut ledger = Ledger::new(1 << 20);
        ledger.put(Kept::Download, "LOGO", *b"old");
        ledger.put(Kept::Download, "FONT", *b"font");
        ledger.put(Kept::Setting, "unit", *b"mm");
        ledger.take_use();
        ledger.put(Kept::Download, "LOGO", *b"new");
        ledger.need(Kept::Download, |_| true);
        ledger.need(Kept::Setting, |_| true);
        assert_eq!(names(&ledger.take_use().needed), ["unit", "FONT"]);
    }

    #[test]
    fn a_segment_can_be_taken_back_and_leaves_those_before_it() {
        let mut ledger = Ledger::new(1 << 20);
        ledger.put(Kept::Setting, "unit", *b"mm;");
        ledger.take_use();
        ledger.put(Kept::Layout, "format", *b"old;");
        ledger.start_segment();
        ledger.put(Kept::Setting, "unit", *b"inch;");
        ledger.lose_layout();
        assert_eq!(ledger.before_segment().commands(&[Kept::Setting, Kept::Layout]), b"mm;old;");
        ledger.undo_segment();
        assert_eq!(names(&ledger.entries()), ["unit", "format"]);
        assert_eq!(ledger.take_use().changed, BTreeSet::from([(Kept::Layout, "format".to_owned())]));
    }

    #[test]
    fn a_full_ledger_forgets_its_oldest_download() {
        let mut ledger = Ledger::new(2 * OVERHEAD + 100);
        ["B", "A", "C"].into_iter().for_each(|name| ledger.put(Kept::Download, name, *b"x"));
        assert_eq!(names(&ledger.entries()), ["A", "C"]);
    }

    #[test]
    fn a_lost_layout_is_missed_only_by_later_commands() {
        let mut ledger = Ledger::new(1 << 20);
        ledger.lose_layout();
        ledger.need(Kept::Layout, |_| true);
        assert!(!ledger.take_use().lacks_layout);
        ledger.need(Kept::Layout, |_| true);
        assert!(ledger.take_use().lacks_layout);
    }

    #[test]
    fn a_lost_layout_stays_lost_in_a_copy_of_the_entries_and_differs_from_any_other() {
        let (mut ledger, mut copy) = (Ledger::new(1 << 20), Ledger::new(1 << 20));
        ledger.lose_layout();
        ledger.entries().into_iter().for_each(|entry| copy.put(entry.kind, &entry.name, entry.commands));
        copy.take_use();
        copy.need(Kept::Layout, |_| true);
        assert!(copy.take_use().lacks_layout);
        ledger.lose_layout();
        assert_ne!(ledger.entries(), copy.entries());
    }
}
