//! Decides how a page goes onto a label: what part of it, turned how, and at what size.

use hayro_interpret::kurbo::{Affine, Rect, Size, Vec2};
use label::{Code, Diagnostic, Length, Position};

use crate::paint::{Area, Tone, View, as_rectangle, paint};
use crate::scene::{Mark, POINTS_PER_INCH, Scene};
use crate::sheet::{Drawn, Media, OVERHANG_MM, SHRINKS_AT_MOST, SHRINKS_QUIETLY, Sheet, Unclear};
use crate::{Choices, Failure, MOST_SEARCHED_DOTS, Setup, barcodes};

/// Around the ink on a label whose size is free, and the most above it on one that is too long.
const MARGIN_MM: f64 = 3.0;
/// A sheet is searched at this resolution for every printer, so that all find the same labels.
const SEARCH_DPI: f64 = 203.2;
const MM_PER_POINT: f64 = 25.4 / POINTS_PER_INCH;
/// An error names no more parts than this.
const MOST_NAMED: usize = 4;
const ADVICE: &str = "--crop, or `crop` on the port, picks a part of the page";

pub struct Placement {
    pub view: View,
    /// 1 unless it had to shrink.
    scale: f64,
}

impl Placement {
    pub fn warning(&self) -> Option<Diagnostic> {
        let message = format!("it is shrunk to {}% to fit the media; {ADVICE}", percent(self.scale));
        (self.scale < SHRINKS_QUIETLY).then(|| Diagnostic::warning(Code::DocumentFit, Position::default(), message))
    }
}

fn percent(scale: f64) -> f64 {
    (scale * 100.0).floor()
}

fn misfit(message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::DocumentFit, Position::default(), message.into())
}

/// What is known of the label along one of its sides, in dots.
#[derive(Clone, Copy)]
struct Side {
    /// Infinite if nothing limits it.
    room: f64,
    /// The label is that long whatever it holds.
    is_fixed: bool,
}

/// The label, with all lengths in dots.
struct Room {
    across: Side,
    down: Side,
    dots_per_mm: f64,
}

fn turn(quarters: u8) -> Affine {
    let [cos, sin] = [[1.0, 0.0], [0.0, 1.0], [-1.0, 0.0], [0.0, -1.0]][usize::from(quarters % 4)];
    Affine::new([cos, sin, -sin, cos, 0.0, 0.0])
}

impl Room {
    fn of(setup: &Setup) -> Room {
        let side = |length: Option<Length>, is_fixed| Side {
            room: length.map_or(f64::INFINITY, |length| setup.resolution.dots(length).max(1).into()),
            is_fixed: is_fixed && length.is_some(),
        };
        let width = setup.media.map(|media| media.width).into_iter().chain(setup.most_width).min();
        let length = setup.media.map(|media| media.height).or(setup.label_length);
        Room {
            across: side(width, setup.media.is_some()),
            down: side(length, true),
            dots_per_mm: setup.resolution.dots_per_mm(),
        }
    }

    fn holds(&self, side: Side, dots: f64) -> bool {
        dots <= side.room + OVERHANG_MM * self.dots_per_mm
    }

    /// The most that fits of something of this size, when it is turned so.
    fn scale(&self, size: Size, quarters: u8) -> f64 {
        let Size { width, height } = turn(quarters).transform_rect_bbox(size.to_rect()).size();
        let along = |side: Side, dots: f64| if self.holds(side, dots) { 1.0 } else { side.room / dots };
        along(self.across, width).min(along(self.down, height))
    }

    /// Of the turns that need the least shrinking, the first.
    fn best(&self, size: Size, turns: [u8; 2]) -> (u8, f64) {
        let [first, second] = turns.map(|quarters| (quarters, self.scale(size, quarters)));
        if second.1 > first.1 { second } else { first }
    }

    /// The label's length along a side, and the shift that puts the content there. The page keeps its own margins if it
    /// fits, and the ink is otherwise centred. What is much shorter than the label starts at its top.
    fn arrange(&self, side: Side, page: (f64, f64), ink: Option<(f64, f64)>, is_centred: bool) -> (f64, f64) {
        let margin = MARGIN_MM * self.dots_per_mm;
        let fills = self.holds(side, page.1 - page.0) && page.1 - page.0 >= 0.9 * side.room;
        let ink = ink.filter(|_| !fills);
        let (start, end) = ink.unwrap_or(page);
        let wanted = end - start + if ink.is_some() { 2.0 * margin } else { 0.0 };
        let length = if side.is_fixed { side.room } else { wanted.round().clamp(1.0, side.room) };
        let spare = (length - (end - start)) / 2.0;
        let before = match ink {
            _ if is_centred || spare <= margin => spare,
            Some(_) => margin,
            None => 0.0,
        };
        (length, (before - start + 0.01).floor())
    }

