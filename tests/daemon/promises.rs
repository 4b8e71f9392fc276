//! What the daemon promises about jobs: they are kept, stay in order, and are sent twice only when marked.

use std::io::{ErrorKind, Read, Write};

use crate::rig::{Daemon, connect, eventually, exchange, free_address, json_lines, marks, run, zpl};
use crate::stand_in::StandIn;

#[test]
fn a_job_outlives_a_kill_and_an_absent_printer_and_is_not_in_doubt() {
    let printer = StandIn::off();
    let mut daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.send(zpl(1));
    daemon.send(zpl(2));
    daemon.kill();
    daemon.start();
    printer.switch_on().await_marks(&["1", "2"]);
    daemon.await_states(&["done", "done"]);
    daemon.kill();
    daemon.start();
    daemon.send(zpl(3));
    printer.await_marks(&["1", "2", "3"]);
    assert!(daemon.jobs().iter().all(|job| job["in_doubt"] == 0));
}

#[test]
fn a_killed_daemon_resets_its_hosts() {
    let mut daemon = Daemon::with(&StandIn::off().keys("jscript"), "");
    let mut host = connect(daemon.port).unwrap();
    host.write_all(b"\x1bs").unwrap();
    host.read_exact(&mut [0; 9]).unwrap();
    daemon.kill();
    assert_eq!(host.read(&mut [0]).unwrap_err().kind(), ErrorKind::ConnectionReset);
}

#[test]
fn a_full_spool_resets_new_jobs_and_keeps_the_old() {
    let printer = StandIn::off();
    let daemon = Daemon::with(&printer.keys("zpl"), "[limits]\nspool_bytes = 200_000");
    let job = |number: usize| format!("^XA^FX{}^FS{}", "x".repeat(9000), &zpl(number)[3..]);
    let taken = (0..100).take_while(|number| exchange(daemon.port, job(*number)).is_ok()).count();
    assert!((3..30).contains(&taken), "{taken}");
    printer.switch_on().await_marks(&(0..taken).map(|number| number.to_string()).collect::<Vec<_>>());
    eventually("finished jobs to make room", || exchange(daemon.port, job(99)).is_ok());
}

#[test]
fn a_disk_that_takes_no_more_resets_new_jobs_and_loses_no_old_one() {
    let (printer, mut daemon) = (StandIn::off(), Daemon::new());
    daemon.configure_one(&printer.keys("zpl"), "");
    let mut cramped = std::process::Command::new("sh");
    cramped.args(["-c", "trap '' XFSZ; ulimit -f 2000; exec \"$0\" \"$@\"", crate::rig::BINARY]);
    daemon.launch(cramped);
    eventually("the daemon to listen", || daemon.log().contains("ready for hosts"));
    let job = |number: usize| format!("^XA^FX{}^FS{}", "x".repeat(1000), &zpl(number)[3..]);
    let taken = (0..1000).take_while(|number| exchange(daemon.port, job(*number)).is_ok()).count();
    assert!((3..1000).contains(&taken), "{taken}");
    daemon.kill();
    daemon.start();
    printer.switch_on().await_text(&format!("<{}>", taken - 1));
    assert_eq!(marks(&printer.bytes())[..taken], (0..taken).map(|number| number.to_string()).collect::<Vec<_>>());
}

#[test]
fn connections_that_do_not_wait_for_each_other_keep_their_order() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    for number in 0..40 {
        // Every other one takes long to read.
        let padding = "^FX^FS".repeat(2000 * (1 - number % 2));
        connect(daemon.port).unwrap().write_all(format!("^XA{padding}{}", &zpl(number)[3..]).as_bytes()).unwrap();
    }
    printer.await_marks(&(0..40).map(|number| number.to_string()).collect::<Vec<_>>());
}

