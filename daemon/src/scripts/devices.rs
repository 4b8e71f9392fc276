//! The sockets and serial lines that the configuration puts behind a program's `/dev/…` streams.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use abc::Received;
use tokio_serial::SerialPort;

use crate::config::Uri;

/// As on a real printer.
const WRITE_WITHIN: Duration = Duration::from_secs(10);

pub enum Attached {
    Socket(TcpStream),
    Serial(Box<dyn SerialPort>),
}

impl Attached {
    pub fn open(uri: &Uri) -> io::Result<Attached> {
        match uri {
            Uri::Socket(address) => {
                let mut attempts =
                    address.to_socket_addrs()?.map(|address| TcpStream::connect_timeout(&address, WRITE_WITHIN));
                let first = attempts.next().ok_or(ErrorKind::NotFound)?;
                let stream = first.or_else(|error| attempts.find(Result::is_ok).unwrap_or(Err(error)))?;
                stream.set_write_timeout(Some(WRITE_WITHIN)).map(|()| Attached::Socket(stream))
            }
            Uri::Serial(line) => Ok(Attached::Serial(line.settings.clone().open()?)),
            _ => Err(ErrorKind::Unsupported.into()),
        }
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match self {
            Attached::Socket(stream) => stream.set_nonblocking(false).and_then(|()| stream.write_all(bytes)),
            Attached::Serial(line) => {
                line.set_timeout(WRITE_WITHIN)?;
                line.write_all(bytes)
            }
        }
    }

    pub fn read(&mut self, patience: Duration) -> io::Result<Received> {
        let mut byte = [0];
        let read = match self {
            Attached::Socket(stream) => {
                stream.set_nonblocking(patience.is_zero())?;
                stream.set_read_timeout(Some(patience).filter(|patience| !patience.is_zero()))?;
                stream.read(&mut byte)
            }
            Attached::Serial(line) => {
                line.set_timeout(patience)?;
                line.read(&mut byte)
            }
        };
        match read {
            Ok(0) => Err(io::Error::other("the device has closed its connection")),
            Ok(_) => Ok(Received::Byte(byte[0])),
            Err(error)
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted) =>
            {
                Ok(Received::Nothing)
            }
            Err(error) => Err(error),
        }
    }
}
