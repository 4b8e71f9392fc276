//! The printer that a running program is plugged into.

use std::collections::HashMap;
use std::io;
use std::time::{Duration, Instant};

use abc::{Device, Received};
use label::{Event, Input};

use super::devices::Attached;
use super::running::{Buffers, Running, Surroundings};

/// Unless the port maps them, these lead to the host.
const INTERFACES: [&str; 8] = ["rs232", "rs422", "rs485", "usb", "ieee1284", "centronics", "rawip", "lpr"];
/// What is kept for a host that does not listen, and of input that has led to no label.
const KEPT_BYTES: usize = 4 << 20;

pub struct Socket<'a> {
    running: &'a Running,
    surroundings: &'a Surroundings,
    attached: HashMap<String, Attached>,
}

impl<'a> Socket<'a> {
    pub fn new(running: &'a Running, surroundings: &'a Surroundings) -> Socket<'a> {
        Socket { running, surroundings, attached: HashMap::new() }
    }

    fn attached(&mut self, device: &Device) -> Option<&mut Attached> {
        if let Device::Interface(name) = device { self.attached.get_mut(name) } else { None }
    }

    fn note_hunger(&self) {
        if !self.running.look().hungry {
            self.running.change(|buffers| buffers.hungry = true);
        }
    }

    fn read_host(&self, patience: Duration) -> Received {
        let has_input = |buffers: &Buffers| !buffers.input.is_empty() && !buffers.bypass;
        let mut buffers = self.running.wait(patience, |buffers| has_input(buffers) || buffers.input_ended);
        let byte = if has_input(&buffers) { buffers.input.pop_front() } else { None };
        let Some(byte) = byte else {
            let ended = buffers.input_ended;
            drop(buffers);
            self.note_hunger();
            return if ended { Received::End } else { Received::Nothing };
        };
        if buffers.read.len() > KEPT_BYTES {
            buffers.read.drain(..KEPT_BYTES / 2);
        }
        buffers.read.push(byte);
        (buffers.hungry, buffers.has_read, buffers.dozing_since) = (false, true, None);
        Received::Byte(byte)
    }
}

impl abc::Printer for Socket<'_> {
    fn write(&mut self, device: &Device, bytes: &[u8]) -> io::Result<()> {
        if let Some(attached) = self.attached(device) {
            return attached.write(bytes);
        }
        let has_room = |buffers: &Buffers| buffers.output.len() < KEPT_BYTES;
        while !has_room(&self.running.wait(Duration::from_millis(100), has_room)) && !self.running.panel.is_stopped() {}
        self.running.change(|buffers| match device {
            Device::Interface(_) if buffers.for_host.len() > KEPT_BYTES => {}
            Device::Interface(_) => buffers.for_host.extend_from_slice(bytes),
            Device::Standard | Device::Jscript => {
                buffers.output.extend_from_slice(bytes);
                (buffers.stored, buffers.hungry, buffers.printed_at) = (false, false, buffers.read.len());
            }
        });
        Ok(())
    }

    fn read(&mut self, device: &Device, patience: Duration) -> io::Result<Received> {
        if let Some(attached) = self.attached(device) {
            let received = attached.read(patience)?;
            if received == Received::Nothing {
                self.note_hunger();
            }
            return Ok(received);
        }
        if *device != Device::Jscript {
            return Ok(self.read_host(patience));
        }
        let mut buffers = self.running.wait(patience, |buffers| !buffers.answers.is_empty());
        buffers.dozing_since.get_or_insert_with(Instant::now);
        Ok(buffers.answers.pop_front().map_or(Received::Nothing, Received::Byte))
    }

    fn open(&mut self, interface: &str) -> io::Result<()> {
        match self.surroundings.devices.get(interface) {
            Some(_) if self.attached.contains_key(interface) => {}
            Some(uri) => drop(self.attached.insert(interface.to_owned(), Attached::open(uri)?)),
            None if INTERFACES.contains(&interface) => {}
            None => return Err(io::Error::other("the port's `devices` has no such entry")),
        }
        Ok(())
    }

    fn sleep(&mut self, time: Duration) {
        self.running.look().dozing_since.get_or_insert_with(Instant::now);
        std::thread::sleep(time);
    }

    fn probe(&mut self, commands: &[u8]) -> Vec<Event> {
        self.running.change(|buffers| buffers.probing = true);
        self.running.wait(Duration::from_secs(1), |buffers| buffers.stored).probing = false;
        let (mut reader, mut input) = ((self.surroundings.reader)(), Input::whole(commands));
        std::iter::from_fn(|| reader.next_event(&mut input)).collect()
    }

    fn request(&mut self, patience: Duration) -> io::Result<Option<String>> {
        self.running.change(|buffers| buffers.serving = true);
        let mut buffers = self.running.wait(patience, |buffers| buffers.request.is_some());
        buffers.serving = buffers.request.is_none();
        Ok(buffers.request.take())
    }

    fn answer(&mut self, value: String) {
        self.running.change(|buffers| buffers.answer = Some(value));
    }

    fn bypass(&mut self, on: bool) {
        self.running.change(|buffers| buffers.bypass = on);
    }

    fn transparent(&mut self, on: bool) {
        self.running.look().transparent = on;
    }

    fn warn(&mut self, message: &str) {
        let printer = &self.surroundings.printer;
        tracing::warn!(printer, "{printer}: abc: {}", message.escape_debug());
    }
}
