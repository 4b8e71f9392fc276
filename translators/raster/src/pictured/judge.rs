//! Asks the decoder rxing what a barcode says.

use std::panic::{UnwindSafe, catch_unwind};

use label::{Bitmap, Dots};
use rxing::common::{BitArray, BitMatrix, GlobalHistogramBinarizer};
use rxing::oned::{MultiFormatOneDReader, OneDReader};
use rxing::{BarcodeFormat, BinaryBitmap, DecodeHints, Luma8LuminanceSource, RXingResult, Reader};

use super::CodeKind;
use crate::runs::{bands, edges_of};

/// The decoder is shown so many rows of a linear code.
const ROWS: usize = 7;
/// The shortest code that it reads has so many edges.
const FEWEST_EDGES: usize = 20;
/// A 2D code is enlarged or reduced to about this many dots along its longer side.
const MATRIX_DOTS: usize = 400;
const STACKED_DOTS: usize = 1600;
const MARGIN: usize = 24;

/// The picture holds one code, which lies along its rows, and needs no quiet zone.
pub fn read(picture: &Bitmap, kind: CodeKind) -> Option<String> {
    guarded(picture, || if kind == CodeKind::Linear { read_linear(picture) } else { read_2d(picture, kind) })
}

/// The same for a 2D code that is drawn so evenly that it need not be enlarged.
pub fn read_as_it_is(picture: &Bitmap, kind: CodeKind) -> Option<String> {
    guarded(picture, || decode_2d(picture, [picture.width(), picture.height()], kind))
}

fn guarded(picture: &Bitmap, read: impl FnOnce() -> Option<String> + UnwindSafe) -> Option<String> {
    if picture.bytes().is_empty() {
        return None;
    }
    // The picture comes from a job, and the decoder does not promise to take any picture.
    catch_unwind(read).ok()?
}

/// The decoder finds short codes in a row of letters now and then, but not in most rows.
fn read_linear(picture: &Bitmap) -> Option<String> {
    let mut rows: Vec<&[u8]> =
        (0..ROWS).map(|row| picture.row((2 * row + 1) * picture.height() / (2 * ROWS))).collect();
    rows.sort_unstable();
    let mut like: Vec<&[&[u8]]> = rows.chunk_by(|one, other| one == other).collect();
    like.sort_by_key(|rows| std::cmp::Reverse(rows.len()));
    let mut readings: Vec<String> = Vec::new();
    like.into_iter().find_map(|rows| {
        let found = read_row(rows[0])?;
        let is_sure = matches!(
            found.getBarcodeFormat(),
            BarcodeFormat::CODE_128 | BarcodeFormat::CODE_93 | BarcodeFormat::CODE_39
        );
        readings.extend(rows.iter().map(|_| found.getText().to_owned()));
        let votes = readings.iter().filter(|text| *text == found.getText()).count();
        (votes > if is_sure { 1 } else { ROWS / 2 }).then(|| found.getText().to_owned())
    })
}

fn read_row(row: &[u8]) -> Option<RXingResult> {
    let edges = Some(edges_of(row)).filter(|edges| edges.len() >= FEWEST_EDGES)?;
    let (first, span) = (edges[0], (edges[edges.len() - 1] - edges[0]) as usize);
    let margin = span / 2;
    let mut bits = BitArray::with_size(2 * (span + margin));
    for &[from, to] in edges.as_chunks().0 {
        (2 * (from - first)..2 * (to - first)).for_each(|at| bits.set(margin + at as usize));
    }
    let hints = DecodeHints::default();
    // A DataBar is believed only once it has been seen before.
    let is_databar = (44..=48).contains(&edges.len());
    let read = |bits: &BitArray| {
        let mut reader = MultiFormatOneDReader::new(&hints);
        (0..if is_databar { 3 } else { 1 }).find_map(|row| reader.decode_row(row, bits, &hints).ok())
    };
    read(&bits).or_else(|| {
        bits.reverse();
        read(&bits)
    })
}

fn read_2d(picture: &Bitmap, kind: CodeKind) -> Option<String> {
    let (width, height) = (picture.width(), picture.height());
    let near = |dots: usize, wanted: usize| if dots < wanted { dots * (wanted / dots).min(4) } else { dots };
    let longer = width.max(height);
    let (across, down) = match kind {
        CodeKind::Stacked => (near(width, STACKED_DOTS), near(height, MATRIX_DOTS)),
        _ => [width, height].map(|side| side * near(longer, MATRIX_DOTS).min(3 * MATRIX_DOTS) / longer).into(),
    };
    decode_2d(picture, [across, down], kind)
}

/// The picture at this size, with a margin.
fn matrix_of(picture: &Bitmap, [across, down]: [usize; 2]) -> Option<BitMatrix> {
    let (width, height) = (picture.width(), picture.height());
    let mut matrix = BitMatrix::new((across + 2 * MARGIN) as u32, (down + 2 * MARGIN) as u32).ok()?;
    // Each dot takes the picture's dot under its centre, so this is the first one that lies beyond an edge.
    let scaled = |edge: Dots, from: usize, to: usize| MARGIN + (2 * edge as usize * to + from - 1) / (2 * from);
    for (row, rows) in bands(picture) {
        let mut bits = BitArray::with_size(across + 2 * MARGIN);
        for &[left, right] in edges_of(row).as_chunks().0 {
            // `setRange` overflows at the last bit of a word.
            (scaled(left, width, across)..scaled(right, width, across)).for_each(|x| bits.set(x));
        }
        (scaled(rows.start, height, down)..scaled(rows.end, height, down)).for_each(|y| matrix.setRow(y as u32, &bits));
    }
    Some(matrix)
}

fn decode_2d(picture: &Bitmap, size: [usize; 2], kind: CodeKind) -> Option<String> {
    // These decoders look only at the matrix. Making that from greys would take longer than reading it.
    let mut image = BinaryBitmap::new(GlobalHistogramBinarizer::new(Luma8LuminanceSource::new(vec![255], 1, 1).ok()?));
    *image.get_black_matrix_mut() = matrix_of(picture, size)?;
    let formats = [BarcodeFormat::QR_CODE, BarcodeFormat::MICRO_QR_CODE];
    let hints = DecodeHints { PossibleFormats: Some(formats.into()), ..DecodeHints::default() };
    let found = match kind {
        CodeKind::Stacked => rxing::pdf417::PDF417Reader::new().decode_with_hints(&mut image, &hints),
        _ => (rxing::qrcode::cpp_port::QrReader.decode_with_hints(&mut image, &hints))
            .or_else(|_| rxing::datamatrix::DataMatrixReader.decode_with_hints(&mut image, &hints))
            .or_else(|_| rxing::aztec::AztecReader.decode_with_hints(&mut image, &hints)),
    };
    found.ok().map(|found| found.getText().to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_dot_of_a_matrix_is_the_one_under_its_centre() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [width, height, across, down] = std::array::from_fn(|_| random.usize(1..70));
            let picture = Bitmap::from_fn(width, height, |_, _| random.bool());
            let matrix = matrix_of(&picture, [across, down]).unwrap();
            let under = |x, y| picture.get((2 * x + 1) * width / (2 * across), (2 * y + 1) * height / (2 * down));
            let shown = |x, y| matrix.get((MARGIN + x) as u32, (MARGIN + y) as u32);
            assert_eq!(Bitmap::from_fn(across, down, shown), Bitmap::from_fn(across, down, under));
        }
    }
}
