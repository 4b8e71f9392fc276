//! The command line.

mod abc;
mod backup;
mod check;
mod convert;
mod history;
mod inspect;
mod labels;
mod manual;
mod objects;
mod probe;
mod proof;
mod queue;
mod reload;
mod render;
mod report;
mod rows;
mod source;

use std::io::ErrorKind;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use tracing::level_filters::LevelFilter;

use crate::languages;
use crate::pipeline::{CHILD_COMMAND, draw_as_child};

const FIRST_STEPS: &str = "\
First steps:
  labelbridge                                  Try it with a virtual printer, on port 9100
  labelbridge probe socket://HOST > site.toml  Write a configuration for a real printer
  labelbridge serve --config site.toml         Take jobs from label software, and print them there
  labelbridge check label.zpl --to jscript     See what another printer would make of a label";

#[derive(Parser)]
#[command(name = "labelbridge", version)]
#[command(about = format!("Translates between the label printer languages {}, and prints PDF files and pictures as labels", languages::titles("and")))]
#[command(after_help = FIRST_STEPS)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
}

// Only the options of the command that is asked for are built: a single label is drawn in a few milliseconds.
#[derive(Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run the daemon (the default)
    Serve(Serve),
    /// Translate a job into another printer language
    Convert(convert::Options),
    /// Draw a job's labels as PNG or PDF
    Render(render::Options),
    /// List a job's labels and fields, one JSON line a label
    Inspect(source::Options),
    /// Report what is wrong with a job, or what would become of the kept jobs on another printer
    Check(check::Options),
    /// Ask printers what they are, and print a configuration for them
    Probe(probe::Options),
    /// Run an abc BASIC program on standard input and output
    Abc(abc::Options),
    /// List, cancel, retry and move the daemon's jobs
    Jobs(queue::Options),
    /// Find labels by what they say, and show where and when each has printed
    Labels(labels::Options),
    /// List, import, fetch and remove a printer's stored formats, pictures and fonts
    Objects(objects::Options),
    /// Show the daemon's printers
    Status(queue::Daemon),
    /// Have the daemon read its configuration again, and fail if it cannot use it
    Reload(queue::Daemon),
    /// Print labels that show which of a printer's commands draw what is meant, and get the configuration for that
    Proof(proof::Options),
    /// Write the daemon's jobs, records and printers' storage into one file, while it runs
    Backup(backup::Options),
    /// Make a state directory from a backup
    Restore(backup::Options),
    /// Show who has moved, cancelled, reprinted or paused what
    Audit(labels::AuditOptions),
    /// Write the man pages and shell completions into a folder
    #[command(hide = true)]
    Manual { folder: PathBuf },
    /// Draw the document on standard input for another labelbridge process
    #[command(hide = true, name = CHILD_COMMAND)]
    DrawDocument { drawing: String },
}

#[derive(clap::Args, Default)]
struct Serve {
    /// The configuration [default: port 9100 and the console on loopback, in front of a virtual cab printer]
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,
    /// Log only warnings and errors
    #[arg(long)]
    quiet: bool,
}

/// Exits with 0 when done, 1 for errors in the input, and 2 for wrong usage.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command.unwrap_or(Command::Serve(Serve::default())) {
        Command::Serve(Serve { config, quiet }) => {
            let level = if quiet { LevelFilter::WARN } else { LevelFilter::INFO };
            crate::server::serve(config.as_deref(), level).map(|()| ExitCode::SUCCESS)
        }
        Command::Manual { folder } => manual::run(&folder),
        Command::DrawDocument { drawing } => draw_as_child(&drawing).map(|()| ExitCode::SUCCESS),
        Command::Jobs(options) => queue::jobs(&options),
        Command::Labels(options) => labels::run(&options),
        Command::Objects(options) => objects::run(&options),
        Command::Audit(options) => labels::audit(&options),
        Command::Proof(options) => proof::run(&options),
        Command::Backup(options) => backup::back_up(&options),
        Command::Restore(options) => backup::restore(&options),
        Command::Status(daemon) => queue::status(&daemon),
        Command::Reload(daemon) => reload::run(&daemon),
        Command::Convert(options) => convert::run(&options),
        Command::Render(options) => render::run(&options),
        Command::Inspect(options) => inspect::run(&options),
        Command::Probe(options) => probe::run(&options),
        Command::Abc(options) => abc::run(&options),
        Command::Check(options) => check::run(&options),
    };
    outcome.unwrap_or_else(|error| {
        if error.downcast_ref::<std::io::Error>().is_some_and(|error| error.kind() == ErrorKind::BrokenPipe) {
            return ExitCode::SUCCESS;
        }
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
