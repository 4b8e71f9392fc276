//! XML in a stream: each of its labels fills a stored format, and is a segment of its own.

use std::collections::VecDeque;

use data::xml::{End, EndFinder, Fault, Found, MOST_BYTES, Requests};
use data::{Request, Table, spellings};
use label::{Blank, Code, Diagnostic, Event, Input, Position, Reader};

use crate::languages::Language;

/// A stream's readers.
pub trait Shelves {
    /// The fields of the format, if this language has one of that name.
    fn blanks(&mut self, language: Language, name: &str) -> Option<Vec<Blank>>;

    fn reader(&mut self, language: Language) -> &mut dyn Reader;
}

/// A stored format, by the name that its language knows it by.
#[derive(Clone)]
pub struct Format {
    pub language: Language,
    pub name: String,
    pub blanks: Vec<Blank>,
}

impl Format {
    /// The XML that prints the table's rows, if the reader can fill the format with each.
    pub fn document_of(&self, table: &Table, reader: &mut dyn Reader) -> Result<String, Diagnostic> {
        table.to_document(&self.name, &self.blanks, |filling| reader.objects().fill(&self.name, filling).map(drop))
    }
}

/// A closer spelling in any language comes before a looser one in the `first`.
pub fn find_format(
    name: &str,
    first: Option<Language>,
    mut blanks: impl FnMut(Language, &str) -> Option<Vec<Blank>>,
) -> Option<Format> {
    let languages = || first.into_iter().chain(Language::ALL.into_iter().filter(|language| Some(*language) != first));
    let mut candidates = spellings(name).into_iter().flat_map(|name| languages().map(move |language| (language, name)));
    candidates
        .find_map(|(language, name)| Some(Format { language, name: name.to_owned(), blanks: blanks(language, name)? }))
}

pub fn no_such_format(name: &str) -> String {
    format!("no format {name:?} is stored; `labelbridge objects` lists and imports them")
}

/// One label of a document, or a fault in its place.
#[derive(Default)]
pub struct Row {
    request: Option<Request>,
    position: Position,
    /// Of its format. `None` if it has got no commands.
    pub language: Option<Language>,
    pub commands: Vec<u8>,
    /// The one that it is for, unless that is the port's own.
    pub printer: Option<String>,
    input: Input,
    diagnostics: VecDeque<Diagnostic>,
    is_over: bool,
}

/// A document that has all come.
struct Document {
    requests: Requests,
    /// Its end in the stream.
    end: u64,
    /// The next label, from the input's present place.
    ahead: Option<Found>,
    /// The last format's name, and what it was found as.
    last: Option<(String, Language, String)>,
}

#[derive(Default)]
pub struct Filler {
    finder: Option<EndFinder>,
    document: Option<Document>,
    /// That of the last event.
    pub row: Option<Row>,
    /// The port's own printer, and then those that a label may name. Without others, names are passed over.
    pub printers: Vec<String>,
}

#[expect(clippy::large_enum_variant, reason = "nearly every step is an event")]
pub enum Step {
    Event(Event),
    Wait,
    /// The document's end cannot be found, so nothing behind it can be read.
    Hopeless(Diagnostic),
    /// No document is being read.
    Other,
}

fn error_at(input: &mut Input, Fault { offset, code, message }: Fault) -> Diagnostic {
    input.consume(offset);
    Diagnostic::error(code, input.position(), message)
}

fn consume_to(input: &mut Input, offset: u64) {
    input.consume(offset.saturating_sub(input.position().offset) as usize);
}

/// The commands are in no stream that a person could look at.
fn moved_to(position: Position, mut event: Event) -> Event {
    match &mut event {
        Event::Diagnostic(diagnostic) => diagnostic.position = position,
        Event::Print(label, _) | Event::Preview(label) => {
            (label.position, label.clock) = (position, label.clock.and(Some(position)));
            label.fields.iter_mut().for_each(|field| field.position = position);
            label.lacks.iter_mut().for_each(|loss| loss.position = position);
        }
        Event::Program { position: own, .. } => *own = position,
        _ => {}
    }
    event
}

impl Document {
    fn rest<'a>(&self, input: &'a Input) -> &'a [u8] {
        let length = self.end.saturating_sub(input.position().offset) as usize;
        &input.rest()[..length.min(input.rest().len())]
    }

    fn format(&mut self, name: &str, first: Option<Language>, shelves: &mut dyn Shelves) -> Option<Format> {
        let known = self.last.clone().filter(|(asked, ..)| asked == name);
        let known = known
            .and_then(|(_, language, name)| Some(Format { language, blanks: shelves.blanks(language, &name)?, name }));
        let format = known.or_else(|| find_format(name, first, |language, name| shelves.blanks(language, name)))?;
        self.last = Some((name.to_owned(), format.language, format.name.clone()));
        Some(format)
    }
}

impl Filler {
    /// A document begins at the input's present place.
    pub fn begin(&mut self) {
        self.finder = Some(EndFinder::default());
    }

    /// Whether more labels of the same document follow the last boundary.
    pub fn has_more_rows(&self) -> bool {
        self.document.is_some()
    }

    pub fn drop_rows(&mut self, input: &mut Input) {
        if let Some(document) = self.document.take() {
            consume_to(input, document.end);
        }
    }

    /// Forgets whatever is half read.
    pub fn reset(&mut self) {
        (self.finder, self.document, self.row) = (None, None, None);
    }

    /// A document of the present label. `with_the_rest`, it is followed by all that has come behind that label.
    pub fn input_of_row(&self, input: &Input, with_the_rest: bool) -> Option<Vec<u8>> {
        let request = self.row.as_ref()?.request.clone()?;
        let document = self.document.as_ref().filter(|_| with_the_rest);
        let others = document.into_iter().flat_map(|document| document.requests.all(document.rest(input)));
        let behind = if with_the_rest { &input.rest()[document.map_or(0, |own| own.rest(input).len())..] } else { &[] };
        Some([data::document([request].into_iter().chain(others)).as_bytes(), behind].concat())
    }

