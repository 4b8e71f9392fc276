//! Works out from a linear code's edges how many modules each bar and space has.

use label::Dots;

use super::pattern::Widths;
use super::{Trust, nearest};

/// In modules. Most codes have no more than 4, and DataBar has 9.
const USUAL_WIDEST: Dots = 4;
const WIDEST: f64 = 12.0;
/// In modules. An edge that lies further from its place could belong to another.
pub const CLEAR_STRAY: f64 = 0.2;
const MOST_STRAY: f64 = 0.45;
const MOST_MEAN_STRAY: f64 = 0.2;
/// In dots. The first and the last edge were rounded too.
const END_ERRORS: [f64; 3] = [0.0, -0.3, 0.3];

#[derive(Debug, PartialEq)]
pub struct Reading {
    pub widths: Widths,
    /// In dots.
    pub module: f64,
    pub trust: Trust,
}

fn widths_and_classes(edges: &[Dots]) -> (Vec<Dots>, [Vec<Class>; 2]) {
    let widths: Vec<Dots> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let classes = [0, 1].map(|first| Class::all(widths.iter().skip(first).step_by(2).copied().collect()));
    (widths, classes)
}

/// Whether all bars are alike, and all spaces.
pub fn are_postal(edges: &[Dots]) -> bool {
    widths_and_classes(edges).1.iter().all(|all| matches!(&all[..], [only] if only.is_even()))
}

/// `edges` begin and end with a bar. `None` if the widths follow no rule.
pub fn read(edges: &[Dots]) -> Option<Reading> {
    let (widths, classes) = widths_and_classes(edges);
    if are_postal(edges) {
        let module = f64::from(edges[edges.len() - 2] - edges[0]) / (widths.len() / 2) as f64;
        let bar_share = classes[0][0].mean / module;
        return Some(Reading { widths: Widths::Postal { bar_share }, module, trust: Trust::Clear });
    }
    let spread = (classes[0][0].mean - classes[1][0].mean) / 2.0;
    exact(&widths, USUAL_WIDEST)
        .or_else(|| on_a_grid(edges, spread))
        .or_else(|| by_characters(&widths))
        .or_else(|| by_classes(&widths, &classes, spread))
        .or_else(|| exact(&widths, WIDEST as Dots))
}

fn exact(widths: &[Dots], widest: Dots) -> Option<Reading> {
    let module = *widths.iter().min()?;
    widths.iter().all(|width| width % module == 0 && width / module <= widest).then(|| Reading {
        widths: Widths::Modules(widths.iter().map(|width| f64::from(width / module)).collect()),
        module: module.into(),
        trust: Trust::Exact,
    })
}

/// For modules that are no whole dots. Ink may have `spread`, which makes each bar so many dots wider.
fn on_a_grid(edges: &[Dots], spread: f64) -> Option<Reading> {
    let span = f64::from(edges[edges.len() - 1] - edges[0]);
    let fit = |modules: usize, spread: f64, first: f64, last: f64| {
        let module = (span - spread + last - first) / modules as f64;
        let places = edges.iter().enumerate().skip(1).map(|(index, edge)| {
            let place = (f64::from(edge - edges[0]) - first - if index % 2 == 1 { spread } else { 0.0 }) / module;
            (place, nearest(place))
        });
        if places.clone().any(|(place, nearest)| (place - nearest).abs() > MOST_STRAY) {
            return None;
        }
        let (mut widths, mut before, mut worst, mut total) = (Vec::with_capacity(edges.len()), 0.0, 0.0_f64, 0.0);
        for (place, nearest) in places {
            let stray = (place - nearest).abs();
            widths.push(Some(nearest - before).filter(|width| (1.0..=WIDEST).contains(width))?);
            (before, worst, total) = (nearest, worst.max(stray), total + stray);
        }
        let narrow = widths.iter().filter(|width| **width == 1.0).count();
        let mean = total / widths.len() as f64;
        let trust = if worst <= CLEAR_STRAY { Trust::Clear } else { Trust::Blurred };
        (mean <= MOST_MEAN_STRAY && 8 * narrow >= widths.len())
            .then_some((mean, Reading { widths: Widths::Modules(widths), module, trust }))
    };
    // Below this, every edge is near some module's.
    let counts = edges.len()..=(4 * edges.len()).min((span / 1.2) as usize);
    let best = |errors: &[f64]| {
        let ends = errors.iter().flat_map(|first| errors.iter().map(move |last| (*first, *last)));
        let trials = ends.flat_map(|ends| [(0.0, ends), (spread, ends)]);
        let fits = trials.flat_map(|(spread, (first, last))| {
            counts.clone().filter_map(move |count| fit(count, spread, first, last))
        });
        fits.min_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, reading)| reading)
    };
    best(&END_ERRORS[..1]).filter(|reading| reading.trust == Trust::Clear).or_else(|| best(&END_ERRORS))
}

