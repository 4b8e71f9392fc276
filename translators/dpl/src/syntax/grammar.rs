//! Where each command and record ends. Every parser asks for more input rather than guess.

use nom::branch::alt;
use nom::bytes::streaming::{tag, take, take_till, take_until, take_while};
use nom::character::streaming::one_of;
use nom::combinator::{peek, recognize, value, verify};
use nom::error::Error;
use nom::multi::{fold_many_m_n, many0_count, many1_count};
use nom::number::streaming::u8 as byte;
use nom::sequence::{delimited, terminated};
use nom::{IResult, Parser};

use super::{ESC, Header, SOH, STX, number};
use crate::commands::{Arguments, Level, look_up};

pub enum Token<'a> {
    Command {
        level: Level,
        name: &'a [u8],
        arguments: &'a [u8],
    },
    Tag(&'a [u8]),
    /// The arguments are the number inside the command or, if that counts bytes, those bytes.
    Escape {
        name: [u8; 3],
        arguments: &'a [u8],
    },
    Stray(&'a [u8]),
}

/// The control codes and line ends that a host has shown itself to use.
#[derive(Clone, Copy, Default)]
pub struct Codes {
    /// `^` stands for SOH, `~` for STX and `@` for count-by.
    pub alternate: bool,
    /// A bar has ended a line.
    pub bar: bool,
    /// The last line ended with CR, so LF can be data.
    pub carriage_return: bool,
    /// What the `T` command chose to end the next record.
    pub terminator: Option<u8>,
}

type Parsed<'a, T> = IResult<&'a [u8], T>;

impl Codes {
    pub fn ends_line(self, byte: u8) -> bool {
        matches!(byte, b'\r' | b'\n') || (byte == b'|' && self.alternate && (self.bar || !self.carriage_return))
    }

    fn starts_command(self, byte: u8) -> bool {
        matches!(byte, SOH | STX) || (self.alternate && byte == b'~')
    }

    pub fn token(self, input: &[u8], in_format: bool) -> Parsed<'_, Token<'_>> {
        match self.prefix(input, in_format) {
            // Inside a format a printer passes over STX, and some hosts rely on that.
            Ok((rest @ [b'D' | b'E' | b'H' | b'Q', ..], Level::System)) if in_format => {
                return self.command(rest, Level::Format);
            }
            Ok((rest, level)) => return self.command(rest, level),
            Err(nom::Err::Error(_)) => {}
            Err(other) => return Err(other),
        }
        let driver_tag = delimited(tag("<xpml>"), take_until("</xpml>"), tag("</xpml>")).map(Token::Tag);
        alt((driver_tag, escape, |input| if in_format { self.format_line(input) } else { self.stray(input) }))
            .parse(input)
    }

    fn prefix(self, input: &[u8], in_format: bool) -> Parsed<'_, Level> {
        let plain = alt((value(Level::Immediate, tag(&[SOH][..])), value(Level::System, tag(&[STX][..]))));
        if in_format {
            let stand_in = |code| verify(tag(code), move |_: &[u8]| self.alternate);
            let immediate = (stand_in("^"), peek(verify(byte, |next| !next.is_ascii_digit())));
            return alt((plain, value(Level::System, stand_in("~")), value(Level::Immediate, immediate))).parse(input);
        }
        let system = value(Level::System, alt((tag("^02"), tag("%02"), tag("~"))));
        alt((plain, system, value(Level::Immediate, alt((tag("^01"), tag("%01"), tag("^")))))).parse(input)
    }

    fn stray(self, input: &[u8]) -> Parsed<'_, Token<'_>> {
        let stops = |byte| self.ends_line(byte) || matches!(byte, SOH | STX | ESC | b'~' | b'^' | b'<');
        recognize((byte, take_till(stops))).map(Token::Stray).parse(input)
    }

    fn format_line(self, input: &[u8]) -> Parsed<'_, Token<'_>> {
        if !peek(byte).parse(input)?.1.is_ascii_digit() {
            return self.command(input, Level::Format);
        }
        let (rest, arguments) = alt((recognize(|input| self.record(input)), |input| self.line(input))).parse(input)?;
        let (rest, _) = up_to(usize::from(self.terminator.is_some()), |_| true).parse(rest)?;
        Ok((rest, Token::Command { level: Level::Record, name: b"", arguments }))
    }

    fn line(self, input: &[u8]) -> Parsed<'_, &[u8]> {
        take_till(|byte| self.ends_line(byte)).parse(input)
    }

    fn command(self, input: &[u8], level: Level) -> Parsed<'_, Token<'_>> {
        let first = peek(byte).parse(input)?.1;
        let stops = |byte| self.ends_line(byte) || self.starts_command(byte);
        let length = if stops(first) { 0 } else { 1 + usize::from(level == Level::System && first == b'K') };
        let (rest, name) = take(length).parse(input)?;
        let name: &[u8] = match (level, name) {
            (Level::Format, b"@") => b"^",
            (Level::System, [ESC]) => b"ESC",
            _ => name,
        };
        let digits = |most| verify(up_to(most, |b: u8| b.is_ascii_digit()), |d: &[u8]| !d.is_empty());
        let (rest, arguments) = match look_up(level, name).map(|(_, arguments)| arguments) {
            Some(Arguments::Nothing) => (rest, &rest[..0]),
            None if level == Level::Immediate => (rest, &rest[..0]),
            Some(Arguments::Digits(most)) => alt((digits(most), take_till(stops))).parse(rest)?,
            Some(Arguments::Quantity) => {
                // More digits than five are the start of a record.
                let short = verify(digits(6), |digits: &[u8]| digits.len() <= 5);
                alt((short, digits(4), take_till(stops))).parse(rest)?
            }
            Some(Arguments::Characters(count)) => up_to(count, |byte| !stops(byte)).parse(rest)?,
            Some(Arguments::Switches) => alt((switches, take_till(stops))).parse(rest)?,
            Some(Arguments::Line) if name == b"U" => self.line(rest)?,
            Some(Arguments::Line) | None => take_till(stops).parse(rest)?,
        };
        Ok((rest, Token::Command { level, name, arguments }))
    }

    /// All of a record but its terminator.
    fn record(self, input: &[u8]) -> Parsed<'_, ()> {
        let (data, header) = Header::parse(input)?;
        let keeps_line_feeds = header.is_two_dimensional() && (self.carriage_return || self.bar);
        let ends = |byte| match self.terminator {
            Some(terminator) => byte == terminator,
            None => self.ends_line(byte) && !(byte == b'\n' && keeps_line_feeds),
        };
        let (rest, _) = match &header.id[..] {
            _ if header.is_counted() => Header::counted(data)?,
            b"9" if header.size[0] == b'U' => {
                let pair = verify(take(2usize), |pair: &[u8]| pair != [0, 0]);
                recognize((take(8usize), many0_count(pair), take(2usize))).parse(data)?
            }
            b"W1d" | b"W1D" if self.terminator.is_none() => return self.qr_lines(data, ends),
            _ => take_till(ends).parse(data)?,
        };
        Ok((rest, ()))
    }

    /// QR data ends with an empty line. Many hosts leave that out, so it also ends before a line that is a command.
    fn qr_lines(self, mut input: &[u8], ends: impl Fn(u8) -> bool) -> Parsed<'_, ()> {
        loop {
            let (end, _) = take_till(&ends).parse(input)?;
            let (next, _) = (byte, take_while(|byte| byte == b'\n' && end[0] != b'\n')).parse(end)?;
            if self.bar || self.starts_command(next[0]) || next.starts_with(b"E\x02") {
                return Ok((end, ()));
            }
            if is_format_line(self.line(next)?.1) {
                return Ok((end, ()));
            }
            input = next;
        }
    }
}

