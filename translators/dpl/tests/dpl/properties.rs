//! What holds for any stream.

use fastrand::Rng;
use label::{Limits, Mode, Target, Writer};
use labelbridge_dpl::DplWriter;

use crate::images::{GEM, RUNS, bmp, job, pcx};
use crate::*;

fn samples() -> Vec<Vec<u8>> {
    let texts = [
        "<xpml><page pitch='30.0 mm'></xpml>\0\x02n\r\n\x02KcLW0400;\r\n\x01A\x02LD11\r\n1911A1000100010a\x02TPQ\r\n+01\r\nQ0003\r\nE",
        "~m|\n~L|\nA5|\n121100001000100AB|G|321100001000100~SA|E|^E~U01x|~E0002~G",
        "\x02L\r1W1d4400000100010a\rb\r\r1W1C440000100010000122000000000a\r1W1D4400000100010HM,N1,B0001x\rE\r",
        "\x02L\rT00\r1911S0100100010P010P010x\0M\r2E2204000100010C&G12&Ea\r1X1100301000100C00100010010\rsGa\r\x02L\rra\rE\r",
        "\x02L\r1u0000000100010123456789840001x\r1z0000000100010F1000000x\r1W1k0000000100010E10004011234567890123\rE",
        "\x02L\r1B0000000100010212345V2875\r1W1z000000010001020000ab\r1X1100001000100P001000101400125\r1W1q0000000100010F00000ab\rE",
        "\x1b)s3Wabc\x02A4030520261407000\x02KEY\\\r\x02L\rtD0005\r1L00000001000101540014128876\r121100000100010\\41\\\x02DPQ\rE\x02WG",
    ];
    let files = [job("DPlogo\r\n", &pcx()), job("DBlogo\r", &bmp()), job("GIlogo\r", GEM), job("DRlogo\r", RUNS)];
    texts.map(Vec::from).into_iter().chain(files).chain([job("DFlogo\r", b"0000FF02\r800181\rFFFF\r")]).collect()
}

/// Two samples with a few bytes changed, added or cut out.
fn damaged(rng: &mut Rng, samples: &[Vec<u8>]) -> Vec<u8> {
    let mut stream = [&samples[rng.usize(..samples.len())][..], &samples[rng.usize(..samples.len())]].concat();
    for _ in 0..rng.usize(..6) {
        let at = rng.usize(..stream.len());
        let byte = [rng.u8(..), rng.u8(b'0'..=b'9'), rng.alphanumeric() as u8, b"\x01\x02\r\n~^|\0"[rng.usize(..8)]]
            [rng.usize(..4)];
        match rng.u8(..4) {
            0 => stream.insert(at, byte),
            1 => drop(stream.drain(at..(at + rng.usize(..8)).min(stream.len()))),
            _ => stream[at] = byte,
        }
    }
    stream
}

fn in_chunks(environment: Environment, stream: &[u8], mut size: impl FnMut() -> usize) -> Vec<Event> {
    let (mut reader, mut input, mut events, mut rest) =
        (DplReader::new(environment), Input::default(), Vec::new(), stream);
    while !rest.is_empty() {
        let (chunk, later) = rest.split_at(size().min(rest.len()));
        input.push(chunk);
        events.extend(drain(&mut reader, &mut input));
        rest = later;
    }
    input.end();
    events.extend(drain(&mut reader, &mut input));
    events
}

#[test]
fn any_chunking_gives_the_same_events() {
    let (mut rng, samples) = (Rng::with_seed(1), samples());
    for _ in 0..3000 {
        let limits = Limits { line_bytes: [24, 4096][rng.usize(..2)], image_dots: 1 << 20, ..Limits::default() };
        let (stream, printer) = (damaged(&mut rng, &samples), || Environment { limits, ..environment() });
        let whole = events_on(printer(), &stream);
        assert!(in_chunks(printer(), &stream, || 1) == whole, "{}", stream.escape_ascii());
        assert!(in_chunks(printer(), &stream, || rng.usize(1..40)) == whole, "{}", stream.escape_ascii());
    }
}

#[test]
fn whatever_is_read_is_written_as_one_label_or_refused() {
    let (mut rng, samples, mut count) = (Rng::with_seed(2), samples(), 0);
    for _ in 0..600 {
        let stream = damaged(&mut rng, &samples);
        let mode = [Mode::Auto, Mode::Native, Mode::Raster][rng.usize(..3)];
        let mut writer =
            DplWriter::new(Target { resolution: [GRID, Resolution::DPI_300][rng.usize(..2)], mode, rfid: false });
        for (label, copies) in printed(&events(&stream)).into_iter().take(3) {
            let Ok(written) = writer.write(&label, copies) else { continue };
            let again = events([written.recap.concat(), written.bytes].concat());
            let faults: Vec<_> = codes(&again).into_iter().filter(|&code| code != "off-label").collect();
            assert!(faults.is_empty() && !printed(&again).is_empty(), "{faults:?} {}", stream.escape_ascii());
            count += 1;
        }
    }
    assert!(count > 600, "{count}");
}
