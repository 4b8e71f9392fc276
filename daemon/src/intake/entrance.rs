//! A way into the bridge, and the printer that hosts believe to stand behind it.

use std::sync::Arc;

use label::{Environment, Ledger, Reader, Resolution};

use super::Bridge;
use super::host_order::Turn;
use crate::config::{AcceptedLosses, Limits, PrinterConfig, Scripts, Uri};
use crate::environment::SystemClock;
use crate::languages::{Language, Spoken};
use crate::pipeline::{Drawing, Hooks, Readers, Source, drawer};
use crate::printer::{Printer, Scope};

#[derive(Clone)]
pub struct Entrance {
    pub bridge: Arc<Bridge>,
    pub printer: Arc<Printer>,
    /// The printer's configuration when the connection began.
    pub settings: Arc<PrinterConfig>,
    pub limits: Limits,
    /// What jobs give as their port.
    pub name: String,
    pub source: Source,
    pub scripts: Arc<Scripts>,
    /// The printers that a host may choose instead.
    pub others: Vec<String>,
    /// The IPP job that all jobs through here are parts of.
    pub ipp_job: Option<i32>,
    /// The failed job whose input is read again.
    pub predecessor: Option<i64>,
    /// The kinds of loss that a retry accepts, beyond those that the printer does.
    pub print_anyway: AcceptedLosses,
}

impl Entrance {
    /// The name of the isolated entrance. Its jobs keep it as their port, and so stay isolated when they are retried.
    pub const CONSOLE: &str = "console";

    pub fn new(bridge: &Arc<Bridge>, printer: Arc<Printer>, name: String) -> Entrance {
        let settings = printer.config();
        let limits = bridge.config().limits;
        Entrance {
            bridge: bridge.clone(),
            printer,
            settings,
            limits,
            name,
            source: Source::default(),
            scripts: Arc::default(),
            others: Vec::new(),
            ipp_job: None,
            predecessor: None,
            print_anyway: AcceptedLosses::default(),
        }
    }

    /// Whether its jobs neither use nor change what is stored in the printer.
    pub fn is_isolated(&self) -> bool {
        self.name == Entrance::CONSOLE
    }

    /// The same, for input in this language.
    pub fn expecting(&self, language: Spoken) -> Entrance {
        Entrance { source: Source { language, ..self.source }, ..self.clone() }
    }

    /// The same, in front of another printer.
    pub fn leading_to(&self, printer: Arc<Printer>) -> Entrance {
        Entrance { settings: printer.config(), printer, ..self.clone() }
    }

    /// Its own printer, and then the others that its port lets a host choose.
    pub fn choices(&self) -> Vec<String> {
        let others = self.others.iter().filter(|name| **name != self.printer.name);
        [&self.printer.name].into_iter().chain(others).cloned().collect()
    }

    pub fn drawing(&self) -> Drawing {
        self.source.drawing(Drawing::for_printer(&self.settings, self.printer.label_length(), &self.limits))
    }

    /// They feed the host's ledgers. `turn` is kept while a document is drawn.
    pub fn readers(self: &Arc<Entrance>, host: Option<&str>, turn: Option<&Turn>) -> Readers {
        let (reading, drawing, host) = (self.clone(), self.clone(), host.map(str::to_owned));
        let keeper = turn.map(Turn::keeper);
        Readers {
            languages: Box::new(move |language| {
                let mut reader = reading.reader(language, host.as_deref());
                reader.notes().ledger = Some(reading.ledger(language, host.as_deref()));
                reader
            }),
            documents: drawer(move || drawing.drawing(), move || keeper.iter().for_each(|keep| keep())),
        }
    }

    pub fn hooks(&self) -> Hooks {
        let printer = self.printer.name.clone();
        let log = move |line: &str| tracing::info!(printer, "{printer}: hook: {}", line.escape_debug());
        Hooks::load(&self.scripts, || self.environment(Language::Jscript), &self.limits, log)
    }

