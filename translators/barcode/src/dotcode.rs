//! DotCode (AIM ISS DotCode 4.0).

use anyd::codes::dotcode::DotCodeEncoder;
use label::{Dots, Token};

use crate::Error;
use crate::grid::Grid;
use crate::message::Message;
use crate::pattern::Pattern;
use crate::symbol::{Sizes, Symbol};

/// A round dot takes a mark for every line or two, and a symbol has up to 20,000 dots.
const MAX_ROUND_MODULE: Dots = 120;

pub fn encode(data: &[Token], square_dots: bool, columns: Option<u8>) -> Result<Pattern, Error> {
    let (message, encoder) = (Message::read_data(data)?, DotCodeEncoder::new());
    let bytes = message.bytes();
    let built = match (message.gs1, columns) {
        _ if message.eci.is_some() => return Err(Error::invalid("DotCode with an ECI is not supported")),
        (true, Some(_)) => return Err(Error::invalid("GS1 DotCode with a fixed width is not supported")),
        (true, None) => encoder.build_gs1_reduced(&bytes),
        (false, Some(columns)) => encoder.build_bytes_width(&bytes, columns.into()),
        (false, None) => encoder.build_bytes(&bytes),
    };
    let grid = Grid::from_anyd(&encoder, built)?;
    Ok(Pattern::fallible(move |sizes| draw(&grid, square_dots, sizes)))
}

fn draw(grid: &Grid, square_dots: bool, sizes: Sizes) -> Result<Symbol, Error> {
    let mut symbol = grid.symbol(sizes, 3);
    if square_dots {
        return Ok(symbol);
    }
    if sizes.module > MAX_ROUND_MODULE {
        return Err(Error::invalid(format!("a round dot is more than {MAX_ROUND_MODULE} dots wide")));
    }
    // No two dots are side by side, so each mark is one dot.
    let dot = disc(sizes.module);
    std::mem::take(&mut symbol.marks).into_iter().for_each(|square| symbol.place(&dot, square.x, square.y));
    Ok(symbol)
}

fn disc(diameter: Dots) -> Symbol {
    let radius = f64::from(diameter) / 2.0;
    let inset = |line| (radius - (radius * radius - (f64::from(line) + 0.5 - radius).powi(2)).sqrt()).round() as Dots;
    let mut disc = Symbol::default();
    for lines in (0..diameter).map(inset).collect::<Vec<_>>().chunk_by(|a, b| a == b) {
        disc.mark(lines[0], disc.height, diameter - 2 * lines[0], lines.len() as Dots);
        disc.height += lines.len() as Dots;
    }
    disc
}
