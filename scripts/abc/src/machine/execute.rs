//! The loop that carries out the operations.

use std::hint::cold_path;
use std::ops::{Index, IndexMut};

use super::{Machine, Outcome};
use crate::bytecode::{Op, Slot};
use crate::library::arrays::{element, listed_text};
use crate::library::numbers::{divide, modulo, truncate};

/// The machine's numbers, by slot.
struct Numbers<'a>(&'a mut [f64]);

impl Index<Slot> for Numbers<'_> {
    type Output = f64;

    #[inline(always)]
    fn index(&self, slot: Slot) -> &f64 {
        &self.0[slot as usize]
    }
}

impl IndexMut<Slot> for Numbers<'_> {
    #[inline(always)]
    fn index_mut(&mut self, slot: Slot) -> &mut f64 {
        &mut self.0[slot as usize]
    }
}

impl Numbers<'_> {
    #[inline(always)]
    fn is_within(&self, counter: Slot, limit: Slot, step: Slot) -> bool {
        if self[step] < 0.0 { self[counter] >= self[limit] } else { self[counter] <= self[limit] }
    }
}

impl Machine<'_> {
    pub(super) fn execute(&mut self) -> Outcome {
        const BATCH: usize = 4096;
        let (ops, sites, mut next) = (&self.code.ops[..], &self.code.sites[..], 0);
        loop {
            // Held apart from the machine, this stays in the processor's registers.
            let mut numbers = Numbers(&mut self.numbers);
            /// For an operation that needs the whole machine, and may fail.
            macro_rules! with_machine {
                ($work:expr) => {{
                    self.next = next;
                    let outcome = $work?;
                    numbers = Numbers(&mut self.numbers);
                    outcome
                }};
            }
            macro_rules! found {
                ($element:expr, $array:expr, $indices:expr) => {
                    match $element {
                        Some(element) => element,
                        None => {
                            self.next = next;
                            return Err(self.bad_index($array, &$indices));
                        }
                    }
                };
            }
            macro_rules! element {
                ($array:expr, $indices:expr) => {
                    found!(element(&mut self.arrays, numbers.0, $array, $indices), $array, $indices)
                };
            }
            macro_rules! jump_if {
                ($is_taken:expr, $target:expr) => {
                    if $is_taken {
                        // This keeps it a branch, which the processor foresees. A choice of addresses makes it wait.
                        cold_path();
                        next = $target as usize;
                    }
                };
            }
            for _ in 0..BATCH {
                let Some(op) = ops.get(next) else {
                    self.next = next;
                    return Ok(());
                };
                next += 1;
                match *op {
                    Op::Move(to, from) => numbers[to] = numbers[from],
                    Op::Add(to, a, b) => numbers[to] = numbers[a] + numbers[b],
                    Op::Subtract(to, a, b) => numbers[to] = numbers[a] - numbers[b],
                    Op::Multiply(to, a, b) => numbers[to] = numbers[a] * numbers[b],
                    Op::Divide(to, a, b) => numbers[to] = divide(numbers[a], numbers[b]),
                    Op::Modulo(to, a, b) => numbers[to] = modulo(numbers[a], numbers[b]),
                    Op::Truncate(to, a) => numbers[to] = truncate(numbers[a]),
                    Op::Unary(to, a, function) => numbers[to] = function(numbers[a]),
                    Op::Binary(to, a, b, function) => numbers[to] = function(numbers[a], numbers[b]),
                    Op::Load { to, array, index } => numbers[to] = *element!(array, [index]),
                    Op::Store { array, index, from } => *element!(array, [index]) = numbers[from],
                    Op::LoadCell { to, array, indices } => numbers[to] = *element!(array, indices),
                    Op::StoreCell { array, indices, from } => *element!(array, indices) = numbers[from],
                    Op::Jump(target) => next = target as usize,
                    Op::BranchLess(a, b, wanted, target) => jump_if!((numbers[a] < numbers[b]) == wanted, target),
                    Op::BranchAtMost(a, b, wanted, target) => jump_if!((numbers[a] <= numbers[b]) == wanted, target),
                    Op::BranchEqual(a, b, wanted, target) => jump_if!((numbers[a] == numbers[b]) == wanted, target),
                    Op::BranchText(a, relation, b, wanted, target) => {
                        let (a, b) = (&self.strings[a as usize], &self.strings[b as usize]);
                        let (work, holds) = (a.len(), relation.holds(a, b));
                        with_machine!(self.meter.spend(work));
                        jump_if!(holds == wanted, target);
                    }
                    Op::BranchElement { array, index, relation, other, wanted, target } => {
                        let text = found!(listed_text(&self.arrays, numbers[array], numbers[index]), array, [index]);
                        let (work, holds) = (text.len(), relation.holds(text, &self.strings[other as usize]));
                        with_machine!(self.meter.spend(work));
                        jump_if!(holds == wanted, target);
                    }
                    Op::For { counter, limit, step, exit } => jump_if!(!numbers.is_within(counter, limit, step), exit),
                    Op::Next { counter, limit, step, body } => {
                        numbers[counter] += numbers[step];
                        jump_if!(numbers.is_within(counter, limit, step), body);
                    }
                    Op::Select { choice, count } => next += (numbers[choice] as u32).clamp(1, count) as usize - 1,
                    Op::MoveText(to, from) => with_machine!(self.copy_text(to, from)),
                    Op::Gosub { target, back } => {
                        with_machine!(self.gosub(back as usize));
                        next = target as usize;
                    }
                    Op::Call { sub, site } => {
                        next = with_machine!(self.call(sub as usize, &sites[site as usize], next))
                    }
                    Op::Execute { name, site } => {
                        next = with_machine!(self.call_by_name(name, &sites[site as usize], next))
                    }
                    Op::Return(None) => next = with_machine!(self.come_back()),
                    Op::Return(value) => next = with_machine!(self.leave(value)),
                    Op::Leave => next = with_machine!(self.leave(None)),
                    Op::Native(native, site) => with_machine!(native(self, &sites[site as usize])),
                }
            }
            // The operation that is about to run stands for the batch.
            self.next = (next + 1).min(ops.len());
            self.show_line();
            self.meter.spend(BATCH)?;
        }
    }

    #[inline(never)]
    fn copy_text(&mut self, to: Slot, from: Slot) -> Outcome {
        self.build(to, |strings, out| out.extend_from_slice(&strings[from as usize]))
    }
}
