//! Decides whether a printer's own command prints a field as it is.

use barcode::{Modules, Symbol};
use label::{
    Align, Barcode, Content, Dots, Face, Field, FieldKinds, Font, Geometry, Label, Length, Mode, Paint, Resolution,
    Route, Shape, Symbology, Target, Text, Token,
};
use raster::{Area, Choice, Sprite};

use super::tiles::MOST_BARCODES;
use super::{Dialect, NativeBars, Pictures, Reason, UNPROVEN_FONT};
use crate::lines::{Linear, MOST_DOTS, Place};

const WIDEST_NARROW_BAR: Dots = 10;
const OFF_LABEL: Reason = "it starts outside the label";
const UNUSUAL_CHARACTERS: Reason = "printers differ in how they take some of these characters";

pub enum Part<C> {
    Command(C),
    Picture(Sprite),
    /// The printer draws a barcode here.
    Barcode(Area),
}

type Found<C> = Result<(Vec<Part<C>>, Option<Reason>), Reason>;

pub fn native<D: Dialect>(
    dialect: &D,
    field: &Field,
    label: &Label,
    modules: &Modules,
    target: Target,
) -> Choice<Vec<Part<D::Drawn>>> {
    let found = match &field.content {
        Content::Text(text)
            if text.text.trim().is_empty() && text.style.knockout.is_none() && !text.style.underline =>
        {
            Ok((Vec::new(), None))
        }
        Content::Text(text) => {
            let is_proven = target.as_command.includes(FieldKinds::of(field));
            dialect.text(field, text, label.resolution).map(|(command, change)| {
                (vec![Part::Command(command)], change.filter(|change| !is_proven || *change != UNPROVEN_FONT))
            })
        }
        Content::Barcode(barcode) => symbol(dialect, field, barcode, label, modules, target),
        Content::Shape(_) if dialect.traits().pictures == Pictures::Compressed && target.mode != Mode::Native => {
            Err("the label's picture holds it in few bytes")
        }
        Content::Shape(shape) => bars(dialect, field, shape, label),
        Content::Image(_) => Err("it is a picture"),
    };
    match found {
        Ok((parts, None)) => Choice::Exact(parts),
        Ok((parts, Some(change))) => Choice::Near(parts, change),
        // A field that lies wholly outside the label prints nothing on any printer.
        Err(OFF_LABEL) if matches!(raster::render_field(field, label), Ok(None)) => Choice::Exact(Vec::new()),
        Err(reason) => Choice::Unable(reason),
    }
}

/// Whether a string holds it without an escape.
pub fn is_plain_character(byte: u8) -> bool {
    matches!(byte, b' '..=b'}') && !b"\"\\".contains(&byte)
}

/// Whether this is a square Data Matrix whose data is sure to fit its size, however simply the printer packs it.
pub fn has_certain_size(barcode: &Barcode, symbol: &Symbol) -> bool {
    matches!(barcode.symbology, Symbology::DataMatrix { .. })
        && symbol.rows == symbol.columns
        && !crate::may_not_fit(barcode, symbol)
}

/// Whether a printer that has this 2D code would give it the same size and data.
fn keeps_its_size(barcode: &Barcode, symbol: &Symbol, grid: Resolution) -> bool {
    let is_smallest = |level| {
        let free = Barcode { symbology: Symbology::Qr { level, version: None, mask: None }, ..barcode.clone() };
        barcode::encode(&free, grid).is_ok_and(|smallest| smallest.rows == symbol.rows)
    };
    let has_size = match barcode.symbology {
        Symbology::Qr { level, .. } => is_smallest(level),
        _ => has_certain_size(barcode, symbol),
    };
    has_size && barcode.bytes().into_iter().all(is_plain_character)
}

fn place_of(field: &Field, grid: Resolution) -> Result<Place, Reason> {
    let quarters = field.rotation.quarters().ok_or("the printer turns fields only by quarters")?;
    Ok(Place::new(grid.dots(field.origin.x), grid.dots(field.origin.y), grid, field.position).turned(quarters))
}

