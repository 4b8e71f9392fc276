//! The messages of cab's SOAP service: SOAP 1.1, document and literal.

use std::fmt::Write;

use roxmltree::{Document, Node, ParsingOptions};

pub const NAMESPACE: &str = "http://www.cab.de/WSSchema";
const SOAP: &str = "http://schemas.xmlsoap.org/soap/envelope/";
const MOST_NODES: u32 = 20_000;
/// Each one is checked against all others of its element, so the time would grow with the square. Any `=`
/// counts as one.
const MOST_ATTRIBUTES: usize = 5_000;

#[derive(Debug, PartialEq, Eq)]
pub enum Call {
    Status(String),
    ListFormats,
    ListObjects,
    ListJobs,
    LoadFormat(String),
    PrintFormat { values: Vec<(String, String)>, job_name: String, copies: u32 },
    AbortAllJobs,
}

impl Call {
    /// The others do only what any host can do by sending commands.
    pub fn reveals_labels(&self) -> bool {
        match self {
            Call::Status(subject) => ["ESCi", "ESCj", "Label"].contains(&subject.as_str()),
            Call::ListFormats | Call::ListObjects | Call::ListJobs => true,
            Call::LoadFormat(_) | Call::PrintFormat { .. } | Call::AbortAllJobs => false,
        }
    }
}

#[derive(Debug, PartialEq, Eq)]
pub struct Fault {
    /// One of SOAP's own.
    code: &'static str,
    cause: String,
    pub is_forbidden: bool,
}

impl Fault {
    pub fn of_client(cause: impl ToString) -> Fault {
        Fault { code: "Client", cause: cause.to_string(), is_forbidden: false }
    }

    pub fn of_server(cause: impl ToString) -> Fault {
        Fault { code: "Server", ..Fault::of_client(cause) }
    }

    pub fn forbidden(cause: &str) -> Fault {
        Fault { is_forbidden: true, ..Fault::of_client(cause) }
    }

    pub fn envelope(&self) -> String {
        let detail = element("faultResponse", &texts(&[("faultCode", self.code), ("faultString", &self.cause)]));
        around(&format!(
            "<soap:Fault><faultcode>soap:{}</faultcode><faultstring>{}</faultstring><detail>{detail}</detail></soap:Fault>",
            self.code,
            escaped(&self.cause)
        ))
    }
}

/// As text between tags or in quotes. XML has no way to write most control characters.
pub fn escaped(text: &str) -> String {
    let mut written = String::new();
    for c in text.chars() {
        match c {
            '<' | '>' | '&' | '"' | '\'' | '\t' | '\n' | '\r' => drop(write!(written, "&#{};", u32::from(c))),
            ..' ' | '\u{fffe}' | '\u{ffff}' => written.push(char::REPLACEMENT_CHARACTER),
            _ => written.push(c),
        }
    }
    written
}

/// An element of the service around XML.
pub fn element(name: &str, content: &str) -> String {
    format!("<cab:{name}>{content}</cab:{name}>")
}

/// Elements of the service around text.
pub fn texts(all: &[(&str, &str)]) -> String {
    all.iter().map(|(name, text)| element(name, &escaped(text))).collect()
}

pub fn around(body: &str) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<soap:Envelope xmlns:soap=\"{SOAP}\" xmlns:cab=\"{NAMESPACE}\">\
         <soap:Body>{body}</soap:Body></soap:Envelope>\n"
    )
}

/// UTF-8, or else the Latin-1 that the message declares.
fn decoded(message: &[u8]) -> Result<String, Fault> {
    let declaration = message.split(|&byte| byte == b'>').next().unwrap_or_default().to_ascii_lowercase();
    if declaration.starts_with(b"<?xml")
        && declaration.windows(11).any(|name| name.starts_with(b"iso-8859-1") && !name[10].is_ascii_digit())
    {
        return Ok(message.iter().copied().map(char::from).collect());
    }
    str::from_utf8(message)
        .map(str::to_owned)
        .map_err(|error| Fault::of_client(format!("the message is not UTF-8: {error}")))
}

fn children<'a, 'input>(parent: Node<'a, 'input>, name: &'a str) -> impl Iterator<Item = Node<'a, 'input>> {
    parent.children().filter(move |child| child.tag_name().name() == name)
}

fn text_in(node: Node) -> String {
    node.children().filter(Node::is_text).filter_map(|child| child.text()).collect()
}

fn text_of(parent: Node, name: &str) -> Option<String> {
    children(parent, name).next().map(text_in)
}

