//! Set-Get-Do lines, such as `! U1 getvar "device.languages"`.

use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till};
use nom::character::complete::{char, space0};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Request {
    Get(String),
    Set(String, String),
    Do(String, String),
}

fn quoted(input: &[u8]) -> IResult<&[u8], String> {
    delimited((space0, char('"')), take_till(|byte| byte == b'"'), char('"'))
        .map(|bytes| String::from_utf8_lossy(bytes).into_owned())
        .parse(input)
}

impl Request {
    /// The lines of a `! U` block lack the `! U1`.
    pub fn parse(line: &[u8]) -> Option<Request> {
        let name = || quoted.map(|name| name.to_ascii_lowercase());
        let request = alt((
            preceded(tag_no_case("getvar"), name()).map(Request::Get),
            preceded(tag_no_case("setvar"), (name(), quoted)).map(|(name, value)| Request::Set(name, value)),
            preceded(tag_no_case("do"), (name(), quoted)).map(|(name, value)| Request::Do(name, value)),
        ));
        let lead = (opt((char('!'), space0, tag_no_case("U"), opt(tag("1")))), space0);
        preceded(lead, request).parse(line).ok().map(|(_, request)| request)
    }
}
