//! Barcodes that a host has drawn into a picture, at another resolution.

use std::sync::Arc;

use label::{
    Barcode, Bitmap, Code, Content, Face, Field, Font, Image, Label, Point, Resolution, Symbology, Text, Token,
};
use labelbridge_raster::runs::edges_of;
use labelbridge_raster::{PicturedCode, find_drawn_codes, refit, render};
use rxing::BarcodeFormat;

/// The widths of the bars and spaces of "Wikipedia" in Code 128.
const CODE_128: &str = "2112143113211421122412111421121112421122141412211421121211244212112331112";
/// "Ship 4711", as zxing-cpp writes it.
const QR: [u32; 21] = [
    0x1fd17f, 0x105041, 0x17505d, 0x17555d, 0x17535d, 0x104241, 0x1fd57f, 0x1300, 0xd635f, 0x163e0f, 0x1e6ba7,
    0x19b581, 0x2ddd1, 0x1c8c, 0x1fd25f, 0x1046a0, 0x175d5b, 0x174c4a, 0x175915, 0x10506a, 0x1fcd53,
];
/// "Ship 4711" likewise.
const DATA_MATRIX: [u32; 14] =
    [0x2aaa, 0x2ad1, 0x343c, 0x2665, 0x2882, 0x2c1f, 0x2206, 0x2cab, 0x2db2, 0x27fd, 0x2df6, 0x3f25, 0x3156, 0x3fff];

fn dpi(dpi: f64) -> Resolution {
    Resolution::from_dpi(dpi).unwrap()
}

fn bars() -> Bitmap {
    let widths = (0..).zip(CODE_128.bytes());
    let modules: Vec<bool> = widths.flat_map(|(at, width)| vec![at % 2 == 0; usize::from(width - b'0')]).collect();
    Bitmap::from_fn(modules.len(), 40, |x, _| modules[x])
}

fn matrix(rows: &[u32]) -> Bitmap {
    Bitmap::from_fn(rows.len(), rows.len(), |x, y| rows[y] >> (rows.len() - 1 - x) & 1 == 1)
}

fn enlarged(modules: &Bitmap, dots: usize) -> Bitmap {
    Bitmap::from_fn(modules.width() * dots, modules.height() * dots, |x, y| modules.get(x / dots, y / dots))
}

fn with_margin(picture: &Bitmap, margin: usize) -> Bitmap {
    let (width, height) = (picture.width() + 2 * margin, picture.height() + 2 * margin);
    Bitmap::from_fn(width, height, |x, y| picture.get(x.wrapping_sub(margin), y.wrapping_sub(margin)))
}

fn trimmed(picture: &Bitmap) -> Bitmap {
    let dots = (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| (x, y)));
    let (xs, ys): (Vec<usize>, Vec<usize>) = dots.filter(|&(x, y)| picture.get(x, y)).unzip();
    let (left, right) = (*xs.iter().min().unwrap(), *xs.iter().max().unwrap());
    Bitmap::from_fn(right + 1 - left, ys[ys.len() - 1] + 1 - ys[0], |x, y| picture.get(left + x, ys[0] + y))
}

fn label_of(picture: Bitmap, grid: Resolution) -> Label {
    let size = grid.size(picture.width() as i32, picture.height() as i32);
    let fields = vec![Field::new(Point::default(), Content::Image(Image { bitmap: Arc::new(picture), size }))];
    Label { fields, ..Label::new(size, grid) }
}

#[track_caller]
fn moved(picture: Bitmap, from: f64, to: f64) -> Bitmap {
    let label = label_of(picture, dpi(from));
    let label = refit(&label, dpi(to)).unwrap();
    assert_eq!(label.lacks, []);
    render(&label).unwrap()
}

fn scan(picture: &Bitmap, format: BarcodeFormat) -> String {
    let dots = (0..picture.height()).flat_map(|y| (0..picture.width()).map(move |x| (x, y)));
    let greys = dots.map(|(x, y)| if picture.get(x, y) { 0 } else { 255 }).collect();
    let found = rxing::helpers::detect_in_luma(greys, picture.width() as u32, picture.height() as u32, Some(format));
    found.unwrap().getText().to_owned()
}

