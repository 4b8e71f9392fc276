//! A folder as a port.

use std::fs::{self, File};
use std::io::Write;

use crate::rig::{Daemon, eventually, marks, zpl};
use crate::stand_in::StandIn;

fn with_folder(printer: &str) -> Daemon {
    let daemon = Daemon::new();
    daemon.configure(&format!("[[printer]]\nname = 'p'\n{printer}\n[[port]]\nlisten = 'folder:drop'\nprinter = 'p'"));
    fs::create_dir(daemon.path("drop")).unwrap();
    daemon
}

fn await_file(daemon: &Daemon, name: &str) {
    eventually(name, || daemon.path("drop").join(name).exists());
}

#[test]
fn files_print_in_order_once_they_are_whole_and_are_moved_aside() {
    let printer = StandIn::on();
    let mut daemon = with_folder(&printer.keys("zpl"));
    fs::write(daemon.path("secret"), zpl("secret")).unwrap();
    std::os::unix::fs::symlink(daemon.path("secret"), daemon.path("drop/link.zpl")).unwrap();
    fs::write(daemon.path("drop/late.tmp"), zpl(5)).unwrap();
    fs::write(daemon.path("drop/first.zpl"), zpl(1)).unwrap();
    daemon.start();
    await_file(&daemon, "printed/first.zpl");

    let mut slow = File::create(daemon.path("drop/a.zpl")).unwrap();
    slow.write_all(zpl(2).as_bytes()).unwrap();
    fs::write(daemon.path("drop/first.zpl"), zpl(4)).unwrap();
    fs::write(daemon.path("drop/notes.docx"), b"PK\x03\x04").unwrap();
    // The writer goes on in the first file after the others are there, and that keeps its place.
    slow.write_all(zpl(3).as_bytes()).unwrap();
    drop(slow);
    await_file(&daemon, "failed/notes.docx.error.txt");
    fs::rename(daemon.path("drop/late.tmp"), daemon.path("drop/late.zpl")).unwrap();
    await_file(&daemon, "printed/late.zpl");
    eventually("the labels", || marks(&printer.bytes()).len() >= 5);
    let mut printed = marks(&printer.bytes());
    assert!(printed.join("").contains("23"), "{printed:?}");
    printed.sort();
    assert_eq!(printed, ["1", "2", "3", "4", "5"]);
    assert!(fs::read_to_string(daemon.path("drop/failed/notes.docx.error.txt")).unwrap().contains("office file"));
    assert_eq!(fs::read_dir(daemon.path("drop/printed")).unwrap().count(), 4);
}

#[test]
fn a_writer_that_goes_on_in_a_file_which_seemed_whole_loses_nothing() {
    let printer = StandIn::on();
    let mut daemon = with_folder(&printer.keys("zpl"));
    // As on a network share, the daemon does not see it being opened.
    let mut file = File::create(daemon.path("drop/a.zpl")).unwrap();
    file.write_all(zpl(1).as_bytes()).unwrap();
    daemon.start();
    await_file(&daemon, "printed/a.zpl");
    file.write_all(zpl(2).as_bytes()).unwrap();
    printer.await_marks(&["1", "2"]);
}

#[test]
fn a_kill_in_the_middle_of_a_file_neither_loses_nor_repeats_a_label() {
    const LABELS: usize = 10_500;
    let printer = StandIn::off();
    let mut daemon = with_folder(&printer.keys("jscript"));
    // A run stays at most 10,000 labels ahead of its printer, so the file cannot be through.
    let run = format!("^XA^PW400^LL200^FO20,20^A0N,30^SN10001,1,Y^FS^PQ{LABELS}^XZ");
    fs::write(daemon.path("drop/run.zpl"), zpl("before") + &run + &zpl("after")).unwrap();
    let stored = |daemon: &Daemon| daemon.jobs().iter().map(|job| job["labels"].as_u64().unwrap()).sum::<u64>();
    for least in [200, 2000] {
        daemon.start();
        eventually("a part of the run", || stored(&daemon) > least);
        daemon.kill();
        assert!(daemon.path("drop/printing/run.zpl").exists());
    }
    printer.switch_on();
    daemon.start();
    await_file(&daemon, "printed/run.zpl");
    eventually("all labels", || daemon.jobs().iter().all(|job| job["state"] == "done"));
    assert_eq!(stored(&daemon), LABELS as u64 + 2);
    let labels = crate::rig::json_lines(&crate::rig::run(&["inspect", "--limit", "99999"], printer.bytes()));
    let numbers = labels.iter().filter_map(|label| label["fields"][0]["text"].as_str()?.parse::<usize>().ok());
    assert!(numbers.eq(10_001..10_001 + LABELS));
}
