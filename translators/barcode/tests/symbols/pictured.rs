//! The codes that a label holds as pictures, against dumps of zint 2.11.1.

use labelbridge_barcode::{Symbol, china_post, japan_post};

fn dump(symbol: &Symbol, y: i32) -> String {
    let is_black = |x: i32| {
        symbol
            .marks
            .iter()
            .any(|mark| (mark.x..mark.x + mark.width).contains(&x) && (mark.y..mark.y + mark.height).contains(&y))
    };
    let byte = |left: i32| (left..left + 8).fold(0, |byte, x| byte << 1 | u8::from(is_black(x)));
    (0..symbol.width).step_by(8).map(|left| format!("{:02X}", byte(left))).collect()
}

#[test]
fn japan_post_has_zints_bars() {
    let rows = |data: &[u8]| [0, 2].map(|y| dump(&japan_post(data, 1, 2, 3).unwrap(), y));
    assert_eq!(
        rows(b"15400233-16-4-205"),
        ["8A22A2082228A228288A088A0882082288", "AA228A0828A28228888888A208882088A8"]
    );
    assert_eq!(rows(b"1A"), ["8A08802082082082082082082082082208", "AA208082082082082082082082082080A8"]);
}

#[test]
fn china_post_has_zints_bars() {
    assert_eq!(dump(&china_post(b"0123456789", 1, 3, 1).unwrap(), 0), "AB8BAE8BB8ABBBBA8EA8EE8A22E8");
}
