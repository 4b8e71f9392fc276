use label::{Fault, PrinterStatus};

use super::*;

#[test]
fn a_host_gets_exactly_one_byte_for_each_query() {
    let with = |fault| PrinterStatus { fault: Some(fault), ..PrinterStatus::default() };
    assert_eq!(CPCL.answer(with(Fault::PaperOut), "\x1bh\x1bN\x1bi"), [0x02, 0]);
    assert_eq!(CPCL.answer(with(Fault::RibbonOut), "\x1bh\x1bi"), [0x04, 0x80]);
    assert_eq!(read("! U1 getvar \"device.languages\"|! U1 getvar \"x\"|").replies(), b"\"line_print\"\"?\"");
}

#[test]
fn a_low_battery_and_a_reset_are_no_faults() {
    let report =
        |byte: u8| (CPCL.0.remote.parse_report)(&[byte]).map(|report| (report.status.fault, report.has_counts));
    assert_eq!(
        [0x18, 0x01, 0x06, b'A'].map(report),
        [Some((None, true)), Some((None, false)), Some((Some(Fault::HeadOpen), false)), None]
    );
}

#[test]
fn clearing_prints_nothing_wherever_a_label_was_cut() {
    let label = "! 0 200 200 99 1\r\nCG 2 2 0 0 abcd\r\nB QR 0 0\r\nMA,a\r\nENDQR\r\nPRINT\r\n";
    for length in 0..label.len() - "PRINT\r\n".len() {
        let outcome = CPCL.read([&label.as_bytes()[..length], CPCL.0.remote.habits.discard, b"\x1bh"].concat());
        assert_eq!((outcome.copies(), outcome.replies()), (vec![], vec![0]), "cut at {length}");
    }
}

#[test]
fn only_a_labels_own_header_gets_another_quantity() {
    let with_copies = CPCL.0.remote.with_copies;
    assert_eq!(with_copies(b"\r\n! 0 200 200 99 500\r\nPRINT\r\n", 7).unwrap(), b"\r\n! 0 200 200 99 7\r\nPRINT\r\n");
    assert_eq!(with_copies(b"! DF A.FMT\r\n! 0 200 200 99 5\r\nPRINT\r\n! UF A.FMT\r\n", 7), None);
}
