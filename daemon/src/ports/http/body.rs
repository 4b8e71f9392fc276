//! A request's body, within bounds of size and time.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use bytes::Bytes;
use http_body_util::BodyExt;

use super::Rejection;

const LONGEST_UPLOAD: Duration = Duration::from_secs(120);
/// All bodies that are held at one time, unless one may be larger.
const ALL_BYTES: usize = 256 << 20;

/// Counts the bytes of the bodies that are in memory.
#[derive(Clone, Default)]
pub struct Bodies(Arc<AtomicUsize>);

/// Its room is free again when it is dropped.
pub struct HeldBody {
    pub bytes: Bytes,
    counted: usize,
    among: Bodies,
}

impl HeldBody {
    /// Counts more bytes as this body's. `false` if all bodies together are then too large; `most` is the limit for one.
    pub fn make_room(&mut self, bytes: usize, most: usize) -> bool {
        self.counted += bytes;
        self.among.0.fetch_add(bytes, Ordering::Relaxed) + bytes <= ALL_BYTES.max(most)
    }
}

impl Drop for HeldBody {
    fn drop(&mut self) {
        self.among.0.fetch_sub(self.counted, Ordering::Relaxed);
    }
}

impl Bodies {
    /// `limit` is what the refusal calls `most`.
    pub async fn receive(&self, body: Body, most: usize, limit: &str) -> Result<HeldBody, Rejection> {
        let late = |_| Rejection::new(StatusCode::REQUEST_TIMEOUT, "the body took too long to arrive");
        tokio::time::timeout(LONGEST_UPLOAD, self.gather(body, most, limit)).await.map_err(late)?
    }

    async fn gather(&self, mut body: Body, most: usize, limit: &str) -> Result<HeldBody, Rejection> {
        let large =
            || Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, format!("the body is over {limit}, which is {most}"));
        let broken = |error| Rejection::new(StatusCode::BAD_REQUEST, format!("the body is cut short: {error}"));
        if body.size_hint().lower() > most as u64 {
            return Err(large());
        }
        let mut bytes = Vec::with_capacity(body.size_hint().lower() as usize);
        let mut held = HeldBody { bytes: Bytes::new(), counted: 0, among: self.clone() };
        while let Some(frame) = body.frame().await {
            let Ok(chunk) = frame.map_err(broken)?.into_data() else { continue };
            if bytes.len() + chunk.len() > most {
                return Err(large());
            }
            if !held.make_room(chunk.len(), most) {
                return Err(Rejection::new(StatusCode::TOO_MANY_REQUESTS, "too many large bodies at once"));
            }
            bytes.extend_from_slice(&chunk);
        }
        held.bytes = bytes.into();
        Ok(held)
    }
}
