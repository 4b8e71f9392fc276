//! The printer's attributes.

use ipp::model::{Operation, PrinterState, ValueTag};
use ipp::value::IppValue::{Boolean, Enum, Integer};
use jiff::Timestamp;
use label::{Fault, PrinterStatus};
use md5::{Digest, Md5};

use super::document::{ANY_FORMAT, COMPRESSIONS, FORMATS};
use super::media;
use super::options::Offer;
use super::values::{self, Attributes, attribute, keyword, keywords, media_type, set, short_text, text, uri};
use crate::spool::DOCUMENT_TIMEOUT;

pub const OPERATIONS: [Operation; 11] = [
    Operation::PrintJob,
    Operation::ValidateJob,
    Operation::CreateJob,
    Operation::SendDocument,
    Operation::CancelJob,
    Operation::GetJobAttributes,
    Operation::GetJobs,
    Operation::GetPrinterAttributes,
    Operation::CancelMyJobs,
    Operation::CloseJob,
    Operation::IdentifyPrinter,
];
/// It is large, so `all` leaves it out.
const DATABASE: &str = "media-col-database";

pub struct Device<'a> {
    pub name: &'a str,
    pub make_and_model: String,
    pub uri: String,
    pub web_page: String,
    pub is_secure: bool,
    pub offer: Offer,
    pub status: PrinterStatus,
    pub state: &'a str,
    pub waiting_jobs: i64,
    pub accepts_jobs: bool,
    pub now: Timestamp,
}

pub fn is_stopped(status: &PrinterStatus) -> bool {
    status.fault.is_some() || status.paused
}

fn reasons(status: &PrinterStatus) -> Vec<&'static str> {
    let fault = status.fault.map(|fault| match fault {
        Fault::PaperOut => "media-empty-error",
        Fault::RibbonOut => "marker-supply-empty-error",
        Fault::HeadOpen => "cover-open-error",
        Fault::HeadHot => "fuser-over-temp-error",
        Fault::CutterJam => "media-jam-error",
        Fault::Offline => "timed-out-error",
        Fault::Other => "other-error",
    });
    let others = [
        (status.paused, "paused"),
        (status.paper_low, "media-low-warning"),
        (status.ribbon_low, "marker-supply-low-warning"),
    ];
    let all: Vec<_> =
        fault.into_iter().chain(others.into_iter().filter_map(|(holds, word)| holds.then_some(word))).collect();
    if all.is_empty() { vec!["none"] } else { all }
}

