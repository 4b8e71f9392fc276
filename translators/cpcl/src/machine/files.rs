//! Stored files, and the formats among them that a host fills line by line.

use std::sync::Arc;

use common::lines::Statement;
use label::{Code, Diagnostic, FontFile, Position};
use raster::ImageFormat;

use super::{Machine, Session};
use crate::commands::{Opening, file_name, text_of};
use crate::page::File;
use crate::syntax::{LINE_END, download_head};

/// It stands for a variable in a format.
const MARK: &[u8] = b"\\\\";

/// A format that waits for its data.
pub struct Filling {
    pub start: Position,
    lines: Arc<[Statement]>,
    /// One for each mark. One that was too long is `None`.
    values: Vec<Option<Vec<u8>>>,
    marks: usize,
    bytes: usize,
}

impl Filling {
    pub fn fail(&mut self) {
        self.values.push(None);
    }
}

/// The parts of a line around its marks. Binary data has none.
pub fn around_marks(line: &Statement) -> Vec<&[u8]> {
    let mut parts = Vec::new();
    let mut rest = &line.bytes[..];
    while let Some(at) = rest.windows(MARK.len()).position(|pair| pair == MARK).filter(|_| line.data().is_none()) {
        parts.push(&rest[..at]);
        rest = &rest[at + MARK.len()..];
    }
    parts.push(rest);
    parts
}

impl Machine {
    fn store(&mut self, name: &str, file: File, commands: Vec<u8>, position: Position) {
        let outcome = self.files.put(&mut self.notes, name, file, commands, position);
        self.output.report(outcome.err());
    }

    /// `print` is the line that has ended them, unless that was `END`, which is not stored.
    pub(super) fn store_lines(&mut self, name: &str, session: &Session, print: Option<&Statement>) {
        if session.has_failed {
            return self.files.remove(&mut self.notes, |own| own == name);
        }
        let lines: Arc<[Statement]> =
            session.elements.iter().map(|element| &element.statement).chain(print).cloned().collect();
        let mut commands = session.start.spelt(LINE_END);
        commands.extend(lines[..session.elements.len()].iter().flat_map(|line| &line.bytes));
        commands.extend(print.map_or(b"END\r\n".to_vec(), |print| print.spelt(LINE_END)));
        self.store(name, File::Lines(lines), commands, session.start.position);
    }

    pub(super) fn download(&mut self, statement: &Statement) {
        match download_head(statement.line()).filter(|_| statement.data().is_some()) {
            Some((name, _)) => self.store_binary(&file_name(name), statement),
            None => self
                .output
                .report([statement.error(Code::BadDownload, "expected a checksum, a name, a length and a checksum")]),
        }
    }

    pub(super) fn store_binary(&mut self, name: &str, statement: &Statement) {
        let data = statement.data().unwrap_or_default();
        let font = || Some(FontFile::new(data)).filter(|file| raster::font_name(file).is_some());
        let file = if name.ends_with(".PCX") {
            match raster::decode_image(data, ImageFormat::Pcx, self.environment.limits.image_dots, 0) {
                Ok(bitmap) => File::Picture(Arc::new(bitmap)),
                Err(error) => {
                    self.files.remove(&mut self.notes, |own| own == name);
                    return self.output.report([statement.error(Code::BadDownload, error.to_string())]);
                }
            }
        } else if let Some(font) = font() {
            File::Font(font)
        } else {
            let most = self.environment.limits.fields;
            File::Lines(common::lines::statements(crate::syntax::CpclFramer::default(), data).take(most).collect())
        };
        self.store(name, file, statement.bytes.clone(), statement.position);
    }

    pub(super) fn use_format(&mut self, name: &str, start: Position) {
        let Some(File::Lines(lines)) = self.files.recall(&mut self.notes, name) else {
            // The real printer may hold it, with pictures that the host has sent since.
            self.notes.need_anything();
            self.output.report([Diagnostic::error(Code::MissingFormat, start, format!("no format {name} is stored"))]);
            return self.pass_over_lines(start);
        };
        let marks = lines.iter().map(|line| around_marks(line).len() - 1).sum();
        self.filling = Some(Filling { start, lines, values: Vec::new(), marks, bytes: 0 });
        self.print_if_filled();
    }

    pub(super) fn fill(&mut self, statement: Statement) {
        if let Some(filling) = &mut self.filling {
            filling.bytes += statement.bytes.len();
            let has_room = filling.bytes <= self.environment.limits.download_bytes;
            filling.values.push(has_room.then(|| text_of(&statement).to_vec()));
        }
        self.print_if_filled();
    }

    fn print_if_filled(&mut self) {
        let Some(filling) = self.filling.take_if(|filling| filling.values.len() >= filling.marks) else { return };
        let Some(values) = filling.values.into_iter().collect::<Option<Vec<_>>>() else {
            return self.output.refuse_run(filling.start);
        };
        let mut values = values.into_iter();
        for stored in filling.lines.iter() {
            let mut line = stored.clone();
            line.position = filling.start;
            let parts = around_marks(stored);
            if let [first, rest @ ..] = &parts[..]
                && !rest.is_empty()
            {
                let filled = rest.iter().flat_map(|part| [values.next().unwrap_or_default(), part.to_vec()].concat());
                line = Statement::new(filling.start, first.iter().copied().chain(filled).collect());
            }
            // A value is data, even where it makes up a whole line and looks like the end of its block.
            let block = self.session.as_mut().filter(|session| session.block_end.is_some() && parts.len() > 1);
            match (block.and_then(|session| session.elements.last_mut()), Opening::of(text_of(&line))) {
                (Some(element), _) => element.lines.push(line),
                (_, Some(Opening::Use(_) | Opening::Define(_))) => {
                    self.output.report([line.warning(Code::Unsupported, "a format cannot use or store another")]);
                }
                _ => self.take_line(line),
            }
            if self.output.run_position().is_some() {
                break;
            }
        }
    }
}
