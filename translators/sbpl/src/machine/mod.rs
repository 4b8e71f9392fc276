//! The printer's state, and what each command does to it.

mod objects;
mod printing;
mod storage;

use std::sync::Arc;

use common::lines::{Output, hex_bytes};
use common::{EventLoop, Interpreter, Stored};
use label::{Code, Control, Diagnostic, Environment, Event, Input, Kept, Notes, Severity, TagBank, TagOperation};

use crate::commands::{Command, Family};
use crate::job::{Entry, Job, Object, spelt_job};
use crate::setup::Setup;
use crate::status::{JobName, acknowledgement, status_frame};
use crate::syntax::{CAN, DLE, ENQ, Item, Scanner};
pub use objects::TRANSFER;
use printing::Run;

/// An SBPL printer in software.
pub type SbplReader = EventLoop<Machine>;

type Outcome = Result<(), Diagnostic>;

const MOST_QUANTITY: u32 = 999_999;

pub struct Machine {
    environment: Environment,
    scanner: Scanner,
    notes: Notes,
    output: Output,
    setup: Setup,
    stored: Stored<Object>,
    job: Option<Job>,
    job_name: JobName,
    /// The fields of the last label, and its number in its run.
    last: Option<(Arc<[Entry]>, u64)>,
    run: Option<Run>,
    /// A host that asks for the status also waits for each job's ACK. Any other would never read it.
    acknowledges: bool,
}

/// From `e:h,epc:HEX,fsw:1;`, or from the older form that is only hex digits.
fn tag_operations(parameters: &[u8]) -> Option<Vec<TagOperation>> {
    let write = |bank, hex: &[u8]| Some(TagOperation::Write { bank, offset: 0, data: hex_bytes(hex)? });
    if !parameters.contains(&b':') {
        return Some(vec![write(TagBank::Epc, parameters)?]);
    }
    let mut operations = Vec::new();
    for part in parameters.split(|byte| b",;".contains(byte)).map(<[u8]>::trim_ascii) {
        match part.split_at(part.len().min(4)) {
            (b"epc:", hex) => operations.push(write(TagBank::Epc, hex)?),
            (b"usr:", hex) => operations.push(write(TagBank::User, hex)?),
            (b"e:h" | b"fsw:" | b"", _) => {}
            _ => return None,
        }
    }
    Some(operations)
}

impl Machine {
    fn execute(&mut self, command: Command) -> Outcome {
        if command.name == "A" {
            let unfinished = self.job.take().filter(|job| !job.entries.is_empty());
            self.output.report(unfinished.as_ref().map(not_ended));
        }
        if command.name == "Z" {
            return self.end_job(command.position);
        }
        let mut job = self.job.take().unwrap_or_else(|| Job { start: command.position, ..Job::default() });
        let outcome = self.add_to(&mut job, command);
        self.job = Some(job);
        outcome
    }

    fn add_to(&mut self, job: &mut Job, command: Command) -> Outcome {
        match command.family {
            Family::Job => return self.steer(job, &command),
            Family::Setting => return self.set_up(&command),
            Family::Storage => return self.manage_storage(job, &command),
            Family::Pen | Family::NextField => job.pen.set(&command),
            Family::NoEffect => {}
            Family::Unknown if command.parameters.is_empty() => {}
            Family::Unknown => {
                let start = command.parameters[..command.parameters.len().min(4)].escape_ascii();
                return Err(
                    command.warning(Code::UnknownCommand, format!("no command begins with {start}; it is ignored"))
                );
            }
            Family::Sequel => {
                self.make_room(job, &command)?;
                let stray = command.warning(Code::BadParameter, "the command follows no field, and is ignored");
                job.entries[job.inherited..].last_mut().ok_or(stray)?.sequels.push(command);
            }
            Family::Text | Family::Barcode | Family::Matrix | Family::Figure | Family::Unsupported => {
                self.make_room(job, &command)?;
                let pen = job.pen.take();
                if let Some(old) = job.entries[..job.inherited].iter().position(|old| old.pen.point() == pen.point()) {
                    job.bytes = job.bytes.saturating_sub(job.entries.remove(old).bytes());
                    job.inherited -= 1;
                }
                job.entries.push(Entry { pen, command, sequels: Vec::new() });
            }
        }
        Ok(())
    }

    /// A job that has failed keeps no more fields, and only its first fault is told.
    fn make_room(&self, job: &mut Job, command: &Command) -> Outcome {
        let limits = self.environment.limits;
        job.bytes += command.parameters.len() + 64;
        if job.entries.len() < limits.fields && job.bytes <= limits.download_bytes {
            return Ok(());
        }
        (job.entries, job.inherited, job.bytes) = (Vec::new(), 0, 0);
        Err(command.error(Code::Limit, "the job has more fields or data than the limits allow"))
    }

