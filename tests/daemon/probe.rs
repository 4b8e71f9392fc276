//! `labelbridge probe`, against printers that answer as their manuals say.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpListener;
use std::process::Output;
use std::sync::atomic::{AtomicBool, Ordering};

use serialport::{SerialPort, TTYPort};

use crate::rig::{connect, free_address, run};

/// Each query, and its answer.
type Answers<'a> = &'a [(&'a str, &'a str)];

const CAB: Answers = &[
    ("\x1bs", "Y-000000N"),
    ("\x1bz", "NNNNNNNNNNNNN\r"),
    ("\x1bl", "Y0071"),
    ("q v\r", "3.37 Jul 10, 2014 (A4+/300)\r"),
];
const DATAMAX: Answers =
    &[("\x01A", "NNNNNNNN\r"), ("\x01E", "0000\r"), ("\x02KQ", "VER: I4208, 08.04\rLABEL SIZE: 0410:0012:IN\r")];
const ZEBRA: Answers = &[
    (
        "~HS",
        "\x02030,0,0,1218,000,0,0,0,000,0,0,0\x03\r\n\x02000,0,0,0,0,2,6,0,00000000,1,000\x03\r\n\x021234,0\x03\r\n",
    ),
    ("~HI", "\x02ZT410-200dpi,V75.20.01Z,8,8176KB\x03\r\n"),
    ("^HH", "\x02  1218                LABEL LENGTH\r\n  832 8/MM FULL       RESOLUTION\r\n\x03"),
];
const ELTRON: Answers = &[("\n^ee\n", "00\r\n"), ("\nUQ\n", "UKQ1935HLU V4.29\r\nI8,0,001 rY\r\nq832 Q1022,029\r\n")];
const TSC: Answers = &[("\x1b!?", "\0"), ("~!T", "TTP-244 \"Pro\"\r")];

/// Answers until the line is closed or `is_over` holds, and gives all that it has received.
fn serve(line: &mut (impl Read + Write), answers: Answers, is_over: impl Fn() -> bool) -> String {
    let mut received = String::new();
    let mut byte = [0];
    loop {
        match line.read(&mut byte) {
            Ok(1) => received.push(byte[0].into()),
            Err(error) if error.kind() == ErrorKind::TimedOut && !is_over() => continue,
            _ => return received,
        }
        for (_, answer) in answers.iter().filter(|(query, _)| received.ends_with(query)) {
            line.write_all(answer.as_bytes()).unwrap();
        }
    }
}

/// The printer takes one connection at a time.
fn over_tcp(answers: Answers) -> (Output, String) {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    std::thread::scope(|scope| {
        let printer = scope.spawn(|| {
            let received = listener.incoming().map(|host| serve(&mut host.unwrap(), answers, || true));
            received.take_while(|text| !text.is_empty()).collect()
        });
        let output = run(&["probe", &format!("socket://{address}")], "");
        drop(connect(address));
        (output, printer.join().unwrap())
    })
}

fn over_a_terminal(uri: &str, answers: Answers) -> (Output, String) {
    let (mut ours, mut theirs) = TTYPort::pair().unwrap();
    theirs.set_exclusive(false).unwrap();
    // It is left from an earlier sender, and would pass for a cab's answer.
    ours.write_all(b"Y-000000NNNNNNNNNNNNNN\r").unwrap();
    let is_over = AtomicBool::new(false);
    std::thread::scope(|scope| {
        let printer = scope.spawn(|| serve(&mut ours, answers, || is_over.load(Ordering::SeqCst)));
        let output = run(&["probe", &uri.replace("DEVICE", &theirs.name().unwrap())], "");
        is_over.store(true, Ordering::SeqCst);
        (output, printer.join().unwrap())
    })
}

/// The output is a configuration that `check` accepts, and has each of these at the end of a line.
#[track_caller]
fn assert_configures(output: &Output, parts: &[&str]) {
    let text = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success(), "{output:?}");
    for part in parts.iter().chain(&["\n# dpi = 203"]) {
        assert!(text.contains(&format!("{part}\n")), "{part} is not in\n{text}");
    }
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &output.stdout).unwrap();
    let checked = run(&["check", "--config", file.path().to_str().unwrap()], "");
    assert!(String::from_utf8_lossy(&checked.stdout).contains("1 printer, 1 port, no errors"), "{checked:?}");
}

#[test]
fn a_cab_hears_nothing_but_jscript() {
    let (output, received) = over_tcp(CAB);
    let keys = ["\ndpi = 300", "\nhead_width = \"105.6mm\"", "\n# size = \"WIDTHx68mm\"", "\ncondensed_font = false"];
    assert_configures(&output, &[&keys[..], &["\nlanguage = \"jscript\"", "\"A4+/300\"."]].concat());
    assert_eq!(received, ";\x1bs\x1bz\r\n\x1blq v\r\n");
}

#[test]
fn a_zebra_tells_all_but_the_width_of_its_labels() {
    let keys = ["\nlanguage = \"zpl\"", "\ndpi = 203", "\nhead_width = \"104mm\"", "\n# size = \"WIDTHx152.25mm\""];
    assert_configures(&over_tcp(ZEBRA).0, &keys);
}

