//! Stores, recalls and deletes forms, pictures and fonts.

use std::sync::Arc;

use common::lines::{Statement, start_layout, statements};
use label::{Code, Kept};
use raster::ImageFormat;

use super::{CLEAR, Form, Machine, Outcome};
use crate::commands::{Command, Family};
use crate::soft_font;
use crate::store::{FORM, Object, is_meant, key, kind_of};
use crate::syntax::{EplFramer, LINE_END};

/// A form between its `FS` and its `FE`.
pub struct FormDraft {
    pub start: Statement,
    key: String,
    commands: Vec<u8>,
    lines: usize,
    pub has_failed: bool,
}

impl Machine {
    /// Says whether the command is dealt with. The others are obeyed at once.
    pub(super) fn add_to_form(&mut self, statement: &Statement, command: Command) -> Result<bool, label::Diagnostic> {
        let Some(draft) = &mut self.draft else { return Ok(false) };
        match (command.family, command.name) {
            (Family::Field | Family::Setup | Family::Definition, _) if !draft.has_failed => {
                draft.commands.extend(statement.spelt(LINE_END));
                draft.lines += 1;
                let limits = self.environment.limits;
                if draft.commands.len() > limits.download_bytes || draft.lines > limits.fields {
                    return Err(statement.error(Code::Limit, "the form is longer than the limit allows"));
                }
                Ok(true)
            }
            (Family::Field | Family::Setup | Family::Definition, _) | (_, "N") => Ok(true),
            (_, "P" | "?" | "C" | "FR" | "FS") => {
                Err(statement.warning(Code::BadParameter, "a form cannot hold this command; it is ignored"))
            }
            _ => Ok(false),
        }
    }

    pub(super) fn manage_storage(&mut self, statement: &Statement, command: Command) -> Outcome {
        if command.name == "FE" {
            self.end_form();
            return Ok(());
        }
        let (name, _) = command.object_name().ok_or_else(|| statement.expected("a name in quotes"))?;
        let kind = kind_of(command.name);
        let key = key(kind, name);
        let data = statement.data().unwrap_or_default();
        if matches!(command.name, "GM" | "ES") {
            self.note_object(&key, statement, b"");
        }
        match command.name {
            "FS" => {
                self.draft =
                    Some(FormDraft { start: statement.clone(), key, commands: Vec::new(), lines: 0, has_failed: false })
            }
            "FR" => self.recall(statement, name),
            "GM" => match raster::decode_image(data, ImageFormat::Pcx, self.environment.limits.image_dots, 0) {
                Ok(bitmap) => self.put(statement, &key, bitmap.bytes().len(), Object::Picture(Arc::new(bitmap))),
                Err(error) => {
                    self.output.report([statement.error(Code::BadDownload, error.to_string())]);
                    self.put(statement, &key, 0, Object::Damaged);
                }
            },
            "ES" => {
                let font = soft_font::read(data).ok_or_else(|| {
                    statement.warning(Code::Unsupported, "the font has no upright glyphs, and is ignored")
                })?;
                self.put(statement, &key, data.len(), Object::Font(Arc::new(font)));
            }
            _ => {
                self.store.remove_where(|own, _| is_meant(own, kind, name));
                self.notes.remove(Kept::Download, |own| is_meant(own, kind, name));
            }
        }
        Ok(())
    }

    fn end_form(&mut self) {
        if let Some(FormDraft { start, key, commands, has_failed, .. }) = self.draft.take() {
            if !has_failed {
                self.note_object(&key, &start, &[&commands[..], b"FE\n"].concat());
            }
            self.put(
                &start,
                &key,
                commands.len(),
                if has_failed { Object::Damaged } else { Object::Form(commands.into()) },
            );
        }
    }

    /// Comes before it is stored. Its entry starts by deleting it, since a printer keeps the one that it has.
    fn note_object(&mut self, key: &str, start: &Statement, rest: &[u8]) {
        let name = Command::of(start.line()).and_then(Command::object_name).unwrap_or_default().0;
        if self.notes.get(Kept::Download, key).is_none() || self.store.get(key) == Some(Object::Damaged) {
            let entry = |_: &_| [&start.line()[..1], b"K\"", name, b"\"\n", &start.spelt(LINE_END), rest].concat();
            self.notes.put(Kept::Download, key, entry);
        }
    }

    /// The printer keeps an object that it has until the host deletes it.
    fn put(&mut self, statement: &Statement, key: &str, bytes: usize, object: Object) {
        match self.store.get(key) {
            Some(old) if old == object => {}
            None | Some(Object::Damaged) => {
                if !self.store.insert(key, object, bytes, self.environment.limits.storage_bytes) {
                    self.output.report([statement.error(Code::Limit, "the printer's memory is full").unstored()]);
                }
            }
            Some(_) => self
                .report(statement.warning(Code::Storage, "the name is taken, so the old one is kept; delete it first")),
        }
    }

    pub(super) fn recall(&mut self, statement: &Statement, name: &[u8]) {
        self.clear();
        start_layout(&mut self.notes, &[CLEAR, b"FR\"", name, b"\"\n"].concat());
        self.notes.draw_with(key(FORM, name));
        let Some(Object::Form(commands)) = self.store.get(&key(FORM, name)) else {
            self.form = Form::Missing;
            self.report(
                statement.error(Code::MissingFormat, format!("no usable form \"{}\" is stored", name.escape_ascii())),
            );
            if self.environment.is_beside_a_printer {
                self.buffer.close();
            }
            return;
        };
        self.form = Form::Recalled;
        for mut stored in statements(EplFramer::default(), &commands) {
            stored.position = statement.position;
            let Some(command) = Command::of(stored.line()) else { continue };
            self.carry_out(&stored, command).unwrap_or_else(|fault| self.report(fault));
        }
        self.buffer.close();
    }
}
