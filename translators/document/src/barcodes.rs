//! Finds the barcodes of a page that has been drawn, by looking closer at its marks wherever the dots leave doubt.

use hayro_interpret::kurbo::{Affine, Rect, Size, Vec2};
use label::{Bitmap, Dots};
use raster::{Area, PicturedCode};

use crate::paint::{Tone, View, paint};
use crate::scene::{Mark, NEAR, Scene};

/// A picture is searched with at most so many pixels for each dot, along one side.
const FINEST_SEARCH: f64 = 3.1;
const MOST_FINE_PICTURES: usize = 16;
/// In square millimetres. A smaller picture holds no barcode.
const SMALLEST_CODE: f64 = 9.0;

/// `drawn` is the scene in this view.
pub fn find(scene: &Scene, view: &View, drawn: &Bitmap, dots_per_mm: f64) -> Vec<PicturedCode> {
    let close_up = |area: Area, [across, down]: [Dots; 2]| {
        let zoom = Affine::translate(-Vec2::new(area.left.into(), area.top.into()))
            .then_scale_non_uniform(across.into(), down.into());
        let size = [area.width() * across, area.height() * down].map(|dots| dots as usize);
        paint(scene, &view.through(zoom, size), Tone::CloseUp).into_black_from(128)
    };
    raster::find_drawn_codes(drawn, dots_per_mm, &close_up)
}

/// The barcodes of a label that need whole dots. `drawn` is the label in black and white.
pub fn to_redraw(scene: &Scene, view: &View, drawn: &Bitmap, dots_per_mm: f64) -> Vec<PicturedCode> {
    let label = Rect::new(0.0, 0.0, view.width as f64, view.height as f64).intersect(view.window);
    // The dots that a pixel takes, across and down, and the dots that its picture covers.
    let pictures = scene.pictures().map(|(picture, place)| {
        let place = view.place * place;
        let pixel = place.transform_rect_bbox(Rect::new(0.0, 0.0, 1.0, 1.0)).size();
        (pixel, place.transform_rect_bbox(picture.bounds()).intersect(label))
    });
    let mut pictures: Vec<(Size, Rect)> =
        pictures.filter(|(_, area)| area.area() >= SMALLEST_CODE * dots_per_mm * dots_per_mm).collect();
    let in_pixels = |pixel: Size, area: Rect| {
        let zoom = (1.0 / pixel.min_side()).min(FINEST_SEARCH);
        let area = area.inflate(2.0, 2.0).expand().intersect(label.expand());
        let size = [area.width(), area.height()].map(|dots| (dots * zoom).ceil() as usize);
        let own = view.through(Affine::translate(-area.origin().to_vec2()).then_scale(zoom), size);
        let codes = find(scene, &own, &paint(scene, &own, Tone::Print).into_black_from(128), dots_per_mm * zoom);
        codes.into_iter().map(move |code| code.scaled([area.x0 as Dots, area.y0 as Dots], [1.0 / zoom; 2]))
    };
    let is_plain = scene.pictures().count() == 1 && !scene.marks.iter().any(|mark| matches!(mark, Mark::Shape { .. }));
    match pictures.first() {
        Some((pixel, _)) if is_plain && (*pixel - Size::new(1.0, 1.0)).to_vec2().hypot() < 1e-4 => return Vec::new(),
        Some(&(pixel, area)) if is_plain && pixel.max_side() < FINEST_SEARCH => {
            return in_pixels(pixel, area).collect();
        }
        _ => {}
    }
    // The bars of a finer picture may have run together at the printer's resolution.
    let mut codes = find(scene, view, drawn, dots_per_mm);
    pictures.retain(|(pixel, _)| pixel.max_side() < 1.0 - NEAR);
    pictures.sort_by(|one, other| other.1.area().total_cmp(&one.1.area()));
    for (pixel, area) in pictures.into_iter().take(MOST_FINE_PICTURES) {
        let fills = |code: &PicturedCode| {
            let Area { left, top, right, bottom } = code.area;
            area.intersect(Rect::new(left.into(), top.into(), right.into(), bottom.into())).area() > 0.6 * area.area()
        };
        if !codes.iter().any(fills) {
            let more: Vec<_> =
                in_pixels(pixel, area).filter(|new| !codes.iter().any(|code| code.area.overlaps(new.area))).collect();
            codes.extend(more);
        }
    }
    codes
}
