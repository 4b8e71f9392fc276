//! The ledger's entries for a Zebra: what they are called, and how they are spelt.

use std::borrow::Cow;

use label::{Kept, Names, Position};

use super::{Machine, OpenFormat};
use crate::syntax::{Arguments, Command, Marks, ObjectName};

/// They hold from format to format.
const SETTINGS: [&str; 26] = [
    "^BY", "^CF", "^CI", "^CW", "^FL", "^FW", "^JM", "^LH", "^LL", "^LR", "^LS", "^LT", "^MD", "^MM", "^MN", "^MT",
    "^MU", "^PA", "^PM", "^PO", "^PR", "^PW", "^SE", "^SL", "^SO", "~SD",
];
/// In these, a parameter that is left out may keep its value.
const PARTIAL_SETTINGS: [&str; 6] = ["^BY", "^CF", "^FW", "^LH", "^MU", "^SL"];
/// Fonts, and the tables of their encodings.
const FONT_EXTENSIONS: [&str; 4] = ["FNT", "TTF", "TTE", "DAT"];
/// The entry that changes the prefixes. It is kept as the layout, so that a printer gets it last.
const MARKS: &str = "prefixes";

/// The kind and the name of an object's entry.
fn entry_of(name: &ObjectName) -> (Kept, String) {
    if name.may_be_on('R') { (Kept::Download, name.file()) } else { (Kept::Flash, name.to_string()) }
}

/// In the standard syntax, without its prefix.
fn spelt(command: &Command) -> Vec<u8> {
    let data = command.data.iter().filter(|byte| !b"^~".contains(byte));
    let data = data.map(|&byte| if byte == command.delimiter { b',' } else { byte });
    command.name.bytes()[1..].iter().copied().chain(data).collect()
}

/// The commands in a setting's entry that give a parameter which the new one leaves out.
fn outlasting(entry: &[u8], new: &[u8]) -> Vec<u8> {
    let given = |command: &[u8]| {
        Vec::from_iter(command[2..].split(|&byte| byte == b',').take(3).map(|value| !value.trim_ascii().is_empty()))
    };
    let new_gives = given(new);
    let gives_more =
        |old: &&[u8]| given(old).iter().enumerate().any(|(at, is)| *is && new_gives.get(at) != Some(&true));
    let commands = entry.strip_prefix(b"^XA").unwrap_or_default().split(|&byte| byte == b'^');
    commands.filter(|old| old.starts_with(&new[..2])).filter(gives_more).flat_map(|old| [b"^", old].concat()).collect()
}

impl Machine {
    /// An item that is written in these prefixes has been scanned.
    pub(super) fn note_marks(&mut self, before: Marks) {
        let after = self.scanner.marks;
        if before != Marks::default() {
            self.notes.need(Kept::Layout, |_| true);
        }
        if after != before {
            self.notes.start_layout();
            if after != Marks::default() {
                self.notes.put(Kept::Layout, MARKS, |_| after.choosing());
            }
        }
    }

    pub(super) fn note_setting(&mut self, command: &Command) {
        let name = command.name.as_str();
        if !SETTINGS.contains(&name) {
            return;
        }
        // Each letter has a font of its own, each clock an offset, and each pair of fonts a link.
        let which = match name {
            "^CW" | "^SO" => command.data.iter().take(1).copied().collect(),
            "^FL" => command.data.split(|&byte| byte == command.delimiter).take(2).collect::<Vec<_>>().join(&b','),
            _ => Vec::new(),
        };
        let key = if which.is_empty() { name.into() } else { Cow::from(format!("{name}{}", which.escape_ascii())) };
        let old = self.notes.get(Kept::Setting, name).filter(|_| PARTIAL_SETTINGS.contains(&name));
        let earlier = old.map(|old| outlasting(&old, &spelt(command))).unwrap_or_default();
        if !earlier.is_empty() {
            self.notes.need(Kept::Setting, |own| own == name);
        }
        self.notes.put(Kept::Setting, &key, |_| match name {
            "~SD" => [b"~", &spelt(command)[..]].concat(),
            _ => [b"^XA", &earlier[..], b"^", &spelt(command), b"^XZ"].concat(),
        });
    }

    /// The bytes since `start`, which begin in these prefixes, have stored the object. Its entry is for a printer that
    /// has the standard prefixes, and keeps them.
    fn note_object(&mut self, name: &ObjectName, start: Position, marks: Marks) {
        let (kind, name) = entry_of(name);
        let after = self.scanner.marks;
        self.notes.put(kind, &name, |notes| [&marks.choosing(), notes.since(start), &after.undoing()].concat());
    }

    pub(super) fn note_download(&mut self, args: &Arguments, name: &ObjectName) {
        self.note_object(name, args.command.position, self.scanner.marks);
    }

    /// A real printer stores fonts and tables that cannot be read here.
    pub(super) fn note_unsupported(&mut self, args: &Arguments) {
        match args.name() {
            "~DS" | "~DT" => self.note_download(args, &ObjectName::parse(args.raw(0), "FNT")),
            "~DE" => self.note_download(args, &ObjectName::parse(args.raw(0), "DAT")),
            _ => {}
        }
    }

    /// A format can be sent again only if that prints nothing.
    pub(super) fn note_format(&mut self, format: &OpenFormat) {
        if !format.fields.is_empty() || !format.lacks.is_empty() || format.failed {
            self.notes.need(Kept::Setting, |_| true);
            for kind in [Kept::Flash, Kept::Download] {
                FONT_EXTENSIONS.iter().for_each(|font| self.notes.need_named(kind, Names::WithExtension(font)));
            }
        }
        let stored = format.storing.as_ref().map(|(name, _)| (name, !format.fields.is_empty()));
        match stored.or(format.snapshot.as_ref().map(|(name, prints)| (name, *prints))) {
            Some((name, true)) => self.note_deletion(&name.on(name.drive.unwrap_or('R'))),
            Some((name, false)) => self.note_object(name, format.start.unwrap_or_default(), format.marks),
            None => {}
        }
    }

    /// The copy is made again from its source, which may be gone by then.
    pub(super) fn note_copy(&mut self, source: &ObjectName, copy: &ObjectName) {
        self.need_object(source);
        let [(source_kind, source_name), (kind, name)] = [source, copy].map(entry_of);
        let download = self.notes.get(source_kind, &source_name).unwrap_or_default();
        self.notes.put(kind, &name, |_| [&download, format!("^XA^TO{source},{copy}^XZ").as_bytes()].concat());
    }

    pub(super) fn note_deletion(&mut self, pattern: &ObjectName) {
        for kind in [Kept::Flash, Kept::Download] {
            self.notes.remove(kind, |entry| {
                let name = ObjectName::parse(entry.as_bytes(), "");
                pattern.may_be_on(name.drive.unwrap_or('R')) && pattern.matches(&name)
            });
        }
    }

    /// Hosts are careless with extensions, so the stem alone counts.
    pub(super) fn need_object(&mut self, name: &ObjectName) {
        self.notes.with(|ledger| {
            for drive in ('A'..='Z').filter(|drive| name.may_be_on(*drive)) {
                let (kind, start) = entry_of(&name.on(drive).with_extension(""));
                ledger.need_named(kind, Names::StartingWith(&start));
            }
        });
    }

    pub(super) fn note_recall(&mut self, name: &ObjectName) {
        self.need_object(name);
        let (kind, entry) = entry_of(name);
        if self.notes.get(kind, &entry).is_none() {
            // A format in flash may be older than the ledger, and may show anything that is in memory.
            self.notes.need(Kept::Download, |_| true);
        }
    }
}
