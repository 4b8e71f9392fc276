//! The loop of a reader whose language has formats with a start and an end.

use label::{Event, Input};

/// A printer in software that takes a stream one item at a time: a command, a download or a fault.
pub trait Interpreter {
    /// The next event of the items read so far, such as the next label of a run.
    fn pending_event(&mut self) -> Option<Event>;

    /// Reads and obeys one item. `false` if the input holds no whole one.
    fn read_item(&mut self, input: &mut Input) -> bool;

    fn in_format(&self) -> bool;

    /// Drops the open format, because the stream has ended.
    fn abandon_format(&mut self);

    /// Whether what follows the last item may be in another language.
    fn is_at_boundary(&self) -> bool {
        !self.in_format()
    }
}

/// Gives the events that [`label::Reader::next_event`] promises: all those of one item, then its boundary, and only
/// then reads on.
#[derive(Debug, Default)]
pub struct EventLoop {
    boundary_is_due: bool,
}

impl EventLoop {
    pub fn next_event(&mut self, interpreter: &mut impl Interpreter, input: &mut Input) -> Option<Event> {
        loop {
            if let Some(event) = interpreter.pending_event() {
                return Some(event);
            }
            if std::mem::take(&mut self.boundary_is_due) {
                return Some(Event::Boundary);
            }
            if !interpreter.read_item(input) {
                if !(input.is_ended() && interpreter.in_format()) {
                    return None;
                }
                interpreter.abandon_format();
            }
            self.boundary_is_due = interpreter.is_at_boundary();
        }
    }
}
