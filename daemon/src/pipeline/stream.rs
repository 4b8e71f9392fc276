//! One host's bytes, read job by job in whichever language each job is in.

use data::xml::{Beginning, beginning};
use label::{Blank, Code, Diagnostic, Event, Input, Ledger, Position, Reader, Resolution};

use super::account::{Account, Reckoning};
use super::detect::{Guess, detect, is_text};
use super::document::{self, Drawer, Drawing, Step, drawer};
use super::filler::{self, Filler, Format, Row, Shelves, find_format};
use super::foreign::{Foreign, is_filler, recognise};
use super::unspoken;
use crate::languages::{self, Language, Spoken};

pub struct Readers {
    /// Gives the reader for a language when a stream first needs it.
    pub languages: Box<dyn FnMut(Language) -> Box<dyn Reader> + Send>,
    pub documents: Drawer,
}

impl Readers {
    pub fn new(languages: impl FnMut(Language) -> Box<dyn Reader> + Send + 'static, drawing: Drawing) -> Readers {
        Readers { languages: Box::new(languages), documents: drawer(move || drawing.clone(), || ()) }
    }
}

type Made = [Option<Box<dyn Reader>>; Language::ALL.len()];

/// A reader that is made only to be looked into is not kept, since a job leaves its readers to later ones.
impl Shelves for (&mut Made, &mut Readers) {
    fn blanks(&mut self, language: Language, name: &str) -> Option<Vec<Blank>> {
        let is_new = self.0[language as usize].is_none();
        let blanks = self.reader(language).objects().blanks(name);
        self.0[language as usize].take_if(|_| is_new && blanks.is_none());
        blanks
    }

    fn reader(&mut self, language: Language) -> &mut dyn Reader {
        &mut **self.0[language as usize].get_or_insert_with(|| (self.1.languages)(language))
    }
}

pub struct Stream {
    input: Input,
    make_reader: Readers,
    readers: Made,
    /// The language of every job, if it is not left to detection.
    fixed: Spoken,
    current: Option<Language>,
    documents: document::Reader,
    filler: Filler,
    /// The events are a document's. The boundary in front of one still belongs to the job before it.
    is_in_document: bool,
    between_jobs: bool,
    /// The stream has brought something that is no print job, and all that follows is passed over.
    is_refused: bool,
    /// The input from `record_start` on, read or not, behind `taken` bytes that are given up.
    record: Vec<u8>,
    taken: usize,
    record_start: Position,
    /// Where the last job or lone command ended.
    boundary: Position,
    account: Account,
}

impl Stream {
    pub fn new(fixed: Spoken, make_reader: Readers) -> Stream {
        Stream {
            input: Input::default(),
            make_reader,
            readers: Default::default(),
            fixed,
            current: fixed.language(),
            documents: document::Reader::default(),
            filler: Filler::default(),
            is_in_document: false,
            between_jobs: true,
            is_refused: false,
            record: Vec::new(),
            taken: 0,
            record_start: Position::START,
            boundary: Position::START,
            account: Account::default(),
        }
    }

    /// For a part of a longer stream, which may go on in this language without saying so.
    pub fn after(self, language: Option<Language>) -> Stream {
        Stream { current: self.current.or(language), ..self }
    }

    /// The port's own printer, and then the others that XML may name.
    pub fn choose_among(&mut self, printers: Vec<String>) {
        self.filler.printers = printers;
    }

    /// The label of an XML document that the last event belongs to.
    pub fn row(&self) -> Option<&Row> {
        self.filler.row.as_ref()
    }

    /// Whether more labels of the same XML document follow the last boundary.
    pub fn has_more_rows(&self) -> bool {
        self.filler.has_more_rows()
    }

    pub fn drop_rows(&mut self) {
        self.filler.drop_rows(&mut self.input);
    }

    /// XML that gives the present row again, perhaps with all that has come behind it. `None` if it was malformed.
    pub fn input_of_row(&self, with_the_rest: bool) -> Option<(Spoken, Vec<u8>)> {
        Some((self.fixed, self.filler.input_of_row(&self.input, with_the_rest)?))
    }

