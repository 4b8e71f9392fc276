//! abc programs and Lua hooks, in the daemon and in the file commands; also every example.

use std::io::{Read, Write};
use std::net::TcpListener;

use label::{Bitmap, Resolution};
use rustix::process::Signal;
use serde_json::Value;
use tokio_serial::SerialPort;

use crate::rig::{Daemon, PATIENCE, connect, eventually, exchange, free_address, json_lines, run, zpl};
use crate::stand_in::StandIn;

const EXAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/examples");
const LAYOUT: &str = r#"print "m m": print "J": print "S l1;0,0,30,33,60""#;

/// A label for each line, and an error for the line `bad`.
fn echo() -> String {
    format!(
        "do\nline input a$\nif (a$=\"bad\") error \"no good\"\nn=n+1\n{LAYOUT}\nprint \"T 5,9,0,3,5;<\",a$,n,\">\"\nprint \"A 1\"\nloop\n"
    )
}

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

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("{EXAMPLES}/{name}")).unwrap()
}

fn retry_failed(daemon: &Daemon) {
    eventually("a failed job", || daemon.jobs().iter().any(|job| job["state"] == "failed"));
    let job = daemon.jobs().into_iter().find(|job| job["state"] == "failed").unwrap();
    assert!(daemon.command(&["jobs", "retry", &job["id"].to_string()]).status.success());
}

fn reload(daemon: &Daemon) {
    let reloads = || daemon.log().matches("is reloaded").count();
    let before = reloads();
    daemon.signal(Signal::HUP);
    eventually("the reload", || reloads() > before);
}

#[test]
fn a_reload_restarts_a_resident_program_only_if_it_has_changed() {
    let (daemon, printer) = with_script("abc = 'script'", &echo());
    daemon.send("a\n");
    reload(&daemon);
    daemon.send("b\n");
    std::fs::write(daemon.path("script"), echo().replace("n+1", "n+10")).unwrap();
    reload(&daemon);
    daemon.send("c\n");
    printer.await_marks(&["a1", "b2", "c10"]);
}

#[test]
fn the_program_of_the_default_label_reads_every_port_and_survives_reloads() {
    let (mut daemon, old, new, second) = (Daemon::new(), StandIn::on(), StandIn::on(), free_address());
    let folder = daemon.path("state/cards/p/labels");
    std::fs::create_dir_all(&folder).unwrap();
    std::fs::write(folder.join("DEFAULT.LBL"), format!("<ABC>\n{}</ABC>\n", echo())).unwrap();
    let native = |printer: &StandIn| printer.keys("zpl") + "\nmode = 'native'";
    let port = format!("[[port]]\nlisten = '{second}'\nprinter = 'p'");
    daemon.configure_one(&native(&old), "");
    daemon.start();
    eventually("the program", || daemon.send("\x1ba").starts_with('R'));
    daemon.send("a\n");
    daemon.configure_one(&native(&old), &port);
    reload(&daemon);
    exchange(second, "b\n").unwrap();
    old.await_marks(&["a1", "b2"]);
    eventually("the jobs to be done", || daemon.jobs().iter().all(|job| job["state"] == "done"));
    daemon.configure_one(&native(&new), &port);
    reload(&daemon);
    daemon.send("c\n");
    new.await_marks(&["c1"]);
    daemon.send("\x1bt");
    exchange(second, zpl("plain")).unwrap();
    new.await_marks(&["c1", "plain"]);
}

#[test]
fn esc_t_stops_a_program_that_polls() {
    let daemon = Daemon::with("uri = 'virtual:out'\nlanguage = 'zpl'", "");
    for look in ["peek(#0)", "peek(\"direction\")", "mousex"] {
        daemon.send(format!("<ABC>\ndo:x={look}:loop\n</ABC>\n"));
        assert!(daemon.send("\x1ba").starts_with('R'), "{look}");
        daemon.send("\x1bt");
        assert_eq!(daemon.send("\x1ba"), "I00000", "{look}");
    }
}

