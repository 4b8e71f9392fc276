//! `G`: lines, rectangles and circles.

use std::sync::Arc;

use label::{Content, Geometry, Length, LineEnd, Paint, Pattern, Point, Shape, Size};

use super::Sheet;
use crate::fault::{Fault, Outcome};
use crate::format::Definition;
use crate::syntax::{Call, Parameters, Part, Template, decimal};

pub const TINTS: [u8; 7] = [0, 6, 12, 25, 38, 50, 100];
pub const LINE_ENDS: [(&str, LineEnd); 3] = [("s", LineEnd::Square), ("r", LineEnd::Round), ("a", LineEnd::Arrow)];
pub const PATTERNS: [(&str, Pattern); 5] = [
    ("left", Pattern::Falling),
    ("right", Pattern::Rising),
    ("dots", Pattern::Dots),
    ("grid", Pattern::Grid),
    ("diamond", Pattern::Diamonds),
];

#[derive(Clone)]
pub struct Graphic {
    shape: Shape,
    /// The downloaded picture that it is filled with.
    tile: Option<String>,
    /// Its `[I]` options, which are worked out for each label as other fields' data is.
    pub conditions: Arc<Template>,
}

impl Graphic {
    pub fn parse(parameters: &mut Parameters) -> Outcome<Graphic> {
        let (brackets, column) = parameters.brackets();
        let letter = parameters.letter("CLR").filter(|_| parameters.letter(":").is_some());
        let geometry = match letter.ok_or_else(|| parameters.fault("expected C:, L: or R:"))? {
            'C' => {
                let across = parameters.extent("a radius")?;
                let down = further_extent(parameters)?.unwrap_or(across);
                let border = further_extent(parameters)?.filter(|width| *width < across.min(down));
                Geometry::Ellipse { size: Size::new(across * 2.0, down * 2.0), border }
            }
            'L' => {
                let (length, width) = (parameters.extent("a length")?, parameters.extent("a line width")?);
                Geometry::Line { length, width, start: line_end(parameters)?, end: line_end(parameters)?, dashes: None }
            }
            _ => {
                let size = Size::new(parameters.extent("a width")?, parameters.extent("a height")?);
                let (horizontal, vertical) = (further_extent(parameters)?, further_extent(parameters)?);
                let border = vertical.or(horizontal).zip(horizontal.or(vertical)).map(|(v, h)| Size::new(v, h));
                Geometry::Rectangle { size, border, corner_radius: Length::ZERO }
            }
        };
        let options = Template::parse(brackets, column);
        let parts = options.calls().filter(|call| call.name == "I").cloned().map(Part::Call).collect();
        let mut graphic =
            Graphic { shape: Shape::solid(geometry), tile: None, conditions: Arc::new(Template { parts }) };
        for call in options.calls().filter(|call| call.name != "I") {
            let unknown = || Fault::parameter(format!("{} is no option of a graphic", call.written)).at(call.column);
            graphic.option(call, parameters).ok_or_else(unknown)?;
        }
        // Without a fill the figure is black, and its outline adds nothing.
        graphic.shape.outlined &= options.uses(&["F", "S"]);
        Ok(graphic)
    }

    fn option(&mut self, call: &Call, parameters: &Parameters) -> Option<()> {
        let (list, shape) = (call.list(), &mut self.shape);
        let percent = |word: &str| Some(decimal(word.trim().trim_end_matches('%'))?.clamp(0.0, 100.0) as u8);
        let tint = |percent| if percent == 100 { Paint::Solid } else { Paint::Tint(percent) };
        match (call.name.as_str(), &list[..], &mut shape.geometry) {
            ("O", [], _) => shape.outlined = true,
            ("F", [fill], _) if fill.trim().starts_with("user") => self.tile = Some(fill.trim().to_owned()),
            ("F", [fill], _) => {
                let pattern = PATTERNS.iter().find(|(name, _)| *name == fill.trim());
                shape.paint = pattern.map(|(_, pattern)| Paint::Pattern(*pattern)).or(percent(fill).map(tint))?;
            }
            ("S", [all], _) => shape.paint = tint(percent(all)?),
            ("S", [from, to, angle @ ..], _) => {
                let angle = angle.first().map_or(Some(0.0), |angle| decimal(angle))?.rem_euclid(360.0) as u16;
                shape.paint = Paint::Shade { from: percent(from)?, to: percent(to)?, angle };
            }
            ("D", [dash, gap], Geometry::Line { dashes, .. }) => {
                *dashes = Some((parameters.extent_in(dash, "").ok()?, parameters.extent_in(gap, "").ok()?));
            }
            _ => return None,
        }
        Some(())
    }

    pub fn lay_out(&self, sheet: &mut Sheet, field: &Definition, mut origin: Point) -> Outcome {
        let mut shape = self.shape.clone();
        if let Some(name) = &self.tile {
            shape.paint = Paint::Tile(sheet.picture(name, true)?.ok_or_else(|| super::no_picture(name))?);
        }
        if let Geometry::Ellipse { size, .. } = shape.geometry {
            origin = origin.moved(field.rotation, -size.width / 2.0, -size.height / 2.0);
        }
        sheet.label.fields.push(field.field(origin, Content::Shape(shape)));
        Ok(())
    }
}

fn further_extent(parameters: &mut Parameters) -> Outcome<Option<Length>> {
    parameters.option().filter(|word| !word.is_empty()).map(|word| parameters.extent_in(word, "a length")).transpose()
}

fn line_end(parameters: &mut Parameters) -> Outcome<LineEnd> {
    let word = parameters.option().filter(|word| !word.is_empty()).unwrap_or("s");
    let end = LINE_ENDS.iter().find(|(name, _)| *name == word);
    end.map(|(_, end)| *end).ok_or_else(|| parameters.expected("s, r or a", word))
}
