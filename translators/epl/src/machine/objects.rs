//! Lists stored objects, and fills a form by the prompts of its variables and counters.

use common::Interpreter;
use common::lines::statements;
use label::{Blank, Filling, ObjectKind, Objects, PlainFile, StoredObject, Transfer};

use super::Machine;
use crate::commands::Command;
use crate::store::{FONT, FORM, Object, PICTURE, key};
use crate::syntax::EplFramer;

const KINDS: [(char, ObjectKind); 3] =
    [(FORM, ObjectKind::Format), (PICTURE, ObjectKind::Picture), (FONT, ObjectKind::Font)];

pub const TRANSFER: Transfer = Transfer { storing, fetching: None };

fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let commands = format!("GK\"{stem}\"\nGM\"{stem}\"{}\n", bytes.len());
    (extension == "pcx").then(|| [commands.as_bytes(), bytes, b"\n"].concat())
}

impl Machine {
    /// A printer that has recalled the form, and the form's name in its own case.
    fn with_form(&self, name: &str) -> Option<(Machine, String, Vec<Blank>)> {
        let mut names = self.store.list().into_iter().filter_map(|(key, _)| Some(key.strip_prefix(FORM)?.to_owned()));
        let is_exact = self.store.get(&key(FORM, name.as_bytes())).is_some();
        let name = if is_exact { name.to_owned() } else { names.find(|own| own.eq_ignore_ascii_case(name))? };
        let Object::Form(commands) = self.store.get(&key(FORM, name.as_bytes()))? else { return None };
        let mut printer = self.fork();
        printer.recall(&Default::default(), name.as_bytes());
        let lines: Vec<_> = statements(EplFramer::default(), &commands).collect();
        let barcodes = lines
            .iter()
            .filter_map(|line| Command::of(line.line()))
            .filter(|command| matches!(command.name, "B" | "b"));
        let shown: String = barcodes.map(|command| String::from_utf8_lossy(command.after(3)).into_owned()).collect();
        let blank = |slot: &crate::values::Slot| {
            let (symbol, prompt) = (slot.symbol(), printer.setup.lettering.decode(&slot.prompt));
            let prompt = prompt.trim_matches(|c: char| c.is_whitespace() || ":?\"".contains(c)).to_owned();
            let name = if prompt.is_empty() { symbol.clone() } else { prompt };
            Blank { name, is_barcode: shown.contains(&symbol), other_names: vec![symbol], is_optional: false }
        };
        let blanks = printer.values.slots().iter().map(blank).collect();
        Some((printer, name, blanks))
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        let describe = |(key, bytes): (String, usize)| {
            let (letter, kind) = KINDS.into_iter().find(|(letter, _)| key.starts_with(*letter))?;
            Some(StoredObject { kind, name: key.strip_prefix(letter)?.to_owned(), bytes: bytes as u64 })
        };
        self.store.list().into_iter().filter_map(describe).collect()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let letter = KINDS.into_iter().find(|(_, kind)| *kind == object.kind).map_or(FORM, |(letter, _)| letter);
        format!("{letter}K\"{}\"\n", object.name).into_bytes()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        self.with_form(format).map(|(.., blanks)| blanks)
    }

    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (printer, name, blanks) = self.with_form(format).ok_or("the form is gone")?;
        let mut lettering = printer.setup.lettering.clone();
        lettering.characters = lettering.characters.or(self.environment.charset.map(Into::into));
        let mut commands = format!("\nFR\"{name}\"\n{}", if blanks.is_empty() { "" } else { "?\n" }).into_bytes();
        for ((blank, slot), value) in blanks.iter().zip(printer.values.slots()).zip(&filling.values) {
            let value = value.unwrap_or_default();
            let bytes = if blank.is_barcode && value.is_ascii() {
                value.into()
            } else {
                blank.encode(value, |bytes| lettering.decode(bytes))?
            };
            if bytes.iter().any(|byte| byte.is_ascii_control() && !b"\t\x1d".contains(byte)) {
                return blank.refuse("holds a line end or a control code, which a form cannot take");
            }
            blank.require_room(&bytes, slot.width())?;
            commands.extend(bytes.into_iter().chain(*b"\n"));
        }
        Ok(match printer.automatic_print {
            Some(_) if filling.copies > 1000 => {
                return Err("a form that prints by itself takes at most 1,000 copies".to_owned());
            }
            Some(_) if !blanks.is_empty() => commands.repeat(filling.copies as usize),
            _ => [commands, format!("P{}\n", filling.copies).into_bytes()].concat(),
        })
    }
}
