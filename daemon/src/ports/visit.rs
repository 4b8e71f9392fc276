//! One HTTP request to a port, with all that its answer depends on.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::body::Body;
use axum::extract::Request;
use axum::http::StatusCode;
use axum::http::uri::Authority;
use axum::response::IntoResponse;
use tokio::net::TcpStream;
use tokio::sync::watch;
use tracing::warn;

use super::http::{self, Handler, HeldBody, Rejection};
use super::{Site, browser_print, ipp, printer_web};
use crate::config::{PortConfig, Protocol};
use crate::intake::Entrance;

pub struct Visit {
    pub site: Site,
    /// As it is configured now, which may be later than the connection's start.
    pub port: PortConfig,
    pub entrance: Arc<Entrance>,
    pub host: IpAddr,
    /// The name and port number by which the client knows this port.
    pub authority: String,
    pub is_secure: bool,
    /// The port listens on loopback alone.
    pub is_private: bool,
}

impl Visit {
    /// `limit` is what a refusal calls `most`.
    pub async fn receive(&self, body: Body, most: usize, limit: &str) -> Result<HeldBody, Rejection> {
        http::receive(body, self.site.bridge.begin_upload(&self.port.printer), most, limit).await
    }
}

/// The two ends of a connection.
#[derive(Clone, Copy)]
pub struct Ends {
    pub host: IpAddr,
    /// The listener's, which may stand for all addresses.
    pub listening: SocketAddr,
}

pub async fn serve(stream: TcpStream, ends: Ends, config: watch::Receiver<PortConfig>, site: Site) {
    // Each request has its own answer, so the close says nothing here.
    let _ = socket2::SockRef::from(&stream).set_linger(None);
    let local = stream.local_addr().unwrap_or(ends.listening);
    let tls = config.borrow().tls.clone();
    let is_secure = tls.is_some();
    let stopping = site.stopping.clone();
    let handler: Handler = Box::new(move |request| {
        let port = config.borrow().clone();
        let named = http::header(request.headers(), "host").and_then(|host| host.parse::<Authority>().ok());
        let visit = site.bridge.entrance(&port).filter(|_| port.allows(ends.host)).map(|entrance| Visit {
            site: site.clone(),
            port,
            entrance,
            host: ends.host,
            authority: named.map_or(local.to_string(), |named| named.to_string()),
            is_secure,
            is_private: ends.listening.ip().is_loopback(),
        });
        Box::pin(async { answer(visit, request).await.into_response() })
    });
    http::serve(stream, tls, handler, stopping).await;
}

async fn answer(visit: Option<Visit>, request: Request) -> Result<axum::response::Response, Rejection> {
    // A browser names the page's site in every request that could print.
    if let Some((Visit { port, host, .. }, origin)) = visit.as_ref().zip(http::header(request.headers(), "origin"))
        && let Err(refusal) = port.origins.admit(origin)
    {
        warn!(printer = port.printer, %host, "{}: {host} is refused on {}: {refusal}", port.printer, port.listen);
        return Err(Rejection::new(StatusCode::FORBIDDEN, refusal));
    }
    match visit {
        Some(visit) if visit.port.protocol == Protocol::Http => printer_web::answer(visit, request).await,
        Some(visit) if visit.port.protocol == Protocol::Ipp => ipp::answer(visit, request).await,
        Some(visit) if visit.port.protocol == Protocol::BrowserPrint => browser_print::answer(visit, request).await,
        _ => Err(Rejection::new(StatusCode::SERVICE_UNAVAILABLE, "a reload has closed this port to the host")),
    }
}
