//! The character sets of `^CI`.

use std::sync::Arc;

use label::CodePage;

/// The places of ASCII that sets 0 to 12 give to national characters, and what each set puts there.
const NATIONAL_PLACES: &[u8] = b"#@[\\]^`{|}~";
const NATIONAL: [&str; 13] = [
    "#@[¢]^`{|}~",
    "#@⅓¢⅔^`¼½¾~",
    "£@[¢]^`{|}~",
    "ƒ§[Ĳ]^`{ĳ}~",
    "#@ÆØÅ^`æøå~",
    "ÜÉÄÖÅÜéäöåü",
    "#§ÄÖÜ^`äöüß",
    "£à[ç]^`é|ùè",
    "#àâçêîôéùèû",
    "£§[çé^ùàòèì",
    "#§¡Ñ¿^`{ñç~",
    "£ÉÄÖÜ^äëïöü",
    "#@[¥]^`{|}~",
];

#[derive(Clone, Debug, Default)]
pub struct Charset {
    number: u8,
    /// Pairs of the byte to print and the byte that asks for it.
    remapped: Arc<[(u8, u8)]>,
    /// The stream began with a byte order mark.
    pub unicode_stream: bool,
}

fn page_name(number: u8) -> Option<&'static str> {
    Some(match number {
        0..=13 => "IBM850",
        15 => "Shift_JIS",
        16 => "EUC-JP",
        17 | 29 => "UTF-16BE",
        // These take their table from ^SE; GB 18030 and the Thai page are those that Zebra ships for them.
        14 | 26 => "GB18030",
        24 => "windows-874",
        27 => "windows-1252",
        28 => "UTF-8",
        30 => "UTF-16LE",
        31 => "windows-1250",
        33 => "windows-1251",
        34 => "windows-1253",
        35 => "windows-1254",
        36 => "windows-1255",
        _ => return None,
    })
}

impl Charset {
    pub fn new(number: u8, remapped: Vec<(u8, u8)>) -> Option<Charset> {
        page_name(number).map(|_| Charset { number, remapped: remapped.into(), unicode_stream: false })
    }

    fn page(&self) -> CodePage {
        page_name(self.number).and_then(CodePage::named).unwrap_or(CodePage::UTF_8)
    }

    /// Text that the printer itself puts into a field.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        self.page().encode(text).filter(|_| !self.unicode_stream).unwrap_or_else(|| text.into())
    }

    pub fn decode(&self, bytes: &[u8]) -> String {
        let wide = matches!(self.number, 17 | 29 | 30);
        let as_utf8 = std::str::from_utf8(bytes).ok().filter(|text| !wide && (self.unicode_stream || text.is_ascii()));
        let text = as_utf8.map_or_else(|| self.page().decode(bytes), str::to_owned);
        if self.number > 13 {
            return text;
        }
        let single = |byte: u8| match byte {
            // Zebra's page 850 has the euro sign here.
            21 => '€',
            _ => self.page().decode(&[byte]).chars().next().unwrap_or(' '),
        };
        let remapped: Vec<(char, char)> = self.remapped.iter().map(|&(to, from)| (single(from), single(to))).collect();
        let national = |character: char| {
            let place = NATIONAL_PLACES.iter().position(|&place| char::from(place) == character)?;
            NATIONAL.get(usize::from(self.number))?.chars().nth(place)
        };
        text.chars()
            .map(|character| match remapped.iter().rfind(|(from, _)| *from == character) {
                Some(&(_, to)) => to,
                None if character == '\x15' => '€',
                None => national(character).unwrap_or(character),
            })
            .collect()
    }
}
