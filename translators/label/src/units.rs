//! Lengths, angles and the printer's dot grid.

use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub, SubAssign};

/// A count of printer dots, or a position on the dot grid.
pub type Dots = i32;

/// A physical length in whole nanometres, fine enough to name any dot of any grid.
///
/// Arithmetic saturates at a kilometre, so that no input can overflow it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Length(i64);

impl Length {
    pub const ZERO: Length = Length(0);
    const MOST: i64 = 1_000_000_000_000;

    fn nanometres(value: i64) -> Length {
        Length(value.clamp(-Self::MOST, Self::MOST))
    }

    pub fn mm(value: f64) -> Length {
        Length::nanometres(rounded(value * 1e6))
    }

    pub fn inches(value: f64) -> Length {
        Length::mm(value * 25.4)
    }

    pub fn to_mm(self) -> f64 {
        self.0 as f64 / 1e6
    }

    pub fn to_inches(self) -> f64 {
        self.to_mm() / 25.4
    }

    pub fn abs(self) -> Length {
        Length(self.0.abs())
    }
}

impl Add for Length {
    type Output = Length;
    fn add(self, other: Length) -> Length {
        Length::nanometres(self.0 + other.0)
    }
}

impl Sub for Length {
    type Output = Length;
    fn sub(self, other: Length) -> Length {
        Length::nanometres(self.0 - other.0)
    }
}

impl AddAssign for Length {
    fn add_assign(&mut self, other: Length) {
        *self = *self + other;
    }
}

impl SubAssign for Length {
    fn sub_assign(&mut self, other: Length) {
        *self = *self - other;
    }
}

impl Neg for Length {
    type Output = Length;
    fn neg(self) -> Length {
        Length(-self.0)
    }
}

impl Mul<f64> for Length {
    type Output = Length;
    fn mul(self, factor: f64) -> Length {
        Length::nanometres(rounded(self.0 as f64 * factor))
    }
}

impl Div<f64> for Length {
    type Output = Length;
    fn div(self, divisor: f64) -> Length {
        Length::nanometres(rounded(self.0 as f64 / divisor))
    }
}

/// The ratio of two lengths; zero when the divisor is.
impl Div for Length {
    type Output = f64;
    fn div(self, other: Length) -> f64 {
        if other.0 == 0 { 0.0 } else { self.0 as f64 / other.0 as f64 }
    }
}

/// A place on the label: x to the right, y downwards.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Point {
    pub x: Length,
    pub y: Length,
}

impl Point {
    pub fn new(x: Length, y: Length) -> Point {
        Point { x, y }
    }

    /// The point `along` a field's reading direction and `down` from it, for a field at `self` with this rotation.
    pub fn moved(self, rotation: Rotation, along: Length, down: Length) -> Point {
        let (sin, cos) = rotation.sin_cos();
        Point { x: self.x + along * cos - down * sin, y: self.y + along * sin + down * cos }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Size {
    pub width: Length,
    pub height: Length,
}

impl Size {
    pub fn new(width: Length, height: Length) -> Size {
        Size { width, height }
    }
}

/// Room on each side of something, as seen before it is turned.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Margins {
    pub left: Length,
    pub top: Length,
    pub right: Length,
    pub bottom: Length,
}

/// A clockwise turn, to a hundredth of a degree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rotation(u16);

impl Rotation {
    pub const NONE: Rotation = Rotation(0);

    pub fn clockwise(degrees: f64) -> Rotation {
        Rotation(((degrees * 100.0).round() as i64).rem_euclid(36_000) as u16)
    }

    pub fn from_quarters(quarters: u8) -> Rotation {
        Rotation(u16::from(quarters % 4) * 9_000)
    }

    /// Clockwise, from 0 to below 360.
    pub fn degrees(self) -> f64 {
        f64::from(self.0) / 100.0
    }

    /// The number of clockwise quarter turns, if the rotation is a whole number of them.
    pub fn quarters(self) -> Option<u8> {
        self.0.is_multiple_of(9_000).then_some((self.0 / 9_000) as u8)
    }

