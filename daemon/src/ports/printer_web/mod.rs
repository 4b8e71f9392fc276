//! A printer's own web interface: Zebra's `/pstprnt` and cab's `/cgi-bin/`. It has none of the console's routes.

mod envelope;
mod login;
mod operations;
mod wsdl;

use std::time::{Duration, Instant};

use axum::Json;
use axum::extract::Request;
use axum::http::header::ACCESS_CONTROL_ALLOW_ORIGIN;
use axum::http::request::Parts;
use axum::http::{HeaderValue, Method, StatusCode};
use axum::response::{AppendHeaders, IntoResponse, Response};
use serde_json::json;
use tracing::warn;

use super::http::{Rejection, blocking, header, names_loopback};
use super::visit::Visit;
use super::web_page::OPEN_TO_NAMED_SITES;
use crate::intake;
use crate::pipeline::draw;
use envelope::Fault;
pub use envelope::escaped;
pub use login::Logins;
use login::Verdict;

const PRINT_PATHS: [&str; 2] = ["/pstprnt", "/printer/pstprnt"];
const SERVICE_PATH: &str = "/cgi-bin/soap/printerservice";
const LARGEST_SOAP_REQUEST: usize = 1 << 20;
const PAUSE_AFTER_A_WRONG_PASSWORD: Duration = Duration::from_millis(500);
const XML: (&str, &str) = ("content-type", "text/xml; charset=utf-8");
const CLOSED_TO_OTHER_SITES: [(&str, &str); 3] = [
    ("cross-origin-resource-policy", "same-origin"),
    ("x-content-type-options", "nosniff"),
    ("cache-control", "no-store"),
];
const NEEDS_A_PASSWORD: &str = "this reveals labels or jobs, so beyond loopback the port needs a web_password";

type Answer = Result<Response, Rejection>;

pub async fn answer(visit: Visit, request: Request) -> Answer {
    // Only the sites that the port names get this far.
    let origin = request.headers().get("origin").filter(|_| PRINT_PATHS.contains(&request.uri().path())).cloned();
    let mut response = route(visit, request).await.into_response();
    for (name, value) in if origin.is_some() { &OPEN_TO_NAMED_SITES[..] } else { &CLOSED_TO_OTHER_SITES } {
        response.headers_mut().insert(*name, HeaderValue::from_static(value));
    }
    response.headers_mut().extend(origin.map(|origin| (ACCESS_CONTROL_ALLOW_ORIGIN, origin)));
    Ok(response)
}

async fn route(visit: Visit, request: Request) -> Answer {
    let (head, body) = request.into_parts();
    let only = |method: &'static str| Ok((StatusCode::METHOD_NOT_ALLOWED, [("allow", method)]).into_response());
    match (head.uri.path(), &head.method) {
        (path, &Method::POST) if PRINT_PATHS.contains(&path) => {
            let job = visit.receive(body, visit.entrance.limits.job_bytes, "job_bytes").await?;
            blocking(move || print(&visit, &{ job }.bytes)).await?
        }
        (path, &Method::OPTIONS) if PRINT_PATHS.contains(&path) => Ok(StatusCode::NO_CONTENT.into_response()),
        (path, _) if PRINT_PATHS.contains(&path) => only("POST, OPTIONS"),
        (SERVICE_PATH, &Method::POST) => {
            // A client that is refused before it has sent all may get a reset in place of the challenge.
            let message = visit.receive(body, LARGEST_SOAP_REQUEST, "the limit for SOAP").await?;
            match admit(&visit, &head).await {
                Admission::Challenged(challenge) => Ok(challenge),
                admission => blocking(move || call(&visit, &{ message }.bytes, &admission)).await,
            }
        }
        ("/cgi-bin/soap/services.wsdl" | SERVICE_PATH, &Method::GET | &Method::HEAD) => {
            let scheme = if visit.is_secure { "https" } else { "http" };
            Ok(([XML], wsdl::describe(&format!("{scheme}://{}{SERVICE_PATH}", visit.authority))).into_response())
        }
        ("/cgi-bin/bitmap", &Method::GET | &Method::HEAD) => match admit(&visit, &head).await {
            Admission::Challenged(challenge) => Ok(challenge),
            Admission::Limited => Err(Rejection::new(StatusCode::FORBIDDEN, NEEDS_A_PASSWORD)),
            Admission::Full => blocking(move || last_label(&visit)).await?,
        },
        ("/cgi-bin/get", &Method::GET | &Method::HEAD) => {
            if !head.uri.query().unwrap_or_default().split('&').any(|pair| pair == "cmd=3") {
                return Err(Rejection::new(StatusCode::BAD_REQUEST, "only cmd=3, the counters, is answered"));
            }
            blocking(move || counters(&visit)).await?
        }
        (SERVICE_PATH, _) => only("GET, POST"),
        ("/cgi-bin/bitmap" | "/cgi-bin/get" | "/cgi-bin/soap/services.wsdl", _) => only("GET"),
        _ => Err(Rejection::new(StatusCode::NOT_FOUND, "the printer's web interface has no such path")),
    }
}

