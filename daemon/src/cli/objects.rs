//! `labelbridge objects`

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Context, anyhow, ensure};
use serde_json::json;

use super::queue::{Daemon, who};
use crate::config::Uri;
use crate::intake::{Errand, Listed, Task, answer_errand};
use crate::languages::Language;
use crate::pipeline::visible;
use crate::printer::fetch;
use crate::server::{self, lock_file};

const ANSWER_WITHIN: Duration = Duration::from_secs(120);

#[derive(clap::Args)]
#[group(id = "objects")]
pub struct Options {
    #[command(flatten)]
    daemon: Daemon,
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Args)]
struct Place {
    /// A printer or a group, by its name in the configuration
    printer: String,
    /// The language of the objects [default: as the files, the stored formats or the old printer tell]
    #[arg(long, value_enum, value_name = "LANG")]
    from: Option<Language>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List the formats, pictures and fonts that are stored for a printer
    List(Place),
    /// Store files: commands that download objects, or plain formats, pictures, fonts and CSV files. Nothing prints
    Import {
        #[command(flatten)]
        place: Place,
        /// A folder stands for all its files
        #[arg(required = true)]
        files: Vec<PathBuf>,
    },
    /// Copy what an old Zebra or cab has stored, and say what it does not give
    Fetch {
        #[command(flatten)]
        place: Place,
        /// The old printer: socket://HOST:PORT, a bare HOST, or serial:DEVICE
        #[arg(value_parser = parse_uri)]
        uri: Uri,
    },
    /// Delete objects by their names
    Remove {
        #[command(flatten)]
        place: Place,
        #[arg(required = true)]
        names: Vec<String>,
    },
}

fn parse_uri(text: &str) -> Result<Uri, String> {
    Uri::try_from(text.to_owned()).or_else(|cause| Uri::try_from(format!("socket://{text}")).map_err(|_| cause))
}

/// A running daemon holds the printers' memories, so it does the work.
fn carry_out(
    daemon: &Daemon,
    Place { printer, .. }: &Place,
    language: Option<Language>,
    task: Task,
) -> anyhow::Result<Vec<Listed>> {
    let request = json!(Errand { printer: printer.clone(), who: who(), language, task }).to_string();
    let config = daemon.config()?;
    let answer = if lock_file::running(&config.state_dir).is_none() {
        server::with_bridge(config, |bridge| answer_errand(bridge, &request))?
    } else {
        let (_, spool) = daemon.open()?;
        let (id, deadline) = (spool.leave_errand(request)?, Instant::now() + ANSWER_WITHIN);
        while spool.errands_answer(id)?.is_none() && Instant::now() < deadline {
            std::thread::sleep(Duration::from_millis(20));
        }
        let answer = spool.errands_answer(id)?;
        spool.forget_errand(id)?;
        answer.context("the daemon has not answered")?
    };
    serde_json::from_str::<Result<_, String>>(&answer)?.map_err(|cause| anyhow!(cause))
}

fn read_files(path: &Path, most: usize) -> anyhow::Result<Vec<(String, Vec<u8>)>> {
    let unreadable = || format!("cannot read {}", path.display());
    if !path.is_dir() {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let size = path.metadata().with_context(unreadable)?.len();
        ensure!(size <= most as u64, "{} is larger than job_bytes, which is {most}", path.display());
        return Ok(vec![(name, std::fs::read(path).with_context(unreadable)?)]);
    }
    let entries = std::fs::read_dir(path).and_then(|entries| entries.map(|entry| Ok(entry?.path())).collect());
    let mut paths: Vec<PathBuf> = entries.with_context(unreadable)?;
    paths.retain(|path| !path.file_name().unwrap_or_default().as_encoded_bytes().starts_with(b"."));
    // Such a link may lead back here.
    paths.retain(|path| !path.is_symlink() || !path.is_dir());
    paths.sort();
    Ok(paths.iter().map(|path| read_files(path, most)).collect::<anyhow::Result<Vec<_>>>()?.concat())
}

fn show(objects: &[Listed], verb: &str, is_json: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    if verb.is_empty() && !is_json {
        writeln!(out, "KIND     LANGUAGE       BYTES  NAME")?;
    }
    for object @ Listed { kind, name, language, bytes } in objects {
        let name = visible(name.as_bytes());
        match verb {
            _ if is_json => writeln!(out, "{}", json!(object))?,
            "" => writeln!(out, "{kind:<8} {language:<9} {bytes:>10}  {name}")?,
            _ => writeln!(out, "{verb} the {kind} {name} ({language})")?,
        }
    }
    Ok(())
}

pub fn run(Options { daemon, action }: &Options) -> anyhow::Result<ExitCode> {
    match action {
        Action::List(place) => {
            let mut objects = carry_out(daemon, place, None, Task::List)?;
            objects.retain(|object| place.from.is_none_or(|language| language.name() == object.language));
            show(&objects, "", daemon.json)?;
        }
        Action::Import { place, files } => {
            let most = daemon.config()?.limits.job_bytes;
            let files = files.iter().map(|path| read_files(path, most)).collect::<anyhow::Result<Vec<_>>>()?.concat();
            ensure!(!files.is_empty(), "there is no file to import");
            show(&carry_out(daemon, place, place.from, Task::importing(files))?, "stored", daemon.json)?;
        }
        Action::Remove { place, names } => {
            for name in names {
                show(&carry_out(daemon, place, place.from, Task::Remove(name.clone()))?, "removed", daemon.json)?;
            }
        }
        Action::Fetch { place, uri } => {
            // A wrong name must not cost a long transfer.
            carry_out(daemon, place, None, Task::List)?;
            let limits = daemon.config()?.limits;
            let (language, fetched) = fetch::objects(uri, place.from)?;
            let (mut files, mut is_all) = (Vec::new(), true);
            for (object, outcome) in fetched {
                let check = |commands: Vec<u8>| {
                    crate::pipeline::imports("", &commands, Some(language), &[], &limits).map(|_| commands)
                };
                match outcome.and_then(check) {
                    Ok(commands) => files.push((String::new(), commands)),
                    Err(cause) => {
                        eprintln!(
                            "not fetched: the {} {}: {cause:#}",
                            object.kind.name(),
                            visible(object.name.as_bytes())
                        );
                        is_all = false;
                    }
                }
            }
            if files.is_empty() && is_all {
                eprintln!("{uri} has nothing stored");
            }
            show(&carry_out(daemon, place, Some(language), Task::importing(files))?, "stored", daemon.json)?;
            return Ok(ExitCode::from(u8::from(!is_all)));
        }
    }
    Ok(ExitCode::SUCCESS)
}
