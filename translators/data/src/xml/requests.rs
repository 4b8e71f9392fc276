//! The labels of a whole document, one at a time.

use label::{Code, CodePage};
use quick_xml::Reader;
use quick_xml::escape::{EscapeError, resolve_xml_entity, unescape_with};
use quick_xml::events::{BytesStart, Event};

use crate::request::{excerpt, parse_copies};
use crate::{Request, Sender};

const MOST_VALUES: usize = 10_000;
const MOST_ATTRIBUTES: usize = 100;

/// Offsets count from the start of the bytes that were given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    pub offset: usize,
    pub code: Code,
    pub message: String,
}

fn fault(offset: usize, message: impl Into<String>) -> Fault {
    Fault { offset, code: Code::BadData, message: message.into() }
}

/// One label's element. A fault in it costs no other label.
#[derive(Clone, Debug)]
pub struct Found {
    pub start: usize,
    pub end: usize,
    pub request: Result<Request, Fault>,
}

/// What the root says of all labels.
#[derive(Clone)]
pub struct Requests {
    page: CodePage,
    /// Of the elements for a label and for a value.
    names: (&'static [u8], &'static [u8]),
    defaults: Request,
    /// Where the root's content begins.
    pub start: usize,
}

/// It does not match end tags, since it starts in the middle of a document.
fn reader(bytes: &[u8]) -> Reader<&[u8]> {
    let mut reader = Reader::from_reader(bytes);
    let config = reader.config_mut();
    (config.check_end_names, config.allow_unmatched_ends, config.expand_empty_elements) = (false, true, true);
    reader
}

/// The next event, and where it begins.
fn step<'a>(reader: &mut Reader<&'a [u8]>, length: usize) -> (usize, Result<Event<'a>, Fault>) {
    let offset = length - reader.get_ref().len();
    (offset, reader.read_event().map_err(|error| fault(offset, format!("this is no XML: {error}"))))
}

fn declared_page(name: &[u8], offset: usize) -> Result<CodePage, Fault> {
    let name = String::from_utf8_lossy(name);
    // It could not have been read this far if it were UTF-16, which Java and .NET declare for any string.
    if name.to_ascii_lowercase().starts_with("utf-16") {
        return Ok(CodePage::UTF_8);
    }
    name.parse().map_err(|_| fault(offset, format!("the encoding {:?} is not known", excerpt(&name))))
}

impl Requests {
    /// Reads as far as the root. A document that `is_unicode` has had a byte order mark, whatever it declares.
    pub fn new(document: &[u8], is_unicode: bool) -> Result<Requests, Fault> {
        let is_unicode = is_unicode || document.starts_with("\u{feff}".as_bytes());
        let defaults = Request { copies: 1, ..Request::default() };
        let (mut reader, mut requests) =
            (reader(document), Requests { page: CodePage::UTF_8, names: (b"", b""), defaults, start: 0 });
        loop {
            let (offset, event) = step(&mut reader, document.len());
            match event? {
                Event::Decl(declaration) if !is_unicode => {
                    if let Some(Ok(name)) = declaration.encoding() {
                        requests.page = declared_page(&name, offset)?;
                    }
                }
                Event::Start(root) => {
                    requests.names = match root.local_name().as_ref() {
                        b"labels" => (b"label", b"variable"),
                        b"Command" => (b"FieldList", b"Field"),
                        other => {
                            let root = excerpt(&String::from_utf8_lossy(other));
                            let message = format!(
                                "this XML has the root <{root}>, and neither Oracle's <labels> nor SAP's <Command>"
                            );
                            return Err(Fault { code: Code::UnknownLanguage, ..fault(offset, message) });
                        }
                    };
                    requests.defaults = requests.with_attributes(&root).map_err(|cause| fault(offset, cause))?;
                    requests.start = document.len() - reader.get_ref().len();
                    return Ok(requests);
                }
                Event::Eof => return Err(fault(offset, "the XML has no root")),
                _ => {}
            }
        }
    }

    fn decoded(&self, bytes: &[u8]) -> Result<String, String> {
        let text = self.page.decode(bytes);
        let is_spoilt = text.contains(char::REPLACEMENT_CHARACTER) && str::from_utf8(bytes) != Ok(&text);
        if is_spoilt || text.contains('\0') {
            return Err(format!(
                "{:?} is not text in {}, which the document has for its encoding",
                excerpt(&text),
                self.page.name()
            ));
        }
        Ok(text.replace("\r\n", "\n"))
    }

    fn unescaped(&self, bytes: &[u8]) -> Result<String, String> {
        match unescape_with(&self.decoded(bytes)?, resolve_xml_entity) {
            Ok(text) => Ok(text.into_owned()),
            Err(EscapeError::UnrecognizedEntity(_, name)) => {
                Err(format!("the entity &{}; is not expanded", excerpt(&name)))
            }
            Err(_) => Err("an & begins no reference; write it as &amp;".to_owned()),
        }
    }