enum Admission {
    Full,
    /// To what reveals no label and no job.
    Limited,
    Challenged(Response),
}

async fn admit(visit: &Visit, head: &Parts) -> Admission {
    let Some(password) = visit.port.web_password() else {
        let is_local = visit.is_private && names_loopback(&visit.authority);
        return if is_local { Admission::Full } else { Admission::Limited };
    };
    let target = head.uri.path_and_query().map_or("", |target| target.as_str());
    let attempt = login::Attempt { method: head.method.as_str(), target, password: password.bytes() };
    let verdict = visit.site.logins.lock().judge(header(&head.headers, "authorization"), &attempt, Instant::now());
    match verdict {
        Verdict::Right => return Admission::Full,
        Verdict::Missing | Verdict::Stale => {}
        Verdict::Wrong => {
            let printer = &visit.port.printer;
            warn!(printer, host = %visit.host, "{printer}: a login from {} has failed on {}", visit.host, visit.port.listen);
            tokio::time::sleep(PAUSE_AFTER_A_WRONG_PASSWORD).await;
        }
    }
    let challenges = visit.site.logins.lock().challenges(verdict, Instant::now());
    let refusal = Rejection::new(StatusCode::UNAUTHORIZED, "log in as admin, with the port's web_password");
    Admission::Challenged((AppendHeaders(challenges.map(|text| ("www-authenticate", text))), refusal).into_response())
}

/// Answers once the job is on disk.
fn print(visit: &Visit, job: &[u8]) -> Answer {
    let jobs = intake::submit(&visit.entrance, &visit.host.to_string(), job)?;
    taken(&visit.site.bridge, &jobs).map(|()| StatusCode::OK.into_response())
}

/// Jobs that give some labels count as taken, since the host would send all again.
pub fn taken(bridge: &intake::Bridge, jobs: &[i64]) -> Result<(), Rejection> {
    let outcome = bridge.spool.outcome(jobs)?;
    let error = outcome.error.filter(|_| outcome.labels == 0);
    error.map_or(Ok(()), |error| Err(Rejection::new(StatusCode::UNPROCESSABLE_ENTITY, error)))
}

fn call(visit: &Visit, message: &[u8], admission: &Admission) -> Response {
    let outcome = envelope::read(message).and_then(|call| match admission {
        Admission::Limited if call.reveals_labels() => Err(Fault::forbidden(NEEDS_A_PASSWORD)),
        _ => operations::perform(visit, call),
    });
    match outcome {
        Ok(response) => ([XML], envelope::around(&response)).into_response(),
        Err(fault) if fault.is_forbidden => (StatusCode::FORBIDDEN, [XML], fault.envelope()).into_response(),
        Err(fault) => (StatusCode::INTERNAL_SERVER_ERROR, [XML], fault.envelope()).into_response(),
    }
}

fn last_label(visit: &Visit) -> Answer {
    let none = || Rejection::new(StatusCode::NOT_FOUND, "no label has been printed or previewed since the start");
    let label = visit.entrance.printer.last_label.lock().clone().ok_or_else(none)?;
    let failed = |cause: String| Rejection::new(StatusCode::INTERNAL_SERVER_ERROR, cause);
    let _one_at_a_time = visit.site.drawing.lock();
    let bitmap = draw(&label, label.resolution).map_err(|error| failed(error.to_string()))?;
    let file = raster::encode_png(&bitmap, label.resolution).map_err(|error| failed(error.to_string()))?;
    Ok(([("content-type", "image/png")], file).into_response())
}

fn counters(visit: &Visit) -> Answer {
    let printer = &visit.entrance.printer;
    let dpi =
        visit.entrance.source.resolution(crate::languages::Language::WEB_SERVICE, Some(&visit.entrance.settings)).dpi();
    Ok(Json(json!({
        "labels": [printer.meters()?.labels, "-"],
        "serialno": printer.serial_number(),
        "printerModel": format!("labelbridge/{:.0}", (dpi / 100.0).round() * 100.0),
    }))
    .into_response())
}
