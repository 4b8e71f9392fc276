//! 2D codes, whose data stands in the lines behind their command.

use common::lines::{Statement, carrier_message, number, qr_level, qr_segments, symbol_field};
use label::{AztecSize, Barcode, Code, Dots, QrLevel, Symbology, Token};

use super::{Drawn, Order, Page};
use crate::commands::{Words, file_name, text_of};
use crate::syntax::LINE_END;

const USUAL_MODULE: Dots = 6;
const MAXICODE_MESSAGE: usize = 84;

/// Lines are joined as a host sends them, however a file has been saved.
fn joined(lines: &[Statement], line_end: &[u8]) -> Vec<u8> {
    let without_end = |line: &'_ Statement| {
        let text = line.bytes.strip_suffix(b"\n").unwrap_or(&line.bytes);
        text.strip_suffix(b"\r").unwrap_or(text).to_vec()
    };
    lines.iter().map(without_end).collect::<Vec<_>>().join(line_end)
}

/// The level, the mask and the data, from a line such as `MA,text` or `H3M,N123,B0002ab`.
fn qr_data(lines: &[Statement]) -> Option<(QrLevel, Option<u8>, Option<Vec<u8>>)> {
    let all = joined(lines, LINE_END);
    let (level, mask, mode, data) = match *all.trim_ascii_start() {
        [level, mode @ (b'A' | b'M'), b',', ref data @ ..] => (level, None, mode, data),
        [level, mask @ b'0'..=b'8', mode @ (b'A' | b'M'), b',', ref data @ ..] => {
            (level, Some(mask - b'0'), mode, data)
        }
        _ => return None,
    };
    // A count may include bare line feeds.
    let as_sent = || {
        let sent: Vec<u8> = lines.iter().flat_map(|line| line.bytes.clone()).collect();
        let sent = sent.splitn(2, |&byte| byte == b',').nth(1)?.strip_suffix(b"\n")?;
        qr_segments(sent.strip_suffix(b"\r").unwrap_or(sent), b',')
    };
    let data = if mode == b'M' { qr_segments(data, b',').or_else(as_sent) } else { Some(data.to_vec()) };
    Some((qr_level(level)?, mask.filter(|mask| *mask < 8), data))
}

/// That of a Data Matrix. Only ECC 200 has one, and clones know neither it nor the older forms.
pub fn escape_of(options: Words) -> Option<u8> {
    let is_ecc_200 = options.option("S").and_then(|mut value| value.number()) == Some(200);
    options.option("G").and_then(|mut value| value.word().first().copied()).or(is_ecc_200.then_some(b'_'))
}

/// Behind the escape character, `dNNN` is a byte, `@` to `_` a control code, and `1` FNC1.
fn unescaped(mut data: &[u8], escape: u8) -> Vec<Token> {
    let mut tokens = Vec::new();
    while let Some(&byte) = data.split_off_first() {
        let decimal = data.strip_prefix(b"d").and_then(|rest| u8::try_from(number(rest.get(..3)?)?).ok());
        let (token, length) = match (data.first(), decimal) {
            _ if byte != escape => (Token::Byte(byte), 0),
            (_, Some(value)) => (Token::Byte(value), 4),
            (Some(b'1'), _) => (Token::Fnc1, 1),
            (Some(&letter @ b'@'..=b'_'), _) => (Token::Byte(letter - b'@'), 1),
            _ => (Token::Byte(byte), 0),
        };
        tokens.push(token);
        data = &data[length..];
    }
    tokens
}

