//! Program mode: formats, pages, graphics and fonts are made and stored.

use std::sync::Arc;

use common::lines::hex_bytes;
use label::{Code, Diagnostic, FontFile, Position};

use super::Machine;
use crate::columns::Columns;
use crate::format::{
    Definition, Format, MOST_FIELD_NUMBER, Object, Page, Placement, Source, TEMPORARY, key, number_in, programmed,
};
use crate::syntax::{CR, ESC, LF, NUL, SI, SUB, parameter};

const FIELD_LETTERS: &[u8] = b"bcdfghikloprw";
const MOST_NAME_BYTES: usize = 64;

pub struct Programming {
    pub start: Position,
    /// What is being made, and its key.
    draft: Option<(String, Draft)>,
}

enum Draft {
    /// With the open field, and whether it is its readable line that is open.
    Format(Format, u8, bool),
    /// With the open position.
    Page(Page, u8),
    Download(Download),
}

/// A graphic or a font. It cannot be edited, so its commands are kept as they came.
struct Download {
    letter: u8,
    columns: Columns,
    outline: Vec<u8>,
    commands: Vec<Vec<u8>>,
    bytes: usize,
}

impl Programming {
    pub fn new(start: Position) -> Programming {
        Programming { start, draft: None }
    }
}

/// What follows the number in `H3,PRICE`.
fn name_in(parameters: &[u8]) -> Option<Vec<u8>> {
    let name = parameters.split(|&byte| byte == b',').nth(1)?.trim_ascii();
    Some(name.iter().copied().take(MOST_NAME_BYTES).collect())
}

/// Says whether it is a command for a format.
fn edit_format(format: &mut Format, open: (&mut u8, &mut bool), letter: u8, parameters: &[u8]) -> bool {
    let number = parameter(parameters, 0).unwrap_or(0).clamp(0, MOST_FIELD_NUMBER) as u8;
    match letter {
        b'H' | b'B' | b'L' | b'W' | b'U' => {
            let field = format.fields.entry(number).or_insert_with(|| Definition::new(letter));
            if field.kind != letter {
                *field = Definition::new(letter);
            }
            name_in(parameters).into_iter().for_each(|name| field.name = name);
            (*open.0, *open.1) = (number, false);
        }
        b'I' => (*open.0, *open.1) = (number, true),
        b'D' => {
            let is_copy = |field: &Definition| matches!(field.source(), Source::Copy { field, .. } if field == number);
            let is_kept = |own: &u8, field: &Definition| *own != number && !is_copy(field);
            if format.fields.iter().any(|(own, field)| is_kept(own, field)) {
                format.fields.retain(|own, field| is_kept(own, field));
            }
        }
        _ if FIELD_LETTERS.contains(&letter) => {
            if let Some(field) = format.fields.get_mut(open.0) {
                let edited = if *open.1 { &mut field.caption } else { &mut field.parameters };
                edited.0.insert(letter, parameters.to_vec());
            }
        }
        _ => return false,
    }
    true
}

fn edit_page(page: &mut Page, open: &mut u8, letter: u8, parameters: &[u8]) -> bool {
    let position = parameters.first().copied().filter(u8::is_ascii_lowercase).unwrap_or(b'a');
    match letter {
        b'M' => {
            let format = key("format", &name_in(parameters).unwrap_or_default());
            page.0.insert(position, Placement { format, ..Placement::default() });
            *open = position;
        }
        b'm' => drop(page.0.remove(&position)),
        b'O' | b'q' | b'e' => {
            drop(page.0.get_mut(open).map(|placed| placed.parameters.0.insert(letter, parameters.to_vec())))
        }
        _ => return false,
    }
    true
}

impl Download {
    fn obey(&mut self, letter: u8, parameters: &[u8]) -> bool {
        self.bytes += parameters.len() + 8;
        self.commands.push([&[letter], parameters].concat());
        if letter == b'j' {
            self.outline.extend(parameters);
        }
        letter == b'j' || self.columns.obey(letter, parameters)
    }

    /// `None` if it only clears its number.
    fn object(&self) -> Result<Option<Object>, &'static str> {
        Ok(match self.letter {
            b'G' => self.columns.graphic().map(|bitmap| Object::Graphic(Arc::new(bitmap))),
            b'T' => self.columns.font().map(|font| Object::BitmapFont(Arc::new(font))),
            _ if self.outline.is_empty() => None,
            _ => {
                let file = hex_bytes(&self.outline).map(FontFile::new).filter(|file| raster::font_name(file).is_some());
                Some(Object::OutlineFont(file.ok_or("the outline font is not a TrueType font, and is ignored")?))
            }
        })
    }
}

/// Takes off one command, up to a semicolon that is no data.
fn take_command<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let mut end = 0;
    while rest.get(end).is_some_and(|&code| code != b';') {
        end += if rest[end] == SUB { 2 } else { 1 };
    }
    let mut command = rest.split_off(..end.min(rest.len())).unwrap_or_default();
    rest.split_off_first();
    while let [before @ .., last, CR | LF | NUL] = command
        && *last != SUB
    {
        command = &command[..=before.len()];
    }
    command
}

