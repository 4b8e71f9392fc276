//! Cuts a label's picture into pieces that leave out its white, since these languages cannot compress one.

use std::ops::Range;

use label::{Bitmap, Dots};
use raster::{Area, Sprite};

use super::MOST_PICTURE_BYTES;
use super::rectangles::{cover, erase};

/// About what one more command costs on the wire.
const COMMAND_BYTES: usize = 22;
/// The dots from which a rectangle may be worth a command of its own. Each is tried.
const LARGE_BARS: [i64; 2] = [1200, 300];
/// These bound the work, and the number of commands that a printer gets.
const DEEPEST_CUT: u8 = 8;
pub const MOST_BARCODES: usize = 16;
const MOST_BARS: usize = 1000;
const LONGEST_SLICE: usize = 256;
const SMALLEST_FRAME_BYTES: usize = 1000;
const MOST_BARS_OF_BARCODES: usize = 6000;

/// What a language lets a tile be.
#[derive(Clone, Copy)]
pub struct Spelling {
    /// The height of a picture is a multiple of this, which is a power of two.
    pub multiple: usize,
    pub has_lines: bool,
}

pub enum Tile {
    Picture(Sprite),
    Bar(Area),
}

/// A part of the picture, in whole bytes across.
#[derive(Clone)]
struct Block {
    columns: Range<usize>,
    rows: Range<usize>,
}

impl Block {
    fn whole(picture: &Bitmap) -> Block {
        Block { columns: 0..picture.stride(), rows: 0..picture.height() }
    }

    fn around(area: Area) -> Block {
        let dots = |dots: Dots| dots.max(0) as usize;
        Block { columns: dots(area.left) / 8..dots(area.right).div_ceil(8), rows: dots(area.top)..dots(area.bottom) }
    }

