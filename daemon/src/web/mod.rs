//! The console and the HTTP API.
//!
//! Handlers do their work on blocking threads. Whatever they show of a job is read in a printer of its own, which is
//! thrown away afterwards; only printing reaches a real one.

mod certificate;
mod comparison;
mod files;
mod guard;
mod job_comparison;
mod jobs;
mod labelary;
mod language_list;
mod listing;
mod metrics;
mod migration;
mod objects;
mod options;
mod orders;
mod pages;
mod panel;
mod printers;
mod problem;
mod proof;
mod reading;
mod routes;
mod upload;
mod upright;
mod user;

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;
use std::time::Duration;

use anyhow::ensure;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::{Extension, Router};
use hyper::service::Service;
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Semaphore, watch};
use tokio_util::sync::{CancellationToken, DropGuard};
use tracing::{info, warn};

use crate::config::Config;
use crate::intake::Bridge;
use crate::ports::http::{self, REQUEST_TIMEOUT};
use crate::ports::{Site, Sockets};
pub use certificate::CERTIFICATE_FILES;
use problem::{Answer, Problem};

const DRAWN_AT_ONCE: usize = 2;

/// What every handler has.
#[derive(Clone)]
struct Console {
    bridge: Arc<Bridge>,
    drawing_slots: Arc<Semaphore>,
    trial: migration::Latest,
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
        http::blocking(move || work(&bridge)).await?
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
    tls: watch::Sender<Tls>,
}

/// `None` for plain HTTP.
type Tls = Option<Arc<rustls::ServerConfig>>;

struct Open {
    configured: SocketAddr,
    actual: SocketAddr,
    _closer: DropGuard,
}

/// What becomes of the server under a configuration that is not yet in force.
pub enum Bound {
    Stays(Tls),
    Closes,
    Opens { configured: SocketAddr, actual: SocketAddr, listener: Arc<TcpListener>, tls: Tls },
}

impl Server {
    pub fn new(site: Site) -> Server {
        Server { site, open: None, tls: watch::Sender::new(None) }
    }

    pub fn bind(&self, config: &Config, sockets: &Sockets) -> anyhow::Result<Bound> {
        let Some(web) = &config.web else { return Ok(Bound::Closes) };
        let (actual, listener) = match self.open.as_ref().filter(|open| open.configured == web.listen) {
            Some(open) => (open.actual, None),
            None => {
                let listener = sockets.tcp(web.listen, config)?;
                (listener.local_addr()?, Some(listener))
            }
        };
        // A socket from systemd may be open to more than the configuration says.
        let is_safe = actual.ip().is_loopback() || web.asks_for_a_token();
        ensure!(is_safe, "[web] needs a token, because its socket {actual} is not loopback");
        let certificate =
            || web.named_certificate.clone().map_or_else(|| certificate::own(&config.state_dir, actual.ip()), Ok);
        let tls = web.speaks_tls(actual).then(certificate).transpose()?;
        Ok(match listener {
            Some(listener) => Bound::Opens { configured: web.listen, actual, listener, tls },
            None => Bound::Stays(tls),
        })
    }

    pub fn apply(&mut self, bound: Bound) {
        match bound {
            Bound::Stays(tls) => drop(self.tls.send_replace(tls)),
            Bound::Closes => self.open = None,
            Bound::Opens { configured, actual, listener, tls } => {
                info!("the console is at {}://{actual}/", if tls.is_some() { "https" } else { "http" });
                self.tls.send_replace(tls);
                let closing = CancellationToken::new();
                tokio::spawn(accept(listener, self.site.clone(), self.tls.subscribe(), closing.clone()));
                self.open = Some(Open { configured, actual, _closer: closing.drop_guard() });
            }
        }
    }
}

async fn accept(listener: Arc<TcpListener>, site: Site, tls: watch::Receiver<Tls>, closing: CancellationToken) {
    let drawing_slots = Arc::new(Semaphore::new(DRAWN_AT_ONCE));
    let router = routes::router(Console { bridge: site.bridge.clone(), drawing_slots, trial: Arc::default() });
    let connections = Arc::new(());
    while let Some(accepted) = closing.run_until_cancelled(listener.accept()).await {
        match accepted {
            Ok((_, peer)) if Arc::strong_count(&connections) > site.bridge.config().limits.connections.get() => {
                warn!(host = %peer.ip(), "refused at the console: too many connections");
            }
            Ok((stream, peer)) => {
                let talk = converse(stream, peer.ip(), router.clone(), tls.borrow().clone(), closing.clone());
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

async fn converse(stream: TcpStream, peer: IpAddr, router: Router, tls: Tls, closing: CancellationToken) {
    let router = TowerToHyperService::new(router);
    let handler: http::Handler = Box::new(move |mut request| {
        request.extensions_mut().insert(peer.to_canonical());
        let response = router.call(request);
        Box::pin(async { response.await.into_response() })
    });
    http::serve(stream, tls, handler, closing).await;
}
