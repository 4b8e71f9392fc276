//! A PNG file's scanlines as a zlib stream (RFC 1950 and 1951).
//!
//! Nearly all of a label repeats the row above. Looking for nothing else, and touching only the bytes that differ, is
//! several times quicker than a general compressor, which took longer than drawing the label.

use label::Bitmap;

const SHORTEST_COPY: usize = 3;
const LONGEST_COPY: usize = 258;
const FARTHEST_COPY: usize = 32_768;
const END_OF_BLOCK: usize = 256;
const ADLER_MODULUS: u64 = 65_521;

/// Bits as they are written, the first one lowest, and their number.
type Code = (u32, u32);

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

/// Each row as a zero for "no filter" and its bytes, in which white is 1.
pub(super) fn compress(bitmap: &Bitmap) -> Vec<u8> {
    let (stride, white) = (bitmap.stride(), vec![0; bitmap.stride()]);
    let (mut block, mut checksum, mut above) = (Block::new(stride + 1), Adler::new(stride), &white[..]);
    for row in bitmap.rows() {
        block.repeat(&[0xff]);
        let mut done = 0;
        for_each_difference(row, above, |at| {
            block.repeat(&row[done..at]);
            block.byte(row[at]);
            checksum.change(at, above[at], row[at]);
            done = at + 1;
        });
        block.repeat(&row[done..]);
        checksum.end_row();
        (above, block.may_copy) = (row, stride < FARTHEST_COPY);
    }
    let mut stream = block.finish();
    stream.extend(checksum.value().to_be_bytes());
    stream
}

fn for_each_difference(row: &[u8], above: &[u8], mut each: impl FnMut(usize)) {
    if row == above {
        return;
    }
    let (words, tail) = row.as_chunks::<8>();
    for (index, (word, other)) in words.iter().zip(above.as_chunks::<8>().0).enumerate() {
        let mut differing = u64::from_le_bytes(*word) ^ u64::from_le_bytes(*other);
        while differing != 0 {
            let byte = differing.trailing_zeros() as usize / 8;
            differing &= !(0xff << (8 * byte));
            each(8 * index + byte);
        }
    }
    (row.len() - tail.len()..row.len()).filter(|&at| row[at] != above[at]).for_each(each);
}

/// The stream's header and its one block. It takes bytes in which black is 1.
struct Block {
    out: Vec<u8>,
    waiting: u64,
    waiting_bits: u32,
    /// The distance to the row above.
    distance: Code,
    may_copy: bool,
    /// Bytes that repeat the row above and are not written yet: none, or enough for a copy.
    run: usize,
}

impl Block {
    fn new(distance: usize) -> Block {
        let beyond = distance.min(FARTHEST_COPY) as u32 - 1;
        let extra = beyond.max(2).ilog2() - 1;
        let symbol = 2 * extra + (beyond >> extra);
        let distance = (symbol.reverse_bits() >> 27 | (beyond & ((1 << extra) - 1)) << 5, 5 + extra);
        let mut out = Vec::with_capacity(16 << 10);
        out.extend([0x78, 0x01]);
        // The three bits say that this is the last block, and that it has the fixed codes.
        Block { out, waiting: 0b011, waiting_bits: 3, distance, may_copy: false, run: 0 }
    }

    #[inline(always)]
    fn put(&mut self, (bits, count): Code) {
        self.waiting |= u64::from(bits) << self.waiting_bits;
        self.waiting_bits += count;
        if self.waiting_bits >= 32 {
            self.out.extend_from_slice(&(self.waiting as u32).to_le_bytes());
            (self.waiting, self.waiting_bits) = (self.waiting >> 32, self.waiting_bits - 32);
        }
    }

    #[inline(always)]
    fn byte(&mut self, byte: u8) {
        if self.run > 0 {
            self.copy();
        }
        self.put(fixed(usize::from(!byte)));
    }

    /// Bytes that are the same in the row above.
    #[inline(always)]
    fn repeat(&mut self, bytes: &[u8]) {
        if self.run + bytes.len() >= SHORTEST_COPY && self.may_copy {
            self.run += bytes.len();
        } else {
            bytes.iter().for_each(|&byte| self.put(fixed(usize::from(!byte))));
        }
    }

    fn copy(&mut self) {
        while self.run > 0 {
            let length = if self.run > LONGEST_COPY { LONGEST_COPY.min(self.run - SHORTEST_COPY) } else { self.run };
            let (bits, count) = length_code(length);
            self.put((bits | self.distance.0 << count, count + self.distance.1));
            self.run -= length;
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.copy();
        self.put(fixed(END_OF_BLOCK));
        self.out.extend_from_slice(&self.waiting.to_le_bytes()[..self.waiting_bits.div_ceil(8) as usize]);
        self.out
    }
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
    let (bits, count) = fixed(257 + (4 * extra + (beyond >> extra)) as usize);
    (bits | (beyond & ((1 << extra) - 1)) << count, count + extra)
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
