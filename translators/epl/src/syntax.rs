//! Where a statement ends, and how numbers are written.

use common::lines::{Framer, MOST_DOTS, Step};
use label::Dots;

use crate::commands::Command;

pub const LINE_END: &[u8] = b"\n";
pub const XOFF: u8 = 0x13;
/// No header of a picture or font is longer.
const LONGEST_HEADER: usize = 64;

/// Hosts that compute their coordinates send fractions too, which are dropped.
pub fn number(text: &[u8]) -> Option<Dots> {
    let text = std::str::from_utf8(text).ok()?.trim();
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    let number: Dots = whole.parse().ok().filter(|_| fraction.bytes().all(|byte| byte.is_ascii_digit()))?;
    (-MOST_DOTS..=MOST_DOTS).contains(&number).then_some(number)
}

/// Follows strings, in which a backslash makes the next byte literal.
#[derive(Clone, Copy, Default)]
pub struct Quotes {
    is_inside: bool,
    is_escaping: bool,
}

impl Quotes {
    pub fn is_inside_after(&mut self, byte: u8) -> bool {
        if !std::mem::take(&mut self.is_escaping) {
            self.is_inside ^= byte == b'"';
            self.is_escaping = self.is_inside && byte == b'\\';
        }
        self.is_inside
    }
}

/// How the next lines are to be taken.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Lines {
    #[default]
    Commands,
    Values,
    /// Values for the form `AUTOFR`, which NUL or XOFF ends.
    AutomaticValues,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Text,
    /// The header of `GW` has ended with CR, and this many bytes are to come.
    PictureAfterCr(usize),
    LastData,
    FontHeader,
    GlyphHeader {
        left: usize,
        height: usize,
    },
    GlyphRows {
        left: usize,
        height: usize,
    },
}

#[derive(Default)]
pub struct EplFramer {
    pub lines: Lines,
    quotes: Quotes,
    phase: Phase,
}

/// The four numbers of `GW`, if `bytes` hold them and one byte more.
pub fn picture_header(bytes: &[u8]) -> Option<[Dots; 4]> {
    let mut parts = bytes.strip_prefix(b"GW")?.splitn(4, |&byte| byte == b',');
    let [x, y, stride] = [parts.next()?, parts.next()?, parts.next()?].map(number);
    let last = parts.next()?.trim_ascii_start();
    let rows = number(&last[..last.iter().position(|byte| !byte.is_ascii_digit())?])?;
    Some([x?, y?, stride.filter(|stride| *stride >= 0)?, rows])
}

/// The glyphs that follow the header of a soft font. A font for all rotations has each of them twice.
pub fn glyph_count(count: u8, rotations: u8) -> usize {
    (if count == 0 { 256 } else { usize::from(count) }) * if rotations == 2 { 2 } else { 1 }
}

fn stored_picture_size(line: &[u8]) -> Option<usize> {
    let (_, size) = Command::of(line.trim_ascii()).filter(|command| command.name == "GM")?.object_name()?;
    std::str::from_utf8(size).ok()?.trim_matches([',', ' ']).parse().ok()
}

impl EplFramer {
    fn last_data(&mut self, count: usize) -> Step {
        self.phase = Phase::LastData;
        Step::Counted(count)
    }

    /// A comma, LF or CR LF may stand before the data of `GW`. Any other byte is the first of the data.
    fn picture_data(&mut self, byte: u8, count: usize) -> Step {
        match (byte, self.phase) {
            (b'\r', Phase::Text) => {
                self.phase = Phase::PictureAfterCr(count);
                Step::More
            }
            (b'\n', _) | (b',', Phase::Text) => self.last_data(count),
            _ => self.last_data(count.saturating_sub(1)),
        }
    }

    fn text(&mut self, bytes: &[u8], byte: u8) -> Step {
        let is_header = bytes.len() <= LONGEST_HEADER;
        if let Some([.., stride, rows]) = Some(bytes).filter(|_| is_header).and_then(picture_header) {
            return self.picture_data(byte, stride as usize * rows as usize);
        }
        let is_literal = self.quotes.is_escaping && b"ABb".contains(&bytes[0]);
        let is_inside = self.quotes.is_inside_after(byte);
        match bytes {
            b"^ee" | b"^@" => Step::End,
            [b'E', b'S', .., b'"'] if is_header && !is_inside => {
                self.phase = Phase::FontHeader;
                Step::Counted(3)
            }
            [.., b'\n'] if !is_literal => {
                match bytes.starts_with(b"GM").then(|| stored_picture_size(bytes)).flatten() {
                    Some(size) => self.last_data(size),
                    None => Step::End,
                }
            }
            _ => Step::More,
        }
    }
}

impl Framer for EplFramer {
    fn step(&mut self, bytes: &[u8]) -> Step {
        match (self.lines, self.phase, bytes) {
            (Lines::Values, _, [.., b'\n']) | (Lines::AutomaticValues, _, [.., b'\n' | 0 | XOFF]) => Step::End,
            (Lines::Values | Lines::AutomaticValues, ..) => Step::More,
            (_, Phase::Text, &[.., byte]) => self.text(bytes, byte),
            (_, Phase::PictureAfterCr(count), &[.., byte]) => self.picture_data(byte, count),
            (_, Phase::FontHeader, &[.., count, rotations, height]) => {
                self.phase = Phase::GlyphHeader { left: glyph_count(count, rotations), height: height.into() };
                Step::Counted(3)
            }
            (_, Phase::GlyphHeader { left, height }, &[.., width]) => {
                self.phase = Phase::GlyphRows { left: left - 1, height };
                Step::Counted(height * usize::from(width))
            }
            (_, Phase::GlyphRows { left: left @ 1.., height }, _) => {
                self.phase = Phase::GlyphHeader { left, height };
                Step::Counted(3)
            }
            _ => Step::End,
        }
    }

    fn restart(&mut self) {
        *self = EplFramer { lines: self.lines, ..EplFramer::default() };
    }

    fn is_verbatim(&self) -> bool {
        self.lines != Lines::Commands
    }
}
