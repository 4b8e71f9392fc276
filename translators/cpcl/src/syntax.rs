//! Where CPCL's statements end: at a line end, behind binary data, or behind a query.

use common::lines::{Framer, Step};

use crate::commands::{Command, Opening};

pub const ESC: u8 = 0x1b;
pub const FORM_FEED: u8 = 0x0c;
pub const LINE_END: &[u8] = b"\r\n";
const PCX_HEADER: usize = 128;
/// No command has more before its binary data.
const LONGEST_HEAD: usize = 96;
/// Behind `! CISDFCRC16` come a checksum, the name, the length in hex and another checksum.
const DOWNLOAD_LINES: usize = 5;

#[derive(Clone, Copy, Default)]
enum State {
    #[default]
    Text,
    Counted,
    PcxHeader,
    /// The bytes that a PCX file has yet to give, and the length of a run whose value comes next.
    Pcx(usize, Option<usize>),
    DownloadHead,
}

#[derive(Default)]
pub struct CpclFramer {
    state: State,
    /// The next line is a field's data.
    pub expects_data: bool,
    pub is_in_session: bool,
}

/// The command of a line, also behind `! U1`.
fn command_of(line: &[u8]) -> Option<Command<'_>> {
    Command::of(if let Some(Opening::Single(command)) = Opening::of(line) { command } else { line })
}

/// What follows these bytes, if they are a picture's command with all its numbers and a blank.
fn picture_data(head: &[u8]) -> Option<Step> {
    let Command { name, mut words, .. } = command_of(head)?;
    let [stride, rows, _, _] = [words.number()?, words.number()?, words.number()?, words.number()?];
    let step = match name {
        "EG" => Step::LongLine,
        "CG" => Step::Counted(stride.max(0) as usize * rows.max(0) as usize),
        "GG" => Step::Counted(words.decimal()? as usize),
        _ => return None,
    };
    (words.0.is_empty() && step != Step::Counted(0)).then_some(step)
}

fn pcx_bytes(header: &[u8]) -> usize {
    let word = |at: usize| usize::from(u16::from_le_bytes([header[at], header[at + 1]]));
    if header[0] == 0x0a { (word(10) + 1).saturating_sub(word(6)) * word(66) * usize::from(header[65]) } else { 0 }
}

impl CpclFramer {
    fn go(&mut self, state: State, step: Step) -> Step {
        self.state = state;
        step
    }

    fn pcx(&mut self, left: usize, run: Option<usize>) -> Step {
        if left == 0 { Step::End } else { self.go(State::Pcx(left, run), Step::Counted(1)) }
    }

    fn end_of_line(&mut self, line: &[u8]) -> Step {
        let has_file = command_of(line).is_some_and(|command| command.name == "PCX") && !line.contains(&b'<');
        match Opening::of(line) {
            Some(Opening::Download) => self.go(State::DownloadHead, Step::More),
            Some(Opening::Define(name)) if name.ends_with(".PCX") => {
                self.go(State::PcxHeader, Step::Counted(PCX_HEADER))
            }
            _ if has_file => self.go(State::PcxHeader, Step::Counted(PCX_HEADER)),
            _ => Step::End,
        }
    }

    fn text(&mut self, bytes: &[u8]) -> Step {
        match *bytes {
            [.., b'\n'] if self.expects_data || bytes.len() > LONGEST_HEAD => Step::End,
            _ if self.expects_data => Step::More,
            [ESC, b'h' | b'i' | b'v' | b'N'] => Step::End,
            [.., ESC, b'h' | b'i' | b'v' | b'N'] if !self.is_in_session => Step::Interruption(2),
            [.., FORM_FEED] if !self.is_in_session => Step::End,
            [.., b'\n'] => self.end_of_line(bytes),
            [.., b'0'..=b'9', b' '] if bytes.len() <= LONGEST_HEAD => match picture_data(bytes) {
                Some(step) => self.go(State::Counted, step),
                None => Step::More,
            },
            _ => Step::More,
        }
    }
}

/// The name and the length of a file, from the lines in front of it.
pub fn download_head(head: &[u8]) -> Option<(&[u8], usize)> {
    let mut lines = head.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii).skip(2);
    Some((lines.next()?, usize::from_str_radix(str::from_utf8(lines.next()?).ok()?, 16).ok()?))
}

impl Framer for CpclFramer {
    fn step(&mut self, bytes: &[u8]) -> Step {
        let last = bytes[bytes.len() - 1];
        match self.state {
            State::Text => self.text(bytes),
            State::Counted => Step::End,
            State::PcxHeader => self.pcx(pcx_bytes(&bytes[bytes.len() - PCX_HEADER..]), None),
            State::Pcx(left, None) if last >= 0xc0 => self.pcx(left, Some(usize::from(last & 0x3f))),
            State::Pcx(left, run) => self.pcx(left.saturating_sub(run.unwrap_or(1)), None),
            State::DownloadHead
                if last != b'\n' || bytes.iter().filter(|&&byte| byte == b'\n').count() < DOWNLOAD_LINES =>
            {
                Step::More
            }
            State::DownloadHead => match download_head(bytes) {
                Some((_, length @ 1..)) => self.go(State::Counted, Step::Counted(length)),
                _ => Step::End,
            },
        }
    }

    fn restart(&mut self) {
        self.state = State::Text;
    }

    /// Blanks and empty lines count in line print mode and in data.
    fn is_verbatim(&self) -> bool {
        true
    }
}
