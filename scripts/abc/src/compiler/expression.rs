//! Reads an expression into a tree, and checks its types.

use super::lexer::Token;
use super::{Compiled, Compiler};
use crate::bytecode::{Kind, Native, Op, Operand, Relation, Slot};
use crate::library::{self, Body, numbers, strings};

/// A tree is walked recursively, so its height is bounded.
const MOST_HEIGHT: usize = 500;

/// Words that are never the name of a variable.
const RESERVED: &str = "and as break case continue data default dim do else elseif elsif end endif exit fi for gosub goto \
    if input label local loop next not on or print read repeat restore return static step sub switch then to until using \
    wend while";

pub struct Expression {
    pub kind: Kind,
    pub form: Form,
    pub parts: Vec<Expression>,
    /// Working it out may change a variable.
    pub has_effects: bool,
    height: usize,
}

#[derive(Clone, Copy)]
pub enum Form {
    Variable(Slot),
    /// A constant, or a value that is already worked out.
    Fixed(Slot),
    /// The parts are the array and its indices.
    Element,
    Function(Body),
    /// A function that also changes its first argument.
    Consuming(Native),
    Join,
    Compare(Relation),
    And,
    Or,
    Not,
    Call(u32),
    Execute,
}

impl Expression {
    pub fn new(kind: Kind, form: Form, parts: Vec<Expression>) -> Expression {
        let has_effects = matches!(form, Form::Call(_) | Form::Execute | Form::Consuming(_))
            || parts.iter().any(|part| part.has_effects);
        let height = 1 + parts.iter().map(|part| part.height).max().unwrap_or(0);
        Expression { kind, form, parts, has_effects, height }
    }

    pub fn variable(operand: Operand) -> Expression {
        Expression::new(operand.kind, Form::Variable(operand.slot), Vec::new())
    }

    pub fn is_assignable(&self) -> bool {
        matches!(self.form, Form::Variable(_) | Form::Element) && matches!(self.kind, Kind::Number | Kind::Text)
    }
}

impl From<Operand> for Expression {
    fn from(operand: Operand) -> Expression {
        Expression::new(operand.kind, Form::Fixed(operand.slot), Vec::new())
    }
}

const NEGATION: u8 = 3;
const COMPARISON: u8 = 4;
/// In Yabasic 2.722 a minus sign binds tighter than `^`.
const SIGN: u8 = 8;

fn operator(spelling: &str) -> Option<(u8, Form)> {
    let compare = |relation| (COMPARISON, Form::Compare(relation));
    let arithmetic = |op| Form::Function(Body::BinaryOp(op));
    Some(match spelling {
        "or" => (1, Form::Or),
        "and" => (2, Form::And),
        "=" | "==" => compare(Relation::Equal),
        "<>" | "!=" => compare(Relation::Unequal),
        "<" => compare(Relation::Less),
        "<=" => compare(Relation::AtMost),
        ">" => compare(Relation::Greater),
        ">=" => compare(Relation::AtLeast),
        "+" => (5, arithmetic(Op::Add)),
        "-" => (5, arithmetic(Op::Subtract)),
        "*" => (6, arithmetic(Op::Multiply)),
        "/" => (6, arithmetic(Op::Divide)),
        "^" | "**" => (7, Form::Function(Body::Native(numbers::power))),
        _ => return None,
    })
}

pub fn is_reserved(word: &str) -> bool {
    RESERVED.split(' ').any(|reserved| reserved == word)
}

impl<'a> Compiler<'a> {
    pub(super) fn expression(&mut self) -> Compiled<Expression> {
        self.binding(0)
    }

    pub(super) fn typed(&mut self, kind: Kind) -> Compiled<Expression> {
        let expression = self.expression()?;
        self.checked(expression, kind)
    }

    pub(super) fn number(&mut self) -> Compiled<Expression> {
        self.typed(Kind::Number)
    }

    /// A number or a string.
    pub(super) fn scalar(&mut self) -> Compiled<Expression> {
        let expression = self.expression()?;
        if expression.kind == Kind::Text { Ok(expression) } else { self.checked(expression, Kind::Number) }
    }

    pub(super) fn checked(&self, expression: Expression, kind: Kind) -> Compiled<Expression> {
        if expression.kind == kind {
            Ok(expression)
        } else {
            Err(self.error(format!("expected {}, found {}", kind.name(), expression.kind.name())))
        }
    }

