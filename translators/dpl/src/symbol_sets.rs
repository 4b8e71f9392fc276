//! The character sets that the `y` command chooses.

use label::CodePage;

/// Ids with their code pages. The writer takes the first that holds a text.
#[rustfmt::skip]
const SINGLE_BYTE: [(&str, &str); 19] = [
    ("W1", "windows-1252"), ("WE", "windows-1250"), ("WT", "windows-1254"), ("PM", "IBM850"),
    ("ER", "ISO-8859-5"), ("E7", "ISO-8859-7"), ("EG", "ISO-8859-7"), ("PC", "IBM437"), ("PE", "IBM852"),
    ("WO", "windows-1252"), ("WR", "windows-1251"), ("CP", "IBM866"), ("E1", "ISO-8859-1"), ("E2", "ISO-8859-2"),
    ("E5", "ISO-8859-9"), ("E6", "ISO-8859-10"), ("E9", "ISO-8859-15"), ("EH", "ISO-8859-8"), ("MC", "macintosh"),
];
/// Every printer's fonts have the characters of this many of them.
const RESIDENT: usize = 3;

const DOUBLE_BYTE: [(&str, &str); 6] =
    [("UC", "UTF-16BE"), ("B5", "Big5"), ("GB", "GBK"), ("SJ", "Shift_JIS"), ("EU", "EUC-JP"), ("JS", "EUC-JP")];

/// The ISO 646 sets, by what each puts in the place of the first one's characters.
#[rustfmt::skip]
const NATIONAL: [(&str, &str); 8] = [
    ("US", "#$@[\\]^`{|}~"), ("UK", "£$@[\\]^`{|}‾"), ("GR", "#$§ÄÖÜ^`äöüß"), ("FR", "£$à°ç§^µéùè¨"),
    ("IT", "£$§°çé^ùàòèì"), ("SP", "£$§¡Ñ¿^`°ñç~"), ("SW", "#¤ÉÄÖÅÜéäöåü"), ("DN", "#$@ÆØÅ^`æøå‾"),
];

fn find(table: &[(&str, &'static str)], id: &[u8]) -> Option<&'static str> {
    table.iter().find(|(known, _)| known.as_bytes() == id).map(|&(_, value)| value)
}

fn decode(page: &str, bytes: &[u8]) -> String {
    CodePage::named(page).unwrap_or(CodePage::WINDOWS_1252).decode(bytes)
}

/// The sets in use, by their ids.
#[derive(Clone, Copy, Debug)]
pub struct SymbolSets {
    single: [u8; 2],
    double: [u8; 2],
}

impl Default for SymbolSets {
    fn default() -> SymbolSets {
        SymbolSets { single: *b"PM", double: *b"JS" }
    }
}

impl SymbolSets {
    /// Takes `S` or `U` and an id. `None` if there is no such set.
    pub fn choose(self, choice: &[u8]) -> Option<SymbolSets> {
        match *choice {
            [b'S', a, b] => ([a, b] == *b"U8" || find(&SINGLE_BYTE, &[a, b]).or(find(&NATIONAL, &[a, b])).is_some())
                .then_some(SymbolSets { single: [a, b], ..self }),
            [b'U', a, b] => find(&DOUBLE_BYTE, &[a, b]).map(|_| SymbolSets { double: [a, b], ..self }),
            _ => None,
        }
    }

    pub fn single_byte(self, bytes: &[u8]) -> String {
        let Some(national) = find(&NATIONAL, &self.single) else {
            return decode(find(&SINGLE_BYTE, &self.single).unwrap_or("UTF-8"), bytes);
        };
        let replaced = |c: char| NATIONAL[0].1.find(c).and_then(|place| national.chars().nth(place)).unwrap_or(c);
        decode("ISO-8859-1", bytes).chars().map(replaced).collect()
    }

    pub fn double_byte(self, bytes: &[u8]) -> String {
        let pairs = bytes.chunks_exact(2).filter(|pair| pair != &[0, 0]);
        let bytes: Vec<u8> = pairs
            .flat_map(|pair| match (&self.double, pair[0]) {
                (b"UC", _) => pair.to_vec(),
                (_, 0) => vec![pair[1]],
                (b"JS", _) => vec![pair[0] | 0x80, pair[1] | 0x80],
                _ => pair.to_vec(),
            })
            .collect();
        decode(find(&DOUBLE_BYTE, &self.double).unwrap_or("UTF-16BE"), &bytes)
    }
}

/// Fonts 0 to 8 have one set: code page 437, with the euro sign last.
pub fn bitmap_font_text(bytes: &[u8]) -> String {
    decode("IBM437", bytes).replace('\u{a0}', "€")
}

/// The id of a set that holds `text`, the text in it, and whether every printer's fonts cover that set.
pub fn encode(text: &str) -> Option<(&'static str, Vec<u8>, bool)> {
    let mut sets = SINGLE_BYTE.iter().enumerate();
    sets.find_map(|(rank, &(id, page))| Some((id, CodePage::named(page)?.encode(text)?, rank < RESIDENT)))
}
