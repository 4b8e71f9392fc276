//! One host's bytes, read job by job in whichever language each job is in.

use label::{Diagnostic, Event, Input, Intent, Position, Reader, Receipt};

use super::detect::{Guess, detect, is_text};
use super::foreign::{Foreign, is_filler, recognise};
use crate::languages::{self, Language};

/// Gives the reader for a language when a stream first needs it.
pub type Readers = Box<dyn FnMut(Language) -> Box<dyn Reader> + Send>;

/// What is known of a label besides what it shows.
#[derive(Clone, Default)]
pub struct Provenance {
    /// The language that the host wrote it in.
    pub language: Option<Language>,
    pub intent: Intent,
}

pub struct Stream {
    input: Input,
    make_reader: Readers,
    readers: [Option<Box<dyn Reader>>; Language::ALL.len()],
    /// The language of every job, if it is not left to detection.
    fixed: Option<Language>,
    current: Option<Language>,
    between_jobs: bool,
    /// The stream has brought something that is no print job, and all that follows is passed over.
    is_refused: bool,
    /// The input from `record_start` on, read or not.
    record: Vec<u8>,
    record_start: Position,
    /// Where the last job or lone command ended.
    boundary: Position,
}

impl Stream {
    pub fn new(fixed: Option<Language>, make_reader: Readers) -> Stream {
        Stream {
            input: Input::default(),
            make_reader,
            readers: Default::default(),
            fixed,
            current: fixed,
            between_jobs: true,
            is_refused: false,
            record: Vec::new(),
            record_start: Position::START,
            boundary: Position::START,
        }
    }

    pub fn push(&mut self, bytes: &[u8]) {
        self.recording(|input| input.push(bytes));
    }

    pub fn end(&mut self) {
        self.recording(Input::end);
    }

    fn recording(&mut self, change: impl FnOnce(&mut Input)) {
        let before = self.input.rest().len();
        change(&mut self.input);
        self.record.extend_from_slice(&self.input.rest()[before..]);
    }

    /// The language of the last event.
    pub fn language(&self) -> Option<Language> {
        self.current.filter(|_| !self.is_refused)
    }

    fn reader(&self) -> Option<&dyn Reader> {
        self.readers[self.language()? as usize].as_deref()
    }

    /// Of the last label.
    pub fn receipt(&self) -> Option<Receipt> {
        self.reader()?.receipt()
    }

    /// Of the last label.
    pub fn provenance(&self) -> Provenance {
        Provenance { language: self.language(), intent: self.reader().map(Reader::intent).unwrap_or_default() }
    }

    /// For commands that come while the stream's own reader is in a run.
    pub fn spare_reader(&self) -> Option<Box<dyn Reader>> {
        self.reader().map(Reader::fork)
    }

    /// Ends the passing over of a refused file, if these bytes, which are about to be pushed, clearly begin a job.
    pub fn resume_at(&mut self, bytes: &[u8]) {
        self.is_refused &= !(is_text(bytes) && matches!(detect(bytes, true, None), Guess::Is(_)));
    }

    /// Only between two jobs.
    pub fn replace_readers(&mut self, make_reader: Readers) {
        self.make_reader = make_reader;
        self.drop_readers();
    }

    /// What is kept of the input, and the place of its first byte.
    pub fn record(&self) -> (&[u8], Position) {
        (&self.record, self.record_start)
    }

    /// Gives up the record as far as the last boundary.
    pub fn take_record(&mut self) -> (Vec<u8>, Position) {
        let length = (self.boundary.offset - self.record_start.offset) as usize;
        let rest = self.record.split_off(length);
        (std::mem::replace(&mut self.record, rest), std::mem::replace(&mut self.record_start, self.boundary))
    }

    /// All that has arrived from this offset on, which must still be in the record.
    pub fn since(&self, offset: u64) -> &[u8] {
        &self.record[(offset - self.record_start.offset) as usize..]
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
        self.skip(self.unread().len());
    }

    fn skip(&mut self, count: usize) {
        self.input.consume(count);
        self.boundary = self.input.position();
    }

    /// Takes back what has not been read, for a program that reads in the reader's place. More may be pushed then.
    pub fn take_unread(&mut self) -> Vec<u8> {
        let unread = std::mem::take(&mut self.input).rest().to_vec();
        self.record = Vec::new();
        self.record_start = Position::START;
        self.boundary = Position::START;
        unread
    }

