//! Set-Get-Do lines, such as `! U1 getvar "device.languages"`.

use label::{Input, Limits};
use nom::branch::alt;
use nom::bytes::complete::{tag, tag_no_case, take_till};
use nom::character::complete::{char, space0};
use nom::combinator::opt;
use nom::sequence::{delimited, preceded};
use nom::{IResult, Parser};

use super::{Item, Marks, Scanner};

/// Doing these changes no setting of the printer's.
const ACTIONS: [&str; 4] = ["device.pause", "device.unpause", "file.dir", "formats.cancel_all"];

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

/// `None` unless the bytes are a request.
pub fn only_asks(bytes: &[u8]) -> Option<bool> {
    let asks = |request: &Request| matches!(request, Request::Get(_)) || ACTIONS.contains(&request.name());
    match Scanner::new(Marks::default(), Limits::default()).next(&mut Input::whole(bytes))? {
        Item::SetGetDo(request, _) => Some(asks(&request)),
        Item::Json(requests, _) => Some(requests.iter().all(asks)),
        Item::Command(_) | Item::Fault(_) => None,
    }
}

impl Request {
    pub fn name(&self) -> &str {
        match self {
            Request::Get(name) | Request::Set(name, _) | Request::Do(name, _) => name,
        }
    }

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
