//! The events that a reader has yet to give, and the run of labels that a print command has started.

use std::collections::VecDeque;

use label::{Code, Copies, Diagnostic, Event, Finish, Label, Limits, Position};

/// A run whose labels fail this often in a row is given up.
const MOST_FAILURES: u32 = 100;
const NORMAL_DENSITY: i32 = 8;
const MOST_DENSITY: i32 = 15;

#[derive(Default)]
pub struct Output {
    events: VecDeque<Event>,
    run: Option<Run>,
    /// The cutter's setting, and the labels that have printed with it.
    finish: Option<Finish>,
    printed_with_finish: u64,
}

#[derive(Clone, Copy)]
struct Run {
    /// The present one included. Counters step from set to set.
    sets_left: u64,
    copies: u64,
    copies_left: u64,
    is_first: bool,
    failures: u32,
    position: Position,
}

/// The part of a run that one label stood for.
#[derive(Clone, Copy, Debug)]
pub struct Portion {
    /// None, if the label failed.
    pub printed: u64,
    pub ends_set: bool,
    pub ends_run: bool,
}

impl Output {
    pub fn push(&mut self, event: Event) {
        self.events.push_back(event);
    }

    pub fn reply(&mut self, bytes: impl Into<Vec<u8>>) {
        self.push(Event::Reply(bytes.into()));
    }

    pub fn report(&mut self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.events.extend(diagnostics.into_iter().map(Event::Diagnostic));
    }

    pub fn pop(&mut self) -> Option<Event> {
        self.events.pop_front()
    }

    /// Sets that do not differ are given as copies of one label.
    pub fn start_run(&mut self, sets: u64, copies: u64, sets_differ: bool, position: Position) {
        let (sets_left, copies) = if sets_differ { (sets, copies) } else { (1, sets.saturating_mul(copies)) };
        self.run = Some(Run { sets_left, copies, copies_left: copies, is_first: true, failures: 0, position });
    }

    /// The error in place of a run whose label lacks something.
    pub fn refuse_run(&mut self, position: Position) {
        self.report([Diagnostic::error(
            Code::LabelFailed,
            position,
            "the label is not printed because of an error in it",
        )]);
    }

    /// The cutter counts its next group from the next label.
    pub fn restart_cuts(&mut self) {
        self.printed_with_finish = 0;
    }

    /// Where the run was asked for, if labels of it are still to be given.
    pub fn run_position(&self) -> Option<Position> {
        self.run.map(|run| run.position)
    }

    pub fn cancel_run(&mut self) {
        self.run = None;
    }

    /// Gives the run's next label. Its warnings are given only with the first.
    pub fn give(&mut self, made: Result<Label, Diagnostic>, warnings: Vec<Diagnostic>, limits: Limits) -> Portion {
        let Some(mut run) = self.run else { return Portion { printed: 0, ends_set: false, ends_run: true } };
        if std::mem::take(&mut run.is_first) {
            self.report(warnings);
        }
        let printed = match made.and_then(|made| within_limits(made, limits)) {
            Ok(label) => self.print(label, &mut run),
            Err(error) => {
                self.report([error]);
                self.refuse_run(run.position);
                run.copies_left = 0;
                run.failures += 1;
                0
            }
        };
        let ends_set = run.copies_left == 0;
        if ends_set {
            run.sets_left -= 1;
            run.copies_left = run.copies;
        }
        if run.failures >= MOST_FAILURES && run.sets_left > 0 {
            let message = format!("{MOST_FAILURES} labels in a row have failed, so the rest of the run is left out");
            self.report([Diagnostic::error(Code::Limit, run.position, message)]);
            run.sets_left = 0;
        }
        self.run = Some(run).filter(|run| run.sets_left > 0);
        Portion { printed, ends_set, ends_run: self.run.is_none() }
    }

    fn print(&mut self, mut label: Label, run: &mut Run) -> u64 {
        let finish = label.settings.finish;
        if std::mem::replace(&mut self.finish, finish) != finish {
            self.printed_with_finish = 0;
        }
        let copies = crate::copies_before_cut(finish, self.printed_with_finish, run.copies_left);
        self.printed_with_finish = self.printed_with_finish.saturating_add(copies);
        run.copies_left -= copies;
        run.failures = 0;
        let ends_in_cut = finish == Some(Finish::CutAtEnd) && run.sets_left == 1 && run.copies_left == 0;
        label.is_cut_after = crate::is_cut_after(finish, self.printed_with_finish, ends_in_cut);
        label.settings.is_darkness_absolute = true;
        self.push(Event::Print(Label { position: run.position, ..label }, Copies::Count(copies)));
        copies
    }
}

fn within_limits(label: Label, limits: Limits) -> Result<Label, Diagnostic> {
    if crate::is_too_large(label.size, label.resolution, limits) {
        return Err(Diagnostic::error(Code::Limit, label.position, "the label has more dots than the limit allows"));
    }
    Ok(label)
}

/// [`label::Settings::darkness`] for a density of 0 to 15.
pub fn darkness_of_density(density: i32) -> i8 {
    let above = density.clamp(0, MOST_DENSITY) - NORMAL_DENSITY;
    (above * 100 / if above < 0 { NORMAL_DENSITY } else { MOST_DENSITY - NORMAL_DENSITY }) as i8
}

pub fn density_of_darkness(darkness: i8) -> i32 {
    let steps = if darkness < 0 { NORMAL_DENSITY } else { MOST_DENSITY - NORMAL_DENSITY };
    (NORMAL_DENSITY + (f64::from(darkness) * f64::from(steps) / 100.0).round() as i32).clamp(0, MOST_DENSITY)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_density_survives_the_way_through_a_darkness() {
        assert_eq!([0, 8, 15].map(darkness_of_density), [-100, 0, 100]);
        assert!((0..=15).all(|density| density_of_darkness(darkness_of_density(density)) == density));
    }
}
