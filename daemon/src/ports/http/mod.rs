//! HTTP as the console and the ports that speak it share it: one connection, and bodies within bounds.

mod body;

use std::any::Any;
use std::convert::Infallible;
use std::net::IpAddr;
use std::pin::{Pin, pin};
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use axum::extract::Request;
use axum::http::uri::Authority;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use crate::intake::Refusal;
use crate::spool;
pub use body::{HeldBody, receive};

/// How long a client may take over the start of TLS, and over a request's headers.
pub const REQUEST_TIMEOUT: Duration = Duration::from_secs(30);

const TLS_HANDSHAKE: u8 = 22;
const ONLY_TLS: &[u8] =
    b"HTTP/1.1 400 Bad Request\r\nconnection: close\r\n\r\nThis port speaks HTTPS. Begin its address with https://\n";

pub type Handler = Box<dyn Fn(Request) -> Pin<Box<dyn Future<Output = Response> + Send>> + Send + Sync>;

trait Transport: AsyncRead + AsyncWrite + Send + Unpin {}

impl<T: AsyncRead + AsyncWrite + Send + Unpin> Transport for T {}

/// Answers requests until the client leaves. Once `closing` is cancelled, the one that is under way is the last.
pub async fn serve(
    mut stream: TcpStream,
    tls: Option<Arc<rustls::ServerConfig>>,
    handler: Handler,
    closing: CancellationToken,
) {
    let _ = stream.set_nodelay(true);
    // A client that stops reading would keep its answer in memory for ever.
    let _ = socket2::SockRef::from(&stream).set_tcp_user_timeout(Some(2 * REQUEST_TIMEOUT));
    let transport: Box<dyn Transport> = match tls {
        None => Box::new(stream),
        Some(tls) => {
            let mut first = [0];
            closing.run_until_cancelled(tokio::time::timeout(REQUEST_TIMEOUT, stream.peek(&mut first))).await;
            if first[0] != TLS_HANDSHAKE {
                // Closing with the request unread would reset the connection, and take the answer along.
                let _ = stream.try_read(&mut [0; 8192]);
                return drop(stream.write_all(ONLY_TLS).await);
            }
            let handshake = tokio::time::timeout(REQUEST_TIMEOUT, TlsAcceptor::from(tls).accept(stream));
            let Some(Ok(Ok(secured))) = closing.run_until_cancelled(handshake).await else { return };
            Box::new(secured)
        }
    };
    let service = service_fn(move |request: hyper::Request<hyper::body::Incoming>| {
        let response = handler(request.map(Body::new));
        async { Ok::<_, Infallible>(response.await) }
    });
    let mut http = hyper::server::conn::http1::Builder::new();
    // A script may end its side as soon as it has sent its label.
    http.timer(TokioTimer::new()).header_read_timeout(REQUEST_TIMEOUT).half_close(true);
    let mut connection = pin!(http.serve_connection(TokioIo::new(transport), service));
    if closing.run_until_cancelled(connection.as_mut()).await.is_none() {
        connection.as_mut().graceful_shutdown();
        let _ = connection.await;
    }
}

/// Why a request is not carried out.
#[derive(Debug)]
pub struct Rejection {
    pub status: StatusCode,
    pub cause: String,
}

impl Rejection {
    pub fn new(status: StatusCode, cause: impl ToString) -> Rejection {
        Rejection { status, cause: cause.to_string() }
    }
}

impl IntoResponse for Rejection {
    fn into_response(self) -> Response {
        (self.status, [("x-content-type-options", "nosniff")], self.cause + "\n").into_response()
    }
}

impl From<spool::Error> for Rejection {
    fn from(error: spool::Error) -> Rejection {
        let is_refused = matches!(error, spool::Error::Refused(_));
        Rejection::new(if is_refused { StatusCode::CONFLICT } else { StatusCode::SERVICE_UNAVAILABLE }, error)
    }
}

impl From<Refusal> for Rejection {
    fn from(refusal: Refusal) -> Rejection {
        match refusal {
            Refusal::Spool(error) => error.into(),
            Refusal::TooLarge => Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, refusal),
            _ => Rejection::new(StatusCode::INTERNAL_SERVER_ERROR, refusal),
        }
    }
}

/// Does work that blocks. It goes on if the client leaves.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> Result<T, Rejection> {
    // With its type erased, tokio's task is compiled once, and not for each route.
    let work: Box<dyn FnOnce() -> Box<dyn Any + Send> + Send> = Box::new(move || Box::new(work()));
    let outcome = tokio::task::spawn_blocking(work).await.ok().and_then(|outcome| outcome.downcast().ok());
    let fault = || Rejection::new(StatusCode::INTERNAL_SERVER_ERROR, "a fault in labelbridge stopped this request");
    outcome.map(|outcome| *outcome).ok_or_else(fault)
}

/// What is not text counts as a header that matches nothing.
pub fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name).map(|value| str::from_utf8(value.as_bytes()).unwrap_or("\u{fffd}"))
}

/// Whether a `Host` header names this machine in a way that no other site can. Any site can point a name of its own at
/// this machine, and its pages could then read the answers.
pub fn names_loopback(host: &str) -> bool {
    host.parse::<Authority>().is_ok_and(|authority| {
        let name = authority.host().trim_matches(['[', ']']);
        name.eq_ignore_ascii_case("localhost") || name.parse::<IpAddr>().is_ok_and(|address| address.is_loopback())
    })
}
