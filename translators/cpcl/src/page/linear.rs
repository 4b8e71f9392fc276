//! Barcodes whose data stands in their command's line.

use barcode::check;
use common::lines::{Bars, Linear, Place, symbol_field};
use label::DataBarKind::{Expanded, Limited, Omni, Stacked, StackedOmni, Truncated};
use label::Symbology::{self, Code39, Code128, Ean8, Ean13, Interleaved2of5, UpcA, UpcE};
use label::{Barcode, Code, Content, Dots, Field, Token};

use super::{Drawn, Order, Page};
use crate::commands::{Words, file_name};

const fn code39(always: bool, check: bool) -> Linear {
    Linear::Code39 { always, check }
}

pub const TYPES: &[(&str, Linear)] = &[
    ("128", Linear::Plain(Code128)),
    ("UCCEAN128", Linear::Gs1),
    ("39", Linear::Plain(Code39 { full_ascii: false })),
    ("F39", code39(true, false)),
    ("39C", code39(false, true)),
    ("F39C", code39(true, true)),
    ("93", Linear::Plain(Symbology::Code93)),
    ("CODABAR", Linear::Codabar),
    ("I2OF5", Linear::Plain(Interleaved2of5)),
    ("I2OF5C", Linear::ItfWithCheck { shows_check: true }),
    ("I2OF5G", Linear::DeutschePost),
    ("UPCA", Linear::Retail(UpcA, 0)),
    ("UPCE", Linear::Retail(UpcE, 0)),
    ("EAN13", Linear::Retail(Ean13, 0)),
    ("EAN8", Linear::Retail(Ean8, 0)),
    ("MSI", Linear::Plain(Symbology::Msi)),
    ("MSI10", Linear::MsiWithCheck),
    ("POSTNET", Linear::Postal(Symbology::Postnet)),
];

fn listed(name: &str) -> Option<Linear> {
    TYPES.iter().find(|(own, _)| *own == name).map(|(_, kind)| *kind)
}

/// The kind of a type, and its data with the check digits that only this type has.
fn resolved(name: &str, data: &[u8]) -> Option<(Linear, Vec<u8>)> {
    let as_sent = |kind| Some((kind, data.to_vec()));
    match (name, name.split_at_checked(name.len().checked_sub(1)?).map(|(main, last)| (listed(main), last))) {
        // Clones take small letters here, and hosts send the stars.
        ("39", _) => as_sent(code39(false, false)),
        _ if listed(name).is_some() => as_sent(listed(name)?),
        ("128A", _) => as_sent(Linear::Code128In(Token::CodeA)),
        ("128B", _) => as_sent(Linear::Code128In(Token::CodeB)),
        ("128C", _) => as_sent(Linear::Code128In(Token::CodeC)),
        ("FIM", _) => as_sent(Linear::Plain(Symbology::Fim)),
        ("PLUS2" | "PLUS5", _) => as_sent(Linear::Plain(Symbology::AddOn)),
        ("MSI1010", _) => Some((Linear::MsiWithCheck, [data, check::luhn(data).as_slice()].concat())),
        ("MSI1110", _) => Some((Linear::MsiWithCheck, [data, &check::mod11(data).unwrap_or_default()].concat())),
        ("CODABAR16", _) => {
            let mut framed =
                if data.first()?.is_ascii_alphabetic() { data.to_vec() } else { [b"A", data, b"A"].concat() };
            check::mod16(&framed).into_iter().for_each(|check| framed.insert(framed.len() - 1, check));
            Some((Linear::Codabar, framed))
        }
        (_, Some((Some(Linear::Retail(symbology, _)), add_on @ ("2" | "5")))) => Some((
            Linear::Retail(symbology, add_on.parse().ok()?),
            data.iter().copied().filter(|&byte| byte != b' ').collect(),
        )),
        _ => None,
    }
}

/// The wide bar in tenths of the narrow one.
fn tenths(ratio: Dots) -> Dots {
    if (0..=4).contains(&ratio) { 15 + 5 * ratio } else { ratio.clamp(20, 30) }
}