    /// `first` is the language in which a format is looked for first.
    pub fn step(&mut self, input: &mut Input, first: Option<Language>, shelves: &mut dyn Shelves) -> Step {
        self.row.take_if(|row| row.is_over);
        if let Some(finder) = &mut self.finder {
            let length = input.rest().len();
            match finder.find(input.rest()) {
                Some(End::Whole(length)) if length <= MOST_BYTES => self.open(input, length),
                Some(End::Interrupted(length)) => self.give_up(input, length),
                _ if length > MOST_BYTES => {
                    self.finder = None;
                    let message = format!("the XML is longer than {} MiB", MOST_BYTES >> 20);
                    return Step::Hopeless(Diagnostic::error(Code::Limit, input.position(), message));
                }
                _ if input.is_ended() => self.give_up(input, length),
                _ => return Step::Wait,
            }
        }
        if self.row.is_none() {
            self.row = self.next_row(input, first, shelves);
        }
        let Some(row) = &mut self.row else { return Step::Other };
        if let Some(diagnostic) = row.diagnostics.pop_front() {
            return Step::Event(Event::Diagnostic(diagnostic));
        }
        let mut events = std::iter::from_fn(|| shelves.reader(row.language?).next_event(&mut row.input));
        if let Some(event) = events.find(|event| *event != Event::Boundary) {
            return Step::Event(moved_to(row.position, event));
        }
        row.is_over = true;
        if let Some(document) = &mut self.document {
            document.ahead = document.requests.next(document.rest(input));
        }
        if self.document.as_ref().is_some_and(|document| document.ahead.is_none()) {
            self.drop_rows(input);
        }
        Step::Event(Event::Boundary)
    }

    fn fail(&mut self, error: Diagnostic, input: &mut Input, end: u64) {
        consume_to(input, end);
        (self.finder, self.row) = (None, Some(Row { diagnostics: [error].into(), ..Row::default() }));
    }

    fn give_up(&mut self, input: &mut Input, length: usize) {
        let error = Diagnostic::error(Code::Unfinished, input.position(), "this XML has no end, so none of it prints");
        self.fail(error, input, input.position().offset + length as u64);
    }

    fn open(&mut self, input: &mut Input, length: usize) {
        let (start, end) = (input.position(), input.position().offset + length as u64);
        let requests = match Requests::new(&input.rest()[..length], input.is_unicode()) {
            Ok(requests) => requests,
            Err(fault) => return self.fail(error_at(input, fault), input, end),
        };
        input.consume(requests.start);
        let mut document = Document { requests, end, ahead: None, last: None };
        document.ahead = document.requests.next(document.rest(input));
        if document.ahead.is_none() {
            return self.fail(Diagnostic::error(Code::NoLabel, start, "this XML asks for no label"), input, end);
        }
        (self.finder, self.document) = (None, Some(document));
    }

    fn next_row(&mut self, input: &mut Input, first: Option<Language>, shelves: &mut dyn Shelves) -> Option<Row> {
        let Found { start, end, request } = self.document.as_mut()?.ahead.take()?;
        let (end, mut row) = (input.position().offset + end as u64, Row::default());
        let outcome = request.map_err(|fault| error_at(input, fault)).and_then(|request| {
            input.consume(start);
            row.position = input.position();
            let filled = self.fill(&mut row, &request, first, shelves);
            row.request = Some(request);
            filled.map_err(|(code, message)| Diagnostic::error(code, row.position, message))
        });
        row.diagnostics.extend(outcome.err());
        consume_to(input, end);
        Some(row)
    }

    fn fill(
        &mut self,
        row: &mut Row,
        request: &Request,
        first: Option<Language>,
        shelves: &mut dyn Shelves,
    ) -> Result<(), (Code, String)> {
        if request.copies == 0 {
            row.diagnostics.push_back(Diagnostic::warning(
                Code::BadParameter,
                row.position,
                "the quantity is 0, so nothing prints",
            ));
            return Ok(());
        }
        if self.printers.len() > 1 && !request.printer.is_empty() {
            let place = self.printers.iter().position(|name| name.to_lowercase() == request.printer.to_lowercase());
            let unknown = || (Code::BadData, format!("the port's `printers` do not name {:?}", request.printer));
            row.printer =
                Some(place.ok_or_else(unknown)?).filter(|place| *place > 0).map(|place| self.printers[place].clone());
        }
        let format = self.document.as_mut().and_then(|document| document.format(&request.format, first, shelves));
        let Format { language, name, blanks } = format.ok_or_else(|| match request.format.as_str() {
            "" => (Code::MissingFormat, "the label names no format".to_owned()),
            name => (Code::MissingFormat, no_such_format(name)),
        })?;
        let filling = request.filling(&blanks).map_err(|cause| (Code::MissingValue, cause))?;
        row.commands =
            shelves.reader(language).objects().fill(&name, &filling).map_err(|cause| (Code::BadData, cause))?;
        (row.language, row.input) = (Some(language), Input::whole(&row.commands));
        let is_left_out =
            |(blank, value): &(&Blank, &Option<&str>)| blank.is_barcode && !blank.is_optional && value.is_none();
        for (blank, _) in blanks.iter().zip(&filling.values).filter(is_left_out).filter(|_| !filling.keeps_last_values)
        {
            let message = format!("the barcode {:?} has no value", blank.name);
            row.diagnostics.push_back(Diagnostic::warning(Code::MissingValue, row.position, message));
        }
        Ok(())
    }
}
