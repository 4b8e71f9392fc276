//! Labels as lines of commands. A [`Dialect`] spells them.

mod fields;
mod portions;
mod rectangles;
mod tiles;

use std::sync::Arc;

use barcode::Symbol;
use label::{
    Barcode, Code, Content, Copies, Diagnostic, Dots, Field, Finish, Image, Label, Measure, Mode, Resolution, Settings,
    Target, Text, Token, Tracking, Writer, Written,
};
use raster::{Abilities, Area, Item, Plan, Sprite};

use super::{Linear, MOST_DOTS, Place};
use crate::SizeWarning;
use fields::Part;
pub use fields::{has_certain_size, is_plain_character, printable, scaled_like, text_corner, unturned_corner};
use tiles::{Spelling, Tile};

/// No picture command has more data, so this many line ends complete one that was cut short.
pub const MOST_PICTURE_BYTES: usize = 4096;
const MOST_COPIES: u64 = 100_000_000;

/// Why a field cannot go as the printer's own command, or how it would differ.
pub type Reason = &'static str;
/// The one doubt about a text that a site's proof removes.
pub const UNPROVEN_FONT: Reason = "some printers lack this font, and no print confirms its size";
/// A command with its line end, and how its result differs from the field.
pub type Command<C = Vec<u8>> = (C, Option<Reason>);

/// A linear barcode that the printer can draw. Sizes are dots.
pub struct NativeBars {
    pub place: Place,
    pub name: &'static str,
    pub kind: Linear,
    pub data: Vec<Token>,
    pub narrow: Dots,
    pub wide: Dots,
    /// Of the whole symbol.
    pub width: Dots,
    pub height: Dots,
    /// The site has seen its printer draw this symbology alike.
    pub is_proven: bool,
}

/// What a make of printer can be trusted with.
#[derive(Clone, Copy)]
pub struct Traits {
    /// It can print a whole label upside down.
    pub turns_labels: bool,
    /// Its commands depend on the label's length even if that is a guess.
    pub needs_length: bool,
    pub pictures: Pictures,
}

/// How a printer takes what goes as dots.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Pictures {
    /// As bitmaps, or as lines where those are shorter. With `barcodes_as_lines`, barcodes go as lines in any case.
    RowsOrLines { barcodes_as_lines: bool },
    /// As bitmaps whose height is a multiple of this. No source says to the dot where its lines lie.
    Rows { multiple: usize },
    /// As one compressed picture. That holds the shapes too, unless the mode is native.
    Compressed,
}

/// All that is on a label. Pictures go first, since a printer may let their white dots erase.
pub struct Drawing<C> {
    /// Unless they are compressed, `x` and the width of each are multiples of 8.
    pub pictures: Vec<Sprite>,
    pub commands: Vec<C>,
}

/// Copies of a label that are all finished alike. A cutter that counts gets only whole groups.
pub struct Batch<'a, C = Vec<u8>> {
    pub label: &'a Label,
    pub drawing: &'a Drawing<C>,
    pub finish: Finish,
    /// `None` for as many as can be asked.
    pub copies: Option<u64>,
    pub mode: Mode,
}

/// How one language spells what a [`LineWriter`] has decided. Each command comes with its line end.
pub trait Dialect: Send {
    /// What draws one field: its bytes, unless those depend on the rest of the label.
    type Drawn;

    fn traits(&self) -> Traits;

    /// The state that a label relies on. Without `has_length` its length is a guess, and is best left out.
    fn setup(&self, label: &Label, has_length: bool, mode: Mode) -> String;

    /// Sets the cutter and the peeler. `None` if the printer cannot be told this.
    fn finishing(&self, finish: Finish, settings: Settings, target: Target) -> Option<String>;

    /// Draws the label and prints it. An error names the printer's limit that this would pass.
    fn print(&self, batch: &Batch<Self::Drawn>) -> Result<Vec<u8>, Reason>;

    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> Self::Drawn;

    fn text(&self, field: &Field, text: &Text, grid: Resolution) -> Result<Command<Self::Drawn>, Reason>;

    /// The barcode types by name, in the order in which they are tried.
    fn linear_types(&self) -> &'static [(&'static str, Linear)];

    fn linear(&self, bars: &NativeBars) -> Result<Command<Self::Drawn>, Reason>;

    /// A 2D code whose data has no function codes.
    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<Command<Self::Drawn>, Reason>;
}

