//! Codablock F, Code 16K and Code 49: rows of bars with a line between them.

use anyd::codes::code49::Code49Encoder;
use label::{Dots, Token};

use crate::grid::Grid;
use crate::linear::code128;
use crate::pattern::Pattern;
use crate::symbol::{Sizes, Symbol};
use crate::{Error, message};

const MAX_ROWS: usize = 44;

/// The lines are a module thick. Those between rows leave out so many modules on the left and on the right.
fn ruled(grid: &Grid, (left, right): (usize, usize), columns: usize, sizes: Sizes) -> Symbol {
    let (module, rows) = (sizes.module, grid.height() as u32);
    let mut symbol = Symbol { quiet_zone: 10 * module, columns: columns as u32, rows, ..Symbol::default() };
    let outer = vec![true; grid.width];
    let inner: Vec<bool> = (0..grid.width).map(|x| (left..grid.width - right).contains(&x) || grid.cells[x]).collect();
    for (index, row) in grid.rows().enumerate() {
        symbol.push_row(if index == 0 { &outer } else { &inner }, module, module);
        symbol.push_row(row, module, Dots::max(sizes.height, 1));
    }
    symbol.push_row(&outer, module, module);
    symbol
}

pub fn code49(data: &[Token], rows: Option<u8>) -> Result<Pattern, Error> {
    if rows.is_some_and(|rows| !(2..=8).contains(&rows)) {
        return Err(Error::invalid("Code 49 has 2 to 8 rows"));
    }
    let (text, encoder) = (message::ascii(data)?, Code49Encoder::new());
    let grid = Grid::from_anyd(&encoder, encoder.build_rows(&text, rows.map(usize::from)))?;
    Ok(Pattern::new(move |sizes| ruled(&grid, (0, 0), 4, sizes)).captioned(&text))
}

/// Code 128's symbol values in rows of five, each row between two patterns that tell its number.
pub fn code16k(data: &[Token]) -> Result<Pattern, Error> {
    const EDGES: [[u8; 4]; 8] = [
        [3, 2, 1, 1],
        [2, 2, 2, 1],
        [2, 1, 2, 2],
        [1, 4, 1, 1],
        [1, 1, 3, 2],
        [1, 2, 3, 1],
        [1, 1, 1, 4],
        [3, 1, 1, 2],
    ];
    const PAD: u8 = 103;
    let mut values = code128::values(&code128::subsets(data)?);
    let mut mode = values[0] - 103;
    // Subsets B and C each have a mode that stands for a leading FNC1.
    if mode > 0 && values.get(1) == Some(&102) {
        values.remove(1);
        mode += 2;
    }
    let rows = (values.len() + 2).div_ceil(5).max(2);
    if rows > 16 {
        return Err(Error::TooLong);
    }
    values[0] = 7 * (rows as u8 - 2) + mode;
    values.resize(5 * rows - 2, PAD);
    for first_weight in [2, 1] {
        let sum: usize = values.iter().zip(first_weight..).map(|(&value, weight)| usize::from(value) * weight).sum();
        values.push((sum % 107) as u8);
    }
    let mut cells = Vec::new();
    for (row, values) in values.chunks(5).enumerate() {
        let characters = values.iter().copied().flat_map(code128::character);
        let widths = EDGES[row % 8].into_iter().chain([1]).chain(characters).chain(EDGES[(row + row / 8 * 4) % 8]);
        cells.extend(widths.zip(0..).flat_map(|(width, index)| std::iter::repeat_n(index % 2 == 0, width.into())));
    }
    let grid = Grid { width: cells.len() / rows, cells };
    Ok(Pattern::new(move |sizes| ruled(&grid, (0, 0), 5, sizes)))
}

