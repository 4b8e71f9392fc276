//! What a job asked for that its resolved label no longer shows.

use std::borrow::Cow;

use crate::{Content, Diagnostic, Label, Length, Position, Resolution};

/// A reader gives it with each label, and a writer needs it to translate that label truly. The default says that the
/// label tells all.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Intent {
    pub width: Measure,
    pub length: Measure,
    /// The module sizes that barcodes asked for before they became whole dots, by their fields' positions.
    pub modules: Vec<(Position, Length)>,
    /// Whether the cutter cuts after the label's last copy, since a group may go on with the next label. Groups among
    /// the copies count from the first copy. `None` if the label stands alone.
    pub is_cut_after: Option<bool>,
    /// The darkness replaces the printer's own setting. Otherwise it is added to it.
    pub is_darkness_absolute: bool,
    /// A warning for each thing that the job asks for and no label can hold, such as a perforation.
    pub untranslatable: Vec<Diagnostic>,
    /// The first field that shows the printer's clock.
    pub clock: Option<Position>,
    /// The first field or command that asks the operator.
    pub prompt: Option<Position>,
}

/// Where a label's width or length came from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// The job or the loaded media.
    #[default]
    Given,
    /// A default. The fields would lie where they do with any other value.
    Guessed,
    /// A default from which fields were measured, so they are misplaced if it is wrong.
    ReliedOn,
}

impl Measure {
    pub fn given_if(is_given: bool) -> Measure {
        if is_given { Measure::Given } else { Measure::Guessed }
    }

    /// The measure once fields have been placed by it.
    pub fn relied_on(self) -> Measure {
        if self == Measure::Given { self } else { Measure::ReliedOn }
    }
}

impl Intent {
    /// The label as it is to be moved to `grid`: with the modules that were asked for, so that they are rounded once.
    pub fn unrounded<'a>(&self, label: &'a Label, grid: Resolution) -> Cow<'a, Label> {
        let source = label.resolution;
        if grid == source || self.modules.is_empty() {
            return Cow::Borrowed(label);
        }
        let mut label = label.clone();
        for field in &mut label.fields {
            let Content::Barcode(barcode) = &mut field.content else { continue };
            // A hook may have given the barcode another size since.
            let is_its_own = |(position, asked): &&(Position, Length)| {
                *position == field.position && source.dots(*asked).max(1) == source.dots(barcode.module)
            };
            if let Some((_, asked)) = self.modules.iter().find(is_its_own) {
                barcode.module = *asked;
            }
        }
        Cow::Owned(label)
    }
}
