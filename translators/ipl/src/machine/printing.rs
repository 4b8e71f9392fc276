//! ETB, which prints what has been entered.

use label::{Code, Diagnostic, Label, Severity};

use super::Machine;
use crate::fields::Drawing;
use crate::syntax::SO;

const BARCODE_ERROR: u8 = 11;
const FORMAT_ERROR: u8 = 36;
const ALL_PRINTED: u8 = 0x01;

impl Machine {
    /// An SO right behind it cuts the run off.
    pub(super) fn start_run(&mut self, rest: &mut &[u8]) {
        self.is_cut_at_end = rest.first() == Some(&SO);
        *rest = &rest[usize::from(self.is_cut_at_end)..];
        let sheet = self.sheet();
        let [batches, copies] = [self.entry.batches.take(), self.entry.copies.take()].map(|count| count.unwrap_or(1));
        self.unprinted_since = None;
        self.entry.is_adding = false;
        match sheet {
            Err(missing) => {
                // The real printer may hold it, with graphics and fonts that the host has sent since.
                self.notes.need_anything();
                self.last_error = FORMAT_ERROR;
                let cure = "have the host send its formats, or load them with `objects import`";
                let message = format!("{missing} is not stored; {cure}");
                self.output.report([Diagnostic::error(Code::MissingFormat, self.position, message)]);
                self.output.refuse_run(self.position);
            }
            Ok(_) if self.has_failed => self.output.refuse_run(self.position),
            Ok(sheet) => {
                let fields = sheet.iter().flat_map(|placed| placed.format.fields.values());
                self.notes
                    .with(|ledger| fields.flat_map(|field| field.objects()).for_each(|key| ledger.need_object(&key)));
                self.output.start_run(batches, copies, self.entry.counts(), self.position);
            }
        }
    }

    fn label(&self, warnings: &mut Vec<Diagnostic>) -> Result<Label, Diagnostic> {
        let environment = &self.environment;
        let mut label = Label { position: self.position, ..self.setup.blank_label(environment, self.is_cut_at_end) };
        let missing = |key| Diagnostic::error(Code::MissingFormat, self.position, format!("{key} has been erased"));
        let mut drawing = Drawing {
            entry: &self.entry,
            setup: &self.setup,
            stored: &self.stored,
            characters: environment.code_page(self.setup.characters),
            grid: environment.resolution,
            limits: environment.limits,
            length: environment.resolution.dots(label.size.height),
            position: self.position,
            warnings,
        };
        drawing.draw(&self.entry.sheet(&self.stored).map_err(missing)?, &mut label)?;
        let [is_width_in_doubt, _] = common::edges_in_doubt(environment, [self.setup.width, None]);
        Ok(common::finished(label, warnings, [is_width_in_doubt, false]))
    }

    /// Gives the events of the next batch.
    pub(super) fn print_next(&mut self) {
        let mut warnings = Vec::new();
        let made = self.label(&mut warnings);
        if made.as_ref().is_err_and(|error| error.code == Code::BarcodeData) {
            self.last_error = BARCODE_ERROR;
        }
        warnings.retain(|warning| warning.severity == Severity::Warning);
        let portion = self.output.give(made, warnings, self.environment.limits);
        if portion.ends_set {
            self.entry.count_on();
        }
        if portion.ends_run && self.setup.reports_runs {
            self.output.reply([ALL_PRINTED]);
        }
    }
}
