//! Finds QR, Data Matrix and Aztec codes: busy patches of ink whose edges lie on a grid, with a finder pattern.

use foldhash::HashMap;
use label::{Bitmap, Dots};

use super::pattern::{Inlay, Pattern, Widths};
use super::{CodeKind, MOST_CODES, PicturedCode, Trust, eyes, nearest};
use crate::canvas::{Area, Sprite};
use crate::runs::{bands, blots, for_each_edge, ink_in, is_black, runs_in, transposed, whole};

/// The smallest Data Matrix has so many rows.
const FEWEST_MODULES: usize = 8;
const SURE_MODULES: usize = 300;
const MOST_MODULES: usize = 180;
/// The black runs in a mean row, and column. Hardly a letter has the first number, and nearly every code the second.
const SEED_RUNS: f64 = 2.1;
const CODE_RUNS: f64 = 3.5;
/// In modules, the mean distance of the edges from the grid. Chance gives 0.25.
const MOST_STRAY: f64 = 0.2;
const CLEAR_STRAY: f64 = 0.09;
/// The patches that are looked at may cover the picture this often, which bounds the work.
const MOST_COVERINGS: i64 = 12;

/// Adds to `codes` those that they lack.
pub fn find(picture: &Bitmap, codes: &mut Vec<PicturedCode>) {
    let mut seeds = blots(picture);
    let mut dots_left = MOST_COVERINGS * whole(picture).dots();
    for area in eyes::areas(&seeds) {
        if dots_left >= 0 && codes.len() < MOST_CODES && !codes.iter().any(|code| code.area.overlaps(area)) {
            dots_left -= area.dots();
            let ink = Sprite::cut_from(picture, area).trimmed();
            codes.extend(ink.and_then(|ink| Patch::of(picture, ink.area()).code()));
        }
    }
    seeds.retain(|blot| {
        let (short, long) = (blot.area.width().min(blot.area.height()), blot.area.width().max(blot.area.height()));
        short >= FEWEST_MODULES as Dots && long <= 12 * short && 8 * blot.dots as i64 >= blot.area.dots()
    });
    seeds.sort_by_key(|blot| -blot.area.dots());
    // The parts of a logo all grow to the same area.
    let mut in_dense_areas: HashMap<Area, Option<PicturedCode>> = HashMap::default();
    for seed in seeds.into_iter().map(|blot| blot.area) {
        if dots_left < 0 || codes.len() >= MOST_CODES || codes.iter().any(|code| code.area.contains(seed)) {
            continue;
        }
        dots_left -= seed.dots();
        // Most seeds are letters, which their rows give away before a patch is made of them.
        if (runs_in(picture, seed) as f64 / f64::from(seed.height())) < SEED_RUNS {
            continue;
        }
        let first = Patch::of(picture, seed);
        if first.runs() < SEED_RUNS {
            continue;
        }
        let code = first.code().or_else(|| {
            let dense = grown(picture, seed, 0.15);
            dots_left -= 2 * dense.dots();
            let look = || {
                let patch = Patch::of(picture, dense);
                let own = || if dense == seed { None } else { patch.code() };
                let all = || Patch::of(picture, Some(grown(picture, dense, 0.0)).filter(|all| *all != dense)?).code();
                own().or_else(all).or_else(|| patch.suspect())
            };
            in_dense_areas.entry(dense).or_insert_with(look).clone()
        });
        if let Some(code) = code {
            // What was only suspected may have been a frame around this one, or a part of it.
            codes.retain(|other| {
                other.kind != CodeKind::Matrix
                    || other.pattern.is_some()
                    || code.pattern.is_none()
                    || !other.area.overlaps(code.area)
            });
            if !codes.iter().any(|other| other.area.overlaps(code.area)) {
                codes.push(code);
            }
        }
    }
}

/// The area with each line beside it that has more than this share of ink, as far as a code could reach.
fn grown(picture: &Bitmap, mut area: Area, share: f64) -> Area {
    let reach = 3 * area.width().max(area.height());
    let bounds = area.grown(reach, reach).within(whole(picture));
    let has_ink = |line: &Area| {
        let least = (share * line.dots() as f64) as usize;
        bounds.contains(*line) && ink_in(picture, *line) > least
    };
    loop {
        let before = area;
        for side in 0..4 {
            let beside = |area: Area| match side {
                0 => Area { left: area.left - 1, right: area.left, ..area },
                1 => Area { left: area.right, right: area.right + 1, ..area },
                2 => Area { top: area.top - 1, bottom: area.top, ..area },
                _ => Area { top: area.bottom, bottom: area.bottom + 1, ..area },
            };
            while has_ink(&beside(area)) {
                area = area.joined(beside(area));
            }
        }
        if area == before {
            return area;
        }
    }
}

