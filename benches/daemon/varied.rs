//! Carriers' labels that differ in layout, fonts and kinds of barcode, from a seed. Nothing was tuned to them.

use std::fmt::Write;

use fastrand::Rng;

const WORDS: [&str; 16] = [
    "Northgate",
    "Müller",
    "Dock",
    "Señor",
    "Lane",
    "EXPRESS",
    "Warehouse",
    "Øster",
    "Unit",
    "Park",
    "Fragile",
    "Ltd",
    "Rue",
    "Café",
    "Postfach",
    "Returns",
];

fn digits(random: &mut Rng, count: usize) -> String {
    (0..count).map(|_| random.digit(10)).collect()
}

pub fn words(random: &mut Rng, count: usize) -> String {
    Vec::from_iter((0..count).map(|_| WORDS[random.usize(..WORDS.len())])).join(" ") + " " + &digits(random, 3)
}

fn matrix_code(random: &mut Rng) -> String {
    let data = digits(random, 30);
    match random.u8(..5) {
        0 => format!("^BQN,2,5^FDMA,https://example.com/t/{data}"),
        1 => format!("^BXN,7,200^FDJD{data}"),
        2 => format!("^BY2^B7N,6,3,4^FD{data}{}", digits(random, 40)),
        3 => format!("^BON,6^FD{data}"),
        _ => format!("^BD4^FD{data}"),
    }
}

fn linear_code(random: &mut Rng) -> String {
    match random.u8(..4) {
        0 => format!("^BY3^BCN,160^FD>;>800{}", digits(random, 18)),
        1 => format!("^BY3^BCN,160,Y,N,N,A^FD1Z{}", digits(random, 16)),
        2 => format!("^BY3,2.5^B2N,160^FD{}", digits(random, 14)),
        _ => format!("^BY2^B3N,N,160^FDAB{}", digits(random, 12)),
    }
}

/// One of five logos.
fn logo(random: &mut Rng) -> String {
    let mut own = Rng::with_seed(random.u64(..5));
    let rows = (0..12)
        .map(|_| String::from_iter((0..40).map(|_| own.choice(['0', 'F', 'F', '3', 'C']).unwrap_or('0'))).repeat(6));
    format!("^GFA,1440,1440,20,{}", String::from_iter(rows))
}

/// In ZPL, of 4 by 6 inches at 203 dpi.
pub fn label(number: usize) -> String {
    let random = &mut Rng::with_seed(number as u64);
    let mut zpl = format!("^XA^CI28^PW812^LL1218^FO10,10^GB792,1198,3^FS^FO620,30{}^FS", logo(random));
    let mut y = 30;
    while y < 480 {
        let (height, count) = (random.u32(20..48), random.usize(1..3));
        let font = match random.u8(..6) {
            0 => "^ADN,18,10".to_owned(),
            1 => format!("^A0N,{height}^FB560,1,0,C"),
            _ => format!("^A0N,{height},{}", height - random.u32(..4)),
        };
        let _ = write!(zpl, "^FO30,{y}{font}^FD{}^FS", words(random, count));
        y += height + random.u32(4..12);
    }
    let _ = write!(zpl, "^FO10,540^GB792,0,{}^FS^FO40,570{}^FS", random.u32(2..9), matrix_code(random));
    let _ =
        write!(zpl, "^FO400,570^GB330,130,130^FS^FO420,590^A0N,{}^FR^FD{}^FS", random.u32(80..110), digits(random, 5));
    let _ = write!(zpl, "^FO750,560^A0R,24^FD{}^FS", words(random, 1));
    let _ = write!(zpl, "^FO400,720^A0N,22^FB330,4^FD{}^FS^FO10,860^GB792,0,4^FS", words(random, 7));
    zpl + &format!("^FO60,920{}^FS^XZ\n", linear_code(random))
}

pub fn labels(count: usize) -> String {
    (0..count).map(label).collect()
}

pub const FORMAT: &str = "^XA^DFE:CASE.ZPL^FS^CI28^PW812^LL600^FO10,10^GB792,580,3^FS^FO30,30^A0N,40^FN1\"item\"^FS\
    ^FO30,90^A0N,28^FB500,3^FN2\"note\"^FS^FO560,60^BQN,2,5^FN3\"link\"^FS^FO60,340^BY3^BCN,160^FN4\"lot\"^FS^XZ";

/// For [`FORMAT`], as CSV.
pub fn rows(count: usize) -> String {
    let row = |number| {
        let random = &mut Rng::with_seed(number as u64);
        format!(
            "{};{};https://example.com/{};L{}\r\n",
            words(random, 2),
            words(random, 6),
            digits(random, 12),
            digits(random, 10)
        )
    };
    ["item;note;link;lot\r\n".to_owned()].into_iter().chain((0..count).map(row)).collect()
}
