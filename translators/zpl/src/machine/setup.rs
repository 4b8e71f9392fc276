//! The settings that last from one format to the next.

use std::collections::BTreeMap;
use std::sync::Arc;

use label::{Dots, Field, Finish, Length, Method, Settings, Tracking};

use super::Machine;
use crate::charset::Charset;
use crate::fonts::Request;
use crate::format::{Bars, ClockSetup};
use crate::syntax::{Arguments, ObjectName};

#[derive(Clone)]
pub struct Setup {
    pub bars: Bars,
    pub font: char,
    pub font_size: Request,
    /// The letters of `^CW`, and under `@` the last name of `^A@`.
    pub font_files: BTreeMap<char, ObjectName>,
    pub charset: Charset,
    pub quarters: u8,
    pub right_justified: bool,
    pub reverse: bool,
    pub home: (Dots, Dots),
    pub shift_left: Dots,
    pub shift_down: Dots,
    pub width: Option<Length>,
    pub length: Option<Length>,
    pub upside_down: bool,
    pub mirrored: bool,
    pub half_density: bool,
    pub millimetres_per_unit: Option<f64>,
    /// From the resolution that the format was made for to the printer's.
    pub conversion: f64,
    /// `^MCN`: the next label starts with this one's fields.
    pub keeps_picture: bool,
    pub background: Arc<[Field]>,
    pub clock: ClockSetup,
    /// The bits of each part of an EPC.
    pub partitions: Vec<u8>,
    /// What `setvar` has set.
    pub variables: BTreeMap<String, String>,
    /// `~SD`, from 0 to 30.
    pub darkness: Option<f64>,
    pub mechanism: Settings,
    darkness_change: Option<f64>,
    saved: Option<Arc<Setup>>,
}

impl Default for Setup {
    fn default() -> Setup {
        Setup {
            bars: Bars::default(),
            font: 'A',
            font_size: Request { height: Some(9), width: Some(5) },
            font_files: BTreeMap::new(),
            charset: Charset::default(),
            quarters: 0,
            right_justified: false,
            reverse: false,
            home: (0, 0),
            shift_left: 0,
            shift_down: 0,
            width: None,
            length: None,
            upside_down: false,
            mirrored: false,
            half_density: false,
            millimetres_per_unit: None,
            conversion: 1.0,
            keeps_picture: false,
            background: Arc::default(),
            clock: ClockSetup::default(),
            partitions: Vec::new(),
            variables: BTreeMap::new(),
            darkness: None,
            mechanism: Settings::default(),
            darkness_change: None,
            saved: None,
        }
    }
}

impl Setup {
    pub fn settings(&self) -> Settings {
        let share = match (self.darkness, self.darkness_change) {
            (Some(base), change) => Some((base + change.unwrap_or(0.0) - 15.0) / 15.0),
            (None, change) => change.map(|change| change / 30.0),
        };
        Settings { darkness: share.map(|share| (share.clamp(-1.0, 1.0) * 100.0).round() as i8), ..self.mechanism }
    }

    /// As `^JUS` last saved it.
    pub fn saved(&self) -> Setup {
        Setup { saved: self.saved.clone(), ..self.saved.as_deref().cloned().unwrap_or_default() }
    }
}

