//! What the tests of a language ask of its reader and its writer. The program does not use this crate.

use std::sync::Arc;

use label::{
    Code, Content, Copies, Environment, Event, Field, Input, Label, LanguageDescription, Mode, PrinterStatus,
    Resolution, Target,
};

pub const GRID: Resolution = Resolution::DPI_203;

/// A printer at 203 dpi that is switched on anew for each stream.
pub struct Printer(pub &'static LanguageDescription);

/// All that a printer has done with a stream.
pub struct Outcome(pub Vec<Event>);

impl Printer {
    pub fn read(&self, stream: impl AsRef<[u8]>) -> Outcome {
        self.read_in(Environment::new(GRID), stream)
    }

    pub fn read_in(&self, environment: Environment, stream: impl AsRef<[u8]>) -> Outcome {
        let mut reader = (self.0.reader)(environment);
        let mut input = Input::whole(stream.as_ref());
        Outcome(std::iter::from_fn(|| reader.next_event(&mut input)).collect())
    }

    /// What it answers in this state.
    pub fn answer(&self, status: PrinterStatus, query: impl AsRef<[u8]>) -> Vec<u8> {
        self.read_in(Environment { status: Arc::new(status), ..Environment::new(GRID) }, query).replies()
    }

    /// The commands that it is sent for a label.
    pub fn commands(&self, label: &Label, copies: u64, mode: Mode) -> Vec<u8> {
        (self.0.writer)(Target::new(GRID, mode)).write(label, Copies::Count(copies)).unwrap().bytes
    }
}

impl Outcome {
    pub fn prints(&self) -> impl Iterator<Item = (&Label, u64)> {
        self.0.iter().filter_map(|event| match event {
            Event::Print(label, copies) => Some((label, copies.count()?)),
            _ => None,
        })
    }

    pub fn copies(&self) -> Vec<u64> {
        self.prints().map(|(_, copies)| copies).collect()
    }

    pub fn codes(&self) -> Vec<Code> {
        self.0.iter().flat_map(Event::diagnostics).map(|found| found.code).collect()
    }

    pub fn replies(&self) -> Vec<u8> {
        let reply = |event: &Event| if let Event::Reply(bytes) = event { bytes.clone() } else { Vec::new() };
        self.0.iter().flat_map(reply).collect()
    }

    /// The one label of a job that gives no diagnostic.
    #[track_caller]
    pub fn label(&self) -> Label {
        assert_eq!(Vec::from_iter(self.0.iter().flat_map(Event::diagnostics)), Vec::<&label::Diagnostic>::new());
        let [(label, _)] = Vec::from_iter(self.prints()).try_into().unwrap();
        label.clone()
    }

    /// The texts and barcode data of each label, joined by `|`.
    pub fn contents(&self) -> Vec<String> {
        let content = |field: &Field| match &field.content {
            Content::Text(text) => Some(text.text.clone()),
            Content::Barcode(barcode) => Some(barcode.text()),
            _ => None,
        };
        self.prints().map(|(label, _)| Vec::from_iter(label.fields.iter().filter_map(content)).join("|")).collect()
    }

    /// Left, top, right and bottom of the one label's ink.
    #[track_caller]
    pub fn ink(&self) -> [usize; 4] {
        let picture = raster::render(&self.label()).unwrap();
        let ink = raster::Sprite { x: 0, y: 0, bitmap: picture }.trimmed().expect("the label is blank");
        let (left, top) = (ink.x as usize, ink.y as usize);
        [left, top, left + ink.bitmap.width(), top + ink.bitmap.height()]
    }

    /// What rxing reads in the one label's barcode.
    #[track_caller]
    pub fn scan(&self) -> String {
        const MARGIN: usize = 40;
        let picture = raster::render(&self.label()).unwrap();
        let [left, top, right, bottom] = self.ink();
        let (width, height) = (right - left + 2 * MARGIN, bottom - top + 2 * MARGIN);
        let is_black =
            |at: usize| picture.get((left + at % width).wrapping_sub(MARGIN), (top + at / width).wrapping_sub(MARGIN));
        let luma = (0..width * height).map(|at| if is_black(at) { 0 } else { 255 }).collect();
        rxing::helpers::detect_in_luma(luma, width as u32, height as u32, None).unwrap().getText().to_owned()
    }
}
