//! The file commands, and jobs that query databases.

use std::process::Command;

use serde_json::json;

use crate::rig::{BINARY, Daemon, json_lines, run, zpl};

fn stderr(output: &std::process::Output) -> String {
    String::from_utf8_lossy(&output.stderr).into_owned()
}

#[test]
fn inspect_merges_identical_labels_across_languages_of_one_stream() {
    let stream =
        format!("{0}{0}\nm m\nJ\nS l1;0,0,68,70,100\nB 9,9,0,code128,9,.3;B-17\nT 1,1,0,3,3;x[I]\nA\n", zpl("Bolt"));
    let expected = [
        json!({"size_mm": [50, 30], "copies": 2, "fields": [{"kind": "text", "text": "<Bolt>"}]}),
        json!({"size_mm": [100, 68], "copies": null, "fields": [{"kind": "barcode", "symbology": "code128", "data": "B-17"}]}),
    ];
    assert_eq!(json_lines(&run(&["inspect"], stream)), expected);
}

#[test]
fn errors_point_at_their_parameter_and_set_the_exit_code() {
    let output = run(&["check"], "m m\nJ\nT 5,9,0,20,5;x\nA 1\n");
    assert_eq!(output.status.code(), Some(1));
    assert!(stderr(&output).contains("3 | T 5,9,0,20,5;x\n  |         ^"), "{}", stderr(&output));
    assert_eq!(run(&["convert", "--to", "tpcl"], "").status.code(), Some(2));
}

#[test]
fn render_writes_a_picture_for_each_run_and_a_pdf_at_true_size() {
    let folder = tempfile::tempdir().unwrap();
    let (pictures, pdf) = (format!("{}/out/", folder.path().display()), folder.path().join("a.pdf"));
    let job = "m i\nJ\nS l1;0,0,1,1.1,2\nT .1,.5,0,3,.2;[SER:1,1,2]\nA 6\n";
    assert!(run(&["render", "-o", &pictures], job).status.success());
    assert_eq!(std::fs::read_dir(&pictures).unwrap().count(), 3);
    let older = std::fs::read_dir(pictures).unwrap().next().unwrap().unwrap().path();
    std::fs::write(&older, [0; 99_999]).unwrap();
    assert!(run(&["render", "-o", older.to_str().unwrap()], job).status.success());
    assert_eq!(std::fs::read(older).unwrap(), run(&["render"], job).stdout);
    assert!(run(&["render", "-o", pdf.to_str().unwrap()], job).status.success());
    let pdf = String::from_utf8_lossy(&std::fs::read(pdf).unwrap()).replace(".000", "").replace(".00", "");
    assert_eq!(pdf.matches("[0 0 144 72]").count(), 3, "{pdf}");
}

#[test]
fn a_configuration_is_checked_by_key_and_by_sense() {
    let daemon = Daemon::new();
    let complaint = |printer, port| {
        daemon.configure_one(printer, port);
        stderr(&daemon.command(&["check"]))
    };
    let printer = "uri = 'virtual:out'\nlanguage = 'zpl'";
    assert_eq!(complaint(printer, ""), "");
    assert!(complaint(printer, "pasthrough = true").contains("`pasthrough`"));
    assert!(complaint(printer, "passthrough = true").contains("needs a socket"));
    assert!(complaint("uri = 'ipp://x'\nlanguage = 'zpl'", "").contains("line 4"));
    assert!(complaint(printer, "[web]\nlisten = '0.0.0.0:8631'").contains("needs a token"));
}

#[test]
fn the_example_configurations_are_sound() {
    let examples: Vec<_> = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../config")).unwrap().collect();
    assert!(examples.len() >= 5);
    for example in examples
        .into_iter()
        .map(|example| example.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "toml"))
    {
        let output = Command::new(BINARY).args(["check", "--config"]).arg(example).output().unwrap();
        assert!(output.status.success(), "{}", stderr(&output));
    }
}

/// The text that a query gives, with `{K}` bound to `key`; or the error.
fn query(options: &[&str], extension: &str, key: &str, sql: &str) -> String {
    let job = format!("m m\nJ\nE {extension}\nT:K;0,0,0,3,3;{key}[I]\nT 5,9,0,3,3;=[SQL:{sql}]\nA 1\n");
    let output = run(&[&["inspect"], options].concat(), job);
    if output.status.success() {
        json_lines(&output)[0]["fields"][0]["text"].as_str().unwrap().to_owned()
    } else {
        stderr(&output)
    }
}

