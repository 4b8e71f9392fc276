//! Opens the sockets that ports and the console listen on.

use std::io;
use std::net::SocketAddr;
use std::os::fd::AsFd;
use std::sync::{Arc, Weak};

use anyhow::Context;
use parking_lot::Mutex;
use socket2::{Domain, SockRef, Socket, Type};
use tokio::net::{TcpListener, UdpSocket};

use crate::config::{Config, Listen};

const BACKLOG: i32 = 1024;

pub struct Sockets {
    /// From systemd.
    inherited: Vec<std::net::TcpListener>,
    open: Mutex<Vec<Open>>,
}

struct Open {
    listen: Listen,
    socket: Weak<dyn AsFd + Send + Sync>,
}

impl Sockets {
    pub fn new(inherited: Vec<std::net::TcpListener>) -> Sockets {
        Sockets { inherited, open: Mutex::default() }
    }

    /// systemd's socket for this port number, else a new one.
    pub fn tcp(&self, address: SocketAddr, config: &Config) -> anyhow::Result<Arc<TcpListener>> {
        let same_port = self.inherited.iter().filter_map(|socket| Some((socket, socket.local_addr().ok()?)));
        let inherited =
            same_port.filter(|(_, own)| own.port() == address.port()).max_by_key(|(_, own)| *own == address);
        let open = || {
            let listener = match inherited {
                Some((socket, _)) => socket.try_clone()?,
                None => self.bind(address, Listen::Tcp, config)?.into(),
            };
            listener.set_nonblocking(true)?;
            io::Result::Ok(self.note(Listen::Tcp(listener.local_addr()?), TcpListener::from_std(listener)?))
        };
        open().with_context(|| format!("cannot listen on {address}"))
    }

    pub fn udp(&self, address: SocketAddr, config: &Config) -> anyhow::Result<Arc<UdpSocket>> {
        let open = || {
            let socket: std::net::UdpSocket = self.bind(address, Listen::Udp, config)?.into();
            socket.set_nonblocking(true)?;
            io::Result::Ok(self.note(Listen::Udp(socket.local_addr()?), UdpSocket::from_std(socket)?))
        };
        open().with_context(|| format!("cannot listen on {}", Listen::Udp(address)))
    }

    fn note<S: AsFd + Send + Sync + 'static>(&self, listen: Listen, socket: S) -> Arc<S> {
        let socket = Arc::new(socket);
        let mut open = self.open.lock();
        open.retain(|other| other.socket.strong_count() > 0);
        open.push(Open { listen, socket: Arc::<S>::downgrade(&socket) });
        socket
    }

    /// From 127.0.0.1 to 0.0.0.0, the old socket is in the way, and it has to stay until all else has worked. So the
    /// two share the port for a moment.
    fn bind(&self, address: SocketAddr, kind: fn(SocketAddr) -> Listen, config: &Config) -> io::Result<Socket> {
        let is_in_the_way =
            |old: &Listen| old.address().is_some_and(|own| own.port() == address.port() && kind(own) == *old);
        let leaving: Vec<_> = (self.open.lock().iter())
            .filter(|old| is_in_the_way(&old.listen) && !config.listens_on(&old.listen))
            .filter_map(|old| old.socket.upgrade())
            .collect();
        let share = |on| leaving.iter().try_for_each(|old| SockRef::from(old).set_reuse_port(on));
        let is_tcp = matches!(kind(address), Listen::Tcp(_));
        let socket = Socket::new(Domain::for_address(address), if is_tcp { Type::STREAM } else { Type::DGRAM }, None)?;
        socket.set_reuse_address(is_tcp)?;
        socket.set_reuse_port(!leaving.is_empty())?;
        share(true)?;
        let bound = socket.bind(&address.into()).and_then(|()| if is_tcp { socket.listen(BACKLOG) } else { Ok(()) });
        share(false)?;
        bound.and_then(|()| socket.set_reuse_port(false)).map(|()| socket)
    }
}
