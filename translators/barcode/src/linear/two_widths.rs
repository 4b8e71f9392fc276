//! The simple codes whose elements are narrow or wide, at any ratio.

use label::Token;

use crate::bits::Bits;
use crate::check::CODABAR;
use crate::pattern::Pattern;
use crate::symbol::{Sizes, Symbol};
use crate::{Error, message};

/// Which two of five elements are wide, for each digit.
const TWO_OF_FIVE: [u32; 10] =
    [0b00110, 0b10001, 0b01001, 0b11000, 0b00101, 0b10100, 0b01100, 0b00011, 0b10010, 0b01010];

/// Bars and spaces in turn, of which `true` is wide.
fn draw(elements: Vec<bool>) -> Pattern {
    Pattern::new(move |sizes| bars(&elements, sizes))
}

fn bars(elements: &[bool], sizes: Sizes) -> Symbol {
    Symbol::bars(elements.iter().map(|&wide| if wide { sizes.wide } else { sizes.module }), sizes)
}

/// Characters of `length` elements each, with a narrow gap between them.
pub fn discrete(characters: impl Iterator<Item = u16>, length: usize) -> Pattern {
    let mut elements = Vec::new();
    characters.for_each(|pattern| elements.put(u32::from(pattern) << 1, length + 1));
    draw(elements)
}

/// Five bars and five spaces, interleaved.
fn put_pair(elements: &mut Vec<bool>, bars: u32, spaces: u32) {
    elements.extend((0..5).rev().flat_map(|bit| [bars >> bit & 1 == 1, spaces >> bit & 1 == 1]));
}

fn two_of_five(digit: u8) -> u32 {
    TWO_OF_FIVE[usize::from(digit - b'0')]
}

pub fn interleaved(data: &[Token]) -> Result<Pattern, Error> {
    let mut digits = message::digits(data)?;
    if digits.len() % 2 == 1 {
        digits.insert(0, b'0');
    }
    let mut elements = vec![false; 4];
    digits.chunks(2).for_each(|pair| put_pair(&mut elements, two_of_five(pair[0]), two_of_five(pair[1])));
    elements.put(0b100, 3);
    Ok(draw(elements).captioned(&digits))
}

pub fn industrial(data: &[Token]) -> Result<Pattern, Error> {
    bars_only(data, (0b101000, 6), (0b10001, 5))
}

pub fn china_post(data: &[Token]) -> Result<Pattern, Error> {
    bars_and_spaces(data, (0b0000, 4), (0b100, 3))
}

pub fn matrix(data: &[Token]) -> Result<Pattern, Error> {
    bars_and_spaces(data, (0b100000, 6), (0b10000, 5))
}

fn bars_and_spaces(data: &[Token], start: (u32, usize), stop: (u32, usize)) -> Result<Pattern, Error> {
    let digits = message::digits(data)?;
    let mut elements = Vec::new();
    elements.put(start.0, start.1);
    digits.iter().for_each(|&digit| elements.put(two_of_five(digit) << 1, 6));
    elements.put(stop.0, stop.1);
    Ok(draw(elements).captioned(&digits))
}

/// What Zebra and Datamax call Standard 2 of 5 is the IATA variant.
pub fn standard(data: &[Token]) -> Result<Pattern, Error> {
    bars_only(data, (0b0000, 4), (0b100, 3))
}

fn bars_only(data: &[Token], start: (u32, usize), stop: (u32, usize)) -> Result<Pattern, Error> {
    let digits = message::digits(data)?;
    let mut elements = Vec::new();
    elements.put(start.0, start.1);
    digits.iter().for_each(|&digit| put_pair(&mut elements, two_of_five(digit), 0));
    elements.put(stop.0, stop.1);
    Ok(draw(elements).captioned(&digits))
}

pub fn codabar(data: &[Token]) -> Result<Pattern, Error> {
    const PATTERNS: [u16; 20] = [
        0x03, 0x06, 0x09, 0x60, 0x12, 0x42, 0x21, 0x24, 0x30, 0x48, 0x0c, 0x18, 0x45, 0x51, 0x54, 0x15, 0x1a, 0x29,
        0x0b, 0x0e,
    ];
    const ALLOWED: &str = "digits and - $ : / . + between a start and a stop letter, A to D";
    let capital =
        |token: &Token| if let Token::Byte(byte) = token { Token::Byte(byte.to_ascii_uppercase()) } else { *token };
    let values = message::places(&data.iter().map(capital).collect::<Vec<_>>(), CODABAR, ALLOWED)?;
    if values.len() < 2 {
        return Err(Error::Length { expected: "at least 2 characters", found: values.len() });
    }
    let at_end = |index| index == 0 || index == values.len() - 1;
    if let Some(index) = (0..values.len()).find(|&index| (values[index] >= 16) != at_end(index)) {
        return Err(Error::character(data, index, ALLOWED));
    }
    let text: Vec<u8> = values.iter().map(|&value| CODABAR[value]).collect();
    Ok(discrete(values.iter().map(|&value| PATTERNS[value]), 7).captioned(&text))
}

