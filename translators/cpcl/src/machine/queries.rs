//! What a host can ask, and the commands about files.

use common::lines::Statement;
use label::{Code, Fault};

use super::Machine;
use crate::commands::{Command, file_name};
use crate::page::File;
use crate::status::{extended_status, status_byte};

const MODEL: &str = "labelbridge CPCL";

/// Whether a name fits a pattern such as `*.PCX`.
fn is_meant(name: &str, pattern: &str) -> bool {
    let parts = |name| str::split_once(name, '.').unwrap_or((name, ""));
    let ((stem, extension), (wanted_stem, wanted_extension)) = (parts(name), parts(pattern));
    [(stem, wanted_stem), (extension, wanted_extension)].iter().all(|(own, wanted)| own == wanted || *wanted == "*")
}

impl Machine {
    /// `letter` follows ESC.
    pub(super) fn answer(&mut self, letter: u8) {
        let status = self.environment.status.status();
        match letter {
            b'h' => self.output.reply([status_byte(status)]),
            b'i' => self.output.reply([extended_status(status)]),
            b'v' => self.output.reply(format!("{MODEL}\0")),
            _ => {}
        }
    }

    fn variable(&self, name: &str) -> &'static str {
        let fault = self.environment.status.status().fault;
        match name {
            "DEVICE.LANGUAGES" => "line_print",
            "DEVICE.PRODUCT_NAME" => MODEL,
            "HEAD.LATCH" if fault == Some(Fault::HeadOpen) => "open",
            "MEDIA.STATUS" if fault == Some(Fault::PaperOut) => "out",
            "HEAD.LATCH" | "MEDIA.STATUS" => "ok",
            _ => "?",
        }
    }

    pub(super) fn utility(&mut self, statement: &Statement, mut command: Command) {
        let name = file_name(command.words.word());
        match command.name {
            "GETVAR" => self.output.reply(format!("\"{}\"", self.variable(name.trim_matches('"')))),
            "VERSION" => self.answer(b'v'),
            "DEL" => self.files.remove(&mut self.notes, |own| is_meant(own, &name)),
            "DIR" => self.output.reply(self.files.names().map(|name| name + "\r\n").collect::<String>() + "\0"),
            "TYPE" => match self.files.get(&name) {
                Some(File::Lines(lines)) => {
                    self.output.reply(Vec::from_iter(lines.iter().flat_map(|line| line.bytes.clone())))
                }
                _ => {
                    self.output.report([statement.warning(Code::MissingFile, format!("no text file {name} is stored"))])
                }
            },
            _ if name == "\"DEVICE.LANGUAGES\"" => {}
            _ => self.output.report([statement.warning(Code::Unsupported, "the variable has no effect")]),
        }
    }
}
