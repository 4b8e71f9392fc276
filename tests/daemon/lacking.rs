//! Jobs that lack labels, and input that is no job.

use std::io::Write;

use crate::rig::{Daemon, connect, eventually, json_lines, marks, run, zpl};
use crate::stand_in::StandIn;

fn retry(daemon: &Daemon) {
    assert!(daemon.command(&["jobs", "retry", "1"]).status.success());
}

#[test]
fn a_retry_prints_only_the_missing_labels_with_their_own_settings() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    let recall = |name| format!("^XA^XFR:{name}.ZPL^FN1^FD<{name}>^FS^XZ");
    let store = |name| format!("^XA^DFR:{name}.ZPL^FO20,20^A0N,30^FN1^FS^XZ");
    daemon.send([zpl(1), recall("A"), zpl(2), recall("B")].concat());
    daemon.await_states(&["incomplete"]);
    daemon.send(format!("^XA^PW800^XZ{}", store("A")));
    retry(&daemon);
    printer.await_marks(&["1", "2", "A"]);
    daemon.await_states(&["incomplete", "done"]);
    daemon.send(store("B"));
    retry(&daemon);
    daemon.await_states(&["done"; 3]);
    assert_eq!(marks(&printer.bytes()), ["1", "2", "A", "B"]);
    assert!(json_lines(&run(&["inspect"], printer.bytes())).iter().all(|label| label["size_mm"][0] == 50));
}

#[test]
fn a_run_that_a_hook_has_stopped_goes_on_from_the_label_that_failed() {
    let (printer, mut daemon) = (StandIn::on(), Daemon::new());
    let hook = r#"function on_label(label)
        if label.fields[1].text == "<3>" and store.add("tries") == 1 then error("not now") end
    end"#;
    std::fs::write(daemon.path("hook.lua"), hook).unwrap();
    daemon.configure_one(&printer.keys("zpl"), "hooks = ['hook.lua']");
    daemon.start();
    daemon.send("m m\nJ\nT 5,9,0,7,5;<[SER:1]>\nA 4\n");
    daemon.await_states(&["incomplete"]);
    retry(&daemon);
    daemon.await_states(&["done"]);
    assert_eq!(marks(&printer.bytes()), ["1", "2", "3", "4"]);
}

#[test]
fn a_huge_run_waits_for_its_printer_and_is_finished_by_a_retry_after_a_kill() {
    let printer = StandIn::off();
    let mut daemon = Daemon::with(&printer.keys("zpl"), "[limits]\nspool_bytes = 400_000");
    let mut host = connect(daemon.port).unwrap();
    host.write_all(b"m m\nJ\nT 5,9,0,7,5;<[SER:1]>\nA 3000\n").unwrap();
    eventually("a backlog", || daemon.jobs().first().is_some_and(|job| job["labels"].as_i64() > Some(100)));
    daemon.kill();
    daemon.start();
    printer.switch_on();
    daemon.await_states(&["incomplete"]);
    assert!(marks(&printer.bytes()).len() < 3000);
    retry(&daemon);
    daemon.await_states(&["done"]);
    assert!(marks(&printer.bytes()).into_iter().eq((1..=3000).map(|number| number.to_string())));
}

#[test]
fn a_foreign_file_fails_whole_by_name_and_none_of_its_bytes_acts() {
    let printer = StandIn::off();
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.send(zpl("waits"));
    let inside = format!("\n\x1bt~JA{}\x01C", zpl("inside"));
    let files = [("%PDF-1.4", "PDF"), ("\x1bE", "PCL"), ("PK\x03\x04", "ZIP"), ("\x07\x08noise", "not recognisable")];
    for (index, (start, name)) in files.into_iter().enumerate() {
        daemon.send(format!("{start}{inside}"));
        let shown = json_lines(&daemon.command(&["jobs", "show", &(index + 2).to_string(), "--json"]));
        assert!(shown[1]["message"].as_str().unwrap().contains(name), "{shown:?}");
        let converted = run(&["convert", "--to", "zpl"], format!("{start}{inside}"));
        assert_eq!((converted.status.code(), converted.stdout.len()), (Some(1), 0));
    }
    printer.switch_on();
    daemon.await_states(&["done", "failed", "failed", "failed", "failed"]);
    assert!(printer.text().starts_with("m m") && marks(&printer.bytes()) == ["waits"], "{:?}", printer.text());
}
