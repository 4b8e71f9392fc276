//! The settings that outlast a job.

use label::{Dots, Environment, Finish, Label, Length, Method, Settings, StatedSize, Tracking};

use crate::commands::Command;

#[derive(Clone, Default)]
pub struct Setup {
    /// Width and length.
    pub size: [Option<Dots>; 2],
    pub origin: [Dots; 2],
    pub has_shift_jis: Option<bool>,
    pub settings: Settings,
}

impl Setup {
    /// `None` if the parameters do not suit the command.
    pub fn obey(&mut self, command: &Command, environment: &mut Environment) -> Option<()> {
        let mut cursor = command.cursor();
        let settings = &mut self.settings;
        match command.name {
            "A1" => {
                let (length, width) = match cursor.tagged(b'V').zip(cursor.tagged(b'H')) {
                    Some(tagged) => tagged,
                    None => (cursor.digits(4)?, cursor.digits(4)?),
                };
                self.size = [width, length].map(|dots| Some(dots).filter(|dots| *dots > 0));
                environment.follow_size(self.size);
            }
            "A3" => self.origin = [cursor.tagged(b'H')?, cursor.tagged(b'V')?],
            "IG" => {
                let kinds = [Tracking::Mark, Tracking::Gap, Tracking::Continuous];
                settings.tracking = Some(*kinds.get(cursor.count()? as usize)?);
            }
            "PH" => {
                settings.method = Some(*[Method::ThermalTransfer, Method::DirectThermal].get(cursor.count()? as usize)?)
            }
            "CS" => settings.speed = Some(Length::inches(cursor.count()?.clamp(2, 14).into())),
            "#E" => settings.darkness = Some((cursor.count()?.clamp(1, 5) as i8 - 3) * 50),
            "#F" => settings.darkness = Some((cursor.count()?.clamp(1, 10) as i8 - 5) * 20),
            "PM" => {
                settings.finish = Some(match cursor.byte()? {
                    b'2'..=b'6' => Finish::Cut { every: 1 },
                    b'7' | b'8' => Finish::Peel,
                    _ => Finish::Tear,
                });
            }
            _ => self.has_shift_jis = Some(cursor.count()? == 1),
        }
        Some(())
    }

    pub fn blank_label(&self, environment: &Environment) -> Label {
        let [width, length] = self.size.map(|dots| dots.map(|dots| environment.resolution.length(dots)));
        Label {
            settings: self.settings,
            ..environment.blank_label(StatedSize { width, length, ..StatedSize::default() })
        }
    }
}
