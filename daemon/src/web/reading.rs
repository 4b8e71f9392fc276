//! A job read by a printer that exists for this one request: it has no card, no database and no counters.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytes::Bytes;
use label::{
    Code, Copies, Diagnostic, Environment, Kept, Label, MemoryStorage, Position, Recorded, Resolution, Severity, Size,
};

use super::options::Options;
use crate::config::{Media, PrinterConfig};
use crate::environment::{CardCopy, Placeholders, SystemClock};
use crate::intake::{Bridge, Entrance};
use crate::languages::{Language, Spoken};
use crate::pipeline::{Client, Conversion, Drawing, Fit, Hooks, Labels, Order, Readers, Source, Stream, Translator};
use crate::printer::replay;
use crate::spool::{Circumstances, Job, Note, Recalled};

pub const MOST_LABELS: usize = 1000;
/// Of a translation or a PDF file.
pub const MOST_BYTES: usize = 32 << 20;
const MOST_NOTES: usize = 200;
const LONGEST: Duration = Duration::from_secs(10);

/// The printer that reads.
pub struct Setup {
    source: Source,
    printer: Option<Arc<PrinterConfig>>,
    drawing: Drawing,
    environment: Environment,
    /// For a language that does not state a label's size, where no media is named.
    unstated_size: Option<Size>,
    is_turned_over: bool,
    /// For a job that is read again: what it had, and its last language with the resolution of that.
    circumstances: Circumstances,
    spoken: Option<(Language, Resolution)>,
}

impl Setup {
    /// What the options leave open is as at the entrance, or else as on the command line.
    pub fn new(bridge: &Bridge, options: &Options, entrance: Option<&Entrance>) -> Setup {
        let source = options.source.or(entrance.map(|entrance| entrance.source).unwrap_or_default());
        let limits = bridge.config().limits;
        let environment = Environment {
            limits: limits.for_readers(),
            storage: Arc::new(MemoryStorage::new(limits.for_readers().storage_bytes)),
            clock: options.clock.map_or(Arc::new(SystemClock), |time| Arc::new(time)),
            operator: Arc::new(Recorded::new(options.answers.clone())),
            ..Environment::new(Resolution::DPI_203)
        };
        let usual = options.to.map_or(Resolution::DPI_203, Language::usual_resolution);
        let plain = || Drawing::new(options.target_dpi.or(source.dpi).unwrap_or(usual), &limits);
        let drawing = source.drawing(entrance.map_or_else(plain, Entrance::drawing).for_showing());
        let printer = entrance.map(|entrance| entrance.settings.clone());
        let (unstated_size, is_turned_over, circumstances, spoken) = Default::default();
        Setup { source, printer, drawing, environment, unstated_size, is_turned_over, circumstances, spoken }
    }

    /// For reading a job's input as it was read when it came, on a copy of its printer's storage.
    pub fn of_job(bridge: &Bridge, job: &Job, circumstances: Circumstances, entrance: Option<&Entrance>) -> Setup {
        let then = circumstances.source.as_deref().and_then(Source::from_text);
        let source = then.or(entrance.map(|entrance| entrance.source)).unwrap_or_default();
        let clock = Some(job.received_at().to_zoned(jiff::tz::TimeZone::system()).datetime());
        let mut setup = Setup::new(bridge, &Options { source, clock, ..Options::default() }, entrance);
        if let Some(entrance) = entrance.filter(|entrance| !entrance.is_isolated()) {
            setup = setup.on_a_copy_of_the_card(entrance);
        }
        let spoken = job.language.and_then(Spoken::language).zip(job.dpi.and_then(Resolution::from_dpi));
        Setup { circumstances, spoken, ..setup }
    }

    /// With a copy of all that is stored behind the entrance in this language.
    pub fn of_stored(entrance: &Entrance, language: Language) -> Setup {
        let commands = entrance.ledger(language, None).commands(&[Kept::Setting, Kept::Flash, Kept::Download]).into();
        let circumstances =
            Circumstances { recalled: vec![Recalled { language, part: 0, commands }], ..Default::default() };
        let setup =
            Setup::new(&entrance.bridge, &Options { source: entrance.source, ..Options::default() }, Some(entrance));
        Setup { circumstances, ..setup.on_a_copy_of_the_card(entrance) }
    }

    fn on_a_copy_of_the_card(mut self, entrance: &Entrance) -> Setup {
        let room = self.environment.limits.storage_bytes;
        self.environment.storage = Arc::new(CardCopy::of(entrance.printer.card.clone(), room));
        self
    }

    /// For reading a printer's own stream back.
    pub fn of_printer(bridge: &Bridge, language: Language, dpi: Option<Resolution>, size: Option<Media>) -> Setup {
        let source = Source { language: language.into(), dpi, size, ..Source::default() };
        Setup::new(bridge, &Options { source, ..Options::default() }, None)
    }

    /// For a picture beside that of the source's label.
    pub fn beside(self, source: Option<&Label>) -> Setup {
        Setup { unstated_size: source.map(|label| label.size), ..self }
    }

    /// For a printer's stream that was written with this fit, from a job in the `host`'s language.
    pub fn translated_from(self, host: Option<Spoken>, fit: Fit) -> Setup {
        let (edge, printer) =
            (host.and_then(Spoken::language).map(Language::leading_edge), self.source.language.language());
        Setup { is_turned_over: printer.is_some_and(|printer| fit.turns_over(edge, printer)), ..self }
    }

