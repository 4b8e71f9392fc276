//! After a power cut, a label from the middle of a job is sent again with its recap.

use std::sync::Arc;

use label::{
    Barcode, Bitmap, Content, Copies, Event, Face, Field, Font, Image, Label, Mode, Resolution, Symbology, Text, Token,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::language::{Language, printer_for};
use crate::runner::{Case, check};

/// Each choice has few values, so that the labels of a job often share a layout or a picture.
#[derive(Clone, Debug)]
struct Sketch {
    text: &'static str,
    number: &'static str,
    pictures: Vec<usize>,
    is_long: bool,
    copies: u64,
}

fn sketch() -> impl Strategy<Value = Sketch> {
    let pictures = prop_oneof![vec(0..3usize, 1), vec(0..3usize, 0..3)];
    let choices = (
        select(&["North", "South"][..]),
        select(&["1001", "1002"][..]),
        pictures,
        proptest::bool::weighted(0.1),
        1..3u64,
    );
    choices.prop_map(|(text, number, pictures, is_long, copies)| Sketch { text, number, pictures, is_long, copies })
}

impl Sketch {
    fn label(&self, grid: Resolution) -> Label {
        let text = Text::new(self.text, Font::outline(Face::CondensedBold, grid.length(40)));
        let barcode = Barcode::new(Symbology::Code128, Token::bytes(self.number), grid.length(2), grid.length(40));
        let mut label = Label::new(grid.size(400, if self.is_long { 320 } else { 240 }), grid);
        label.fields.push(Field::new(grid.point(40, 50), Content::Text(text)));
        label.fields.push(Field::new(grid.point(40, 70), Content::Barcode(barcode)));
        for (&stripes, left) in self.pictures.iter().zip([40, 160]) {
            let bitmap = Arc::new(Bitmap::from_fn(64, 64, |x, y| (x + y) % (stripes + 3) == 0));
            label
                .fields
                .push(Field::new(grid.point(left, 140), Content::Image(Image { bitmap, size: grid.size(64, 64) })));
        }
        label
    }
}

pub fn a_label_sent_again_with_its_recap_prints_alike(language: &Language) {
    let grid = language.resolution;
    let modes = select(&[Mode::Auto, Mode::Native, Mode::Raster][..]);
    check(150, (vec(sketch(), 2..8), modes), |(sketches, mode)| {
        let mut writer = language.writer(grid, mode);
        let mut job = Vec::new();
        let mut case = Case::Idle;
        for (index, sketch) in sketches.iter().enumerate() {
            let source = sketch.label(grid);
            let copies = Copies::Count(sketch.copies);
            let written = writer.write(&source, copies)?;
            job.extend(&written.bytes);
            let in_job = language.read(printer_for(&source, grid), &job);
            prop_assert_eq!(in_job.labels().len(), index + 1);

            let again =
                language.read(printer_for(&source, grid), &[written.recap.concat(), written.bytes.clone()].concat());
            let side_effects = again.side_effects(|_| false);
            prop_assert!(side_effects.is_empty(), "label {index}: {side_effects:?}");
            let prints: Vec<&Event> = again.0.iter().filter(|event| matches!(event, Event::Print(..))).collect();
            let [Event::Print(printed, printed_copies)] = prints[..] else {
                return Err(TestCaseError::fail(format!("label {index} prints {} times", prints.len())));
            };
            prop_assert_eq!(*printed_copies, copies);
            prop_assert!(printed.prints_like(in_job.labels()[index]), "label {index} differs from the job's");
            if mode == Mode::Raster {
                prop_assert!(
                    raster::render(printed) == raster::render(&source),
                    "label {index} differs from its source"
                );
            }
            // Where each label sets all that it needs, there is no recap.
            let stands_alone = index > 0 && language.writer(grid, mode).write(&source, copies)?.bytes == written.bytes;
            if !written.recap.is_empty() || stands_alone {
                case = Case::Telling;
            }
        }
        Ok(case)
    });
}
