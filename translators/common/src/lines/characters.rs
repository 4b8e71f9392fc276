//! How the bytes of text become characters.

use label::CodePage;

/// The ASCII characters that the national variants of ISO 646 replace.
const REPLACED: &[u8] = b"#$@[\\]^`{|}~";

/// US, British, German, French, Danish, Italian, Spanish, Swedish and Swiss.
pub const NATIONAL_SETS: usize = 9;
const REPLACEMENTS: &str = "#$@[\\]^`{|}~£$@[\\]^`{|}~#$§ÄÖÜ^`äöüß£$à°ç§^`éùè¨#$@ÆØÅÜ`æøåü£$§°çé^ùàòèì£$§¡Ñ¿^`°ñç~\
                            #¤ÉÄÖÅÜéäöåüù$àéçêîôäöüû";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CharacterSet {
    Page(CodePage),
    /// Seven bits, with the characters of one of the [`NATIONAL_SETS`].
    National(usize),
}

impl From<CodePage> for CharacterSet {
    fn from(page: CodePage) -> CharacterSet {
        CharacterSet::Page(page)
    }
}

impl CharacterSet {
    /// The bytes that show a value in a stored format. A barcode takes it as UTF-8.
    pub fn bytes_for(self, blank: &label::Blank, value: &str) -> Result<Vec<u8>, String> {
        let encoded = self.page().and_then(|page| page.encode(value)).filter(|bytes| self.decode(bytes) == value);
        match encoded {
            _ if blank.is_barcode => Ok(value.into()),
            Some(bytes) => Ok(bytes),
            None => blank.encode(value, |bytes| self.decode(bytes)),
        }
    }

    /// A DOS or Windows code page by its number.
    pub fn numbered(number: u32) -> Option<CharacterSet> {
        let name = match number {
            932 => "Shift_JIS".to_owned(),
            936 => "GBK".to_owned(),
            949 => "EUC-KR".to_owned(),
            950 => "Big5".to_owned(),
            1250..=1258 => format!("windows-{number}"),
            _ => format!("IBM{number}"),
        };
        CodePage::named(&name).map(CharacterSet::Page)
    }

    pub fn page(self) -> Option<CodePage> {
        if let CharacterSet::Page(page) = self { Some(page) } else { None }
    }

    pub fn decode(self, bytes: &[u8]) -> String {
        match self {
            CharacterSet::Page(page) => page.decode(bytes),
            CharacterSet::National(set) => {
                let character = |&byte: &u8| {
                    let place = REPLACED.iter().position(|&replaced| replaced == byte);
                    let replacement = place.and_then(|place| REPLACEMENTS.chars().nth(set * REPLACED.len() + place));
                    replacement.unwrap_or(char::from(byte))
                };
                bytes.iter().map(character).collect()
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn national_sets_replace_their_brackets() {
        assert_eq!(REPLACEMENTS.chars().count(), NATIONAL_SETS * REPLACED.len());
        assert_eq!(CharacterSet::National(2).decode(b"Gr|~e"), "Größe");
        assert_eq!(CharacterSet::National(7).decode(b"]s{"), "Åsä");
    }
}
