//! Running a site: its configuration, alerts, people and backups.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::http_client::Client;
use crate::rig::{Daemon, eventually, free_address, json_lines, zpl};
use crate::stand_in::StandIn;

#[test]
fn included_printers_take_the_defaults_and_corrections_reach_the_printer() {
    let (printer, mut daemon) = (StandIn::on(), Daemon::new());
    let hall = format!("\u{feff}[[printer]]\r\nname = 'p'\r\nuri = 'socket://{}'\r\nspeed = '4in'", printer.address);
    std::fs::create_dir(daemon.path("halls")).unwrap();
    std::fs::write(daemon.path("halls/a.toml"), &hall).unwrap();
    daemon.configure(&format!(
        "include = ['halls/*.toml']\n[printer_defaults]\nlanguage = 'zpl'\nstatus = 'off'\ndarkness = 50\nspeed = '2in'
         [[port]]\nlisten = '{}'\nprinter = 'p'",
        daemon.port
    ));
    daemon.start();
    daemon.send(zpl(1));
    printer.await_marks(&["1"]);
    // ^MD goes from -30 to 30, and ^PR counts inches a second.
    assert!(printer.text().contains("^MD15") && printer.text().contains("^PR4"), "{}", printer.text());

    std::fs::write(daemon.path("halls/b.toml"), hall.replace("'p'", "'q'") + "\nstatus = 'auto'").unwrap();
    daemon.refuses("check", "the same uri");
    std::fs::write(daemon.path("halls/b.toml"), "[[printer]]\nnmae = 'q'").unwrap();
    daemon.refuses("check", "b.toml: TOML parse error at line 2");
}

/// Takes one POST, and answers with this status.
fn receive(listener: &TcpListener, status: u16) -> Value {
    let mut stream = BufReader::new(listener.accept().unwrap().0);
    let head: Vec<String> = stream.by_ref().lines().map(Result::unwrap).take_while(|line| !line.is_empty()).collect();
    let length = head.iter().find_map(|line| line.to_lowercase().strip_prefix("content-length: ")?.parse().ok());
    let mut body = vec![0; length.unwrap()];
    stream.read_exact(&mut body).unwrap();
    write!(stream.get_mut(), "HTTP/1.1 {status} X\r\nConnection: close\r\nContent-Length: 0\r\n\r\n").unwrap();
    serde_json::from_slice(&body).unwrap()
}

#[test]
fn alerts_are_tried_again_and_hold_nothing_of_a_label() {
    let (printer, receiver) = (StandIn::off(), TcpListener::bind(free_address()).unwrap());
    let alert = format!("[[alert]]\nurl = 'http://{}/hook'\nafter_seconds = 0", receiver.local_addr().unwrap());
    let daemon = Daemon::with(&printer.keys("jscript"), &alert);
    daemon.send(zpl("Quillfeather"));
    let refused = receive(&receiver, 503);
    assert_eq!((&refused["event"], &refused["printer"]), (&json!("printer-stopped"), &json!("p")));
    assert_eq!(receive(&receiver, 200), refused);
    printer.switch_on();
    assert_eq!(receive(&receiver, 200)["event"], "printer-ready");
    daemon.send("^XA^FDQuillfeather^FS^XGR:QUILL.GRF^FS^XZ");
    let lacking = receive(&receiver, 200);
    assert_eq!((&lacking["event"], &lacking["text"]), (&json!("job-incomplete"), &json!("p: job 2 lacks labels")));
    assert!(!format!("{refused}{lacking}").to_lowercase().contains("quill"));
}

