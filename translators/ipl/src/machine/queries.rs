//! The commands that act at once, in any mode, and those that ask the printer about itself.

use label::{Code, Control, Dots, Event, Length};

use super::Machine;
use crate::entry::Entry;
use crate::format::TEMPORARY;
use crate::status::status_byte;
use crate::syntax::{BEL, DLE, EM, ENQ, ESC, VT, take_parameters};

const HEAD_MM: f64 = 104.0;

impl Machine {
    /// Says whether the next command is one of these.
    pub(super) fn obey_at_once(&mut self, rest: &mut &[u8]) -> bool {
        let length = match **rest {
            [ENQ | VT, ..] => {
                self.output.reply([status_byte(self.environment.status.status())]);
                1
            }
            [BEL, ..] => {
                let error = std::mem::take(&mut self.last_error);
                self.output.reply(format!("{error:02}\r\n"));
                1
            }
            [EM, ..] => {
                self.output.push(Event::Control(Control::CancelJob));
                1
            }
            [DLE, ..] => {
                self.restart();
                self.output.push(Event::Control(Control::CancelAll));
                1
            }
            [ESC, letter @ (b'H' | b'L' | b'M' | b'O' | b'Q' | b'm'), ..] => {
                self.output.reply(self.answer(letter) + "\r\n");
                2 + take_parameters(&mut &rest[2..]).len()
            }
            [ESC, b'p' | b'u' | b'v' | b'x' | b'y' | b'Z', ..] => {
                self.warn(Code::Unsupported, "the printer's settings and objects are not sent back");
                2 + take_parameters(&mut &rest[2..]).len()
            }
            _ => return false,
        };
        *rest = &rest[length..];
        true
    }

    fn answer(&self, letter: u8) -> String {
        let grid = self.environment.resolution;
        match letter {
            // The manual calls a head of 203 dpi one of 5 mil.
            b'H' => format!("{},{:.1}", grid.dots(Length::mm(HEAD_MM)), 10.0 / (grid.dpi() / 100.0).round()),
            b'L' => ((self.environment.label_size(None, None).height.to_inches() * 200.0).round() as Dots).to_string(),
            b'M' => "059877,1.4".to_owned(),
            b'O' => "0".to_owned(),
            b'm' => "1024,1024".to_owned(),
            _ => {
                let status = self.environment.status.status();
                let left = status.labels_left.max(status.busy.into()).min(9999);
                format!("{},{left}", left.min(1))
            }
        }
    }

    /// Settings and numbered objects are in flash, and outlast it.
    pub(super) fn restart(&mut self) {
        self.programming = None;
        self.select(Entry::default());
        self.stored.remove(&mut self.notes, |key| key == TEMPORARY);
    }
}
