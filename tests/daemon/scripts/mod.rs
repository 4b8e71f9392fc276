//! Scripts, in the daemon and in the file commands.

mod abc;
mod examples;
mod hooks;

use serde_json::Value;

use crate::rig::{Daemon, eventually, json_lines, run};
use crate::stand_in::StandIn;

/// A cab printer behind a port with these keys, which may name the file `script`.
fn with_script(keys: &str, script: &str) -> (Daemon, StandIn) {
    let (mut daemon, printer) = (Daemon::new(), StandIn::on());
    std::fs::write(daemon.path("script"), script).unwrap();
    daemon.configure_one(&printer.keys("jscript"), keys);
    daemon.start();
    (daemon, printer)
}

/// Each label's copies, texts and barcode data.
fn labels(arguments: &[&str], input: impl AsRef<[u8]>) -> Vec<String> {
    let content = |field: &Value| {
        field["text"].as_str().or(field["data"].as_str()).or(field["kind"].as_str()).unwrap().to_owned()
    };
    let brief = |label: &Value| {
        let fields: Vec<String> = label["fields"].as_array().unwrap().iter().map(content).collect();
        format!("{} {}", label["copies"], fields.join("|"))
    };
    json_lines(&run(&[&["inspect"], arguments].concat(), input)).iter().map(brief).collect()
}

fn retry_failed(daemon: &Daemon) {
    eventually("a failed job", || daemon.jobs().iter().any(|job| job["state"] == "failed"));
    let job = daemon.jobs().into_iter().find(|job| job["state"] == "failed").unwrap();
    assert!(daemon.command(&["jobs", "retry", &job["id"].to_string()]).status.success());
}

#[test]
fn syntax_errors_name_their_file_and_line() {
    for (keys, script) in [("abc = 'script'", "print 1\nprint )"), ("hooks = ['script']", "x = 1\nx = = 2")] {
        let daemon = Daemon::new();
        std::fs::write(daemon.path("script"), script).unwrap();
        daemon.configure_one("uri = 'virtual:out'\nlanguage = 'zpl'", keys);
        let output = daemon.command(&["check"]);
        assert!(
            !output.status.success() && String::from_utf8_lossy(&output.stderr).contains("script:2: "),
            "{output:?}"
        );
    }
}
