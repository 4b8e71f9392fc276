//! `cargo bench`: speed and memory of the real binary, each beside its yardstick. It needs socat and curl.
//! `cargo bench -- NAME` runs one part.

mod basic;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../translators/document/tests/document/files.rs"]
mod document_files;
mod documents;
mod fleet;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/daemon/http_client.rs"]
mod http_client;
mod pictures;
mod processor;
mod protocols;
mod records;
mod rendering;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/daemon/rig.rs"]
mod rig;
#[path = "../../tests/daemon/runs.rs"]
mod runs;
mod scaling;
mod serving;
mod table;
mod varied;
mod wire;

/// A shipping label of 4 by 6 inches. No two numbers give the same label.
fn parcel(number: usize) -> String {
    include_str!("parcel.zpl").replace("{n}", &format!("{number:07}"))
}

/// A figure of `/proc/PID/status`, in megabytes. `None` once the process has ended.
fn figure(process: u32, name: &str) -> Option<f64> {
    let status = std::fs::read_to_string(format!("/proc/{process}/status")).ok()?;
    let kibibytes = status.split_whitespace().skip_while(|word| !word.starts_with(name)).nth(1)?;
    Some(kibibytes.parse::<f64>().ok()? * 1024.0 / 1e6)
}

fn megabytes(process: u32, name: &str) -> f64 {
    figure(process, name).unwrap()
}

fn main() {
    if std::env::args().nth(1).is_some_and(|first| first == table::MEASURE) {
        return table::measure(&Vec::from_iter(std::env::args().skip(2)));
    }
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let all: [(&str, fn()); _] = [
        ("table", table::all),
        ("stored", protocols::stored),
        ("render", rendering::all),
        ("documents", documents::all),
        ("long-document", serving::long_document),
        ("pictures", pictures::all),
        ("abc", basic::all),
        ("latency", serving::latency),
        ("load", serving::load),
        ("passthrough", serving::passthrough),
        ("long-run", serving::long_run),
        ("search", records::search),
        ("room", records::room),
        ("printers", fleet::printers),
        ("queue", fleet::queue),
        ("scaling", scaling::time),
        ("long-job", scaling::memory),
        ("wire", wire::runs),
        ("dots", wire::shipping_labels),
    ];
    all.into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|own| own == name))
        .for_each(|(_, run)| run());
}