    fn row<'a>(&self, picture: &'a Bitmap, y: usize) -> &'a [u8] {
        &picture.row(y)[self.columns.clone()]
    }

    /// Its parts with ink, one below the other. White rows part them where that saves bytes.
    fn cut_across(&self, picture: &Bitmap) -> Vec<Block> {
        let inked = self.rows.clone().filter(|&y| self.row(picture, y).iter().any(|&byte| byte != 0));
        stretches(inked, self.columns.len()).into_iter().map(|rows| Block { rows, ..self.clone() }).collect()
    }

    /// The same, side by side.
    fn cut_down(&self, picture: &Bitmap) -> Vec<Block> {
        let mut ink = vec![0; self.columns.len()];
        for y in self.rows.clone() {
            ink.iter_mut().zip(self.row(picture, y)).for_each(|(ink, byte)| *ink |= byte);
        }
        let inked = self.columns.clone().zip(ink).filter(|(_, ink)| *ink != 0).map(|(column, _)| column);
        stretches(inked, self.rows.len()).into_iter().map(|columns| Block { columns, ..self.clone() }).collect()
    }

    /// Its halves on either side of an edge of `other` that runs through it.
    fn cut_at(&self, other: &Block) -> Option<[Block; 2]> {
        let overlap = |ours: &Range<usize>, theirs: &Range<usize>| ours.start < theirs.end && theirs.start < ours.end;
        if !overlap(&self.rows, &other.rows) || !overlap(&self.columns, &other.columns) {
            return None;
        }
        let halves = |ours: &Range<usize>, theirs: &Range<usize>| {
            let edge = [theirs.start, theirs.end].into_iter().find(|&edge| ours.start < edge && edge < ours.end)?;
            Some([ours.start..edge, edge..ours.end])
        };
        let above_and_below =
            halves(&self.rows, &other.rows).map(|both| both.map(|rows| Block { rows, ..self.clone() }));
        above_and_below
            .or_else(|| Some(halves(&self.columns, &other.columns)?.map(|columns| Block { columns, ..self.clone() })))
    }

    fn bytes(&self, multiple: usize) -> usize {
        debug_assert!(multiple.is_power_of_two());
        COMMAND_BYTES + self.columns.len() * ((self.rows.len() + multiple - 1) & !(multiple - 1))
    }

    /// Its rows and its columns that have ink.
    fn lines(&self, picture: &Bitmap) -> (Vec<Lines>, Vec<Lines>) {
        let mut rows = Vec::new();
        let (mut tops, mut bottoms) = (vec![u32::MAX; self.columns.len()], vec![0; self.columns.len()]);
        for y in self.rows.clone() {
            let row = self.row(picture, y);
            let Some(first) = row.iter().position(|&byte| byte != 0) else { continue };
            let end = row.iter().rposition(|&byte| byte != 0).unwrap_or(first) + 1;
            Lines::add(&mut rows, y, self.columns.start + first..self.columns.start + end);
            for ((&byte, top), bottom) in row.iter().zip(&mut tops).zip(&mut bottoms) {
                *top = if byte == 0 { *top } else { (y as u32).min(*top) };
                *bottom = if byte == 0 { *bottom } else { y as u32 + 1 };
            }
        }
        let mut columns = Vec::new();
        for ((x, top), bottom) in self.columns.clone().zip(tops).zip(bottoms).filter(|(_, bottom)| *bottom > 0) {
            Lines::add(&mut columns, x, top as usize..bottom as usize);
        }
        (rows, columns)
    }

    /// Its ink in the slices that cost least, cut in the better direction. Each is then cut again.
    fn sliced(&self, picture: &Bitmap, multiple: usize, depth: u8) -> Vec<Block> {
        let (rows, columns) = self.lines(picture);
        let across = cheapest(&rows, multiple, |rows, columns| Block { columns, rows });
        let down = cheapest(&columns, multiple, |columns, rows| Block { columns, rows });
        let slices = std::cmp::min_by_key(across, down, |slices| total_bytes(slices, multiple));
        let again = |parts: &[Block]| parts.iter().flat_map(|part| part.sliced(picture, multiple, depth + 1)).collect();
        match &slices[..] {
            _ if depth >= DEEPEST_CUT => slices,
            // No single cut makes a frame smaller, but its sides and its inside can be cut once they are apart.
            [only] if only.bytes(multiple) > SMALLEST_FRAME_BYTES => match &only.apart_from_uprights(picture)[..] {
                [_] => slices,
                parts => std::cmp::min_by_key(slices, again(parts), |slices| total_bytes(slices, multiple)),
            },
            [_] => slices,
            _ => again(&slices),
        }
    }

    /// Side by side: the columns that have ink in nearly all rows, and those between them.
    fn apart_from_uprights(&self, picture: &Bitmap) -> Vec<Block> {
        let inked = |x: usize| self.rows.clone().filter(|&y| picture.row(y)[x] != 0).count();
        let columns: Vec<_> = self.columns.clone().map(|x| (x, 4 * inked(x) > 3 * self.rows.len())).collect();
        let block = |alike: &[(usize, bool)]| Block { columns: alike[0].0..alike[0].0 + alike.len(), ..self.clone() };
        columns.chunk_by(|one, next| one.1 == next.1).map(block).collect()
    }

    /// Its ink in the fewest bytes, with up to `most_bars` rectangles.
    fn tiles(&self, picture: &Bitmap, multiple: usize, most_bars: usize) -> Vec<Tile> {
        let pictures =
            |blocks: &[Block], of| blocks.iter().flat_map(|block| block.pictures(of, multiple)).collect::<Vec<_>>();
        let slices = self.sliced(picture, multiple, 0);
        let mut best = (total_bytes(&slices, multiple), pictures(&slices, picture));
        let Some(bars) = (most_bars > 0).then(|| cover(picture, self.area(), most_bars)).flatten() else {
            return best.1;
        };
        if bars.len() * COMMAND_BYTES <= best.0 {
            best = (bars.len() * COMMAND_BYTES, bars.iter().copied().map(Tile::Bar).collect());
        }
        let mut tried = 0;
        for least in LARGE_BARS {
            let large: Vec<Area> = bars.iter().copied().filter(|bar| bar.dots() >= least).collect();
            if std::mem::replace(&mut tried, large.len()) == large.len() {
                continue;
            }
            // The pictures may still show that ink, so it does not matter whether their white erases.
            let Sprite { x: left, y: top, bitmap: mut rest } = Sprite::cut_from(picture, self.area());
            large.iter().for_each(|bar| erase(&mut rest, bar.moved(-left, -top)));
            let shifted = |range: Range<usize>, by: usize| range.start + by..range.end + by;
            let in_place = |Block { columns, rows }| Block {
                columns: shifted(columns, self.columns.start),
                rows: shifted(rows, self.rows.start),
            };
            let slices: Vec<Block> = Block::whole(&rest).sliced(&rest, multiple, 0).into_iter().map(in_place).collect();
            let is_needed = |bar: &Area| !slices.iter().any(|slice| slice.area().contains(*bar));
            let needed: Vec<Tile> = large.into_iter().filter(is_needed).map(Tile::Bar).collect();
            let bytes = total_bytes(&slices, multiple) + needed.len() * COMMAND_BYTES;
            if bytes < best.0 {
                best = (bytes, pictures(&slices, picture).into_iter().chain(needed).collect());
            }
        }
        best.1
    }

    /// Rows that fill up the height show what the picture has there, so it does not matter whether their white erases.
    fn pictures(&self, picture: &Bitmap, multiple: usize) -> impl Iterator<Item = Tile> {
        let widest = MOST_PICTURE_BYTES / multiple;
        let strips = self.columns.clone().step_by(widest).map(move |left| left..self.columns.end.min(left + widest));
        strips.flat_map(move |columns| {
            let most_rows = (widest / columns.len()) * multiple;
            self.rows.clone().step_by(most_rows).map(move |top| {
                let height = most_rows.min(self.rows.end - top).next_multiple_of(multiple);
                let top = top.min(picture.height().saturating_sub(height));
                let piece = Block { columns: columns.clone(), rows: top..top + height };
                Tile::Picture(Sprite::cut_from(picture, piece.area()))
            })
        })
    }

    fn area(&self) -> Area {
        let edges = [self.columns.start * 8, self.rows.start, self.columns.end * 8, self.rows.end];
        let [left, top, right, bottom] = edges.map(|dots| dots as Dots);
        Area { left, top, right, bottom }
    }
}

