//! Labels as CPCL sessions.

use barcode::Symbol;
use common::lines::{
    self, Batch, Command, Dialect, LineWriter, Linear, NativeBars, Pictures, Place, Reason, Traits, text_corner,
};
use label::{
    Barcode, CodePage, Dots, Field, Finish, Label, Mode, Resolution, Settings, Symbology, Target, Text, Token, Tracking,
};
use raster::Sprite;

use crate::commands::{MATRIX_CODES, Opening, ends_block};
use crate::machine::MOST_QUANTITY;
use crate::page::{MONOSPACE, STANDARD, TYPES};
use crate::syntax::LINE_END;

const MOST_MAGNIFIED: (Dots, Dots) = (16, 16);
/// Each session of a run repeats the whole label.
const MOST_RUN_BYTES: u64 = 64 << 20;
const MOST_DATA_BYTES: usize = 4000;

/// Writes labels for a CPCL printer.
pub type CpclWriter = LineWriter<Cpcl>;

/// In hex, since the raw bytes of `CG` do not survive a path that takes CPCL for text.
fn picture(Sprite { x, y, bitmap }: &Sprite) -> Vec<u8> {
    format!("EG {} {} {x} {y} {}\r\n", bitmap.stride(), bitmap.height(), lines::in_hex(bitmap.bytes())).into_bytes()
}

/// Barcodes turn by one quarter only, to run upwards. Turned by two more, a symbol covers the same place.
fn upright_or_upwards(place: Place, width: Dots, height: Dots) -> (&'static str, Place) {
    let place =
        if matches!(place.quarters, 1 | 2) { place.moved(width, height).turned(place.quarters + 2) } else { place };
    (if place.quarters == 0 { "BARCODE" } else { "VBARCODE" }, place)
}

/// Only what a line can hold, and what a printer does not trim off it.
fn one_line(data: &[u8]) -> Result<&[u8], Reason> {
    let is_safe = !data.iter().any(|byte| b"\r\n\0\x1a\x1b".contains(byte)) && data.trim_ascii() == data;
    let is_fitting = (1..=MOST_DATA_BYTES).contains(&data.len());
    (is_safe && is_fitting).then_some(data).ok_or("a line of CPCL cannot hold this data")
}

/// The commands between the header and the fields.
fn settings(label: &Label, mode: Mode) -> String {
    let mut commands = vec![format!("PW {}", label.resolution.dots(label.size.width).max(1))];
    let Settings { tracking, darkness, .. } = label.settings;
    commands.extend(tracking.filter(|_| mode != Mode::Raster).map(|tracking| match tracking {
        Tracking::Gap => "GAP-SENSE".to_owned(),
        Tracking::Mark => "BAR-SENSE".to_owned(),
        Tracking::Continuous => "JOURNAL".to_owned(),
    }));
    let tone = |darkness: i8| if darkness < 0 { Dots::from(darkness).max(-99) } else { 2 * Dots::from(darkness) };
    commands.extend(darkness.filter(|_| mode != Mode::Raster).map(|darkness| format!("TONE {}", tone(darkness))));
    commands.push("SETMAG 0 0".to_owned());
    commands.extend((mode == Mode::Native).then(|| "SETBOLD 0\r\nSETSP 0\r\nCOUNTRY CP850".to_owned()));
    commands.join("\r\n") + "\r\n"
}

#[derive(Default)]
pub struct Cpcl;

impl Dialect for Cpcl {
    type Drawn = Vec<u8>;

    fn traits(&self) -> Traits {
        Traits { turns_labels: false, needs_length: true, pictures: Pictures::Rows { multiple: 1 } }
    }

    /// Each session has its own.
    fn setup(&self, _label: &Label, _has_length: bool, _mode: Mode) -> String {
        String::new()
    }

    fn finishing(&self, finish: Finish, _settings: Settings, target: Target) -> Option<String> {
        lines::cuts_with_each_label(finish).filter(|_| target.mode != Mode::Raster)
    }

    fn print(&self, batch: &Batch) -> Result<Vec<u8>, Reason> {
        let (label, grid) = (batch.label, batch.label.resolution);
        let body = [settings(label, batch.mode).into_bytes(), batch.drawn(picture)].concat();
        let dpi = if grid == Resolution::DPI_203 { 200.0 } else { grid.dpi().round() };
        let form = if label.settings.tracking == Some(Tracking::Continuous) { "" } else { "FORM\r\n" };
        let sessions = |copies: u64, cut: &str| -> Vec<u8> {
            let session = |quantity: u64| {
                let header = format!("! 0 {dpi} {dpi} {} {quantity}\r\n", grid.dots(label.size.height).max(1));
                [header.as_bytes(), &body, format!("{form}{cut}PRINT\r\n").as_bytes()].concat()
            };
            Vec::from_iter(lines::runs_of(copies, MOST_QUANTITY).map(session)).concat()
        };
        let copies = batch.copies.unwrap_or(MOST_QUANTITY);
        let group = batch.cut_group().filter(|_| batch.mode != Mode::Raster);
        let count = copies / MOST_QUANTITY + group.filter(|group| *group > 1).map_or(0, |group| 2 * (copies / group));
        if count * (body.len() as u64 + 64) > MOST_RUN_BYTES {
            return Err("the run is above 64 MiB, since CPCL repeats a label for each cut and each 1024 copies");
        }
        // `CUT` cuts each label of its session.
        Ok(match group {
            None => sessions(copies, ""),
            Some(1) => sessions(copies, "CUT\r\n"),
            Some(group) => [sessions(group - 1, ""), sessions(1, "CUT\r\n")].concat().repeat((copies / group) as usize),
        })
    }

    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> Vec<u8> {
        let (right, bottom) = if width < height { (x, y + height) } else { (x + width, y) };
        format!("LINE {x} {y} {right} {bottom} {}\r\n", width.min(height)).into_bytes()
    }

