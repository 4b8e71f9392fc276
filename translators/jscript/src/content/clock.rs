//! The functions for time and date.

use jiff::Span;
use jiff::civil::{Date, DateTime};

use super::{Country, Evaluator, Halt};
use crate::syntax::Call;

/// What the arguments of a function add.
#[derive(Clone, Copy)]
enum Offset {
    /// Hours, minutes and seconds.
    Time,
    /// Days, months and years.
    Date,
    Weeks,
}

#[derive(Clone, Copy)]
enum Form {
    /// A pattern of `strftime`.
    Pattern(&'static str),
    Own(fn(DateTime, Country) -> String),
}

use Form::{Own, Pattern};

const FUNCTIONS: [(&str, Offset, Form); 39] = [
    ("H12", Offset::Time, Pattern("%-I")),
    ("H24", Offset::Time, Pattern("%-H")),
    ("H012", Offset::Time, Pattern("%I")),
    ("H024", Offset::Time, Pattern("%H")),
    ("ISOTIME", Offset::Time, Pattern("%H%M%S")),
    ("MIN", Offset::Time, Pattern("%M")),
    ("SEC", Offset::Time, Pattern("%S")),
    ("TIME", Offset::Time, Pattern("%H:%M:%S")),
    ("XM", Offset::Time, Pattern("%P")),
    ("DATE", Offset::Date, Own(|time, country| time.strftime(country.date).to_string())),
    ("ODATE", Offset::Date, Own(|time, country| time.strftime(country.date).to_string())),
    ("DAY", Offset::Date, Pattern("%-d")),
    ("DAY02", Offset::Date, Pattern("%d")),
    ("DOFY", Offset::Date, Pattern("%j")),
    ("ISODATE", Offset::Date, Pattern("%Y%m%d")),
    ("ISOORDINAL", Offset::Date, Pattern("%Y%j")),
    ("WDAY", Offset::Date, Pattern("%w")),
    ("wday", Offset::Date, Own(|time, country| country.weekday(time.weekday()).to_owned())),
    ("wday2", Offset::Date, Own(|time, country| country.short_weekday(time.weekday(), 2).to_owned())),
    ("wday3", Offset::Date, Own(|time, country| country.short_weekday(time.weekday(), 3).to_owned())),
    ("ISOWDAY", Offset::Date, Pattern("%u")),
    ("WEEK", Offset::Date, Pattern("%-V")),
    ("WEEK02", Offset::Date, Pattern("%V")),
    ("OWEEK", Offset::Weeks, Pattern("%-V")),
    ("mon", Offset::Date, Own(|time, country| country.short_month(time.month()).to_owned())),
    ("month", Offset::Date, Own(|time, country| country.month(time.month()).to_owned())),
    ("MONTH", Offset::Date, Pattern("%-m")),
    ("MONTH02", Offset::Date, Pattern("%m")),
    ("YY", Offset::Date, Pattern("%y")),
    ("YYYY", Offset::Date, Pattern("%Y")),
    ("JYEAR", Offset::Date, Own(|time, _| Jalali::of(time.date()).year.to_string())),
    ("JDAY", Offset::Date, Own(|time, _| Jalali::of(time.date()).month_and_day().1.to_string())),
    ("JDAY02", Offset::Date, Own(|time, _| format!("{:02}", Jalali::of(time.date()).month_and_day().1))),
    ("JMONTH", Offset::Date, Own(|time, _| Jalali::of(time.date()).month_and_day().0.to_string())),
    ("JMONTH02", Offset::Date, Own(|time, _| format!("{:02}", Jalali::of(time.date()).month_and_day().0))),
    ("JDOFY", Offset::Date, Own(|time, _| format!("{:03}", Jalali::of(time.date()).days_past + 1))),
    ("jmonth", Offset::Date, Own(|time, country| country.jalali_month(Jalali::of(time.date()).month_and_day().0))),
    ("JWDAY", Offset::Date, Own(|time, _| ((time.weekday().to_sunday_zero_offset() + 1) % 7 + 1).to_string())),
    ("SYEAR", Offset::Date, Own(|time, _| (time.year() + 543).to_string())),
];

#[cfg(test)]
pub fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|(name, ..)| *name)
}

/// `None` if the call is no function of the clock.
pub fn read(evaluator: &mut Evaluator, call: &Call) -> Result<Option<String>, Halt> {
    let Some((_, offset, form)) = FUNCTIONS.iter().find(|(name, ..)| *name == call.name) else { return Ok(None) };
    let (list, mut amounts) = (call.list(), [0; 3]);
    for (index, amount) in amounts.iter_mut().enumerate() {
        *amount = evaluator.optional_integer(call, list.get(index))?.unwrap_or(0);
    }
    let ([first, second, third], none) = (amounts, Span::new());
    // Each is added alone, as they may differ in sign.
    let spans = match offset {
        Offset::Time => [none.try_hours(first), none.try_minutes(second), none.try_seconds(third)],
        Offset::Date => {
            [none.try_months(third.saturating_mul(12).saturating_add(second)), none.try_days(first), Ok(none)]
        }
        Offset::Weeks => [none.try_weeks(first), Ok(none), Ok(none)],
    };
    let time = spans.into_iter().try_fold(evaluator.context.now, |time, span| time.checked_add(span.ok()?).ok());
    let time =
        time.filter(|time| time.year() >= 1000).ok_or_else(|| evaluator.refuse(call, "the date is out of range"))?;
    if evaluator.context.endless {
        evaluator.changes_after(1);
    }
    let text = match form {
        Pattern("%y") => format!("{:02}", time.year() % 100),
        Pattern(pattern) => time.strftime(pattern).to_string(),
        Own(write) => write(time, evaluator.context.country),
    };
    let is_number = text.bytes().all(|byte| byte.is_ascii_digit());
    Ok(Some(if is_number { evaluator.current.notation.filled(&text) } else { text }))
}

/// A day of the Persian calendar, by its cycle of 33 years.
struct Jalali {
    year: i64,
    days_past: i64,
}

impl Jalali {
    fn of(date: Date) -> Jalali {
        // The year 1375 began on this day, and began a cycle with its leap day.
        let days = date.duration_since(Date::constant(1996, 3, 20)).as_hours() / 24;
        let (mut year, mut days_past) = (1375 + 33 * days.div_euclid(12_053), days.rem_euclid(12_053));
        for index in 0..33 {
            let length = 365 + i64::from(index % 4 == 0 && index < 32);
            if days_past < length {
                break;
            }
            (year, days_past) = (year + 1, days_past - length);
        }
        Jalali { year, days_past }
    }

    /// Six months of 31 days, then months of 30.
    fn month_and_day(&self) -> (i64, i64) {
        match self.days_past {
            early @ ..186 => (early / 31 + 1, early % 31 + 1),
            late => ((late - 186) / 30 + 7, (late - 186) % 30 + 1),
        }
    }
}

pub fn reads_clock(call: &Call) -> bool {
    FUNCTIONS.iter().any(|(name, ..)| *name == call.name)
}
