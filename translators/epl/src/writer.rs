//! Labels as EPL2 commands, for the oldest printers that know page mode.

use barcode::Symbol;
use common::lines::{
    self, Batch, CharacterSet, Dialect, LineWriter, Linear, NativeBars, Pictures, Place, Reason, Traits,
    density_of_darkness, eltron_fonts, text_corner,
};
use label::writing::is_right_to_left;
use label::{
    Barcode, CellDesign, Dots, Field, Finish, Font, Label, Length, Mode, Resolution, Settings, Style, Symbology,
    Target, Text, Token, Tracking,
};
use raster::Sprite;

use crate::setup::{SPEEDS, WINDOWS_PAGES};

/// Sets and copies each end here.
const MOST_QUANTITY: u64 = 65_535;
const MOST_MAGNIFIED: (Dots, Dots) = (6, 9);
const WIDEST_BAR: Dots = 30;
/// The oldest models know no higher `S`.
const FASTEST_OF_ALL: usize = 2;
const USUAL_GAP_MM: f64 = 3.0;
const USUAL_PAGE: &str = "I8,A,001\n";
const OUT_OF_RANGE: Reason = "the printer has no symbol of this size";

/// Writes labels for an EPL2 printer.
pub type EplWriter = LineWriter<Epl>;

/// Of the speeds from `S2` on, the nearest.
pub fn speed_number(speed: Length) -> usize {
    let distance = |number: &usize| (Length::inches(SPEEDS[*number]) - speed).abs();
    (2..SPEEDS.len()).min_by_key(distance).unwrap_or(2)
}

fn quoted(bytes: &[u8]) -> Vec<u8> {
    let escaped = bytes.iter().flat_map(|&byte| b"\"\\\r\n".contains(&byte).then_some(b'\\').into_iter().chain([byte]));
    [b'"'].into_iter().chain(escaped).chain([b'"']).collect()
}

fn command(head: &str, data: &[u8]) -> Vec<u8> {
    [head.as_bytes(), data, b"\n"].concat()
}

/// The text in the first Windows code page that has it, with that page's letter.
fn encode(text: &str) -> Option<(Vec<u8>, char)> {
    WINDOWS_PAGES.into_iter().zip('A'..).find_map(|(number, letter)| match CharacterSet::numbered(number)? {
        CharacterSet::Page(page) => Some((page.encode(text)?, letter)),
        _ => None,
    })
}

fn picture(Sprite { x, y, bitmap }: &Sprite) -> Vec<u8> {
    let rows: Vec<u8> = bitmap.bytes().iter().map(|byte| !byte).collect();
    command(&format!("GW{x},{y},{},{},", bitmap.stride(), bitmap.height()), &rows)
}

#[derive(Default)]
pub struct Epl;

impl Dialect for Epl {
    type Drawn = Vec<u8>;

    fn traits(&self) -> Traits {
        // The manual does not say which bits of `GW` are black, and programs that read EPL2 disagree.
        let pictures = Pictures::RowsOrLines { barcodes_as_lines: true };
        Traits { turns_labels: true, needs_length: false, pictures }
    }

    fn setup(&self, label: &Label, has_length: bool, mode: Mode) -> String {
        let grid = label.resolution;
        let settings = label.settings;
        // A picture is whole bytes wide, and must not end beyond the buffer.
        let width = (grid.dots(label.size.width).max(1) + 7) / 8 * 8;
        let mut commands = format!("\n{USUAL_PAGE}q{width}\n");
        // `Q` also chooses the sensor. Without it, the printer keeps the length that it has measured.
        if let Some(tracking) = settings.tracking.filter(|_| has_length) {
            let gap = grid.dots(settings.gap.unwrap_or(Length::mm(USUAL_GAP_MM))).clamp(18, 240);
            let length = grid.dots(label.size.height).max(1);
            commands += &match tracking {
                // Here the number is what the printer feeds after the ink.
                Tracking::Continuous => format!("Q{},0\n", (length - grid.dots(raster::ink_length(label))).max(0)),
                Tracking::Mark => format!("Q{length},B{gap}+0\n"),
                Tracking::Gap => format!("Q{length},{gap}\n"),
            };
        }
        commands += if label.upside_down { "ZB\n" } else { "ZT\n" };
        let speed = settings.speed.map(speed_number).filter(|number| mode == Mode::Native || *number <= FASTEST_OF_ALL);
        commands.extend(speed.map(|number| format!("S{number}\n")));
        commands.extend(settings.darkness.map(|darkness| format!("D{}\n", density_of_darkness(darkness))));
        commands
    }

