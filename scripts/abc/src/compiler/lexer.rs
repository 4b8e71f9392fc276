//! Source text to tokens.

use crate::Error;

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    Number(f64),
    Text(String),
    /// A keyword or a name as it is written, and in lower case.
    Word(String, String),
    Sign(&'static str),
    /// A number at the start of a line.
    LineNumber(f64),
    LineEnd,
    End,
}

impl Token {
    /// A word in lower case or a sign; empty for any other token.
    pub fn spelling(&self) -> &str {
        match self {
            Token::Word(_, lower) => lower,
            Token::Sign(sign) => sign,
            _ => "",
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Token::Number(number) | Token::LineNumber(number) => format!("the number {number}"),
            Token::Text(_) => "a string".to_owned(),
            Token::Word(word, _) => format!("`{word}`"),
            Token::Sign(sign) => format!("`{sign}`"),
            Token::LineEnd => "the end of the line".to_owned(),
            Token::End => "the end of the program".to_owned(),
        }
    }
}

const MOST_SOURCE_BYTES: usize = 1 << 20;
/// After this comment, lines count from 1 again. What stands before it is not the author's.
const FIRST_LINE: &str = "#line 1";
const SIGNS: [&str; 22] = [
    "<>", "<=", ">=", "==", "!=", "**", "<", ">", "=", "!", "+", "-", "*", "/", "^", "(", ")", ",", ";", ":", "#", "?",
];
/// Programs that were copied from the manual have typographic quotes.
const QUOTES: [char; 4] = ['"', '„', '“', '”'];

/// The tokens with their lines, and whether there was an `<ABC>` tag.
pub fn scan(source: &str) -> Result<(Vec<(Token, u32)>, bool), Error> {
    if source.len() > MOST_SOURCE_BYTES {
        return Err(Error { line: 1, message: "the program is longer than 1 MiB".to_owned() });
    }
    let source = source.trim_start_matches('\u{feff}').trim_end_matches(['\x1a', '\r', '\n']).replace("\r\n", "\n");
    let is_tag = |line: &str, tag: &str| line.trim_end().eq_ignore_ascii_case(tag);
    let (mut tokens, mut tagged, mut line) = (Vec::new(), false, 0);
    for text in source.split(['\n', '\r']).map(str::trim_start) {
        line += 1;
        if is_tag(text, "<ABC>") || is_tag(text, "</ABC>") {
            tagged = true;
        } else if text == FIRST_LINE {
            line = 0;
        } else if !text.starts_with(['#', '\'']) {
            scan_line(text, |token| tokens.push((token, line))).map_err(|message| Error { line, message })?;
            tokens.push((Token::LineEnd, line));
        }
    }
    tokens.push((Token::End, line.max(1)));
    Ok((tokens, tagged))
}

fn scan_line(line: &str, mut push: impl FnMut(Token)) -> Result<(), String> {
    let mut rest = line;
    while !rest.is_empty() && !rest.starts_with("//") {
        let first = rest.len() == line.len();
        match token(&mut rest)? {
            Token::Number(number) if first => push(Token::LineNumber(number)),
            token if token.spelling() == "rem" => break,
            token if first && matches!(token.spelling(), "doc" | "docu" | "documentation") && !rest.contains('=') => {
                break;
            }
            token => push(token),
        }
        rest = rest.trim_start();
    }
    Ok(())
}

fn take<'a>(rest: &mut &'a str, length: usize) -> &'a str {
    let (taken, left) = rest.split_at(length);
    *rest = left;
    taken
}

fn token(rest: &mut &str) -> Result<Token, String> {
    let first = rest.chars().next().unwrap_or_default();
    if QUOTES.contains(&first) {
        take(rest, first.len_utf8());
        return text(rest, if first == '"' { &QUOTES[..1] } else { &QUOTES });
    }
    if starts_name(first) {
        return Ok(word(rest));
    }
    if (first.is_ascii_digit() || first == '.')
        && let Some((number, length)) = crate::format::leading_number(rest, true)
    {
        take(rest, length);
        return Ok(Token::Number(number));
    }
    let sign =
        SIGNS.iter().find(|sign| rest.starts_with(**sign)).ok_or_else(|| format!("{first:?} has no meaning here"))?;
    take(rest, sign.len());
    Ok(Token::Sign(sign))
}

fn starts_name(character: char) -> bool {
    character.is_ascii_alphabetic() || character == '_'
}

/// A name may have two parts with a point between them. Keywords get their usual spelling.
fn word(rest: &mut &str) -> Token {
    let part = |text: &str| text.find(|c: char| !c.is_ascii_alphanumeric() && c != '_').unwrap_or(text.len());
    let mut length = part(rest);
    if let Some(second) = rest[length..].strip_prefix('.').filter(|second| second.starts_with(starts_name)) {
        length += 1 + part(second);
    }
    let word = take(rest, length + usize::from(rest[length..].starts_with('$')));
    let mut lower = word.to_ascii_lowercase();
    match lower.as_str() {
        // As in `end-if`.
        "end" if rest.starts_with('-') => *rest = &rest[1..],
        "subroutine" if rest.trim_start().starts_with(starts_name) && rest.contains('(') => lower.truncate("sub".len()),
        _ => {}
    }
    Token::Word(word.to_owned(), lower)
}

fn text(rest: &mut &str, closing: &[char]) -> Result<Token, String> {
    let mut text = String::new();
    while let Some(character) = rest.chars().next() {
        take(rest, character.len_utf8());
        match character {
            '\\' => text.push(escape(rest).unwrap_or('\\')),
            _ if closing.contains(&character) => return Ok(Token::Text(text)),
            _ => text.push(character),
        }
    }
    Err("the string has no closing quote".to_owned())
}

/// What the characters after a backslash stand for, if anything.
fn escape(rest: &mut &str) -> Option<char> {
    let (character, length) = match rest.chars().next()? {
        'n' => ('\n', 1),
        't' => ('\t', 1),
        'v' => ('\x0b', 1),
        'b' => ('\x08', 1),
        'r' => ('\r', 1),
        'f' => ('\x0c', 1),
        'a' => ('\x07', 1),
        'x' => (char::from(u8::from_str_radix(rest.get(1..3)?, 16).ok()?), 3),
        same @ ('\\' | '?' | '\'' | '"') => (same, 1),
        _ => return None,
    };
    take(rest, length);
    Some(character)
}