    /// `page` and `ink` are in dots at full size, and `to_dots` leads there from points.
    fn place(&self, to_dots: Affine, page: Rect, ink: Option<Rect>, (quarters, scale): (u8, f64)) -> Placement {
        let turned = turn(quarters).then_scale(scale);
        let page = turned.transform_rect_bbox(page);
        let ink = ink.map(|ink| turned.transform_rect_bbox(ink));
        let (width, right) = self.arrange(self.across, (page.x0, page.x1), ink.map(|ink| (ink.x0, ink.x1)), true);
        let (height, down) = self.arrange(self.down, (page.y0, page.y1), ink.map(|ink| (ink.y0, ink.y1)), false);
        let shift = Vec2::new(right, down);
        let window = ink.map_or(page, |ink| {
            ink.inflate(OVERHANG_MM * self.dots_per_mm, OVERHANG_MM * self.dots_per_mm).intersect(page)
        }) + shift;
        let place = (turned * to_dots).then_translate(shift);
        Placement { view: View { width: width as usize, height: height as usize, place, window }, scale }
    }
}

/// One for each label of the page, in reading order.
pub fn place(scene: &Scene, setup: &Setup) -> Result<Vec<Placement>, Failure> {
    let part = cropped(scene, setup)?;
    let zoom = scene.zoom(setup.resolution.dpi());
    let to_dots = Affine::translate(-part.origin().to_vec2()).then_scale(zoom);
    let page = (part.size() * zoom).to_rect();
    let room = Room::of(setup);
    let stock = Media { size: Size::new(room.across.room, room.down.room) * (MM_PER_POINT / zoom) };
    if setup.crop.is_some() && !setup.is_crop_chosen {
        check_crop(scene, setup, part, &stock)?;
    }
    let upright = scene.upright(part);
    let placements = match room.best(page.size(), [0, if upright % 2 == 1 { upright } else { 1 }]) {
        whole @ (_, 1.0..) => vec![room.place(to_dots, page, None, whole)],
        _ => {
            let place = |label: Rect| {
                let label = label.scale_from_origin(1.0 / MM_PER_POINT) + part.origin().to_vec2();
                let (ink, upright) = (to_dots.transform_rect_bbox(label).intersect(page), scene.upright(label));
                room.place(to_dots, page, Some(ink), room.best(ink.size(), [upright, 1 - upright % 2]))
            };
            labels(scene, setup, part, &stock)?.into_iter().map(place).collect()
        }
    };
    for View { width, height, .. } in placements.iter().map(|placement| &placement.view) {
        if width.saturating_mul(*height) > setup.limits.label_dots.min(setup.limits.image_dots) {
            let message =
                format!("its label of {width} by {height} dots is more than image_dots or label_dots; {ADVICE}");
            return Err(Diagnostic::error(Code::Limit, Position::default(), message).into());
        }
    }
    Ok(placements)
}

/// In millimetres from the corner of the part that is searched.
fn labels(scene: &Scene, setup: &Setup, part: Rect, stock: &Media) -> Result<Vec<Rect>, Failure> {
    let drawn = draw_sheet(scene, setup, part);
    let sheet = Sheet::new(&drawn, stock);
    let Some(ink) = sheet.ink() else { return Ok(vec![Rect::new(0.0, 0.0, 0.1, 0.1)]) };
    let is_whole = setup.crop.is_some() && stock.scale(ink) >= SHRINKS_AT_MOST;
    let candidates = match sheet.labels() {
        Ok(labels) if !(is_whole && setup.is_crop_chosen) => {
            return Ok(labels.into_iter().map(|label| sheet.with_quiet_zones(label)).collect());
        }
        Err(Unclear(candidates)) if !is_whole => candidates,
        _ => return Ok(vec![sheet.with_quiet_zones(ink)]),
    };
    let trouble = if candidates.is_empty() {
        let (Size { width, height }, scale) = (ink.size(), percent(stock.scale(ink)));
        format!("its ink covers {width:.0}x{height:.0}mm, and would have to shrink to {scale}% to fit the media")
    } else {
        "it is unclear which part of it is the label".to_owned()
    };
    let corner = part.origin().to_vec2() * MM_PER_POINT;
    let whole = if setup.crop.is_some() { draw_sheet(scene, setup, scene.size.to_rect()) } else { drawn };
    Err(undecided(&trouble, whole, candidates.into_iter().map(|candidate| candidate + corner).collect()))
}

