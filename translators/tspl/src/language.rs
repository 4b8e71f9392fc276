//! TSPL as one language among others.

use label::{LanguageDescription, Resolution};

use crate::{TsplReader, TsplWriter, detect, status};

/// Describes TSPL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "tspl",
    title: "TSPL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(TsplReader::new(environment)),
    writer: |target| Box::new(TsplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: detect::line,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    states_label_size: true,
    row_starts: &[],
    expire_labels: crate::spooled::expire_labels,
    start_up_job: |_| None,
};

const SAMPLE: &[u8] = b"SIZE 100 mm,70 mm\r\n\
    GAP 3 mm,0\r\n\
    DIRECTION 1\r\n\
    SET COUNTER @1 1\r\n\
    @1=\"0041\"\r\n\
    CLS\r\n\
    BOX 24,24,776,536,4\r\n\
    TEXT 52,48,\"0\",0,22,22,\"Green tea, 250 g\"\r\n\
    TEXT 52,140,\"3\",0,1,1,\"Shelf C-12\"\r\n\
    TEXT 52,184,\"3\",0,1,1,\"Box \"+@1\r\n\
    QRCODE 590,120,M,6,A,0,M2,\"https://example.com/tea\"\r\n\
    BAR 24,300,752,4\r\n\
    BARCODE 200,340,\"128\",130,2,0,3,3,\"TEA-\"+@1\r\n\
    PRINT 3\r\n";
