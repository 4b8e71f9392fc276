//! The commands that would bring a printer's working memory back after a power cut.

use std::collections::{BTreeMap, BTreeSet};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher, RandomState};
use std::sync::Arc;

use crate::shelf::{Names, Shelf, Slot};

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
    const ALL: [Kept; 4] = [Kept::Setting, Kept::Flash, Kept::Download, Kept::Layout];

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

/// What a host has left in a printer, in the host's own commands. A reader keeps it up to date through its
/// [`crate::Notes`].
#[derive(Clone, Debug, Default)]
pub struct Ledger {
    /// One for each kind. A job starts from a clone of a ledger, which copies none of their entries.
    shelves: [Shelf; Kept::ALL.len()],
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
        Kept::ALL.into_iter().flat_map(|kind| self.entries_of(kind)).collect()
    }

    /// The entries of one kind, in the order in which a printer needs them.
    pub fn entries_of(&self, kind: Kept) -> Vec<LedgerEntry> {
        in_order(kind, self.shelf(kind).iter().collect())
    }

    /// As [`Ledger::entries`], without the objects that are not `chosen`.
    pub fn entries_with(&self, chosen: &BTreeSet<(Kept, String)>) -> Vec<LedgerEntry> {
        let chosen_of = |kind: Kept| {
            let names = chosen.iter().filter(|(own, _)| *own == kind).map(|(_, name)| name.as_str());
            in_order(kind, names.filter_map(|name| Some((name, self.shelf(kind).get(name)?))).collect())
        };
        let of_kind = |kind: Kept| if kind.is_object() { chosen_of(kind) } else { self.entries_of(kind) };
        Kept::ALL.into_iter().flat_map(of_kind).collect()
    }

    fn shelf(&self, kind: Kept) -> &Shelf {
        &self.shelves[kind as usize]
    }

    pub fn get(&self, kind: Kept, name: &str) -> Option<Arc<[u8]>> {
        self.shelf(kind).get(name).map(|slot| slot.commands.clone())
    }

    pub fn entry(&self, kind: Kept, name: &str) -> Option<LedgerEntry> {
        self.shelf(kind).get(name).map(|slot| entry(kind, name, slot))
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
            let oldest = |kind| Some((kind, self.shelf(kind).iter().min_by_key(|(_, slot)| slot.rank)?.0.to_owned()));
            let Some((kind, oldest)) = oldest(Kept::Flash).or_else(|| oldest(Kept::Download)) else {
                return self.lose_layout();
            };
            self.change((kind, oldest), None);
        }
    }

    fn insert(&mut self, LedgerEntry { kind, name, commands, digest }: LedgerEntry) {
        self.next_rank += 1;
        let rank = self.shelf(kind).get(&name).map_or(self.next_rank, |old| old.rank);
        self.change((kind, name), Some(Slot { rank, commands, digest }));
    }

    fn change(&mut self, key: (Kept, String), new: Option<Slot>) {
        let cost = |slot: &Option<Slot>| slot.as_ref().map_or(0, |slot| slot.commands.len() + OVERHEAD);
        self.bytes += cost(&new);
        let old = self.shelves[key.0 as usize].replace(&key.1, new);
        self.bytes -= cost(&old);
        let was_changed = !self.changed.insert(key.clone());
        self.before_segment.entry(key).or_insert((old, was_changed));
    }

    pub fn remove(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        let names: Vec<String> =
            self.shelf(kind).iter().map(|(name, _)| name).filter(|name| matches(name)).map(str::to_owned).collect();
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
        self.shelf(Kept::Layout).iter().next().is_some_and(|(name, _)| name.starts_with(LOST))
    }

    /// The commands rely on these entries as they are now. Those that the commands have made themselves do not count.
    /// It looks at each entry of the kind.
    pub fn need(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        let shelf = self.shelf(kind).clone();
        self.need_slots(kind, shelf.iter().filter(|(name, _)| matches(name)));
    }

    /// As [`Ledger::need`], at a cost that does not grow with the other entries.
    pub fn need_named(&mut self, kind: Kept, names: Names) {
        let shelf = self.shelf(kind).clone();
        self.need_slots(kind, shelf.find(names).into_iter());
    }

    fn need_slots<'a>(&mut self, kind: Kept, slots: impl Iterator<Item = (&'a str, &'a Slot)>) {
        let is_own_layout = self.changed.last().is_some_and(|(changed, _)| *changed == Kept::Layout);
        self.lacks_layout |= kind == Kept::Layout && self.is_layout_lost() && !is_own_layout;
        let earlier = slots.filter(|(name, _)| !self.changed.contains(&(kind, (*name).to_owned())));
        self.needed.extend(earlier.map(|(name, slot)| ((kind, slot.rank), entry(kind, name, slot))));
    }

    /// As [`Ledger::need`], for the object of this name in memory and in flash.
    pub fn need_object(&mut self, name: &str) {
        [Kept::Flash, Kept::Download].into_iter().for_each(|kind| self.need_named(kind, Names::Exactly(name)));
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
        let differing: Vec<_> = chosen.iter().filter(|(kind, name)| !self.shares(other, *kind, name)).collect();
        for (kind, name) in &differing {
            if self.shelf(*kind).get(name).is_some() {
                self.change((*kind, name.clone()), None);
            }
        }
        self.start_layout();
        for kind in [Kept::Setting, Kept::Layout] {
            other.entries_of(kind).into_iter().for_each(|entry| self.put_entry(entry));
        }
        differing.iter().filter_map(|(kind, name)| other.entry(*kind, name)).for_each(|entry| self.put_entry(entry));
        self.take_use();
        self.start_segment();
    }

    /// Whether both have this object from one and the same download.
    fn shares(&self, other: &Ledger, kind: Kept, name: &str) -> bool {
        let (own, theirs) = (self.shelf(kind), other.shelf(kind));
        let is_one_download = |(own, theirs): (&Slot, &Slot)| Arc::ptr_eq(&own.commands, &theirs.commands);
        kind.is_object()
            && (own.is_shared_with(theirs) || own.get(name).zip(theirs.get(name)).is_some_and(is_one_download))
    }
}

fn in_order(kind: Kept, mut slots: Vec<(&str, &Slot)>) -> Vec<LedgerEntry> {
    slots.sort_by_key(|(_, slot)| slot.rank);
    slots.into_iter().map(|(name, slot)| entry(kind, name, slot)).collect()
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
    fn taking_over_stores_replaces_and_deletes_only_the_chosen_objects() {
        let mut shared = Ledger::new(1 << 20);
        ["SAME", "OLD", "GONE", "OTHER"].into_iter().for_each(|name| shared.put(Kept::Download, name, *b"1"));
        let mut host = shared.clone();
        ["OLD", "NEW", "OTHER"].into_iter().for_each(|name| host.put(Kept::Download, name, *b"2"));
        host.remove(Kept::Download, |name| name == "GONE");
        let chosen = ["SAME", "OLD", "NEW", "GONE"].map(|name| (Kept::Download, name.to_owned())).into();
        shared.take_over(&host, &chosen);
        assert_eq!(names(&shared.entries()), ["SAME", "OTHER", "NEW", "OLD"]);
        assert_eq!(shared.commands(&[Kept::Download]), b"1122");
        assert_eq!(names(&shared.entries_with(&chosen)), ["SAME", "NEW", "OLD"]);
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
