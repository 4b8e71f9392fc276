//! CPCL as one language among others.

use label::{LanguageDescription, Resolution};

use crate::{CpclReader, CpclWriter, detect, status};

/// Describes CPCL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "cpcl",
    title: "CPCL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(CpclReader::new(environment)),
    writer: |target| Box::new(CpclWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: |line, _, before| detect::line(line, before),
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    states_label_size: true,
    row_starts: &[],
    // No label builds on the one before, so a ledger holds none.
    expire_labels: |_| {},
    start_up_job: |_| None,
};

const SAMPLE: &[u8] = b"! 0 200 200 560 3\r\n\
    PAGE-WIDTH 800\r\n\
    BOX 24 24 776 536 4\r\n\
    TEXT 4 0 52 48 Green tea, 250 g\r\n\
    TEXT 7 0 52 140 Shelf C-12\r\n\
    TEXT 7 0 52 184 Box 0041\r\n\
    COUNT 1\r\n\
    BARCODE QR 590 120 M 2 U 6\r\n\
    MA,https://example.com/tea\r\n\
    ENDQR\r\n\
    LINE 24 300 776 300 4\r\n\
    BARCODE 128 2 1 130 200 340 TEA-0041\r\n\
    COUNT 1\r\n\
    FORM\r\n\
    PRINT\r\n";
