//! The printer's clock, which JScript's `s` command sets.

use jiff::SignedDuration;
use jiff::civil::DateTime;

use crate::machine::{Machine, Outcome};

/// Asking JScript waits for all that was printed, so the answer is kept. A host may set the clock meanwhile.
const ASK_AGAIN_AFTER: SignedDuration = SignedDuration::from_secs(10);
/// The answer has whole seconds and takes a moment, so a smaller difference is none.
const LEAST_OFFSET: SignedDuration = SignedDuration::from_secs(2);

/// How far the printer's clock is from that of the environment.
#[derive(Default)]
pub struct ClockOffset {
    offset: SignedDuration,
    asked: Option<DateTime>,
}

impl ClockOffset {
    /// Forgets the offset if the program may be setting the clock.
    pub fn note_output(&mut self, text: &str) {
        if self.asked.is_some() && text.split(['\r', '\n']).any(|line| line.trim_start().starts_with('s')) {
            self.asked = None;
        }
    }
}

impl Machine<'_> {
    pub fn now(&mut self) -> Outcome<DateTime> {
        self.poll()?;
        let clock = &self.environment.clock;
        if self.session.clock.asked.is_none_or(|asked| clock.now().duration_since(asked).abs() > ASK_AGAIN_AFTER) {
            let answer = self.ask("q t\n")?;
            let now = clock.now();
            let shown = DateTime::strptime("%Y%m%d%H%M%S", format!("20{answer}")).ok();
            // The answer has no century, so a clock that shows the same is not moved to another.
            let shown = shown.filter(|_| answer != now.strftime("%Y%m%d%H%M%S").to_string()[2..]);
            let offset = shown.map(|shown| shown.duration_since(now)).filter(|offset| offset.abs() >= LEAST_OFFSET);
            self.session.clock = ClockOffset { offset: offset.unwrap_or_default(), asked: Some(now) };
        }
        Ok(clock.now().saturating_add(self.session.clock.offset))
    }
}