pub fn code11(data: &[Token], check_digits: u8) -> Result<Pattern, Error> {
    const ALPHABET: &[u8] = b"0123456789-";
    const PATTERNS: [u16; 11] = [0x01, 0x11, 0x09, 0x18, 0x05, 0x14, 0x0c, 0x03, 0x12, 0x10, 0x04];
    const START: u16 = 0x06;
    let mut values = message::places(data, ALPHABET, "digits and -")?;
    for weights in [10, 9].into_iter().take(check_digits.into()) {
        values.push(values.iter().rev().enumerate().map(|(at, value)| (at % weights + 1) * value).sum::<usize>() % 11);
    }
    let text: Vec<u8> = values.iter().map(|&value| ALPHABET[value]).collect();
    let characters = [START].into_iter().chain(values.iter().map(|&value| PATTERNS[value])).chain([START]);
    Ok(discrete(characters, 5).captioned(&text))
}

/// In MSI and Plessey a one is a wide bar and a narrow space, and a zero is the reverse.
fn pulses(bits: &[bool]) -> Vec<bool> {
    bits.iter().flat_map(|&bit| [bit, !bit]).collect()
}

pub fn msi(data: &[Token]) -> Result<Pattern, Error> {
    let digits = message::digits(data)?;
    let mut bits = vec![true];
    digits.iter().for_each(|digit| bits.put(u32::from(digit - b'0'), 4));
    bits.put(0, 2);
    Ok(draw(pulses(&bits)).captioned(&digits))
}

pub fn plessey(data: &[Token]) -> Result<Pattern, Error> {
    const ALPHABET: &[u8] = b"0123456789ABCDEF";
    const POLYNOMIAL: u32 = 0b1_1110_1001;
    let values = message::places(data, ALPHABET, "digits and A to F")?;
    let mut bits = vec![true, true, false, true];
    bits.extend(values.iter().flat_map(|value| (0..4).map(move |bit| value >> bit & 1 == 1)));
    let crc = bits[4..].iter().chain(&[false; 8]).fold(0, |crc, &bit| {
        let crc = crc << 1 | u32::from(bit);
        if crc > 0xff { crc ^ POLYNOMIAL } else { crc }
    });
    bits.put(crc, 8);
    let pattern = Pattern::new(move |sizes| {
        let width = |wide| if wide { sizes.wide } else { sizes.module };
        // A bar of a whole pitch ends the data; the start code follows it backwards.
        let reverse_start = [true, false, true, false, false, true, false, true].map(width);
        let widths = pulses(&bits).into_iter().map(width).chain([sizes.module + sizes.wide]).chain(reverse_start);
        Symbol::bars(widths, sizes)
    });
    Ok(pattern.captioned(&values.iter().map(|&value| ALPHABET[value]).collect::<Vec<_>>()))
}

/// Telepen's ratio is always 3.
pub fn telepen(data: &[Token]) -> Result<Pattern, Error> {
    let text = message::ascii(data)?;
    let check = (127 - text.iter().map(|&byte| usize::from(byte)).sum::<usize>() % 127) % 127;
    let mut elements = Vec::new();
    for byte in [b"_", &text[..], &[check as u8], b"z"].concat() {
        // Even parity makes the zeros come in pairs, which the widths bracket.
        let mut bits = u32::from(byte) | (byte.count_ones() % 2) << 7 | 1 << 8;
        while bits > 1 {
            let ones = (bits >> 1).trailing_ones() as usize;
            match (bits & 1, ones) {
                (1, _) => elements.put(0b00, 2),
                (_, 0) => elements.put(0b10, 2),
                (_, 1) => elements.put(0b11, 2),
                _ => {
                    elements.put(0b01, 2);
                    elements.put(0b01, 2 * (ones - 1));
                }
            }
            bits >>= if bits & 1 == 1 { 1 } else { ones + 2 };
        }
    }
    Ok(Pattern::new(move |sizes| bars(&elements, Sizes { wide: 3 * sizes.module, ..sizes })).captioned(&text))
}
