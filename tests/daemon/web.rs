//! The HTTP API, through a real socket.

use std::net::SocketAddr;

use rustix::process::Signal;
use serde_json::{Value, json};

use crate::http_client::Client;
use crate::rig::{Daemon, connect, eventually, free_address, marks, run, zpl};
use crate::stand_in::StandIn;

const LABELARY: &str = "/v1/printers/8dpmm/labels/4x6";
const PROMPT: &str = "m m\nJ\nS l1;0,0,30,33,50\nT 5,10,0,3,4;<[?:Batch,,,M11]>\nA 1\n";

impl Client {
    fn prompt(self) -> Value {
        eventually("a prompt", || !self.get("prompts").json()[0].is_null());
        self.get("prompts").json()[0].take()
    }
}

/// A daemon in front of a printer named `p`. `more` follows the `listen` key of `[web]`.
fn site(language: &str, more: &str) -> (Daemon, StandIn, Client) {
    let (printer, address) = (StandIn::on(), free_address());
    (Daemon::with(&printer.keys(language), &format!("[web]\nlisten = '{address}'\n{more}")), printer, Client(address))
}

#[test]
fn a_job_is_found_shown_and_reprinted() {
    let (daemon, printer, web) = site("jscript", "");
    let job = "^XA^PW400^LL240\n^FO20,20^A0N,30^FD<needle>^FS\n^YY\n^XZ";
    daemon.send(job);
    daemon.send(zpl("hay"));
    daemon.await_states(&["done", "done"]);
    let found = web.get("jobs?search=NEEDLE").json();
    assert_eq!((found.as_array().unwrap().len(), &found[0]["id"]), (1, &json!(1)));
    assert_eq!(web.get("jobs/1/input").text(), job);
    assert!(printer.bytes().starts_with(&web.get("jobs/1/output").body));
    // 50 by 30 mm at 300 dpi.
    assert_eq!(web.get("jobs/1/picture").dots(), [591, 354]);

    let shown = web.get("jobs/1/comparison").json();
    let warning = shown["source"]["notes"].as_array().unwrap().iter().find(|note| note["kind"] == "warning").unwrap();
    assert_eq!((&warning["line"], &shown["source"]["rows"][2]["text"]), (&json!(3), &json!("^YY␊")));
    assert_eq!((&shown["translated"]["language"], &shown["caveat"]), (&json!("jscript"), &Value::Null));

    let before = printer.bytes();
    web.post("jobs/1/reprint", "").json();
    let again = [before, web.get("jobs/1/output").body].concat();
    eventually("the reprint", || printer.bytes() == again);
}

#[test]
fn a_jobs_pictures_are_turned_upright_on_request() {
    let (daemon, _printer, web) = site("zpl", "");
    daemon.send("^XA^PW400^LL240^FO20,20^A0N,30^FDlevel^FS^XZ");
    daemon.send("^XA^PW400^LL240^POI^FO20,20^A0N,30^FDlevel^FS^XZ");
    daemon.send("^XA^PW400^LL240^PON^FO20,20^A0R,30^FDsideways^FS^XZ");
    daemon.await_states(&["done", "done", "done"]);
    let level = web.get("jobs/1/picture").body;
    assert!(web.get("jobs/2/picture").body != level && web.get("jobs/2/picture?upright=true").body == level);
    assert_eq!(web.get("jobs/3/picture").dots(), [400, 240]);
    assert_eq!(web.get("jobs/3/picture?upright=true").dots(), [240, 400]);

    let shown = |path: &str| web.get(path).json()["translated"]["label"].take();
    assert_eq!(shown("jobs/2/comparison?upright=true")["png"], shown("jobs/1/comparison")["png"]);
    let turn = |label: Value| json!([label["size_mm"], label["turned"]]);
    assert_eq!(turn(shown("jobs/3/comparison")), json!([[50, 30], null]));
    assert_eq!(turn(shown("jobs/3/comparison?upright=true")), json!([[30, 50], 270]));
}

