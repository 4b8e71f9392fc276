//! Barcodes. A command is used only if reading it as a printer does gives the field's data again.

use barcode::{Modules, Symbol};
use common::{function_codes, may_not_fit};
use label::{Barcode, Content, Dots, Field, Ink, Label, Mode, Position, Symbology};
use raster::Sprite;

use super::symbologies::{self, Spelling};
use super::{Attempt, Commands, MOST_DOTS, Spot, field_data, shape, text};
use crate::format::{BarcodeSpec, Bars};
use crate::layout::read_barcode;
use crate::syntax::{Command, Name};

const LARGEST_MODULE: Dots = 10;
/// Printers move a QR code down by the height of `^BY`. Some always move it by this, its default.
const QR_DROP: Dots = 10;
const GUARD_TOLERANCE_MM: f64 = 0.6;
const CANNOT_HOLD: &str = "ZPL's command for this symbology cannot hold the data";

/// A caption that has to go as a bitmap is added to `drawn`.
pub fn write(
    spot: Spot,
    code: &Barcode,
    field: &Field,
    label: &Label,
    modules: &Modules,
    mode: Mode,
    drawn: &mut Vec<(Sprite, Ink)>,
) -> Attempt {
    let grid = spot.grid;
    let symbol = modules.symbol(code, grid).map_err(|_| "its data does not fit the symbology")?;
    let bars = bars(spot, code, &symbol)?;
    let own_caption = code.caption.as_ref().filter(|caption| caption.text.as_deref() != Some(""));
    // Both attempts read back the same modules, which may differ from the field's.
    let mut modules = modules.only(code);
    let mut attempt = |above: Option<bool>| {
        let spelling = symbologies::spell(code, &symbol, spot, above)?;
        let (printed, printed_symbol) = read_back(&spelling, bars, spot, &mut modules).ok_or(CANNOT_HOLD)?;
        let same_data = printed.bytes() == code.bytes() && function_codes(&printed).eq(function_codes(code));
        if printed_symbol.marks != symbol.marks && !same_data {
            return Err(CANNOT_HOLD);
        }
        Ok((spelling, printed, printed_symbol))
    };
    let captioned = own_caption.and_then(|caption| attempt(Some(caption.above)).ok()).filter(|(_, printed, theirs)| {
        let reprinted = Field { content: Content::Barcode(printed.clone()), ..field.clone() };
        raster::caption_fields(&reprinted, theirs, grid) == raster::caption_fields(field, &symbol, grid)
    });
    let has_caption = captioned.is_some();
    let (spelling, printed, printed_symbol) = captioned.map_or_else(|| attempt(None), Ok)?;

    let change = difference(spot, (code, &symbol), (&printed, &printed_symbol));
    let mut commands = Commands { text: with_trimmings(spot, code, &symbol, bars, &spelling)?, change };
    if own_caption.is_some() && !has_caption {
        for part in raster::caption_fields(field, &symbol, grid) {
            add_caption(&mut commands, &part, label, mode, drawn)?;
        }
    }
    Ok(commands)
}

/// How the symbol that the printer draws differs from the one that was asked for.
fn difference(
    spot: Spot,
    (code, symbol): (&Barcode, &Symbol),
    (printed, printed_symbol): (&Barcode, &Symbol),
) -> Option<&'static str> {
    let guard = |code: &Barcode| code.caption.as_ref().map_or(0.0, |caption| caption.guard.to_mm());
    let has_guards = symbol.marks.iter().any(|mark| mark.guard);
    if (printed_symbol.width, printed_symbol.height) != (symbol.width, symbol.height) {
        Some("the printer draws the symbol in another size")
    } else if spot.quarters != 0 && matches!(code.symbology, Symbology::Qr { .. } | Symbology::MaxiCode { .. }) {
        Some("ZPL cannot turn this symbology")
    } else if may_not_fit(code, symbol) {
        Some("a printer that packs the data less tightly prints no symbol of this size")
    } else if symbol.rows > 1 && !code.bytes().is_ascii() {
        Some("how a Zebra encodes bytes above 127 in a 2D code is not settled")
    } else {
        let differ = has_guards && (guard(printed) - guard(code)).abs() > GUARD_TOLERANCE_MM;
        differ.then_some("the printer's guard bars have another length")
    }
}

