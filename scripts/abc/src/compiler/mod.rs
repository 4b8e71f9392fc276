//! Tokens to bytecode, in one pass. Only expressions become trees on the way.

mod commands;
mod control;
mod emit;
mod expression;
mod graphics;
mod lexer;
mod slots;
mod statement;

use std::collections::HashMap;

pub use lexer::scan;

use crate::Error;
use crate::bytecode::{Address, Code, Op, Slot, Sub};
use lexer::Token;
use slots::Scope;

type Compiled<T = ()> = Result<T, Error>;

/// Blocks in blocks and brackets in brackets.
const MOST_NESTING: usize = 100;

/// A place in the code that may not be known yet.
#[derive(Clone, Copy)]
struct Mark(usize);

/// A loop or a switch, which BREAK leaves.
struct Breakable {
    exit: Mark,
    /// Where CONTINUE goes; a switch has no such place.
    again: Option<Mark>,
}

/// A use of a label, which may be defined later.
struct Reference {
    name: String,
    sub: Option<usize>,
    line: u32,
    usage: Usage,
}

enum Usage {
    Goto(Mark),
    Gosub(Mark),
    /// The slot is to hold the number of data before the label.
    Restore(Slot),
}

#[derive(Default)]
struct Compiler<'a> {
    tokens: &'a [(Token, u32)],
    at: usize,
    /// The line of the statement that is being compiled.
    line: u32,
    nesting: usize,
    code: Code,
    subs: HashMap<String, usize>,
    globals: HashMap<String, Slot>,
    constants: HashMap<u64, Slot>,
    scope: Option<Scope>,
    marks: Vec<Address>,
    breakables: Vec<Breakable>,
    /// For a subroutine and a name: the address, and the number of data before it.
    labels: HashMap<(Option<usize>, String), (Address, usize)>,
    references: Vec<Reference>,
}

pub fn compile(tokens: &[(Token, u32)]) -> Compiled<Code> {
    let mut compiler = Compiler { tokens, ..Compiler::default() };
    compiler.declare_subs()?;
    compiler.block()?;
    if *compiler.peek() != Token::End {
        return Err(compiler.error(format!("{} closes nothing that is open", compiler.peek().describe())));
    }
    compiler.link()?;
    Ok(compiler.code)
}

impl<'a> Compiler<'a> {
    /// `f(1)` is a call if a subroutine has that name anywhere in the program, and else an array's element.
    fn declare_subs(&mut self) -> Compiled {
        for (index, pair) in self.tokens.windows(2).enumerate() {
            let closes = index > 0 && self.tokens[index - 1].0.spelling() == "end";
            if let ("sub", (Token::Word(name, _), line), false) = (pair[0].0.spelling(), &pair[1], closes) {
                if self.subs.insert(name.clone(), self.code.subs.len()).is_some() {
                    return Err(Error { line: *line, message: format!("the subroutine {name} is defined twice") });
                }
                self.code.subs.push(Sub { name: name.clone(), ..Sub::default() });
            }
        }
        Ok(())
    }

    fn link(&mut self) -> Compiled {
        for Reference { name, sub, line, usage } in std::mem::take(&mut self.references) {
            let outside = if matches!(usage, Usage::Goto(_)) { sub } else { None };
            let label = [sub, outside].into_iter().find_map(|sub| self.labels.get(&(sub, name.clone())));
            let within = if sub.is_some() { " in this subroutine" } else { "" };
            let (address, data) = *label.ok_or(Error { line, message: format!("there is no label {name}{within}") })?;
            match usage {
                Usage::Goto(mark) | Usage::Gosub(mark) => self.marks[mark.0] = address,
                Usage::Restore(slot) => self.code.numbers[slot as usize] = data as f64,
            }
        }
        for op in &mut self.code.ops {
            if let Op::Jump(target)
            | Op::BranchLess(.., target)
            | Op::BranchAtMost(.., target)
            | Op::BranchEqual(.., target)
            | Op::BranchText(.., target)
            | Op::BranchElement { target, .. }
            | Op::For { exit: target, .. }
            | Op::Next { body: target, .. }
            | Op::Gosub { target, .. } = op
            {
                *target = self.marks[*target as usize];
            }
        }
        Ok(())
    }

    fn ahead(&self, distance: usize) -> &'a Token {
        self.tokens.get(self.at + distance).map_or(&Token::End, |(token, _)| token)
    }

    fn peek(&self) -> &'a Token {
        self.ahead(0)
    }

    fn advance(&mut self) -> &'a Token {
        self.at += 1;
        self.tokens.get(self.at - 1).map_or(&Token::End, |(token, _)| token)
    }

    fn sees(&self, spelling: &str) -> bool {
        self.peek().spelling() == spelling
    }

    /// Passes over these words or signs, which spaces separate, if they all come next.
    fn accept(&mut self, phrase: &str) -> bool {
        let found = phrase.split(' ').enumerate().all(|(index, word)| self.ahead(index).spelling() == word);
        if found {
            self.at += phrase.split(' ').count();
        }
        found
    }

    fn accept_any(&mut self, phrases: &[&str]) -> bool {
        phrases.iter().any(|phrase| self.accept(phrase))
    }

    fn expect(&mut self, phrase: &str) -> Compiled {
        if self.accept(phrase) { Ok(()) } else { Err(self.expected(&format!("`{phrase}`"))) }
    }

    fn expected(&self, wanted: &str) -> Error {
        self.error(format!("expected {wanted}, found {}", self.peek().describe()))
    }

    fn error(&self, message: impl Into<String>) -> Error {
        Error { line: self.current_line(), message: message.into() }
    }

    fn current_line(&self) -> u32 {
        self.tokens.get(self.at).or(self.tokens.last()).map_or(1, |(_, line)| *line)
    }

    fn nested<T>(&mut self, inner: impl FnOnce(&mut Self) -> Compiled<T>) -> Compiled<T> {
        if self.nesting >= MOST_NESTING {
            return Err(self.error("this is nested too deeply"));
        }
        self.nesting += 1;
        let result = inner(self);
        self.nesting -= 1;
        result
    }

    /// One item or more, with commas between them.
    fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Compiled<T>) -> Compiled<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Any number of items in brackets.
    fn bracketed<T>(&mut self, item: impl FnMut(&mut Self) -> Compiled<T>) -> Compiled<Vec<T>> {
        self.expect("(")?;
        let items = if self.sees(")") { Vec::new() } else { self.list(item)? };
        self.expect(")").map(|()| items)
    }

    fn push(&mut self, op: Op) {
        self.code.ops.push(op);
        self.code.lines.push(self.line);
    }

    fn here(&self) -> Address {
        self.code.ops.len() as Address
    }

    fn mark(&mut self) -> Mark {
        self.marks.push(self.here());
        Mark(self.marks.len() - 1)
    }

    fn place(&mut self, mark: Mark) {
        self.marks[mark.0] = self.here();
    }

    fn jump(&mut self, mark: Mark) {
        self.push(Op::Jump(mark.address()));
    }
}

impl Mark {
    /// What stands in an operation until [`Compiler::link`] puts the address there.
    fn address(self) -> Address {
        self.0 as Address
    }
}
