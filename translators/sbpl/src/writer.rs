//! Labels as SBPL jobs.

use barcode::Symbol;
use common::lines::{
    self, Batch, Command, Dialect, Lettering, LineWriter, Linear, NativeBars, Pictures, Place, Reason, Traits,
    text_corner,
};
use label::{
    Barcode, CodePage, Dots, Face, Field, Finish, Label, Length, Mode, Resolution, Settings, Symbology, Target, Text,
    Token, Tracking,
};
use raster::Sprite;

use crate::fields::{EM_OF_HEIGHT, TYPES};
use crate::syntax::{CAN, DC1, DLE, ENQ};

const MOST_QUANTITY: u64 = 999_999;
const MOST_IN_CUT: u64 = 9999;
const MOST_THICKNESS: Dots = 99;
const MOST_HEIGHT: Dots = 999;
const MOST_DATA_BYTES: usize = 2953;

/// Writes labels for an SBPL printer.
pub type SbplWriter = LineWriter<Sbpl>;

/// The commands count from 1, and turn counter-clockwise.
fn at(x: Dots, y: Dots, quarters: u8) -> String {
    format!("\x1b%{}\x1bH{:04}\x1bV{:04}", (4 - quarters) % 4, x + 1, y + 1)
}

fn field(place: Place, head: &str, data: &[u8]) -> Vec<u8> {
    [at(place.x, place.y, place.quarters).as_bytes(), head.as_bytes(), data].concat()
}

/// Hex passes every interface and every protocol.
fn picture(Sprite { x, y, bitmap }: &Sprite, mode: Mode) -> Vec<u8> {
    let (form, data) =
        if mode == Mode::Raster { ('H', lines::in_hex(bitmap.bytes()).into()) } else { ('B', bitmap.bytes().to_vec()) };
    let head = format!("\x1bH{}\x1bV{}\x1bG{form}{:03}{:03}", x + 1, y + 1, bitmap.stride(), bitmap.height() / 8);
    [head.into_bytes(), data].concat()
}

/// The data of `BG`, and whether it has a code that the manuals do not show.
fn code128(data: &[Token]) -> Result<(Vec<u8>, bool), Reason> {
    let mut spelt = Vec::new();
    let mut is_inferred = false;
    for (index, token) in data.iter().enumerate() {
        let letter = match (*token, index) {
            (Token::Byte(b'>'), _) => b'J',
            (Token::Byte(byte @ b' '..=b'~'), _) => {
                spelt.push(byte);
                continue;
            }
            (Token::Byte(byte @ ..b' '), _) => byte + b' ',
            (Token::Byte(0x7f), _) => b'?',
            (Token::CodeA, 0) => b'G',
            (Token::CodeB, 0) => b'H',
            (Token::CodeC, 0) => b'I',
            (Token::Fnc3, _) => b'@',
            (Token::Fnc2, _) => b'A',
            (Token::Shift, _) => b'B',
            (Token::CodeC, _) => b'C',
            (Token::CodeB, _) => b'D',
            (Token::CodeA, _) => b'E',
            (Token::Fnc1, _) => b'F',
            _ => return Err("the printer's Code 128 has no bytes above 127"),
        };
        is_inferred |= !(b'C'..=b'I').contains(&letter);
        spelt.extend([b'>', letter]);
    }
    Ok((spelt, is_inferred))
}

#[derive(Default)]
pub struct Sbpl;

impl Dialect for Sbpl {
    type Drawn = Vec<u8>;

    fn traits(&self) -> Traits {
        Traits { turns_labels: false, needs_length: true, pictures: Pictures::Rows { multiple: 8 } }
    }

