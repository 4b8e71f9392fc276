//! The commands that describe one field, up to its `^FS`.

use label::{Align, Code, Dots, Position, Style};

use super::rfid::depends_on_tag;
use super::typeface::ChosenFont;
use super::{Machine, Outcome};
use crate::format::{
    Anchor, BarcodeSpec, Block, Counter, Data, Direction, Extent, FieldSpec, Kind, MOST_DOTS, TextSpec, Typeface,
};
use crate::syntax::{Arguments, Command, unescape};

/// The widest module that `^BY` takes.
const MOST_MODULE: Dots = 10;
const MOST_SERIES_PLACES: usize = 60;
const MOST_TAG_READS: usize = 64;

/// The field that is being described.
#[derive(Default)]
pub struct Draft {
    /// A shape, a picture or a tag operation, which takes the place of text.
    pub kind: Option<Kind>,
    pub position: Option<Position>,
    /// The character of `^FH`.
    pub hex_mark: Option<u8>,
    anchor: Option<Anchor>,
    places: Vec<Option<(Dots, Dots)>>,
    quarters: Option<u8>,
    typeface: Option<ChosenFont>,
    barcode: Option<Command>,
    block: Option<Block>,
    direction: Direction,
    gap: Dots,
    reverse: bool,
    reads_tag: bool,
    data: Data,
}

impl Draft {
    pub fn has_content(&self) -> bool {
        self.data.bytes.is_some() || matches!(self.kind, Some(Kind::Shape { .. } | Kind::Image(_)))
    }

    /// Its data comes from the RFID tag. Some commands name its number themselves.
    pub fn read_tag(&mut self, number: Option<i32>) {
        (self.reads_tag, self.data.number) = (true, number.or(self.data.number));
    }

    /// `^FW` also turns the field whose `^A` came before it.
    pub fn turn(&mut self, quarters: u8) {
        self.quarters = self.quarters.map(|_| quarters);
    }

    fn set_direction(&mut self, args: &Arguments) {
        self.direction = match args.choice(0, "HVR") {
            Some('V') => Direction::Down,
            Some('R') => Direction::Backwards,
            _ => Direction::Across,
        };
        self.gap = args.integer(1, -10..=9999).unwrap_or(0);
    }

    fn set_serial_number(&mut self, args: &Arguments) {
        let Command { data, delimiter, .. } = args.command;
        let start = data.split(|byte| byte == delimiter).next().filter(|start| !start.is_empty());
        self.data.bytes = Some(unescape(start.unwrap_or(b"1"), self.hex_mark));
        let step = args.number(1).map_or(1, |step| step.clamp(-1e12, 1e12) as i64);
        self.data.counter = Some(Counter::Number { step, leading_zeros: args.flag(2) == Some(true) });
    }
}

/// A prompt in quotes may follow the number.
pub(super) fn field_number(data: &[u8]) -> i32 {
    let digits = data.trim_ascii().iter().take_while(|byte| byte.is_ascii_digit()).take(5);
    digits.fold(0, |number, digit| number * 10 + i32::from(digit - b'0'))
}

impl Machine {
    pub(super) fn field_command(&mut self, args: &Arguments) -> Outcome {
        if !matches!(args.name(), "^FS" | "^FR") {
            self.end_picture(args)?;
        }
        let (data, draft) = (&args.command.data, &mut self.format.draft);
        match args.name() {
            "^FS" => return self.end_field(args),
            "^FO" | "^FT" | "^FM" => self.place(args)?,
            "^A" => {
                self.format.draft.typeface = Some(self.chosen_typeface(args)?);
                self.format.draft.quarters = args.orientation(0);
            }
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
            "^FN" => draft.data.number = Some(field_number(data)),
            "^FP" => draft.set_direction(args),
            "^SN" => draft.set_serial_number(args),
            "^SF" => {
                draft.data.counter = Some(Counter::Masked { mask: args.raw(0).to_vec(), step: args.raw(1).to_vec() });
            }
            "^GS" => {
                draft.quarters = args.orientation(0);
                self.format.draft.kind = Some(Kind::Symbols(self.font_size(args, 1)));
            }
            _ => args.unknown(),
        }
        self.format.draft.position.get_or_insert(args.command.position);
        Ok(())
    }

