//! The command line.

mod check;
mod convert;
mod inspect;
mod render;
mod report;
mod source;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::{Parser, Subcommand};

/// Translates between the label printer languages ZPL, DPL and JScript.
#[derive(Parser)]
#[command(name = "labelbridge", version)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Translate a job into another printer language
    Convert(convert::Options),
    /// Draw a job's labels as PNG or PDF
    Render(render::Options),
    /// List a job's labels and fields, one JSON line a label
    Inspect(source::Options),
    /// Report what is wrong with a job
    Check(check::Options),
}

/// Exits with 0 when done, 1 for errors in the input, and 2 for wrong usage.
pub fn run() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Convert(options) => convert::run(&options),
        Command::Render(options) => render::run(&options),
        Command::Inspect(options) => inspect::run(&options),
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