    /// Forgets whatever is half read.
    pub fn drop_readers(&mut self) {
        self.readers = Default::default();
        self.between_jobs = true;
    }

    /// The readers that the stream has used.
    pub fn readers(&self) -> impl Iterator<Item = (Language, &dyn Reader)> {
        Language::ALL
            .into_iter()
            .zip(&self.readers)
            .filter_map(|(language, reader)| Some((language, reader.as_deref()?)))
    }

    pub fn cancel_run(&mut self) {
        self.readers.iter_mut().flatten().for_each(|reader| reader.cancel_run());
    }

    /// `None` means that more input is needed or, once it has ended, that all is read.
    pub fn next_event(&mut self) -> Option<Event> {
        if self.is_refused {
            let has_more = !self.unread().is_empty();
            self.skip_rest();
            return has_more.then_some(Event::Boundary);
        }
        if self.between_jobs {
            match recognise(self.unread(), self.is_ended()) {
                Foreign::Is(kind) => {
                    return self.refuse(format!("this is {kind}, and not a job in a label printer's language"));
                }
                Foreign::Wait => return None,
                // More blanks may be followed by such a file.
                Foreign::No if self.unread().trim_ascii().is_empty() && !self.is_ended() => return None,
                // Once the reader has begun a job, no later part of it is taken for the start of a file.
                Foreign::No => self.between_jobs = self.fixed.is_none() || self.unread().iter().all(is_filler),
            }
        }
        while self.between_jobs && self.fixed.is_none() {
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
                    let advice = "name the language with --from, or with `language` on the port";
                    let known = languages::titles("or");
                    return self.refuse(format!("this is not recognisable as {known}; {advice}"));
                }
            }
        }
        let language = self.current?;
        let reader = self.readers[language as usize].get_or_insert_with(|| (self.make_reader)(language));
        let event = reader.next_event(&mut self.input)?;
        if event == Event::Boundary {
            self.boundary = self.input.position();
        }
        self.between_jobs = matches!(event, Event::Boundary);
        Some(event)
    }

    fn refuse(&mut self, message: String) -> Option<Event> {
        self.is_refused = true;
        Some(Event::Diagnostic(Diagnostic::error("unknown-language", self.position(), message)))
    }
}

#[cfg(test)]
mod tests {
    use label::Environment;

    use super::*;

    /// What a stream gives for these chunks while it stays open.
    fn events(fixed: Option<Language>, chunks: &[&[u8]]) -> Vec<Event> {
        let reader = |language: Language| language.reader(Environment::new(language.usual_resolution()));
        let mut stream = Stream::new(fixed, Box::new(reader));
        let mut events = Vec::new();
        for chunk in chunks {
            stream.push(chunk);
            events.extend(std::iter::from_fn(|| stream.next_event()));
        }
        events.retain(|event| *event != Event::Boundary);
        events
    }

    #[test]
    fn a_label_is_given_with_its_last_byte_however_the_stream_is_cut() {
        let jobs = [
            (Language::Jscript, "m m\r\nJ\r\nS l1;0,0,30,33,60\r\nT 5,9,0,3,5;%PDF- %!\r\nA 1\r\n"),
            (Language::Zpl, "~SD10^XA^PW400^LL200^FO9,9^FD%PDF- %!^FS^XZ"),
            (Language::Dpl, "\x02n\x02L\rD11\r121100000100010%PDF- %!\rE\r"),
        ];
        for (language, job) in jobs.map(|(language, job)| (language, job.as_bytes())) {
            for fixed in [Some(language), None] {
                let whole = events(fixed, &[job]);
                assert!(matches!(whole[..], [Event::Print(..)]), "{language:?}: {whole:?}");
                for cut in 0..job.len() {
                    assert_eq!(events(fixed, &[&job[..cut], &job[cut..]]), whole, "{fixed:?}, cut at {cut}");
                }
            }
        }
    }

    #[test]
    fn a_file_is_refused_when_filler_has_come_before_it() {
        let events = events(Some(Language::Zpl), &[b"\x04", b"%!PS ^XA^FDa^FS^XZ"]);
        assert!(matches!(&events[..], [Event::Diagnostic(error)] if error.code == "unknown-language"), "{events:?}");
    }
}
