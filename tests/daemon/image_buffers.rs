//! EPL2 and TSPL, whose jobs have no frame and whose printers count no labels.

use std::io::Write;

use crate::rig::{Daemon, connect, eventually, json_lines, run, zpl};
use crate::stand_in::StandIn;

const EPL: &str = "\r\nN\r\nq400\r\nQ240,24\r\nA20,20,0,3,1,1,N,\"<e;pl>\"\r\nGW0,0,1,3,^ee\r\nP1\r\n";
const TSPL: &str =
    "SIZE 50 mm,30 mm\r\nCLS\r\nTEXT 20,20,\"3\",0,1,1,\"<t;spl>\"\r\nBITMAP 0,0,1,2,1,~!\r\nPRINT 1\r\n";

fn native(printer: &StandIn) -> String {
    format!("{}\nmode = 'native'", printer.keys("zpl"))
}

#[test]
fn five_languages_follow_each_other_on_one_connection() {
    let cab = "m m\nJ\nS l1;0,0,30,33,60\nT 5,9,0,3,5;<cab>\nA 1\n";
    let datamax = "\x02L\rD11\r121100000100010<dpl>\rE\r";
    let stream = [EPL, TSPL, &zpl("zpl"), EPL, "N\n", cab, TSPL, datamax, EPL, datamax, TSPL, cab, EPL].concat();
    let texts: Vec<_> =
        json_lines(&run(&["inspect"], stream)).iter().map(|label| label["fields"][0]["text"].clone()).collect();
    let (e, t) = ("<e;pl>", "<t;spl>");
    assert_eq!(texts, [e, t, "<zpl>", e, "<cab>", t, "<dpl>", e, "<dpl>", t, "<cab>", e]);
}

#[test]
fn a_job_is_forwarded_byte_for_byte_while_its_host_stays() {
    for (language, job, query) in [("epl", EPL, "^ee"), ("tspl", TSPL, "\x1b!?")] {
        let printer = StandIn::on();
        let daemon = Daemon::with(&printer.keys(language), "");
        let mut host = connect(daemon.port).unwrap();
        host.write_all(format!("{job}{query}").as_bytes()).unwrap();
        eventually("the job", || printer.text().len() >= job.len());
        assert_eq!(printer.text(), job);
    }
}

#[test]
fn a_last_command_without_a_line_end_does_not_run_into_the_next_job() {
    let printer = StandIn::off();
    let daemon = Daemon::with(&printer.keys("tspl"), "");
    daemon.send(TSPL.trim_end());
    daemon.send(TSPL);
    printer.switch_on();
    daemon.await_states(&["done", "done"]);
    assert_eq!(printer.text(), TSPL.repeat(2));
}

#[test]
fn forms_programs_and_counters_outlive_connections_and_a_kill() {
    let form = "FS\"F\"\nC0,3,N,+1,\"\"\nA9,9,0,3,1,1,N,\"<\"C0\">\"\nFE\nFR\"F\"\n?\n7\n";
    let program =
        "DOWNLOAD \"F.BAS\"\nCLS\nTEXT 9,9,\"3\",0,1,1,\"<\"+@1+\">\"\nPRINT 1\nEOP\nSET COUNTER @1 1\n@1=\"7\"\n";
    for (stored, print) in [(form, "P1\n"), (program, "RUN \"F.BAS\"\n")] {
        let printer = StandIn::on();
        let mut daemon = Daemon::with(&native(&printer), "");
        daemon.send(stored);
        daemon.send(print);
        printer.await_marks(&["7"]);
        eventually("all to be done", || daemon.jobs().iter().all(|job| job["state"] == "done"));
        daemon.kill();
        daemon.start();
        daemon.send(print);
        printer.await_marks(&["7", "8"]);
    }
}

#[test]
fn a_form_that_only_the_real_printer_has_is_forwarded() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("epl"), "");
    let job = "FR\"THERE\"\n?\nBolt\n12\n";
    daemon.send(job);
    printer.await_text(job);
}

#[test]
fn a_label_is_done_only_once_the_printer_is_idle_again() {
    for (language, job) in [("epl", EPL), ("tspl", TSPL)] {
        let printer = StandIn::off();
        printer.sticks_at(language, 1);
        let daemon = Daemon::with(&printer.switch_on().polled(language), "");
        daemon.send(job);
        printer.await_text("pl>");
        eventually("a busy printer", || daemon.send("^ee\n") == "50\r\n" && daemon.send("\x1b!?") == " ");
        assert_eq!(daemon.jobs()[0]["state"], "queued");
        printer.counts(language, 0);
        daemon.await_states(&["done"]);
        assert_eq!(daemon.jobs()[0]["in_doubt"], 0);
    }
}

#[test]
fn pause_and_cancel_reach_a_tspl_printer() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("tspl"), "");
    for (sent, received) in [("~PP", "\x1b!P"), ("\x1b!O", "\x1b!O"), ("^@\n", "\x1b!.")] {
        daemon.send(sent);
        printer.await_text(received);
    }
}

#[test]
fn labels_for_a_paused_epl2_printer_wait_in_the_queue() {
    let printer = StandIn::on();
    let daemon = Daemon::with(&printer.keys("epl"), "");
    daemon.send("\x1b!P");
    eventually("the pause", || daemon.send("^ee\n") == "12\r\n");
    daemon.send(EPL.replace("e;pl", "cancelled"));
    daemon.send("\x1b!.");
    daemon.send(EPL);
    daemon.send("\x1b!O");
    printer.await_marks(&["e;pl"]);
    assert!(!printer.text().contains("^@"), "a printer that does not answer is never restarted");
}
