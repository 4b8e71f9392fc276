//! Moves a job to another printer.

use anyhow::{Context, bail, ensure};
use label::{Environment, Event, Input, Resolution, Severity, Size};

use crate::config::{Config, PrinterConfig};
use crate::language::Language;
use crate::spool::{Job, Spool, State, Translation};

/// A job is translated anew in memory, so it has to be smaller than this.
const MOST_BYTES: usize = 64 << 20;
const MOST_LABELS: usize = 100_000;

/// What a waiting job has not sent, or all of a finished one, goes to the end of the printer's queue.
///
/// For a printer of another kind the job's output is read back and translated. Its input would not do: that may rely
/// on downloads, counters and answers that are gone.
pub fn move_job(spool: &Spool, config: &Config, job: &Job, printer: &PrinterConfig) -> anyhow::Result<()> {
    let is_waiting = matches!(job.state, State::Queued | State::Held);
    ensure!(!is_waiting || job.printer != printer.name, "job {} already waits for that printer", job.id);
    let (grid, former) =
        (Resolution::from_dpi(job.target_dpi).context("the job has no resolution")?, config.printer(&job.printer));
    let is_same_kind = (job.target, grid) == (printer.language, printer.resolution());
    let moved = if is_same_kind && former.is_none_or(|former| former.fits_like(printer)) {
        spool.requeue(job, &printer.name)?
    } else {
        let media = if job.target == Language::Dpl { label_size(spool, config, job)? } else { None };
        let output = spool.output(job.id, is_waiting, MOST_BYTES)?;
        let labels = translate(&output, job.target, Environment { media, ..Environment::new(grid) }, former, printer)?;
        spool.replace(job, &printer.name, (printer.language, printer.resolution()), labels)?
    };
    ensure!(moved, "job {} has no labels, or is being received or sent", job.id);
    Ok(())
}

fn translate(
    output: &[u8],
    language: Language,
    environment: Environment,
    former: Option<&PrinterConfig>,
    printer: &PrinterConfig,
) -> anyhow::Result<Translation> {
    let (mut input, mut reader) = (Input::whole(output), language.reader(environment));
    let (mut writer, mut labels) = (printer.language.writer(printer.target()), Vec::new());
    while let Some(event) = reader.next_event(&mut input) {
        ensure!(output.len() < MOST_BYTES && labels.len() < MOST_LABELS, "the job is too long to translate again");
        match event {
            Event::Print(mut label, copies) => {
                former.iter().for_each(|former| former.unfit(&mut label));
                printer.fit(&mut label);
                let written = writer.write(&label, copies)?;
                labels.push((written.bytes, written.recap, copies.count().unwrap_or(1)));
            }
            Event::Diagnostic(error) if error.severity == Severity::Error => {
                bail!("the job cannot be translated: {error}")
            }
            _ => {}
        }
    }
    labels.last_mut().context("the job has no label to move")?.0.extend(writer.finish());
    Ok(labels)
}

/// DPL measures from the label's bottom and does not state its size, so that is taken from what the host sent.
fn label_size(spool: &Spool, config: &Config, job: &Job) -> anyhow::Result<Option<Size>> {
    let former = config.printer(&job.printer);
    let loaded = former.and_then(PrinterConfig::media);
    let (None, Some(language), Some(grid)) = (loaded, job.language, job.dpi.and_then(Resolution::from_dpi)) else {
        return Ok(loaded);
    };
    let media = config.port_of(job).and_then(|port| port.size).map(|media| media.on(grid));
    let (mut input, mut reader) =
        (Input::whole(&spool.record(job.id)?.0), language.reader(Environment { media, ..Environment::new(grid) }));
    Ok(std::iter::from_fn(|| reader.next_event(&mut input)).find_map(|event| {
        let Event::Print(mut label, _) = event else { return None };
        former.iter().for_each(|former| former.fit(&mut label));
        Some(label.size)
    }))
}
