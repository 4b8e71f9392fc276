//! The commands that describe one field, up to its `^FS`.

use label::{Align, Dots, Face, Position};

use super::{Machine, Outcome};
use crate::fonts::{Request, Sized};
use crate::format::{
    Anchor, BarcodeSpec, Block, Counter, Data, Direction, Extent, FieldSpec, Kind, TextSpec, Typeface,
};
use crate::store::Object;
use crate::syntax::{Arguments, Command, ObjectName, hex_pair};

/// The field that is being described.
#[derive(Default)]
pub struct Draft {
    /// A shape, a picture or a tag operation, which takes the place of text.
    pub kind: Option<Kind>,
    pub position: Option<Position>,
    anchor: Option<Anchor>,
    quarters: Option<u8>,
    typeface: Option<Typeface>,
    barcode: Option<Command>,
    block: Option<Block>,
    direction: Direction,
    gap: Dots,
    reverse: bool,
    hex_mark: Option<u8>,
    data: Data,
}

impl Draft {
    pub fn has_content(&self) -> bool {
        self.data.bytes.is_some() || matches!(self.kind, Some(Kind::Shape { .. } | Kind::Image(_)))
    }

    /// `^FW` also turns the field whose `^A` came before it.
    pub fn turn(&mut self, quarters: u8) {
        self.quarters = self.quarters.map(|_| quarters);
    }
}

fn unescape(bytes: &[u8], mark: Option<u8>) -> Vec<u8> {
    let (mut plain, mut rest) = (Vec::with_capacity(bytes.len()), bytes);
    while let [first, tail @ ..] = rest {
        let escaped = if Some(*first) == mark { hex_pair(tail) } else { None };
        plain.push(escaped.unwrap_or(*first));
        rest = &tail[if escaped.is_some() { 2 } else { 0 }..];
    }
    plain
}

impl Machine {
    pub(super) fn field_command(&mut self, args: &Arguments) -> Outcome {
        let (data, draft) = (&args.command.data, &mut self.format.draft);
        match args.name() {
            "^FS" => return self.end_field(args),
            "^FO" | "^FT" | "^FM" => self.place(args)?,
            "^A" => self.choose_font(args)?,
            "^FB" | "^TB" => self.block(args),
            "^FD" | "^FV" => {
                draft.data.bytes = Some(unescape(data, draft.hex_mark));
                draft.data.variable = args.name() == "^FV";
            }
            "^FH" => draft.hex_mark = args.first_byte(0).or(Some(b'_')),
            "^FE" => draft.data.splice_mark = args.first_byte(0).or(Some(b'#')),
            "^FC" => {
                draft.data.clock_marks = [args.first_byte(0).or(Some(b'%')), args.first_byte(1), args.first_byte(2)]
            }
            "^FR" => draft.reverse = true,
            "^FN" => {
                // A prompt in quotes may follow the number.
                let digits = data.trim_ascii().iter().take_while(|byte| byte.is_ascii_digit()).take(5);
                draft.data.number = Some(digits.fold(0, |number, digit| number * 10 + i32::from(digit - b'0')));
            }
            "^FP" => {
                draft.direction = match args.choice(0, "HVR") {
                    Some('V') => Direction::Down,
                    Some('R') => Direction::Backwards,
                    _ => Direction::Across,
                };
                draft.gap = args.integer(1, -10..=9999).unwrap_or(0);
            }
            "^SN" => {
                let start = data.split(|&byte| byte == args.command.delimiter).next().filter(|start| !start.is_empty());
                draft.data.bytes = Some(unescape(start.unwrap_or(b"1"), draft.hex_mark));
                let step = args.number(1).map_or(1, |step| step.clamp(-1e12, 1e12) as i64);
                draft.data.counter = Some(Counter::Number { step, leading_zeros: args.flag(2) == Some(true) });
            }
            "^SF" => {
                draft.data.counter = Some(Counter::Masked { mask: args.raw(0).to_vec(), step: args.raw(1).to_vec() });
            }
            "^GS" => {
                draft.quarters = args.orientation(0);
                self.format.draft.kind = Some(Kind::Symbols(self.font_size(args, 1).or(self.setup.font_size)));
            }
            _ => args.unknown(),
        }
        self.format.draft.position.get_or_insert(args.command.position);
        Ok(())
    }

    pub(super) fn barcode_command(&mut self, args: &Arguments) {
        self.format.draft.barcode = Some(args.command.clone());
        self.format.draft.position.get_or_insert(args.command.position);
    }

    fn place(&mut self, args: &Arguments) -> Outcome {
        if self.format.draft.anchor.is_some() && self.format.draft.has_content() {
            args.warn("missing-separator", "the field before has no ^FS, and ends here");
            self.end_field(args)?;
        }
        let (typeset, (home_x, home_y)) = (args.name() == "^FT", self.setup.home);
        let coordinate = |index, home: Dots| {
            let dots = args.scaled(index, self.scale(), -32_000..=32_000).or((!typeset).then_some(0))?;
            if dots < 0 {
                args.warn("bad-parameter", "a position has no sign, so the minus is ignored");
            }
            Some(dots.abs() + home)
        };
        let right = if args.name() == "^FM" {
            args.warn("unsupported", "the data is not split over several symbols; one is printed at the first origin");
            false
        } else {
            args.integer(2, 0..=2).map_or(self.setup.right_justified, |justification| justification == 1)
        };
        self.format.draft.anchor = Some(Anchor { x: coordinate(0, home_x), y: coordinate(1, home_y), typeset, right });
        Ok(())
    }