    fn setup(&self, label: &Label, _has_length: bool, mode: Mode) -> String {
        let settings = label.settings;
        let [width, length] = [label.size.width, label.size.height].map(|side| label.resolution.dots(side).max(1));
        // Old models know only the form with four digits each.
        let size = if width.max(length) <= 9999 {
            format!("{length:04}{width:04}")
        } else {
            format!("V{length:05}H{width:04}")
        };
        let mut commands = vec![format!("A1{size}")];
        commands.extend(settings.tracking.filter(|_| mode != Mode::Raster).map(|tracking| match tracking {
            Tracking::Mark => "IG0".to_owned(),
            Tracking::Gap => "IG1".to_owned(),
            Tracking::Continuous => "IG2".to_owned(),
        }));
        // Old models take the number for a step, which may be twice as fast.
        let speed = settings.speed.filter(|_| mode == Mode::Native);
        commands.extend(speed.map(|speed| format!("CS{}", speed.to_inches().round().clamp(2.0, 14.0))));
        commands.extend(
            settings
                .darkness
                .map(|darkness| format!("#E{}", (f64::from(darkness) / 50.0).round().clamp(-2.0, 2.0) + 3.0)),
        );
        format!("\x02\x1bA\x1b{}\x1bZ\x03", commands.join("\x1b"))
    }

    fn finishing(&self, finish: Finish, _settings: Settings, _target: Target) -> Option<String> {
        lines::cuts_with_each_label(finish)
    }

    fn print(&self, batch: &Batch) -> Result<Vec<u8>, Reason> {
        let drawn = batch.drawn(|sprite| picture(sprite, batch.mode));
        let job = |(copies, group): (u64, Option<u64>)| {
            let cut = group.map(|group| format!("\x1b~A{group}")).unwrap_or_default();
            [b"\x02\x1bA\x1bL0101", &drawn[..], format!("{cut}\x1bQ{copies}\x1bZ\x03").as_bytes()].concat()
        };
        let copies = batch.copies.unwrap_or(MOST_QUANTITY);
        // In its cutter mode, a printer that is told nothing cuts each label.
        let is_cutting = matches!(batch.label.settings.finish, Some(Finish::Cut { .. } | Finish::CutAtEnd));
        let jobs = match batch.cut_group() {
            Some(group) if group > MOST_IN_CUT && group == copies => {
                [in_runs(copies - 1, 1, Some(0)), vec![(1, Some(1))]].concat()
            }
            Some(group) if group > MOST_IN_CUT => return Err("an SBPL printer cuts after 9999 labels at most"),
            Some(group) => in_runs(copies, group, Some(group)),
            None => in_runs(copies, 1, is_cutting.then_some(0)),
        };
        Ok(Vec::from_iter(jobs.into_iter().map(job)).concat())
    }

    /// A thick bar goes as several lines.
    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> Vec<u8> {
        let line = |offset: Dots| match width < height {
            true => format!("{}\x1bFW{:02}V{height:04}", at(x + offset, y, 0), MOST_THICKNESS.min(width - offset)),
            false => format!("{}\x1bFW{:02}H{width:04}", at(x, y + offset, 0), MOST_THICKNESS.min(height - offset)),
        };
        (0..width.min(height)).step_by(MOST_THICKNESS as usize).map(line).collect::<String>().into_bytes()
    }

    fn text(&self, source: &Field, text: &Text, grid: Resolution) -> Result<Command, Reason> {
        let bytes = CodePage::IBM_850
            .encode(&lines::printable(text))
            .ok_or("the printer's fonts may lack some of its characters")?;
        let (width, height) = lines::scaled_like(text, Face::SansBold, grid);
        let [width, height] = [width, height].map(|em: Length| grid.dots(em / EM_OF_HEIGHT).clamp(1, 999));
        let em = grid.length(height) * EM_OF_HEIGHT;
        let place = text_corner(source, text, (0, Lettering::outline(Face::SansBold, em, em, grid).baseline), grid)?;
        let head = format!("\x1bP00\x1b$A,{width:03},{height:03},{}\x1b$=", u8::from(text.style.knockout.is_some()));
        Ok((field(place, &head, &bytes), Some("no print confirms the sizes of the printer's fonts")))
    }

