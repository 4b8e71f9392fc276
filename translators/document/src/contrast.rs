//! Keeps text readable in black and white. Orange text would turn out as white as its paper, and so would the orange
//! band behind white text.

use hayro_interpret::kurbo::{PathEl, Point, Rect, Shape};

use crate::paint::as_rectangle;
use crate::scene::{Mark, Paint, Shade, Style, times};

/// Less than this difference in ink is not meant to be read.
const LEAST_CONTRAST: u8 = 20;
const LEAST_INK_OF_BARS: u8 = 64;
/// In points, as all lengths here. Larger light letters that cross other ink are a watermark, and would spoil a barcode.
const LARGEST_BODY_TEXT: f64 = 16.0;
/// So many thin fills of one colour in a row are the bars or modules of a code.
const FEWEST_BARS: usize = 12;
const WIDEST_BAR: f64 = 9.0;
/// Anything thinner is a line, and no ground to stand on.
const THINNEST_GROUND: f64 = 3.0;

/// A mark that has ink.
struct Placed<'a> {
    index: usize,
    mark: &'a Mark,
    /// The part of the page that it can reach.
    area: Rect,
    /// A group or a clip of another shape may hide it in places.
    is_veiled: bool,
}

fn placed(marks: &[Mark]) -> Vec<Placed<'_>> {
    let mut clips = vec![(Rect::new(f64::MIN, f64::MIN, f64::MAX, f64::MAX), false)];
    let mut groups = 0_usize;
    let mut all = Vec::new();
    for (index, mark) in marks.iter().enumerate() {
        let (clip, is_shaped) = clips[clips.len() - 1];
        let mut add = |area: Rect| {
            all.push(Placed { index, mark, area: area.intersect(clip), is_veiled: is_shaped || groups > 0 })
        };
        match mark {
            Mark::Shape { outline, place, .. } => add(place.transform_rect_bbox(outline.bounds)),
            Mark::Picture { picture, place, .. } => add(place.transform_rect_bbox(picture.bounds())),
            Mark::BeginClip(path, _) => {
                clips.push((clip.intersect(path.control_box()), is_shaped || as_rectangle(path).is_none()))
            }
            Mark::EndClip => clips.truncate((clips.len() - 1).max(1)),
            Mark::BeginGroup(_) => groups += 1,
            Mark::EndGroup => groups = groups.saturating_sub(1),
        }
    }
    all
}

impl Placed<'_> {
    /// The ink that it leaves at a point. `None` if it does not cover that.
    fn ink_at(&self, point: Point) -> Option<u8> {
        let shade = match self.mark {
            _ if !self.area.contains(point) => return None,
            Mark::Shape { outline, place, style: Style::Fill(_), paint }
                if outline.path.contains(place.inverse() * point) =>
            {
                match paint {
                    Paint::Flat(shade) | Paint::Lettering(shade) => *shade,
                    Paint::Shading(shading) => Shade::of(
                        shading.sample(shading.base_transform * point).map(|part| (part * 255.0).round() as u8),
                    ),
                    Paint::Tiles(_) => return Some(0),
                }
            }
            Mark::Picture { picture, place, .. } => {
                let pixel = Some(place.inverse() * point).filter(|pixel| picture.bounds().contains(*pixel))?;
                let index = pixel.y as usize * picture.width + pixel.x as usize;
                return picture.alpha.as_ref().is_none_or(|alpha| alpha[index] >= 128).then_some(picture.ink[index]);
            }
            _ => return None,
        };
        Some(times(shade.ink, shade.alpha))
    }

    /// The shade of a letter, or of what may be a bar, and whether it is a letter.
    fn detail(&self) -> Option<(Shade, bool)> {
        match self.mark {
            Mark::Shape { paint: Paint::Lettering(shade), .. } => Some((*shade, true)),
            Mark::Shape { paint: Paint::Flat(shade), style: Style::Fill(_), .. } => {
                (self.area.size().min_side() <= WIDEST_BAR || self.has_many_parts()).then_some((*shade, false))
            }
            _ => None,
        }
    }

    fn has_many_parts(&self) -> bool {
        let Mark::Shape { outline, .. } = self.mark else { return false };
        outline.path.elements().iter().filter(|part| matches!(part, PathEl::MoveTo(_))).count() >= FEWEST_BARS
    }

    fn is_letter(&self) -> bool {
        matches!(self.mark, Mark::Shape { paint: Paint::Lettering(_), .. })
    }

    /// Whether it is dark ink that would have to show through this area, and not a ground behind it.
    fn shows_in(&self, area: Rect) -> bool {
        self.area.intersect(area).area() > 0.0
            && match self.mark {
                Mark::Picture { picture, .. } => picture.ink.iter().any(|ink| *ink >= 224),
                Mark::Shape { paint: Paint::Flat(shade) | Paint::Lettering(shade), .. } => {
                    shade.ink >= 128 && !self.area.contains_rect(area)
                }
                _ => false,
            }
    }
}