    /// With a reader that has it, and is not the stream's own.
    pub fn format(&mut self, name: &str) -> Option<(Format, Box<dyn Reader>)> {
        let mut shelves = (&mut self.readers, &mut self.make_reader);
        let format = find_format(name, self.current, |language, name| shelves.blanks(language, name))?;
        let reader = shelves.reader(format.language).fork();
        Some((format, reader))
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.documents.is_paused = false;
        self.recording(|input| input.push(bytes));
    }

    /// The host has fallen silent. A PDF file has no last byte that says so, and may end here.
    pub fn pause(&mut self) {
        self.documents.is_paused = true;
    }

    pub fn end(&mut self) {
        self.recording(Input::end);
    }

    fn recording(&mut self, change: impl FnOnce(&mut Input)) {
        let before = self.input.rest().len();
        change(&mut self.input);
        self.record.extend_from_slice(&self.input.rest()[before..]);
    }

    /// What the last event was written in.
    pub fn spoken(&self) -> Option<Spoken> {
        let language = self.row().and_then(|row| row.language).or(self.current);
        let spoken = if self.is_in_document { Some(Spoken::Document) } else { language.map(Spoken::from) };
        spoken.filter(|_| !self.is_refused)
    }

    /// The printer language of the last event.
    pub fn language(&self) -> Option<Language> {
        self.spoken()?.language()
    }

    /// Whether a document begins or ends at the last boundary.
    pub fn is_beside_a_document(&self) -> bool {
        self.documents.is_active()
    }

    fn reader(&self) -> Option<&dyn Reader> {
        self.readers[self.language()? as usize].as_deref()
    }

    /// That of the printer which the last event was written for.
    pub fn resolution(&self) -> Option<Resolution> {
        self.reader().map(Reader::resolution)
    }

    /// The place of the last label among those of its page, from 0. Only a document's page can have several.
    pub fn part_of_page(&self) -> u32 {
        if self.is_in_document { self.documents.part } else { 0 }
    }

    /// For commands that come while the stream's own reader is in a run.
    pub fn spare_reader(&self) -> Option<Box<dyn Reader>> {
        self.reader().map(Reader::fork)
    }

    /// Gives up a refused or unfinished file, if these bytes, which are about to be pushed, clearly begin a job.
    pub fn resume_at(&mut self, bytes: &[u8]) {
        let is_job = || is_text(bytes) && matches!(detect(bytes, true, None), Guess::Is(_));
        // A PDF file may hold a JPEG picture as it is.
        let is_file = ::document::Format::of(bytes).is_some_and(|format| format != ::document::Format::Jpeg);
        let is_xml = matches!(beginning(bytes, true), Beginning::At(_));
        if (self.is_refused || self.is_in_document) && (is_file || is_xml || is_job()) {
            self.is_refused = false;
            self.documents.abandon(&mut self.input);
        }
    }

    /// Only between two jobs.
    pub fn replace_readers(&mut self, make_reader: Readers) {
        self.make_reader = make_reader;
        self.drop_readers();
    }

    /// What is kept of the input, and the place of its first byte.
    pub fn record(&self) -> (&[u8], Position) {
        (&self.record[self.taken..], self.record_start)
    }

    /// Gives up the record as far as the last boundary.
    pub fn take_record(&mut self) -> (Vec<u8>, Position) {
        let (start, end) = (self.taken, self.taken + (self.boundary.offset - self.record_start.offset) as usize);
        // The shorter side is copied, since a file may be large and a document may have many labels.
        let part = if end < self.record.len() - end {
            self.taken = end;
            self.record[start..end].to_vec()
        } else {
            self.taken = 0;
            let rest = self.record.split_off(end);
            let mut part = std::mem::replace(&mut self.record, rest);
            part.drain(..start);
            part
        };
        (part, std::mem::replace(&mut self.record_start, self.boundary))
    }

    /// All that has arrived from this offset on, which must still be in the record.
    pub fn since(&self, offset: u64) -> &[u8] {
        &self.record().0[(offset - self.record_start.offset) as usize..]
    }

    pub fn unread(&self) -> &[u8] {
        self.input.rest()
    }

    pub fn position(&self) -> Position {
        self.input.position()
    }

    pub fn is_ended(&self) -> bool {
        self.input.is_ended()
    }

