//! abc programs.

use std::io::{Read, Write};
use std::net::TcpListener;

use rustix::process::Signal;
use tokio_serial::SerialPort;

use super::{labels, retry_failed, with_script};
use crate::rig::{Daemon, PATIENCE, connect, eventually, exchange, free_address, run, zpl};
use crate::stand_in::StandIn;

const LAYOUT: &str = r#"print "m m": print "J": print "S l1;0,0,30,33,60""#;

/// A label for each line, and an error for the line `bad`.
fn echo() -> String {
    format!(
        "do\nline input a$\nif (a$=\"bad\") error \"no good\"\nn=n+1\n{LAYOUT}\nprint \"T 5,9,0,3,5;<\",a$,n,\">\"\nprint \"A 1\"\nloop\n"
    )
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
