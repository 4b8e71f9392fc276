//! The commands that start with ESC.

use nom::branch::alt;
use nom::bytes::streaming::{tag, take, take_while_m_n};
use nom::combinator::value;
use nom::sequence::delimited;
use nom::{IResult, Parser};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Escape {
    Reset,
    Pause,
    Resume,
    CodePage(String),
    Input(String),
    Outputs,
    /// Any other ESC and one byte.
    Letter(u8),
}

/// Parses what follows an ESC byte.
pub fn escape(bytes: &[u8]) -> IResult<&[u8], Escape> {
    let argument = |name| {
        let text = take_while_m_n(0, 32, |byte: u8| byte != b';' && !byte.is_ascii_control());
        delimited(tag(name), text, tag(";")).map(|text| String::from_utf8_lossy(text).trim().to_owned())
    };
    alt((
        value(Escape::Reset, tag("!\x1b!")),
        value(Escape::Pause, tag("p1")),
        value(Escape::Resume, tag("p0")),
        value(Escape::Outputs, tag("xout")),
        argument("xin").map(Escape::Input),
        argument("o").map(Escape::CodePage),
        take(1usize).map(|letter: &[u8]| Escape::Letter(letter[0])),
    ))
    .parse(bytes)
}
