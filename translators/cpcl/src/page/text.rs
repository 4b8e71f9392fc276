//! The commands for text.

use common::lines::{Lettering, Place, Statement};
use label::{Diagnostic, Dots, Field, Length};

use super::{Drawn, Order, Page, Printer};
use crate::commands::{Command, Words, file_name, text_of};
use crate::setup::FontChoice;

impl Page {
    pub(super) fn text(&mut self, order: Order) -> Drawn {
        let (fields, syntax) = match order.command.name {
            "ML" => (self.lines(order), "a line height, and a line with a text command"),
            "CONCAT" => (self.pieces(order), "x and y, and lines with a font, a size, an offset and text"),
            "ST" | "STF" => (self.line(order), "a font, a width, a height, x, y and text"),
            _ => (self.line(order), "a font, a size, x, y and text"),
        };
        fields.ok_or_else(|| order.needs(syntax))
    }

    fn in_points(&mut self, words: &mut Words, order: &Order) -> Option<Lettering> {
        let name = file_name(words.word());
        let size = [words.decimal()?, words.decimal()?].map(|points| Length::inches(points / 72.0));
        Some(self.scalable(&name, size, order.statement, order.printer))
    }

    /// The font and the place of a text command, and its text.
    fn head(&mut self, order: Order) -> Option<(Lettering, Place, String)> {
        let Order { printer, statement, command: Command { name, mut words, .. }, .. } = order;
        let grid = printer.environment.resolution;
        let text = |page: &Page, words: Words| page.decode(&order.counted(words.0), printer);
        if name == "STF" {
            let (font, width, height) = (file_name(words.word()), words.dots(self.unit)?, words.dots(self.unit)?);
            let (place, text) = (self.place(&order, &mut words)?, text(self, words));
            let em = grid.length(height);
            let natural = self.scalable(&font, [em, em], statement, printer).width(&text).max(1);
            self.warnings.pop_if(|last| last.position == statement.position);
            let across = em * (f64::from(width) / f64::from(natural));
            return Some((self.scalable(&font, [across, em], statement, printer), place, text));
        }
        let mut letterings = match words.clone().word() {
            _ if name == "ST" => vec![self.in_points(&mut words, &order)?],
            b"FG" => {
                let group = self.groups.get(&FontChoice::of(&mut words)?.1)?.clone();
                group.iter().map(|font| self.lettering(font, statement, printer)).collect()
            }
            _ => vec![self.lettering(&FontChoice::of(&mut words)?, statement, printer)],
        };
        let (place, text) = (self.place(&order, &mut words)?, text(self, words));
        if letterings.len() > 1 {
            letterings.sort_by_cached_key(|lettering| lettering.width(&text));
            let room = self.room(place, printer.environment);
            letterings.truncate(letterings.partition_point(|lettering| lettering.width(&text) <= room).max(1));
        }
        let mut lettering = letterings.pop()?;
        lettering.style.grey |= name == "BKT";
        Some((lettering, place, text))
    }

    fn aligned_text(&mut self, lettering: &Lettering, place: Place, text: &str, printer: Printer) -> Option<Field> {
        lettering.field(self.aligned(place, lettering.width(text), printer.environment), text)
    }

    fn line(&mut self, order: Order) -> Option<Vec<Field>> {
        let (lettering, place, text) = self.head(order)?;
        Some(Vec::from_iter(self.aligned_text(&lettering, place, &text, order.printer)))
    }

    fn lines(&mut self, mut order: Order) -> Option<Vec<Field>> {
        let pitch = order.command.words.dots(self.unit)?.clamp(-9999, 9999);
        let (first, rest) = order.lines.split_first()?;
        let command = Command::of(text_of(first)).filter(|command| matches!(command.name, "TEXT" | "ST"))?;
        let (lettering, place, own) = self.head(Order { command, ..order })?;
        let own = Some(own).filter(|own| !own.trim().is_empty());
        let texts: Vec<String> =
            own.into_iter().chain(rest.iter().map(|line| self.decode(text_of(line), order.printer))).collect();
        let rows = texts.iter().zip(0..order.printer.environment.limits.fields as Dots);
        Some(
            rows.filter_map(|(text, row)| {
                self.aligned_text(&lettering, place.moved(0, row * pitch), text, order.printer)
            })
            .collect(),
        )
    }

    fn pieces(&mut self, order: Order) -> Option<Vec<Field>> {
        let start = self.place(&order, &mut { order.command.words })?;
        let mut pieces = Vec::new();
        let mut length: Dots = 0;
        for line in order.lines.iter().filter(|line| !line.line().is_empty()) {
            let mut words = Words(text_of(line));
            let lettering = match Command::of(words.0).filter(|command| command.name == "ST") {
                Some(command) => {
                    words = command.words;
                    self.in_points(&mut words, &order)?
                }
                None => self.lettering(&FontChoice::of(&mut words)?, line, order.printer),
            };
            let (lowered, text) = (words.dots(self.unit)?, self.decode(words.0, order.printer));
            let width = lettering.width(&text);
            pieces.push((lettering, length, lowered, text));
            length = (length + width).min(1 << 24);
        }
        let start = self.aligned(start, length, order.printer.environment);
        let field = |(lettering, along, down, text): (Lettering, Dots, Dots, String)| {
            lettering.field(start.moved(along, down), &text)
        };
        Some(pieces.into_iter().filter_map(field).collect())
    }

    /// Text in line print mode. Gives its length.
    pub fn print_text(
        &mut self,
        [x, y]: [Dots; 2],
        bytes: &[u8],
        statement: &Statement,
        printer: Printer,
    ) -> Result<Dots, Diagnostic> {
        let (font, environment) = (self.setup.lines.font.clone(), printer.environment);
        self.is_for_clone |= super::is_of_clones(font.0.as_bytes());
        let (lettering, text) = (self.lettering(&font, statement, printer), self.decode(bytes, printer));
        let corner = Place::new(0, 0, environment.resolution, statement.position);
        let corner =
            if self.setup.lines.is_turned { corner.moved(self.width(environment), 0).turned(1) } else { corner };
        self.buffer.draw(lettering.field(corner.moved(x, y), text.trim_end()))?;
        Ok(lettering.width(&text))
    }
}
