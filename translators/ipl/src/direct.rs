//! Direct graphics: a picture in runs of dots, which goes into the label and is not stored.
//!
//! One of its columns is a row of the label as it leaves the printer. Columns count from the label's foot, and a
//! column's dots from its origin to the left.

use std::ops::Range;
use std::sync::Arc;

use label::{Bitmap, Dots};
use raster::Sprite;
use raster::runs::edges_of;

const ORIGIN: u8 = 0x21;
const NEXT_COLUMN: u8 = 0x22;
const REPEAT: u8 = 0x24;
const BLACK_FIRST: u8 = 0x25;
const WHITE_FIRST: u8 = 0x26;
const RAW: u8 = 0x27;
pub const END: u8 = 0x28;
pub const MOST_NUMBER: Dots = 8191;
/// Real data of so many bytes above 127 is never also valid UTF-8.
const TELLING_CHARACTERS: usize = 16;

#[derive(Clone, Debug, PartialEq)]
pub struct Picture {
    /// As it was sent, without its end.
    pub data: Arc<[u8]>,
    /// From the label's left edge, and from its foot to the picture's top.
    pub left: Dots,
    pub top: Dots,
    pub bitmap: Arc<Bitmap>,
}

/// Columns that are alike, and where their black lies across the head.
#[derive(Clone, Default)]
struct Columns {
    along: Range<Dots>,
    black: Arc<[Range<Dots>]>,
}

fn numbers(data: &[u8]) -> impl Iterator<Item = Dots> {
    let mut high = 0;
    data.iter().filter_map(move |&byte| {
        let before = std::mem::replace(&mut high, if byte < 0x80 { Dots::from(byte & 0x3f) } else { 0 });
        (byte >= 0x80).then(|| before << 7 | Dots::from(byte & 0x7f))
    })
}

#[derive(Default)]
struct Decoder {
    x: Dots,
    y: Dots,
    /// The dots of the present column so far, and the black ones among them.
    filled: Dots,
    black: Vec<Range<Dots>>,
    last: Arc<[Range<Dots>]>,
    inked: Vec<Columns>,
}

impl Decoder {
    fn run(&mut self, length: Dots, is_black: bool) {
        let end = self.y + 1 - self.filled;
        self.black.extend(Some((end - length).max(0)..end).filter(|run| is_black && !run.is_empty()));
        self.filled = (self.filled + length).min(MOST_NUMBER + 1);
    }

    fn repeat(&mut self, count: Dots) {
        let along = self.x..(self.x + count).min(4 * MOST_NUMBER);
        self.x = along.end;
        if !self.last.is_empty() && !along.is_empty() {
            self.inked.push(Columns { along, black: self.last.clone() });
        }
    }

    fn end_column(&mut self) {
        self.last = std::mem::take(&mut self.black).into();
        self.filled = 0;
        self.repeat(1);
    }

    fn obey(&mut self, command: u8, data: &[u8]) {
        if command == NEXT_COLUMN || (self.filled > 0 && matches!(command, ORIGIN | REPEAT | END)) {
            self.end_column();
        }
        let mut numbers = numbers(data);
        match command {
            ORIGIN => (self.x, self.y) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0)),
            REPEAT => self.repeat(numbers.next().unwrap_or(0)),
            BLACK_FIRST | WHITE_FIRST => {
                let first = usize::from(command == WHITE_FIRST);
                numbers.zip(first..).for_each(|(length, index)| self.run(length, index % 2 == 0));
            }
            RAW => {
                let dots = data.iter().flat_map(|byte| (0..7).map(move |bit| byte >> bit & 1 == 1));
                dots.for_each(|is_black| self.run(1, is_black));
            }
            _ => {}
        }
    }
}

#[derive(Debug, PartialEq)]
pub enum Fault {
    TooLarge,
    /// A program has taken its bytes for text, and saved that as UTF-8.
    Recoded,
}

