//! Downloads, and the commands that delete them.

use std::sync::Arc;

use label::Diagnostic;

use super::{Machine, Outcome};
use crate::store::{FONT, IMAGE, Object};
use crate::syntax::{Command, Download};

impl Machine {
    fn module(&self, letter: u8) -> u8 {
        if letter == b'C' { self.setup.default_module.unwrap_or(b'D') } else { letter }
    }

    pub(super) fn put(&mut self, command: &Command, module: u8, kind: u8, name: &[u8], object: Object) -> Outcome {
        let module = self.module(module);
        self.store.put(module, kind, name, object).map_err(|error| {
            // An older object of this name must not print in its place.
            let _ = self.store.put(module, kind, name, Object::Damaged);
            let code = if error.kind() == std::io::ErrorKind::StorageFull { "limit" } else { "storage" };
            command.error(code, format!("it cannot be stored: {error}"))
        })
    }

    pub(super) fn download(&mut self, command: &Command, file: Result<Download, Diagnostic>) -> Outcome {
        let Some((module, _, _, name)) = Download::describe(command) else { return file.map(drop) };
        let (object, outcome) = match file {
            Ok(Download::Picture(bitmap)) => (Object::Image(Arc::new(bitmap)), Ok(())),
            Ok(Download::Font(font)) => (Object::Font(font), Ok(())),
            Err(fault) => (Object::Damaged, Err(fault)),
        };
        outcome.and(self.put(command, module, if command.name == "i" { FONT } else { IMAGE }, name, object))
    }

    pub(super) fn manage_storage(&mut self, command: &Command) -> Outcome {
        let done = match (command.name.as_str(), &command.arguments[..]) {
            ("Q", _) => self.store.clear(None),
            ("q", &[module]) => self.store.clear(Some(self.module(module))),
            ("x", &[module, kind, ref name @ ..]) => self.store.delete(self.module(module), kind, name),
            ("X", &[module]) => {
                self.setup.default_module = Some(self.module(module));
                Ok(())
            }
            _ => return Err(command.expected("a module")),
        };
        done.map_err(|error| command.warning("storage", format!("it cannot be deleted: {error}")))
    }
}
