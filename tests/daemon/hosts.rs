//! What SDKs and spoolers ask beside the label, by hand and through the real clients.

use std::net::{SocketAddr, UdpSocket};
use std::process::{Command, Output};
use std::time::Duration;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::printer_web::{BOX, store_label};
use crate::rig::{Daemon, PATIENCE, eventually, free_address, make_certificate, tool, zpl};
use crate::stand_in::StandIn;

const CLIENTS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/clients");
const ERROR_STATE: &str = "1.3.6.1.2.1.25.3.5.1.2.1";
/// Version 1, the community `public`, and a request for hrPrinterDetectedErrorState.
const ASK_FOR_ERRORS: &[u8] = b"\x30\x29\x02\x01\x00\x04\x06public\xa0\x1c\x02\x01\x07\x02\x01\x00\x02\x01\x00\
    \x30\x11\x30\x0f\x06\x0b\x2b\x06\x01\x02\x01\x19\x03\x05\x01\x02\x01\x05\x00";

fn out_of_paper(printer: &StandIn) {
    printer.behaviour.lock().answers = vec![("\x1bs", "NP000000N".into()), ("\x1bz", "NNNNNNNNNNNNN\r".into())];
}

fn agent(address: SocketAddr, keys: &str) -> String {
    format!("[[port]]\nlisten = '{address}'\nprinter = 'p'\nprotocol = 'snmp'\n{keys}\n")
}

