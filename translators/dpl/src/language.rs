//! DPL as one language among others.

use label::{LanguageDescription, Resolution};

use crate::{DplReader, DplWriter, detect, status};

/// Describes DPL to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "dpl",
    title: "DPL",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(DplReader::new(environment)),
    writer: |target| Box::new(DplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: |_, _, _| label::Confidence::No,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: false,
    // Rows are measured from the label's bottom, wherever the media puts that.
    states_label_size: false,
    row_starts: &[],
    expire_labels: crate::expiry::expire_labels,
    start_up_job: |_| None,
};

const SAMPLE: &[u8] = b"\x02KcLW0400\r\
    \x02c0275\r\
    \x02L\r\
    D11\r\
    1X1100000100010B380255003003\r\
    1911A2402150025Hex bolt M8 x 40\r\
    1911A1201850025Steel 8.8, zinc plated\r\
    1X1100001700025L350002\r\
    1911A1001400025QUANTITY\r\
    1911A2401000025250\r\
    1911A1001400200LOT\r\
    1911A2401000200L-2207\r\
    1e3305500300025BHB-M8-040\r\
    Q0001\r\
    E\r";
