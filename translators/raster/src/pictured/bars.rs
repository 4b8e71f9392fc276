//! Finds linear codes that lie along the rows of a picture.

use std::ops::Range;

use label::{Bitmap, Dots};

use super::pattern::{Guard, Pattern, Widths};
use super::{CodeKind, MOST_CODES, PicturedCode, Trust, is_taken, widths};
use crate::canvas::Area;
use crate::runs::{count_passing, edges_of, is_black};

/// The shortest codes have 13 bars, and some of those may be printed over.
const FEWEST_EDGES: usize = 20;
/// No code has more, so a longer row of bars is a hatching.
const MOST_EDGES: usize = 2000;
/// Rows this far apart are searched. Three in turn cross the shortest bars of a postal code.
pub const STEP_MM: f64 = 0.35;
/// In modules. What is wider is a quiet zone. What is no wider than the second may lie inside any code.
const WIDEST_ELEMENT: f64 = 9.6;
/// Rounded edges make a module seem thinner than it is. This is tried for bars that cannot be read otherwise.
const WIDEST_ROUNDED_ELEMENT: f64 = 14.0;
const USUAL_ELEMENT: f64 = 4.6;
/// In modules. The strokes of letters are shorter than the first, and so are the rows of most stacked codes.
const USUAL_HEIGHT: f64 = 8.0;
const LEAST_HEIGHT: f64 = 4.5;
/// What is lower, in modules or in millimetres, and has bars that bend or follow no rule, is a line of text.
const TEXT_HEIGHT: f64 = 11.0;
const LOWEST_BLURRED_MM: f64 = 4.0;
/// Lower bars count only if they can be read.
const LOWEST_UNREAD_MM: f64 = 2.5;
const LONGEST_GUARD_MM: f64 = 4.5;
const LONGEST_POSTAL_BAR_MM: f64 = 16.0;
const POSTAL_PITCH_MM: Range<f64> = 0.45..2.5;

/// Adds to `codes` those that they lack. `dots_per_mm` is along the rows and down.
pub fn find(picture: &Bitmap, dots_per_mm: [f64; 2], codes: &mut Vec<PicturedCode>) {
    let step = (STEP_MM * dots_per_mm[1]).round().max(1.0) as Dots;
    // Each with its number of edges. The long bars of a postal code are met before all its bars are.
    let mut refused: Vec<(Area, usize)> = Vec::new();
    let mut doubtful = Vec::new();
    for y in (0..picture.height() as Dots).step_by(step as usize) {
        refused.retain(|(area, _)| area.bottom > y);
        let edges = edges_of(picture.row(y as usize));
        let stays = |x: Dots, black: bool| (1..=2).all(|steps| is_black(picture, x, y + steps * step) == black);
        let mut first = 0;
        for bar in (0..edges.len()).step_by(2) {
            let is_steady = stays(middle(&edges, bar), true);
            if is_steady && bar + 2 < edges.len() && stays(middle(&edges, bar + 1), false) {
                continue;
            }
            let stretch = &edges[std::mem::replace(&mut first, bar + 2)..if is_steady { bar + 2 } else { bar }];
            let strict = chains(stretch, WIDEST_ELEMENT);
            for chain in if strict.is_empty() { chains(stretch, WIDEST_ROUNDED_ELEMENT) } else { strict } {
                let x = middle(chain, chain.len() / 2);
                let is_refused = refused
                    .iter()
                    .any(|(area, edges)| area.contains(Area::new(x, y, 1, 1)) && 4 * chain.len() <= 5 * edges);
                if codes.len() >= MOST_CODES || is_refused || is_taken(codes, x, y) {
                    continue;
                }
                let seed = Bars::around(picture, chain.to_vec(), y, dots_per_mm);
                match seed.code() {
                    Some(code) if code.trust == Trust::Doubtful && code.data.is_none() => {
                        refused.push((seed.area().joined(code.area), chain.len()));
                        doubtful.push(code);
                    }
                    Some(code) if is_free(codes, &code) => codes.push(code),
                    _ => refused.push((seed.area(), chain.len())),
                }
            }
        }
    }
    for code in doubtful {
        if codes.len() < MOST_CODES && is_free(codes, &code) {
            codes.push(code);
        }
    }
}

