//! What a host has entered in Print mode: the format or page that it has selected, and their data.

use std::collections::BTreeMap;
use std::sync::Arc;

use common::Stored;

use crate::direct::{END, Picture};
use crate::format::{Definition, Format, Object, Placement, number_in};
use crate::syntax::{ESC, NUL, RS, US, message};
use crate::value::Value;

/// The position of a format that is on no page.
pub const ALONE: u8 = b'a';

/// A position on the page, and the number of a field of the format there.
pub type Slot = (u8, u8);

#[derive(Clone, Debug, Default, PartialEq)]
pub enum Pointer {
    #[default]
    First,
    Field(Slot),
    Named(Vec<u8>),
}

/// A format that is to print.
pub struct Placed {
    pub position: u8,
    pub placement: Placement,
    pub format: Arc<Format>,
}

#[derive(Clone, Default)]
pub struct Entry {
    /// The keys of what is selected. A page comes first.
    pub page: Option<String>,
    pub format: Option<String>,
    pub pointer: Pointer,
    /// The next data adds to the field, and does not replace what it holds.
    pub is_adding: bool,
    pub values: BTreeMap<Slot, Value>,
    pub steps: BTreeMap<Slot, i32>,
    pub pictures: Vec<Picture>,
    pub batches: Option<u64>,
    pub copies: Option<u64>,
}

impl Entry {
    /// The formats to print, or the key of what is missing.
    pub fn sheet(&self, stored: &Stored<Object>) -> Result<Vec<Placed>, String> {
        let placed = |position: u8, placement: Placement| match stored.get(&placement.format) {
            Some(Object::Format(format)) => Ok(Placed { position, placement, format }),
            _ => Err(placement.format),
        };
        let Some(page) = &self.page else {
            let format = self.format.clone().unwrap_or("format 0".to_owned());
            return Ok(vec![placed(ALONE, Placement { format, ..Placement::default() })?]);
        };
        let Some(Object::Page(page)) = stored.get(page) else { return Err(page.clone()) };
        page.0.iter().map(|(position, placement)| placed(*position, placement.clone())).collect()
    }

    /// The position on the page that the pointer is at.
    pub fn position(&self, sheet: &[Placed]) -> u8 {
        match self.pointer {
            Pointer::Field((position, _)) => position,
            Pointer::First | Pointer::Named(_) => sheet.first().map_or(ALONE, |placed| placed.position),
        }
    }

    /// The fields that get the next data.
    pub fn targets(&self, sheet: &[Placed]) -> Vec<Slot> {
        let is_meant = |(slot, field): &(Slot, &Definition)| match &self.pointer {
            Pointer::First => true,
            Pointer::Field(own) => slot == own,
            Pointer::Named(name) => field.name == *name,
        };
        let most = if matches!(self.pointer, Pointer::Named(_)) { usize::MAX } else { 1 };
        data_fields(sheet).filter(is_meant).take(most).map(|(slot, _)| slot).collect()
    }

    pub fn point_at(&mut self, pointer: Pointer) {
        self.pointer = pointer;
        self.is_adding = false;
    }

    /// Selects a position on the page, which clears its data.
    pub fn go_to(&mut self, position: u8, sheet: &[Placed]) {
        self.values.retain(|slot, _| slot.0 != position);
        let first = data_fields(sheet).map(|(slot, _)| slot).find(|slot| slot.0 == position);
        self.point_at(Pointer::Field(first.unwrap_or((position, 0))));
    }

    /// Behind the last field comes the first.
    pub fn point_at_next(&mut self, sheet: &[Placed]) {
        let present = if let Pointer::Field(slot) = self.pointer { Some(slot) } else { self.targets(sheet).pop() };
        let next = data_fields(sheet).map(|(slot, _)| slot).find(|slot| Some(*slot) > present);
        self.point_at(next.map_or(Pointer::First, Pointer::Field));
    }

    pub fn clear_data(&mut self) {
        self.values.clear();
        self.pictures.clear();
        self.point_at(Pointer::First);
    }

    pub fn counts(&self) -> bool {
        self.steps.iter().any(|(slot, step)| *step != 0 && self.values.get(slot).is_some_and(Value::counts))
    }

    pub fn count_on(&mut self) {
        for (slot, step) in &self.steps {
            self.values.get_mut(slot).into_iter().for_each(|value| value.count_on(*step));
        }
    }

    /// The messages that enter all this again.
    pub fn spelt(&self) -> Vec<u8> {
        let select = |letter: char, key: &String| format!("\x1b{letter}{}", number_in(key)).into_bytes();
        let format = self.format.iter().map(|format| select('E', format));
        let mut parts: Vec<Vec<u8>> = format.chain(self.page.iter().map(|page| select('G', page))).collect();
        let pointed = self.position(&[]);
        let mut slots: Vec<Slot> = self.values.keys().chain(self.steps.keys()).copied().collect();
        // Selecting a position clears it, so the one that the pointer is at comes last.
        slots.sort_by_key(|slot| (slot.0 == pointed, *slot));
        slots.dedup();
        let mut selected = None;
        let mut go_to = |position: u8| {
            let is_news = self.page.is_some() && selected.replace(position) != Some(position);
            if is_news { vec![ESC, b'E', position] } else { Vec::new() }
        };
        for slot in slots {
            let step =
                self.steps.get(&slot).map(|&step| format!("\x1b{}{}", if step < 0 { 'D' } else { 'I' }, step.abs()));
            let data = self.values.get(&slot).map(Value::spelt).unwrap_or_default();
            parts.push(
                [go_to(slot.0), format!("\x1bF{}{}", slot.1, step.unwrap_or_default()).into(), vec![NUL], data]
                    .concat(),
            );
        }
        parts.push(match &self.pointer {
            Pointer::First => vec![crate::syntax::ACK],
            Pointer::Field((position, field)) => [go_to(*position), format!("\x1bF{field}").into()].concat(),
            Pointer::Named(name) => [b"\x1bF\"", &name[..], b"\""].concat(),
        });
        for picture in &self.pictures {
            parts.push(b"\x1bg0".to_vec());
            parts.extend(picture.data.chunks(crate::writer::MESSAGE_BYTES).map(<[u8]>::to_vec));
            parts.push(vec![END]);
        }
        for (command, count) in [(RS, self.batches), (US, self.copies)] {
            parts.extend(count.map(|count| format!("{}{count}", char::from(command)).into_bytes()));
        }
        parts.iter().flat_map(|codes| message(codes)).collect()
    }
}

/// The fields that take their data from the host, in order.
fn data_fields(sheet: &[Placed]) -> impl Iterator<Item = (Slot, &Definition)> {
    let own = sheet.iter().filter(|placed| placed.placement.master().is_none());
    own.flat_map(|placed| placed.format.data_fields().map(|(number, field)| ((placed.position, number), field)))
}