/// Unlike `take_while_m_n`, it does not wait for a further byte once it has `most`: the host may be waiting too.
fn up_to<'a>(
    most: usize,
    fits: impl Fn(u8) -> bool,
) -> impl Parser<&'a [u8], Output = &'a [u8], Error = Error<&'a [u8]>> {
    recognize(fold_many_m_n(0, most, verify(byte, move |&byte| fits(byte)), || (), |(), _| ()))
}

fn escape(input: &[u8]) -> Parsed<'_, Token<'_>> {
    let class = verify(byte, |class| b"*()".contains(class));
    let (rest, (_, class, group, digits, end)) =
        (tag(&[ESC][..]), class, byte, up_to(9, |b: u8| b.is_ascii_digit()), byte).parse(input)?;
    let (rest, arguments) = if end == b'W' { take(number(digits).unwrap_or(0)).parse(rest)? } else { (rest, digits) };
    Ok((rest, Token::Escape { name: [class, group, end], arguments }))
}

/// The switches of `F`, if a record or another `F` follows without a line end.
fn switches(input: &[u8]) -> Parsed<'_, &[u8]> {
    let switch = (one_of("ABIU"), one_of("+-"));
    terminated(recognize(many1_count(switch)), peek(one_of("F1234"))).parse(input)
}

/// Whether a line after QR data is more likely a part of the format than of the data.
fn is_format_line(line: &[u8]) -> bool {
    match line.trim_ascii_end() {
        [] | [b'E' | b'X' | b'G' | b'U' | b'm' | b'n' | b'z'] | [b'y', b'S' | b'U', _, _] => true,
        [b'P' | b'S' | b'p' | b'J', b'A'..=b'Z'] | [b'F', b'B' | b'I' | b'U', b'+' | b'-', ..] => true,
        [name, digits @ ..] if b"ACDHQRT:^+-><".contains(name) => digits.len() <= 5 && number(digits).is_some(),
        _ => Header::parse(line).is_ok(),
    }
}
