//! The forms in which pictures and fonts travel: hexadecimal with run lengths, and Base64 with a CRC.

use std::cell::RefCell;
use std::fmt::Display;
use std::io::Write;

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use crc::{Crc, Table};
use flate2::write::ZlibEncoder;
use flate2::{Compression, Decompress, FlushDecompress, Status};
use label::{Code, Diagnostic};

use crate::syntax::{Arguments, excerpt};

static CRC: Crc<u16, Table<16>> = Crc::<u16, Table<16>>::new(&crc::CRC_16_XMODEM);
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

/// Gives at most `most` bytes. `stride` is the bytes in a row, which `,` `!` and `:` complete.
pub fn decode(args: &Arguments, text: &[u8], stride: usize, most: usize) -> Result<Vec<u8>, Diagnostic> {
    match text.trim_ascii().split_at_checked(5) {
        Some((b":Z64:", rest)) => inflate(args, &from_base64(args, rest)?, most),
        Some((b":B64:", rest)) => from_base64(args, rest),
        _ => Ok(from_hex(args, text, stride.max(1), most)),
    }
}

/// The error for data in form `C`.
pub fn compressed_binary(args: &Arguments) -> Diagnostic {
    args.error(Code::Unsupported, "Zebra's compressed binary form is not public")
}

fn from_base64(args: &Arguments, text: &[u8]) -> Result<Vec<u8>, Diagnostic> {
    let mut parts = text.splitn(2, |&byte| byte == b':');
    let body: Vec<u8> = parts.next().unwrap_or_default().iter().copied().filter(|byte| *byte > b' ').collect();
    let crc = format!("{:04X}", CRC.checksum(&body));
    match parts.next().map(<[u8]>::trim_ascii).filter(|given| !given.is_empty()) {
        None => args.warn(Code::BadCrc, "the data has no CRC, which a printer may insist on"),
        Some(given) if given.eq_ignore_ascii_case(crc.as_bytes()) => {}
        Some(given) => args.warn(
            Code::BadCrc,
            format!("the CRC is {}, but the data has {crc}; a printer would refuse it", excerpt(given)),
        ),
    }
    BASE64.decode(body).map_err(|error| args.error(Code::BadDownload, format!("the data is not Base64: {error}")))
}

fn inflate(args: &Arguments, packed: &[u8], most: usize) -> Result<Vec<u8>, Diagnostic> {
    let damaged =
        |cause: &dyn Display| args.error(Code::BadDownload, format!("the compressed data is damaged: {cause}"));
    let (mut inflater, stream) = match packed {
        // Some libraries wrap the stream as gzip does.
        [0x1f, 0x8b, 8, 0, _, _, _, _, _, _, stream @ ..] => (Decompress::new(false), stream),
        _ => (Decompress::new(true), packed),
    };
    let mut out = Vec::new();
    loop {
        // With room for a byte more than is wanted, the checksum behind the last one is reached.
        out.reserve_exact((out.len() + 8 * stream.len()).min(most - out.len()) + 1);
        let rest = &stream[inflater.total_in() as usize..];
        let status = inflater.decompress_vec(rest, &mut out, FlushDecompress::None).map_err(|error| damaged(&error))?;
        if status == Status::StreamEnd || out.len() > most {
            out.truncate(most);
            return Ok(out);
        }
        if out.len() < out.capacity() {
            return Err(damaged(&"it stops before its end"));
        }
    }
}