fn is_free(codes: &[PicturedCode], code: &PicturedCode) -> bool {
    !codes.iter().any(|other| other.area.overlaps(code.area))
}

/// Of the element that starts at this edge.
fn middle(edges: &[Dots], element: usize) -> Dots {
    (edges[element] + edges[element + 1] - 1) / 2
}

/// The mean of the thinnest bar and the thinnest space, which is a module however the ink has spread.
fn narrowest(edges: &[Dots]) -> Option<f64> {
    let least = |first| edges.windows(2).skip(first).step_by(2).map(|pair| pair[1] - pair[0]).min();
    Some(f64::from(least(0)? + least(1)?) / 2.0)
}

/// The rows of bars that quiet zones set apart. Each begins and ends with a bar.
fn chains(edges: &[Dots], widest: f64) -> Vec<&[Dots]> {
    if edges.len() < FEWEST_EDGES {
        return Vec::new();
    }
    let (mut waiting, mut chains) = (vec![edges], Vec::new());
    while let Some(edges) = waiting.pop() {
        if !(FEWEST_EDGES..=MOST_EDGES).contains(&edges.len()) {
            continue;
        }
        let width = |element: &usize| edges[element + 1] - edges[*element];
        let is_gap = |element: &usize| {
            let sides =
                [&edges[element.saturating_sub(12)..=*element], &edges[element + 1..edges.len().min(element + 14)]];
            let width = f64::from(width(element));
            width > widest && sides.into_iter().filter_map(narrowest).any(|module| width > widest * module)
        };
        // The widest first, since a neighbour's thinner bars make gaps of a code's own elements.
        match (0..edges.len() - 1).filter(is_gap).max_by_key(width) {
            Some(space) if space % 2 == 1 => waiting.extend([&edges[..=space], &edges[space + 1..]]),
            Some(bar) => waiting.extend([&edges[..bar], &edges[bar + 2..]]),
            None => chains.push(edges),
        }
    }
    chains
}

struct Bars<'a> {
    picture: &'a Bitmap,
    dots_per_mm: [f64; 2],
    edges: Vec<Dots>,
    /// Those that all bars cross.
    rows: Range<Dots>,
    /// Something that is no bar stands as near as a bar would.
    is_crowded: bool,
    /// In dots. A bar that reaches further beyond the others is a line.
    longest_guard: f64,
}

