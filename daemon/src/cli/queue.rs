//! `labelbridge jobs` and `labelbridge status`. They work on the spool itself, whether or not the daemon runs.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, ensure};
use serde_json::json;

use super::report::counted;
use crate::config::{AcceptedLosses, Config, GroupConfig, LabelRange};
use crate::pipeline::visible;
use crate::printer::moving::{self, Consent, Move};
use crate::printer::{REMOVED, with_reported};
use crate::server::lock_file;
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
    pub json: bool,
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
    /// Only jobs with this text or barcode data on one of their labels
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
    /// Let held jobs go on, print the labels that jobs lack, and print whole ones again
    Retry {
        #[arg(required = true)]
        ids: Vec<i64>,
        /// Print the labels although they have this kind of loss, such as missing-glyph; may be repeated
        #[arg(long, value_name = "CODE")]
        print_anyway: Vec<AcceptedLosses>,
        /// Print only these labels again, as 42, 40-45 or 3,40-45; `labels` shows their numbers
        #[arg(long, value_name = "RANGE", value_delimiter = ',', conflicts_with = "print_anyway")]
        labels: Vec<LabelRange>,
    },
    /// Send a job to another printer
    Move {
        id: i64,
        to: String,
        #[command(flatten)]
        consent: Consent,
    },
    /// Send all jobs that wait for a printer to another, in order
    MoveAll {
        from: String,
        to: String,
        /// The other printer holds the formats, pictures and fonts that forwarded jobs recall
        #[arg(long)]
        as_sent: bool,
    },
}

pub fn daemons_config(named: Option<&Path>) -> anyhow::Result<Config> {
    Config::load(named.or_else(installed_config))
}

fn installed_config<'a>() -> Option<&'a Path> {
    let path = Path::new(INSTALLED);
    let is_there = path.try_exists();
    // Without a word, this user's own jobs would pass for those of the service.
    if is_there.as_ref().is_err_and(|error| error.kind() == io::ErrorKind::PermissionDenied) {
        eprintln!(
            "note: this user may not read {INSTALLED}, so the built-in configuration is used; \
             to reach the service, put `sudo -u labelbridge` in front"
        );
    }
    is_there.unwrap_or(false).then_some(path)
}

impl Daemon {
    pub fn config(&self) -> anyhow::Result<Config> {
        daemons_config(self.config.as_deref())
    }

    pub fn open(&self) -> anyhow::Result<(Config, Spool)> {
        let config = self.config()?;
        ensure!(
            Spool::exists(&config.state_dir),
            "{} has no spool that this user may read",
            config.state_dir.display()
        );
        let spool = Spool::open(&config.state_dir)?;
        Ok((config, spool))
    }
}

/// As the audit log names whoever runs the command.
pub fn who() -> String {
    // Under sudo, the person is not the user that the command runs as.
    let name = ["SUDO_USER", "USER"].iter().find_map(|key| std::env::var(key).ok());
    format!(
        "the command line (user {})",
        visible(name.unwrap_or(rustix::process::getuid().as_raw().to_string()).as_bytes())
    )
}

pub fn jobs(options: &Options) -> anyhow::Result<ExitCode> {
    let (config, spool) = options.daemon.open()?;
    let mut out = io::stdout().lock();
    let find = |id: i64| spool.job(id)?.with_context(|| format!("there is no job {id}"));
    let who = who();
    let moving = |to: &str, consent, work: &dyn Fn(Move) -> anyhow::Result<()>| {
        let to = &with_reported(&spool, config.printer(to).with_context(|| format!("no printer is named {to:?}"))?);
        work(Move {
            spool: &spool,
            config: &config,
            to,
            consent,
            who: &who,
            is_by_a_group: false,
            is_daemon_running: lock_file::running(&config.state_dir).is_some(),
        })
    };
    match options.action.as_ref().unwrap_or(&Action::List) {
        Action::List => {
            let filter = Filter {
                printer: options.printer.clone(),
                state: options.state,
                search: options.search.clone(),
                ..Filter::default()
            };
            list(&mut out, &spool.jobs(&filter, options.limit)?, options.daemon.json)?;
        }
        Action::Show { id } => {
            list(&mut out, &[find(*id)?], options.daemon.json)?;
            let (_, notes) = spool.record(*id)?;
            for note in notes {
                let Note { line, kind, code, message, .. } = &note;
                if options.daemon.json {
                    writeln!(out, "{}", json!(note))?;
                } else {
                    writeln!(out, "line {line}: {kind}[{code}]: {}", visible(message.as_bytes()))?;
                }
            }
        }
        Action::Cancel { ids } => {
            for &id in ids {
                let by = who.clone();
                spool.change(move |queue| queue.cancel(id, Some(by.clone())))?;
                spool.audit_job(&who, "cancel", &find(id)?, "");
            }
        }
        Action::Retry { ids, print_anyway, labels } => {
            let accepted = print_anyway.iter().copied().collect();
            for &id in ids {
                moving::retry(&spool, &who, &find(id)?, accepted, labels)?;
            }
        }
        Action::Move { id, to, consent } => moving(to, *consent, &|moving| moving.job(find(*id)?))?,
        Action::MoveAll { from, to, as_sent } => moving(to, Consent { as_sent: *as_sent, again: false }, &|moving| {
            ensure!(config.printer(from).is_some() || spool.waiting(from)?.0 > 0, "no printer is named {from:?}");
            let moved = moving.queue(from)?;
            let said = if options.daemon.json {
                json!({"moved": moved}).to_string()
            } else {
                format!("moved {} to {to}", counted(moved.len() as u64, "job"))
            };
            Ok(writeln!(io::stdout(), "{said}")?)
        })?,
    }
    Ok(ExitCode::SUCCESS)
}

