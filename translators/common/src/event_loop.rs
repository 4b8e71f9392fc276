//! The loop of every reader.

use label::{Environment, Event, Input, Notes, Objects, Reader, Resolution};

/// A printer in software that takes a stream one item at a time: a command, a download or a fault.
pub trait Interpreter: Objects + Send + 'static {
    type Item;

    /// A printer that has just been switched on.
    fn new(environment: Environment) -> Self;

    /// See [`Reader::fork`].
    fn fork(&self) -> Self;

    fn environment(&self) -> &Environment;

    fn notes(&mut self) -> &mut Notes;

    /// The next event of the items read so far, such as the next label of a run.
    fn pending_event(&mut self) -> Option<Event>;

    fn cancel_run(&mut self);

    /// `None` if the input holds no whole item.
    fn scan(&mut self, input: &mut Input) -> Option<Self::Item>;

    /// `input` is for [`Environment::follow`].
    fn obey(&mut self, item: Self::Item, input: &Input);

    /// Whether a label, or something to be stored, is half received.
    fn in_format(&self) -> bool;

    /// Drops that, because the stream has ended.
    fn abandon_format(&mut self, input: &Input);

    /// Whether the segment ends behind the last item. If so, all that it has left is noted.
    fn try_end_segment(&mut self) -> bool;
}

/// Gives the events that a [`Reader`] promises: all those of one item, then its boundary, and only then reads on.
pub struct EventLoop<I> {
    interpreter: I,
    has_new_item: bool,
    is_at_boundary: bool,
}

impl<I: Interpreter> EventLoop<I> {
    pub fn new(environment: Environment) -> EventLoop<I> {
        EventLoop { interpreter: I::new(environment), has_new_item: false, is_at_boundary: true }
    }
}

impl<I: Interpreter> Reader for EventLoop<I> {
    fn next_event(&mut self, input: &mut Input) -> Option<Event> {
        let interpreter = &mut self.interpreter;
        if std::mem::take(&mut self.is_at_boundary) {
            interpreter.notes().start_segment();
        }
        loop {
            if let Some(event) = interpreter.pending_event() {
                return Some(event);
            }
            if std::mem::take(&mut self.has_new_item) && interpreter.try_end_segment() {
                self.is_at_boundary = true;
                return Some(Event::Boundary);
            }
            let start = input.position();
            let item = interpreter.scan(input);
            interpreter.notes().read(input, start);
            match item {
                Some(item) => interpreter.obey(item, input),
                None if input.is_ended() && interpreter.in_format() => interpreter.abandon_format(input),
                None => return None,
            }
            self.has_new_item = true;
        }
    }

    fn fork(&self) -> Box<dyn Reader> {
        Box::new(EventLoop { interpreter: self.interpreter.fork(), has_new_item: false, is_at_boundary: true })
    }

    fn resolution(&self) -> Resolution {
        self.interpreter.environment().resolution
    }

    fn cancel_run(&mut self) {
        self.interpreter.cancel_run();
    }

    fn notes(&mut self) -> &mut Notes {
        self.interpreter.notes()
    }

    fn objects(&mut self) -> &mut dyn Objects {
        &mut self.interpreter
    }
}
