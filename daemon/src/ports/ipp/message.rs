//! Requests and responses (RFC 8010), and the checks that all operations share (RFC 8011, section 4.1).

use std::io::Cursor;

use bytes::Bytes;
use ipp::IppHeader;
use ipp::attribute::{IppAttribute, IppAttributeGroup};
use ipp::model::{DelimiterTag, IppVersion, StatusCode, ValueTag};
use ipp::parser::IppParser;
use ipp::reader::IppReader;
use ipp::value::IppValue;

use super::values::{self, Attributes, members, string_in};

pub const MOST_ATTRIBUTE_BYTES: usize = 16 << 10;
const MOST_NESTING: u8 = 8;
const HEADER_BYTES: usize = 8;
const FIRST_VALUE_TAG: u8 = 0x10;

/// Why a request is not carried out.
#[derive(Debug)]
pub struct Failure {
    pub status: StatusCode,
    pub message: String,
    pub unsupported: Attributes,
}

impl Failure {
    pub fn new(status: StatusCode, message: impl ToString) -> Failure {
        Failure { status, message: message.to_string(), unsupported: Vec::new() }
    }

    pub fn bad_request(message: impl ToString) -> Failure {
        Failure::new(StatusCode::ClientErrorBadRequest, message)
    }

    pub fn unsupported(status: StatusCode, name: &str, value: IppValue) -> Failure {
        let unsupported = vec![values::attribute(name, value)];
        Failure { status, message: format!("this value of {name} is not supported"), unsupported }
    }
}

/// What a request that has been carried out is answered with.
#[derive(Default)]
pub struct Success {
    pub ignored: Attributes,
    pub groups: Vec<(DelimiterTag, Attributes)>,
}

pub struct Request {
    pub operation: i16,
    operation_attributes: Attributes,
    pub job_attributes: Attributes,
    pub document: Bytes,
}

/// Takes a length of two bytes, and as many bytes.
fn take_counted<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let (length, rest) = bytes.split_first_chunk()?;
    let (value, rest) = rest.split_at_checked(u16::from_be_bytes(*length).into())?;
    *bytes = rest;
    Some(value)
}

/// Where the attributes end. This keeps from the crate's parser what it cannot bear: it recurses as deeply as
/// collections nest, and panics at a wrong length inside a text or name with a language.
fn end_of_attributes(body: &[u8]) -> Result<usize, Failure> {
    let cut_short = || match body.len() > MOST_ATTRIBUTE_BYTES {
        true => Failure::new(StatusCode::ClientErrorRequestEntityTooLong, "the attributes take more than 16 KB"),
        false => Failure::bad_request("the attributes are cut short"),
    };
    let head = &body[..body.len().min(MOST_ATTRIBUTE_BYTES)];
    let mut rest = head.get(HEADER_BYTES..).ok_or_else(cut_short)?;
    let mut depth = 0;
    loop {
        let tag = *rest.split_off_first().ok_or_else(cut_short)?;
        if tag < FIRST_VALUE_TAG && depth == 0 {
            if tag == DelimiterTag::EndOfAttributes as u8 {
                return Ok(head.len() - rest.len());
            }
            continue;
        }
        let name = take_counted(&mut rest).ok_or_else(cut_short)?;
        let mut value = take_counted(&mut rest).ok_or_else(cut_short)?;
        let mut is_sound = tag >= FIRST_VALUE_TAG && (depth == 0 || name.is_empty());
        if tag == ValueTag::BegCollection as u8 {
            is_sound &= depth < MOST_NESTING;
            depth += 1;
        } else if tag == ValueTag::EndCollection as u8 {
            is_sound &= depth > 0;
            depth = depth.saturating_sub(1);
        } else if tag == ValueTag::TextWithLanguage as u8 || tag == ValueTag::NameWithLanguage as u8 {
            is_sound &= take_counted(&mut value).is_some() && take_counted(&mut value).is_some();
        }
        if !is_sound {
            return Err(Failure::bad_request("an attribute is malformed"));
        }
    }
}

