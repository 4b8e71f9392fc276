//! Links the profile `quick` so that it starts as soon as a release build, although it is three times as large.

use std::env;
use std::path::Path;
use std::process::Command;

const LINK_ORDER: &str = "link-order/symbols.txt";

fn main() {
    println!("cargo::rerun-if-changed={LINK_ORDER}");
    println!("cargo::rustc-check-cfg=cfg(quick_build)");
    // Cargo does not tell a build script the name of a custom profile.
    if variable("PROFILE") != "release" || variable("OPT_LEVEL") != "0" {
        return;
    }
    println!("cargo::rustc-cfg=quick_build");
    let order = Path::new(&variable("CARGO_MANIFEST_DIR")).join(LINK_ORDER);
    let ordering = format!("--symbol-ordering-file={}", order.display());
    // Unoptimised code holds so many addresses that moving it at each start takes longer than drawing a label.
    // The release build, which is the one to install, keeps its random address.
    link_with(&["-no-pie"]);
    // The functions that draw a label would lie all over the file, and each place costs a page fault.
    link_with(&["-Xlinker", &ordering, "-Xlinker", "--no-warn-symbol-ordering"]);
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Only where they work, since linkers differ and the program is correct without them.
fn link_with(arguments: &[&str]) {
    if empty_program_runs(arguments) == Some(true) {
        arguments.iter().for_each(|argument| println!("cargo::rustc-link-arg-bins={argument}"));
    }
}

fn empty_program_runs(link_arguments: &[&str]) -> Option<bool> {
    let program = Path::new(&variable("OUT_DIR")).join("empty");
    let source = program.with_extension("rs");
    std::fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(variable("RUSTC"));
    rustc.arg(&source).arg("-o").arg(&program).args(["--target", &variable("TARGET")]);
    rustc.args(variable("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").ok().map(|linker| format!("-Clinker={linker}")));
    rustc.args(link_arguments.iter().map(|argument| format!("-Clink-arg={argument}")));
    Some(rustc.output().ok()?.status.success() && Command::new(program).status().ok()?.success())
}
