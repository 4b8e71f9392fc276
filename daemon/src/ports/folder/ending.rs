//! What the end of a file says about whether it is whole.

use label::{Code, Event, Severity};

use crate::config::Limits;
use crate::languages::Spoken;
use crate::pipeline::scratch_stream;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// Where a job may end.
    Clean,
    /// In a last line without its end, such as `P1` that may become `P12`.
    Open,
    InsideAJob,
}

/// Nothing prints, and nothing is stored.
pub fn ending(bytes: &[u8], language: Spoken, limits: &Limits) -> Ending {
    if let Some(format) = document::Format::of(bytes) {
        let is_unfinished = format.extent(bytes, true) == document::Extent::Unfinished;
        return if is_unfinished { Ending::InsideAJob } else { Ending::Clean };
    }
    let mut stream = scratch_stream(language, limits);
    stream.push(bytes);
    let mut read = |is_ended: bool| {
        if is_ended {
            stream.end();
        }
        let (mut has_boundary, mut has_label, mut has_fault) = (false, false, false);
        while let Some(event) = stream.next_event() {
            match event {
                Event::Print(..) => {
                    has_label = true;
                    stream.cancel_run();
                }
                Event::Boundary => has_boundary = true,
                Event::Diagnostic(fault) => {
                    has_fault |= fault.severity == Severity::Error
                        || matches!(fault.code, Code::Unfinished | Code::Truncated | Code::BadDownload)
                }
                _ => {}
            }
        }
        (has_boundary, has_label, has_fault)
    };
    let ((has_a_job, ..), (last_ends, last_prints, last_is_cut)) = (read(false), read(true));
    match () {
        _ if last_prints => Ending::Open,
        _ if last_is_cut || !(has_a_job || last_ends) => Ending::InsideAJob,
        _ if has_a_job => Ending::Clean,
        _ => Ending::Open,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Ending::{Clean, InsideAJob, Open};

    #[test]
    fn a_file_is_whole_only_where_a_job_may_end() {
        let in_utf_16: Vec<u8> = "\u{feff}^XA^FDa^FS^XZ\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let files: [(&[u8], Ending); _] = [
            (b"", InsideAJob),
            (b"^XA^FDa^FS^XZ\r\n<xpml><end/></xpml>", Clean),
            (&in_utf_16, Clean),
            (b"^XA^FDa^FS^XZ^XA", InsideAJob),
            (b"^XA^FDa^FS^XZ~DGR:A.GRF,4,1,FF", InsideAJob),
            (b"m m\nJ\nS l1;0,0,30,33,50\nT 5,9,0,3,4;a\n", InsideAJob),
            (b"N\nA9,9,0,1,1,1,N,\"a\"\nP1", Open),
            (b"N\nA9,9,0,1,1,1,N,\"a\"\nP12\n", Clean),
            (b"<?xml version='1.0'?><labels _FORMAT='A'><label/>", InsideAJob),
            (b"<?xml version='1.0'?><labels _FORMAT='A'><label/></labels>", Clean),
            (b"%PDF-1.7\n1 0 obj", InsideAJob),
            (b"PK\x03\x04 no job", Clean),
        ];
        for (bytes, expected) in files {
            assert_eq!(ending(bytes, Spoken::Auto, &Limits::default()), expected, "{}", bytes.escape_ascii());
        }
    }
}
