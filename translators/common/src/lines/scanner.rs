//! Cuts a stream into statements, in any chunks and in bounded memory.

use label::driver::{TAG_END, TAG_START};
use label::{Code, Diagnostic, Input, Limits, Position, pjl};

const LONGEST_TAG: usize = 1024;

/// What a [`Framer`] makes of one more byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    More,
    /// The statement is whole.
    End,
    /// This many bytes of binary data follow. The framer is asked again after the last of them.
    Counted(usize),
    /// The rest of the line is data, which may be as long as a download, and ends the statement.
    LongLine,
    /// The last bytes, this many, are a statement of their own that has interrupted another.
    Interruption(usize),
}

/// Knows where a language's statements end.
pub trait Framer {
    /// `bytes` is the statement so far, with one more byte than last time or with its counted data.
    fn step(&mut self, bytes: &[u8]) -> Step;

    /// A new statement begins.
    fn restart(&mut self);

    /// Whether the next line is data, so that blanks and tags at its start belong to it.
    fn is_verbatim(&self) -> bool {
        false
    }
}

/// One command as it was sent, with its line end or its binary data. A wrapper around a job is an empty one.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Statement {
    pub position: Position,
    pub bytes: Vec<u8>,
    data_start: Option<usize>,
}

impl Statement {
    /// One without binary data.
    pub fn new(position: Position, bytes: Vec<u8>) -> Statement {
        Statement { position, bytes, data_start: None }
    }

    /// All before the binary data, without blanks around it.
    pub fn line(&self) -> &[u8] {
        self.bytes[..self.data_start.unwrap_or(self.bytes.len())].trim_ascii()
    }

    /// All from the first byte of binary data on.
    pub fn data(&self) -> Option<&[u8]> {
        self.data_start.map(|start| &self.bytes[start..])
    }

    /// The statement as it can be sent again.
    pub fn spelt(&self, line_end: &[u8]) -> Vec<u8> {
        [if self.data_start.is_some() { &self.bytes } else { self.line() }, line_end].concat()
    }

    /// The stream that it was read from, with another line in its place.
    pub fn replaced_in(&self, stream: &[u8], line: &str) -> Option<Vec<u8>> {
        let (before, rest) = stream.split_at_checked(Input::place_in(stream, self.position))?;
        rest.starts_with(&self.bytes).then(|| [before, line.as_bytes(), &rest[self.line().len()..]].concat())
    }

    pub fn error(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        let letters = self.bytes.iter().take(16).take_while(|byte| byte.is_ascii_alphabetic());
        let name: String = letters.map(|&letter| char::from(letter)).collect();
        Diagnostic::error(code, self.position, message).in_command(name)
    }

    pub fn warning(&self, code: Code, message: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: label::Severity::Warning, ..self.error(code, message) }
    }

    /// The warning for a command that is ignored because it lacks this.
    pub fn expected(&self, what: &str) -> Diagnostic {
        self.warning(Code::BadParameter, format!("expected {what}; the command is ignored"))
    }

    /// The error for a barcode command that lacks this. A label must not go out without its barcode.
    pub fn barcode_needs(&self, what: &str) -> Diagnostic {
        self.error(Code::BadParameter, format!("expected {what}"))
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    Text,
    Data { left: usize },
    LongLine,
    SkippingLine,
    SkippingData { left: usize },
}

pub struct Scanner<F> {
    framer: F,
    limits: Limits,
    state: State,
    partial: Statement,
    counted_bytes: usize,
}

impl<F: Framer> Scanner<F> {
    pub fn new(framer: F, limits: Limits) -> Scanner<F> {
        Scanner { framer, limits, state: State::Text, partial: Statement::default(), counted_bytes: 0 }
    }

    pub fn framer(&mut self) -> &mut F {
        &mut self.framer
    }

    pub fn is_between_statements(&self) -> bool {
        self.state == State::Text && self.partial.bytes.is_empty()
    }

    /// `None` if the input holds no whole statement.
    pub fn next(&mut self, input: &mut Input) -> Option<Result<Statement, Diagnostic>> {
        loop {
            let step = match self.state {
                State::Text => self.read_text(input),
                State::Data { left } => self.read_data(input, left),
                State::LongLine => self.read_long_line(input),
                State::SkippingLine | State::SkippingData { .. } => return self.skip(input).then(|| Ok(self.take())),
            };
            match step {
                None if !input.is_ended() || self.partial.bytes.is_empty() => return None,
                None if self.state != State::Text => {
                    return Some(Err(self.take().error(Code::Unfinished, "the stream ends inside binary data")));
                }
                None | Some(Step::End) => return Some(Ok(self.take())),
                Some(Step::More) if self.is_too_long() => {
                    let message = format!("the line is longer than {} bytes", self.limits.line_bytes);
                    return Some(Err(self.give_up(State::SkippingLine, message)));
                }
                Some(Step::More) => {}
                Some(Step::Counted(count)) if count > self.limits.download_bytes - self.counted_bytes => {
                    let message = format!("the data is longer than {} bytes", self.limits.download_bytes);
                    return Some(Err(self.give_up(State::SkippingData { left: count }, message)));
                }
                Some(Step::Counted(count)) => {
                    self.partial.data_start.get_or_insert(self.partial.bytes.len());
                    self.counted_bytes += count;
                    self.state = State::Data { left: count };
                }
                Some(Step::LongLine) if self.counted_bytes > self.limits.download_bytes => {
                    let message = format!("the data is longer than {} bytes", self.limits.download_bytes);
                    return Some(Err(self.give_up(State::SkippingLine, message)));
                }
                Some(Step::LongLine) => {
                    self.partial.data_start.get_or_insert(self.partial.bytes.len());
                    self.state = State::LongLine;
                }
                Some(Step::Interruption(length)) if length >= self.partial.bytes.len() => return Some(Ok(self.take())),
                Some(Step::Interruption(length)) => {
                    let start = self.partial.bytes.len() - length;
                    let bytes = self.partial.bytes.split_off(start);
                    return Some(Ok(Statement {
                        position: self.partial.position.along(start),
                        bytes,
                        data_start: None,
                    }));
                }
            }
        }
    }