/// A port's crop was made for one carrier's sheets, and another's may come.
fn check_crop(scene: &Scene, setup: &Setup, part: Rect, stock: &Media) -> Result<(), Failure> {
    let drawn = draw_sheet(scene, setup, scene.size.to_rect());
    let part = part.scale_from_origin(MM_PER_POINT);
    let own = Media { size: part.size() };
    let sheet = Sheet::new(&drawn, if stock.size.min_side().is_finite() { stock } else { &own });
    if !sheet.lacks_barcodes(part) {
        return Ok(());
    }
    let mut candidates = sheet.labels().unwrap_or_else(|Unclear(candidates)| candidates);
    candidates.push(part);
    Err(undecided("the crop would leave out its barcodes", drawn, candidates))
}

fn undecided(trouble: &str, sheet: Drawn, candidates: Vec<Rect>) -> Failure {
    let page = sheet.page();
    let crop = |candidate: &Rect| {
        let part = candidate
            .inflate(0.3, 0.3)
            .scale_from_origin(10.0)
            .expand()
            .intersect(page.scale_from_origin(10.0).expand());
        [part.x0, part.y0, part.width(), part.height()].map(|tenths| tenths / 10.0)
    };
    let candidates: Vec<[f64; 4]> = candidates.iter().map(crop).collect();
    let named: Vec<String> =
        candidates.iter().take(MOST_NAMED).map(|[x, y, width, height]| format!("{x},{y},{width}x{height}mm")).collect();
    let examples = if named.is_empty() { String::new() } else { format!(", such as {}", named.join(" or ")) };
    let choices = Choices { picture: sheet.ink, page_mm: [page.width(), page.height()], candidates };
    Failure { error: misfit(format!("{trouble}; {ADVICE}{examples}")), choices: Some(Box::new(choices)) }
}

/// The part of the page that is asked for, in points.
fn cropped(scene: &Scene, setup: &Setup) -> Result<Rect, Diagnostic> {
    let points = |length: Length| length.to_inches() * POINTS_PER_INCH;
    let page = scene.size.to_rect();
    let Some((corner, size)) = setup.crop else { return Ok(page) };
    let asked = Rect::from_origin_size((points(corner.x), points(corner.y)), (points(size.width), points(size.height)));
    let Size { width, height } = scene.size * (25.4 / POINTS_PER_INCH);
    let outside =
        || misfit(format!("the part that --crop or `crop` names lies outside the page of {width:.0}x{height:.0}mm"));
    Some(asked.intersect(page)).filter(|part| part.area() > 0.0).ok_or_else(outside)
}

/// This part of the page, for the search.
fn draw_sheet(scene: &Scene, setup: &Setup, part: Rect) -> Drawn {
    let side = (0.9 * MOST_SEARCHED_DOTS as f64).sqrt();
    let most = (side / part.area().sqrt()).min(8.0 * side / part.size().max_side());
    let zoom = scene.zoom(SEARCH_DPI).min(most);
    let window = (part.size() * zoom).to_rect();
    let area = Area::around(window);
    let place = Affine::translate(-part.origin().to_vec2()).then_scale(zoom);
    let view = View { width: area.width().max(1), height: area.height().max(1), place, window };
    let mut greys = paint(scene, &view, Tone::Survey);
    let dots_per_mm = zoom / MM_PER_POINT;
    let codes = barcodes::find(scene, &view, greys.black_from(128), dots_per_mm);
    let panel = |mark: &Mark| match mark {
        Mark::Picture { picture, place, is_lone: true } => Some(place.transform_rect_bbox(picture.bounds())),
        Mark::BeginClip(path, _) => as_rectangle(path),
        _ => None,
    };
    let mut panels: Vec<Rect> =
        scene.marks.iter().filter_map(panel).filter(|panel| panel.area() < 0.8 * part.area()).collect();
    panels.dedup();
    let panels =
        panels.into_iter().map(|panel| (panel - part.origin().to_vec2()).scale_from_origin(MM_PER_POINT)).collect();
    // A thin line of a finer picture has become grey.
    Drawn { ink: greys.into_black_from(if setup.dither { 16 } else { 96 }), dots_per_mm, codes, panels }
}
