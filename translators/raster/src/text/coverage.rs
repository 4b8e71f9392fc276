//! How much of each dot a glyph's path covers, from 0 to 255.

use std::cell::RefCell;

use zeno::{Command, Join, Mask, Scratch, Vector};

use crate::canvas::Area;

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

/// Any part of a path: filled, or as a line of this width.
pub(super) fn of(commands: &[Command], stroke: Option<f32>, area: Area) -> Vec<u8> {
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