impl<'a> Bars<'a> {
    fn around(picture: &'a Bitmap, edges: Vec<Dots>, y: Dots, dots_per_mm: [f64; 2]) -> Bars<'a> {
        let longest_guard =
            dots_per_mm[1] * if widths::are_postal(&edges) { LONGEST_POSTAL_BAR_MM } else { LONGEST_GUARD_MM };
        let mut bars = Bars { picture, dots_per_mm, edges, rows: y..y + 1, is_crowded: false, longest_guard };
        // Letters may run over the spaces.
        let is_crossed = |y: Dots| matches!(bars.black_shares(y), [0.85..=1.0, 0.0..0.6]);
        let above = count_passing(picture, (0..y).rev(), bars.columns(0), is_crossed);
        let below = count_passing(picture, y + 1..picture.height() as Dots, bars.columns(0), is_crossed);
        bars.rows = y - above..y + 1 + below;
        bars
    }

    fn area(&self) -> Area {
        Area {
            left: self.edges[0],
            top: self.rows.start,
            right: self.edges[self.edges.len() - 1],
            bottom: self.rows.end,
        }
    }

    /// Those that decide which edges a row has among the bars, and within `leeway` of them.
    fn columns(&self, leeway: Dots) -> Range<Dots> {
        self.edges[0] - leeway - 1..self.edges[self.edges.len() - 1] + leeway + 1
    }

    /// Of the bars and of the spaces, in a row.
    fn black_shares(&self, y: Dots) -> [f64; 2] {
        [0, 1].map(|first| {
            let elements = (first..self.edges.len() - 1).step_by(2);
            let count = elements.len() as f64;
            elements.filter(|element| is_black(self.picture, middle(&self.edges, *element), y)).count() as f64 / count
        })
    }

    /// Those of a row that lie among the bars, or within `leeway` of them.
    fn edges_in(&self, y: Dots, leeway: Dots) -> Vec<Dots> {
        let span = self.edges[0] - leeway..=self.edges[self.edges.len() - 1] + leeway;
        let row = usize::try_from(y).ok().filter(|y| *y < self.picture.height()).map(|y| self.picture.row(y));
        row.map(edges_of).unwrap_or_default().into_iter().filter(|edge| span.contains(edge)).collect()
    }

    /// Whether each row has the same edges. Those of a word such as "Hamburg" only do so halfway up its letters.
    fn are_straight(&self, module: f64) -> bool {
        let leeway = (module / 2.0).max(1.0) as Dots;
        // The ends may be ragged, but are not closed as those of noughts are.
        let is_open = |y: &Dots| self.black_shares(*y)[1] < 0.2;
        let has_same_edges = |y: Dots| {
            let edges = self.edges_in(y, leeway);
            edges.len() == self.edges.len()
                && edges.iter().zip(&self.edges).all(|(own, usual)| (own - usual).abs() <= leeway)
        };
        let inner = self.rows.start + 1..self.rows.end - 1;
        [self.rows.start, self.rows.end - 1].iter().all(is_open)
            && count_passing(self.picture, inner.clone(), self.columns(leeway), has_same_edges) == inner.len() as Dots
    }

    /// So many rows, spread over the bars' height.
    fn some_rows<const COUNT: usize>(&self) -> [Dots; COUNT] {
        std::array::from_fn(|index| self.rows.start + ((2 * index + 1) * self.rows.len() / (2 * COUNT)) as Dots)
    }

    /// The code that these bars are a part of.
    fn code(&self) -> Option<PicturedCode> {
        let read = |bars: Bars| {
            let code = bars.into_code()?;
            Some(PicturedCode { data: code.read(), ..code })
        };
        let usual = self.completed(WIDEST_ELEMENT);
        let edges = usual.as_ref().map(|bars| bars.edges.clone());
        let usual = usual.and_then(read);
        if usual.as_ref().is_some_and(|code| code.data.is_some()) {
            return usual;
        }
        let longer = self.completed(WIDEST_ROUNDED_ELEMENT).filter(|bars| Some(&bars.edges) != edges.as_ref());
        longer.and_then(read).filter(|code| code.data.is_some()).or(usual)
    }

    /// The whole code, of which one row may have shown only a part, without the lines and letters beside it.
    fn completed(&self, widest: f64) -> Option<Bars<'a>> {
        let rows = self.some_rows::<3>();
        let [one, two, three] = rows.map(|y| self.picture.row(y as usize));
        let most: Vec<u8> = (0..one.len()).map(|at| one[at] & two[at] | (one[at] | two[at]) & three[at]).collect();
        let (edges, x) = (edges_of(&most), self.area().middle().0);
        let mut chain =
            chains(&edges, widest).into_iter().find(|chain| (chain[0]..chain[chain.len() - 1]).contains(&x))?;
        let module = narrowest(&self.edges)?;
        while chain.len() >= FEWEST_EDGES {
            let last = chain.len() - 2;
            chain = match () {
                () if !self.is_bar(chain, 0, chain[2] - chain[1], module) => &chain[2..],
                () if !self.is_bar(chain, last, chain[last] - chain[last - 1], module) => &chain[..last],
                () => break,
            };
        }
        let (first, last) = (chain[0], chain[chain.len() - 1]);
        let is_near =
            |edge: &Dots| (1.0..=USUAL_ELEMENT * module).contains(&f64::from((first - edge).max(edge - last)));
        let is_crowded = edges.iter().any(is_near);
        (chain.len() >= FEWEST_EDGES)
            .then(|| Bars { is_crowded, ..Bars::around(self.picture, chain.to_vec(), rows[1], self.dots_per_mm) })
    }

    /// Whether the black run at one end of a chain belongs to it. It is `gap` away from the rest.
    fn is_bar(&self, chain: &[Dots], element: usize, gap: Dots, module: f64) -> bool {
        let x = middle(chain, element);
        let is_full = self.some_rows::<8>().iter().filter(|y| is_black(self.picture, x, **y)).count() >= 7;
        let beside = [chain[element] - 1 - (module / 2.0) as Dots, chain[element + 1] + (module / 2.0) as Dots];
        let reach = self.reach(x, beside);
        let is_free = || self.rows.clone().all(|y| beside.iter().all(|x| !is_black(self.picture, *x, y)));
        is_full
            && reach.iter().all(|dots| f64::from(*dots) < self.longest_guard)
            && (f64::from(gap) <= USUAL_ELEMENT * module || (reach == [0, 0] && is_free()))
    }

