//! Sets the profile `quick` apart, which cargo names to a build script only as a release without optimisation.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(quick_build)");
    let is = |name: &str, wanted: &str| env::var(name).is_ok_and(|value| value == wanted);
    if is("PROFILE", "release") && is("OPT_LEVEL", "0") {
        println!("cargo::rustc-cfg=quick_build");
        // Unoptimised code holds so many addresses that moving it at each start takes longer than drawing a label.
        // The release build, which is the one to install, keeps its random address.
        if is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu") {
            println!("cargo::rustc-link-arg-bins=-no-pie");
        }
    }
}