#[test]
fn bars_get_the_nearest_whole_dots_at_every_turn() {
    for (from, dots, to, expected) in
        [(203.2, 1, 300.0, 2), (203.2, 3, 300.0, 4), (300.0, 2, 203.2, 1), (300.0, 4, 203.2, 3)]
    {
        for quarters in 0..4 {
            let result = moved(with_margin(&enlarged(&bars(), dots), 120).turned(quarters), from, to);
            let result = result.turned((4 - quarters) % 4);
            let (symbol, wanted) = (trimmed(&result), enlarged(&bars(), expected));
            assert!(symbol.rows().all(|row| row == wanted.row(0)), "{dots} dots at {from}, turned {quarters}");
            assert_eq!(scan(&result, BarcodeFormat::CODE_128), "Wikipedia");
        }
    }
}

#[test]
fn bars_whose_modules_drift_become_even() {
    let even = enlarged(&bars(), 12);
    // A module grows from 3 to 4 dots along the code, as when paper slips in a scanner.
    let source = |x: usize| (4.0 * x as f64 - (x * x) as f64 / 918.0) as usize;
    let drifting = Bitmap::from_fn(460, 100, |x, _| even.get(source(x), 0));
    let symbol = trimmed(&moved(with_margin(&drifting, 80), 203.2, 300.0));
    assert_eq!(symbol.row(50), enlarged(&bars(), 5).row(0));
}

#[test]
fn bars_that_are_boxes_stay_one_code_however_wide_they_and_their_spaces_are() {
    let from = dpi(203.2);
    // With 5 dots the widest space is more than 2 mm, and with 7 the widest bars are too thick to be joined.
    for dots in [3, 5, 7] {
        let bar = |&[left, right]: &[i32; 2]| {
            let size = from.size(right - left, 150);
            let shape = label::Shape::solid(label::Geometry::Rectangle {
                size,
                border: None,
                corner_radius: label::Length::ZERO,
            });
            Field::new(from.point(100 + left, 20), Content::Shape(shape))
        };
        let fields = edges_of(enlarged(&bars(), dots).row(0)).as_chunks().0.iter().map(bar).collect();
        let label = Label { fields, ..Label::new(from.size(1200, 200), from) };
        let result = render(&refit(&label, dpi(300.0)).unwrap()).unwrap();
        assert_eq!(scan(&result, BarcodeFormat::CODE_128), "Wikipedia");
        assert!(dots == 7 || trimmed(&result).row(9) == enlarged(&bars(), dots * 3 / 2).row(0), "{dots} dots");
    }
}

#[test]
fn a_matrix_code_keeps_its_own_modules_and_has_at_least_two_dots_for_each() {
    for (modules, format) in [(matrix(&QR), BarcodeFormat::QR_CODE), (matrix(&DATA_MATRIX), BarcodeFormat::DATA_MATRIX)]
    {
        for (from, dots, to, expected) in [(203.2, 3, 300.0, 4), (300.0, 4, 203.2, 3), (300.0, 2, 203.2, 2)] {
            for quarters in 0..4 {
                let result = moved(with_margin(&enlarged(&modules, dots).turned(quarters), 41), from, to);
                assert!(
                    trimmed(&result) == enlarged(&modules, expected).turned(quarters),
                    "{format} of {dots} at {from}"
                );
            }
        }
        assert_eq!(scan(&moved(with_margin(&enlarged(&modules, 3), 41), 203.2, 300.0), format), "Ship 4711");
    }
}

