//! Print mode: settings, the choice of a format, and its data.

use common::lines::hex_bytes;
use label::{Code, Control, Diagnostic, Dots, Event, Kept, Position};

use super::Machine;
use super::programming::Programming;
use crate::direct::{self, END, Fault};
use crate::entry::{Entry, Placed, Pointer};
use crate::format::{MOST_DATA, MOST_FIELD_NUMBER, key};
use crate::setup::DotSize;
use crate::syntax::{
    ACK, BS, CAN, CR, DC1, DC3, DEL, ESC, ETB, ETX, FF, FS, GS, HT, LF, NUL, RS, SI, SO, STX, SUB, US, message,
    parameter, take_parameters,
};
use crate::value::Value;

pub const MOST_COUNT: Dots = 9999;
const QUANTITY_ERROR: u8 = 21;
const FIELD_ERROR: u8 = 38;
/// The longest data of a field, if each character of it is a function code.
const MOST_KEPT: usize = 2 * MOST_DATA as usize + 1;

/// A direct graphic that has not ended yet.
pub struct PictureDraft {
    pub start: Position,
    is_hex: bool,
    data: Vec<u8>,
}

fn is_data(code: u8) -> bool {
    (code >= b' ' && code != DEL) || matches!(code, FS | GS | SUB | HT | STX | ETX | DC1 | DC3)
}

impl Machine {
    /// The formats that are selected. The commands that follow rely on them.
    pub(super) fn sheet(&mut self) -> Result<Vec<Placed>, String> {
        self.has_new_entry = true;
        self.notes.need_layout();
        let sheet = self.entry.sheet(&self.stored);
        let formats = sheet.iter().flatten().map(|placed| &placed.placement.format);
        for key in formats.chain(&self.entry.page) {
            self.notes.with(|ledger| ledger.need_object(key));
        }
        sheet
    }

    /// Nothing that was entered before is left, but for what `entry` holds.
    pub(super) fn select(&mut self, entry: Entry) {
        self.entry = entry;
        self.has_new_entry = true;
        self.has_failed = false;
        self.unprinted_since = None;
    }

    /// The selection without its data. The quantities hold until they are printed.
    fn emptied(&self) -> Entry {
        let Entry { page, format, batches, copies, .. } = self.entry.clone();
        Entry { page, format, batches, copies, ..Entry::default() }
    }

    pub(super) fn enter(&mut self, rest: &mut &[u8], starts_message: bool) {
        // Hosts leave Program mode whether the printer is in it or not.
        let awaits_data = self.unprinted_since.is_some() && !self.entry.is_adding;
        if starts_message && !awaits_data && matches!(**rest, [b'R'] | [b'R', b';']) {
            return *rest = &[];
        }
        if is_data(rest[0]) {
            return self.enter_data(rest);
        }
        let code = rest[0];
        *rest = &rest[1..];
        match code {
            NUL | LF => {}
            ESC => self.escape(rest),
            SI => self.set_up(rest),
            ETB => self.start_run(rest),
            FF => self.output.push(Event::Control(Control::Feed)),
            SO => self.output.push(Event::Control(Control::Cut)),
            BS => self.restart(),
            RS | US => {
                let asked = parameter(take_parameters(rest), 0).unwrap_or(1);
                if !(1..=MOST_COUNT).contains(&asked) {
                    self.last_error = QUANTITY_ERROR;
                    self.warn(Code::BadParameter, "expected a count of 1 to 9999; the nearest is taken");
                }
                drop(self.sheet());
                let count = if code == RS { &mut self.entry.batches } else { &mut self.entry.copies };
                *count = Some(asked.clamp(1, MOST_COUNT) as u64);
            }
            CAN | DEL | CR | ACK => {
                let sheet = self.sheet().unwrap_or_default();
                match code {
                    CAN => {
                        self.entry.clear_data();
                        (self.has_failed, self.unprinted_since) = (false, None);
                    }
                    DEL => self.entry.targets(&sheet).iter().for_each(|slot| drop(self.entry.values.remove(slot))),
                    CR => self.entry.point_at_next(&sheet),
                    _ => self.entry.point_at(Pointer::First),
                }
            }
            // The preamble, the postamble and a delay shape the printer's replies.
            _ => self.warn(Code::Unsupported, format!("the control code {code:02X} is not supported, and is ignored")),
        }
    }