    fn finishing(&self, finish: Finish, settings: Settings, target: Target) -> Option<String> {
        crate::options::spelt(Some(finish), settings, target.options).map(|options| format!("O{options}\n"))
    }

    fn print(&self, batch: &Batch) -> Result<Vec<u8>, Reason> {
        let copies = batch.copies.unwrap_or(MOST_QUANTITY * MOST_QUANTITY);
        let print = match (copies / MOST_QUANTITY, copies % MOST_QUANTITY) {
            (0, rest) => format!("P{rest}\n"),
            (sets, 0) => format!("P{sets},{MOST_QUANTITY}\n"),
            (sets, rest) => format!("P{sets},{MOST_QUANTITY}\nP{rest}\n"),
        };
        Ok([b"N\n", &batch.drawn(picture)[..], print.as_bytes()].concat())
    }

    fn bar(&self, x: Dots, y: Dots, width: Dots, height: Dots) -> Vec<u8> {
        format!("LO{x},{y},{width},{height}\n").into_bytes()
    }

    fn text(&self, field: &Field, text: &Text, grid: Resolution) -> Result<lines::Command, Reason> {
        let printable = lines::printable(text);
        let (bytes, page) = encode(&printable).ok_or("no code page of EPL2 has these characters")?;
        if !text.style.visual_order && printable.chars().any(is_right_to_left) {
            return Err("the printer does not write from right to left");
        }
        let has_font = |&(_, number): &(_, u8)| {
            number < 5 || bytes.iter().all(|byte| matches!(byte, b' ' | b'0'..=b'9' | b'A'..=b'Z'))
        };
        let fonts = eltron_fonts(grid).into_iter().zip(1..).filter(has_font);
        let fitted = fonts.map(|(font, number)| (font, number, font.fitted(text, MOST_MAGNIFIED, grid)));
        let best = fitted.min_by(|(.., (.., one)), (.., (.., other))| one.total_cmp(other));
        let (font, number, (across, down, error)) = best.ok_or("the printer has no such font")?;
        let Place { x, y, quarters, .. } = text_corner(field, text, font.start(across, down), grid)?;
        let reverse = if text.style.knockout.is_some() { 'R' } else { 'N' };
        let mut line = command(&format!("A{x},{y},{quarters},{number},{across},{down},{reverse},"), &quoted(&bytes));
        if page != 'A' {
            line = [format!("I8,{page},001\n").as_bytes(), &line, USUAL_PAGE.as_bytes()].concat();
        }
        let is_alike =
            matches!(text.font, Font::Cell { cell, .. } if matches!(cell.design, CellDesign::Plain | CellDesign::Bold));
        let drift = grid.dots(raster::text_width(text, grid)) - bytes.len() as Dots * font.pitch() * across;
        let changes = [
            (!is_alike || error > 0.1 || drift.abs() > 2, "the printer has no font of this design and size"),
            (
                !text.text.chars().all(|character| matches!(character, ' '..='~')),
                "printers differ in which characters they have",
            ),
            (
                Style { slashed_zero: false, kerning: false, ..text.style } != Style::default(),
                "EPL2 lacks this style of text",
            ),
        ];
        Ok((line, changes.into_iter().find(|change| change.0).map(|change| change.1)))
    }

