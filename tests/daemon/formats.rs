//! Stored formats that XML, JSON and CSV fill, and the objects that a person imports.

use std::io::Write;

use crate::http_client::Client;
use crate::rig::{Daemon, connect, eventually, exchange, free_address, json_lines, run};
use crate::stand_in::StandIn;

const BIN: &str = "^XA^DFR:BIN.ZPL^FS^PW400^LL240^FO20,20^A0N,30^FN1^FDitem^FS^FO20,70^BCN,60,N^FN2\"lot\"^FS^XZ";
const PRINT: &str = "/api/v1/printers/p/formats/BIN.ZPL/print";

fn label(attributes: &str, item: &str) -> String {
    format!("<label {attributes}><variable name='item'>{item}</variable><variable name='lot'>L1</variable></label>")
}

fn oracle(labels: &[String]) -> String {
    format!(
        "<?xml version='1.0'?>\r\n<!DOCTYPE labels SYSTEM 'label.dtd'>\r\n<labels _FORMAT='BIN.ZPL'>\r\n{}</labels>",
        labels.join("\r\n")
    )
}

/// The first text of each label that a printer gets, once for each copy.
fn items(stream: &[u8]) -> Vec<String> {
    let labels = json_lines(&run(&["inspect", "--limit", "9999"], stream));
    let copies = |label: &serde_json::Value| {
        vec![label["fields"][0]["text"].as_str().unwrap().to_owned(); label["copies"].as_u64().unwrap() as usize]
    };
    labels.iter().flat_map(copies).collect()
}

fn await_items(printer: &StandIn, expected: &[&str]) {
    eventually(&format!("{expected:?}"), || items(&printer.bytes()).len() >= expected.len());
    assert_eq!(items(&printer.bytes()), expected);
}

fn with_console(printer: &str, port: &str) -> (Daemon, Client) {
    let web = free_address();
    (Daemon::with(printer, &format!("{port}\n[web]\nlisten = '{web}'")), Client(web))
}

#[test]
fn xml_prints_while_its_host_stays_and_a_zebra_gets_a_recall() {
    for language in ["zpl", "jscript"] {
        let printer = StandIn::on();
        let daemon = Daemon::with(&printer.keys(language), if language == "zpl" { "language = 'zpl'" } else { "" });
        daemon.send(BIN);
        let mut host = connect(daemon.port).unwrap();
        for byte in oracle(&[label("_QUANTITY='2'", "Nuts &amp; ^XZ~JA"), label("", "Größe")]).bytes() {
            host.write_all(&[byte]).unwrap();
        }
        await_items(&printer, &["Nuts & ^XZ~JA", "Nuts & ^XZ~JA", "Größe"]);
        host.write_all(b"^XA^PW400^LL240^FO20,20^A0N,30^FDplain^FS^XZ").unwrap();
        await_items(&printer, &["Nuts & ^XZ~JA", "Nuts & ^XZ~JA", "Größe", "plain"]);
        assert_eq!(printer.text().contains("^XFR:BIN.ZPL"), language == "zpl");
        assert!(!printer.text().contains("<label"));
    }
}

#[test]
fn a_label_whose_format_is_missing_is_kept_and_prints_once_that_is_imported() {
    for language in ["zpl", "jscript"] {
        let printer = StandIn::on();
        let daemon = Daemon::with(&printer.keys(language), "");
        daemon.send(BIN);
        daemon.send(oracle(&[
            label("", "one"),
            label("_FORMAT='LATE'", "two"),
            label("_FORMAT='LATE'", "three"),
            label("", "four"),
        ]));
        daemon.await_states(&["done", "incomplete"]);
        assert!(
            String::from_utf8_lossy(&daemon.command(&["jobs", "show", "2"]).stdout)
                .contains("line 5: error[missing-format]")
        );
        std::fs::write(daemon.path("late.zpl"), BIN.replace("^DFR:BIN.ZPL^FS", "")).unwrap();
        daemon.order(&format!("objects import p {}", daemon.path("late.zpl").display()));
        daemon.order("jobs retry 2");
        await_items(&printer, &["one", "four", "two", "three"]);
    }
}

