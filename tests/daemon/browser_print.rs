//! Zebra's Browser Print, as its own library calls it. `tests/browser` has a real client.

use serde_json::json;

use crate::http_client::Client;
use crate::rig::{Daemon, zpl};
use crate::stand_in::StandIn;

const SITE: &str = "Origin: https://erp.example";

#[test]
fn a_page_of_a_named_site_chooses_a_printer_asks_it_and_prints() {
    let (own, other) = (StandIn::on(), StandIn::on());
    let keys = "protocol = 'browser-print'\norigins = ['https://erp.example']\nprinters = ['q']";
    let daemon = Daemon::with(&own.keys("zpl"), &format!("{keys}\n[[printer]]\nname = 'q'\n{}", other.keys("zpl")));
    let agent = Client(daemon.port);
    let post = |path: &str, body: serde_json::Value| agent.send(&format!("POST {path}"), &[SITE], body.to_string());
    let listed = agent.send("GET /available", &[SITE], "");
    assert_eq!(listed.header("access-control-allow-origin"), "https://erp.example");
    let device = &listed.json()["printer"][1];
    assert_eq!(agent.send("GET /default?type=printer", &[SITE], "").json()["uid"], "p");
    assert_eq!(agent.send("OPTIONS /write", &[SITE], "").header("access-control-allow-private-network"), "true");

    post("/write", json!({"device": device, "data": "~HI"}));
    post("/write", json!({"device": device, "data": "~HQES"}));
    assert_eq!(post("/read", json!({"device": {"uid": "p"}})).text(), "");
    assert_eq!(&post("/read", json!({"device": device})).text()[70..71], "0");
    assert_eq!(post("/read", json!({"device": device})).text(), "");

    let stranger = agent.send(
        "POST /write",
        &["Origin: https://shop.example"],
        json!({"device": device, "data": zpl(0)}).to_string(),
    );
    assert_eq!(
        (stranger.status, post("/write", json!({"device": device, "url": "http://127.0.0.1:1/a"})).status),
        (403, 501)
    );
    assert_eq!(post("/write", json!({"device": {"uid": "r"}, "data": zpl(0)})).status, 404);
    assert_eq!(post("/write", json!({"device": device, "data": zpl(1)})).status, 200);
    let part =
        |name: &str, text: String| format!("--b\r\nContent-Disposition: form-data; name=\"{name}\"\r\n\r\n{text}\r\n");
    let form = part("json", json!({"device": device}).to_string()) + &part("blob", zpl(2)) + "--b--\r\n";
    assert_eq!(agent.send("POST /write", &[SITE, "Content-Type: multipart/form-data; boundary=b"], form).status, 200);
    other.await_marks(&["1", "2"]);
    assert!(own.bytes().is_empty());
}
