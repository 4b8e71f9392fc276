//! The one loop from bytes, through the reader and the hooks, to labels.

use label::{Copies, Diagnostic, Event, Input, Label, Reader, Severity};

use super::hooks::{Hooks, script_error};
use super::{LabelNumbers, Stream};

/// A label as the hooks have left it.
pub struct Order {
    pub label: Label,
    pub copies: Copies,
    /// The one that XML or a hook has picked.
    pub printer: Option<String>,
    /// Its place among the labels of its stretch of input.
    pub number: u64,
}

pub enum Step {
    Label(Order),
    /// A hook has failed on these labels, and the rest of their run is dropped.
    Lost(Diagnostic, Copies),
    /// Never [`Event::Print`].
    Other(Event),
}

pub struct Labels {
    pub stream: Stream,
    pub hooks: Hooks,
    /// The printer that hooks are told of.
    pub printer: Option<String>,
    /// Labels that it has as given are passed over.
    pub numbers: LabelNumbers,
}

impl Labels {
    pub fn new(stream: Stream, hooks: Hooks, printer: Option<String>) -> Labels {
        Labels { stream, hooks, printer, numbers: LabelNumbers::default() }
    }

    /// `None` means that the stream needs more input or, once it has ended, that all is read.
    pub fn next_step(&mut self) -> Option<Step> {
        loop {
            let (label, copies) = match self.stream.next_event()? {
                Event::Print(label, copies) => (label, copies),
                Event::Diagnostic(error) if error.severity == Severity::Error => {
                    self.numbers.note_error(&error);
                    return Some(Step::Other(Event::Diagnostic(error)));
                }
                other => return Some(Step::Other(other)),
            };
            let (number, position) = (self.numbers.next_part(self.stream.part_of_page()), label.position);
            if self.numbers.is_given(number) {
                continue;
            }
            let printer = self.stream.row().and_then(|row| row.printer.clone()).or(self.printer.clone());
            match self.hooks.on_label(lua::Order { label, copies, printer }) {
                Ok(Some(lua::Order { label, copies, printer })) => {
                    let printer = printer.filter(|picked| Some(picked) != self.printer.as_ref());
                    return Some(Step::Label(Order { label, copies, printer, number }));
                }
                Ok(None) if matches!(copies, Copies::OfEndlessRun(_)) => self.stream.cancel_run(),
                Ok(None) => {}
                Err(error) => {
                    self.stream.cancel_run();
                    return Some(Step::Lost(script_error(position, error), copies));
                }
            }
            self.numbers.give(number);
        }
    }

    /// Notes what has come of a label. The rest of a run that is `hopeless` is left for a retry.
    pub fn settle(&mut self, number: u64, is_given: bool, is_hopeless: bool) {
        if is_given {
            self.numbers.give(number);
        } else if is_hopeless {
            self.stream.cancel_run();
        }
    }
}

/// What a reader makes of commands that are all there.
pub fn events<'a>(reader: &'a mut dyn Reader, commands: &[u8]) -> impl Iterator<Item = Event> + use<'a> {
    let mut input = Input::whole(commands);
    std::iter::from_fn(move || reader.next_event(&mut input))
}

pub fn first_label(mut reader: Box<dyn Reader>, commands: &[u8]) -> Option<Label> {
    events(&mut *reader, commands).find_map(|event| if let Event::Print(label, _) = event { Some(label) } else { None })
}
