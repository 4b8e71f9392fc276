//! ZPL as one language among others.

use label::{LanguageDescription, Resolution};

use crate::{ZplReader, ZplWriter, detect, status};

/// Describes ZPL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "zpl",
    title: "ZPL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(ZplReader::new(environment)),
    writer: |target| Box::new(ZplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::files::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: |line, _, _| detect::line(line),
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    states_label_size: true,
    row_starts: &[b"^FO", b"^FT", b"^XA", b"^XZ"],
    // No label stays in its ledger.
    expire_labels: |_| (),
    start_up_job: |_| None,
};

const SAMPLE: &[u8] = b"^XA\n\
    ^CI28\n\
    ^PW800^LL560\n\
    ^FO24,24^GB752,512,4^FS\n\
    ^FO24,24^GB752,96,96^FS\n\
    ^FO52,48^A0N,60^FR^FDEXPRESS^FS\n\
    ^FO540,58^A0N,38^FR^FDParcel 1 of 1^FS\n\
    ^FO52,146^A0N,24^FDSHIP TO^FS\n\
    ^FO52,180^A0N,44^FDGoods In, Dock 7^FS\n\
    ^FO52,232^A0N,32^FDExample Works^FS\n\
    ^FO52,272^A0N,32^FD12 Sample Road, Testville^FS\n\
    ^FO596,138^BQN,2,6^FDMA,https://example.com/4711^FS\n\
    ^FO24,332^GB752,4,4^FS\n\
    ^FO198,362^BY4^BCN,116^FD>;004711081542^FS\n\
    ^XZ\n";