#[test]
fn a_paused_queue_keeps_its_jobs_to_be_cancelled_or_moved() {
    let other = StandIn::on();
    let (_daemon, printer, web) = site("zpl", &format!("[[printer]]\nname = 'other one'\n{}", other.keys("zpl")));
    assert_eq!(web.post("printers/p/pause", "").json()["state"], "paused");
    for text in ["cancelled", "moved", "kept"] {
        assert_eq!(web.post("printers/p/print", zpl(text)).status, 201);
    }
    let metrics = web.get("/metrics").text();
    for sample in ["queue_jobs{printer=\"p\"} 3", "printer_paused{printer=\"p\"} 1", "jobs_total 3"] {
        assert!(metrics.contains(&format!("\nlabelbridge_{sample}\n")), "{metrics}");
    }
    assert_eq!(web.post("jobs/1/cancel", "").json()["state"], "cancelled");
    web.post("jobs/1/cancel", "").refuses(409, "not waiting");
    assert_eq!(web.post("jobs/2/move", r#"{"printer": "other one"}"#).json()["printer"], "other one");
    other.await_marks(&["moved"]);
    assert_eq!(printer.text(), "");
    web.post("printers/p/resume", "").json();
    printer.await_marks(&["kept"]);
    assert_eq!(web.post("printers/other%20one/test", "").json()["jobs"][0]["warnings"], 0);
    other.await_text("12345678");
}

#[test]
fn a_prompt_waits_for_an_answer_that_fits() {
    let (_daemon, printer, web) = site("zpl", "");
    let printing = std::thread::spawn(move || web.post("printers/p/print?from=jscript", PROMPT).json());
    let first = web.prompt();
    assert_eq!((&first["question"], &first["printer"]), (&json!("Batch"), &json!("p")));
    let path = format!("prompts/{}", first["id"]);
    web.post(&path, "{}").refuses(400, "answer");
    assert_eq!(web.post(&path, r#"{"answer": "xy"}"#).status, 204);
    web.post(&path, r#"{"answer": "42"}"#).refuses(404, "no longer waits");
    let second = web.prompt();
    assert!(second["complaint"].as_str().unwrap().contains("mask"));
    web.post(&format!("prompts/{}", second["id"]), r#"{"answer": "42"}"#);
    assert_eq!(printing.join().unwrap()["jobs"][0]["summary"], "<42>");
    printer.await_text("^XZ");
    let shown = web.get("jobs/1/comparison").json();
    assert_eq!((&shown["source"]["label"]["fields"][0]["text"], &shown["caveat"]), (&json!("<42>"), &Value::Null));
    assert_eq!(web.get("prompts").json(), json!([]));
}

#[test]
fn looking_and_playing_leave_the_printers_memory_alone() {
    let (daemon, _printer, web) = site("jscript", "");
    let store = |text: &str| format!("^XA^DFE:KEPT.ZPL^FS^FO20,20^A0N,30^FD{text}^FS^XZ");
    let recall = "^XA^XFE:KEPT.ZPL^FS^XZ";
    daemon.send(store("old"));
    daemon.send(store("new"));
    daemon.send(recall);
    web.get("jobs/1/comparison").json();
    web.post("preview?printer=p", store("previewed")).json();
    let played = web.post("printers/p/print?isolated=true", store("played") + recall).json();
    assert_eq!(played["jobs"][0]["summary"], "played");
    assert_eq!(web.post("printers/p/print", recall).json()["jobs"][0]["summary"], "new");
}

#[test]
fn only_a_job_that_is_not_isolated_moves_a_counter_on_the_card() {
    let (_daemon, _printer, web) = site("zpl", "");
    let job = "m m\nJ\nS l1;0,0,30,33,50\nE TMP;COUNT\nT:last;0,0,0,3,3;[I][RTMP]\nT 5,10,0,3,4;[+:last,1][D:1,0][WTMP]\nA 1\n";
    let print = |query: &str| web.post(&format!("printers/p/print{query}"), job).json()["jobs"][0]["summary"].take();
    assert_eq!([print(""), print("")], ["1", "2"]);
    web.post("preview?printer=p", job).json();
    assert!(web.get("jobs/2/comparison").json()["caveat"].as_str().unwrap().contains("counter"));
    assert_eq!([print("?isolated=true"), print("")], ["1", "3"]);
}

#[test]
fn convert_and_render_give_what_the_commands_give() {
    let (_daemon, _printer, web) = site("zpl", "");
    let job = zpl("one") + &zpl("two");
    let converted = run(&["convert", "--to", "dpl", "--target-dpi", "300", "--mode", "native"], &job).stdout;
    assert_eq!(marks(&converted), ["one", "two"]);
    assert_eq!(web.post("convert?to=dpl&target_dpi=300&mode=native", &job).body, converted);
    assert_eq!(web.post("render?label=1", &job).body, run(&["render"], zpl("two")).stdout);
    assert!(web.send("POST /api/v1/render", &["Accept: application/pdf"], &job).text().contains("/Count 2/"));
    assert_eq!(web.post("inspect?answer=17", PROMPT).json()["labels"][0]["fields"][0]["text"], "<17>");
    let notes =
        web.post("preview?to=jscript", "^XA^PW812^LL400\n^FO20,20^B4N^FD49^FS^XZ").json()["source"]["notes"].take();
    assert_eq!((&notes[0]["kind"], &notes[0]["line"]), (&json!("bitmap"), &json!(2)));
}

#[test]
fn labelarys_route_takes_a_job_in_every_form() {
    let (_daemon, _printer, web) = site("zpl", "");
    let (job, path) = ("^XA^FO50,50^A0N,40^FD1+1 50%25/x?^FS^XZ", format!("POST {LABELARY}/0/"));
    let escaped = "%5EXA%5EFO50,50%5EA0N,40%5EFD1%2B1%2050%2525/x?%5EFS%5EXZ";
    let picture = run(&["render", "--size", "4x6in"], job).stdout;
    let form = ["Content-Type: application/x-www-form-urlencoded"];
    let part = format!("--b\r\nContent-Disposition: form-data; name=\"file\"\r\n\r\n{job}\r\n--b--\r\n");
    let replies = [
        web.send(&path, &[], job),
        web.send(&path, &form, job),
        web.send(&path, &form, format!("file={}", escaped.replace("%20", "+"))),
        web.send(&path, &["Content-Type: multipart/form-data; boundary=b"], part),
        web.post(&format!("{LABELARY}/0"), job),
        web.get(&format!("{LABELARY}/0/{escaped}")),
    ];
    for (index, reply) in replies.iter().enumerate() {
        assert!(reply.body == picture && reply.header("x-total-count") == "1", "{index}: {}", reply.head);
    }
    let turned = web.send("POST /v1/printers/12dpmm/labels/2x1/0/", &["X-Rotation: 90"], job);
    assert_eq!(turned.dots(), [305, 610]);
    assert_eq!(web.post("/v1/printers/6dpmm/labels/2.5x5/0/", job).dots(), [381, 762]);

    let three = zpl("a").replace("^XZ", "^PQ2^XZ") + &zpl("b");
    let pdf = |index: &str| web.send(&format!("POST {LABELARY}/{index}"), &["Accept: application/pdf"], &three);
    assert!(pdf("").text().contains("/Count 3/") && pdf("2/").text().contains("/Count 1/"));
    assert_eq!(pdf("2/").header("x-total-count"), "3");
    pdf("3/").refuses(404, "has 3");
}

#[test]
fn a_preview_is_shown_where_a_cab_printer_shows_it() {
    let (daemon, _printer, web) = site("zpl", "");
    web.get("/cgi-bin/bitmap").refuses(404, "no label");
    daemon.send("m m\nJ\nS l1;0,0,25.4,28,50.8\nT 5,10,0,3,4;look\nA [PREVIEW]\n");
    assert_eq!(web.get("/cgi-bin/bitmap").dots(), [600, 300]);
}

#[test]
fn a_bad_request_is_told_its_cause() {
    let (_daemon, _printer, web) = site("zpl", "[limits]\njob_bytes = 1000");
    let job = zpl("x");
    web.post("convert", &job).refuses(400, "name a language");
    web.post("convert?to=tpcl", &job).refuses(400, "to: expected");
    web.post("render?dpi=5", &job).refuses(400, "dpi: expected");
    web.post("render?colour=red", &job).refuses(400, "colour");
    web.post("render", "no job at all").refuses(422, "unknown-language");
    web.post("convert?to=zpl", "J\nS l1;0,0,30,33,50\nT 5,10,0,3,4;[SER:1]\nA\n").refuses(422, "1000 labels");
    web.send("POST /api/v1/render", &["Content-Length: 1001"], "").refuses(413, "job_bytes");
    web.send("POST /api/v1/render", &["Accept: text/csv"], &job).refuses(406, "Accept");
    web.post("/v1/printers/8dpi/labels/4x6/0/", &job).refuses(400, "density");
    web.post("/v1/printers/8dpmm/labels/4x600/0/", &job).refuses(400, "size");
    web.post("printers/q/print", &job).refuses(404, "no printer");
    web.post("printers/p/print?to=dpl", &job).refuses(400, "takes only");
    web.post("printers/p/print", "").refuses(400, "no job");
    web.post("printers/p/print", "no job at all").refuses(422, "not recognisable");
    web.get("jobs/9").refuses(404, "no job 9");
    web.get("jobs/first").refuses(400, "first");
    web.get("jobs?state=lost").refuses(400, "state");
    web.get("convert").refuses(405, "method");
    web.get("/nothing").refuses(404, "no such path");
}

#[test]
fn another_web_page_can_neither_read_nor_print() {
    let (daemon, _printer, web) = site("zpl", "");
    let print = |header: &str| web.send("POST /api/v1/printers/p/print", &[header], zpl("x"));
    for origin in ["http://other.example", "null", "http://127.0.0.1:1"] {
        print(&format!("Origin: {origin}")).refuses(403, "Origin");
    }
    for host in ["other.example", "localhost.other.example", "127.0.0.1.other.example:80"] {
        web.send("GET /api/v1/jobs", &[&format!("Host: {host}")], "").refuses(403, "Host");
    }
    web.send("GET /cgi-bin/bitmap", &["Sec-Fetch-Site: same-site"], "").refuses(403, "another site");
    assert_eq!(daemon.jobs().len(), 0);
    assert_eq!(print(&format!("Origin: http://{}", web.0)).status, 201);
    let page = web.send("GET /", &["Host: localhost:8631", "Sec-Fetch-Site: cross-site"], "");
    assert!(page.status == 200 && page.header("content-security-policy").starts_with("default-src 'none'"));
}

#[test]
fn a_token_guards_all_but_the_health_check() {
    let (_daemon, _printer, web) = site("zpl", "token = 'sesame'");
    for path in ["/", "/metrics", "jobs", "/cgi-bin/bitmap", &format!("{LABELARY}/0/x")] {
        web.get(path).refuses(401, "token");
    }
    assert!(web.get("/").header("www-authenticate").starts_with("Basic"));
    assert_eq!(web.get("/healthz").text(), "ok\n");
    let status = |header| web.send("GET /api/v1/jobs", &[header, "Host: labels.example"], "").status;
    let right = ["Authorization: Bearer sesame", "Authorization: Basic YW55OnNlc2FtZQ==", "X-API-Key: sesame"];
    assert_eq!(right.map(status), [200; 3]);
    assert_eq!(["Authorization: Bearer sesam", "Authorization: Bearer sesamee", "X-API-Key: "].map(status), [401; 3]);
}

#[test]
fn a_reload_moves_the_console_or_changes_nothing() {
    let (daemon, printer, web) = site("zpl", "");
    let reload = |address: SocketAddr, said: &str| {
        daemon.configure_one(&printer.keys("zpl"), &format!("[web]\nlisten = '{address}'\ntoken = 'sesame'"));
        daemon.signal(Signal::HUP);
        eventually(said, || daemon.log().contains(said));
    };
    reload(printer.address, "the old configuration stays");
    assert_eq!(web.get("jobs").status, 200);
    let moved = Client(free_address());
    reload(moved.0, "the configuration is reloaded");
    assert_eq!(moved.get("jobs").status, 401);
    eventually("the old address to close", || connect(web.0).is_err());
}

#[test]
fn labelarys_route_converts_by_accept() {
    let (_daemon, _printer, web) = site("zpl", "");
    let job = zpl("one") + &zpl("two").replace("^XZ", "^PQ2^XZ");
    let convert = |index: &str, headers: &[&str]| web.send(&format!("POST {LABELARY}/{index}"), headers, &job);
    let all = convert("", &["Accept: application/vnd.cab-jscript", "X-Target-Dpmm: 12"]);
    assert_eq!((all.header("content-type"), all.header("x-total-count")), ("application/jscript", "3"));
    assert!(marks(&all.body) == ["one", "two"] && all.text().contains("A 2"), "{}", all.text());
    let last = convert("2/", &["Accept: text/html, application/zpl"]);
    assert!(marks(&last.body) == ["two"] && !last.text().contains("^PQ2"), "{}", last.text());
    assert!(convert("0/", &["Accept: application/dpl"]).text().contains("\x02L"));
    convert("3/", &["Accept: application/dpl"]).refuses(404, "no label 3");
    convert("", &["Accept: application/tpcl"]).refuses(406, "dpl");
    let faulty = job.clone() + "^XA^XFR:GONE.ZPL^XZ";
    web.send(&format!("POST {LABELARY}/"), &["Accept: application/dpl"], faulty).refuses(422, "GONE");
}
