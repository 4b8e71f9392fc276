//! The bytes that a label costs on the wire.

use crate::rig::Daemon;
use crate::{parcel, runs, varied};

const PROVEN: &str = "as_command = ['condensed-text', 'turned-text', 'qr', 'datamatrix']";

/// What a printer of 203 dpi with these keys gets for each of the labels.
fn bytes_a_label(keys: &str, labels: &[String]) -> u64 {
    let daemon = Daemon::with(&format!("uri = 'file:out'\ndpi = 203\n{keys}"), "");
    daemon.send(labels.concat());
    daemon.await_states(&["done"]);
    daemon.path("out").metadata().unwrap().len() / labels.len() as u64
}

/// For the languages that have no compression.
pub fn shipping_labels() {
    let sets = [vec![parcel(42)], (0..100).map(varied::label).collect()];
    for (language, keys) in
        ["epl", "tspl"].into_iter().flat_map(|own| ["", PROVEN, "mode = 'native'"].map(|keys| (own, keys)))
    {
        let [one, varied] =
            sets.each_ref().map(|labels| bytes_a_label(&format!("language = '{language}'\n{keys}"), labels));
        println!("bytes to {language}: {one} for the shipping label, {varied} for a varied one; {keys}");
    }
}

pub fn runs() {
    println!("bytes a label in a run of 100, at 203 / 300 dpi");
    println!("| counter | from | to ZPL | to JScript | to DPL |");
    for run in runs::all() {
        let figures = |to| format!("{} / {}", run.bytes_a_label(to, "203"), run.bytes_a_label(to, "300"));
        println!("| {} | {} | {} |", run.name, run.language, ["zpl", "jscript", "dpl"].map(figures).join(" | "));
    }
}