/// Made from the printer's name, as a UUID of version 3.
fn uuid(name: &str) -> String {
    let mut bytes: [u8; 16] = Md5::digest(format!("labelbridge {name}")).into();
    bytes[6] = bytes[6] & 0x0f | 0x30;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let hex = format!("{:032x}", u128::from_be_bytes(bytes));
    format!("urn:uuid:{}", [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-"))
}

/// As IEEE 1284 has it.
fn device_id(make_and_model: &str) -> String {
    let plain = make_and_model.replace([':', ';', ','], " ");
    let (make, model) = plain.split_once(' ').unwrap_or((&plain, ""));
    format!("MFG:{make};MDL:{model};CMD:{};", FORMATS.map(|format| format.name).join(","))
}

impl Device<'_> {
    /// `requested` names attributes, or groups of them.
    pub fn attributes(&self, requested: &[&str]) -> Attributes {
        let mut description = [self.identity(), self.condition(), self.abilities(), self.protocol()].concat();
        description.extend(media::MARGINS.map(|(name, width)| attribute(&format!("{name}-supported"), Integer(width))));
        let groups = [("printer-description", description), ("job-template", self.offer.attributes())];
        let mut selected = values::select(groups, requested);
        if requested.contains(&DATABASE) {
            selected.push(attribute(DATABASE, set(self.offer.media.size_values().into_iter().map(media::media_col))));
        }
        selected
    }

    fn identity(&self) -> Attributes {
        values::attributes([
            ("printer-name", values::name(&self.name[..self.name.floor_char_boundary(127)])),
            ("printer-info", short_text(self.name)),
            ("printer-make-and-model", short_text(&self.make_and_model)),
            ("printer-device-id", text(&device_id(&self.make_and_model))),
            ("printer-uuid", uri(&uuid(self.name))),
            ("printer-kind", keyword("labels")),
            ("printer-location", text("")),
            ("printer-geo-location", values::out_of_band(ValueTag::Unknown)),
            ("printer-organization", text("")),
            ("printer-organizational-unit", text("")),
            ("printer-more-info", uri(&self.web_page)),
            ("printer-uri-supported", uri(&self.uri)),
            ("uri-authentication-supported", keyword("requesting-user-name")),
            ("uri-security-supported", keyword(if self.is_secure { "tls" } else { "none" })),
        ])
    }

    fn condition(&self) -> Attributes {
        let state = match is_stopped(&self.status) {
            true => PrinterState::Stopped,
            false if self.status.busy || self.status.labels_left > 0 => PrinterState::Processing,
            false => PrinterState::Idle,
        };
        values::attributes([
            ("printer-state", Enum(state as i32)),
            ("printer-state-reasons", keywords(reasons(&self.status))),
            ("printer-state-message", text(self.state)),
            ("printer-is-accepting-jobs", Boolean(self.accepts_jobs)),
            ("queued-job-count", values::count(self.waiting_jobs)),
            ("printer-up-time", values::up_time(self.now)),
            ("printer-current-time", values::date_time(self.now)),
        ])
    }

    fn abilities(&self) -> Attributes {
        let formats = FORMATS.iter().map(|format| format.media_type).chain([ANY_FORMAT]);
        values::attributes([
            ("color-supported", Boolean(false)),
            // The printer does not tell its speed, and zero is IPP's nearest word for that.
            ("pages-per-minute", Integer(0)),
            ("document-format-default", media_type(ANY_FORMAT)),
            ("document-format-supported", set(formats.map(media_type))),
            ("compression-supported", keywords(COMPRESSIONS.map(|(name, _)| name))),
            ("pwg-raster-document-resolution-supported", values::resolution(self.offer.dpi)),
            ("pwg-raster-document-type-supported", keywords(["black_1", "sgray_8", "srgb_8"])),
            ("pwg-raster-document-sheet-back", keyword("normal")),
            ("media-size-supported", set(self.offer.media.size_values())),
            ("media-source-supported", keyword(media::SOURCE)),
            ("media-type-supported", keyword(media::TYPE)),
            ("job-creation-attributes-supported", keywords(self.offer.names())),
            ("pdl-override-supported", keyword("not-attempted")),
        ])
    }

    fn protocol(&self) -> Attributes {
        values::attributes([
            ("ipp-versions-supported", keywords(["1.1", "2.0"])),
            ("ipp-features-supported", keyword("ipp-everywhere")),
            ("operations-supported", set(OPERATIONS.map(|operation| Enum(operation as i32)))),
            ("charset-configured", values::utf_8()),
            ("charset-supported", values::utf_8()),
            ("natural-language-configured", values::english()),
            ("generated-natural-language-supported", values::english()),
            ("identify-actions-default", keyword("display")),
            ("identify-actions-supported", keyword("display")),
            ("job-ids-supported", Boolean(true)),
            ("multiple-document-jobs-supported", Boolean(false)),
            ("multiple-operation-time-out", values::count(DOCUMENT_TIMEOUT.as_secs() as i64)),
            ("multiple-operation-time-out-action", keyword("abort-job")),
            ("preferred-attributes-supported", Boolean(false)),
            ("printer-get-attributes-supported", keyword("document-format")),
            ("which-jobs-supported", keywords(["completed", "not-completed", "all"])),
        ])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn device(status: PrinterStatus) -> Device<'static> {
        Device {
            name: "p",
            make_and_model: "labelbridge A;B:C".to_owned(),
            uri: String::new(),
            web_page: String::new(),
            is_secure: false,
            offer: Offer { media: media::Media::unknown(None, None, false), dpi: 300 },
            status,
            state: "",
            waiting_jobs: 0,
            accepts_jobs: true,
            now: Timestamp::UNIX_EPOCH,
        }
    }

    fn shown(status: PrinterStatus, requested: &[&str]) -> Vec<String> {
        device(status).attributes(requested).iter().map(|attribute| attribute.value().to_string()).collect()
    }

    #[test]
    fn the_state_and_its_reasons_are_the_real_printers() {
        let ready = PrinterStatus::default();
        let cases = [
            (ready, ["3", "[none]"]),
            (PrinterStatus { labels_left: 1, paper_low: true, ..ready }, ["4", "[media-low-warning]"]),
            (
                PrinterStatus { fault: Some(Fault::PaperOut), paused: true, ..ready },
                ["5", "[media-empty-error, paused]"],
            ),
        ];
        for (status, expected) in cases {
            assert_eq!(shown(status, &["printer-state", "printer-state-reasons"]), expected);
        }
        assert!(shown(ready, &["printer-device-id"])[0].starts_with("MFG:labelbridge;MDL:A B C;CMD:PDF,"));
    }

    #[test]
    fn attributes_come_once_by_name_or_by_group() {
        let count = |requested: &[&str]| shown(PrinterStatus::default(), requested).len();
        assert_eq!(count(&["job-template"]) + count(&["printer-description"]), count(&["all"]));
        assert_eq!(count(&["all", "printer-name", DATABASE]), count(&["all"]) + 1);
        assert_eq!([count(&["copies-default", "unheard-of"]), count(&["none"])], [1, 0]);
    }
}
