//! Code 128 and GS1-128 (ISO/IEC 15417).

use label::Token;

use super::{in_modules, widths};
use crate::pattern::Pattern;
use crate::{Error, gs1};

const PATTERNS: [u32; 106] = [
    212222, 222122, 222221, 121223, 121322, 131222, 122213, 122312, 132212, 221213, 221312, 231212, 112232, 122132,
    122231, 113222, 123122, 123221, 223211, 221132, 221231, 213212, 223112, 312131, 311222, 321122, 321221, 312212,
    322112, 322211, 212123, 212321, 232121, 111323, 131123, 131321, 112313, 132113, 132311, 211313, 231113, 231311,
    112133, 112331, 132131, 113123, 113321, 133121, 313121, 211331, 231131, 213113, 213311, 213131, 311123, 311321,
    331121, 312113, 312311, 332111, 314111, 221411, 431111, 111224, 111422, 121124, 121421, 141122, 141221, 112214,
    112412, 122114, 122411, 142112, 142211, 241211, 221114, 413111, 241112, 134111, 111242, 121142, 121241, 114212,
    124112, 124211, 411212, 421112, 421211, 212141, 214121, 412121, 111143, 111341, 131141, 114113, 114311, 411113,
    411311, 113141, 114131, 311141, 411131, 211412, 211214, 211232,
];
const STOP: u32 = 2331112;

pub fn encode(data: &[Token]) -> Result<Pattern, Error> {
    Ok(draw(&subsets(data)?))
}

/// Draws data whose subsets are explicit.
pub fn draw(data: &[Token]) -> Pattern {
    let pattern = in_modules(elements(&values(data)).collect());
    let readable = if data.get(1) == Some(&Token::Fnc1) { gs1::readable(data) } else { None };
    let bytes = || data.iter().filter_map(Token::byte);
    pattern.captioned(&readable.unwrap_or_else(|| bytes().collect()))
}

/// The bars and spaces of these symbol values, with the check character and the stop.
pub fn elements(values: &[u8]) -> impl Iterator<Item = u8> {
    let sum: usize = values.iter().enumerate().map(|(place, &value)| place.max(1) * usize::from(value)).sum();
    values.iter().map(|&value| PATTERNS[usize::from(value)]).chain([PATTERNS[sum % 103], STOP]).flat_map(widths)
}

/// The bars and spaces of one symbol value. Code 16K has the value 106 too.
pub fn character(value: u8) -> impl Iterator<Item = u8> {
    widths(PATTERNS.get(usize::from(value)).copied().unwrap_or(211133))
}

/// The same data with every start, change and shift of subset explicit, exactly as it is encoded.
///
/// Up to the first subset token the choice follows annex E of the standard. From there on a subset is left only when it
/// lacks the next character. A byte above 127 stays one token, and is encoded with FNC4 before it.
pub fn subsets(data: &[Token]) -> Result<Vec<Token>, Error> {
    let mut planned = Vec::with_capacity(data.len() + 4);
    let mut current = None;
    let mut automatic = true;
    let mut index = 0;
    while let Some(&token) = data.get(index) {
        let rest = &data[index..];
        let wanted = match token {
            Token::Eci(_) | Token::Composite | Token::Part(_) => {
                return Err(Error::character(data, index, "bytes and FNC1 to FNC4"));
            }
            Token::CodeA | Token::CodeB | Token::CodeC => {
                automatic = false;
                token
            }
            _ if automatic => best_subset(current, rest),
            _ => current.filter(|&subset| holds(subset, rest)).unwrap_or_else(|| letters(rest)),
        };
        let shift = automatic && current.is_some_and(|subset| shift_pays(subset, rest));
        if current != Some(wanted) && !shift {
            planned.push(wanted);
            current = Some(wanted);
        }
        let taken = match (token, rest.get(1)) {
            _ if shift => {
                planned.extend([Token::Shift, token]);
                1
            }
            (Token::Shift, Some(&Token::Byte(..128))) if holds(other(wanted), &rest[1..]) => {
                planned.extend(&rest[..2]);
                2
            }
            (Token::CodeA | Token::CodeB | Token::CodeC | Token::Shift, _) => 1,
            (Token::Byte(_), _) if wanted == Token::CodeC => {
                planned.extend(&rest[..2]);
                2
            }
            _ => {
                planned.push(token);
                1
            }
        };
        index += taken;
    }
    let is_subset = |token: &Token| matches!(token, Token::CodeA | Token::CodeB | Token::CodeC);
    if planned.iter().all(is_subset) { Err(Error::Empty) } else { Ok(planned) }
}

