//! Turns outlines into dots, and keeps the results.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};

use label::{Bitmap, Dots, Face, Font, Length, Resolution, Rotation, Style, Text};
use skrifa::MetadataProvider;
use skrifa::instance::{LocationRef, Size};
use skrifa::outline::{DrawSettings, OutlinePen};
use zeno::{Command, Join, Mask, PathBuilder, Transform, Vector};

use super::faces::Glyph;
use super::{cell, line};
use crate::canvas::{Area, Placement, Sprite};
use crate::drawing::Stroke;

/// The cache is emptied when it holds more than this.
const CACHE_BYTES: usize = 8 << 20;
/// Glyphs with a larger em are drawn afresh each time, and only where they are seen.
const LARGEST_CACHED_EM: f64 = 600.0;
/// The rasteriser's fixed-point numbers overflow beyond this many dots, so larger glyphs are left out.
const LARGEST_REACH: f32 = 100_000.0;
/// A dot is black if the outline covers this much of it, out of 255.
const COVERAGE: u8 = 120;

static STRIKES: LazyLock<Mutex<HashMap<Key, Arc<Strike>>>> = LazyLock::new(Mutex::default);
static CACHED: AtomicUsize = AtomicUsize::new(0);

type Key = (Font, Style, Rotation, u64);
type Cached = Option<(Arc<Bitmap>, Dots, Dots)>;

/// One font at one size, style and angle.
pub(super) struct Strike {
    style: Style,
    rotation: Rotation,
    unit: (f64, f64),
    /// The size of the letters in dots, roughly.
    em: f64,
    /// For a bitmap font whose dots are whole dots of the grid: how many, across and down.
    magnification: Option<(usize, usize)>,
    glyphs: Mutex<HashMap<(u32, u32), Cached>>,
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
        let whole = |dots: f64| (dots >= 0.99 && (dots - dots.round()).abs() < 0.01).then_some(dots.round() as usize);
        let plain = style.slant == 0 && !style.hollow && rotation.quarters().is_some();
        let (em, magnification, held) = match font {
            Font::Cell { cell, .. } => {
                let em = (unit.0 * f64::from(cell.pitch)).max(unit.1 * f64::from(cell.cap_height)) * 1.4;
                (em, whole(unit.0).zip(whole(unit.1)).filter(|_| plain && em <= LARGEST_CACHED_EM), 0)
            }
            // The key keeps a downloaded font alive.
            Font::Outline { face: Face::Downloaded(file), .. } => {
                (unit.0.max(unit.1), None, file.bytes().len().min(CACHE_BYTES / 16))
            }
            Font::Outline { .. } => (unit.0.max(unit.1), None, 0),
        };
        CACHED.fetch_add(512 + held, Ordering::Relaxed);
        Strike { style, rotation, unit, em, magnification, glyphs: Mutex::default() }
    }

    /// The glyph with its pen at the dot `pen`. `None` if none of it shows in `clip`.
    pub fn stroke(&self, glyph: &Glyph, pen: (Dots, Dots), clip: Area) -> Option<Stroke> {
        let reach = (self.em * 3.0).min(1e8) as Dots + 2;
        let window = Area::new(clip.left - pen.0, clip.top - pen.1, clip.width(), clip.height());
        if window.within(Area::default().grown(reach, reach)).is_empty() {
            return None;
        }
        let shared = |sprite: Sprite| (Arc::new(sprite.bitmap), sprite.x, sprite.y);
        let (bitmap, x, y) = if self.em > LARGEST_CACHED_EM {
            shared(self.rasterise(glyph, self.unit, self.rotation, window)?)
        } else {
            let mut glyphs = self.glyphs.lock().unwrap_or_else(PoisonError::into_inner);
            let drawn = glyphs.entry((glyph.typeface.id, glyph.id.to_u32())).or_insert_with(|| {
                let sprite = self.draw(glyph, Area::default().grown(reach, reach));
                CACHED
                    .fetch_add(96 + sprite.as_ref().map_or(0, |sprite| sprite.bitmap.bytes().len()), Ordering::Relaxed);
                sprite.map(shared)
            });
            drawn.clone()?
        };
        Some(Stroke::Picture { bitmap, x: pen.0 + x, y: pen.1 + y })
    }

    fn draw(&self, glyph: &Glyph, window: Area) -> Option<Sprite> {
        let Some((across, down)) = self.magnification else {
            return self.rasterise(glyph, self.unit, self.rotation, window);
        };
        let small = self.rasterise(glyph, (1.0, 1.0), Rotation::NONE, window)?;
        let large = Sprite {
            x: small.x * across as Dots,
            y: small.y * down as Dots,
            bitmap: cell::magnified(&small.bitmap, across, down),
        };
        let quarters = self.rotation.quarters()?;
        let area = Placement { x: 0, y: 0, quarters }.place(large.area());
        Some(Sprite { x: area.left, y: area.top, bitmap: large.bitmap.turned(quarters) })
    }

    /// `window` and the result are relative to the pen.
    fn rasterise(&self, glyph: &Glyph, unit: (f64, f64), rotation: Rotation, window: Area) -> Option<Sprite> {
        let (fit, em) = (glyph.fit, glyph.typeface.units_per_em);
        let (across, up) = (unit.0 as f32, unit.1 as f32);
        let (sin, cos) = rotation.sin_cos();
        let lean = f32::from(self.style.slant.clamp(-60, 60)).to_radians().tan();
        // Where a step in the glyph's upright space goes, once it is slanted and turned.
        let turned = |x: f32, y: f32| {
            let (x, sin, cos) = (x + y * lean, sin as f32, cos as f32);
            (x * cos + y * sin, x * sin - y * cos)
        };
        let (along, rise) = (turned(fit.scale_x * across / em, 0.0), turned(0.0, fit.scale_y * up / em));
        let shift = turned(fit.shift_x * across, fit.shift_y * up);
        let transform = Transform::new(along.0, along.1, rise.0, rise.1, shift.0, shift.1);
        let mut path =
            Path { commands: Vec::with_capacity(48), transform, low: (f32::MAX, f32::MAX), high: (f32::MIN, f32::MIN) };
        let outline = glyph.typeface.font.outline_glyphs().get(glyph.id)?;
        outline.draw(DrawSettings::unhinted(Size::unscaled(), LocationRef::default()), &mut path).ok()?;
        let slash = (self.style.slashed_zero && glyph.character == '0').then(|| glyph.typeface.ink(glyph.id)).flatten();
        if ![path.low.0, path.low.1, path.high.0, path.high.1].iter().all(|edge| edge.abs() < LARGEST_REACH) {
            return None;
        }

        let weight = (fit.scale_y * up).min(fit.scale_x * across) * 0.035;
        let pad = if self.style.bold { weight } else { 0.0 };
        let (left, top) = ((path.low.0 - pad).floor() as Dots, (path.low.1 - pad).floor() as Dots);
        let area =
            Area { left, top, right: (path.high.0 + pad).ceil() as Dots, bottom: (path.high.1 + pad).ceil() as Dots }
                .within(window);
        if area.is_empty() {
            return None;
        }
        let mut dots = coverage(&path.commands, None, area);
        let mut mix = |commands: &[Command], width: f32, mix: fn(u8, u8) -> u8| {
            dots.iter_mut().zip(coverage(commands, Some(width), area)).for_each(|(dot, edge)| *dot = mix(*dot, edge));
        };
        if self.style.bold != self.style.light {
            let change = if self.style.bold {
                |dot: u8, edge| dot.saturating_add(edge / 2).max(edge)
            } else {
                |dot: u8, edge| dot.saturating_sub(edge)
            };
            mix(&path.commands, if self.style.bold { weight } else { weight * 0.6 }, change);
        }
        if self.style.hollow {
            mix(&path.commands, weight.max(2.0), u8::min);
        }
        if let Some((left, right, top)) = slash {
            let at = |x: f32, y: f32| transform.transform_point((x * em, y * em).into());
            let inset = (right - left) * 0.15;
            mix(
                &[Command::MoveTo(at(left + inset, top * 0.15)), Command::LineTo(at(right - inset, top * 0.85))],
                (weight * 2.0).max(1.0),
                u8::max,
            );
        }
        let width = area.width() as usize;
        let bitmap = Bitmap::from_fn(width, area.height() as usize, |x, y| dots[y * width + x] >= COVERAGE);
        Some(Sprite { x: area.left, y: area.top, bitmap })
    }
}

