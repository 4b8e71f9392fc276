//! Finds out what printer is at an address. [`Search`] decides what is asked; this file carries it out.

mod search;

use std::io::{self, ErrorKind};
use std::time::Instant;

use anyhow::{Context, bail};

use super::link::{self, CONNECT_TIMEOUT, Heard, Link, STEP};
use crate::config::Uri;
use crate::languages::Language;
pub use search::{Finding, Outcome};
use search::{Search, Step};

/// Asks in every language until one is answered, or `only` in that one.
pub fn probe(uri: &Uri, only: Option<Language>) -> anyhow::Result<Outcome> {
    let mut search = Search::new(only, link::kind(uri));
    let mut link = open(uri)?;
    let mut may_send = true;
    let mut may_listen = true;
    loop {
        match search.next_step(Instant::now()) {
            Step::Send(bytes) => {
                if !may_send {
                    // Most printers take one connection at a time.
                    drop(link);
                    link = open(uri)?;
                    may_send = true;
                    may_listen = true;
                }
                send(link.as_mut(), &bytes).inspect_err(|_| link.abort()).context("cannot send a question")?;
            }
            Step::HangUp => {
                may_send = false;
                // A connection that refuses this is broken, which listening shows.
                let _ = link.end();
            }
            Step::Listen if !may_listen => std::thread::sleep(STEP),
            Step::Listen => match link.listen(STEP) {
                Ok(Heard::Bytes(bytes)) => search.hear(Instant::now(), &bytes),
                Ok(Heard::Silence) => {}
                // Some printers hang up after each answer. One that is gone fails the next question.
                Ok(Heard::Close) | Err(_) => {
                    search.note_close();
                    may_send = false;
                    may_listen = false;
                }
            },
            Step::End(outcome) => return Ok(outcome),
        }
    }
}

pub(super) fn open(uri: &Uri) -> anyhow::Result<Box<dyn Link>> {
    match uri {
        Uri::Lpd { .. } => bail!("LPD carries no answers back; probe the printer's raw port, as socket://HOST:9100"),
        Uri::Virtual(_) => bail!("a virtual printer is a folder of pictures, so there is nobody to ask"),
        Uri::File(_) if !link::can_answer(uri) => bail!("only a device such as /dev/usb/lp0 can answer, and no file"),
        Uri::Socket(_) | Uri::Serial(_) | Uri::File(_) => link::open_two_way(uri).context("cannot reach the printer"),
    }
}

pub(super) fn send(link: &mut dyn Link, mut bytes: &[u8]) -> io::Result<()> {
    let deadline = Instant::now() + CONNECT_TIMEOUT;
    while Instant::now() < deadline {
        if !bytes.is_empty() {
            bytes = &bytes[link.write(bytes)?..];
        } else if link.flush()? {
            return Ok(());
        }
    }
    Err(io::Error::new(ErrorKind::TimedOut, "the printer takes no data"))
}
