//! Listens for hosts, and hands each to its protocol.

mod ftp;
mod line;
mod lpd;
mod passthrough;
mod serial;

use std::net::SocketAddr;
use std::sync::Arc;
use std::time::Duration;

use anyhow::Context;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpSocket, TcpStream};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use crate::bridge::Bridge;
use crate::config::{Listen, PortConfig, Protocol};
use crate::intake::{self, Refusal};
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
}

/// The sockets for a configuration that is not yet in force.
pub struct Bound(Vec<(PortConfig, Option<TcpListener>)>);

impl Ports {
    pub fn new(site: Site, inherited: Vec<std::net::TcpListener>) -> Ports {
        Ports { site, open: Vec::new(), have_been_open: false, inherited }
    }

    pub fn have_been_open(&self) -> bool {
        self.have_been_open
    }

    /// systemd's socket for this port number, else a new one.
    pub fn listener(&self, address: SocketAddr) -> anyhow::Result<TcpListener> {
        let bind = || -> std::io::Result<TcpListener> {
            let same_port = self.inherited.iter().filter_map(|socket| Some((socket, socket.local_addr().ok()?)));
            let inherited =
                same_port.filter(|(_, own)| own.port() == address.port()).max_by_key(|(_, own)| *own == address);
            if let Some((socket, _)) = inherited {
                socket.set_nonblocking(true)?;
                return TcpListener::from_std(socket.try_clone()?);
            }
            let socket = if address.is_ipv4() { TcpSocket::new_v4() } else { TcpSocket::new_v6() }?;
            socket.set_reuseaddr(true)?;
            socket.bind(address)?;
            socket.listen(1024)
        };
        bind().with_context(|| format!("cannot listen on {address}"))
    }

    pub fn bind(&self, ports: &[PortConfig]) -> anyhow::Result<Bound> {
        let is_open = |port: &PortConfig| self.open.iter().any(|open| open.borrow().listen == port.listen);
        let socket = |port: &PortConfig| match port.listen {
            Listen::Tcp(address) if !is_open(port) => self.listener(address).map(Some),
            _ => Ok(None),
        };
        ports.iter().map(|port| Ok((port.clone(), socket(port)?))).collect::<anyhow::Result<_>>().map(Bound)
    }

    pub fn apply(&mut self, Bound(ports): Bound) {
        crate::scripts::start_residents(&self.site.bridge);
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
            info!(printer = port.printer, "listening on {address}");
            let ((sender, config), site) = (watch::channel(port), self.site.clone());
            match listener {
                Some(listener) => self.site.connections.spawn(accept(listener, config, site)),
                None => self.site.connections.spawn(serial::serve(config, site)),
            };
            self.open.push(sender);
        }
    }
}

async fn accept(listener: TcpListener, mut config: watch::Receiver<PortConfig>, site: Site) {
    let connections = Arc::new(());
    loop {
        let accepted = tokio::select! {
            accepted = listener.accept() => accepted,
            changed = config.changed() => if changed.is_ok() { continue } else { return },
        };
        let port = config.borrow().clone();
        let Ok((stream, peer)) = accepted.inspect_err(|error| warn!("cannot accept on {}: {error}", port.listen))
        else {
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        // Until the job is on disk, every end of this connection is a reset: that of a killed daemon too.
        let prepared = SockRef::from(&stream).set_linger(Some(Duration::ZERO)).and_then(|()| stream.set_nodelay(true));
        let _ = SockRef::from(&stream).set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(60)));
        let host = peer.ip().to_canonical();
        if !port.allows(host) {
            warn!(%host, "refused on {}: the host is not in allow", port.listen);
        } else if Arc::strong_count(&connections) > site.bridge.config().limits.connections.get() {
            warn!(%host, "refused on {}: too many connections", port.listen);
        } else if prepared.is_ok() {
            start(stream, host, &port, &site, connections.clone());
        }
    }
}

/// `count` lives as long as the connection.
fn start(mut stream: TcpStream, host: std::net::IpAddr, port: &PortConfig, site: &Site, count: Arc<()>) {
    let Some(entrance) = site.bridge.entrance(port) else { return };
    let (stopping, protocol) = (site.stopping.clone(), port.protocol);
    if port.passthrough {
        site.connections.spawn(async move {
            let outcome = passthrough::relay(&mut stream, &entrance, stopping).await;
            close(
                &stream,
                outcome
                    .inspect_err(|error| warn!(%host, printer = entrance.printer.name, "passthrough: {error}"))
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
    let ticket = (protocol == Protocol::Raw).then(|| entrance.printer.turnstile.ticket(host));
    site.connections.spawn_blocking(move || {
        let (mut line, address) = (Line::new(&mut stream, stopping), host.to_string());
        let outcome = match protocol {
            Protocol::Lpd => lpd::converse(&entrance, &address, &mut line),
            _ => intake::converse(&entrance, &address, ticket, &mut line).map(drop),
        };
        if let Some(refusal) = outcome.as_ref().err().filter(|refusal| !matches!(refusal, Refusal::Broken)) {
            warn!(%host, printer = entrance.printer.name, "refused: {refusal}");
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
