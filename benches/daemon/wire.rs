//! The bytes that a label costs on the wire in a run of like ones.

use crate::runs;

pub fn all() {
    println!("bytes a label in a run of 100, at 203 / 300 dpi");
    println!("| counter | from | to ZPL | to JScript | to DPL |");
    for run in runs::all() {
        let figures = |to| format!("{} / {}", run.bytes_a_label(to, "203"), run.bytes_a_label(to, "300"));
        println!("| {} | {} | {} |", run.name, run.language, ["zpl", "jscript", "dpl"].map(figures).join(" | "));
    }
}