#[test]
fn xml_chooses_only_among_the_printers_that_its_port_allows() {
    let (own, allowed, other) = (StandIn::on(), StandIn::on(), StandIn::on());
    let more =
        format!("[[printer]]\nname = 'q'\n{}\n[[printer]]\nname = 'r'\n{}", allowed.keys("jscript"), other.keys("zpl"));
    let daemon = Daemon::with(&own.keys("zpl"), &format!("printers = ['q']\n{more}"));
    let to = |printer: &str| label(&format!("_PRINTERNAME='{printer}'"), &format!("to {printer}."));
    daemon.send(BIN.to_owned() + &oracle(&[to("Q"), to("r"), to("p"), to("")]));
    await_items(&own, &["to p.", "to ."]);
    await_items(&allowed, &["to Q."]);
    assert!(other.bytes().is_empty() && daemon.jobs().iter().any(|job| job["labels_lost"] == 1));
}

#[test]
fn rows_print_whole_or_not_at_all_with_the_resolution_of_the_port_that_has_the_format() {
    let printer = StandIn::on();
    let (daemon, web) = with_console(&printer.keys("jscript"), "dpi = 300");
    daemon.send(BIN);
    let post = |kind: &str, body: &[u8]| web.send(&format!("POST {PRINT}"), &[&format!("Content-Type: {kind}")], body);
    post("text/csv", b"item;lot\r\na;1\r\nb;\r\n").refuses(422, r#"row 2: the field \"lot\" has no value"#);
    post("application/json", br#"[{"item": "a", "lot": 1}, {"lot": 1}]"#).refuses(422, "item");
    web.post(&PRINT.replace("BIN", "GONE"), "{}").refuses(404, "GONE.ZPL");
    assert_eq!(daemon.jobs().len(), 1);

    assert_eq!(post("text/csv; charset=windows-1252", b"LOT,Item,Copies\n7,Gr\xf6\xdfe,2\n").status, 201);
    assert_eq!(post("text/plain", br#"{"item": "[SER:1]", "lot": 7}"#).status, 201);
    await_items(&printer, &["Größe", "Größe", "[SER:1]"]);
    // 400 by 240 dots at 300 dpi.
    assert_eq!(web.post(&PRINT.replace("ZPL/print", "ZPL/picture"), r#"{"item": "x", "lot": "1"}"#).dots(), [400, 240]);
    assert!(printer.text().contains(",33.8"), "{}", printer.text());
    let fields = web.get("/api/v1/printers/p/formats/bin").json()["fields"].clone();
    assert_eq!((&fields[1]["name"], &fields[1]["barcode"]), (&"lot".into(), &true.into()));
}

#[test]
fn the_file_commands_fill_a_plain_format_from_a_sheet() {
    let folder = tempfile::tempdir().unwrap();
    let [format, rows] = ["bin.zpl", "rows.csv"].map(|name| folder.path().join(name).display().to_string());
    std::fs::write(&format, BIN.replace("^DFR:BIN.ZPL^FS", "")).unwrap();
    std::fs::write(&rows, "item,lot\nNut,1\nBolt,2\n").unwrap();
    let arguments = ["convert", &format, "--data", &rows, "--to", "jscript"];
    assert_eq!(items(&run(&arguments, "").stdout), ["Nut", "Bolt"]);
    std::fs::write(&rows, "item,lot\nNut,1\nBolt\n").unwrap();
    let refused = run(&arguments, "");
    assert!(!refused.status.success() && refused.stdout.is_empty());
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("rows.csv, line 3: row 2: the field \"lot\" has no value")
    );
}

fn listed(daemon: &Daemon) -> Vec<String> {
    let objects = json_lines(&daemon.command(&["objects", "list", "p", "--json"]));
    objects.iter().map(|object| object["name"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn imported_objects_serve_every_port_outlive_a_restart_and_are_removed_by_name() {
    let (printer, mut daemon, second) = (StandIn::on(), Daemon::new(), free_address());
    daemon.configure_one(&printer.keys("jscript"), &format!("[[port]]\nlisten = '{second}'\nprinter = 'p'\ndpi = 300"));
    let old = daemon.path("old");
    std::fs::create_dir(&old).unwrap();
    std::fs::write(
        old.join("capture.prn"),
        BIN.replace("^XZ", "^FO200,9^XGE:LOGO.PNG^FS^XZ^XA^FO9,9^FDno label^FS^XZ"),
    )
    .unwrap();
    std::fs::write(
        old.join("logo.png"),
        run(&["render", "--size", "16x8dots", "-o", "-"], "^XA^FO0,0^GB8,8,8^FS^XZ").stdout,
    )
    .unwrap();
    std::fs::write(old.join("items.csv"), "sku\n1\n").unwrap();
    daemon.order(&format!("objects import p {}", old.display()));
    daemon.start();
    assert_eq!(listed(&daemon), ["R:BIN.ZPL", "E:LOGO.PNG", "items.csv"]);
    for port in [daemon.port, second] {
        exchange(port, "^XA^XFR:BIN.ZPL^FS^FN1^FDrecalled^FS^FN2^FD1^FS^XZ").unwrap();
    }
    daemon.await_states(&["done", "done"]);
    await_items(&printer, &["recalled", "recalled"]);

    daemon.order("objects remove p bin logo ITEMS.csv");
    daemon.refuses("objects remove p bin", "nothing is stored as");
    daemon.kill();
    daemon.start();
    assert!(listed(&daemon).is_empty());
    assert_eq!(json_lines(&daemon.command(&["audit", "--json"])).len(), 6);
}

#[test]
fn a_zebra_gets_what_is_imported_for_it() {
    let printer = StandIn::on();
    let (_daemon, web) = with_console(&printer.keys("zpl"), "");
    assert_eq!(web.send("PUT /api/v1/printers/p/objects/old.zpl", &[], BIN).json()[0]["name"], "R:BIN.ZPL");
    printer.await_text("^DFR:BIN.ZPL");
    web.send("PUT /api/v1/printers/p/objects/label.zpl", &[], "^XA^FDx^FS^XZ").refuses(422, "stores no format");
    assert_eq!(web.send("DELETE /api/v1/printers/p/objects/R:BIN.ZPL", &[], "").status, 200);
    printer.await_text("^IDR:BIN.ZPL");
}

/// A second daemon stands in for the old printer. The crates' own tests have the directories of the manuals.
#[test]
fn objects_are_fetched_from_an_old_printer_which_keeps_its_fonts() {
    let old = Daemon::with("uri = 'virtual:out'\nlanguage = 'zpl'", "");
    old.send(format!("{BIN}~DGE:LOGO.GRF,2,1,FF81~DUE:ASIA.FNT,4,00010000"));
    old.send("M s LBL;Box\nm m\nJ\nS l1;0,0,30,33,50\nT:item;5,9,0,3,4;x\nA 1\nM s LBL\n");
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("jscript"), "");
    daemon.refuses(&format!("objects fetch p {} --from zpl", old.port), "not fetched: the font E:ASIA.FNT");
    daemon.order(&format!("objects fetch p socket://{} --from jscript", old.port));
    assert_eq!(listed(&daemon), ["Box.lbl", "R:BIN.ZPL", "E:LOGO.GRF"]);
    daemon.send(oracle(&[label("", "one"), label("_FORMAT='C:\\designs\\box.lwl'", "two")]));
    await_items(&printer, &["one", "two"]);
}
