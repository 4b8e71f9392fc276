//! A job's state and attributes, from what the spool knows of it.

use ipp::model::JobState;
use ipp::value::IppValue;
use jiff::Timestamp;

use super::options::Options;
use super::values::{self, Attributes, count, date_time, keywords, up_time, uri};
use crate::spool::{DOCUMENT_TIMEOUT, IppJob, IppParts, IppStage};

#[derive(Debug)]
pub struct Status {
    pub state: JobState,
    reasons: Vec<&'static str>,
    message: Option<String>,
}

/// Who looks at a job, and when.
pub struct View {
    pub printer_uri: String,
    pub printer_is_stopped: bool,
    pub host: String,
    pub now: Timestamp,
}

impl Status {
    fn new(state: JobState, reason: &'static str) -> Status {
        Status { state, reasons: vec![reason], message: None }
    }

    fn saying(self, message: Option<impl ToString>) -> Status {
        Status { message: message.map(|message| message.to_string()), ..self }
    }

    pub fn of(job: &IppJob, printer_is_stopped: bool) -> Status {
        match job.stage {
            IppStage::Awaiting => Status::new(JobState::Pending, "job-incoming"),
            IppStage::Abandoned => Status::new(JobState::Aborted, "submission-interrupted")
                .saying(Some(format!("no document has come within {} s", DOCUMENT_TIMEOUT.as_secs()))),
            IppStage::Reading => Status::under_way(job, printer_is_stopped),
            _ if job.parts.any_waits => Status::under_way(job, printer_is_stopped),
            IppStage::Cancelled => Status::new(JobState::Canceled, "job-canceled-by-user"),
            IppStage::Closed => Status::at_the_end(job),
        }
    }

    /// A job with an error stays here until the labels that it did give are out.
    fn under_way(job: &IppJob, printer_is_stopped: bool) -> Status {
        let parts = &job.parts;
        if parts.any_is_held {
            let why = "some labels may have printed already, so the job waits for a person";
            return Status::new(JobState::ProcessingStopped, "job-held-for-review").saying(Some(why));
        }
        let has_begun = parts.labels_flying + parts.labels_through > 0;
        let status = match (has_begun, printer_is_stopped) {
            (true, true) => Status::new(JobState::ProcessingStopped, "printer-stopped"),
            (true, false) => Status::new(JobState::Processing, "job-printing"),
            (false, true) => Status::new(JobState::Pending, "printer-stopped"),
            (false, false) => Status::new(JobState::Pending, "job-queued"),
        };
        status.saying(job.error.as_ref().or(parts.first_error.as_ref()))
    }

    fn at_the_end(job: &IppJob) -> Status {
        let parts = &job.parts;
        if job.error.is_some() || parts.any_has_failed {
            let error = parts.first_error.as_deref().or(job.error.as_deref()).unwrap_or("the job is damaged");
            return Status::new(JobState::Aborted, "aborted-by-system").saying(Some(error));
        }
        if parts.any_is_cancelled {
            return Status::new(JobState::Canceled, "job-canceled-by-operator");
        }
        Status::completed(parts)
    }

    fn completed(parts: &IppParts) -> Status {
        let mut reasons = Vec::new();
        if parts.labels_confirmed < parts.labels_through {
            reasons.push("queued-in-device");
        }
        if parts.first_warning.is_some() {
            reasons.push("job-completed-with-warnings");
        }
        if reasons.is_empty() {
            reasons.push("job-completed-successfully");
        }
        Status { state: JobState::Completed, reasons, message: parts.first_warning.clone() }
    }

    fn has_ended(&self) -> bool {
        matches!(self.state, JobState::Canceled | JobState::Aborted | JobState::Completed)
    }
}

