//! How DPL writes lengths, factors, speeds and heat.

use label::{Dots, Length, Resolution};

/// What positions and sizes count: hundredths of an inch, or tenths of a millimetre.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Unit {
    #[default]
    Inch,
    Metric,
}

impl Unit {
    pub fn length(self, count: u32) -> Length {
        Length::mm(f64::from(count) * if self == Unit::Inch { 0.254 } else { 0.1 })
    }

    pub fn dots(self, count: u32, grid: Resolution) -> Dots {
        grid.dots(self.length(count))
    }

    /// The count nearest to `dots`. Where it can, it names that dot whether a printer rounds or truncates.
    pub fn count(self, dots: Dots, grid: Resolution) -> u32 {
        let exact = f64::from(dots) / grid.exact_dots(self.length(1));
        let above = (exact - 1e-6).ceil() as u32;
        if self.dots(above, grid) == dots { above } else { exact.round() as u32 }
    }

    /// Tenths of a millimetre skip one dot in seven at 300 dpi.
    pub fn reaches(self, dots: Dots, grid: Resolution) -> bool {
        self.dots(self.count(dots, grid), grid) == dots
    }
}

const FACTORS: &[u8] = b"0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

pub fn factor(letter: u8) -> Option<Dots> {
    FACTORS.iter().position(|&known| known == letter).map(|factor| factor as Dots)
}

pub fn factor_letter(factor: Dots) -> Option<char> {
    FACTORS.get(usize::try_from(factor).ok()?).map(|&letter| char::from(letter))
}

/// `A` is one inch a second, and each letter half an inch more.
pub fn speed(letter: u8) -> Option<Length> {
    letter.is_ascii_uppercase().then(|| Length::inches(1.0 + f64::from(letter - b'A') / 2.0))
}

pub fn speed_letter(speed: Length) -> char {
    char::from(b'A' + ((speed.to_inches() - 1.0) * 2.0).round().clamp(0.0, 22.0) as u8)
}

/// Heat runs from 0 to 30, and 10 is normal.
pub fn darkness(heat: u32) -> i8 {
    let above_normal = heat.min(30) as i8 - 10;
    above_normal * if above_normal < 0 { 10 } else { 5 }
}

pub fn heat(darkness: i8) -> u32 {
    (10.0 + f64::from(darkness) / if darkness < 0 { 10.0 } else { 5.0 }).round().clamp(0.0, 30.0) as u32
}
