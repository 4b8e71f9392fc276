//! What the compiler makes and the machine runs.

use std::collections::HashMap;

use crate::machine::{Machine, Outcome};

/// A place among the machine's numbers or among its strings. An array is known by a number, its handle.
pub type Slot = u32;
pub type Address = u32;
pub type Text = Vec<char>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Number,
    Text,
    Numbers,
    Texts,
}

impl Kind {
    pub fn of(name: &str) -> Kind {
        if name.ends_with('$') { Kind::Text } else { Kind::Number }
    }

    pub fn array(self) -> Kind {
        if self == Kind::Text { Kind::Texts } else { Kind::Numbers }
    }

    pub fn name(self) -> &'static str {
        match self {
            Kind::Number => "a number",
            Kind::Text => "a string",
            Kind::Numbers => "an array of numbers",
            Kind::Texts => "an array of strings",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Operand {
    pub kind: Kind,
    pub slot: Slot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    Less,
    AtMost,
    Equal,
    Unequal,
    AtLeast,
    Greater,
}

impl Relation {
    #[inline]
    pub fn holds(self, left: &[char], right: &[char]) -> bool {
        // Most strings that are compared differ at once, which is seen quicker without a call.
        let ordering = left.iter().cmp(right);
        match self {
            Relation::Less => ordering.is_lt(),
            Relation::AtMost => ordering.is_le(),
            Relation::Equal => ordering.is_eq(),
            Relation::Unequal => ordering.is_ne(),
            Relation::AtLeast => ordering.is_ge(),
            Relation::Greater => ordering.is_gt(),
        }
    }
}

/// The slot that is written stands first.
#[derive(Clone, Copy)]
pub enum Op {
    Move(Slot, Slot),
    MoveText(Slot, Slot),
    Add(Slot, Slot, Slot),
    Subtract(Slot, Slot, Slot),
    Multiply(Slot, Slot, Slot),
    Divide(Slot, Slot, Slot),
    Modulo(Slot, Slot, Slot),
    Truncate(Slot, Slot),
    Unary(Slot, Slot, fn(f64) -> f64),
    Binary(Slot, Slot, Slot, fn(f64, f64) -> f64),
    /// From an array of numbers with one dimension.
    Load {
        to: Slot,
        array: Slot,
        index: Slot,
    },
    Store {
        array: Slot,
        index: Slot,
        from: Slot,
    },
    /// From one with two dimensions.
    LoadCell {
        to: Slot,
        array: Slot,
        indices: [Slot; 2],
    },
    StoreCell {
        array: Slot,
        indices: [Slot; 2],
        from: Slot,
    },
    Jump(Address),
    /// These three jump if the comparison of two numbers comes out as wanted.
    BranchLess(Slot, Slot, bool, Address),
    BranchAtMost(Slot, Slot, bool, Address),
    BranchEqual(Slot, Slot, bool, Address),
    BranchText(Slot, Relation, Slot, bool, Address),
    /// The same for an element of an array with one dimension, which searching and sorting need not copy.
    BranchElement {
        array: Slot,
        index: Slot,
        relation: Relation,
        other: Slot,
        wanted: bool,
        target: Address,
    },
    /// Leaves a FOR loop that is not to run at all.
    For {
        counter: Slot,
        limit: Slot,
        step: Slot,
        exit: Address,
    },
    Next {
        counter: Slot,
        limit: Slot,
        step: Slot,
        body: Address,
    },
    /// Goes on with one of the next `count` operations.
    Select {
        choice: Slot,
        count: u32,
    },
    Gosub {
        target: Address,
        back: Address,
    },
    /// Calls a subroutine with the arguments of a site.
    Call {
        sub: u32,
        site: u32,
    },
    /// Calls the subroutine that a string names.
    Execute {
        name: Slot,
        site: u32,
    },
    Return(Option<Operand>),
    /// The end of a subroutine's text.
    Leave,
    Native(Native, u32),
}

impl Op {
    /// Jumps to `target` if the truth of the relation is `wanted`.
    pub fn branch(left: Operand, relation: Relation, right: Operand, wanted: bool, target: Address) -> Op {
        let (a, b) = (left.slot, right.slot);
        match relation {
            _ if left.kind == Kind::Text => Op::BranchText(a, relation, b, wanted, target),
            Relation::Less => Op::BranchLess(a, b, wanted, target),
            Relation::Greater => Op::BranchLess(b, a, wanted, target),
            Relation::AtMost => Op::BranchAtMost(a, b, wanted, target),
            Relation::AtLeast => Op::BranchAtMost(b, a, wanted, target),
            Relation::Equal => Op::BranchEqual(a, b, wanted, target),
            Relation::Unequal => Op::BranchEqual(a, b, !wanted, target),
        }
    }
}

pub type Native = fn(&mut Machine, &Site) -> Outcome;

/// The arguments of one call, and where its result goes.
pub struct Site {
    pub arguments: Vec<Operand>,
    pub result: Operand,
}

#[derive(Default)]
pub struct Sub {
    pub name: String,
    pub entry: Address,
    pub parameters: Vec<Operand>,
    /// The slot of `numparams`.
    pub count: Slot,
    /// The slots of its parameters, locals and intermediate values, which a recursive call puts aside.
    pub numbers: Vec<Slot>,
    pub strings: Vec<Slot>,
}

#[derive(Clone)]
pub enum Datum {
    Number(f64),
    Text(Text),
}

#[derive(Default)]
pub struct Code {
    pub ops: Vec<Op>,
    /// The source line of each operation.
    pub lines: Vec<u32>,
    pub sites: Vec<Site>,
    pub subs: Vec<Sub>,
    pub data: Vec<Datum>,
    /// What the slots hold at the start.
    pub numbers: Vec<f64>,
    pub strings: Vec<Text>,
    /// How many arrays last for the whole run. Their handles start at 1.
    pub arrays: usize,
    /// The names of the slots that hold arrays.
    pub array_names: HashMap<Slot, String>,
}

impl Site {
    #[inline]
    pub fn slot(&self, index: usize) -> usize {
        self.arguments[index].slot as usize
    }
}
