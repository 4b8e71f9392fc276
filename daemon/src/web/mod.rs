//! The console and the HTTP API.
//!
//! Handlers do their work on blocking threads. Whatever they show of a job is read in a printer of its own, which is
//! thrown away afterwards; only printing reaches a real one.

mod comparison;
mod files;
mod guard;
mod jobs;
mod labelary;
mod language_list;
mod listing;
mod metrics;
mod options;
mod panel;
mod printers;
mod problem;
mod reading;
mod routes;
mod upload;

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use axum::http::StatusCode;
use axum::{Extension, Router};
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::Semaphore;
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::{info, warn};

use crate::config::Config;
use crate::intake::Bridge;
use crate::ports::{Ports, Site};
use problem::{Answer, Problem};

/// How long a client may take over its headers, and a request may wait for its turn to be drawn.
const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);
const DRAWN_AT_ONCE: usize = 2;
/// All bodies that are held at one time, unless one job may be larger.
const BODY_BYTES: usize = 256 << 20;

/// What every handler has.
#[derive(Clone)]
struct Console {
    bridge: Arc<Bridge>,
    drawing_slots: Arc<Semaphore>,
    /// A permit is a byte.
    room: Arc<Semaphore>,
}

/// The client's address.
type Peer = Extension<IpAddr>;

impl Console {
    /// Does work that blocks.
    async fn work<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Arc<Bridge>) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let bridge = self.bridge.clone();
        let fault = |_| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, "a fault in labelbridge stopped this request");
        tokio::task::spawn_blocking(move || work(&bridge)).await.map_err(fault)?
    }

    /// Reads or draws labels. Few do so at a time, so that hosts are not starved.
    async fn draw<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Arc<Bridge>) -> Answer<T> + Send + 'static,
    ) -> Answer<T> {
        let slot = tokio::time::timeout(REQUEST_TIMEOUT, self.drawing_slots.clone().acquire_owned()).await;
        let slot = slot.map_err(|_| Problem::new(StatusCode::TOO_MANY_REQUESTS, "too many labels wait to be drawn"))?;
        // The work goes on if the client leaves, so it is the work that holds the permit.
        self.work(move |bridge| {
            let _held = slot;
            work(bridge)
        })
        .await
    }
}

pub struct Server {
    site: Site,
    open: Option<Open>,
}

struct Open {
    configured: SocketAddr,
    actual: SocketAddr,
    _closer: DropGuard,
}

/// What becomes of the server under a configuration that is not yet in force.
pub enum Bound {
    Stays,
    Closes,
    Opens { configured: SocketAddr, actual: SocketAddr, listener: Arc<TcpListener> },
}

impl Server {
    pub fn new(site: Site) -> Server {
        Server { site, open: None }
    }

    pub fn bind(&self, config: &Config, ports: &Ports) -> anyhow::Result<Bound> {
        let Some(web) = &config.web else { return Ok(Bound::Closes) };
        let (actual, bound) = match self.open.as_ref().filter(|open| open.configured == web.listen) {
            Some(open) => (open.actual, Bound::Stays),
            None => {
                let listener = ports.listener(web.listen, config)?;
                let actual = listener.local_addr()?;
                (actual, Bound::Opens { configured: web.listen, actual, listener })
            }
        };
        // A socket from systemd may be open to more than the configuration says.
        let is_safe = actual.ip().is_loopback() || web.token().is_some();
        ensure!(is_safe, "[web] needs a token, because its socket {actual} is not loopback");
        Ok(bound)
    }

    pub fn apply(&mut self, bound: Bound) {
        match bound {
            Bound::Stays => {}
            Bound::Closes => self.open = None,
            Bound::Opens { configured, actual, listener } => {
                info!("the console is at http://{actual}/");
                let closing = CancellationToken::new();
                tokio::spawn(accept(listener, self.site.clone(), closing.clone()));
                self.open = Some(Open { configured, actual, _closer: closing.drop_guard() });
            }
        }
    }
}

async fn accept(listener: Arc<TcpListener>, site: Site, closing: CancellationToken) {
    let room = site.bridge.config().limits.job_bytes.clamp(BODY_BYTES, Semaphore::MAX_PERMITS);
    let room = Arc::new(Semaphore::new(room));
    let drawing_slots = Arc::new(Semaphore::new(DRAWN_AT_ONCE));
    let (router, connections) =
        (routes::router(Console { bridge: site.bridge.clone(), drawing_slots, room }), Arc::new(()));
    while let Some(accepted) = closing.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((_, peer)) if Arc::strong_count(&connections) > site.bridge.config().limits.connections.get() => {
                warn!(host = %peer.ip(), "refused at the console: too many connections");
            }
            Ok((stream, peer)) => {
                let talk = converse(stream, peer.ip(), router.clone(), closing.clone());
                let count = connections.clone();
                site.connections.spawn(async move {
                    let _counted = count;
                    talk.await;
                });
            }
            Err(error) => {
                warn!("cannot accept at the console: {error}");
                tokio::time::sleep(Duration::from_millis(100)).await;
            }
        }
    }
}

async fn converse(stream: TcpStream, peer: IpAddr, router: Router, closing: CancellationToken) {
    let _ = stream.set_nodelay(true);
    // A client that stops reading would keep its answer in memory for ever.
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(2 * REQUEST_TIMEOUT));
    let router = TowerToHyperService::new(router);
    let service = service_fn(move |mut request: hyper::Request<hyper::body::Incoming>| {
        request.extensions_mut().insert(peer.to_canonical());
        router.call(request)
    });
    let mut http = hyper::server::conn::http1::Builder::new();
    http.timer(TokioTimer::new()).header_read_timeout(REQUEST_TIMEOUT);
    let mut connection = std::pin::pin!(http.serve_connection(TokioIo::new(stream), service));
    if closing.run_until_cancelled(connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}
