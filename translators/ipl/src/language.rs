//! IPL as one language among others.

use label::{Confidence, LanguageDescription, Resolution};

use crate::{IplReader, IplWriter, detect, status};

/// Describes IPL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "ipl",
    title: "IPL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(IplReader::new(environment)),
    writer: |target| Box::new(IplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: |_, _, _| Confidence::No,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    states_label_size: false,
    row_starts: &[b"\x02", b"<STX>"],
    expire_labels: crate::spooled::expire_labels,
    start_up_job: |_| None,
};

/// Only a driver's tag can give the label's length.
const SAMPLE: &[u8] = b"<xpml><page quantity='0' pitch='70.0 mm'></xpml>\r\n\
    <STX><ESC>C<SI>W800<ETX>\r\n\
    <STX><ESC>P<ETX>\r\n\
    <STX>E*;F*;<ETX>\r\n\
    <STX>H0;o500,52;f3;c62;k20;d0,30;<ETX>\r\n\
    <STX>H1;o410,52;f3;c25;k12;d0,30;<ETX>\r\n\
    <STX>B2;o200,200;f3;c6,0;w3;h130;i1;d0,20;<ETX>\r\n\
    <STX>B3;o420,590;f3;c18;w6;h6;d3,https://example.com/tea;<ETX>\r\n\
    <STX>W4;o536,24;f3;l752;h512;w4;<ETX>\r\n\
    <STX>L5;o240,24;f3;l752;w4;<ETX>\r\n\
    <STX>R<ETX>\r\n\
    <STX><ESC>E*<CAN>Green tea, 250 g<CR>Shelf C-12<CR>TEA-<FS>0041<FS><ESC>I1<ETX>\r\n\
    <STX><RS>3<US>1<ETB><ETX>\r\n";