    fn enter_data(&mut self, rest: &mut &[u8]) {
        let sheet = self.sheet().unwrap_or_default();
        let targets = self.entry.targets(&sheet);
        let earlier = targets.first().and_then(|slot| self.entry.values.get(slot)).filter(|_| self.entry.is_adding);
        let mut value: Value = earlier.cloned().unwrap_or_default();
        while let Some(&code) = rest.first().filter(|code| is_data(**code)) {
            *rest = &rest[1..];
            value.add(code, rest, self.setup.is_emulating());
        }
        value.truncate(MOST_KEPT);
        self.entry.is_adding = true;
        self.entry.values.extend(targets.into_iter().map(|slot| (slot, value.clone())));
        if self.entry.format.is_some() || self.entry.page.is_some() {
            self.unprinted_since.get_or_insert(self.position);
        }
    }

    pub(super) fn set_up(&mut self, rest: &mut &[u8]) {
        let letter = rest.split_off_first().copied().unwrap_or(b' ');
        let length = rest.iter().take_while(|code| **code >= b' ' && **code != b';').count();
        let parameters =
            if letter == b'P' { rest.split_off(..length).unwrap_or_default() } else { take_parameters(rest) };
        if self.setup.obey(letter, parameters, &mut self.environment) {
            let name = format!("SI {}", char::from(letter));
            self.notes.put(Kept::Setting, &name, |_| message(&[&[SI, letter], parameters].concat()));
        } else {
            self.warn(Code::UnknownCommand, format!("there is no command SI {}", letter.escape_ascii()));
        }
    }

    pub(super) fn escape(&mut self, rest: &mut &[u8]) {
        let letter = rest.split_off_first().copied().unwrap_or(NUL);
        let parameters = match (letter, *rest) {
            (b'E', [b'*' | b'a'..=b'z', ..]) if rest[0] == b'*' || self.entry.page.is_some() => {
                let name = rest.split_off(..1).unwrap_or_default();
                take_parameters(rest);
                name
            }
            (b'F', [b'"', name @ ..]) => {
                let length = name.iter().position(|&code| code == b'"').map_or(rest.len(), |end| end + 2);
                rest.split_off(..length).unwrap_or_default()
            }
            // Hex data may follow at once.
            (b'g', [b'0' | b'1', ..]) => rest.split_off(..1).unwrap_or_default(),
            (b'g' | b'N' | b' ', _) => &[],
            _ => take_parameters(rest),
        };
        let number = parameter(parameters, 0);
        match letter {
            b'C' | b'c' => {
                self.setup.dot_size = match (letter, number) {
                    (b'c', _) => DotSize::Emulation { has_wide_bars: number == Some(1) },
                    (_, Some(0)) => DotSize::FiveMil,
                    _ => DotSize::Head,
                };
                self.select(Entry::default());
                self.notes.start_layout();
                self.notes.put(Kept::Setting, "mode", |_| message(&[&[ESC, letter], parameters].concat()));
            }
            b'P' => {
                self.notes.need(Kept::Layout, |_| true);
                let emptied = self.emptied();
                self.select(emptied);
                self.programming.get_or_insert_with(|| Programming::new(self.position));
            }
            b'E' | b'G' => self.choose(letter, parameters),
            b'F' => self.choose_field(parameters),
            b'I' | b'D' | b'N' => {
                let direction = Dots::from(letter == b'I') - Dots::from(letter == b'D');
                let step = direction * number.unwrap_or(1).clamp(0, MOST_COUNT);
                let sheet = self.sheet().unwrap_or_default();
                self.entry.steps.extend(self.entry.targets(&sheet).into_iter().map(|slot| (slot, step)));
            }
            b'g' => {
                self.picture = Some(PictureDraft { start: self.position, is_hex: number == Some(1), data: Vec::new() })
            }
            b'e' | b'k' => {
                self.setup.reports_runs = letter == b'e';
                self.notes.put(Kept::Setting, "reports", |_| message(&[ESC, letter]));
            }
            b'j' | b'd' | b'T' | b' ' | 0x16 => {
                self.warn(Code::Unsupported, format!("ESC {} is not supported, and is ignored", letter.escape_ascii()));
            }
            _ => self.warn(Code::UnknownCommand, format!("there is no command ESC {}", letter.escape_ascii())),
        }
    }