impl Page {
    pub(super) fn linear(&mut self, order: Order) -> Drawn {
        let mut words = order.command.words;
        let name = file_name(words.word());
        if name == "RSS" {
            let (place, barcode) = self
                .data_bar(order, words)
                .ok_or_else(|| order.needs("x, y, three sizes, segments, a subtype and data"))?;
            return Ok(vec![symbol_field(place, barcode)?.0]);
        }
        let mut numbers = || {
            Some((
                words.dots(self.unit)?.clamp(0, 999),
                words.number()?,
                words.dots(self.unit)?,
                self.place(&order, &mut words)?,
            ))
        };
        let (width, ratio, height, place) =
            numbers().ok_or_else(|| order.needs("a type, a width, a ratio, a height, x, y and data"))?;
        let data = order.counted(words.0.trim_ascii());
        let unknown =
            || order.statement.error(Code::BadParameter, format!("there is no barcode type {name} for this data"));
        let (kind, encoded) = resolved(&name, &data).ok_or_else(unknown)?;
        let environment = order.printer.environment;
        let drawn = |narrow: Dots, place| {
            let bars = Bars::new(kind, narrow, (narrow * tenths(ratio) + 5) / 10, height.max(1));
            bars.fields(place, &Token::bytes(&encoded)).map_err(|error| error.in_command("BARCODE"))
        };
        let length = |fields: &[Field]| match &fields[0].content {
            Content::Barcode(barcode) => barcode::encode(barcode, place.grid).map_or(0, |symbol| symbol.width),
            _ => 0,
        };
        // A Zebra adds a dot to the width, and clones do not. A symbol that would leave the page was meant for a clone.
        let has_edge = place.quarters != 0 || self.setup.width.is_some() || environment.media.is_some();
        let edge = if place.quarters == 0 { self.width(environment) - place.x } else { place.y };
        let is_too_long = has_edge && length(&drawn(width + 1, place)?) > edge;
        let narrow = if self.is_for_clone || is_too_long { width.max(1) } else { width + 1 };
        let length = length(&drawn(narrow, place)?);
        let place = self.aligned(place, length, environment);
        let mut fields = drawn(narrow, place)?;
        if let Some((font, distance)) = self.setup.caption.clone() {
            let (lettering, text) =
                (self.lettering(&font, order.statement, order.printer), self.decode(&data, order.printer));
            fields
                .extend(lettering.field(place.moved((length - lettering.width(&text)) / 2, height + distance), &text));
        }
        Ok(fields)
    }

    /// A `|` in the data begins the composite part.
    fn data_bar(&self, order: Order, mut words: Words) -> Option<(Place, Barcode)> {
        let place = self.place(&order, &mut words)?;
        let [module, height, _, segments, subtype] =
            [words.number()?, words.number()?, words.number()?, words.number()?, words.number()?];
        let expanded = Expanded { segments: (segments.clamp(2, 22) / 2 * 2) as u8 };
        let data = order.counted(words.0.trim_ascii());
        let mut parts = data.splitn(2, |&byte| byte == b'|');
        let kind = match subtype {
            1..=5 => Linear::DataBar([Omni, Truncated, Stacked, StackedOmni, Limited][subtype as usize - 1]),
            6 => Linear::Plain(Symbology::DataBar { kind: expanded, composite_row: None, separator: 1 }),
            7..=10 => Linear::Retail([UpcA, UpcE, Ean13, Ean8][subtype as usize - 7], 0),
            _ => Linear::Gs1,
        };
        let (symbology, mut tokens) = kind.resolve(&Token::bytes(parts.next()?)).ok()?;
        tokens.extend(parts.flat_map(|upper| [vec![Token::Composite], Token::bytes(upper)].concat()));
        let height = if subtype <= 6 { 0 } else { height.clamp(1, 999) * module.clamp(1, 99) };
        Some((
            place,
            Barcode::new(symbology, tokens, place.grid.length(module.max(1)), place.grid.length(height.min(9999))),
        ))
    }
}
