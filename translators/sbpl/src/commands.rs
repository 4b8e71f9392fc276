//! The names of the commands, and how their parameters are spelt.

use std::sync::LazyLock;

use common::lines::number;
use label::{Code, Diagnostic, Dots, Position};

use crate::syntax::ESC;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// It starts or ends the job, or says how the job prints.
    Job,
    /// It outlasts the job.
    Setting,
    /// It holds for the later fields of the job.
    Pen,
    /// It holds for the next field.
    NextField,
    Text,
    Barcode,
    Matrix,
    Figure,
    /// It belongs to the field before it.
    Sequel,
    Storage,
    NoEffect,
    /// It draws something that the label must not go out without.
    Unsupported,
    Unknown,
}

const NAMES: [(Family, &str); 12] = [
    (Family::Job, "A Z Q C ~ \0 ~A ~B CT NC ID WK IP0"),
    (Family::Setting, "A1 A3 IG PH CS #E #F PM KC LD"),
    (Family::Pen, "H V % L PS PR E $ BT CE"),
    (Family::NextField, "P F FX WP /N /X"),
    (Family::Text, "U S M XU XS XM XB XL X20 X21 X22 X23 X24 WB WL OA OB $= RD RG RH K1 K2 K8 K9"),
    (Family::Barcode, "B BD D BL BM BG BI BC BF BP BW"),
    (Family::Matrix, "2D10 2D12 2D20 2D30 2D31 2D32 2D50 2D51 BK BQ BV BX"),
    (Family::Figure, "FW ( WD G GM GP GR GC PY"),
    (Family::Sequel, "DN DS DC QV d WA"),
    (Family::Storage, "& / 0 YS YR /Y /S /D GI GT PI *"),
    (Family::NoEffect, "PO TG EP AX AR AO YE PG TK TW VB CR CC CL CI EX LF LH LA N OL WT KS IK # @"),
    (Family::Unsupported, "2D EU FC FT RF RM R BJ J K"),
];

static EACH_NAME: LazyLock<Vec<(Family, &str)>> =
    LazyLock::new(|| NAMES.iter().flat_map(|(family, names)| names.split(' ').map(|name| (*family, name))).collect());

/// One command without its ESC.
#[derive(Clone, Debug, PartialEq)]
pub struct Command {
    pub position: Position,
    pub family: Family,
    pub name: &'static str,
    /// All behind the name. Line ends at its end are left out, unless they are counted data.
    pub parameters: Vec<u8>,
}

impl Command {
    /// Names have no separator, so the longest one that fits is meant.
    pub fn of(bytes: &[u8], position: Position) -> Command {
        let fits = |name: &[u8]| name.first() == bytes.first() && bytes.starts_with(name);
        let known = EACH_NAME.iter().filter(|(_, name)| fits(name.as_bytes())).max_by_key(|(_, name)| name.len());
        let (family, name) = known.copied().unwrap_or((Family::Unknown, ""));
        let data_end = counted_data(bytes).map_or(name.len(), |(start, count)| (start + count).min(bytes.len()));
        // A script that is indented has blanks behind each line end.
        let blanks = bytes[data_end..].iter().rev().take_while(|byte| b"\r\n\t ".contains(byte)).count();
        let line_end = (bytes.len() - blanks..bytes.len()).find(|&at| b"\r\n".contains(&bytes[at]));
        Command { position, family, name, parameters: bytes[name.len()..line_end.unwrap_or(bytes.len())].to_vec() }
    }

    pub fn spelt(&self) -> Vec<u8> {
        spelt(self.name, &self.parameters)
    }

    pub fn cursor(&self) -> Cursor<'_> {
        Cursor(&self.parameters)
    }

    /// Its counted data, and what follows that.
    pub fn data(&self) -> Option<(&[u8], &[u8])> {
        let head = [self.name.as_bytes(), &self.parameters[..self.parameters.len().min(LONGEST_HEAD)]].concat();
        let (start, count) = counted_data(&head)?;
        self.parameters[start - self.name.len()..].split_at_checked(count)
    }

    pub fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(code, self.position, message).in_command(self.name)
    }

    pub fn warning(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(code, self.position, message).in_command(self.name)
    }

    /// A label must not go out without its barcode or its picture. Any other command is ignored.
    pub fn expected(&self, what: &str) -> Diagnostic {
        if matches!(self.family, Family::Barcode | Family::Matrix) || self.name.starts_with(['G', 'P']) {
            self.error(Code::BadParameter, format!("expected {what}"))
        } else {
            self.warning(Code::BadParameter, format!("expected {what}; the command is ignored"))
        }
    }
}

