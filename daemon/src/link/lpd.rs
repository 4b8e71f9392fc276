//! An LPD queue (RFC 1179), whose acknowledgement settles each batch of labels.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use super::Link;
use super::socket::dial;

/// A printer that is out of paper may keep its answer until it has printed.
const PATIENCE: Duration = Duration::from_secs(300);

pub struct Lpd {
    stream: TcpStream,
    data: Vec<u8>,
}

impl Lpd {
    pub fn connect(address: &str, queue: &str) -> io::Result<Lpd> {
        let mut lpd = Lpd { stream: dial(address)?, data: Vec::new() };
        lpd.stream.set_read_timeout(Some(PATIENCE))?;
        lpd.stream.set_write_timeout(Some(PATIENCE))?;
        lpd.acknowledged(format!("\x02{queue}\n").as_bytes())?;
        Ok(lpd)
    }

    fn acknowledged(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut answer = [0];
        self.stream.write_all(bytes)?;
        self.stream.read_exact(&mut answer)?;
        if answer == [0] { Ok(()) } else { Err(io::Error::other("the LPD server refuses")) }
    }

    fn send_file(&mut self, command: char, name: &str, mut content: Vec<u8>) -> io::Result<()> {
        self.acknowledged(format!("{command}{} {name}\n", content.len()).as_bytes())?;
        content.push(0);
        self.acknowledged(&content)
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
            let (control, data) =
                (format!("Hlabelbridge\nPlabelbridge\nld{name}\nUd{name}\n"), std::mem::take(&mut self.data));
            self.send_file('\x02', &format!("c{name}"), control.into_bytes())?;
            self.send_file('\x03', &format!("d{name}"), data)?;
        }
        Ok(true)
    }
}
