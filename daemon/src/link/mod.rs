//! The ways to a printer.

mod device;
mod lpd;
mod socket;
mod virtual_printer;

use std::io;
use std::time::Duration;

use crate::config::{PrinterConfig, Uri};

pub use device::open_file;

/// How long one step waits before its caller can look whether to give up.
pub const STEP: Duration = Duration::from_millis(100);
pub const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);

pub enum Heard {
    Bytes(Vec<u8>),
    Silence,
    /// The printer has closed the connection in good order, so it has taken all that was sent.
    Close,
}

pub trait Link: Send {
    /// Writes some of `bytes`; none, if the printer takes nothing for a [`STEP`].
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize>;

    /// Pushes out what was written. `false` if that is not done after a [`STEP`].
    fn flush(&mut self) -> io::Result<bool>;

    /// Says that no more will come. `true` if only the printer can tell that it has all: see [`Link::listen`].
    fn end(&mut self) -> io::Result<bool> {
        Ok(false)
    }

    fn listen(&mut self, _wait: Duration) -> io::Result<Heard> {
        Ok(Heard::Silence)
    }

    /// Whether it stays open for the next use. Others are closed, which leaves the printer free for other senders.
    fn lasts(&self) -> bool {
        false
    }
}

pub fn open(printer: &PrinterConfig) -> io::Result<Box<dyn Link>> {
    Ok(match &printer.uri {
        Uri::Socket(address) => Box::new(socket::Socket::connect(address)?),
        Uri::Lpd { address, queue } => Box::new(lpd::Lpd::connect(address, queue)?),
        Uri::Serial(line) => Box::new(device::Serial::open(line)?),
        Uri::File(path) => Box::new(open_file(path)?),
        Uri::Virtual(folder) => Box::new(virtual_printer::VirtualPrinter::open(folder, printer)?),
    })
}

fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut | io::ErrorKind::Interrupted)
}