/// The symbol's field, with the box that it is cut out of and its bearer bars.
fn with_trimmings(
    spot: Spot,
    code: &Barcode,
    symbol: &Symbol,
    bars: Bars,
    spelling: &Spelling,
) -> Result<String, &'static str> {
    let grid = spot.grid;
    let mut text = String::new();
    let mut marks = spot;
    if let Some(margins) = code.knockout {
        let to = (symbol.width + grid.dots(margins.right), symbol.height + grid.dots(margins.bottom));
        text += &shape::block(spot, (-grid.dots(margins.left), -grid.dots(margins.top)), to)?;
        marks.reverse = true;
    }
    text += &symbol_field(marks, code, symbol, bars, spelling)?;
    let (left, right) = (-symbol.quiet_zone, symbol.width + symbol.quiet_zone);
    text += &shape::block(marks, (left, -grid.dots(code.bearers.top)), (right, 0))?;
    let bottom = symbol.height + grid.dots(code.bearers.bottom);
    text += &shape::block(marks, (left, symbol.height), (right, bottom))?;
    Ok(text)
}

fn bars(spot: Spot, code: &Barcode, symbol: &Symbol) -> Result<Bars, &'static str> {
    let (module, wide) = (spot.grid.dots(code.module).max(1), spot.grid.dots(code.wide));
    let takes_own_module = matches!(code.symbology, Symbology::DataMatrix { .. } | Symbology::MaxiCode { .. });
    if module > LARGEST_MODULE && !takes_own_module {
        return Err("ZPL has no modules of more than 10 dots");
    }
    if symbol.height > MOST_DOTS {
        return Err("it is taller than a command can say");
    }
    let module = module.min(LARGEST_MODULE);
    // The printer cuts the wide bar down to whole dots.
    let ratio_tenths = (20..30).find(|tenths| module * tenths / 10 >= wide).unwrap_or(30);
    let top = spot.frame((0, 0), (symbol.width, symbol.height)).0.1;
    let height = if matches!(code.symbology, Symbology::Qr { .. }) { top.clamp(1, QR_DROP) } else { QR_DROP };
    Ok(Bars { module, ratio_tenths, height })
}

fn read_back(spelling: &Spelling, bars: Bars, spot: Spot, modules: &mut Modules) -> Option<(Barcode, Symbol)> {
    let (name, data) = spelling.command.as_bytes().split_first_chunk()?;
    let command = Command { name: Name::new(*name), data: data.to_vec(), delimiter: b',', position: Position::START };
    read_barcode(&BarcodeSpec { command, bars, scale: 1.0, caption_font: None }, &spelling.data, spot.grid, modules)
}

fn symbol_field(
    spot: Spot,
    code: &Barcode,
    symbol: &Symbol,
    bars: Bars,
    spelling: &Spelling,
) -> Result<String, &'static str> {
    let (x, y) = spot.frame((0, 0), (symbol.width, symbol.height)).0;
    let open = match code.symbology {
        Symbology::Qr { .. } => spot.open("^FO", (x, y - bars.height)),
        // The base of the bars is where it is whatever room the printer gives a caption.
        _ if symbol.rows == 1 && x.min(y) >= 0 => spot.open("^FT", spot.at(0, symbol.height)),
        _ => spot.open("^FO", (x, y)),
    }?;
    let Bars { module, ratio_tenths, height } = bars;
    let defaults = format!("^BY{module},{}.{},{height}", ratio_tenths / 10, ratio_tenths % 10);
    Ok(format!("{defaults}{open}{}{}", spelling.command, field_data(&spelling.data)?))
}

/// A caption that the printer would set otherwise goes as text of its own, or as a bitmap under native bars.
fn add_caption(
    commands: &mut Commands,
    part: &Field,
    label: &Label,
    mode: Mode,
    drawn: &mut Vec<(Sprite, Ink)>,
) -> Result<(), &'static str> {
    let Content::Text(content) = &part.content else { return Ok(()) };
    match text::write(Spot::of(part, label.resolution)?, content) {
        Ok(caption) if caption.change.is_none() || mode == Mode::Native => {
            commands.text += &caption.text;
            commands.change = commands.change.or(caption.change);
        }
        Err(reason) if mode == Mode::Native => return Err(reason),
        _ => {
            let sprite = raster::render_field(part, label).map_err(|_| "its caption cannot be drawn")?;
            drawn.extend(sprite.map(|sprite| (sprite, part.ink)));
        }
    }
    Ok(())
}
