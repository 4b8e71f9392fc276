//! A one-page PDF label, beside poppler's `pdftoppm -mono` if that is on the `PATH`.
//!
//! `DOCUMENTS=FOLDER` measures each PDF file of that folder instead.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use crate::document_files::{FOUR_BY_SIX, pdf, shipping_label};
use crate::processor::{median, milliseconds};
use crate::rig::BINARY;

const RUNS: usize = 21;

pub fn all() {
    let folder = tempfile::tempdir().unwrap();
    let own = folder.path().join("label.pdf");
    std::fs::write(&own, pdf(&[(FOUR_BY_SIX, &shipping_label())])).unwrap();
    let listed = |folder| std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    let mut files: Vec<PathBuf> = std::env::var_os("DOCUMENTS").map_or(vec![own], listed);
    files.retain(|file| file.extension().is_some_and(|extension| extension == "pdf"));
    files.sort();
    if Command::new("pdftoppm").arg("-v").output().is_err() {
        return println!("documents: pdftoppm is not on the PATH");
    }
    for (file, dpi) in files.iter().flat_map(|file| [(file, "203.2"), (file, "300")]) {
        let mut ours = Command::new(BINARY);
        ours.args(["convert", "--to", "zpl", "--target-dpi", dpi])
            .arg(file)
            .stdout(Stdio::null())
            .stderr(Stdio::null());
        let mut theirs = Command::new("pdftoppm");
        theirs.args(["-mono", "-r", dpi]).arg(file).stdout(Stdio::null()).stderr(Stdio::null());
        let (own, peer) = (0..RUNS).map(|_| (milliseconds(&mut ours), milliseconds(&mut theirs))).unzip();
        let (own, peer, name) = (median(own), median(peer), file.file_name().unwrap().display());
        println!("documents, {name} at {dpi} dpi to ZPL: {own:.1} ms; pdftoppm {peer:.1} ms; ratio {:.1}", peer / own);
    }
}
