use label::{Fault, Length, PrinterStatus};

use super::*;

#[test]
fn hosts_get_the_manuals_bytes_also_outside_a_message() {
    let with = |fault| PrinterStatus { fault, ..PrinterStatus::default() };
    for (fault, byte) in
        [(None, 0x11), (Some(Fault::PaperOut), 0x19), (Some(Fault::RibbonOut), 0x1f), (Some(Fault::HeadHot), 0x0f)]
    {
        assert_eq!(IPL.answer(with(fault), "\x05<STX><ESC>P<ENQ>R<ETX>"), [byte; 2]);
    }
    assert_eq!(IPL.answer(with(None), "\x02\x1bH\x03"), b"832,5.0\r\n");
}

#[test]
fn a_printer_is_idle_only_if_its_counts_say_so() {
    let report =
        |reply: &[u8]| (IPL.0.remote.parse_report)(reply).map(|report| (report.has_counts, report.status.busy));
    assert_eq!(report(b"0,0\r\n\x12"), Some((true, false)));
    assert_eq!(report(b"0001,0010\x11"), Some((false, true)));
    assert_eq!(report(b"0,0\x19"), Some((false, false)));
    assert_eq!([report(b"\x11"), report(b"\x110,0")], [None, None]);
}

#[test]
fn the_head_tells_its_resolution() {
    let profile = (IPL.0.remote.parse_profile)(b"896,5.0\r\n", GRID);
    assert_eq!((profile.resolution, profile.head_width), (Some(GRID), Some(Length::mm(112.0))));
}

#[test]
fn only_a_plain_print_gets_another_quantity() {
    let with_copies = IPL.0.remote.with_copies;
    assert_eq!(with_copies(b"\x02a\x03\x02\x1e2\x1f9\x17\x03\r\n", 4).unwrap(), b"\x02a\x03\x02\x1e1\x1f4\x17\x03\r\n");
    assert_eq!(with_copies(b"\x02\x17\x0e\x03", 4), None);
}
