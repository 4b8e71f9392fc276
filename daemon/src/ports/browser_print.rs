//! The local service of Zebra's Browser Print, by which web applications list printers, ask them and print.

use std::collections::VecDeque;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::Json;
use axum::extract::{DefaultBodyLimit, FromRequest, Multipart, Request};
use axum::http::header::ACCESS_CONTROL_ALLOW_ORIGIN;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use serde::Deserialize;
use serde_json::{Value, json};

use super::http::{Rejection, blocking, header};
use super::printer_web::taken;
use super::visit::Visit;
use super::web_page::OPEN_TO_NAMED_SITES;
use crate::intake::{self, Entrance, Host, Received, WholeFile};

const PROVIDER: &str = "com.zebra.ds.webdriver.desktop.provider.DefaultDeviceProvider";
/// Applications look for it in the list.
const MANUFACTURER: &str = "Zebra Technologies";
const MOST_UNREAD_BYTES: usize = 64 << 10;
const MOST_READERS: usize = 256;

type Answer = Result<Response, Rejection>;

/// A machine, the site of its page, and a printer.
type Listener = (IpAddr, String, String);

/// What printers have said, until a page reads it.
#[derive(Default)]
pub struct Unread(VecDeque<(Listener, Vec<u8>)>);

impl Unread {
    fn take(&mut self, listener: &Listener) -> Vec<u8> {
        let place = self.0.iter().position(|(own, _)| own == listener);
        place.and_then(|place| self.0.remove(place)).map(|(_, bytes)| bytes).unwrap_or_default()
    }

    /// An earlier answer that was never read would be taken for this one, and tell an old state.
    fn put(&mut self, listener: Listener, mut bytes: Vec<u8>) {
        if !bytes.is_empty() {
            self.take(&listener);
            bytes.truncate(MOST_UNREAD_BYTES);
            self.0.drain(..self.0.len().saturating_sub(MOST_READERS - 1));
            self.0.push_back((listener, bytes));
        }
    }
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Call {
    device: Value,
    data: Option<String>,
    url: Value,
    options: Value,
}

struct Page<'a> {
    job: WholeFile<'a>,
    replies: Vec<u8>,
}

impl Host for Page<'_> {
    fn receive(&mut self, wait: Duration) -> Received {
        self.job.receive(wait)
    }

    fn reply(&mut self, bytes: &[u8]) {
        self.replies.extend(bytes.iter().take(MOST_UNREAD_BYTES.saturating_sub(self.replies.len())));
    }
}

fn device(name: &str) -> Value {
    json!({
        "name": name,
        "uid": name,
        "connection": "network",
        "deviceType": "printer",
        "version": 2,
        "provider": PROVIDER,
        "manufacturer": MANUFACTURER,
    })
}

fn bad(cause: impl ToString) -> Rejection {
    Rejection::new(StatusCode::BAD_REQUEST, cause)
}