    fn text(&self, field: &Field, text: &Text, grid: Resolution) -> Result<Command, Reason> {
        let bytes = CodePage::IBM_850.encode(&lines::printable(text)).filter(|bytes| bytes.len() <= MOST_DATA_BYTES);
        let bytes = bytes.ok_or("the printer's fonts may lack some of its characters")?;
        let [standard, monospace] = [(0, STANDARD), (7, MONOSPACE)]
            .map(|(number, font)| (number, font, font.fitted(text, MOST_MAGNIFIED, grid)));
        let (number, font, (across, down, _)) = if standard.2.2 < monospace.2.2 { standard } else { monospace };
        let place = text_corner(field, text, font.start(across, down), grid)?;
        let Place { x, y, quarters, .. } = place;
        let name = ["TEXT", "TEXT270", "TEXT180", "TEXT90"][usize::from(quarters)];
        let mut command =
            [format!("SETMAG {across} {down}\r\n{name} {number} 0 {x} {y} ").as_bytes(), &bytes, b"\r\nSETMAG 0 0\r\n"]
                .concat();
        if text.style.knockout.is_some() {
            let far = place.moved(bytes.len() as Dots * font.pitch() * across, font.height * down);
            let top = y.min(far.y).max(0);
            command.extend(
                format!("IL {} {top} {} {top} {}\r\n", x.min(far.x).max(0), x.max(far.x), y.max(far.y) - top).bytes(),
            );
        }
        Ok((command, Some("the printer has another font, whose size no print confirms")))
    }

    fn linear_types(&self) -> &'static [(&'static str, Linear)] {
        TYPES
    }

    fn linear(&self, bars: &NativeBars) -> Result<Command, Reason> {
        let &NativeBars { place, name, narrow, wide, width, height, is_proven, .. } = bars;
        let data: Option<Vec<u8>> = bars.data.iter().map(Token::byte).collect();
        let data = data
            .filter(|_| name != "POSTNET")
            .ok_or("the printer's barcodes take no function codes, and have no such size")?;
        let tenths = (10 * wide + narrow / 2) / narrow;
        let ratio = if tenths % 5 == 0 { (tenths / 5 - 3).clamp(0, 4) } else { tenths.clamp(20, 30) };
        let (command, Place { x, y, .. }) = upright_or_upwards(place, width, height);
        let head = format!("BT OFF\r\n{command} {name} {} {ratio} {height} {x} {y} ", narrow - 1);
        let changes = [
            (!is_proven, "a Zebra makes the narrow bar one dot wider than it is told, and clones do not"),
            (!(15..=35).contains(&tenths) || (tenths % 5 != 0 && tenths != ratio), "the printer has no such ratio"),
        ];
        let change = changes.into_iter().find(|change| change.0).map(|change| change.1);
        Ok(([head.as_bytes(), one_line(&data)?, LINE_END].concat(), change))
    }

    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<Command, Reason> {
        let module = place.grid.dots(barcode.module).max(1);
        let mut data = one_line(&barcode.bytes())?.to_vec();
        let (index, options) = match barcode.symbology {
            _ if module > 32 => return Err("the printer has no symbol of this size"),
            Symbology::Qr { level, .. } => {
                // The automatic mode would take high bytes for kanji.
                let start =
                    if data.is_ascii() { format!("{level:?}A,") } else { format!("{level:?}M,B{:04}", data.len()) };
                data.splice(..0, start.bytes());
                (0, format!("M 2 U {module}"))
            }
            Symbology::Pdf417 { security, .. } => (
                1,
                format!(
                    "XD {module} YD {} C {} S {security}",
                    place.grid.dots(barcode.height).clamp(1, 32),
                    symbol.columns
                ),
            ),
            Symbology::DataMatrix { .. } if !data.contains(&b'_') => (2, format!("H {module} S 200")),
            Symbology::Aztec { .. } => (3, format!("XD {module}")),
            _ => return Err("the printer has no 2D code of this kind, or would change its data"),
        };
        let (name, end) = MATRIX_CODES[index];
        if ends_block(&data, end) || Opening::of(&data).is_some() {
            return Err("the printer would take the data for a command");
        }
        let place = if symbol.width == symbol.height { lines::unturned_corner(place, symbol)? } else { place };
        let (command, Place { x, y, .. }) = upright_or_upwards(place, symbol.width, symbol.height);
        let lines =
            [format!("{command} {name} {x} {y} {options}\r\n").as_bytes(), &data, format!("\r\n{end}\r\n").as_bytes()]
                .concat();
        Ok((lines, Some("makes differ in this command's options, and choose the symbol's size themselves")))
    }
}
