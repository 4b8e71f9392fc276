//! Streams that are cut up, damaged or too large.

use label::{Copies, Environment, Event, Input, Limits, Mode, Reader, Resolution, Severity, Target, Writer};
use labelbridge_zpl::{ZplReader, ZplWriter};

use crate::printer::*;

const PIECES: &str = "^XA ^XZ ^FS ^FS ^FS ^FO# ^FO#,# ^FO#,#,1 ^FT#,# ^FT ^A0R,#,# ^ADI,#,# ^A@N,#,#,R:F.TTF ^CF0,# ^FD12345 \
    ^FDQA,ab_5E\\& ^FD>;#>8 ^FD# ^FVx ^FH ^FR ^FB#,#,#,J,# ^TBB,#,# ^FPV,# ^FPR,# ^GS ^GB#,#,#,B,# ^GC#,# ^GD#,#,# ^GE#,#,# \
    ^GFA,#,#,#,gF,:! ^GFB,3,3,1, ^GFA,#,#,#,:Z64:eJw=:0 ~DGG,#,#,FF ^XGG,#,# ^BY#,#,# ^BCR,# ^BCN,#,Y,Y,N,D ^B3I,Y,# ^B2B,# \
    ^BEN,# ^B9 ^BUR ^BQN,2,# ^BXN,#,200,#,# ^B7N,#,#,#,# ^BON,#,N,# ^BD# ^BFN,#,# ^BRN,#,#,#,# ^BBN,#,Y,#,# ^B4N,# ^BTN,#,#,# \
    ^BZN,# ^BM ^BK ^SN#,#,Y ^SFAd,# ^FC% ^FD%A%d ^SO2,#,#,# ^ST#,#,# ^PQ3,#,# ^DFF ^XFF ^FN# ^FE# ^MCN ^MUI ^MUD,#,# ^JMB \
    ^LH#,# ^LS# ^LT# ^LRY ^POI ^PMY ^CI# ^FWB ^RFW,H,#,#,# ^RB#,# ^HV# ~HS ~HQES ~JA ~PR ^CC^ ~CD, \r\n ~ ^ \x02 \x03 !";
const SEEDS: u64 = 10_000;
const NUMBERS: [&str; 14] =
    ["", "0", "1", "2", "3", "7", "28", "90", "255", "-5", "1.5", "9999", "32000", "99999999999"];

fn stream(random: &mut fastrand::Rng) -> Vec<u8> {
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let mut bytes = b"^XA".to_vec();
    for _ in 0..random.usize(1..30) {
        for byte in pieces[random.usize(..pieces.len())].bytes() {
            match byte {
                b'#' => bytes.extend(NUMBERS[random.usize(..NUMBERS.len())].bytes()),
                _ if random.u8(..) == 0 => bytes.push(random.u8(..)),
                _ => bytes.push(byte),
            }
        }
    }
    [&bytes[..], b"^FS^XZ"].concat()
}

fn small_printer() -> Environment {
    let limits = Limits { image_dots: 1 << 20, ..Limits::default() };
    Environment { media: Some(GRID.size(300, 200)), limits, ..Environment::new(GRID) }
}

#[test]
fn the_events_do_not_depend_on_how_a_stream_is_cut() {
    for seed in 0..1500 {
        let mut random = fastrand::Rng::with_seed(seed);
        let bytes = stream(&mut random);
        let (mut reader, mut input, mut events) = (ZplReader::new(small_printer()), Input::default(), Vec::new());
        for chunk in bytes.chunks(random.usize(1..9)).map(Some).chain([None]) {
            match chunk {
                Some(chunk) => input.push(chunk),
                None => input.end(),
            }
            events.extend(std::iter::from_fn(|| reader.next_event(&mut input)).take(5000));
        }
        events.truncate(5000);
        assert_eq!(Output(events), send_in(small_printer(), &bytes), "{}", bytes.escape_ascii());
    }
}

