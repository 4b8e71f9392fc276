//! Finds out what printer is at an address. [`Search`] decides what is asked; this file carries it out.

mod questions;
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
    let mut search = Search::new(only);
    let mut open_link = Some(open(uri)?);
    loop {
        match search.next_step(Instant::now()) {
            Step::Send(bytes) => {
                let link = match &mut open_link {
                    Some(link) => link,
                    closed => closed.insert(open(uri)?),
                };
                send(link.as_mut(), &bytes).inspect_err(|_| link.abort()).context("cannot send a question")?;
            }
            Step::Listen => match open_link.as_mut().map(|link| link.listen(STEP)) {
                Some(Ok(Heard::Bytes(bytes))) => search.hear(Instant::now(), &bytes),
                Some(Ok(Heard::Silence)) => {}
                // Some printers hang up after each answer. One that is gone fails the next question.
                Some(Ok(Heard::Close) | Err(_)) => open_link = None,
                None => std::thread::sleep(STEP),
            },
            Step::End(outcome) => {
                // A printer that serves another host must not find all the questions waiting afterwards.
                if let (Outcome::Unanswered { .. }, Some(link)) = (&outcome, &mut open_link) {
                    link.abort();
                }
                return Ok(outcome);
            }
        }
    }
}

fn open(uri: &Uri) -> anyhow::Result<Box<dyn Link>> {
    match uri {
        Uri::Lpd { .. } => bail!("LPD carries no answers back; probe the printer's raw port, as socket://HOST:9100"),
        Uri::Virtual(_) => bail!("a virtual printer is a folder of pictures, so there is nobody to ask"),
        Uri::File(_) if !link::can_answer(uri) => bail!("only a device such as /dev/usb/lp0 can answer, and no file"),
        Uri::Socket(_) | Uri::Serial(_) | Uri::File(_) => link::open_two_way(uri).context("cannot reach the printer"),
    }
}

fn send(link: &mut dyn Link, mut bytes: &[u8]) -> io::Result<()> {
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