    fn block(&mut self, args: &Arguments) {
        let plain =
            Block { width: 0, extent: Extent::Lines(1), spacing: 0, align: Align::Left, justified: false, indent: 0 };
        let block = if args.name() == "^TB" {
            self.format.draft.quarters = args.orientation(0).or(self.format.draft.quarters);
            let (width, height) = (self.dots(args, 1).unwrap_or(1), self.dots(args, 2).unwrap_or(1));
            Block { width, extent: Extent::Height(height), ..plain }
        } else {
            let justification = args.choice(3, "LCRJ");
            Block {
                width: self.dots(args, 0).unwrap_or(0),
                extent: Extent::Lines(args.integer(1, 0..=9999).unwrap_or(1).max(1)),
                spacing: args.scaled(2, self.scale(), -9999..=9999).unwrap_or(0),
                align: match justification {
                    Some('C') => Align::Centre,
                    Some('R') => Align::Right,
                    _ => Align::Left,
                },
                justified: justification == Some('J'),
                indent: self.dots(args, 4).unwrap_or(0),
            }
        };
        self.format.draft.block = Some(block);
    }

    /// The height at `index` and the width after it. Zero is as good as none.
    pub(super) fn font_size(&self, args: &Arguments, index: usize) -> Request {
        let side = |index| self.dots(args, index).filter(|&dots| dots > 0);
        Request { height: side(index), width: side(index + 1) }
    }

    fn choose_font(&mut self, args: &Arguments) -> Outcome {
        let letter = char::from(args.command.name.bytes()[2]);
        if letter == '@' && !args.raw(3).is_empty() {
            self.setup.font_files.insert('@', ObjectName::parse(args.raw(3), "TTF"));
        }
        let size = self.font_size(args, 1).or(self.setup.font_size);
        self.format.draft.typeface = Some(self.typeface(args, letter, size)?);
        self.format.draft.quarters = args.orientation(0);
        Ok(())
    }

    fn typeface(&mut self, args: &Arguments, letter: char, size: Request) -> Result<Typeface, label::Diagnostic> {
        let grid = self.grid();
        let scalable = |face| Ok(Typeface::Drawn(Sized::scalable(face, size, grid)));
        if let Some(name) = self.setup.font_files.get(&letter).cloned() {
            match self.fetch_any(args, &name, &["TTF", "FNT", "TTE", "OTF"])? {
                Some(Object::Font(file)) => return scalable(Face::Downloaded(file)),
                Some(Object::BitmapFont(font)) => {
                    let times = size.magnify(font.height, font.width);
                    return Ok(Typeface::Bitmap(font, times));
                }
                // Swiss 721, which printers come with.
                _ if name.stem.starts_with("TT0003M") => return scalable(Face::Sans),
                _ if name.drive == Some('Z') => {
                    let resident = name.stem.chars().next().and_then(|letter| Sized::resident(letter, size, grid));
                    return resident.map_or_else(|| scalable(Face::CondensedBold), |font| Ok(Typeface::Drawn(font)));
                }
                _ => {
                    args.warn("missing-font", format!("there is no font {name}; a resident font stands in"));
                    if Sized::resident(letter, size, grid).is_none() {
                        return scalable(Face::CondensedBold);
                    }
                }
            }
        }
        let font = Sized::resident(letter, size, grid).or_else(|| {
            args.warn("missing-font", format!("there is no font {letter}; the default font stands in"));
            Sized::resident(self.setup.font, size, grid).or_else(|| Sized::resident('A', size, grid))
        });
        font.map_or_else(|| scalable(Face::CondensedBold), |font| Ok(Typeface::Drawn(font)))
    }

    pub(super) fn end_field(&mut self, args: &Arguments) -> Outcome {
        let draft = std::mem::take(&mut self.format.draft);
        if !draft.has_content() && draft.data.number.is_none() && !matches!(draft.kind, Some(Kind::Tag(..))) {
            return Ok(());
        }
        let mut quarters = draft.quarters.unwrap_or(self.setup.quarters);
        let kind = match (draft.kind, draft.barcode) {
            (Some(kind), _) => kind,
            (None, Some(command)) => {
                quarters = self.setup.quarters;
                let caption_font = match draft.typeface {
                    Some(Typeface::Drawn(font)) => Some(font),
                    _ => None,
                };
                Kind::Barcode(BarcodeSpec { command, bars: self.setup.bars, scale: self.scale(), caption_font })
            }
            (None, None) if draft.anchor.is_none() && draft.data.number.is_some() => Kind::Value,
            (None, None) => {
                let typeface = match draft.typeface {
                    Some(typeface) => typeface,
                    None => self.typeface(args, self.setup.font, self.setup.font_size)?,
                };
                Kind::Text(TextSpec { typeface, block: draft.block, direction: draft.direction, gap: draft.gap })
            }
        };
        let mut data = Data { charset: self.setup.charset.clone(), ..draft.data };
        data.charset.unicode_stream = self.unicode_stream;
        let (x, y) = self.setup.home;
        let field = FieldSpec {
            anchor: draft.anchor.unwrap_or(Anchor { x: Some(x), y: Some(y), ..Anchor::default() }),
            quarters,
            reverse: draft.reverse || self.setup.reverse,
            kind,
            data,
            position: draft.position.unwrap_or(args.command.position),
        };
        self.add_field(args.command, field)
    }
}
