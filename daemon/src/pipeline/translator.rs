//! The translating step: fits each label to a printer, writes it, and says what there is to say about that.

use std::mem::take;

use label::{Control, Copies, Diagnostic, Label, Mode, Resolution, Route, Target, Writer, Written};

use super::Fit;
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
    /// `None` leaves labels where and as large as they are.
    pub fit: Option<Fit>,
}

impl From<&PrinterConfig> for TargetPrinter {
    fn from(printer: &PrinterConfig) -> TargetPrinter {
        TargetPrinter {
            language: printer.language,
            resolution: Some(printer.resolution()),
            mode: printer.mode,
            rfid: printer.rfid,
            fit: Some(printer.fit()),
        }
    }
}

/// Translates the labels of one job for one printer.
pub struct Translator {
    printer: TargetPrinter,
    /// Made once the resolution is known.
    writer: Option<Box<dyn Writer>>,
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
    pub fn new(printer: TargetPrinter) -> Translator {
        Translator { printer, writer: None }
    }

    /// For a job of the spool, whose number the printer gets to know.
    pub fn for_job(printer: &PrinterConfig, job: i64) -> Translator {
        let mut translator = Translator::new(printer.into());
        translator.writer(printer.resolution()).number_job(job as u64);
        translator
    }

    fn writer(&mut self, unless_named: Resolution) -> &mut dyn Writer {
        let resolution = *self.printer.resolution.get_or_insert(unless_named);
        let TargetPrinter { language, mode, rfid, .. } = self.printer;
        self.writer.get_or_insert_with(|| language.writer(Target { resolution, mode, rfid })).as_mut()
    }

    pub fn language(&self) -> Language {
        self.printer.language
    }

    /// The resolution that is written for. `None` while no writing has begun.
    pub fn resolution(&self) -> Option<Resolution> {
        self.writer.as_ref().and(self.printer.resolution)
    }

    /// An error costs this label only.
    pub fn translate(&mut self, mut label: Label, copies: Copies) -> Result<Translated, Diagnostic> {
        if let Some(fit) = &self.printer.fit {
            fit.apply(&mut label);
        }
        let mut written = self.writer(label.resolution).write(&label, copies)?;
        let warnings = take(&mut written.warnings);
        let routes = take(&mut written.routes);
        Ok(Translated { label, written, warnings, routes })
    }

    /// The command for a feed or a cut between labels. Empty if the language has none.
    pub fn control(&self, control: Control) -> Vec<u8> {
        self.printer.language.remote().control(control, false).to_vec()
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
