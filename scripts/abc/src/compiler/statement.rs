//! Blocks, assignments, declarations and data.

use super::expression::{Expression, Form, is_reserved};
use super::lexer::Token;
use super::slots::Scope;
use super::{Compiled, Compiler, Usage};
use crate::bytecode::{Datum, Kind, Native, Op, Operand};
use crate::library::{Body, arrays, program, strings};

const CLOSING: [&str; 11] =
    ["else", "elsif", "elseif", "endif", "fi", "next", "wend", "until", "loop", "case", "default"];

impl Compiler<'_> {
    /// Statements up to a word that closes a block.
    pub(super) fn block(&mut self) -> Compiled {
        loop {
            self.rest_of_line()?;
            if *self.peek() != Token::LineEnd {
                return Ok(());
            }
            self.advance();
        }
    }

    pub(super) fn rest_of_line(&mut self) -> Compiled {
        loop {
            self.line = self.current_line();
            if let Token::LineNumber(_) = self.peek() {
                self.define_label()?;
            } else if !self.accept(":") {
                if self.at_statement_end() {
                    return Ok(());
                }
                self.release_temporaries();
                let is_label = self.sees("label");
                self.nested(Self::statement)?;
                if !self.at_statement_end() && !is_label {
                    return Err(self.expected("the end of the statement"));
                }
            }
        }
    }

    pub(super) fn at_statement_end(&self) -> bool {
        let spelling = self.peek().spelling();
        matches!(self.peek(), Token::LineEnd | Token::End | Token::Sign(":"))
            || CLOSING.contains(&spelling)
            || (spelling == "end" && matches!(self.ahead(1).spelling(), "if" | "sub" | "while" | "switch"))
    }

    fn statement(&mut self) -> Compiled {
        let (token, next) = (self.peek(), self.ahead(1).spelling());
        let is_own = matches!(token, Token::Word(name, _) if next == "(" && self.subs.contains_key(name));
        if is_own || (next == "=" && !is_reserved(token.spelling())) {
            return self.assignment_or_call();
        }
        let word = self.advance().spelling();
        match word {
            "let" => self.assignment_or_call(),
            "dim" | "redim" => self.list(Self::dimension).map(drop),
            "local" | "static" if self.scope.is_none() => Err(self.error(format!("`{word}` belongs in a subroutine"))),
            "local" | "static" => self.list(|compiler| compiler.local(word == "static")).map(drop),
            "export" => self.expect("sub").and_then(|()| self.sub()),
            "sub" => self.sub(),
            "data" => self.list(Self::datum).map(drop),
            "read" => self.list(|compiler| compiler.receive(program::read, &[])).map(drop),
            "restore" => self.restore(),
            "mid$" | "left$" | "right$" => self.overwrite(word),
            _ if self.control(word)? || self.input_output(word)? || self.graphics(word)? => Ok(()),
            _ => {
                self.at -= 1;
                if next != "(" {
                    self.refuse_absent(word)?;
                }
                self.assignment_or_call()
            }
        }
    }

    fn assignment_or_call(&mut self) -> Compiled {
        let Token::Word(name, _) = self.peek() else { return Err(self.expected("a statement")) };
        let target = self.primary()?;
        if target.is_assignable() && self.accept("=") {
            let value = self.typed(target.kind)?;
            self.assign(target, value);
        } else if matches!(target.form, Form::Variable(_) | Form::Fixed(_))
            && self.tokens[self.at - 1].0.spelling() != ")"
        {
            return Err(self.error(format!("`{name}` is not a command, and nothing is assigned to it")));
        } else if let Form::Fixed(_) = target.form {
            // An unknown subroutine is an error only when it is reached.
            let message = self.text_constant(&format!("there is no subroutine {name}"));
            self.command(program::fail, &[message.into()]);
        } else {
            self.value(&target);
        }
        Ok(())
    }

    /// Lets a native give a value to the variable or element that comes next.
    pub(super) fn receive(&mut self, native: Native, arguments: &[Operand]) -> Compiled {
        let target = self.primary()?;
        if !target.is_assignable() {
            return Err(self.error("expected a variable"));
        }
        let arguments = arguments.iter().map(|&operand| operand.into()).collect();
        let value = Expression::new(target.kind, Form::Function(Body::Native(native)), arguments);
        self.assign(target, value);
        Ok(())
    }

    fn overwrite(&mut self, function: &str) -> Compiled {
        let arguments = self.bracketed(Self::expression)?;
        let mut arguments = self.function(function, arguments)?.parts;
        if !arguments[0].is_assignable() {
            return Err(self.error("only a part of a variable can be assigned to"));
        }
        self.expect("=")?;
        arguments.insert(1, self.typed(Kind::Text)?);
        let native = match function {
            "left$" => strings::overwrite_left,
            "right$" => strings::overwrite_right,
            _ => strings::overwrite_middle,
        };
        let unused = self.temporary(Kind::Number);
        self.consume(native, &arguments, unused);
        Ok(())
    }

    fn dimension(&mut self) -> Compiled {
        let name = self.name()?;
        let array = self.variable(name, Kind::of(name).array());
        self.bounds(array)
    }

    fn bounds(&mut self, array: Operand) -> Compiled {
        let mut arguments = self.bracketed(Self::number)?;
        if !(1..=10).contains(&arguments.len()) {
            return Err(self.error("an array has 1 to 10 dimensions"));
        }
        arguments.insert(0, array.into());
        self.command(arrays::dimension, &arguments);
        Ok(())
    }

    fn local(&mut self, is_static: bool) -> Compiled {
        let name = self.name()?;
        if self.sees("(") {
            let array = self.declare(name, Kind::of(name).array(), is_static);
            return self.bounds(array);
        }
        let variable = self.declare(name, Kind::of(name), is_static);
        if !is_static && self.accept("=") {
            let value = self.typed(variable.kind)?;
            self.value_into(&value, variable);
        }
        Ok(())
    }

    fn sub(&mut self) -> Compiled {
        if self.scope.is_some() {
            return Err(self.error("a subroutine cannot be defined inside another"));
        }
        let (opened, name, past) = (self.line, self.name()?, self.mark());
        let index = *self.subs.get(name).ok_or_else(|| self.error("a subroutine cannot start here"))?;
        self.jump(past);
        self.scope = Some(Scope::of(index));
        let outer = std::mem::take(&mut self.breakables);
        self.code.subs[index].count = self.private(Kind::Number).slot;
        self.code.subs[index].entry = self.here();
        self.code.subs[index].parameters = self.bracketed(|compiler| {
            let name = compiler.name()?;
            let kind = if compiler.accept("( )") { Kind::of(name).array() } else { Kind::of(name) };
            Ok(compiler.declare(name, kind, false))
        })?;
        self.block()?;
        self.close(&["end sub"], "sub", opened)?;
        self.push(Op::Leave);
        self.place(past);
        (self.scope, self.breakables) = (None, outer);
        Ok(())
    }

    fn datum(&mut self) -> Compiled {
        let sign = if !self.accept("+") && self.accept("-") { -1.0 } else { 1.0 };
        self.code.data.push(match self.peek() {
            Token::Number(number) => Datum::Number(sign * number),
            Token::Text(text) => Datum::Text(text.chars().collect()),
            _ => return Err(self.expected("a number or a string")),
        });
        self.advance();
        Ok(())
    }

    fn restore(&mut self) -> Compiled {
        let position = self.fresh(Kind::Number);
        if !self.at_statement_end() {
            self.refer(Usage::Restore(position.slot))?;
        }
        self.command(program::restore, &[position.into()]);
        Ok(())
    }
}
