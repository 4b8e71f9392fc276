//! MaxiCode (ISO/IEC 16023).

use anyd::codes::maxicode::{MaxiCodeEncoder, MaxiCodeMeta};
use label::{Dots, Token};

use crate::Error;
use crate::bits::decimal;
use crate::grid::Grid;
use crate::message::{GS, Message};
use crate::pattern::Pattern;
use crate::symbol::Symbol;

// Millimetres, measured on the reference pictures. They lie within the standard's tolerances.
const PITCH: f64 = 0.8364;
const ROW_PITCH: f64 = 0.726;
const FIRST_CENTRE: (f64, f64) = (0.4172, 0.4825);
const HALF_HEXAGON: (f64, f64) = (0.3644, 0.4252);
const FINDER_CENTRE: (f64, f64) = (12.16, 12.1);
const FINDER_RADII: [f64; 6] = [3.684, 3.049, 2.404, 1.774, 1.131, 0.477];
const SIZE: (f64, f64) = (25.04, 24.14);

/// The characters of code sets A to E by value. A zero byte anywhere but first in E marks a function.
const SETS: [&[u8]; 5] = [
    b"\rABCDEFGHIJKLMNOPQRSTUVWXYZ\0\x1c\x1d\x1e\0 \0\"#$%&'()*+,-./0123456789:",
    b"`abcdefghijklmnopqrstuvwxyz\0\x1c\x1d\x1e\0{\0}~\x7f;<=>?[\\]^_ ,./:@!|",
    b"\xc0\xc1\xc2\xc3\xc4\xc5\xc6\xc7\xc8\xc9\xca\xcb\xcc\xcd\xce\xcf\xd0\xd1\xd2\xd3\xd4\xd5\xd6\xd7\xd8\xd9\xda\0\
      \x1c\x1d\x1e\0\xdb\xdc\xdd\xde\xdf\xaa\xac\xb1\xb2\xb3\xb5\xb9\xba\xbc\xbd\xbe\
      \x80\x81\x82\x83\x84\x85\x86\x87\x88\x89\0 ",
    b"\xe0\xe1\xe2\xe3\xe4\xe5\xe6\xe7\xe8\xe9\xea\xeb\xec\xed\xee\xef\xf0\xf1\xf2\xf3\xf4\xf5\xf6\xf7\xf8\xf9\xfa\0\
      \x1c\x1d\x1e\0\xfb\xfc\xfd\xfe\xff\xa1\xa8\xab\xaf\xb0\xb4\xb7\xb8\xbb\xbf\
      \x8a\x8b\x8c\x8d\x8e\x8f\x90\x91\x92\x93\x94\0 ",
    b"\0\x01\x02\x03\x04\x05\x06\x07\x08\t\n\x0b\x0c\r\x0e\x0f\x10\x11\x12\x13\x14\x15\x16\x17\x18\x19\x1a\0\0\0\x1b\0\
      \x1c\x1d\x1e\x1f\x9f\xa0\xa2\xa3\xa4\xa5\xa6\xa7\xa9\xad\xae\xb6\x95\x96\x97\x98\x99\x9a\x9b\x9c\x9d\x9e\0 ",
];
const A: usize = 0;
const B: usize = 1;
const E: usize = 4;
const PAD: u8 = 33;

pub fn encode(data: &[Token], mode: u8) -> Result<Pattern, Error> {
    let message = Message::read_data(data)?;
    let mut bytes = message.bytes();
    let encoder = MaxiCodeEncoder::new();
    // anyd checks the primary message and places the codewords; the code sets are chosen here.
    let built = match mode {
        2 | 3 => {
            let (postcode, country, service) = take_primary(&mut bytes)?;
            encoder.build_structured(mode, &postcode, country, service, b"A")
        }
        4..=6 => encoder.build_mode(b"A", mode),
        _ => return Err(Error::invalid("MaxiCode has modes 2 to 6")),
    };
    let mut built = built.map_err(Error::from_anyd)?;
    if let anyd::SymbolMeta::MaxiCode(MaxiCodeMeta { body, .. }) = &mut built.meta {
        *body = codewords(&bytes, &message, body.len())?;
    }
    let grid = Grid::from_anyd(&encoder, Ok(built))?;
    Ok(Pattern::new(move |sizes| draw(&grid, sizes.dots_per_mm)))
}

/// Removes the postcode, country and class of service from a structured carrier message.
fn take_primary(bytes: &mut Vec<u8>) -> Result<(String, u16, u16), Error> {
    let start = crate::carrier::split_header(bytes).0.len();
    let number = |digits: &[u8]| {
        ((1..=3).contains(&digits.len()) && digits.iter().all(u8::is_ascii_digit)).then(|| decimal(digits) as u16)
    };
    let fields: Vec<&[u8]> = bytes[start..].splitn(4, |&byte| byte == GS).collect();
    if let [postcode, country, service, ..] = fields[..]
        && let (Some(country), Some(service)) = (number(country), number(service))
    {
        let postcode = String::from_utf8_lossy(postcode).into_owned();
        let end = bytes.len() - fields.get(3).map_or(0, |rest| rest.len());
        bytes.drain(start..end);
        return Ok((postcode, country, service));
    }
    Err(Error::invalid("MaxiCode modes 2 and 3 start with a postcode, a country number and a class of service"))
}

