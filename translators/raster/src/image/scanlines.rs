//! A PNG file's scanlines as a zlib stream (RFC 1950 and 1951).
//!
//! Nearly all of a label repeats the row above. Looking for nothing else, and touching only the bytes that differ, is
//! several times quicker than a general compressor, which took longer than drawing the label.

use std::hint::select_unpredictable;

use label::Bitmap;

const SHORTEST_COPY: usize = 3;
const LONGEST_COPY: usize = 258;
const FARTHEST_COPY: usize = 32_768;
const END_OF_BLOCK: usize = 256;
const ADLER_MODULUS: u64 = 65_521;

/// Bits as they are written, the first one lowest, and their number.
type Code = (u64, u32);

/// Deflate's fixed Huffman codes for bytes, the end of the block, and lengths.
static FIXED_CODES: [(u16, u8); 288] = {
    let (mut codes, mut symbol) = ([(0, 0); 288], 0u16);
    while symbol < 288 {
        let (code, length) = match symbol {
            0..144 => (symbol + 0x30, 8),
            144..256 => (symbol - 144 + 0x190, 9),
            256..280 => (symbol - 256, 7),
            _ => (symbol - 280 + 0xc0, 8),
        };
        codes[symbol as usize] = (code.reverse_bits() >> (16 - length), length);
        symbol += 1;
    }
    codes
};

/// The filter byte, which says "none", as it would stand in a row of the bitmap.
const FILTER: u8 = 0xff;

/// Each row as a zero for "no filter" and its bytes, in which white is 1.
pub(super) fn compress(bitmap: &Bitmap) -> Vec<u8> {
    let stride = bitmap.stride();
    let (mut block, mut checksum) = (Block::new(stride + 1), Adler::new(stride));
    // A row, behind the two bytes that come before it, and filled up to whole words.
    let mut line = vec![0; 2 + stride.next_multiple_of(8)];
    let (mut above, mut written) = (line.clone(), 0);
    for (index, row) in bitmap.rows().enumerate() {
        let (start, may_copy) = (index * (stride + 1) + 1, index > 0 && stride < FARTHEST_COPY && stride > 1);
        if may_copy && *row == above[2..][..stride] {
            checksum.end_row();
            continue;
        }
        line[..2].copy_from_slice(&[above[stride + 1], FILTER]);
        line[2..][..stride].copy_from_slice(row);
        block.make_room(start + stride - written, stride);
        if may_copy {
            for_each_difference(&line[2..], &above[2..], |at| {
                let bytes = *line[at..].first_chunk().unwrap_or(&[0; 3]);
                block.put_after_gap(start + at - written, bytes);
                checksum.change(at, above[2 + at], bytes[2]);
                written = start + at + 1;
            });
        } else {
            line[1..stride + 2].iter().for_each(|&byte| block.put(literal(byte)));
            row.iter().enumerate().for_each(|(at, &byte)| checksum.change(at, above[2 + at], byte));
            written = start + stride;
        }
        checksum.end_row();
        std::mem::swap(&mut line, &mut above);
    }
    let mut stream = block.finish(bitmap.rows().len() * (stride + 1) - written, &above[..stride + 2]);
    stream.extend(checksum.value().to_be_bytes());
    stream
}

/// The places are gathered 64 at a time, since a loop for each word would end where the processor cannot foresee it.
fn for_each_difference(row: &[u8], above: &[u8], mut each: impl FnMut(usize)) {
    const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
    /// Moves the highest bit of each byte into the highest byte.
    const GATHER: u64 = 0x0002_0408_1020_4081;
    let groups = row.as_chunks::<8>().0.chunks(8).zip(above.as_chunks::<8>().0.chunks(8));
    for (index, (words, others)) in groups.enumerate() {
        let mut places = words.iter().zip(others).rfold(0, |places, (word, other)| {
            let changed = u64::from_le_bytes(*word) ^ u64::from_le_bytes(*other);
            places << 8 | ((((changed & LOW_BITS) + LOW_BITS) | changed) & !LOW_BITS).wrapping_mul(GATHER) >> 56
        });
        while places != 0 {
            each(64 * index + places.trailing_zeros() as usize);
            places &= places - 1;
        }
    }
}

/// The stream's header and its one block. It takes bytes in which black is 1.
struct Block {
    out: Vec<u8>,
    /// The whole bytes in `out`; the rest is room.
    length: usize,
    waiting: Code,
    /// By its length, the copy from the row above. Those that are too short have no bits.
    copies: [Code; LONGEST_COPY + 1],
}

impl Block {
    fn new(distance: usize) -> Block {
        let beyond = distance.min(FARTHEST_COPY) as u32 - 1;
        let extra = beyond.max(2).ilog2() - 1;
        let symbol = 2 * extra + (beyond >> extra);
        let distance = (u64::from(symbol.reverse_bits() >> 27 | (beyond & ((1 << extra) - 1)) << 5), 5 + extra);
        let copy = |length| if length < SHORTEST_COPY { (0, 0) } else { joined(length_code(length), distance) };
        // The three bits say that this is the last block, and that it has the fixed codes.
        Block { out: vec![0x78, 0x01], length: 2, waiting: (0b011, 3), copies: std::array::from_fn(copy) }
    }

