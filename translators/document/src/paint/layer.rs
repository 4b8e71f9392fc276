//! A rectangle of dots in shades of grey, and the part of it that may be drawn on.

use std::ops::Range;
use std::rc::Rc;

use hayro_interpret::BlendMode;
use hayro_interpret::kurbo::Rect;

use super::plane::Plane;
use super::spans::{Span, ceiling};
use crate::scene::{Shade, times};

/// In dots. The right and the bottom are the first that lie outside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    pub left: i32,
    pub top: i32,
    pub right: i32,
    pub bottom: i32,
}

impl Area {
    /// All dots that the rectangle reaches into.
    pub fn around(rect: Rect) -> Area {
        let Rect { x0, y0, x1, y1 } = rect.inflate(-0.01, -0.01);
        Area { left: -ceiling(-x0), top: -ceiling(-y0), right: ceiling(x1), bottom: ceiling(y1) }
    }

    pub fn within(self, other: Area) -> Area {
        let left = self.left.max(other.left);
        let top = self.top.max(other.top);
        let area = Area { left, top, right: self.right.min(other.right), bottom: self.bottom.min(other.bottom) };
        if area.is_empty() { Area::default() } else { area }
    }

    pub fn joined(self, other: Area) -> Area {
        if self.is_empty() || other.is_empty() {
            return if self.is_empty() { other } else { self };
        }
        let left = self.left.min(other.left);
        let top = self.top.min(other.top);
        Area { left, top, right: self.right.max(other.right), bottom: self.bottom.max(other.bottom) }
    }

    pub fn is_empty(self) -> bool {
        self.left >= self.right || self.top >= self.bottom
    }

    pub fn width(self) -> usize {
        (self.right - self.left) as usize
    }

    pub fn height(self) -> usize {
        (self.bottom - self.top) as usize
    }

    pub fn to_rect(self) -> Rect {
        Rect::new(self.left.into(), self.top.into(), self.right.into(), self.bottom.into())
    }

    /// Where a span inside the area lies in a plane that covers it.
    pub fn indices(self, span: &Span) -> Range<usize> {
        let start = (span.y - self.top) as usize * self.width() + (span.left - self.left) as usize;
        start..start + (span.right - span.left) as usize
    }

    /// The row and the columns of a span inside the area, counted from its corner.
    fn place_of(self, span: &Span) -> (usize, Range<usize>) {
        ((span.y - self.top) as usize, (span.left - self.left) as usize..(span.right - self.left) as usize)
    }

    pub fn rows(self) -> impl Iterator<Item = Span> {
        (self.top..self.bottom).map(move |y| Span { y, left: self.left, right: self.right })
    }
}

#[derive(Clone)]
pub struct Clip {
    pub area: Area,
    /// Which dots are inside, if not all are, over an area that holds the clip's.
    shape: Option<(Area, Rc<Vec<bool>>)>,
}

impl Clip {
    pub fn of(area: Area) -> Clip {
        Clip { area, shape: None }
    }

    pub fn within(&self, area: Area) -> Clip {
        Clip { area: self.area.within(area), shape: self.shape.clone() }
    }

    /// The spans lie in the clip's area.
    pub fn within_spans(&self, spans: &[Span]) -> Clip {
        let area = spans.iter().map(Span::area).fold(Area::default(), Area::joined);
        let mut inside = vec![false; area.width() * area.height()];
        for span in spans {
            match self.inside(span) {
                Some(outer) => inside[area.indices(span)].copy_from_slice(outer),
                None => inside[area.indices(span)].fill(true),
            }
        }
        Clip { area, shape: Some((area, Rc::new(inside))) }
    }

    /// `None` if all of the span's dots are.
    fn inside(&self, span: &Span) -> Option<&[bool]> {
        self.shape.as_ref().map(|(area, inside)| &inside[area.indices(span)])
    }
}

pub struct Layer {
    pub area: Area,
    /// Already multiplied by the alpha, so white paper is 0.
    ink: Plane,
    /// Empty for the paper, which is opaque.
    alpha: Vec<u8>,
    /// All that has been drawn on, unless it is the paper.
    pub touched: Area,
}

/// Of two lightnesses. The modes that are left out mix colours, and in grey come near the plain one.
fn blended(mode: BlendMode, below: u8, above: u8) -> u8 {
    let screen = |one: u8, other: u8| !times(!one, !other);
    let hard =
        |below: u8, above: u8| if above < 128 { times(below, 2 * above) } else { screen(below, 2 * (above - 128)) };
    let divided = |one: u8, other: u8| (255 * u32::from(one) / u32::from(other.max(1))).min(255) as u8;
    match mode {
        BlendMode::Multiply => times(below, above),
        BlendMode::Screen => screen(below, above),
        BlendMode::Darken => below.min(above),
        BlendMode::Lighten => below.max(above),
        BlendMode::Difference | BlendMode::Exclusion => below.abs_diff(above),
        BlendMode::HardLight => hard(below, above),
        BlendMode::Overlay | BlendMode::SoftLight => hard(above, below),
        BlendMode::ColorDodge => divided(below, !above),
        BlendMode::ColorBurn => !divided(!below, above),
        BlendMode::Hue | BlendMode::Saturation | BlendMode::Color => below,
        BlendMode::Normal | BlendMode::Luminosity => above,
    }
}

