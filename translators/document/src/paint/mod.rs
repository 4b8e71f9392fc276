//! Draws a scene in shades of grey. Nothing is smoothed: a dot belongs to a shape if its centre does, so bars keep their
//! width.

mod layer;
mod plane;
mod resample;
mod spans;

use std::collections::HashMap;
use std::rc::Rc;

use hayro_interpret::FillRule;
use hayro_interpret::kurbo::{self, Affine, BezPath, Point, Rect, Shape, StrokeOpts, Vec2};

use crate::scene::{Group, Mark, Mask, Outline, Paint, Scene, Shade, Style, Tiles, times};
pub use layer::Area;
use layer::Clip;
use layer::Layer;
use plane::Plane;
use spans::{Polygon, Scanner, Span};

/// A line that is meant to be seen has this much ink.
const LEAST_INK_OF_LINES: u8 = 24;
/// How far a straight piece may stray from its curve, in dots.
const TOLERANCE: f64 = 0.1;
/// Of letters in all their sizes, for one page.
const MOST_POLYGONS: usize = 4096;

/// What part of a page is drawn where.
pub struct View {
    pub width: usize,
    pub height: usize,
    /// From points to dots.
    pub place: Affine,
    /// In dots. Nothing is drawn outside it.
    pub window: Rect,
}

impl View {
    /// The same, after `change`, on so many dots across and down.
    pub fn through(&self, change: Affine, [width, height]: [usize; 2]) -> View {
        View { width, height, place: change * self.place, window: change.transform_rect_bbox(self.window) }
    }
}

/// What a page is drawn for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Tone {
    Print,
    /// To find labels. Light lines are black, since frames and lines to cut along are often grey.
    Survey,
    /// To measure bars. The greys of a picture tell where its edges lie, however much it is enlarged.
    CloseUp,
}

pub fn paint(scene: &Scene, view: &View, tone: Tone) -> Plane {
    let paper = Layer::paper(view.width, view.height);
    let clip = Clip::of(Area::around(view.window).within(paper.area));
    let mut painter = Painter::new(paper, clip, tone);
    painter.draw(&scene.marks, view.place);
    painter.layer.into_ink()
}

struct Painter {
    layer: Layer,
    clip: Clip,
    tone: Tone,
    scanner: Scanner,
    /// A letter is cut into straight pieces once for each size and direction. The scene keeps its outline alive.
    polygons: HashMap<(*const Outline, [u64; 4]), Rc<Polygon>>,
}

/// The bounds of a path that is one upright rectangle.
pub fn as_rectangle(path: &BezPath) -> Option<Rect> {
    let bounds = path.control_box();
    let is_plain = path.elements().len() <= 6 && path.segments().all(|part| matches!(part, kurbo::PathSeg::Line(_)));
    (is_plain && path.area().abs() >= bounds.area() * 0.999_999).then_some(bounds)
}

impl Painter {
    fn new(layer: Layer, clip: Clip, tone: Tone) -> Painter {
        Painter { layer, clip, tone, scanner: Scanner::default(), polygons: HashMap::new() }
    }

    fn draw(&mut self, marks: &[Mark], view: Affine) {
        let mut clips = Vec::new();
        let mut groups = Vec::new();
        for mark in marks {
            match mark {
                Mark::Shape { outline, place, style, paint } => self.shape(outline, view * *place, style, paint, view),
                Mark::Picture { picture, place, is_lone } => {
                    resample::draw(picture, view * *place, *is_lone, self.tone, &self.clip, &mut self.layer);
                }
                Mark::BeginClip(path, rule) => {
                    let inner = self.clip_to(&(view * path), *rule);
                    clips.push(std::mem::replace(&mut self.clip, inner));
                }
                Mark::EndClip => self.clip = clips.pop().unwrap_or(self.clip.clone()),
                Mark::BeginGroup(group) => {
                    let inner = Layer::clear(self.clip.area.within(self.layer.area));
                    groups.push((group, std::mem::replace(&mut self.layer, inner)));
                }
                Mark::EndGroup => {
                    groups.pop().into_iter().for_each(|(group, below)| self.end_group(group, below, view))
                }
            }
        }
        groups.into_iter().rev().for_each(|(group, below)| self.end_group(group, below, view));
        self.clip = clips.into_iter().next().unwrap_or(self.clip.clone());
    }

    fn clip_to(&mut self, path: &BezPath, rule: FillRule) -> Clip {
        match as_rectangle(path) {
            Some(bounds) => self.clip.within(Area::around(bounds)),
            None => self.clip.within_spans(self.scanner.spans(&Polygon::of(path), Vec2::ZERO, rule, self.clip.area)),
        }
    }

