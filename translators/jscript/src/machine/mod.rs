//! The printer's state, and the commands that change it.

mod asking;
mod capture;
mod card;
mod download;
mod escapes;
mod immediate;
mod job;
mod notes;
mod objects;
mod pages;
mod panel;
mod reader;
mod run;

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::SignedDuration;
use jiff::civil::DateTime;
use label::{Code, CodePage, Diagnostic, Environment, Event, Input, Notes, Position, Severity};

use crate::content::Country;
use crate::fault::{Fault, Outcome, quoted};
use crate::format::{Format, Place};
use crate::memory::Memory;
use crate::syntax::{Item, Parameters, Scanner, Unit};
use capture::Capture;
use panel::Panel;
pub use reader::JscriptReader;
use run::Run;

type Command = fn(&mut Machine, &mut Parameters) -> Outcome;

/// Every command by its letter.
const COMMANDS: [(char, Command); 32] = [
    ('a', Machine::start_dump),
    ('c', Machine::cut),
    ('d', Machine::download),
    ('e', Machine::erase),
    ('f', Machine::feed),
    ('i', Machine::without_effect),
    ('j', Machine::name_job),
    ('l', Machine::set_country),
    ('m', Machine::set_unit),
    ('p', Machine::pause),
    ('q', Machine::query),
    ('r', Machine::reset_settings),
    ('s', Machine::set_clock),
    ('t', Machine::test_page),
    ('v', Machine::version),
    ('x', Machine::set_outputs),
    ('z', Machine::set_zero),
    ('A', Machine::amount),
    ('C', Machine::cutter),
    ('D', Machine::displace),
    ('E', Machine::extension),
    ('F', Machine::number_font),
    ('H', Machine::heat),
    ('J', Machine::start_job),
    ('M', Machine::card),
    ('O', Machine::options),
    ('P', Machine::peel),
    ('R', Machine::replace),
    ('S', Machine::size),
    ('X', Machine::set_outputs),
    (';', Machine::without_effect),
    ('<', Machine::open_block),
];

/// Recalled files may recall others this many lines long before a label must come of it.
const MOST_RECALLED_LINES: u32 = 200_000;

/// What immediate commands set.
#[derive(Clone, Default)]
pub struct Setup {
    pub unit: Unit,
    pub country: Country,
    pub slashed_zero: bool,
    /// Without one here or in the environment, a line is UTF-8 if it can be, else Windows-1252.
    code_page: Option<CodePage>,
    clock_offset: SignedDuration,
}

/// What the commands since the last `A` have begun.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Idle,
    Defining,
    Replacing,
}

/// A file from the card that is being read as commands.
pub struct Recalled {
    pub name: Arc<str>,
    /// Its name in the ledger.
    entry: String,
    pub input: Input,
    pub scanner: Scanner,
    pub position: Position,
    bytes: Vec<u8>,
    /// `M r` has started it again.
    repeated: bool,
}

pub struct Machine {
    environment: Environment,
    scanner: Scanner,
    notes: Notes,
    /// The stream's last command with its data, as the ledger would keep it.
    spelt: Vec<u8>,
    /// By how many labels the counters have moved since the ledger was told.
    counted: i64,
    events: VecDeque<Event>,
    files: Vec<Recalled>,
    setup: Setup,
    memory: Memory,
    panel: Arc<Mutex<Panel>>,
    format: Format,
    job_id: String,
    /// Of the stored format that was last filled.
    loaded_digest: Option<u64>,
    phase: Phase,
    capture: Option<Capture>,
    run: Option<Run>,
    place: Place,
    recalled_lines: u32,
}

impl Machine {
    /// Acts on one item. Says whether it discards what has been half read.
    fn take(&mut self, item: Item, place: Place, is_unicode: bool) -> bool {
        self.place = place;
        self.environment.is_unicode = is_unicode;
        self.recalled_lines = if self.files.is_empty() { 0 } else { self.recalled_lines + 1 };
        let outcome = match item {
            _ if self.recalled_lines > MOST_RECALLED_LINES => {
                self.files.clear();
                Err(Fault::limit("the recalled files go on and on without a label"))
            }
            Item::Escape(escape) => return self.escape(escape),
            Item::Line(bytes) => self.line(&bytes),
            Item::Data(bytes) => self.captured_data(bytes),
            Item::LongLine => {
                // It may have been a replacement, so the old data must not print in its place.
                self.format.stale |= self.capture.is_none();
                self.abandon_capture();
                Err(Fault::limit("the line is too long"))
            }
            Item::BadData(code, reason) => {
                self.abandon_capture();
                Err(Fault::new(code, reason))
            }
        };
        if let Err(fault) = outcome {
            self.refuse(fault, "");
        }
        false
    }