fn nameable(place: Place) -> Result<Place, Reason> {
    [place.x, place.y].iter().all(|dots| (0..=MOST_DOTS).contains(dots)).then_some(place).ok_or(OFF_LABEL)
}

/// The point that a command names for this text, in a font whose baseline starts this far along and down from it.
pub fn text_corner(field: &Field, text: &Text, start: (Dots, Dots), grid: Resolution) -> Result<Place, Reason> {
    let before = match text.align {
        Align::Left => Length::ZERO,
        Align::Centre => raster::text_width(text, grid) / 2.0,
        Align::Right => raster::text_width(text, grid),
    };
    nameable(place_of(field, grid)?.moved(-grid.dots(before) - start.0, -start.1))
}

/// The text without the characters that leave no ink, and that a printer could take for commands.
pub fn printable(text: &Text) -> String {
    text.text.chars().filter(|character| !character.is_control()).collect()
}

/// The em across and down at which another face gives the text its own width and the height of its capitals.
pub fn scaled_like(text: &Text, face: Face, grid: Resolution) -> (Length, Length) {
    let em = Length::mm(10.0);
    let stand_in = Text::new(&text.text, Font::outline(face, em));
    let capitals = |text: &Text| raster::font_metrics(&text.font).cap_height;
    let across = raster::text_width(text, grid) / raster::text_width(&stand_in, grid);
    (em * across, em * (capitals(text) / capitals(&stand_in)))
}

/// The top left corner of a symbol on the label. Square codes scan as well unturned, and then their place is beyond doubt.
pub fn unturned_corner(place: Place, symbol: &Symbol) -> Result<Place, Reason> {
    let Area { left, top, .. } = area(place, symbol.width, symbol.height);
    nameable(Place { x: left, y: top, quarters: 0, ..place })
}

fn area(place: Place, width: Dots, height: Dots) -> Area {
    let far = place.moved(width, height);
    Area { left: place.x.min(far.x), top: place.y.min(far.y), right: place.x.max(far.x), bottom: place.y.max(far.y) }
}

/// Where the barcodes lie that go as dots. `routes` has one for each field.
pub fn dotted_barcodes(label: &Label, routes: &[Route], grid: Resolution) -> Vec<Area> {
    let is_dotted =
        |(field, route): &(&Field, &Route)| matches!((&field.content, route), (Content::Barcode(_), Route::Bitmap(_)));
    if !label.fields.iter().zip(routes).any(|pair| is_dotted(&pair)) {
        return Vec::new();
    }
    let Ok(label) = raster::refit(label, grid) else { return Vec::new() };
    let covered = |(field, _): (&Field, &Route)| {
        let Content::Barcode(barcode) = &field.content else { return None };
        let symbol = barcode::encode(barcode, grid).ok()?;
        seen(area(place_of(field, grid).ok()?, symbol.width, symbol.height), &label)
    };
    label.fields.iter().zip(routes).filter(is_dotted).take(MOST_BARCODES).filter_map(covered).collect()
}

/// The part of it that lies on the label.
fn seen(area: Area, label: &Label) -> Option<Area> {
    let grid = label.resolution;
    let whole = Area::new(0, 0, grid.dots(label.size.width), grid.dots(label.size.height));
    Some(area.within(whole)).filter(|part| !part.is_empty())
}

pub fn bar<D: Dialect>(dialect: &D, bar: Area) -> D::Drawn {
    dialect.bar(bar.left, bar.top, bar.right - bar.left, bar.bottom - bar.top)
}