/// A document type is refused, and with it all entities. The request's element names the operation.
pub fn read(message: &[u8]) -> Result<Call, Fault> {
    let text = decoded(message)?;
    if text.matches('=').count() > MOST_ATTRIBUTES {
        return Err(Fault::of_client("the message has too many attributes"));
    }
    let options = ParsingOptions { allow_dtd: false, nodes_limit: MOST_NODES, ..ParsingOptions::default() };
    let document = Document::parse_with_options(&text, options);
    let document = document.map_err(|error| Fault::of_client(format!("the message cannot be read as XML: {error}")))?;
    let envelope = document.root_element();
    match (envelope.tag_name().namespace(), envelope.tag_name().name()) {
        (Some(SOAP), "Envelope") => {}
        (_, "Envelope") => {
            return Err(Fault { code: "VersionMismatch", ..Fault::of_client("only SOAP 1.1 is spoken") });
        }
        _ => return Err(Fault::of_client("the message is no SOAP envelope")),
    }
    let mut headers = children(envelope, "Header").flat_map(|header| header.children());
    if let Some(header) = headers.find(|header| header.attribute((SOAP, "mustUnderstand")) == Some("1")) {
        let cause = format!("the header {} is not known", header.tag_name().name());
        return Err(Fault { code: "MustUnderstand", ..Fault::of_client(cause) });
    }
    let request = children(envelope, "Body").find_map(|body| body.first_element_child());
    let request = request.ok_or_else(|| Fault::of_client("the envelope has no request in its body"))?;
    Ok(match request.tag_name().name() {
        "statusRequest" => Call::Status(text_in(request).trim().to_owned()),
        "listOfFormatsRequest" => Call::ListFormats,
        "listOfObjectsRequest" => Call::ListObjects,
        "listOfJobsRequest" => Call::ListJobs,
        "loadFormatRequest" => Call::LoadFormat(text_in(request).trim().to_owned()),
        "printFormatRequest" => print_format(request)?,
        "abortAllJobsRequest" => Call::AbortAllJobs,
        other => return Err(Fault::of_client(format!("no operation takes the request {other}"))),
    })
}

fn print_format(request: Node) -> Result<Call, Fault> {
    let copies = text_of(request, "numbers").and_then(|digits| digits.trim().parse().ok()).filter(|copies| *copies > 0);
    let copies = copies.ok_or_else(|| Fault::of_client("numbers must be a number of labels, from 1"))?;
    let value = |object: Node| {
        let both = text_of(object, "name").zip(text_of(object, "value"));
        both.ok_or_else(|| Fault::of_client("an fObject needs a name and a value"))
    };
    let objects = children(request, "objects").flat_map(|objects| children(objects, "fObject"));
    let job_name = text_of(request, "jobID").unwrap_or_default();
    Ok(Call::PrintFormat { values: objects.map(value).collect::<Result<_, _>>()?, job_name, copies })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn wrapped(request: &str) -> String {
        format!("<e:Envelope xmlns:e='{SOAP}' xmlns='{NAMESPACE}'><e:Header/><e:Body>{request}</e:Body></e:Envelope>")
    }

    #[test]
    fn a_value_is_read_whole_however_it_is_written() {
        let request = "<printFormatRequest><objects><fObject><name>to</name>\
            <value> a&amp;b<!-- c --><![CDATA[<d>]]>&#233;</value></fObject></objects>\
            <jobID/><numbers> 2 </numbers></printFormatRequest>";
        let values = vec![("to".to_owned(), " a&b<d>é".to_owned())];
        assert_eq!(read(wrapped(request).as_bytes()), Ok(Call::PrintFormat { values, job_name: "".into(), copies: 2 }));
        let latin = format!(
            "<?xml version='1.0' encoding='ISO-8859-1'?>{}",
            wrapped("<loadFormatRequest>é</loadFormatRequest>")
        );
        let latin: Vec<u8> = latin.chars().map(|c| c as u8).collect();
        assert_eq!(read(&latin), Ok(Call::LoadFormat("é".into())));
    }

    #[test]
    fn bad_messages_get_soaps_own_codes() {
        let entity = format!("<!DOCTYPE a [<!ENTITY s 'ESCs'>]>{}", wrapped("<statusRequest>&s;</statusRequest>"));
        let header = format!("<Header><a xmlns:e='{SOAP}' e:mustUnderstand='1'/></Header>");
        let cases = [
            (entity, "Client", "DTD"),
            (wrapped(&"<a>".repeat(100_000)), "Client", "limit"),
            (wrapped(&format!("<a {}/>", "b='' ".repeat(9000))), "Client", "attributes"),
            (wrapped("<statusRequest>"), "Client", "1:"),
            (wrapped("<reset/>"), "Client", "reset"),
            (wrapped("<printFormatRequest><numbers>0</numbers></printFormatRequest>"), "Client", "numbers"),
            (wrapped("").replace("<e:Header/>", &header), "MustUnderstand", "header a"),
            (wrapped("").replace(SOAP, "http://www.w3.org/2003/05/soap-envelope"), "VersionMismatch", "1.1"),
        ];
        for (message, code, word) in cases {
            let fault = read(message.as_bytes()).unwrap_err();
            assert!(fault.code == code && fault.cause.contains(word), "{fault:?}");
        }
    }

    #[test]
    fn text_in_an_answer_stays_text() {
        let answer = around(&texts(&[("statusResponse", "</a>&amp;\r\"\x1b")]));
        let document = Document::parse(&answer).unwrap();
        let response = document.descendants().find(|node| node.has_tag_name((NAMESPACE, "statusResponse"))).unwrap();
        assert_eq!(response.text(), Some("</a>&amp;\r\"\u{fffd}"));
    }
}