pub fn local(time: jiff::Timestamp) -> String {
    time.to_zoned(jiff::tz::TimeZone::system()).strftime("%F %T").to_string()
}

fn list(out: &mut impl Write, jobs: &[Job], json: bool) -> io::Result<()> {
    if json {
        return jobs.iter().try_for_each(|job| writeln!(out, "{}", json!(job)));
    }
    writeln!(
        out,
        "    JOB  RECEIVED             PRINTER       STATE       WAITING     SENT  PRINTED  NOTES AND CONTENT"
    )?;
    for job in jobs {
        let time = local(job.received_at());
        let counts = [
            (job.labels_lost, "lost"),
            (job.in_doubt, "in doubt"),
            (job.errors, if job.errors == 1 { "error" } else { "errors" }),
        ];
        let mut notes: String =
            counts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("[{count} {what}] ")).collect();
        if !job.is_confirmed() {
            notes += "[unconfirmed] ";
        }
        if let Some(successor) = job.successor {
            notes += &format!("[now job {successor}] ");
        }
        let (Job { id, printer, labels_printed: printed, .. }, waiting) = (job, job.labels_waiting());
        let state = job.state.name();
        let sent = job.labels_sent().saturating_sub(*printed);
        let content: String = job.summary.chars().take(48).collect();
        writeln!(
            out,
            "{id:>7}  {time}  {printer:<12}  {state:<11}{waiting:>8} {sent:>8} {printed:>8}  {notes}{content}"
        )?;
    }
    Ok(())
}

pub fn status(daemon: &Daemon) -> anyhow::Result<ExitCode> {
    let (config, spool) = daemon.open()?;
    let mut out = io::stdout().lock();
    let is_running = lock_file::running(&config.state_dir).is_some();
    let removed = spool.printers_with_jobs()?.into_iter().filter(|name| config.printer(name).is_none());
    for name in config.printers.iter().map(|printer| printer.name.clone()).chain(removed) {
        let record = spool.printer(&name)?;
        let (jobs, labels) = spool.waiting(&name)?;
        let printer = config.printer(&name);
        let state = match (printer, is_running, record.is_held) {
            (None, ..) => REMOVED.to_owned(),
            (_, false, _) => "the daemon is not running".to_owned(),
            (_, _, true) => format!("{}, queue paused", record.condition),
            _ => record.condition,
        };
        let (uri, language) =
            printer.map(|printer| (printer.uri.to_string(), printer.language.name())).unwrap_or_default();
        if daemon.json {
            let row =
                json!({"name": name, "uri": uri, "language": language, "state": state, "jobs": jobs, "labels": labels});
            writeln!(out, "{row}")?;
        } else {
            let about = if printer.is_some() { format!(" ({language}, {uri})") } else { String::new() };
            writeln!(out, "{name}{about}: {state}; {jobs} jobs with {labels} labels wait")?;
        }
    }
    for GroupConfig { name, printers, .. } in config.groups.iter().filter(|_| !daemon.json) {
        writeln!(out, "{name} is a group of {}", printers.join(", "))?;
    }
    Ok(ExitCode::SUCCESS)
}
