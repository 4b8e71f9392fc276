//! Turns outlines into dots, and keeps the results.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use foldhash::HashMap;
use label::{Bitmap, Dots, Face, Font, Length, Paint, Resolution, Rotation, Style, Text};
use zeno::{Command, Point};

use super::faces::Glyph;
use super::outline::Outline;
use super::typeface::Origin;
use super::{coverage, fill, line};
use crate::canvas::{Area, Sprite};
use crate::drawing::{Drawing, Stroke};

/// The cache is emptied when it holds more than this.
const CACHE_BYTES: usize = 8 << 20;
/// Glyphs with a larger em are drawn afresh each time, and only where they are seen.
const LARGEST_CACHED_EM: f64 = 600.0;
/// The rasterisers' fixed-point numbers overflow on much larger glyphs.
const LARGEST_REACH: Dots = 4000;
/// A dot is black if the outline covers this much of it, out of 255.
const COVERAGE: u8 = 132;
/// Below this em a regular stroke is thinner than a dot, and less coverage must do or it would break up.
const SMALL_EM: f64 = 14.0;
const SMALL_COVERAGE: u8 = 96;
/// The same for the finer strokes of other scripts.
const SMALL_SCRIPT_EM: f64 = 26.0;
const SMALL_SCRIPT_COVERAGE: u8 = 112;

static STRIKES: LazyLock<Mutex<HashMap<Key, Arc<Strike>>>> = LazyLock::new(Mutex::default);
static CACHED: AtomicUsize = AtomicUsize::new(0);

type Key = (Font, Style, Rotation, u64);
/// A glyph's dots, and where they lie from the pen.
type Shared = (Arc<Bitmap>, Dots, Dots);

type Glyphs = HashMap<(Origin, u32, char), Option<Shared>>;

/// One font at one size, style and angle.
pub(super) struct Strike {
    style: Style,
    rotation: Rotation,
    unit: (f64, f64),
    /// The size of the letters in dots, roughly.
    em: f64,
    /// Its strokes are about a dot thick, or thinner.
    is_small: bool,
    coverage: u8,
    glyphs: Mutex<Glyphs>,
}

impl Strike {
    pub fn of(text: &Text, rotation: Rotation, grid: Resolution) -> Arc<Strike> {
        let style = Style { spacing: Length::ZERO, knockout: None, underline: false, kerning: false, ..text.style };
        let key = (text.font.clone(), style, rotation, grid.dots_per_mm().to_bits());
        let mut strikes = STRIKES.lock().unwrap_or_else(PoisonError::into_inner);
        if CACHED.load(Ordering::Relaxed) > CACHE_BYTES {
            CACHED.store(0, Ordering::Relaxed);
            strikes.clear();
        }
        Arc::clone(strikes.entry(key).or_insert_with(|| Arc::new(Strike::new(&text.font, style, rotation, grid))))
    }

    fn new(font: &Font, style: Style, rotation: Rotation, grid: Resolution) -> Strike {
        let unit = line::unit(font, grid);
        let (across, up) = match font {
            Font::Cell { cell, .. } => {
                (unit.0 * f64::from(cell.pitch) * 1.6, unit.1 * f64::from(cell.cap_height) * 1.4)
            }
            Font::Outline { .. } => unit,
        };
        let is_bold = matches!(font, Font::Outline { face: Face::CondensedBold | Face::SansBold | Face::MonoBold, .. });
        let is_small = across.min(up) < SMALL_EM;
        let coverage = if is_small && !is_bold { SMALL_COVERAGE } else { COVERAGE };
        // The key keeps a downloaded font alive.
        let file_bytes = |face: &Face| if let Face::Downloaded(file) = face { file.bytes().len() } else { 0 };
        let held = match font {
            Font::Outline { face, .. } => face.chain().iter().map(file_bytes).sum::<usize>().min(CACHE_BYTES / 16),
            Font::Cell { .. } => 0,
        };
        CACHED.fetch_add(512 + held, Ordering::Relaxed);
        Strike { style, rotation, unit, em: across.max(up), is_small, coverage, glyphs: Mutex::default() }
    }

