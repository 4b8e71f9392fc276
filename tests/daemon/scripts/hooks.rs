//! Lua hooks.

use super::{retry_failed, with_script};
use crate::rig::zpl;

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
