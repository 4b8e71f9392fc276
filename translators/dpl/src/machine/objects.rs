//! Lists stored objects, and fills a stored format. A record is named by the data that it was stored with.

use label::{Blank, Filling, ObjectKind, Objects, PlainFile, StoredObject, Transfer};

use super::Machine;
use super::notes::key;
use crate::store::{BITMAP_FONT, FONT, FORMAT, IMAGE, Object};
use crate::symbol_sets::SymbolSets;
use crate::syntax::{Command, Header, MOST_QUANTITY};

pub const TRANSFER: Transfer = Transfer { storing, fetching: None };

fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let (_, form) = [("pcx", 'P'), ("bmp", 'B')].into_iter().find(|(own, _)| *own == extension)?;
    Some([format!("\x02xGG{stem}\r\x02IG{form}{stem}\r").as_bytes(), bytes, b"\r"].concat())
}

fn kind_of(letter: u8) -> ObjectKind {
    match letter {
        FORMAT => ObjectKind::Format,
        IMAGE => ObjectKind::Picture,
        FONT | BITMAP_FONT => ObjectKind::Font,
        _ => ObjectKind::Other,
    }
}

/// A record that shows a text or a barcode.
struct Record<'a> {
    header: Header,
    /// The header as it is written, the switches of its barcode, and the rest.
    start: &'a [u8],
    switches: &'a [u8],
    data: &'a [u8],
}

impl Record<'_> {
    fn of(command: &Command) -> Option<Record<'_>> {
        let (rest, header) = Header::parse(&command.arguments).ok().filter(|_| command.name.is_empty())?;
        let rest = if header.is_scalable() { rest.get(8..)? } else { rest };
        let start = &command.arguments[..command.arguments.len() - rest.len()];
        let rest = if header.is_counted() { rest.get(4..)? } else { rest };
        let length = match (&header.id.to_ascii_uppercase()[..], rest) {
            (b"X" | b"Y" | b"W1X", _) => return None,
            (b"E", [b'A'..=b'C', b'&', b'G', ..]) => 3,
            (b"E" | b"W1J", [b'&', b'G', ..]) => 2,
            (b"E", [b'A'..=b'C', ..]) => 1,
            (b"W1C", _) => 10,
            (b"Z", _) => 8,
            (b"W1Z", _) => 5,
            (b"W1F", _) => 4,
            _ if header.id == b"W1D" => rest.iter().take(6).rposition(|&byte| byte == b',').map_or(0, |end| end + 1),
            _ => 0,
        };
        let (switches, data) = rest.split_at_checked(length)?;
        Some(Record { header, start, switches, data })
    }

    fn blank(&self, number: usize) -> Blank {
        // A first letter A, B or C may be a part of the name as well as a subset.
        let names = [self.data.to_vec(), [self.switches, self.data].concat()];
        let names = names.map(|name| String::from_utf8_lossy(&name).trim().to_owned());
        let numbers = [format!("{number:02}"), number.to_string()];
        let mut names =
            names.into_iter().chain(numbers).filter(|name| !name.is_empty() && !name.contains(char::is_control));
        let (name, is_barcode) = (names.next().unwrap_or_default(), self.header.is_barcode());
        Blank { name, other_names: names.collect(), is_barcode, is_optional: !is_barcode || self.data.contains(&2) }
    }

    fn with_value(&self, blank: &Blank, value: &str, sets: SymbolSets) -> Result<Vec<u8>, String> {
        let (id, is_gs1) = (self.header.id.to_ascii_uppercase(), self.switches.ends_with(b"&G"));
        let data = match &id[..] {
            _ if value.is_empty() => Vec::new(),
            b"E" | b"W1J" if value.as_bytes().windows(2).any(|pair| matches!(pair, [b'&', b'A'..=b'G'])) => {
                return blank.refuse("holds & before a letter from A to G, which is a function code in DPL");
            }
            b"E" => {
                let subset = if self.switches.starts_with(b"C") { "C" } else { "B" };
                [subset, if is_gs1 { "&G" } else { "" }, &value.replace('\x1d', "&G")].concat().into_bytes()
            }
            _ if self.header.id == b"W1D" => {
                let level = self.switches.iter().find(|letter| b"LMQH".contains(letter)).unwrap_or(&b'M');
                [b"2,", &[*level][..], b"A,", value.as_bytes()].concat()
            }
            _ if blank.is_barcode => [self.switches, value.as_bytes()].concat(),
            _ if self.header.is_scalable() && self.header.size[0] != b'S' => {
                return blank.refuse("is for a font of two bytes a character");
            }
            [b'9'..=b'@'] => blank.encode(value, |bytes| sets.single_byte(bytes))?,
            _ => blank.encode(value, |bytes| sets.bitmap_font_text(bytes))?,
        };
        match self.header.is_counted() {
            true if data.len() > 9999 => blank.refuse("is longer than 9999 bytes"),
            true => Ok([self.start, format!("{:04}", data.len()).as_bytes(), &data].concat()),
            false if data.iter().any(|byte| b"\r\n\x01\x02\x1b".contains(byte)) => {
                blank.refuse("holds a line end or a control code, which a DPL record cannot take")
            }
            false => Ok([self.start, &data].concat()),
        }
    }
}

