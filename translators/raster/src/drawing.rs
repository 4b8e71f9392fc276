//! One field as a list of strokes on the dot grid.

use std::sync::Arc;

use barcode::Modules;
use label::{Bitmap, Content, Diagnostic, Dots, Field, Image, Ink, Paint, Resolution};

use crate::canvas::{Area, Canvas, Placement, Sprite};
use crate::polygon::Polygon;
use crate::runs::edges_of;
use crate::{shape, symbol, text};

pub(crate) enum Stroke {
    Block(Area),
    Picture { bitmap: Arc<Bitmap>, x: Dots, y: Dots },
    Figure(Polygon, Paint),
}

impl Stroke {
    fn area(&self) -> Area {
        match self {
            Stroke::Block(area) => *area,
            Stroke::Picture { bitmap, x, y } => Area::new(*x, *y, bitmap.width() as Dots, bitmap.height() as Dots),
            Stroke::Figure(polygon, _) => polygon.area(),
        }
    }

    fn draw(&self, canvas: &mut Canvas, ink: Ink) {
        match self {
            Stroke::Block(area) => canvas.fill(*area, ink),
            Stroke::Picture { bitmap, x, y } => canvas.blit(bitmap, *x, *y, ink),
            Stroke::Figure(polygon, paint) => {
                let whole = polygon.area();
                polygon.spans(canvas.area(), |span| shape::paint(canvas, span, whole, paint, ink));
            }
        }
    }
}

pub(crate) struct Drawing {
    pub grid: Resolution,
    /// Nothing outside this is needed.
    pub clip: Area,
    pub strokes: Vec<Stroke>,
    /// If there is one, it is inked and the strokes are cut out of it.
    pub ground: Option<Stroke>,
    /// Every other dot is left out.
    pub grey: bool,
}

impl Drawing {
    pub fn of(field: &Field, modules: &Modules, grid: Resolution, clip: Area) -> Result<Drawing, Diagnostic> {
        let mut drawing = Drawing { grid, clip, strokes: Vec::new(), ground: None, grey: false };
        match &field.content {
            Content::Text(content) => text::draw(&mut drawing, field, content),
            Content::Barcode(content) => symbol::draw(&mut drawing, field, content, modules)?,
            Content::Shape(content) => shape::draw(&mut drawing, field, content),
            Content::Image(content) => drawing.picture(field, content),
        }
        Ok(drawing)
    }

    /// The part of the clip that the field may ink.
    pub fn area(&self) -> Option<Area> {
        self.strokes_within().reduce(Area::joined)
    }

    /// The part of the clip that each stroke may ink.
    pub fn strokes_within(&self) -> impl Iterator<Item = Area> {
        let areas = self.ground.iter().chain(&self.strokes).map(|stroke| stroke.area().within(self.clip));
        areas.filter(|area| !area.is_empty())
    }

    pub fn sprite(&self) -> Option<Sprite> {
        let mut canvas = Canvas::new(self.area()?);
        self.ground.iter().for_each(|ground| ground.draw(&mut canvas, Ink::Black));
        let ink = if self.ground.is_some() { Ink::White } else { Ink::Black };
        self.draw_strokes(&mut canvas, ink);
        if self.grey {
            canvas.fill_with(canvas.area(), Ink::White, |x, y| (x + y) % 2 == 0);
        }
        Some(canvas.into_sprite())
    }

    pub fn draw(&self, canvas: &mut Canvas, ink: Ink) {
        // Strokes may overlap, and must not invert each other.
        if self.ground.is_none() && !self.grey && (ink != Ink::Invert || self.strokes.len() == 1) {
            self.draw_strokes(canvas, ink);
        } else if let Some(sprite) = self.sprite() {
            canvas.blit(&sprite.bitmap, sprite.x, sprite.y, ink);
        }
    }

    fn draw_strokes(&self, canvas: &mut Canvas, ink: Ink) {
        let block = |stroke: &Stroke| if let Stroke::Block(area) = stroke { Some(*area) } else { None };
        canvas.fill_all(self.strokes.iter().filter_map(block), ink);
        self.strokes.iter().filter(|stroke| block(stroke).is_none()).for_each(|stroke| stroke.draw(canvas, ink));
    }

    /// Each dot takes the picture's dot under its centre. [`crate::refit`] has drawn its barcodes anew.
    fn picture(&mut self, field: &Field, image: &Image) {
        let placement = Placement::of(field, self.grid);
        let whole =
            placement.place(Area::new(0, 0, self.grid.dots(image.size.width), self.grid.dots(image.size.height)));
        let seen = whole.within(self.clip);
        if seen.is_empty() || image.bitmap.bytes().is_empty() {
            return;
        }
        let source = match placement.quarters {
            0 => Arc::clone(&image.bitmap),
            quarters => Arc::new(image.bitmap.turned(quarters)),
        };
        if (source.width(), source.height()) == (whole.width() as usize, whole.height() as usize) {
            return self.strokes.push(Stroke::Picture { bitmap: source, x: whole.left, y: whole.top });
        }
        let under = |dot: Dots, dots: Dots, of: usize| (2 * dot as usize + 1) * of / (2 * dots as usize);
        // For each column of the picture, and for its end, how many dots come before it.
        let mut before = Vec::with_capacity(source.width() + 1);
        for (count, x) in (seen.left..seen.right).enumerate() {
            before.resize(under(x - whole.left, whole.width(), source.width()) + 1, count);
        }
        before.resize(source.width() + 1, seen.width() as usize);
        let mut scaled = Bitmap::new(seen.width() as usize, seen.height() as usize);
        let (stride, mut above) = (scaled.stride(), None);
        for (y, line) in (seen.top..seen.bottom).zip(0..) {
            let row = source.row(under(y - whole.top, whole.height(), source.height()));
            if above.replace(row) == Some(row) {
                scaled.bytes_mut().copy_within((line - 1) * stride..line * stride, line * stride);
                continue;
            }
            for &[start, end] in edges_of(row).as_chunks().0 {
                scaled.set_run(before[start as usize]..before[end as usize], line, true);
            }
        }
        self.strokes.push(Stroke::Picture { bitmap: Arc::new(scaled), x: seen.left, y: seen.top });
    }
}
