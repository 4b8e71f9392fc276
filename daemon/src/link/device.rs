//! Serial lines and device files.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::path::Path;
use std::time::Duration;

use tokio_serial::SerialPort;

use super::{Heard, Link, STEP, is_timeout};
use crate::config::SerialLine;

/// A file under `/dev` is never created: that printer is unplugged, and a plain file there would swallow its labels.
pub fn open_file(path: &Path) -> io::Result<File> {
    OpenOptions::new().append(true).create(!path.starts_with("/dev")).open(path)
}

impl Link for File {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Write::write(self, bytes)
    }

    fn flush(&mut self) -> io::Result<bool> {
        if self.metadata()?.is_file() {
            self.sync_data()?;
        }
        Ok(true)
    }
}

pub struct Serial(Box<dyn SerialPort>);

impl Serial {
    pub fn open(line: &SerialLine) -> io::Result<Serial> {
        Ok(Serial(line.settings.clone().open()?))
    }
}

impl Link for Serial {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.set_timeout(STEP)?;
        // A larger write would block for as long as flow control holds the line.
        self.0
            .write(&bytes[..bytes.len().min(256)])
            .or_else(|error| if is_timeout(&error) { Ok(0) } else { Err(error) })
    }

    fn flush(&mut self) -> io::Result<bool> {
        let is_empty = self.0.bytes_to_write()? == 0;
        if !is_empty {
            std::thread::sleep(STEP / 10);
        }
        Ok(is_empty)
    }

    fn listen(&mut self, wait: Duration) -> io::Result<Heard> {
        let mut bytes = [0; 1024];
        self.0.set_timeout(wait)?;
        match self.0.read(&mut bytes) {
            Ok(0) => Err(io::ErrorKind::BrokenPipe.into()),
            Ok(length) => Ok(Heard::Bytes(bytes[..length].to_vec())),
            Err(error) if is_timeout(&error) => Ok(Heard::Silence),
            Err(error) => Err(error),
        }
    }

    fn lasts(&self) -> bool {
        true
    }
}