    fn linear_types(&self) -> &'static [(&'static str, Linear)] {
        crate::fields::TYPES
    }

    fn linear(&self, bars: &NativeBars) -> Result<lines::Command, Reason> {
        let NativeBars { place: Place { x, y, quarters, .. }, name, kind, data, narrow, wide, height, .. } = bars;
        if *wide > WIDEST_BAR || matches!(kind, Linear::Postal(_)) {
            return Err(OUT_OF_RANGE);
        }
        let is_byte = |token: &Token| matches!(token, Token::Byte(_));
        let mut spelt = Vec::new();
        for run in data.chunk_by(|one, other| is_byte(one) && is_byte(other)) {
            let bytes: Vec<u8> = run.iter().filter_map(Token::byte).collect();
            match run[0] {
                Token::Byte(_) if *kind == Linear::Gs1 && (bytes.contains(&6) || bytes.contains(&b'(')) => {
                    return Err("the printer would take a part of the data for a separator");
                }
                Token::Byte(_) => spelt.extend(quoted(&bytes)),
                Token::Fnc1 => spelt.extend(b"FCN1"),
                Token::Fnc2 => spelt.extend(b"FCN2"),
                Token::Fnc3 => spelt.extend(b"FCN3"),
                _ => return Err("the printer cannot be told this function code"),
            }
        }
        if spelt.is_empty() {
            return Err("the printer leaves out a barcode without data");
        }
        Ok((command(&format!("B{x},{y},{quarters},{name},{narrow},{wide},{height},N,"), &spelt), None))
    }

    fn matrix(&self, place: Place, barcode: &Barcode, symbol: &Symbol) -> Result<lines::Command, Reason> {
        let module = place.grid.dots(barcode.module).max(1);
        let far = place.moved(symbol.width, symbol.height);
        // Only PDF417 can be turned. The others scan as well unturned, in the same place.
        let (left, top) = (place.x.min(far.x), place.y.min(far.y));
        let mut data = barcode.bytes();
        let is_sized = lines::has_certain_size(barcode, symbol);
        let size = if is_sized { format!("c{},r{},", symbol.columns, symbol.rows) } else { String::new() };
        let head = match barcode.symbology {
            _ if data.is_empty() || left.min(top) < 0 => return Err(OUT_OF_RANGE),
            Symbology::Qr { level, .. } if module <= 99 => format!("b{left},{top},Q,m2,s{module},e{level:?},"),
            Symbology::DataMatrix { .. } if module <= 40.min(left).min(top) => {
                format!("b{},{},D,{size}h{module},", left - module, top - module)
            }
            Symbology::Aztec { size } if module <= 55 => format!("b{left},{top},A,d{module},e{},", size.number()),
            Symbology::MaxiCode { mode: mode @ (4 | 6) } => format!("b{left},{top},M,m{mode},"),
            Symbology::MaxiCode { mode: mode @ (2 | 3) } => {
                let [class, country, postcode, message] =
                    lines::carrier_fields(mode, &data).ok_or("the printer would change the postcode")?;
                let postcode = if mode == 2 { [&postcode[..5], b",", &postcode[5..]].concat() } else { postcode };
                data = [class, country, postcode, message].join(&b',');
                format!("b{left},{top},M,m{mode},")
            }
            Symbology::Pdf417 { security: security @ 1.., truncated, .. } if (2..=9).contains(&module) => {
                let row = place.grid.dots(barcode.height).clamp(4, 99);
                let Place { x, y, quarters, .. } = place;
                let size = format!("{},{},s{security},f0,x{module},y{row},l{}", symbol.width, 90 * row, symbol.columns);
                format!("b{x},{y},P,{size},t{},o{quarters},", u8::from(truncated))
            }
            _ => return Err("the printer has no 2D code of this kind and size"),
        };
        let change = match barcode.symbology {
            Symbology::Qr { .. } | Symbology::Aztec { .. } | Symbology::DataMatrix { .. } => {
                "older printers lack this symbology"
            }
            _ => "the printer chooses the symbol's size itself",
        };
        Ok((command(&head, &quoted(&data)), Some(change)))
    }
}
