//! Whatever an independent decoder reads on a crowded label, it reads in the translation at any resolution.

use label::{
    Barcode, Bitmap, Content, Copies, Dots, Face, Field, Font, Geometry, Label, Length, Mode, QrLevel, Resolution,
    Rotation, Shape, Symbology, Text, Token,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rxing::BarcodeFormat;

use crate::language::{Language, printer_for};
use crate::runner::{Case, check};

const KINDS: &[(Symbology, BarcodeFormat, &str)] = &[
    (Symbology::Code128, BarcodeFormat::CODE_128, "Lot-"),
    (Symbology::Code39 { full_ascii: false }, BarcodeFormat::CODE_39, "P"),
    (Symbology::Interleaved2of5, BarcodeFormat::ITF, "4711"),
    (Symbology::Ean13, BarcodeFormat::EAN_13, "4012345678"),
    (Symbology::Qr { level: QrLevel::M, version: None, mask: None }, BarcodeFormat::QR_CODE, "shelf "),
    (Symbology::DataMatrix { size: None, rectangular: false }, BarcodeFormat::DATA_MATRIX, "WASHER-"),
];

/// A barcode, the gap before it, and what stands beside and below it. Gaps are in modules.
#[derive(Clone, Debug)]
struct Item {
    kind: usize,
    number: u8,
    module: Dots,
    gaps: [Dots; 3],
    has_rule: bool,
}

fn item() -> impl Strategy<Value = Item> {
    (0..KINDS.len(), 10..100u8, 1..5, [2..14, 2..14, 1..4], any::<bool>())
        .prop_map(|(kind, number, module, gaps, has_rule)| Item { kind, number, module, gaps, has_rule })
}

/// The items in a row that fills the label.
fn crowded(items: &[Item], grid: Resolution, is_turned: bool) -> Label {
    let mut label = Label::new(grid.size(2000, 400), grid);
    let mut left = 0;
    let mut foot = 0;
    for item in items {
        let (symbology, _, stem) = KINDS[item.kind];
        let data = Token::bytes(format!("{stem}{}", item.number));
        // No decoder finds a matrix code of single dots reliably.
        let module = if item.kind < 4 { item.module } else { item.module + 2 };
        let barcode = Barcode::new(symbology, data, grid.length(module), grid.length(60));
        let [before, after, below] = item.gaps.map(|gap| gap * module);
        let mut field = Field::new(grid.point(0, 20), Content::Barcode(barcode));
        let symbol = raster::render_field(&field, &label).unwrap().unwrap().bitmap;
        field.origin.x = grid.length(left + before);
        let baseline = 20 + symbol.height() as Dots + below + 18;
        let text = Text::new("HEX M8", Font::outline(Face::CondensedBold, grid.length(24)));
        label.fields.push(Field::new(grid.point(left + before, baseline), Content::Text(text)));
        label.fields.push(field);
        left += before + symbol.width() as Dots;
        foot = foot.max(baseline + 10);
        if item.has_rule {
            let rule = Geometry::Rectangle { size: grid.size(6, baseline), border: None, corner_radius: Length::ZERO };
            label.fields.push(Field::new(grid.point(left + after, 0), Content::Shape(Shape::solid(rule))));
            left += after + 6;
        }
    }
    label.size = grid.size(left + 12, foot);
    if is_turned {
        for field in &mut label.fields {
            field.origin = label::Point::new(grid.length(foot) - field.origin.y, field.origin.x);
            field.rotation = Rotation::from_quarters(1);
        }
        label.size = grid.size(foot, left + 12);
    }
    label
}

/// What rxing reads around the place that a barcode has in the source.
fn scan(picture: &Bitmap, grid: Resolution, source: &Label, field: &Field, format: BarcodeFormat) -> Option<String> {
    let place = raster::render_field(field, source).unwrap()?;
    let middle = |start: Dots, extent: usize| grid.dots(source.resolution.length(start + extent as Dots / 2));
    let reach = |extent: usize| grid.dots(source.resolution.length(extent as Dots)) * 2;
    let size = [reach(place.bitmap.width()), reach(place.bitmap.height())];
    let left = middle(place.x, place.bitmap.width()) - size[0] / 2;
    let top = middle(place.y, place.bitmap.height()) - size[1] / 2;
    let is_turned = field.rotation != Rotation::NONE;
    let [width, height] = if is_turned { [size[1], size[0]] } else { size };
    let luma = (0..width * height).map(|at| {
        let (x, y) = if is_turned { (size[0] - 1 - at / width, at % width) } else { (at % width, at / width) };
        if picture.get((left + x) as usize, (top + y) as usize) { 0 } else { 255 }
    });
    let found = rxing::helpers::detect_in_luma(luma.collect(), width as u32, height as u32, Some(format));
    found.ok().map(|found| found.getText().to_owned())
}

pub fn crowded_barcodes_scan_at_every_resolution(language: &Language) {
    let sources = select(&[Resolution::DPI_203, Resolution::DPI_300][..]);
    let items = vec(item(), 1..4).prop_filter("a decoder could mistake one for another", |items| {
        items.iter().enumerate().all(|(index, item)| items[..index].iter().all(|other| other.kind != item.kind))
    });
    check(60, (items, sources, any::<bool>()), |(items, grid, is_turned)| {
        let source = crowded(&items, grid, is_turned);
        let picture = raster::render(&source)?;
        let barcodes = source.fields.iter().filter(|field| matches!(field.content, Content::Barcode(_)));
        let readable: Vec<(&Field, BarcodeFormat, String)> = (barcodes.zip(&items))
            .map(|(field, item)| (field, KINDS[item.kind].1))
            .filter_map(|(field, format)| Some((field, format, scan(&picture, grid, &source, field, format)?)))
            .collect();
        let mut case = Case::Idle;
        for dpi in [203.0, 300.0, 600.0] {
            let target = Resolution::from_dpi(dpi).unwrap();
            let written = match language.writer(target, Mode::Auto).write(&source, Copies::Count(1)) {
                Ok(written) if written.warnings.is_empty() => written,
                _ => continue,
            };
            let output = language.read(printer_for(&source, target), &written.bytes);
            let printed = raster::render(output.labels()[0])?;
            for (field, format, text) in &readable {
                let found = scan(&printed, target, &source, field, *format);
                prop_assert_eq!(found.as_ref(), Some(text), "at {} dpi", dpi);
                if target != grid {
                    case = Case::Telling;
                }
            }
        }
        Ok(case)
    });
}
