//! The end of a job, and the run of labels that it starts.

use std::sync::Arc;

use label::{Code, Diagnostic, Finish, Kept, Label, Position, TagOperation};

use super::{Machine, Outcome};
use crate::fields::{Drawing, picture_key};
use crate::job::{Entry, Job, spelt_job};

pub struct Run {
    entries: Arc<[Entry]>,
    /// That of the next label for the counters, and what each set of like labels adds to it.
    number: u64,
    stride: u64,
    finish: Option<Finish>,
    tag: Vec<TagOperation>,
}

fn common_divisor(one: u64, other: u64) -> u64 {
    if other == 0 { one } else { common_divisor(other, one % other) }
}

impl Machine {
    pub(super) fn end_job(&mut self, position: Position) -> Outcome {
        let outcome = self.job.take().map_or(Ok(()), |job| self.carry_out(job, position));
        if self.run.is_none() {
            self.acknowledge();
        }
        outcome
    }

    fn carry_out(&mut self, job: Job, position: Position) -> Outcome {
        if job.has_failed {
            job.stored_as.iter().for_each(|key| self.stored.remove(&mut self.notes, |own| own == key));
            if job.quantity.is_some() {
                self.last = None;
                self.notes.lose_layout();
                self.output.refuse_run(position);
            }
            return Ok(());
        }
        if let Some(key) = job.stored_as.clone() {
            return self.store(&key, job, position);
        }
        let (entries, number) = if job.repeats_last { self.last_label(position)? } else { (job.entries.into(), 0) };
        let repeats: Vec<u64> = entries.iter().filter_map(|entry| Some(entry.counter(0)?.repeats)).collect();
        if !job.repeats_last && (!entries.is_empty() || job.quantity.is_some()) {
            self.last = Some((entries.clone(), 0));
            self.notes.start_layout();
            if !repeats.is_empty() || entries.is_empty() {
                self.notes.lose_layout();
            }
            self.notes.put(Kept::Layout, "last label", |_| spelt_job(b"", &entries, b""));
        }
        let Some(quantity) = job.quantity.or(job.repeats_last.then_some(1)) else {
            let unprinted = Diagnostic::warning(Code::NoLabel, position, "the job has no ESC Q, so nothing prints");
            return if entries.is_empty() { Ok(()) } else { Err(unprinted) };
        };
        self.notes.need(Kept::Setting, |_| true);
        for key in entries.iter().filter_map(|entry| picture_key(&entry.command)) {
            self.stored.recall(&mut self.notes, &key);
        }
        let alike = if job.repeats_last { quantity } else { repeats.into_iter().fold(quantity, common_divisor) };
        let finish = match job.cut_every {
            Some(0) => Some(Finish::Tear),
            Some(every) => Some(Finish::Cut { every }),
            None => self.setup.settings.finish,
        };
        self.run = Some(Run { entries, number, stride: alike, finish, tag: job.tag });
        self.output.restart_cuts();
        self.output.start_run(quantity / alike, alike * job.labels_a_cut.unwrap_or(1), true, position);
        Ok(())
    }

    /// Gives the events of the next labels that are alike, or the ACK behind them. `None` if there is no run.
    pub(super) fn print_next(&mut self) -> Option<()> {
        let mut run = self.run.take()?;
        let Some(position) = self.output.run_position() else {
            self.acknowledge();
            return Some(());
        };
        let environment = &self.environment;
        let mut label = Label { position, tag: run.tag.clone(), ..self.setup.blank_label(environment) };
        label.settings.finish = run.finish;
        let mut warnings = Vec::new();
        let mut drawing = Drawing {
            environment,
            setup: &self.setup,
            stored: &self.stored,
            number: run.number,
            warnings: &mut warnings,
        };
        let made = drawing.draw(&run.entries, &mut label).map(|()| {
            let label = common::at_page_length(label, environment);
            common::finished(label, &mut warnings, common::edges_in_doubt(environment, self.setup.size))
        });
        self.last = Some((run.entries.clone(), run.number));
        if self.output.give(made, warnings, environment.limits).ends_set {
            run.number += run.stride;
        }
        self.run = Some(run);
        Some(())
    }
}
