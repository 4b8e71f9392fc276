//! Which letters of a text change, and where they lie.

use barcode::Modules;
use label::{Align, Content, Dots, Field, Point, Resolution, Style, Text};

use super::Reuse;
use super::changes::{Change, Kind};
use crate::canvas::{Area, Sprite};
use crate::drawing::{Drawing, Stroke};
use crate::text::{font_metrics, text_width};

/// More changing letters than this cost more to place than their bitmap does.
pub(super) const MOST_LETTERS: usize = 20;
/// More than this are cut out only in a text that keeps changing, since each new letter costs a download.
pub(super) const FEW_LETTERS: usize = 6;
pub(super) const CHANGES_OF_A_LONG_RUN: u32 = 4;
/// So many digits before a changing one are cut out with it, ready for the carry.
const CARRY_DIGITS: usize = 2;
const DIGITS: &str = "0123456789";
/// They reach farthest to each side.
const WIDEST_LETTERS: &str = "0AJMQWgj";
/// Taller letters take too long to measure, and too much of a printer's memory.
const TALLEST_LETTER: Dots = 1000;
/// How far from a label, or from its pen, a letter is looked for.
const REACH: Dots = 2000;

pub(super) struct ChangingText {
    /// The characters at the start and at the end that have stayed the same.
    fixed_start: usize,
    fixed_end: usize,
    times_changed: u32,
    /// What any digit, and any other letter, covers with its pen at the origin.
    digit_frame: Area,
    letter_frame: Area,
}

fn text_of(field: &Field) -> Option<&Text> {
    if let Content::Text(text) = &field.content { Some(text) } else { None }
}

impl ChangingText {
    /// `None` if the letters are not worth cutting out.
    pub fn new(before: &Field, now: &Field, grid: Resolution) -> Option<ChangingText> {
        let unchanged = ChangingText {
            fixed_start: usize::MAX,
            fixed_end: usize::MAX,
            times_changed: 0,
            digit_frame: Area::default(),
            letter_frame: Area::default(),
        };
        let text = unchanged.follow(before, now, grid)?;
        if font_metrics(&text_of(now)?.font).cap_height > grid.length(TALLEST_LETTER) {
            return None;
        }
        let frame =
            |sample: &str| sample.chars().filter_map(|letter| ink_from_pen(now, letter, grid)).reduce(Area::joined);
        Some(ChangingText { digit_frame: frame(DIGITS)?, letter_frame: frame(WIDEST_LETTERS)?, ..text })
    }

    /// `None` if the fields are not the same text with a few other letters.
    pub fn follow(mut self, before: &Field, now: &Field, grid: Resolution) -> Option<ChangingText> {
        let old = text_of(before)?;
        let new = text_of(now)?;
        if (&old.font, old.style, before.rotation) != (&new.font, new.style, now.rotation) {
            return None;
        }
        if old.text == new.text {
            return Some(self);
        }
        self.times_changed = self.times_changed.saturating_add(1);
        let old_letters: Vec<char> = old.text.chars().collect();
        let letters: Vec<char> = new.text.chars().collect();
        let same_start = letters.iter().zip(&old_letters).take_while(|(a, b)| a == b).count();
        let ends = letters[same_start..].iter().rev().zip(old_letters[same_start..].iter().rev());
        self.fixed_end = self.fixed_end.min(ends.take_while(|(a, b)| a == b).count());
        if same_start < self.fixed_start {
            let before_change = letters[..same_start].iter().rev().take(CARRY_DIGITS);
            self.fixed_start = same_start - before_change.take_while(|letter| letter.is_ascii_digit()).count();
        }
        // Letters of unequal widths push the others about, on label after label.
        if letters.len() == old_letters.len() && text_width(old, grid) != text_width(new, grid) {
            if new.align != Align::Left || before.origin != now.origin {
                self.fixed_start = 0;
            }
            if new.align != Align::Right {
                self.fixed_end = 0;
            }
        }
        (letters.len().saturating_sub(self.fixed_start + self.fixed_end) <= MOST_LETTERS).then_some(self)
    }

    /// The changing letters that show in `label`.
    pub fn letters(&self, field: &Field, grid: Resolution, label: Area) -> Vec<Change> {
        let Some(text) = text_of(field) else { return Vec::new() };
        let changing = self.fixed_start..text.text.chars().count().saturating_sub(self.fixed_end);
        if changing.len() > FEW_LETTERS && self.times_changed < CHANGES_OF_A_LONG_RUN {
            return Vec::new();
        }
        let Some(mut line) = bare_drawing(field, field.origin, text.clone(), grid, label.grown(REACH, REACH)) else {
            return Vec::new();
        };
        // Some fonts have an outline for the blank.
        line.strokes.retain(|stroke| !matches!(stroke, Stroke::Picture { bitmap, .. } if bitmap.is_blank()));
        let is_inked = |(_, letter): &(usize, char)| !letter.is_whitespace() && !letter.is_control();
        let inked: Vec<(usize, char)> = text.text.chars().enumerate().filter(is_inked).collect();
        // Scripts that join their letters do not have a stroke for each.
        if inked.len() != line.strokes.len() {
            return Vec::new();
        }
        let strokes = inked.into_iter().zip(line.strokes).filter(|((index, _), _)| changing.contains(index));
        let change = |((_, letter), stroke)| {
            let alone = Drawing { grid, clip: label, strokes: vec![stroke], ground: None, grey: false };
            let glyph = alone.sprite()?.trimmed()?;
            let frame = self.frame(letter, glyph.area(), ink_from_pen(field, letter, grid)?).within(label);
            Some(Change { frame, ink: glyph.area(), kind: Kind::Letter(glyph), reuse: Reuse::Likely })
        };
        strokes.filter_map(change).collect()
    }

    /// `ink` is where the letter lies on the label, and `from_pen` where it lies from its pen.
    fn frame(&self, letter: char, ink: Area, from_pen: Area) -> Area {
        let any = if letter.is_ascii_digit() { self.digit_frame } else { self.letter_frame };
        let pen = (ink.left - from_pen.left, ink.top - from_pen.top);
        Area::new(pen.0 + any.left, pen.1 + any.top, any.width(), any.height()).joined(ink)
    }
}

/// The letters of `text` at `origin`, turned as the field is, without an underline or a box.
fn bare_drawing(field: &Field, origin: Point, text: Text, grid: Resolution, clip: Area) -> Option<Drawing> {
    let style = Style { underline: false, knockout: None, grey: false, ..text.style };
    let bare = Field { origin, content: Content::Text(Text { style, ..text }), name: None, ..*field };
    Drawing::of(&bare, &Modules::default(), grid, clip).ok()
}

/// What one letter in the field's font covers, with its pen at the origin.
fn ink_from_pen(field: &Field, letter: char, grid: Resolution) -> Option<Area> {
    let text = text_of(field)?;
    let alone = Text { style: text.style, ..Text::new(letter, text.font.clone()) };
    let drawing = bare_drawing(field, Point::default(), alone, grid, Area::default().grown(REACH, REACH))?;
    drawing.sprite()?.trimmed().as_ref().map(Sprite::area)
}
