//! SBPL as one language among others.

use label::{Confidence, LanguageDescription, Ledger, Resolution};

use crate::{SbplReader, SbplWriter, detect, status};

/// Describes SBPL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "sbpl",
    title: "SBPL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(SbplReader::new(environment)),
    writer: |target| Box::new(SbplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: |_, _, _| Confidence::No,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    states_label_size: true,
    row_starts: &[b"\x1bH", b"\x1bQ"],
    expire_labels: Ledger::start_layout,
    start_up_job: |_| None,
};

/// In the printable protocol codes, which a person can type.
const SAMPLE: &[u8] = b"{^A^A1V0560H0800\r\n\
    ^H025^V025^FW0404V512H752\r\n\
    ^H053^V049^RDB01,P20,P20,Green tea, 250 g\r\n\
    ^H053^V141^XMShelf C-12\r\n\
    ^H053^V185^F1+1,4^XMBox 0041\r\n\
    ^H591^V121^2D30,M,06,1,0^DN0023,https://example.com/tea\r\n\
    ^H025^V301^FW04H752\r\n\
    ^H201^V341^F1+1,4^BG03130>HTEA-0041\r\n\
    ^Q3^Z}\r\n";