fn other(subset: Token) -> Token {
    if subset == Token::CodeA { Token::CodeB } else { Token::CodeA }
}

fn leading_digits(data: &[Token]) -> usize {
    data.iter().take_while(|token| matches!(token, Token::Byte(b'0'..=b'9'))).count()
}

/// The one of subsets A and B that has this token, if the other lacks it.
fn only_in(token: &Token) -> Option<Token> {
    match token {
        Token::Byte(byte) if byte & 127 < 32 => Some(Token::CodeA),
        Token::Byte(byte) if byte & 127 >= 96 => Some(Token::CodeB),
        _ => None,
    }
}

/// Whether the subset can encode what comes next.
pub fn holds(subset: Token, rest: &[Token]) -> bool {
    match subset {
        Token::CodeC => rest[0] == Token::Fnc1 || leading_digits(&rest[..rest.len().min(2)]) == 2,
        _ => only_in(&rest[0]).is_none_or(|only| only == subset),
    }
}

/// Subset A if a control character comes before any small letter, else B.
pub fn letters(rest: &[Token]) -> Token {
    rest.iter().find_map(only_in).unwrap_or(Token::CodeB)
}

pub fn best_subset(current: Option<Token>, rest: &[Token]) -> Token {
    let after_fnc1 = rest.strip_prefix(&[Token::Fnc1]).unwrap_or(rest);
    let digits = leading_digits(after_fnc1);
    match current {
        None if digits >= 4 || (digits == 2 && after_fnc1.len() == 2) => Token::CodeC,
        Some(_) if digits >= 4 && digits.is_multiple_of(2) => Token::CodeC,
        Some(subset) if holds(subset, rest) => subset,
        _ => letters(rest),
    }
}

/// Whether the next character alone is of the other subset, and the present one is needed again first.
fn shift_pays(subset: Token, rest: &[Token]) -> bool {
    subset != Token::CodeC
        && matches!(rest[0], Token::Byte(..128))
        && !holds(subset, rest)
        && rest[1..].iter().find_map(only_in) == Some(subset)
}

/// The symbol values of data whose subsets are explicit, from the start character on.
pub fn values(data: &[Token]) -> Vec<u8> {
    let mut values = Vec::with_capacity(data.len());
    let mut subset = Token::CodeB;
    let mut tokens = data.iter();
    while let Some(&token) = tokens.next() {
        let fnc4 = if subset == Token::CodeA { 101 } else { 100 };
        let value = match token {
            Token::CodeA | Token::CodeB | Token::CodeC => {
                subset = token;
                let rank = u8::from(token != Token::CodeA) + u8::from(token == Token::CodeC);
                if values.is_empty() { 103 + rank } else { 101 - rank }
            }
            Token::Byte(tens) if subset == Token::CodeC => match tokens.next() {
                Some(Token::Byte(units)) => (tens - b'0') * 10 + (units - b'0'),
                _ => break,
            },
            Token::Byte(byte) => {
                if byte >= 128 {
                    values.push(fnc4);
                }
                if byte & 127 < 32 { (byte & 127) + 64 } else { (byte & 127) - 32 }
            }
            Token::Fnc1 => 102,
            Token::Fnc2 => 97,
            Token::Fnc3 => 96,
            Token::Fnc4 => fnc4,
            Token::Shift => 98,
            Token::Eci(_) | Token::Composite | Token::Part(_) => continue,
        };
        values.push(value);
    }
    values
}
