//! A spool that is short of room, or damaged.

use std::net::SocketAddr;

use crate::rig::{BINARY, Daemon, eventually, exchange, free_address, marks, zpl};
use crate::stand_in::StandIn;

/// About 9 KB.
fn large(text: impl std::fmt::Display) -> String {
    format!("^XA^FX{}^FS{}", "x".repeat(9000), &zpl(text)[3..])
}

fn is_healthy(web: SocketAddr) -> bool {
    let mut stream = crate::rig::connect(web).unwrap();
    std::io::Write::write_all(&mut stream, b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
        .unwrap();
    std::io::read_to_string(stream).unwrap().starts_with("HTTP/1.1 200")
}

#[test]
fn a_dead_printer_leaves_room_for_the_others() {
    let (dead, alive, other) = (StandIn::off(), StandIn::on(), free_address());
    let more = format!("[[printer]]\nname = 'q'\n{}\n[[port]]\nlisten = '{other}'\nprinter = 'q'", alive.keys("zpl"));
    let daemon = Daemon::with(&dead.keys("zpl"), &format!("{more}\n[limits]\nspool_bytes = 1_000_000"));
    let taken = (0..200).take_while(|number| exchange(daemon.port, large(number)).is_ok()).count();
    assert!((10..60).contains(&taken), "{taken}");
    (0..100).for_each(|number| drop(exchange(other, large(number)).unwrap()));
}

#[test]
fn on_a_small_disk_finished_jobs_give_way_and_waiting_ones_make_the_spool_unwell() {
    let (printer, mut daemon, web) = (StandIn::on(), Daemon::new(), free_address());
    daemon.configure_one(&printer.keys("zpl"), &format!("[web]\nlisten = '{web}'"));
    let mut cramped = std::process::Command::new("sh");
    cramped.args(["-c", "trap '' XFSZ; ulimit -f 2000; exec \"$0\" \"$@\"", BINARY]);
    daemon.launch(cramped);
    eventually("the daemon to listen", || daemon.log().contains("ready for hosts"));
    for number in 0..200 {
        daemon.send(large(number));
        let has_it = |bytes: &Vec<u8>| marks(bytes) == [number.to_string()];
        eventually("its label", || printer.connections.lock().iter().rev().any(has_it));
    }
    assert!(is_healthy(web) && daemon.jobs().len() < 100);

    daemon.configure_one(&StandIn::off().keys("zpl"), &format!("[web]\nlisten = '{web}'"));
    assert!(daemon.command(&["reload"]).status.success());
    assert!((0..200).any(|number| exchange(daemon.port, large(number)).is_err()));
    assert!(!is_healthy(web));
}

#[test]
fn a_damaged_job_is_set_aside_and_can_be_read_again() {
    let printer = StandIn::off();
    let mut daemon = Daemon::with(&printer.keys("zpl"), "");
    (1..=3).for_each(|number| drop(daemon.send(zpl(number))));
    daemon.kill();
    let spool = rusqlite::Connection::open(daemon.path("state/spool.sqlite3")).unwrap();
    spool.execute("UPDATE pieces SET bytes = zeroblob(length(bytes)) WHERE job = 2", []).unwrap();
    daemon.start();
    printer.switch_on();
    daemon.await_states(&["done", "damaged", "done"]);
    assert_eq!(marks(&printer.bytes()), ["1", "3"]);
    assert!(daemon.command(&["jobs", "retry", "2"]).status.success());
    printer.await_marks(&["1", "3", "2"]);
}
