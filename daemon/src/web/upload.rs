//! A request's body, within bounds.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::{FromRequest, Multipart, Request};
use axum::http::StatusCode;
use bytes::Bytes;
use http_body_util::BodyExt;
use serde::de::DeserializeOwned;
use tokio::sync::OwnedSemaphorePermit;

use super::problem::{Answer, Problem};
use super::{Console, guard};

const LONGEST_UPLOAD: Duration = Duration::from_secs(120);

/// The body as it is or, of a multipart form, its file.
pub struct Upload {
    bytes: Bytes,
    _room: Option<OwnedSemaphorePermit>,
}

impl Upload {
    pub fn bytes(&self) -> &Bytes {
        &self.bytes
    }

    pub fn json<T: DeserializeOwned>(&self) -> Answer<T> {
        serde_json::from_slice(&self.bytes)
            .map_err(|error| Problem::bad(format!("the body is not as expected: {error}")))
    }
}

impl FromRequest<Console> for Upload {
    type Rejection = Problem;

    async fn from_request(request: Request, console: &Console) -> Answer<Upload> {
        let (parts, body) = request.into_parts();
        let late = |_| Problem::new(StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive");
        let upload = tokio::time::timeout(LONGEST_UPLOAD, receive(body, console)).await.map_err(late)??;
        if !guard::text(&parts.headers, "content-type").is_some_and(|kind| kind.starts_with("multipart/form-data")) {
            return Ok(upload);
        }
        Ok(Upload { bytes: file_of(Request::from_parts(parts, upload.bytes.into())).await?, ..upload })
    }
}

async fn receive(mut body: Body, console: &Console) -> Answer<Upload> {
    let most = console.bridge.config().limits.job_bytes;
    let large = || Problem::new(StatusCode::PAYLOAD_TOO_LARGE, format!("the body is over job_bytes, which is {most}"));
    if body.size_hint().lower() > most as u64 {
        return Err(large());
    }
    let mut bytes = Vec::with_capacity(body.size_hint().lower() as usize);
    let mut room = None::<OwnedSemaphorePermit>;
    while let Some(frame) = body.frame().await {
        let frame = frame.map_err(|error| Problem::bad(format!("the body is cut short: {error}")))?;
        let Ok(chunk) = frame.into_data() else { continue };
        if bytes.len() + chunk.len() > most {
            return Err(large());
        }
        let more = console.room.clone().try_acquire_many_owned(chunk.len() as u32);
        let mut more =
            more.map_err(|_| Problem::new(StatusCode::TOO_MANY_REQUESTS, "too many large bodies at once"))?;
        room.take().into_iter().for_each(|held| more.merge(held));
        room = Some(more);
        bytes.extend_from_slice(&chunk);
    }
    Ok(Upload { bytes: bytes.into(), _room: room })
}

async fn file_of(request: Request) -> Answer<Bytes> {
    let mut form = Multipart::from_request(request, &()).await.map_err(Problem::bad)?;
    let broken = |error: axum::extract::multipart::MultipartError| Problem::bad(error.body_text());
    while let Some(field) = form.next_field().await.map_err(broken)? {
        if field.name() == Some("file") || field.file_name().is_some() {
            return field.bytes().await.map_err(broken);
        }
    }
    Err(Problem::bad("the form has no part named file"))
}
