//! Listens for hosts, and hands each to its protocol.

mod ftp;
mod line;
mod lpd;
mod passthrough;
mod serial;

use std::net::SocketAddr;
use std::sync::{Arc, Weak};
use std::time::Duration;

use anyhow::Context;
use parking_lot::Mutex;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use crate::config::{Config, Listen, PortConfig, Protocol};
use crate::intake::{self, Bridge, Refusal};
use line::Line;

/// What every port needs of the daemon.
#[derive(Clone)]
pub struct Site {
    pub bridge: Arc<Bridge>,
    pub stopping: CancellationToken,
    pub connections: TaskTracker,
}

/// The ports that are open.
pub struct Ports {
    site: Site,
    /// Dropping a sender closes its port, and leaves its connections alone.
    open: Vec<watch::Sender<PortConfig>>,
    have_been_open: bool,
    /// Sockets from systemd.
    inherited: Vec<std::net::TcpListener>,
    /// All sockets that listen, the console's too.
    listening: Mutex<Vec<Weak<TcpListener>>>,
}

/// The sockets for a configuration that is not yet in force.
pub struct Bound(Vec<(PortConfig, Option<Arc<TcpListener>>)>);

impl Ports {
    pub fn new(site: Site, inherited: Vec<std::net::TcpListener>) -> Ports {
        Ports { site, open: Vec::new(), have_been_open: false, inherited, listening: Mutex::default() }
    }

    pub fn have_been_open(&self) -> bool {
        self.have_been_open
    }

    /// systemd's socket for this port number, else a new one.
    pub fn listener(&self, address: SocketAddr, config: &Config) -> anyhow::Result<Arc<TcpListener>> {
        let listener =
            Arc::new(self.new_listener(address, config).with_context(|| format!("cannot listen on {address}"))?);
        let mut listening = self.listening.lock();
        listening.retain(|other| other.strong_count() > 0);
        listening.push(Arc::downgrade(&listener));
        Ok(listener)
    }

    fn new_listener(&self, address: SocketAddr, config: &Config) -> std::io::Result<TcpListener> {
        let same_port = self.inherited.iter().filter_map(|socket| Some((socket, socket.local_addr().ok()?)));
        let inherited =
            same_port.filter(|(_, own)| own.port() == address.port()).max_by_key(|(_, own)| *own == address);
        if let Some((socket, _)) = inherited {
            socket.set_nonblocking(true)?;
            return TcpListener::from_std(socket.try_clone()?);
        }
        // From 127.0.0.1 to 0.0.0.0, the old socket is in the way, and it has to stay until all else has worked.
        // So the two share the port for a moment.
        let is_leaving = |own: SocketAddr| own.port() == address.port() && !config.listens_on(own);
        let mut leaving: Vec<_> = self.listening.lock().iter().filter_map(Weak::upgrade).collect();
        leaving.retain(|old| old.local_addr().is_ok_and(is_leaving));
        let share = |on| leaving.iter().try_for_each(|old| SockRef::from(&**old).set_reuse_port(on));
        let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
        socket.set_reuseaddr(true)?;
        socket.set_reuseport(!leaving.is_empty())?;
        share(true)?;
        let listener = socket.bind(address).and_then(|()| socket.listen(1024));
        share(false)?;
        listener.and_then(|listener| SockRef::from(&listener).set_reuse_port(false).map(|()| listener))
    }

    pub fn bind(&self, config: &Config) -> anyhow::Result<Bound> {
        let is_open = |port: &PortConfig| self.open.iter().any(|open| open.borrow().listen == port.listen);
        let socket = |port: &PortConfig| match port.listen {
            Listen::Tcp(address) if !is_open(port) => self.listener(address, config).map(Some),
            _ => Ok(None),
        };
        config.ports.iter().map(|port| Ok((port.clone(), socket(port)?))).collect::<anyhow::Result<_>>().map(Bound)
    }

