//! A job's fields, each with the settings that it found. Formats, the overlay and the last label are kept like that too.

use std::collections::BTreeMap;
use std::sync::Arc;

use common::lines::{DIGITS, HEX_DIGITS, count_on, number};
use label::{Bitmap, Dots, Position, TagOperation};

use crate::commands::{Command, Cursor, Family, spelt};

/// The pen has this entry while `PR` is in force. The command of this name takes it away.
const SPACING: &str = "PS";
const USUAL_COUNTED: Dots = 8;

#[derive(Clone)]
pub enum Object {
    /// With the name that `/Y` has given them.
    Fields(Arc<[Entry]>, String),
    Picture(Arc<Bitmap>),
}

/// The parameters of the commands that shape a field, by their names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Pen {
    lasting: BTreeMap<&'static str, Arc<[u8]>>,
    once: BTreeMap<&'static str, Arc<[u8]>>,
}

impl Pen {
    pub fn set(&mut self, command: &Command) {
        match (command.family, command.name) {
            (Family::NextField, name) => self.once.insert(name, command.parameters[..].into()),
            (_, "PS") => self.lasting.remove(SPACING),
            (_, "PR") => self.lasting.insert(SPACING, Arc::default()),
            (_, name) if command.parameters.is_empty() => self.lasting.remove(name),
            (_, name) => self.lasting.insert(name, command.parameters[..].into()),
        };
    }

    /// The pen for a field. What holds for one field is used up by that.
    pub fn take(&mut self) -> Pen {
        Pen { lasting: self.lasting.clone(), once: std::mem::take(&mut self.once) }
    }

    pub fn get(&self, name: &str) -> Option<Cursor<'_>> {
        self.lasting.get(name).or(self.once.get(name)).map(|parameters| Cursor(parameters))
    }

    pub fn number(&self, name: &str) -> Option<Dots> {
        number(self.get(name)?.0)
    }

    pub fn is_proportional(&self) -> bool {
        !self.lasting.contains_key(SPACING)
    }

    /// From 0. The commands count from 1, and take 0 too.
    pub fn point(&self) -> [Dots; 2] {
        ["H", "V"].map(|name| (self.number(name).unwrap_or(1) - 1).max(0))
    }

    /// Across and down.
    pub fn factors(&self) -> [Dots; 2] {
        let digits = self.get("L").map_or(&[][..], |cursor| cursor.0.trim_ascii());
        let (across, down) = digits.split_at(digits.len() / 2);
        [across, down].map(|factor| number(factor).unwrap_or(1).clamp(1, 36))
    }

    /// The commands that turn the other pen into this one.
    fn spelt_after(&self, other: &Pen) -> Vec<u8> {
        let dropped = other.lasting.keys().filter(|name| !self.lasting.contains_key(*name));
        let changed = self.lasting.iter().filter(|(name, value)| other.lasting.get(*name) != Some(value));
        let dropped = dropped.map(|name| {
            spelt(
                name,
                match *name {
                    "H" | "V" => b"1",
                    "%" => b"0",
                    "L" => b"0101",
                    _ => b"",
                },
            )
        });
        let set =
            changed.chain(&self.once).map(|(name, value)| spelt(if *name == SPACING { "PR" } else { name }, value));
        dropped.chain(set).flatten().collect()
    }
}

/// `F`, or `FX` for the older Data Matrix.
pub struct Counter {
    /// The labels that get each value.
    pub repeats: u64,
    step: i64,
    digits: usize,
    skipped: usize,
    is_hex: bool,
}

impl Counter {
    fn plain(mut cursor: Cursor) -> Option<Counter> {
        let (repeats, sign) = Counter::repeats_and_sign(&mut cursor)?;
        let step = sign * i64::from(cursor.count()?);
        cursor.part();
        let [digits, skipped, base] =
            [USUAL_COUNTED, 0, 0].map(|usual| cursor.number().unwrap_or(usual).max(0) as usize);
        Some(Counter { repeats, step, digits, skipped, is_hex: base == 1 })
    }

    fn repeats_and_sign(cursor: &mut Cursor) -> Option<(u64, i64)> {
        let repeats = cursor.count()?.max(1).into();
        match cursor.byte()? {
            b'+' => Some((repeats, 1)),
            b'-' => Some((repeats, -1)),
            _ => None,
        }
    }

