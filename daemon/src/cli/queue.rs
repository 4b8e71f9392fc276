//! `labelbridge jobs` and `labelbridge status`. They work on the spool itself, whether or not the daemon runs.

use std::fs::File;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::json;

use crate::bridge::LOCK_FILE;
use crate::config::Config;
use crate::describe::visible;
use crate::moving::move_job;
use crate::spool::{Filter, Job, Note, Spool, State};

/// Where the package puts the configuration.
const INSTALLED: &str = "/etc/labelbridge/labelbridge.toml";

#[derive(clap::Args)]
pub struct Daemon {
    /// The daemon's configuration [default: /etc/labelbridge/labelbridge.toml if it is there, else the built-in one]
    #[arg(long, value_name = "FILE", global = true)]
    config: Option<PathBuf>,
    /// Print one JSON object a line
    #[arg(long, global = true)]
    json: bool,
}

#[derive(clap::Args)]
#[group(id = "jobs")]
pub struct Options {
    #[command(flatten)]
    daemon: Daemon,
    /// Only this printer's jobs
    #[arg(long, value_name = "NAME", global = true)]
    printer: Option<String>,
    /// Only jobs in this state
    #[arg(long, value_enum, global = true)]
    state: Option<State>,
    /// Only jobs with this text on their first labels
    #[arg(long, value_name = "TEXT", global = true)]
    search: Option<String>,
    /// The most jobs to list
    #[arg(long, value_name = "N", default_value_t = 50, global = true)]
    limit: u32,
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List jobs, newest first (the default)
    List,
    /// Show a job with its diagnostics
    Show { id: i64 },
    /// Take jobs out of the queue
    Cancel {
        #[arg(required = true)]
        ids: Vec<i64>,
    },
    /// Let held jobs go on, print finished ones again, and read failed ones again
    Retry {
        #[arg(required = true)]
        ids: Vec<i64>,
    },
    /// Send a job to another printer
    Move { id: i64, to: String },
}

impl Daemon {
    fn open(&self) -> anyhow::Result<(Config, Spool)> {
        let installed = Some(Path::new(INSTALLED)).filter(|path| path.exists());
        let config = Config::load(self.config.as_deref().or(installed))?;
        ensure!(
            Spool::exists(&config.state_dir),
            "{} has no spool that this user may read",
            config.state_dir.display()
        );
        let spool = Spool::open(&config.state_dir)?;
        Ok((config, spool))
    }
}

pub fn jobs(options: &Options) -> anyhow::Result<ExitCode> {
    let ((config, spool), mut out) = (options.daemon.open()?, io::stdout().lock());
    let find = |id: i64| spool.job(id)?.with_context(|| format!("there is no job {id}"));
    match options.action.as_ref().unwrap_or(&Action::List) {
        Action::List => {
            let filter = Filter {
                printer: options.printer.clone(),
                state: options.state,
                search: options.search.clone(),
                before: None,
            };
            list(&mut out, &spool.jobs(&filter, options.limit)?, options.daemon.json)?;
        }
        Action::Show { id } => {
            list(&mut out, &[find(*id)?], options.daemon.json)?;
            for note in spool.record(*id)?.1 {
                let Note { line, kind, code, message, .. } = &note;
                match options.daemon.json {
                    true => writeln!(out, "{}", json!(note))?,
                    false => writeln!(out, "line {line}: {kind}[{code}]: {}", visible(message.as_bytes()))?,
                }
            }
        }
        Action::Cancel { ids } => {
            for id in ids {
                ensure!(spool.cancel(find(*id)?.id)?, "job {id} is not waiting");
            }
        }
        Action::Retry { ids } => {
            for id in ids {
                ensure!(spool.retry(&find(*id)?)?, "job {id} is queued already, or has nothing to print");
            }
        }
        Action::Move { id, to } => {
            let printer = config.printer(to).with_context(|| format!("no printer is named {to:?}"))?;
            move_job(&spool, &config, &find(*id)?, printer)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn list(out: &mut impl Write, jobs: &[Job], json: bool) -> io::Result<()> {
    if json {
        return jobs.iter().try_for_each(|job| writeln!(out, "{}", json!(job)));
    }
    writeln!(
        out,
        "{:>7}  {:<19}  {:<12}  {:<9}  {:>9}  NOTES AND CONTENT",
        "JOB", "RECEIVED", "PRINTER", "STATE", "LABELS"
    )?;
    for job in jobs {
        let time = job.created.to_zoned(jiff::tz::TimeZone::system()).strftime("%F %T").to_string();
        let counts = [(job.in_doubt, "in doubt"), (job.errors, "errors")];
        let notes: String =
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("[{count} {what}] ")).collect();
        let (labels, content) =
            (format!("{}/{}", job.labels_sent, job.labels), job.summary.chars().take(48).collect::<String>());
        writeln!(
            out,
            "{:>7}  {time}  {:<12}  {:<9}  {labels:>9}  {notes}{content}",
            job.id,
            job.printer,
            job.state.name()
        )?;
    }
    Ok(())
}

pub fn status(daemon: &Daemon) -> anyhow::Result<ExitCode> {
    let ((config, spool), mut out) = (daemon.open()?, io::stdout().lock());
    let is_running = File::open(config.state_dir.join(LOCK_FILE)).is_ok_and(|lock| lock.try_lock_shared().is_err());
    for printer in &config.printers {
        let ((held, condition), (jobs, labels)) = (spool.printer(&printer.name)?, spool.waiting(&printer.name)?);
        let (name, uri, language) = (&printer.name, printer.uri.to_string(), printer.language.name());
        let state = match (is_running, held) {
            (false, _) => "the daemon is not running".to_owned(),
            (_, true) => format!("{condition}, queue paused"),
            _ => condition,
        };
        match daemon.json {
            true => writeln!(
                out,
                "{}",
                json!({"name": name, "uri": uri, "language": language, "state": state, "jobs": jobs, "labels": labels})
            )?,
            false => writeln!(out, "{name} ({language}, {uri}): {state}; {jobs} jobs with {labels} labels wait")?,
        }
    }
    Ok(ExitCode::SUCCESS)
}
