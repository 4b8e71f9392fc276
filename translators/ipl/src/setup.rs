//! The settings that outlast a label.

use common::lines::CharacterSet;
use label::{
    CodePage, Dots, Environment, Finish, Label, Length, Measure, Method, Resolution, Settings, StatedSize, Tracking,
};

use crate::syntax::parameter;

/// The places of `<SI>l0` to `<SI>l9` among the national sets. 0 and 8 are plain ASCII.
const NATIONAL: [usize; 10] = [0, 1, 2, 4, 3, 7, 5, 6, 0, 8];
/// The letters behind SI that change nothing on a label.
const WITHOUT_EFFECT: &[u8] = b"ACDFHILNOPRUXZabefipr";
/// A label of unknown length starts so short, and grows to hold its ink.
const SHORTEST_MM: f64 = 6.0;

/// The size of the dots that a job counts in.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum DotSize {
    #[default]
    Head,
    FiveMil,
    /// The 86XX printers had 10 mil, and for barcodes 15 on request.
    Emulation {
        has_wide_bars: bool,
    },
}

impl DotSize {
    /// The head's dots in one of them: for places and sizes, and for a narrow bar.
    pub fn factors(self, grid: Resolution) -> (Dots, Dots) {
        let dots = |mil: f64| grid.dots(Length::inches(mil / 1000.0)).max(1);
        match self {
            DotSize::FiveMil if grid.dpi() > 350.0 => (dots(5.0), dots(5.0)),
            DotSize::Head | DotSize::FiveMil => (1, 1),
            DotSize::Emulation { has_wide_bars } => (dots(10.0), dots(if has_wide_bars { 15.0 } else { 10.0 })),
        }
    }
}

#[derive(Clone, Default)]
pub struct Setup {
    pub dot_size: DotSize,
    pub characters: Option<CharacterSet>,
    pub has_slashed_zero: bool,
    /// The host is told when a run has printed.
    pub reports_runs: bool,
    pub width: Option<Dots>,
    cuts: bool,
    peels: bool,
    is_mirrored: bool,
    is_negative: bool,
    settings: Settings,
}

fn characters(number: Dots) -> Option<CharacterSet> {
    match number {
        0 | 8 => None,
        1..=9 => Some(CharacterSet::National(NATIONAL[number as usize])),
        10 => CharacterSet::numbered(850),
        11..=19 => CharacterSet::numbered(1239 + number as u32),
        20 => CodePage::named("windows-874").map(CharacterSet::Page),
        30..=33 => CharacterSet::numbered([932, 936, 949, 950][number as usize - 30]),
        40 => Some(CodePage::UTF_8.into()),
        _ => Some(CodePage::UNKNOWN.into()),
    }
}

impl Setup {
    pub fn is_emulating(&self) -> bool {
        matches!(self.dot_size, DotSize::Emulation { .. })
    }

    /// Obeys SI and this letter. Says whether there is such a command.
    pub fn obey(&mut self, letter: u8, parameters: &[u8], environment: &mut Environment) -> bool {
        let number = parameter(parameters, 0);
        let is_on = number == Some(1);
        let settings = &mut self.settings;
        match letter {
            b'W' => {
                self.width = number.filter(|dots| *dots > 0);
                environment.follow_size([self.width, None]);
            }
            b'T' => {
                let kinds = [Tracking::Continuous, Tracking::Gap, Tracking::Mark];
                settings.tracking = Some(kinds[number.unwrap_or(1).clamp(0, 2) as usize]);
            }
            b'S' => settings.speed = number.map(|tenths| Length::inches(f64::from(tenths.clamp(10, 160)) / 10.0)),
            b'd' => settings.darkness = Some(number.unwrap_or(0).clamp(-10, 10) as i8 * 10),
            b'g' => settings.method = Some(if is_on { Method::ThermalTransfer } else { Method::DirectThermal }),
            b'c' => self.cuts = is_on,
            b't' => self.peels = is_on,
            b'h' => (self.is_mirrored, self.is_negative) = (is_on, parameter(parameters, 1) == Some(1)),
            b'l' => self.characters = characters(number.unwrap_or(0)),
            b'z' => self.has_slashed_zero = is_on,
            _ => return WITHOUT_EFFECT.contains(&letter),
        }
        true
    }

    /// No command gives a label's length. Without media or a driver's tag, it is that of the ink.
    pub fn blank_label(&self, environment: &Environment, is_cut_at_end: bool) -> Label {
        let width = self.width.map(|dots| environment.resolution.length(dots));
        let stated = StatedSize { width, length: environment.page_length, is_from_the_foot: true };
        let mut label = environment.blank_label(stated);
        if label.length_from == Measure::Guessed {
            label.size.height = environment.resolution.length(environment.resolution.dots(Length::mm(SHORTEST_MM)));
            label.length_from = Measure::ReliedOn;
        }
        let finishes =
            [(self.cuts, Finish::Cut { every: 1 }), (is_cut_at_end, Finish::CutAtEnd), (self.peels, Finish::Peel)];
        let finish = finishes.into_iter().find_map(|(is_on, finish)| is_on.then_some(finish));
        let settings = Settings { finish, ..self.settings };
        Label { mirrored: self.is_mirrored, negative: self.is_negative, settings, ..label }
    }
}