    pub(super) fn name(&mut self) -> Compiled<&'a str> {
        match self.peek() {
            Token::Word(name, lower) if !is_reserved(lower) => {
                self.advance();
                Ok(name)
            }
            _ => Err(self.expected("a name")),
        }
    }

    /// An expression whose operators all bind tighter than `floor`.
    fn binding(&mut self, floor: u8) -> Compiled<Expression> {
        let mut left = self.nested(Self::prefixed)?;
        while let Some((strength, form)) = operator(self.peek().spelling()).filter(|(strength, _)| *strength > floor) {
            let joins = self.advance().spelling() == "+" && left.kind == Kind::Text;
            let right = self.binding(strength)?;
            left = if joins {
                strings_joined(left, self.checked(right, Kind::Text)?)
            } else {
                let kind = if strength == COMPARISON && left.kind == Kind::Text { Kind::Text } else { Kind::Number };
                Expression::new(Kind::Number, form, vec![self.checked(left, kind)?, self.checked(right, kind)?])
            };
            if left.height.max(left.parts.len()) > MOST_HEIGHT {
                return Err(self.error("the expression is too long"));
            }
        }
        Ok(left)
    }

    fn prefixed(&mut self) -> Compiled<Expression> {
        let (strength, form) = if self.accept_any(&["not", "!"]) {
            (NEGATION, Form::Not)
        } else if self.accept("-") {
            (SIGN, Form::Function(Body::Unary(|x| -x)))
        } else if self.accept("+") {
            (SIGN, Form::Function(Body::Unary(|x| x)))
        } else {
            return self.primary();
        };
        let operand = self.binding(strength)?;
        Ok(Expression::new(Kind::Number, form, vec![self.checked(operand, Kind::Number)?]))
    }

    pub(super) fn primary(&mut self) -> Compiled<Expression> {
        let called = self.ahead(1).spelling() == "(";
        match self.advance() {
            Token::Number(number) => Ok(self.constant(*number).into()),
            Token::Text(text) => Ok(self.text_constant(text).into()),
            Token::Sign("(") => {
                let inner = self.expression()?;
                self.expect(")").map(|()| inner)
            }
            Token::Word(name, lower) if called && (!is_reserved(lower) || library::has(lower)) => {
                self.applied(name, lower)
            }
            Token::Word(name, lower) if !is_reserved(lower) => self.bare(name, lower),
            _ => {
                self.at -= 1;
                Err(self.expected("a value"))
            }
        }
    }

    fn bare(&mut self, name: &str, lower: &str) -> Compiled<Expression> {
        if let (Some(scope), "numparams" | "numparam") = (&self.scope, lower) {
            return Ok(Operand { kind: Kind::Number, slot: self.code.subs[scope.sub].count }.into());
        }
        Ok(match numbers::constant(lower) {
            Some(number) => self.constant(number).into(),
            None if library::needs_no_brackets(lower) => self.function(lower, Vec::new())?,
            None => Expression::variable(self.variable(name, Kind::of(name))),
        })
    }

    /// A name with brackets. The program's own names come first, so that later functions of Yabasic break nothing.
    fn applied(&mut self, name: &str, lower: &str) -> Compiled<Expression> {
        let kind = Kind::of(name);
        let mut arguments = Vec::new();
        self.bracketed(|compiler| {
            compiler.accept("#");
            arguments.push(compiler.expression()?);
            if lower == "getbit$" && compiler.accept("to") {
                arguments.push(compiler.expression()?);
            }
            Ok(())
        })?;
        if let Some(&sub) = self.subs.get(name) {
            return Ok(Expression::new(kind, Form::Call(sub as u32), arguments));
        }
        if matches!(lower, "execute" | "execute$") && arguments.first().is_some_and(|name| name.kind == Kind::Text) {
            return Ok(Expression::new(kind, Form::Execute, arguments));
        }
        if self.known(name, kind.array()).is_none() {
            self.refuse_absent(lower)?;
            if library::has(lower) {
                return self.function(lower, arguments);
            }
        }
        let array = self.variable(name, kind.array()).into();
        if arguments.is_empty() {
            return Ok(array);
        }
        arguments = arguments.into_iter().map(|index| self.checked(index, Kind::Number)).collect::<Compiled<_>>()?;
        arguments.insert(0, array);
        Ok(Expression::new(kind, Form::Element, arguments))
    }

    pub(super) fn refuse_absent(&self, word: &str) -> Compiled {
        let absent = ["system", "system$", "compile", "import", "circle", "getscreen$", "putscreen", "bind", "at"];
        if absent.contains(&word) { Err(self.error(format!("abc has no {}", word.to_uppercase()))) } else { Ok(()) }
    }

    pub(super) fn function(&mut self, name: &str, arguments: Vec<Expression>) -> Compiled<Expression> {
        let kinds: Vec<Kind> = arguments.iter().map(|argument| argument.kind).collect();
        let body = library::find(name, &kinds).map_err(|message| self.error(message))?;
        let form = match body {
            Body::Native(native) if strings::consumes(name) => {
                if !arguments[0].is_assignable() {
                    return Err(self.error(format!("{name} takes its first field from a variable")));
                }
                Form::Consuming(native)
            }
            _ => Form::Function(body),
        };
        Ok(Expression::new(Kind::of(name), form, arguments))
    }
}

fn strings_joined(left: Expression, right: Expression) -> Expression {
    let mut parts = if matches!(left.form, Form::Join) { left.parts } else { vec![left] };
    parts.push(right);
    Expression::new(Kind::Text, Form::Join, parts)
}
