//! Formats, the overlay, stored pictures, and the last label as the start of the next.

use std::sync::Arc;

use label::{Code, Diagnostic, Position};

use super::{Machine, Outcome};
use crate::commands::{Command, Cursor};
use crate::fields::{picture_key, picture_of};
use crate::job::{Entry, Job, Object, Variable, spelt_job};

const OVERLAY: &str = "overlay";
/// Formats and pictures are on the memory card in this slot.
pub const CARD: &[u8] = b"\x1bCC1";

/// The name of a format, from the number behind the first comma.
fn format_key(command: &Command) -> String {
    let mut cursor = command.cursor();
    cursor.part();
    format!("format {}", cursor.number().unwrap_or(0))
}

/// The job that deletes a format or a picture. It goes before each that is sent again, whose number may still be taken.
pub fn deletion(key: &str) -> Vec<u8> {
    let command = match key.strip_prefix("format ").map(|name| ("format", name)).or(key.rsplit_once(' ')) {
        Some(("format", name)) if name.parse::<u32>().is_err() => format!("/Y,{name}"),
        Some(("format", number)) => format!("*F,{number}"),
        Some(("graphic", number)) => format!("*G,{number}"),
        Some(("BMP file", number)) => format!("*M,{number}"),
        Some((_, number)) => format!("*P,{number}"),
        None => "*&".to_owned(),
    };
    spelt_job(CARD, &[], format!("\x1b{command}").as_bytes())
}

impl Machine {
    pub(super) fn manage_storage(&mut self, job: &mut Job, command: &Command) -> Outcome {
        match command.name {
            "&" => job.stored_as = Some(OVERLAY.to_owned()),
            "YS" => job.stored_as = Some(format_key(command)),
            "/Y" => {
                job.template_name = command.cursor().name();
                job.stored_as.get_or_insert(format!("format {}", job.template_name));
            }
            "/" | "YR" | "/S" => {
                let key = match (command.name, command.cursor().name()) {
                    ("/", _) => OVERLAY.to_owned(),
                    ("YR", _) => format_key(command),
                    (_, name) => self.format_named(&name).map_or(format!("format {name}"), |(key, _)| key),
                };
                let Some(Object::Fields(entries, _)) = self.stored.recall(&mut self.notes, &key) else {
                    // The real printer may hold it, with pictures that the host has sent since.
                    self.notes.need_anything();
                    return Err(command.error(Code::MissingFormat, format!("no {key} is stored")));
                };
                self.lay_under(job, &entries, command)?;
            }
            "0" => {
                let (entries, _) = self.last_label(command.position)?;
                self.lay_under(job, &entries, command)?;
                job.inherited = entries.len();
            }
            "/D" => return self.fill(job, command),
            "*" => self.clear(command),
            _ => {
                let key = picture_key(command).ok_or_else(|| command.expected("the picture's number"))?;
                let picture = Object::Picture(Arc::new(picture_of(command, self.environment.limits)?));
                let commands = [deletion(&key), spelt_job(CARD, &[], &command.spelt())].concat();
                return self.stored.put(&mut self.notes, &key, picture, commands, command.position);
            }
        }
        Ok(())
    }

    /// Its key too. `name` is its number or its template's name.
    pub(super) fn format_named(&self, name: &str) -> Option<(String, Arc<[Entry]>)> {
        self.stored.find_format(name, |object| match object {
            Object::Fields(entries, name) => Some((name.into_bytes(), entries)),
            Object::Picture(_) => None,
        })
    }

    fn lay_under(&self, job: &mut Job, entries: &[Entry], command: &Command) -> Outcome {
        job.bytes += entries.iter().map(Entry::bytes).sum::<usize>();
        job.entries.splice(..0, entries.iter().cloned());
        self.make_room(job, command)
    }

    pub(super) fn last_label(&mut self, position: Position) -> Result<(Arc<[Entry]>, u64), Diagnostic> {
        self.notes.need_layout();
        self.last
            .clone()
            .ok_or_else(|| Diagnostic::error(Code::MissingFormat, position, "there is no last label to build on"))
    }

    fn fill(&mut self, job: &mut Job, command: &Command) -> Outcome {
        let mut cursor = command.cursor();
        cursor.expect(b',');
        let name = Cursor(cursor.part()).name();
        let id = name.parse::<u32>().map_or(name, |number| number.to_string());
        let is_meant = |variable: &Variable| variable.id == id || variable.name.as_ref() == Some(&id);
        let mut longest = None;
        for entry in &mut job.entries {
            if let Some(Variable { length, .. }) = entry.variable().filter(is_meant) {
                let data = &cursor.0[..cursor.0.len().min(length)];
                entry.fill(data, command.position);
                job.bytes += data.len();
                longest = Some(length);
            }
            if job.bytes > self.environment.limits.download_bytes {
                break;
            }
        }
        self.make_room(job, command)?;
        match longest {
            None if job.has_failed => Ok(()),
            None => Err(command.warning(Code::MissingField, "the format has no such field")),
            Some(length) if length < cursor.0.len() => {
                Err(command.warning(Code::Truncated, format!("the field takes {length} bytes; the rest is cut")))
            }
            Some(_) => Ok(()),
        }
    }

    /// `*` alone would also drop waiting jobs, which may be another host's here.
    fn clear(&mut self, command: &Command) {
        let mut cursor = command.cursor();
        let kind = match cursor.part() {
            b"&" | b"X" => OVERLAY,
            b"F" => "format",
            b"G" => "graphic",
            b"M" => "BMP file",
            b"P" => "PCX file",
            _ => return,
        };
        let one = cursor.number().map(|number| format!("{kind} {number}"));
        self.stored.remove(&mut self.notes, |key| one.as_ref().map_or(key.starts_with(kind), |one| one == key));
    }

    /// Keeps a job's fields as a format or as the overlay. A template without fields is deleted.
    pub(super) fn store(&mut self, key: &str, job: Job, position: Position) -> Outcome {
        let Job { entries, template_name: name, .. } = job;
        if entries.is_empty() && !name.is_empty() {
            self.stored.remove(&mut self.notes, |own| own == key);
            return Ok(());
        }
        let commands = match key.strip_prefix("format ") {
            Some(id) => {
                let number = if id == name { String::new() } else { format!("\x1bYS,{id}") };
                let naming = if name.is_empty() { String::new() } else { format!("\x1b/Y,{name}") };
                [deletion(key), spelt_job(&[CARD, number.as_bytes(), naming.as_bytes()].concat(), &entries, b"")]
                    .concat()
            }
            None => spelt_job(b"", &entries, b"\x1b&"),
        };
        self.stored.put(&mut self.notes, key, Object::Fields(entries.into(), name), commands, position)
    }
}