    /// The outline in this place, and how far it has yet to be moved.
    fn polygon(&mut self, outline: &Rc<Outline>, place: Affine) -> (Rc<Polygon>, Vec2) {
        if Rc::strong_count(outline) == 1 || self.polygons.len() >= MOST_POLYGONS {
            return (Rc::new(Polygon::of(&(place * &outline.path))), Vec2::ZERO);
        }
        let [a, b, c, d, ..] = place.as_coeffs();
        let known = self.polygons.entry((Rc::as_ptr(outline), [a, b, c, d].map(f64::to_bits)));
        let make = || Rc::new(Polygon::of(&(place.with_translation(Vec2::ZERO) * &outline.path)));
        (known.or_insert_with(make).clone(), place.translation())
    }

    fn shape(&mut self, outline: &Rc<Outline>, place: Affine, style: &Style, paint: &Paint, view: Affine) {
        let area = self.clip.area.within(self.layer.area);
        // Most marks lie outside a close-up, or outside one of many labels.
        let reach = if let Style::Stroke(stroke) = style { stroke.width * stroke.miter_limit.max(1.0) } else { 0.0 };
        let bounds = place.transform_rect_bbox(outline.bounds.inflate(reach, reach)).inflate(2.0, 2.0);
        if Area::around(bounds).within(area).is_empty() {
            return;
        }
        let ((polygon, shift), rule) = match style {
            Style::Fill(rule) => (self.polygon(outline, place), *rule),
            Style::Stroke(stroke) => {
                let [a, b, c, d, ..] = place.as_coeffs();
                let zoom = a.hypot(b).max(c.hypot(d)).max(1e-9);
                // A line without a width is the thinnest that the printer has.
                let stroke = kurbo::Stroke { width: stroke.width.max(0.1 / zoom), ..stroke.clone() };
                let edge = kurbo::stroke(&outline.path, &stroke, &StrokeOpts::default(), TOLERANCE / zoom);
                ((Rc::new(Polygon::of(&(place * edge))), Vec2::ZERO), FillRule::NonZero)
            }
        };
        let spans = self.scanner.spans(&polygon, shift, rule, area);
        match paint {
            Paint::Flat(shade)
                if self.tone == Tone::Survey
                    && shade.ink >= LEAST_INK_OF_LINES
                    && matches!(style, Style::Stroke(_)) =>
            {
                self.layer.fill(spans, Shade { ink: 255, ..*shade }, &self.clip);
            }
            Paint::Flat(shade) | Paint::Lettering(shade) => self.layer.fill(spans, *shade, &self.clip),
            Paint::Shading(shading) => {
                let to_shading = shading.base_transform * view.inverse();
                for (x, y) in spans.iter().flat_map(|span| (span.left..span.right).map(|x| (x, span.y))) {
                    let colour = shading.sample(to_shading * Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5));
                    let shade = Shade::of(colour.map(|part| (part * 255.0).round() as u8));
                    self.layer.fill(&[Span { y, left: x, right: x + 1 }], shade, &self.clip);
                }
            }
            Paint::Tiles(tiles) => {
                let inner = self.clip.within_spans(spans);
                let outer = std::mem::replace(&mut self.clip, inner);
                self.tile(tiles, view * tiles.place);
                self.clip = outer;
            }
        }
    }

    fn tile(&mut self, tiles: &Tiles, place: Affine) {
        let seen = place.inverse().transform_rect_bbox(self.clip.area.to_rect());
        if self.clip.area.is_empty() || !seen.is_finite() {
            return;
        }
        let steps = |from: f64, to: f64, step: f64| (from / step).ceil() as i32..=(to / step).floor() as i32;
        for row in steps(seen.y0 - tiles.bounds.y1, seen.y1 - tiles.bounds.y0, tiles.step.y) {
            for column in steps(seen.x0 - tiles.bounds.x1, seen.x1 - tiles.bounds.x0, tiles.step.x) {
                let shift = (f64::from(column) * tiles.step.x, f64::from(row) * tiles.step.y);
                self.draw(&tiles.marks, place * Affine::translate(shift));
            }
        }
    }

    fn end_group(&mut self, group: &Group, below: Layer, view: Affine) {
        let above = std::mem::replace(&mut self.layer, below);
        let mask = group.mask.as_ref().map(|mask| self.mask(mask, above.touched, view));
        let opacity = |index: usize| mask.as_ref().map_or(group.opacity, |mask| times(mask[index], group.opacity));
        self.layer.merge(above, group.blend, opacity);
    }

    /// How much shows of each dot of the area.
    fn mask(&self, mask: &Rc<Mask>, area: Area, view: Affine) -> Vec<u8> {
        let mut painter = Painter::new(Layer::clear(area), Clip::of(area), Tone::Print);
        painter.draw(&mask.marks, view);
        let level =
            |(ink, alpha): (u8, u8)| mask.backdrop.map_or(alpha, |behind| !ink.saturating_add(times(behind, !alpha)));
        painter.layer.into_dots().map(|dot| mask.curve[usize::from(level(dot))]).collect()
    }
}
