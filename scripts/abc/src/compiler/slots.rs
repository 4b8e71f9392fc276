//! Gives each variable, constant and intermediate value its slot.

use std::collections::HashMap;

use super::Compiler;
use crate::bytecode::{Kind, Operand, Slot};

/// The subroutine that is being compiled.
#[derive(Default)]
pub struct Scope {
    pub sub: usize,
    names: HashMap<String, Slot>,
    /// Slots for intermediate values, which each statement uses anew.
    free: Vec<Operand>,
    used: Vec<Operand>,
}

impl Scope {
    pub fn of(sub: usize) -> Scope {
        Scope { sub, ..Scope::default() }
    }
}

/// `a` and `a()` are different things.
fn key(name: &str, kind: Kind) -> String {
    if matches!(kind, Kind::Numbers | Kind::Texts) { format!("{name}()") } else { name.to_owned() }
}

impl Compiler<'_> {
    pub(super) fn fresh(&mut self, kind: Kind) -> Operand {
        let slot = if kind == Kind::Text {
            self.code.strings.push(Vec::new());
            self.code.strings.len() - 1
        } else {
            self.code.numbers.push(0.0);
            self.code.numbers.len() - 1
        };
        Operand { kind, slot: slot as Slot }
    }

    pub(super) fn constant(&mut self, number: f64) -> Operand {
        let known = self.constants.get(&number.to_bits()).copied();
        let slot = known.unwrap_or_else(|| self.fresh(Kind::Number).slot);
        self.code.numbers[slot as usize] = number;
        self.constants.insert(number.to_bits(), slot);
        Operand { kind: Kind::Number, slot }
    }

    pub(super) fn text_constant(&mut self, text: &str) -> Operand {
        let operand = self.fresh(Kind::Text);
        self.code.strings[operand.slot as usize] = text.chars().collect();
        operand
    }

    /// A slot that belongs to one call of the current subroutine.
    pub(super) fn private(&mut self, kind: Kind) -> Operand {
        let operand = self.fresh(kind);
        if let Some(scope) = &self.scope {
            let sub = &mut self.code.subs[scope.sub];
            if kind == Kind::Text { &mut sub.strings } else { &mut sub.numbers }.push(operand.slot);
        }
        operand
    }

    /// A slot that is good until the next statement.
    pub(super) fn temporary(&mut self, kind: Kind) -> Operand {
        let free = self.scope.as_mut().and_then(|scope| {
            let index = scope.free.iter().rposition(|operand| operand.kind == kind)?;
            Some(scope.free.swap_remove(index))
        });
        let operand = free.unwrap_or_else(|| self.private(kind));
        if let Some(scope) = &mut self.scope {
            scope.used.push(operand);
        }
        operand
    }

    /// The main program reuses no slot, because a subroutine can GOSUB into it in the middle of an expression.
    pub(super) fn release_temporaries(&mut self) {
        if let Some(scope) = &mut self.scope {
            scope.free.append(&mut scope.used);
        }
    }

    pub(super) fn known(&self, name: &str, kind: Kind) -> Option<Operand> {
        let key = key(name, kind);
        let local = self.scope.as_ref().and_then(|scope| scope.names.get(&key));
        local.or(self.globals.get(&key)).map(|&slot| Operand { kind, slot })
    }

    pub(super) fn variable(&mut self, name: &str, kind: Kind) -> Operand {
        self.known(name, kind).unwrap_or_else(|| {
            let operand = self.lasting(name, kind);
            self.globals.insert(key(name, kind), operand.slot);
            operand
        })
    }

    /// Makes a name local to the subroutine from here on. A static one keeps its value between calls.
    pub(super) fn declare(&mut self, name: &str, kind: Kind, is_static: bool) -> Operand {
        let operand = if is_static { self.lasting(name, kind) } else { self.private(kind) };
        self.name_array(name, operand);
        if let Some(scope) = &mut self.scope {
            scope.names.insert(key(name, kind), operand.slot);
        }
        operand
    }

    fn lasting(&mut self, name: &str, kind: Kind) -> Operand {
        let operand = self.fresh(kind);
        if self.name_array(name, operand) {
            self.code.arrays += 1;
            self.code.numbers[operand.slot as usize] = self.code.arrays as f64;
        }
        operand
    }

    fn name_array(&mut self, name: &str, operand: Operand) -> bool {
        let is_array = matches!(operand.kind, Kind::Numbers | Kind::Texts);
        if is_array {
            self.code.array_names.insert(operand.slot, name.to_owned());
        }
        is_array
    }
}
