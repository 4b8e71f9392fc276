//! Code 128 data, in which `&A` to `&G` are the symbol values 96 to 102.

use label::Token::{self, Byte, CodeA, CodeB, CodeC, Fnc1, Fnc2, Fnc3, Fnc4, Shift};

/// What `&A` to `&G` mean in a subset.
fn functions(subset: Token) -> [Token; 7] {
    let (e, f) = match subset {
        CodeA => (CodeB, Fnc4),
        CodeB => (Fnc4, CodeA),
        _ => (CodeB, CodeA),
    };
    [Fnc3, Fnc2, Shift, CodeC, e, f, Fnc1]
}

/// Whether the next character is one of subset A, where small letters stand for control characters.
fn in_a(subset: Token, previous: Option<&Token>) -> bool {
    (subset == CodeA) != (previous == Some(&Shift))
}

/// A first character A, B or C chooses the subset.
pub fn read(data: &[u8]) -> Vec<Token> {
    let (mut subset, mut rest) = match data {
        [start @ b'A'..=b'C', rest @ ..] => ([CodeA, CodeB, CodeC][usize::from(start - b'A')], rest),
        _ => (CodeB, data),
    };
    let mut tokens = vec![subset];
    loop {
        let (token, length) = match *rest {
            [] => return tokens,
            [b'&', letter @ b'A'..=b'G', ..] => (functions(subset)[usize::from(letter - b'A')], 2),
            [tens @ b'0'..=b'9', units @ b'0'..=b'9', ..] if subset == CodeC => {
                tokens.push(Byte(tens));
                (Byte(units), 2)
            }
            _ if subset == CodeC => (CodeB, 0),
            [byte @ 0x60..=0x7f, ..] if in_a(subset, tokens.last()) => (Byte(byte - 0x60), 1),
            [byte, ..] => (Byte(byte), 1),
        };
        if matches!(token, CodeA | CodeB | CodeC) {
            subset = token;
        }
        tokens.push(token);
        rest = &rest[length..];
    }
}

/// The printer chooses the subsets, and only `&G` is special.
pub fn read_automatic(mut data: &[u8]) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(data.len());
    while let [byte, rest @ ..] = data {
        let after_fnc1 = data.strip_prefix(b"&G");
        tokens.push(if after_fnc1.is_some() { Fnc1 } else { Byte(*byte) });
        data = after_fnc1.unwrap_or(rest);
    }
    tokens
}

/// Writes data whose subsets are explicit. `None` if it has a byte above 127, or an `&` that would read as a function.
pub fn write(tokens: &[Token]) -> Option<Vec<u8>> {
    let mut subset = *tokens.first()?;
    let mut data = vec![b'A' + [CodeA, CodeB, CodeC].iter().position(|&start| start == subset)? as u8];
    for pair in tokens.windows(2) {
        match (pair[0], pair[1]) {
            (Byte(b'&'), Byte(b'A'..=b'G')) | (_, Byte(128..)) => return None,
            (_, Byte(control @ ..0x20)) => data.push(control + 0x60),
            (_, Byte(byte)) => data.push(byte),
            (Byte(b'&'), _) => return None,
            (_, function) => {
                data.extend([b'&', b'A' + functions(subset).iter().position(|&known| known == function)? as u8]);
                subset = if matches!(function, CodeA | CodeB | CodeC) { function } else { subset };
            }
        }
    }
    Some(data)
}
