//! Reading and writing streams.

use std::time::{Duration, Instant};

use super::Body::Native;
use super::Function;
use super::files::{Encoding, End};
use super::program::SLICE;
use super::strings::{BLANKS, formatted};
use crate::bytecode::{Kind, Site};
use crate::machine::{Halt, Machine, Outcome, failure};
use crate::{Device, Received, format};

pub const FUNCTIONS: &[Function] = &[("eof", "n", Native(at_end)), ("peek", "n", Native(peek))];

/// A file is saved when this much of it waits.
const UNSAVED_BYTES: usize = 1 << 20;
/// A program that polls a device so often after its end would do so for ever, and is ended.
const MOST_OVERRUNS: u32 = 200;

impl Machine<'_> {
    pub fn write_text(&mut self, number: i32, text: &str) -> Outcome {
        if number == 0 {
            self.session.clock.note_output(text);
        }
        match self.streams.get(number)?.encoding {
            Encoding::Text => self.write_bytes(number, text.as_bytes()),
            Encoding::Binary => self.write_bytes(number, &text.chars().map(|c| c as u8).collect::<Vec<_>>()),
            Encoding::Utf16 => {
                self.write_bytes(number, &text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>())
            }
        }
    }

    fn write_bytes(&mut self, number: i32, bytes: &[u8]) -> Outcome {
        self.meter.wrote(bytes.len())?;
        match &mut self.streams.get(number)?.end {
            End::Device(device) if self.printer.has_room(bytes.len()) => Ok(self.printer.write(device, bytes)?),
            End::Device(device) => {
                let since = Instant::now();
                self.printer.write(device, bytes)?;
                self.meter.excuse(since.elapsed());
                Ok(())
            }
            End::Writing { unsaved, length, .. } => {
                unsaved.extend_from_slice(bytes);
                *length += bytes.len();
                if unsaved.len() > UNSAVED_BYTES { self.save_files() } else { Ok(()) }
            }
            End::Keys | End::Reading { .. } => Err(failure(format!("stream {number} is not open for writing"))),
        }
    }

    /// The next byte. With `patience`, a device that has none is waited for.
    fn receive(&mut self, number: i32, patience: Option<Duration>) -> Outcome<Received> {
        let stream = self.streams.get(number)?;
        let received = match (stream.ahead.take(), &mut stream.end) {
            (Some(byte), _) => return Ok(Received::Byte(byte)),
            (_, End::Reading { bytes, at }) => {
                let byte = bytes.get(*at).copied();
                *at += usize::from(byte.is_some());
                return Ok(byte.map_or(Received::End, Received::Byte));
            }
            (_, End::Device(device)) => match (self.printer.read(device, Duration::ZERO)?, patience) {
                (Received::Nothing, Some(patience)) => {
                    let device = device.clone();
                    self.waiting(|machine| machine.printer.read(&device, patience))??
                }
                (received, _) => received,
            },
            (_, End::Keys | End::Writing { .. }) => {
                return Err(failure(format!("stream {number} is not open for reading")));
            }
        };
        let Received::Byte(byte) = received else { return Ok(received) };
        self.meter.got_input();
        if std::mem::take(&mut self.streams.get(number)?.after_return) && byte == b'\n' {
            return self.receive(number, patience);
        }
        Ok(received)
    }

    /// A byte if one is there, for a program that polls.
    fn look(&mut self, number: i32) -> Outcome<Option<u8>> {
        let mut received = self.receive(number, None)?;
        if received == Received::Nothing
            && let Some(rest) = self.rest()
        {
            received = self.receive(number, Some(rest))?;
        }
        match received {
            Received::Byte(byte) => Ok(Some(byte)),
            Received::Nothing => Ok(None),
            Received::End => self.overrun(number, MOST_OVERRUNS).map(|()| None),
        }
    }

    /// Waits until a byte lies ahead, or the stream has ended.
    fn await_byte(&mut self, number: i32) -> Outcome {
        loop {
            match self.receive(number, Some(SLICE))? {
                Received::Byte(byte) => return self.streams.get(number).map(|stream| stream.ahead = Some(byte)),
                Received::Nothing => {}
                Received::End => return Ok(()),
            }
        }
    }

    /// Ends the program once it has read past a device's end more than `allowed` times.
    fn overrun(&mut self, number: i32, allowed: u32) -> Outcome {
        let stream = self.streams.get(number)?;
        stream.overruns += u32::from(matches!(stream.end, End::Device(_)));
        if stream.overruns > allowed { Err(Halt::Exit(0)) } else { Ok(()) }
    }

    pub fn key(&mut self) -> Outcome<Option<char>> {
        let key = self.panel.front().keys.pop_front();
        match key {
            Some(_) => self.meter.got_input(),
            None => self.poll()?,
        }
        Ok(key)
    }

    fn typed_line(&mut self) -> Outcome<String> {
        let mut line = String::new();
        loop {
            match self.key()? {
                Some('\r' | '\n') => return Ok(line),
                key => line.extend(key),
            }
            self.check_length(line.len())?;
        }
    }

    /// A line ends with CR, LF or both.
    fn line(&mut self, number: i32) -> Outcome<String> {
        if let End::Keys = self.streams.get(number)?.end {
            return self.typed_line();
        }
        let mut line = Vec::new();
        let last = loop {
            match self.receive(number, Some(SLICE))? {
                Received::Byte(last @ (b'\r' | b'\n')) => break last,
                Received::Byte(byte) => line.push(byte),
                Received::Nothing => {}
                Received::End if line.is_empty() => {
                    break self.overrun(number, self.printer.is_terminal().into()).map(|()| 0)?;
                }
                Received::End => break 0,
            }
            self.check_length(line.len())?;
        };
        let stream = self.streams.get(number)?;
        match &mut stream.end {
            End::Reading { bytes, at } => *at += usize::from(last == b'\r' && bytes.get(*at) == Some(&b'\n')),
            _ => stream.after_return = last == b'\r',
        }
        self.meter.owe(line.len());
        Ok(if stream.encoding == Encoding::Binary {
            line.into_iter().map(char::from).collect()
        } else {
            // A host may send a file as an editor has saved it.
            crate::decode(line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&line))
        })
    }

    fn rest_of_line(&mut self, number: i32) -> Outcome<String> {
        self.streams.get(number)?.words.take().map_or_else(|| self.line(number), Ok)
    }

    fn give_input(&mut self, site: &Site, text: &str) -> Outcome {
        if site.result.kind == Kind::Text { self.give_text(site, text) } else { self.give(site, format::value(text)) }
    }
}

