//! A connection that may turn to TLS.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::sync::Arc;
use std::time::Duration;

use rustls::{ServerConfig, ServerConnection, Stream};

pub const TRANSFER_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Channel {
    stream: TcpStream,
    tls: Option<Box<ServerConnection>>,
    pub local: SocketAddr,
    pub peer: SocketAddr,
}

impl Channel {
    pub fn new(stream: TcpStream, read_timeout: Duration) -> io::Result<Channel> {
        stream.set_nonblocking(false)?;
        stream.set_read_timeout(Some(read_timeout))?;
        stream.set_write_timeout(Some(TRANSFER_TIMEOUT))?;
        let plain = |address: SocketAddr| SocketAddr::new(address.ip().to_canonical(), address.port());
        Ok(Channel { local: plain(stream.local_addr()?), peer: plain(stream.peer_addr()?), stream, tls: None })
    }

    pub fn secure(&mut self, config: Arc<ServerConfig>) -> io::Result<()> {
        self.tls = Some(Box::new(ServerConnection::new(config).map_err(io::Error::other)?));
        Ok(())
    }

    pub fn is_secure(&self) -> bool {
        self.tls.is_some()
    }

    pub fn close(mut self) -> io::Result<()> {
        self.flush()?;
        self.tls.iter_mut().for_each(|tls| tls.send_close_notify());
        self.flush()
    }
}

impl Read for Channel {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        match &mut self.tls {
            Some(tls) => Stream::new(&mut **tls, &mut self.stream).read(bytes),
            None => self.stream.read(bytes),
        }
    }
}

impl Write for Channel {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.tls {
            Some(tls) => Stream::new(&mut **tls, &mut self.stream).write(bytes),
            None => self.stream.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.tls.as_mut().map_or(Ok(()), |tls| Stream::new(&mut **tls, &mut self.stream).flush())
    }
}
