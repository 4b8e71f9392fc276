//! The commands in lower case, which stand outside a label.

use jiff::civil::DateTime;
use label::{Control, Finish, Kept};

use super::{Machine, Setup};
use crate::content::Country;
use crate::fault::Outcome;
use crate::memory::{FileType, key};
use crate::syntax::{Parameters, Unit};

/// The firmware whose manual the reader follows.
const FIRMWARE: (&str, &str) = ("5.33", "Jan 01, 2021");

/// A command without parameters, so that stray text which starts with its letter is not taken for it.
pub(super) fn nothing_more(parameters: &mut Parameters) -> Outcome {
    match parameters.rest().trim() {
        "" => Ok(()),
        rest => Err(parameters.expected("the end of the line", rest)),
    }
}

impl Machine {
    pub(super) fn cut(&mut self, parameters: &mut Parameters) -> Outcome {
        nothing_more(parameters).map(|()| self.control(Control::Cut))
    }

    pub(super) fn feed(&mut self, parameters: &mut Parameters) -> Outcome {
        nothing_more(parameters).map(|()| self.control(Control::Feed))
    }

    pub(super) fn pause(&mut self, parameters: &mut Parameters) -> Outcome {
        let word = parameters.word();
        let on = parameters.whole_in(word, "a number", 0..=1)? == 1;
        self.control(if on { Control::Pause } else { Control::Resume });
        Ok(())
    }

    pub(super) fn set_outputs(&mut self, _: &mut Parameters) -> Outcome {
        self.warn_unsupported("a signal for the peripheral connector");
        Ok(())
    }

    pub(super) fn erase(&mut self, parameters: &mut Parameters) -> Outcome {
        let kind = FileType::named(parameters.word()).map_err(|fault| parameters.blame(fault))?;
        let name = key(parameters.rest());
        let matches = |other: &str| name == "*" || name == other;
        self.notes.remove(Kept::Download, |own| own.strip_prefix(&kind.shelf()).is_some_and(matches));
        if kind.is_picture() {
            self.memory.pictures.remove_where(|other, _| matches(other));
        } else if kind.extension() == "ttf" {
            self.memory.fonts.remove_where(|other, _| matches(other));
        }
        Ok(())
    }

    pub(super) fn name_job(&mut self, parameters: &mut Parameters) -> Outcome {
        self.job_id = match parameters.rest().trim() {
            "" => self.now().strftime("RAW-%Y%m%d-%H:%M:%S").to_string(),
            name => name.to_owned(),
        };
        if self.job_id.starts_with("format ") {
            self.format.signature.clone_from(&self.job_id);
        }
        Ok(())
    }

    pub(super) fn set_country(&mut self, parameters: &mut Parameters) -> Outcome {
        let code = parameters.word();
        let country = Country::coded(code).ok_or_else(|| parameters.expected("a country code", code))?;
        if country.uses_inches() {
            self.setup.unit = Unit::Inch;
        } else if self.setup.country.uses_inches() {
            self.setup.unit = Unit::Millimetre;
        }
        self.setup.country = country;
        Ok(())
    }

    pub(super) fn set_unit(&mut self, parameters: &mut Parameters) -> Outcome {
        self.setup.unit = match parameters.word() {
            "m" => Unit::Millimetre,
            "i" => Unit::Inch,
            other => return Err(parameters.expected("m or i", other)),
        };
        Ok(())
    }

    pub(super) fn set_zero(&mut self, parameters: &mut Parameters) -> Outcome {
        self.setup.slashed_zero = match parameters.word() {
            "0" => true,
            "O" => false,
            other => return Err(parameters.expected("the digit 0 or the letter O", other)),
        };
        Ok(())
    }

    pub(super) fn reset_settings(&mut self, parameters: &mut Parameters) -> Outcome {
        nothing_more(parameters)?;
        self.notes.remove(Kept::Setting, |_| true);
        self.setup = Setup { clock_offset: self.setup.clock_offset, ..Setup::default() };
        Ok(())
    }

    pub(super) fn set_clock(&mut self, parameters: &mut Parameters) -> Outcome {
        let digits = parameters.word();
        let seconds = if digits.len() == 10 { "00" } else { "" };
        let time = DateTime::strptime("%Y%m%d%H%M%S", format!("20{digits}{seconds}"));
        let time = time.map_err(|_| parameters.expected("a time as YYMMDDhhmmss", digits))?;
        self.setup.clock_offset = time.duration_since(self.environment.clock.now());
        Ok(())
    }

    pub(super) fn version(&mut self, parameters: &mut Parameters) -> Outcome {
        nothing_more(parameters).map(|()| self.reply(&format!("{}\r", self.model(""))))
    }

    /// Clients read the resolution from this.
    pub(super) fn model(&self, patch: &str) -> String {
        let dpi = match self.environment.resolution.dpi().round() as u32 {
            200..=204 => 200,
            300..=305 => 300,
            600..=610 => 600,
            other => other,
        };
        format!("{}{patch} {} (labelbridge/{dpi})", FIRMWARE.0, FIRMWARE.1)
    }

    pub(super) fn query(&mut self, parameters: &mut Parameters) -> Outcome {
        let subject = parameters.word();
        let answer = match subject {
            "b" | "d" | "e" | "i" | "l" | "s" => self.whereabouts(subject, parameters.rest().trim()).to_owned(),
            "f" => {
                let used: usize =
                    [self.memory.pictures.list(), self.memory.fonts.list()].iter().flatten().map(|e| e.1).sum();
                format!("{} bytes free", self.environment.limits.storage_bytes.saturating_sub(used))
            }
            "m" => format!("IFFS, {} kByte.", self.environment.limits.storage_bytes >> 10),
            "p" => match self.panel().finish {
                Some(Finish::Cut { .. } | Finish::CutAtEnd) => "CUTTER".to_owned(),
                Some(Finish::Peel) => "DEMAND SENSOR".to_owned(),
                _ => "NONE".to_owned(),
            },
            "r" | "w" => "-1".to_owned(),
            "t" => self.now().strftime("%y%m%d%H%M%S").to_string(),
            "v" => self.model(".0"),
            "o" | "P" => String::new(),
            other => return Err(parameters.expected("the letter of a query", other)),
        };
        self.reply(&format!("{answer}\r"));
        Ok(())
    }

    /// `Y` for what is ready for use, and `C` for a picture or font that has to be loaded from the card first.
    fn whereabouts(&self, subject: &str, name: &str) -> &'static str {
        let stored = |kind: &str| {
            let mut files = FileType::of(kind).family().into_iter().flat_map(|kind| kind.file(name));
            files.any(|file| matches!(file.read(&*self.environment.storage), Ok(Some(_))))
        };
        match subject {
            "b" if matches!(name, "-1" | "-2" | "-3" | "-4" | "-5") => "Y",
            "d" if stored("dbf") || stored("sqlite3") => "Y",
            "e" if stored("fmt") => "Y",
            "l" if stored("lbl") => "Y",
            "i" if self.memory.pictures.get(&key(name)).is_some() => "Y",
            "i" if stored("img") => "C",
            "s" if crate::fields::face(name, &self.memory).is_some() => "Y",
            "s" if stored("ttf") => "C",
            _ => "N",
        }
    }
}
