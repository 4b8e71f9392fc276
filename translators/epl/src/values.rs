//! The variables and counters of a form.

use crate::commands::Command;
use crate::syntax::number;

const MOST_VARIABLE_BYTES: i32 = 99;
const MOST_COUNTER_DIGITS: i32 = 29;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    Variable(u8),
    Counter(u8),
}

#[derive(Clone, Debug)]
pub struct Slot {
    name: Name,
    /// With its quotes.
    pub prompt: Vec<u8>,
    width: usize,
    /// `L`, `R`, `C`, or `N` for no padding.
    justification: u8,
    step: i128,
    value: Vec<u8>,
    has_zeros: bool,
}

/// In the order in which a host gives their values: variables, and then counters.
#[derive(Clone, Debug, Default)]
pub struct Values(Vec<Slot>);

impl Slot {
    /// As a field's data names it.
    pub fn symbol(&self) -> String {
        match self.name {
            Name::Variable(index) => format!("V{index:02}"),
            Name::Counter(index) => format!("C{index}"),
        }
    }

    pub fn number(&self) -> Option<i128> {
        std::str::from_utf8(&self.value).ok()?.trim().parse().ok()
    }

    pub fn shown(&self) -> Vec<u8> {
        self.padded(&self.value)
    }

    /// A sum as this variable or counter would show it. `None` if it is too long.
    pub fn shown_as(&self, sum: i128) -> Option<Vec<u8>> {
        let digits = match self.name {
            Name::Counter(_) => self.counted(sum),
            Name::Variable(_) => i32::try_from(sum).ok()?.to_string().into_bytes(),
        };
        (digits.len() <= self.width).then(|| self.padded(&digits))
    }

    pub fn width(&self) -> usize {
        self.width
    }

    fn padded(&self, text: &[u8]) -> Vec<u8> {
        let room = self.width.saturating_sub(text.len());
        let (before, after) = match self.justification {
            b'L' => (0, room),
            b'R' => (room, 0),
            b'C' => (room / 2, room - room / 2),
            _ => (0, 0),
        };
        [&b" ".repeat(before), text, &b" ".repeat(after)].concat()
    }

    /// A counter wraps around. One that was started with a leading zero keeps its full width.
    fn counted(&self, count: i128) -> Vec<u8> {
        let width = if self.has_zeros { self.width } else { 0 };
        format!("{:0width$}", count.rem_euclid(10i128.pow(self.width as u32))).into_bytes()
    }
}

impl Values {
    /// Obeys `V` or `C`. `None` if the command is malformed.
    pub fn define(&mut self, command: Command) -> Option<()> {
        let [index, width] = command.numbers()?;
        let justification = command.parameter(2).first().copied().filter(|letter| b"LRCN".contains(letter))?;
        let (name, step) = match command.name {
            "V" if (0..=99).contains(&index) && (1..=MOST_VARIABLE_BYTES).contains(&width) => {
                (Name::Variable(index as u8), 0)
            }
            "C" if (0..=9).contains(&index) && (1..=MOST_COUNTER_DIGITS).contains(&width) => {
                (Name::Counter(index as u8), number(command.parameter(3))?.into())
            }
            _ => return None,
        };
        self.0.retain(|slot| slot.name != name);
        let prompt = command.after(if command.name == "V" { 3 } else { 4 }).to_vec();
        self.0.push(Slot {
            name,
            prompt,
            width: width as usize,
            justification,
            step,
            value: Vec::new(),
            has_zeros: false,
        });
        self.0.sort_by_key(|slot| slot.name);
        Some(())
    }

    pub fn slots(&self) -> &[Slot] {
        &self.0
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn get(&self, name: Name) -> Option<&Slot> {
        self.0.iter().find(|slot| slot.name == name)
    }

    /// Takes a host's line for the value in this place. An empty line keeps the value. If it is cut, gives its room.
    pub fn enter(&mut self, place: usize, line: &[u8]) -> Option<usize> {
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let line = line.strip_suffix(b"\r").unwrap_or(line);
        let slot = self.0.get_mut(place).filter(|_| !line.is_empty())?;
        slot.value = line[..line.len().min(slot.width)].to_vec();
        if let (Name::Counter(_), Some(start)) = (slot.name, slot.number()) {
            slot.has_zeros = line.len() > 1 && line[0] == b'0';
            slot.value = slot.counted(start);
        }
        (line.len() > slot.width).then_some(slot.width)
    }

    /// Moves the counters on by this many sets of labels.
    pub fn step(&mut self, sets: u64) {
        for slot in self.0.iter_mut().filter(|slot| slot.step != 0) {
            if let Some(count) = slot.number() {
                slot.value = slot.counted(count + slot.step * i128::from(sets));
            }
        }
    }

    /// The lines that give a form these values.
    pub fn spelt(&self) -> Vec<u8> {
        let lines = self.0.iter().flat_map(|slot| slot.value.iter().chain(b"\n"));
        b"?\n".iter().chain(lines).copied().collect()
    }
}