    fn is_too_long(&self) -> bool {
        self.partial.bytes.len() - self.counted_bytes > self.limits.line_bytes
    }

    fn take(&mut self) -> Statement {
        self.framer.restart();
        self.state = State::Text;
        self.counted_bytes = 0;
        std::mem::take(&mut self.partial)
    }

    fn give_up(&mut self, state: State, message: String) -> Diagnostic {
        let error = self.take().error(Code::Limit, message);
        self.state = state;
        error
    }

    /// Says whether all that is to be skipped has passed.
    fn skip(&mut self, input: &mut Input) -> bool {
        let end = match self.state {
            State::SkippingData { left } => Some(left).filter(|left| *left <= input.rest().len()),
            _ => input.rest().iter().position(|&byte| byte == b'\n').map(|end| end + 1),
        };
        let passed = input.consume(end.unwrap_or(usize::MAX)).len();
        if let State::SkippingData { left } = &mut self.state {
            *left -= passed;
        }
        end.is_some() || input.is_ended()
    }

    fn read_text(&mut self, input: &mut Input) -> Option<Step> {
        if self.partial.bytes.is_empty() {
            if !self.framer.is_verbatim() {
                input.consume(input.rest().iter().take_while(|byte| b" \t\r\n\0\x0c\x1a".contains(byte)).count());
                if pass_wrapper(input)? {
                    return Some(Step::End);
                }
            }
            self.partial.position = input.position();
        }
        let before = self.partial.bytes.len();
        let step = input.rest().iter().find_map(|&byte| {
            self.partial.bytes.push(byte);
            Some(self.framer.step(&self.partial.bytes)).filter(|step| *step != Step::More || self.is_too_long())
        });
        input.consume(self.partial.bytes.len() - before);
        step
    }

    fn read_long_line(&mut self, input: &mut Input) -> Option<Step> {
        let room = self.limits.download_bytes - self.counted_bytes;
        let rest = &input.rest()[..input.rest().len().min(room + 1)];
        let end = memchr::memchr(b'\n', rest);
        let data = input.consume(end.map_or(rest.len(), |end| end + 1));
        self.partial.bytes.extend_from_slice(data);
        self.counted_bytes += data.len();
        end.map(|_| Step::End).or((data.len() > room).then_some(Step::LongLine))
    }

    fn read_data(&mut self, input: &mut Input, left: usize) -> Option<Step> {
        let data = input.consume(left);
        self.partial.bytes.extend_from_slice(data);
        if data.len() < left {
            self.state = State::Data { left: left - data.len() };
            return None;
        }
        self.state = State::Text;
        Some(self.framer.step(&self.partial.bytes))
    }
}

/// Passes over a PJL command or a driver's tag, and says whether there was one. `None` if more bytes would tell.
pub fn pass_wrapper(input: &mut Input) -> Option<bool> {
    let length = wrapper_length(input.rest(), input.is_ended())?;
    if length > 0 {
        let wrapper = input.consume(length).to_vec();
        input.note_driver_tags(&wrapper);
    }
    Some(length > 0)
}

/// The length of the PJL command or driver's tag that `bytes` begin with, or 0. `None` if more bytes would tell.
fn wrapper_length(bytes: &[u8], is_ended: bool) -> Option<usize> {
    match pjl::start(bytes, is_ended) {
        pjl::Start::Command(length) => return Some(length),
        pjl::Start::Undecided => return None,
        _ => {}
    }
    if bytes.iter().zip(TAG_START).any(|(byte, wanted)| byte != wanted) {
        return Some(0);
    }
    let window = &bytes[..bytes.len().min(LONGEST_TAG)];
    match window.windows(TAG_END.len()).position(|end| end == TAG_END) {
        Some(end) => Some(end + TAG_END.len()),
        None => (is_ended || window.len() == LONGEST_TAG).then_some(0),
    }
}

/// The sound statements of a stream that is all there.
pub fn statements(framer: impl Framer, bytes: &[u8]) -> impl Iterator<Item = Statement> {
    let mut scanner = Scanner::new(framer, Limits::default());
    let mut input = Input::whole(bytes);
    std::iter::from_fn(move || scanner.next(&mut input)).flatten().filter(|statement| !statement.bytes.is_empty())
}
