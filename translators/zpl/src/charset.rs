//! The character sets of `^CI`.

use std::sync::Arc;

use label::{Code, CodePage, Environment};

use crate::syntax::{Arguments, ObjectName};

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

/// Sets up to this number are code page 850, and can be remapped.
const LAST_OF_PAGE_850: u8 = 13;
/// Where Zebra's page 850 has the euro sign.
const EURO: u8 = 0x15;

/// How the names of Zebra's encoding tables start, and the code page of each.
const TABLES: [(&str, &str); 7] = [
    ("GB", "GB18030"),
    ("BIG5", "Big5"),
    ("UHANGUL", "EUC-KR"),
    ("KSC", "EUC-KR"),
    ("SHIFTJIS", "Shift_JIS"),
    ("JIS", "Shift_JIS"),
    ("SJIS", "Shift_JIS"),
];

#[derive(Clone, Debug, Default)]
pub struct Charset {
    /// `None` until there has been a `^CI`.
    number: Option<u8>,
    /// That of a field's data, once it is settled.
    page: Option<CodePage>,
    /// The one that would hold without the stream's byte order mark. `^FH` may still give its bytes.
    unmarked_page: Option<CodePage>,
    /// Sets 0 to 13 hold, with their national and remapped characters.
    is_substituting: bool,
    /// Pairs of the byte to print and the byte that asks for it.
    remapped: Arc<[(u8, u8)]>,
    /// The code page of the table that `^SE` has chosen.
    table: Option<CodePage>,
    /// `^F8` has turned set 17 from UTF-16 to UTF-8.
    pub narrow_unicode: bool,
}

impl Charset {
    /// Takes a `^CI` or an `^SE`.
    pub fn obey(&mut self, args: &Arguments) {
        if args.name() == "^SE" {
            let name = ObjectName::parse(args.raw(0), "DAT").stem;
            let page = TABLES.iter().find(|(start, _)| name.starts_with(start)).and_then(|row| CodePage::named(row.1));
            if page.is_none() {
                args.warn(Code::Unsupported, "the encoding table is not known; `charset` names its code page");
            }
            self.table = page.or(Some(CodePage::UNKNOWN));
            return;
        }
        let byte = |index| args.integer(index, 0..=255).map(|byte| byte as u8);
        let remapped = (0..256).map_while(|pair| byte(2 * pair + 1).zip(byte(2 * pair + 2))).collect();
        let chosen = Charset { number: byte(0).or(Some(0)), remapped, table: self.table, ..Charset::default() };
        match chosen.page_name() {
            Some(_) => *self = chosen,
            None => args.warn(Code::BadParameter, "there is no such character set, so the last one stays"),
        }
    }

    /// The page that the set has if nothing else is known.
    fn page_name(&self) -> Option<&'static str> {
        Some(match self.number.unwrap_or(0) {
            0..=LAST_OF_PAGE_850 => "IBM850",
            14 | 26 => "GB18030",
            15 => "Shift_JIS",
            16 => "EUC-JP",
            17 if self.narrow_unicode => "UTF-8",
            17 | 29 => "UTF-16BE",
            // The Thai page is the one table that Zebra ships for this set.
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

    /// Whether the text needs no `^CI28`. A printer's own setting may be any national set.
    pub fn prints_as_it_is(&self, text: &str) -> bool {
        let is_narrow = self.page_name().is_some_and(|name| !name.starts_with("UTF-16")) && self.remapped.is_empty();
        self.is_utf_8()
            || (is_narrow
                && text.bytes().all(|byte| byte.is_ascii() && byte != EURO && !NATIONAL_PLACES.contains(&byte)))
    }

    /// The `^CI` that brings this set back, on a printer that was set to `preset`.
    pub fn choosing(&self, preset: Option<CodePage>) -> String {
        let is_preset =
            |number: &u8| Charset { number: Some(*number), ..Charset::default() }.chosen_page(preset) == preset;
        let number = self.number.or_else(|| preset.and((LAST_OF_PAGE_850..=36).find(is_preset))).unwrap_or(0);
        self.remapped.iter().fold(format!("^CI{number}"), |command, (to, from)| format!("{command},{to},{from}"))
    }

    pub fn is_utf_8(&self) -> bool {
        self.page_name() == Some("UTF-8")
    }

    /// The page that `^CI` has chosen. Sets 14 and 26 stand for whichever Asian page the printer has.
    fn chosen_page(&self, preset: Option<CodePage>) -> Option<CodePage> {
        let table = self.table.filter(|table| *table != CodePage::UNKNOWN);
        let asian = table.or(preset.filter(|preset| preset.is_double_byte())).or(self.table);
        let is_asian = matches!(self.number?, 14 | 26);
        asian.filter(|_| is_asian).or_else(|| CodePage::named(self.page_name()?))
    }

    /// Fixes the code page for the data of a field that has just been read.
    pub fn settle(&mut self, environment: &Environment) {
        let chosen = self.chosen_page(environment.charset);
        let is_wide = self.page_name().is_some_and(|name| name.starts_with("UTF-16"));
        self.page = if is_wide { chosen } else { environment.code_page(chosen) };
        self.unmarked_page =
            (environment.is_unicode && !is_wide).then(|| chosen.or(environment.charset).unwrap_or(CodePage::IBM_850));
        self.is_substituting = self.number.map_or(environment.charset.is_none(), |number| number <= LAST_OF_PAGE_850);
    }

    fn page(&self) -> CodePage {
        self.page.unwrap_or(CodePage::IBM_850)
    }

    pub fn double_byte_page(&self, environment: &Environment) -> Option<CodePage> {
        let may_be_asian = matches!(self.number, None | Some(14..=16 | 26));
        let page = may_be_asian.then(|| environment.code_page(self.chosen_page(environment.charset)));
        page.flatten().filter(|page| page.is_double_byte())
    }

    /// Text that the printer itself puts into a field.
    pub fn encode(&self, text: &str) -> Vec<u8> {
        self.page().encode(text).unwrap_or_else(|| text.into())
    }

    /// Only a font that `has_cent_sign` prints one for a backslash.
    pub fn decode(&self, bytes: &[u8], has_cent_sign: bool) -> String {
        let text = self.unmarked_page.map_or_else(|| self.page().decode(bytes), |page| page.decode_unless_utf_8(bytes));
        if self.is_substituting { self.substituted(&text, has_cent_sign) } else { text }
    }

    /// With the remapped and the national characters in their places.
    fn substituted(&self, text: &str, has_cent_sign: bool) -> String {
        let single = |byte: u8| match byte {
            EURO => '€',
            _ => CodePage::IBM_850.decode(&[byte]).chars().next().unwrap_or(' '),
        };
        let remapped: Vec<(char, char)> = self.remapped.iter().map(|&(to, from)| (single(from), single(to))).collect();
        let national = |character: char| {
            let place = NATIONAL_PLACES.iter().position(|&place| char::from(place) == character)?;
            NATIONAL
                .get(usize::from(self.number.unwrap_or(0)))?
                .chars()
                .nth(place)
                .filter(|sign| has_cent_sign || *sign != '¢')
        };
        text.chars()
            .map(|character| match remapped.iter().rfind(|(from, _)| *from == character) {
                Some(&(_, to)) => to,
                None if character == char::from(EURO) => '€',
                None => national(character).unwrap_or(character),
            })
            .collect()
    }
}