#[test]
fn a_program_passes_jscripts_answers_to_a_serial_line() {
    let (mut ours, mut theirs) = serialport::TTYPort::pair().unwrap();
    ours.set_timeout(PATIENCE).unwrap();
    theirs.set_exclusive(false).unwrap();
    let program = "open 3,\"/dev/rs422\",\"r\":open 4,\"/dev/rs422\",\"w\":open 5,\"/dev/jscript\",\"r\"\n\
                   print #4 \"?\";:line input #3 time_set$\n\
                   print \"s \",time_set$:print \"q t\"\n\
                   line input #5 answer$:print #4 \"=\",left$(answer$,8):line input rest$";
    let keys = format!("abc = 'script'\ndevices = {{ rs422 = 'serial:{}?baud=9600' }}", theirs.name().unwrap());
    let (_daemon, _printer) = with_script(&keys, program);
    let mut heard = [0; 11];
    ours.read_exact(&mut heard[..1]).unwrap();
    ours.write_all(b"310405060000\r\n").unwrap();
    ours.read_exact(&mut heard[1..]).unwrap();
    assert_eq!(&heard, b"?=31040506\n");
}

#[test]
fn a_resident_program_keeps_its_state_and_its_labels_survive_a_kill() {
    let (mut daemon, printer) = (Daemon::new(), StandIn::off());
    std::fs::write(daemon.path("script"), echo()).unwrap();
    daemon.configure_one(&printer.keys("jscript"), "abc = 'script'");
    daemon.start();
    for bytes in ["a\r\nb", "c\r\n", "d\r"] {
        daemon.send(bytes);
    }
    daemon.kill();
    daemon.start();
    printer.switch_on().await_marks(&["a1", "bc2", "d3"]);
}

#[test]
fn hosts_that_send_to_one_program_take_turns_and_hear_their_own_answers() {
    let program = "open 1,\"/dev/rawip\",\"w\":do:line input a$:line input b$:print #1 a$,b$:loop";
    let (daemon, _printer) = with_script("abc = 'script'", program);
    let mut first = connect(daemon.port).unwrap();
    first.write_all(b"<\n>\n").unwrap();
    first.read_exact(&mut [0; 3]).unwrap();
    // More than one read takes, so the other host's bytes arrive in the middle.
    let (line, mut heard) = ("a".repeat(3 << 20), vec![0; (3 << 20) + 5]);
    std::thread::scope(|scope| {
        first.write_all(format!("1\n{}", &line[..1 << 20]).as_bytes()).unwrap();
        let second = scope.spawn(|| daemon.send("x\ny\n"));
        first.write_all(format!("{}\n2\n3\n", &line[1 << 20..]).as_bytes()).unwrap();
        first.read_exact(&mut heard).unwrap();
        assert_eq!(second.join().unwrap(), "xy\n");
    });
    assert!(heard == format!("1{line}\n23\n").as_bytes());
}

#[test]
fn an_esc_command_that_arrives_in_pieces_does_not_reach_the_program() {
    let (daemon, printer) = with_script("abc = 'script'", &echo());
    let mut host = connect(daemon.port).unwrap();
    host.write_all(b"a\x1b").unwrap();
    std::thread::sleep(std::time::Duration::from_millis(10));
    host.write_all(b"sb\n").unwrap();
    host.read_exact(&mut [0; 9]).unwrap();
    printer.await_marks(&["ab1"]);
}

#[test]
fn what_a_program_prints_is_unicode_under_any_code_page() {
    let job = format!("\x1boIBM850;\n<ABC>\n{LAYOUT}\nprint \"T 5,9,0,3,5;\",chr$(246):print \"A 1\"\n</ABC>\n");
    assert_eq!(labels(&[], &job), ["1 ö"]);
    let (daemon, printer) = with_script("hooks = ['script']", "");
    daemon.send(job);
    printer.await_text(";[U:$F6]\r");
}

