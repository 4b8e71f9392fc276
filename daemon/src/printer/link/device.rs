//! Serial lines and device files.

use std::fs::{File, OpenOptions};
use std::io::{self, Read, Write};
use std::os::unix::fs::{FileTypeExt, OpenOptionsExt};
use std::path::Path;
use std::time::Duration;

use rustix::event::PollFlags;
use rustix::fs::OFlags;
use tokio_serial::SerialPort;

use super::{Heard, Link, STEP, is_pause, is_ready, is_timeout, write_some};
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

/// Whether the path is a printer's device, such as `/dev/usb/lp0`, or will be once that is plugged in.
pub fn is_device(path: &Path) -> bool {
    path.metadata().map_or(path.starts_with("/dev"), |file| file.file_type().is_char_device())
}

/// A printer on USB or a parallel port. Its answers are read from the same file.
pub struct Device {
    file: File,
    is_readable: bool,
}

impl Device {
    pub fn open(path: &Path) -> io::Result<Device> {
        let flags = (OFlags::NONBLOCK | OFlags::NOCTTY).bits() as i32;
        let open = |is_readable| {
            let file = OpenOptions::new().read(is_readable).write(true).custom_flags(flags).open(path)?;
            Ok(Device { file, is_readable })
        };
        open(true).or_else(|_: io::Error| open(false))
    }
}

impl Link for Device {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match write_some(&mut self.file, bytes) {
            // This is how Linux says that the printer has no paper.
            Err(error) if error.kind() == io::ErrorKind::StorageFull => {
                std::thread::sleep(STEP);
                Ok(0)
            }
            written => written,
        }
    }

    /// A USB printer's file is writable again once the printer has taken the last write.
    fn flush(&mut self) -> io::Result<bool> {
        Ok(is_ready(&self.file, PollFlags::OUT, STEP))
    }

    fn listen(&mut self, wait: Duration) -> io::Result<Heard> {
        let mut bytes = [0; 1024];
        if self.is_readable && !is_ready(&self.file, PollFlags::IN, wait) {
            return Ok(Heard::Silence);
        }
        match if self.is_readable { self.file.read(&mut bytes) } else { Ok(0) } {
            Ok(length @ 1..) => return Ok(Heard::Bytes(bytes[..length].to_vec())),
            // A printer with nothing to say gives empty reads, and one with no way back refuses them.
            Ok(0) => {}
            Err(error) if is_pause(&error) => {}
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => self.is_readable = false,
            Err(error) => return Err(error),
        }
        std::thread::sleep(wait);
        Ok(Heard::Silence)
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

    fn abort(&mut self) {
        // A line that refuses this is broken already.
        let _ = self.0.clear(tokio_serial::ClearBuffer::Output);
    }

    fn lasts(&self) -> bool {
        true
    }
}
