//! The statements for the window.

use super::expression::Expression;
use super::{Compiled, Compiler};
use crate::bytecode::Kind::{Number, Text};
use crate::bytecode::Native;
use crate::library::drawing;

impl Compiler<'_> {
    /// Compiles the statement that `word` began, if it is one of these.
    pub(super) fn graphics(&mut self, word: &str) -> Compiled<bool> {
        match word {
            "open" if self.accept("window") => self.with_options(drawing::open, 2, 1)?,
            "close" if self.accept("window") => self.command(drawing::close, &[]),
            "close" if self.accept("curve") => self.command(drawing::close_curve, &[]),
            "new" if self.accept("curve") => self.command(drawing::new_curve, &[]),
            "clear" if self.accept("window") => self.command(drawing::clear, &[]),
            "clear" if self.accept("screen") => {}
            "window" => self.window()?,
            "putbit" => self.put_bits()?,
            "font" => self.with(drawing::font, &[Text])?,
            "text" => self.with_options(drawing::text, 2, 3)?,
            "clear" | "fill" | "filled" | "dot" | "line" | "rect" | "rectangle" | "box" => self.figure()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// Some numbers, and then at most so many strings.
    fn with_options(&mut self, native: Native, numbers: usize, strings: usize) -> Compiled {
        let mut arguments = self.arguments(&vec![Number; numbers])?;
        while arguments.len() < numbers + strings && self.accept(",") {
            arguments.push(self.typed(Text)?);
        }
        self.command(native, &arguments);
        Ok(())
    }

    fn put_bits(&mut self) -> Compiled {
        let mut arguments = vec![self.typed(Text)?];
        if !self.accept_any(&["to", ","]) {
            return Err(self.expected("`to`"));
        }
        arguments.extend(self.arguments(&[Number, Number])?);
        if self.accept(",") {
            arguments.push(self.typed(Text)?);
        }
        self.command(drawing::put_bits, &arguments);
        Ok(())
    }

    fn window(&mut self) -> Compiled {
        let actions: [(&str, Native); 4] = [
            ("transfer to", drawing::transfer_to),
            ("transfer from", drawing::transfer_from),
            ("write to", drawing::write),
            ("read from", drawing::read),
        ];
        match actions.into_iter().find(|(phrase, _)| self.accept(phrase)) {
            Some((_, native)) => self.with(native, &[Text]),
            None => Err(self.expected("`transfer to`, `transfer from`, `write to` or `read from`")),
        }
    }

    /// The natives take whether to clear, whether to fill, and the coordinates.
    fn figure(&mut self) -> Compiled {
        self.at -= 1;
        let (mut clear, mut fill) = (false, false);
        while matches!(self.peek().spelling(), "clear" | "fill" | "filled") {
            *if self.advance().spelling() == "clear" { &mut clear } else { &mut fill } = true;
        }
        let mut arguments: Vec<Expression> = [clear, fill].map(|flag| self.constant(f64::from(flag)).into()).into();
        self.refuse_absent(self.peek().spelling())?;
        let (native, two_points): (Native, bool) = if self.accept("dot") {
            (drawing::dot, false)
        } else if self.accept("line") {
            self.accept("to");
            (drawing::line, false)
        } else if self.accept_any(&["rectangle", "rect", "box"]) {
            (drawing::rectangle, true)
        } else {
            return Err(self.expected("`dot`, `line` or `rectangle`"));
        };
        arguments.extend(self.arguments(&[Number, Number])?);
        if self.accept_any(&["to", ","]) {
            arguments.extend(self.arguments(&[Number, Number])?);
        } else if two_points {
            return Err(self.expected("`to`"));
        }
        self.command(native, &arguments);
        Ok(())
    }
}
