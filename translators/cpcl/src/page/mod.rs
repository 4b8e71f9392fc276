//! One label as its session's commands draw it.

mod fonts;
mod linear;
mod matrix;
mod pictures;
mod text;

use std::collections::BTreeMap;
use std::sync::Arc;

use common::Stored;
use common::lines::{DIGITS, ImageBuffer, Place, Statement, count_on};
use label::{
    Align, Bitmap, Code, Content, Diagnostic, Dots, Environment, Field, Finish, FontFile, Ink, Label, Length, Paint,
    Pattern, Position, Severity, StatedSize,
};

use crate::commands::{Command, Family, Header, Words, text_of};
use crate::setup::{FontChoice, Setup, darkness_of_tone};
pub use fonts::{MONOSPACE, STANDARD, is_of_clones};
pub use linear::TYPES;
pub use matrix::escape_of;

const MOST_COUNTED_DIGITS: usize = 20;
const MOST_WARNINGS: usize = 100;

type Drawn = Result<Vec<Field>, Diagnostic>;

/// What a printer keeps under a name.
#[derive(Clone)]
pub enum File {
    Lines(Arc<[Statement]>),
    Picture(Arc<Bitmap>),
    Font(FontFile),
}

/// A command, with the lines of data that follow it.
#[derive(Clone)]
pub struct Element {
    pub statement: Statement,
    pub lines: Vec<Statement>,
}

/// What a page is drawn with.
#[derive(Clone, Copy)]
pub struct Printer<'a> {
    pub environment: &'a Environment,
    pub files: &'a Stored<File>,
}

/// One command, as it is to be drawn on one label.
#[derive(Clone, Copy)]
struct Order<'a> {
    printer: Printer<'a>,
    statement: &'a Statement,
    lines: &'a [Statement],
    command: Command<'a>,
    /// What its counter has come to.
    amount: i128,
}

impl Order<'_> {
    /// A counter steps the digits at the end.
    fn counted(&self, data: &[u8]) -> Vec<u8> {
        let mut data = data.to_vec();
        let end = data.trim_ascii_end().len();
        let digits =
            data[..end].iter().rev().take(MOST_COUNTED_DIGITS).take_while(|byte| byte.is_ascii_digit()).count();
        count_on(&mut data[end - digits..end], DIGITS, self.amount);
        data
    }

    /// A field that cannot be placed says that the job is in another dialect, so its label fails.
    fn needs(&self, what: &str) -> Diagnostic {
        self.statement.barcode_needs(what)
    }
}

pub struct Page {
    pub setup: Setup,
    /// Each setting that a command has changed, with that command.
    pub changes: Vec<(&'static str, String)>,
    pub warnings: Vec<Diagnostic>,
    /// Where the commands' points count from.
    pub origin: [Dots; 2],
    /// The dots in the present unit.
    pub unit: f64,
    pub height: Option<Dots>,
    /// The job is for a Chinese printer, which has other defaults than a Zebra.
    pub is_for_clone: bool,
    align: (Align, Option<Dots>),
    relies_on_width: bool,
    is_underlined: bool,
    paint: Paint,
    groups: BTreeMap<Dots, Vec<FontChoice>>,
    contrast: Option<i8>,
    is_cut: bool,
    buffer: ImageBuffer<()>,
}

fn unit_of(name: &str, environment: &Environment) -> Option<f64> {
    let millimetres = [("IN-MILLIMETERS", 1.0), ("IN-CENTIMETERS", 10.0), ("IN-INCHES", 25.4)];
    let unit = millimetres
        .iter()
        .find(|(own, _)| *own == name)
        .map(|(_, mm)| environment.resolution.exact_dots(Length::mm(*mm)));
    unit.or((name == "IN-DOTS").then_some(1.0))
}

fn paint_of(pattern: Dots) -> Paint {
    let stripes = |is_level| Paint::Tile(Arc::new(Bitmap::from_fn(8, 8, |x, y| if is_level { y } else { x } % 4 < 2)));
    match pattern {
        101 | 102 => stripes(pattern == 101),
        103..=106 => Paint::Pattern(
            [Pattern::Rising, Pattern::Falling, Pattern::Grid, Pattern::Diamonds][pattern as usize - 103],
        ),
        _ => Paint::Solid,
    }
}

impl Page {
    pub fn new(setup: Setup, environment: &Environment) -> Page {
        Page {
            setup,
            changes: Vec::new(),
            warnings: Vec::new(),
            origin: [0, 0],
            unit: 1.0,
            height: None,
            is_for_clone: false,
            align: (Align::Left, None),
            relies_on_width: false,
            is_underlined: false,
            paint: Paint::Solid,
            groups: BTreeMap::new(),
            contrast: None,
            is_cut: false,
            buffer: ImageBuffer::new(environment.limits),
        }
    }

