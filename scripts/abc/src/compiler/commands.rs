//! The statements for streams, files and the printer.

use super::expression::Expression;
use super::lexer::Token;
use super::{Compiled, Compiler};
use crate::bytecode::{Kind, Native, Operand};
use crate::library::{files, printer, program, transfer};

impl Compiler<'_> {
    /// Compiles the statement that `word` began, if it is one of these.
    pub(super) fn input_output(&mut self, word: &str) -> Compiled<bool> {
        match word {
            "print" | "?" => self.print()?,
            "input" => self.input(transfer::input_word)?,
            "line" if self.accept("input") => self.input(transfer::input_line)?,
            "open" if !self.sees("window") => self.open()?,
            "close" if !self.sees("window") && !self.sees("curve") => self.on_stream(files::close)?,
            "flush" => self.on_stream(transfer::flush)?,
            "seek" => self.seek()?,
            "poke" => self.poke()?,
            "erase" => self.with(files::erase, &[Kind::Text])?,
            "jput" => self.with(printer::jput, &[Kind::Text])?,
            "pause" | "wait" | "sleep" => self.with(program::pause, &[Kind::Number])?,
            "error" => self.with(program::fail, &[Kind::Text])?,
            "exit" if !self.at_statement_end() => self.with(program::exit, &[Kind::Number])?,
            "end" | "exit" => self.command(program::exit, &[]),
            "sound" => self.typed(Kind::Text).map(drop)?,
            "beep" | "bell" => {}
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A command whose arguments have these kinds.
    pub(super) fn with(&mut self, native: Native, kinds: &[Kind]) -> Compiled {
        let arguments = self.arguments(kinds)?;
        self.command(native, &arguments);
        Ok(())
    }

    pub(super) fn arguments(&mut self, kinds: &[Kind]) -> Compiled<Vec<Expression>> {
        let argument = |(index, kind): (usize, &Kind)| {
            if index > 0 {
                self.expect(",")?;
            }
            self.typed(*kind)
        };
        kinds.iter().enumerate().map(argument).collect()
    }

    fn stream(&mut self) -> Compiled<Expression> {
        self.accept("#");
        self.number()
    }

    fn on_stream(&mut self, native: Native) -> Compiled {
        self.stream().map(|stream| self.command(native, &[stream]))
    }

    /// The `#1` of PRINT and INPUT, which needs no comma after it; else stream 0.
    fn leading_stream(&mut self) -> Compiled<Operand> {
        if !self.accept("#") {
            return Ok(self.constant(0.0));
        }
        let stream = match self.peek() {
            Token::Word(..) => self.name().map(|name| self.variable(name, Kind::of(name)).into())?,
            _ => self.primary()?,
        };
        self.accept(",");
        self.checked(stream, Kind::Number).map(|stream| self.value(&stream))
    }

    fn print(&mut self) -> Compiled {
        let (stream, mut ending) = (self.leading_stream()?, "\n");
        while !self.at_statement_end() && !self.sees(";") {
            let mut arguments = vec![stream.into(), self.scalar()?];
            if arguments[1].kind == Kind::Number && self.accept("using") {
                arguments.extend(self.formats()?);
            }
            self.command(transfer::print, &arguments);
            ending = if self.accept(",") { "\t" } else { "\n" };
            if ending == "\n" {
                break;
            }
        }
        if ending == "\t" || !self.accept(";") {
            let ending = self.text_constant(ending);
            self.command(transfer::print, &[stream.into(), ending.into()]);
        }
        Ok(())
    }

    /// `using "##"` or `using("##", ",.")`.
    fn formats(&mut self) -> Compiled<Vec<Expression>> {
        let start = self.at;
        match self.bracketed(|compiler| compiler.typed(Kind::Text)) {
            Ok(formats) if formats.len() == 2 => Ok(formats),
            _ => {
                self.at = start;
                self.arguments(&[Kind::Text])
            }
        }
    }

    fn input(&mut self, native: Native) -> Compiled {
        let mut arguments = vec![self.leading_stream()?];
        if let Token::Text(prompt) = self.peek() {
            self.advance();
            self.accept_any(&[",", ";"]);
            arguments.push(self.text_constant(prompt));
        }
        let prompt: Vec<Expression> = arguments.iter().map(|&operand| operand.into()).collect();
        self.command(transfer::prompt, &prompt);
        self.receive(native, &arguments[..1])?;
        while self.accept(",") {
            self.receive(native, &arguments[..1])?;
        }
        Ok(())
    }

    fn open(&mut self) -> Compiled {
        let start = self.at;
        if self.sees("(") {
            self.at -= 1;
            if let Some(call) = self.primary().ok().filter(|_| self.at_statement_end()) {
                self.value(&call);
                return Ok(());
            }
            self.at = start;
        }
        self.accept("#");
        let mut arguments = self.list(Self::scalar)?;
        if self.accept("for") {
            let modes = [("reading", "r"), ("writing", "w"), ("appending", "a")];
            let mode = modes
                .iter()
                .find(|(word, _)| self.accept(word))
                .ok_or_else(|| self.expected("`reading` or `writing`"))?;
            arguments.push(self.text_constant(mode.1).into());
            self.expect("as")?;
            arguments.insert(0, self.stream()?);
        }
        let call = self.function("open", arguments)?;
        self.command(files::open_or_fail, &call.parts);
        Ok(())
    }

    fn seek(&mut self) -> Compiled {
        self.accept("#");
        let arguments = self.list(Self::scalar)?;
        let call = self.function("seek", arguments)?;
        self.command(files::seek_or_fail, &call.parts);
        Ok(())
    }

    fn poke(&mut self) -> Compiled {
        self.accept("#");
        let place = self.scalar()?;
        let native = if place.kind == Kind::Text { printer::poke } else { transfer::poke };
        let value = self.expect(",").and_then(|()| self.scalar())?;
        self.command(native, &[place, value]);
        Ok(())
    }
}