    pub fn is_unicode(&self) -> bool {
        self.input.is_unicode()
    }

    /// Moves the boundary past the line ends that follow it.
    pub fn skip_blanks(&mut self) {
        self.skip(self.unread().iter().take_while(|byte| b"\r\n".contains(byte)).count());
    }

    /// Moves the boundary past all that has arrived.
    pub fn skip_rest(&mut self) {
        self.filler.reset();
        self.skip(self.unread().len());
    }

    fn skip(&mut self, count: usize) {
        self.input.consume(count);
        self.boundary = self.input.position();
    }

    /// Takes back what has not been read, for a program that reads in the reader's place. More may be pushed then.
    pub fn take_unread(&mut self) -> Vec<u8> {
        let unread = std::mem::take(&mut self.input).rest().to_vec();
        (self.record, self.taken) = (Vec::new(), 0);
        self.record_start = Position::START;
        self.boundary = Position::START;
        self.documents = document::Reader::default();
        self.filler.reset();
        unread
    }

    /// Forgets whatever is half read.
    pub fn drop_readers(&mut self) {
        self.readers = Default::default();
        self.between_jobs = true;
    }

    /// The readers that the stream has used.
    pub fn readers(&mut self) -> impl Iterator<Item = (Language, &mut Box<dyn Reader>)> {
        Language::ALL
            .into_iter()
            .zip(&mut self.readers)
            .filter_map(|(language, reader)| Some((language, reader.as_mut()?)))
    }

    /// The one that this language's reader feeds.
    pub fn ledger(&mut self, language: Language) -> Option<&mut Ledger> {
        self.readers[language as usize].as_mut()?.notes().ledger.as_mut()
    }

    pub fn cancel_run(&mut self) {
        self.readers.iter_mut().flatten().for_each(|reader| reader.cancel_run());
        self.documents.cancel_run();
    }

    /// `None` means that more input is needed or, once it has ended, that all is read.
    pub fn next_event(&mut self) -> Option<Event> {
        if self.is_refused {
            let has_more = !self.unread().is_empty();
            self.skip_rest();
            return has_more.then_some(Event::Boundary);
        }
        let first = self.fixed.language().or(self.current);
        match self.filler.step(&mut self.input, first, &mut (&mut self.readers, &mut self.make_reader)) {
            filler::Step::Event(event) => {
                let language = self.row().and_then(|row| row.language).filter(|_| self.fixed == Spoken::Auto);
                self.current = language.or(self.current);
                return Some(self.passing(event));
            }
            filler::Step::Wait => return None,
            filler::Step::Hopeless(error) => return self.refuse_with(error),
            filler::Step::Other => {}
        }
        let expects_documents = self.fixed == Spoken::Document;
        let record = (&self.record[self.taken..], self.record_start.offset);
        let step = self.documents.step(&mut self.input, record, &mut self.make_reader.documents, expects_documents);
        // What follows a document is detected as at the stream's start.
        self.current = self.current.filter(|_| !self.is_in_document);
        self.is_in_document = self.documents.is_active();
        match step {
            Step::Event(event) => return Some(self.passing(event)),
            Step::Wait => return None,
            Step::Debris => {
                self.is_refused = true;
                return self.next_event();
            }
            Step::Other => {}
        }
        if self.between_jobs && !expects_documents && self.readers.iter().all(Option::is_none) {
            match unspoken::recognise(self.unread(), self.is_ended()) {
                Foreign::Is(language) => return self.refuse(unspoken::refusal(language)),
                Foreign::Wait => return None,
                Foreign::No => {}
            }
        }
        if self.between_jobs {
            match beginning(self.unread(), self.is_ended()) {
                Beginning::At(start) => {
                    self.input.consume(start);
                    self.filler.begin();
                    return self.next_event();
                }
                Beginning::Undecided => return None,
                Beginning::No => {}
            }
            match recognise(self.unread(), self.is_ended()) {
                Foreign::Is(kind) => return self.begin_file(Some(kind)),
                Foreign::No if expects_documents && !self.unread().iter().all(is_filler) => {
                    return self.begin_file(None);
                }
                Foreign::Wait => return None,
                // More blanks may be followed by such a file.
                Foreign::No if self.unread().trim_ascii().is_empty() && !self.is_ended() => return None,
                // Once the reader has begun a job, no later part of it is taken for the start of a file.
                Foreign::No => self.between_jobs = self.fixed == Spoken::Auto || self.unread().iter().all(is_filler),
            }
        }
        while self.between_jobs && self.fixed == Spoken::Auto {
            self.current = self.current.or_else(|| self.owner_of_shared_query());
            match (detect(self.unread(), self.is_ended(), self.current), self.current) {
                (Guess::Wait, _) => return None,
                (Guess::Is(language), _) | (Guess::Unknown, Some(language)) => {
                    self.current = Some(language);
                    self.between_jobs = false;
                }
                (Guess::Unknown, None) => {
                    let blanks =
                        self.unread().iter().take_while(|byte| **byte == 0 || byte.is_ascii_whitespace()).count();
                    if blanks == self.unread().len() {
                        self.input.consume(blanks);
                        return None;
                    }
                    if let Some(language) = unspoken::in_any_line(self.unread()) {
                        return self.refuse(unspoken::refusal(language));
                    }
                    let advice = "name the language with --from, or with `language` on the port";
                    let known = languages::titles("or");
                    return self.refuse(format!("this is not recognisable as {known}; {advice}"));
                }
            }
        }
        let language = self.current?;
        let event = (&mut self.readers, &mut self.make_reader).reader(language).next_event(&mut self.input)?;
        Some(self.passing(event))
    }

