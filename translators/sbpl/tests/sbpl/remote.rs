use label::{Control, Event, Fault, PrinterStatus};

use super::*;

#[test]
fn a_host_that_asks_gets_status_4_and_an_ack_for_each_job() {
    let idle = format!("\x02  A000000{:16}\x03", "");
    assert_eq!(read("\x05\x02|A|CS4|Z\x03\x02|A|XMa|Q1|Z\x03").replies(), format!("{idle}\x06\x06").as_bytes());
    assert_eq!(read("\x02|A|XMa|Q1|Z\x03").replies(), b"");
    let out = PrinterStatus { fault: Some(Fault::PaperOut), labels_left: 12, ..PrinterStatus::default() };
    assert_eq!(
        SBPL.answer(out, "\x1bA\x1bID07\x1bWKtea\x1bZ\x05\x18"),
        format!("\x0207c000012{:16}\x03\x15", "tea").as_bytes()
    );
}

#[test]
fn the_opening_of_status_5_gets_a_reply_and_cancels_nothing() {
    let outcome = read("|A|CR0,0|Z=!\x01\x05*****\x03");
    assert_eq!((outcome.replies().len(), outcome.codes()), (27, vec![]));
    assert!(!outcome.0.contains(&Event::Control(Control::CancelAll)));
}

#[test]
fn a_printers_frame_is_found_behind_padding_in_both_protocols() {
    let parse = SBPL.0.remote.parse_report;
    let printing = parse(b"\x06\0\0\0\x0b\x0207H000012\x03").unwrap().status;
    assert_eq!(printing, PrinterStatus { busy: true, ribbon_low: true, labels_left: 12, ..PrinterStatus::default() });
    let open = parse(b"\x02  b000000                \x03").unwrap();
    assert_eq!((open.status.fault, open.has_counts), (Some(Fault::HeadOpen), false));
    assert_eq!(parse(b"\x02  A000000   "), None);
}

#[test]
fn only_a_quantity_of_labels_is_changed() {
    let with_copies = SBPL.0.remote.with_copies;
    assert_eq!(
        with_copies(b"\x1bA\x1bDN0003,\x1bQ9\x1bQ0500\r\n\x1bZ", 7).unwrap(),
        b"\x1bA\x1bDN0003,\x1bQ9\x1bQ7\r\n\x1bZ"
    );
    assert_eq!(with_copies(b"\x1bA\x1bQ5\x1b~2\x1bZ", 7), None);
}
