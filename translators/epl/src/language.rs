//! EPL2 as one language among others.

use label::{LanguageDescription, Resolution};

use crate::{EplReader, EplWriter, detect, status};

/// Describes EPL2 to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "epl",
    title: "EPL2",
    usual_resolution: Resolution::DPI_203,
    reader: |environment| Box::new(EplReader::new(environment)),
    writer: |target| Box::new(EplWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::machine::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: detect::line,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: false,
    states_size_in_dots: true,
    // `Q` also chooses the sensor, so it is left out for an unknown stock.
    states_label_size: false,
    row_starts: &[],
    expire_labels: crate::spooled::expire_labels,
    start_up_job: |_| None,
};

const SAMPLE: &[u8] = b"N\n\
    q800\n\
    Q560,24\n\
    X24,24,4,776,536\n\
    A52,52,0,4,2,2,R,\" RETURN \"\n\
    A52,140,0,2,1,1,N,\"SEND TO\"\n\
    A52,172,0,4,1,2,N,\"Repairs, Gate 3\"\n\
    A52,236,0,3,1,1,N,\"12 Sample Road, Testville\"\n\
    b580,56,Q,s6,\"https://example.com/r/815\"\n\
    LO24,300,752,4\n\
    B200,340,0,1,3,6,130,B,\"RMA-20815\"\n\
    P1\n";