    /// A query that several languages have is taken to be in the only one in which something is stored.
    fn owner_of_shared_query(&mut self) -> Option<Language> {
        let has_query = |language: &Language| {
            language.remote().habits.immediate_commands.iter().any(|query| self.input.rest().starts_with(query))
        };
        let mut languages: Vec<Language> = Language::ALL.into_iter().filter(has_query).collect();
        if languages.len() < 2 {
            return None;
        }
        languages.retain(|&language| !(self.make_reader.languages)(language).objects().list().is_empty());
        languages.pop().filter(|_| languages.is_empty())
    }

    fn passing(&mut self, mut event: Event) -> Event {
        if let Event::Print(label, _) = &mut event {
            label.leading_edge = self.language().map(Language::leading_edge);
        }
        self.account.note(&event);
        self.between_jobs = event == Event::Boundary;
        if self.between_jobs {
            self.end_segment();
            self.boundary = self.input.position();
        }
        event
    }

    fn end_segment(&mut self) {
        let reader = self.language().and_then(|language| self.readers[language as usize].as_mut());
        self.account.end_segment(reader.is_some_and(|reader| reader.notes().has_stored()));
    }

    /// What has come of the input since the last call, as far as its last boundary or its end.
    pub fn settle(&mut self, is_forwarded: bool) -> Reckoning {
        if self.is_ended() || self.is_refused {
            self.end_segment();
        }
        self.account.settle(is_forwarded)
    }

    /// Takes up a document, and refuses any other file. `kind` is as in "this is a PCL job".
    fn begin_file(&mut self, kind: Option<&str>) -> Option<Event> {
        let kind = kind.unwrap_or("of no known kind");
        if let Some(language) = self.fixed.language() {
            return self.refuse(format!("this is {kind}, and only {} is expected here", language.title()));
        }
        match self.documents.begin(&self.input, self.fixed == Spoken::Document) {
            Step::Event(event) => Some(self.passing(event)),
            Step::Wait => None,
            _ if self.fixed == Spoken::Document => {
                self.refuse(format!("this is {kind}, and only PDF, PNG, GIF, JPEG or PWG raster is expected here"))
            }
            _ => self.refuse(format!("this is {kind}, and not a job in a label printer's language")),
        }
    }

    fn refuse(&mut self, message: String) -> Option<Event> {
        self.refuse_with(Diagnostic::error(Code::UnknownLanguage, self.position(), message))
    }

    fn refuse_with(&mut self, error: Diagnostic) -> Option<Event> {
        self.is_refused = true;
        let error = Event::Diagnostic(error);
        self.account.note(&error);
        Some(error)
    }
}

#[cfg(test)]
mod tests;