    pub(super) fn barcode_command(&mut self, args: &Arguments) -> Outcome {
        self.end_picture(args)?;
        // The manual does not say so, but on a ZD621 this magnification is the module of later barcodes.
        if args.name() == "^BQ"
            && let Some(magnification @ 1..) = self.dots(&Arguments::new(args.command), 2)
        {
            self.setup.bars.module = magnification.min(MOST_MODULE);
        }
        self.format.draft.barcode = Some(args.command.clone());
        self.format.draft.position.get_or_insert(args.command.position);
        Ok(())
    }

    /// Drivers put no `^FS` after a picture, so whatever describes another field ends it. Its origin stays in force.
    pub(super) fn end_picture(&mut self, args: &Arguments) -> Outcome {
        if matches!(self.format.draft.kind, Some(Kind::Image(_))) {
            let anchor = self.format.draft.anchor;
            self.end_field(args)?;
            self.format.draft.anchor = anchor;
        }
        Ok(())
    }

    fn place(&mut self, args: &Arguments) -> Outcome {
        if self.format.draft.anchor.is_some() && self.format.draft.has_content() {
            args.warn(Code::MissingSeparator, "the field before has no ^FS, and ends here");
            self.end_field(args)?;
        }
        let (typeset, (home_x, home_y)) = (args.name() == "^FT", self.setup.home);
        let coordinate = |index, home: Dots| {
            let dots = args.scaled(index, self.scale(), -MOST_DOTS..=MOST_DOTS).or((!typeset).then_some(0))?;
            if dots < 0 {
                args.warn(Code::BadParameter, "a position has no sign, so the minus is ignored");
            }
            Some(dots.abs() + home)
        };
        if args.name() == "^FM" {
            let given = (0..2 * MOST_SERIES_PLACES).step_by(2).take_while(|&index| !args.raw(index).is_empty());
            let place = |index: usize| {
                let is_left_out = [index, index + 1].iter().any(|&index| args.raw(index).eq_ignore_ascii_case(b"e"));
                if is_left_out { None } else { coordinate(index, home_x).zip(coordinate(index + 1, home_y)) }
            };
            self.format.draft.places = given.map(place).collect();
            return Ok(());
        }
        let right = args.integer(2, 0..=2).map_or(self.setup.right_justified, |justification| justification == 1);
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

    pub(super) fn end_field(&mut self, args: &Arguments) -> Outcome {
        let draft = std::mem::take(&mut self.format.draft);
        if draft.reads_tag {
            let position = draft.position.unwrap_or(args.command.position);
            let is_unseen = draft.anchor.is_none() && draft.kind.is_none() && !draft.has_content();
            let has_room = self.format.tag_reads.len() < MOST_TAG_READS;
            let number = draft.data.number.filter(|_| is_unseen && has_room).ok_or_else(|| depends_on_tag(position))?;
            self.format.tag_reads.push((number, position));
            return Ok(());
        }
        if !draft.has_content() && draft.data.number.is_none() && !matches!(draft.kind, Some(Kind::Tag(..))) {
            return Ok(());
        }
        let mut quarters = draft.quarters.unwrap_or(self.setup.quarters);
        let kind = match (draft.kind, draft.barcode) {
            (Some(kind), _) => kind,
            (None, Some(command)) => {
                quarters = self.setup.quarters;
                let caption_font = match draft.typeface {
                    Some(ChosenFont { typeface: Typeface::Drawn(font), .. }) => Some(font),
                    _ => None,
                };
                Kind::Barcode(BarcodeSpec { command, bars: self.setup.bars, scale: self.scale(), caption_font })
            }
            (None, None) if draft.anchor.is_none() && draft.data.number.is_some() => Kind::Value,
            (None, None) => {
                let ChosenFont { typeface, reserve } = match draft.typeface {
                    Some(typeface) => typeface,
                    None => self.typeface(args, self.setup.font, self.setup.font_size)?,
                };
                Kind::Text(TextSpec {
                    typeface,
                    reserve,
                    properties: self.setup.text_properties,
                    style: Style::default(),
                    block: draft.block,
                    direction: draft.direction,
                    gap: draft.gap,
                })
            }
        };
        let mut data = Data { charset: self.setup.charset.clone(), ..draft.data };
        data.charset.settle(&self.environment);
        let (x, y) = self.setup.home;
        let field = FieldSpec {
            places: draft.places,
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