pub struct LineWriter<D> {
    dialect: D,
    target: Target,
    /// The setup that the printer last had in this job, with its finish.
    setup: Option<Arc<[u8]>>,
    /// The settings of the last label, once this job has set the cutter or the peeler.
    finished_with: Option<Settings>,
    has_set_darkness: bool,
    size_warning: SizeWarning,
}

impl<D: Dialect + Default> LineWriter<D> {
    pub fn new(target: Target) -> LineWriter<D> {
        LineWriter {
            dialect: D::default(),
            target: Target { rfid: false, ..target },
            setup: None,
            finished_with: None,
            has_set_darkness: false,
            size_warning: SizeWarning::default(),
        }
    }

    /// Pictures keep clear of barcodes. The ink in the `dotted` areas goes as lines.
    fn drawing(
        &self,
        label: &Label,
        items: Vec<Item<Vec<Part<D::Drawn>>>>,
        dotted: &[Area],
    ) -> Result<Drawing<D::Drawn>, Diagnostic> {
        let grid = label.resolution;
        let mut sheet = Label::new(label.size, grid);
        let mut barcodes = dotted.to_vec();
        let mut drawing = Drawing { pictures: Vec::new(), commands: Vec::new() };
        let parts = items.into_iter().flat_map(|item| match item {
            Item::Native(parts) => parts,
            Item::Bitmap(sprite, _) => vec![Part::Picture(sprite)],
        });
        for part in parts {
            match part {
                Part::Command(command) => drawing.commands.push(command),
                Part::Barcode(area) => barcodes.push(area),
                Part::Picture(Sprite { x, y, bitmap }) => {
                    let size = grid.size(bitmap.width() as Dots, bitmap.height() as Dots);
                    let image = Image { bitmap: Arc::new(bitmap), size };
                    sheet.fields.push(Field::new(grid.point(x, y), Content::Image(image)));
                }
            }
        }
        if sheet.fields.is_empty() {
            return Ok(drawing);
        }
        let mut picture = raster::render(&sheet)?;
        let bars = tiles::take_bars(&mut picture, dotted);
        let spelling = |multiple, has_lines| Spelling { multiple, has_lines };
        let tiles = match (self.dialect.traits().pictures, self.target.mode) {
            (Pictures::Compressed, _) => {
                Sprite { x: 0, y: 0, bitmap: picture }.trimmed().map(Tile::Picture).into_iter().collect()
            }
            (Pictures::Rows { multiple }, Mode::Raster) => tiles::bands(&picture, multiple),
            (Pictures::RowsOrLines { .. }, Mode::Raster) => tiles::bands(&picture, 1),
            (Pictures::Rows { multiple }, _) => tiles::smallest(&picture, &barcodes, spelling(multiple, false)),
            (Pictures::RowsOrLines { .. }, _) => tiles::smallest(&picture, &barcodes, spelling(1, true)),
        };
        for tile in tiles.into_iter().chain(bars.into_iter().map(Tile::Bar)) {
            match tile {
                Tile::Picture(sprite) => drawing.pictures.push(sprite),
                Tile::Bar(bar) => drawing.commands.push(fields::bar(&self.dialect, bar)),
            }
        }
        Ok(drawing)
    }

    /// No change of heat means the printer's own, until the job has set another.
    fn darkness(&self, asked: Settings) -> Option<i8> {
        let darkness = asked.darkness.filter(|&darkness| darkness != 0 || asked.is_darkness_absolute);
        darkness.or(self.has_set_darkness.then_some(0))
    }

    /// The cutter and the peeler are left alone until the job needs one of them.
    fn finishing(&mut self, finish: Finish, label: &Label, warnings: &mut Vec<Diagnostic>) -> String {
        let is_plain = matches!(finish, Finish::Tear | Finish::Rewind);
        if is_plain && self.finished_with.is_none() {
            return String::new();
        }
        let Some(commands) = self.dialect.finishing(finish, label.settings, self.target) else {
            let message = "the printer is not told to cut or peel as the job asks";
            warnings.push(Diagnostic::warning(Code::NotTranslated, label.position, message));
            return self.dialect.finishing(Finish::Tear, label.settings, self.target).unwrap_or_default();
        };
        self.finished_with = Some(label.settings);
        commands
    }
}

