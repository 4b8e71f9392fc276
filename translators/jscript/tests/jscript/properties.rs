use fastrand::Rng;
use label::{
    Barcode, Content, Copies, Face, Field, Font, Input, Length, Mode, Point, Reader, Symbology, Text, Token, Writer,
};
use labelbridge_jscript::JscriptReader;

use crate::printer::{Output, contents, environment, label, read};
use crate::writing::writer;

const SAMPLE: &[u8] = b"m m\r\nd ASC;p\r0008 0001 81\nd IMG;q\r\x1b:\0\x01\0\x08\0\x01\0\x01\0U\0U\0\x08\0\x01\x80\x01\x1b\x1bend-of-data\
    M s LBL;a\nJ\nS l1;0,0,30,33,50,52,2\nT:n;1,9,0,3,3,b,q80;[SER:08,1,2][C:0][J:c9]\x1bs\nM s LBL\nM l LBL;a\r\n\x1boUTF-8;\
    B:b;9,12,0,CODE128+MOD10,9,.2;[n][U:FNC1]\nB 30,3,90,qrcode+ELM,.3;[DATE:1,2][*:n,1.5][P:n,.,-]\nG 5,5,30;C:4,3,1[S:10,90,45][O]\n\
    W 1,1,0,20,9,3,2;<HTML>\n<b>a</b> b\n</HTML>\nI 1,1,0,2,2;p\nA 3\nR n;[BITFIELD:4:9][SPLIT:x,1]7\nA 1\n\x1b!\x1b!qv\n";

fn mutated(random: &mut Rng) -> Vec<u8> {
    let mut bytes = SAMPLE.to_vec();
    for _ in 0..random.usize(..5) {
        let (at, from) = (random.usize(..bytes.len()), random.usize(..SAMPLE.len() - 12));
        let insert: &[u8] = match random.u8(..4) {
            0 => &[random.u8(..)],
            1 => &SAMPLE[from..from + random.usize(..12)],
            2 => random.choice([&b"-1"[..], b"0", b"99999", b"1e9", "ä".as_bytes(), b"99999999999999999999"]).unwrap(),
            _ => &[],
        };
        bytes.splice(at..(at + random.usize(..3)).min(bytes.len()), insert.iter().copied());
    }
    bytes
}

#[test]
fn any_chunking_gives_the_same_events_and_damage_gives_no_panic() {
    assert_eq!(read(SAMPLE).labels().len(), 2);
    let mut random = Rng::with_seed(3);
    for _ in 0..400 {
        let bytes = mutated(&mut random);
        let (mut reader, mut input, mut events, mut rest) =
            (JscriptReader::new(environment()), Input::default(), Vec::new(), &bytes[..]);
        while !input.is_ended() {
            match rest.split_off(..random.usize(1..9).min(rest.len())) {
                Some([]) | None => input.end(),
                Some(chunk) => input.push(chunk),
            }
            let room = 5000 - events.len();
            events.extend(std::iter::from_fn(|| reader.next_event(&mut input)).take(room));
        }
        assert!(events == read(&bytes).0, "{}", bytes.escape_ascii());
        for (label, _) in
            Output(events).labels().into_iter().take(2).filter(|(label, _)| label.size.height.to_mm() < 500.0)
        {
            assert_eq!(raster::render(label).is_ok(), writer(Mode::Auto).write(label, Copies::Endless).is_ok());
        }
    }
}

#[test]
fn field_data_never_becomes_a_command() {
    let pieces = [
        "\r", "\n", "\x1b", "\x1bt", "[", "]", "[I]", "[SER:1]", "[F1]", ";", ",", " ", "A 9", "\0", "é", "€", "\\",
        "<HTML>",
    ];
    let mut random = Rng::with_seed(5);
    for _ in 0..200 {
        let (mut writer, mut stream, mut expected) = (writer(Mode::Native), Vec::new(), Vec::new());
        for _ in 0..2 {
            let data: String = (0..random.usize(1..8)).map(|_| random.choice(pieces).unwrap()).collect();
            let (at, matrix) = (
                Point::new(Length::mm(20.0), Length::mm(20.0)),
                Symbology::DataMatrix { size: None, rectangular: false },
            );
            let mut source = label("");
            source.fields = vec![
                Field::new(at, Content::Text(Text::new(&data, Font::outline(Face::Sans, Length::mm(3.0))))),
                Field::new(
                    at,
                    Content::Barcode(Barcode::new(matrix, Token::bytes(&data), Length::mm(0.3), Length::ZERO)),
                ),
            ];
            stream.extend(writer.write(&source, Copies::Count(1)).unwrap().bytes);
            expected.push(vec![data; 2]);
        }
        let output = read(&stream);
        assert_eq!(output.labels().into_iter().map(|(label, _)| contents(label)).collect::<Vec<_>>(), expected);
        assert!(stream.iter().all(|byte| matches!(byte, b' '..=b'~' | b'\r' | b'\n')));
    }
}
