//! Branches, loops and jumps.

use super::expression::{Expression, Form};
use super::lexer::Token;
use super::{Breakable, Compiled, Compiler, Mark, Reference, Usage};
use crate::bytecode::{Kind, Op, Relation};

impl Compiler<'_> {
    /// Compiles the statement that `word` began, if it is one of these.
    pub(super) fn control(&mut self, word: &str) -> Compiled<bool> {
        match word {
            "if" => self.conditional(),
            "for" => self.counted_loop(),
            "while" => self.guarded_loop(),
            "repeat" | "do" => self.open_loop(word),
            "switch" => self.switch(),
            "break" => self.leave(),
            "continue" => self.go_round(),
            "label" => self.define_label(),
            "goto" | "gosub" => self.go(word == "gosub", self.here() + 1),
            "on" => self.select(),
            "return" => self.give_back(),
            _ => return Ok(false),
        }
        .map(|()| true)
    }

    pub(super) fn close(&mut self, phrases: &[&str], opener: &str, opened: u32) -> Compiled {
        if self.accept_any(phrases) {
            Ok(())
        } else {
            Err(self.expected(&format!("`{}` for the `{opener}` in line {opened}", phrases[0])))
        }
    }

    /// Reads a condition, and jumps to `target` unless it holds.
    fn unless(&mut self, target: Mark) -> Compiled {
        let condition = self.number()?;
        self.branch(&condition, false, target);
        Ok(())
    }

    fn conditional(&mut self) -> Compiled {
        let (opened, mut otherwise, done) = (self.line, self.mark(), self.mark());
        self.unless(otherwise)?;
        if !self.accept("then") {
            return self.rest_of_line().map(|()| self.place(otherwise));
        }
        self.block()?;
        while self.accept_any(&["elsif", "elseif"]) {
            self.jump(done);
            self.place(otherwise);
            otherwise = self.mark();
            self.unless(otherwise)?;
            self.accept("then");
            self.block()?;
        }
        if self.sees("else") {
            self.jump(done);
        }
        self.place(otherwise);
        if self.accept("else") {
            self.block()?;
        }
        self.place(done);
        self.close(&["endif", "end if", "fi"], "if", opened)
    }

    fn body(&mut self, exit: Mark, again: Option<Mark>) -> Compiled {
        self.breakables.push(Breakable { exit, again });
        self.block()?;
        self.breakables.pop();
        Ok(())
    }

    /// The limit and the step are worked out anew on every pass.
    fn counted_loop(&mut self) -> Compiled {
        let (opened, name) = (self.line, self.name()?);
        let variable = self.variable(name, Kind::of(name));
        let (counter, target) = (variable.slot, self.checked(Expression::variable(variable), Kind::Number)?);
        let start = self.expect("=").and_then(|()| self.number())?;
        let limit = self.expect("to").and_then(|()| self.number())?;
        let bounds = [limit, if self.accept("step") { self.number()? } else { self.constant(1.0).into() }];
        let (again, exit) = (self.mark(), self.mark());
        self.assign(target, start);
        let first = self.values(&bounds);
        self.push(Op::For { counter, limit: first[0].slot, step: first[1].slot, exit: exit.address() });
        let body = self.mark();
        self.body(exit, Some(again))?;
        self.close(&["next"], "for", opened)?;
        if !self.at_statement_end() && self.name()? != name {
            return Err(self.error(format!("this `next` belongs to `for {name}` in line {opened}")));
        }
        self.place(again);
        self.line = opened;
        let later = self.values(&bounds);
        self.push(Op::Next { counter, limit: later[0].slot, step: later[1].slot, body: body.address() });
        self.place(exit);
        Ok(())
    }

    /// The condition stands at both ends, so that a pass takes one jump.
    fn guarded_loop(&mut self) -> Compiled {
        let (opened, again, exit) = (self.line, self.mark(), self.mark());
        let condition = self.number()?;
        self.branch(&condition, false, exit);
        let body = self.mark();
        self.body(exit, Some(again))?;
        self.close(&["wend", "end while"], "while", opened)?;
        self.place(again);
        self.line = opened;
        self.branch(&condition, true, body);
        self.place(exit);
        Ok(())
    }

    fn open_loop(&mut self, word: &str) -> Compiled {
        let (opened, top, exit) = (self.line, self.mark(), self.mark());
        let again = if word == "repeat" { self.mark() } else { top };
        self.body(exit, Some(again))?;
        if word == "repeat" {
            self.close(&["until"], word, opened)?;
            self.place(again);
            self.unless(top)?;
        } else {
            self.close(&["loop"], word, opened)?;
            self.jump(top);
        }
        self.place(exit);
        Ok(())
    }

    /// A case without BREAK runs on into the next.
    fn switch(&mut self) -> Compiled {
        let (opened, value) = (self.line, self.scalar()?);
        let (subject, mut test, exit) = (self.private(value.kind), self.mark(), self.mark());
        self.value_into(&value, subject);
        self.jump(test);
        self.body(exit, None)?;
        while self.accept("case") {
            let (sides, matched) = (vec![subject.into(), self.typed(subject.kind)?], self.mark());
            self.jump(matched);
            self.place(test);
            test = self.mark();
            self.branch(&Expression::new(Kind::Number, Form::Compare(Relation::Equal), sides), false, test);
            self.place(matched);
            self.body(exit, None)?;
        }
        self.place(test);
        if self.accept("default") {
            self.body(exit, None)?;
        }
        self.place(exit);
        self.close(&["end switch"], "switch", opened)
    }

    fn leave(&mut self) -> Compiled {
        let mut levels = 1;
        if let Token::Number(number) = self.peek() {
            levels = *number as usize;
            self.advance();
        }
        let left = self.breakables.len().checked_sub(levels).and_then(|index| self.breakables.get(index));
        let exit = left.ok_or_else(|| self.error("there is no loop or switch for this `break` to leave"))?.exit;
        self.jump(exit);
        Ok(())
    }

    fn go_round(&mut self) -> Compiled {
        let again = self.breakables.iter().rev().find_map(|breakable| breakable.again);
        again.map(|again| self.jump(again)).ok_or_else(|| self.error("`continue` belongs in a loop"))
    }

    fn label_name(&mut self) -> Compiled<String> {
        if let Token::Number(number) | Token::LineNumber(number) = self.peek() {
            self.advance();
            return Ok(number.to_string());
        }
        self.name().map(str::to_owned)
    }

    pub(super) fn define_label(&mut self) -> Compiled {
        let key = (self.scope.as_ref().map(|scope| scope.sub), self.label_name()?);
        match self.labels.insert(key.clone(), (self.here(), self.code.data.len())) {
            Some(_) => Err(self.error(format!("the label {} is defined twice", key.1))),
            None => Ok(()),
        }
    }

    pub(super) fn refer(&mut self, usage: Usage) -> Compiled {
        let (name, sub) = (self.label_name()?, self.scope.as_ref().map(|scope| scope.sub));
        self.references.push(Reference { name, sub, line: self.line, usage });
        Ok(())
    }

    fn go(&mut self, returns: bool, back: u32) -> Compiled {
        let mark = self.mark();
        self.push(if returns { Op::Gosub { target: mark.address(), back } } else { Op::Jump(mark.address()) });
        self.refer(if returns { Usage::Gosub(mark) } else { Usage::Goto(mark) })
    }

    fn select(&mut self) -> Compiled {
        if self.accept_any(&["interrupt break", "interrupt continue"]) {
            return Ok(());
        }
        let choice = self.number()?;
        let (choice, returns) = (self.value(&choice).slot, self.accept("gosub"));
        if !returns {
            self.expect("goto")?;
        }
        let count = 1 + (0..).take_while(|index| self.ahead(2 * index + 1).spelling() == ",").count() as u32;
        self.push(Op::Select { choice, count });
        let back = self.here() + count;
        self.list(|compiler| compiler.go(returns, back)).map(drop)
    }

    fn give_back(&mut self) -> Compiled {
        let mut value = None;
        if !self.at_statement_end() {
            let scope = self.scope.as_ref().ok_or_else(|| self.error("only a subroutine returns a value"))?;
            let expression = self.typed(Kind::of(&self.code.subs[scope.sub].name))?;
            value = Some(self.value(&expression));
        }
        self.push(Op::Return(value));
        Ok(())
    }
}
