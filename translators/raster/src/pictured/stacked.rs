//! Finds PDF417 and MicroPDF417 codes that lie along the rows of a picture, either way up.

use label::{Bitmap, Dots};

use super::bars::STEP_MM;
use super::pattern::{Pattern, Widths};
use super::widths::CLEAR_STRAY;
use super::{CodeKind, MOST_CODES, PicturedCode, Trust, is_taken};
use crate::canvas::Area;
use crate::runs::{bands, count_passing, edges_of, is_black};

/// The bars and spaces that each row begins with, in modules.
const START: [f64; 8] = [8.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 3.0];
const STOP: [f64; 8] = [7.0, 1.0, 1.0, 3.0, 1.0, 1.0, 1.0, 2.0];
/// Each word has so many modules, in four bars and four spaces. One more bar closes the row.
const WORD: f64 = 17.0;
const FEWEST_WORDS: usize = 3;
/// The modules of each word in a row of MicroPDF417, for one to four columns. Those of 10 number the rows, and have
/// three bars.
const MICRO_ROWS: [&[usize]; 4] =
    [&[10, 17, 10], &[10, 17, 17, 10], &[10, 17, 10, 17, 17, 10], &[10, 17, 17, 10, 17, 17, 10]];
const MOST_MICRO_WORDS: usize = MICRO_ROWS[3].len();

/// Adds to `codes` those that they lack. `dots_per_mm` is along the rows and down.
pub fn find(picture: &Bitmap, dots_per_mm: [f64; 2], codes: &mut Vec<PicturedCode>) {
    for y in (0..picture.height()).step_by((2.0 * STEP_MM * dots_per_mm[1]).max(1.0) as usize) {
        let mut edges = edges_of(picture.row(y));
        for _ in ["forwards", "backwards"] {
            for first in (0..edges.len().saturating_sub(8 * FEWEST_WORDS)).step_by(2) {
                let is_new = || codes.len() < MOST_CODES && !is_taken(codes, edges[first + 4], y as Dots);
                if is_word(&edges[first..], START) && is_new() {
                    codes.extend(row(&edges[first..]).and_then(|row| code(picture, row, y as Dots, dots_per_mm)));
                }
            }
            for first in (0..edges.len()).step_by(2) {
                let new = micro(picture, &edges[first..], y as Dots, dots_per_mm);
                codes.extend(
                    new.filter(|new| {
                        codes.len() < MOST_CODES && !codes.iter().any(|code| code.area.overlaps(new.area))
                    }),
                );
            }
            edges.reverse();
        }
    }
}

fn span(edges: &[Dots], from: usize, to: usize) -> f64 {
    edges[from].abs_diff(edges[to]).into()
}

fn is_word(edges: &[Dots], widths: [f64; 8]) -> bool {
    let module = span(edges, 0, 8) / WORD;
    (0..8).all(|element| (span(edges, element, element + 1) - widths[element] * module).abs() <= 0.45 * module + 0.5)
}

/// The edges of the row that begins here, if it is whole.
fn row(edges: &[Dots]) -> Option<&[Dots]> {
    let word = span(edges, 0, 8);
    let mut end = 8;
    while end + 9 < edges.len() && (span(edges, end, end + 8) / word - 1.0).abs() < 0.11 {
        end += 8;
        if is_word(&edges[end - 8..], STOP) {
            return Some(&edges[..end + 2]);
        }
    }
    // The compact form has no stop word.
    let is_last = span(edges, end, end + 1) < 2.0 * word / WORD
        && (end + 2 == edges.len() || span(edges, end + 1, end + 2) > 7.0 * word / WORD);
    (is_last && end >= 8 * FEWEST_WORDS).then(|| &edges[..end + 2])
}

fn code(picture: &Bitmap, row: &[Dots], y: Dots, dots_per_mm: [f64; 2]) -> Option<PicturedCode> {
    let has_start = |y: Dots| (0..7).all(|at| is_black(picture, (row[at] + row[at + 1] - 1) / 2, y) == (at % 2 == 0));
    with_rows(picture, row, row.len() / 8 * WORD as usize + 1, y, dots_per_mm, has_start)
}

