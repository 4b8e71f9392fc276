//! The short and the untidy forms that hosts send.

use label::{Face, Font, QrLevel, Symbology};

use crate::*;

#[test]
fn qr_options_may_be_left_out() {
    for (data, text) in
        [("a4142\r", "AB"), ("2,A,ab\r", "ab"), ("N12,AXY", "12XY"), ("AXY,N12", "XY12"), ("M,N12", "12")]
    {
        let code = barcode(&label(format(&format!("1W1D4400001000100{data}"))));
        assert_eq!(code.text(), text);
        assert!(matches!(code.symbology, Symbology::Qr { level: QrLevel::M, .. }));
    }
}

#[test]
fn an_obsolete_data_matrix_prints_as_ecc_200_with_a_warning() {
    let events = events(format("1W1c44000010001000800009009PART 4711"));
    assert_eq!(codes(&events), ["unsupported-command"]);
    assert_eq!(barcode(&printed(&events)[0].0).text(), "PART 4711");
}

#[test]
fn blanks_around_a_numeric_barcode_are_padding() {
    assert_eq!(barcode(&label(format("1F0010001000100400638133393   "))).text(), "400638133393");
}

#[test]
fn a_record_may_follow_its_styles_without_a_line_end() {
    let label = label(format("FI-FB+U+1911S0101000100P010P010bold"));
    let Content::Text(text) = &label.fields[0].content else { panic!("{label:?}") };
    assert!(text.style.underline && matches!(text.font, Font::Outline { face: Face::SansBold, .. }));
}

#[test]
fn a_replacement_takes_hex_escapes() {
    let label = label("\x02KEY\\\r\x02L\rD11\r1e0000000100010Bxxx\rX\r\x02U01Ba\\2D\\b\r\x02G");
    assert_eq!(barcode(&label).text(), "a-b");
}

#[test]
fn a_quantity_has_five_digits_at_most() {
    let events = events(format("Q 4000000000"));
    assert_eq!((codes(&events), printed(&events)[0].1), (vec!["bad-parameter"], Copies::Count(1)));
}

#[test]
fn a_command_with_blanks_after_it_still_ends_qr_data() {
    assert_eq!(barcode(&label(format("1W1d4400001000100link\rySPM  "))).text(), "link");
}
