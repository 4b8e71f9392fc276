use label::{Code, Finish, TagBank, TagOperation};

use super::*;

#[test]
fn the_printable_codes_print_alike_and_others_can_be_loaded() {
    assert!(SBPL.read("{^A^A106000800^H101^V201^XMa@b!^Q1^Z}").label().prints_like(&drawn("|XMa@b!").label()));
    assert_eq!(read("|A|LD,[,],25,?,!|Z[%A%XMa%Q1%Z]").contents(), ["a"]);
}

#[test]
fn the_size_outlasts_its_job_and_the_pen_does_not() {
    let label = read("\x02|A|A1V00240H0320|H50|L0303|Z\x03\x02|A|FW02H10|Q1|Z\x03").label();
    assert_eq!((label.size, label.fields[0].origin), (GRID.size(320, 240), GRID.point(0, 0)));
}

#[test]
fn a_job_without_its_quantity_or_its_end_prints_nothing_and_says_so() {
    assert_eq!(read("|A|XMa|Z").codes(), [Code::NoLabel]);
    let outcome = read("|A|XMa|Q1|A|XMb|Q1|Z|A|XMc");
    assert_eq!((outcome.contents(), outcome.codes()), (vec!["b".to_owned()], vec![Code::Unfinished; 2]));
}

#[test]
fn counters_repeat_skip_and_count_in_hex() {
    let outcome = read("|A|F2+1,2,1|XM1099|F1-1,2,0,1|XM10|Q3|Z");
    assert_eq!(outcome.contents(), ["1099|10", "1099|0F", "1109|0E"]);
    assert_eq!(read("|A|F2+5|XM1|Q4|Z").copies(), [2, 2]);
    assert_eq!(read("|A|FX001+002002002|BX01200505000000001|DCa09b|Q2|Z").contents(), ["a09b", "a11b"]);
}

#[test]
fn a_cut_behind_the_quantity_multiplies_it() {
    for (commands, copies) in [("|Q3|~2", 6), ("|Q3|\x002", 6), ("|~A2|Q4", 4)] {
        let outcome = read(&format!("|A|XMa{commands}|Z"));
        assert_eq!((outcome.copies(), outcome.label().settings.finish), (vec![copies], Some(Finish::Cut { every: 2 })));
    }
}

#[test]
fn later_jobs_build_on_the_last_label_the_overlay_and_formats() {
    let edits = "|A|V10|XMa|V50|XMb|Q1|Z|A|C|Z|A|0|V50|XMc|Q1|Z";
    assert_eq!(read(edits).contents(), ["a|b", "a|b", "a|c"]);
    let overlay = read("|A|XMform|&|Z|A|V50|XMa|/|Q1|Z|A|*&|Z|A|/|Q1|Z");
    assert_eq!(
        (overlay.contents(), overlay.codes()),
        (vec!["form|a".to_owned()], vec![Code::MissingFormat, Code::LabelFailed])
    );
    let format = read("|A|CC1|YS,01|XMLot|/N,1,3|V50|XM|/N,2,9|V99|2D30,M,03,1,0|Z|A|CC1|YR,1|/D,1,abcd|/D,2,x|Q1|Z");
    assert_eq!((format.contents(), format.codes()), (vec!["Lot|abc|x".to_owned()], vec![Code::Truncated]));
}

#[test]
fn a_stored_picture_is_recalled_by_its_number() {
    assert_eq!(read("|A|CC1|GIH001001007FF00000000000000|Z|A|H9|GR7|Q1|Z").ink(), [8, 0, 16, 1]);
    assert_eq!(drawn("|GR007").codes(), [Code::MissingImage]);
}

#[test]
fn the_clock_shows_with_what_is_added() {
    assert_eq!(drawn("|XM|WAYY/MM/DD hh:mm|WPM03|XMby |WAMM.YYYY").contents(), ["00/01/01 00:00|by 04.2000"]);
}

#[test]
fn text_is_in_the_code_page_that_the_job_names() {
    let job = |commands: &[u8]| SBPL.read([b"\x1bA", commands, b"\x1bQ1\x1bZ"].concat()).contents().remove(0);
    assert_eq!(job(b"\x1bXM\x9b\x1bCE1251\x1bXM\xc6\x1bCEUTF-8\x1bXM\xc3\xa4"), "ø|Ж|ä");
    assert_eq!(job(b"\x1bKC1\x1bK9B\x93\xfa"), "日");
    assert_eq!(job(b"\x1bKC0\x1bK2H467C"), "日");
}

#[test]
fn a_tag_gets_its_epc() {
    let written = TagOperation::Write { bank: TagBank::Epc, offset: 0, data: vec![0x12, 0xab] };
    assert_eq!(drawn("|IP0e:h,epc:12AB,fsw:1;").label().tag, [written]);
}