/// MicroPDF417 has no start pattern. It is known by its words, each of which starts at the same place in every row.
fn micro(picture: &Bitmap, edges: &[Dots], y: Dots, dots_per_mm: [f64; 2]) -> Option<PicturedCode> {
    let module = span(edges.get(..15)?, 0, 14) / 27.0;
    if (span(edges, 0, 6) - 10.0 * module).abs() > 0.3 * module + 1.0 {
        return None;
    }
    MICRO_ROWS.into_iter().rev().find_map(|words| {
        let mut starts = [0; MOST_MICRO_WORDS + 1];
        for (number, word) in words.iter().enumerate() {
            let (start, end) = (starts[number], starts[number] + if *word == 10 { 6 } else { 8 });
            let is_right =
                end + 1 < edges.len() && (span(edges, start, end) - *word as f64 * module).abs() <= 0.3 * module + 1.0;
            starts[number + 1] = Some(end).filter(|_| is_right)?;
        }
        let (starts, last) = (&starts[..=words.len()], starts[words.len()]);
        if span(edges, last, last + 1) > 1.5 * module + 0.5 {
            return None;
        }
        let inward = (module / 2.0).copysign(f64::from(edges[1] - edges[0]));
        let [inside, outside] = [inward, -inward].map(|offset| offset.floor() as Dots);
        let is_start = |edge: &usize, y: Dots| {
            is_black(picture, edges[*edge] + inside, y) && !is_black(picture, edges[*edge] + outside, y)
        };
        let has_words = |y: Dots| starts.iter().all(|edge| is_start(edge, y));
        let code = with_rows(picture, &edges[..last + 2], words.iter().sum::<usize>() + 1, y, dots_per_mm, has_words)?;
        // Each of its rows has all its bars, and another number at both ends. Those of letters do not.
        let cells = &code.pattern.as_ref()?.cells;
        let rows = bands(cells).map(|(row, rows)| (edges_of(row), rows.len()));
        let (mut whole, heights): (Vec<Vec<Dots>>, Vec<usize>) = rows.filter(|(row, _)| row.len() == last + 2).unzip();
        let are_whole = 10 * heights.iter().sum::<usize>() >= 8 * cells.height();
        whole.dedup();
        let numbered =
            whole.windows(2).filter(|pair| pair[0][..7] != pair[1][..7] && pair[0][last - 5..] != pair[1][last - 5..]);
        let steps = numbered.count();
        (are_whole && steps >= 3 && 4 * steps >= 3 * (whole.len() - 1)).then_some(code)
    })
}

/// The code that has this row of so many modules, with each row above and below it that `belongs`. That looks no
/// further than a module beyond the row.
fn with_rows(
    picture: &Bitmap,
    row: &[Dots],
    modules: usize,
    y: Dots,
    [along, down]: [f64; 2],
    belongs: impl Fn(Dots) -> bool,
) -> Option<PicturedCode> {
    let (left, right) = (row[0].min(row[row.len() - 1]), row[0].max(row[row.len() - 1]));
    let module = f64::from(right - left) / modules as f64;
    let columns = left - module as Dots - 2..right + module as Dots + 2;
    let top = y - count_passing(picture, (0..y).rev(), columns.clone(), &belongs);
    let bottom = y + count_passing(picture, y.., columns, &belongs);
    if f64::from(bottom - top) / down < 5.0 * module / along {
        return None;
    }
    let stray = |edge: &Dots| {
        let place = f64::from(edge - left) / module;
        (place - place.round()).abs()
    };
    let trust = match row.iter().map(stray).fold(0.0, f64::max) {
        0.0 if module.fract() == 0.0 => Trust::Exact,
        ..=CLEAR_STRAY => Trust::Clear,
        _ => Trust::Blurred,
    };
    let columns: Vec<Dots> = (0..modules).map(|column| left + ((column as f64 + 0.5) * module) as Dots).collect();
    let cells = Pattern::cells_of(picture, &columns, top..bottom);
    let pattern = Pattern::new(cells, Widths::Modules(vec![1.0; modules]), module, 2.0);
    Some(PicturedCode::new(CodeKind::Stacked, Area { left, top, right, bottom }, Some(pattern), trust))
}
