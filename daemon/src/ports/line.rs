//! A socket or serial line, as a host that a thread of its own can wait on.

use std::time::Duration;

use bytes::BytesMut;
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::runtime::Handle;
use tokio::time::{sleep, timeout};
use tokio_util::sync::CancellationToken;

use crate::intake::{Host, Received};

const CHUNK: usize = 32 << 10;
const REPLY_WITHIN: Duration = Duration::from_secs(5);
/// When the daemon stops, a host that is still sending may go on until it pauses for this long.
const LAST_WORDS: Duration = Duration::from_millis(100);

pub struct Line<'a, S> {
    stream: &'a mut S,
    stopping: CancellationToken,
    buffer: BytesMut,
    /// The host has let its replies pile up.
    deaf: bool,
}

impl<'a, S> Line<'a, S> {
    pub fn new(stream: &'a mut S, stopping: CancellationToken) -> Line<'a, S> {
        Line { stream, stopping, buffer: BytesMut::new(), deaf: false }
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> Host for Line<'_, S> {
    fn receive(&mut self, wait: Duration) -> Received {
        self.buffer.reserve(CHUNK);
        Handle::current().block_on(async {
            let dismissal = async {
                self.stopping.cancelled().await;
                sleep(LAST_WORDS).await;
            };
            tokio::select! {
                biased;
                read = self.stream.read_buf(&mut self.buffer) => match read {
                    Ok(0) => Received::End,
                    Ok(_) => Received::Bytes(self.buffer.split().freeze()),
                    Err(_) => Received::Broken,
                },
                () = dismissal => Received::Broken,
                () = async { if !wait.is_zero() { sleep(wait).await } } => Received::Silence,
            }
        })
    }

    fn reply(&mut self, bytes: &[u8]) {
        if !self.deaf {
            let written =
                Handle::current().block_on(async { timeout(REPLY_WITHIN, self.stream.write_all(bytes)).await });
            self.deaf = !matches!(written, Ok(Ok(())));
        }
    }

    fn is_dismissed(&self) -> bool {
        self.stopping.is_cancelled()
    }
}
