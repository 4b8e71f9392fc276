//! Lists what is stored, and fills a format by the names or numbers of its data fields.

use std::sync::Arc;

use common::lines::runs_of;
use label::{Blank, CodePage, Filling, Objects, StoredObject, Transfer};

use super::Machine;
use super::entering::MOST_COUNT;
use crate::format::{Definition, Format, Object, Source, number_in, programmed};
use crate::syntax::{NUL, SUB, message};
use crate::value::escaped;

/// Graphics and fonts have numbers and forms of their own, so only commands can store them.
pub const TRANSFER: Transfer = Transfer { storing: |_| None, fetching: None };

fn blank_of((number, field): (u8, &Definition)) -> Blank {
    let name = if field.name.is_empty() { number.to_string() } else { String::from_utf8_lossy(&field.name).into() };
    // Every format starts with a field 0, which most leave unused.
    let is_optional = *field == Definition::new(b'H');
    Blank { name, other_names: vec![number.to_string()], is_barcode: field.kind == b'B', is_optional }
}

impl Machine {
    /// Its key too. `name` is its number, or the name behind that.
    fn format_named(&self, name: &str) -> Option<(String, Arc<Format>)> {
        self.stored.find_format(name, |object| match object {
            Object::Format(format) => Some((format.name.clone(), format)),
            _ => None,
        })
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        self.stored.list_by_key()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let letter = match object.name.split(' ').next() {
            Some("graphic") => 'G',
            Some("font") => 'T',
            Some("page") => 's',
            _ => 'E',
        };
        programmed(&[format!("{letter}{}", number_in(&object.name)).into_bytes()])
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        Some(self.format_named(format)?.1.data_fields().map(blank_of).collect())
    }

    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (key, format) = self.format_named(format).ok_or("the format is gone")?;
        let characters = self.environment.code_page(self.setup.characters).unwrap_or(CodePage::IBM_850.into());
        let mut commands = message(format!("\x1bE{}\x18", number_in(&key)).as_bytes());
        for ((number, field), value) in format.data_fields().zip(&filling.values) {
            let (blank, Some(value)) = (blank_of((number, field)), value) else { continue };
            let bytes = characters.bytes_for(&blank, value)?;
            if blank.is_barcode && bytes.contains(&SUB) {
                return blank.refuse("holds the code SUB, which a barcode takes for a function");
            }
            if let Source::Host { most_bytes } = field.source() {
                blank.require_room(&bytes, most_bytes)?;
            }
            commands.extend(message(&[format!("\x1bF{number}").as_bytes(), &[NUL], &escaped(&bytes)].concat()));
        }
        let runs = runs_of(filling.copies.into(), MOST_COUNT as u64);
        commands.extend(runs.flat_map(|copies| message(format!("\x1e1\x1f{copies}\x17").as_bytes())));
        Ok(commands)
    }
}
