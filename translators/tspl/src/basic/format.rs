//! `FORMAT$`, whose patterns are those of Visual Basic.

use jiff::civil::DateTime;

use super::functions::TIMESTAMP;
use super::{Fault, Value};

/// The longest that fits counts. `n` is the minute, and so is `m` behind an hour.
const DATE_PARTS: &str = "yyyy=%Y yy=%y y=%-j mmmm=%B mmm=%b mm=%m m=%-m dddd=%A ddd=%a dd=%d d=%-d hh=%H h=%-H nn=%M n=%-M \
                          ss=%S s=%-S am/pm=%p";
const NAMED: [(&str, &str); 9] = [
    ("General Date", "m/d/yyyy h:nn:ss am/pm"),
    ("Long Date", "dddd, mmmm d yyyy"),
    ("Medium Date", "dd-mmm-yy"),
    ("Short Date", "m/d/yyyy"),
    ("Long Time", "h:nn:ss am/pm"),
    ("Medium Time", "hh:nn am/pm"),
    ("Short Time", "hh:nn"),
    ("Fixed", "0.00"),
    ("Standard", "#,##0.00"),
];

pub fn format(value: &Value, pattern: &[u8]) -> Result<Vec<u8>, Fault> {
    let named = NAMED.iter().find(|(name, _)| pattern.eq_ignore_ascii_case(name.as_bytes()));
    let pattern = named.map_or(pattern, |(_, pattern)| pattern.as_bytes());
    match DateTime::strptime(TIMESTAMP, value.text()) {
        Ok(time) => Ok(date(time, pattern)),
        Err(_) => {
            number(value.number()?, pattern).ok_or_else(|| "the pattern of FORMAT$ has no place for digits".to_owned())
        }
    }
}

fn date(time: DateTime, mut pattern: &[u8]) -> Vec<u8> {
    let has_twelve_hours = pattern.windows(5).any(|part| part.eq_ignore_ascii_case(b"am/pm"));
    let mut shown = Vec::new();
    let mut follows_hour = false;
    while let Some(&first) = pattern.first() {
        let fits = |(name, _): &(&str, &str)| {
            pattern.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name.as_bytes()))
        };
        let Some((name, code)) = DATE_PARTS.split(' ').filter_map(|part| part.split_once('=')).find(fits) else {
            let literal = pattern.get(1).filter(|_| first == b'\\');
            shown.push(*literal.unwrap_or(&first));
            pattern = &pattern[1 + usize::from(literal.is_some())..];
            continue;
        };
        let code = match name {
            "mm" | "m" if follows_hour => code.replace('m', "M"),
            "hh" | "h" if has_twelve_hours => code.replace('H', "I"),
            _ => code.to_owned(),
        };
        shown.extend(time.strftime(&code).to_string().bytes());
        follows_hour = name.starts_with('h');
        pattern = &pattern[name.len()..];
    }
    shown
}

/// `0` is a digit, and `#` a digit unless it is a needless zero. A comma among them groups thousands.
fn number(value: f64, pattern: &[u8]) -> Option<Vec<u8>> {
    let is_digit = |byte: &u8| b"0#".contains(byte);
    let start = pattern.iter().position(is_digit)?;
    let end = pattern.iter().rposition(is_digit)? + 1;
    let places = std::str::from_utf8(&pattern[start..end]).ok().filter(|places| places.len() <= 64)?;
    places.bytes().all(|byte| b"0#,.".contains(&byte)).then_some(())?;
    let (whole, fraction) = places.split_once('.').unwrap_or((places, ""));
    let percent = if pattern.contains(&b'%') { 100.0 } else { 1.0 };
    let scale = 10f64.powi(fraction.len() as i32);
    let digits = format!("{:.*}", fraction.len(), (value.abs() * percent * scale).round() / scale);
    let (units, decimals) = digits.split_once('.').unwrap_or((&digits, ""));
    let mut units = format!("{:0>1$}", units.trim_start_matches('0'), whole.matches('0').count());
    if whole.contains(',') {
        (1..units.len()).rev().skip(2).step_by(3).for_each(|at| units.insert(at, ','));
    }
    let decimals = format!("{:0<1$}", decimals.trim_end_matches('0'), fraction.matches('0').count());
    let point = if decimals.is_empty() { "" } else { "." };
    let sign = if value < 0.0 { "-" } else { "" };
    Some([sign.as_bytes(), &pattern[..start], format!("{units}{point}{decimals}").as_bytes(), &pattern[end..]].concat())
}
