//! The spool's own queue with made-up jobs, and an account of each label: what came out, and what was said of it.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::make::Make;
use super::printer::Printed;
use super::store::Memory;
use crate::spool::{
    self, Destination, Fate, Hold, Job, Need, Origin, Piece, PieceId, Progress, Quantity, Queue, Replacement,
};
use crate::spool::{Room, Slot, State, Store};

pub const PRINTER: &str = "p";
/// It prints whatever it gets, at once.
pub const SPARE: &str = "q";

/// Of one label with its copies. Its pieces have the account's number for their run.
#[derive(Default)]
struct Account {
    job: i64,
    first_label: u64,
    copies: u64,
    /// The copies that were asked for, reprints included, and those that came out.
    due: u64,
    out: u64,
    /// The copies that count as delivered, and those of them that count as printed.
    through: u64,
    confirmed: u64,
    /// The copies of earlier prints that count as delivered and never came out. A reprint does not answer for them.
    written_off: u64,
    /// A person has cancelled it at the printer.
    was_dropped: bool,
    /// A person's order has changed its place in the queue.
    is_out_of_turn: bool,
    /// Its group had to leave it behind, or does not keep the order.
    may_be_overtaken: bool,
}

pub struct Jobs {
    pub store: Memory,
    /// In microseconds.
    pub now: i64,
    pub destination: Destination,
    /// Something has changed since delivery has last looked.
    pub has_news: bool,
    accounts: Vec<Account>,
    /// The last label that has come out for the first time, of the printer and of the spare.
    last_new: [usize; 2],
    pub figures: BTreeMap<&'static str, u64>,
}

fn number_of(label: &Printed) -> Option<usize> {
    label.get(1)?.strip_prefix('L')?.parse().ok()
}

impl Jobs {
    pub fn new() -> Jobs {
        let (store, accounts, figures) = Default::default();
        Jobs {
            store,
            now: 0,
            destination: Destination::for_tests(),
            has_news: true,
            accounts,
            last_new: [0; 2],
            figures,
        }
    }

    pub fn count(&mut self, what: &'static str, count: u64) {
        *self.figures.entry(what).or_default() += count;
    }

    #[track_caller]
    pub fn change<T>(&mut self, work: impl FnOnce(&mut Queue) -> spool::Result<T>) -> T {
        self.has_news = true;
        work(&mut Queue::new(&mut self.store, self.now)).unwrap()
    }

    pub fn pieces_waiting(&self) -> i64 {
        self.store.waiting_jobs().map(|job| job.pieces - job.cursor).sum()
    }

    /// Gives the number of its labels.
    pub fn add_job(&mut self, printer: &str, make: Make, random: &mut fastrand::Rng) -> u64 {
        let (id, turn) = (self.store.new_id(), self.change(|queue| queue.next_turn(printer)));
        let destination = if printer == SPARE { Destination::for_tests() } else { self.destination.clone() };
        let mut job = Job::new(id, turn, self.now, Origin { destination, ..Origin::for_tests(printer) });
        let picture = format!("P{id}");
        let parts: [Arc<[u8]>; 2] =
            [make.download(&picture), make.layout(&picture)].map(|text| text.into_bytes().into());
        let slots = [Slot { place: 2 * id, value: id }, Slot { place: 1, value: id }];
        let (is_forwarded, padding) = (random.u8(..4) == 0, random.usize(..900));
        for number in 0..[1, random.i64(1..6), random.i64(1..80)][random.usize(..3)] {
            let copies = if random.u8(..40) == 0 { random.u64(1..150) } else { [1, 1, 1, 1, 2, 3][random.usize(..6)] };
            let label = make.label(&format!("L{}", self.accounts.len()), &picture, copies, padding);
            let earlier = if number == 0 { &parts[..0] } else { &parts[..] };
            let needs = earlier.iter().zip(slots).map(|(part, slot)| Need { slot, part: 0, commands: part.clone() });
            let piece = Piece {
                id: job.piece(number),
                bytes: [&parts[earlier.len()..].concat(), label.as_bytes()].concat(),
                is_first: false,
                labels: copies,
                labels_passed: 0,
                printed: 0,
                quantity: Quantity::Copies,
                run: self.accounts.len() as i64,
                receipt: None,
                recap: (1..).zip(earlier.iter().cloned()).filter(|_| !is_forwarded).collect(),
                needs: needs.filter(|need| is_forwarded && !need.commands.is_empty()).collect(),
                flash: Vec::new(),
                sets: is_forwarded.then(|| slots.to_vec()),
            };
            self.store.pieces.insert((id, number), piece);
            self.accounts.push(Account { job: id, first_label: job.labels, copies, due: copies, ..Account::default() });
            job.add_piece(number, copies, 0, self.now);
        }
        job.close(self.now);
        self.change(|queue| queue.save(None, &job));
        job.labels
    }

