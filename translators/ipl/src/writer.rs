//! Labels as IPL commands: a temporary format for the fields, and a direct graphic for the rest.

use barcode::Symbol;
use common::lines::{
    self, Batch, Command, Dialect, LineWriter, Linear, NativeBars, Pictures, Place, Reason, Traits, text_corner,
};
use label::{
    Barcode, CodePage, Dots, Face, Field, Finish, Font, Label, Length, Mode, Resolution, Settings, Symbology, Target,
    Text, Token, Tracking,
};

use crate::direct;
use crate::fields::{MONO_ADVANCE, TYPES};
use crate::format::{MOST_DATA, MOST_FIELD_NUMBER, programmed};
use crate::syntax::{SUB, has_name, message};
use crate::value::escaped;

/// The manual allows a message 255 bytes.
pub const MESSAGE_BYTES: usize = 240;
const MOST_COUNT: u64 = 9999;
const MOST_CUTS: u64 = 100_000;
const MOST_SIZE: Dots = 9999;

/// Writes labels for an IPL printer.
pub type IplWriter = LineWriter<Ipl>;

/// A field of the format. It gets its number and its x, which counts from the foot, once the label is whole.
pub struct FormatField {
    letter: char,
    place: Place,
    parameters: String,
    /// It goes in Print mode, where a semicolon is no command.
    data: Vec<u8>,
}

fn data_field(letter: char, place: Place, parameters: String, data: Vec<u8>) -> Result<FormatField, Reason> {
    if data.len() > MOST_DATA as usize || data.is_empty() {
        return Err("the printer has no field for data of this length");
    }
    if has_name(&data) {
        return Err("the printer could take a part of the data for a control code");
    }
    Ok(FormatField { letter, place, parameters: format!("{parameters};d0,{}", data.len()), data })
}

/// The messages that print these copies of what has been entered.
fn printing(copies: u64, ending: &str) -> Vec<u8> {
    let runs = [
        (copies / MOST_COUNT / MOST_COUNT * MOST_COUNT, MOST_COUNT),
        (copies / MOST_COUNT % MOST_COUNT, MOST_COUNT),
        (1, copies % MOST_COUNT),
    ];
    let runs: Vec<_> = runs.into_iter().filter(|(batches, copies)| batches * copies > 0).collect();
    let print = |(index, (batches, copies)): (usize, &(u64, u64))| {
        let ending = if index + 1 == runs.len() { ending } else { "" };
        message(format!("\x1e{batches}\x1f{copies}\x17{ending}").as_bytes())
    };
    runs.iter().enumerate().flat_map(print).collect()
}

#[derive(Default)]
pub struct Ipl;

impl Dialect for Ipl {
    type Drawn = FormatField;

    fn traits(&self) -> Traits {
        Traits { turns_labels: false, needs_length: true, pictures: Pictures::Compressed }
    }

    fn setup(&self, label: &Label, _has_length: bool, mode: Mode) -> String {
        let settings = label.settings;
        let mut commands = vec![format!("W{}", label.resolution.dots(label.size.width).max(1))];
        commands.extend(settings.tracking.map(|tracking| match tracking {
            Tracking::Continuous => "T0".to_owned(),
            Tracking::Gap => "T1".to_owned(),
            Tracking::Mark => "T2".to_owned(),
        }));
        commands.extend(settings.speed.map(|speed| format!("S{}", speed.to_inches().round().clamp(2.0, 12.0) * 10.0)));
        commands.extend(settings.darkness.map(|darkness| format!("d{}", (f64::from(darkness) / 10.0).round() as i8)));
        commands.extend((mode == Mode::Native).then(|| "l13".to_owned()));
        format!("\x02R\x03\x02\x1bC\x0f{}\x03", commands.join("\x0f"))
    }

    fn finishing(&self, finish: Finish, _settings: Settings, _target: Target) -> Option<String> {
        lines::cuts_with_each_label(finish)
    }

    fn print(&self, batch: &Batch<FormatField>) -> Result<Vec<u8>, Reason> {
        let (size, grid) = (batch.label.size, batch.label.resolution);
        let length = grid.dots(size.height).max(1);
        if length.max(grid.dots(size.width)) > direct::MOST_NUMBER {
            return Err("an IPL label ends at 8191 dots");
        }
        let fields = &batch.drawing.commands;
        if fields.len() > MOST_FIELD_NUMBER as usize {
            return Err("an IPL format holds 200 fields; mode auto would send a picture");
        }
        let mut format = vec![b"E*;F*".to_vec()];
        let mut entered = vec![b"\x1bE*\x18".to_vec()];
        for (FormatField { letter, place, parameters, data }, number) in fields.iter().zip(1..) {
            let (x, turn) = ((length - place.y).max(0), 3 - place.quarters);
            format.push(format!("{letter}{number};o{x},{};f{turn};{parameters}", place.x).into_bytes());
            entered.extend((!data.is_empty()).then(|| format!("\x1bF{number}").into_bytes()));
            // Each byte may take a SUB and a DLE. A message that is only an R would be taken for a command.
            entered.extend(data.chunks(MESSAGE_BYTES / 3).map(|part| [b"\0", &escaped(part)[..]].concat()));
        }
        format.extend((!fields.is_empty()).then(|| b"D0".to_vec()));
        for picture in &batch.drawing.pictures {
            entered.push(b"\x1bg0".to_vec());
            entered.extend(direct::encode(picture, length).chunks(MESSAGE_BYTES).map(<[u8]>::to_vec));
        }
        let mut bytes = programmed(&format);
        entered.iter().for_each(|codes| bytes.extend(message(codes)));
        let copies = batch.copies.unwrap_or(MOST_COUNT * MOST_COUNT);
        // Switching the cutter on takes a restart in old models, so each group is cut by SO.
        match batch.cut_group() {
            Some(group) if copies / group > MOST_CUTS => return Err("an IPL run takes 100000 cuts at most"),
            Some(group) => bytes.extend(printing(group, "\x0e").repeat((copies / group) as usize)),
            None => bytes.extend(printing(copies, "")),
        }
        Ok(bytes)
    }

    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> FormatField {
        let place = Place::new(x, y, Resolution::DPI_203, label::Position::default());
        FormatField { letter: 'L', place, parameters: format!("l{width};w{height}"), data: Vec::new() }
    }