/// Each command, and the record and blank that it is.
fn with_blanks(commands: &[Command]) -> impl Iterator<Item = (&Command, Option<(Record<'_>, Blank)>)> {
    let mut number = 0;
    commands.iter().map(move |command| {
        number += usize::from(command.name.is_empty());
        (
            command,
            Record::of(command).map(|record| (record.blank(number), record)).map(|(blank, record)| (record, blank)),
        )
    })
}

impl Machine {
    fn stored_format(&mut self, name: &str) -> Option<(Vec<u8>, std::sync::Arc<[Command]>)> {
        // The store would take a longer name for its first 16 bytes.
        let names = [name.to_owned(), name.to_ascii_uppercase(), name.to_ascii_lowercase()];
        names.into_iter().filter(|name| name.len() <= 16).find_map(|name| {
            match self.store.get(FORMAT, name.as_bytes())? {
                Object::Format(commands) => Some((name.into_bytes(), commands)),
                _ => None,
            }
        })
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        let describe = |entry: crate::store::Entry| StoredObject {
            kind: kind_of(entry.kind),
            name: String::from_utf8_lossy(&entry.name).into_owned(),
            bytes: entry.bytes,
        };
        self.store.list().into_iter().map(describe).collect()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let entries = self.store.list().into_iter();
        let meant = entries
            .filter(|entry| kind_of(entry.kind) == object.kind && String::from_utf8_lossy(&entry.name) == object.name);
        meant.flat_map(|entry| [b"\x02x", &[entry.module, entry.kind][..], &entry.name, b"\r"].concat()).collect()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        self.store.start_format();
        let (_, commands) = self.stored_format(format)?;
        Some(with_blanks(&commands).filter_map(|(_, record)| Some(record?.1)).collect())
    }

    /// The format is written out, since `STX U` would cut a value to the length of the stored one.
    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (name, commands) = self.stored_format(format).ok_or("the format is gone")?;
        if filling.copies > MOST_QUANTITY {
            return Err(format!("DPL prints at most {MOST_QUANTITY} copies"));
        }
        self.notes.with(|ledger| ledger.need_object(&key(FORMAT, &name)));
        let (mut out, mut values) = (b"\x02L\r".to_vec(), filling.values.iter());
        let mut sets = self.setup.symbol_sets.on_printer_with(self.environment.charset);
        for (command, record) in with_blanks(&commands).filter(|(command, _)| !["T", "Q"].contains(&&*command.name)) {
            if command.name == "y" {
                sets = sets.choose(command.arguments.trim_ascii()).unwrap_or(sets);
            }
            match record.and_then(|(record, blank)| Some((record, blank, values.next().copied()??))) {
                Some((_, blank, value))
                    if self.setup.escape.is_some_and(|escape| value.as_bytes().contains(&escape)) =>
                {
                    return blank.refuse("holds the character that STX KE has chosen");
                }
                Some((record, blank, value)) => out.extend(record.with_value(&blank, value, sets)?),
                None => out.extend(command.name.bytes().chain(command.arguments.iter().copied())),
            }
            // An empty line ends a QR code's data.
            let is_qr = Record::of(command).is_some_and(|record| record.header.id.eq_ignore_ascii_case(b"W1D"));
            out.extend(if is_qr { &b"\r\r"[..] } else { b"\r" });
        }
        out.extend(format!("Q{:04}\rE\r", filling.copies).bytes());
        Ok(out)
    }
}
