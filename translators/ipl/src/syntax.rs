//! Cuts a stream into messages, whether its control codes are bytes or spelt out, as in `<STX>`.

use common::lines::{Statement, StrayText, number, pass_wrapper};
use label::{Code, Diagnostic, Dots, Input, Limits};

pub const NUL: u8 = 0x00;
pub const STX: u8 = 0x02;
pub const ETX: u8 = 0x03;
pub const ENQ: u8 = 0x05;
pub const ACK: u8 = 0x06;
pub const BEL: u8 = 0x07;
pub const BS: u8 = 0x08;
pub const HT: u8 = 0x09;
pub const LF: u8 = 0x0a;
pub const VT: u8 = 0x0b;
pub const FF: u8 = 0x0c;
pub const CR: u8 = 0x0d;
pub const SO: u8 = 0x0e;
pub const SI: u8 = 0x0f;
pub const DLE: u8 = 0x10;
pub const DC1: u8 = 0x11;
pub const DC3: u8 = 0x13;
pub const ETB: u8 = 0x17;
pub const CAN: u8 = 0x18;
pub const EM: u8 = 0x19;
pub const SUB: u8 = 0x1a;
pub const ESC: u8 = 0x1b;
pub const FS: u8 = 0x1c;
pub const GS: u8 = 0x1d;
pub const RS: u8 = 0x1e;
pub const US: u8 = 0x1f;
pub const DEL: u8 = 0x7f;

/// In order of their codes, from 0.
const NAMES: &str = "<NUL> <SOH> <STX> <ETX> <EOT> <ENQ> <ACK> <BEL> <BS> <HT> <LF> <VT> <FF> <CR> <SO> <SI> <DLE> <DC1> \
                     <DC2> <DC3> <DC4> <NAK> <SYN> <ETB> <CAN> <EM> <SUB> <ESC> <FS> <GS> <RS> <US> <SP>";

fn names() -> impl Iterator<Item = (&'static [u8], u8)> {
    NAMES.split(' ').zip(0..).chain([("<DEL>", DEL)]).map(|(name, code)| (name.as_bytes(), code))
}

/// The first code of the bytes and its length, where names count. `None` if more bytes would tell.
pub fn spelt_code(bytes: &[u8], is_ended: bool) -> Option<(u8, usize)> {
    let first = *bytes.first()?;
    if first != b'<' {
        return Some((first, 1));
    }
    match names().find(|(name, _)| bytes.starts_with(name)) {
        Some((name, code)) => Some((code, name.len())),
        None if !is_ended && names().any(|(name, _)| name.starts_with(bytes)) => None,
        None => Some((first, 1)),
    }
}

/// Whether a printer could take a part of the data for the name of a control code.
pub fn has_name(data: &[u8]) -> bool {
    (0..data.len()).any(|at| spelt_code(&data[at..], true).is_some_and(|(_, length)| length > 1))
}

/// The message with these codes.
pub fn message(codes: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(codes.len() + 2);
    bytes.push(STX);
    for &code in codes {
        if matches!(code, STX | ETX | DLE | DC1 | DC3) {
            bytes.push(DLE);
        }
        bytes.push(code);
    }
    bytes.push(ETX);
    bytes
}

/// The parameter at this place among those that commas part. `None` if it is missing or no number.
pub fn parameter(parameters: &[u8], index: usize) -> Option<Dots> {
    parameters.split(|&byte| byte == b',').nth(index).and_then(number)
}

/// Takes off the numbers that follow a command of Print mode.
pub fn take_parameters<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let is_part = |at: &usize| match rest[*at..] {
        [b'0'..=b'9', ..] | [b',', b'0'..=b'9' | b',' | b'-' | b'+', ..] => true,
        [b'-' | b'+', b'0'..=b'9', ..] => *at == 0 || rest[at - 1] == b',',
        _ => false,
    };
    let length = (0..rest.len()).take_while(is_part).count();
    rest.split_off(..length).unwrap_or_default()
}

struct Partial {
    message: Statement,
    is_spelt: bool,
    /// It is a direct graphic's data, which hosts also send outside of messages.
    is_bare: bool,
    follows_dle: bool,
    is_too_long: bool,
}

pub struct Scanner {
    most_bytes: usize,
    partial: Option<Partial>,
    stray: StrayText,
}

impl Scanner {
    pub fn new(limits: Limits) -> Scanner {
        Scanner { most_bytes: limits.download_bytes, partial: None, stray: StrayText::default() }
    }

    /// The codes of the next message, without its frame. A wrapper around a job is an empty one.
    pub fn next(&mut self, input: &mut Input, is_in_picture: bool) -> Option<Result<Statement, Diagnostic>> {
        while self.partial.is_none() {
            let position = input.position();
            if let Some(warning) = self.stray.end_of_line(input, "STX and ETX") {
                return Some(Err(warning));
            }
            let (code, length) = spelt_code(input.rest(), input.is_ended())?;
            if pass_wrapper(input)? {
                return Some(Ok(Statement::default()));
            }
            let is_bare = is_in_picture && code > b' ';
            if code == STX || is_bare {
                let (message, is_spelt) = (Statement::new(position, Vec::new()), length > 1 || is_bare);
                self.partial = Some(Partial { message, is_spelt, is_bare, follows_dle: false, is_too_long: false });
            } else if code > b' ' {
                self.stray.note(position, code == b';');
            }
            input.consume(if is_bare { 0 } else { length });
            if code == ENQ || code == VT {
                return Some(Ok(Statement::new(position, vec![code])));
            }
        }
        let is_whole = self.read_message(input).is_some();
        let Partial { message, is_too_long, .. } = self.partial.take_if(|_| is_whole || input.is_ended())?;
        let error = |code, text: String| Err(Diagnostic::error(code, message.position, text));
        Some(match (is_too_long, is_whole) {
            (true, _) => error(Code::Limit, format!("the message is longer than {} bytes", self.most_bytes)),
            (_, false) => error(Code::Unfinished, "the message is not ended by ETX".to_owned()),
            _ => Ok(message),
        })
    }

    /// `None` if the message goes on.
    fn read_message(&mut self, input: &mut Input) -> Option<()> {
        let partial = self.partial.as_mut()?;
        loop {
            let (code, length) = match *input.rest() {
                [CR] if partial.is_spelt && !input.is_ended() => return None,
                // An editor has broken the line.
                [CR, LF, ..] if partial.is_spelt => (LF, 2),
                _ if partial.is_spelt => spelt_code(input.rest(), input.is_ended())?,
                _ => (*input.rest().first()?, 1),
            };
            let is_literal = std::mem::take(&mut partial.follows_dle);
            if code == STX && !is_literal {
                return Some(());
            }
            input.consume(length);
            match code {
                ETX if !is_literal => return Some(()),
                DLE if !is_literal => partial.follows_dle = true,
                _ if partial.message.bytes.len() >= self.most_bytes => partial.is_too_long = true,
                _ => partial.message.bytes.push(code),
            }
            if partial.is_bare && (code == crate::direct::END || code == LF) {
                return Some(());
            }
        }
    }
}

/// The messages of a stream that is all there.
pub fn messages(bytes: &[u8]) -> impl Iterator<Item = Statement> {
    let (mut scanner, mut input) = (Scanner::new(Limits::default()), Input::whole(bytes));
    std::iter::from_fn(move || scanner.next(&mut input, false)).flatten()
}
