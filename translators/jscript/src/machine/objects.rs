//! Lists the files on the card, and fills a label file by the names of its fields.

use label::{Blank, Drive, Filling, ObjectKind, Objects, Storage, StoredObject};

use super::Machine;
use crate::memory::{FOLDERS, FileType};
use crate::stored_format::StoredFormat;

impl Machine {
    fn cards(&self) -> impl Iterator<Item = &dyn Storage> {
        [&self.environment.storage].into_iter().chain(&self.environment.card_to_read).map(|card| &**card)
    }

    fn stored_format(&self, name: &str) -> Option<StoredFormat> {
        self.cards().find_map(|card| StoredFormat::read(card, name).ok().flatten())
    }

    /// Loading a format again would start its counters again.
    fn has_loaded(&mut self, format: &StoredFormat) -> bool {
        let is_replaced = self.loaded_digest.replace(format.digest()).is_some_and(|last| last != format.digest());
        let is_layout = self.format.signature.eq_ignore_ascii_case(&format.signature());
        // A ledger drops a layout whose counter it cannot follow, and the printer still has it.
        let is_lost = self.notes.ledger.as_ref().is_some_and(|ledger| ledger.is_layout_lost());
        !is_replaced && (is_layout || (is_lost && self.format.fields.is_empty() && format.has_counter()))
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        let mut objects = Vec::new();
        for (drive, path) in [(Drive::Default, ""), (Drive::Internal, "/iffs/"), (Drive::Usb, "/usbmem/")] {
            let folders = self.cards().flat_map(|card| FOLDERS.map(|folder| card.list(&drive.folder(folder))));
            objects.extend(folders.flatten().flatten().map(|file| StoredObject {
                kind: ObjectKind::of_extension(file.name.name().rsplit('.').next().unwrap_or_default()),
                name: format!("{path}{}", file.name.name()),
                bytes: file.bytes,
            }));
        }
        for (kind, held) in
            [(ObjectKind::Picture, self.memory.pictures.list()), (ObjectKind::Font, self.memory.fonts.list())]
        {
            let stem = |object: &StoredObject| object.name.rsplit_once('.').map(|(stem, _)| stem.to_uppercase());
            let saved: Vec<String> = objects.iter().filter(|object| object.kind == kind).filter_map(stem).collect();
            let unsaved = held.into_iter().filter(|(name, _)| !saved.contains(name));
            objects.extend(unsaved.map(|(name, bytes)| StoredObject { kind, name, bytes: bytes as u64 }));
        }
        objects
    }

    fn removal(&mut self, StoredObject { kind, name, .. }: &StoredObject) -> Vec<u8> {
        let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
        let from_memory = match kind {
            ObjectKind::Picture => format!("e IMG;{stem}\r\n"),
            ObjectKind::Font => format!("e FNT;{stem}\r\n"),
            ObjectKind::Format | ObjectKind::Other => String::new(),
        };
        let from_card =
            if extension.is_empty() { String::new() } else { format!("M d {};{stem}\r\n", extension.to_uppercase()) };
        let mark = if name.is_ascii() { "" } else { "\u{feff}" };
        [mark, &from_memory, &from_card].concat().into_bytes()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        Some(self.stored_format(format)?.fields.iter().map(|field| field.blank()).collect())
    }

    fn fill(&mut self, name: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let format = self.stored_format(name).ok_or("the format is gone")?;
        self.notes.with(|ledger| ledger.need_object(&FileType::of("lbl").entry_on_card(name)));
        let is_loaded = self.has_loaded(&format) && (filling.keeps_last_values || format.has_counter());
        Ok(format.printing(filling, is_loaded))
    }
}