    pub fn apply(&mut self, Bound(ports): Bound) {
        intake::start_residents(&self.site.bridge);
        self.have_been_open = true;
        let mut old = std::mem::take(&mut self.open);
        for (port, listener) in ports {
            if let Some(index) = old.iter().position(|open| open.borrow().listen == port.listen) {
                old[index].send_replace(port);
                self.open.push(old.remove(index));
                continue;
            }
            let address = listener
                .as_ref()
                .and_then(|listener| listener.local_addr().ok())
                .map_or(port.listen.clone(), Listen::Tcp);
            info!(printer = port.printer, "{}: listening on {address}", port.printer);
            let (sender, config) = watch::channel(port);
            let site = self.site.clone();
            match listener {
                Some(listener) => self.site.connections.spawn(accept(listener, config, site)),
                None => self.site.connections.spawn(serial::serve(config, site)),
            };
            self.open.push(sender);
        }
    }
}

async fn accept(listener: Arc<TcpListener>, mut config: watch::Receiver<PortConfig>, site: Site) {
    let connections = Arc::new(());
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            changed = config.changed() => if changed.is_ok() { continue } else { return },
        };
        let port = config.borrow().clone();
        let printer = &port.printer;
        let Ok((stream, peer)) =
            accepted.inspect_err(|error| warn!(printer, "{printer}: cannot accept on {}: {error}", port.listen))
        else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        // Until the job is on disk, every end of this connection is a reset: that of a killed daemon too.
        let prepared = SockRef::from(&stream).set_linger(Some(Duration::ZERO)).and_then(|()| stream.set_nodelay(true));
        let _ = SockRef::from(&stream).set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(60)));
        let host = peer.ip().to_canonical();
        if !port.allows(host) {
            warn!(printer, %host, "{printer}: {host} is refused on {}: the host is not in allow", port.listen);
        } else if Arc::strong_count(&connections) > site.bridge.config().limits.connections.get() {
            warn!(printer, %host, "{printer}: {host} is refused on {}: too many connections", port.listen);
        } else if prepared.is_ok() {
            start(stream, host, &port, &site, connections.clone());
        }
    }
}

/// `count` lives as long as the connection.
fn start(mut stream: TcpStream, host: std::net::IpAddr, port: &PortConfig, site: &Site, count: Arc<()>) {
    let Some(entrance) = site.bridge.entrance(port) else { return };
    let stopping = site.stopping.clone();
    let protocol = port.protocol;
    let printer = port.printer.clone();
    if port.passthrough {
        site.connections.spawn(async move {
            let outcome = passthrough::relay(&mut stream, &entrance, stopping).await;
            close(
                &stream,
                outcome
                    .inspect_err(|error| warn!(%host, printer, "{printer}: passthrough from {host}: {error}"))
                    .is_ok(),
            );
            drop(count);
        });
        return;
    }
    if protocol == Protocol::Ftp {
        let port = port.clone();
        site.connections.spawn_blocking(move || {
            // A client that goes away has been told of each upload already.
            let _ = stream.into_std().and_then(|stream| ftp::converse(&entrance, &port, stream, &stopping));
            drop(count);
        });
        return;
    }
    // LPD clients wait for each acknowledgement, and so keep their own order.
    let turn = (protocol == Protocol::Raw).then(|| site.bridge.host_order.join(&printer, host));
    site.connections.spawn_blocking(move || {
        let mut line = Line::new(&mut stream, stopping);
        let address = host.to_string();
        let outcome = match protocol {
            Protocol::Lpd => lpd::converse(&entrance, &address, &mut line),
            _ => intake::converse(&entrance, &address, turn.as_ref(), &mut line).map(drop),
        };
        if let Some(refusal) = outcome.as_ref().err().filter(|refusal| !matches!(refusal, Refusal::Broken)) {
            warn!(%host, printer, "{printer}: a job from {host} is refused: {refusal}");
        }
        close(&stream, outcome.is_ok());
        drop(count);
    });
}

/// A close in good order tells the host that its job is safe.
fn close(stream: &TcpStream, in_good_order: bool) {
    if in_good_order {
        let _ = SockRef::from(stream).set_linger(None);
    }
}
