//! Start, reload and stop, and what systemd sees of them.

use std::io::Write;
use std::os::unix::net::UnixDatagram;
use std::process::Command;

use rustix::process::Signal;

use crate::rig::{BINARY, Daemon, PATIENCE, connect, eventually, exchange, zpl};
use crate::stand_in::StandIn;

#[test]
fn a_reload_keeps_connections_and_a_bad_file_keeps_the_configuration() {
    let (old, new) = (StandIn::on(), StandIn::on());
    let daemon = Daemon::with(&old.keys("jscript"), "");
    let mut host = connect(daemon.port).unwrap();
    daemon.configure("nonsense = true");
    daemon.signal(Signal::HUP);
    eventually("the complaint", || daemon.log().contains("unknown field `nonsense`"));
    daemon.send(zpl("old"));
    old.await_marks(&["old"]);
    daemon.configure_one(&new.keys("jscript"), "");
    daemon.await_states(&["done"]);
    daemon.signal(Signal::HUP);
    eventually("the reload", || daemon.log().contains("reloaded"));
    host.write_all(zpl("kept").as_bytes()).unwrap();
    new.await_marks(&["kept"]);
}

#[test]
fn systemd_is_told_of_the_start_the_watchdog_and_a_clean_stop() {
    let (mut daemon, printer) = (Daemon::new(), StandIn::off());
    daemon.configure_one(&printer.keys("jscript"), "");
    let socket = UnixDatagram::bind(daemon.path("notify")).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", "WATCHDOG_PID=$$ exec \"$0\" \"$@\"", BINARY]);
    shell.env("NOTIFY_SOCKET", daemon.path("notify")).env("WATCHDOG_USEC", "600000");
    daemon.launch(shell);
    let hear = |wanted: &str| {
        let mut message = [0; 256];
        eventually(wanted, || {
            socket.recv(&mut message).map(|length| message[..length].starts_with(wanted.as_bytes())).unwrap()
        });
    };
    hear("READY=1");
    hear("WATCHDOG=1");
    daemon.send(zpl("waits"));
    daemon.signal(Signal::TERM);
    hear("STOPPING=1");
    assert!(daemon.wait().success());
    daemon.start();
    printer.switch_on().await_marks(&["waits"]);
}

#[test]
fn the_default_label_runs_at_the_start() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&printer.keys("zpl"), "");
    daemon.send("M s LBL;DEFAULT\nm m\nJ\nT 5,9,0,7,5;<default>\nA 1\nM s LBL\n");
    daemon.kill();
    daemon.start();
    printer.await_marks(&["default"]);
}

#[test]
fn a_second_daemon_and_a_newer_spool_are_refused() {
    let mut daemon = Daemon::with(&StandIn::off().keys("zpl"), "");
    let complaint = |daemon: &Daemon| String::from_utf8(daemon.command(&["serve"]).stderr).unwrap();
    assert!(complaint(&daemon).contains("another labelbridge"));
    daemon.kill();
    rusqlite::Connection::open(daemon.path("state/spool.sqlite3"))
        .unwrap()
        .pragma_update(None, "user_version", 99)
        .unwrap();
    assert!(complaint(&daemon).contains("newer labelbridge"));
}

#[test]
#[ignore = "needs systemd"]
fn real_client_socket_activation() {
    let (mut daemon, printer) = (Daemon::new(), StandIn::on());
    daemon.configure_one(&printer.keys("jscript"), "");
    let mut activate = Command::new("systemd-socket-activate");
    activate.args(["--listen", &daemon.port.to_string(), BINARY]);
    daemon.launch(activate);
    eventually("systemd to listen", || daemon.log().contains("Listening"));
    exchange(daemon.port, zpl("activated")).unwrap();
    printer.await_marks(&["activated"]);
}

#[test]
fn a_reload_translates_waiting_jobs_for_a_changed_printer_and_shows_those_of_a_removed_one() {
    let (old, new) = (StandIn::off(), StandIn::on());
    let daemon = Daemon::with(&old.keys("zpl"), "");
    daemon.send(zpl("waits"));
    let mut host = connect(daemon.port).unwrap();
    daemon.configure(&format!("[[printer]]\nname = 'q'\n{}", new.keys("zpl")));
    assert!(daemon.command(&["reload"]).status.success());
    let status = String::from_utf8(daemon.command(&["status"]).stdout).unwrap();
    assert!(status.contains("\np: no longer in the configuration") && status.contains("1 jobs"), "{status}");

    daemon.configure_one(&new.keys("jscript"), "");
    assert!(daemon.command(&["reload"]).status.success());
    host.write_all(zpl("connected").as_bytes()).unwrap();
    new.await_marks(&["waits", "connected"]);
    assert!(!new.text().contains("^XA"), "{}", new.text());
}

#[test]
fn a_reload_can_widen_an_address_and_fails_where_the_daemon_cannot_listen() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), "");
    let listen = |address: String| {
        let port = format!("[[port]]\nlisten = '{address}'\nprinter = 'p'\nallow = ['127.0.0.0/8']");
        daemon.configure(&format!("[[printer]]\nname = 'p'\n{}\n{port}", printer.keys("zpl")));
        daemon.command(&["reload"])
    };
    assert!(listen(format!("0.0.0.0:{}", daemon.port.port())).status.success(), "{}", daemon.log());
    exchange(([127, 0, 0, 2], daemon.port.port()).into(), zpl("wide")).unwrap();

    let refused = listen(printer.address.to_string());
    assert!(!refused.status.success() && String::from_utf8_lossy(&refused.stderr).contains("cannot listen"));
    eventually("the old socket to close", || exchange(daemon.port, zpl("still")).is_ok());
    printer.await_marks(&["wide", "still"]);
}