/// A box goes as its four sides, since no source says on which side of its edge a printer draws the stroke.
fn bars<D: Dialect>(dialect: &D, field: &Field, shape: &Shape, label: &Label) -> Found<D::Drawn> {
    let Shape {
        geometry: Geometry::Rectangle { size, border, corner_radius: Length::ZERO },
        paint: Paint::Solid,
        outlined: false,
    } = shape
    else {
        return Err("only solid lines and square boxes go as commands");
    };
    let grid = label.resolution;
    let place = place_of(field, grid)?;
    let dots = |length: Length| grid.dots(length).max(Dots::from(length > Length::ZERO));
    let width = dots(size.width);
    let height = dots(size.height);
    let sides = border.map(|border| (dots(border.width), dots(border.height)));
    let parts = match sides.filter(|(side, top)| 2 * side < width && 2 * top < height) {
        None => vec![area(place, width, height)],
        Some((side, top)) => vec![
            area(place, width, top),
            area(place.moved(0, height - top), width, top),
            area(place, side, height),
            area(place.moved(width - side, 0), side, height),
        ],
    };
    let parts = parts.into_iter().filter_map(|part| seen(part, label));
    Ok((parts.map(|part| Part::Command(bar(dialect, part))).collect(), None))
}

fn symbol<D: Dialect>(
    dialect: &D,
    field: &Field,
    barcode: &Barcode,
    label: &Label,
    modules: &Modules,
    target: Target,
) -> Found<D::Drawn> {
    let grid = label.resolution;
    if barcode.knockout.is_some() {
        return Err("the printer has no white barcodes");
    }
    let symbol = modules.symbol(barcode, grid).map_err(|_| "the data does not suit the symbology")?;
    let place = nameable(place_of(field, grid)?)?;
    let covered = area(place, symbol.width, symbol.height);
    let is_proven = target.as_command.has(barcode.symbology.name());
    let (command, change) = if symbol.rows > 1 {
        if barcode.data.iter().any(|token| !matches!(token, Token::Byte(_))) {
            return Err("the printer's 2D codes take no function codes, and no mark of a series");
        }
        let (command, doubt) = dialect.matrix(place, barcode, &symbol)?;
        (command, doubt.filter(|_| !is_proven || !keeps_its_size(barcode, &symbol, grid)))
    } else {
        let (bars, difference) = linear(dialect, place, barcode, &symbol, is_proven)?;
        let (command, change) = dialect.linear(&bars)?;
        (command, difference.or(change))
    };
    let doubts = [
        // A square code goes unturned to the same place, and scans alike.
        (
            place.quarters != 0 && symbol.rows == 1 && !target.as_command.has("turned-barcode"),
            "no print confirms where the printer puts a turned barcode",
        ),
        (seen(covered, label) != Some(covered), "the printer may drop a barcode that leaves the label"),
    ];
    let mut change = change.or(doubts.into_iter().find(|doubt| doubt.0).map(|doubt| doubt.1));
    let mut parts = vec![Part::Command(command), Part::Barcode(covered)];
    let bearers = crate::bearer_fields(field, barcode.bearers, &symbol, grid);
    for extra in bearers.iter().chain(&raster::caption_fields(field, &symbol, grid)) {
        match native(dialect, extra, label, modules, target) {
            Choice::Exact(own) => parts.extend(own),
            Choice::Near(own, difference) if target.mode == Mode::Native => {
                parts.extend(own);
                change.get_or_insert(difference);
            }
            Choice::Unable(reason) if target.mode == Mode::Native => return Err(reason),
            _ => parts.extend(raster::render_field(extra, label).ok().flatten().map(Part::Picture)),
        }
    }
    Ok((parts, change))
}

