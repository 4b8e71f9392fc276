//! What a printer is known to hold, and so what has to be sent before a piece.

use std::collections::{HashMap, HashSet};

use crate::spool::{Piece, PieceId, Slot};

/// Beyond this many slots all are forgotten, which costs only that some commands are sent again.
const MOST_SLOTS: usize = 100_000;

#[derive(Default)]
pub struct PrinterMemory {
    /// What forwarded pieces have left.
    slots: HashMap<i64, i64>,
    /// The last piece, if it was a translated one.
    translated: Option<Stretch>,
}

/// Pieces of one job that have gone to the printer one after the other.
struct Stretch {
    last: PieceId,
    /// The parts of recaps that were sent. `None` if it began with the job's first piece, and so needs none.
    parts: Option<HashSet<i64>>,
}

impl PrinterMemory {
    /// The commands that the printer needs before this piece. It is taken to get both.
    pub fn prepare(&mut self, piece: &Piece) -> Vec<u8> {
        match &piece.sets {
            Some(sets) => self.prepare_forwarded(piece, sets),
            None => self.prepare_translated(piece),
        }
    }

    fn prepare_forwarded(&mut self, piece: &Piece, sets: &[Slot]) -> Vec<u8> {
        let lacking = piece.needs.iter().filter(|need| self.slots.get(&need.slot.place) != Some(&need.slot.value));
        let commands = lacking.map(|need| &need.commands[..]).collect::<Vec<_>>().concat();
        if self.slots.len() > MOST_SLOTS {
            self.slots.clear();
        }
        let slots = piece.needs.iter().map(|need| &need.slot).chain(sets);
        self.slots.extend(slots.map(|slot| (slot.place, slot.value)));
        self.translated = None;
        commands
    }

    fn prepare_translated(&mut self, piece: &Piece) -> Vec<u8> {
        let before = PieceId { number: piece.id.number - 1, ..piece.id };
        let mut parts = match self.translated.take().filter(|stretch| stretch.last == before) {
            Some(stretch) => stretch.parts,
            None => (piece.id.number > 0).then(HashSet::new),
        };
        let mut commands = Vec::new();
        if let Some(sent) = &mut parts {
            piece
                .recap
                .iter()
                .filter(|(number, _)| sent.insert(*number))
                .for_each(|(_, part)| commands.extend(&part[..]));
        }
        self.translated = Some(Stretch { last: piece.id, parts });
        // Our writers set the printer up in their own way, and leave the downloads of hosts alone.
        self.slots.retain(|place, _| Slot::is_download(*place));
        commands
    }

    /// Another sender may have used the printer. A host would not notice that either, so what it has left stays.
    pub fn forget_translated(&mut self) {
        self.translated = None;
    }
}

/// What a printer that has just been switched on needs to print these pieces.
pub fn commands_of(pieces: &[Piece]) -> Vec<u8> {
    let mut memory = PrinterMemory::default();
    pieces.iter().flat_map(|piece| [memory.prepare(piece), piece.bytes.clone()]).collect::<Vec<_>>().concat()
}
