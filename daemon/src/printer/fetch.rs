//! Asks an old printer for what it has stored.

use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, bail, ensure};
use label::StoredObject;

use super::link::{Heard, Link, STEP};
use super::probe::{self, Outcome};
use crate::config::Uri;
use crate::languages::Language;

/// A Zebra says nothing at all about an object that it will not send.
const LONGEST_SILENCE: Duration = Duration::from_secs(5);
const LONGEST_REPLY: usize = 64 << 20;

/// Each object, with the commands that store it.
pub type Fetched = Vec<(StoredObject, anyhow::Result<Vec<u8>>)>;

/// What `parse` makes of the reply. The link is gone after a failure, since the rest of a reply may still come on it.
fn ask<T>(
    link: &mut Option<Box<dyn Link>>,
    uri: &Uri,
    query: &[u8],
    parse: impl Fn(&[u8]) -> Option<T>,
) -> anyhow::Result<T> {
    let mut open = link.take().map_or_else(|| probe::open(uri), Ok)?;
    probe::send(&mut *open, query)?;
    let (mut reply, mut last_heard) = (Vec::new(), Instant::now());
    loop {
        match open.listen(STEP)? {
            Heard::Bytes(bytes) => {
                reply.extend(bytes);
                last_heard = Instant::now();
                ensure!(reply.len() <= LONGEST_REPLY, "it is larger than {} MiB", LONGEST_REPLY >> 20);
            }
            Heard::Close => return parse(&reply).context("the printer has hung up"),
            Heard::Silence if let Some(parsed) = parse(&reply) => {
                *link = Some(open);
                return Ok(parsed);
            }
            Heard::Silence if last_heard.elapsed() < LONGEST_SILENCE => {}
            Heard::Silence if reply.is_empty() => bail!("the printer does not answer"),
            Heard::Silence => bail!("the printer's answer ends early, after {} bytes", reply.len()),
        }
    }
}

/// Without a language, the printer is [probed](probe::probe) first.
pub fn objects(uri: &Uri, named: Option<Language>) -> anyhow::Result<(Language, Fetched)> {
    let language = match named {
        Some(language) => language,
        None if let Outcome::Found(finding) = probe::probe(uri, None)? => finding.language,
        None => bail!("{uri} does not tell its language; name it with --from"),
    };
    let cure = "import the files that were sent to it";
    let fetching = language.description().transfer.fetching.as_ref();
    let fetching = fetching
        .with_context(|| format!("{} cannot make a printer send its objects back; {cure}", language.title()))?;
    let mut link = None;
    let directory = ask(&mut link, uri, fetching.directory_query, fetching.parse_directory)
        .context("cannot list what is stored")?;
    let fetch = |object: StoredObject| {
        let query = (fetching.query)(&object).map_err(|cause| anyhow!(cause));
        let commands =
            query.and_then(|query| ask(&mut link, uri, &query, |reply| (fetching.parse_object)(&object, reply)));
        (object, commands)
    };
    Ok((language, directory.into_iter().map(fetch).collect()))
}