#[test]
fn runs_do_not_interleave_and_an_idle_host_blocks_nobody() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    let mut idle = connect(daemon.port).unwrap();
    idle.write_all(b"^XA^FO1,1^A0N,30^FD<half").unwrap();
    let run = |host| format!("^XA^FO20,20^A0N,30^FD<{host}000>^SF%%ddd%,10^FS^PQ300^XZ");
    std::thread::scope(|scope| {
        drop(['a', 'b'].map(|host| scope.spawn(move || exchange(daemon.port, run(host)).unwrap())))
    });
    eventually("both runs", || marks(&printer.bytes()).len() == 600);
    let hosts: Vec<u8> = marks(&printer.bytes()).iter().map(|mark| mark.as_bytes()[0]).collect();
    assert_eq!(hosts.chunk_by(|a, b| a == b).count(), 2);
    idle.write_all(b">^FS^XZ").unwrap();
    printer.await_text("<half>");
}

fn two_printers(first: &str, second: &str) -> (Daemon, std::net::SocketAddr) {
    let (mut daemon, other) = (Daemon::new(), free_address());
    daemon.configure_one(
        first,
        &format!("[[printer]]\nname = 'q'\n{second}\n[[port]]\nlisten = '{other}'\nprinter = 'q'"),
    );
    daemon.start();
    (daemon, other)
}

#[test]
fn a_dead_printer_holds_up_no_other_and_its_jobs_can_be_moved_or_cancelled() {
    let (dead, alive) = (StandIn::off(), StandIn::on());
    let (daemon, other) = two_printers(&dead.keys("jscript"), &alive.keys("zpl"));
    daemon.send(zpl("moved"));
    daemon.send(zpl("cancelled"));
    exchange(other, zpl("own")).unwrap();
    alive.await_marks(&["own"]);
    eventually("the status", || {
        json_lines(&daemon.command(&["status", "--json"]))[0]["state"].to_string().contains("offline")
    });
    assert!(daemon.command(&["jobs", "cancel", "2"]).status.success());
    assert!(daemon.command(&["jobs", "move", "1", "q"]).status.success());
    alive.await_marks(&["own", "moved"]);
    assert!(!alive.text().contains("m m"));
    daemon.await_states(&["done", "cancelled", "done"]);
    assert!(daemon.command(&["jobs", "retry", "3"]).status.success());
    alive.await_marks(&["own", "moved", "own"]);
    assert_eq!(daemon.command(&["jobs", "cancel", "77"]).status.code(), Some(1));
}

#[test]
fn a_moved_label_keeps_its_size_and_loses_the_turn_and_offset_of_its_first_printer() {
    let job = "^XA^PW400^LL240^FO40,24^GB80,16,16^FS^XZ";
    for (language, keys) in [("dpl", ""), ("dpl", "rotate = 90"), ("zpl", "rotate = 270\noffset = '16x8dots'")] {
        let (dead, alive) = (StandIn::off(), StandIn::on());
        let (daemon, _) = two_printers(&format!("{}\n{keys}", dead.keys(language)), &alive.keys("zpl"));
        daemon.send(job);
        assert!(daemon.command(&["jobs", "move", "1", "q"]).status.success());
        daemon.await_states(&["done"]);
        assert!(run(&["render"], alive.bytes()).stdout == run(&["render"], job).stdout, "{keys}: {}", alive.text());
    }
}

#[test]
fn a_label_in_doubt_is_sent_again_and_marked() {
    let printer = StandIn::on();
    printer.behaviour.lock().resets.push_back(Some(10));
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.send(zpl(1));
    daemon.await_states(&["done"]);
    assert_eq!((marks(&printer.bytes()), &daemon.jobs()[0]["in_doubt"]), (vec!["1".to_owned()], &1.into()));
}

#[test]
fn with_hold_a_label_in_doubt_waits_for_a_person_and_so_do_those_behind_it() {
    let printer = StandIn::on();
    printer.behaviour.lock().resets.push_back(Some(10));
    let daemon = Daemon::with(&format!("{}\nin_doubt = 'hold'", printer.keys("jscript")), "");
    daemon.send(zpl(1));
    daemon.await_states(&["held"]);
    daemon.send(zpl(2));
    daemon.await_states(&["held", "queued"]);
    assert_eq!(printer.connections.lock().len(), 1);
    assert!(daemon.command(&["jobs", "retry", "1"]).status.success());
    printer.await_marks(&["1", "2"]);
}