impl Layer {
    pub fn paper(width: usize, height: usize) -> Layer {
        let area = Area { left: 0, top: 0, right: width as i32, bottom: height as i32 };
        Layer { area, ink: Plane::white(width, height), alpha: Vec::new(), touched: Area::default() }
    }

    pub fn clear(area: Area) -> Layer {
        let (width, height) = (area.width(), area.height());
        Layer { area, ink: Plane::white(width, height), alpha: vec![0; width * height], touched: Area::default() }
    }

    /// Here and below, a span lies in the areas of the layer and of the clip.
    pub fn fill(&mut self, spans: &[Span], shade: Shade, clip: &Clip) {
        if shade.alpha < 255 || clip.shape.is_some() {
            let dot = (times(shade.ink, shade.alpha), shade.alpha);
            return spans.iter().for_each(|span| self.cover(span, clip, std::iter::repeat(dot)));
        }
        for span in spans {
            let (y, columns) = self.area.place_of(span);
            self.ink.fill(y, columns, shade.ink);
            self.make_opaque(span);
        }
    }

    #[inline]
    fn make_opaque(&mut self, span: &Span) {
        if !self.alpha.is_empty() {
            self.touched = self.touched.joined(span.area());
            self.alpha[self.area.indices(span)].fill(255);
        }
    }

    /// Lays opaque dots over a span.
    pub fn copy(&mut self, span: &Span, clip: &Clip, ink: &[u8]) {
        if clip.shape.is_some() {
            return self.cover(span, clip, ink.iter().map(|ink| (*ink, 255)));
        }
        let (y, columns) = self.area.place_of(span);
        self.ink.copy(y, columns.start, ink);
        self.make_opaque(span);
    }

    /// Lays dots over a span. Each is its ink, multiplied by its alpha, and that alpha.
    pub fn cover(&mut self, span: &Span, clip: &Clip, dots: impl Iterator<Item = (u8, u8)> + Clone) {
        match clip.inside(span) {
            None => self.lay(span, dots),
            Some(inside) => {
                self.lay(span, dots.zip(inside).map(|(dot, is_inside)| if *is_inside { dot } else { (0, 0) }))
            }
        }
    }

    fn lay(&mut self, span: &Span, dots: impl Iterator<Item = (u8, u8)> + Clone) {
        let (y, columns) = self.area.place_of(span);
        let row = self.ink.row(y)[columns].iter_mut();
        row.zip(dots.clone()).for_each(|(below, (ink, alpha))| *below = over(*below, ink, alpha));
        if !self.alpha.is_empty() {
            self.touched = self.touched.joined(span.area());
            let row = self.alpha[self.area.indices(span)].iter_mut();
            row.zip(dots).for_each(|(below, (_, alpha))| *below = over(*below, alpha, alpha));
        }
    }

    /// `opacity` is asked for each dot that the layer above has touched, in their order.
    pub fn merge(&mut self, mut above: Layer, mode: BlendMode, opacity: impl Fn(usize) -> u8) {
        let plain = |ink: u8, alpha: u8| !((255 * u32::from(ink) / u32::from(alpha.max(1))).min(255) as u8);
        for (row, span) in above.touched.rows().enumerate() {
            let ((own_y, own_columns), (y, columns)) = (above.area.place_of(&span), self.area.place_of(&span));
            let own = above.ink.row(own_y)[own_columns].iter().zip(&above.alpha[above.area.indices(&span)]);
            let (below, backings) = (&self.ink.row(y)[columns], self.alpha.get(self.area.indices(&span)));
            let dot = |(at, (&ink, &alpha)): (usize, (&u8, &u8))| {
                if alpha == 0 {
                    return (0, 0);
                }
                let (own, backing) = (plain(ink, alpha), backings.map_or(255, |backings| backings[at]));
                let mixed =
                    times(blended(mode, plain(below[at], backing), own), backing).saturating_add(times(own, !backing));
                let alpha = times(alpha, opacity(row * below.len() + at));
                (times(!mixed, alpha), alpha)
            };
            let dots: Vec<(u8, u8)> = own.enumerate().map(dot).collect();
            self.lay(&span, dots.iter().copied());
        }
    }

    /// The ink and the alpha of each dot of a layer that was clear.
    pub fn into_dots(self) -> impl Iterator<Item = (u8, u8)> {
        self.ink.into_greys().into_iter().zip(self.alpha)
    }

    pub fn into_ink(self) -> Plane {
        self.ink
    }
}

/// `above` is already multiplied by its alpha.
#[inline]
fn over(below: u8, above: u8, alpha: u8) -> u8 {
    if alpha == 0 { below } else { above.saturating_add(times(below, !alpha)) }
}