fn text(output: Output) -> String {
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn the_odometer_counts_printed_labels_across_a_restart() {
    let printer = StandIn::on();
    printer.counts("zpl", 0);
    let mut daemon = Daemon::with(&printer.polled("zpl"), "");
    let counts = |daemon: &Daemon| {
        let request = r#"{}{"odometer.total_label_count":null,"odometer.user_label_count":null,"device.uptime":null}"#;
        let answer: Value = serde_json::from_str(&daemon.send(request)).unwrap();
        ["total", "user"].map(|name| answer[format!("odometer.{name}_label_count")].as_str().unwrap().to_owned())
    };
    daemon.send("^XA^LL406^FO9,9^FD<two inches>^FS^PQ3^XZ");
    daemon.await_states(&["done"]);
    assert_eq!(counts(&daemon), ["3", "3"]);
    daemon.send("! U1 setvar \"odometer.user_label_count\" \"0\"\r\n~RO1");
    daemon.await_states(&["done", "done"]);

    daemon.signal(Signal::TERM);
    daemon.wait();
    daemon.start();
    printer.sticks_at("zpl", 1);
    daemon.send("^XA^LL406^FO9,9^FD<slow>^FS^XZ");
    printer.await_marks(&["two inches", "slow"]);
    assert_eq!(counts(&daemon), ["3", "0"]);
    printer.counts("zpl", 0);
    eventually("the fourth label", || counts(&daemon) == ["4", "1"]);
    let meters = daemon.send("~HQOD");
    assert_eq!(meters.split_whitespace().filter_map(|word| word.parse().ok()).collect::<Vec<u32>>(), [8, 2, 8]);
    assert_eq!(daemon.jobs().len(), 3);
}

#[test]
fn a_setting_in_json_reaches_a_real_zebra_and_a_question_does_not() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("zpl"), "");
    daemon.send(r#"{}{"device.host_status":null,"device.languages":null,"ip.discovery_packet":null}"#);
    assert_eq!(daemon.send(r#"{}{"print.tone":"9"}"#), r#"{"print.tone":"9.0"}"#);
    daemon.await_states(&["done"]);
    assert_eq!(printer.text(), r#"{}{"print.tone":"9"}"#);
}

#[test]
fn snmp_shows_paper_out_to_those_who_are_allowed() {
    let (printer, mut daemon) = (StandIn::on(), Daemon::new());
    printer.counts("jscript", 0);
    // It has the number of the raw port, which is no clash.
    daemon.configure_one(&printer.polled("jscript"), &agent(daemon.port, "allow = ['127.0.0.1']"));
    daemon.start();
    let [manager, stranger] = ["127.0.0.1:0", "127.0.0.2:0"].map(|own| UdpSocket::bind(own).unwrap());
    manager.set_read_timeout(Some(PATIENCE)).unwrap();
    let error_bits = || {
        let mut reply = [0; 1500];
        manager.send_to(ASK_FOR_ERRORS, daemon.port).unwrap();
        let length = manager.recv(&mut reply).unwrap();
        assert_eq!((reply[13], &reply[length - 4..length - 2]), (0xa2, &[4, 2][..]));
        reply[length - 2]
    };
    assert_eq!(error_bits(), 0);
    out_of_paper(&printer);
    eventually("paper out", || error_bits() == 0x40);

    let mut private = ASK_FOR_ERRORS.to_vec();
    private[7] = b'q';
    stranger.send_to(ASK_FOR_ERRORS, daemon.port).unwrap();
    for unanswered in [&private[..], &ASK_FOR_ERRORS[..30], &[0x30; 3000]] {
        manager.send_to(unanswered, daemon.port).unwrap();
    }
    // The agent answers in order, so any other reply would be there by now.
    assert_eq!(error_bits(), 0x40);
    for socket in [manager, stranger] {
        socket.set_read_timeout(Some(Duration::from_millis(50))).unwrap();
        assert!(socket.recv(&mut [0; 1500]).is_err());
    }
}

#[test]
#[ignore = "needs net-snmp"]
fn real_client_snmpwalk() {
    let (printer, address) = (StandIn::on(), free_address());
    out_of_paper(&printer);
    let daemon = Daemon::with(&printer.polled("jscript"), &agent(address, "community = 'dock'"));
    eventually("paper out", || daemon.send("\x1bs").starts_with("NP"));
    let walk = |program: &str, version: &str| {
        let lines = text(tool(&daemon, program, &format!("-v {version} -c dock -On -t 20 {address} 1.3.6.1")));
        lines.lines().filter(|line| !line.contains("Timeticks") && !line.contains("MIB")).collect::<Vec<_>>().join("\n")
    };
    let objects = walk("snmpwalk", "1");
    assert!(objects.contains(&format!(".{ERROR_STATE} = Hex-STRING: 40 00")), "{objects}");
    assert!(objects.contains(".1.3.6.1.2.1.43.16.5.1.2.1.1 = STRING: \"paper out\""), "{objects}");
    assert_eq!([walk("snmpwalk", "2c"), walk("snmpbulkwalk", "2c")], [&*objects; 2]);
    let set =
        ["-v", "2c", "-c", "dock", "-t", "20", &address.to_string(), "1.3.6.1.2.1.1.5.0", "s", "x"].map(str::to_owned);
    assert!(
        String::from_utf8_lossy(&Command::new("snmpset").args(set).output().unwrap().stderr).contains("notWritable")
    );
}

/// Without an agent, the backend waits for two answers in vain, and then reports nothing of the printer.
#[test]
#[ignore = "needs CUPS, and the right to listen on port 161"]
fn real_client_cups_reads_the_state_by_snmp() {
    let (printer, mut daemon) = (StandIn::on(), Daemon::new());
    out_of_paper(&printer);
    daemon.port.set_ip([127, 0, 0, 161].into());
    daemon.configure_one(&printer.polled("jscript"), &agent((daemon.port.ip(), 161).into(), ""));
    daemon.start();
    eventually("paper out", || daemon.send("\x1bs").starts_with("NP"));
    std::fs::write(daemon.path("job.zpl"), zpl("cups")).unwrap();
    let mut backend = crate::protocols::cups_command("socket", &format!("socket://{}", daemon.port), "1");
    std::fs::write(daemon.path("queue.ppd"), "*PPD-Adobe: \"4.3\"\n*ModelName: \"Labels\"\n").unwrap();
    backend.env("PPD", daemon.path("queue.ppd"));
    let log = String::from_utf8(backend.arg(daemon.path("job.zpl")).output().unwrap().stderr).unwrap();
    assert!(log.contains("hrDeviceDesc=\"labelbridge JScript") && log.contains("STATE: +media-empty"), "{log}");
    daemon.await_states(&["queued"]);
}

#[test]
#[ignore = "needs curl, openssl and tests/clients/requirements.txt"]
fn real_client_curl_and_zeep_over_tls() {
    let (printer, mut daemon, console) = (StandIn::on(), Daemon::new(), free_address());
    let tls = make_certificate(&daemon);
    let keys = format!("protocol = 'http'\nweb_password = 'pin'\n{tls}\n[web]\nlisten = '{console}'\n{tls}");
    daemon.configure_one(&printer.keys("zpl"), &keys);
    daemon.start();
    let curl = |options: &str, address: SocketAddr, path: &str| {
        let options = format!("-sS --noproxy * --cacert cert.pem -o answer -w %{{http_code}} {options}");
        text(tool(&daemon, "curl", &format!("{} https://{address}{path}", options.trim_end())))
    };
    assert_eq!(curl(&format!("-d {}", zpl("curl")), daemon.port, "/pstprnt"), "200");
    let logins =
        ["", "--digest -u admin:pun", "--basic -u admin:pin", "--anyauth -u admin:pin", "--digest -u admin:pin"];
    assert_eq!(
        logins.map(|login| curl(login, daemon.port, "/cgi-bin/bitmap?a=1")),
        ["401", "401", "200", "200", "200"]
    );
    assert!(std::fs::read(daemon.path("answer")).unwrap().starts_with(b"\x89PNG"));
    assert_eq!(curl("", console, "/api/v1/jobs/1"), "200");

    store_label(&daemon, "box", BOX);
    let arguments = format!("{CLIENTS}/soap.py https://{}/cgi-bin/soap/services.wsdl cert.pem pin", daemon.port);
    let seen: Value = serde_json::from_slice(&tool(&daemon, "python3", &arguments).stdout).unwrap();
    let expected = json!({
        "formats": [["box", "A box"]],
        "loaded": true,
        "objects": [["to", "text"]],
        "label": "box",
        "printed": true,
        "jobs": [["1", "finished"], ["order <7>", "finished"]],
        "fault": "soap:Client",
    });
    assert_eq!(seen, expected);
    printer.await_text("<zeep & co>");
}

#[test]
#[ignore = "needs tests/clients/requirements.txt"]
fn real_client_libraries_for_zebra_and_datamax() {
    let printer = StandIn::on();
    out_of_paper(&printer);
    let daemon = Daemon::with(&printer.polled("jscript"), "");
    eventually("paper out", || daemon.send("\x1bs").starts_with("NP"));
    let arguments = format!("{CLIENTS}/zebra.py {} {}", daemon.port.ip(), daemon.port.port());
    let seen: Value = serde_json::from_slice(&tool(&daemon, "python3", &arguments).stdout).unwrap();
    assert_eq!((&seen["errors"], seen["mac"].as_str().unwrap().len()), (&json!(["Media Out"]), 17));
    assert!(seen["meters"].as_str().unwrap().contains("TOTAL NONRESETTABLE"));

    let report = text(tool(&daemon, "datamax-dpl", &format!("detect --printer tcp://{}", daemon.port)));
    assert!(report.contains("answers the serial test") && report.contains("print width of 4.00 in"), "{report}");
}
