//! The `^FD` that makes a field print a value just as it is.

use std::fmt::Write;

use crate::syntax::{Arguments, Command};

/// What a field does with its data, as far as it finds escapes in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Use {
    Text,
    /// `^FB`
    Block,
    /// `^TB`
    TextBlock,
    /// In a mode that obeys invocation codes.
    Code128,
    Pdf417,
    /// With its escape character, if the command names one.
    DataMatrix(Option<char>),
    Qr,
    OtherBarcode,
}

impl Use {
    /// Of the field with these commands.
    pub fn of(field: &[Command]) -> Use {
        let is_barcode = |name: &str| name.starts_with("^B") && name != "^BY";
        let has = |name| field.iter().any(|command| command.name.as_str() == name);
        let Some(barcode) = field.iter().rfind(|command| is_barcode(command.name.as_str())) else {
            let block = has("^FB").then_some(Use::Block).or(has("^TB").then_some(Use::TextBlock));
            return block.unwrap_or(Use::Text);
        };
        let args = Arguments::new(barcode);
        match args.name() {
            "^BC" if args.choice(5, "NUAD") != Some('A') => Use::Code128,
            "^B7" | "^BF" => Use::Pdf417,
            "^BX" => Use::DataMatrix(args.first_byte(6).map(char::from)),
            "^BQ" => Use::Qr,
            _ => Use::OtherBarcode,
        }
    }

    pub fn is_barcode(self) -> bool {
        !matches!(self, Use::Text | Use::Block | Use::TextBlock)
    }

    /// `switches` are the format's. If it `may_have_switches`, a value that begins with its own stays as it is.
    pub fn data(self, switches: &str, value: &str, may_have_switches: bool) -> String {
        if value.is_empty() || (may_have_switches && !split_switches(self, value).0.is_empty()) {
            return value.to_owned();
        }
        let lines = || value.replace("\r\n", "\n");
        match self {
            Use::Text => lines().replace('\n', " "),
            Use::Block => lines().replace('\\', "\\\\").replace('\n', "\\&"),
            Use::TextBlock => value.replace('<', "<<>"),
            Use::Code128 => {
                let is_pairs = |part: &str| part.len().is_multiple_of(2) && part.bytes().all(|b| b.is_ascii_digit());
                // Subset C would drop all but pairs of digits, and subset A reads its data as numbers.
                let start = if switches.starts_with(">;") && value.split('\x1d').all(is_pairs) { ">;" } else { "" };
                let fnc1 = if switches.ends_with(">8") { ">8" } else { "" };
                format!("{start}{fnc1}{}", value.replace('>', ">0").replace('\x1d', ">8"))
            }
            Use::Pdf417 => value.replace('\\', "\\\\"),
            Use::DataMatrix(escape) => {
                // Firmware differs in the usual escape character, and data that begins with `_1` counts as GS1.
                let is_gs1 = |text: &str| escape.is_none() && text.starts_with("_1");
                let escape = escape.unwrap_or(if is_gs1(switches) { '_' } else { '~' });
                let doubled = value.replace(escape, &format!("{escape}{escape}"));
                match doubled.strip_prefix('_').filter(|_| switches.is_empty() && is_gs1(&doubled)) {
                    Some(rest) => format!("~d095{rest}"),
                    None => format!("{switches}{doubled}"),
                }
            }
            Use::Qr => format!("{}A,{value}", switches.get(..1).unwrap_or("M")),
            Use::OtherBarcode => value.to_owned(),
        }
    }
}

/// The switches that data begins with, and the rest.
pub fn split_switches(used: Use, data: &str) -> (&str, &str) {
    let length = match (used, data.as_bytes()) {
        (Use::Qr, [b'H' | b'Q' | b'M' | b'L', b'A' | b'M', b',', ..]) => 3,
        (Use::Code128, [b'>', b'9' | b':' | b';', b'>', b'8', ..]) => 4,
        (Use::Code128, [b'>', b'8' | b'9' | b':' | b';', ..]) => 2,
        (Use::DataMatrix(None), [b'_' | b'~', b'1', ..]) => 2,
        (Use::DataMatrix(Some(own)), [escape, b'1', ..]) if own == char::from(*escape) && own.is_ascii() => 2,
        _ => 0,
    };
    data.split_at(length)
}

/// For a field with `^FH`. No printer finds a command in it.
pub fn in_hex(data: &str) -> String {
    let mut hex = String::with_capacity(data.len());
    for byte in data.bytes() {
        match byte {
            b' '..=b'}' if !b"^_".contains(&byte) => hex.push(char::from(byte)),
            _ => drop(write!(hex, "_{byte:02X}")),
        }
    }
    hex
}
