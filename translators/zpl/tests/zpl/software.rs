//! What label software and drivers rely on beyond the plain commands.

use label::{Content, Environment, Finish, Ink, Severity, Token};

use crate::printer::*;

/// A printer whose media is 400 by 200 dots.
fn with_media() -> Environment {
    Environment { media: Some(GRID.size(400, 200)), ..Environment::new(GRID) }
}

#[test]
fn f8_turns_set_17_to_utf_8() {
    let output = send("^XA^A@N,28,29,TT0003M_^FH\\^CI17^F8^FDK\\C3\\B6ln^FS^FDBonn^FS^F16^FH^FD_00_E4^FS^CI0^XZ");
    assert_eq!((output.texts(), output.codes(Severity::Warning)), (vec!["Köln|Bonn|ä".to_owned()], vec![]));
}

#[test]
fn the_encoding_table_chooses_the_asian_code_page() {
    for (table, bytes, text) in [("UHANGUL", "_C7_D1", "한"), ("BIG5", "_A4_A4", "中"), ("GB18030", "_D6_D0", "中")]
    {
        assert_eq!(texts(&label(&format!("^SEE:{table}.DAT^FS^CI26^A0^FH^FD{bytes}^FS"))), [text]);
    }
}

#[test]
fn a_block_breaks_its_line_in_a_national_set() {
    assert_eq!(texts(&label(r"^CI6^FB300,2^FDK|ln\&Bonn^FS")), ["Köln", "Bonn"]);
}

#[test]
fn an_sscc_gets_its_check_digit_in_every_mode() {
    // 3 × (1 + 1 + 1 + 1 + 1 + 1 + 1 + 1 + 2) + 8 × 2 = 46
    let number = "12121212121212122";
    for commands in [
        format!("Y,N^FD>;>800{number}"),
        format!("Y,A^FD>;>800{number}"),
        format!("N,U^FD>;>800{number}"),
        format!("N,D^FD(00){number}"),
        format!("N,D^FD(00) {number} 0"),
    ] {
        let code = barcode(&label(&format!("^BCN,50,Y,N,{commands}^FS")));
        assert_eq!(code.text(), format!("00{number}4"), "{commands}");
        assert!(code.data.contains(&Token::Fnc1) && code.caption.unwrap().text.unwrap().ends_with('4'), "{commands}");
    }
}

#[test]
fn invocation_codes_in_gs1_data_are_not_encoded_as_text() {
    let data = |commands: &str| barcode(&label(&format!("^BCN,50,N,N,N,{commands}^FS"))).data;
    let expected = [&[Token::Fnc1], &Token::bytes("10AB")[..], &[Token::Fnc1], &Token::bytes("3712")].concat();
    assert_eq!([data("A^FD>;>810>6AB>83712"), data("D^FD>;(10)>6AB>8(37)12")], [expected.clone(), expected]);
    assert_eq!(data("A^FDa>8"), Token::bytes("a>8"));
    assert_eq!(data("D^FD(01)0000000000001(10)A")[1..], Token::bytes("010000000000001710A"));
}

#[test]
fn upc_can_leave_its_check_digit_unprinted() {
    for (commands, digits) in
        [("^BUN,50,Y,N,N^FD03600029145", "03600029145"), ("^B9N,50,Y,N,N^FD4210000526", "0425261")]
    {
        let mut label = label(&format!("^FO50,50{commands}^FS"));
        assert_eq!(barcode(&label).caption, None);
        label.fields.sort_by_key(origin);
        assert_eq!(texts(&label).concat(), digits);
    }
    let above = barcode(&label("^FO50,50^BUN,50,Y,Y,N^FD03600029145^FS"));
    assert_eq!(above.caption.unwrap().text.as_deref(), Some("03600029145"));
}

#[test]
fn nothing_prints_beyond_the_print_width() {
    let output = send_in(with_media(), "^XA^PW200^FO150,0^GB100,9,9^FS^XZ^XA^FO150,0^GB50,9,9^FS^XZ");
    let labels = output.labels();
    assert_eq!(picture(labels[0]), picture(labels[1]));
    assert!(labels[1].fields.iter().all(|field| field.ink == Ink::Black));
}

#[test]
fn a_saved_label_loads_where_it_stood() {
    let output = send_in(with_media(), "^XA^PW200^LT7^FO10,10^GB20,20,20^FS^ISR:FORM^XZ^XA^ILR:FORM^XZ");
    assert_eq!(output.labels().iter().map(|label| ink_of(label, 0)).collect::<Vec<_>>(), [[110, 17, 20, 20]; 2]);
}

#[test]
fn fields_that_pile_up_under_mcn_become_one_picture() {
    let formats: String = (0..300).map(|x| format!("^XA^MCN^FO{x},0^GB1,5,1^FS^XZ")).collect();
    let output = send_in(with_media(), formats);
    let last = output.labels()[299];
    assert!(matches!(last.fields[0].content, Content::Image(_)) && last.fields.len() < 100);
    assert_eq!(picture(last), picture(send_in(with_media(), "^XA^GB300,5,5^FS^XZ").labels()[0]));
}

#[test]
fn xb_holds_the_cutter_back_for_its_format() {
    let output = send("^XA^MMC^XB^FDa^FS^XZ^XA^FDb^FS^XZ");
    let finishes: Vec<_> = output.labels().iter().map(|label| label.settings.finish).collect();
    assert_eq!(finishes, [Some(Finish::Tear), Some(Finish::Cut { every: 1 })]);
}

#[test]
fn hv_takes_hex_escapes_and_answers_without_a_label() {
    let output = send("^XA^FN1^FDdone^FS^FH^HV1,,_02,_0D_0A^FS^XZ");
    assert_eq!((output.reply().as_str(), output.labels().len()), ("\x02done\r\n", 0));
}

#[test]
fn a_drivers_page_tags_give_no_warning() {
    let output = send("<xpml><page quantity='1'></xpml>^XA^FDa^FS^XZ\r\n<xpml></page></xpml><xpml><end/></xpml>");
    assert_eq!((output.texts(), output.codes(Severity::Warning)), (vec!["a".to_owned()], vec![]));
}

#[test]
fn a_stored_field_keeps_its_utf_8() {
    let output =
        send("^XA^DFR:T^FS^FO9,9^CI28^FN1^FS^CI27^XZ^XA^XFR:T^FN1^FDKöln^FS^XZ^XA^XFR:T^FN1^FH^FDK_F6ln^FS^XZ");
    assert_eq!(output.texts(), ["Köln", "Köln"]);
}