    fn steer(&mut self, job: &mut Job, command: &Command) -> Outcome {
        let count = command.cursor().count();
        let expected = |what| command.error(Code::BadParameter, format!("expected {what}"));
        match command.name {
            "Q" => {
                let quantity = count.filter(|count| (1..=MOST_QUANTITY).contains(count));
                job.quantity = Some(quantity.ok_or_else(|| expected("a quantity of 1 to 999999"))?.into());
            }
            "~" | "\0" => {
                job.cut_every = Some(count.unwrap_or(1).min(9999));
                job.labels_a_cut = job.cut_every.map(|labels| labels.max(1).into());
            }
            "~A" | "CT" => job.cut_every = Some(count.unwrap_or(1)),
            "~B" | "NC" => self.output.push(Event::Control(Control::Cut)),
            "C" if !command.parameters.is_empty() => {
                return Err(command.warning(Code::UnknownCommand, "the command is not known, and is ignored"));
            }
            "C" => job.repeats_last = true,
            "ID" => self.job_name.number = count.map(|number| (number % 100) as u8),
            "WK" => self.job_name.name = command.parameters.iter().copied().take(16).collect(),
            "IP0" => {
                let bad = || command.error(Code::RfidData, "expected `e:h`, and `epc:` or `usr:` with hex digits");
                job.tag = tag_operations(&command.parameters).ok_or_else(bad)?;
            }
            _ => {}
        }
        Ok(())
    }

    fn set_up(&mut self, command: &Command) -> Outcome {
        let obeyed = match command.name {
            "LD" => self.load_codes(command),
            _ => self.setup.obey(command, &mut self.environment),
        };
        obeyed
            .ok_or_else(|| command.warning(Code::BadParameter, "expected other parameters; the command is ignored"))?;
        let name = if command.name == "#F" { "#E" } else { command.name };
        self.notes.put(Kept::Setting, name, |_| spelt_job(&command.spelt(), &[], b""));
        Ok(())
    }

    /// Each is one character, or two hex digits.
    fn load_codes(&mut self, command: &Command) -> Option<()> {
        let mut cursor = command.cursor();
        cursor.expect(b',')?;
        let mut codes = self.scanner.other_codes;
        for code in &mut codes {
            *code = match cursor.part() {
                [] => *code,
                [character] => *character,
                hex => *hex_bytes(hex)?.first()?,
            };
        }
        self.scanner.other_codes = codes;
        Some(())
    }

    fn control(&mut self, code: u8) {
        let status = self.environment.status.status();
        self.acknowledges |= code == ENQ;
        match code {
            ENQ => return self.output.reply(status_frame(status, &self.job_name)),
            CAN => {
                self.job = None;
                self.scanner.leave_job();
                self.output.push(Event::Control(Control::CancelAll));
            }
            DLE => self.output.push(Event::Control(Control::Pause)),
            _ => self.output.push(Event::Control(Control::Resume)),
        }
        self.acknowledge();
    }

    fn acknowledge(&mut self) {
        if self.acknowledges {
            self.output.reply([acknowledgement(self.environment.status.status())]);
        }
    }
}

fn not_ended(job: &Job) -> Diagnostic {
    Diagnostic::error(Code::Unfinished, job.start, "the job is not ended by ESC Z")
}

impl Interpreter for Machine {
    type Item = Item;

    fn new(environment: Environment) -> Machine {
        Machine {
            scanner: Scanner::new(environment.limits),
            stored: Stored::new(environment.limits),
            environment,
            notes: Notes::default(),
            output: Output::default(),
            setup: Setup::default(),
            job: None,
            job_name: JobName::default(),
            last: None,
            run: None,
            acknowledges: false,
        }
    }

    fn fork(&self) -> Machine {
        let mut fork = Machine::new(self.environment.clone());
        fork.scanner.other_codes = self.scanner.other_codes;
        fork.setup = self.setup.clone();
        fork.stored = self.stored.clone();
        fork.job_name = self.job_name.clone();
        fork.last.clone_from(&self.last);
        fork
    }

    fn environment(&self) -> &Environment {
        &self.environment
    }

    fn notes(&mut self) -> &mut Notes {
        &mut self.notes
    }

    fn pending_event(&mut self) -> Option<Event> {
        self.output.pop().or_else(|| {
            self.print_next()?;
            self.output.pop()
        })
    }

    fn cancel_run(&mut self) {
        self.output.cancel_run();
    }

    fn scan(&mut self, input: &mut Input) -> Option<Item> {
        self.scanner.next(input)
    }

    fn obey(&mut self, item: Item, input: &Input) {
        self.environment.follow(input);
        let fault = match item {
            Item::Command(command) => self.execute(command).err(),
            Item::Control(code) => return self.control(code),
            Item::Fault(fault) => Some(fault),
            Item::Nothing => None,
        };
        if let Some(job) = &mut self.job {
            job.has_failed |= fault.as_ref().is_some_and(|fault| fault.severity == Severity::Error);
        }
        self.output.report(fault);
    }

    fn in_format(&self) -> bool {
        self.job.is_some()
    }

    fn abandon_format(&mut self, _: &Input) {
        self.scanner.leave_job();
        self.output.report(self.job.take().as_ref().map(not_ended));
    }

    fn try_end_segment(&mut self) -> bool {
        self.job.is_none() && self.scanner.is_between_jobs()
    }
}