    /// Selects a page, a format, or a position on the page.
    fn choose(&mut self, letter: u8, parameters: &[u8]) {
        if let [position @ b'a'..=b'z'] = *parameters {
            let sheet = self.sheet().unwrap_or_default();
            return self.entry.go_to(position, &sheet);
        }
        let mut entry = self.emptied();
        if letter == b'G' {
            entry.page = Some(key("page", parameters)).filter(|page| page != "page 0");
        } else {
            (entry.page, entry.format) = (None, Some(key("format", parameters)));
        }
        if letter == b'G' || entry.batches.or(entry.copies).is_some() {
            self.notes.need(Kept::Layout, |_| true);
        }
        self.select(entry);
        self.notes.start_layout();
    }

    fn choose_field(&mut self, parameters: &[u8]) {
        let sheet = self.sheet();
        let formats = sheet.as_deref().unwrap_or_default();
        self.entry.point_at(match parameters.strip_prefix(b"\"") {
            Some(name) => Pointer::Named(name.iter().copied().take_while(|&code| code != b'"').take(64).collect()),
            None => {
                let number = parameter(parameters, 0).unwrap_or(0).clamp(0, MOST_FIELD_NUMBER + 1) as u8;
                Pointer::Field((self.entry.position(formats), number))
            }
        });
        if sheet.is_ok() && self.entry.targets(formats).is_empty() {
            self.last_error = FIELD_ERROR;
            self.warn(Code::MissingField, format!("the format has no data field {}", parameters.escape_ascii()));
        }
    }

    pub(super) fn add_to_picture(&mut self, rest: &mut &[u8]) {
        let limits = self.environment.limits;
        let Some(draft) = &mut self.picture else { return };
        let mut is_ended = false;
        while let Some(&code) = rest.split_off_first() {
            draft.data.extend((code > b' ' && code != END).then_some(code));
            is_ended = code == END || (draft.is_hex && draft.data.len() % 2 == 0 && draft.data.ends_with(b"28"));
            if is_ended {
                break;
            }
        }
        let is_too_long = draft.data.len() > limits.download_bytes;
        let Some(PictureDraft { start, is_hex, data }) = self.picture.take_if(|_| is_ended || is_too_long) else {
            return;
        };
        let data = if is_hex { hex_bytes(&data) } else { Some(data) };
        let data: Option<Vec<u8>> =
            data.map(|data| data.into_iter().filter(|&code| code > b' ' && code != END).collect());
        let pictures = &self.entry.pictures;
        let taken: usize = pictures.iter().map(|picture| 8 * (picture.bitmap.bytes().len() + picture.data.len())).sum();
        let is_full = is_too_long || pictures.len() >= limits.fields;
        let room = if is_full { 0 } else { limits.image_dots.saturating_sub(taken) };
        drop(self.sheet());
        self.unprinted_since.get_or_insert(start);
        let (code, message) = match data.map(|data| direct::decode(&data, room)) {
            Some(Ok(picture)) => return self.entry.pictures.extend(picture),
            Some(Err(Fault::TooLarge)) => (Code::Limit, "the direct graphics have more dots than the limit allows"),
            Some(Err(Fault::Recoded)) => {
                (Code::BadDownload, "the direct graphic was converted to UTF-8 on its way; send the job as raw bytes")
            }
            None => (Code::BadDownload, "expected a direct graphic in pairs of hex digits"),
        };
        self.fail(Diagnostic::error(code, start, message));
    }
}