/// The edges that the lines of a patch cross.
struct Crossings {
    /// Each place, and how many lines have an edge there.
    places: Vec<(f64, f64)>,
    length: f64,
    total: f64,
    /// The black runs of a mean line.
    runs: f64,
}

impl Crossings {
    fn of(dots: &Bitmap) -> Crossings {
        let mut counts = vec![0_u32; dots.width() + 1];
        bands(dots).for_each(|(row, rows)| for_each_edge(row, |edge| counts[edge as usize] += rows.len() as u32));
        let total = f64::from(counts.iter().sum::<u32>());
        let places = (0..).zip(counts).filter(|(_, count)| *count > 0).map(|(at, count)| (f64::from(at), count.into()));
        Crossings {
            places: places.collect(),
            length: dots.width() as f64,
            total,
            runs: total / 2.0 / dots.height() as f64,
        }
    }

    /// The few numbers of modules whose grids lie nearest to the edges, each with its mean stray, the best first.
    fn grids(&self) -> Vec<(usize, f64)> {
        let stray = |modules: usize| {
            let each = self.places.iter().map(|(at, count)| {
                let place = at * modules as f64 / self.length;
                (place - nearest(place)).abs() * count
            });
            (modules, each.sum::<f64>() / self.total)
        };
        // Half of a code's modules differ from the one before.
        let most = ((7.0 * self.runs) as usize).min(MOST_MODULES).min(self.length as usize);
        let counts = ((2.2 * self.runs) as usize).max(FEWEST_MODULES)..=most;
        let mut grids: Vec<_> = counts.map(stray).filter(|(_, stray)| *stray <= MOST_STRAY).collect();
        grids.sort_by(|one, other| one.1.total_cmp(&other.1));
        grids.truncate(4);
        grids
    }
}

struct Patch {
    dots: Sprite,
    across: Crossings,
    down: Crossings,
}

impl Patch {
    fn of(picture: &Bitmap, area: Area) -> Patch {
        let dots = Sprite::cut_from(picture, area);
        Patch { across: Crossings::of(&dots.bitmap), down: Crossings::of(&transposed(&dots.bitmap)), dots }
    }

    fn runs(&self) -> f64 {
        self.across.runs.min(self.down.runs)
    }

    /// It may be a code that is blurred, damaged or of another kind.
    fn suspect(&self) -> Option<PicturedCode> {
        let area = self.dots.area();
        // A code is about half black all over. A logo or a letter is not.
        let is_half_black = |ninth: Dots| {
            let (width, height) = (area.width() / 3, area.height() / 3);
            let part = Area::new(area.left + ninth % 3 * width, area.top + ninth / 3 * height, width, height);
            (0.2..0.85).contains(&(self.dots.cut(part).ink() as f64 / part.dots() as f64))
        };
        let is_busy = self.runs() >= CODE_RUNS && self.across.runs.max(self.down.runs) <= MOST_MODULES as f64 / 3.0;
        (is_busy && (0..9).all(is_half_black)).then(|| PicturedCode::new(CodeKind::Matrix, area, None, Trust::Doubtful))
    }

    fn code(&self) -> Option<PicturedCode> {
        let across = Some(self.across.grids()).filter(|grids| !grids.is_empty())?;
        let down = self.down.grids();
        let mut grids = across.iter().flat_map(|columns| down.iter().map(move |rows| (*columns, *rows)));
        grids.find_map(|((columns, one), (rows, other))| self.on_grid(columns, rows, one.max(other)))
    }

