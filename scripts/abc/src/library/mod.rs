//! The built-in functions and commands, a file for each family.

pub mod arrays;
mod clock;
pub mod drawing;
pub mod files;
pub mod numbers;
pub mod printer;
pub mod program;
pub mod strings;
pub mod transfer;

use crate::bytecode::{Kind, Native, Op, Slot};

#[derive(Clone, Copy)]
pub enum Body {
    /// What programs use most has an operation of its own.
    UnaryOp(fn(Slot, Slot) -> Op),
    BinaryOp(fn(Slot, Slot, Slot) -> Op),
    Unary(fn(f64) -> f64),
    Binary(fn(f64, f64) -> f64),
    Native(Native),
}

/// A name, the lists of parameters that it takes, and its code. In a list `n` is a number, `s` a string, and `N` and
/// `S` are arrays of them; `|` separates the lists.
type Function = (&'static str, &'static str, Body);

fn named(name: &str) -> impl Iterator<Item = &'static Function> {
    let families = [
        numbers::FUNCTIONS,
        strings::FUNCTIONS,
        arrays::FUNCTIONS,
        drawing::FUNCTIONS,
        files::FUNCTIONS,
        transfer::FUNCTIONS,
        printer::FUNCTIONS,
        program::FUNCTIONS,
    ];
    families.into_iter().flatten().filter(move |function| function.0 == name)
}

pub fn has(name: &str) -> bool {
    named(name).next().is_some()
}

pub fn needs_no_brackets(name: &str) -> bool {
    matches!(name, "date$" | "time$" | "inkey$" | "jget$" | "mousex" | "mousey" | "mouseb")
}

fn kinds(list: &str) -> impl Iterator<Item = Kind> {
    list.chars().map(|letter| match letter {
        'n' => Kind::Number,
        's' => Kind::Text,
        'N' => Kind::Numbers,
        _ => Kind::Texts,
    })
}

/// The function that takes these arguments, or what it would take.
pub fn find(name: &str, arguments: &[Kind]) -> Result<Body, String> {
    let lists = || named(name).flat_map(|(_, lists, body)| lists.split('|').map(|list| (list, *body)));
    lists().find(|(list, _)| kinds(list).eq(arguments.iter().copied())).map(|(_, body)| body).ok_or_else(|| {
        let describe = |(list, _)| format!("({})", kinds(list).map(Kind::name).collect::<Vec<_>>().join(", "));
        format!("{name} takes {}", lists().map(describe).collect::<Vec<_>>().join(" or "))
    })
}
