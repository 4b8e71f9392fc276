//! An LPD queue (RFC 1179), whose acknowledgement settles each batch of labels.

use std::collections::VecDeque;
use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use rustix::event::PollFlags;

use super::socket::dial;
use super::{Link, STEP, is_pause, is_ready, write_some};

/// How long the server gets to accept a job for the queue. No label is at stake until then.
const ACCEPT_WITHIN: Duration = Duration::from_secs(30);

pub struct Lpd {
    stream: TcpStream,
    data: Vec<u8>,
    /// What is left of each message that the server has yet to acknowledge. A server without paper may hold its
    /// acknowledgement for as long as it has none, so there is no time limit.
    messages: VecDeque<Vec<u8>>,
}

impl Lpd {
    pub fn connect(address: &str, queue: &str) -> io::Result<Lpd> {
        let mut lpd = Lpd { stream: dial(address)?, data: Vec::new(), messages: VecDeque::new() };
        lpd.stream.write_all(format!("\x02{queue}\n").as_bytes())?;
        lpd.stream.set_nonblocking(true)?;
        if lpd.is_acknowledged(ACCEPT_WITHIN)? {
            Ok(lpd)
        } else {
            Err(io::Error::other("the LPD server does not answer"))
        }
    }

    fn is_acknowledged(&mut self, wait: Duration) -> io::Result<bool> {
        let mut answer = [0];
        is_ready(&self.stream, PollFlags::IN, wait);
        match self.stream.read_exact(&mut answer) {
            Ok(()) if answer == [0] => Ok(true),
            Ok(()) => Err(io::Error::other("the LPD server refuses")),
            Err(error) if is_pause(&error) => Ok(false),
            Err(error) => Err(error),
        }
    }

    fn queue_file(&mut self, command: char, name: &str, mut content: Vec<u8>) {
        self.messages.push_back(format!("{command}{} {name}\n", content.len()).into_bytes());
        content.push(0);
        self.messages.push_back(content);
    }
}

impl Link for Lpd {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.data.write(bytes)
    }

    fn flush(&mut self) -> io::Result<bool> {
        static JOBS: AtomicU32 = AtomicU32::new(0);
        if !self.data.is_empty() {
            let name = format!("fA{:03}labelbridge", JOBS.fetch_add(1, Ordering::Relaxed) % 1000);
            let control = format!("Hlabelbridge\nPlabelbridge\nld{name}\nUd{name}\n");
            let data = std::mem::take(&mut self.data);
            self.queue_file('\x02', &format!("c{name}"), control.into_bytes());
            self.queue_file('\x03', &format!("d{name}"), data);
        }
        while let Some(message) = self.messages.front_mut() {
            if !message.is_empty() {
                let count = write_some(&mut self.stream, message)?;
                message.drain(..count);
            }
            if !message.is_empty() || !self.is_acknowledged(STEP)? {
                return Ok(false);
            }
            self.messages.pop_front();
        }
        Ok(true)
    }
}