#[test]
fn a_user_reaches_only_their_printers_and_what_they_do_is_recorded() {
    let (own, other, web) = (StandIn::on(), StandIn::on(), Client(free_address()));
    let user =
        |name, role| format!("[[web.user]]\nname = '{name}'\ntoken = '{name}'\nrole = '{role}'\nprinters = ['p']\n");
    let users = user("desk", "operator") + &user("board", "viewer");
    let tables =
        format!("[[printer]]\nname = 'q'\n{}\n[web]\nlisten = '{}'\ntoken = 'root'\n{users}", other.keys("zpl"), web.0);
    let daemon = Daemon::with(&own.keys("zpl"), &tables);
    let ask = |who: &str, method: &str, path: &str, body: &str| {
        web.send(&format!("{method} {path}"), &[&format!("X-API-Key: {who}")], body)
    };
    ask("desk", "POST", "/api/v1/printers/p/print", &zpl("own")).json();
    ask("root", "POST", "/api/v1/printers/q/print", &zpl("Quillfeather")).json();
    daemon.await_states(&["done"; 2]);

    let description = ask("desk", "GET", "/api/v1/openapi.json", "").json();
    for (route, methods) in description["paths"].as_object().unwrap() {
        for method in methods.as_object().unwrap().keys().map(|method| method.to_uppercase()) {
            if route.contains("{name}") || route.starts_with("/api/v1/jobs/{id}") || route.contains("trial") {
                let path = route.replace("{name}", "q").replace("{id}", "2").replace(['{', '}'], "");
                assert_eq!(ask("desk", &method, &path, "{}").status, 403, "{method} {path}");
                let path = route.replace("{name}", "p").replace("{id}", "1").replace(['{', '}'], "");
                // A viewer may have a format drawn, and there is none of that name.
                let refusal = if route.ends_with("/formats/{format}/picture") { 404 } else { 403 };
                assert!(method == "GET" || ask("board", &method, &path, "{}").status == refusal, "{path}");
            } else if method == "GET" && !route.contains('{') && !route.ends_with(".json") {
                let text = ask("desk", "GET", route, "").text();
                assert!(!text.contains("Quillfeather") && !text.contains("\"q\""), "{route}: {text}");
            }
        }
    }
    ask("desk", "POST", "/api/v1/jobs/1/move", r#"{"printer": "q", "again": true}"#).refuses(403, "desk may not");
    ask("desk", "POST", "/api/v1/jobs/1/reprint", "").json();
    ask("root", "POST", "/api/v1/printers/q/pause", "").json();
    let deeds = |who| -> Vec<String> {
        let entries = ask(who, "GET", "/api/v1/audit", "").json();
        entries.as_array().unwrap().iter().map(|entry| format!("{} {}", entry["action"], entry["printer"])).collect()
    };
    assert_eq!(deeds("root"), [r#""pause" "q""#, r#""reprint" "p""#]);
    assert_eq!(deeds("desk"), [r#""reprint" "p""#]);
    assert_eq!(ask("board", "GET", "/api/v1/jobs/1", "").json()["audit"][0]["who"], "desk");
}

#[test]
fn a_labels_content_leaves_the_disk_before_its_record() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.send(zpl("Quillfeather").repeat(2));
    daemon.await_states(&["done"]);
    daemon.kill();
    daemon.configure_one(&printer.keys("jscript"), "[limits]\ncontent_days = 0");
    daemon.start();
    let has_trace =
        |name| std::fs::read(daemon.path(name)).unwrap_or_default().windows(12).any(|bytes| bytes == b"Quillfeather");
    eventually("the content to go", || !has_trace("state/spool.sqlite3") && !has_trace("state/spool.sqlite3-wal"));
    assert_eq!(daemon.labels(""), ["1 2 p sent", "1 1 p sent"]);
    daemon.refuses("jobs retry 1", "expired");
}

#[test]
fn a_backup_of_a_running_daemon_prints_elsewhere_with_its_formats_and_marks() {
    let old = Daemon::with(&StandIn::off().keys("jscript"), "");
    old.send("^XA^DFE:FLASH.ZPL^FS^FO20,20^A0N,30^FD<flash>^FS^XZ^XA^DFR:RAM.ZPL^FS^FO20,20^A0N,30^FD<ram>^FS^XZ");
    old.send(zpl("waiting"));
    let file = old.path("site.backup").display().to_string();
    old.order(&format!("backup {file}"));
    old.refuses(&format!("restore {file}"), "stop the daemon");

    let (printer, mut new) = (StandIn::on(), Daemon::new());
    new.configure_one(&printer.keys("jscript"), "");
    let (whole, short) = (std::fs::read(&file).unwrap(), old.path("short.backup"));
    std::fs::write(&short, &whole[..whole.len() / 2]).unwrap();
    new.refuses(&format!("restore {}", short.display()), "cut short");
    new.order(&format!("restore {file}"));
    new.start();
    new.send("^XA^XFE:FLASH.ZPL^FS^XZ");
    new.send("^XA^XFR:RAM.ZPL^FS^XZ");
    printer.await_marks(&["waiting", "flash", "ram"]);
    assert_eq!(json_lines(&new.command(&["labels", "--json", "--search", "waiting"]))[0]["in_doubt"], true);
    new.kill();
    new.refuses(&format!("restore {file}"), "jobs of its own");
}
