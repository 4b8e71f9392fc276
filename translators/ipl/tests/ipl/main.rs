//! IPL against values worked out from its manual. The expected values are model-labelled.

mod drawing;
mod entering;
mod remote;

use label::Environment;
use testing::{GRID, Outcome, Printer};

const IPL: Printer = Printer(labelbridge_ipl::LANGUAGE);

/// Format 1 with these fields, and then these commands of Print mode, on labels of 800 by 600 dots.
fn printed(fields: &str, entered: &str) -> Outcome {
    let job = format!("<STX><ESC>P<ETX><STX>E1;F1;{fields};R<ETX>\r\n<STX><ESC>E1<CAN>{entered}<ETX>");
    loaded(job)
}

fn loaded(job: impl AsRef<[u8]>) -> Outcome {
    IPL.read_in(Environment { media: Some(GRID.size(800, 600)), ..Environment::new(GRID) }, job)
}

fn drawn(fields: &str) -> Outcome {
    printed(fields, "<ETB>")
}
