//! A diagnostic as it is shown on a terminal: with its line and a caret.

use std::collections::HashMap;

use label::{Diagnostic, Position, Severity};

use crate::pipeline::visible;

/// The most bytes shown on each side of the fault. ZPL often has a whole label on one line.
const CONTEXT: usize = 48;

/// A file of many labels may give one warning for each of them.
const MOST_ALIKE: u32 = 10;
const MOST_COUNTED: usize = 1024;

/// Counts the warnings that differ only in their place, so that they do not bury all others.
#[derive(Default)]
pub struct Alike(HashMap<String, u32>);

pub enum Showing {
    Shown,
    /// With a note that no more like it follow.
    Last,
    Hidden,
}

impl Alike {
    pub fn count(&mut self, diagnostic: &Diagnostic) -> Showing {
        let has_room = self.0.len() < MOST_COUNTED || self.0.contains_key(&diagnostic.message);
        if diagnostic.severity == Severity::Error || !has_room {
            return Showing::Shown;
        }
        let count = self.0.entry(diagnostic.message.clone()).or_default();
        *count = count.saturating_add(1);
        match *count {
            ..MOST_ALIKE => Showing::Shown,
            MOST_ALIKE => Showing::Last,
            _ => Showing::Hidden,
        }
    }
}

/// `record` is a part of the input, and `start` the place of its first byte.
pub fn show(diagnostic: &Diagnostic, file: &str, record: &[u8], start: Position) -> String {
    let Position { offset, line, column } = diagnostic.position;
    let headline = Diagnostic { position: Position::default(), ..diagnostic.clone() };
    if line == 0 {
        return format!("{headline}\n");
    }
    let margin = " ".repeat(line.to_string().len());
    let mut shown = format!("{headline}\n{margin}--> {file}:{line}:{column}\n");
    let at = offset.checked_sub(start.offset).filter(|_| !record.is_empty());
    if let Some((before, after)) = at.and_then(|at| record.split_at_checked(at as usize)) {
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

/// "1 label", or "2 labels".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
