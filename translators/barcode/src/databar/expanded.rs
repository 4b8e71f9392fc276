//! The rows of DataBar Expanded and Expanded Stacked.

use label::Token;

use super::character::{EXPANDED, checksum};
use super::{DataBar, Row, expanded_bits, modules, separator, stripes};
use crate::linear::widths;
use crate::{Error, bits, general_field};

/// Finders A to F. Every second finder of a symbol is mirrored.
const FINDERS: [u32; 6] = [18411, 36411, 34611, 32811, 26511, 22911];
const SEQUENCES: [&[u8]; 10] =
    [b"AA", b"ABB", b"ACBD", b"AEBDC", b"AEBDDF", b"AEBDEFF", b"AABBCCDD", b"AABBCCDEE", b"AABBCCDEFF", b"AABBCDDEEFF"];
/// Modules in two characters and the finder between them.
const BLOCK: usize = 49;

pub fn encode(data: &[Token], segments: u8, linked: bool) -> Result<DataBar, Error> {
    if segments % 2 == 1 || !(2..=22).contains(&segments) {
        return Err(Error::invalid("a row of DataBar Expanded has an even number of segments, 2 to 22"));
    }
    let text = general_field::element_string(data)?;
    let blocks = blocks(&expanded_bits::bits(&text, segments.into(), linked)?);
    let per_row = usize::from(segments / 2);

    let mut symbol = DataBar { rows: Vec::new(), top_separator: Vec::new(), text };
    let mut above = Vec::new();
    for (index, blocks) in blocks.chunks(per_row).enumerate() {
        let first = index * per_row;
        let mut row = modules(&[&[1, 1], &blocks.concat()[..], &[1, 1]].concat(), first % 2 == 1);
        let mut edge = separator(&row, (0..blocks.len()).map(|block| 19 + BLOCK * block + (first + block) % 2 * 2));
        // Every second row must start with a bar. It is mirrored if that helps, else moved by a module.
        if index % 2 == 1 && !row[0] {
            for modules in [&mut row, &mut edge] {
                if blocks.len() % 2 == 0 { modules.reverse() } else { modules.insert(0, false) }
            }
        }
        if index == 0 {
            symbol.top_separator = edge.clone();
        } else {
            symbol.rows.extend([above, stripes(4 + BLOCK * per_row), edge.clone()].map(Row::Separator));
        }
        symbol.rows.push(Row::Bars(row, 34));
        above = edge;
    }
    Ok(symbol)
}

/// The element widths of each finder with the characters on both sides of it.
fn blocks(bits: &[bool]) -> Vec<Vec<u8>> {
    let mut characters: Vec<Vec<u8>> = bits.chunks(12).map(|value| EXPANDED.widths(bits::value(value))).collect();
    let count = characters.len() + 1;
    let sequence = SEQUENCES[count.div_ceil(2) - 2];
    let finder = |block: usize| usize::from(sequence[block] - b'A');
    // A character's weights depend on its finder, on whether that is mirrored, and on its side of it.
    let weighted =
        |(widths, place): (&Vec<u8>, usize)| checksum(widths, 8 * (4 * finder(place / 2) + place % 4 - 1), 211);
    let sum: u32 = characters.iter().zip(1..).map(weighted).sum();
    characters.insert(0, EXPANDED.widths(211 * (count as u32 - 4) + sum % 211));

    let block = |(index, pair): (usize, &[Vec<u8>])| {
        let mut elements = pair[0].clone();
        let finder = widths(FINDERS[finder(index)]);
        if index % 2 == 0 {
            elements.extend(finder)
        } else {
            elements.extend(finder.rev())
        }
        elements.extend(pair[1..].iter().flatten().rev());
        elements
    };
    characters.chunks(2).enumerate().map(block).collect()
}
