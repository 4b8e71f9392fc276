//! The kept jobs, tried for another printer.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use crate::rig::{Daemon, zpl};
use crate::stand_in::StandIn;

/// SQLite's two files beside the spool come and go with its readers.
fn contents(folder: &Path, files: &mut BTreeMap<PathBuf, Vec<u8>>) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        if path.is_dir() {
            contents(&path, files);
        } else if !["-shm", "-wal"].iter().any(|end| path.to_str().unwrap().ends_with(end)) {
            files.insert(path.clone(), std::fs::read(path).unwrap());
        }
    }
}

#[test]
fn forwarded_jobs_are_grouped_by_layout_with_what_a_new_printer_would_lose() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&printer.keys("zpl"), "");
    let recall = |data: &str| format!("^XA^XFR:BIN.ZPL^FN1^FD{data}^FS^PQ2^XZ");
    let jobs = [
        "^XA^DFR:BIN.ZPL^FS^PW600^LL300^FO40,40^BY2^BCN,80,N^FN1^FS^XZ".to_owned(),
        recall("B-1"),
        zpl("Bolt"),
        recall("B-1234"),
        zpl("Washer"),
        recall("B-3"),
        "^XA^PW400^LL200^FO9,9^A0N,30^FDTagged^FS^RFW,H^FD1122334455667788990011AA^FS^XZ".to_owned(),
    ];
    jobs.iter().for_each(|job| drop(daemon.send(job)));
    daemon.await_states(&["done"; 7]);
    daemon.kill();
    let (mut before, mut after) = Default::default();
    contents(&daemon.path(""), &mut before);

    let pictures = tempfile::tempdir().unwrap();
    let output =
        daemon.command(&["check", "--history", "--to", "tspl", "--pictures", pictures.path().to_str().unwrap()]);
    let text = String::from_utf8(output.stdout).unwrap();
    let headings: Vec<&str> = text.lines().filter(|line| !line.starts_with(' ')).collect();
    let expected = [
        "layout 3: 1 job, 1 label; zpl, 50x25mm, such as job 7: \"Tagged\"",
        "layout 2: 2 jobs, 2 labels; zpl, 50x30mm, such as job 3: \"<Bolt>\"",
        "layout 1: 3 jobs, 6 labels; zpl, 75x38mm, such as job 2: \"B-1\"",
        "7 jobs for tspl: 4 native, 2 with bitmaps, 0 changed, 1 lost",
    ];
    assert_eq!((headings, output.status.code()), (expected.to_vec(), Some(1)), "{text}");
    assert!(
        text.contains("  lost     1 job, first in 7: no-rfid: ")
            && text.contains("  bitmap   2 jobs, first in 3: text: "),
        "{text}"
    );

    // Whether the two labels of 600 by 300 dots are alike inside their frames, and the barcode's first bar is there.
    let file = std::fs::read(pictures.path().join("layout-1.png")).unwrap();
    let both = raster::decode_image(&file, raster::ImageFormat::Png, 1 << 24, 0).unwrap();
    let second = both.width() - 602;
    assert!(both.get(41, 60) && (0..602).all(|x| (0..302).all(|y| both.get(x, y) == both.get(second + x, y))));
    contents(&daemon.path(""), &mut after);
    assert!(before == after);

    let not_a_folder = pictures.path().join("layout-1.png");
    let output = daemon.command(&["check", "--history", "--to", "tspl", "--pictures", not_a_folder.to_str().unwrap()]);
    assert_eq!(String::from_utf8(output.stdout).unwrap(), text, "the result is shown all the same");
    assert!(String::from_utf8(output.stderr).unwrap().contains("cannot write"));
}
