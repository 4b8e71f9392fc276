//! A language as the tests see it: a printer to send streams to, and a writer.

use std::path::{Path, PathBuf};

use label::{Diagnostic, Environment, Event, Input, Label, Mode, Reader, Resolution, Target, Writer};

/// A job can print without end.
const MOST_EVENTS: usize = 300;

pub struct Language {
    pub name: &'static str,
    pub resolution: Resolution,
    pub new_reader: fn(Environment) -> Box<dyn Reader>,
    pub new_writer: fn(Target) -> Box<dyn Writer>,
}

/// Makes a module of tests from each line `crate: reader, writer, usual resolution;`.
macro_rules! test_languages {
    ($($name:ident: $reader:ident, $writer:ident, $resolution:ident;)*) => {$(
        mod $name {
            const LANGUAGE: crate::language::Language = crate::language::Language {
                name: stringify!($name),
                resolution: label::Resolution::$resolution,
                new_reader: |environment| Box::new(::$name::$reader::new(environment)),
                new_writer: |target| Box::new(::$name::$writer::new(target)),
            };

            crate::language::tests! {
                pictures::labels_match_their_stored_pictures,
                reading::any_chunking_gives_the_same_events,
                reading::whatever_is_read_is_written_as_one_sound_label,
                data::text_stays_data,
                letters::other_scripts_go_as_dots_or_not_at_all,
                data::barcode_data_stays_data,
                formats::a_value_is_plain_data_in_a_stored_format,
                formats::a_listed_format_is_found_and_removed_by_that_name,
                resending::a_label_sent_again_with_its_recap_prints_alike,
                ledgers::what_a_ledger_replays_prints_as_the_reader_printed_it,
                runs::each_label_of_a_run_prints_as_it_would_alone,
                scanning::crowded_barcodes_scan_at_every_resolution,
                intents::cuts_fall_where_the_source_put_them,
                intents::a_guessed_length_is_left_out_or_said,
            }
        }
    )*};
}

macro_rules! tests {
    ($($module:ident::$test:ident,)*) => {$(
        #[test]
        fn $test() {
            crate::$module::$test(&LANGUAGE);
        }
    )*};
}

pub(crate) use {test_languages, tests};

impl Language {
    pub fn writer(&self, resolution: Resolution, mode: Mode) -> Box<dyn Writer> {
        (self.new_writer)(Target { rfid: true, ..Target::new(resolution, mode) })
    }

    /// What a printer that has just been switched on does with a stream.
    pub fn read(&self, environment: Environment, stream: &[u8]) -> Output {
        self.read_chunks(environment, [stream])
    }

    pub fn read_chunks<'a>(&self, environment: Environment, chunks: impl IntoIterator<Item = &'a [u8]>) -> Output {
        let mut reader = (self.new_reader)(environment);
        let mut input = Input::default();
        let mut events = Vec::new();
        for chunk in chunks.into_iter().map(Some).chain([None]) {
            match chunk {
                Some(chunk) => input.push(chunk),
                None => input.end(),
            }
            let room = MOST_EVENTS - events.len();
            events.extend(std::iter::from_fn(|| reader.next_event(&mut input)).take(room));
        }
        Output(events)
    }

    /// The files in `labels/NAME/` that have this extension, in order of name.
    pub fn label_files(&self, extension: &str) -> Vec<PathBuf> {
        let folder = in_crate("labels").join(self.name);
        let entries = std::fs::read_dir(&folder).unwrap_or_else(|error| panic!("{}: {error}", folder.display()));
        let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
        files.retain(|file| file.extension().is_some_and(|own| own == extension));
        files.sort();
        files
    }
}

pub fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A printer that is loaded with the media for this label.
pub fn printer_for(label: &Label, resolution: Resolution) -> Environment {
    Environment { media: Some(label.size), ..Environment::new(resolution) }
}

#[derive(Debug, PartialEq)]
pub struct Output(pub Vec<Event>);

impl Output {
    pub fn labels(&self) -> Vec<&Label> {
        self.0.iter().filter_map(|event| if let Event::Print(label, _) = event { Some(label) } else { None }).collect()
    }

    /// All that the printer does besides printing: replies, commands to the mechanism, and the diagnostics that are
    /// not `excused`.
    pub fn side_effects(&self, excused: impl Fn(&Diagnostic) -> bool) -> Vec<&Event> {
        let is_side_effect = |event: &&Event| match event {
            Event::Print(..) | Event::Boundary => false,
            Event::Diagnostic(diagnostic) => !excused(diagnostic),
            _ => true,
        };
        self.0.iter().filter(is_side_effect).collect()
    }
}
