//! The printer's clock, and the formats in which labels show it.

use std::sync::Arc;

use jiff::civil::DateTime;
use jiff::{SignedDuration, Span};

use crate::commands::Command;

/// No format that makes sense is longer.
const LONGEST_FORMAT: usize = 32;

#[derive(Clone)]
pub struct Clock {
    /// From the true time to the one that the host has set.
    offset: SignedDuration,
    date_format: Arc<[u8]>,
    time_format: Arc<[u8]>,
}

impl Default for Clock {
    fn default() -> Clock {
        Clock { offset: SignedDuration::ZERO, date_format: b"mn-dd-y4"[..].into(), time_format: b"h:m:s"[..].into() }
    }
}

impl Clock {
    /// Obeys `TD`, `TT` or `TS`. `None` if the command is malformed.
    pub fn set(&mut self, command: Command, now: DateTime) -> Option<()> {
        let format =
            Some(command.arguments.trim_ascii()).filter(|format| (1..=LONGEST_FORMAT).contains(&format.len()))?;
        match command.name {
            "TD" => self.date_format = show_date(format, now).map(|_| format.into())?,
            "TT" => self.time_format = show_time(format, now).map(|_| format.into())?,
            _ => {
                let [month, day, year, hour, minute, second] = command.numbers()?;
                let year = i16::try_from(if year < 100 { year + 2000 } else { year }).ok()?;
                let [month, day, hour, minute, second] =
                    [month, day, hour, minute, second].map(|part| part.clamp(-1, 99) as i8);
                self.offset = DateTime::new(year, month, day, hour, minute, second, 0).ok()?.duration_since(now);
            }
        }
        Some(())
    }

    pub fn date(&self, now: DateTime, later_days: i32) -> Vec<u8> {
        let day = now.saturating_add(self.offset).saturating_add(Span::new().days(later_days));
        show_date(&self.date_format, day).unwrap_or_default()
    }

    pub fn time(&self, now: DateTime) -> Vec<u8> {
        show_time(&self.time_format, now.saturating_add(self.offset)).unwrap_or_default()
    }
}

fn show_date(format: &[u8], now: DateTime) -> Option<Vec<u8>> {
    show(format, &[("y2", "%y"), ("y4", "%Y"), ("me", "%^b"), ("mn", "%m"), ("dd", "%d")], now)
}

fn show_time(format: &[u8], now: DateTime) -> Option<Vec<u8>> {
    match format.strip_suffix(b"+") {
        None => show(format, &[("h", "%H"), ("m", "%M"), ("s", "%S")], now),
        Some(_) => show(format, &[("h", "%I"), ("m", "%M"), ("s", "%S"), ("+", " %p")], now),
    }
}

fn show(mut format: &[u8], parts: &[(&str, &str)], now: DateTime) -> Option<Vec<u8>> {
    let mut shown = Vec::new();
    while let Some(&first) = format.first() {
        match parts.iter().find(|(name, _)| format.starts_with(name.as_bytes())) {
            Some((name, pattern)) => {
                shown.extend(now.strftime(pattern).to_string().bytes());
                format = &format[name.len()..];
            }
            None => {
                shown.push(Some(first).filter(|separator| (32..64).contains(separator))?);
                format = &format[1..];
            }
        }
    }
    Some(shown)
}