    /// A unit that is the session's first command holds for its header too.
    pub fn start(&mut self, header: Header, elements: &[Element], environment: &Environment) {
        let mut commands = elements.iter().filter_map(|element| Command::of(text_of(&element.statement))).peekable();
        let unit = commands.peek().and_then(|first| unit_of(first.name, environment)).unwrap_or(1.0);
        let dots = |size: f64| (size * unit).round().clamp(-1e6, 1e6) as Dots;
        self.origin = [dots(header.offset), 0];
        self.height = Some(dots(header.height)).filter(|height| *height > 0);
        self.is_for_clone = commands.any(|mut command| command.name == "TEXT" && is_of_clones(command.words.word()));
    }

    pub fn has_fields(&self) -> bool {
        !self.buffer.is_empty()
    }

    fn warn(&mut self, warning: Diagnostic) {
        if self.warnings.len() < MOST_WARNINGS
            || (warning.severity == Severity::Loss && self.warnings.len() == MOST_WARNINGS)
        {
            self.warnings.push(warning);
        }
    }

    /// Obeys a command that draws nothing. Says whether it is one.
    pub fn set(&mut self, statement: &Statement, command: Command, environment: &Environment) -> bool {
        let mut words = command.words;
        match (command.family, command.name) {
            (Family::Field | Family::Barcode | Family::Picture, _) => return false,
            (Family::Setting, _) => match self.setup.obey(command, self.unit) {
                Some(change) => self.changes.push(change),
                None => self.warn(statement.expected("other parameters")),
            },
            (_, "LEFT") => self.align = (Align::Left, None),
            (_, "CENTER") => self.align = (Align::Centre, words.dots(self.unit)),
            (_, "RIGHT") => self.align = (Align::Right, words.dots(self.unit)),
            (_, "UNDERLINE") => self.is_underlined = words.word().eq_ignore_ascii_case(b"ON"),
            (_, "PATTERN") => self.paint = paint_of(words.number().unwrap_or(0)),
            (_, "CONTRAST") => {
                self.contrast = words.number().filter(|level| *level > 0).map(|level| darkness_of_tone(100 * level));
            }
            (_, "CUT") => self.is_cut = true,
            (_, "FG") => {
                let group = words.number().unwrap_or(0).clamp(0, 9);
                self.groups.insert(group, std::iter::from_fn(|| FontChoice::of(&mut words)).take(10).collect());
            }
            (_, name) => self.unit = unit_of(name, environment).unwrap_or(self.unit),
        }
        true
    }

    /// `amount` is what its counter adds.
    pub fn obey(
        &mut self,
        element: &Element,
        command: Command,
        amount: i128,
        printer: Printer,
    ) -> Result<(), Diagnostic> {
        if self.set(&element.statement, command, printer.environment) {
            return Ok(());
        }
        let order = Order { printer, statement: &element.statement, lines: &element.lines, command, amount };
        let drawn = match (command.family, command.name) {
            (Family::Barcode, _) if command.block_end().is_some() => self.matrix(order),
            (Family::Barcode, _) => self.linear(order),
            (Family::Picture, _) => self.picture(order),
            (_, "BOX" | "LINE" | "IL") => self.shape(order).ok_or_else(|| order.needs("two corners and a thickness")),
            _ => self.text(order),
        };
        self.buffer.draw(drawn?)
    }