#[test]
fn a_program_steps_through_the_signals_of_a_label_on_demand() {
    let program = format!(
        "<ABC>\n{LAYOUT}:print \"O J\":print \"P\":print \"T 5,9,0,3,5;<x>\":print \"A 1\"\n\
         for i=1 to 2\nawait(2,\"Y\"):poke \"io.xin\",\"START\":await(6,\"Y\"):poke \"io.xin\",\"LBLREM\":await(6,\"N\")\n\
         repeat until (peek(\"direction\")=-1):repeat until (peek(\"direction\")=0)\n\
         if (i=1) poke \"io.xin\",\"REPRINT\"\nnext\n\
         sub await(n,a$):repeat until (mid$(peek$(\"io.xout\"),n,1)=a$):end sub\n</ABC>\n"
    );
    assert_eq!(labels(&[], &program), ["2 <x>"]);
    let (daemon, printer) = with_script("hooks = ['script']", "");
    daemon.send(&program);
    printer.await_text("A 1\r\n");
    eventually("the program's end", || daemon.send("\x1ba") == "I00000");
    std::fs::write(daemon.path("cycle.abc"), program).unwrap();
    assert!(run(&["abc", daemon.path("cycle.abc").to_str().unwrap()], "").status.success());
}

#[test]
fn a_failing_resident_program_loses_one_line_and_keeps_it() {
    let (mut daemon, printer) = with_script("abc = 'script'", &echo());
    daemon.send("a\nbad\nb\n");
    printer.await_marks(&["a1", "b1"]);
    // A pause in the program's output may start another job.
    eventually("one failed job, and the rest done", || {
        daemon.jobs().iter().map(|job| &job["state"]).filter(|state| *state != "done").eq(&["failed"])
    });
    assert!(daemon.log().contains("script:3: no good"));
    daemon.kill();
    std::fs::write(daemon.path("script"), echo().replace("bad", "worse")).unwrap();
    daemon.start();
    retry_failed(&daemon);
    printer.await_marks(&["a1", "b1", "bad1"]);
}

#[test]
fn a_program_in_a_stream_runs_until_esc_t() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nmode = 'native'"), "");
    daemon.send(format!("<ABC>\n{}</ABC>\na\n", echo()));
    daemon.send("b\n");
    printer.await_marks(&["a1", "b2"]);
    assert_eq!(daemon.send("\x1ba"), "R00002");
    daemon.send("\x1bt");
    assert_eq!(daemon.send("\x1ba"), "I00000");
    daemon.send(format!("<ABC>\n{LAYOUT}\nprint \"T:x;5,9,0,3,5;<own>\":print \"A 1\"\n</ABC>\nR x;<after>\nA 1\n"));
    printer.await_marks(&["a1", "b2", "own", "after"]);
    daemon.send("<ABC>\nprint 1+\n</ABC>\n");
    assert!(daemon.send("\x1ba").starts_with('S') && daemon.log().contains("<ABC>:1: expected a value"));
}

#[test]
fn an_endless_program_fails_its_job_and_frees_the_port() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nmode = 'native'"), "[limits]\nscript_seconds = 1");
    daemon.send("<ABC>\ndo:loop\n</ABC>\n");
    assert!(daemon.log().contains("without input"));
    daemon.send(zpl("next"));
    printer.await_marks(&["next"]);
}

#[test]
fn a_program_answers_for_a_field() {
    let job = "<ABC>\ndo:jput \"<\"+upper$(jget$)+\">\":loop\n</ABC>\nm m\nJ\nS l1;0,0,30,33,60\nT 5,9,0,3,5;[ABC:bolt]\nA 1\n";
    assert_eq!(labels(&[], job), ["1 <BOLT>"]);
    let printer = StandIn::on();
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nmode = 'native'"), "");
    daemon.send(job);
    printer.await_marks(&["BOLT"]);
    let mut other = connect(daemon.port).unwrap();
    other.write_all(b"\x1ba").unwrap();
    other.read_exact(&mut [0; 6]).unwrap();
    for _ in 0..50 {
        assert_eq!(daemon.send("\x1ba"), "R00001");
    }
}