    pub fn advance(&mut self, progress: &Progress) {
        let (PieceId { job, number, .. }, store) = (progress.id, &self.store);
        if store.jobs[&job].has_in_flight(progress.id) {
            assert_eq!(number, store.jobs[&job].cursor);
            let account = &mut self.accounts[store.pieces[&(job, number)].run as usize];
            let more = progress.printed - store.jobs[&job].cursor_labels;
            let early = (account.through + more).saturating_sub(account.through.max(account.out + account.written_off));
            account.through += more;
            account.confirmed += u64::from(progress.is_confirmed) * more;
            match (account.was_dropped, progress.is_confirmed) {
                // The copies that the spare confirms are out, whatever has become of the earlier ones.
                _ if store.jobs[&job].printer == SPARE => {}
                (false, _) => self.count("CONFIRMED TOO SOON", early),
                (true, true) => self.count("dropped and confirmed", early),
                (true, false) => {}
            }
        }
        self.change(|queue| queue.advance(&[*progress]));
    }

    fn for_labels_left(&mut self, id: i64, change: impl Fn(&mut Account)) {
        let job = &self.store.jobs[&id];
        self.store
            .pieces_of(id, job.cursor..job.pieces)
            .for_each(|piece| change(&mut self.accounts[piece.run as usize]));
    }

    /// The labels that a job has left get another place.
    pub fn note_moved(&mut self, id: i64, keeps_order: bool) {
        self.for_labels_left(id, |account| {
            account.is_out_of_turn |= !keeps_order;
            account.was_dropped &= account.through > account.out;
        });
    }

    pub fn note_overtaken(&mut self, id: i64) {
        self.for_labels_left(id, |account| account.may_be_overtaken = true);
    }

    /// Of a job that was cancelled or has printed, if it has labels.
    pub fn retry(&mut self, id: i64) {
        let job = self.store.jobs[&id].clone();
        if !job.has_labels_left() {
            for piece in self.store.pieces_of(id, job.first_piece..job.pieces) {
                let account = &mut self.accounts[piece.run as usize];
                account.due += piece.labels;
                account.written_off = account.through.saturating_sub(account.out);
            }
        }
        self.change(|queue| queue.retry(id, ""));
        self.note_moved(id, false);
    }

    /// Gives the waiting jobs new pieces, as after a reload. Some do not suit the printer.
    pub fn translate_again(&mut self, make: Make, random: &mut fastrand::Rng) {
        let is_due = |job: &Job| job.state == State::Queued && job.in_flight == 0;
        for job in self.change(|queue| queue.waiting(PRINTER)) {
            if !is_due(&job) || job.is_for(&self.destination) {
                continue;
            } else if random.u8(..20) == 0 {
                self.change(|queue| queue.update(job.id, |job, _| job.hold(Hold::Unfit)));
                self.note_moved(job.id, false);
                continue;
            }
            let (mut pieces, mut cursor) = (Vec::new(), 0);
            for number in job.first_piece..job.pieces {
                let piece = job.placed(number, self.store.pieces.remove(&(job.id, number)).unwrap());
                let part = |labels| Piece {
                    labels,
                    bytes: (make.language().remote().with_copies)(&piece.bytes, labels).unwrap(),
                    ..piece.clone()
                };
                pieces.extend((piece.printed > 0).then(|| part(piece.printed)));
                cursor = if number == job.cursor { pieces.len() } else { cursor };
                pieces.push(if piece.printed > 0 { part(piece.labels_left()) } else { piece });
            }
            let new = Replacement {
                draft: job.draft,
                destination: self.destination.clone(),
                pieces: job.pieces..job.pieces + pieces.len() as i64,
                cursor: job.pieces + cursor as i64,
                labels_left: pieces[cursor..].iter().map(|piece| piece.labels).sum(),
                is_whole: true,
                bytes: 0,
            };
            self.store.pieces.extend(new.pieces.clone().map(|number| (job.id, number)).zip(pieces));
            self.change(|queue| queue.order(job.id, |_, own| own.replace_pieces(&job, &new)));
            self.count("jobs translated again", 1);
        }
    }