/// For Code 128 in a picture that was scaled or scanned before, so that its modules drift. Each character has 11 of
/// them in three bars and three spaces, and an even number in its bars. One more bar closes the code.
fn by_characters(widths: &[Dots]) -> Option<Reading> {
    let character = |six: &[Dots; 6]| {
        let module = f64::from(six.iter().sum::<Dots>()) / 11.0;
        let stray = |modules: &[Dots; 6]| {
            let errors = std::array::from_fn::<f64, 6, _>(|at| f64::from(six[at]) / module - f64::from(modules[at]));
            // Ink that spreads leaves the distance from one edge to the next but one as it was.
            errors.windows(2).map(|pair| (pair[0] + pair[1]).powi(2)).sum::<f64>()
                + errors.iter().map(|error| error * error).sum::<f64>() / 2.0
        };
        let all = (0..1 << 12).map(|digits: Dots| std::array::from_fn(|at| (digits >> (2 * at) & 3) + 1));
        let valid = all.filter(|modules: &[Dots; 6]| {
            modules.iter().sum::<Dots>() == 11 && (modules[0] + modules[2] + modules[4]) % 2 == 0
        });
        valid.min_by(|one, other| stray(one).total_cmp(&stray(other))).filter(|modules| stray(modules) < 1.5)
    };
    let forwards = |widths: &[Dots]| {
        let (characters, [_]) = widths.as_chunks::<6>() else { return None };
        let stop = characters
            .last()
            .and_then(character)
            .filter(|stop| *stop == [2, 3, 3, 1, 1, 1] && characters.len() >= 4)?;
        let data: Vec<[Dots; 6]> = characters[..characters.len() - 1].iter().map(character).collect::<Option<_>>()?;
        Some(data.into_iter().flatten().chain(stop).chain([2]).map(f64::from).collect::<Vec<_>>())
    };
    let backwards = || {
        forwards(&widths.iter().rev().copied().collect::<Vec<_>>()).map(|modules| modules.into_iter().rev().collect())
    };
    let modules = forwards(widths).or_else(backwards)?;
    let module = f64::from(widths.iter().sum::<Dots>()) / modules.iter().sum::<f64>();
    Some(Reading { widths: Widths::Modules(modules), module, trust: Trust::Doubtful })
}

/// Bars, or spaces, of about one width.
struct Class {
    least: Dots,
    most: Dots,
    mean: f64,
}

impl Class {
    fn all(mut widths: Vec<Dots>) -> Vec<Class> {
        widths.sort_unstable();
        let is_alike = |one: &Dots, next: &Dots| 4 * next <= 5 * one || (next - one == 1 && *one > 1);
        let class = |all: &[Dots]| Class {
            least: all[0],
            most: all[all.len() - 1],
            mean: f64::from(all.iter().sum::<Dots>()) / all.len() as f64,
        };
        widths.chunk_by(is_alike).map(class).collect()
    }

    fn is_even(&self) -> bool {
        2 * self.most <= 3 * self.least
    }
}

/// For narrow and wide elements in any ratio.
fn by_classes(widths: &[Dots], classes: &[Vec<Class>; 2], spread: f64) -> Option<Reading> {
    if classes.iter().any(|all| all.len() > 4 || !all.iter().all(Class::is_even)) {
        return None;
    }
    let module = classes[0][0].mean - spread;
    let modules = |(index, width): (usize, &Dots)| {
        let (own, spread) = if index % 2 == 0 { (&classes[0], spread) } else { (&classes[1], -spread) };
        let number = own.iter().position(|class| *width <= class.most).unwrap_or(0);
        // In tenths, so that wide bars and wide spaces are rounded alike.
        let ratio = ((own[number].mean - spread) / module * 10.0).round() / 10.0;
        if number == 0 || own.len() == 4 { number as f64 + 1.0 } else { ratio }
    };
    let has_two_widths = |all: &Vec<Class>| all.len() <= 2 && all.iter().all(|class| 5 * class.most <= 6 * class.least);
    let trust = if classes.iter().all(has_two_widths) { Trust::Clear } else { Trust::Blurred };
    Some(Reading { widths: Widths::Modules(widths.iter().enumerate().map(modules).collect()), module, trust })
}
