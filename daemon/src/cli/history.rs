//! `labelbridge check --history`

use std::fs;
use std::io::{self, IsTerminal, Write};
use std::path::Path;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::Context;
use parking_lot::Mutex;

use super::render::cannot_write;
use super::report::counted;
use crate::config::Config;
use crate::pipeline::{TargetPrinter, visible};
use crate::trial::{Report, Trial};

/// How often the progress is shown on a terminal, and in a log.
const ON_A_TERMINAL: Duration = Duration::from_millis(200);
const IN_A_LOG: Duration = Duration::from_secs(5);

pub fn run(config: &Config, printer: TargetPrinter, pictures: Option<&Path>) -> anyhow::Result<ExitCode> {
    config.fonts.iter().for_each(|folder| raster::add_font_folder(folder));
    let (mut trial, report) = (Trial::new(config, printer)?, Mutex::new(Report::default()));
    let (pause, end, clear) =
        if io::stderr().is_terminal() { (ON_A_TERMINAL, "\r", "\x1b[K") } else { (IN_A_LOG, "\n", "") };
    let mut shown = Instant::now();
    while trial.step(&report)? {
        if shown.elapsed() >= pause {
            let Report { tried, jobs, .. } = *report.lock();
            eprint!("tried {tried} of {jobs} jobs{end}");
            shown = Instant::now();
        }
    }
    eprint!("{clear}");
    let report = report.into_inner();
    // A trial may take minutes, so its result is shown even if the pictures cannot be saved.
    let saved = pictures.map(|folder| save(&report, folder)).transpose();
    print(&mut io::stdout().lock(), &report, printer.language.name())?;
    saved?;
    Ok(ExitCode::from(u8::from(report.tally.lost > 0)))
}

fn save(report: &Report, folder: &Path) -> anyhow::Result<()> {
    fs::create_dir_all(folder).with_context(|| cannot_write(folder))?;
    for layout in report.layouts() {
        let path = folder.join(format!("layout-{}.png", layout.number));
        let picture = layout.example.as_ref().and_then(|example| example.picture.as_ref());
        picture.map(|picture| fs::write(&path, picture)).transpose().with_context(|| cannot_write(&path))?;
    }
    Ok(())
}

fn print(out: &mut impl Write, report: &Report, language: &str) -> io::Result<()> {
    for layout in report.layouts() {
        let what = match &layout.example {
            Some(example) if layout.is_rest => format!("all further layouts, such as job {}", example.job),
            Some(example) => {
                let ([width, height], job, title) = (example.size_mm, example.job, &example.title);
                let language = example.language.map_or("document", |language| language.name());
                format!("{language}, {width}x{height}mm, such as job {job}: {title:?}")
            }
            None => "input that gives no label".to_owned(),
        };
        writeln!(
            out,
            "layout {}: {}, {}; {what}",
            layout.number,
            counted(layout.jobs, "job"),
            counted(layout.labels, "label")
        )?;
        for each in &layout.findings {
            let (verdict, message) = (each.finding.verdict.name(), visible(each.finding.message.as_bytes()));
            writeln!(out, "  {verdict:<8} {}, first in {}: {message}", counted(each.jobs, "job"), each.first_job)?;
        }
    }
    if report.cut_short > 0 {
        writeln!(out, "in {}, a long run was tried only in part", counted(report.cut_short, "job"))?;
    }
    let (jobs, tally) = (counted(report.tried, "job"), report.tally);
    let fates = format!(
        "{} native, {} with bitmaps, {} changed, {} lost",
        tally.native, tally.bitmap, tally.changed, tally.lost
    );
    writeln!(out, "{jobs} for {language}: {fates}")
}
