//! The names of the commands, and how their parameters are spelt.

use std::sync::LazyLock;

use common::lines::{MOST_DOTS, Statement};
use label::Dots;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Field,
    Barcode,
    Picture,
    /// It holds until the session ends.
    Page,
    /// It outlasts the session.
    Setting,
    /// It moves the pen of line print mode.
    Line,
    /// It ends the session.
    End,
    /// It asks about the printer or its files, or changes those.
    Utility,
    NoEffect,
}

/// Each command's spellings, parted by `|`. The first is its name. `/1` to `/3` are quarter turns counter-clockwise.
const NAMES: [(Family, &str); 9] = [
    (
        Family::Field,
        "TEXT|T|VTEXT/1|VT/1|TEXT90/1|T90/1|TEXT180/2|T180/2|TEXT270/3|T270/3 BKT|BKVT/1|BKT90/1|BKT180/2|BKT270/3 \
         ML|MULTILINE CONCAT|VCONCAT/1 ST|SCALE-TEXT|VST/1|VSCALE-TEXT/1 STF|SCALE-TO-FIT|VSTF/1|VSCALE-TO-FIT/1 BOX \
         LINE|L IL|INVERSE-LINE",
    ),
    (Family::Barcode, "BARCODE|B|VBARCODE/1|VB/1"),
    (
        Family::Picture,
        "EG|EXPANDED-GRAPHICS|VEG/1|VEXPANDED-GRAPHICS/1 CG|COMPRESSED-GRAPHICS|VCG/1|VCOMPRESSED-GRAPHICS/1 GG PCX",
    ),
    (
        Family::Page,
        "IN-DOTS IN-MILLIMETERS IN-CENTIMETERS IN-INCHES LEFT CENTER RIGHT UNDERLINE PATTERN FG CONTRAST COUNT \
         CUT|PARTIAL-CUT",
    ),
    (
        Family::Setting,
        "PW|PAGE-WIDTH SETMAG SETBOLD SETSP BT|BARCODE-TEXT TONE GAP-SENSE BAR-SENSE JOURNAL COUNTRY ENCODING SETLP \
         SETLF LMARGIN PH|PAGE-HEIGHT LP-ORIENT",
    ),
    (Family::Line, "X Y XY RX RY RXY"),
    (Family::End, "PRINT POPRINT END ABORT"),
    (Family::Utility, "GETVAR SETVAR DO DEL DIR TYPE VERSION"),
    (
        Family::NoEffect,
        "FORM END-PAGE BEGIN-PAGE SPEED SETFF PREFEED POSTFEED PRESENT-AT CUT-AT PACE AUTO-PACE NO-PACE WAIT BEEP ON-FEED \
         ON-OUT-OF-PAPER ON-LOW-BATTERY LABEL REPRINT BACKGROUND REWIND-ON REWIND-OFF PRE-TENSION POST-TENSION SET-TOF \
         SETLP-TIMEOUT TIMEOUT LT PAPER-JAM",
    ),
];

static SPELLINGS: LazyLock<Vec<(&str, Command)>> = LazyLock::new(|| {
    let commands = NAMES.iter().flat_map(|(family, names)| names.split(' ').map(|spellings| (*family, spellings)));
    let each = |(family, spellings): (Family, &'static str)| {
        let name = spellings.split('|').next().unwrap_or_default();
        spellings.split('|').map(move |spelling| {
            let (spelling, turn) = spelling.split_once('/').unwrap_or((spelling, "0"));
            (spelling, Command { family, name, quarters: (4 - turn.parse().unwrap_or(0)) % 4, words: Words(b"") })
        })
    };
    commands.flat_map(each).collect()
});

/// The 2D codes, each with the line that ends its data.
pub const MATRIX_CODES: [(&str, &str); 5] = [
    ("QR", "ENDQR"),
    ("PDF-417", "ENDPDF"),
    ("DATAMATRIX", "ENDDATAMATRIX"),
    ("AZTEC", "ENDAZTEC"),
    ("MAXICODE", "ENDMAXICODE"),
];

#[derive(Clone, Copy)]
pub struct Command<'a> {
    pub family: Family,
    pub name: &'static str,
    /// Clockwise.
    pub quarters: u8,
    pub words: Words<'a>,
}