/// `None` if it has no ink. Painting may take `most_dots` bytes, since columns can be painted over and over.
pub fn decode(data: &[u8], most_dots: usize) -> Result<Option<Picture>, Fault> {
    let high_characters = |text: &str| text.chars().filter(|character| !character.is_ascii()).count();
    if str::from_utf8(data).is_ok_and(|text| high_characters(text) >= TELLING_CHARACTERS) {
        return Err(Fault::Recoded);
    }
    let mut decoder = Decoder::default();
    for command in data.chunk_by(|_, next| *next >= 0x40).chain([&[END][..]]) {
        decoder.obey(command[0], &command[1..]);
    }
    let inked = &decoder.inked;
    let span = |ranges: &mut dyn Iterator<Item = Range<Dots>>| {
        ranges.reduce(|all, range| all.start.min(range.start)..all.end.max(range.end))
    };
    let outermost = |columns: &Columns| [columns.black.first().cloned(), columns.black.last().cloned()];
    let along = span(&mut inked.iter().map(|columns| columns.along.clone()));
    let Some((along, across)) = along.zip(span(&mut inked.iter().flat_map(outermost).flatten())) else {
        return Ok(None);
    };
    let work: usize = inked.iter().map(|columns| (columns.along.len() / 8 + 1) * across.len()).sum();
    if work.max(along.len() * across.len()) > most_dots {
        return Err(Fault::TooLarge);
    }
    let mut bitmap = Bitmap::new(across.len(), along.len());
    for columns in inked {
        let mut row = Bitmap::new(across.len(), 1);
        let place = |dot: Dots| (dot - across.start) as usize;
        columns.black.iter().for_each(|run| row.set_run(place(run.start)..place(run.end), 0, true));
        for x in columns.along.clone() {
            let painted = bitmap.row_mut((along.end - 1 - x) as usize);
            painted.iter_mut().zip(row.bytes()).for_each(|(painted, byte)| *painted |= byte);
        }
    }
    Ok(Some(Picture { data: data.into(), left: across.start, top: along.end, bitmap: Arc::new(bitmap) }))
}

fn push_number(data: &mut Vec<u8>, number: usize) {
    data.extend((number > 0x7f).then_some(0x40 | (number >> 7) as u8));
    data.push(0x80 | number as u8);
}

/// The shorter of a column's runs and its raw dots.
fn column(picture: &Bitmap, y: usize) -> Vec<u8> {
    let (edges, width) = (edges_of(picture.row(y)), picture.width() as Dots);
    let (Some(&first), Some(&last)) = (edges.first(), edges.last()) else { return vec![NEXT_COLUMN] };
    let mut data = vec![if last == width { BLACK_FIRST } else { WHITE_FIRST }];
    let white = Some(width - last).filter(|white| *white > 0);
    let runs = white.into_iter().chain(edges.windows(2).rev().map(|pair| pair[1] - pair[0]));
    runs.for_each(|run| push_number(&mut data, run as usize));
    let raw_bytes = ((width - first) as usize).div_ceil(7);
    if 1 + raw_bytes < data.len() {
        data = [RAW].into_iter().chain(std::iter::repeat_n(0x80, raw_bytes)).collect();
        for dot in edges.as_chunks().0.iter().flat_map(|&[start, end]| width - end..width - start) {
            data[1 + dot as usize / 7] |= 1 << (dot % 7);
        }
    }
    data.push(NEXT_COLUMN);
    data
}

/// The picture on a label of this length, with its end. No side of the label is beyond [`MOST_NUMBER`].
pub fn encode(Sprite { x, y, bitmap }: &Sprite, label_length: Dots) -> Vec<u8> {
    let mut data = vec![ORIGIN];
    push_number(&mut data, (label_length - y) as usize - bitmap.height());
    push_number(&mut data, *x as usize + bitmap.width() - 1);
    let from_the_foot: Vec<usize> = (0..bitmap.height()).rev().collect();
    for alike in from_the_foot.chunk_by(|a, b| bitmap.row(*a) == bitmap.row(*b)) {
        let column = column(bitmap, alike[0]);
        // The manual does not say whether an empty column can be repeated.
        if column.len() == 1 || alike.len() == 1 {
            data.extend(column.repeat(alike.len()));
        } else {
            data.extend(column);
            data.push(REPEAT);
            push_number(&mut data, alike.len() - 1);
        }
    }
    data.push(END);
    data
}
