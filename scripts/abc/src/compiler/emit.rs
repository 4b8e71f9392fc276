//! Code for expressions.

use super::expression::{Expression, Form};
use super::{Compiler, Mark};
use crate::bytecode::{Kind, Native, Op, Operand, Relation, Site};
use crate::library::{Body, arrays, strings};

/// An element of an array of strings with one dimension.
fn is_listed_text(expression: &Expression) -> bool {
    expression.kind == Kind::Text && matches!(expression.form, Form::Element) && expression.parts.len() == 2
}

impl Compiler<'_> {
    /// Works the expression out, and says where its value is.
    pub(super) fn value(&mut self, expression: &Expression) -> Operand {
        if let Form::Variable(slot) | Form::Fixed(slot) = expression.form {
            return Operand { kind: expression.kind, slot };
        }
        self.copied(expression)
    }

    fn copied(&mut self, expression: &Expression) -> Operand {
        let result = self.temporary(expression.kind);
        self.value_into(expression, result);
        result
    }

    /// From left to right: a variable is copied if something to its right may change it.
    pub(super) fn values(&mut self, expressions: &[Expression]) -> Vec<Operand> {
        let last_effect = expressions.iter().rposition(|expression| expression.has_effects).unwrap_or(0);
        let value = |(index, expression): (usize, &Expression)| match expression.form {
            Form::Variable(_) if index < last_effect => self.copied(expression),
            _ => self.value(expression),
        };
        expressions.iter().enumerate().map(value).collect()
    }

    /// `result` is written last, so it may be one of the expression's own variables.
    pub(super) fn value_into(&mut self, expression: &Expression, result: Operand) {
        let to = result.slot;
        let op = match expression.form {
            Form::Variable(from) | Form::Fixed(from) if result.kind == Kind::Text => Op::MoveText(to, from),
            Form::Variable(from) | Form::Fixed(from) => Op::Move(to, from),
            Form::Compare(_) | Form::And | Form::Or | Form::Not => return self.truth(expression, result),
            Form::Consuming(native) => return self.consume(native, &expression.parts, result),
            form => {
                let mut parts = self.values(&expression.parts);
                match form {
                    Form::Element => return self.load(parts, result),
                    Form::Function(Body::UnaryOp(op)) => op(to, parts[0].slot),
                    Form::Function(Body::BinaryOp(op)) => op(to, parts[0].slot, parts[1].slot),
                    Form::Function(Body::Unary(function)) => Op::Unary(to, parts[0].slot, function),
                    Form::Function(Body::Binary(function)) => Op::Binary(to, parts[0].slot, parts[1].slot, function),
                    Form::Function(Body::Native(native)) => Op::Native(native, self.site(parts, result)),
                    Form::Call(sub) => Op::Call { sub, site: self.site(parts, result) },
                    Form::Execute => Op::Execute { name: parts.remove(0).slot, site: self.site(parts, result) },
                    _ => Op::Native(strings::join, self.site(parts, result)),
                }
            }
        };
        self.push(op);
    }

    fn truth(&mut self, expression: &Expression, result: Operand) {
        let (fails, done) = (self.mark(), self.mark());
        let (one, zero) = (self.constant(1.0), self.constant(0.0));
        self.branch(expression, false, fails);
        self.push(Op::Move(result.slot, one.slot));
        self.jump(done);
        self.place(fails);
        self.push(Op::Move(result.slot, zero.slot));
        self.place(done);
    }

    /// Jumps to `target` if the condition's truth is `wanted`.
    pub(super) fn branch(&mut self, condition: &Expression, wanted: bool, target: Mark) {
        let parts = &condition.parts;
        let (relation, left, right) = match condition.form {
            Form::Not => return self.branch(&parts[0], !wanted, target),
            Form::And | Form::Or => {
                let (deciding, past) = (matches!(condition.form, Form::Or), self.mark());
                self.branch(&parts[0], deciding, if deciding == wanted { target } else { past });
                self.branch(&parts[1], wanted, target);
                return self.place(past);
            }
            Form::Compare(relation) if is_listed_text(&parts[0]) && !parts[1].has_effects => {
                let (element, other) = (self.values(&parts[0].parts), self.value(&parts[1]).slot);
                let (array, index, target) = (element[0].slot, element[1].slot, target.address());
                return self.push(Op::BranchElement { array, index, relation, other, wanted, target });
            }
            Form::Compare(relation) => {
                let sides = self.values(parts);
                (relation, sides[0], sides[1])
            }
            _ => (Relation::Unequal, self.value(condition), self.constant(0.0)),
        };
        self.push(Op::branch(left, relation, right, wanted, target.address()));
    }

    /// `element` is an array and its indices.
    fn load(&mut self, element: Vec<Operand>, result: Operand) {
        match element[..] {
            [Operand { kind: Kind::Numbers, slot: array }, index] => {
                self.push(Op::Load { to: result.slot, array, index: index.slot });
            }
            [Operand { kind: Kind::Numbers, slot: array }, row, column] => {
                self.push(Op::LoadCell { to: result.slot, array, indices: [row.slot, column.slot] });
            }
            _ => self.native(arrays::load, element, result),
        }
    }

    fn store(&mut self, element: Vec<Operand>, value: Operand) {
        match element[..] {
            [Operand { kind: Kind::Numbers, slot: array }, index] => {
                self.push(Op::Store { array, index: index.slot, from: value.slot });
            }
            [Operand { kind: Kind::Numbers, slot: array }, row, column] => {
                self.push(Op::StoreCell { array, indices: [row.slot, column.slot], from: value.slot });
            }
            _ => self.native(arrays::store, element, value),
        }
    }

    pub(super) fn assign(&mut self, target: Expression, value: Expression) {
        if let Form::Variable(slot) = target.form {
            return self.value_into(&value, Operand { kind: target.kind, slot });
        }
        let is_spare_text = value.kind == Kind::Text && !matches!(value.form, Form::Variable(_) | Form::Fixed(_));
        let mut parts = target.parts;
        parts.push(value);
        let mut element = self.values(&parts);
        match element.pop() {
            Some(value) if is_spare_text => self.native(arrays::store_spare_text, element, value),
            Some(value) => self.store(element, value),
            None => {}
        }
    }

    /// Calls a native that changes its first argument, which may be an array's element.
    pub(super) fn consume(&mut self, native: Native, arguments: &[Expression], result: Operand) {
        let element = self.values(&arguments[0].parts);
        let subject = if element.is_empty() { self.value(&arguments[0]) } else { self.temporary(Kind::Text) };
        if !element.is_empty() {
            self.load(element.clone(), subject);
        }
        let operands = [vec![subject], self.values(&arguments[1..])].concat();
        self.native(native, operands, result);
        if !element.is_empty() {
            self.store(element, subject);
        }
    }

    fn site(&mut self, arguments: Vec<Operand>, result: Operand) -> u32 {
        self.code.sites.push(Site { arguments, result });
        self.code.sites.len() as u32 - 1
    }

    pub(super) fn native(&mut self, native: Native, arguments: Vec<Operand>, result: Operand) {
        let site = self.site(arguments, result);
        self.push(Op::Native(native, site));
    }

    /// Calls a native for its effect.
    pub(super) fn command(&mut self, native: Native, arguments: &[Expression]) {
        let (arguments, unused) = (self.values(arguments), self.temporary(Kind::Number));
        self.native(native, arguments, unused);
    }
}