fn total_bytes(blocks: &[Block], multiple: usize) -> usize {
    blocks.iter().map(|block| block.bytes(multiple)).sum()
}

/// Rows or columns next to each other, whose ink begins and ends at the same places. No cut between them pays.
struct Lines {
    places: Range<usize>,
    ink: Range<usize>,
}

impl Lines {
    fn add(all: &mut Vec<Lines>, place: usize, ink: Range<usize>) {
        match all.last_mut().filter(|last| last.places.end == place && last.ink == ink) {
            Some(last) => last.places.end += 1,
            None => all.push(Lines { places: place..place + 1, ink }),
        }
    }
}

/// Groups lines into the blocks that cost least. `block` is given the places of the lines and the ends of their ink.
fn cheapest(lines: &[Lines], multiple: usize, block: impl Fn(Range<usize>, Range<usize>) -> Block) -> Vec<Block> {
    // For each number of lines: their bytes, and their last block with its first line.
    let mut best: Vec<(usize, usize, Block)> = Vec::with_capacity(lines.len() + 1);
    best.push((0, 0, block(0..0, 0..0)));
    for (last, Lines { places, ink }) in lines.iter().enumerate() {
        let (mut ink, mut way) = (ink.clone(), (usize::MAX, 0, block(0..0, 0..0)));
        for (first, own) in lines.iter().enumerate().take(last + 1).rev().take(LONGEST_SLICE) {
            ink = ink.start.min(own.ink.start)..ink.end.max(own.ink.end);
            let block = block(own.places.start..places.end, ink.clone());
            let (bytes, least) = (best[first].0 + block.bytes(multiple), best[first].0 + block.bytes(1));
            // A block that starts further back saves one command at most.
            if least - COMMAND_BYTES >= way.0 {
                break;
            } else if bytes < way.0 {
                way = (bytes, first, block);
            }
        }
        best.push(way);
    }
    let ways = std::iter::successors(best.last(), |way| Some(&best[way.1]));
    let mut blocks: Vec<Block> = ways.take_while(|way| way.0 > 0).map(|way| way.2.clone()).collect();
    blocks.reverse();
    blocks
}

/// Takes the ink of the barcodes in these areas out of the picture, as rectangles.
pub fn take_bars(picture: &mut Bitmap, barcodes: &[Area]) -> Vec<Area> {
    let mut taken: Vec<Area> = Vec::new();
    for barcode in barcodes {
        let bars = cover(picture, *barcode, MOST_BARS_OF_BARCODES - taken.len()).unwrap_or_default();
        bars.iter().for_each(|bar| erase(picture, *bar));
        taken.extend(bars);
    }
    taken
}

/// Joins rising places into stretches. A gap is bridged if its places, at `bytes_each`, cost less than a cut.
fn stretches(places: impl Iterator<Item = usize>, bytes_each: usize) -> Vec<Range<usize>> {
    let mut stretches: Vec<Range<usize>> = Vec::new();
    for place in places {
        match stretches.last_mut().filter(|last| (place - last.end).saturating_mul(bytes_each) <= 2 * COMMAND_BYTES) {
            Some(last) => last.end = place + 1,
            None => stretches.push(place..place + 1),
        }
    }
    stretches
}

