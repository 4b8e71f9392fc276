//! What is asked for one label, and which of its values goes into which blank of a format.

use std::fmt::Write;

use label::{Blank, Filling};

const MOST_COPIES: u32 = 99_999_999;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sender {
    /// It was written for a printer that takes XML, and may leave an empty value out.
    #[default]
    Host,
    /// JSON or CSV. Every field needs a value.
    Table,
    /// cab's SOAP service, in which a value holds until it is replaced.
    WebService,
}

const SENDERS: [(Sender, &str); 2] = [(Sender::Table, "table"), (Sender::WebService, "web-service")];

impl Sender {
    pub(crate) fn named(name: &str) -> Sender {
        SENDERS.iter().find(|(_, own)| *own == name).map_or(Sender::Host, |(sender, _)| *sender)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Request {
    pub format: String,
    pub copies: u32,
    /// Empty if none is named.
    pub printer: String,
    pub job_name: String,
    pub sender: Sender,
    pub values: Vec<(String, String)>,
}

/// What a printer may call the format, best first. SAP gives the path of a design on a Windows machine.
pub fn spellings(format: &str) -> Vec<&str> {
    let file = format.rsplit(['/', '\\', ':']).next().unwrap_or(format);
    let mut names = vec![format, file, file.rsplit_once('.').map_or(file, |(stem, _)| stem)];
    names.dedup();
    names.retain(|name| !name.is_empty());
    names
}

/// A spreadsheet may write a whole number as `2.0` or `2,00`. Nothing stands for one.
pub(crate) fn parse_copies(text: &str) -> Result<u32, String> {
    let (whole, fraction) = text.trim().split_once(['.', ',']).unwrap_or((text.trim(), ""));
    let copies = if text.trim().is_empty() { Some(1) } else { whole.parse().ok() };
    // Three zeros may be a thousand.
    let copies = copies.filter(|copies| *copies <= MOST_COPIES && ["", "0", "00"].contains(&fraction));
    copies.ok_or_else(|| format!("{:?} is no number of copies from 0 to {MOST_COPIES}", excerpt(text)))
}

pub(crate) fn excerpt(text: &str) -> String {
    text.chars().take(40).collect()
}

pub(crate) fn is_alike(one: &str, other: &str) -> bool {
    one.trim().chars().flat_map(char::to_lowercase).eq(other.trim().chars().flat_map(char::to_lowercase))
}

/// For each blank, the place of the last name that means it. Its own name comes before any other, and the same letter
/// case before another.
pub(crate) fn places<'a>(
    blanks: &[Blank],
    names: impl DoubleEndedIterator<Item = &'a str> + ExactSizeIterator + Clone,
) -> Vec<Option<usize>> {
    let place = |blank: &Blank| {
        let is_free = |name: &str| blanks.iter().all(|other| other.name != name);
        let exact = names.clone().rposition(|name| name == blank.name);
        exact.or_else(|| names.clone().rposition(|name| is_alike(name, &blank.name) && is_free(name))).or_else(|| {
            let is_nobodys = |name: &str| blanks.iter().all(|other| !is_alike(name, &other.name));
            let others = blank.other_names.iter();
            others.into_iter().find_map(|own| names.clone().rposition(|name| is_alike(name, own) && is_nobodys(name)))
        })
    };
    blanks.iter().map(place).collect()
}

/// As in `"item", "lot"`.
pub(crate) fn listed<'a>(blanks: impl IntoIterator<Item = &'a Blank>) -> String {
    blanks.into_iter().take(20).map(|blank| format!("{:?}", blank.name)).collect::<Vec<_>>().join(", ")
}