    pub fn run_spare(&mut self) {
        let to = Destination::for_tests();
        for piece in self.change(|queue| queue.claim(SPARE, &to, Room::of_empty_printer())) {
            self.note_out(SPARE, piece.run as usize, piece.labels_left());
            self.advance(&Progress { id: piece.id, printed: piece.labels, is_through: true, is_confirmed: true });
        }
    }

    pub fn note_dropped(&mut self, label: &Printed) {
        number_of(label).into_iter().for_each(|number| self.accounts[number].was_dropped = true);
    }

    /// A printer that `is_being_emptied` one format at a time may print one from the middle, which is then in doubt.
    pub fn note_printed(&mut self, label: &Printed, is_being_emptied: bool) {
        let is_its_own = |number: &usize| label.len() == 2 && label[0] == format!("P{}", self.accounts[*number].job);
        let Some(number) = number_of(label).filter(is_its_own) else { return self.count("MIXED", 1) };
        self.accounts[number].is_out_of_turn |= is_being_emptied;
        self.note_out(PRINTER, number, 1);
    }

    fn note_out(&mut self, printer: &str, number: usize, copies: u64) {
        let (account, is_spare) = (&mut self.accounts[number], printer == SPARE);
        account.out += copies;
        // One that was cancelled at the printer may come later, if a break has it sent again.
        let is_excused = account.was_dropped || account.is_out_of_turn || (is_spare && account.may_be_overtaken);
        if account.out == copies && !is_excused {
            let is_late = std::mem::replace(&mut self.last_new[usize::from(is_spare)], number) > number;
            self.count("OUT OF ORDER", is_late.into());
        }
    }

    /// Holds what has come out against what the jobs and the labels' records say.
    pub fn close_accounts(&mut self) {
        let (mut marks, mut cancelled) = (HashMap::<i64, u64>::new(), vec![0; self.accounts.len()]);
        for job in self.store.jobs.values() {
            *marks.entry(job.family()).or_default() += job.in_doubt;
            for number in job.cursor..job.pieces {
                let piece = job.placed(number, self.store.pieces[&(job.id, number)].clone());
                cancelled[piece.run as usize] += piece.labels_left();
            }
        }
        self.count("marked", marks.values().sum());
        for (account, cancelled) in std::mem::take(&mut self.accounts).into_iter().zip(cancelled) {
            let (lacking, repeats) = (account.due.saturating_sub(account.out), account.out.saturating_sub(account.due));
            let labels = account.first_label..account.first_label + account.copies;
            let recorded = |fates: &[Fate]| -> u64 {
                let prints = self
                    .store
                    .prints
                    .get(&account.job)
                    .into_iter()
                    .flatten()
                    .filter(|print| fates.contains(&print.fate));
                prints
                    .map(|print| print.labels.end.min(labels.end).saturating_sub(print.labels.start.max(labels.start)))
                    .sum()
            };
            let (prints, doubts) = (recorded(&[Fate::Printed, Fate::Sent]), recorded(&[Fate::Doubt]));
            let marks = marks.get_mut(&account.job).unwrap();
            let unmarked = repeats.saturating_sub(std::mem::replace(marks, marks.saturating_sub(repeats)));
            self.count("cancelled or kept for a retry", lacking.min(cancelled));
            let fate = if account.was_dropped { "cancelled at the panel unnoticed" } else { "LOST" };
            self.count(fate, lacking.saturating_sub(cancelled));
            self.count("confirmed", account.confirmed);
            self.count("repeated", repeats);
            self.count("REPEATED WITHOUT A MARK", unmarked);
            self.count("REPEATED WITHOUT A MARK IN ITS RECORD", if doubts == 0 { repeats } else { 0 });
            self.count(
                "WITH A WRONG RECORD",
                prints.abs_diff(account.through) + (account.through + cancelled).abs_diff(account.due),
            );
        }
    }
}