#[test]
fn a_datamax_on_a_serial_line_keeps_the_lines_settings() {
    let (output, received) = over_a_terminal("serial:DEVICE?baud=19200&stop=2", DATAMAX);
    let keys = ["?baud=19200&stop=2\"", "\nlanguage = \"dpl\"", "\n# dpi = DPI", "\nhead_width = \"104.14mm\""];
    assert_configures(&output, &keys);
    assert!(!received.contains(['^', '~']), "{received:?}");
}

#[test]
fn a_tsc_on_a_device_tells_only_its_model() {
    let (output, received) = over_a_terminal("file:DEVICE", TSC);
    let unknown = ["\n# dpi = DPI", "\n# head_width = \"WIDTHmm\"", "\n# size = \"WIDTHxLENGTHmm\""];
    assert_configures(&output, &[&unknown[..], &["\nlanguage = \"tspl\"", r#""TTP-244 \"Pro\""."#]].concat());
    assert_eq!(received, ";\x1bs\x1bz\r\n;\x1b!?\r\n~!T\r\n");
}

#[test]
fn an_epl_printer_hears_comments_first_and_tells_its_length_in_dots() {
    let (output, received) = over_tcp(ELTRON);
    assert_configures(&output, &["\nlanguage = \"epl\"", "\n# dpi = DPI", "\n# size = \"WIDTHx1022dots\""]);
    let commands: Vec<&str> = received.lines().filter(|line| !line.is_empty() && !line.starts_with(';')).collect();
    assert_eq!(commands, ["^ee", "UQ"]);
}

#[test]
fn an_intermec_a_sato_and_a_mobile_printer_are_told_apart() {
    const INTERMEC: Answers = &[("\x05", "\x11"), ("\x02\x1bQ\x03", "0,0\r\n"), ("\x02\x1bH\x03", "832,5.0\r\n")];
    const SATO: Answers = &[("\x05", "\0\0\0\x1b\x02  A000000                \x03")];
    const MOBILE: Answers = &[("\x1bh", "\x10"), ("\x1bv", "QLn320 V68.19\0")];
    let makes: [(Answers, &[&str]); 3] = [
        (INTERMEC, &["\nlanguage = \"ipl\"", "\ndpi = 203"]),
        (SATO, &["\nlanguage = \"sbpl\""]),
        (MOBILE, &["\nlanguage = \"cpcl\"", "\"QLn320\"."]),
    ];
    std::thread::scope(|scope| {
        for (answers, keys) in makes {
            scope.spawn(move || assert_configures(&over_tcp(answers).0, keys));
        }
    });
}

#[track_caller]
fn assert_fails(output: &Output, words: &[&str]) {
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!((output.status.code(), &output.stdout[..]), (Some(1), &b""[..]), "{message}");
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn without_an_answer_it_lists_its_questions() {
    let (output, _) = over_tcp(&[("^ee", "what?\x1b")]);
    assert_fails(&output, &["JScript  ;\\x1bs", "TSPL", "DPL", "ZPL      ;~HQES~HS", "^ee", "status: what?\\x1b"]);
}

#[test]
fn a_cab_that_serves_another_host_finds_only_comments_afterwards() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let output = run(&["probe", &format!("socket://{}", listener.local_addr().unwrap())], "");
    assert_fails(&output, &["serving another host", "--language epl"]);
    let waiting = serve(&mut listener.accept().unwrap().0, &[], || true);
    assert!(waiting.ends_with('\n') && waiting.lines().all(|line| line.starts_with(';')), "{waiting:?}");
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err());
}

#[test]
fn it_says_why_an_address_cannot_answer_and_leaves_it_alone() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out").display().to_string();
    for (uri, cause) in [
        (format!("lpd://{}/lp", free_address()), "LPD carries no answers"),
        (format!("virtual:{path}"), "nobody to ask"),
        (format!("file:{path}"), "only a device"),
        (format!("serial:{path}"), "cannot reach the printer"),
        (format!("socket://{}", free_address()), "cannot reach the printer"),
    ] {
        assert_fails(&run(&["probe", &uri], ""), &[&uri, cause]);
    }
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn several_printers_are_named_apart_and_one_that_is_off_costs_no_other() {
    let listeners = [CAB, CAB].map(|answers| (TcpListener::bind("127.0.0.1:0").unwrap(), answers));
    let [one, other] = listeners.each_ref().map(|(listener, _)| listener.local_addr().unwrap());
    let output = std::thread::scope(|scope| {
        for (listener, answers) in &listeners {
            scope.spawn(|| serve(&mut listener.accept().unwrap().0, answers, || true));
        }
        let [one, off, other] = [one, free_address(), other].map(|address| format!("socket://{address}"));
        run(&["probe", &one, &off, &other], "")
    });
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &output.stdout).unwrap();
    let checked = run(&["check", "--config", file.path().to_str().unwrap()], "");
    assert!(String::from_utf8_lossy(&checked.stdout).contains("2 printers, 2 ports, no errors"), "{checked:?}");
    assert!(String::from_utf8_lossy(&output.stdout).contains(&format!("name = \"127-0-0-1-{}\"", other.port())));
    assert_eq!(output.status.code(), Some(1));
}