    /// For so many bytes of scanlines, of which no more than a row's are anything but long copies.
    fn make_room(&mut self, bytes: usize, stride: usize) {
        let needed = self.length + bytes / 32 + 2 * stride + 32;
        if self.out.len() < needed {
            self.out.resize(needed + 4096, 0);
        }
    }

    /// Takes up to 56 bits.
    #[inline(always)]
    fn put(&mut self, code: Code) {
        let (bits, count) = joined(self.waiting, code);
        self.out[self.length..][..8].copy_from_slice(&bits.to_le_bytes());
        self.length += count as usize / 8;
        self.waiting = (bits >> (count & !7), count % 8);
    }

    /// The last of three bytes, after `gap` bytes that repeat the row above. A gap that is too short for a copy is
    /// spelt out from the other two. All forms are worked out and one is picked, which is quicker than a branch.
    #[inline(always)]
    fn put_after_gap(&mut self, gap: usize, bytes: [u8; 3]) {
        let (gap, [first, second, third]) = (self.shorten(gap), bytes.map(literal));
        let lead = select_unpredictable(gap == 1, second, self.copies[gap]);
        self.put(joined(select_unpredictable(gap == 2, joined(first, second), lead), third));
    }

    /// Copies so much of a gap that one more copy takes the rest, and gives that.
    #[inline(always)]
    fn shorten(&mut self, mut gap: usize) -> usize {
        while gap > LONGEST_COPY {
            let length = LONGEST_COPY.min(gap - SHORTEST_COPY);
            self.put(self.copies[length]);
            gap -= length;
        }
        gap
    }

    /// `gap` bytes are left, and the scanlines end as `last` does.
    fn finish(mut self, gap: usize, last: &[u8]) -> Vec<u8> {
        self.make_room(gap, 0);
        match self.shorten(gap) {
            short @ ..SHORTEST_COPY => last[last.len() - short..].iter().for_each(|&byte| self.put(literal(byte))),
            gap => self.put(self.copies[gap]),
        }
        self.put(fixed(END_OF_BLOCK));
        self.out.truncate(self.length + usize::from(self.waiting.1 > 0));
        self.out
    }
}

fn joined(first: Code, second: Code) -> Code {
    (first.0 | second.0 << first.1, first.1 + second.1)
}

fn literal(byte: u8) -> Code {
    fixed(usize::from(!byte))
}

fn fixed(symbol: usize) -> Code {
    (FIXED_CODES[symbol].0.into(), FIXED_CODES[symbol].1.into())
}

fn length_code(length: usize) -> Code {
    if length == LONGEST_COPY {
        return fixed(285);
    }
    let beyond = (length - SHORTEST_COPY) as u32;
    let extra = beyond.max(4).ilog2() - 2;
    joined(fixed(257 + (4 * extra + (beyond >> extra)) as usize), ((beyond & ((1 << extra) - 1)).into(), extra))
}

/// Adler-32, with a row's two sums worked out from those of the row above.
struct Adler {
    stride: u64,
    row: (u64, u64),
    total: (u64, u64),
}

impl Adler {
    /// Starts from a white row.
    fn new(stride: usize) -> Adler {
        let stride = stride as u64;
        Adler { stride, row: (255 * stride, 255 * (stride * (stride + 1) / 2)), total: (1, 0) }
    }

    /// In `old` and `new` black is 1.
    fn change(&mut self, at: usize, old: u8, new: u8) {
        let (old, new, weight) = (u64::from(!old), u64::from(!new), self.stride - at as u64);
        self.row = (self.row.0 - old + new, self.row.1 - old * weight + new * weight);
    }

    fn end_row(&mut self) {
        let (low, high) = self.total;
        self.total =
            ((low + self.row.0) % ADLER_MODULUS, (high + low * (self.stride + 1) + self.row.1) % ADLER_MODULUS);
    }

    fn value(&self) -> u32 {
        (self.total.1 << 16 | self.total.0) as u32
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn zlib_reads_back_rows_of_every_length_and_likeness() {
        let mut random = fastrand::Rng::with_seed(3);
        for stride in (1..530).chain([4096, 32_767, 32_768, 40_000]) {
            let (mut row, mut bits) = (vec![0; stride], Vec::new());
            for _ in 0..9 {
                let changes = [0, 0, 1, 3, stride][random.usize(..5)];
                (0..changes).for_each(|_| row[random.usize(..stride)] = random.u8(..));
                bits.extend_from_slice(&row);
            }
            let (bitmap, mut inflated) = (Bitmap::from_rows(8 * stride, 9, bits), Vec::new());
            flate2::read::ZlibDecoder::new(&compress(&bitmap)[..]).read_to_end(&mut inflated).unwrap();
            let expected = bitmap.rows().flat_map(|row| [0].into_iter().chain(row.iter().map(|byte| !byte)));
            assert!(inflated.into_iter().eq(expected), "rows of {stride} bytes");
        }
    }
}