fn stream(machine: &Machine, site: &Site) -> i32 {
    machine.number(site, 0) as i32
}

/// One item of a PRINT.
pub fn print(machine: &mut Machine, site: &Site) -> Outcome {
    let is_number = site.arguments[1].kind == Kind::Number;
    let mut text = std::mem::take(&mut machine.digits);
    text.clear();
    if std::mem::replace(&mut machine.streams.after_number, is_number) && is_number {
        text.push(' ');
    }
    if !is_number {
        text.extend(machine.text(site, 1));
    } else if site.arguments.len() > 2 {
        formatted(machine, site, 1, &mut text)?;
    } else {
        format::printed(machine.number(site, 1), &mut text);
    }
    machine.write_text(stream(machine, site), &text).map(|()| machine.digits = text)
}

pub fn poke(machine: &mut Machine, site: &Site) -> Outcome {
    let number = stream(machine, site);
    if let Some(text) = machine.string(site, 1) {
        return machine.write_text(number, &text);
    }
    let byte = u8::try_from(machine.number(site, 1) as i32).map_err(|_| failure("a byte is from 0 to 255"))?;
    machine.write_bytes(number, &[byte])
}

pub fn prompt(machine: &mut Machine, site: &Site) -> Outcome {
    if stream(machine, site) != 0 {
        return Ok(());
    }
    machine.streams.after_number = false;
    let prompt = machine.string(site, 1).or(machine.printer.is_terminal().then(|| "?".to_owned()));
    prompt.filter(|prompt| !prompt.is_empty()).map_or(Ok(()), |prompt| machine.write_text(0, &prompt))
}

/// INPUT takes one word, and keeps the rest of the line for later.
pub fn input_word(machine: &mut Machine, site: &Site) -> Outcome {
    let number = stream(machine, site);
    let line = machine.rest_of_line(number)?;
    let line = line.trim_start_matches(BLANKS);
    let (word, rest) = line.split_once(BLANKS).unwrap_or((line, ""));
    let rest = rest.trim_start_matches(BLANKS);
    machine.meter.owe(rest.len());
    machine.streams.get(number)?.words = (!rest.is_empty()).then(|| rest.to_owned());
    machine.give_input(site, word)
}

pub fn input_line(machine: &mut Machine, site: &Site) -> Outcome {
    let line = machine.rest_of_line(stream(machine, site))?;
    machine.give_input(site, &line)
}

fn peek(machine: &mut Machine, site: &Site) -> Outcome {
    let number = stream(machine, site);
    let code = match machine.streams.get(number)?.end {
        End::Keys => machine.key()?.map(u32::from),
        _ => machine.look(number)?.map(u32::from),
    };
    machine.give(site, code.map_or(-1.0, f64::from))
}

/// A device is at its end while it has nothing to read.
fn at_end(machine: &mut Machine, site: &Site) -> Outcome {
    let number = stream(machine, site);
    let ended = match machine.streams.get(number).map(|stream| (stream.words.is_some(), &stream.end)) {
        Ok((true, _)) => false,
        Ok((_, End::Reading { bytes, at })) => *at >= bytes.len(),
        Ok((_, End::Keys)) => machine.poll().map(|()| machine.panel.front().keys.is_empty())?,
        Ok((_, End::Device(device))) => {
            if *device == Device::Standard && machine.printer.is_terminal() {
                machine.await_byte(number)?;
            }
            let ahead = machine.look(number)?;
            machine.streams.get(number)?.ahead = ahead;
            ahead.is_none()
        }
        Ok((_, End::Writing { .. })) | Err(_) => true,
    };
    machine.give(site, ended)
}

/// Drops what a device has received and the program has not read.
pub fn flush(machine: &mut Machine, site: &Site) -> Outcome {
    let number = stream(machine, site);
    let stream = machine.streams.get(number)?;
    stream.words = None;
    match stream.end {
        End::Keys => machine.panel.front().keys.clear(),
        End::Device(_) => {
            while let Received::Byte(_) = machine.receive(number, None)? {
                machine.meter.spend(1)?;
            }
        }
        End::Reading { .. } | End::Writing { .. } => machine.save_files()?,
    }
    Ok(())
}
