//! IPL, SBPL and CPCL as hosts and printers speak them, and the languages that are refused.

use std::io::Write;

use crate::rig::{Daemon, connect, eventually, json_lines, run, zpl};
use crate::stand_in::StandIn;

const IPL_FORMAT: &str = "\x02\x1bP\x03\x02E7;F7,BIN;H0,item;o200,20;f3;c25;k12;R\x03";
const IPL_DATA: &str = "\x02\x1bE7\x18<ipl>\x17\x03";
const SBPL: &str = "\x02\x1bA\x1bA102400400\x1bH20\x1bV20\x1bXM<sbpl>\x1bV99\x1bGB001001^XA\x05\x18~HS\x1bQ1\x1bZ\x03";
const CPCL: &str = "! 0 200 200 240 1\r\nPW 400\r\nT 7 0 20 20 <cpcl>\r\nCG 2 1 0 99 \x1bh\r\nPRINT\r\n";

#[test]
fn eight_languages_follow_each_other_on_one_connection() {
    let jobs = [
        ("<ipl>", format!("{IPL_FORMAT}{IPL_DATA}")),
        ("<sbpl>", SBPL.to_owned()),
        ("<cpcl>", CPCL.to_owned()),
        ("<zpl>", zpl("zpl")),
        ("<dpl>", "\x02L\rD11\r121100000100010<dpl>\rE\r".to_owned()),
        ("<cab>", "m m\nJ\nS l1;0,0,30,33,60\nT 5,9,0,3,5;<cab>\nA 1\n".to_owned()),
        ("<epl>", "N\nA20,20,0,3,1,1,N,\"<epl>\"\nP1\n".to_owned()),
        ("<tspl>", "SIZE 2,1\r\nCLS\r\nTEXT 20,20,\"3\",0,1,1,\"<tspl>\"\r\nPRINT 1\r\n".to_owned()),
    ];
    let pairs = jobs[..3].iter().flat_map(|first| jobs.iter().flat_map(move |second| [first, second]));
    let (wanted, stream): (Vec<&str>, String) = pairs.map(|(text, job)| (*text, job.as_str())).unzip();
    let labels = json_lines(&run(&["inspect"], stream));
    let texts = labels.iter().flat_map(|label| {
        std::iter::repeat_n(label["fields"][0]["text"].as_str().unwrap(), label["copies"].as_u64().unwrap() as usize)
    });
    assert_eq!(texts.collect::<Vec<_>>(), wanted);
}

#[test]
fn a_job_is_forwarded_byte_for_byte_and_is_done_once_its_printer_is_idle() {
    for (language, job) in [("ipl", &format!("{IPL_FORMAT}{IPL_DATA}")[..]), ("sbpl", SBPL), ("cpcl", CPCL)] {
        let printer = StandIn::on();
        let daemon = Daemon::with(&printer.keys(language), "");
        let mut host = connect(daemon.port).unwrap();
        host.write_all(job.as_bytes()).unwrap();
        eventually("the job", || printer.text().len() >= job.len());
        assert_eq!(printer.text(), job);

        let printer = StandIn::off();
        printer.sticks_at(language, 1);
        let daemon = Daemon::with(&printer.switch_on().polled(language), "");
        daemon.send(zpl("label"));
        eventually("a busy printer", || daemon.send("\x1bh") == "\x01" && daemon.send("\x05").contains('G'));
        assert_eq!(daemon.jobs()[0]["state"], "queued");
        printer.counts(language, 0);
        daemon.await_states(&["done"]);
    }
}

#[test]
fn an_imported_format_serves_an_ipl_host_that_sends_only_data_and_one_that_sends_xml() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&format!("{}\nmode = 'native'\nsize = '50x30mm'", printer.keys("zpl")), "");
    std::fs::write(daemon.path("formats.prn"), IPL_FORMAT).unwrap();
    daemon.order(&format!("objects import p {}", daemon.path("formats.prn").display()));
    daemon.kill();
    daemon.start();
    assert_eq!(daemon.send(format!("\x05{IPL_DATA}")), "\x11");
    daemon.send("<labels _FORMAT='bin'><label><variable name='item'>&lt;xml&gt;</variable></label></labels>");
    printer.await_marks(&["ipl", "xml"]);
}

#[test]
fn what_a_host_has_stored_outlives_a_kill() {
    let printer = StandIn::on();
    let mut daemon = Daemon::with(&format!("{}\nmode = 'native'\nsize = '50x30mm'", printer.keys("zpl")), "");
    daemon.send(IPL_FORMAT);
    daemon.send("\x1bA\x1bCC1\x1bYS,3\x1b/N,1,9\x1bH20\x1bV20\x1bXM\x1bZ");
    daemon.send("! DF A.FMT\r\n! 0 200 200 99 1\r\nT 7 0 9 9 \\\\\r\nPRINT\r\n");
    let recalls = [IPL_DATA, "\x1bA\x1bYR,3\x1b/D,1,<sbpl>\x1bQ1\x1bZ", "! UF A.FMT\r\n<cpcl>\r\n"];
    recalls.iter().for_each(|recall| _ = daemon.send(recall));
    printer.await_marks(&["ipl", "sbpl", "cpcl"]);
    eventually("all to be done", || daemon.jobs().iter().all(|job| job["state"] == "done"));
    daemon.kill();
    daemon.start();
    recalls.iter().for_each(|recall| _ = daemon.send(recall));
    printer.await_marks(&["ipl", "sbpl", "cpcl"].repeat(2));
}

#[test]
fn other_makers_languages_are_refused_by_name() {
    for (job, name) in [
        ("INPUT OFF\r\nPP 20,20\r\nPT \"Oil\"\r\nPF\r\n", "Direct Protocol"),
        ("{D0508,0760,0468|}{C|}{XS;I,0001,0002C3000|}", "TPCL"),
        ("^Q25,3\r\n^W32\r\n^L\r\nAB,20,20,1,1,0,0,Oil\r\nE\r\n", "EZPL"),
    ] {
        let output = run(&["convert", "--to", "zpl"], job);
        assert!(output.stdout.is_empty() && !output.status.success(), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stderr).contains(name), "{output:?}");
    }
}
