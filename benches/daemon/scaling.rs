//! How the time of `convert --mode raster` and `convert` grows when a job has ten times as much of one thing.

use std::process::{Command, Stdio};
use std::time::Instant;

use crate::parcel;
use crate::rig::BINARY;

fn labels(scale: usize) -> String {
    (0..100 * scale).map(parcel).collect()
}

fn fields(scale: usize) -> String {
    let field = |n: usize| format!("^FO{},{}^A0N,20^FDField {n}^FS", n * 37 % 700, n * 53 % 1180);
    format!("^XA{}^XZ", (0..45 * scale).map(field).collect::<String>()).repeat(100)
}

fn image_area(scale: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let bytes = 100 * 300 * scale;
    let hex: String = (0..2 * bytes).map(|_| random.digit(16).to_ascii_uppercase()).collect();
    format!("^XA^LL{}^FO0,0^GFA,{bytes},{bytes},100,{hex}^FS^XZ", 300 * scale).repeat(20)
}

/// The best of five.
fn seconds(job: &str, mode: &str) -> f64 {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, job).unwrap();
    let once = |_| {
        let (mut command, start) = (Command::new(BINARY), Instant::now());
        command.args(["convert", "--to", "jscript", "--target-dpi", "300", "--mode", mode]).arg(file.path());
        assert!(command.stdout(Stdio::null()).status().unwrap().success());
        start.elapsed().as_secs_f64()
    };
    (0..5).map(once).fold(f64::MAX, f64::min)
}

pub fn all() {
    for (name, job) in [("labels", labels as fn(usize) -> String), ("fields", fields), ("image area", image_area)] {
        let [auto, raster] = ["auto", "raster"].map(|mode| seconds(&job(10), mode) / seconds(&job(1), mode));
        println!("ten times the {name}: {auto:.1} times the time in mode auto, {raster:.1} in mode raster");
    }
}