    fn linear_types(&self) -> &'static [(&'static str, Linear)] {
        TYPES
    }

    fn linear(&self, bars: &NativeBars) -> Result<Command, Reason> {
        let &NativeBars { place, name, kind, narrow, wide, height, .. } = bars;
        let mut data: Vec<u8> = bars.data.iter().filter_map(Token::byte).collect();
        let mut change = None;
        match kind {
            _ if height > MOST_HEIGHT || wide > 99 => return Err("the printer has no bars of this size"),
            Linear::Code128Manual => {
                let is_inferred;
                (data, is_inferred) = code128(&bars.data)?;
                change = is_inferred.then_some("no manual shows how the printer takes some of these characters");
            }
            Linear::Code39 { .. } => {
                let pairs =
                    barcode::code39_pairs(&data).map_err(|_| "the printer's Code 39 lacks some of these characters")?;
                data = [b"*", &pairs[..], b"*"].concat();
            }
            _ if name == "1" => data = [b"*", &data[..], b"*"].concat(),
            _ if data.len() > 99 || !data.iter().all(|byte| (b' '..=b'~').contains(byte)) => {
                return Err("the printer's barcode cannot hold this data");
            }
            _ => {}
        }
        let size = format!("{narrow:02}{height:03}");
        let head = match name {
            "C" => format!("\x1bBC{size}{:02}", data.len()),
            _ if !"01256".contains(name) || wide == 3 * narrow => format!("\x1bB{name}{size}"),
            _ if wide == 2 * narrow => format!("\x1bD{name}{size}"),
            _ => {
                change = Some("no print confirms the gaps that the printer gives bars of this ratio");
                format!("\x1bBT{name}{narrow:02}{wide:02}{narrow:02}{wide:02}\x1bBW01{height:03}")
            }
        };
        Ok((field(place, &head, &data), change))
    }

    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<Command, Reason> {
        let module = place.grid.dots(barcode.module).max(1);
        let row = place.grid.dots(barcode.height).clamp(1, 24);
        let mut data = barcode.bytes();
        if data.iter().any(|byte| [ENQ, CAN, DLE, DC1].contains(byte)) {
            return Err("the printer could take a part of the data for a control code");
        }
        let head = match barcode.symbology {
            // The automatic mode would take high bytes for kanji.
            Symbology::Qr { level, .. } if module <= 32 => {
                format!("2D30,{level:?},{module:02},{},0", u8::from(data.is_ascii()))
            }
            Symbology::DataMatrix { .. } if module <= 16 => {
                let side = if lines::has_certain_size(barcode, symbol) { symbol.rows } else { 0 };
                data = data.iter().flat_map(|&byte| vec![byte; 1 + usize::from(byte == b'~')]).collect();
                format!("2D50,{module:02},{module:02},{side:03},{side:03}")
            }
            Symbology::Pdf417 { security, truncated, .. } if module <= 9 => {
                format!("2D10,{module:02},{row:02},{security},{:02},00,{}", symbol.columns, u8::from(truncated))
            }
            Symbology::MaxiCode { mode: mode @ (4 | 6) } => format!("2D20,{mode}"),
            Symbology::MaxiCode { mode: mode @ (2 | 3) } => {
                let [class, country, postcode, message] =
                    lines::carrier_fields(mode, &data).ok_or("the printer would change the postcode")?;
                data = message;
                format!("2D20,{mode},{},{},{}", class.escape_ascii(), country.escape_ascii(), postcode.escape_ascii())
            }
            _ => return Err("the printer has no 2D code of this kind and size"),
        };
        if data.is_empty() || data.len() > MOST_DATA_BYTES {
            return Err("the printer's symbol cannot hold data of this length");
        }
        let place = if symbol.width == symbol.height { lines::unturned_corner(place, symbol)? } else { place };
        let command = field(place, &format!("\x1b{head}\x1bDN{:04},", data.len()), &data);
        Ok((command, Some("old printers lack this command, and others choose the symbol's size themselves")))
    }
}

/// The quantity and the `cut` of each job, so that none is above the limit and each has whole groups.
fn in_runs(copies: u64, group: u64, cut: Option<u64>) -> Vec<(u64, Option<u64>)> {
    lines::runs_of(copies, MOST_QUANTITY / group * group).map(|run| (run, cut)).collect()
}
