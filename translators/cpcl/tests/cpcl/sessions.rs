use label::{Code, Environment, Resolution};

use super::*;

#[test]
fn only_print_prints_and_half_a_label_costs_no_other() {
    let outcome =
        read("!0 200 200 99 1|T 7 0 0 0 a|ABORT|! 0 200 200 99 1|T 7 0 0 0 b|! 0 200 200 99 2|T 7 0 0 0 c|PRINT");
    assert_eq!(
        (outcome.contents(), outcome.copies(), outcome.codes()),
        (vec!["c".to_owned()], vec![2], vec![Code::Unfinished])
    );
    assert_eq!(read("! 0 200 200 99 1|T 7 0 0 0 a|END|").codes(), [Code::NoLabel]);
    assert_eq!(drawn("TEXT 10 20 Hello").codes(), [Code::BadParameter, Code::LabelFailed]);
}

#[test]
fn line_feeds_alone_print_alike_and_returns_alone_are_named() {
    let job = "! 0 200 200 99 1|B QR 0 0|MA,a|b|ENDQR|T 7 0 0 0 c|PRINT|";
    assert!(CPCL.read(job.replace('|', "\n")).label().prints_like(&read(job).label()));
    let returns = CPCL.read(job.replace('|', "\r"));
    assert!(returns.0[0].diagnostics()[0].message.contains("CR LF"));
}

#[test]
fn a_counter_steps_the_last_digits_and_loses_its_carry() {
    let outcome = read("! 0 200 200 99 3|T 7 0 0 0 7-98|COUNT 1|B 128 1 1 9 0 40 A01|COUNT -1|PRINT|");
    assert_eq!(outcome.contents(), ["7-98|A01", "7-99|A00", "7-00|A99"]);
}

#[test]
fn a_magnification_outlasts_its_label_and_an_alignment_does_not() {
    let label = "! 0 200 200 99 1|T 7 0 0 0 H|PRINT|";
    let outcome = read(&format!("! 0 200 200 99 1|PW 400|SETMAG 2 2|CENTER|PRINT|{label}"));
    let (second, _) = outcome.prints().nth(1).unwrap();
    assert_eq!((second.fields[0].origin, second.size), (GRID.point(0, 38), GRID.size(400, 99)));
}

#[test]
fn a_format_takes_a_line_for_each_mark_and_those_stay_data() {
    let format = r"! DF tag.fmt|! 0 200 200 99 \\|T 7 0 0 0 \\ kg|ML 20|T 7 0 0 30|\\|ENDML|PRINT|";
    let outcome = read(&format!("{format}! UF TAG.FMT|2|PRINT|ENDML|! U|DEL *.FMT|PRINT|! UF TAG.FMT|1|2|3|"));
    assert_eq!((outcome.contents(), outcome.copies()), (vec!["PRINT kg|ENDML".to_owned()], vec![2]));
    assert_eq!(outcome.codes(), [Code::MissingFormat]);
    assert_eq!(read(&format!("{format}! UF TAG.FMT|2|")).codes(), [Code::Unfinished]);
}

#[test]
fn text_outside_of_sessions_prints_line_by_line() {
    let outcome = read("! U1 SETLP 7 0 30|! U1 PW 400|Total ! U1 SETBOLD 1|9.50||! U1 X 100 paid|\x0cnext|");
    assert_eq!(outcome.contents(), ["Total|9.50|paid", "next"]);
    let (page, _) = outcome.prints().next().unwrap();
    assert_eq!(
        Vec::from_iter(page.fields.iter().map(|field| field.origin)),
        [GRID.point(0, 19), GRID.point(72, 19), GRID.point(100, 79)]
    );
    assert_eq!(page.size, GRID.size(400, 90));
}

#[test]
fn text_is_in_the_named_code_page_and_a_clones_in_gb18030() {
    let text =
        |lines: &[u8]| CPCL.read([b"! 0 200 200 99 1\r\n", lines, b"\r\nPRINT\r\n"].concat()).contents().remove(0);
    assert_eq!(text(b"COUNTRY GERMANY\r\nT 7 0 0 0 Gr|~e\r\nCOUNTRY CP850\r\nT 7 0 0 0 \x9b"), "Größe|ø");
    assert_eq!(text(b"T 4 0 0 0 \xd6\xd0\r\nT 24 0 0 0 \xce\xc4"), "中|文");
    assert_eq!(text(b"T 4 0 0 0 \xe4"), "ä");
}

#[test]
fn a_header_tells_a_finer_head_unless_the_resolution_is_named() {
    let job = "! 0 300 300 99 1\r\nPRINT\r\n";
    let assumed = Environment { assumed_resolution: Some(GRID), ..Environment::new(GRID) };
    assert_eq!(
        [CPCL.read_in(assumed, job), CPCL.read(job)].map(|outcome| outcome.label().resolution),
        [Resolution::DPI_300, GRID]
    );
}
