//! Arrays.

use std::mem::{swap, take};

use super::Body::Native;
use super::Function;
use super::numbers::small_whole;
use crate::bytecode::{Kind, Operand, Site, Slot, Text};
use crate::machine::{Halt, Machine, Outcome, failure};

pub const FUNCTIONS: &[Function] = &[
    ("arraydim", "N|S", Native(dimensions)),
    ("arraydimension", "N|S", Native(dimensions)),
    ("arraysize", "Nn|Sn", Native(size)),
];

/// The last index runs fastest.
#[derive(Clone, Default)]
pub struct Array {
    /// One more than each highest index. Empty until the array is dimensioned.
    sizes: Vec<usize>,
    pub numbers: Vec<f64>,
    pub strings: Vec<Text>,
}

impl Array {
    /// `None` unless there is an index within bounds for each dimension.
    #[inline(always)]
    fn offset(&self, indices: impl ExactSizeIterator<Item = f64>) -> Option<usize> {
        if self.sizes.len() != indices.len() {
            return None;
        }
        let mut offset = 0;
        for (index, &size) in indices.zip(&self.sizes) {
            let at = small_whole(index).map_or_else(|| odd_index(index), |at| at as usize);
            offset = offset * size + Some(at).filter(|at| *at < size)?;
        }
        Some(offset)
    }
}

#[cold]
fn odd_index(index: f64) -> usize {
    index as i32 as usize
}

#[inline(always)]
fn handle_in(number: f64) -> usize {
    small_whole(number).unwrap_or(0) as usize
}

/// An element of an array of numbers. The array's handle and the indices are among the machine's `numbers`.
#[inline(always)]
pub fn element<'a, const N: usize>(
    arrays: &'a mut [Array],
    numbers: &[f64],
    array: Slot,
    indices: [Slot; N],
) -> Option<&'a mut f64> {
    let array = &mut arrays[handle_in(numbers[array as usize])];
    let offset = array.offset(indices.iter().map(|index| numbers[*index as usize]))?;
    array.numbers.get_mut(offset)
}

/// An element of an array of strings with one dimension, by the array's handle.
#[inline(always)]
pub fn listed_text(arrays: &[Array], handle: f64, index: f64) -> Option<&Text> {
    let array = &arrays[handle_in(handle)];
    array.strings.get(array.offset(std::iter::once(index))?)
}

impl Machine<'_> {
    #[inline(always)]
    fn handle(&self, array: Slot) -> usize {
        handle_in(self.get(array))
    }

    /// The handle and the offset of the element that a site's arguments name.
    #[inline(always)]
    fn locate(&self, site: &Site) -> Outcome<(usize, usize)> {
        let (array, indices) = (site.arguments[0].slot, &site.arguments[1..]);
        let handle = self.handle(array);
        match self.arrays[handle].offset(indices.iter().map(|index| self.get(index.slot))) {
            Some(offset) => Ok((handle, offset)),
            None => Err(self.bad_index(array, &Vec::from_iter(indices.iter().map(|index| index.slot)))),
        }
    }

    fn array_name(&self, array: Slot) -> &str {
        self.code.array_names.get(&array).map_or("", String::as_str)
    }

    #[cold]
    pub fn bad_index(&self, array: Slot, indices: &[Slot]) -> Halt {
        let (name, sizes) = (self.array_name(array), &self.arrays[self.handle(array)].sizes);
        if sizes.is_empty() {
            return failure(format!("{name}() is neither a subroutine nor an array that has been dimensioned"));
        }
        let asked: Vec<String> = indices.iter().map(|index| (self.get(*index) as i64).to_string()).collect();
        let bounds: Vec<String> = sizes.iter().map(|size| (size - 1).to_string()).collect();
        failure(format!("{name}({}) is outside the array {name}({})", asked.join(","), bounds.join(",")))
    }

    /// The array's handle. A local array, or a parameter that was left out, is made here.
    fn existing(&mut self, array: Slot) -> usize {
        if self.handle(array) == 0 {
            self.set(array, self.arrays.len() as f64);
            self.arrays.push(Array::default());
        }
        self.handle(array)
    }

    /// Makes `count` the highest index of an array of strings, and gives its elements.
    pub fn list_of_strings(&mut self, array: Slot, count: usize) -> Outcome<&mut [Text]> {
        let handle = self.existing(array);
        if self.arrays[handle].sizes.len() > 1 {
            return Err(failure(format!("{}() must have one dimension", self.array_name(array))));
        }
        let array = &mut self.arrays[handle];
        array.sizes.clear();
        array.sizes.push(count + 1);
        array.strings.resize(count + 1, Text::new());
        Ok(&mut array.strings)
    }
}

