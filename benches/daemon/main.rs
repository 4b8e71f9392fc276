//! `cargo bench`: speed and memory of the real binary, each beside its yardstick. It needs socat.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/daemon/rig.rs"]
mod rig;
mod scaling;
mod serving;

/// A shipping label of 4 by 6 inches. No two numbers give the same label.
fn parcel(number: usize) -> String {
    include_str!("parcel.zpl").replace("{n}", &format!("{number:07}"))
}

fn main() {
    let wanted: Vec<String> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let all: [(&str, fn()); 5] = [
        ("latency", serving::latency),
        ("load", serving::load),
        ("passthrough", serving::passthrough),
        ("long-run", serving::long_run),
        ("scaling", scaling::all),
    ];
    all.into_iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|own| own == name))
        .for_each(|(_, run)| run());
}