fn values_stay_values(options: &[&str], extension: &str) {
    let ask = |key, sql| query(options, extension, key, sql);
    assert_eq!(ask("", "CREATE TABLE parts (id INTEGER, name TEXT, price NUMERIC)"), "=");
    assert_eq!(ask("O'Neil; --", "INSERT INTO parts VALUES (7, '{K}', 1.25)"), "=");
    assert_eq!(ask("7", "SELECT * FROM parts WHERE id = {K}"), "=7\x1dO'Neil; --\x1d1.25");
    assert_eq!(ask("Nei", "SELECT id FROM parts WHERE name LIKE 'O''%{K}%'"), "=7");
    assert!(ask("' OR ''='", "SELECT id FROM parts WHERE name = '{K}'").contains("no-record"));
    for (key, sql, expected) in [
        ("13", "SELECT COUNT(*) FROM parts WHERE id * 2 > {K}", "=1"),
        ("0013.5", "SELECT COUNT(*) FROM parts WHERE id * 2 > {K}", "=1"),
        ("-3000000000", "SELECT COUNT(*) FROM parts WHERE id * 2 > {K}", "=1"),
        ("7", "SELECT COUNT(*) FROM parts WHERE name = {K}", "=0"),
        ("007", "SELECT '{K}', {K}", "=007\x1d7"),
        ("1 OR 1", "SELECT {K}", "=1 OR 1"),
        ("", "SELECT id AS t, 1 AS result, 2 AS value, 3 AS pair, 4 AS pair FROM parts", "=7\x1d1\x1d2\x1d3\x1d4"),
    ] {
        assert_eq!(ask(key, sql), expected, "{sql}");
    }
    assert_eq!(ask("", "DROP TABLE parts"), "=");
}

#[test]
fn sqlite_on_the_card_binds_values_and_reaches_no_other_file() {
    let card = tempfile::tempdir().unwrap();
    std::fs::create_dir(card.path().join("misc")).unwrap();
    std::fs::write(card.path().join("misc/parts.sqlite3"), "").unwrap();
    let options = ["--card", card.path().to_str().unwrap()];
    values_stay_values(&options, "SQLITE;parts");
    let outside = card.path().join("outside");
    for sql in [format!("ATTACH '{}' AS o", outside.display()), format!("VACUUM INTO '{}'", outside.display())] {
        assert!(query(&options, "SQLITE;parts", "", &sql).contains("error[database]") && !outside.exists());
    }
}

#[test]
fn an_address_that_is_not_mapped_is_never_dialled() {
    let server = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    server.set_nonblocking(true).unwrap();
    assert!(
        query(&[], &format!("SQL;{}", server.local_addr().unwrap()), "", "SELECT 1")
            .contains("no database is configured")
    );
    assert!(server.accept().is_err());
}

#[test]
#[ignore = "needs a PostgreSQL server, named by LABELBRIDGE_TEST_POSTGRES"]
fn real_client_postgresql() {
    let mapping = format!("192.0.2.1:1001={}", std::env::var("LABELBRIDGE_TEST_POSTGRES").unwrap());
    values_stay_values(&["--database", &mapping], "SQL;192.0.2.1:1001");
}

#[test]
fn a_warning_is_shown_ten_times_and_counted_every_time() {
    let output = run(&["check", "--to", "jscript"], "^XA^PW200^LL200^FO150,9^GB99,9,9^FS^XZ\n".repeat(25));
    let warnings = stderr(&output);
    assert_eq!((warnings.matches("warning[off-label]").count(), warnings.matches("not shown").count()), (10, 1));
    assert!(String::from_utf8_lossy(&output.stdout).contains("25 off-label"));
}

#[test]
fn the_help_of_each_command_begins_with_its_line_in_the_list() {
    let help = |arguments: &[&str]| String::from_utf8(run(arguments, "").stdout).unwrap();
    let list = help(&["--help"]);
    for command in ["serve", "convert", "render", "inspect", "check", "abc", "jobs", "status", "reload"] {
        let line = list.lines().find_map(|line| line.trim().strip_prefix(command)).unwrap();
        assert_eq!(help(&[command, "--help"]).lines().next(), Some(line.trim()));
    }
}

#[test]
fn hex_escapes_keep_their_code_page_in_a_file_with_a_byte_order_mark() {
    let fields = "^FH^FDStra_E1e^FS^FDStraße^FS^CI27^FH^FDStra_DFe^FS^CI28^FH^FDStra_C3_9Fe^FS";
    let label = json_lines(&run(&["inspect"], format!("\u{feff}^XA{fields}^XZ"))).remove(0);
    assert_eq!(Vec::from_iter(label["fields"].as_array().unwrap().iter().map(|field| &field["text"])), ["Straße"; 4]);
}
