//! Downloads and deletes files, and runs the programs among them.

use std::sync::Arc;

use common::lines::Statement;
use label::{Code, Diagnostic, Kept, Names, Position};

use super::{Machine, Outcome};
use crate::basic::{Program, Run};
use crate::commands::{Command, Family};
use crate::files::{Content, File, FileName, program_keys};
use crate::syntax::LINE_END;

/// A program between its `DOWNLOAD` and its `EOP`.
pub struct ProgramDraft {
    pub start: Statement,
    name: FileName,
    /// It is kept even if the program cannot run here, since a real printer runs it.
    source: Vec<u8>,
    lines: usize,
    pub has_failed: bool,
}

impl Machine {
    /// Says whether the statement has become a line of the program that is being stored.
    pub(super) fn add_to_program(&mut self, statement: &Statement) -> Result<bool, Diagnostic> {
        let command = Command::of(statement.line());
        let is_stored = !command.is_some_and(|command| command.family == Family::Immediate || command.name == "EOP");
        let Some(draft) = self.draft.as_mut().filter(|_| is_stored) else { return Ok(false) };
        let limits = self.environment.limits;
        if draft.source.len() <= limits.download_bytes {
            draft.source.extend(statement.spelt(LINE_END));
        }
        draft.lines += 1;
        if draft.has_failed {
            return Ok(true);
        }
        if draft.source.len() > limits.download_bytes || draft.lines > limits.fields {
            return Err(statement.error(Code::Limit, "the program is longer than the limit allows"));
        }
        Ok(true)
    }

    /// Says whether the statement is the bare name of a stored program, and starts that.
    pub(super) fn call_by_name(&mut self, statement: &Statement) -> bool {
        let name = statement.line();
        let is_name =
            (1..=255).contains(&name.len()) && Command::of(name).is_none_or(|command| !command.arguments.is_empty());
        let key = is_name.then(|| program_keys(name)).into_iter().flatten().find(|key| self.files.get(key).is_some());
        key.map(|key| self.run(&key, statement.position)).is_some()
    }

    /// A program that cannot run prints nothing, and leaves the buffer as it is.
    pub(super) fn run(&mut self, key: &str, position: Position) {
        self.notes.need(Kept::Setting, |_| true);
        self.notes.need_named(Kept::Download, Names::Exactly(key));
        match self.files.get(key).map(|file| file.content) {
            Some(Content::Program(program)) => self.program = Some(Run::new(key, program, position)),
            found => {
                self.note_program_not_run(Some(key));
                let why = if found.is_some() { "had an error when it was stored" } else { "is not stored" };
                self.output.report([Diagnostic::error(
                    Code::MissingFormat,
                    position,
                    format!("the program \"{key}\" {why}"),
                )]);
            }
        }
    }

    /// Obeys the program's next command. `None` if no program runs.
    pub(super) fn continue_program(&mut self) -> Option<()> {
        match self.program.as_mut()?.next_command(&self.scope, self.environment.clock.now()) {
            Ok(Some(statement)) => {
                self.execute(&statement).unwrap_or_else(|fault| self.report(fault));
                if let (Some(program), Some(_)) = (&mut self.program, self.output.run_position()) {
                    program.note_print();
                }
            }
            Ok(None) => self.program = None,
            Err(error) => {
                let program = self.program.take()?;
                self.note_program_not_run(Some(&program.key));
                // What it has drawn so far must not print, and is no label that the host has yet to finish.
                self.report(error);
                self.buffer.close();
            }
        }
        Some(())
    }

    pub(super) fn manage_files(&mut self, statement: &Statement, command: Command) -> Outcome {
        let name = FileName::of(command);
        match (command.name, name, statement.data()) {
            ("EOP", ..) => self.end_program(),
            ("MOVE", ..) => {
                for (key, _) in self.files.list() {
                    let Some(file) = self.files.get(&key).filter(|file| !file.is_lasting) else { continue };
                    self.note_move(&key);
                    self.put(statement, &key, File { is_lasting: true, ..file });
                }
            }
            (_, None, _) => return Err(statement.expected("a file's name in quotes")),
            ("RUN", Some(name), _) => self.run(&name.key, statement.position),
            ("KILL", Some(name), _) => self.delete(|key, file| name.matches(key, file.is_lasting)),
            (_, Some(name), None) => {
                self.draft = Some(ProgramDraft {
                    start: statement.clone(),
                    name,
                    source: Vec::new(),
                    lines: 0,
                    has_failed: false,
                });
            }
            (_, Some(name), Some(data)) => {
                self.notes.put(Kept::Download, &name.key, |_| statement.spelt(LINE_END));
                let content = if name.is_program() {
                    self.program_of(statement, data)
                } else {
                    Content::decode(statement, data, self.environment.limits)
                };
                let content = self.or_unusable(content);
                let bytes = if let Content::Picture(bitmap) = &content { bitmap.bytes().len() } else { data.len() };
                self.put(statement, &name.key, File { content, bytes, is_lasting: name.is_lasting });
            }
        }
        Ok(())
    }

    fn program_of(&self, statement: &Statement, source: &[u8]) -> Result<Content, Diagnostic> {
        let program = Program::compile(source, self.environment.limits.fields);
        Ok(Content::Program(Arc::new(program.map_err(|(code, message)| statement.error(code, message))?)))
    }

    fn or_unusable(&mut self, content: Result<Content, Diagnostic>) -> Content {
        content.unwrap_or_else(|error| {
            self.output.report([error]);
            Content::Unusable
        })
    }

    fn end_program(&mut self) {
        let Some(ProgramDraft { start, name, source, has_failed, .. }) = self.draft.take() else { return };
        let bytes = source.len();
        if bytes <= self.environment.limits.download_bytes {
            self.notes.put(Kept::Download, &name.key, |_| [&start.spelt(LINE_END), &source[..], b"EOP\r\n"].concat());
        }
        let content =
            if has_failed || !name.is_program() { Ok(Content::Unusable) } else { self.program_of(&start, &source) };
        let content = self.or_unusable(content);
        self.put(&start, &name.key, File { content, bytes, is_lasting: name.is_lasting });
    }

    pub(super) fn delete(&mut self, matches: impl Fn(&str, &File) -> bool) {
        let keys = self.files.remove_where(matches);
        self.notes.remove(Kept::Download, |own| keys.contains(own));
    }

    fn put(&mut self, statement: &Statement, key: &str, file: File) {
        let bytes = file.bytes;
        if !self.files.insert(key, file, bytes, self.environment.limits.storage_bytes) {
            // An older file of this name must not print in its place.
            self.files.remove_where(|old, _| old == key);
            self.output.report([statement.error(Code::Limit, "the printer's memory is full").unstored()]);
        }
    }

    /// Outside a program, a label that depends on such a command must not print as if it were not there.
    pub(super) fn refuse_programming(&mut self, statement: &Statement, command: Command) -> Outcome {
        let is_block = command.arguments.to_ascii_uppercase().ends_with(b"THEN");
        match command.name {
            "FOR" | "WHILE" | "DO" => self.open_blocks += 1,
            "IF" if is_block => self.open_blocks += 1,
            "NEXT" | "WEND" | "LOOP" | "ENDIF" if self.open_blocks > 0 => {
                self.open_blocks -= 1;
                return Ok(());
            }
            "OUT" | "OUTR" => {
                return Err(
                    statement.warning(Code::Unsupported, "the command is not supported, and the host gets no answer")
                );
            }
            _ => {}
        }
        Err(statement
            .error(Code::Unsupported, "jumps, loops and conditions run only in a stored program, and input nowhere"))
    }
}
