//! Moves a job to another printer.

use anyhow::{Context, bail, ensure};
use label::{Environment, Event, Input, Resolution, Severity};

use crate::config::PrinterConfig;
use crate::spool::{Job, Spool, State};

/// A job is translated anew in memory, so it has to be smaller than this.
const MOST_BYTES: usize = 64 << 20;
const MOST_LABELS: usize = 100_000;

/// What a waiting job has not sent, or all of a finished one, goes to the end of the printer's queue.
///
/// For a printer of another kind the job's output is read back and translated. Its input would not do: that may rely
/// on downloads, counters and answers that are gone.
pub fn move_job(spool: &Spool, job: &Job, printer: &PrinterConfig) -> anyhow::Result<()> {
    let is_waiting = matches!(job.state, State::Queued | State::Held);
    ensure!(!is_waiting || job.printer != printer.name, "job {} already waits for that printer", job.id);
    let grid = Resolution::from_dpi(job.target_dpi).context("the job has no resolution")?;
    let moved = if (job.target, grid) == (printer.language, printer.resolution()) {
        spool.requeue(job, &printer.name)?
    } else {
        let output = spool.output(job.id, is_waiting, MOST_BYTES)?;
        let (mut input, mut reader) = (Input::whole(&output), job.target.reader(Environment::new(grid)));
        let (mut writer, mut labels) = (printer.language.writer(printer.target()), Vec::new());
        while let Some(event) = reader.next_event(&mut input) {
            ensure!(output.len() < MOST_BYTES && labels.len() < MOST_LABELS, "the job is too long to translate again");
            match event {
                Event::Print(mut label, copies) => {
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
        spool.replace(job, &printer.name, (printer.language, printer.resolution()), labels)?
    };
    ensure!(moved, "job {} has no labels, or is being received or sent", job.id);
    Ok(())
}