impl Machine {
    pub(super) fn program(&mut self, rest: &mut &[u8]) {
        let first = rest[0];
        if first <= b' ' || b";()".contains(&first) {
            *rest = &rest[1..];
            match (first, rest.first()) {
                (ESC, Some(b'C' | b'c' | b'P')) => self.escape(rest),
                (SI, _) => self.set_up(rest),
                (NUL | b'\t' | LF | CR | b' '.., _) => {}
                _ => {
                    *rest = &[];
                    self.warn(Code::UnknownCommand, "this is a message of Print mode, and is ignored; send R first");
                }
            }
            return;
        }
        let command = take_command(rest);
        let parameters = &command[1..];
        let limits = self.environment.limits;
        if command.len() > limits.line_bytes {
            let message = format!("the command is longer than {} bytes", limits.line_bytes);
            return self.drop_draft(message);
        }
        if b"EFASsGTJNR".contains(&first) {
            return self.start_object(first, parameters);
        }
        let is_known = match self.programming.as_mut().and_then(|programming| programming.draft.as_mut()) {
            Some((_, Draft::Format(format, open, is_caption))) => {
                edit_format(format, (open, is_caption), first, parameters)
            }
            Some((_, Draft::Page(page, open))) => edit_page(page, open, first, parameters),
            Some((_, Draft::Download(download))) if download.bytes > limits.download_bytes => {
                return self.drop_draft(format!("the download is longer than {} bytes", limits.download_bytes));
            }
            Some((_, Draft::Download(download))) => download.obey(first, parameters),
            None => false,
        };
        if !is_known && first != b'v' {
            let warning = Diagnostic::warning(Code::UnknownCommand, self.position, "the command means nothing here");
            self.output.report([warning.in_command(first.escape_ascii().to_string())]);
        }
    }

    /// A label must not print from half an object, nor from an older one.
    fn drop_draft(&mut self, message: String) {
        self.output.report([Diagnostic::error(Code::Limit, self.position, message)]);
        if let Some((key, _)) = self.programming.as_mut().and_then(|programming| programming.draft.take()) {
            self.erase(&key);
        }
    }

    fn erase(&mut self, key: &str) {
        self.stored.remove(&mut self.notes, |own| own == key);
    }

    fn start_object(&mut self, letter: u8, parameters: &[u8]) {
        let Some(mut programming) = self.programming.take() else { return };
        if let Some((key, draft)) = &programming.draft {
            self.save(key, draft);
        }
        let kind = match letter {
            b'R' => return,
            b'N' => return self.programming = Some(programming),
            b'E' | b'F' | b'A' => "format",
            b'S' | b's' => "page",
            b'G' => "graphic",
            _ => "font",
        };
        let key = key(kind, parameters);
        // Drivers make the temporary format for each label, and never erase it.
        let is_edited = matches!(letter, b'F' | b'A' | b'S') && key != TEMPORARY;
        let old = is_edited.then(|| self.stored.recall(&mut self.notes, &key)).flatten();
        let draft = match (letter, old) {
            (b'E' | b's', _) => None,
            (b'F' | b'A', old) => {
                let mut format =
                    if let Some(Object::Format(old)) = old { Format::clone(&old) } else { Format::default() };
                name_in(parameters).into_iter().for_each(|name| format.name = name);
                Some(Draft::Format(format, 0, false))
            }
            (_, Some(Object::Page(old))) => Some(Draft::Page(Page::clone(&old), b'a')),
            (b'S', _) => Some(Draft::Page(Page::default(), b'a')),
            _ => {
                let commands = vec![[&[letter], parameters].concat()];
                Some(Draft::Download(Download {
                    letter,
                    columns: Columns::default(),
                    outline: Vec::new(),
                    commands,
                    bytes: 0,
                }))
            }
        };
        if draft.is_none() {
            self.erase(&key);
        }
        programming.draft = draft.map(|draft| (key, draft));
        self.programming = Some(programming);
    }

    fn save(&mut self, key: &str, draft: &Draft) {
        let (object, commands) = match draft {
            Draft::Format(format, ..) => (Object::Format(Arc::new(format.clone())), &format.commands(number_in(key))),
            Draft::Page(page, _) => (Object::Page(Arc::new(page.clone())), &page.commands(number_in(key))),
            Draft::Download(download) => match download.object() {
                Ok(Some(object)) => (object, &download.commands),
                unusable => {
                    unusable.err().into_iter().for_each(|message| self.warn(Code::BadFont, message));
                    return self.erase(key);
                }
            },
        };
        let outcome = self.stored.put(&mut self.notes, key, object, programmed(commands), self.position);
        self.output.report(outcome.err());
    }
}