impl Request {
    /// The error names the fields that lack a value.
    pub fn filling(&self, blanks: &[Blank]) -> Result<Filling<'_>, String> {
        let places = places(blanks, self.values.iter().map(|(name, _)| name.as_str()));
        let values: Vec<_> = places.iter().map(|place| place.map(|place| self.values[place].1.as_str())).collect();
        let is_lacking = |(blank, value): &(&Blank, &Option<&str>)| match self.sender {
            Sender::Table => value.map_or(!blank.is_optional, |value| blank.is_barcode && value.is_empty()),
            Sender::Host | Sender::WebService => false,
        };
        let mut lacking: Vec<&Blank> = blanks.iter().zip(&values).filter(is_lacking).map(|(blank, _)| blank).collect();
        let is_blank = match self.sender {
            Sender::Table => values.iter().all(|value| value.is_none_or(str::is_empty)),
            Sender::Host => values.iter().all(Option::is_none),
            Sender::WebService => false,
        };
        let wants_values = !self.values.is_empty() || blanks.iter().any(|blank| !blank.is_optional);
        if lacking.is_empty() && is_blank && wants_values {
            lacking.extend(blanks);
        }
        match lacking[..] {
            [] if self.job_name.contains(char::is_control) => {
                Err("the job's name holds a control character".to_owned())
            }
            [] => Ok(Filling {
                values,
                copies: self.copies,
                job_name: &self.job_name,
                may_have_switches: self.sender == Sender::Host,
                keeps_last_values: self.sender == Sender::WebService,
            }),
            [_] => Err(format!("the field {} has no value", listed(lacking))),
            _ => Err(format!("the fields {} have no value", listed(lacking))),
        }
    }

    /// As a `label` element of Oracle's.
    pub(crate) fn write(&self, xml: &mut String) {
        let sender = SENDERS.iter().find(|(own, _)| *own == self.sender).map_or("", |(_, name)| name);
        let attributes = [
            ("_FORMAT", &*self.format),
            ("_PRINTERNAME", &self.printer),
            ("_JOBNAME", &self.job_name),
            ("_SENDER", sender),
        ];
        let _ = write!(xml, "<label _QUANTITY=\"{}\"", self.copies);
        for (name, value) in attributes.into_iter().filter(|(_, value)| !value.is_empty()) {
            let _ = write!(xml, " {name}=\"{}\"", escaped(value));
        }
        xml.push('>');
        for (name, value) in &self.values {
            let _ = write!(xml, "<variable name=\"{}\">{}</variable>", escaped(name), escaped(value));
        }
        xml.push_str("</label>\n");
    }
}

/// Control characters become references, which our reader takes although XML 1.0 does not.
fn escaped(text: &str) -> String {
    let mut written = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            ..' ' | '<' | '>' | '&' | '"' => drop(write!(written, "&#{};", u32::from(character))),
            _ => written.push(character),
        }
    }
    written
}

pub(crate) const DOCUMENT_START: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<labels>\n";
pub(crate) const DOCUMENT_END: &str = "</labels>\n";

/// The XML that asks for these labels.
pub fn document(requests: impl IntoIterator<Item = Request>) -> String {
    let mut xml = DOCUMENT_START.to_owned();
    requests.into_iter().for_each(|request| request.write(&mut xml));
    xml + DOCUMENT_END
}

#[cfg(test)]
mod tests {
    use super::*;

    fn blank(name: &str, other: &str) -> Blank {
        Blank { name: name.into(), other_names: vec![other.into()], ..Blank::default() }
    }

    fn request(sender: Sender, values: &[(&str, &str)]) -> Request {
        let values = values.iter().map(|(name, value)| (name.to_string(), value.to_string())).collect();
        Request { sender, values, copies: 1, ..Request::default() }
    }

    #[test]
    fn a_name_goes_to_the_blank_that_it_fits_best() {
        let blanks = [blank("lot", "1"), blank("LOT", "2"), blank("Größe", "lot"), blank("x", "4")];
        let request = request(Sender::Host, &[("LOT", "b"), (" GRÖßE ", "c"), ("4", "d")]);
        assert_eq!(request.filling(&blanks).unwrap().values, [None, Some("b"), Some("c"), Some("d")]);
    }

    #[test]
    fn a_host_may_leave_a_value_out_and_a_table_may_not() {
        let blanks = [blank("item", "1"), Blank { is_barcode: true, ..blank("lot", "2") }];
        let error = |sender, values| request(sender, values).filling(&blanks).err();
        assert_eq!(error(Sender::Host, &[("item", "a")]), None);
        assert_eq!(error(Sender::Table, &[("item", ""), ("lot", "7")]), None);
        assert_eq!(error(Sender::Table, &[("item", "a"), ("lot", "")]).unwrap(), "the field \"lot\" has no value");
        assert_eq!(error(Sender::Host, &[("itme", "a")]).unwrap(), "the fields \"item\", \"lot\" have no value");
    }

    #[test]
    fn copies_are_never_guessed() {
        assert_eq!(["", " 3 ", "2.0", "2,00", "0"].map(parse_copies), [1, 3, 2, 2, 0].map(Ok));
        assert!(["1.000", "1,5", "-1", "two", "100000000"].iter().all(|text| parse_copies(text).is_err()));
    }

    #[test]
    fn a_path_is_tried_with_less_and_less_of_it() {
        assert_eq!(spellings("C:\\Labels\\Case.lwl"), ["C:\\Labels\\Case.lwl", "Case.lwl", "Case"]);
    }
}