    /// Exact at quarter turns.
    pub fn sin_cos(self) -> (f64, f64) {
        match self.quarters() {
            Some(quarters) => [(0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)][usize::from(quarters)],
            None => self.degrees().to_radians().sin_cos(),
        }
    }
}

/// The dot grid of a print head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Resolution {
    dots_per_mm: f64,
}

impl Resolution {
    pub const DPI_203: Resolution = Resolution { dots_per_mm: 8.0 };
    pub const DPI_300: Resolution = Resolution { dots_per_mm: 300.0 / 25.4 };
    /// 203, 300 and 600 dpi.
    pub const USUAL: [Resolution; 3] =
        [Resolution::DPI_203, Resolution::DPI_300, Resolution { dots_per_mm: 600.0 / 25.4 }];

    /// The heads sold as 152, 203 and 406 dpi have 6, 8 and 16 dots/mm. `None` outside 100 to 1300 dpi.
    pub fn from_dpi(dpi: f64) -> Option<Resolution> {
        let metric = [(152.0, 6.0), (203.0, 8.0), (406.0, 16.0)].into_iter().find(|&(nominal, _)| nominal == dpi);
        let dots_per_mm = metric.map_or(dpi / 25.4, |(_, dots)| dots);
        (100.0..=1300.0).contains(&dpi).then_some(Resolution { dots_per_mm })
    }

    pub fn dpi(self) -> f64 {
        self.dots_per_mm * 25.4
    }

    pub fn dots_per_mm(self) -> f64 {
        self.dots_per_mm
    }

    /// The nearest whole number of dots, small enough that sums of a few cannot overflow.
    pub fn dots(self, length: Length) -> Dots {
        // The bias settles lengths of exactly half a dot the same way on every grid.
        let dots = (self.exact_dots(length) + 0.5001).clamp(-1e8, 1e8);
        dots as Dots - Dots::from(dots < f64::from(dots as Dots))
    }

    pub fn exact_dots(self, length: Length) -> f64 {
        length.to_mm() * self.dots_per_mm
    }

    pub fn length(self, dots: impl Into<f64>) -> Length {
        Length::mm(dots.into() / self.dots_per_mm)
    }

    pub fn point(self, x: impl Into<f64>, y: impl Into<f64>) -> Point {
        Point::new(self.length(x), self.length(y))
    }

    pub fn size(self, width: impl Into<f64>, height: impl Into<f64>) -> Size {
        Size::new(self.length(width), self.length(height))
    }
}

/// As `round`, which is a call into the C library on the oldest processors that the program is built for.
#[inline]
pub fn rounded(number: f64) -> i64 {
    (number + 0.5_f64.next_down().copysign(number)) as i64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rounding_is_that_of_the_library() {
        for half in [0.5, 1.5, 2.5, 1023.5, 4e15 + 0.5, 1e30, f64::NAN] {
            for number in [half, half.next_down(), half.next_up()].into_iter().flat_map(|number| [number, -number]) {
                assert_eq!(rounded(number), number.round() as i64, "{number}");
            }
        }
    }

    #[test]
    fn every_dot_survives_the_way_through_a_length() {
        for dpi in [203.0, 300.0, 304.8, 600.0] {
            let grid = Resolution::from_dpi(dpi).unwrap();
            assert!((-100..32_000).all(|dots| grid.dots(grid.length(dots)) == dots));
        }
    }

    #[test]
    fn a_quarter_turn_reads_downwards() {
        let moved = Point::default().moved(Rotation::clockwise(-270.0), Length::mm(10.0), Length::mm(1.0));
        assert_eq!(moved, Point::new(Length::mm(-1.0), Length::mm(10.0)));
    }

    #[test]
    fn absurd_lengths_saturate() {
        let huge = Length::mm(f64::INFINITY);
        assert_eq!(huge + huge, huge * 1e30);
        assert_eq!(Length::mm(f64::NAN), Length::ZERO);
    }
}