/// The data with which a type of this kind may give the barcode. `None` for the kinds that are never written.
fn data_for(kind: Linear, barcode: &Barcode) -> Option<Vec<Token>> {
    let mut data: Vec<Token> = barcode.data.iter().copied().filter(|token| !crate::is_subset_change(token)).collect();
    let is_gs1 = data.first() == Some(&Token::Fnc1);
    match (kind, barcode.symbology) {
        (Linear::Code128Manual, Symbology::Code128) => return barcode::code128_subsets(&barcode.data).ok(),
        (Linear::Gs1, Symbology::Code128) if is_gs1 => drop(data.remove(0)),
        (Linear::Plain(Symbology::Code128), Symbology::Code128) if !is_gs1 => {}
        (Linear::Code128In(subset), Symbology::Code128) if !is_gs1 => {
            let planned = barcode::code128_subsets(&[&[subset], &data[..]].concat()).ok()?;
            (planned.len() == data.len() + 1).then_some(())?;
        }
        (_, Symbology::Code128) => return None,
        (Linear::Plain(Symbology::Interleaved2of5), Symbology::Interleaved2of5) if data.len() % 2 == 1 => {
            data.insert(0, Token::Byte(b'0'));
        }
        (Linear::Retail(own, 0), symbology) if own == symbology => match symbology {
            Symbology::Ean13 => data.truncate(12),
            Symbology::UpcA => data.truncate(11),
            Symbology::Ean8 => data.truncate(7),
            _ => data = data.get(1..7)?.to_vec(),
        },
        (Linear::MsiWithCheck, Symbology::Msi) => drop(data.pop()),
        (Linear::Plain(own) | Linear::Postal(own), symbology) if own == symbology => {}
        (Linear::Code39 { check: false, .. }, Symbology::Code39 { .. }) | (Linear::Codabar, Symbology::Codabar) => {}
        _ => return None,
    }
    Some(data)
}

/// The type whose bars are the barcode's own, else one that scans alike.
fn linear<D: Dialect>(
    dialect: &D,
    place: Place,
    barcode: &Barcode,
    symbol: &Symbol,
    is_proven: bool,
) -> Result<(NativeBars, Option<Reason>), Reason> {
    let grid = place.grid;
    let narrow = grid.dots(barcode.module).max(1);
    if narrow > WIDEST_NARROW_BAR || symbol.height > MOST_DOTS {
        return Err("the printer has no bars of this size");
    }
    let candidate = |&(name, kind): &(&'static str, Linear)| {
        let data = data_for(kind, barcode)?;
        let (symbology, tokens) = kind.resolve(&data).ok()?;
        let theirs = Barcode { symbology, data: tokens, ..barcode.clone() };
        let drawn = barcode::encode(&theirs, grid).ok()?;
        let scans_alike = symbology == Symbology::Code128
            && theirs.bytes() == barcode.bytes()
            && crate::function_codes(&theirs).eq(crate::function_codes(barcode));
        let rank = match drawn.marks == symbol.marks {
            true => 0,
            false if scans_alike => 1 + u8::from(drawn.width != symbol.width) + u8::from(drawn.width > symbol.width),
            false => return None,
        };
        Some((rank, name, kind, data))
    };
    let best = dialect.linear_types().iter().filter_map(candidate).min_by_key(|candidate| candidate.0);
    let (rank, name, kind, data) = best.ok_or("the printer has no barcode of this kind")?;
    let is_plain = |token: &Token| match (token, barcode.symbology) {
        (Token::Byte(byte), Symbology::Code39 { .. }) => matches!(byte, b'0'..=b'9' | b'A'..=b'Z' | b'-' | b'.' | b' '),
        (Token::Byte(byte), _) => is_plain_character(*byte),
        (token, _) => kind == Linear::Code128Manual && *token != Token::Fnc4,
    };
    let is_common =
        matches!(barcode.symbology, Symbology::Code128 | Symbology::Code39 { .. } | Symbology::Interleaved2of5);
    let doubts = [
        (rank > 1, "the printer's choice of subsets gives the symbol another width"),
        (!is_common && !is_proven, "no print confirms the size and place that the printer gives this symbology"),
        (!data.iter().all(is_plain), UNUSUAL_CHARACTERS),
    ];
    let wide = grid.dots(barcode.wide).max(narrow + 1);
    let has_two_widths = matches!(
        barcode.symbology,
        Symbology::Code39 { .. }
            | Symbology::Interleaved2of5
            | Symbology::Codabar
            | Symbology::Msi
            | Symbology::Code11 { .. }
            | Symbology::Plessey
    );
    let wide = if has_two_widths { wide } else { 2 * narrow };
    let bars =
        NativeBars { place, name, kind, data, narrow, wide, width: symbol.width, height: symbol.height, is_proven };
    Ok((bars, doubts.into_iter().find(|doubt| doubt.0).map(|doubt| doubt.1)))
}
