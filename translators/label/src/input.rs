//! The bytes of a stream that have arrived and are not yet read.

use encoding_rs::{Decoder, Encoding};

use crate::{Length, Position};

/// An XML declaration needs no byte order mark.
static XML_IN_UTF_16: [(&[u8], &Encoding); 2] =
    [(b"<\0?\0", &encoding_rs::UTF_16LE_INIT), (b"\0<\0?", &encoding_rs::UTF_16BE_INIT)];

/// Takes a stream in any chunks and keeps count of lines and columns as readers consume it.
///
/// A byte order mark at the very start is dropped, and UTF-16 becomes UTF-8.
pub struct Input {
    buffer: Vec<u8>,
    start: usize,
    position: Position,
    after_cr: bool,
    ended: bool,
    form: Form,
    page_length: Option<Length>,
}

enum Form {
    /// Too few bytes have come to rule out a byte order mark.
    Unknown(Vec<u8>),
    Bytes,
    Utf8,
    Utf16(Box<Decoder>),
}

impl Default for Input {
    fn default() -> Input {
        let form = Form::Unknown(Vec::new());
        Input {
            buffer: Vec::new(),
            start: 0,
            position: Position::START,
            after_cr: false,
            ended: false,
            form,
            page_length: None,
        }
    }
}

impl Input {
    /// A stream that is all there.
    pub fn whole(bytes: &[u8]) -> Input {
        let mut input = Input::default();
        input.push(bytes);
        input.end();
        input
    }

    /// Where a position lies in the bytes of a whole stream. Positions do not count UTF-8's byte order mark.
    pub fn place_in(bytes: &[u8], position: Position) -> usize {
        position.offset as usize + if bytes.starts_with("\u{feff}".as_bytes()) { 3 } else { 0 }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        if self.start >= self.buffer.len() - self.start {
            self.buffer.drain(..self.start);
            self.start = 0;
        }
        match &mut self.form {
            Form::Unknown(head) => {
                head.extend_from_slice(bytes);
                let may_be_xml =
                    XML_IN_UTF_16.iter().any(|(start, _)| start.len() > head.len() && start.starts_with(head));
                if !matches!(head[..], [] | [0xef] | [0xef, 0xbb] | [0xff] | [0xfe]) && !may_be_xml {
                    self.settle_form();
                }
            }
            Form::Bytes | Form::Utf8 => self.buffer.extend_from_slice(bytes),
            Form::Utf16(decoder) => {
                let mut text = String::with_capacity(bytes.len() * 3 + 16);
                let _ = decoder.decode_to_string(bytes, &mut text, false);
                self.buffer.extend_from_slice(text.as_bytes());
            }
        }
    }

    /// Gives back the memory of what has been consumed, such as a large file.
    pub fn shrink(&mut self) {
        self.buffer = self.buffer.split_off(std::mem::take(&mut self.start));
    }

    fn settle_form(&mut self) {
        let Form::Unknown(head) = &mut self.form else { return };
        let head = std::mem::take(head);
        let xml = XML_IN_UTF_16.iter().find(|(start, _)| head.starts_with(start));
        let mark = Encoding::for_bom(&head).or(xml.map(|(_, encoding)| (*encoding, 0)));
        self.form = match mark {
            None => Form::Bytes,
            Some((encoding, _)) if encoding == encoding_rs::UTF_8 => Form::Utf8,
            Some((encoding, _)) => Form::Utf16(Box::new(encoding.new_decoder_without_bom_handling())),
        };
        self.push(&head[mark.map_or(0, |(_, length)| length)..]);
    }

    /// No more bytes will come.
    pub fn end(&mut self) {
        self.settle_form();
        self.ended = true;
    }

    pub fn is_ended(&self) -> bool {
        self.ended
    }

    /// Whether a byte order mark declared the text Unicode, whatever code page the printer is set to.
    pub fn is_unicode(&self) -> bool {
        matches!(self.form, Form::Utf8 | Form::Utf16(_))
    }

    /// A reader has passed over a driver's tags. They hold for the stream, whichever reader goes on.
    pub fn note_driver_tags(&mut self, tags: &[u8]) {
        self.page_length = crate::driver::page_length(tags, self.page_length);
    }

    /// The length of the labels, as the last of those tags has given it.
    pub fn page_length(&self) -> Option<Length> {
        self.page_length
    }

    /// What has arrived and is not yet consumed.
    pub fn rest(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// The place of the first byte of [`Input::rest`].
    pub fn position(&self) -> Position {
        self.position
    }

    /// What has been consumed from `start` on. Nothing may have been pushed since the input stood there.
    pub(crate) fn consumed_since(&self, start: Position) -> &[u8] {
        &self.buffer[self.start - (self.position.offset - start.offset) as usize..self.start]
    }

    /// Moves on by `count` bytes, or to the end of what has arrived, and gives the bytes passed.
    pub fn consume(&mut self, count: usize) -> &[u8] {
        let from = self.start;
        self.start += count.min(self.buffer.len() - from);
        let passed = &self.buffer[from..self.start];
        let mut line_start = 0;
        // Readers mostly take a byte or a few, which are looked at sooner than a search is set up.
        if passed.len() > 8 || passed.iter().any(|byte| matches!(byte, b'\r' | b'\n')) {
            for at in memchr::memchr2_iter(b'\r', b'\n', passed) {
                let after_cr = at.checked_sub(1).map_or(self.after_cr, |before| passed[before] == b'\r');
                self.position.line += u64::from(passed[at] == b'\r' || !after_cr);
                (self.position.column, line_start) = (1, at + 1);
            }
        }
        self.position.column += (passed.len() - line_start) as u64;
        self.after_cr = passed.last().map_or(self.after_cr, |&byte| byte == b'\r');
        self.position.offset += passed.len() as u64;
        passed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_kind_of_line_end_counts_once() {
        let mut input = Input::whole(b"a\r\nb\rc\nde");
        while !input.consume(1).is_empty() {}
        assert_eq!(input.position(), Position { offset: 9, line: 4, column: 3 });
    }

    #[test]
    fn utf_16_reads_as_utf_8_byte_by_byte() {
        let mut input = Input::default();
        [0xff, 0xfe, b'J', 0, 0xe4, 0].iter().for_each(|&byte| input.push(&[byte]));
        assert_eq!((input.rest(), input.is_unicode()), ("Jä".as_bytes(), true));
    }
}