    pub fn attended_by(mut self, operator: Arc<Placeholders>) -> Setup {
        self.environment.operator = operator;
        self
    }

    pub fn read(self, input: Bytes) -> Reading {
        let Setup { source, printer, drawing, environment, unstated_size, is_turned_over, circumstances, spoken } =
            self;
        let reader = move |language: Language| {
            let grid = spoken.filter(|(own, _)| *own == language).map(|(_, grid)| grid);
            let source = Source { dpi: grid.or(source.dpi), ..source };
            let environment = source.environment(language, printer.as_deref(), environment.clone());
            let media = environment.media.or(unstated_size.filter(|_| !language.description().states_label_size));
            let (reader, recalled) =
                (language.reader(Environment { media, ..environment }), circumstances.commands(language));
            if recalled.is_empty() { reader } else { replay(reader, &recalled) }
        };
        let stream = Stream::new(source.language, Readers::new(reader, drawing));
        let labels = Labels::new(stream.after(spoken.map(|(language, _)| language)), Hooks::default(), None);
        let request = Request { input, deadline: Instant::now() + LONGEST, notes: Vec::new(), error: None };
        Reading {
            conversion: Conversion::new(labels, request),
            output: Vec::new(),
            count: 0,
            is_cut_short: false,
            is_turned_over,
        }
    }
}

pub struct Request {
    input: Bytes,
    deadline: Instant,
    pub notes: Vec<Note>,
    /// The first one.
    pub error: Option<Diagnostic>,
}

impl Request {
    fn note(&mut self, note: Note) {
        if self.notes.len() < MOST_NOTES && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }
}

impl Client for Request {
    fn fill(&mut self, stream: &mut Stream) -> anyhow::Result<Result<(), Diagnostic>> {
        anyhow::ensure!(Instant::now() <= self.deadline, "the time is up");
        match self.input.split_to(self.input.len().min(32 << 10)) {
            chunk if chunk.is_empty() => stream.end(),
            chunk => stream.push(&chunk),
        }
        Ok(Ok(()))
    }

    fn report(&mut self, diagnostic: Diagnostic, _: &Stream) {
        self.note(Note::of(&diagnostic, Position::START));
        if diagnostic.severity == Severity::Error {
            self.error.get_or_insert(diagnostic);
        }
    }

    fn run_program(&mut self, _: String, position: Position, _: &mut Stream) -> Result<(), Diagnostic> {
        Err(Diagnostic::warning(Code::Script, position, "an abc program runs only when it is printed"))
    }
}

/// Gives labels until the input or the request's allowance ends. A preview has no copies.
pub struct Reading {
    pub conversion: Conversion<Request>,
    output: Vec<u8>,
    /// The labels given so far.
    pub count: usize,
    pub is_cut_short: bool,
    is_turned_over: bool,
}

impl Reading {
    pub fn translated_for(mut self, translator: Translator) -> Reading {
        self.conversion.translator = Some(translator);
        self
    }

    pub fn language(&self) -> Option<Spoken> {
        self.conversion.labels.stream.spoken()
    }

    /// Adds the label's translation to the output. `false` if it has none.
    pub fn write(&mut self, label: Label, copies: Copies) -> bool {
        let Some(translated) = self.conversion.translate(Order { label, copies, printer: None, number: 0 }) else {
            return false;
        };
        translated
            .bitmap_notes()
            .for_each(|reason| self.conversion.client.note(Note::of_bitmap(&reason, Position::START)));
        self.output.extend(translated.written.bytes);
        self.is_spent(self.output.len());
        true
    }

    /// Reports input that has come to nothing, and gives the output.
    pub fn finish(&mut self) -> Vec<u8> {
        let (_, last_commands) = self.conversion.finish();
        self.output.extend(last_commands);
        std::mem::take(&mut self.output)
    }

    /// Ends the reading if its time is up, or if this many bytes are too many to have made of it.
    pub fn is_spent(&mut self, bytes: usize) -> bool {
        if Instant::now() > self.conversion.client.deadline {
            self.stop(format!("{} seconds", LONGEST.as_secs()));
        } else if bytes > MOST_BYTES {
            self.stop(format!("{} MiB of output", MOST_BYTES >> 20));
        }
        self.is_cut_short
    }

    pub fn stop_at_most_labels(&mut self) {
        self.stop(format!("{MOST_LABELS} labels"));
    }

    fn stop(&mut self, bound: String) {
        if !std::mem::replace(&mut self.is_cut_short, true) {
            let message = format!("a request is read no further than {bound}; printing has no such limit");
            let Conversion { labels, client, .. } = &mut self.conversion;
            let diagnostic = Diagnostic::warning(Code::Limit, labels.stream.position(), message);
            client.notes.push(Note::of(&diagnostic, Position::START));
            client.error.get_or_insert(Diagnostic { severity: Severity::Error, ..diagnostic });
        }
    }
}

impl Iterator for Reading {
    type Item = (Label, Copies);

    fn next(&mut self) -> Option<(Label, Copies)> {
        if self.is_spent(0) {
            return None;
        }
        let next = self.conversion.next_label().inspect_err(|_| _ = self.is_spent(0));
        let Order { mut label, copies, .. } = next.ok()??;
        if self.count == MOST_LABELS {
            self.stop_at_most_labels();
            return None;
        }
        self.count += 1;
        // It is shown the same way up as the host's label.
        label.upside_down ^= self.is_turned_over;
        Some((label, copies))
    }
}
