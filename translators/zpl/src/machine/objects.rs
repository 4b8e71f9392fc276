//! Lists stored objects, and fills a stored format by the names of its `^FN` fields.

use label::{Blank, Filling, ObjectKind, Objects, StoredObject};

use super::Machine;
use super::field::field_number;
use crate::plain_data::{Use, in_hex, split_switches};
use crate::store::Object;
use crate::syntax::{Arguments, Command, ObjectName, unescape};

/// A field with an `^FN`, by the place of that command in its format.
struct Numbered {
    place: usize,
    number: i32,
    /// What stands in quotes behind the number.
    prompt: String,
    /// Its `^FD`, which an XML-enabled Zebra takes for its name, and the switches in front of that.
    text: String,
    switches: String,
    used: Use,
}

fn numbered_fields(commands: &[Command]) -> Vec<Numbered> {
    let (mut fields, mut start) = (Vec::new(), 0);
    for field in commands.split_inclusive(|command| command.name.as_str() == "^FS") {
        let find = |name| field.iter().rfind(|command| command.name.as_str() == name);
        if let Some(place) = field.iter().rposition(|command| command.name.as_str() == "^FN") {
            let mark = find("^FH").map(|command| command.data.first().copied().unwrap_or(b'_'));
            let data = find("^FD").or(find("^FV")).map(|command| unescape(&command.data, mark)).unwrap_or_default();
            let (used, data) = (Use::of(field), String::from_utf8_lossy(&data));
            let (switches, text) = split_switches(used, &data);
            let prompt = field[place].data.split(|&byte| byte == b'"').nth(1).unwrap_or_default();
            fields.push(Numbered {
                place: start + place,
                number: field_number(&field[place].data),
                prompt: String::from_utf8_lossy(prompt).trim().to_owned(),
                text: text.trim().to_owned(),
                switches: switches.to_owned(),
                used,
            });
        }
        start += field.len();
    }
    fields
}

/// One for each number, in the order of their first fields.
fn blanks_of(fields: &[Numbered]) -> Vec<(i32, Blank)> {
    let mut numbers: Vec<i32> = Vec::new();
    for field in fields {
        if !numbers.contains(&field.number) {
            numbers.push(field.number);
        }
    }
    let blank = |number: i32| {
        let own = || fields.iter().filter(move |field| field.number == number);
        let names = own().map(|field| &field.prompt).chain(own().map(|field| &field.text));
        let mut names = names.filter(|name| !name.is_empty()).cloned().chain([number.to_string()]);
        let (name, is_barcode) = (names.next().unwrap_or_default(), own().any(|field| field.used.is_barcode()));
        (number, Blank { name, other_names: names.collect(), is_barcode, is_optional: false })
    };
    numbers.into_iter().map(blank).collect()
}

/// The format itself, in which each field has its place for a number.
fn renumbered(commands: &[Command], fields: &[Numbered]) -> Vec<u8> {
    let spell = |(place, command): (usize, &Command)| match fields.iter().position(|field| field.place == place) {
        Some(index) => format!("^FN{index}").into_bytes(),
        None => [&command.name.bytes()[..], &command.data].concat(),
    };
    commands.iter().enumerate().flat_map(spell).collect()
}

impl Machine {
    /// With the drive that has it. The formats that it recalls are written out.
    fn stored_format(&mut self, name: &str, depth: usize) -> Option<(ObjectName, Vec<Command>)> {
        let name = ObjectName::parse(name.as_bytes(), "ZPL");
        let (drive, Object::Format(stored)) = self.store.find(&name).ok()?? else { return None };
        let mut commands = Vec::with_capacity(stored.len());
        for command in stored.iter().filter(|command| !matches!(command.name.as_str(), "^XA" | "^DF" | "^XZ")) {
            let may_follow = depth < self.limits().nesting.min(3) && commands.len() < self.limits().fields;
            let inner = (command.name.as_str() == "^XF" && may_follow).then(|| String::from_utf8_lossy(&command.data));
            match inner.and_then(|inner| self.stored_format(&inner, depth + 1)) {
                Some((_, inner)) => commands.extend(inner),
                None => commands.push(command.clone()),
            }
        }
        Some((name.on(drive), commands))
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        let describe = |(name, bytes): (ObjectName, u64)| StoredObject {
            kind: ObjectKind::of_extension(&name.extension),
            name: name.to_string(),
            bytes,
        };
        self.objects().into_iter().map(describe).collect()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let marks = self.scanner.marks;
        [marks.undoing(), format!("^XA^ID{}^FS^XZ", object.name).into_bytes(), marks.choosing()].concat()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        // Another host may have replaced it since this one's last format.
        self.store.end_format();
        let (_, commands) = self.stored_format(format, 0)?;
        Some(blanks_of(&numbered_fields(&commands)).into_iter().map(|(_, blank)| blank).collect())
    }

    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (name, commands) = self.stored_format(format, 0).ok_or("the format is gone")?;
        let fields = numbered_fields(&commands);
        let blanks = blanks_of(&fields);
        let mut data = Vec::new();
        for field in &fields {
            let index = blanks.iter().position(|(number, _)| *number == field.number).unwrap_or_default();
            let value = filling.values.get(index).copied().flatten().unwrap_or_default();
            data.push((field.number, field.used.data(&field.switches, value, filling.may_have_switches)));
        }
        let is_at_odds = |(number, own): &(i32, String)| data.iter().any(|other| other.0 == *number && other.1 != *own);
        let mut out = self.scanner.marks.undoing();
        out.extend(b"^XA");
        // A QR code wants switches which the text of the same number must not show.
        if data.iter().any(is_at_odds) {
            self.note_recall(&name);
            out.extend(renumbered(&commands, &fields));
            (0..).zip(&mut data).for_each(|(index, (number, _))| *number = index);
        } else {
            out.extend(format!("^XF{name}").bytes());
            data.sort();
            data.dedup();
        }
        out.extend(b"^FS");
        let mut charset = self.setup.charset.clone();
        for command in commands.iter().filter(|command| command.name.as_str() == "^CI") {
            charset.obey(&Arguments::new(command));
        }
        let needs_unicode = data.iter().any(|(_, data)| !charset.prints_as_it_is(data));
        out.extend(if needs_unicode { "^CI28" } else { "" }.bytes());
        for (number, data) in &data {
            out.extend(format!("^FN{number}^FH^FD{}^FS", in_hex(data)).bytes());
        }
        if needs_unicode {
            out.extend(charset.choosing(self.environment.charset).bytes());
        }
        // Its groups and replicates stay.
        let quantity = commands.iter().rfind(|command| command.name.as_str() == "^PQ");
        let rest = quantity.map(|command| command.after(1)).filter(|rest| !rest.is_empty());
        let rest = rest.map(|rest| format!(",{}", rest.escape_ascii())).unwrap_or_default();
        out.extend(format!("^PQ{}{rest}^XZ", filling.copies).bytes());
        out.extend(self.scanner.marks.choosing());
        Ok(out)
    }
}
