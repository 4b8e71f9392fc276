//! The settings that outlast a session.

use common::lines::CharacterSet;
use label::{CodePage, Dots, Settings, Tracking};

use crate::commands::{Command, Words, file_name};

/// In the order of the national sets.
const COUNTRIES: [&str; 8] = ["USA", "UK", "GERMANY", "FRANCE", "NORWAY", "ITALY", "SPAIN", "SWEDEN"];
const CODE_PAGES: [(&str, &str); 7] = [
    ("CP850", "IBM850"),
    ("LATIN9", "iso-8859-15"),
    ("CP874", "windows-874"),
    ("CHINA", "GB18030"),
    ("KOREA", "EUC-KR"),
    ("JAPAN-S", "Shift_JIS"),
    ("JAPAN", "EUC-JP"),
];

/// A font's number or file, and its size.
#[derive(Clone, Debug, PartialEq)]
pub struct FontChoice(pub String, pub Dots);

impl FontChoice {
    pub fn of(words: &mut Words) -> Option<FontChoice> {
        Some(FontChoice(file_name(words.word()), words.number()?))
    }
}

#[derive(Clone)]
pub struct Setup {
    pub width: Option<Dots>,
    /// Across and down. It takes the place of a font's size.
    pub magnification: Option<[Dots; 2]>,
    pub is_bold: bool,
    pub spacing: Dots,
    /// The font of barcodes' readable lines, and their distance.
    pub caption: Option<(FontChoice, Dots)>,
    pub characters: Option<CharacterSet>,
    pub settings: Settings,
    pub lines: LineSetup,
}

/// For line print mode.
#[derive(Clone)]
pub struct LineSetup {
    pub font: FontChoice,
    pub pitch: Dots,
    pub margin: Dots,
    pub page_height: Option<Dots>,
    pub is_turned: bool,
}

impl Default for Setup {
    fn default() -> Setup {
        let lines = LineSetup {
            font: FontChoice("7".to_owned(), 0),
            pitch: 24,
            margin: 0,
            page_height: None,
            is_turned: false,
        };
        let settings = Settings::default();
        Setup {
            width: None,
            magnification: None,
            is_bold: false,
            spacing: 0,
            caption: None,
            characters: None,
            settings,
            lines,
        }
    }
}

/// [`Settings::darkness`] for a tone of -99 to 200.
pub fn darkness_of_tone(tone: Dots) -> i8 {
    (if tone < 0 { tone } else { tone / 2 }).clamp(-100, 100) as i8
}

fn characters(name: &str) -> Option<Option<CharacterSet>> {
    let page = CODE_PAGES.iter().find(|(own, _)| *own == name).map_or(name, |(_, page)| page);
    match COUNTRIES.iter().position(|country| *country == name) {
        _ if name == "ASCII" || name == "USA" => Some(None),
        Some(set) => Some(Some(CharacterSet::National(set))),
        None => CodePage::named(page).map(|page| Some(page.into())),
    }
}

impl Setup {
    /// Gives the setting's name in a ledger, and the command with its sizes in dots. `None` if its parameters are bad.
    pub fn obey(&mut self, Command { name, words: all, .. }: Command, unit: f64) -> Option<(&'static str, String)> {
        let mut words = all;
        let mut in_dots = None;
        let mut dots = |words: &mut Words| {
            in_dots = Some(words.dots(unit)?.max(0));
            in_dots
        };
        let mut key = name;
        match name {
            "PW" => self.width = Some(dots(&mut words)?).filter(|width| *width > 0),
            "PH" => self.lines.page_height = Some(dots(&mut words)?).filter(|height| *height > 0),
            "SETSP" => self.spacing = dots(&mut words)?.min(255),
            "LMARGIN" => self.lines.margin = dots(&mut words)?,
            "SETLF" => self.lines.pitch = dots(&mut words)?,
            "SETLP" => (self.lines.font, self.lines.pitch) = (FontChoice::of(&mut words)?, dots(&mut words)?),
            "BT" if all.0.trim_ascii().eq_ignore_ascii_case(b"OFF") => self.caption = None,
            "BT" => self.caption = Some((FontChoice::of(&mut words)?, dots(&mut words)?)),
            "SETMAG" => {
                let factors = [words.number()?, words.number()?];
                self.magnification = (factors != [0, 0]).then(|| factors.map(|factor| factor.clamp(1, 16)));
            }
            "SETBOLD" => self.is_bold = words.decimal()? > 0.0,
            "TONE" => self.settings.darkness = Some(darkness_of_tone(words.number()?)),
            "LP-ORIENT" => self.lines.is_turned = words.number()? == 270,
            "COUNTRY" | "ENCODING" => (key, self.characters) = ("COUNTRY", characters(&file_name(words.word()))?),
            "JOURNAL" => (key, self.settings.tracking) = ("sensor", Some(Tracking::Continuous)),
            "BAR-SENSE" => (key, self.settings.tracking) = ("sensor", Some(Tracking::Mark)),
            _ => (key, self.settings.tracking) = ("sensor", Some(Tracking::Gap)),
        }
        let said = String::from_utf8_lossy(all.0);
        let mut spelt: Vec<String> = said.split_ascii_whitespace().take(3).map(str::to_owned).collect();
        if let Some(dots) = in_dots {
            spelt.truncate(if matches!(name, "SETLP" | "BT") { 2 } else { 0 });
            spelt.push(dots.to_string());
        }
        Some((key, format!("{name} {}", spelt.join(" "))))
    }
}
