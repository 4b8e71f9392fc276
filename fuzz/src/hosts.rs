//! What host software sends beside its labels: IPP, SNMP, SOAP and logins.

use std::sync::LazyLock;
use std::time::Instant;

use crate::envelope::{self, Call};
use crate::ipp_message;
use crate::login::{Attempt, Logins, Verdict};
use crate::message::{LARGEST_MESSAGE, Request, Value};

/// A response may quote the request's attributes, and has to be well formed all the same.
pub fn ipp(bytes: &[u8]) {
    let outcome = ipp_message::Request::read(&bytes::Bytes::copy_from_slice(bytes));
    let quoting =
        |request: ipp_message::Request| ipp_message::Success { ignored: request.job_attributes, groups: Vec::new() };
    let response = ipp_message::response(ipp_message::header_of(bytes), outcome.map(quoting));
    assert_eq!(response.last(), Some(&3));
}

pub fn snmp(bytes: &[u8]) {
    let packet = &bytes[..bytes.len().min(LARGEST_MESSAGE)];
    let objects: Vec<_> = (1..40).map(|number| (vec![1, 3, 6, number, 0], Value::Bytes(vec![b'x'; 64]))).collect();
    // The agent answers no other community, and a long one would come back in the reply.
    if let Some(request) = Request::read(packet).filter(|request| request.community.len() < 64) {
        let reply = request.answer(&objects);
        assert!(reply.len() <= (3 * packet.len()).max(484), "{} bytes for {}", reply.len(), packet.len());
    }
}

/// Any answer is XML, and the values of a call print one label and do nothing else.
pub fn soap(bytes: &[u8]) {
    match envelope::read(bytes) {
        Err(fault) => drop(roxmltree::Document::parse(&fault.envelope()).unwrap()),
        Ok(Call::PrintFormat { values, job_name, .. }) => crate::formats::fill(&data::Request {
            values,
            job_name,
            sender: data::Sender::WebService,
            ..Default::default()
        }),
        Ok(_) => {}
    }
}

pub fn login(bytes: &[u8]) {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);
    let attempt = Attempt { method: "GET", target: "/a", password: b"no fuzzer finds this one" };
    let verdict = Logins::new([1; 16], *START).judge(Some(&String::from_utf8_lossy(bytes)), &attempt, *START);
    assert!(matches!(verdict, Verdict::Wrong | Verdict::Missing));
}