    /// Each by its name in small letters, without a first underscore.
    fn attributes(&self, element: &BytesStart) -> Result<Vec<(String, String)>, String> {
        let read = |attribute: Result<quick_xml::events::attributes::Attribute, _>| {
            let attribute = attribute.map_err(|_| "a tag is malformed; write a < in a value as &lt;".to_owned())?;
            let name = String::from_utf8_lossy(attribute.key.as_ref()).trim_start_matches('_').to_ascii_lowercase();
            Ok((name, self.unescaped(&attribute.value)?))
        };
        element.attributes().take(MOST_ATTRIBUTES).map(read).collect()
    }

    fn with_attributes(&self, element: &BytesStart) -> Result<Request, String> {
        let mut request = self.defaults.clone();
        for (name, value) in self.attributes(element)?.iter().filter(|(_, value)| !value.trim().is_empty()) {
            match name.as_str() {
                "format" => request.format = value.trim().to_owned(),
                "quantity" => request.copies = parse_copies(value)?,
                "printername" => request.printer = value.trim().to_owned(),
                "jobname" => request.job_name = value.trim().to_owned(),
                "sender" => request.sender = Sender::named(value),
                _ => {}
            }
        }
        Ok(request)
    }

    /// The next label in what is left of the document.
    pub fn next(&self, rest: &[u8]) -> Option<Found> {
        let mut reader = reader(rest);
        loop {
            let (start, event) = step(&mut reader, rest.len());
            let request = match event {
                Ok(Event::Eof) => return None,
                Ok(Event::Start(element)) if element.local_name().as_ref() == self.names.0 => {
                    let request = self.with_attributes(&element).map_err(|cause| fault(start, cause));
                    request.and_then(|request| self.with_values(request, &mut reader, rest))
                }
                // A label whose tag is damaged must not vanish without a word.
                Ok(Event::Start(element))
                    if element.local_name().as_ref() == self.names.1 && self.names.0 == b"label" =>
                {
                    Err(fault(start, "this variable stands in no label"))
                }
                Ok(_) => continue,
                Err(fault) => Err(fault),
            };
            let end =
                if request.is_ok() { rest.len() - reader.get_ref().len() } else { self.next_label(rest, start + 1) };
            return Some(Found { start, end, request });
        }
    }

    /// Where reading goes on after a fault.
    fn next_label(&self, rest: &[u8], from: usize) -> usize {
        let tag = [b"<", self.names.0].concat();
        let ends_name = |at: &usize| {
            rest.get(at + tag.len()).is_some_and(|byte| byte.is_ascii_whitespace() || b"/>".contains(byte))
        };
        let behind = rest.get(from..).unwrap_or_default();
        memchr::memmem::find_iter(behind, &tag).map(|at| from + at).find(ends_name).unwrap_or(rest.len())
    }

    fn with_values(&self, mut request: Request, reader: &mut Reader<&[u8]>, rest: &[u8]) -> Result<Request, Fault> {
        let (label, value) = self.names;
        let unclosed =
            |name: &[u8], offset| fault(offset, format!("a <{}> is not closed before this", name.escape_ascii()));
        let mut open: Option<(String, String)> = None;
        loop {
            let (offset, event) = step(reader, rest.len());
            let here = |cause: String| fault(offset, cause);
            match (event?, &mut open) {
                (Event::Text(text), Some((_, all))) => *all += &self.decoded(&text).map_err(here)?,
                (Event::CData(text), Some((_, all))) => *all += &self.decoded(&text).map_err(here)?,
                (Event::GeneralRef(name), Some((_, all))) => {
                    *all += &self.unescaped(&[b"&", &*name, b";"].concat()).map_err(here)?
                }
                (Event::End(end), Some(_)) if end.local_name().as_ref() == value => request.values.extend(open.take()),
                (Event::Start(_), Some(_)) => return Err(here("a value holds a tag; write its < as &lt;".to_owned())),
                (Event::End(_) | Event::Eof, Some(_)) => return Err(unclosed(value, offset)),
                (Event::Start(_), None) if request.values.len() == MOST_VALUES => {
                    return Err(Fault {
                        code: Code::Limit,
                        ..here(format!("a label has at most {MOST_VALUES} values"))
                    });
                }
                (Event::Start(start), None) if start.local_name().as_ref() == value => {
                    let name = self.attributes(&start).map_err(here)?.into_iter().find(|(key, _)| key == "name");
                    open = Some((name.ok_or_else(|| here("this value has no name".to_owned()))?.1, String::new()));
                }
                (Event::End(end), None) if end.local_name().as_ref() == label => return Ok(request),
                (Event::Start(start), None) if start.local_name().as_ref() == label => {
                    return Err(unclosed(label, offset));
                }
                (Event::Eof, None) => return Err(unclosed(label, offset)),
                _ => {}
            }
        }
    }