/// `clone_from` would copy in two parts.
#[inline]
fn replace(text: &mut Text, new: &[char]) {
    text.clear();
    text.extend_from_slice(new);
}

pub fn load(machine: &mut Machine, site: &Site) -> Outcome {
    let (handle, offset) = machine.locate(site)?;
    if site.result.kind == Kind::Number {
        return machine.give(site, machine.arrays[handle].numbers[offset]);
    }
    let text = &mut machine.strings[site.result.slot as usize];
    replace(text, &machine.arrays[handle].strings[offset]);
    let length = text.len();
    machine.allocated(length)
}

/// The value is in the site's result.
pub fn store(machine: &mut Machine, site: &Site) -> Outcome {
    let (handle, offset) = machine.locate(site)?;
    if site.result.kind == Kind::Number {
        machine.arrays[handle].numbers[offset] = machine.get(site.result.slot);
        return Ok(());
    }
    let text = &machine.strings[site.result.slot as usize];
    replace(&mut machine.arrays[handle].strings[offset], text);
    machine.allocated(text.len() + 4)
}

/// The same for a string that is not needed afterwards, and so need not be copied.
pub fn store_spare_text(machine: &mut Machine, site: &Site) -> Outcome {
    let (handle, offset) = machine.locate(site)?;
    swap(&mut machine.arrays[handle].strings[offset], &mut machine.strings[site.result.slot as usize]);
    machine.allocated(machine.arrays[handle].strings[offset].len() + 4)
}

/// Dimensioning again keeps the contents, and never shrinks.
pub fn dimension(machine: &mut Machine, site: &Site) -> Outcome {
    let Operand { kind, slot } = site.arguments[0];
    let handle = machine.existing(slot);
    let old = machine.arrays[handle].sizes.clone();
    let bounds = (1..site.arguments.len()).map(|index| usize::try_from(machine.whole(site, index)?).ok());
    let mut sizes: Vec<usize> = bounds
        .map(|bound| Some(bound? + 1))
        .collect::<Option<_>>()
        .ok_or_else(|| failure("an array cannot have a negative size"))?;
    if !old.is_empty() && old.len() != sizes.len() {
        return Err(failure(format!("{}() cannot change its number of dimensions", machine.array_name(slot))));
    }
    sizes.iter_mut().zip(&old).for_each(|(size, old)| *size = (*size).max(*old));
    let count = sizes.iter().fold(1, |count: usize, size| count.saturating_mul(*size));
    let added = count - if old.is_empty() { 0 } else { old.iter().product() };
    machine.reserve(added.saturating_mul(if kind == Kind::Texts { size_of::<Text>() } else { size_of::<f64>() }))?;
    let array = &mut machine.arrays[handle];
    let moved = if kind == Kind::Texts {
        grow(&mut array.strings, &old, &sizes)
    } else {
        grow(&mut array.numbers, &old, &sizes)
    };
    array.sizes = sizes;
    machine.meter.spend(moved)
}

/// Gives the number of elements that had to move.
fn grow<T: Clone + Default>(elements: &mut Vec<T>, old: &[usize], new: &[usize]) -> usize {
    let before = if old.get(1..) == new.get(1..) { Vec::new() } else { take(elements) };
    let moved = before.len();
    elements.resize(new.iter().product(), T::default());
    for (mut rest, element) in before.into_iter().enumerate() {
        let (mut offset, mut stride) = (0, 1);
        for (old, new) in old.iter().zip(new).rev() {
            (offset, stride, rest) = (offset + rest % old * stride, stride * new, rest / old);
        }
        elements[offset] = element;
    }
    moved
}

fn dimensions(machine: &mut Machine, site: &Site) -> Outcome {
    machine.give(site, machine.arrays[machine.handle(site.arguments[0].slot)].sizes.len() as f64)
}

fn size(machine: &mut Machine, site: &Site) -> Outcome {
    let (array, dimension) = (site.arguments[0].slot, machine.number(site, 1) as usize);
    match machine.arrays[machine.handle(array)].sizes.get(dimension.wrapping_sub(1)) {
        Some(size) => machine.give(site, (size - 1) as f64),
        None => Err(failure(format!("{}() has no dimension {dimension}", machine.array_name(array)))),
    }
}
