//! The settings that hold from label to label.

use common::lines::{CharacterSet, NATIONAL_SETS, darkness_of_density};
use label::{
    CodePage, Dots, Environment, Field, Finish, Label, Length, Measure, Method, Settings, StatedSize, Tracking,
};

use crate::clock::Clock;
use crate::commands::Command;
use crate::syntax::number;

/// The code pages of `I8,0` to `I8,13`, and of `I8,A` to `I8,F`. Page 851 is drawn as 869, which replaced it.
const DOS_PAGES: [u32; 14] = [437, 850, 852, 860, 863, 865, 857, 861, 862, 855, 866, 737, 869, 869];
pub const WINDOWS_PAGES: [u32; 6] = [1252, 1250, 1251, 1253, 1254, 1255];
/// In inches a second, from `S0` on. Higher numbers are inches themselves.
pub const SPEEDS: [f64; 5] = [1.0, 1.5, 2.0, 2.5, 3.5];
/// The dots across the heads of two and four inches, at 203 and 300 dpi.
const HEAD_DOTS: [Dots; 4] = [448, 832, 1248, 1280];
const HEAD_MM: f64 = 104.0;
const MOST_ASIAN_SPACING: Dots = 99;
const USUAL_EURO: u8 = 213;

/// What decides how text and barcodes are drawn.
#[derive(Clone)]
pub struct Lettering {
    /// The parameters of `I`.
    pub page_name: String,
    /// `None` is the default page.
    pub characters: Option<CharacterSet>,
    /// The code page that the printer was set to. Fonts 8 and 9 know no other.
    pub charset: Option<CodePage>,
    /// The dots between the characters of fonts 8 and 9.
    pub asian_spacing: Dots,
    pub euro: Option<u8>,
    pub has_plain_zero: bool,
    /// The narrow and wide bars of Code 39, where `B` gives none.
    pub code39_bars: (Dots, Dots),
    /// From each symbol of a Macro PDF417 to the next.
    pub series_offset: Option<(Dots, Dots)>,
    pub clock: Clock,
}

impl Lettering {
    pub fn decode(&self, bytes: &[u8]) -> String {
        let usual = || CharacterSet::numbered(437).unwrap_or(CharacterSet::National(0));
        let characters = self.characters.unwrap_or_else(usual);
        // The euro sign's byte may be a part of another character there.
        if characters.page().is_some_and(|page| page.is_double_byte() || page == CodePage::UTF_8) {
            return characters.decode(bytes);
        }
        let parts = bytes.split(|&byte| Some(byte) == self.euro).map(|part| characters.decode(part));
        parts.collect::<Vec<_>>().join("€")
    }
}

impl Default for Lettering {
    fn default() -> Lettering {
        Lettering {
            page_name: "8,0,001".to_owned(),
            characters: None,
            charset: None,
            asian_spacing: 0,
            euro: None,
            has_plain_zero: false,
            code39_bars: (2, 4),
            series_offset: None,
            clock: Clock::default(),
        }
    }
}

/// When the printer tells the host of its own accord how a print command went.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Acknowledging {
    #[default]
    Never,
    EachCommand,
    EachLabel,
}

#[derive(Clone, Default)]
pub struct Setup {
    pub width: Option<Dots>,
    pub length: Option<Dots>,
    /// On continuous stock `Q` gives no length, but the dots that are fed after the ink.
    pub feed: Option<Dots>,
    pub origin: (Dots, Dots),
    /// `R` came after `q`, so the buffer is as wide as the head again.
    uses_whole_head: bool,
    pub is_upside_down: bool,
    pub settings: Settings,
    pub lettering: Lettering,
    pub acknowledging: Acknowledging,
    /// The character and mode of `eR`.
    pub error_report: Option<(u8, u8)>,
}

impl Setup {
    /// `None` if the command is malformed.
    pub fn obey(&mut self, command: Command, environment: &mut Environment) -> Option<()> {
        let first = number(command.parameter(0)).filter(|first| *first >= 0);
        match command.name {
            "q" => {
                self.width = Some(first?).filter(|width| *width > 0);
                self.uses_whole_head = false;
                environment.follow_size(self.dots());
            }
            "Q" => self.set_length(first?, command.parameter(1), environment)?,
            "R" => {
                self.origin = command.numbers::<2>()?.into();
                self.uses_whole_head = true;
            }
            "ZT" | "ZB" => self.is_upside_down = command.name == "ZB",
            "D" => self.settings.darkness = Some(darkness_of_density(first?)),
            "S" => {
                self.settings.speed =
                    Some(Length::inches(SPEEDS.get(first? as usize).copied().unwrap_or(first?.into())))
            }
            "O" => self.set_options(command),
            "I" => self.set_characters(command)?,
            "i" => self.lettering.asian_spacing = first.filter(|dots| *dots <= MOST_ASIAN_SPACING)?,
            "oR" => self.substitute(command)?,
            "oH" => self.lettering.series_offset = Some(command.numbers::<2>()?.into()).filter(|by| *by != (0, 0)),
            "oW" => self.lettering.code39_bars = command.numbers().map(|[_, narrow, _, wide]| (narrow, wide))?,
            "US" if first == Some(1) => self.acknowledging = Acknowledging::EachLabel,
            "US" => self.acknowledging = Acknowledging::EachCommand,
            "UN" => self.acknowledging = Acknowledging::Never,
            "eR" => {
                let &[.., character, b',', mode @ b'0'..=b'2'] = command.arguments else { return None };
                self.error_report = Some((character, mode - b'0'));
            }
            _ => self.lettering.clock.set(command, environment.clock.now())?,
        }
        Some(())
    }

