//! The time of day, as printers see it.

use jiff::civil::DateTime;
use label::Clock;

pub struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> DateTime {
        jiff::Zoned::now().datetime()
    }
}
