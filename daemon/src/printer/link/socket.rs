//! Raw TCP.

use std::io::{self, ErrorKind, Read};
use std::net::{Shutdown, TcpStream, ToSocketAddrs};
use std::time::{Duration, Instant};

use rustix::event::PollFlags;
use socket2::{SockRef, TcpKeepalive};

use super::{CONNECT_TIMEOUT, Heard, Link, STEP, is_pause, is_ready, write_some};

pub(super) fn dial(address: &str) -> io::Result<TcpStream> {
    let mut outcome = Err(io::Error::other("the name has no address"));
    for candidate in address.to_socket_addrs()? {
        outcome = outcome.or_else(|_| TcpStream::connect_timeout(&candidate, CONNECT_TIMEOUT));
    }
    let stream = outcome?;
    // With nothing listening on a local port, the system may give the caller that very port.
    if stream.local_addr()? == stream.peer_addr()? {
        SockRef::from(&stream).set_linger(Some(Duration::ZERO))?;
        return Err(ErrorKind::ConnectionRefused.into());
    }
    stream.set_nodelay(true)?;
    let probes = TcpKeepalive::new().with_time(Duration::from_secs(15)).with_interval(Duration::from_secs(5));
    SockRef::from(&stream).set_tcp_keepalive(&probes)?;
    Ok(stream)
}

pub struct Socket {
    stream: TcpStream,
    ended: bool,
}

impl Socket {
    pub fn connect(address: &str) -> io::Result<Socket> {
        let stream = dial(address)?;
        stream.set_nonblocking(true)?;
        Ok(Socket { stream, ended: false })
    }

    fn pending_error(&self) -> io::Result<()> {
        self.stream.take_error()?.map_or(Ok(()), Err)
    }
}

impl Link for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        write_some(&mut self.stream, bytes)
    }

    fn flush(&mut self) -> io::Result<bool> {
        // With this mark the socket is writable only when the printer has had room for every byte. Without it the
        // system takes whole labels, and delivers them even after the daemon has ended.
        #[cfg(target_os = "linux")]
        SockRef::from(&self.stream).set_tcp_notsent_lowat(1)?;
        let is_empty = is_ready(&self.stream, PollFlags::OUT, STEP);
        #[cfg(target_os = "linux")]
        SockRef::from(&self.stream).set_tcp_notsent_lowat(0)?;
        self.pending_error().map(|()| is_empty)
    }

    fn abort(&mut self) {
        // A socket that refuses this is broken already.
        let _ = SockRef::from(&self.stream).set_linger(Some(Duration::ZERO));
    }

    fn end(&mut self) -> io::Result<bool> {
        self.ended = true;
        self.stream.shutdown(Shutdown::Write).map(|()| true)
    }

    fn listen(&mut self, wait: Duration) -> io::Result<Heard> {
        let mut bytes = [0; 1024];
        is_ready(&self.stream, PollFlags::IN, wait);
        match self.stream.read(&mut bytes) {
            Ok(0) => {}
            Ok(length) => return Ok(Heard::Bytes(bytes[..length].to_vec())),
            Err(error) if is_pause(&error) => return Ok(Heard::Silence),
            Err(error) => return Err(error),
        }
        // The printer may have closed before our bytes reached it. Then a reset is still to come; either that or
        // its last acknowledgement takes the connection's address away.
        let deadline = Instant::now() + CONNECT_TIMEOUT;
        while self.ended && self.stream.peer_addr().is_ok() {
            if Instant::now() > deadline {
                return Err(ErrorKind::TimedOut.into());
            }
            std::thread::sleep(Duration::from_millis(1));
        }
        self.pending_error().map(|()| Heard::Close)
    }
}
