//! Shipping labels to PNG files, beside labelize if that is on the `PATH`.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::processor::{ROUNDS, median, milliseconds};
use crate::rig::BINARY;
use crate::{parcel, varied};

const LABELS: usize = 100;

/// Both draw 812 by 1218 dots.
fn ours(job: &Path, pictures: &Path) -> Command {
    let mut command = Command::new(BINARY);
    command.arg("render").args([job, Path::new("-o"), pictures]);
    command
}

fn theirs(job: &Path, pictures: &Path) -> Command {
    let mut command = Command::new("labelize");
    command.arg("convert").args([job, Path::new("-o"), &pictures.join("theirs.png")]);
    command.args(["--width", "101.5", "--height", "152.25"]).stdout(Stdio::null());
    command
}

/// The milliseconds a label that one program takes for these jobs.
fn cost(program: fn(&Path, &Path) -> Command, jobs: &[PathBuf]) -> f64 {
    let mut total = 0.0;
    for job in jobs {
        let pictures = tempfile::tempdir().unwrap();
        total += milliseconds(&mut program(job, pictures.path()));
        let files = pictures.path().read_dir().unwrap().map(|file| file.unwrap().path());
        assert_eq!(files.filter(|file| file.extension() == Some(OsStr::new("png"))).count(), LABELS / jobs.len());
    }
    total / LABELS as f64
}

pub fn all() {
    measure("one layout", parcel);
    measure("varied labels", varied::label);
}

fn measure(set: &str, label: fn(usize) -> String) {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, job: String| {
        let path = folder.path().join(format!("{name}.zpl"));
        std::fs::write(&path, job).unwrap();
        path
    };
    let singles = (0..LABELS).map(|number| file(&number.to_string(), label(number))).collect();
    let batch = vec![file("batch", (0..LABELS).map(label).collect())];
    let has_peer = Command::new("labelize").arg("--help").output().is_ok();
    for (way, jobs) in [("a process a label", singles), ("in one process", batch)] {
        let round = |_| (cost(ours, &jobs), has_peer.then(|| cost(theirs, &jobs)));
        let (own, peer): (Vec<f64>, Vec<Option<f64>>) = (0..ROUNDS).map(round).unzip();
        let own = median(own);
        let beside = match peer.into_iter().collect::<Option<_>>().map(median) {
            Some(peer) => format!("labelize {peer:.1} ms; ratio {:.1}", peer / own),
            None => "labelize is not on the PATH".to_owned(),
        };
        println!("rendering {set}, {way}: {own:.2} ms of processor time a label; {beside}");
    }
}
