//! Cuts a stream into commands and control codes, in any chunks and in bounded memory.

use common::lines::{StrayText, pass_wrapper};
use label::{Code, Diagnostic, Input, Limits, Position};

use crate::commands::{Command, LONGEST_HEAD, counted_data};

pub const STX: u8 = 0x02;
pub const ETX: u8 = 0x03;
pub const ENQ: u8 = 0x05;
pub const DLE: u8 = 0x10;
pub const DC1: u8 = 0x11;
pub const CAN: u8 = 0x18;
pub const ESC: u8 = 0x1b;

/// The bytes that stand for STX, ETX, ESC, ENQ and CAN, in that order.
pub type Codes = [u8; 5];
pub const STANDARD: Codes = [STX, ETX, ESC, ENQ, CAN];
const PRINTABLE: Codes = *b"{}^@!";

pub enum Item {
    Command(Command),
    /// ENQ, CAN, DLE or DC1.
    Control(u8),
    Fault(Diagnostic),
    /// The end of a frame, or a wrapper around a job.
    Nothing,
}

struct Partial {
    position: Position,
    bytes: Vec<u8>,
    data_left: usize,
    /// That of its counted data, which may be as long as a download.
    data_length: usize,
    is_too_long: bool,
}

pub struct Scanner {
    limits: Limits,
    /// Those that a job may use instead of the standard ones.
    pub other_codes: Codes,
    /// Those of the present job, or of the last.
    codes: Codes,
    is_in_job: bool,
    is_in_frame: bool,
    awaits_frame_end: bool,
    partial: Option<Partial>,
    stray: StrayText,
}

impl Scanner {
    pub fn new(limits: Limits) -> Scanner {
        Scanner {
            limits,
            other_codes: PRINTABLE,
            codes: STANDARD,
            is_in_job: false,
            is_in_frame: false,
            awaits_frame_end: false,
            partial: None,
            stray: StrayText::default(),
        }
    }

    /// Behind a job that began with STX, the ETX still belongs to it.
    pub fn is_between_jobs(&self) -> bool {
        !self.is_in_job && !self.awaits_frame_end
    }

    /// Gives up the job that it is in.
    pub fn leave_job(&mut self) {
        (self.is_in_job, self.is_in_frame) = (false, false);
    }

    /// `None` if the input holds no whole item.
    pub fn next(&mut self, input: &mut Input) -> Option<Item> {
        if self.awaits_frame_end {
            input.consume(input.rest().iter().take_while(|byte| b"\r\n".contains(byte)).count());
            let next = input.rest().first().copied();
            if next.is_none() && !input.is_ended() {
                return None;
            }
            self.awaits_frame_end = false;
            self.is_in_frame = next != Some(self.codes[1]);
            input.consume(usize::from(!self.is_in_frame));
            return Some(Item::Nothing);
        }
        while self.partial.is_none() {
            if let Some(item) = self.pass_byte(input)? {
                return Some(item);
            }
        }
        self.read_command(input)
    }

    /// Takes one byte outside of commands. The outer `None` means that more input is needed.
    fn pass_byte(&mut self, input: &mut Input) -> Option<Option<Item>> {
        if let Some(warning) = self.stray.end_of_line(input, "ESC A and ESC Z") {
            return Some(Some(Item::Fault(warning)));
        }
        let (position, &byte) = (input.position(), input.rest().first()?);
        if !self.is_in_job {
            if pass_wrapper(input)? {
                return Some(Some(Item::Nothing));
            }
            if let Some(codes) = [STANDARD, self.other_codes].into_iter().find(|codes| codes[2] == byte) {
                let next = input.rest().get(1).or(input.is_ended().then_some(&0))?;
                // ZPL's fonts and DPL's status query begin with `^A` too.
                self.is_in_job = *next == b'A' && (byte == ESC || !self.stray.is_comment());
                self.codes = if self.is_in_job { codes } else { self.codes };
            }
        }
        input.consume(1);
        let [_, etx, esc, enq, can] = self.codes;
        let is_outside = !self.is_in_job;
        match byte {
            _ if byte == esc && self.is_in_job => {
                self.partial =
                    Some(Partial { position, bytes: Vec::new(), data_left: 0, data_length: 0, is_too_long: false });
            }
            ENQ | CAN => return Some(Some(Item::Control(byte))),
            DLE | DC1 if is_outside => return Some(Some(Item::Control(byte))),
            _ if self.is_in_job || (self.stray.is_comment() && byte > b' ') => {}
            _ if byte == enq || byte == can => return Some(Some(Item::Control(if byte == enq { ENQ } else { CAN }))),
            _ if byte == STX || byte == self.other_codes[0] => self.is_in_frame = true,
            _ if byte == ETX || byte == etx => {
                self.is_in_frame = false;
                return Some(Some(Item::Nothing));
            }
            // Drivers put records of their own between jobs, which begin with ESC.
            _ if byte.is_ascii_alphabetic() || byte == b';' || byte == ESC => {
                self.stray.note(position, !byte.is_ascii_alphabetic())
            }
            _ => {}
        }
        if self.is_in_job {
            self.stray.end_comment();
        }
        Some(None)
    }

    fn read_command(&mut self, input: &mut Input) -> Option<Item> {
        let partial = self.partial.as_mut()?;
        let ends = [self.codes[2], STX, ETX, ENQ, CAN];
        while partial.bytes != b"Z" {
            let rest = input.rest();
            let is_in_head = partial.bytes.len() < LONGEST_HEAD && partial.data_length == 0 && !partial.is_too_long;
            let length = match partial.data_left {
                0 => rest
                    .iter()
                    .take(if is_in_head { 1 } else { usize::MAX })
                    .take_while(|byte| !ends.contains(byte))
                    .count(),
                left => left.min(rest.len()),
            };
            if length == 0 && rest.is_empty() && !input.is_ended() {
                return None;
            } else if length == 0 {
                break;
            }
            let is_picture = partial.bytes.starts_with(b"G");
            let most_text = if is_picture { self.limits.download_bytes } else { self.limits.line_bytes };
            partial.is_too_long |= partial.bytes.len() + length > most_text + partial.data_length;
            let taken = input.consume(length);
            partial.bytes.extend_from_slice(if partial.is_too_long { &[] } else { taken });
            partial.data_left = partial.data_left.saturating_sub(length);
            if let Some((_, count)) =
                counted_data(&partial.bytes).filter(|(start, _)| is_in_head && *start == partial.bytes.len())
            {
                (partial.data_left, partial.data_length) = (count, count);
                partial.is_too_long |= count > self.limits.download_bytes;
            }
        }
        let Partial { position, bytes, data_left, is_too_long, .. } = self.partial.take()?;
        if bytes == b"Z" {
            self.is_in_job = false;
            self.awaits_frame_end = self.is_in_frame;
        }
        let fault = |code, message| Item::Fault(Diagnostic::error(code, position, message));
        Some(match (is_too_long, data_left) {
            (true, _) => fault(Code::Limit, "the command is longer than the limit allows"),
            (_, 1..) => fault(Code::Unfinished, "the stream ends inside binary data"),
            _ => Item::Command(Command::of(&bytes, position)),
        })
    }
}

/// The items of a stream that is all there.
pub fn items(bytes: &[u8]) -> impl Iterator<Item = Item> {
    let (mut scanner, mut input) = (Scanner::new(Limits::default()), Input::whole(bytes));
    std::iter::from_fn(move || scanner.next(&mut input))
}
