//! A page as a list of marks in shades of grey, whatever file it came from. Places are in points from the top left.

use std::rc::Rc;

use hayro_interpret::encode::EncodedShadingPattern;
use hayro_interpret::kurbo::{Affine, BezPath, Point, Rect, Size, Stroke, Vec2};
use hayro_interpret::{BlendMode, FillRule};
use label::Diagnostic;

pub const POINTS_PER_INCH: f64 = 72.0;
/// A picture goes dot for dot if that changes its size by no more than this.
pub const NEAR: f64 = 0.03;
/// The pictures of a page with more than this are taken to touch each other.
const MOST_LONE_PICTURES: usize = 200;

pub struct Scene {
    pub size: Size,
    pub marks: Vec<Mark>,
    /// Where each letter stands, and the quarter turns clockwise by which it is turned.
    pub directions: Vec<(Point, u8)>,
    /// In the file's order, each with the place of its first letter.
    pub words: Vec<(Point, String)>,
    pub warnings: Vec<Diagnostic>,
}

pub enum Mark {
    Shape {
        outline: Rc<Outline>,
        place: Affine,
        style: Style,
        paint: Paint,
    },
    /// A lone picture touches no other, so its edges may move a little.
    Picture {
        picture: Picture,
        place: Affine,
        is_lone: bool,
    },
    BeginClip(BezPath, FillRule),
    EndClip,
    BeginGroup(Group),
    EndGroup,
}

#[derive(Default)]
pub struct Outline {
    pub path: BezPath,
    /// Around its control points. Each close-up asks for those of every mark.
    pub bounds: Rect,
}

impl Outline {
    pub fn shared(path: BezPath) -> Rc<Outline> {
        Rc::new(Outline { bounds: path.control_box(), path })
    }
}

#[derive(Clone)]
pub enum Style {
    Fill(FillRule),
    Stroke(Stroke),
}

#[derive(Clone)]
pub enum Paint {
    Flat(Shade),
    /// That of letters, which must not print like their ground.
    Lettering(Shade),
    Shading(Rc<EncodedShadingPattern>),
    Tiles(Rc<Tiles>),
}

/// `ink` is 0 for white and 255 for black.
#[derive(Clone, Copy, PartialEq)]
pub struct Shade {
    pub ink: u8,
    pub alpha: u8,
}

impl Shade {
    pub fn of([red, green, blue, alpha]: [u8; 4]) -> Shade {
        Shade { ink: ink_of([red, green, blue]), alpha }
    }
}

pub fn ink_of([red, green, blue]: [u8; 3]) -> u8 {
    255 - ((77 * u16::from(red) + 150 * u16::from(green) + 29 * u16::from(blue)) >> 8) as u8
}

/// The product of two fractions of 255.
#[inline]
pub fn times(one: u8, other: u8) -> u8 {
    ((u16::from(one) * u16::from(other) + 127) / 255) as u8
}

pub struct Tiles {
    /// Of the first tile, in the pattern's own space.
    pub marks: Vec<Mark>,
    pub bounds: Rect,
    pub step: Vec2,
    pub place: Affine,
}

pub struct Group {
    pub opacity: u8,
    pub blend: BlendMode,
    pub mask: Option<Rc<Mask>>,
}

pub struct Mask {
    pub marks: Vec<Mark>,
    /// The ink behind the marks, if it is their lightness that masks, and not their alpha.
    pub backdrop: Option<u8>,
    pub curve: [u8; 256],
}

/// One unit of its space is a pixel.
pub struct Picture {
    pub width: usize,
    pub height: usize,
    /// Already multiplied by the alpha.
    pub ink: Vec<u8>,
    pub alpha: Option<Vec<u8>>,
    pub has_greys: bool,
}