    /// The offset after the gap belongs to the old printer's mechanics.
    fn set_length(&mut self, length: Dots, gap: &[u8], environment: &mut Environment) -> Option<()> {
        let gap = gap.split(|byte| b"+-".contains(byte)).next().filter(|gap| !gap.is_empty());
        let gap = match gap {
            Some(gap) => Some((number(gap.strip_prefix(b"B").unwrap_or(gap))?, gap.starts_with(b"B"))),
            None => None,
        };
        let is_continuous = gap.map_or(self.feed.is_some(), |gap| gap == (0, false));
        self.feed = is_continuous.then_some(length);
        self.length = Some(length).filter(|length| *length > 0 && !is_continuous);
        environment.follow_size(self.dots());
        if let Some((dots, is_mark)) = gap {
            let unmarked = if dots == 0 { Tracking::Continuous } else { Tracking::Gap };
            self.settings.tracking = Some(if is_mark { Tracking::Mark } else { unmarked });
            self.settings.gap = (dots > 0).then(|| environment.resolution.length(dots));
        }
        Some(())
    }

    /// The width and the length that the job has stated.
    pub fn dots(&self) -> [Option<Dots>; 2] {
        [self.width, self.length]
    }

    /// Each `O` drops the options that it does not name.
    fn set_options(&mut self, command: Command) {
        let finish = |option: &[u8]| match option {
            b"Cb" => Some(Finish::CutAtEnd),
            [b'C', every @ ..] => Some(Finish::Cut { every: number(every).unwrap_or(1).max(1) as u32 }),
            b"P" => Some(Finish::Peel),
            _ => None,
        };
        let is_direct = command.parameters().any(|option| matches!(option, [b'D' | b'd', ..]));
        // Printers that take no ribbon need no `D`, so its absence says nothing.
        self.settings.method = is_direct.then_some(Method::DirectThermal);
        self.settings.finish = command.parameters().find_map(finish).or(Some(Finish::Tear));
    }

    fn set_characters(&mut self, command: Command) -> Option<()> {
        let index = || usize::try_from(number(command.parameter(1))?).ok();
        self.lettering.characters = Some(match (command.parameter(0), command.parameter(1)) {
            (b"7", _) => CharacterSet::National(index().filter(|set| *set < NATIONAL_SETS)?),
            (b"8", &[letter @ b'A'..=b'F']) => CharacterSet::numbered(WINDOWS_PAGES[usize::from(letter - b'A')])?,
            (b"8", _) => CharacterSet::numbered(*DOS_PAGES.get(index()?)?)?,
            _ => return None,
        });
        let country = number(command.parameter(2)).unwrap_or(1);
        self.lettering.page_name =
            format!("{},{},{country:03}", command.parameter(0).escape_ascii(), command.parameter(1).escape_ascii());
        Some(())
    }

    fn substitute(&mut self, command: Command) -> Option<()> {
        let lettering = &mut self.lettering;
        match (command.parameter(0), command.parameter(1)) {
            (b"", _) => *lettering = Lettering { euro: None, has_plain_zero: false, ..lettering.clone() },
            (b"0", _) => lettering.has_plain_zero ^= true,
            (b"E", b"") => lettering.euro = Some(USUAL_EURO),
            (b"E", byte) => lettering.euro = Some(u8::try_from(number(byte)?).ok()?),
            _ => return None,
        }
        Some(())
    }

    /// The widths that the label may have, each with the origin's distance from its left edge. The likeliest is first.
    fn widths(&self) -> Vec<(Option<Dots>, Dots)> {
        let (margin, _) = self.origin;
        let is_head = |width: &Dots| HEAD_DOTS.iter().any(|head| head.abs_diff(*width) <= 1);
        // Zebra's driver names the head's width, and then centres a narrower label under it with `R`.
        let centred =
            self.width.filter(|width| self.uses_whole_head && is_head(width) && (1..width / 2).contains(&margin));
        centred.map(|width| (Some(width - 2 * margin), 0)).into_iter().chain([(self.width, margin)]).collect()
    }

    /// The label with these fields. Where the job leaves its width in doubt, it is the first that loses no ink.
    pub fn label(&self, fields: Vec<Field>, environment: &Environment) -> Label {
        let grid = environment.resolution;
        let has_media = environment.media.is_some();
        let mut widths = self.widths();
        let head = grid.dots(Length::mm(HEAD_MM));
        if !has_media && self.width.is_none_or(|width| self.uses_whole_head && width < head) {
            widths.push((Some(head), self.origin.0));
        }
        let with = |(width, margin): (Option<Dots>, Dots), mut fields: Vec<Field>| {
            for field in &mut fields {
                field.origin.x += grid.length(margin);
                field.origin.y += grid.length(self.origin.1);
            }
            let [width, length] = [width, self.length].map(|side| side.map(|dots| grid.length(dots)));
            let blank = |length| environment.blank_label(StatedSize { width, length, is_from_the_foot: false });
            let label = Label { fields, ..blank(length) };
            let fed = self.feed.map(|feed| (raster::ink_length(&label) + grid.length(feed)).max(grid.length(1)));
            let (upside_down, settings) = (self.is_upside_down, self.settings);
            Label { fields: label.fields, upside_down, settings, ..blank(fed.or(length)) }
        };
        let losses = |width: &(Option<Dots>, Dots)| raster::off_label(&with(*width, fields.clone())).len();
        let is_settled = widths.len() == 1 || has_media || losses(&widths[0]) == 0;
        let chosen =
            if is_settled { widths[0] } else { widths.iter().copied().min_by_key(losses).unwrap_or(widths[0]) };
        let label = with(chosen, fields);
        // The head's width is no more than a second guess.
        if has_media || self.width.is_some() {
            label
        } else {
            Label { width_from: Measure::Guessed, stated: StatedSize { width: None, ..label.stated }, ..label }
        }
    }
}