impl Machine {
    pub(super) fn setup_command(&mut self, args: &Arguments) {
        let (grid, scale) = (self.grid(), self.scale());
        let dots = |index| args.scaled(index, scale, 0..=32_000);
        let length = || dots(0).filter(|&dots| dots > 1).map(|dots| grid.length(dots));
        let size = if args.name() == "^CF" { self.font_size(args, 1) } else { Request::default() };
        let setup = &mut self.setup;
        match args.name() {
            "^BY" => {
                setup.bars = Bars {
                    module: dots(0).filter(|&dots| dots > 0).map_or(setup.bars.module, |dots| dots.min(100)),
                    ratio_tenths: args.scaled(1, 10.0, 20..=30).unwrap_or(setup.bars.ratio_tenths),
                    height: dots(2).filter(|&dots| dots > 0).unwrap_or(setup.bars.height),
                }
            }
            "^CF" => {
                setup.font = args.first_byte(0).map_or(setup.font, |letter| letter.to_ascii_uppercase().into());
                setup.font_size = size.or(setup.font_size);
            }
            "^CW" => {
                if let Some(letter) = args.first_byte(0) {
                    setup.font_files.insert(letter.to_ascii_uppercase().into(), ObjectName::parse(args.raw(1), "TTF"));
                }
            }
            "^CI" => {
                let byte = |index| args.integer(index, 0..=255).map(|byte| byte as u8);
                let pairs = (0..256).map_while(|pair| byte(2 * pair + 1).zip(byte(2 * pair + 2))).collect();
                match Charset::new(byte(0).unwrap_or(0), pairs) {
                    Some(charset) => setup.charset = charset,
                    None => args.warn("bad-parameter", "there is no such character set, so the last one stays"),
                }
            }
            "^FW" => {
                setup.right_justified = args.integer(1, 0..=2).map_or(setup.right_justified, |side| side == 1);
                if let Some(quarters) = args.orientation(0) {
                    setup.quarters = quarters;
                    self.format.draft.turn(quarters);
                }
            }
            "^LH" => setup.home = (dots(0).unwrap_or(setup.home.0), dots(1).unwrap_or(setup.home.1)),
            "^LL" => setup.length = length().or(setup.length),
            "^PW" => setup.width = length().or(setup.width),
            "^LR" => setup.reverse = args.flag(0) == Some(true),
            "^LS" => setup.shift_left = args.scaled(0, scale, -9999..=9999).unwrap_or(0),
            "^LT" => setup.shift_down = args.scaled(0, scale, -120..=120).unwrap_or(setup.shift_down),
            "^PM" => setup.mirrored = args.flag(0).unwrap_or(setup.mirrored),
            "^PO" => setup.upside_down = args.choice(0, "NI") == Some('I'),
            "^JM" => setup.half_density = args.choice(0, "AB") == Some('B'),
            "^MU" => {
                let unit = args.choice(0, "DIM");
                setup.millimetres_per_unit = unit.and_then(|unit| [None, Some(25.4), Some(1.0)]["DIM".find(unit)?]);
                if let (Some(from), Some(to)) = (args.integer(1, 150..=600), args.integer(2, 150..=600)) {
                    setup.conversion = f64::from(to) / f64::from(from);
                }
            }
            "^JU" => match args.choice(0, "FNRSA") {
                Some('S') => setup.saved = Some(Arc::new(Setup { saved: None, ..setup.clone() })),
                Some('R') => *setup = setup.saved(),
                Some('F') => *setup = Setup { saved: setup.saved.take(), ..Setup::default() },
                _ => {}
            },
            _ => mechanism_command(setup, args),
        }
    }
}

fn mechanism_command(setup: &mut Setup, args: &Arguments) {
    let mechanism = &mut setup.mechanism;
    match args.name() {
        "~SD" => setup.darkness = args.number(0).map(|darkness| darkness.clamp(0.0, 30.0)).or(setup.darkness),
        "^MD" => setup.darkness_change = args.number(0).or(setup.darkness_change),
        "^PR" => {
            let inches = match args.first_byte(0).map(|letter| letter.to_ascii_uppercase()) {
                Some(letter @ b'A'..=b'E') => Some([2.0, 3.0, 4.0, 6.0, 8.0][usize::from(letter - b'A')]),
                _ => args.number(0).map(|inches| inches.clamp(1.0, 14.0)),
            };
            mechanism.speed = inches.map(Length::inches).or(mechanism.speed);
        }
        "^MM" => {
            mechanism.finish = match args.choice(0, "TPRACDFLUKS") {
                Some('T' | 'F' | 'S') => Some(Finish::Tear),
                Some('P' | 'A') => Some(Finish::Peel),
                Some('R') => Some(Finish::Rewind),
                Some('C' | 'K') => Some(Finish::Cut { every: 1 }),
                Some('D') => Some(Finish::CutAtEnd),
                _ => mechanism.finish,
            }
        }
        "^MN" => {
            mechanism.tracking = match args.choice(0, "NYWMAV") {
                Some('N' | 'V') => Some(Tracking::Continuous),
                Some('Y' | 'W') => Some(Tracking::Gap),
                Some('M') => Some(Tracking::Mark),
                Some(_) => None,
                None => mechanism.tracking,
            }
        }
        "^MT" => {
            let method = |letter| if letter == 'T' { Method::ThermalTransfer } else { Method::DirectThermal };
            mechanism.method = args.choice(0, "TD").map(method).or(mechanism.method);
        }
        _ => args.unknown(),
    }
}
