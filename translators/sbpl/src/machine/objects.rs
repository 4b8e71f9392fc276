//! Lists what is stored, and fills a format by the names or numbers of its variable fields.

use common::lines::runs_of;
use label::{Blank, CodePage, Filling, Objects, PlainFile, StoredObject, Transfer};

use super::storage::{CARD, deletion};
use super::{MOST_QUANTITY, Machine};
use crate::commands::Family;
use crate::fields::{characters_of, is_smoothed};
use crate::job::{Entry, Variable, spelt_job};

pub const TRANSFER: Transfer = Transfer { storing, fetching: None };

/// A picture has a number for its name.
fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let number: u16 = stem.parse().ok().filter(|number| (1..=999).contains(number))?;
    let (_, name) = [("bmp", "GT"), ("pcx", "PI")].into_iter().find(|(own, _)| *own == extension)?;
    Some(spelt_job(CARD, &[], &[format!("\x1b{name}{number:03},{:05},", bytes.len()).as_bytes(), bytes].concat()))
}

/// A variable, and the fields that show it.
struct Slot {
    variable: Variable,
    entries: Vec<Entry>,
}

impl Slot {
    fn blank(&self) -> Blank {
        let Variable { id, name, .. } = &self.variable;
        let is_barcode = self.entries.iter().any(|entry| entry.command.family != Family::Text);
        Blank {
            name: name.clone().unwrap_or(id.clone()),
            other_names: vec![id.clone()],
            is_barcode,
            is_optional: false,
        }
    }
}

/// The data that makes this field show these bytes. It goes on from what the format has.
fn data_for(entry: &Entry, bytes: &[u8], may_have_switches: bool) -> Vec<u8> {
    let replaced = |from: u8, to: &[u8]| bytes.split(|&byte| byte == from).collect::<Vec<_>>().join(to);
    let parameters = &entry.command.parameters[..];
    match (entry.command.name, parameters) {
        ("BG", _) if may_have_switches && matches!(bytes, [b'>', b'G'..=b'I', ..]) => bytes.to_vec(),
        ("BG", [.., b'>', b'I' | b'C']) if bytes.len().is_multiple_of(2) && bytes.iter().all(u8::is_ascii_digit) => {
            bytes.to_vec()
        }
        ("BG", [.., b'>', b'I' | b'C' | b'G']) => [b">D", &replaced(b'>', b">J")[..]].concat(),
        ("BG", _) => replaced(b'>', b">J"),
        ("B" | "BD" | "D", [b'1', _, _, _, _, _]) if !bytes.starts_with(b"*") => [b"*", bytes, b"*"].concat(),
        ("2D50" | "2D51" | "BX", _) => replaced(b'~', b"~~"),
        (font, []) if is_smoothed(font) => [if font.starts_with("X2") { &b",0"[..] } else { b"0" }, bytes].concat(),
        (font, []) if font.starts_with("X2") => [b",", bytes].concat(),
        _ => bytes.to_vec(),
    }
}

impl Machine {
    fn slots(&self, format: &str) -> Option<(String, Vec<Slot>)> {
        let (key, entries) = self.format_named(format)?;
        let mut slots: Vec<Slot> = Vec::new();
        for (variable, entry) in entries.iter().filter_map(|entry| Some((entry.variable()?, entry.clone()))) {
            match slots.iter_mut().find(|slot| slot.variable.id == variable.id) {
                Some(slot) => {
                    slot.variable.length = slot.variable.length.min(variable.length);
                    slot.entries.push(entry);
                }
                None => slots.push(Slot { variable, entries: vec![entry] }),
            }
        }
        Some((key, slots))
    }

    fn data_of(&self, slot: &Slot, value: &str, may_have_switches: bool) -> Result<Vec<u8>, String> {
        let blank = slot.blank();
        let mut spellings = slot.entries.iter().map(|entry| {
            let is_matrix = entry.command.family == Family::Matrix;
            if value.contains(|code: char| code.is_ascii_control() && !(is_matrix && "\x04\x1d\x1e".contains(code))) {
                return blank.refuse("holds a line end or a control code, which a format cannot take");
            }
            let characters = characters_of(&entry.pen, &self.environment).unwrap_or(CodePage::IBM_850.into());
            let own = Blank { is_barcode: entry.command.family != Family::Text, ..blank.clone() };
            Ok(data_for(entry, &characters.bytes_for(&own, value)?, may_have_switches))
        });
        let data = spellings.next().transpose()?.unwrap_or_default();
        if spellings.any(|other| other.as_ref() != Ok(&data)) {
            return blank.refuse("cannot be spelt alike for all the fields that show it");
        }
        blank.require_room(&data, slot.variable.length).map(|()| data)
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        self.stored.list_by_key()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let kind = if object.kind == label::ObjectKind::Format { "format " } else { "" };
        deletion(&format!("{kind}{}", object.name))
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        Some(self.slots(format)?.1.iter().map(Slot::blank).collect())
    }

    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (key, slots) = self.slots(format).ok_or("the format is gone")?;
        let id = key.trim_start_matches("format ");
        let mut fields = format!("\x1b{},{id}", if id.parse::<u32>().is_ok() { "YR" } else { "/S" }).into_bytes();
        for (slot, value) in slots.iter().zip(&filling.values) {
            let Some(value) = value.filter(|value| !value.is_empty()) else { continue };
            fields.extend(format!("\x1b/D,{},", slot.variable.id).bytes());
            fields.extend(self.data_of(slot, value, filling.may_have_switches)?);
        }
        let job = |copies| spelt_job(CARD, &[], &[&fields, format!("\x1bQ{copies}").as_bytes()].concat());
        Ok(runs_of(filling.copies.into(), MOST_QUANTITY.into()).flat_map(job).collect())
    }
}