/// A request that is too short for one is answered as if it had zeros there.
pub fn header_of(body: &[u8]) -> IppHeader {
    let [major, minor, high, low, id @ ..] = body.first_chunk::<HEADER_BYTES>().copied().unwrap_or_default();
    IppHeader::new(
        IppVersion(u16::from_be_bytes([major, minor])),
        i16::from_be_bytes([high, low]),
        i32::from_be_bytes(id),
    )
}

fn is_spoken(version: IppVersion) -> bool {
    matches!(version.0 >> 8, 1 | 2)
}

impl Request {
    pub fn read(body: &Bytes) -> Result<Request, Failure> {
        let header = header_of(body);
        if body.len() >= HEADER_BYTES && !is_spoken(header.version) {
            return Err(Failure::new(StatusCode::ServerErrorVersionNotSupported, "the printer speaks IPP 1.1 and 2.0"));
        }
        let end = end_of_attributes(body)?;
        if header.request_id <= 0 {
            return Err(Failure::bad_request("request-id has to be 1 or more"));
        }
        let parser = IppParser::new(IppReader::new(Cursor::new(body.slice(..end))));
        let (_, attributes, _) = parser.parse_parts().map_err(Failure::bad_request)?;
        let mut groups = attributes.into_groups().into_iter();
        let first = groups.next().filter(|group| group.tag() == DelimiterTag::OperationAttributes);
        let request = Request {
            operation: header.operation_or_status,
            operation_attributes: first.map(IppAttributeGroup::into_attributes).unwrap_or_default(),
            job_attributes: groups.filter(|group| group.tag() == DelimiterTag::JobAttributes).flatten().collect(),
            document: body.slice(end..),
        };
        request.check_preamble().map(|()| request)
    }

    fn check_preamble(&self) -> Result<(), Failure> {
        let names = self.operation_attributes.iter().map(|attribute| attribute.name().as_str());
        if !names.take(2).eq(["attributes-charset", "attributes-natural-language"]) {
            return Err(Failure::bad_request("attributes-charset and attributes-natural-language have to come first"));
        }
        let charset = self.string("attributes-charset")?.unwrap_or_default();
        if !["utf-8", "us-ascii"].iter().any(|known| known.eq_ignore_ascii_case(charset)) {
            return Err(Failure::new(StatusCode::ClientErrorCharsetNotSupported, "the printer takes only utf-8"));
        }
        let target = self.string("printer-uri")?.or(self.string("job-uri")?);
        target.map(drop).ok_or_else(|| Failure::bad_request("printer-uri is missing"))
    }

    /// An operation attribute.
    pub fn value(&self, name: &str) -> Option<&IppValue> {
        self.operation_attributes.iter().find(|attribute| attribute.name().as_str() == name).map(IppAttribute::value)
    }

    fn typed<'a, T>(&'a self, name: &str, read: impl Fn(&'a IppValue) -> Option<T>) -> Result<Option<T>, Failure> {
        let wrong = || Failure::bad_request(format!("{name} has a value of the wrong type"));
        self.value(name).map(|value| read(value).ok_or_else(wrong)).transpose()
    }

    pub fn string(&self, name: &str) -> Result<Option<&str>, Failure> {
        self.typed(name, string_in)
    }

    pub fn strings(&self, name: &str) -> Result<Option<Vec<&str>>, Failure> {
        self.typed(name, |value| members(value).iter().map(string_in).collect())
    }

    pub fn integer(&self, name: &str) -> Result<Option<i32>, Failure> {
        self.typed(name, |value| value.as_integer().copied())
    }

    pub fn integers(&self, name: &str) -> Result<Option<Vec<i32>>, Failure> {
        self.typed(name, |value| members(value).iter().map(|member| member.as_integer().copied()).collect())
    }

    pub fn boolean(&self, name: &str) -> Result<Option<bool>, Failure> {
        self.typed(name, |value| value.as_boolean().copied())
    }

    /// A name that is only shown. One in another encoding is no reason to refuse a label.
    pub fn name(&self, name: &str) -> Option<String> {
        match self.value(name)? {
            IppValue::NonUtf8 { data, .. } => Some(String::from_utf8_lossy(data).into_owned()),
            value => string_in(value).map(str::to_owned),
        }
    }
}

