//! Lua's patterns. Lua's own matcher cannot be interrupted, and a host's data can make it backtrack for years.

use mlua::{Error, IntoLuaMulti, Lua, LuaString, MultiValue, Result, Value};

use crate::sandbox::Allowance;

const MOST_DEPTH: usize = 200;

#[derive(Clone, Copy, PartialEq)]
enum Capture {
    Open(usize),
    Closed(usize, usize),
    Position(usize),
}

struct Matcher<'a> {
    text: &'a [u8],
    captures: Vec<Capture>,
    allowance: &'a Allowance,
    work: usize,
}

/// As `string.find` from a position. A match that ends at `ended` is passed over, as it would repeat the last one.
pub fn search(
    lua: &Lua,
    allowance: &Allowance,
    arguments: (LuaString, LuaString, usize, Option<usize>),
) -> Result<MultiValue> {
    let (text, pattern, from, ended) =
        (arguments.0.as_bytes(), arguments.1.as_bytes(), arguments.2.max(1) - 1, arguments.3);
    let anchored = pattern.strip_prefix(b"^");
    let mut matcher = Matcher { text: &text, captures: Vec::new(), allowance, work: 0 };
    for start in (from..=text.len()).take(if anchored.is_some() { 1 } else { usize::MAX }) {
        matcher.captures.clear();
        if let Some(end) = matcher.rest(start, anchored.unwrap_or(&pattern), 0)?.filter(|end| Some(*end) != ended) {
            let value = |capture| match capture {
                Capture::Closed(from, to) => lua.create_string(&text[from..to]).map(Value::String),
                Capture::Position(at) => Ok(Value::Integer(at as i64 + 1)),
                Capture::Open(_) => Err(malformed()),
            };
            let captures = matcher.captures.into_iter().map(value).collect::<Result<MultiValue>>()?;
            return (start + 1, end, captures).into_lua_multi(lua);
        }
    }
    Value::Nil.into_lua_multi(lua)
}

fn malformed() -> Error {
    Error::runtime("the pattern is malformed or too complex")
}

/// Splits off what stands for one character.
fn split_item(pattern: &[u8]) -> Result<(&[u8], &[u8])> {
    let mut length = if pattern[0] == b'%' { 2 } else { 1 };
    if pattern[0] == b'[' {
        let first = 1 + usize::from(pattern.get(1) == Some(&b'^'));
        length = first;
        while *pattern.get(length).ok_or_else(malformed)? != b']' || length == first {
            length += 1 + usize::from(pattern[length] == b'%');
        }
        length += 1;
    }
    pattern.split_at_checked(length).ok_or_else(malformed)
}

fn in_class(byte: u8, class: u8) -> bool {
    let holds = match class.to_ascii_lowercase() {
        b'a' => byte.is_ascii_alphabetic(),
        b'c' => byte.is_ascii_control(),
        b'd' => byte.is_ascii_digit(),
        b'g' => byte.is_ascii_graphic(),
        b'l' => byte.is_ascii_lowercase(),
        b'p' => byte.is_ascii_punctuation(),
        b's' => matches!(byte, b' ' | b'\t'..=b'\r'),
        b'u' => byte.is_ascii_uppercase(),
        b'w' => byte.is_ascii_alphanumeric(),
        b'x' => byte.is_ascii_hexdigit(),
        _ => return byte == class,
    };
    holds != class.is_ascii_uppercase()
}

fn in_set(byte: u8, mut set: &[u8]) -> bool {
    loop {
        let (holds, length) = match *set {
            [] => return false,
            [b'%', class, ..] => (in_class(byte, class), 2),
            [low, b'-', high, ..] => ((low..=high).contains(&byte), 3),
            [single, ..] => (byte == single, 1),
        };
        if holds {
            return true;
        }
        set = &set[length..];
    }
}

fn fits(byte: u8, item: &[u8]) -> bool {
    match item {
        [b'.'] => true,
        [b'%', class] => in_class(byte, *class),
        [b'[', b'^', set @ .., b']'] => !in_set(byte, set),
        [b'[', set @ .., b']'] => in_set(byte, set),
        _ => item == [byte],
    }
}