impl Command<'_> {
    pub fn of(line: &[u8]) -> Option<Command<'_>> {
        let mut words = Words(line);
        let word = words.word();
        let is_spelt = |(spelling, _): &&(&str, Command)| spelling.as_bytes().eq_ignore_ascii_case(word);
        SPELLINGS.iter().find(is_spelt).map(|&(_, command)| Command { words, ..command })
    }

    /// How the line begins that ends its block, if lines of data follow it.
    pub fn block_end(mut self) -> Option<&'static str> {
        match self.name {
            "ML" => Some("ENDM"),
            "CONCAT" => Some("ENDCONCAT"),
            "BARCODE" => {
                let kind = self.words.word();
                MATRIX_CODES.iter().find(|(name, _)| name.as_bytes().eq_ignore_ascii_case(kind)).map(|(_, end)| *end)
            }
            _ => None,
        }
    }
}

pub fn ends_block(line: &[u8], end: &str) -> bool {
    let is = |name: &str| line.eq_ignore_ascii_case(name.as_bytes());
    if end == "ENDM" { is("ENDML") || is("ENDMULTILINE") } else { is(end) }
}

/// A statement's text without its line end and its binary data. Blanks at its end may be a field's data.
pub fn text_of(statement: &Statement) -> &[u8] {
    let text = &statement.bytes[..statement.bytes.len() - statement.data().map_or(0, <[u8]>::len)];
    let start = text.iter().take_while(|byte| b"\r\0".contains(byte)).count();
    let end = text.iter().rposition(|byte| !b"\r\n\0\x1a".contains(byte)).map_or(0, |last| last + 1);
    &text[start.min(end)..end]
}

/// What is left of a line.
#[derive(Clone, Copy)]
pub struct Words<'a>(pub &'a [u8]);

impl<'a> Words<'a> {
    /// Passes the next word and one blank behind it, so that text keeps any further blanks.
    pub fn word(&mut self) -> &'a [u8] {
        let mut parts = self.0.trim_ascii_start().splitn(2, u8::is_ascii_whitespace);
        let word = parts.next().unwrap_or_default();
        self.0 = parts.next().unwrap_or_default();
        word
    }

    pub fn decimal(&mut self) -> Option<f64> {
        str::from_utf8(self.word()).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn number(&mut self) -> Option<Dots> {
        self.dots(1.0)
    }

    /// `unit` is in dots.
    pub fn dots(&mut self, unit: f64) -> Option<Dots> {
        Some(((self.decimal()? * unit).round() as Dots).clamp(-MOST_DOTS, MOST_DOTS))
    }

    /// The word behind this one, among pairs such as `XD 3 YD 9`.
    pub fn option(mut self, name: &str) -> Option<Words<'a>> {
        while !self.0.is_empty() {
            if self.word().eq_ignore_ascii_case(name.as_bytes()) {
                return Some(self);
            }
            self.word();
        }
        None
    }
}

/// The first line of a label. Its offset and height are in the session's first unit.
#[derive(Clone, Copy, Debug, Default)]
pub struct Header {
    pub offset: f64,
    pub dpi: [f64; 2],
    pub height: f64,
    pub quantity: u64,
}

/// What a line that starts with `!` begins.
pub enum Opening<'a> {
    Label(Header),
    Utilities,
    /// One command, and perhaps text behind it.
    Single(&'a [u8]),
    Define(String),
    Use(String),
    /// A file with its length, as Zebra's programs send it.
    Download,
    Malformed,
}

/// Names are folded to upper case.
pub fn file_name(name: &[u8]) -> String {
    String::from_utf8_lossy(&name[..name.len().min(64)]).to_ascii_uppercase()
}

fn header(mut words: Words) -> Option<Header> {
    let [offset, across, down, height] = [words.decimal()?, words.decimal()?, words.decimal()?, words.decimal()?];
    // Some hosts forget the line end behind it.
    let quantity = words.word().split(|byte| !byte.is_ascii_digit()).next()?;
    Some(Header { offset, dpi: [across, down], height, quantity: str::from_utf8(quantity).ok()?.parse().ok()? })
}

impl Opening<'_> {
    pub fn of(line: &[u8]) -> Option<Opening<'_>> {
        let all = Words(line.trim_ascii_start().strip_prefix(b"!")?);
        let mut words = all;
        Some(match &words.word().to_ascii_uppercase()[..] {
            b"U" | b"UTILITIES" => Opening::Utilities,
            b"U1" => Opening::Single(words.0),
            b"DF" | b"DEFINE-FORMAT" | b"DEFINE-FILE" => Opening::Define(file_name(words.word())),
            b"UF" | b"USE-FORMAT" => Opening::Use(file_name(words.word())),
            b"CISDF" | b"CISDFCRC16" => Opening::Download,
            [b'0'..=b'9' | b'.' | b'-' | 0, ..] => header(all).map_or(Opening::Malformed, Opening::Label),
            _ => return None,
        })
    }
}