#[test]
fn dump_mode_shows_what_a_program_prints() {
    let job = "a\n<ABC>\nprint \"J \",6*7\n</ABC>\n";
    assert_eq!(labels(&[], job), ["1 J 42"]);
    let printer = StandIn::on();
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nmode = 'native'"), "");
    daemon.send(job);
    printer.await_text("J 42");
    let output = run(&["check"], "a\n<ABC>\n' first\nerror \"second\"\n</ABC>\n");
    assert!(String::from_utf8_lossy(&output.stderr).contains("<ABC>:2: second"), "{output:?}");
}

#[test]
fn the_window_goes_to_jscript_and_comes_back() {
    let job = format!(
        "<ABC>\nopen window 40,20:fill rect 2,2 to 9,9:window transfer to \"w\":clear window:window transfer from \"w\"\n\
         w=peek(\"imagewidth:w\"):s$=peek$(\"status\")\n{LAYOUT}\nprint \"I 1,1,0;w\":print \"T 5,9,0,3,5;\",w,left$(s$,2):print \"A 1\"\n</ABC>"
    );
    assert_eq!(labels(&[], &job), ["1 image|40Y-"]);
    let printer = StandIn::on();
    let daemon = Daemon::with(&(printer.keys("zpl") + "\nmode = 'native'"), "");
    daemon.send(job);
    printer.await_text("40Y-");
}

#[test]
fn devices_lead_to_what_the_port_names_or_else_to_the_host() {
    let scale = TcpListener::bind(free_address()).unwrap();
    let program = "open 1,\"/DEV/RS232:9600\",\"r\":open 2,\"/dev/rawip\",\"w\"\n\
                   do:line input a$:print #1 a$:line input #1 b$:print #2 b$:loop";
    let keys = format!("abc = 'script'\ndevices = {{ rs232 = 'socket://{}' }}", scale.local_addr().unwrap());
    let (daemon, _printer) = with_script(&keys, program);
    let (mut host, mut scale, mut heard) = (connect(daemon.port).unwrap(), scale.accept().unwrap().0, [0; 3]);
    host.write_all(b"SI\r\n").unwrap();
    scale.read_exact(&mut heard).unwrap();
    assert_eq!(&heard, b"SI\n");
    scale.write_all(b"42\r\n").unwrap();
    host.read_exact(&mut heard).unwrap();
    assert_eq!(&heard, b"42\n");
}

#[test]
fn hooks_run_for_the_printers_own_language_and_a_failure_prints_nothing() {
    let hook = "function on_data(bytes) return bytes:gsub('<', '<x') end\n\
                function on_label(label)\n assert(label.fields[1].text ~= '<xbad>', 'refused')\n label.copies = 4 end";
    let (mut daemon, printer) = with_script("hooks = ['script']", hook);
    let job = |text| format!("m m\nJ\nS l1;0,0,30,33,60\nT 5,9,0,3,5;<{text}>\nA 1\n");
    daemon.send(job("bad"));
    daemon.send(job("good"));
    daemon.await_states(&["failed", "done"]);
    printer.await_marks(&["xgood"]);
    assert!(printer.text().contains("A 4") && daemon.log().contains("script:3: refused"));
    daemon.kill();
    std::fs::write(daemon.path("script"), hook.replace("bad", "worse")).unwrap();
    daemon.start();
    retry_failed(&daemon);
    printer.await_marks(&["xgood", "xbad"]);
}

