//! The ledger's entries for a cab printer: what they are called, and how they are spelt.

use label::{Kept, Names, Notes};

use super::download::Download;
use super::{Machine, Phase};
use crate::expiry::TEMPLATE;
use crate::fields::Kind;
use crate::memory::{FileType, key};
use crate::syntax::{Item, Part, Template, Unit, framed};

/// The letters of the commands that make up a layout.
const DEFINING: &str = "BCDEFGHIOPRSTWXj";
/// Ends a layout without printing it.
const NO_PRINT: &[u8] = b"A [NO]\r\n";

/// The layout shows the picture that this data names, from memory or from the card.
pub fn show_picture(notes: &mut Notes, data: &Template) {
    if let [Part::Text(name)] = &data.parts[..] {
        let kind = FileType::of("img");
        notes.show(kind.shelf() + &key(name));
        notes.show(kind.entry_on_card(name));
    }
}

impl Machine {
    /// Takes an item of the stream before it is obeyed. The ESC commands that may interrupt a command are left out.
    pub(super) fn spell(&mut self, item: &Item) {
        let Some(ledger) = &self.notes.ledger else { return };
        let is_data = self.awaits_data(item);
        match item {
            _ if is_data && self.spelt.len() > ledger.capacity() => {}
            Item::Line(line) if is_data => self.spelt.extend([line, &b"\r\n"[..]].concat()),
            Item::Line(line) => self.spelt = [line.trim_ascii_start(), b"\r\n"].concat(),
            Item::Data(data) => {
                // Binary data follows its command's CR at once.
                self.spelt.pop_if(|last| *last == b'\n');
                self.spelt.extend(framed(data).chain(*b"\r\n"));
            }
            _ => {}
        }
    }

    pub(super) fn note_setting(&mut self, letter: char, line: &str) {
        self.notes.put(Kept::Setting, letter.encode_utf8(&mut [0; 4]), |_| format!("{line}\r\n").into_bytes());
    }

    /// A country or a reset may change the unit too. Sent again, what is defined so far would be measured in it.
    pub(super) fn note_new_unit(&mut self) {
        self.note_setting('m', if self.setup.unit == Unit::Inch { "m i" } else { "m m" });
        if self.format.size.is_some() || !self.format.fields.is_empty() {
            self.notes.lose_layout();
        }
    }

    /// The stream's last command has stored or loaded a file. What a recalled file stores is left to that file.
    pub(super) fn note_file(&mut self, kind: Kept, name: &str) {
        if self.place.file.is_none() {
            self.notes.put(kind, name, |_| self.spelt.clone());
        }
    }

    pub(super) fn note_download(&mut self, Download { kind, name, save, .. }: &Download) {
        if *save || !kind.is_loaded() {
            self.note_file(Kept::Flash, &kind.entry_on_card(name));
        }
        if kind.is_loaded() && self.spelt.starts_with(b"d") {
            // Saving it again could replace a newer file on the card.
            let heading = self.spelt.iter().take_while(|&&byte| byte != b'\r').count();
            if let Some(start) = self.spelt[..heading].windows(6).position(|part| part.eq_ignore_ascii_case(b"[SAVE]"))
            {
                self.spelt.drain(start..start + 6);
            }
            self.note_file(Kept::Download, &(kind.shelf() + &key(name)));
        }
    }

    /// The `M l` of a file that is read here goes into the layout with the first of its commands that belongs there.
    /// Any other is taken for a whole label, unless one is being defined.
    pub(super) fn note_recall(&mut self, entry: String, is_read: bool) {
        if is_read {
            return self.notes.with(|ledger| ledger.need_object(&entry));
        }
        if self.phase != Phase::Defining {
            self.note_new_layout();
        }
        self.draw();
        self.notes.draw_with(entry);
    }

    /// Comes before `J` is obeyed.
    pub(super) fn note_new_layout(&mut self) {
        self.counted = 0;
        self.notes.start_layout();
        // An earlier command of the same file has taken its `M l` into the last layout.
        if self.spelt.is_empty() {
            self.notes.lose_layout();
        }
        self.draw();
    }

    /// Adds the stream's last command to the layout, unless it is there already.
    fn draw(&mut self) {
        self.notes.draw(|| std::mem::take(&mut self.spelt));
        self.files.iter().for_each(|file| self.notes.draw_with(file.entry.clone()));
    }