#[test]
fn a_printer_that_lost_the_layout_gets_it_again() {
    let printer = StandIn::off();
    printer.behaviour.lock().resets.extend([None, Some(1)]);
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.send("^XA^FO0,0^GFA,2,2,1,FF81^FS^FO20,20^A0N,30^SN001,1,Y^FS^PQ40^XZ");
    printer.switch_on();
    daemon.await_states(&["done"]);
    let after_the_break = json_lines(&crate::rig::run(&["inspect"], &printer.connections.lock()[2]));
    let texts: Vec<_> = after_the_break.iter().map(|label| label["fields"][0]["text"].as_str().unwrap()).collect();
    assert_eq!((texts.len(), texts[0], &after_the_break[0]["fields"][1]["kind"]), (8, "033", &"image".into()));
}

#[test]
fn stored_formats_and_settings_outlive_their_connection_and_counters_a_kill() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&printer.keys("dpl"), "");
    daemon.send("^XA^DFR:F.ZPL^FO20,20^A0N,30^FN1^FS^XZ");
    daemon.send("^XA^XFR:F.ZPL^FN1^FD<stored>^FS^XZ");
    daemon.send("M s LBL;N\nm m\nJ\nE TMP;n\nT:v;0,0,0,3,3;[RTMP][I]\nT:w;0,0,0,3,3;[+:v,1][D:0,0][WTMP][I]\nT 5,9,0,7,5;<[w]>\nM s LBL\n");
    daemon.send("M l LBL;N\nA 2\n");
    eventually("all to be delivered", || daemon.jobs().iter().all(|job| job["state"] == "done"));
    daemon.kill();
    daemon.start();
    daemon.send("M l LBL;N\nA 1\n");
    printer.await_marks(&["stored", "1", "2", "3"]);
}

#[test]
fn an_endless_run_keeps_pace_with_the_printer_until_it_is_cancelled() {
    let daemon = Daemon::with(&StandIn::off().keys("zpl"), "");
    let mut host = connect(daemon.port).unwrap();
    host.write_all(b"m m\nJ\nT 5,9,0,7,5;[SER:1]\nA\n").unwrap();
    eventually("a backlog", || daemon.jobs().first().is_some_and(|job| job["labels"].as_i64() > Some(60)));
    host.write_all(b"\x1bt").unwrap();
    daemon.await_states(&["cancelled"]);
    assert!(daemon.jobs()[0]["labels"].as_i64() < Some(70));
}

#[test]
fn limits_and_allow_refuse_with_a_reset() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), "[limits]\njob_bytes = 1000\nconnections = 2");
    assert!(exchange(daemon.port, format!("^XA^FX{}", "x".repeat(5000))).is_err());
    daemon.await_states(&["failed"]);
    // The refused connection may not have given up its place yet.
    let admitted = || {
        let mut host = None;
        eventually("a place", || {
            host = connect(daemon.port).ok();
            host.as_mut().is_some_and(|host| host.write_all(b"~HS").and_then(|()| host.read_exact(&mut [0])).is_ok())
        });
        host
    };
    let both = [admitted(), admitted()];
    assert!(exchange(daemon.port, zpl("third")).is_err());
    drop(both);
    eventually("room for a connection", || exchange(daemon.port, zpl("later")).is_ok());
    printer.await_marks(&["later"]);

    let impatient = Daemon::with(&printer.keys("jscript"), "[limits]\nidle_seconds = 1");
    assert_eq!(connect(impatient.port).unwrap().read(&mut [0]).unwrap_err().kind(), ErrorKind::ConnectionReset);

    let closed = Daemon::with(&printer.keys("jscript"), "allow = ['192.0.2.0/24']");
    assert!(exchange(closed.port, zpl("stranger")).is_err() && closed.jobs().is_empty());
}

#[test]
fn a_failed_job_can_be_read_again_once_its_cause_is_gone() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), "");
    daemon.send("M l LBL;BOX\nA 1\n");
    daemon.await_states(&["failed"]);
    daemon.send("M s LBL;BOX\nm m\nJ\nT 5,9,0,7,5;<box>\nM s LBL\n");
    assert!(daemon.command(&["jobs", "retry", "1"]).status.success());
    printer.await_marks(&["box"]);
}
