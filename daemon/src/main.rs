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
mod intake;
mod language;
mod link;
mod measures;
mod moving;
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