pub fn response(request: IppHeader, outcome: Result<Success, Failure>) -> Vec<u8> {
    let mut preamble = values::attributes([
        ("attributes-charset", values::utf_8()),
        ("attributes-natural-language", values::english()),
    ]);
    let (status, unsupported, groups) = match outcome {
        Ok(Success { ignored, groups }) if ignored.is_empty() => (StatusCode::SuccessfulOk, ignored, groups),
        Ok(Success { ignored, groups }) => (StatusCode::SuccessfulOkIgnoredOrSubstitutedAttributes, ignored, groups),
        Err(Failure { status, message, unsupported }) => {
            preamble.push(values::attribute("status-message", values::text(&message)));
            (status, unsupported, Vec::new())
        }
    };
    let version = if is_spoken(request.version) { request.version } else { IppVersion::v1_1() };
    let mut bytes = IppHeader::new(version, status as i16, request.request_id).to_bytes().to_vec();
    let unsupported = (!unsupported.is_empty()).then_some((DelimiterTag::UnsupportedAttributes, unsupported));
    for (tag, attributes) in
        [(DelimiterTag::OperationAttributes, preamble)].into_iter().chain(unsupported).chain(groups)
    {
        bytes.push(tag as u8);
        attributes.iter().for_each(|attribute| bytes.extend_from_slice(&attribute.to_bytes()));
    }
    bytes.push(DelimiterTag::EndOfAttributes as u8);
    bytes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn item(tag: u8, name: &str, value: &[u8]) -> Vec<u8> {
        let counted = |bytes: &[u8]| [&(bytes.len() as u16).to_be_bytes(), bytes].concat();
        [vec![tag], counted(name.as_bytes()), counted(value)].concat()
    }

    fn request(more: &[u8]) -> Vec<u8> {
        let charset = item(0x47, "attributes-charset", b"utf-8");
        let language = item(0x48, "attributes-natural-language", b"en");
        let target = item(0x45, "printer-uri", b"ipp://p/ipp/print");
        [&b"\x02\x00\x00\x02\x00\x00\x00\x07\x01"[..], &charset, &language, &target, more, b"\x03^XA"].concat()
    }

    fn nested(depth: usize) -> Vec<u8> {
        let inner = [item(0x4a, "", b"m"), item(0x34, "", b"")].concat().repeat(depth - 1);
        [item(0x34, "c", b""), inner, item(0x37, "", b"").repeat(depth)].concat()
    }

    fn status(body: Vec<u8>) -> StatusCode {
        Request::read(&body.into()).map_or_else(|failure| failure.status, |_| StatusCode::SuccessfulOk)
    }

    #[test]
    fn the_document_is_what_follows_the_attributes() {
        let read = Request::read(&request(&item(0x36, "job-name", b"\0\x02de\0\x03Box")).into()).unwrap();
        assert_eq!((read.operation, &read.document[..]), (2, &b"^XA"[..]));
        assert_eq!(read.name("job-name").as_deref(), Some("Box"));
        assert!(read.integer("job-name").is_err());
    }

    #[test]
    fn what_the_parser_cannot_bear_is_a_bad_request() {
        assert_eq!(status(request(&nested(8))), StatusCode::SuccessfulOk);
        let long_language = item(0x35, "message", b"\xff\xffde");
        let long_name = item(0x36, "job-name", b"\0\x02de\0\x09Box");
        for more in [long_language, long_name, nested(9), nested(900), item(0x37, "", b""), item(0x21, "n", b"\0")] {
            assert_eq!(status(request(&more)), StatusCode::ClientErrorBadRequest);
        }
        assert_eq!(status(request(&item(0x44, "k", b"v").repeat(3000))), StatusCode::ClientErrorRequestEntityTooLong);
    }

    #[test]
    fn every_cut_is_refused_and_no_changed_byte_panics() {
        let whole = request(&[nested(2), item(0x36, "job-name", b"\0\x02de\0\x03Box")].concat());
        for end in 0..whole.len() - 3 {
            assert_eq!(status(whole[..end].to_vec()), StatusCode::ClientErrorBadRequest);
            for byte in 0..=u8::MAX {
                let mut changed = whole.clone();
                changed[end] = byte;
                let outcome = Request::read(&changed.clone().into()).map(|_| Success::default());
                assert_eq!(response(header_of(&changed), outcome)[4..8], changed[4..8]);
            }
        }
    }
}
