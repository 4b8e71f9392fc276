//! Finds the letters, barcodes and parts of pictures that change from label to label.

use barcode::Modules;
use label::{Barcode, Bearers, Content, Field, Label, Resolution};

use super::Reuse;
use super::letters::ChangingText;
use super::pictures::ChangingPicture;
use crate::canvas::{Area, Sprite};
use crate::drawing::Drawing;
use crate::{label_area, symbol};

/// A part of the label that has changed during the run.
pub(super) struct Change {
    /// It holds this part and any that may take its place, and lies inside the label.
    pub frame: Area,
    /// Where its dots lie.
    pub ink: Area,
    pub kind: Kind,
    pub reuse: Reuse,
}

pub(super) enum Kind {
    /// With its own dots.
    Letter(Sprite),
    /// All that is in the frame.
    Frame,
    /// What earlier changes have left in the frame.
    Surrounding,
}

#[derive(Default)]
enum History {
    #[default]
    Unchanged,
    Text(ChangingText),
    Picture(ChangingPicture),
    Barcode,
}

/// What has changed once is taken to go on changing, so that the rest of its bitmap stays the same.
#[derive(Default)]
pub(super) struct Changes {
    last: Option<Label>,
    present: Option<Label>,
    /// One for each of the label's [`parts`].
    histories: Vec<History>,
    /// Those of the present label, once a bitmap has needed them.
    found: Option<Vec<Change>>,
}

impl Changes {
    pub fn start_label(&mut self, label: Label) {
        self.last = self.present.replace(label);
        self.found = None;
    }

    pub fn of_label(&mut self) -> &[Change] {
        let (Some(last), Some(present)) = (&self.last, &self.present) else { return &[] };
        self.found.get_or_insert_with(|| find(last, present, &mut self.histories))
    }
}

fn find(last: &Label, present: &Label, histories: &mut Vec<History>) -> Vec<Change> {
    let Ok(whole) = label_area(present) else { return Vec::new() };
    let grid = present.resolution;
    let before = parts(last);
    let now = parts(present);
    if before.len() != now.len() {
        histories.clear();
    }
    histories.resize_with(now.len(), History::default);
    let mut changes = Vec::new();
    for ((before, now), history) in before.iter().zip(&now).zip(histories) {
        *history = follow(std::mem::take(history), before, now, grid, whole, &mut changes).unwrap_or_default();
    }
    changes
}

/// Adds what has changed in one part to `changes`. `None` if nothing in it is worth cutting out.
fn follow(
    history: History,
    before: &Field,
    now: &Field,
    grid: Resolution,
    label: Area,
    changes: &mut Vec<Change>,
) -> Option<History> {
    let drawing = |field| Drawing::of(field, &Modules::default(), grid, label).ok();
    match (history, &before.content, &now.content) {
        (History::Unchanged, old, new) if old == new => None,
        (_, Content::Barcode(_), Content::Barcode(_)) => {
            let frame = drawing(now)?.area()?;
            changes.push(Change { frame, ink: frame, kind: Kind::Frame, reuse: Reuse::Unlikely });
            Some(History::Barcode)
        }
        (history, Content::Image(_), Content::Image(_)) => {
            let picture = if let History::Picture(picture) = history { picture } else { ChangingPicture::default() };
            let dots = drawing(now)?.sprite()?;
            let picture = picture.follow(&drawing(before)?.sprite()?, &dots)?;
            changes.extend(picture.parts(&dots, label));
            Some(History::Picture(picture))
        }
        (history, ..) => {
            let text = match history {
                History::Text(text) => text.follow(before, now, grid)?,
                _ => ChangingText::new(before, now, grid)?,
            };
            changes.extend(text.letters(now, grid, label));
            Some(History::Text(text))
        }
    }
}

/// The label's texts and pictures, its barcodes without their trimmings, and their captions as texts.
fn parts(label: &Label) -> Vec<Field> {
    let mut parts = Vec::new();
    for field in &label.fields {
        match &field.content {
            Content::Text(_) | Content::Image(_) => parts.push(field.clone()),
            Content::Barcode(code) => {
                let bare = Barcode { caption: None, knockout: None, bearers: Bearers::default(), ..code.clone() };
                parts.push(Field { content: Content::Barcode(bare), name: None, ..*field });
                if code.caption.is_some()
                    && let Ok(symbol) = symbol::lay_out(field, code, &Modules::default(), label.resolution)
                {
                    parts.extend(symbol::caption_fields(field, &symbol, label.resolution));
                }
            }
            Content::Shape(_) => {}
        }
    }
    parts
}
