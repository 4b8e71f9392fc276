//! Labels as TSPL commands.

use std::ops::RangeInclusive;

use barcode::Symbol;
use common::lines::{
    self, Batch, CharacterSet, Dialect, LineWriter, Linear, NativeBars, Pictures, Place, Reason, Traits, UNPROVEN_FONT,
    density_of_darkness, text_corner,
};
use label::{
    Barcode, Dots, Face, Field, Finish, Font, Label, Length, Mode, Resolution, Settings, Style, Symbology, Target,
    Text, Token, Tracking,
};
use raster::Sprite;

use crate::basic::quoted;
use crate::commands::ESC;
use crate::fields::{RESIDENT, SCALABLE_BASELINE, SCALABLE_WIDENING};
use crate::syntax::LINE_END;

const MOST_QUANTITY: u64 = 999_999_999;
const MOST_MAGNIFIED: (Dots, Dots) = (10, 10);
const MOST_STRING_BYTES: usize = 2048;
/// A byte that cannot stand in a string is joined to it with `+`. How long an expression a printer takes is not known.
const MOST_JOINS: usize = 80;
const USUAL_GAP_MM: f64 = 3.0;
const USUAL_PAGE: &str = "CODEPAGE 1252\r\n";
/// The Windows code pages that the manuals give for every printer.
const RESIDENT_PAGES: [u32; 4] = [1252, 1250, 1254, 1253];
/// The scalable font comes in whole points. A line may become a little shorter by that, and hardly any longer.
const ALIKE_LENGTHS: RangeInclusive<f64> = 0.95..=1.02;
const WHITE: u8 = 0xff;

/// Writes labels for a TSPL printer.
pub type TsplWriter = LineWriter<Tspl>;

/// A command that ends in a string.
fn command(head: &str, data: &[u8]) -> Result<Vec<u8>, Reason> {
    let string = quoted(data);
    let joins = string.windows(2).filter(|pair| pair == b"\"+").count();
    let is_short = data.len() <= MOST_STRING_BYTES && joins <= MOST_JOINS;
    is_short.then(|| [head.as_bytes(), &string, LINE_END].concat()).ok_or("the data is too long for a string")
}

fn millimetres(length: Length) -> String {
    format!("{} mm", ((length.to_mm() * 10.0).round() / 10.0).max(0.1))
}

/// Mode 1 adds its ink to what is there.
fn bitmap(x: Dots, y: Dots, stride: usize, rows: &[u8]) -> Vec<u8> {
    [format!("BITMAP {x},{y},{stride},{},1,", rows.len() / stride).as_bytes(), rows, LINE_END].concat()
}

/// A printer may obey `ESC !` and `~!` even inside a picture, so such a `!` is drawn by a picture of its own.
fn picture(Sprite { x, y, bitmap: picture }: &Sprite) -> Vec<u8> {
    let stride = picture.stride();
    let mut rows: Vec<u8> = picture.bytes().iter().map(|byte| !byte).collect();
    let mut apart = vec![WHITE; rows.len()];
    for at in 1..rows.len() {
        if matches!(rows[at - 1..=at], [ESC | b'~', b'!']) {
            std::mem::swap(&mut rows[at], &mut apart[at]);
        }
    }
    let inked = apart.chunks(stride).zip(*y..).filter(|(row, _)| row.iter().any(|&byte| byte != WHITE));
    let mut commands = bitmap(*x, *y, stride, &rows);
    commands.extend(inked.flat_map(|(row, y)| bitmap(*x, y, stride, row)));
    commands
}

/// The data of type `128M`, and whether it has symbol values that stand for characters.
fn manual_code128(data: &[Token]) -> Result<(Vec<u8>, bool), Reason> {
    let mut spelt = Vec::new();
    let mut has_character_values = false;
    for (index, token) in data.iter().enumerate() {
        let value = match (*token, index) {
            (Token::Byte(byte @ b' '..=b'}'), _) if !b"!\"\\".contains(&byte) => {
                spelt.push(byte);
                continue;
            }
            (Token::Byte(byte @ ..b' '), _) => byte + 64,
            (Token::Byte(byte @ ..128), _) => byte - 32,
            (Token::CodeA, 0) => 103,
            (Token::CodeB, 0) => 104,
            (Token::CodeC, 0) => 105,
            (Token::Fnc3, _) => 96,
            (Token::Fnc2, _) => 97,
            (Token::Shift, _) => 98,
            (Token::CodeC, _) => 99,
            (Token::CodeB, _) => 100,
            (Token::CodeA, _) => 101,
            (Token::Fnc1, _) => 102,
            _ => return Err("the printer's Code 128 has no bytes above 127"),
        };
        has_character_values |= value < 96;
        spelt.extend(format!("!{value:03}").bytes());
    }
    Ok((spelt, has_character_values))
}