fn value(set: usize, byte: u8) -> Option<u8> {
    let place = SETS[set].iter().position(|&known| known == byte)?;
    (byte != 0 || set == E).then_some(place as u8)
}

fn codewords(mut data: &[u8], message: &Message, capacity: usize) -> Result<Vec<u8>, Error> {
    let mut out = Vec::with_capacity(capacity);
    let six_bits = |number: u32, count: u32| (0..count).rev().map(move |place| (number >> (6 * place) & 63) as u8);
    if let Some(part) = message.part {
        out.extend([PAD, (part.number - 1) << 3 | (part.count - 1)]);
    }
    if let Some(eci) = message.eci {
        let (prefix, count) = match eci {
            ..32 => (0, 1),
            32..1024 => (0x20 << 6, 2),
            1024..32768 => (0x30 << 12, 3),
            _ => (0x38 << 18, 4),
        };
        out.extend([27].into_iter().chain(six_bits(prefix | eci, count)));
    }
    let nine_digits = |data: &[u8]| data.get(..9).is_some_and(|nine| nine.iter().all(u8::is_ascii_digit));
    let mut current = A;
    while let [byte, ..] = *data {
        let mut taken = 1;
        if nine_digits(data) {
            out.extend([31].into_iter().chain(six_bits(decimal(&data[..9]), 5)));
            taken = 9;
        } else if let Some(value) = value(current, byte) {
            out.push(value);
        } else {
            let set = (A..E).find(|&set| value(set, byte).is_some()).unwrap_or(E);
            let belongs = |&at: &usize| value(set, data[at]).is_some() && !nine_digits(&data[at..]);
            // Separators are in every set, and are no reason to leave this one.
            let foreign = |&at: &usize| value(current, data[at]).is_none();
            let run = (0..data.len().min(4)).take_while(belongs).filter(foreign).last().map_or(1, |last| last + 1);
            let shift = 58 + set.max(1) as u8;
            let (prefix, latched): (&[u8], bool) = match (current, set, run) {
                (A, B, 1) | (B, A, 1) | (_, 2.., ..4) => (&[shift], false),
                (B, A, 2 | 3) => {
                    taken = run;
                    (&[54 + run as u8], false)
                }
                (_, 2.., _) => (&[shift, shift], true),
                (2.., A, _) => (&[58], true),
                _ => (&[63], true),
            };
            out.extend(prefix);
            out.extend(data[..taken].iter().filter_map(|&byte| value(set, byte)));
            if latched {
                current = set;
            }
        }
        data = &data[taken..];
    }
    if out.len() > capacity {
        return Err(Error::TooLong);
    }
    out.extend((current > B).then_some(58));
    out.resize(capacity, PAD);
    Ok(out)
}

fn draw(modules: &Grid, scale: f64) -> Symbol {
    let dots = |mm: f64| (mm * scale) as usize;
    let mut picture = Grid::new(dots(SIZE.0) + 1, dots(SIZE.1) + 1);
    let width = picture.width;
    let mut fill = |y: usize, left: usize, right: usize, black: bool| {
        picture.cells[y * width..][left.min(right)..right].fill(black);
    };
    for (row, modules) in modules.rows().enumerate() {
        let y = FIRST_CENTRE.1 + ROW_PITCH * row as f64;
        let (top, bottom) = (dots(y - HALF_HEXAGON.1), dots(y + HALF_HEXAGON.1));
        // The sides slope over the top and the bottom quarter.
        let inset = |line: usize| {
            let from_tip = (line - top).min(bottom - 1 - line) as f64 + 0.5;
            (HALF_HEXAGON.0 * scale * (1.0 - from_tip / (0.64 * HALF_HEXAGON.1 * scale))).max(0.0).round() as usize
        };
        let insets: Vec<usize> = (top..bottom).map(inset).collect();
        for column in (0..30 - row % 2).filter(|&column| modules[column]) {
            let x = FIRST_CENTRE.0 + PITCH * (column as f64 + (row % 2) as f64 / 2.0);
            let (left, right) = (dots(x - HALF_HEXAGON.0), dots(x + HALF_HEXAGON.0));
            for (line, &inset) in (top..).zip(&insets) {
                fill(line, left + inset, right.saturating_sub(inset), true);
            }
        }
    }
    let (x, y) = (FINDER_CENTRE.0 * scale, FINDER_CENTRE.1 * scale);
    for (ring, radius) in FINDER_RADII.map(|radius| radius * scale).into_iter().enumerate() {
        for line in (y - radius).round() as usize..(y + radius).round() as usize {
            let half = (radius * radius - (line as f64 + 0.5 - y).powi(2)).max(0.0).sqrt();
            fill(line, (x - half).round() as usize, (x + half).round() as usize, ring % 2 == 0);
        }
    }
    Symbol {
        width: dots(SIZE.0) as Dots,
        height: dots(SIZE.1) as Dots,
        quiet_zone: dots(PITCH) as Dots + 1,
        columns: 30,
        rows: 33,
        ..picture.stretched(1, 1, 0)
    }
}