#[test]
fn input_that_on_data_fails_on_is_kept() {
    let (mut daemon, printer) = with_script("hooks = ['script']", "function on_data() error('not yet') end");
    daemon.send(zpl("kept"));
    daemon.await_states(&["failed"]);
    daemon.kill();
    std::fs::write(daemon.path("script"), "").unwrap();
    daemon.start();
    retry_failed(&daemon);
    printer.await_marks(&["kept"]);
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

#[test]
fn the_abc_command_exits_with_the_programs_code() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.abc");
    for (program, code, printed) in [("line input a$:print a$:exit 7", 7, "hi\n"), ("print 1:error \"x\"", 1, "1\n")] {
        std::fs::write(&file, program).unwrap();
        let output = run(&["abc", file.to_str().unwrap()], "hi\r\n");
        assert_eq!((output.status.code(), &output.stdout[..]), (Some(code), printed.as_bytes()));
    }
}

#[test]
fn a_program_file_may_be_utf_16() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("a.abc");
    std::fs::write(&file, "\u{feff}print \"ö\"".encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>()).unwrap();
    assert_eq!(run(&["abc", file.to_str().unwrap()], "").stdout, "ö\n".as_bytes());
}

#[test]
fn example_scale() {
    let readings = "US,GS,+  12.001 kg\r\nST,GS,+  12.345 kg\r\nST,GS,-   0.100 kg\r\nnoise\r\n";
    assert_eq!(labels(&[], example("scale.abc") + readings), ["1 12.345 kg|012345"]);
}

#[test]
fn example_legacy() {
    let stream = "ITEM=Bolt [DATE]\r\nLOT=A=17\r\nPRINT=2\r\nLOT=9\r\nITEM=Nut\r\nPRINT=\r\n";
    assert_eq!(labels(&[], example("legacy.abc") + stream), ["2 Bolt [DATE]|A=17", "1 Nut|9"]);
}

#[test]
fn example_csv() {
    let hook = ["--hook", &format!("{EXAMPLES}/csv.lua")];
    let lines = "\u{feff}B-17,\"Bolt 5\"\", ^XZ\",3\r\n42,Größe";
    assert_eq!(labels(&hook, lines), ["3 Bolt 5\", ^XZ|B-17", "1 Größe|42"]);
    assert_eq!(labels(&hook, b"7,Gr\xf6\xdfe,\n"), ["1 Größe|7"]);
}

#[test]
fn example_stamp() {
    let card = tempfile::tempdir().unwrap();
    let logo = raster::encode_png(&Bitmap::from_fn(8, 8, |x, y| x > y), Resolution::DPI_203).unwrap();
    std::fs::create_dir(card.path().join("images")).unwrap();
    std::fs::write(card.path().join("images/logo.png"), logo).unwrap();
    let hook = format!("{EXAMPLES}/stamp.lua");
    let arguments = ["--hook", &hook, "--card", card.path().to_str().unwrap(), "--clock", "2026-03-05T14:07:09"];
    for number in 1..=2 {
        assert_eq!(labels(&arguments, zpl("a")), [format!("1 <a>|image|2026-03-05 no. {number}")]);
    }
}

#[test]
fn example_route() {
    let express = StandIn::on();
    let keys = format!("hooks = ['script']\n[[printer]]\nname = 'express'\n{}", express.keys("zpl"));
    let (daemon, printer) = with_script(&keys, &example("route.lua"));
    daemon.send([zpl("a"), zpl("EXPRESS b"), zpl("VOID"), zpl("c")].concat());
    printer.await_marks(&["a", "c"]);
    express.await_marks(&["EXPRESS b"]);
    daemon.send("m m\nJ\nT 5,9,0,20,5;x\nA 1\n");
    assert!(daemon.log().contains("hook: a job from 127.0.0.1 has failed"));
}

#[test]
fn example_repair() {
    let (daemon, printer) = with_script("hooks = ['script']", &example("repair.lua"));
    let mut host = connect(daemon.port).unwrap();
    host.write_all(format!("{}^XA^FO9,9^A0N,30^FD<b>^FS^PQ,", zpl("a")).as_bytes()).unwrap();
    printer.await_marks(&["a"]);
    host.write_all(b"3^XZ").unwrap();
    printer.await_text("A 3");
}
