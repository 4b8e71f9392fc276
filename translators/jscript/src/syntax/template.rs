//! Field data: text, and content fields in square brackets.

use nom::branch::alt;
use nom::bytes::complete::{is_not, tag};
use nom::character::complete::char;
use nom::combinator::{consumed, recognize};
use nom::multi::many0_count;
use nom::sequence::delimited;
use nom::{IResult, Parser};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    Text(String),
    Call(Call),
}

/// A function or the name of a field. If it turns out to be neither, it prints as it was written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub name: String,
    /// What follows the colon or comma after the name.
    pub arguments: String,
    pub has_colon: bool,
    pub written: String,
    pub column: usize,
}

impl Call {
    pub fn list(&self) -> Vec<&str> {
        if self.arguments.is_empty() { Vec::new() } else { self.arguments.split(',').collect() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Template {
    pub parts: Vec<Part>,
}

/// A query may hold brackets of its own; nothing else does.
fn bracket(text: &str) -> IResult<&str, &str> {
    let inner = || delimited(char('['), is_not("[]"), char(']'));
    let query = recognize((tag("SQL"), many0_count(alt((is_not("[]"), inner())))));
    delimited(char('['), alt((query, is_not("[]"))), char(']')).parse(text)
}

impl Template {
    /// `column` is where `text` starts in its line.
    pub fn parse(text: &str, column: usize) -> Template {
        let (mut parts, mut plain, mut at) = (Vec::new(), 0, 0);
        while let Some(offset) = text[at..].find('[') {
            at += offset;
            let Ok((_, (written, inside))) = consumed(bracket).parse(&text[at..]) else {
                at += 1;
                continue;
            };
            parts.extend((plain < at).then(|| Part::Text(text[plain..at].to_owned())));
            let (name, arguments) = inside.split_once([':', ',']).unwrap_or((inside, ""));
            parts.push(Part::Call(Call {
                name: name.trim().to_owned(),
                arguments: arguments.to_owned(),
                has_colon: inside[name.len()..].starts_with(':'),
                written: written.to_owned(),
                column: column + at,
            }));
            at += written.len();
            plain = at;
        }
        parts.extend((plain < text.len()).then(|| Part::Text(text[plain..].to_owned())));
        Template { parts }
    }

    pub fn calls(&self) -> impl Iterator<Item = &Call> {
        self.parts.iter().filter_map(|part| if let Part::Call(call) = part { Some(call) } else { None })
    }

    pub fn uses(&self, names: &[&str]) -> bool {
        self.calls().any(|call| names.contains(&call.name.as_str()))
    }
}
