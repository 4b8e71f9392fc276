//! How a reader says which of its bytes set which state.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::{Input, Kept, Ledger, Names, Position};

/// The most names that one layout is known to rely on.
const MOST_NAMES: usize = 10_000;
const MOST_ANSWERS: usize = 1000;

/// A reader's way to its [`Ledger`]. Without a ledger, no command is copied or spelt.
#[derive(Default)]
pub struct Notes {
    /// It may be given, taken or replaced between two segments.
    pub ledger: Option<Ledger>,
    has_stored: bool,
    /// What has been read of the present segment, and the offset of its end.
    segment: Vec<u8>,
    end: u64,
    /// The entries that the layout relies on, and whether it holds a copy of them.
    names: BTreeMap<String, bool>,
    /// Commands of the layout that are not yet in the ledger.
    drawn: Vec<u8>,
    answers: Vec<String>,
}

impl Notes {
    /// For a [fork](crate::Reader::fork), which has the same layout and no ledger.
    pub fn fork(&self) -> Notes {
        Notes { names: self.names.clone(), ..Notes::default() }
    }

    /// Whether the present segment has left a setting or an object in the printer.
    pub fn has_stored(&self) -> bool {
        self.has_stored
    }

    /// The operator has answered a prompt.
    pub fn note_answer(&mut self, answer: &str) {
        if self.ledger.is_some() && self.answers.len() < MOST_ANSWERS {
            self.answers.push(answer.to_owned());
        }
    }

    /// Those since the last call, refused ones too.
    pub fn take_answers(&mut self) -> Vec<String> {
        std::mem::take(&mut self.answers)
    }

    pub fn start_segment(&mut self) {
        self.has_stored = false;
        self.segment = Vec::new();
        self.with(Ledger::start_segment);
    }

    /// The reader has just consumed the input from `start` on.
    pub fn read(&mut self, input: &Input, start: Position) {
        let Some(ledger) = &self.ledger else { return };
        if self.segment.len() > ledger.capacity() {
            self.segment.clear();
        }
        self.segment.extend_from_slice(input.consumed_since(start));
        self.end = input.position().offset;
    }

    /// The segment's bytes from here on, as the host has sent them. Empty if no ledger could hold them.
    pub fn since(&self, start: Position) -> &[u8] {
        let length = self.end.saturating_sub(start.offset) as usize;
        self.segment.len().checked_sub(length).map_or(&[], |from| &self.segment[from..])
    }

    /// Does the work if there is a ledger.
    pub fn with(&mut self, work: impl FnOnce(&mut Ledger)) {
        if let Some(ledger) = &mut self.ledger {
            work(ledger);
        }
    }

    pub fn get(&self, kind: Kept, name: &str) -> Option<Arc<[u8]>> {
        self.ledger.as_ref()?.get(kind, name)
    }

    /// A setting that gets another value goes last, since it may mean something else before the others.
    pub fn put(&mut self, kind: Kept, name: &str, commands: impl FnOnce(&Notes) -> Vec<u8>) {
        self.has_stored |= kind != Kept::Layout;
        if self.ledger.is_none() {
            return;
        }
        let commands = commands(self);
        if self.get(kind, name).is_none_or(|old| *old != commands) {
            self.outdate(|own| own == name);
            if kind == Kept::Setting {
                self.remove(kind, |own| own == name);
            }
        }
        self.with(|ledger| ledger.put(kind, name, commands));
    }

    pub fn remove(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        if kind != Kept::Layout {
            self.outdate(&matches);
        }
        self.with(|ledger| ledger.remove(kind, matches));
    }

    /// A layout would not print the same any more, once what it was drawn with has changed.
    fn outdate(&mut self, has_changed: impl Fn(&str) -> bool) {
        if self.names.iter().any(|(name, is_copied)| *is_copied && has_changed(name)) {
            self.lose_layout();
        }
    }

    /// The printer is switched off and on.
    pub fn restart(&mut self) {
        self.start_layout();
        self.remove(Kept::Setting, |_| true);
        self.remove(Kept::Download, |_| true);
    }

    pub fn need(&mut self, kind: Kept, matches: impl Fn(&str) -> bool) {
        self.with(|ledger| ledger.need(kind, matches));
    }

    pub fn need_named(&mut self, kind: Kept, names: Names) {
        self.with(|ledger| ledger.need_named(kind, names));
    }

    /// For commands that recall what the reader cannot look into.
    pub fn need_anything(&mut self) {
        [Kept::Setting, Kept::Flash, Kept::Download].into_iter().for_each(|kind| self.need(kind, |_| true));
    }

    pub fn start_layout(&mut self) {
        self.names.clear();
        self.drawn.clear();
        self.with(Ledger::start_layout);
    }

    /// See [`Ledger::lose_layout`].
    pub fn lose_layout(&mut self) {
        self.names.values_mut().for_each(|is_copied| *is_copied = false);
        self.with(Ledger::lose_layout);
    }

    /// The next command relies on the settings, the layout, and all that the layout shows.
    pub fn need_layout(&mut self) {
        let Some(ledger) = &mut self.ledger else { return };
        ledger.need(Kept::Setting, |_| true);
        ledger.need(Kept::Layout, |_| true);
        self.names.keys().for_each(|name| ledger.need_object(name));
    }

    /// The layout holds a copy of this entry as it is now.
    pub fn draw_with(&mut self, name: String) {
        self.rely_on(name, true);
    }

    /// The layout shows this object as it will be when a label prints.
    pub fn show(&mut self, name: String) {
        self.rely_on(name, false);
    }

    fn rely_on(&mut self, name: String, is_copied: bool) {
        self.with(|ledger| ledger.need_object(&name));
        if self.names.len() < MOST_NAMES {
            *self.names.entry(name).or_default() |= is_copied;
        }
    }

    /// Adds a command to the layout, which it relies on.
    pub fn draw(&mut self, command: impl FnOnce() -> Vec<u8>) {
        let Some(capacity) = self.ledger.as_ref().map(Ledger::capacity) else { return };
        if self.drawn.is_empty() {
            self.need_layout();
        }
        if self.drawn.len() <= capacity {
            self.drawn.extend(command());
        }
    }

    pub fn is_drawing(&self) -> bool {
        !self.drawn.is_empty()
    }

    /// Hands over what has been drawn since the last call, with the number of entries that the layout has.
    pub fn store_drawn(&mut self, store: impl FnOnce(&mut Ledger, usize, Vec<u8>)) {
        let drawn = std::mem::take(&mut self.drawn);
        if !drawn.is_empty() {
            self.with(|ledger| store(ledger, ledger.entries_of(Kept::Layout).len(), drawn));
        }
    }
}