    /// That of replies and of files on the card, which a job's byte order mark says nothing about.
    fn code_page(&self) -> Option<CodePage> {
        self.setup.code_page.or(self.environment.charset)
    }

    fn line(&mut self, bytes: &[u8]) -> Outcome {
        let line = match self.environment.code_page(self.setup.code_page) {
            Some(page) => page.decode(bytes),
            None => CodePage::WINDOWS_1252.decode_unless_utf_8(bytes),
        };
        if !self.captured_line(&line)? {
            self.command(&line);
        }
        Ok(())
    }

    fn command(&mut self, line: &str) {
        let start = without_padding(line);
        let Some(letter) = start.chars().next() else { return };
        let column = line.len() - start.len();
        let mut parameters = Parameters::new(line, column + letter.len_utf8(), self.setup.unit);
        let unit = self.setup.unit;
        let outcome = match COMMANDS.iter().find(|(known, _)| *known == letter) {
            Some((_, command)) => command(self, &mut parameters),
            None if "BGITW".contains(letter) => self.define(letter, &mut parameters),
            None => {
                Err(Fault::new(Code::UnknownCommand, format!("{} is no JScript command", quoted(start))).at(column))
            }
        };
        if matches!(letter, 'm' | 'l' | 'z') && outcome.is_ok() {
            self.note_setting(letter, start);
        }
        if self.setup.unit != unit {
            self.note_new_unit();
        }
        if outcome.is_ok() || letter != 'R' {
            self.note_layout(letter, start);
        }
        match outcome {
            Ok(()) => {}
            // The format itself is sound after these, and may print again.
            Err(fault) if matches!(letter, 'A' | 'R') => self.report(self.place.diagnose(fault).in_command(letter)),
            Err(fault) => self.refuse(fault, &letter.to_string()),
        }
    }

    /// Reports an error. It spoils the layout that is being defined, or only the next label among replacements.
    fn refuse(&mut self, fault: Fault, command: &str) {
        self.format.failed |= self.phase == Phase::Defining;
        self.format.stale |= self.phase == Phase::Replacing;
        self.report(self.place.diagnose(fault).in_command(command));
    }

    fn report(&mut self, diagnostic: Diagnostic) {
        self.panel().syntax_error |= diagnostic.severity == Severity::Error && !self.environment.is_beside_a_printer;
        self.events.push_back(Event::Diagnostic(diagnostic));
    }

    fn warn(&mut self, fault: Fault) {
        self.report(Diagnostic { severity: Severity::Warning, ..self.place.diagnose(fault) });
    }

    /// For what steers hardware, and no label carries on.
    fn warn_unsupported(&mut self, what: &str) {
        if !self.environment.is_beside_a_printer {
            self.warn(Fault::new(Code::Unsupported, format!("{what} is not passed on to the printer")));
        }
    }

    fn reply(&mut self, text: &str) {
        let bytes = self.code_page().and_then(|page| page.encode(text));
        self.events.push_back(Event::Reply(bytes.unwrap_or_else(|| text.as_bytes().to_vec())));
    }

    fn panel(&self) -> MutexGuard<'_, Panel> {
        self.panel.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> DateTime {
        self.environment.clock.now().saturating_add(self.setup.clock_offset)
    }

    fn without_effect(&mut self, _: &mut Parameters) -> Outcome {
        Ok(())
    }
}

/// Passes over blanks, the end mark of DOS files, the byte order mark of a file that was appended to another, and the
/// tags that Seagull's Windows drivers put around pages.
fn without_padding(mut line: &str) -> &str {
    loop {
        line = line.trim_start_matches([' ', '\t', '\0', '\x0c', '\x1a', '\u{feff}']);
        match line.strip_prefix("<xpml>").and_then(|tagged| tagged.split_once("</xpml>")) {
            Some((_, rest)) => line = rest,
            None => return line,
        }
    }
}
