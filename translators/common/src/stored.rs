//! The formats, pictures and fonts in a printer, kept in step with its ledger.

use label::{Code, Diagnostic, Downloads, Kept, Limits, Notes, Position};

/// All streams to one printer share them. Each has the same name here and in the ledger.
#[derive(Clone)]
pub struct Stored<T> {
    objects: Downloads<T>,
    capacity: usize,
}

impl<T: Clone> Stored<T> {
    pub fn new(limits: Limits) -> Stored<T> {
        Stored { objects: Downloads::default(), capacity: limits.storage_bytes }
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.objects.get(name)
    }

    /// As [`Stored::get`], for commands that rely on the object.
    pub fn recall(&self, notes: &mut Notes, name: &str) -> Option<T> {
        notes.with(|ledger| ledger.need_object(name));
        self.get(name)
    }

    /// In order.
    pub fn names(&self) -> impl Iterator<Item = String> + use<T> {
        self.objects.list().into_iter().map(|(name, _)| name)
    }

    /// `commands` would store the object again, and their length counts as its size.
    pub fn put(
        &mut self,
        notes: &mut Notes,
        (kept, name): (Kept, &str),
        object: T,
        commands: Vec<u8>,
        position: Position,
    ) -> Result<(), Diagnostic> {
        if !self.objects.insert(name, object, commands.len(), self.capacity) {
            return Err(Diagnostic::error(Code::Limit, position, "the printer's memory is full").unstored());
        }
        notes.put(kept, name, |_| commands);
        Ok(())
    }

    pub fn remove(&mut self, notes: &mut Notes, matches: impl Fn(&str) -> bool) {
        self.objects.remove_where(|name, _| matches(name));
        notes.remove(Kept::Flash, &matches);
        notes.remove(Kept::Download, &matches);
    }
}
