//! What has to be found in commands that wait for a printer.

use common::lines::{Statement, statements};
use label::Input;

use crate::commands::{Command, Opening, text_of};
use crate::machine::MOST_QUANTITY;
use crate::syntax::{CpclFramer, ESC};

/// Changes the one header of the commands, unless that is a stored format's.
pub fn with_copies(label: &[u8], copies: u64) -> Option<Vec<u8>> {
    let is_opening = |line: &Statement| {
        matches!(Opening::of(text_of(line)), Some(Opening::Label(_) | Opening::Define(_) | Opening::Use(_)))
    };
    let openings: Vec<Statement> = statements(CpclFramer::default(), label).filter(is_opening).collect();
    let [header] = &openings[..] else { return None };
    let line = header.bytes.trim_ascii_end();
    let digits = line.iter().rev().take_while(|byte| byte.is_ascii_digit()).count();
    let is_label = matches!(Opening::of(text_of(header)), Some(Opening::Label(_)));
    let (before, rest) = label.split_at_checked(Input::place_in(label, header.position) + line.len() - digits)?;
    (is_label && digits > 0 && copies <= MOST_QUANTITY)
        .then(|| [before, copies.to_string().as_bytes(), &rest[digits..]].concat())
}

pub fn only_asks(commands: &[u8]) -> Option<bool> {
    let asks = |statement: Statement| {
        let line = text_of(&statement).trim_ascii();
        let command = match Opening::of(line) {
            Some(Opening::Utilities) => return true,
            Some(Opening::Single(command)) => command,
            _ if matches!(line, [] | [ESC, _] | [b';', ..]) => return true,
            _ => line,
        };
        Command::of(command)
            .is_some_and(|command| matches!(command.name, "GETVAR" | "DIR" | "TYPE" | "VERSION" | "END" | "PRINT"))
    };
    Some(statements(CpclFramer::default(), commands).all(asks))
}
