//! CPCL against values worked out from its manuals. The expected values are model-labelled.

mod drawing;
mod remote;
mod sessions;

use testing::{GRID, Outcome, Printer};

const CPCL: Printer = Printer(labelbridge_cpcl::LANGUAGE);

/// `|` stands for a line end.
fn read(lines: &str) -> Outcome {
    CPCL.read(lines.replace('|', "\r\n"))
}

/// One label of 800 by 600 dots with these commands.
fn drawn(commands: &str) -> Outcome {
    read(&format!("! 0 200 200 600 1|PW 800|{commands}|PRINT|"))
}
