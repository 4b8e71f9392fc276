//! What the operations of cab's SOAP service do. Those that print go through the intake, like any job.

use std::sync::Arc;

use data::{Request, Sender};
use jscript::StoredFormat;
use label::Event;

use super::envelope::{Call, Fault, element, texts};
use crate::intake::{self, Entrance};
use crate::languages::Language;
use crate::pipeline::events;
use crate::ports::visit::Visit;
use crate::spool::{Run, RunState};

const LANGUAGE: Language = Language::WEB_SERVICE;
/// The list of jobs reaches back this far.
const MOST_JOBS: u32 = 1000;
const MOST_RUNS: usize = 5000;

/// `Err` is what a call answers with the result `false`.
type Verdict = Result<(), String>;

struct Service {
    entrance: Arc<Entrance>,
    host: String,
}

/// Gives the response's element.
pub fn perform(visit: &Visit, call: Call) -> Result<String, Fault> {
    let entrance = Arc::new(visit.entrance.expecting(LANGUAGE.into()));
    let service = Service { entrance, host: visit.host.to_string() };
    Ok(match call {
        Call::Status(subject) => texts(&[("statusResponse", &service.status(&subject)?)]),
        Call::ListFormats => element("listOfFormatsResponse", &service.formats()?),
        Call::ListObjects => element("listOfObjectsResponse", &service.objects()?),
        Call::ListJobs => element("listOfJobsResponse", &service.jobs()?),
        Call::LoadFormat(name) => element("loadFormatResponse", &outcome(service.load(&name)?)),
        Call::PrintFormat { values, job_name, copies } => {
            element("printFormatResponse", &outcome(service.print(values, job_name, copies)?))
        }
        Call::AbortAllJobs => {
            service.submit(b"\x1bt")?.map_err(Fault::of_server)?;
            element("abortAllJobsResponse", "")
        }
    })
}

/// Of input that has given no label.
fn job_names(input: &[u8]) -> Vec<String> {
    match data::xml::Requests::new(input, false) {
        Ok(requests) => requests.all(&input[requests.start..]).map(|request| request.job_name).collect(),
        Err(_) => jscript::job_names(input),
    }
}

fn outcome(verdict: Verdict) -> String {
    match verdict {
        Ok(()) => texts(&[("generic", "OK"), ("result", "true")]),
        Err(cause) => texts(&[("generic", &cause), ("result", "false")]),
    }
}

impl Service {
    fn status(&self, subject: &str) -> Result<String, Fault> {
        let printer = &self.entrance.printer;
        match subject {
            "Generic" => Ok(printer.state_in_a_word().to_owned()),
            "Label" => Ok(self.loaded_name()?.unwrap_or_default()),
            "ESCs" | "ESCz" | "ESCi" | "ESCl" | "ESCa" | "ESCj" | "ESC?" => {
                let mut reader = self.entrance.reader(LANGUAGE, Some(&self.host));
                let query = subject.replace("ESC", "\x1b");
                let reply = |event| if let Event::Reply(bytes) = event { Some(bytes) } else { None };
                let bytes = events(&mut *reader, query.as_bytes()).find_map(reply).unwrap_or_default();
                Ok(String::from_utf8_lossy(&bytes).trim_end_matches('\r').to_owned())
            }
            _ => Err(Fault::of_client("ask for ESCs, ESCz, ESCi, ESCl, ESCa, ESCj, ESC?, Generic or Label")),
        }
    }

    fn read(&self, name: &str) -> Result<Option<StoredFormat>, Fault> {
        StoredFormat::read(&*self.entrance.printer.card, name).map_err(Fault::of_server)
    }

    fn loaded_name(&self) -> Result<Option<String>, Fault> {
        self.entrance.bridge.spool.loaded_format(&self.entrance.printer.name, &self.host).map_err(Fault::of_server)
    }

    fn loaded(&self) -> Result<Option<StoredFormat>, Fault> {
        self.loaded_name()?.map_or(Ok(None), |name| self.read(&name))
    }

    fn formats(&self) -> Result<String, Fault> {
        let describe = |name: String| {
            let description = self.read(&name)?.map(|format| format.description).unwrap_or_default();
            Ok(element("format", &texts(&[("name", &name), ("description", &description)])))
        };
        StoredFormat::names(&*self.entrance.printer.card).map_err(Fault::of_server)?.into_iter().map(describe).collect()
    }

    fn objects(&self) -> Result<String, Fault> {
        let fields = self.loaded()?.map(|format| format.fields).unwrap_or_default();
        Ok(fields
            .iter()
            .map(|field| element("fObject", &texts(&[("name", &field.name), ("type", field.kind)])))
            .collect())
    }

    fn jobs(&self) -> Result<String, Fault> {
        let spool = &self.entrance.bridge.spool;
        let runs = spool.runs(&self.entrance.printer.name, MOST_JOBS, MOST_RUNS, job_names);
        let describe = |Run { name, received, state }: &Run| {
            let time = received.to_zoned(jiff::tz::TimeZone::system());
            let status = match state {
                RunState::Waiting => "waiting",
                RunState::Printing => "printing",
                RunState::Printed => "finished",
                RunState::Dropped => "aborted",
            };
            let date = time.strftime("%Y-%m-%d").to_string();
            let time = time.strftime("%H:%M:%S").to_string();
            element("job", &texts(&[("id", name), ("date", &date), ("time", &time), ("status", status)]))
        };
        Ok(runs.map_err(Fault::of_server)?.iter().map(describe).collect())
    }

    /// A format that fails to load leaves none loaded, so that the next call cannot print the one before.
    fn load(&self, name: &str) -> Result<Verdict, Fault> {
        let verdict = match self.read(name)? {
            Some(format) => self.submit(&format.loading())?,
            None => Err(format!("the memory card has no label {name:?}")),
        };
        let loaded = verdict.is_ok().then_some(name);
        let spool = &self.entrance.bridge.spool;
        spool.note_loaded_format(&self.entrance.printer.name, &self.host, loaded).map_err(Fault::of_server)?;
        Ok(verdict)
    }

    fn print(&self, values: Vec<(String, String)>, job_name: String, copies: u32) -> Result<Verdict, Fault> {
        let Some((format, stored)) = self.loaded_name()?.zip(self.loaded()?) else {
            return Ok(Err("no format is loaded".to_owned()));
        };
        if let Some((name, _)) = values.iter().find(|(name, _)| stored.fields.iter().all(|field| field.name != *name)) {
            return Ok(Err(format!("the format has no field {name:?}")));
        }
        let request = Request { format, copies, job_name, sender: Sender::WebService, values, ..Request::default() };
        self.submit(data::document([request]).as_bytes())
    }

    fn submit(&self, commands: &[u8]) -> Result<Verdict, Fault> {
        let jobs = intake::submit(&self.entrance, &self.host, commands).map_err(Fault::of_server)?;
        let outcome = self.entrance.bridge.spool.outcome(&jobs).map_err(Fault::of_server)?;
        Ok(outcome.error.map_or(Ok(()), Err))
    }
}
