use label::{Code, Finish};

use super::*;

const TWO_FIELDS: &str = "H0,TOP;o300,20;f3;H1,FOOT;o200,20;f3;d0,5";

#[test]
fn both_spellings_of_the_control_codes_print_alike_and_bytes_keep_names_as_text() {
    let bytes = loaded("\x02\x1bP\x03\x02E1;F1;H0;o300,20;R\x03\x02\x1bE1\x18one\x17\x03");
    assert!(bytes.label().prints_like(&printed("H0;o300,20", "one<ETB>").label()));
    assert_eq!(loaded("\x02\x1bP\x03\x02F1;R\x03\x02\x1bE1a<ETB>\x17\x03").contents(), ["a<ETB>"]);
    assert_eq!(printed(TWO_FIELDS, "a\r\nb<CR>c<ETB>").contents(), ["ab|c"]);
}

#[test]
fn the_pointer_moves_by_order_number_and_name_and_data_outlasts_a_print() {
    let outcome = printed(TWO_FIELDS, "a<CR>b<CR>c<ETB><ESC>F1<NUL>2<ETB><ESC>F\"TOP\"d<ETB><DEL><ETB><CAN>e<ETB>");
    assert_eq!(outcome.contents(), ["c|b", "c|2", "d|2", "2", "e"]);
    assert_eq!(outcome.codes(), []);
}

#[test]
fn data_is_cut_to_its_field() {
    let outcome = printed(TWO_FIELDS, "<CR>1234567<ETB>");
    assert_eq!((outcome.contents(), outcome.codes()), (vec!["12345".to_owned()], vec![Code::Truncated]));
}

#[test]
fn counters_step_after_each_batch_and_copies_add_their_offset() {
    let fields = "H0;o300,20;H1;o300,90;d2,0,100";
    let outcome = printed(fields, "<FS>0-99<FS>/<GS>0Z<GS><ESC>I1<RS>2<US>3<ETB><ETB>");
    assert_eq!(outcome.contents(), ["0-99/0Z|1-99/3R", "1-00/10|2-00/3S", "1-01/11|2-01/3T"]);
    assert_eq!(outcome.copies(), [3, 3, 1]);
    assert_eq!(printed("H0", "<ESC>D2<FS>01<FS><RS>2<ETB>").contents(), ["01", "99"]);
}

#[test]
fn a_number_that_is_used_again_edits_or_replaces_its_field() {
    assert_eq!(drawn("H0;d3,a;H0;o300,9;H1;d3,b;B1;o99,9;d3,C").contents(), ["a|C"]);
    let drivers = "<STX><ESC>P<ETX><STX>F*<ETX><STX>H#;d3,#<ETX><STX>D0<ETX><STX>R<ETX><STX><ESC>E*,1<CAN><ETB><ETX>";
    assert_eq!(loaded(drivers.replace('#', "2") + &drivers.replace('#', "1")).contents(), ["2", "1"]);
}

#[test]
fn a_page_shifts_its_formats_and_copies_their_data() {
    let job = "<STX><ESC>P<ETX><STX>E1;F1;H0;o300,20;f3;h1;w1;S1;Ma,1;Mb,1;O0,400;e1,a,1;Mc,1;O100,0;R<ETX>\
               <STX><ESC>G1<CAN><ESC>Ea<FS>7<FS><ESC>Ec<NUL>x<ETB><ETX>";
    let outcome = loaded(job);
    assert_eq!(outcome.contents(), ["7|8|x"]);
    let origins: Vec<_> = outcome.label().fields.iter().map(|field| field.origin).collect();
    assert_eq!(origins, [GRID.point(20, 309), GRID.point(420, 309), GRID.point(20, 209)]);
}

#[test]
fn code_pages_have_the_manuals_numbers() {
    for (number, bytes, text) in
        [(2, &b"Gr|~e"[..], "Größe"), (10, b"\x9b", "ø"), (12, b"\xc6", "Ж"), (40, "€".as_bytes(), "€")]
    {
        let job =
            [format!("\x02\x1bP\x03\x02F1;R\x03\x02\x0fl{number}\x1bE1\0").as_bytes(), bytes, b"\x17\x03"].concat();
        assert_eq!(loaded(job).contents(), [text]);
    }
}

#[test]
fn the_cutter_cuts_each_label_and_so_the_end_of_a_run() {
    let finish = |entered| printed("H0", entered).label().settings.finish;
    assert_eq!([finish("<SI>c1<ETB>"), finish("<ETB><SO>")], [Some(Finish::Cut { every: 1 }), Some(Finish::CutAtEnd)]);
}

#[test]
fn data_without_its_format_or_its_print_is_an_error() {
    assert_eq!(loaded("\x02\x1bE7\x18a\rb\x17\x03").codes(), [Code::MissingFormat, Code::LabelFailed]);
    assert_eq!(printed("H0", "a").codes(), [Code::Unfinished]);
    assert_eq!(loaded("\x02\x1bP\x03\x02F1\x03").codes(), [Code::Unfinished]);
}