    /// Whether jobs in this language go to the printer byte for byte, unless they tell another resolution.
    pub fn forwards(&self, language: Language) -> bool {
        let printer = &self.settings;
        let is_real = !matches!(printer.uri, Uri::Virtual(_)) && self.printer.group().is_none();
        (language, self.source.resolution(language, Some(printer))) == (printer.language, printer.resolution())
            && printer.takes_labels_as_they_are()
            && is_real
            && self.scripts.is_empty()
            && !self.is_isolated()
    }

    pub fn is_outdated(&self) -> bool {
        !self.printer.has_config(&self.settings)
    }

    /// The same way in, if a reload has changed its printer or put another behind its port. It keeps its scripts.
    pub fn renewed(&self) -> Option<Arc<Entrance>> {
        if !self.is_outdated() {
            return None;
        }
        let config = self.bridge.config();
        let port = config.ports.iter().find(|port| port.listen.to_string() == self.name);
        let own = port.filter(|port| !port.printers.contains(&self.printer.name)).map(|port| &port.printer);
        let printer = self.bridge.printer(own.unwrap_or(&self.printer.name))?;
        let source = port.map_or(self.source, |port| Source { language: self.source.language, ..port.into() });
        let renewed = Entrance { settings: printer.config(), printer, limits: config.limits, source, ..self.clone() };
        (!renewed.is_outdated()).then(|| Arc::new(renewed))
    }

    /// Entrances with the same scope share what hosts leave in the printer's memory.
    pub fn scope<'a>(&self, language: Language, host: Option<&'a str>) -> Scope<'a> {
        let dpi = self.source.dpi.map_or("usual".to_owned(), |grid| grid.dpi().to_string());
        let group = format!("{} {dpi} {}", language.name(), if self.scripts.is_empty() { "plain" } else { "scripts" });
        let Environment { resolution, assumed_resolution, media, charset, limits, .. } =
            self.harmless_environment(language);
        let environment = (resolution, assumed_resolution, media, charset, limits);
        Scope { environment: format!("{group} {} {environment:?}", self.forwards(language)), group, host }
    }

    /// It reaches no storage, database or operator.
    fn harmless_environment(&self, language: Language) -> Environment {
        let (limits, status) = (self.limits.for_readers(), self.printer.status_source(language));
        let rest =
            Environment { limits, clock: Arc::new(SystemClock), status, ..Environment::new(Resolution::DPI_203) };
        self.source.environment(language, Some(&self.settings), rest)
    }

    /// The real printer runs all such jobs; here they are read only to be counted and shown. One that may turn out to
    /// be for another resolution is translated after all, and then needs what hosts have stored.
    fn only_watches(&self, language: Language) -> bool {
        self.forwards(language) && !self.harmless_environment(language).follows_size()
    }

    pub fn environment(&self, language: Language) -> Environment {
        let harmless = self.harmless_environment(language);
        if self.only_watches(language) {
            return Environment { card_to_read: Some(self.printer.card.clone()), ..harmless };
        }
        let attended = Environment { operator: self.bridge.prompts.operator(&self.printer.name), ..harmless };
        if self.is_isolated() {
            return attended;
        }
        Environment {
            storage: self.printer.card.clone(),
            databases: Some(self.printer.databases.clone()),
            program: Some(self.printer.programs.clone()),
            ..attended
        }
    }

    /// In the state that the printer has for this host.
    pub fn reader(&self, language: Language, host: Option<&str>) -> Box<dyn Reader> {
        let is_beside_a_printer = self.forwards(language);
        let fresh = || language.reader(Environment { is_beside_a_printer, ..self.environment(language) });
        if self.is_isolated() {
            return fresh();
        }
        self.printer.memory.reader(&self.scope(language, host), !self.only_watches(language), fresh)
    }

    pub fn ledger(&self, language: Language, host: Option<&str>) -> Ledger {
        if self.is_isolated() {
            Ledger::new(self.limits.for_readers().storage_bytes)
        } else {
            self.printer.memory.ledger(&self.scope(language, host))
        }
    }
}