#[test]
fn whatever_is_read_can_be_drawn_and_written_as_one_sound_label() {
    let mut written_labels = 0;
    for seed in 0..SEEDS {
        let mut random = fastrand::Rng::with_seed(seed);
        let bytes = stream(&mut random);
        let resolution = [GRID, Resolution::DPI_300][random.usize(..2)];
        let mode = [Mode::Auto, Mode::Native, Mode::Raster][random.usize(..3)];
        for label in send_in(small_printer(), &bytes).labels().into_iter().take(2) {
            assert!(
                raster::render(label).err().is_none_or(|error| error.code == "barcode-data"),
                "{}",
                bytes.escape_ascii()
            );
            let Ok(written) = ZplWriter::new(Target { resolution, mode, rfid: true }).write(label, Copies::Count(1))
            else {
                continue;
            };
            let output = send_in(Environment::new(resolution), &written.bytes);
            let faults: Vec<_> = output.0.iter().filter(|event| matches!(event, Event::Diagnostic(_))).collect();
            assert!(output.labels().len() == 1 && faults.is_empty(), "{faults:?} in {}", written.bytes.escape_ascii());
            written_labels += 1;
        }
    }
    assert!(written_labels > SEEDS / 3, "only {written_labels} streams gave a label");
}

#[test]
fn marked_and_wide_files_read_like_plain_ones() {
    let text = "^XA\r\n^FO5,5\r\n^FDGröße^FS\r\n^XZ\r\n";
    let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(send(wide).texts(), ["Größe"]);
    assert_eq!(send(format!("\u{feff}{text}")).texts(), ["Größe"]);
}

#[test]
fn a_diagnostic_names_its_command_and_place() {
    let output = send("^XA\n^FDa^FS^QQ1\n^XZ");
    let Event::Diagnostic(note) = &output.0[0] else { panic!("{output:?}") };
    assert_eq!(
        (note.code, note.command.as_str(), note.position.line, note.position.column),
        ("unknown-command", "^QQ", 2, 8)
    );
    assert_eq!(output.texts(), ["a"]);
}

#[test]
fn a_format_without_its_end_does_not_print() {
    let output = send("^XA^FDhalf^FS");
    assert_eq!((output.labels().len(), output.codes(Severity::Error)), (0, vec!["unfinished"]));
}

#[test]
fn each_limit_fails_one_label_and_spares_the_next() {
    let limits = Limits { line_bytes: 100, download_bytes: 9000, fields: 10, storage_bytes: 2000, ..Limits::default() };
    let streams = [
        format!("^XA^FD{}^FS^XZ", "x".repeat(101)),
        format!("^XA{}^XZ", "^FDx^FS".repeat(11)),
        format!("^XA^GFA,1,1,1,{}^FS^XZ", "0".repeat(9001)),
        "^XA^GFA,1,2000000000,9,!^FS^XZ".to_owned(),
        format!("^XA{}^FN1^FD{}^FS^XZ", "^FO0,0^FN1^FS".repeat(5), "x".repeat(90)),
        "~DGBIG,3000,10,!".to_owned(),
        "^XA^PW32000^LL32000^FDx^FS^XZ^XA^PW99^XZ".to_owned(),
        "^XA^DFLOOP^XFLOOP^XFLOOP^XZ^XA^XFLOOP^XZ".to_owned(),
    ];
    for stream in streams {
        let output = send_in(Environment { limits, ..Environment::new(GRID) }, format!("{stream}^XA^FDnext^FS^XZ"));
        assert_eq!(
            (output.codes(Severity::Error), output.texts()),
            (vec!["limit"], vec!["next".to_owned()]),
            "{stream}"
        );
    }
}

#[test]
fn an_object_name_cannot_leave_its_drive() {
    let output = send("~DGE:A/../../X.GRF,1,1,FF^XA^FDnext^FS^XZ");
    assert_eq!(output.codes(Severity::Error), ["storage"]);
}