pub fn spelt(name: &str, parameters: &[u8]) -> Vec<u8> {
    [&[ESC], name.as_bytes(), parameters].concat()
}

/// No count stands further into its command.
pub const LONGEST_HEAD: usize = 32;

/// Where the binary data starts of a command that begins with these bytes, and how long it is.
pub fn counted_data(bytes: &[u8]) -> Option<(usize, usize)> {
    let (name, rest) = bytes[..bytes.len().min(LONGEST_HEAD)].split_at_checked(2)?;
    let mut cursor = Cursor(rest);
    let count = match name {
        b"GB" => cursor.bitmap_size().map(|(stride, rows)| stride * rows)?,
        b"GI" => {
            cursor.expect(b'B')?;
            let (stride, rows) = cursor.bitmap_size()?;
            cursor.digits(3).map(|_| stride * rows)?
        }
        b"GM" | b"GP" | b"DN" => cursor.count_before_comma()?,
        b"GT" | b"PI" => {
            cursor.expect(b',');
            cursor.count_before_comma().and_then(|_| cursor.count_before_comma())?
        }
        b"BK" => cursor.take(9).and_then(|_| cursor.digits(4))? as usize,
        b"BQ" => {
            let is_in_series = cursor.take(5)?[1] == b'1';
            cursor.take(if is_in_series { 7 } else { 0 }).and_then(|_| cursor.expect(b'3'))?;
            cursor.digits(4)? as usize
        }
        _ => return None,
    };
    Some((2 + rest.len() - cursor.0.len(), count))
}

/// What is left of a command's parameters.
#[derive(Clone, Copy)]
pub struct Cursor<'a>(pub &'a [u8]);

impl<'a> Cursor<'a> {
    pub fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn expect(&mut self, byte: u8) -> Option<()> {
        self.0 = self.0.strip_prefix(&[byte])?;
        Some(())
    }

    /// A number of exactly so many digits.
    pub fn digits(&mut self, count: usize) -> Option<Dots> {
        self.take(count).filter(|digits| digits.iter().all(u8::is_ascii_digit)).and_then(number)
    }

    /// All the digits that follow.
    pub fn count(&mut self) -> Option<u32> {
        let digits = self.take(self.0.iter().take_while(|byte| byte.is_ascii_digit()).count())?;
        str::from_utf8(digits).ok()?.parse().ok()
    }

    fn count_before_comma(&mut self) -> Option<usize> {
        let count = self.count()?;
        self.expect(b',').map(|()| count as usize)
    }

    /// Up to the next comma, which is passed.
    pub fn part(&mut self) -> &'a [u8] {
        let mut parts = self.0.splitn(2, |&byte| byte == b',');
        let part = parts.next().unwrap_or_default();
        self.0 = parts.next().unwrap_or_default();
        part
    }

    pub fn number(&mut self) -> Option<Dots> {
        number(self.part())
    }

    /// The last part, without its quotes.
    pub fn name(self) -> String {
        let last = self.0.rsplit(|&byte| byte == b',').next().unwrap_or_default();
        String::from_utf8_lossy(&last[..last.len().min(64)]).trim_matches([' ', '"']).to_owned()
    }

    /// The bytes in a row, and the rows, which are counted in eights.
    pub fn bitmap_size(&mut self) -> Option<(usize, usize)> {
        Some((self.digits(3)? as usize, 8 * self.digits(3)? as usize))
    }

    /// The number behind this letter, as in `V+010H-20`.
    pub fn tagged(self, letter: u8) -> Option<Dots> {
        let rest = self.0.splitn(2, |&byte| byte == letter).nth(1)?;
        number(&rest[..rest.iter().take_while(|byte| byte.is_ascii_digit() || b"+-".contains(byte)).count()])
    }
}
