//! A job in a printer language: read, drawn, translated and read back.
//!
//! Besides panics, this finds events that depend on how a stream is cut, and translations that say something else than
//! their source.

use label::{
    Barcode, Content, Copies, Environment, Event, Input, Label, LanguageDescription, Length, Mode, Resolution,
    Severity, Size, Symbology, Target,
};

use crate::environment;

const MOST_LABELS: usize = 3;

/// The daemon's tests check this against its table.
pub const LANGUAGES: &[&LanguageDescription] = &[
    zpl::LANGUAGE,
    dpl::LANGUAGE,
    jscript::LANGUAGE,
    epl::LANGUAGE,
    tspl::LANGUAGE,
    ipl::LANGUAGE,
    sbpl::LANGUAGE,
    cpcl::LANGUAGE,
];

#[derive(Clone, Copy)]
pub struct Language(pub &'static LanguageDescription);

impl Language {
    /// The events of the first labels, without the boundaries between jobs.
    fn read(self, environment: Environment, parts: &[&[u8]]) -> Vec<Event> {
        let Language(description) = self;
        let mut reader = (description.reader)(environment);
        let mut input = Input::default();
        let mut events = Vec::new();
        let mut labels = 0;
        for part in parts.iter().map(Some).chain([None]) {
            match part {
                Some(part) => input.push(part),
                None => input.end(),
            }
            while let Some(event) = reader.next_event(&mut input) {
                labels += usize::from(label_of(&event).is_some());
                events.extend(Some(event).filter(|event| *event != Event::Boundary));
                if labels == MOST_LABELS {
                    return events;
                }
            }
        }
        events
    }

    pub fn fuzz(self, bytes: &[u8]) {
        let events = self.read(environment(), &[bytes]);
        let parts: Vec<&[u8]> = bytes.chunks(1 + bytes.len() % 61).collect();
        let in_parts = self.read(environment(), &parts);
        let differing = (0..events.len().max(in_parts.len())).find(|&at| events.get(at) != in_parts.get(at));
        assert_eq!(differing.and_then(|at| events.get(at)), differing.and_then(|at| in_parts.get(at)), "when cut up");
        events.iter().filter_map(label_of).zip(bytes.len()..).for_each(|(label, choice)| print(label, choice));
    }
}

fn label_of(event: &Event) -> Option<&Label> {
    if let Event::Print(label, _) | Event::Preview(label) = event { Some(label) } else { None }
}

/// `choice` picks one way out, as taking them all would slow the search.
fn print(label: &Label, choice: usize) {
    let language @ Language(description) = Language(LANGUAGES[choice % LANGUAGES.len()]);
    let rest = choice / LANGUAGES.len();
    let mode = [Mode::Auto, Mode::Native, Mode::Raster][rest % 3];
    let resolution = [Resolution::DPI_203, Resolution::DPI_300][rest / 3 % 2];
    // Pictures take most of the time, so most labels that become one are cut down to a corner.
    let corner = Size::new(label.size.width.min(Length::mm(25.0)), label.size.height.min(Length::mm(15.0)));
    let is_whole = mode != Mode::Raster || choice.is_multiple_of(11);
    let label = Label { size: if is_whole { label.size } else { corner }, ..label.clone() };
    if mode == Mode::Raster {
        let _ = raster::render(&label).map(|bitmap| raster::encode_png(&bitmap, label.resolution));
    }
    let mut writer = (description.writer)(Target { rfid: true, ..Target::new(resolution, mode) });
    let Ok(written) = writer.write(&label, Copies::Count(2)) else { return };
    let printer = Environment { media: Some(label.size), ..Environment::new(resolution) };
    let events = language.read(printer, &[&written.bytes, &writer.finish()]);
    if let Err(fault) = compare(&label, &events) {
        panic!("{}, {mode:?}, {resolution:?}: {fault}\n{}", description.title, written.bytes.escape_ascii());
    }
}

/// The printer gives two copies of one label and does nothing else, and each of its barcodes is one of the source's.
fn compare(source: &Label, events: &[Event]) -> Result<(), String> {
    let is_harmless =
        |event: &&Event| matches!(event, Event::Diagnostic(warning) if warning.severity == Severity::Warning);
    let deeds: Vec<&Event> = events.iter().filter(|event| !is_harmless(event)).collect();
    // A printer that cuts only behind a run gets each copy by itself.
    let ([Event::Print(printed, Copies::Count(2))]
    | [Event::Print(printed, Copies::Count(1)), Event::Print(_, Copies::Count(1))]) = deeds[..]
    else {
        return Err(format!("the printer does this: {:.600}", format!("{deeds:?}")));
    };
    let barcodes = |label: &Label| -> Vec<Barcode> {
        let barcode =
            |field: &label::Field| if let Content::Barcode(code) = &field.content { Some(code.clone()) } else { None };
        label.fields.iter().filter_map(barcode).collect()
    };
    let wanted = barcodes(source);
    match barcodes(printed).iter().find(|code| !wanted.iter().any(|own| scans_alike(own, code))) {
        Some(code) => Err(format!("{code:?} is none of {wanted:?}")),
        None => Ok(()),
    }
}

/// Some encoders complete their data with a check digit or a leading zero, or write a character as a pair of Code 39.
/// So the same data may be spelt in two ways.
fn scans_alike(ours: &Barcode, theirs: &Barcode) -> bool {
    let bars = |code: &Barcode| {
        let symbology = if matches!(code.symbology, Symbology::Code39 { .. }) { code } else { ours }.symbology;
        barcode::encode(&Barcode { symbology, data: code.data.clone(), ..ours.clone() }, Resolution::DPI_203)
    };
    let is_gs1 = |code: &Barcode| {
        code.data.iter().find(|token| matches!(token, label::Token::Byte(_) | label::Token::Fnc1))
            == Some(&label::Token::Fnc1)
    };
    (ours.bytes() == theirs.bytes() && is_gs1(ours) == is_gs1(theirs))
        || bars(ours).is_ok_and(|own| bars(theirs).is_ok_and(|other| own.marks == other.marks))
}
