//! Line print mode: text outside of sessions, and the commands behind `! U1` that may stand anywhere in it.

use common::lines::Statement;
use label::{Code, Control, Diagnostic, Dots, Event, Measure, Position};

use super::Machine;
use crate::commands::{Command, Family, Words, text_of};
use crate::page::{Element, Page};
use crate::syntax::{ESC, FORM_FEED};

const SINGLE: &[u8] = b"! U1 ";
/// A longer text goes on on a new page.
const LONGEST_PAGE: Dots = 8000;

/// The lines since the last page ended.
pub struct LinePage {
    page: Page,
    start: Position,
    /// From the margin, and from the top.
    pen: [Dots; 2],
    /// Where the lowest line ends.
    foot: Dots,
    fault: Option<Diagnostic>,
    /// It is the data of a format that is missing, and must not print as text.
    is_passed_over: bool,
}

/// How many parameters a command has that text may follow in the same line.
fn parameter_count(name: &str) -> Option<usize> {
    match name {
        "SETLP" => Some(3),
        "SETMAG" | "XY" | "RXY" => Some(2),
        "SETBOLD" | "SETSP" | "SETLF" | "LMARGIN" | "PW" | "X" | "Y" | "RX" | "RY" => Some(1),
        _ => None,
    }
}

impl LinePage {
    fn move_pen(&mut self, Command { name, mut words, .. }: Command) {
        let is_relative = name.starts_with('R');
        for axis in (0..2).filter(|&axis| name.contains(['X', 'Y'][axis])) {
            let from = if is_relative { self.pen[axis] } else { 0 };
            self.pen[axis] = (from + words.dots(self.page.unit).unwrap_or(0)).clamp(0, LONGEST_PAGE);
        }
    }
}

impl Machine {
    fn open_line_page(&mut self, start: Position) -> LinePage {
        self.line_page.take().unwrap_or_else(|| {
            self.note_needs(&mut std::iter::empty());
            let page = Page::new(self.setup.clone(), &self.environment);
            LinePage { page, start, pen: [0, 0], foot: 0, fault: None, is_passed_over: false }
        })
    }

    pub(super) fn pass_over_lines(&mut self, start: Position) {
        self.line_page = Some(LinePage { is_passed_over: true, ..self.open_line_page(start) });
    }

    pub(super) fn print_line(&mut self, statement: &Statement) {
        let line = text_of(statement);
        let mut rest = line.strip_suffix(&[FORM_FEED]).unwrap_or(line);
        let is_page_over = rest.len() < line.len();
        // A host that asks what printer this is sends such lines. Commands here have lost their session.
        let is_foreign = matches!(rest.first(), Some(b';' | b'^' | b'~' | &ESC));
        let is_command = Command::of(rest).is_some_and(|command| rest.starts_with(command.name.as_bytes()));
        if self.line_page.is_none() && (is_foreign || is_command) {
            let stray = statement.warning(Code::StrayText, "the line stands outside a session, and is ignored");
            return self.output.report((!rest.starts_with(b";")).then_some(stray));
        }
        let mut feeds = statement.bytes.ends_with(b"\n");
        while let Some(at) = rest.windows(SINGLE.len()).position(|start| start.eq_ignore_ascii_case(SINGLE)) {
            self.print_text(&rest[..at], statement);
            rest = self.obey_single(&rest[at + SINGLE.len()..], statement);
            feeds = !rest.is_empty() && statement.bytes.ends_with(b"\n");
        }
        self.print_text(rest, statement);
        if let Some(lines) = self.line_page.as_mut().filter(|_| feeds) {
            let setup = &lines.page.setup.lines;
            lines.pen = [0, lines.pen[1] + setup.pitch];
            lines.foot = lines.foot.max(lines.pen[1]);
            if lines.pen[1] + setup.pitch > setup.page_height.unwrap_or(LONGEST_PAGE) && !lines.is_passed_over {
                self.end_line_page();
            }
        }
        if is_page_over {
            self.feed_page();
        }
    }

    fn feed_page(&mut self) {
        if !self.line_page.as_ref().is_some_and(|lines| lines.page.has_fields()) {
            self.output.push(Event::Control(Control::Feed));
        }
        self.end_line_page();
    }

    fn print_text(&mut self, text: &[u8], statement: &Statement) {
        if text.trim_ascii().is_empty() && self.line_page.is_none() {
            return;
        }
        let mut lines = self.open_line_page(statement.position);
        if !lines.is_passed_over && !text.is_empty() {
            let ([x, y], setup) = (lines.pen, lines.page.setup.lines.clone());
            match lines.page.print_text([setup.margin + x, y], text, statement, self.printer()) {
                Ok(length) => lines.pen[0] = (x + length).min(1 << 24),
                Err(error) => drop(lines.fault.get_or_insert(error)),
            }
            lines.foot = lines.foot.max(y + setup.pitch);
        }
        self.line_page = Some(lines);
    }

    /// Gives the text that follows the command.
    fn obey_single<'a>(&mut self, line: &'a [u8], statement: &Statement) -> &'a [u8] {
        let Some(mut command) = Command::of(line) else {
            self.output.report([statement.warning(Code::UnknownCommand, "no command follows `! U1`")]);
            return &[];
        };
        let mut rest = command.words;
        match parameter_count(command.name) {
            Some(count) => (0..count).for_each(|_| _ = rest.word()),
            None => rest.0 = &[],
        }
        command.words = Words(&command.words.0[..command.words.0.len() - rest.0.len()]);
        match (command.family, command.name) {
            (Family::Utility, _) => self.utility(statement, command),
            (_, "FORM") => self.feed_page(),
            (Family::End, _) | (_, "END-PAGE") => self.end_line_page(),
            (Family::NoEffect, _) => {}
            (family, _) => {
                let is_needless = family == Family::Setting && self.line_page.is_none();
                let mut lines = self.open_line_page(statement.position);
                self.note_needs(&mut std::iter::once(statement));
                lines.page.origin = [0, lines.pen[1]];
                let element = Element { statement: statement.clone(), lines: Vec::new() };
                match family {
                    Family::Line => lines.move_pen(command),
                    _ => {
                        lines.fault = lines.fault.take().or(lines.page.obey(&element, command, 0, self.printer()).err())
                    }
                }
                self.adopt_settings(&mut lines.page);
                self.output
                    .report(lines.page.warnings.drain(..if is_needless { lines.page.warnings.len() } else { 0 }));
                self.line_page = Some(lines).filter(|_| !is_needless);
            }
        }
        rest.0
    }

    /// A page is as long as its lines, or as the ink that reaches beyond them.
    pub(super) fn end_line_page(&mut self) {
        let Some(LinePage { mut page, start, foot, fault, .. }) = self.line_page.take() else { return };
        if !page.has_fields() && fault.is_none() {
            return self.output.report(page.warnings);
        }
        let environment = &self.environment;
        page.height = page.setup.lines.page_height;
        let mut made = fault.map_or_else(|| page.label(environment, start), Err);
        if let Some(label) = made.as_mut().ok().filter(|label| label.length_from != Measure::Given) {
            let lines = environment.resolution.length(if page.setup.lines.is_turned { 0 } else { foot });
            label.size.height = raster::ink_length(label).max(lines).max(environment.resolution.length(1));
            label.length_from = Measure::Given;
        }
        self.output.start_run(1, 1, false, start);
        self.output.give(made, page.warnings, environment.limits);
    }
}
