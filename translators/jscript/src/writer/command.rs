//! One field command, with its data apart so that it can be replaced.

use label::{Length, Point, Resolution, Rotation};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Command {
    pub letter: char,
    /// From the position to the last parameter.
    pub head: String,
    /// Already escaped.
    pub data: String,
}

/// With at most three decimals, and none that are zero.
pub fn number(value: f64) -> String {
    let thousandths = (value * 1000.0).round() as i64;
    let sign = if thousandths < 0 { "-" } else { "" };
    let mut text = format!("{sign}{}.{:03}", thousandths.unsigned_abs() / 1000, thousandths.unsigned_abs() % 1000);
    text.truncate(text.trim_end_matches('0').trim_end_matches('.').len());
    text
}

pub fn mm(length: Length) -> String {
    number(length.to_mm())
}

/// The nearest whole number of dots; a length above zero never vanishes.
pub fn whole(length: Length, grid: Resolution) -> String {
    mm(grid.length(grid.dots(length).max(i32::from(length > Length::ZERO))))
}

impl Command {
    /// `parameters` starts with its separator.
    pub fn new(
        letter: char,
        at: Point,
        rotation: Rotation,
        grid: Resolution,
        parameters: &str,
        data: String,
    ) -> Command {
        // The middle of a line may lie between two dots.
        let place = |length: Length| mm(if letter == 'G' { length } else { grid.length(grid.dots(length)) });
        let angle = number((360.0 - rotation.degrees()) % 360.0);
        Command { letter, head: format!("{},{},{angle}{parameters}", place(at.x), place(at.y)), data }
    }

    pub fn line(&self, number: usize) -> String {
        match self.letter {
            'G' => format!("G {}\r\n", self.head),
            letter => format!("{letter}:F{number};{};{}\r\n", self.head, self.data),
        }
    }
}
