//! The ledger's entries for a Datamax: what they are called, and how they are spelt.

use label::{Kept, Names, Notes, Position};

use super::storage::DEFAULT_MODULE;
use super::{Draft, Machine};
use crate::commands::Level;
use crate::expiry::TEMPLATE;
use crate::measures::Unit;
use crate::store::{BITMAP_FONT, FLASH, FONT};
use crate::syntax::{Command, STX};

pub const QUANTITY: &str = "quantity";
const UNIT: &str = "unit";
/// These settings hold a length. Their entries begin with its unit, and leave the printer in the present one.
const LENGTHS: [&str; 6] = ["c", "f", "M", "O", "K:LW", "K:CL"];

pub fn key(kind: u8, name: &[u8]) -> String {
    format!("{}:{}", char::from(kind), name[..name.len().min(16)].trim_ascii().escape_ascii())
}

/// The command as the host has sent it.
pub fn line_of(command: &Command) -> impl FnOnce(&Notes) -> Vec<u8> {
    |notes| [notes.since(command.position), b"\r"].concat()
}

impl Machine {
    /// Comes before the command is obeyed. The unit and the symbol sets outlast a format that chooses them.
    pub(super) fn note_setting(&mut self, command: &Command) {
        let name = match (command.level, command.name.as_str(), &command.arguments[..]) {
            (Level::System | Level::Format, "m" | "n", _) => UNIT,
            (Level::System | Level::Format, "y", [b'U', ..]) => "yU",
            (Level::Format, "y", _) => "y",
            (Level::System, "e" | "r", _) => "sensor",
            (Level::System, name @ ("a" | "c" | "f" | "M" | "O" | "V" | "X" | "y" | "KE" | "KI" | "KZ"), _) => name,
            (Level::System, "Kc", values) => &key(b'K', values.get(..2).unwrap_or_default()),
            _ => return,
        };
        if name == UNIT && (command.name == "m") != matches!(self.setup.unit, Unit::Metric) {
            self.note_new_unit(command.name == "m");
        }
        let unit = self.notes.get(Kept::Setting, UNIT).filter(|_| LENGTHS.contains(&name)).unwrap_or_default();
        self.notes.need(Kept::Setting, |own| own == UNIT && !unit.is_empty());
        self.notes.put(Kept::Setting, name, |_| {
            [&unit[..], &[STX], command.name.as_bytes(), &command.arguments, b"\r"].concat()
        });
    }

    /// The last format cannot be sent again, as it would be measured in the new unit.
    fn note_new_unit(&mut self, is_metric: bool) {
        let [old, new]: [&[u8]; 2] = if is_metric { [b"\x02n\r", b"\x02m\r"] } else { [b"\x02m\r", b"\x02n\r"] };
        for name in LENGTHS {
            let Some(entry) = self.notes.get(Kept::Setting, name) else { continue };
            self.notes.need(Kept::Setting, |own| own == name);
            let own_unit = if entry.starts_with(old) || entry.starts_with(new) { b"" } else { old };
            self.notes
                .put(Kept::Setting, name, |_| [own_unit, entry.strip_suffix(old).unwrap_or(&entry), new].concat());
        }
        if self.last.is_some() {
            self.notes.lose_layout();
        }
    }

    fn kind_in(&self, module: u8) -> Kept {
        if FLASH.contains(&self.module(module)) { Kept::Flash } else { Kept::Download }
    }

    /// The bytes since `start` have stored it. A record names no module, so a name stands for one object.
    pub(super) fn note_object(&mut self, module: u8, key: String, start: Position) {
        let kind = self.kind_in(module);
        if kind == Kept::Flash {
            self.notes.remove(Kept::Download, |own| own == key);
        }
        self.notes.put(kind, &key, |notes| [notes.since(start), b"\r"].concat());
    }

    pub(super) fn note_deletion(&mut self, module: u8, key: &str) {
        self.notes.remove(self.kind_in(module), |own| own == key);
    }

    /// A bitmap font comes as a row of escape sequences, the first of which numbers it.
    pub(super) fn note_font_part(&mut self, key: String, command: &Command) {
        let kind = self.kind_in(DEFAULT_MODULE);
        let earlier = self.notes.get(kind, &key).filter(|_| command.name != "*cD").unwrap_or_default();
        self.notes.put(kind, &key, |notes| [&earlier, notes.since(command.position)].concat());
    }

    /// The format has ended with this command. Its entry ends with `X`, which prints nothing.
    pub(super) fn note_format(&mut self, draft: &Draft, end: &Command) {
        self.notes.start_layout();
        draft.objects.iter().for_each(|name| self.notes.draw_with(name.clone()));
        self.notes.put(Kept::Layout, "format", |notes| {
            let format = notes.since(draft.format.position);
            [&format[..format.len().saturating_sub(notes.since(end.position).len())], b"X\r"].concat()
        });
        if end.name != "E" {
            self.notes.put(Kept::Layout, TEMPLATE, |_| Vec::new());
        }
        self.need_format();
        if draft.format.failed {
            self.notes.need_anything();
        }
    }

    pub(super) fn need_format(&mut self) {
        self.notes.need_layout();
        for kind in [FONT, BITMAP_FONT] {
            self.notes.need_named(Kept::Download, Names::StartingWith(&char::from(kind).to_string()));
        }
    }
}
