//! Aztec Code (ISO/IEC 24778).

mod correction;
mod encodation;

use label::{AztecSize, Token};

use crate::Error;
use crate::bits::{self, Bits};
use crate::grid::Grid;
use crate::message::{self, Message};

#[derive(Clone, Copy)]
struct Size {
    compact: bool,
    layers: usize,
}

impl Size {
    fn bits(self) -> usize {
        (if self.compact { 88 } else { 112 } + 16 * self.layers) * self.layers
    }

    fn word(self) -> usize {
        match self.layers {
            ..=2 => 6,
            3..=8 => 8,
            9..=22 => 10,
            _ => 12,
        }
    }
}

pub fn encode(data: &[Token], size: AztecSize) -> Result<Grid, Error> {
    let compact = |layers: u8| Size { compact: true, layers: layers.into() };
    let full = |layers: u8| Size { compact: false, layers: layers.into() };
    let (sizes, percent): (Vec<Size>, usize) = match size {
        AztecSize::Rune => return rune(data),
        AztecSize::Percent(percent @ ..100) => {
            ((1..=4).map(compact).chain((4..=32).map(full)).collect(), percent.into())
        }
        AztecSize::Compact { layers: layers @ 1..=4 } => (vec![compact(layers)], 0),
        AztecSize::Full { layers: layers @ 1..=32 } => (vec![full(layers)], 0),
        _ => return Err(Error::invalid("Aztec has 1 to 4 compact or 1 to 32 full layers, and up to 99 % correction")),
    };
    let bits = encodation::bits(&Message::read_data(data)?);
    for size in sizes {
        let total = size.bits() / size.word();
        let room = (total - (total * percent / 100).max(3)).min(if size.compact { 64 } else { 2048 });
        if bits.len() > room * size.word() {
            continue;
        }
        let words = stuff(&bits, size.word());
        if words.len() <= room {
            let (length_bits, mode_bits, checks) = if size.compact { (6, 8, 5) } else { (11, 16, 6) };
            let mode = ((size.layers - 1) << length_bits | (words.len() - 1)) as u32;
            let mut message = vec![false; size.bits() % size.word()];
            message.extend(protect(&words, total - words.len(), size.word()));
            return Ok(draw(size, &mode_message(mode, mode_bits, checks), &message));
        }
    }
    Err(Error::TooLong)
}

fn rune(data: &[Token]) -> Result<Grid, Error> {
    let digits = message::digits(data)?;
    if digits.len() > 3 || bits::decimal(&digits) > 255 {
        return Err(Error::invalid("an Aztec rune is a number from 0 to 255"));
    }
    let mut mode = mode_message(bits::decimal(&digits), 8, 5);
    mode.iter_mut().step_by(2).for_each(|bit| *bit = !*bit);
    Ok(draw(Size { compact: true, layers: 0 }, &mode, &[]))
}

/// Cuts the bits into words, none of which is all zeros or all ones.
fn stuff(mut bits: &[bool], word: usize) -> Vec<u16> {
    let mut words = Vec::new();
    while !bits.is_empty() {
        let value = (0..word).fold(0u16, |value, at| value << 1 | u16::from(*bits.get(at).unwrap_or(&true)));
        let (value, taken) = match value >> 1 {
            0 => (1, word - 1),
            high if high.count_ones() as usize == word - 1 => (high << 1, word - 1),
            _ => (value, word),
        };
        words.push(value);
        bits = &bits[taken.min(bits.len())..];
    }
    words
}

/// The words and their check words, as bits.
fn protect(words: &[u16], checks: usize, word: usize) -> Vec<bool> {
    let check_words = correction::check_words(words, checks, word);
    let mut bits = Vec::with_capacity((words.len() + checks) * word);
    words.iter().chain(&check_words).for_each(|&value| bits.put(value.into(), word));
    bits
}

fn mode_message(value: u32, length: usize, checks: usize) -> Vec<bool> {
    protect(&(0..length / 4).rev().map(|at| (value >> (4 * at) & 15) as u16).collect::<Vec<_>>(), checks, 4)
}

fn draw(size: Size, mode: &[bool], message: &[bool]) -> Grid {
    let core: i32 = if size.compact { 5 } else { 7 };
    // Places across the symbol that hold data, as distances from the centre; full symbols skip their reference grid.
    let reach = core + 2 * size.layers as i32;
    let places: Vec<i32> = match size.compact {
        true => (-reach..=reach).collect(),
        false => (-reach..reach).map(|at| if at < 0 { at + (at + 1) / 15 } else { at + 1 + at / 15 }).collect(),
    };
    let half = -places[0];
    let width = 2 * half as usize + 1;
    let mut grid = Grid::new(width, width);
    // Sets a module of the top side, turned clockwise by so many quarters.
    let mut set = |quarters: usize, x: i32, y: i32, black: bool| {
        let (x, y) = [(x, y), (-y, x), (-x, -y), (y, -x)][quarters % 4];
        grid.set((half + x) as usize, (half + y) as usize, black);
    };

    let mut bits = message.chunks(2);
    for layer in 0..size.layers {
        let ring = &places[2 * layer..places.len() - 2 * layer];
        // The data runs anticlockwise from the top left corner, down the left side first.
        for quarters in [3, 2, 1, 0] {
            for (&along, pair) in ring[2..].iter().rev().zip(&mut bits) {
                set(quarters, along, ring[0], pair[0]);
                set(quarters, along, ring[1], pair[1]);
            }
        }
    }
    for (side, mode) in mode.chunks(mode.len() / 4).enumerate() {
        if !size.compact {
            for line in (0..=half).step_by(16) {
                (-half..=half).filter(|x| x % 2 == 0).for_each(|x| set(side, x, line, true));
            }
        }
        for ring in (0..core).step_by(2) {
            (-ring..=ring).for_each(|x| set(side, x, -ring, true));
        }
        let along = (2 - core..=core - 2).filter(|&x| size.compact || x != 0);
        along.zip(mode).for_each(|(x, &bit)| set(side, x, -core, bit));
    }
    for (x, y) in
        [(-core, -core), (1 - core, -core), (-core, 1 - core), (core, -core), (core, 1 - core), (core, core - 1)]
    {
        set(0, x, y, true);
    }
    grid
}