    /// The label with this number in its run, from 0.
    pub fn draw(&mut self, elements: &[Element], number: u64, printer: Printer) -> Result<(), Diagnostic> {
        for (index, element) in elements.iter().enumerate() {
            let Some(command) = Command::of(text_of(&element.statement)) else { continue };
            let step = elements.get(index + 1).and_then(step_of).unwrap_or(0);
            self.obey(element, command, step * i128::from(number), printer)?;
        }
        Ok(())
    }

    fn place(&self, order: &Order, words: &mut Words) -> Option<Place> {
        let (x, y) = (words.dots(self.unit)? + self.origin[0], words.dots(self.unit)? + self.origin[1]);
        Some(
            Place::new(x, y, order.printer.environment.resolution, order.statement.position)
                .turned(order.command.quarters),
        )
    }

    fn width(&self, environment: &Environment) -> Dots {
        self.setup.width.unwrap_or_else(|| environment.resolution.dots(environment.label_size(None, None).width))
    }

    /// From a place to where alignment ends, in the field's direction.
    fn room(&self, place: Place, environment: &Environment) -> Dots {
        let end = self.align.1.filter(|end| *end > 0);
        let across = end.map(|end| end + self.origin[0]);
        match place.quarters {
            0 => across.unwrap_or(self.width(environment)) - place.x,
            1 => end.or(self.height).unwrap_or(0) - place.y,
            2 => place.x - across.unwrap_or(0),
            _ => place.y - end.unwrap_or(0),
        }
    }

    /// Where a field of this length starts. One that is too long for its room stays.
    fn aligned(&mut self, place: Place, length: Dots, environment: &Environment) -> Place {
        let spare = self.room(place, environment) - length;
        self.relies_on_width |= self.align.0 != Align::Left && self.align.1.is_none() && place.quarters == 0;
        match self.align.0 {
            Align::Left => place,
            Align::Centre => place.moved(spare.max(0) / 2, 0),
            Align::Right => place.moved(spare, 0),
        }
    }

    fn shape(&self, order: Order) -> Option<Vec<Field>> {
        let mut words = order.command.words;
        let (start, end) = (self.place(&order, &mut words)?, self.place(&order, &mut words)?);
        let thickness = words.dots(self.unit).unwrap_or(1).max(1);
        let corner = Place { x: start.x.min(end.x), y: start.y.min(end.y), ..start };
        let mut field = match (order.command.name, (end.x - start.x).abs(), (end.y - start.y).abs()) {
            ("BOX", ..) => return Some(Vec::from_iter(start.frame(end, thickness, 0))),
            (_, length, 0) => corner.bar(length.max(1), thickness, Ink::Black)?,
            (_, 0, length) => corner.bar(thickness, length, Ink::Black)?,
            _ => start.diagonal(end, thickness)?,
        };
        if let Content::Shape(shape) = &mut field.content {
            shape.paint = self.paint.clone();
        }
        field.ink = if order.command.name == "IL" { Ink::Invert } else { Ink::Black };
        Some(vec![field])
    }

    pub fn label(&mut self, environment: &Environment, position: Position) -> Result<Label, Diagnostic> {
        let [width, length] =
            [self.setup.width, self.height].map(|dots| dots.map(|dots| environment.resolution.length(dots)));
        let mut label = environment.blank_label(StatedSize { width, length, ..StatedSize::default() });
        self.buffer.close();
        label.fields = self.buffer.fields(|()| 0, |()| Ok(Vec::new()))?;
        label.position = position;
        label.settings = self.setup.settings;
        label.settings.darkness = self.contrast.or(label.settings.darkness);
        label.settings.finish = self.is_cut.then_some(Finish::Cut { every: 1 });
        if self.relies_on_width {
            label.width_from = label.width_from.relied_on();
        }
        Ok(common::finished(label, &mut self.warnings, [false; 2]))
    }

    fn missing_font(&mut self, statement: &Statement, name: &str) {
        self.warn(statement.warning(Code::MissingFont, format!("the font {name} is missing, so another stands in")));
    }
}

/// What a `COUNT` adds for each label.
pub fn step_of(element: &Element) -> Option<i128> {
    let mut command = Command::of(text_of(&element.statement)).filter(|command| command.name == "COUNT")?;
    Some(str::from_utf8(command.words.word()).ok()?.parse::<i64>().ok()?.into())
}
