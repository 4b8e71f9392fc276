//! The description of cab's SOAP service, from which clients make their calls.

use super::envelope::{NAMESPACE, escaped};

/// Each operation, its SOAP action, and what its two elements are called in front of `Request` and `Response`.
const OPERATIONS: [(&str, &str, &str); 7] = [
    ("getPrinterStatus", "status", "status"),
    ("getlistOfFormats", "formatlist", "listOfFormats"),
    ("getlistOfObjects", "objectlist", "listOfObjects"),
    ("getlistOfJobs", "joblist", "listOfJobs"),
    ("loadFormat", "loadformat", "loadFormat"),
    ("printFormat", "printformat", "printFormat"),
    ("abortAllJobs", "abortAllJobs", "abortAllJobs"),
];

/// Each record with its members, as `name:type`. A `*` behind the type allows any number.
const RECORDS: [(&str, &str); 12] = [
    ("job", "id:xs:string date:xs:date time:xs:time status:xs:string"),
    ("format", "name:xs:string description:xs:string"),
    ("objectType", "name:xs:string type:xs:string"),
    ("objectTypePrint", "name:xs:string value:xs:string"),
    ("jobs", "job:cab:job*"),
    ("formats", "format:cab:format*"),
    ("objects", "fObject:cab:objectType*"),
    ("values", "fObject:cab:objectTypePrint*"),
    ("printFormat", "objects:cab:values jobID:xs:string numbers:xs:int"),
    ("loadFormat", "generic:xs:string result:xs:boolean"),
    ("faultType", "faultCode:xs:string faultString:xs:string"),
    ("nothing", ""),
];

const ELEMENTS: [(&str, &str); 15] = [
    ("statusRequest", "xs:string"),
    ("statusResponse", "xs:string"),
    ("listOfFormatsRequest", "cab:nothing"),
    ("listOfFormatsResponse", "cab:formats"),
    ("listOfObjectsRequest", "cab:nothing"),
    ("listOfObjectsResponse", "cab:objects"),
    ("listOfJobsRequest", "cab:nothing"),
    ("listOfJobsResponse", "cab:jobs"),
    ("loadFormatRequest", "xs:string"),
    ("loadFormatResponse", "cab:loadFormat"),
    ("printFormatRequest", "cab:printFormat"),
    ("printFormatResponse", "cab:loadFormat"),
    ("abortAllJobsRequest", "cab:nothing"),
    ("abortAllJobsResponse", "cab:nothing"),
    ("faultResponse", "cab:faultType"),
];

fn member((name, kind): (&str, &str)) -> String {
    match kind.strip_suffix('*') {
        Some(kind) => format!(r#"<xs:element name="{name}" type="{kind}" minOccurs="0" maxOccurs="unbounded"/>"#),
        None => format!(r#"<xs:element name="{name}" type="{kind}"/>"#),
    }
}

fn record((name, members): (&str, &str)) -> String {
    let members: String = members.split(' ').filter_map(|both| both.split_once(':')).map(member).collect();
    format!(r#"<xs:complexType name="{name}"><xs:sequence>{members}</xs:sequence></xs:complexType>"#)
}

pub fn describe(address: &str) -> String {
    let records = RECORDS.map(record).join("\n");
    let elements = ELEMENTS.map(member).join("\n");
    let messages = ELEMENTS
        .map(|(name, _)| format!(r#"<message name="{name}"><part name="parameters" element="cab:{name}"/></message>"#))
        .join("\n");
    let operations = OPERATIONS.map(|(name, _, stem)| {
        format!(
            r#"<operation name="{name}"><input message="cab:{stem}Request"/><output message="cab:{stem}Response"/>
  <fault name="faultResponse" message="cab:faultResponse"/></operation>"#
        )
    });
    let bindings = OPERATIONS.map(|(name, action, _)| {
        format!(
            r#"<operation name="{name}"><soap:operation soapAction="{action}"/>
  <input><soap:body use="literal"/></input><output><soap:body use="literal"/></output>
  <fault name="faultResponse"><soap:fault name="faultResponse" use="literal"/></fault></operation>"#
        )
    });
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<definitions name="cabPrinterWebService" targetNamespace="{NAMESPACE}" xmlns:cab="{NAMESPACE}"
  xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/"
  xmlns:xs="http://www.w3.org/2001/XMLSchema">
<types><xs:schema targetNamespace="{NAMESPACE}" elementFormDefault="qualified">
{records}
{elements}
</xs:schema></types>
{messages}
<portType name="cabPrinterSOAP">
{}
</portType>
<binding name="cabSOAPBinding" type="cab:cabPrinterSOAP">
<soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
{}
</binding>
<service name="cabPrinterWebService">
<port name="PrinterWebServiceSOAP" binding="cab:cabSOAPBinding"><soap:address location="{}"/></port>
</service>
</definitions>
"#,
        operations.join("\n"),
        bindings.join("\n"),
        escaped(address)
    )
}
