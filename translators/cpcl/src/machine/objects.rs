//! Lists stored files, and fills a format by the numbers of its marks, from 1.

use common::lines::{Statement, runs_of};
use label::{Blank, Filling, ObjectKind, Objects, PlainFile, StoredObject, Transfer};

use super::files::around_marks;
use super::{MOST_QUANTITY, Machine};
use crate::commands::{Command, Family, Opening, ends_block, file_name, text_of};
use crate::page::{Element, File, Page, escape_of};
use crate::syntax::LINE_END;

pub const TRANSFER: Transfer = Transfer { storing, fetching: None };

/// A printer takes a checksum of 0 as right.
fn storing(&PlainFile { stem, extension, bytes }: &PlainFile) -> Option<Vec<u8>> {
    let name = format!("{stem}.{extension}").to_ascii_uppercase();
    let head = format!("! CISDFCRC16\r\n0000\r\n{name}\r\n{:08X}\r\n0000\r\n", bytes.len());
    (matches!(extension, "pcx" | "ttf") && !stem.contains(' ')).then(|| [head.as_bytes(), bytes].concat())
}

/// A line of a format, and the command whose data it is.
struct Line {
    statement: Statement,
    block: Option<Statement>,
}

impl Line {
    fn command(&self) -> Option<Command<'_>> {
        Command::of(text_of(self.block.as_ref().unwrap_or(&self.statement)))
    }

    /// The value as the data that stands between these parts of the line.
    fn spelt(&self, blank: &Blank, value: Vec<u8>, before: &[u8], has_switches: bool) -> Result<Vec<u8>, String> {
        let Some(mut command) = self.command() else { return blank.refuse("would be a command in this format") };
        let kind = if blank.is_barcode { file_name(command.words.word()) } else { String::new() };
        let is_allowed = |byte: &u8| !byte.is_ascii_control() || (blank.is_barcode && b"\x04\x1d\x1e".contains(byte));
        if !value.iter().all(is_allowed) {
            return blank.refuse("holds a line end or a control code, which a format cannot take");
        }
        match (&kind[..], before, escape_of(command.words)) {
            ("QR", [], _)
                if !(has_switches && matches!(value[..], [b'H' | b'Q' | b'M' | b'L', b'A' | b'M', b',', ..])) =>
            {
                Ok([b"MA,", &value[..]].concat())
            }
            ("QR", [_, b'M', b',', ..], _) if value.contains(&b',') => {
                blank.refuse("holds a comma, which would start another segment of the QR code")
            }
            ("DATAMATRIX", _, Some(escape)) => {
                let escaped = [&[escape], format!("d{escape:03}").as_bytes()].concat();
                Ok(value.split(|&byte| byte == escape).collect::<Vec<_>>().join(&escaped[..]))
            }
            _ => Ok(value),
        }
    }
}

/// A stored label. Its header lacks the quantity.
struct Format(Vec<Line>);

impl Format {
    fn of(statements: &[Statement]) -> Option<Format> {
        let mut rest = statements.iter().skip_while(|line| !text_of(line).trim_ascii_start().starts_with(b"!"));
        let header = rest.next()?;
        let mut words: Vec<&[u8]> = text_of(header).split(u8::is_ascii_whitespace).collect();
        words.retain(|word| !word.is_empty());
        words.pop();
        let mut lines = vec![Line { statement: Statement::new(header.position, words.join(&b' ')), block: None }];
        let mut open: Option<(&Statement, &str)> = None;
        for statement in rest {
            let text = text_of(statement);
            lines.push(Line { statement: statement.clone(), block: open.map(|(start, _)| start.clone()) });
            open = match open {
                Some((_, end)) => open.filter(|_| !ends_block(text.trim_ascii(), end)),
                None => Command::of(text).and_then(Command::block_end).map(|end| (statement, end)),
            };
        }
        lines.last()?.command().is_some_and(|command| command.family == Family::End).then_some(Format(lines))
    }

    fn blanks(&self) -> Vec<Blank> {
        let marks = self.0.iter().flat_map(|line| std::iter::repeat_n(line, around_marks(&line.statement).len() - 1));
        let blank = |(line, number): (&Line, u32)| {
            let is_barcode = line.command().is_some_and(|command| command.family == Family::Barcode);
            Blank { name: number.to_string(), is_barcode, ..Blank::default() }
        };
        marks.zip(1..).map(blank).collect()
    }
}

impl Machine {
    fn format_named(&self, name: &str) -> Option<Format> {
        let name = file_name(name.as_bytes());
        let file = self.files.get(&name).or_else(|| self.files.get(&format!("{name}.FMT")));
        let File::Lines(lines) = file? else { return None };
        Format::of(&lines)
    }
}

impl Objects for Machine {
    fn list(&mut self) -> Vec<StoredObject> {
        self.files.list(|name| (ObjectKind::of_extension(name.rsplit('.').next().unwrap_or_default()), name))
    }

    fn removal(&mut self, object: &StoredObject) -> Vec<u8> {
        format!("! U1 DEL {}\r\n", object.name).into_bytes()
    }

    fn blanks(&mut self, format: &str) -> Option<Vec<Blank>> {
        Some(self.format_named(format)?.blanks())
    }

    /// It gives the whole label, since `! UF` cannot change the quantity.
    fn fill(&mut self, format: &str, filling: &Filling) -> Result<Vec<u8>, String> {
        let format = self.format_named(format).ok_or("the format is gone")?;
        let blanks = format.blanks();
        let mut values = blanks.iter().zip(filling.values.iter().chain(std::iter::repeat(&None)));
        let mut page = Page::new(self.setup.clone(), &self.environment);
        let element = |line: &Line| Element { statement: line.statement.clone(), lines: Vec::new() };
        page.start(Default::default(), &format.0.iter().map(element).collect::<Vec<_>>(), &self.environment);
        let mut lines = Vec::new();
        for (index, line) in format.0.iter().enumerate() {
            let own = line.command().filter(|_| line.block.is_none());
            own.into_iter().for_each(|command| _ = page.set(&line.statement, command, &self.environment));
            let parts = around_marks(&line.statement);
            let mut bytes = parts[0].to_vec();
            for (part, (blank, value)) in parts[1..].iter().zip(&mut values) {
                let value = page.characters(&self.environment).bytes_for(blank, value.unwrap_or_default())?;
                if index == 0 && !value.iter().all(|byte| byte.is_ascii_digit() || *byte == b'.') {
                    return blank.refuse("must be a number, since it is a part of the header");
                }
                let value =
                    if index == 0 { value } else { line.spelt(blank, value, &bytes, filling.may_have_switches)? };
                bytes.extend(value.iter().chain(*part));
                let end = line.command().and_then(Command::block_end).filter(|_| line.block.is_some());
                if end.is_some_and(|end| ends_block(bytes.trim_ascii(), end) || Opening::of(&bytes).is_some()) {
                    return blank.refuse("would be taken for a command");
                }
            }
            lines.push(bytes);
        }
        let mut body = lines[1..].concat();
        body.extend(if body.ends_with(b"\n") { &[][..] } else { LINE_END });
        let session = |copies| [&lines[0], format!(" {copies}\r\n").as_bytes(), &body].concat();
        Ok(runs_of(filling.copies.into(), MOST_QUANTITY).flat_map(session).collect())
    }
}
