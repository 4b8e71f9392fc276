//! How the time and memory of `convert` grow when a job has ten times as much of one thing.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::processor::milliseconds;
use crate::rig::BINARY;
use crate::{megabytes, parcel};

fn labels(scale: usize) -> String {
    (0..100 * scale).map(parcel).collect()
}

fn fields(scale: usize) -> String {
    let field = |n: usize| format!("^FO{},{}^A0N,20^FDField {n}^FS", n * 37 % 700, n * 53 % 1180);
    format!("^XA^PW812^LL1218{}^XZ", (0..45 * scale).map(field).collect::<String>()).repeat(100)
}

fn image_area(scale: usize) -> String {
    let mut random = fastrand::Rng::with_seed(1);
    let bytes = 100 * 300 * scale;
    let hex: String = (0..2 * bytes).map(|_| random.digit(16).to_ascii_uppercase()).collect();
    format!("^XA^PW812^LL{}^FO0,0^GFA,{bytes},{bytes},100,{hex}^FS^XZ", 300 * scale).repeat(20)
}

fn convert(mode: &str) -> Command {
    let mut command = Command::new(BINARY);
    command.args(["convert", "--to", "jscript", "--target-dpi", "300", "--mode", mode]).stdout(Stdio::null());
    command
}

/// The larger job's processor time over the smaller one's: the best of nine each, in turn.
fn growth(job: fn(usize) -> String, mode: &str) -> f64 {
    let files = [1, 10].map(|scale| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, job(scale)).unwrap();
        file
    });
    let round = |_| files.each_ref().map(|file| milliseconds(convert(mode).arg(file.path())));
    let [small, large] = (0..9).map(round).fold([f64::MAX; 2], |[a, b], [c, d]| [a.min(c), b.min(d)]);
    large / small
}

pub fn time() {
    for (name, job) in [("labels", labels as fn(usize) -> String), ("fields", fields), ("image area", image_area)] {
        let [auto, raster] = ["auto", "raster"].map(|mode| growth(job, mode));
        println!("ten times the {name}: {auto:.1} times the time in mode auto, {raster:.1} in mode raster");
    }
}

pub fn memory() {
    let mut child = convert("auto").stdin(Stdio::piped()).spawn().unwrap();
    let (mut job, mut sent) = (child.stdin.take().unwrap(), 0);
    for length in [5_000, 20_000, 50_000, 200_000] {
        (sent..length).for_each(|number| job.write_all(parcel(number).as_bytes()).unwrap());
        sent = length;
        println!("convert after {length} labels of one job: {:.1} MB at most", megabytes(child.id(), "VmHWM"));
    }
    drop(job);
    assert!(child.wait().unwrap().success());
}
