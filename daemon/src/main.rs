//! labelbridge stands between label software and label printers, and translates what passes.

mod bridge;
mod card;
mod cli;
mod clock;
mod config;
mod databases;
mod describe;
mod desk;
mod detect;
mod foreign;
mod intake;
mod language;
mod lock_file;
mod measures;
mod picture;
mod ports;
mod printer;
mod scripts;
mod serve;
mod spool;
mod stream;
mod web;

fn main() -> std::process::ExitCode {
    cli::run()
}