/// `requested` names attributes, or groups of them.
pub fn attributes(job: &IppJob, view: &View, requested: &[&str]) -> Attributes {
    let status = Status::of(job, view.printer_is_stopped);
    let begun = job.parts.begun.filter(|_| status.state != JobState::Pending);
    let ended = job.parts.updated.max(Some(job.updated)).filter(|_| status.has_ended());
    let mut description = values::attributes([
        ("job-id", IppValue::Integer(job.id)),
        ("job-uri", uri(&format!("{}/{}", view.printer_uri, job.id))),
        ("job-printer-uri", uri(&view.printer_uri)),
        ("job-state", IppValue::Enum(status.state as i32)),
        ("job-state-reasons", keywords(status.reasons)),
        ("job-impressions-completed", count(job.parts.labels_through)),
        ("job-media-sheets-completed", count(job.parts.labels_through)),
        ("job-printer-up-time", up_time(view.now)),
        ("time-at-creation", up_time(job.created)),
        ("time-at-processing", begun.map_or(IppValue::NoValue, up_time)),
        ("time-at-completed", ended.map_or(IppValue::NoValue, up_time)),
        ("date-time-at-creation", date_time(job.created)),
        ("date-time-at-processing", begun.map_or(IppValue::NoValue, date_time)),
        ("date-time-at-completed", ended.map_or(IppValue::NoValue, date_time)),
    ]);
    // Names and messages may tell what is on a label.
    if view.host == job.owner.host {
        let names =
            [("job-name", values::name(&job.name)), ("job-originating-user-name", values::name(&job.owner.user))];
        let message = status.message.map(|message| ("job-state-message", values::text(&message)));
        description.extend(values::attributes(names.into_iter().chain(message)));
    }
    let options = serde_json::from_str::<Options>(&job.options).ok();
    let template = values::attributes(options.map(|options| ("copies", IppValue::Integer(options.copies))));
    values::select([("job-description", description), ("job-template", template)], requested)
}

#[cfg(test)]
mod tests {
    use JobState::*;

    use super::*;
    use crate::spool::IppOwner;

    fn job(stage: IppStage, parts: IppParts) -> IppJob {
        let owner = IppOwner { host: "192.0.2.1".to_owned(), user: "ann".to_owned() };
        let (name, options, created, updated) = Default::default();
        IppJob { id: 1, owner, name, options, stage, error: None, created, updated, parts }
    }

    #[test]
    fn a_job_is_completed_only_when_all_of_it_is_through() {
        use IppStage::{Abandoned, Cancelled, Closed, Reading};
        let printed = || IppParts { labels: 2, labels_through: 2, labels_confirmed: 2, ..IppParts::default() };
        let cases = [
            (Closed, printed(), Completed, "job-completed-successfully"),
            (Closed, IppParts { labels_confirmed: 0, ..printed() }, Completed, "queued-in-device"),
            (
                Closed,
                IppParts { first_warning: Some("w".into()), ..printed() },
                Completed,
                "job-completed-with-warnings",
            ),
            (Reading, printed(), Processing, "job-printing"),
            (Closed, IppParts { any_waits: true, ..IppParts::default() }, Pending, "job-queued"),
            (Closed, IppParts { any_waits: true, any_has_failed: true, ..printed() }, Processing, "job-printing"),
            (
                Closed,
                IppParts { any_waits: true, any_is_held: true, ..printed() },
                ProcessingStopped,
                "job-held-for-review",
            ),
            (Closed, IppParts { any_has_failed: true, ..printed() }, Aborted, "aborted-by-system"),
            (Closed, IppParts { any_is_cancelled: true, ..printed() }, Canceled, "job-canceled-by-operator"),
            (Cancelled, printed(), Canceled, "job-canceled-by-user"),
            (Abandoned, IppParts::default(), Aborted, "submission-interrupted"),
        ];
        for (stage, parts, state, reason) in cases {
            let status = Status::of(&job(stage, parts), false);
            assert_eq!((status.state, status.reasons), (state, vec![reason]));
        }
        assert_eq!(Status::of(&job(Reading, printed()), true).state, ProcessingStopped);
        assert_eq!(Status::of(&IppJob { error: Some("e".into()), ..job(Closed, printed()) }, false).state, Aborted);
    }

    #[test]
    fn another_host_sees_no_names_and_no_message() {
        let failed = IppJob { error: Some("e".into()), ..job(IppStage::Closed, IppParts::default()) };
        let seen_by = |host: &str| {
            let now = Timestamp::UNIX_EPOCH;
            let view = View { printer_uri: String::new(), printer_is_stopped: false, host: host.to_owned(), now };
            attributes(&failed, &view, &["job-state", "job-name", "job-originating-user-name", "job-state-message"])
                .len()
        };
        assert_eq!([seen_by("192.0.2.1"), seen_by("192.0.2.2")], [4, 1]);
    }
}
