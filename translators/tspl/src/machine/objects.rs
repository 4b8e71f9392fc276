//! Lists downloaded files, and fills a stored program by the string variables that it reads and never sets.

use std::collections::BTreeSet;

use label::{Blank, CodePage, Filling, ObjectKind, Objects, PlainFile, StoredObject, Transfer};

use super::Machine;
use crate::basic::{Program, quoted};
use crate::commands::{Command, Family, assignment};
use crate::files::{Content, program_keys};

/// A program says itself how many labels it prints, so it is run once for each copy.
const MOST_COPIES: u32 = 10_000;

pub const TRANSFER: Transfer = Transfer { storing, fetching: None };

fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let command = format!("DOWNLOAD F,\"{stem}.{}\",{},", extension.to_ascii_uppercase(), bytes.len());
    matches!(extension, "bas" | "bmp" | "pcx" | "png" | "ttf").then(|| [command.as_bytes(), bytes, b"\r\n"].concat())
}

/// Those outside quotes, without their dollar sign. Functions and the printer's own variables are none.
fn string_variables(line: &[u8]) -> Vec<String> {
    let line = String::from_utf8_lossy(line).replace("\\[\"]", "");
    let code: String = line.split('"').step_by(2).collect::<Vec<_>>().join(",");
    let variable = |(end, _): (usize, _)| {
        let name = code[..end].rsplit(|c: char| !c.is_ascii_alphanumeric() && !"_@".contains(c)).next()?;
        let is_own =
            name.starts_with(|c: char| c.is_ascii_alphabetic()) && !code[end + 1..].trim_start().starts_with('(');
        is_own.then(|| name.to_ascii_uppercase())
    };
    code.match_indices('$').filter_map(variable).collect()
}

fn blanks_of(program: &Program) -> Vec<Blank> {
    let assigned: BTreeSet<String> = program.lines().filter_map(assignment).map(|(name, _)| name).collect();
    let mut blanks: Vec<Blank> = Vec::new();
    for line in program.lines() {
        let is_barcode = Command::of(line).is_some_and(|command| command.family == Family::Barcode);
        for name in string_variables(line).into_iter().filter(|name| !assigned.contains(&format!("{name}$"))) {
            match blanks.iter_mut().find(|blank| blank.name == name) {
                Some(blank) => blank.is_barcode |= is_barcode,
                None => {
                    blanks.push(Blank { other_names: vec![format!("{name}$")], name, is_barcode, is_optional: false })
                }
            }
        }
    }
    blanks
}

impl Machine {
    fn program_named(&self, name: &str) -> Option<(String, std::sync::Arc<Program>)> {
        let names = [name.to_owned(), name.to_ascii_uppercase()];
        names.iter().flat_map(|name| program_keys(name.as_bytes())).find_map(|key| {
            match self.files.get(&key)?.content {
                Content::Program(program) => Some((key, program)),
                _ => None,
            }
        })
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        let describe = |(name, bytes): (String, usize)| {
            let kind = match self.files.get(&name)?.content {
                Content::Program(_) => ObjectKind::Format,
                Content::Picture(_) => ObjectKind::Picture,
                Content::Font(_) => ObjectKind::Font,
                Content::Unusable => ObjectKind::Other,
            };
            Some(StoredObject { kind, name, bytes: bytes as u64 })
        };
        self.files.list().into_iter().filter_map(describe).collect()
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        let is_lasting = self.files.get(&object.name).is_some_and(|file| file.is_lasting);
        format!("KILL {}\"{}\"\r\n", if is_lasting { "F," } else { "" }, object.name).into_bytes()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        self.program_named(format).map(|(_, program)| blanks_of(&program))
    }

    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let (key, program) = self.program_named(format).ok_or("the program is gone")?;
        if filling.copies > MOST_COPIES {
            return Err(format!("a program is run for at most {MOST_COPIES} copies"));
        }
        let mut setup = self.setup.clone();
        for command in program.lines().filter_map(Command::of).filter(|command| command.name == "CODEPAGE") {
            let arguments = self.arguments(&Default::default(), command);
            setup.obey(command, &arguments.values(&self.scope), &self.scope, &mut self.environment.clone());
        }
        let characters = setup.characters.map(|chosen| chosen.0).or(self.environment.charset.map(Into::into));
        let decode = |bytes: &[u8]| characters.map_or_else(|| CodePage::IBM_850.decode(bytes), |set| set.decode(bytes));
        let mut commands = Vec::new();
        for (blank, value) in blanks_of(&program).iter().zip(&filling.values) {
            let value = value.unwrap_or_default();
            let bytes =
                if blank.is_barcode && value.is_ascii() { value.into() } else { blank.encode(value, decode)? };
            commands.extend([blank.name.as_bytes(), b"$=", &quoted(&bytes), b"\r\n"].concat());
        }
        commands.extend(format!("RUN \"{key}\"\r\n").repeat(filling.copies as usize).bytes());
        Ok(commands)
    }
}
