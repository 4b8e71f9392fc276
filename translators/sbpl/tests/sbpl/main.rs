//! SBPL against values worked out from its manuals. The expected values are model-labelled.

mod drawing;
mod jobs;
mod remote;

use testing::{GRID, Outcome, Printer};

const SBPL: Printer = Printer(labelbridge_sbpl::LANGUAGE);

/// `|` stands for ESC.
fn read(jobs: &str) -> Outcome {
    SBPL.read(jobs.replace('|', "\x1b"))
}

/// One label with these commands, at dot 100 across and 200 down.
fn drawn(commands: &str) -> Outcome {
    read(&format!("|A|A106000800|H101|V201{commands}|Q1|Z"))
}
