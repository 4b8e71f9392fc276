//! How much of each dot a glyph's path covers, from 0 to 255.

use std::cell::RefCell;

use ab_glyph_rasterizer::{Rasterizer, point};
use zeno::{Command, Join, Mask, Point, Scratch, Vector};

use crate::canvas::Area;

/// How far a straight piece may stray from its curve, in dots.
const TOLERANCE: f32 = 0.05;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
    static SUMS: RefCell<Rasterizer> = RefCell::new(Rasterizer::new(0, 0));
}

/// Any part of a path: filled, or as a line of this width.
pub(super) fn of_part(commands: &[Command], stroke: Option<f32>, area: Area) -> Vec<u8> {
    let mut dots = vec![0; area.width() as usize * area.height() as usize];
    SCRATCH.with_borrow_mut(|scratch| {
        let mut mask = Mask::with_scratch(commands, scratch);
        if let Some(width) = stroke {
            mask.style(*zeno::Stroke::new(width).join(Join::Round));
        }
        mask.offset(Vector::new(-area.left as f32, -area.top as f32))
            .size(area.width() as u32, area.height() as u32)
            .render_into(&mut dots, None);
    });
    dots
}

/// A filled path that lies wholly inside `area`. Nearly every glyph is one, and this way is much the quicker.
pub(super) fn of_whole(commands: &[Command], area: Area) -> Vec<u8> {
    let (width, height) = (area.width() as usize, area.height() as usize);
    let mut dots = vec![0; width * height];
    SUMS.with_borrow_mut(|sums| {
        sums.reset(width, height);
        let inside = |at: Point| point((at.x - area.left as f32).max(0.0), (at.y - area.top as f32).max(0.0));
        straighten(commands, |from, to| sums.draw_line(inside(from), inside(to)));
        sums.for_each_pixel(|index, share| dots[index] = (share * 256.0) as u8);
    });
    dots
}

/// Gives the path as straight lines, with every contour closed.
fn straighten(commands: &[Command], mut line: impl FnMut(Point, Point)) {
    let (mut start, mut pen) = (Point::ZERO, Point::ZERO);
    for command in commands.iter().chain(&[Command::Close]) {
        let (first, second, to) = match *command {
            Command::CurveTo(first, second, to) => (first, second, to),
            Command::QuadTo(control, to) => ((pen + control * 2.0) / 3.0, (to + control * 2.0) / 3.0, to),
            Command::LineTo(to) => {
                line(std::mem::replace(&mut pen, to), to);
                continue;
            }
            Command::MoveTo(_) | Command::Close => {
                line(pen, start);
                start = if let Command::MoveTo(to) = *command { to } else { start };
                pen = start;
                continue;
            }
        };
        let (from, bends) = (pen, [pen - first * 2.0 + second, first - second * 2.0 + to]);
        let bend = bends[0].dot(bends[0]).max(bends[1].dot(bends[1])).sqrt();
        let steps = (0.75 * bend / TOLERANCE).sqrt() as u16 + 1;
        for step in 1..steps {
            let t = f32::from(step) / f32::from(steps);
            let u = 1.0 - t;
            let next = (from * u + first * (3.0 * t)) * (u * u) + (second * (3.0 * u) + to * t) * (t * t);
            line(std::mem::replace(&mut pen, next), next);
        }
        line(std::mem::replace(&mut pen, to), to);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_ways_cover_a_curved_figure_alike() {
        let at = Point::new;
        let path = [
            Command::MoveTo(at(-3.5, 2.2)),
            Command::CurveTo(at(9.0, -6.0), at(25.0, 0.0), at(20.3, 14.0)),
            Command::QuadTo(at(4.0, 22.0), at(1.0, 9.5)),
        ];
        let area = Area::new(-4, -7, 30, 30);
        let (quick, general) = (of_whole(&path, area), of_part(&path, None, area));
        assert!(quick.contains(&255) && quick.iter().zip(&general).all(|(a, b)| a.abs_diff(*b) < 48));
    }
}