/// `columns` counts the data characters of a row.
pub fn codablock_f(data: &[Token], rows: Option<u8>, columns: Option<u8>) -> Result<Pattern, Error> {
    if rows.is_some_and(|rows| !(2..=44).contains(&rows)) || columns.is_some_and(|columns| !(4..=62).contains(&columns))
    {
        return Err(Error::invalid("Codablock F has 2 to 44 rows and 4 to 62 columns"));
    }
    if let Some(index) = data.iter().position(|token| !matches!(token, Token::Byte(_) | Token::Fnc1)) {
        return Err(Error::character(data, index, "bytes and FNC1"));
    }
    let rows = rows.map(usize::from);
    let mut widths = match (columns, rows) {
        (Some(columns), _) => usize::from(columns)..=usize::from(columns),
        (None, Some(_)) => 4..=62,
        (None, None) => data.len().isqrt().clamp(4, 62)..=62,
    };
    let (lines, columns) =
        widths.find_map(|columns| Some((fill(data, rows, columns)?, columns))).ok_or(Error::TooLong)?;

    let mut cells = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let indicator = if index == 0 { lines.len() - 2 } else { index + 42 };
        let values = code128::values(line);
        // Every row starts in subset A and then names its own; a shift there means A.
        let mut row = vec![103, [98, 100, 99][usize::from(values[0] - 103)], number(indicator, line[0])];
        row.extend(&values[1..]);
        if index + 1 == lines.len() {
            row.extend(checks(data).map(|check| number(check, last_subset(line))));
        }
        let element = |(index, width): (usize, u8)| std::iter::repeat_n(index.is_multiple_of(2), width.into());
        cells.extend(code128::elements(&row).enumerate().flat_map(element));
    }
    let grid = Grid { width: cells.len() / lines.len(), cells };
    Ok(Pattern::new(move |sizes| ruled(&grid, (11, 13), columns, sizes)))
}

/// Each row's tokens with explicit subsets, padded. The last row leaves two places for the check characters.
fn fill(mut data: &[Token], rows: Option<usize>, columns: usize) -> Option<Vec<Vec<Token>>> {
    let mut lines = Vec::new();
    while lines.len() < rows.unwrap_or(MAX_ROWS) {
        let mut subset = if data.is_empty() { Token::CodeB } else { code128::best_subset(None, data) };
        let (mut line, mut used) = (vec![subset], 0);
        while let Some(&token) = data.first() {
            let wanted = code128::best_subset(Some(subset), data);
            let wanted = if used == 0 { subset } else { wanted };
            let cost = 1 + usize::from(wanted != subset) + usize::from(matches!(token, Token::Byte(128..)));
            if used + cost > columns {
                break;
            }
            line.extend((wanted != subset).then_some(wanted));
            let taken = if wanted == Token::CodeC && token != Token::Fnc1 { 2 } else { 1 };
            line.extend(&data[..taken]);
            (data, subset, used) = (&data[taken..], wanted, used + cost);
        }
        let last = data.is_empty() && used + 2 <= columns && lines.len() + 1 >= rows.unwrap_or(2);
        for _ in used..columns - 2 * usize::from(last) {
            subset = if subset == Token::CodeC { Token::CodeB } else { Token::CodeC };
            line.push(subset);
        }
        lines.push(line);
        if last {
            return Some(lines);
        }
    }
    None
}

fn last_subset(line: &[Token]) -> Token {
    *line.iter().rfind(|token| matches!(token, Token::CodeA | Token::CodeB | Token::CodeC)).unwrap_or(&line[0])
}

/// The symbol value for a row indicator or check character, 0 to 85.
fn number(value: usize, subset: Token) -> u8 {
    match value as u8 {
        value if subset == Token::CodeC => value,
        value @ ..32 => value + 64,
        value @ 32..48 => value - 32,
        value => value - 22,
    }
}

fn checks(data: &[Token]) -> [usize; 2] {
    let bytes = data.strip_prefix(&[Token::Fnc1]).unwrap_or(data).iter().map(|token| match token {
        Token::Byte(byte) => usize::from(*byte),
        _ => message::GS.into(),
    });
    [1, 0]
        .map(|first| bytes.clone().zip(first..).map(|(byte, weight): (usize, usize)| byte * weight).sum::<usize>() % 86)
}