/// The picture as bands of one width.
pub fn bands(picture: &Bitmap, multiple: usize) -> Vec<Tile> {
    let whole = Block::whole(picture);
    let inked = whole.cut_down(picture);
    let (Some(first), Some(last)) = (inked.first(), inked.last()) else { return Vec::new() };
    let trimmed = Block { columns: first.columns.start..last.columns.end, ..whole };
    trimmed.cut_across(picture).iter().flat_map(|band| band.pictures(picture, multiple)).collect()
}

/// The picture in few bytes, as pieces that do not overlap and that reach over none of the `barcodes` needlessly.
pub fn smallest(picture: &Bitmap, barcodes: &[Area], spelling: Spelling) -> Vec<Tile> {
    let barcodes: Vec<Block> = barcodes.iter().take(MOST_BARCODES).copied().map(Block::around).collect();
    let mut tiles = Vec::new();
    let mut bars_left = if spelling.has_lines { MOST_BARS } else { 0 };
    let mut waiting = vec![(Block::whole(picture), 0)];
    while let Some((block, depth)) = waiting.pop() {
        let parts: Vec<Block> = block.cut_across(picture).iter().flat_map(|band| band.cut_down(picture)).collect();
        if parts.len() > 1 && depth < DEEPEST_CUT {
            waiting.extend(parts.into_iter().rev().map(|part| (part, depth + 1)));
            continue;
        }
        for part in parts {
            if let Some(halves) = barcodes.iter().find_map(|barcode| part.cut_at(barcode)) {
                waiting.extend(halves.into_iter().rev().map(|half| (half, depth)));
                continue;
            }
            let own = part.tiles(picture, spelling.multiple, bars_left);
            bars_left -= own.iter().filter(|tile| matches!(tile, Tile::Bar(_))).count();
            tiles.extend(own);
        }
    }
    tiles
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(tile: &Tile) -> Area {
        match tile {
            Tile::Bar(area) => *area,
            Tile::Picture(sprite) => sprite.area(),
        }
    }

    #[test]
    fn a_frame_does_not_make_its_white_inside_go_as_dots() {
        let is_frame = |x: usize, y: usize| x.min(799 - x).min(y).min(599 - y) < 3;
        let is_text =
            |x: usize, y: usize| (400..480).contains(&x) && (300..320).contains(&y) && (x + y).is_multiple_of(3);
        let picture = Bitmap::from_fn(800, 600, |x, y| is_frame(x, y) || is_text(x, y));
        for (has_lines, most) in [(true, 200), (false, 2100)] {
            let tiles = smallest(&picture, &[], Spelling { multiple: 1, has_lines });
            let bytes = |tile: &Tile| if let Tile::Picture(sprite) = tile { sprite.bitmap.bytes().len() } else { 0 };
            assert!((200..=most).contains(&tiles.iter().map(bytes).sum::<usize>()) && tiles.len() < 16);
        }
    }

    #[test]
    fn tiles_give_the_picture_even_if_their_white_erases_and_spare_a_barcode() {
        let barcode = Area { left: 100, top: 200, right: 300, bottom: 260 };
        let is_ring =
            |x: usize, y: usize| (170 * 170..190 * 190).contains(&(x.abs_diff(200).pow(2) + y.abs_diff(230).pow(2)));
        let picture =
            Bitmap::from_fn(803, 900, |x, y| is_ring(x, y) || (y > 500 && (x * y) % 7 < 3) || (x > 700 && y < 90));
        let small = smallest(&picture, &[barcode], Spelling { multiple: 1, has_lines: true });
        assert!(small.iter().all(|tile| !area(tile).overlaps(barcode)));
        assert!(small.iter().any(|tile| matches!(tile, Tile::Bar(_))));
        for tiles in [small, bands(&picture, 1), smallest(&picture, &[], Spelling { multiple: 8, has_lines: false })] {
            let mut printed = Bitmap::new(803, 900);
            for tile in &tiles {
                let Area { left, top, right, bottom } = area(tile);
                for (x, y) in (top..bottom).flat_map(|y| (left..right).map(move |x| (x, y))) {
                    let Tile::Picture(sprite) = tile else {
                        printed.set(x as usize, y as usize, true);
                        continue;
                    };
                    assert!(sprite.bitmap.bytes().len() <= MOST_PICTURE_BYTES);
                    printed.set(x as usize, y as usize, sprite.bitmap.get((x - left) as usize, (y - top) as usize));
                }
            }
            assert_eq!(printed, picture);
        }
    }
}