/// Whether the scalable font, so many points wide, has the text's design and gives the line its length.
fn prints_alike(text: &Text, points: Dots) -> bool {
    let Font::Outline { face, width, .. } = &text.font else { return false };
    let length = Length::inches(f64::from(points) / 72.0) * SCALABLE_WIDENING / *width;
    *face.base() == Face::CondensedBold
        && ALIKE_LENGTHS.contains(&length)
        && Style { kerning: false, visual_order: false, unshaped: false, boxes_missing: false, ..text.style }
            == Style::default()
        && text.text.bytes().all(lines::is_plain_character)
}

#[derive(Default)]
pub struct Tspl;

impl Dialect for Tspl {
    type Drawn = Vec<u8>;

    fn traits(&self) -> Traits {
        Traits { turns_labels: true, needs_length: true, pictures: Pictures::RowsOrLines { barcodes_as_lines: false } }
    }

    fn setup(&self, label: &Label, _has_length: bool, mode: Mode) -> String {
        let settings = label.settings;
        let gap = millimetres(settings.gap.unwrap_or(Length::mm(USUAL_GAP_MM)).min(Length::inches(1.0)));
        let mut commands = vec![format!("SIZE {},{}", millimetres(label.size.width), millimetres(label.size.height))];
        commands.extend(match settings.tracking {
            Some(Tracking::Continuous) => Some("GAP 0 mm,0 mm".to_owned()),
            Some(Tracking::Gap) => Some(format!("GAP {gap},0 mm")),
            Some(Tracking::Mark) if mode != Mode::Raster => Some(format!("BLINE {gap},0 mm")),
            Some(Tracking::Mark) | None => None,
        });
        commands.extend(settings.speed.map(|speed| format!("SPEED {}", speed.to_inches().round().clamp(2.0, 14.0))));
        commands.extend(settings.darkness.map(|darkness| format!("DENSITY {}", density_of_darkness(darkness))));
        commands.push(format!("DIRECTION {},0", u8::from(!label.upside_down)));
        commands.extend((mode != Mode::Raster).then(|| "REFERENCE 0,0".to_owned()));
        commands.join("\r\n") + "\r\n" + if mode == Mode::Native { USUAL_PAGE } else { "" }
    }

    fn finishing(&self, finish: Finish, _settings: Settings, Target { mode, .. }: Target) -> Option<String> {
        let cutter = match finish {
            _ if mode == Mode::Raster => return None,
            Finish::Cut { every: every @ ..=65_535 } => every.to_string(),
            Finish::Cut { .. } => return None,
            Finish::CutAtEnd => "BATCH".to_owned(),
            Finish::Tear | Finish::Peel | Finish::Rewind => "OFF".to_owned(),
        };
        Some(format!("SET PEEL {}\r\nSET CUTTER {cutter}\r\n", if finish == Finish::Peel { "ON" } else { "OFF" }))
    }

    fn print(&self, batch: &Batch) -> Result<Vec<u8>, Reason> {
        let print = format!("PRINT 1,{}\r\n", batch.copies.unwrap_or(MOST_QUANTITY));
        Ok([b"CLS\r\n", &batch.drawn(picture)[..], print.as_bytes()].concat())
    }

    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> Vec<u8> {
        format!("BAR {x},{y},{width},{height}\r\n").into_bytes()
    }

    fn text(&self, field: &Field, text: &Text, grid: Resolution) -> Result<lines::Command, Reason> {
        let (font, across, down, baseline) = match &text.font {
            Font::Outline { height, .. } => {
                let stand_in = Text::new(&text.text, Font::outline(Face::CondensedBold, *height));
                let width = *height * (raster::text_width(text, grid) / raster::text_width(&stand_in, grid));
                let points = |size: Length| ((size.to_inches() * 72.0 + 0.25) as Dots).clamp(1, 999);
                (0, points(width / SCALABLE_WIDENING), points(*height), grid.dots(*height * SCALABLE_BASELINE))
            }
            Font::Cell { .. } => {
                let fitted = RESIDENT
                    .into_iter()
                    .zip(1..=5)
                    .map(|(font, number)| (font, number, font.fitted(text, MOST_MAGNIFIED, grid)));
                let best = fitted.min_by(|(.., (.., one)), (.., (.., other))| one.total_cmp(other));
                best.map(|(font, number, (across, down, _))| (number, across, down, font.baseline * down))
                    .ok_or("the printer has no such font")?
            }
        };
        let Place { x, y, quarters, .. } = text_corner(field, text, (0, baseline), grid)?;
        let head = format!("TEXT {x},{y},\"{font}\",{},{across},{down},", 90 * u32::from(quarters));
        let printable = lines::printable(text);
        let encoded = |number| Some((number, CharacterSet::numbered(number)?.page()?.encode(&printable)?));
        let line = match RESIDENT_PAGES.into_iter().find_map(encoded) {
            Some((1252, bytes)) => command(&head, &bytes)?,
            Some((number, bytes)) => {
                [format!("CODEPAGE {number}\r\n").as_bytes(), &command(&head, &bytes)?, USUAL_PAGE.as_bytes()].concat()
            }
            None => return Err("the printer's fonts may lack some of its characters"),
        };
        let is_alike = font == 0 && prints_alike(text, across);
        Ok((line, Some(if is_alike { UNPROVEN_FONT } else { "the printer has no font of this design and size" })))
    }

