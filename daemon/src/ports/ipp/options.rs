//! What a job may ask for: the job template attributes.

use ipp::attribute::IppAttribute;
use ipp::model::{Finishings, Orientation, PrintQuality, StatusCode, ValueTag};
use ipp::value::IppValue;
use serde::{Deserialize, Serialize};

use super::media::{self, Media, MediaSize};
use super::message::Failure;
use super::values::{self, Attributes, attribute, keyword, keywords, members, set, string_in};

const MOST_COPIES: i32 = 999;
const MOST_PAGE_RANGES: usize = 100;
/// Those that have more than a list of values.
const OTHER_NAMES: [&str; 4] = ["copies", "media", "media-col", "page-ranges"];

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Options {
    pub copies: i32,
    /// The first and last page of each range. None means all.
    pub pages: Vec<[i32; 2]>,
    pub media: Option<MediaSize>,
    pub dither: bool,
}

impl Default for Options {
    fn default() -> Options {
        Options { copies: 1, pages: Vec::new(), media: None, dither: false }
    }
}

/// What one printer has to offer.
#[derive(Clone, Copy)]
pub struct Offer {
    pub media: Media,
    pub dpi: i32,
}

impl Offer {
    /// The attributes that take one value of a list. The first is the default.
    fn choices(&self) -> [(&'static str, Vec<IppValue>); 10] {
        let words = |words: &[&str]| words.iter().copied().map(keyword).collect();
        [
            ("finishings", vec![IppValue::Enum(Finishings::None as i32)]),
            ("number-up", vec![IppValue::Integer(1)]),
            ("orientation-requested", vec![IppValue::Enum(Orientation::Portrait as i32)]),
            // For a bin that is face-up, CUPS would send the last page first.
            ("output-bin", words(&["face-down"])),
            ("print-color-mode", words(&["monochrome", "auto"])),
            ("print-content-optimize", words(&["auto", "graphic", "photo", "text", "text-and-graphic"])),
            ("print-quality", vec![IppValue::Enum(PrintQuality::Normal as i32)]),
            ("print-rendering-intent", words(&["auto"])),
            ("printer-resolution", vec![values::resolution(self.dpi)]),
            ("sides", words(&["one-sided"])),
        ]
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> {
        OTHER_NAMES.into_iter().chain(self.choices().map(|(name, _)| name))
    }

    /// The printer's attributes of the group `job-template`.
    pub fn attributes(&self) -> Attributes {
        let usual = self.media.usual();
        let size_names = self.media.named_sizes().into_iter().map(|size| keyword(&size.name()));
        let mut all = values::attributes([
            ("copies-default", IppValue::Integer(1)),
            ("copies-supported", values::range(1, MOST_COPIES)),
            ("media-default", keyword(&usual.name())),
            ("media-supported", set(size_names)),
            ("media-col-default", media::media_col(usual.value())),
            (
                "media-col-supported",
                keywords(media::MARGINS.map(|(name, _)| name).into_iter().chain([
                    "media-size",
                    "media-source",
                    "media-type",
                ])),
            ),
            ("page-ranges-supported", IppValue::Boolean(true)),
        ]);
        if let Media::Loaded(size) = self.media {
            all.push(attribute("media-ready", keyword(&size.name())));
            all.push(attribute("media-col-ready", media::media_col(size.value())));
        }
        for (name, values) in self.choices() {
            all.extend(values.first().map(|usual| attribute(&format!("{name}-default"), usual.clone())));
            all.push(attribute(&format!("{name}-supported"), set(values)));
        }
        all
    }

    /// A job's options, and what it has asked for in vain. With `fidelity`, that refuses the job.
    pub fn accept(&self, asked: &[IppAttribute], fidelity: bool) -> Result<(Options, Attributes), Failure> {
        let mut options = Options::default();
        let mut unsupported = Vec::new();
        for asked in asked {
            if !self.names().any(|name| name == asked.name().as_str()) {
                unsupported.push(attribute(asked.name(), values::out_of_band(ValueTag::Unsupported)));
            } else if self.apply(asked.name(), asked.value(), &mut options).is_none() {
                unsupported.push(asked.clone());
            }
        }
        // To go on without these would print other labels than were asked for.
        let is_binding = |asked: &&IppAttribute| fidelity || ["copies", "page-ranges"].contains(&asked.name().as_str());
        let Some(binding) = unsupported.iter().find(is_binding) else { return Ok((options, unsupported)) };
        let message = format!("the printer cannot do what {} asks", binding.name());
        Err(Failure { status: StatusCode::ClientErrorAttributesOrValuesNotSupported, message, unsupported })
    }

    /// `None` if the value is not supported.
    fn apply(&self, name: &str, value: &IppValue, options: &mut Options) -> Option<()> {
        let taken = |size: Option<MediaSize>| size.filter(|size| self.media.takes(*size));
        match name {
            "copies" => options.copies = *value.as_integer().filter(|copies| (1..=MOST_COPIES).contains(copies))?,
            "page-ranges" => options.pages = page_ranges(members(value))?,
            "media" => options.media = Some(taken(MediaSize::from_name(string_in(value)?))?),
            "media-col" => {
                if let Some(size) = value.as_collection()?.get("media-size") {
                    options.media = Some(taken(MediaSize::from_value(size))?);
                }
            }
            _ => {
                self.choices().iter().find(|(own, values)| *own == name && values.contains(value))?;
                options.dither |= name == "print-content-optimize" && string_in(value) == Some("photo");
            }
        }
        Some(())
    }
}

/// IPP wants them in ascending order, and apart.
fn page_ranges(values: &[IppValue]) -> Option<Vec<[i32; 2]>> {
    let mut ranges: Vec<[i32; 2]> = Vec::new();
    for value in values {
        let IppValue::RangeOfInteger { min, max } = *value else { return None };
        let last_page = ranges.last().map_or(0, |[_, last]| *last);
        if min <= last_page || max < min || ranges.len() == MOST_PAGE_RANGES {
            return None;
        }
        ranges.push([min, max]);
    }
    Some(ranges)
}

#[cfg(test)]
mod tests {
    use super::*;
    use values::{attributes, range};

    const LABEL: MediaSize = MediaSize { width: 10_000, length: 6800 };
    const OFFER: Offer = Offer { media: Media::Loaded(LABEL), dpi: 203 };

    #[test]
    fn options_are_taken_and_the_rest_is_named() {
        let asked = attributes([
            ("copies", IppValue::Integer(3)),
            ("page-ranges", set([range(1, 3), range(5, 5)])),
            ("media-col", media::media_col(LABEL.value())),
            ("media", keyword("iso_a4_210x297mm")),
            ("print-content-optimize", keyword("photo")),
            ("sides", keyword("two-sided-long-edge")),
            ("job-sheets", keyword("standard")),
        ]);
        let (options, ignored) = OFFER.accept(&asked, false).unwrap();
        assert_eq!(options, Options { copies: 3, pages: vec![[1, 3], [5, 5]], media: Some(LABEL), dither: true });
        assert!(ignored.iter().map(|ignored| ignored.name().as_str()).eq(["media", "sides", "job-sheets"]));
        assert_eq!(OFFER.accept(&asked, true).unwrap_err().unsupported.len(), 3);
    }

    #[test]
    fn copies_and_pages_are_never_ignored() {
        let wrong = [
            ("copies", IppValue::Integer(0)),
            ("copies", IppValue::Integer(1000)),
            ("copies", keyword("2")),
            ("page-ranges", range(0, 1)),
            ("page-ranges", range(3, 2)),
            ("page-ranges", set([range(1, 3), range(3, 4)])),
        ];
        for asked in attributes(wrong) {
            let status = OFFER.accept(&[asked], false).unwrap_err().status;
            assert_eq!(status, StatusCode::ClientErrorAttributesOrValuesNotSupported);
        }
    }

    #[test]
    fn every_default_is_accepted() {
        let as_asked = |own: &IppAttribute| Some(attribute(own.name().strip_suffix("-default")?, own.value().clone()));
        let defaults: Attributes = OFFER.attributes().iter().filter_map(as_asked).collect();
        assert_eq!(defaults.len(), OFFER.names().count() - 1);
        assert_eq!(OFFER.accept(&defaults, true).unwrap().0, Options { media: Some(LABEL), ..Options::default() });
    }
}