/// The ink behind a mark. `None` if it cannot be told whether that prints black.
fn ground_of(own: &Placed, grounds: &[&Placed]) -> Option<u8> {
    let mut below = grounds[..grounds.partition_point(|ground| ground.index < own.index)].iter().rev();
    let Some((ground, ink)) = below.find_map(|ground| Some((ground, ground.ink_at(own.area.center())?))) else {
        return Some(0);
    };
    let Rect { x0, y0, x1, y1 } = own.area.inflate(-own.area.width() / 8.0, -own.area.height() / 8.0);
    let is_dark = |corner: &(f64, f64)| ground.ink_at((*corner).into()).is_some_and(|ink| ink >= 128);
    (ink < 128 || (!ground.is_veiled && [(x0, y0), (x1, y0), (x0, y1), (x1, y1)].iter().all(is_dark))).then_some(ink)
}

/// The marks of a run of letters or bars that need another ink, each with that ink.
fn changes(run: &[Placed], all: &[Placed], grounds: &[&Placed]) -> Vec<(usize, u8)> {
    let Some((shade, is_text)) = run[0].detail() else { return Vec::new() };
    let is_light_code = || {
        (LEAST_INK_OF_BARS..128).contains(&shade.ink)
            && (run.len() >= FEWEST_BARS || run.iter().all(Placed::has_many_parts))
    };
    if !is_text && !is_light_code() {
        return Vec::new();
    }
    let change = |placed: &Placed| {
        let ground = ground_of(placed, grounds)?;
        let ink = times(shade.ink, shade.alpha).saturating_add(times(ground, !shade.alpha));
        let is_lost = (ink >= 128) == (ground >= 128) && ink.abs_diff(ground) >= LEAST_CONTRAST;
        (is_lost && (is_text || ground < ink)).then_some((placed.index, if ground < 128 { 255 } else { 0 }))
    };
    let changes: Vec<(usize, u8)> = run.iter().filter_map(change).collect();
    let own = run[0].index..=run[run.len() - 1].index;
    let crosses_ink = |placed: &Placed| {
        let is_large = !is_text || placed.area.size().max_side() > LARGEST_BODY_TEXT;
        is_large && all.iter().any(|other| !own.contains(&other.index) && other.shows_in(placed.area))
    };
    let is_light = (1..128).contains(&times(shade.ink, shade.alpha));
    if !changes.is_empty() && is_light && run.iter().any(crosses_ink) { Vec::new() } else { changes }
}

/// Gives text and bars that would print like their ground the other colour.
pub fn sharpen(marks: &mut [Mark]) {
    let all = placed(marks);
    let grounds: Vec<&Placed> =
        all.iter().filter(|placed| !placed.is_letter() && placed.area.size().min_side() > THINNEST_GROUND).collect();
    let runs = all.chunk_by(|one, next| one.detail() == next.detail());
    for (index, ink) in runs.flat_map(|run| changes(run, &all, &grounds)).collect::<Vec<_>>() {
        if let Mark::Shape { paint: Paint::Flat(shade) | Paint::Lettering(shade), .. } = &mut marks[index] {
            *shade = Shade { ink, alpha: 255 };
        }
    }
}
