//! What all streams to the printer see alike.

use label::Finish;

#[derive(Default)]
pub(super) struct Panel {
    pub syntax_error: bool,
    pub info: String,
    pub job_id: String,
    /// The input signal PAUSE is set.
    pub external_pause: bool,
    /// The input signal START has come, and no label since.
    pub external_start: bool,
    /// What the last label needed of a peripheral.
    pub finish: Option<Finish>,
    pub demand: Demand,
}

/// The signals of printing on demand. The labels go out at once; a host that steps through their cycle is played along.
#[derive(Default)]
pub(super) struct Demand {
    /// Labels that have not had their START.
    pub waiting: u64,
    /// One has, and has not had its LBLREM.
    pub presented: bool,
}

impl Panel {
    pub fn start(&mut self) {
        self.external_start = true;
        if let Some(waiting) = self.demand.waiting.checked_sub(1) {
            self.demand = Demand { waiting, presented: self.finish == Some(Finish::Peel) };
        }
    }
}