/// `None` if the message is to be made of UPS's tags.
fn maxicode_data(lines: &[Statement]) -> Option<Vec<Token>> {
    let tag = |name: &str| {
        let value = |line| {
            let mut words = Words(text_of(line));
            words.word().eq_ignore_ascii_case(name.as_bytes()).then_some(words.0)
        };
        lines.iter().rev().find_map(value)
    };
    let mut message = tag("MSG").unwrap_or_default().to_vec();
    // Other characters take more than one place, so the message is full with fewer.
    if message
        .iter()
        .all(|byte| byte.is_ascii_uppercase() || byte.is_ascii_digit() || b" \"#$%&'()*+,-./:".contains(byte))
    {
        let filler = tag("FILLC").and_then(<[u8]>::first).copied().unwrap_or(b'!');
        let latch = usize::from(barcode::check::mod43(&[filler]).is_none());
        message.resize(message.len().max(MAXICODE_MESSAGE - latch), filler);
    }
    let [class, country, postcode] = [("SC", "1"), ("CC", "840"), ("POST", "")]
        .map(|(name, usual)| tag(name).unwrap_or(usual.as_bytes()).trim_ascii());
    (tag("UPS5").and_then(number) != Some(1)).then(|| carrier_message(2, class, country, postcode, &message))
}

impl Page {
    pub(super) fn matrix(&mut self, order: Order) -> Drawn {
        let Order { statement, lines, printer, .. } = order;
        let mut words = order.command.words;
        let name = file_name(words.word());
        let place = self.place(&order, &mut words).ok_or_else(|| order.needs("a type, x and y"))?;
        let option = |name| words.option(name).and_then(|mut value| value.number());
        let size = |name, usual: Dots| option(name).filter(|dots| *dots > 0).unwrap_or(usual).min(99);
        let small = |name| option(name).filter(|count| *count > 0).map(|count| count.min(255) as u8);
        let plain = || Token::bytes(order.counted(&joined(lines, LINE_END)));
        let (symbology, data, module) = match &name[..] {
            "QR" => {
                let (level, mask, data) =
                    qr_data(lines).unwrap_or_else(|| {
                        self.warn(statement.warning(
                            Code::BadParameter,
                            "the data lacks its start, such as `MA,`; all of it is encoded",
                        ));
                        (QrLevel::M, None, Some(joined(lines, LINE_END)))
                    });
                let data = data.ok_or_else(|| order.needs("segments that start with N, A, K, or B and a count"))?;
                (
                    Symbology::Qr { level, version: None, mask },
                    Token::bytes(order.counted(&data)),
                    size("U", USUAL_MODULE),
                )
            }
            "PDF-417" => {
                let security = option("S").unwrap_or(1).clamp(0, 8) as u8;
                let columns = Some(size("C", 3).min(30) as u8);
                (
                    Symbology::Pdf417 { security, columns, rows: None, truncated: false, aspect: None },
                    plain(),
                    size("XD", 2),
                )
            }
            "DATAMATRIX" => {
                let data = order.counted(&joined(lines, if self.is_for_clone { LINE_END } else { b"" }));
                let data = escape_of(words).map_or_else(|| Token::bytes(&data), |escape| unescaped(&data, escape));
                (
                    Symbology::DataMatrix { size: small("R").zip(small("C")), rectangular: false },
                    data,
                    size("H", USUAL_MODULE),
                )
            }
            "AZTEC" => {
                let size_number = option("EC").and_then(|number| AztecSize::from_number(number as u32));
                (Symbology::Aztec { size: size_number.unwrap_or(AztecSize::USUAL) }, plain(), size("XD", USUAL_MODULE))
            }
            _ => {
                let unsupported = || {
                    statement.error(Code::Unsupported, "the tags of UPS5 are not supported; send the message as MSG")
                };
                (Symbology::MaxiCode { mode: 2 }, maxicode_data(lines).ok_or_else(unsupported)?, 1)
            }
        };
        let barcode = Barcode::new(symbology, data, place.grid.length(module), place.grid.length(size("YD", 6)));
        let (field, symbol) = symbol_field(place, barcode).map_err(|error| error.in_command("BARCODE"))?;
        Ok(vec![self.aligned(place, symbol.width, printer.environment).field(field.content)])
    }
}
