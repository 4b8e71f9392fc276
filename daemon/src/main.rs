//! labelbridge stands between label software and label printers, and translates what passes.
//!
//! Each module uses only those below it in the table of `docs/architecture.md`.

mod cli;
mod config;
mod environment;
mod intake;
mod languages;
mod pipeline;
mod ports;
mod printer;
mod scripts;
mod server;
mod spool;
mod trial;
mod web;

fn main() -> std::process::ExitCode {
    cli::run()
}