/// How much of each dot of `area` the path covers: filled, or as a line of this width.
fn coverage(commands: &[Command], stroke: Option<f32>, area: Area) -> Vec<u8> {
    let mut dots = vec![0; area.width() as usize * area.height() as usize];
    let mut mask = Mask::new(commands);
    if let Some(width) = stroke {
        mask.style(*zeno::Stroke::new(width).join(Join::Round));
    }
    mask.offset(Vector::new(-area.left as f32, -area.top as f32))
        .size(area.width() as u32, area.height() as u32)
        .render_into(&mut dots, None);
    dots
}

/// An outline in dots, with the box around its points.
struct Path {
    commands: Vec<Command>,
    transform: Transform,
    low: (f32, f32),
    high: (f32, f32),
}

impl Path {
    fn point(&mut self, x: f32, y: f32) -> zeno::Point {
        let point = self.transform.transform_point((x, y).into());
        self.low = (self.low.0.min(point.x), self.low.1.min(point.y));
        self.high = (self.high.0.max(point.x), self.high.1.max(point.y));
        point
    }
}

impl OutlinePen for Path {
    fn move_to(&mut self, x: f32, y: f32) {
        let to = self.point(x, y);
        self.commands.move_to(to);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        let to = self.point(x, y);
        self.commands.line_to(to);
    }

    fn quad_to(&mut self, cx: f32, cy: f32, x: f32, y: f32) {
        let (control, to) = (self.point(cx, cy), self.point(x, y));
        self.commands.quad_to(control, to);
    }

    fn curve_to(&mut self, cx0: f32, cy0: f32, cx1: f32, cy1: f32, x: f32, y: f32) {
        let (first, second, to) = (self.point(cx0, cy0), self.point(cx1, cy1), self.point(x, y));
        self.commands.curve_to(first, second, to);
    }

    fn close(&mut self) {
        self.commands.close();
    }
}