    fn on_grid(&self, columns: usize, rows: usize, stray: f64) -> Option<PicturedCode> {
        let source = &self.dots.bitmap;
        let (width, height) = (self.across.length / columns as f64, self.down.length / rows as f64);
        let dot = |x: usize, y: usize, (across, down): (f64, f64)| {
            source.get(((x as f64 + across) * width) as usize, ((y as f64 + down) * height) as usize)
        };
        let cells = Bitmap::from_fn(columns, rows, |x, y| dot(x, y, (0.5, 0.5)));
        let quiet_zone = quiet_zone(&cells)?;
        let is_mixed = |&(x, y): &(usize, usize)| {
            [(0.3, 0.3), (0.7, 0.3), (0.3, 0.7), (0.7, 0.7)].iter().any(|at| dot(x, y, *at) != cells.get(x, y))
        };
        let mut mixed = Vec::new();
        // In smaller modules, a dot that differs is only a rounded edge.
        if width.min(height) >= 3.0 && stray <= CLEAR_STRAY {
            let all = (0..rows).flat_map(|y| (0..columns).map(move |x| (x, y)));
            mixed.extend(all.filter(is_mixed).map(|(x, y)| (x as Dots, y as Dots)));
        }
        let trust = match stray {
            0.0 if width == height && width.fract() == 0.0 && (width > 1.0 || columns * rows >= SURE_MODULES) => {
                Trust::Exact
            }
            // A star or a Chinese character can pass for so few modules.
            _ if columns * rows < SURE_MODULES => Trust::Doubtful,
            ..=CLEAR_STRAY if mixed.is_empty() => Trust::Clear,
            _ => Trust::Blurred,
        };
        let inlay = (!mixed.is_empty()).then(|| Inlay { cells: mixed, source: source.clone() });
        let plain = Pattern::new(cells, Widths::Modules(vec![1.0; columns]), width.min(height), quiet_zone);
        let pattern = Pattern { is_square: true, inlay, ..plain };
        Some(PicturedCode::new(CodeKind::Matrix, self.dots.area(), Some(pattern), trust))
    }
}

/// In modules, for the kind of code whose finder pattern the cells have.
fn quiet_zone(cells: &Bitmap) -> Option<f64> {
    let (right, bottom) = (cells.width() as Dots - 1, cells.height() as Dots - 1);
    // Text may run over a pattern.
    let mostly = |cells: &mut dyn Iterator<Item = bool>| {
        let (right, all) = cells.fold((0, 0), |(right, all), is_right| (right + usize::from(is_right), all + 1));
        10 * right >= 9 * all
    };
    let has_rings = |(x, y): (Dots, Dots), rings: &[bool]| {
        let reach = rings.len() as Dots - 1;
        let square = (-reach..=reach).flat_map(|down| (-reach..=reach).map(move |across: Dots| (across, down)));
        let ring = |across: Dots, down: Dots| rings[across.abs().max(down.abs()) as usize];
        mostly(&mut square.map(|(across, down)| is_black(cells, x + across, y + down) == ring(across, down)))
    };
    let corners = [(3, 3), (right - 3, 3), (3, bottom - 3), (right - 3, bottom - 3)];
    let eyes = corners.into_iter().filter(|corner| has_rings(*corner, &[true, true, false, true])).count();
    let row = |y: Dots| (0..=right).map(|x| is_black(cells, x, y)).collect::<Vec<_>>();
    let column = |x: Dots| (0..=bottom).map(|y| is_black(cells, x, y)).collect::<Vec<_>>();
    let is_solid = |line: &[bool]| mostly(&mut line.iter().copied());
    let is_clock = |line: &[bool]| {
        [0, 1].iter().any(|first| mostly(&mut line.iter().enumerate().map(|(at, black)| *black == (at % 2 == *first))))
    };
    let is_border =
        |[one, other]: &[Vec<bool>; 2]| (is_solid(one) && is_clock(other)) || (is_clock(one) && is_solid(other));
    let sides = [[row(0), row(bottom)], [column(0), column(right)]];
    let is_odd_square = right == bottom && right % 2 == 0;
    // Micro QR has one eye, from which a clock runs along two sides.
    let ticks = |line: &Vec<bool>| is_clock(&line[7..]) || is_clock(&line[..line.len() - 7]);
    let is_micro = eyes == 1 && right <= 16 && sides.iter().all(|pair| pair.iter().any(ticks));
    match () {
        () if is_odd_square && eyes >= 2 && right % 4 == 0 => Some(4.0),
        () if is_odd_square && is_micro => Some(2.0),
        () if is_odd_square && has_rings((right / 2, bottom / 2), &[true, false, true, false, true]) => Some(1.0),
        () => sides.iter().all(is_border).then_some(1.0),
    }
}
