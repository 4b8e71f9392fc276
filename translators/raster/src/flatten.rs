//! Works out white and inverting fields for a printer that can only add black.

use barcode::Modules;
use label::{Content, Diagnostic, Field, Ink, Label, Margins, Mode};

use crate::budget::Budget;
use crate::canvas::{Area, Canvas};
use crate::drawing::Drawing;
use crate::{Sprite, label_area};

/// What became of a field.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fate {
    /// It prints in black, as it now stands in the label.
    Kept,
    /// The same, but it looks different.
    Altered,
    /// It is part of the merged picture.
    Merged,
    /// It is white on white.
    Invisible,
}

/// Gives every field's fate, and one picture of the fields that change each other's dots. Drawing that picture and
/// the remaining fields, all in black and in any order, gives the label.
pub(crate) fn flatten(
    label: &mut Label,
    modules: &Modules,
    mode: Mode,
) -> Result<(Vec<Fate>, Option<Sprite>), Diagnostic> {
    let mut fates = vec![Fate::Kept; label.fields.len()];
    let Some(last) = label.fields.iter().rposition(|field| field.ink != Ink::Black) else { return Ok((fates, None)) };
    let (mut sprites, region) = sprites_that_matter(label, modules, last, mode)?;
    let mut inks: Vec<Ink> = label.fields.iter().map(|field| field.ink).collect();
    let mut so_far = Canvas::new(region);

    for index in 0..=last {
        let Some(sprite) = sprites[index].clone() else {
            fates[index] = if inks[index] == Ink::Black { Fate::Kept } else { Fate::Invisible };
            continue;
        };
        let covered = if inks[index] == Ink::Black { 0 } else { so_far.sprite_of(sprite.area()).shared_ink(&sprite) };
        so_far.blit(&sprite.bitmap, sprite.x, sprite.y, inks[index]);
        if covered == 0 {
            fates[index] = if inks[index] == Ink::White { Fate::Invisible } else { Fate::Kept };
            label.fields[index].ink = Ink::Black;
            continue;
        }
        fates[index] = Fate::Merged;
        if mode == Mode::Native && stays_native(&label.fields[index]) {
            // The field brings its own black box, and a hole of that size is left in what lies beneath.
            (fates[index], label.fields[index].ink) = (Fate::Altered, Ink::Black);
            if covered * 2 < sprite.ink() {
                sprites[index] = None;
                continue;
            }
            knock_out(&mut label.fields[index]);
            inks[index] = Ink::White;
            sprites[index] = Budget::of(label, modules)?.sprite(&label.fields[index], label)?.map(|mut hole| {
                hole.bitmap = label::Bitmap::from_fn(hole.bitmap.width(), hole.bitmap.height(), |_, _| true);
                hole
            });
        }
        let Some(sprite) = &sprites[index] else { continue };
        for earlier in 0..index {
            let touched = || sprites[earlier].as_ref().is_some_and(|other| other.shared_ink(sprite) > 0);
            if fates[earlier] == Fate::Kept && touched() {
                let keep = mode == Mode::Native && stays_native(&label.fields[earlier]);
                fates[earlier] = if keep { Fate::Altered } else { Fate::Merged };
            }
        }
    }

    let mut merged = Canvas::new(region);
    for (index, sprite) in sprites.iter().enumerate() {
        if let (Some(sprite), Fate::Merged, ink) | (Some(sprite), Fate::Altered, ink @ Ink::White) =
            (sprite, fates[index], inks[index])
        {
            // An inverting field that met no ink was black in effect, whatever else is left out of this picture.
            let ink = if fates[index] == Fate::Merged { label.fields[index].ink } else { ink };
            merged.blit(&sprite.bitmap, sprite.x, sprite.y, ink);
        }
    }
    Ok((fates, merged.into_sprite().trimmed()))
}

/// The dots of the fields up to `last`, and the region that holds them. Black fields far from any other ink are left
/// out, except in mode native, where a field's box may grow.
fn sprites_that_matter(
    label: &Label,
    modules: &Modules,
    last: usize,
    mode: Mode,
) -> Result<(Vec<Option<Sprite>>, Area), Diagnostic> {
    let mut budget = Budget::of(label, modules)?;
    let fields = &label.fields[..=last];
    let whole = label_area(label)?;
    let is_certain = |field: &Field| field.ink != Ink::Black || mode == Mode::Native;
    let certain = fields.iter().map(|field| if is_certain(field) { budget.sprite(field, label) } else { Ok(None) });
    let mut sprites = certain.collect::<Result<Vec<_>, _>>()?;
    let extent = |sprites: &[Option<Sprite>]| sprites.iter().flatten().map(Sprite::area).reduce(Area::joined);
    let Some(reversed) = extent(&sprites).filter(|_| mode != Mode::Native) else { return Ok((sprites, whole)) };
    for (field, sprite) in fields.iter().zip(&mut sprites).filter(|(field, _)| !is_certain(field)) {
        if Drawing::of(field, modules, label.resolution, reversed)?.area().is_some() {
            *sprite = budget.sprite(field, label)?;
        }
    }
    let region = extent(&sprites).unwrap_or(whole);
    Ok((sprites, region))
}

fn stays_native(field: &Field) -> bool {
    matches!(field.content, Content::Text(_) | Content::Barcode(_))
}

fn knock_out(field: &mut Field) {
    match &mut field.content {
        Content::Text(text) => text.style.knockout = Some(Margins::default()),
        Content::Barcode(barcode) => barcode.knockout = Some(Margins::default()),
        Content::Shape(_) | Content::Image(_) => {}
    }
}