pub async fn answer(visit: Visit, request: Request) -> Answer {
    // Only the sites that the port names get this far.
    let origin = request.headers().get("origin").cloned();
    let mut response = route(visit, request).await.into_response();
    let more = [
        ("access-control-allow-methods", "GET, POST, OPTIONS"),
        ("x-content-type-options", "nosniff"),
        ("cache-control", "no-store"),
    ];
    for (name, value) in OPEN_TO_NAMED_SITES.into_iter().filter(|_| origin.is_some()).chain(more) {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response.headers_mut().extend(origin.map(|origin| (ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    Ok(response)
}

async fn route(visit: Visit, request: Request) -> Answer {
    let ((head, body), own) = (request.into_parts(), &visit.port.printer);
    let kind = head.uri.query().and_then(|query| query.split('&').find_map(|pair| pair.strip_prefix("type=")));
    Ok(match (&head.method, head.uri.path(), kind) {
        (&Method::OPTIONS, ..) => StatusCode::NO_CONTENT.into_response(),
        (&Method::GET, "/available", _) => Json(json!({"printer": Vec::from_iter(visit.entrance.choices().iter().map(|name| device(name)))})).into_response(),
        (&Method::GET, "/default", Some("printer")) => Json(device(own)).into_response(),
        (&Method::GET, "/default", Some(_)) => "".into_response(),
        (&Method::GET, "/default", None) => format!(
            "Device:\n\tname: {own}\n\tdeviceType: printer\n\tconnection: network\n\tuid: {own}\n\tprovider: {PROVIDER}\n\tmanufacturer: {MANUFACTURER}"
        )
        .into_response(),
        (&Method::GET, "/config", _) => {
            let conversions = ["pdf", "png", "jpg", "gif"].map(|kind| (kind.to_owned(), json!(["zpl"])));
            let conversions = Value::Object(conversions.into_iter().collect());
            let application = json!({"version": "1.3.2", "build_number": 489, "api_level": 4, "platform": "linux", "supportedConversions": conversions});
            Json(json!({"application": application})).into_response()
        }
        (&Method::POST, "/write" | "/read" | "/convert", _) => {
            let held = visit.receive(body, visit.entrance.limits.job_bytes, "job_bytes").await?;
            let (call, blob) = parts(&head, held.bytes.clone()).await?;
            blocking(move || carry_out(&visit, &head, call, blob).inspect(|_| drop(held))).await??
        }
        _ => return Err(Rejection::new(StatusCode::NOT_FOUND, "Browser Print has no such request")),
    })
}

/// JSON, or a form with JSON and a file.
async fn parts(head: &Parts, body: Bytes) -> Result<(Call, Option<Bytes>), Rejection> {
    let (mut json, mut blob) = (body.clone(), None);
    if header(&head.headers, "content-type").is_some_and(|kind| kind.starts_with("multipart/form-data")) {
        let mut request = Request::from_parts(head.clone(), body.into());
        DefaultBodyLimit::disable().apply(&mut request);
        let mut form = Multipart::from_request(request, &()).await.map_err(bad)?;
        while let Some(field) = form.next_field().await.map_err(bad)? {
            match field.name() {
                Some("json") => json = field.bytes().await.map_err(bad)?,
                Some("blob") => blob = Some(field.bytes().await.map_err(bad)?),
                _ => {}
            }
        }
    }
    Ok((serde_json::from_slice(&json).map_err(|error| bad(format!("the request is not as expected: {error}")))?, blob))
}

/// An application may have kept the device of the old printer, which is no matter where there is only one.
fn chosen(visit: &Visit, device: &Value) -> Result<Arc<Entrance>, Rejection> {
    let choices = visit.entrance.choices();
    let named = ["uid", "name"].into_iter().find_map(|key| choices.iter().find(|name| device[key] == **name));
    let printer =
        named.or(choices.first().filter(|_| choices.len() == 1)).and_then(|name| visit.site.bridge.printer(name));
    let printer = printer.ok_or_else(|| Rejection::new(StatusCode::NOT_FOUND, "this port has no such printer"))?;
    Ok(Arc::new(visit.entrance.leading_to(printer)))
}

fn carry_out(visit: &Visit, head: &Parts, call: Call, blob: Option<Bytes>) -> Answer {
    let (entrance, path) = (chosen(visit, &call.device)?, head.uri.path());
    let listener =
        (visit.host, header(&head.headers, "origin").unwrap_or_default().to_owned(), entrance.printer.name.clone());
    let unsupported = |cause| Err(Rejection::new(StatusCode::NOT_IMPLEMENTED, cause));
    let job = match blob.or(call.data.map(Bytes::from)) {
        _ if path == "/read" => {
            return Ok(([("content-type", "text/plain; charset=utf-8")], visit.site.unread.lock().take(&listener))
                .into_response());
        }
        _ if path == "/convert" && call.options["action"] != "print" => {
            return unsupported("a file is converted only to be printed");
        }
        None if !call.url.is_null() => return unsupported("no address is fetched; send the file itself"),
        job => job.ok_or_else(|| bad("the request has neither data nor a blob"))?,
    };
    let mut page = Page { job: WholeFile(&job), replies: Vec::new() };
    let jobs = intake::converse(&entrance, &visit.host.to_string(), None, &mut page)?;
    visit.site.unread.lock().put(listener, page.replies);
    taken(&visit.site.bridge, &jobs)?;
    Ok(if path == "/convert" { Json(json!({})).into_response() } else { "".into_response() })
}