    /// `FX` names the first of its digits, from the left.
    fn from_the_left(mut cursor: Cursor, length: usize) -> Option<Counter> {
        let (repeats, sign) = Counter::repeats_and_sign(&mut cursor)?;
        let step = sign * i64::from(cursor.digits(3)?);
        let (first, digits) = (cursor.digits(3)?.max(1) as usize - 1, cursor.digits(3)? as usize);
        Some(Counter { repeats, step, digits, skipped: length.saturating_sub(first + digits), is_hex: false })
    }
}

/// A field of a format that takes its data later.
pub struct Variable {
    /// What `/D` calls it: its number, or else its name.
    pub id: String,
    pub name: Option<String>,
    /// The most bytes that it takes.
    pub length: usize,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Entry {
    pub pen: Pen,
    pub command: Command,
    /// Such as the data of a 2D code.
    pub sequels: Vec<Command>,
}

impl Entry {
    /// `length` is that of its data.
    pub fn counter(&self, length: usize) -> Option<Counter> {
        let from_the_left = || Counter::from_the_left(self.pen.get("FX")?, length);
        self.pen.get("F").and_then(Counter::plain).or_else(from_the_left)
    }

    /// The data as it is on the label with this number, from 0.
    pub fn counted(&self, data: &[u8], number: u64) -> Vec<u8> {
        let mut data = data.to_vec();
        if let Some(Counter { repeats, step, digits, skipped, is_hex }) = self.counter(data.len()) {
            let end = data.len().saturating_sub(skipped);
            let amount = i128::from(number / repeats) * i128::from(step);
            count_on(&mut data[end.saturating_sub(digits)..end], if is_hex { HEX_DIGITS } else { DIGITS }, amount);
        }
        data
    }

    pub fn variable(&self) -> Option<Variable> {
        let mut cursor = self.pen.get("/N").unwrap_or(Cursor(&[]));
        cursor.expect(b',');
        let name = self.pen.get("/X").map(Cursor::name).filter(|name| !name.is_empty());
        let id = cursor.number().map(|number| number.to_string()).or(name.clone())?;
        Some(Variable { id, name, length: cursor.number().map_or(usize::MAX, |length| length.max(0) as usize) })
    }

    pub fn fill(&mut self, data: &[u8], position: Position) {
        self.pen.once.retain(|name, _| !matches!(*name, "/N" | "/X"));
        if self.command.name.starts_with("2D") || self.command.name == "BX" {
            self.sequels = vec![Command::of(&[format!("DN{:04},", data.len()).as_bytes(), data].concat(), position)];
        } else {
            self.command.parameters.extend(data);
        }
    }

    pub fn bytes(&self) -> usize {
        self.sequels.iter().chain([&self.command]).map(|command| command.parameters.len() + 64).sum()
    }
}

/// A job that gives these fields between two commands, and prints nothing.
pub fn spelt_job(first: &[u8], entries: &[Entry], last: &[u8]) -> Vec<u8> {
    let mut bytes = [b"\x02\x1bA", first].concat();
    let mut pen = &Pen::default();
    for entry in entries {
        bytes.extend(entry.pen.spelt_after(pen));
        bytes.extend([&entry.command].into_iter().chain(&entry.sequels).flat_map(Command::spelt));
        pen = &entry.pen;
    }
    [&bytes, last, b"\x1bZ\x03"].concat()
}

/// What lies between `A` and `Z`.
#[derive(Default)]
pub struct Job {
    pub start: Position,
    pub pen: Pen,
    pub entries: Vec<Entry>,
    pub bytes: usize,
    /// So many of the first entries are the last label's. A field at the point of one takes its place.
    pub inherited: usize,
    /// The format or the overlay that the fields are for.
    pub stored_as: Option<String>,
    pub template_name: String,
    pub quantity: Option<u64>,
    /// The labels in each of `quantity` cuts.
    pub labels_a_cut: Option<u64>,
    pub cut_every: Option<u32>,
    pub repeats_last: bool,
    pub tag: Vec<TagOperation>,
    pub has_failed: bool,
}
