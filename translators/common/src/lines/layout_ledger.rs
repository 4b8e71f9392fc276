//! Keeps the commands that have filled the image buffer in a ledger, since a later print command may rely on them.

use label::{Kept, Ledger};

const START: &str = "start";
/// A host that goes on drawing without ever clearing the buffer is followed no further.
const MOST_ADDITIONS: usize = 64;

/// Gathers what one stretch of commands draws.
pub struct LayoutNotes {
    clear: &'static [u8],
    drawn: Vec<u8>,
    has_needed: bool,
}

impl LayoutNotes {
    /// `clear` is the command that empties the buffer.
    pub fn new(clear: &'static [u8]) -> LayoutNotes {
        LayoutNotes { clear, drawn: Vec::new(), has_needed: false }
    }

    /// The buffer is emptied, and then holds what these commands put there.
    pub fn start(&mut self, ledger: &mut Ledger, commands: &[u8]) {
        self.drawn.clear();
        ledger.start_layout();
        ledger.put(Kept::Layout, START, [self.clear, commands].concat());
    }

    /// The next command relies on the settings, and on what is in the buffer.
    pub fn need(&mut self, ledger: &mut Ledger) {
        if !std::mem::replace(&mut self.has_needed, true) {
            ledger.need(Kept::Setting, |_| true);
            ledger.need(Kept::Layout, |_| true);
        }
    }

    pub fn draw(&mut self, ledger: &mut Ledger, command: &[u8]) {
        self.need(ledger);
        self.drawn.extend_from_slice(command);
    }

    /// Puts what has been drawn into the ledger.
    pub fn store(&mut self, ledger: &mut Ledger) {
        if self.drawn.is_empty() {
            return;
        }
        match ledger.entries_of(Kept::Layout).len() {
            0 => ledger.put(Kept::Layout, START, [self.clear, &self.drawn].concat()),
            MOST_ADDITIONS.. => ledger.lose_layout(),
            number => ledger.put(Kept::Layout, &format!("fields {number}"), &self.drawn[..]),
        }
        self.drawn.clear();
    }
}