    fn text(&self, field: &Field, text: &Text, grid: Resolution) -> Result<Command<FormatField>, Reason> {
        let printable = lines::printable(text);
        let bytes =
            CodePage::WINDOWS_1252.encode(&printable).ok_or("the printer's fonts may lack some of its characters")?;
        // Its fonts cannot be squeezed, and a line that grows could run into a barcode.
        let pitch = raster::text_width(text, grid) / printable.chars().count().max(1) as f64;
        let em = (pitch / MONO_ADVANCE).min(lines::scaled_like(text, Face::MonoBold, grid).1);
        let points = ((em.to_inches() * 72.0 + 0.25) as Dots).clamp(4, 288);
        let em = Length::inches(f64::from(points) / 72.0);
        let baseline = lines::Lettering::outline(Face::MonoBold, em, em, grid).baseline;
        let is_light = matches!(&text.font, Font::Outline { face, .. } if matches!(face.base(), Face::Sans | Face::Mono | Face::Serif));
        let border = Dots::from(text.style.knockout.is_some());
        let parameters = format!("c{};k{points};b{border}", if is_light { 25 } else { 26 });
        let place = text_corner(field, text, (border, baseline + border), grid)?;
        Ok((
            data_field('H', place, parameters, bytes)?,
            Some("the printer has another font, whose size no print confirms"),
        ))
    }

    fn linear_types(&self) -> &'static [(&'static str, Linear)] {
        TYPES
    }

    fn linear(&self, bars: &NativeBars) -> Result<Command<FormatField>, Reason> {
        let &NativeBars { place, name, kind, narrow, wide, height, is_proven, .. } = bars;
        let mut data = if kind == Linear::Gs1 { vec![SUB, b'1'] } else { Vec::new() };
        for token in &bars.data {
            let function = [Token::Fnc1, Token::Fnc2, Token::Fnc3, Token::Fnc4].iter().position(|own| own == token);
            match (token.byte().filter(|byte| *byte != SUB), function) {
                (Some(byte), _) => data.push(byte),
                (_, Some(index)) => data.extend([SUB, b'1' + index as u8]),
                _ => return Err("the printer could take a part of the data for a function code"),
            }
        }
        let ratios = [(1, 6), (2, 4), (0, 5)].into_iter().filter(|(_, halves)| halves * narrow % 2 == 0);
        let (ratio, halves) = ratios.min_by_key(|(_, halves)| (halves * narrow - 2 * wide).abs()).unwrap_or((1, 6));
        let changes = [
            (halves * narrow != 2 * wide, "the printer's wide bars are 2, 2.5 or 3 times the narrow ones"),
            (narrow == 1 && place.quarters % 2 == 1, "the printer widens bars of one dot that lie along its head"),
            (!is_proven, "no print confirms where the printer puts a barcode beside a picture"),
        ];
        let parameters = format!("c{name};w{narrow};r{ratio};h{}", height.min(MOST_SIZE));
        let change = changes.into_iter().find(|change| change.0).map(|change| change.1);
        Ok((data_field('B', place, parameters, data)?, change))
    }

    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<Command<FormatField>, Reason> {
        let module = place.grid.dots(barcode.module).max(1);
        let row = place.grid.dots(barcode.height).clamp(1, MOST_SIZE);
        let data = barcode.bytes();
        let (kind, height) = match barcode.symbology {
            _ if module > 99 || data.starts_with(&[SUB]) => return Err("the printer has no such symbol"),
            Symbology::Qr { level, mask, .. } => (format!("18,2,{level:?},{}", mask.unwrap_or(8)), module),
            Symbology::DataMatrix { .. } => (format!("17,200,{}", u8::from(symbol.rows != symbol.columns)), module),
            Symbology::Pdf417 { security, truncated, .. } => {
                (format!("12,{},{security},{}", symbol.columns, u8::from(truncated)), row)
            }
            Symbology::MicroPdf417 { .. } => (format!("19,{},0", symbol.columns), row),
            Symbology::MaxiCode { mode } if !data.contains(&0) => (format!("14,{mode}"), module),
            _ => return Err("the printer has no 2D code of this kind"),
        };
        let is_square = matches!(barcode.symbology, Symbology::Qr { .. }) || lines::has_certain_size(barcode, symbol);
        let place = if is_square { lines::unturned_corner(place, symbol)? } else { place };
        let field = data_field('B', place, format!("c{kind};w{module};h{height}"), data)?;
        Ok((field, Some("the printer chooses the symbol's size itself")))
    }
}