impl<D: Dialect + Default> Writer for LineWriter<D> {
    fn write(&mut self, label: &Label, copies: Copies) -> Result<Written, Diagnostic> {
        let Target { resolution: grid, mode, .. } = self.target;
        if copies.count().is_some_and(|count| count > MOST_COPIES) {
            return Err(Diagnostic::error(Code::Limit, label.position, format!("the quantity is above {MOST_COPIES}")));
        }
        if grid.dots(label.size.width.max(label.size.height)) > MOST_DOTS {
            return Err(Diagnostic::error(Code::Limit, label.position, format!("a label ends at {MOST_DOTS} dots")));
        }
        let source = label.unrounded(grid);
        let is_placed_by_length = label.upside_down || label.negative;
        let traits = self.dialect.traits();
        let abilities = Abilities { upside_down: traits.turns_labels, ..Abilities::default() };
        let Plan { mut label, items, routes, warnings } =
            raster::plan(&source, self.target, abilities, |field, label, modules| {
                fields::native(&self.dialect, field, label, modules, self.target)
            })?;
        let wants_lines = mode == Mode::Auto && traits.pictures == Pictures::RowsOrLines { barcodes_as_lines: true };
        let dotted = if wants_lines { fields::dotted_barcodes(&source, &routes, grid) } else { Vec::new() };
        let drawing = self.drawing(&label, items, &dotted)?;
        label.settings.darkness = self.darkness(label.settings);
        let mut batches = Vec::new();
        for (finish, copies) in portions::split(label.settings.finish, copies.count(), label.is_cut_after) {
            let commands = self.dialect.print(&Batch { label: &label, drawing: &drawing, finish, copies, mode });
            batches.push((finish, commands.map_err(|limit| Diagnostic::error(Code::Limit, label.position, limit))?));
        }

        self.has_set_darkness |= label.settings.darkness.is_some();
        let mut written = Written { routes, warnings, ..Written::default() };
        let is_continuous = label.settings.tracking == Some(Tracking::Continuous);
        let needs_length = traits.needs_length || is_continuous || is_placed_by_length;
        written.warnings.extend(self.size_warning.check(&label, [true, needs_length]));
        let setup = self.dialect.setup(&label, needs_length || label.length_from != Measure::Guessed, mode);
        for (index, (finish, commands)) in batches.into_iter().enumerate() {
            let finishing = self.finishing(finish, &label, &mut written.warnings);
            let state: Arc<[u8]> = [setup.as_bytes(), finishing.as_bytes()].concat().into();
            let is_known = self.setup.replace(state.clone()).is_some_and(|before| before == state);
            match index {
                0 if is_known => written.recap.extend(Some(state).filter(|state| !state.is_empty())),
                0 => written.bytes.extend(state.iter()),
                _ => written.bytes.extend(finishing.bytes()),
            }
            written.bytes.extend(commands);
        }
        if copies == Copies::Endless {
            let message = "the printer has no endless run, and gets its largest quantity";
            written.warnings.push(Diagnostic::warning(Code::Changed, label.position, message));
        }
        Ok(written)
    }

    fn finish(&mut self) -> Vec<u8> {
        let undoing =
            self.finished_with.and_then(|settings| self.dialect.finishing(Finish::Tear, settings, self.target));
        *self = LineWriter::new(self.target);
        undoing.unwrap_or_default().into_bytes()
    }
}

impl Batch<'_> {
    /// The drawing's commands, with each picture spelt so.
    pub fn drawn(&self, picture: impl Fn(&Sprite) -> Vec<u8>) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.drawing.pictures.iter().for_each(|sprite| bytes.extend(picture(sprite)));
        self.drawing.commands.iter().for_each(|command| bytes.extend(command));
        bytes
    }
}

impl<C> Batch<'_, C> {
    /// The copies from one cut to the next, if there are cuts.
    pub fn cut_group(&self) -> Option<u64> {
        match self.finish {
            Finish::Cut { every } => Some(every.into()),
            Finish::CutAtEnd => self.copies,
            Finish::Tear | Finish::Peel | Finish::Rewind => None,
        }
    }
}

/// [`Dialect::finishing`] where each label says whether it is cut, and the peeler is the site's to set.
pub fn cuts_with_each_label(finish: Finish) -> Option<String> {
    (finish != Finish::Peel).then(String::new)
}

/// The quantities that make up these copies, if none may be above `most`.
pub fn runs_of(copies: u64, most: u64) -> impl Iterator<Item = u64> {
    (0..copies).step_by(most as usize).map(move |before| most.min(copies - before))
}

/// Line ends that complete any picture of a [`LineWriter`], and then `commands`. `N` is the length of it all.
pub const fn padded<const N: usize>(line_end: &[u8], commands: &[u8]) -> [u8; N] {
    let mut bytes = [0; N];
    let start = N - commands.len();
    let mut at = 0;
    while at < N {
        bytes[at] = if at < start { line_end[at % line_end.len()] } else { commands[at - start] };
        at += 1;
    }
    bytes
}
