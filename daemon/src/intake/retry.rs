//! Reads a job's input again, where a person has asked for that or a restart has cut its prompt off.

use std::sync::Arc;
use std::time::Duration;

use label::{Copies, Event, Position, Severity};

use super::job_record::JobRecord;
use super::job_writer::JobWriter;
use super::{Bridge, Entrance, Refusal, submit};
use crate::languages::Spoken;
use crate::pipeline::{Hooks, LabelNumbers, Labels, Readers, Step, Stream};
use crate::printer::replay;
use crate::spool::{self, Missing, State};

const AWAIT_PRINTER: Duration = Duration::from_millis(50);

/// An incomplete job gets the labels that it lacks. Any other becomes a new job.
pub fn retry(bridge: &Arc<Bridge>, old: &spool::Job) -> Result<(), Refusal> {
    let (id, outcome) = (old.id, read_again(bridge, old));
    // It is still open if nothing has come of it.
    bridge.spool.change(move |queue| queue.update(id, |job, _| job.stop_reading()))?;
    outcome
}

fn read_again(bridge: &Arc<Bridge>, old: &spool::Job) -> Result<(), Refusal> {
    let (entrance, printer) = bridge.entrance_of(old).zip(bridge.printer(&old.printer)).ok_or(Refusal::NoPrinter)?;
    let entrance =
        Entrance { print_anyway: old.print_anyway.parse().unwrap_or_default(), ..Entrance::clone(&entrance) };
    if old.state != State::Incomplete {
        let entrance = Arc::new(Entrance { predecessor: Some(old.id), ..entrance });
        return submit(&entrance, &old.host, &bridge.spool.record(old.id)?.0).map(drop);
    }
    let (entrance, stretches) = (Arc::new(entrance), bridge.spool.missing(old.id)?);
    let mut retry = Retry { job: JobWriter::reopen(entrance.clone(), old, printer)?, record: JobRecord::default() };
    let (hooks, mut outcome) = (entrance.hooks(), Ok(true));
    for missing in stretches {
        if matches!(outcome, Ok(true)) {
            outcome = retry.read(labels_of(&entrance, &old.printer, hooks.clone(), &missing), missing);
        }
    }
    retry.job.close(&retry.record, retry.record.stored(Vec::new(), Position::START, None));
    retry.job.flush()?;
    outcome.map(drop)
}

/// The input has been through any `on_data` and abc program already.
fn labels_of(entrance: &Arc<Entrance>, printer: &str, hooks: Hooks, missing: &Missing) -> Labels {
    let (Readers { mut languages, documents }, setup) = (entrance.readers(None, None), missing.setup.clone());
    let languages = Box::new(move |language| replay(languages(language), &setup));
    // Jobs in any language may have come behind a document.
    let is_open = missing.language == Spoken::Document && entrance.source.language == Spoken::Auto;
    let mut stream =
        Stream::new(if is_open { Spoken::Auto } else { missing.language }, Readers { languages, documents });
    stream.choose_among(entrance.choices());
    stream.push(&missing.input);
    stream.end();
    Labels {
        numbers: LabelNumbers::resuming(missing.given.clone()),
        ..Labels::new(stream, hooks, Some(printer.to_owned()))
    }
}

struct Retry {
    job: JobWriter,
    record: JobRecord,
}

impl Retry {
    /// Queries and controls have had their day. `false` if a cancel or a reload has stopped it.
    fn read(&mut self, mut labels: Labels, missing: Missing) -> Result<bool, Refusal> {
        let (Retry { job, record }, mut is_whole) = (self, true);
        while let Some(step) = labels.next_step() {
            let mut is_endless = false;
            match step {
                Step::Label(order) => {
                    is_endless = matches!(order.copies, Copies::OfEndlessRun(_));
                    is_whole &= job.add_label(order, missing.number, true, &mut labels, record);
                }
                Step::Lost(error, copies) => {
                    record.count_lost(copies);
                    record.report(error);
                    is_whole = false;
                }
                Step::Other(Event::Diagnostic(error)) if error.severity == Severity::Error => {
                    record.report(error);
                    is_whole = false;
                }
                Step::Other(Event::Prompting) => {
                    job.keep(Missing { given: labels.numbers.given.clone(), ..missing.clone() }, true, record)?
                }
                Step::Other(_) => continue,
            }
            // A job for a printer that has changed is not sent before it is closed. The rest follows by itself.
            while job.is_too_far_ahead(is_endless)? && !record.resumes {
                record.resumes = job.is_outdated();
                std::thread::sleep(AWAIT_PRINTER);
            }
            job.refusal()?;
            if job.is_cancelled() || record.resumes {
                return Ok(false);
            }
        }
        record.count_lost(Copies::Count(labels.stream.settle(false).labels_lost));
        match is_whole {
            true => job.own_part(record).drop_missing(missing.number),
            false => job.own_part(record).update_missing(missing.number, labels.numbers.given),
        }
        Ok(true)
    }
}
