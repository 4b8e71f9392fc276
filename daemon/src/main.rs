//! labelbridge stands between label software and label printers, and translates what passes.

mod card;
mod cli;
mod clock;
mod describe;
mod detect;
mod language;
mod measures;
mod stream;

fn main() -> std::process::ExitCode {
    cli::run()
}
