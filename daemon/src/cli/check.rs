//! `labelbridge check`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::error::ErrorKind;
use label::{Content, Field, Label, Position, Route};

use super::convert::Printer;
use super::report::counted;
use super::source::{self, JobFile};
use super::{history, queue};
use crate::config::Config;
use crate::languages::Language;
use crate::pipeline::{LOSSES, Translator};

#[derive(clap::Args)]
#[group(id = "check")]
#[command(group = clap::ArgGroup::new("new_printer").args(["to", "printer"]))]
pub struct Options {
    #[command(flatten)]
    source: source::Options,
    /// Also tell how each field would go to a printer of this language
    #[arg(long, value_enum, value_name = "LANG")]
    to: Option<Language>,
    #[command(flatten)]
    printer: Printer,
    /// Check this configuration instead of a job; with --history, the daemon's configuration
    #[arg(long, value_name = "FILE", conflicts_with = "input")]
    config: Option<PathBuf>,
    /// Try every job that the daemon has kept for the printer of --to or --printer, and group them by layout
    #[arg(long, requires = "new_printer", conflicts_with_all = ["input", "from", "dpi", "size", "charset", "crop", "dither", "clock", "card", "answer", "limit", "hook", "database", "data", "format"])]
    history: bool,
    #[command(flatten)]
    trial: history::Options,
}

pub fn run(options: &Options) -> anyhow::Result<ExitCode> {
    if options.history {
        options.source.add_fonts();
        let config = queue::daemons_config(options.config.as_deref())?;
        return history::run(&config, options.to.map(|language| options.printer.speaking(language)), &options.trial);
    }
    let mut out = io::stdout().lock();
    if let Some(path) = &options.config {
        if options.to.is_some() {
            clap::Error::raw(ErrorKind::ArgumentConflict, "--config goes with --to only under --history\n").exit();
        }
        let Config { printers, ports, .. } = Config::load(Some(path))?;
        let printers = counted(printers.len() as u64, "printer");
        let ports = counted(ports.len() as u64, "port");
        writeln!(out, "{}: {printers}, {ports}, no errors", path.display())?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut source = JobFile::open(&options.source, options.printer.aim(options.to))?;
    source.conversion.translator = options.to.map(|language| Translator::new(options.printer.speaking(language)));
    let (mut labels, mut tally) = (0u64, FieldCounts::default());
    while let Some(order) = source.next_label()? {
        let (copies, position) = (order.copies.count().unwrap_or(1), order.label.position);
        labels = labels.saturating_add(copies);
        match source.conversion.translate(order) {
            Some(translated) => tally.list(&mut out, &translated.label, &translated.routes)?,
            None if options.to.is_some() && copies > 0 => row(&mut out, position, "lost", "the whole label")?,
            None => {}
        }
    }
    let (lost, _) = source.conversion.finish();
    write!(out, "{}", counted(labels, "label"))?;
    if let Some(language) = options.to.map(Language::name) {
        let FieldCounts { native, bitmap, changed, .. } = tally;
        write!(
            out,
            ", {lost} lost on the way to {language}; fields: {native} native, {bitmap} as bitmaps, {changed} changed"
        )?;
        let losses = LOSSES.iter().zip(source.conversion.client.losses).filter(|(_, count)| *count > 0);
        let losses: Vec<String> = losses.map(|(code, count)| format!("{count} {code}")).collect();
        if !losses.is_empty() {
            write!(out, "; losses: {}", losses.join(", "))?;
        }
    }
    writeln!(out)?;
    Ok(source.exit_code())
}

/// Fields, by the way that they go.
#[derive(Default)]
struct FieldCounts {
    native: u64,
    bitmap: u64,
    changed: u64,
    /// The offset of the last field listed. A field that many labels share is listed once.
    listed: Option<u64>,
}

impl FieldCounts {
    fn list(&mut self, out: &mut impl Write, label: &Label, routes: &[Route]) -> io::Result<()> {
        let before = self.listed;
        for (field, route) in label.fields.iter().zip(routes).filter(|(field, _)| Some(field.position.offset) > before)
        {
            let (count, way, reason) = match route {
                Route::Native => (&mut self.native, "native", String::new()),
                Route::Bitmap(reason) => (&mut self.bitmap, "bitmap", format!(": {reason}")),
                Route::Changed(change) => (&mut self.changed, "changed", format!(": {change}")),
            };
            *count += 1;
            self.listed = self.listed.max(Some(field.position.offset));
            row(out, field.position, way, &(summary(field) + &reason))?;
        }
        Ok(())
    }
}

fn row(out: &mut impl Write, Position { line, column, .. }: Position, way: &str, what: &str) -> io::Result<()> {
    writeln!(out, "{:>9}  {way:<8} {what}", format!("{line}:{column}"))
}

fn summary(field: &Field) -> String {
    let start = |text: &str| format!("{:?}", text.chars().take(32).collect::<String>());
    match &field.content {
        Content::Text(text) => format!("text {}", start(&text.text)),
        Content::Barcode(barcode) => format!("{} {}", barcode.symbology.name(), start(&barcode.text())),
        other => other.kind().to_owned(),
    }
}