    /// The sound ones in what is left of the document.
    pub fn all(&self, mut rest: &[u8]) -> impl Iterator<Item = Request> {
        let next = move || self.next(rest).inspect(|found| rest = &rest[found.end..]);
        std::iter::from_fn(next).filter_map(|found| found.request.ok())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each label in a few words, or its fault with the text that stands there.
    fn read(document: impl AsRef<[u8]>) -> Vec<String> {
        let document = document.as_ref();
        let requests = match Requests::new(document, false) {
            Ok(requests) => requests,
            Err(fault) => return vec![fault.message],
        };
        let (mut rest, mut all) = (&document[requests.start..], Vec::new());
        while let Some(found) = requests.next(rest) {
            all.push(match found.request {
                Ok(own) => format!("{} x{} {}{}{:?}", own.format, own.copies, own.printer, own.job_name, own.values),
                Err(fault) => format!("{} at {}", fault.message, rest[fault.offset..][..3].escape_ascii()),
            });
            rest = &rest[found.end..];
        }
        all
    }

    #[test]
    fn a_label_overrides_what_oracles_root_says() {
        let document = r#"<?xml version="1.0" standalone="no"?><!DOCTYPE labels SYSTEM "http://127.0.0.1:1/label.dtd">
            <labels _FORMAT = "A.ZPL" _QUANTITY="2" _PRINTERNAME="dock" other="1">
            <label><note>x</note><variable name = 'a'> R&amp;D<!-- c --><![CDATA[<&>]]>&#233;</variable></label>
            <label _FORMAT="B" _QUANTITY="1" _PRINTERNAME=""><variable name="a"/></label><label/></labels>"#;
        assert_eq!(
            read(document),
            [r#"A.ZPL x2 dock[("a", " R&D<&>é")]"#, r#"B x1 dock[("a", "")]"#, "A.ZPL x2 dock[]"]
        );
    }

    #[test]
    fn sap_has_a_label_for_each_list_of_fields() {
        let item = |n| {
            format!(
                r#"<Item><FieldList format="C" jobName="J" quantity="{n}"><Field name="EPC">0{n}</Field></FieldList></Item>"#
            )
        };
        let document = format!("<Command><WriteTagData readerID='D'>{}{}</WriteTagData></Command>", item(1), item(3));
        assert_eq!(read(document), [r#"C x1 J[("EPC", "01")]"#, r#"C x3 J[("EPC", "03")]"#]);
    }

    #[test]
    fn the_declared_encoding_holds() {
        let with = |encoding: &str, value: &[u8]| {
            let start = format!("<?xml version='1.0' encoding='{encoding}'?><labels><label><variable name='a'>");
            read([start.as_bytes(), value, b"</variable></label></labels>"].concat()).concat()
        };
        assert!(with("ISO-8859-2", b"\xa3\xf3d\xbc").contains("Łódź"));
        assert!(with("Shift_JIS", b"\x95\x5c").contains("表"));
        assert!(with("utf-16", "ä".as_bytes()).contains("ä"));
        assert!(with("UTF-8", b"\xe4").contains("is not text in"));
        assert!(with("EBCDIC", b"").contains("\"EBCDIC\" is not known"));
    }

    #[test]
    fn a_fault_costs_only_its_own_label() {
        let good = "<label><variable name='a'>1</variable></label>";
        let faults = [
            ("<label><variable name='a'>&big;</variable></label>", "the entity &big; is not expanded at &bi"),
            ("<label><variable name='a'>R & D</variable></label>", "at & D"),
            ("<label><variable name='a'>a <b</variable></label>", "write its < as &lt; at <b<"),
            ("<label><variable name='a'>1</label>", "a <variable> is not closed before this at </l"),
            ("<label><variable name='a>1</variable></label>", " at <va"),
            ("<label><variable>1</variable></label>", "no name at <va"),
            ("<label _QUANTITY='many'/>", "\"many\" is no number of copies"),
            ("<label>", "a <label> is not closed"),
            ("<lable><variable name='a'>1</variable></lable>", "stands in no label"),
        ];
        for (bad, cause) in faults {
            let all =
                read(format!("<!DOCTYPE labels [<!ENTITY big SYSTEM 'file:///x'>]><labels>{good}{bad}{good}</labels>"));
            assert!(all.len() == 3 && all[0] == all[2] && all[0].contains("x1") && all[1].contains(cause), "{all:?}");
        }
        assert!(read("<?xml version='1.0'?><order/>")[0].contains("<order>"));
    }
}
