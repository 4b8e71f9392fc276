//! The data of `^BC` in its four modes.

use label::{Barcode, Symbology, Token};

use super::barcode::Order;
use super::linear::modulo_10;

pub fn build(order: &Order) -> Barcode {
    // The check digit of parameter 5 belongs to mode U, which has it anyway.
    let (data, text) = match order.args.choice(5, "NUAD") {
        Some('A') => (Token::bytes(order.data), None),
        Some('U') => (case_code(order), None),
        Some('D') => element_strings(order),
        _ => (invoked(order), None),
    };
    // Only mode D has brackets around application identifiers, and only where the data has them.
    let mut barcode = order.bars(Symbology::Code128, data, 1);
    let plain = || barcode.bytes().into_iter().map(char::from).filter(|character| !character.is_control()).collect();
    let text = text.or_else(|| barcode.data.contains(&Token::Fnc1).then(plain));
    barcode.caption = order.caption(2, true, text);
    barcode
}

/// Mode U: 19 digits and their check digit.
fn case_code(order: &Order) -> Vec<Token> {
    let mut digits: Vec<u8> = order.data.iter().copied().filter(u8::is_ascii_digit).collect();
    if digits.len() != 19 {
        order.args.warn("barcode-data", "mode U takes 19 digits, so the data is cut or filled with zeros");
    }
    digits.resize(19, b'0');
    digits.push(modulo_10(&digits));
    [vec![Token::CodeC, Token::Fnc1], Token::bytes(digits)].concat()
}

/// Mode D: brackets and spaces are for the caption alone, and `>8` is FNC1.
fn element_strings(order: &Order) -> (Vec<Token>, Option<String>) {
    let (mut tokens, mut caption) = (Vec::new(), String::new());
    let whole: String = order.data.iter().map(|&byte| char::from(byte)).collect();
    let whole = [">;", ">:", ">9"].iter().find_map(|start| whole.strip_prefix(start)).unwrap_or(&whole);
    for part in whole.split(">8").filter(|part| !part.is_empty()) {
        let mut bytes: Vec<u8> = part.chars().filter(|c| !"() ".contains(*c)).map(|c| c as u8).collect();
        caption.push_str(part);
        if matches!((&bytes[..], bytes.len()), ([b'0', b'0', ..], 19) | ([b'0', b'1' | b'2', ..], 15))
            && bytes.iter().all(u8::is_ascii_digit)
        {
            bytes.push(modulo_10(&bytes[2..]));
            caption.extend(bytes.last().map(|&digit| char::from(digit)));
        }
        tokens.push(Token::Fnc1);
        tokens.extend(Token::bytes(bytes));
    }
    (tokens, Some(caption))
}

/// Mode N: subset B unless invocation codes say otherwise. Subsets A and C are written as pairs of digits.
fn invoked(order: &Order) -> Vec<Token> {
    use Token::{Byte, CodeA, CodeB, CodeC};
    let (mut subset, mut rest) = match order.data {
        [b'>', b'9', rest @ ..] => (CodeA, rest),
        [b'>', b';', rest @ ..] => (CodeC, rest),
        [b'>', b':', rest @ ..] | rest => (CodeB, rest),
    };
    let mut tokens = vec![subset];
    while !rest.is_empty() {
        let shifted = tokens.last() == Some(&Token::Shift);
        let current = if shifted { [CodeA, CodeB][usize::from(subset == CodeA)] } else { subset };
        let used = match (rest, current) {
            ([b'>', code, ..], _) if let Some(token) = invocation(*code, subset) => {
                let is_switch = matches!(token, CodeA | CodeB | CodeC);
                if !is_switch || token != subset {
                    tokens.push(token);
                }
                subset = if is_switch { token } else { subset };
                2
            }
            ([tens @ b'0'..=b'9', units @ b'0'..=b'9', ..], CodeC) => {
                tokens.extend([Byte(*tens), Byte(*units)]);
                2
            }
            ([tens @ b'0'..=b'9', units @ b'0'..=b'9', ..], CodeA) => {
                tokens.push(match (tens - b'0') * 10 + (units - b'0') {
                    value @ ..64 => Byte(value + 32),
                    value @ ..96 => Byte(value - 64),
                    value => [Token::Fnc3, Token::Fnc2, Token::Shift, CodeC][usize::from(value - 96)],
                });
                subset = if tokens.last() == Some(&CodeC) { CodeC } else { subset };
                2
            }
            (_, CodeC) => {
                order
                    .args
                    .warn("barcode-data", "subset C holds pairs of digits; as on a printer, the rest is left out");
                if matches!(rest, [b'0'..=b'9', next, ..] if *next != b'>') { 2 } else { 1 }
            }
            _ => {
                tokens.push(Byte(rest[0]));
                1
            }
        };
        rest = &rest[used..];
    }
    tokens
}

fn invocation(code: u8, subset: Token) -> Option<Token> {
    Some(match (code, subset) {
        (b'<', _) => Token::Byte(b'^'),
        (b'0', _) => Token::Byte(b'>'),
        (b'=', Token::CodeA) => Token::Byte(0x1e),
        (b'=', _) => Token::Byte(b'~'),
        (b'1', Token::CodeA) => Token::Byte(0x1f),
        (b'1', _) => Token::Byte(0x7f),
        (b'2', _) => Token::Fnc3,
        (b'3', _) => Token::Fnc2,
        (b'4', _) => Token::Shift,
        (b'6', Token::CodeB) | (b'7', Token::CodeA) => Token::Fnc4,
        (b'5' | b';', _) => Token::CodeC,
        (b'6' | b':', _) => Token::CodeB,
        (b'7' | b'9', _) => Token::CodeA,
        (b'8', _) => Token::Fnc1,
        _ => return None,
    })
}
