//! The translating step: fits each label to a printer, writes it, and says what there is to say about that.

use std::mem::take;

use label::{Control, Copies, Diagnostic, Face, Label, Mode, Position, Resolution, Route, Target, Writer, Written};

use super::losses::{self, Repeats};
use super::{Fit, Provenance};
use crate::config::PrinterConfig;
use crate::languages::Language;

/// The printer to translate for, whether it is configured or described by a command's options.
#[derive(Clone, Copy)]
pub struct TargetPrinter {
    pub language: Language,
    /// `None` takes that of the first label.
    pub resolution: Option<Resolution>,
    pub mode: Mode,
    pub rfid: bool,
    pub fit: Fit,
}

impl From<&PrinterConfig> for TargetPrinter {
    fn from(printer: &PrinterConfig) -> TargetPrinter {
        TargetPrinter {
            language: printer.language,
            resolution: Some(printer.resolution()),
            mode: printer.mode,
            rfid: printer.rfid,
            fit: printer.fit(),
        }
    }
}

/// Translates the labels of one job for one printer.
pub struct Translator {
    printer: TargetPrinter,
    /// Made once the resolution is known.
    writer: Option<Box<dyn Writer>>,
    /// The output goes straight to the printer, so its dates and answers are fresh.
    is_live: bool,
    /// The last label ended in a cut.
    has_cut: bool,
    repeats: Repeats,
}

/// One label in the printer's language.
pub struct Translated {
    /// As it was fitted to the printer.
    pub label: Label,
    /// Its warnings and routes have moved to the fields below.
    pub written: Written,
    pub warnings: Vec<Diagnostic>,
    /// How each of the label's fields went out.
    pub routes: Vec<Route>,
}

impl Translator {
    /// For output that is kept as a file.
    pub fn new(printer: TargetPrinter) -> Translator {
        Translator { printer, writer: None, is_live: false, has_cut: false, repeats: Repeats::default() }
    }

    /// For a job of the spool, whose number the printer gets to know.
    pub fn for_job(printer: &PrinterConfig, job: i64) -> Translator {
        let mut translator = Translator { is_live: true, ..Translator::new(printer.into()) };
        translator.writer(printer.resolution()).number_job(job as u64);
        translator
    }

    fn writer(&mut self, unless_named: Resolution) -> &mut dyn Writer {
        let resolution = *self.printer.resolution.get_or_insert(unless_named);
        let TargetPrinter { language, mode, rfid, fit, .. } = self.printer;
        let new = || {
            let mut writer = language.writer(Target { resolution, mode, rfid });
            if fit.lacks_condensed_font {
                writer.do_without(Face::CondensedBold);
            }
            writer
        };
        self.writer.get_or_insert_with(new).as_mut()
    }

    pub fn language(&self) -> Language {
        self.printer.language
    }

    /// The resolution that is written for. `None` while no writing has begun.
    pub fn resolution(&self) -> Option<Resolution> {
        self.writer.as_ref().and(self.printer.resolution)
    }

    /// An error costs this label only.
    pub fn translate(&mut self, mut label: Label, copies: Copies, from: Provenance) -> Result<Translated, Diagnostic> {
        let Provenance { language: host, mut intent } = from;
        let fit = self.printer.fit;
        fit.match_leading_edge(&mut label, host, self.printer.language);
        fit.apply(&mut label);
        fit.apply_to_measures(&mut intent);
        let mut written = self.writer(label.resolution).write_as_intended(&label, copies, &intent)?;
        self.has_cut = intent.is_cut_after == Some(true);

        let mut warnings = raster::off_label(&label);
        warnings.append(&mut written.warnings);
        warnings.append(&mut intent.untranslatable);
        if !self.is_live {
            warnings.extend(losses::frozen_values(&intent));
        }
        warnings.retain(|warning| !self.repeats.is_repeat(warning));
        let routes = take(&mut written.routes);
        Ok(Translated { label, written, warnings, routes })
    }

    /// The command for a feed or a cut between labels, or the warning that it is left out. A file gets none, as some
    /// printers obey them on arrival, ahead of its labels.
    pub fn control(&mut self, control: Control, position: Position) -> Result<Vec<u8>, Diagnostic> {
        let remote = self.printer.language.remote();
        let command = remote.control(control, false);
        let is_cut = control == Control::Cut;
        if take(&mut self.has_cut) && is_cut {
            return Ok(Vec::new());
        }
        if !self.is_live || command.is_empty() || (is_cut && remote.habits().ignores_lone_cuts) {
            return Err(losses::dropped(control, position));
        }
        Ok(command.to_vec())
    }

    /// What the printer must get after the job's last label.
    pub fn finish(&mut self) -> Vec<u8> {
        self.writer.as_mut().map(|writer| writer.finish()).unwrap_or_default()
    }
}

impl Translated {
    /// Not among the warnings, because the commands and the console report these as they read, for pictures too.
    pub fn missing_glyphs(&self) -> Vec<Diagnostic> {
        raster::missing_glyphs(&self.label)
    }

    /// For each field that went out as a bitmap, why it did.
    pub fn bitmap_notes(&self) -> impl Iterator<Item = Diagnostic> {
        self.label.fields.iter().zip(&self.routes).filter_map(|(field, route)| match route {
            Route::Bitmap(reason) => Some(Diagnostic::warning(field.content.kind(), field.position, *reason)),
            Route::Native | Route::Changed(_) => None,
        })
    }
}
