//! `labelbridge check`

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use label::{Content, Field, Route};

use super::convert::{Printer, Translation};
use super::source::{self, Source};
use crate::config::Config;
use crate::language::Language;

#[derive(clap::Args)]
#[group(id = "check")]
pub struct Options {
    #[command(flatten)]
    source: source::Options,
    /// Also tell how each field would go to a printer of this language
    #[arg(long, value_enum, value_name = "LANG")]
    to: Option<Language>,
    #[command(flatten)]
    printer: Printer,
    /// Check this configuration instead of a job
    #[arg(long, value_name = "FILE", conflicts_with_all = ["input", "to"])]
    config: Option<PathBuf>,
}

pub fn run(options: &Options) -> anyhow::Result<ExitCode> {
    if let Some(path) = &options.config {
        let config = Config::load(Some(path))?;
        writeln!(
            io::stdout(),
            "{}: {} printers, {} ports, no errors",
            path.display(),
            config.printers.len(),
            config.ports.len()
        )?;
        return Ok(ExitCode::SUCCESS);
    }
    let (mut source, mut out) = (Source::open(&options.source)?, io::stdout().lock());
    let mut translation = options.to.map(|language| Translation::new(language, options.printer));
    let (mut labels, mut lost, mut fields) = (0u64, 0u64, BTreeMap::<&str, u64>::new());
    let mut listed_up_to = None;
    while let Some(run) = source.next_label()? {
        let copies = run.copies.count().unwrap_or(1);
        labels = labels.saturating_add(copies);
        let Some(translation) = translation.as_mut().filter(|_| copies > 0) else { continue };
        let Some(written) = translation.write(&run, &mut source) else {
            lost = lost.saturating_add(copies);
            writeln!(
                out,
                "{:>9}  lost     the whole label",
                format!("{}:{}", run.label.position.line, run.label.position.column)
            )?;
            continue;
        };
        // A field that many labels share is listed once.
        let listed = listed_up_to;
        for (field, route) in
            run.label.fields.iter().zip(&written.routes).filter(|(field, _)| Some(field.position.offset) > listed)
        {
            let (way, reason) = match route {
                Route::Native => ("native", String::new()),
                Route::Bitmap(reason) => ("bitmap", format!(": {reason}")),
                Route::Changed(change) => ("changed", format!(": {change}")),
            };
            *fields.entry(way).or_default() += 1;
            listed_up_to = listed_up_to.max(Some(field.position.offset));
            writeln!(
                out,
                "{:>9}  {way:<8} {}{reason}",
                format!("{}:{}", field.position.line, field.position.column),
                summary(field)
            )?;
        }
    }
    write!(out, "{labels} label{}", if labels == 1 { "" } else { "s" })?;
    if let Some(language) = options.to {
        let count = |way| fields.get(way).copied().unwrap_or(0);
        let (native, bitmap, changed) = (count("native"), count("bitmap"), count("changed"));
        write!(
            out,
            ", {lost} lost on the way to {}; fields: {native} native, {bitmap} as bitmaps, {changed} changed",
            language.name()
        )?;
    }
    writeln!(out)?;
    Ok(source.exit_code())
}

fn summary(field: &Field) -> String {
    let start = |text: &str| format!("{:?}", text.chars().take(32).collect::<String>());
    match &field.content {
        Content::Text(text) => format!("text {}", start(&text.text)),
        Content::Barcode(barcode) => format!("{} {}", barcode.symbology.name(), start(&barcode.text())),
        other => other.kind().to_owned(),
    }
}