impl Picture {
    pub fn new(width: usize, height: usize, ink: Vec<u8>, alpha: Option<Vec<u8>>) -> Picture {
        // A count that fits a byte is made for many pixels at once.
        let greys = |some: &[u8]| some.iter().map(|ink| u8::from((32..224).contains(ink))).sum::<u8>();
        let has_greys = ink.chunks(128).map(greys).map(usize::from).sum::<usize>() > ink.len() / 200;
        Picture { width, height, ink, alpha, has_greys }
    }

    pub fn bounds(&self) -> Rect {
        Rect::new(0.0, 0.0, self.width as f64, self.height as f64)
    }
}

impl Scene {
    pub fn new(size: Size, mut marks: Vec<Mark>) -> Scene {
        let bounds: Vec<Rect> =
            pictures(&marks).map(|(picture, place)| place.transform_rect_bbox(picture.bounds())).collect();
        for mark in marks.iter_mut().filter(|_| bounds.len() <= MOST_LONE_PICTURES) {
            if let Mark::Picture { picture, place, is_lone } = mark {
                let own = place.transform_rect_bbox(picture.bounds());
                // One that lies wholly on another, such as a watermark, shares no edge with it.
                let holds = |outer: Rect, inner: Rect| outer.inflate(-1.0, -1.0).contains_rect(inner);
                let touches = |other: &&Rect| {
                    other.inflate(0.5, 0.5).overlaps(own) && !holds(**other, own) && !holds(own, **other)
                };
                *is_lone = bounds.iter().filter(touches).count() == 1;
            }
        }
        Scene { size, marks, directions: Vec::new(), words: Vec::new(), warnings: Vec::new() }
    }

    /// The quarter turns clockwise that make most of the text in this part upright.
    pub fn upright(&self, part: Rect) -> u8 {
        let count = |quarters: &u8| {
            self.directions.iter().filter(|(place, own)| own == quarters && part.contains(*place)).count()
        };
        (4 - (0..4).rev().max_by_key(count).unwrap_or(0)) % 4
    }

    pub fn pictures(&self) -> impl Iterator<Item = (&Picture, Affine)> {
        pictures(&self.marks)
    }

    /// A page that is one picture, with this many pixels an inch across and down.
    pub fn of_picture(picture: Picture, [across, down]: [f64; 2]) -> Scene {
        let place = Affine::scale_non_uniform(POINTS_PER_INCH / across, POINTS_PER_INCH / down);
        let size = place.transform_rect_bbox(picture.bounds()).size();
        Scene::new(size, vec![Mark::Picture { picture, place, is_lone: true }])
    }

    /// Dots a point. A page that is mostly pictures near the printer's resolution is drawn so that they go dot for dot.
    pub fn zoom(&self, dpi: f64) -> f64 {
        let true_zoom = dpi / POINTS_PER_INCH;
        let whole_zoom = |place: Affine| {
            let [a, b, c, d, ..] = place.as_coeffs();
            let pixel = a.hypot(b);
            let zoom = (pixel * true_zoom).round() / pixel;
            ((zoom / true_zoom - 1.0).abs() <= NEAR && (c.hypot(d) / pixel - 1.0).abs() <= NEAR).then_some(zoom)
        };
        let area = |(picture, place): (&Picture, Affine)| {
            Some((whole_zoom(place)?, place.transform_rect_bbox(picture.bounds()).area()))
        };
        let near: Vec<(f64, f64)> = pictures(&self.marks).filter_map(area).collect();
        let Some(&(zoom, _)) = near.iter().max_by(|one, other| one.1.total_cmp(&other.1)) else { return true_zoom };
        let alike: f64 = near.iter().filter(|(own, _)| (own / zoom - 1.0).abs() < 0.002).map(|(_, area)| area).sum();
        // A label of 4 by 6 inches is a quarter of a sheet.
        if alike >= 0.2 * self.size.area() { zoom } else { true_zoom }
    }
}

fn pictures(marks: &[Mark]) -> impl Iterator<Item = (&Picture, Affine)> {
    marks
        .iter()
        .filter_map(|mark| if let Mark::Picture { picture, place, .. } = mark { Some((picture, *place)) } else { None })
}
