//! What the compiler makes and the machine runs.

use std::cmp::Ordering;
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

/// The outcomes of a comparison for which it holds, a bit each: less, equal, greater, and not comparable.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation(u8);

impl Relation {
    pub const LESS: Relation = Relation(0b0001);
    pub const EQUAL: Relation = Relation(0b0010);
    pub const AT_MOST: Relation = Relation(0b0011);
    pub const GREATER: Relation = Relation(0b0100);
    pub const AT_LEAST: Relation = Relation(0b0110);
    pub const UNEQUAL: Relation = Relation(0b1101);

    pub fn negated(self) -> Relation {
        Relation(!self.0)
    }

    #[inline]
    pub fn holds(self, ordering: Option<Ordering>) -> bool {
        self.0 >> ordering.map_or(3, |ordering| ordering as i8 + 1) & 1 == 1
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
    Jump(Address),
    Branch(Slot, Relation, Slot, Address),
    BranchText(Slot, Relation, Slot, Address),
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
    pub fn slot(&self, index: usize) -> usize {
        self.arguments[index].slot as usize
    }
}
