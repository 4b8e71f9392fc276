//! The formats, pictures and fonts in a printer, kept in step with its ledger.

use label::{Code, Diagnostic, Downloads, Kept, Limits, Notes, ObjectKind, Position, StoredObject};

/// All streams to one printer share them. Each has the same name here and in the ledger.
///
/// They count as downloads even where a printer has them in flash, since only the ledger brings them back to a reader.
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

    /// `describe` gives the kind and the name for a key.
    pub fn list(&self, describe: impl Fn(&str) -> (ObjectKind, &str)) -> Vec<StoredObject> {
        let object = |(key, bytes): (String, usize)| {
            let (kind, name) = describe(&key);
            StoredObject { kind, name: name.to_owned(), bytes: bytes as u64 }
        };
        self.objects.list().into_iter().map(object).collect()
    }

    /// For keys such as `format 3` and `graphic 1`. A format's name is its number alone.
    pub fn list_by_key(&self) -> Vec<StoredObject> {
        self.list(|key| match key.split_once(' ') {
            Some(("format", name)) => (ObjectKind::Format, name),
            Some(("graphic" | "BMP" | "PCX", _)) => (ObjectKind::Picture, key),
            Some(("font", _)) => (ObjectKind::Font, key),
            _ => (ObjectKind::Other, key),
        })
    }

    /// Among such keys, the format with this number or else this name. `open` gives a format's name and content.
    pub fn find_format<F>(&self, name: &str, open: impl Fn(T) -> Option<(Vec<u8>, F)>) -> Option<(String, F)> {
        let opened = |key: String| Some((open(self.get(&key)?)?, key));
        let number = name.parse::<u32>().map_or(name.to_owned(), |number| number.to_string());
        let is_named = |own: &[u8]| !own.is_empty() && own.eq_ignore_ascii_case(name.as_bytes());
        let by_name = || self.names().filter_map(opened).find(|((own, _), _)| is_named(own));
        opened(format!("format {number}")).or_else(by_name).map(|((_, format), key)| (key, format))
    }

    /// `commands` would store the object again, and their length counts as its size.
    pub fn put(
        &mut self,
        notes: &mut Notes,
        name: &str,
        object: T,
        commands: Vec<u8>,
        position: Position,
    ) -> Result<(), Diagnostic> {
        if !self.objects.insert(name, object, commands.len(), self.capacity) {
            return Err(Diagnostic::error(Code::Limit, position, "the printer's memory is full").unstored());
        }
        notes.put(Kept::Download, name, |_| commands);
        Ok(())
    }

    pub fn remove(&mut self, notes: &mut Notes, matches: impl Fn(&str) -> bool) {
        self.objects.remove_where(|name, _| matches(name));
        notes.remove(Kept::Download, &matches);
    }
}
