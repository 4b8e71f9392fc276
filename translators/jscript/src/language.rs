//! JScript as one language among others.

use label::{LanguageDescription, Resolution, Storage};

use crate::{JscriptReader, JscriptWriter, detect, status};

/// Describes JScript to a program that speaks several languages.
pub const LANGUAGE: &LanguageDescription = &LanguageDescription {
    name: "jscript",
    title: "JScript",
    usual_resolution: Resolution::DPI_300,
    reader: |environment| Box::new(JscriptReader::new(environment)),
    writer: |target| Box::new(JscriptWriter::new(target)),
    remote: status::REMOTE,
    transfer: crate::files::TRANSFER,
    sample: SAMPLE,
    recognise_prefix: detect::prefix,
    recognise_line: detect::line,
    questions: status::QUESTIONS,
    hosts_wait_to_see_it_busy: true,
    states_size_in_dots: false,
    states_label_size: true,
    row_starts: &[],
    expire_labels: crate::expiry::expire_labels,
    start_up_job,
};

const SAMPLE: &[u8] = b"m m\n\
    J\n\
    S l1;0,0,68,71,100\n\
    G 3,3,0;R:94,62,0.4,0.4\n\
    T 8,14,0,5,7;Mountain honey\n\
    T 8,21,0,3,3.5;Packed on [DATE]\n\
    T 8,27,0,3,3.5;Jar [SER:0001]\n\
    G 3,32,0;L:94,0.3\n\
    B 10,37,0,EAN13,SC1;401234512345\n\
    B 70,38,0,DATAMATRIX,1.2;LOT-2207\n\
    A 3\n";

fn start_up_job(storage: &dyn Storage) -> Option<&'static [u8]> {
    let labels = storage.list("labels").ok()?;
    let has_default = labels.iter().any(|file| file.name.name().eq_ignore_ascii_case("DEFAULT.LBL"));
    has_default.then_some(b"M l LBL;DEFAULT\n")
}
