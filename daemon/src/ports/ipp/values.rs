//! IPP's values from Rust's. A string that is too long for its type is cut.

use ipp::attribute::IppAttribute;
use ipp::model::ValueTag;
use ipp::value::{BoundedString, IppDateTime, IppValue};
use jiff::Timestamp;

/// `printer-up-time` counts from the start of 2020, so that the times of jobs hold across a restart.
const EPOCH_SECOND: i64 = 1_577_836_800;
const DOTS_PER_INCH: i8 = 3;

pub type Attributes = Vec<IppAttribute>;

/// The crate's own cut panics inside a character.
fn bounded<const MOST: usize>(text: &str) -> BoundedString<MOST> {
    let printable = text.replace(char::is_control, " ");
    BoundedString::new_truncated(&printable[..printable.floor_char_boundary(MOST)])
}

pub fn attribute(name: &str, value: IppValue) -> IppAttribute {
    IppAttribute::new(bounded(name), value)
}

pub fn attributes<'a>(pairs: impl IntoIterator<Item = (&'a str, IppValue)>) -> Attributes {
    pairs.into_iter().map(|(name, value)| attribute(name, value)).collect()
}

/// Of named groups of attributes, what `requested-attributes` asks for.
pub fn select<const N: usize>(groups: [(&str, Attributes); N], requested: &[&str]) -> Attributes {
    let mut selected = Vec::new();
    for (group, attributes) in groups {
        let wants_all = requested.contains(&"all") || requested.contains(&group);
        selected.extend(attributes.into_iter().filter(|own| wants_all || requested.contains(&own.name().as_str())));
    }
    selected
}

pub fn collection<'a>(members: impl IntoIterator<Item = (&'a str, IppValue)>) -> IppValue {
    IppValue::Collection(members.into_iter().map(|(name, value)| (bounded(name), value)).collect())
}

pub fn set(values: impl IntoIterator<Item = IppValue>) -> IppValue {
    IppValue::Array(values.into_iter().collect())
}

pub fn keyword(word: &str) -> IppValue {
    IppValue::Keyword(bounded(word))
}

pub fn keywords<'a>(words: impl IntoIterator<Item = &'a str>) -> IppValue {
    set(words.into_iter().map(keyword))
}

pub fn name(name: &str) -> IppValue {
    IppValue::NameWithoutLanguage(bounded(name))
}

pub fn text(text: &str) -> IppValue {
    IppValue::TextWithoutLanguage(bounded::<255>(text).into())
}

pub fn short_text(text: &str) -> IppValue {
    IppValue::TextWithoutLanguage(bounded::<127>(text).into())
}

pub fn uri(uri: &str) -> IppValue {
    IppValue::Uri(bounded(uri))
}

pub fn media_type(name: &str) -> IppValue {
    IppValue::MimeMediaType(bounded(name))
}

pub fn utf_8() -> IppValue {
    IppValue::Charset(bounded("utf-8"))
}

pub fn english() -> IppValue {
    IppValue::NaturalLanguage(bounded("en"))
}

pub fn count(count: i64) -> IppValue {
    IppValue::Integer(count.clamp(0, i32::MAX.into()) as i32)
}

pub fn range(min: i32, max: i32) -> IppValue {
    IppValue::RangeOfInteger { min, max }
}

pub fn resolution(dpi: i32) -> IppValue {
    IppValue::Resolution { cross_feed: dpi, feed: dpi, units: DOTS_PER_INCH }
}

/// A value that is only its tag, such as `unknown`.
pub fn out_of_band(tag: ValueTag) -> IppValue {
    IppValue::Other { tag: tag as u8, data: Default::default() }
}

pub fn up_time(time: Timestamp) -> IppValue {
    count((time.as_second() - EPOCH_SECOND).max(1))
}

pub fn date_time(time: Timestamp) -> IppValue {
    let time = jiff::tz::Offset::UTC.to_datetime(time);
    IppValue::DateTime(IppDateTime {
        year: time.year() as u16,
        month: time.month() as u8,
        day: time.day() as u8,
        hour: time.hour() as u8,
        minutes: time.minute() as u8,
        seconds: time.second() as u8,
        deci_seconds: 0,
        utc_dir: '+',
        utc_hours: 0,
        utc_mins: 0,
    })
}

/// The one string in a value, whatever its type.
pub fn string_in(value: &IppValue) -> Option<&str> {
    use IppValue::*;
    match value {
        Keyword(word) | NameWithoutLanguage(word) | NameWithLanguage { name: word, .. } | MimeMediaType(word) => {
            Some(word)
        }
        TextWithoutLanguage(text) | TextWithLanguage { text, .. } => Some(text),
        Charset(name) | NaturalLanguage(name) => Some(name),
        Uri(uri) => Some(uri),
        _ => None,
    }
}

/// The values of a set. A single value is a set of one.
pub fn members(value: &IppValue) -> &[IppValue] {
    match value {
        IppValue::Array(values) => values,
        single => std::slice::from_ref(single),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_is_cut_between_characters_and_holds_no_controls() {
        assert_eq!(string_in(&short_text(&"é".repeat(100))), Some(&*"é".repeat(63)));
        assert_eq!(string_in(&name("a\nb\x1b")), Some("a b "));
    }
}