impl Matcher<'_> {
    fn spend(&mut self, work: usize) -> Result<()> {
        self.work += work;
        if self.work > 1 << 16 { self.allowance.check().map(|()| self.work = 0) } else { Ok(()) }
    }

    /// Where a match of `pattern` that starts at `at` ends.
    fn rest(&mut self, mut at: usize, mut pattern: &[u8], depth: usize) -> Result<Option<usize>> {
        if depth > MOST_DEPTH {
            return Err(malformed());
        }
        loop {
            self.spend(1)?;
            let (step, rest) = match pattern {
                [] => return Ok(Some(at)),
                [b'$'] => return Ok(Some(at).filter(|at| *at == self.text.len())),
                [b'(' | b')', ..] => return self.capture(at, pattern, depth),
                [b'%', b'b', open, close, rest @ ..] => (self.balanced(at, *open, *close)?, rest),
                [b'%', b'f', b'[', ..] => {
                    let (set, rest) = split_item(&pattern[2..])?;
                    let inside = |at: usize| fits(self.text.get(at).copied().unwrap_or(0), set);
                    ((inside(at) && !inside(at.wrapping_sub(1))).then_some(0), rest)
                }
                [b'%', digit @ b'1'..=b'9', rest @ ..] => {
                    let Some(&Capture::Closed(from, to)) = self.captures.get(usize::from(digit - b'1')) else {
                        return Err(malformed());
                    };
                    self.spend(to - from)?;
                    (self.text[at..].starts_with(&self.text[from..to]).then_some(to - from), rest)
                }
                _ => match split_item(pattern)? {
                    (item, [times @ (b'*' | b'+' | b'-' | b'?'), rest @ ..]) => {
                        return self.repeated(at, item, *times, rest, depth);
                    }
                    (item, rest) => (self.text.get(at).filter(|byte| fits(**byte, item)).map(|_| 1), rest),
                },
            };
            let Some(step) = step else { return Ok(None) };
            (at, pattern) = (at + step, rest);
        }
    }

    fn capture(&mut self, at: usize, pattern: &[u8], depth: usize) -> Result<Option<usize>> {
        let (before, is_position) = (self.captures.clone(), pattern.starts_with(b"()"));
        if pattern[0] == b'(' {
            self.captures.push(if is_position { Capture::Position(at) } else { Capture::Open(at) });
        } else {
            let open = self.captures.iter_mut().rev().find_map(|capture| match *capture {
                Capture::Open(from) => Some((capture, from)),
                _ => None,
            });
            open.map(|(capture, from)| *capture = Capture::Closed(from, at)).ok_or_else(malformed)?;
        }
        let end = self.rest(at, &pattern[1 + usize::from(is_position)..], depth + 1)?;
        if end.is_none() {
            self.captures = before;
        }
        Ok(end)
    }

    fn balanced(&mut self, at: usize, open: u8, close: u8) -> Result<Option<usize>> {
        let Some(inside) = self.text[at..].strip_prefix(&[open]) else { return Ok(None) };
        let mut level = 1;
        let last = inside.iter().position(|&byte| {
            level += if byte == close { -1 } else { i64::from(byte == open) };
            level == 0
        });
        self.spend(last.unwrap_or(inside.len())).map(|()| last.map(|last| last + 2))
    }

    fn repeated(&mut self, at: usize, item: &[u8], times: u8, rest: &[u8], depth: usize) -> Result<Option<usize>> {
        let mut run = self.text[at..].iter().take_while(|byte| fits(**byte, item));
        let mut count =
            if times == b'-' { 0 } else { run.by_ref().take(if times == b'?' { 1 } else { usize::MAX }).count() };
        self.spend(count)?;
        while count > 0 || times != b'+' {
            match self.rest(at + count, rest, depth + 1)? {
                None if times == b'-' && run.next().is_some() => count += 1,
                None if times != b'-' && count > 0 => count -= 1,
                end => return Ok(end),
            }
        }
        Ok(None)
    }
}