    /// How far a bar goes on above and below the others, with white in the columns `beside` it.
    fn reach(&self, x: Dots, beside: [Dots; 2]) -> [Dots; 2] {
        let goes_on =
            |y: &Dots| is_black(self.picture, x, *y) && !beside.iter().any(|x| is_black(self.picture, *x, *y));
        let most = self.longest_guard as usize + 1;
        let above = (0..self.rows.start).rev().take(most).take_while(goes_on).count();
        [above as Dots, (self.rows.end..).take(most).take_while(goes_on).count() as Dots]
    }

    fn guards(&self, module: f64) -> Vec<Guard> {
        let last = self.edges.len() - 2;
        let guard = |column: usize| {
            let before = if column == 0 { self.edges[0] - module as Dots } else { middle(&self.edges, column - 1) };
            let after =
                if column == last { self.edges[last + 1] + module as Dots } else { middle(&self.edges, column + 1) };
            let reach = self.reach(middle(&self.edges, column), [before, after]).map(f64::from);
            (reach != [0.0; 2]).then_some(Guard { column, reach })
        };
        (0..=last).step_by(2).filter_map(guard).collect()
    }

    fn into_code(self) -> Option<PicturedCode> {
        let [along, down] = self.dots_per_mm;
        let mut area = self.area();
        let narrow = narrowest(&self.edges)?;
        let height = self.rows.len() as f64 / down * along / narrow;
        let is_postal = widths::are_postal(&self.edges);
        let is_straight = self.are_straight(narrow);
        let is_high = height >= TEXT_HEIGHT && self.rows.len() as f64 >= LOWEST_BLURRED_MM * down;
        if !(is_straight || is_high) || (!is_postal && height < LEAST_HEIGHT) {
            return None;
        }
        // Bars end together, in white or in a line. Those of a slanted scan drift away, and letters bend.
        let ends = [(area.top + 1, area.top - 2), (area.bottom - 2, area.bottom + 1)]
            .map(|(inside, outside)| (self.black_shares(inside), self.black_shares(outside)));
        let is_slanted =
            ends.iter().any(|(inside, outside)| (inside[0] - outside[0]).max(outside[1] - inside[1]) < 0.12);
        let reading = if is_slanted { None } else { widths::read(&self.edges) };
        let Some(widths::Reading { widths, module, mut trust }) = reading else {
            return is_high.then(|| PicturedCode::new(CodeKind::Linear, area, None, Trust::Doubtful));
        };
        let are_clean = ends.iter().all(|(_, outside)| !(0.12..0.9).contains(&outside[1]));
        let mut guards = self.guards(narrow);
        if let Widths::Postal { bar_share } = widths {
            let is_code = POSTAL_PITCH_MM.contains(&(module / along))
                && (0.25..0.75).contains(&bar_share)
                && guards.iter().filter(|guard| guard.reach[0] + guard.reach[1] > 0.5 * down).count()
                    >= self.edges.len() / 8;
            if !is_code || !are_clean || self.is_crowded || !is_straight {
                return None;
            }
            let [above, below] =
                [0, 1].map(|end| guards.iter().map(|guard| guard.reach[end] as Dots).max().unwrap_or(0));
            area = Area { top: area.top - above, bottom: area.bottom + below, ..area };
            guards.clear();
        } else {
            let go_on =
                [area.top - 2, area.bottom + 1].iter().any(|y| 3 * self.edges_in(*y, 0).len() > self.edges.len());
            let is_low = height < USUAL_HEIGHT || (self.rows.len() as f64) < LOWEST_UNREAD_MM * down;
            if !are_clean || go_on || self.is_crowded || is_low || !is_straight {
                trust = Trust::Doubtful;
            }
        }
        let columns: Vec<Dots> = (0..self.edges.len() - 1).map(|element| middle(&self.edges, element)).collect();
        let cells = Pattern::cells_of(self.picture, &columns, area.top..area.bottom);
        let pattern = Pattern { guards, ..Pattern::new(cells, widths, module, if is_postal { 3.0 } else { 10.0 }) };
        Some(PicturedCode::new(CodeKind::Linear, area, Some(pattern), trust))
    }
}
