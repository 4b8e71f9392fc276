//! A diagnostic as it is shown on a terminal: with its line and a caret.

use label::{Diagnostic, Position};

use crate::pipeline::visible;

/// The most bytes shown on each side of the fault. ZPL often has a whole label on one line.
const CONTEXT: usize = 48;

/// `record` is a part of the input, and `start` the place of its first byte.
pub fn show(diagnostic: &Diagnostic, file: &str, record: &[u8], start: Position) -> String {
    let Position { offset, line, column } = diagnostic.position;
    let headline = Diagnostic { position: Position::default(), ..diagnostic.clone() };
    if line == 0 {
        return format!("{headline}\n");
    }
    let margin = " ".repeat(line.to_string().len());
    let mut shown = format!("{headline}\n{margin}--> {file}:{line}:{column}\n");
    if let Some((before, after)) = offset.checked_sub(start.offset).and_then(|at| record.split_at_checked(at as usize))
    {
        let in_line = |byte: &&u8| !b"\r\n".contains(byte);
        let before = &before[before.len() - before.iter().rev().take(CONTEXT).take_while(in_line).count()..];
        let after = &after[..after.iter().take(CONTEXT).take_while(in_line).count()];
        let cut = |part: &[u8]| if part.len() == CONTEXT { "…" } else { "" };
        let lead = format!("{}{}", cut(before), visible(before));
        let indent = " ".repeat(lead.chars().count());
        shown += &format!("{line} | {lead}{}{}\n{margin} | {indent}^\n", visible(after), cut(after));
    }
    shown
}
