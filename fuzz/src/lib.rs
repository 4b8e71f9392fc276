//! What the fuzzer does with its bytes: each parser, through to drawing and writing. `fuzz/run` drives them, and
//! `cargo test` replays `fuzz/seeds`, which also keeps the inputs that once found a fault.

#[allow(dead_code, reason = "only what reads is fuzzed")]
#[path = "../../daemon/src/ports/printer_web/envelope.rs"]
mod envelope;
mod formats;
mod hosts;
#[allow(dead_code, reason = "only what reads is fuzzed")]
#[path = "../../daemon/src/ports/ipp/message.rs"]
mod ipp_message;
mod languages;
#[allow(dead_code, reason = "only what reads is fuzzed")]
#[path = "../../daemon/src/ports/printer_web/login.rs"]
mod login;
#[path = "../../daemon/src/ports/lpd/wire.rs"]
mod lpd;
#[allow(dead_code, reason = "only what reads is fuzzed")]
#[path = "../../daemon/src/ports/snmp/message.rs"]
mod message;
mod printers;
#[allow(dead_code, reason = "only what reads is fuzzed")]
#[path = "../../daemon/src/ports/ipp/values.rs"]
mod values;

use std::io;
use std::sync::Arc;
use std::time::Duration;

use label::{Environment, Event, Input, Limits, Reader, Resolution};
use raster::ImageFormat;

use languages::Language;

pub type Target = fn(&[u8]);

pub const TARGETS: &[(&str, Target)] = &[
    ("zpl", |bytes| Language(zpl::LANGUAGE).fuzz(bytes)),
    ("dpl", |bytes| Language(dpl::LANGUAGE).fuzz(bytes)),
    ("jscript", |bytes| Language(jscript::LANGUAGE).fuzz(bytes)),
    ("epl", |bytes| Language(epl::LANGUAGE).fuzz(bytes)),
    ("tspl", |bytes| Language(tspl::LANGUAGE).fuzz(bytes)),
    ("ipl", |bytes| Language(ipl::LANGUAGE).fuzz(bytes)),
    ("sbpl", |bytes| Language(sbpl::LANGUAGE).fuzz(bytes)),
    ("cpcl", |bytes| Language(cpcl::LANGUAGE).fuzz(bytes)),
    ("ledger", printers::ledger),
    ("status", printers::status),
    ("abc", basic),
    ("lpd", line_printer),
    ("image", image),
    ("document", document),
    ("ipp", hosts::ipp),
    ("snmp", hosts::snmp),
    ("soap", hosts::soap),
    ("login", hosts::login),
    ("xml", formats::xml),
    ("table", formats::table),
];

/// Smaller than the usual limits, so that a run that keeps to them is quick.
const MOST_DOTS: usize = 2 << 20;

fn environment() -> Environment {
    let limits = Limits { image_dots: MOST_DOTS, label_dots: MOST_DOTS, storage_bytes: 1 << 20, ..Limits::default() };
    let storage = Arc::new(label::MemoryStorage::new(limits.storage_bytes));
    Environment { limits, storage, ..Environment::new(Resolution::DPI_203) }
}

/// A host that sends two lines and ends. A program that pauses is stopped.
struct Host<'a>(&'static [u8], &'a abc::Panel);

impl abc::Printer for Host<'_> {
    fn write(&mut self, _: &abc::Device, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn read(&mut self, _: &abc::Device, _: Duration) -> io::Result<abc::Received> {
        Ok(self.0.split_off_first().map_or(abc::Received::End, |byte| abc::Received::Byte(*byte)))
    }

    fn warn(&mut self, _: &str) {}

    fn sleep(&mut self, _: Duration) {
        self.1.stop();
    }

    fn probe(&mut self, commands: &[u8]) -> Vec<Event> {
        let (mut reader, mut input) = (jscript::JscriptReader::new(environment()), Input::whole(commands));
        std::iter::from_fn(|| reader.next_event(&mut input)).take(9).collect()
    }
}

fn basic(bytes: &[u8]) {
    let limits =
        abc::Limits { time: Duration::from_millis(20), memory_bytes: 8 << 20, depth: 200, output_bytes: 1 << 16 };
    if let Ok(program) = abc::Program::compile(&String::from_utf8_lossy(bytes)) {
        let panel = abc::Panel::default();
        let _ = program.run(&mut Host(b"12.5 kg\r\nsecond, line\n", &panel), &panel, &environment(), limits);
    }
}

fn line_printer(bytes: &[u8]) {
    let (mut session, mut chunks) = (lpd::Session::new(512), bytes.chunks(7));
    let mut ended = false;
    loop {
        match (session.next(), ended) {
            (lpd::Request::More, true) => panic!("more input is asked for after its end"),
            (lpd::Request::More, false) => match chunks.next() {
                Some(chunk) => {
                    session.push(chunk);
                    assert!(session.bytes_held() <= bytes.len());
                }
                None => {
                    ended = true;
                    session.end();
                }
            },
            (lpd::Request::Print(data), _) => assert!(data.len() <= 512),
            (lpd::Request::Acknowledge, _) => {}
            _ => return,
        }
    }
}

fn image(bytes: &[u8]) {
    use ImageFormat::*;
    for format in [Bmp, Gif, Img, Mac, Pcx, Png, Tiff] {
        if let Ok(bitmap) = raster::decode_image(bytes, format, MOST_DOTS, 0) {
            assert!(bitmap.width() * bitmap.height() <= MOST_DOTS);
        }
    }
}

/// The daemon itself finds where a file ends. hayro may panic, and so reads PDF files only in a process of its own.
fn document(bytes: &[u8]) {
    let Some(format) = document::Format::of(bytes) else { return };
    for extent in [false, true].map(|is_all| format.extent(bytes, is_all)) {
        if let document::Extent::Whole(length) | document::Extent::Interrupted(length) = extent {
            assert!((1..=bytes.len()).contains(&length));
        }
    }
    let mut setup = document::Setup::new(Resolution::DPI_203);
    (setup.limits, setup.most_pages) = (environment().limits, 3);
    if format != document::Format::Pdf {
        let _ = document::draw(bytes.to_vec(), &setup, &mut |step| {
            if let document::Step::Label { bitmap, .. } = step {
                assert!(bitmap.width() * bitmap.height() <= setup.limits.label_dots);
            }
        });
    }
}

#[test]
fn no_seed_makes_its_target_panic() {
    for (name, target) in TARGETS {
        let seeds: Vec<_> =
            std::fs::read_dir(format!("{}/seeds/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap().collect();
        assert!(!seeds.is_empty());
        seeds.into_iter().for_each(|seed| target(&std::fs::read(seed.unwrap().path()).unwrap()));
    }
}