    /// Comes after the command is obeyed.
    pub(super) fn note_layout(&mut self, letter: char, line: &str) {
        let is_recalled = self.place.file.is_some();
        match letter {
            _ if self.capture.is_some() => {}
            'A' if is_recalled => {
                self.draw();
                self.need_layout();
                // The file would print again if it were recalled.
                if !line.to_ascii_uppercase().contains("[NO") {
                    self.notes.lose_layout();
                }
            }
            'A' => {
                let is_template = self.notes.is_drawing() && line.to_ascii_uppercase().contains("[NO");
                self.store_layout();
                if is_template {
                    self.notes.put(Kept::Layout, TEMPLATE, |_| Vec::new());
                }
                self.need_layout();
            }
            'R' if !is_recalled => {
                let field = self.spelt.get(1..).unwrap_or_default().split(|byte| b";,\r".contains(byte)).next();
                self.replace_entry(&format!("R {}", field.unwrap_or_default().trim_ascii_start().escape_ascii()));
            }
            // Hosts name each print of one layout anew, and only the last name counts.
            'j' if !is_recalled && !self.notes.is_drawing() => self.replace_entry("job name"),
            _ if DEFINING.contains(letter) => self.draw(),
            _ => {}
        }
    }

    /// The stream's last command becomes the layout's last entry, in place of an earlier one.
    fn replace_entry(&mut self, name: &str) {
        self.store_layout();
        self.notes.need_layout();
        self.notes.remove(Kept::Layout, |own| own == name);
        self.notes.put(Kept::Layout, name, |_| std::mem::take(&mut self.spelt));
    }

    /// A font may go by the name inside its file. A label on the card may be older than the ledger, and may show any
    /// picture that is in memory.
    pub(super) fn need_layout(&mut self) {
        if self.notes.ledger.is_none() {
            return;
        }
        let pictures = || self.format.fields.iter().filter(|field| matches!(field.kind, Kind::Image { .. }));
        pictures().for_each(|field| show_picture(&mut self.notes, &field.data));
        let names_any = pictures().any(|field| field.data.calls().next().is_some());
        let is_from_the_card = self.format.fields.iter().any(|field| field.place.file.is_some());
        self.notes.need_layout();
        self.notes.need_named(Kept::Flash, Names::StartingWith("FNT:"));
        self.notes.need_named(Kept::Download, Names::StartingWith("FNT:"));
        if names_any {
            self.notes.need_named(Kept::Flash, Names::StartingWith("IMG:"));
        }
        if names_any || is_from_the_card {
            self.notes.need(Kept::Download, |_| true);
        }
        if self.format.failed {
            self.notes.need_anything();
        }
    }

    /// Brings the ledger's layout up to date. One that is sent again has to count on from where it stood.
    pub(super) fn store_layout(&mut self) {
        self.notes.store_drawn(|ledger, entries, lines| {
            ledger.put(Kept::Layout, &format!("lines {entries}"), [&lines, NO_PRINT].concat());
        });
        let labels = std::mem::take(&mut self.counted);
        let Some(ledger) = self.notes.ledger.as_mut().filter(|_| labels != 0) else { return };
        let counts_on_the_card =
            self.format.fields.iter().any(|own| own.place.file.is_some() && own.data.uses(&["SER"]));
        for entry in ledger.entries_of(Kept::Layout) {
            match advanced(&entry.commands, labels).filter(|_| !counts_on_the_card) {
                Some(commands) if *commands == *entry.commands => {}
                Some(commands) => ledger.put(Kept::Layout, &entry.name, commands),
                None => return self.notes.lose_layout(),
            }
        }
    }
}

/// The lines with each `[SER]` as it stands after some labels. `None` unless all are plain decimal counters.
fn advanced(lines: &[u8], labels: i64) -> Option<Vec<u8>> {
    let find = |text: &[u8], word: &[u8]| text.windows(word.len()).position(|part| part.eq_ignore_ascii_case(word));
    let (mut done, mut rest) = (Vec::new(), lines);
    while let Some(start) = find(rest, b"[SER") {
        let length = find(&rest[start..], b"]")?;
        let arguments = str::from_utf8(&rest[start + 4..start + length]).ok()?.trim_start_matches(':');
        let mut arguments = arguments.split(',').map(str::trim).map(|text| if text.is_empty() { "1" } else { text });
        let first = arguments.next()?;
        let step: i64 = arguments.next().unwrap_or("1").parse().ok()?;
        let each: i64 = arguments.next().unwrap_or("1").parse().ok().filter(|each| *each > 0)?;
        // `[C]` may name another base.
        if labels % each != 0 || (done.is_empty() && find(lines, b"[C:").is_some()) {
            return None;
        }
        let next = first.parse::<u64>().ok()?.checked_add_signed(step.checked_mul(labels / each)?)?;
        done.extend(&rest[..start]);
        done.extend(format!("[SER:{next:0width$},{step},{each}", width = first.len()).bytes());
        rest = &rest[start + length..];
    }
    Some([&done, rest].concat())
}
