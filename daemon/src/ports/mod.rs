//! Listens for hosts, and hands each to its protocol.

mod browser_print;
mod folder;
mod ftp;
pub mod http;
mod ipp;
mod line;
mod lpd;
mod passthrough;
mod printer_web;
mod serial;
mod snmp;
mod sockets;
mod visit;
mod web_page;

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use socket2::{SockRef, TcpKeepalive};
use tokio::net::{TcpListener, TcpStream, UdpSocket};
use tokio::sync::watch;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;
use tracing::{info, warn};

use crate::config::{Config, Listen, PortConfig, Protocol};
use crate::intake::{self, Bridge, Refusal};
use line::Line;
use printer_web::Logins;
pub use printer_web::escaped;
pub use sockets::Sockets;
use visit::Ends;
use web_page::Screened;

/// What every port needs of the daemon.
#[derive(Clone)]
pub struct Site {
    pub bridge: Arc<Bridge>,
    pub stopping: CancellationToken,
    pub connections: TaskTracker,
    logins: Arc<Mutex<Logins>>,
    /// Held while a port draws a label for a host.
    drawing: Arc<Mutex<()>>,
    unread: Arc<Mutex<browser_print::Unread>>,
    /// Each is held while a port reads that folder.
    folders: Arc<Mutex<HashMap<PathBuf, Arc<Mutex<()>>>>>,
}

impl Site {
    pub fn new(bridge: Arc<Bridge>) -> anyhow::Result<Site> {
        let mut key = [0; 16];
        rustix::rand::getrandom(&mut key, rustix::rand::GetRandomFlags::empty())?;
        Ok(Site {
            bridge,
            stopping: CancellationToken::new(),
            connections: TaskTracker::new(),
            logins: Arc::new(Mutex::new(Logins::new(key, Instant::now()))),
            drawing: Arc::default(),
            unread: Arc::default(),
            folders: Arc::default(),
        })
    }
}

/// The ports that are open.
pub struct Ports {
    site: Site,
    /// Dropping a sender closes its port, and leaves its connections alone.
    open: Vec<watch::Sender<PortConfig>>,
    have_been_open: bool,
}

/// The sockets for a configuration that is not yet in force.
pub struct Bound(Vec<(PortConfig, Option<Socket>)>);

enum Socket {
    Tcp(Arc<TcpListener>),
    Udp(Arc<UdpSocket>),
}

impl Ports {
    pub fn new(site: Site) -> Ports {
        Ports { site, open: Vec::new(), have_been_open: false }
    }

    pub fn have_been_open(&self) -> bool {
        self.have_been_open
    }

    pub fn bind(&self, config: &Config, sockets: &Sockets) -> anyhow::Result<Bound> {
        let is_open = |port: &PortConfig| self.open.iter().any(|open| open.borrow().listen == port.listen);
        let socket = |port: &PortConfig| match port.listen {
            Listen::Tcp(address) if !is_open(port) => sockets.tcp(address, config).map(Socket::Tcp).map(Some),
            Listen::Udp(address) if !is_open(port) => sockets.udp(address, config).map(Socket::Udp).map(Some),
            _ => Ok(None),
        };
        config.ports.iter().map(|port| Ok((port.clone(), socket(port)?))).collect::<anyhow::Result<_>>().map(Bound)
    }

    pub fn apply(&mut self, Bound(ports): Bound) {
        intake::start_residents(&self.site.bridge);
        self.have_been_open = true;
        let mut old = std::mem::take(&mut self.open);
        for (port, socket) in ports {
            if let Some(index) = old.iter().position(|open| open.borrow().listen == port.listen) {
                old[index].send_replace(port);
                self.open.push(old.remove(index));
                continue;
            }
            let actual = match &socket {
                Some(Socket::Tcp(listener)) => listener.local_addr().map(Listen::Tcp).ok(),
                Some(Socket::Udp(socket)) => socket.local_addr().map(Listen::Udp).ok(),
                None => None,
            };
            info!(printer = port.printer, "{}: listening on {}", port.printer, actual.as_ref().unwrap_or(&port.listen));
            let listen = port.listen.clone();
            let (sender, config) = watch::channel(port);
            let site = self.site.clone();
            match socket {
                Some(Socket::Tcp(listener)) => self.site.connections.spawn(accept(listener, config, site)),
                Some(Socket::Udp(socket)) => self.site.connections.spawn(snmp::serve(socket, config, site)),
                None if let Listen::Folder(folder) = listen => {
                    self.site.connections.spawn_blocking(move || folder::serve(folder, &config, &site))
                }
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
        } else if let (Protocol::Http | Protocol::Ipp | Protocol::BrowserPrint, Ok(listening)) =
            (port.protocol, listener.local_addr())
        {
            let requests = visit::serve(stream, Ends { host, listening }, config.clone(), site.clone());
            let count = connections.clone();
            site.connections.spawn(async move {
                requests.await;
                drop(count);
            });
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
    let (printer, origins) = (port.printer.clone(), port.origins.clone());
    if port.passthrough {
        site.connections.spawn(async move {
            let outcome = passthrough::relay(&mut stream, &entrance, &origins, stopping).await;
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
            _ => {
                let mut screened = Screened::new(&mut line, &origins);
                let outcome = intake::converse(&entrance, &address, turn.as_ref(), &mut screened).map(drop);
                if let Err(refusal) = screened.finish(outcome.is_ok()) {
                    warn!(%host, printer, "{printer}: {host} is refused on {}: {refusal}", entrance.name);
                }
                outcome
            }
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