#[test]
fn a_stacked_code_keeps_its_own_modules() {
    // "1234" in MicroPDF417, as zxing-cpp writes it.
    let rows: [u64; 11] = [
        0x3229ef4735,
        0x3a2f5027b5,
        0x3b2b8ce795,
        0x3328632715,
        0x372f8c5615,
        0x37ab0b8635,
        0x33adb60625,
        0x3bad0e4725,
        0x39adfb17a5,
        0x3dab9ec7ad,
        0x3caebc77a9,
    ];
    let drawn = |dots: usize, height: usize| {
        Bitmap::from_fn(38 * dots, height, |x, y| rows[y * rows.len() / height] >> (37 - x / dots) & 1 == 1)
    };
    for quarters in 0..4 {
        let result = moved(with_margin(&drawn(2, 8 * rows.len()).turned(quarters), 40), 203.2, 600.0);
        let symbol = trimmed(&result).turned((4 - quarters) % 4);
        let middles = (0..rows.len()).map(|row| symbol.row((2 * row + 1) * symbol.height() / (2 * rows.len())));
        assert!(middles.eq(drawn(6, rows.len()).rows()), "turned {quarters}");
    }
}

#[test]
fn a_stacked_code_is_read_at_every_turn() {
    let (grid, text) = (dpi(203.2), "Ship 4711 to bay 12");
    let symbology = Symbology::Pdf417 { security: 2, columns: Some(3), rows: None, truncated: false, aspect: None };
    let code = Barcode::new(symbology, text.bytes().map(Token::Byte).collect(), grid.length(3), grid.length(9));
    let fields = vec![Field::new(grid.point(40, 40), Content::Barcode(code))];
    let picture = render(&Label { fields, ..Label::new(grid.size(480, 240), grid) }).unwrap();
    for quarters in 0..4 {
        let found = find_drawn_codes(&picture.turned(quarters), 8.0, &|_, _| unreachable!("its modules are plain"));
        let read: Vec<_> = found.iter().map(PicturedCode::read).collect();
        assert_eq!(read, [Some(text.to_owned())], "turned {quarters}");
    }
}

#[test]
fn a_postal_code_keeps_even_bars_and_their_heights() {
    // The ZIP code 55555-1237 in POSTNET.
    let is_tall = b"1010100101001010010100101000011001010011010001001011";
    for (tall, short) in [(26, 10), (100, 40)] {
        let code =
            Bitmap::from_fn(9 * is_tall.len(), tall, |x, y| x % 9 < 4 && (is_tall[x / 9] == b'1' || y >= tall - short));
        let symbol = trimmed(&moved(with_margin(&code, 60), 203.2, 300.0));
        let starts = |y: usize| {
            edges_of(symbol.row(y)).as_chunks().0.iter().map(|&[from, to]| (from, to - from)).collect::<Vec<_>>()
        };
        let all = (0..).step_by(13).zip(is_tall);
        assert_eq!(starts(symbol.height() - 1), all.clone().map(|(x, _)| (x, 6)).collect::<Vec<_>>());
        assert_eq!(starts(0), all.filter(|(_, is_tall)| **is_tall == b'1').map(|(x, _)| (x, 6)).collect::<Vec<_>>());
    }
}

#[test]
fn a_code_that_has_no_room_is_a_loss() {
    let label = label_of(with_margin(&enlarged(&matrix(&QR), 2), 2), dpi(300.0));
    let lacks = refit(&label, dpi(203.2)).unwrap().lacks.clone();
    assert_eq!(lacks.iter().map(|loss| loss.code).collect::<Vec<_>>(), [Code::BarcodeFit]);
}

#[test]
fn words_that_look_like_bars_are_only_scaled() {
    let (from, to) = (dpi(203.2), dpi(300.0));
    for face in [Face::CondensedBold, Face::Sans, Face::Mono] {
        for em in [16, 20, 26, 34, 48] {
            let mut label = Label::new(from.size(800, 320), from);
            for (row, words) in (1..).zip([
                "Hamburg Edinburgh",
                "000000/000000 1111111",
                "BEZORGING VOOR 22:00 UUR",
                "MINIMUM HILLMILL ** 田回品",
            ]) {
                let text = Text::new(words, Font::outline(face.clone(), from.length(em)));
                label.fields.push(Field::new(from.point(10, 70 * row), Content::Text(text)));
            }
            let picture = label_of(render(&label).unwrap(), from);
            let plain = render(&Label { resolution: to, ..picture.clone() }).unwrap();
            assert!(render(&refit(&picture, to).unwrap()).unwrap() == plain, "{face:?} of {em} dots");
        }
    }
}