    fn linear_types(&self) -> &'static [(&'static str, Linear)] {
        crate::fields::TYPES
    }

    fn linear(&self, bars: &NativeBars) -> Result<lines::Command, Reason> {
        let NativeBars { place: Place { x, y, quarters, .. }, name, kind, data, narrow, wide, height, .. } = bars;
        let (bytes, has_character_values) = match kind {
            Linear::Code128Manual => manual_code128(data)?,
            Linear::Postal(_) => return Err("the printer has no symbol of this size"),
            _ => (data.iter().filter_map(Token::byte).collect(), false),
        };
        let wide = if *kind == Linear::Code128Manual { narrow } else { wide };
        let has_usual_ratio = [2, 4, 5, 6].map(|halves| halves * narrow).contains(&(2 * wide));
        let changes = [
            (has_character_values, "printers differ in how they take some of these characters"),
            (!has_usual_ratio, "the printer's wide bars are 2, 2.5 or 3 times the narrow ones"),
        ];
        let head = format!("BARCODE {x},{y},\"{name}\",{height},0,{},{narrow},{wide},", 90 * u32::from(*quarters));
        Ok((command(&head, &bytes)?, changes.into_iter().find(|change| change.0).map(|change| change.1)))
    }

    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<lines::Command, Reason> {
        let module = place.grid.dots(barcode.module).max(1);
        let Place { x, y, .. } = lines::unturned_corner(place, symbol)?;
        let mut data = barcode.bytes();
        let is_sized = lines::has_certain_size(barcode, symbol);
        let size = if is_sized { format!("{},{},", symbol.rows, symbol.columns) } else { String::new() };
        let head = match barcode.symbology {
            _ if data.is_empty() => return Err("the printer has no symbol of this size"),
            Symbology::Qr { level, mask, .. } if module <= 10 => {
                format!("QRCODE {x},{y},{level:?},{module},A,0,M2,S{},", mask.unwrap_or(7).min(7))
            }
            Symbology::DataMatrix { .. } if module <= 99 => {
                format!("DMATRIX {x},{y},{},{},x{module},{size}", symbol.width + 2 * module, symbol.height + 2 * module)
            }
            Symbology::Aztec { size } if module <= 20 => format!("AZTEC {x},{y},0,{module},{},", size.number()),
            Symbology::MaxiCode { mode: mode @ (4 | 5) } => format!("MAXICODE {x},{y},{mode},"),
            Symbology::MaxiCode { mode: mode @ (2 | 3) } => {
                let [class, country, postcode, message] =
                    lines::carrier_fields(mode, &data).ok_or("the printer would change the postcode")?;
                let [class, country, postcode] =
                    [class, country, postcode].map(|field| field.escape_ascii().to_string());
                let postcode = if mode == 2 {
                    format!("{},{}", &postcode[..5], &postcode[5..])
                } else {
                    format!("\"{postcode}\"")
                };
                data = message;
                format!("MAXICODE {x},{y},{mode},{class},{country},{postcode},")
            }
            Symbology::Pdf417 { security, truncated, .. } if (2..=9).contains(&module) && place.quarters == 0 => {
                let row = place.grid.dots(barcode.height).clamp(4, 99);
                let options = format!("E{security},W{module},H{row},C{},T{}", symbol.columns, u8::from(truncated));
                format!("PDF417 {x},{y},{},{},0,{options},", symbol.width, 90 * row)
            }
            _ => return Err("the printer has no 2D code of this kind and size"),
        };
        let change = match barcode.symbology {
            Symbology::Qr { .. } => "some printers take no model and no mask for a QR code",
            Symbology::DataMatrix { .. } => "some printers lack this symbology",
            _ => "the printer chooses the symbol's size itself",
        };
        Ok((command(&head, &data)?, Some(change)))
    }
}