    /// Adds each glyph, with its pen at its dot, if any of it shows.
    pub fn draw<'a>(&self, drawing: &mut Drawing, line: impl ExactSizeIterator<Item = (&'a Glyph<'a>, (Dots, Dots))>) {
        let mut known = self.glyphs.lock().unwrap_or_else(PoisonError::into_inner);
        drawing.strokes.reserve(line.len());
        drawing.strokes.extend(line.filter_map(|(glyph, pen)| self.stroke(&mut known, glyph, pen, drawing.clip)));
    }

    fn stroke(&self, known: &mut Glyphs, glyph: &Glyph, pen: (Dots, Dots), clip: Area) -> Option<Stroke> {
        let reach = (self.em * 3.0).min(1e8) as Dots + 2;
        let window = Area::new(clip.left - pen.0, clip.top - pen.1, clip.width(), clip.height());
        if window.within(Area::default().grown(reach, reach)).is_empty() {
            return None;
        }
        let (bitmap, x, y) = if self.em > LARGEST_CACHED_EM {
            let outline = Outline::of(glyph, self.placing())?;
            if self.is_plain(glyph) || reachable(&outline).is_none() {
                let mut polygon = outline.polygon();
                polygon.0.iter_mut().flatten().for_each(|at| *at = (at.0 + f64::from(pen.0), at.1 + f64::from(pen.1)));
                return Some(Stroke::Figure(polygon, Paint::Solid));
            }
            shared(self.rasterise(glyph, window)?)
        } else {
            self.cached(known, glyph, Area::default().grown(reach, reach))?
        };
        Some(Stroke::Picture { bitmap, x: pen.0 + x, y: pen.1 + y })
    }

    fn cached(&self, known: &mut Glyphs, glyph: &Glyph, window: Area) -> Option<Shared> {
        let draw = || {
            let sprite = self.rasterise(glyph, window);
            CACHED.fetch_add(96 + sprite.as_ref().map_or(0, |sprite| sprite.bitmap.bytes().len()), Ordering::Relaxed);
            sprite.map(shared)
        };
        known.entry((glyph.typeface.origin, glyph.id.to_u32(), glyph.character)).or_insert_with(draw).clone()
    }

    /// Whether the glyph is its filled outline and no more.
    fn is_plain(&self, glyph: &Glyph) -> bool {
        let Style { bold, light, hollow, slashed_zero, .. } = self.style;
        !(bold || light || hollow || (slashed_zero && glyph.character == '0'))
    }

    /// Where a point of a fitted glyph lies from the pen, once it is sized, slanted and turned.
    fn placing(&self) -> impl Fn(Point) -> Point {
        let (across, up) = (self.unit.0 as f32, self.unit.1 as f32);
        let (sin, cos) = self.rotation.sin_cos();
        let (sin, cos, lean) = (sin as f32, cos as f32, f32::from(self.style.slant.clamp(-60, 60)).to_radians().tan());
        move |point| {
            let (x, y) = (point.x * across + point.y * up * lean, point.y * up);
            Point::new(x * cos + y * sin, x * sin - y * cos)
        }
    }

    /// `window` and the result are relative to the pen.
    fn rasterise(&self, glyph: &Glyph, window: Area) -> Option<Sprite> {
        let outline = Outline::of(glyph, self.placing())?;
        let whole = reachable(&outline)?;
        let roomy = Area { right: whole.right + 1, ..whole };
        let is_fine = matches!(glyph.typeface.origin, Origin::EastAsian(_) | Origin::Script { .. })
            && f64::from(glyph.fit.scale_y) * self.unit.1 < SMALL_SCRIPT_EM;
        let coverage = if is_fine { self.coverage.min(SMALL_SCRIPT_COVERAGE) } else { self.coverage };
        if self.is_plain(glyph) && !self.is_small && !is_fine && roomy.within(window) == roomy {
            return Some(Sprite { x: roomy.left, y: roomy.top, bitmap: fill::fill(outline.commands(), roomy) });
        }
        let weight = (glyph.fit.scale_y * self.unit.1 as f32).min(glyph.fit.scale_x * self.unit.0 as f32) * 0.035;
        let pad = if self.style.bold { weight.ceil() as Dots } else { 0 };
        let area = Some(whole.grown(pad, pad).within(window)).filter(|area| !area.is_empty())?;
        let (dots, width) = (self.styled(glyph, &outline, weight, area), area.width() as usize);
        let bitmap = Bitmap::from_fn(width, area.height() as usize, |x, y| dots[y * width + x] >= coverage);
        Some(Sprite { x: area.left, y: area.top, bitmap })
    }

    /// The coverage of each dot. `weight` is the width of the line that thickens or thins the outline.
    fn styled(&self, glyph: &Glyph, outline: &Outline, weight: f32, area: Area) -> Vec<u8> {
        let path: Vec<Command> = outline.commands().collect();
        let mut dots = coverage::of(&path, None, area);
        let mut mix = |commands: &[Command], width: f32, mix: fn(u8, u8) -> u8| {
            dots.iter_mut()
                .zip(coverage::of(commands, Some(width), area))
                .for_each(|(dot, edge)| *dot = mix(*dot, edge));
        };
        match (self.style.bold, self.style.light) {
            (true, false) => mix(&path, weight, |dot, edge| dot.saturating_add(edge / 2).max(edge)),
            (false, true) => mix(&path, weight * 0.6, u8::saturating_sub),
            _ => {}
        }
        if self.style.hollow {
            mix(&path, weight.max(2.0), u8::min);
        }
        if let Some(slash) = self.slash(glyph) {
            mix(&slash, (weight * 2.0).max(1.0), u8::max);
        }
        dots
    }

    fn slash(&self, glyph: &Glyph) -> Option<[Command; 2]> {
        if !self.style.slashed_zero || glyph.character != '0' {
            return None;
        }
        let ((left, right, top), fit, place) = (glyph.typeface.ink(glyph.id)?, glyph.fit, self.placing());
        let at = |share: f32| {
            let (x, y) = (left + (right - left) * share, top * share);
            place(Point::new(x * fit.scale_x + fit.shift_x, y * fit.scale_y + fit.shift_y))
        };
        Some([Command::MoveTo(at(0.15)), Command::LineTo(at(0.85))])
    }
}

fn shared(sprite: Sprite) -> Shared {
    (Arc::new(sprite.bitmap), sprite.x, sprite.y)
}

/// The dots that the outline touches, unless they lie too far from the pen.
fn reachable(outline: &Outline) -> Option<Area> {
    outline.area().filter(|area| area.within(Area::default().grown(LARGEST_REACH, LARGEST_REACH)) == *area)
}