fn from_hex(args: &Arguments, text: &[u8], stride: usize, most: usize) -> Vec<u8> {
    let mut out = Nibbles { bytes: Vec::new(), count: 0, most: most * 2 };
    let (row, mut repeat, mut foreign) = (stride * 2, 0usize, None);
    let mut rest = text;
    while let Some(byte) = out.take_pairs(&mut rest, repeat) {
        match byte {
            b'G'..=b'Y' => repeat += usize::from(byte - b'F'),
            b'g'..=b'z' => repeat += usize::from(byte - b'f') * 20,
            b',' => out.push(0, row - out.count % row),
            b'!' => out.push(15, row - out.count % row),
            b':' => out.repeat_row(row),
            _ => match char::from(byte).to_digit(16) {
                Some(digit) => out.push(digit as u8, std::mem::take(&mut repeat).max(1)),
                None if byte <= b' ' => {}
                None => foreign = foreign.or(Some(byte)),
            },
        }
    }
    if let Some(byte) = foreign {
        args.warn(
            Code::BadDownload,
            format!("{} has no meaning in hexadecimal data, and is ignored", excerpt(&[byte])),
        );
    }
    out.bytes
}

struct Nibbles {
    bytes: Vec<u8>,
    count: usize,
    most: usize,
}

/// The value of each hexadecimal digit. Other bytes have 16.
static DIGITS: [u8; 256] = {
    let (mut digits, mut byte) = ([16; 256], 0u8);
    while byte < 128 {
        if let Some(digit) = (byte as char).to_digit(16) {
            digits[byte as usize] = digit as u8;
        }
        byte += 1;
    }
    digits
};

impl Nibbles {
    /// Takes the plain pairs of digits at the start of `text`, as most pictures have nothing else. Gives the next byte.
    fn take_pairs(&mut self, text: &mut &[u8], repeat: usize) -> Option<u8> {
        if repeat == 0 && self.count.is_multiple_of(2) {
            let pairs = text.as_chunks().0.iter().map(|pair| pair.map(|byte| DIGITS[usize::from(byte)]));
            let bytes = pairs.map_while(|[high, low]| (high | low < 16).then_some(high << 4 | low));
            self.bytes.extend(bytes.take((self.most - self.count) / 2));
            *text = &text[2 * self.bytes.len() - self.count..];
            self.count = 2 * self.bytes.len();
        }
        text.split_off_first().copied()
    }

    fn push(&mut self, digit: u8, times: usize) {
        let mut times = times.min(self.most - self.count);
        if let Some(last) = self.bytes.last_mut().filter(|_| self.count % 2 == 1 && times > 0) {
            *last |= digit;
            (self.count, times) = (self.count + 1, times - 1);
        }
        self.bytes.resize(self.bytes.len() + times / 2, digit * 0x11);
        if times % 2 == 1 {
            self.bytes.push(digit << 4);
        }
        self.count += times;
    }

    /// Completes the row from the one above.
    fn repeat_row(&mut self, row: usize) {
        if self.count < row {
            return self.push(0, row - self.count);
        }
        if self.count % 2 == 1 {
            self.push(self.bytes[(self.count - row) / 2] & 15, 1);
            if self.count.is_multiple_of(row) {
                return;
            }
        }
        let (from, nibbles) = ((self.count - row) / 2, (row - self.count % row).min(self.most - self.count));
        self.bytes.extend_from_within(from..from + nibbles / 2);
        self.count += nibbles;
    }
}

/// `:Z64:`, the deflated bytes in Base64, and the CRC of that text.
pub fn to_z64(bytes: &[u8]) -> String {
    thread_local! {
        // It is large, and one for each picture would leave the heap full of holes.
        static DEFLATER: RefCell<ZlibEncoder<Vec<u8>>> = RefCell::new(ZlibEncoder::new(Vec::new(), Compression::new(6)));
    }
    match DEFLATER.with_borrow_mut(|deflater| deflater.write_all(bytes).and(deflater.reset(Vec::new()))) {
        Ok(packed) => with_crc("Z64", &packed),
        Err(_) => to_b64(bytes),
    }
}

/// The same without deflating.
pub fn to_b64(bytes: &[u8]) -> String {
    with_crc("B64", bytes)
}

fn with_crc(form: &str, bytes: &[u8]) -> String {
    let body = BASE64.encode(bytes);
    format!(":{form}:{body}:{:04X}", CRC.checksum(body.as_bytes()))
}
