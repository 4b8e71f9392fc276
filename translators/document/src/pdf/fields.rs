//! Sets the value of a form's field, where the file has no appearance for it or an old one.

use hayro_interpret::FillRule;
use hayro_interpret::hayro_syntax::content::TypedIter;
use hayro_interpret::hayro_syntax::content::ops::TypedInstruction;
use hayro_interpret::hayro_syntax::object::{Array, Dict, Name, Object};
use hayro_interpret::hayro_syntax::page::Resources;
use hayro_interpret::kurbo::{Affine, Rect, Shape, Size};
use label::{Code, Face};

use super::PageReader;
use super::fonts::{check_font, face_of};
use super::pen::Pen;
use super::record::{Recorder, Shown};
use crate::scene::{Mark, Shade};

const MULTILINE: u32 = 1 << 12;
const PASSWORD: u32 = 1 << 13;
const PUSH_BUTTON: u32 = 1 << 16;
const COMB: u32 = 1 << 24;
const MOST_ANCESTORS: usize = 32;
/// In points.
const PADDING: f64 = 2.0;
const SMALLEST_SIZE: f64 = 4.0;
/// In ems.
const LINE_PITCH: f64 = 1.15;
const CAPITAL_HEIGHT: f64 = 0.72;
/// The codes 128 to 160 of PDFDocEncoding. Its others are those of Latin 1.
const PDF_DOC_LETTERS: &str = "•†‡…—–ƒ⁄‹›−‰„“”‘’‚™ﬁﬂŁŒŠŸŽıłœšž\u{fffd}€";

fn text_of(value: &Object) -> Option<String> {
    let bytes = match value {
        Object::String(text) => text.to_vec(),
        Object::Stream(stream) => stream.decoded_data().ok()?.into_owned(),
        Object::Name(name) => return Some(name.as_str().to_owned()),
        Object::Number(number) => return Some(number.as_f64().to_string()),
        Object::Array(all) => {
            return Some(all.iter::<Object>().filter_map(|one| text_of(&one)).collect::<Vec<_>>().join("\n"));
        }
        _ => return None,
    };
    let letter = |byte: &u8| {
        byte.checked_sub(128).and_then(|at| PDF_DOC_LETTERS.chars().nth(at.into())).unwrap_or((*byte).into())
    };
    Some(match &bytes[..] {
        [0xfe, 0xff, wide @ ..] => {
            String::from_utf16_lossy(&wide.as_chunks().0.iter().copied().map(u16::from_be_bytes).collect::<Vec<_>>())
        }
        [0xef, 0xbb, 0xbf, text @ ..] => String::from_utf8_lossy(text).into_owned(),
        plain => plain.iter().map(letter).collect(),
    })
}

/// A field of a form, or a note that stands on the page as text.
pub struct Field<'a> {
    /// The annotation, the fields that it inherits from, and the form.
    ancestors: Vec<Dict<'a>>,
    is_note: bool,
    /// The form says that its appearances are out of date.
    is_renewed: bool,
}

impl<'a> Field<'a> {
    pub fn of(annotation: &Dict<'a>, form: &Dict<'a>) -> Option<Field<'a>> {
        let is_note = match &*annotation.get::<Name>("Subtype")? {
            b"Widget" => false,
            b"FreeText" => true,
            _ => return None,
        };
        let parents = std::iter::successors(Some(annotation.clone()), |field| field.get::<Dict>("Parent"));
        let ancestors = parents.take(MOST_ANCESTORS).chain([form.clone()]).collect();
        Some(Field { ancestors, is_note, is_renewed: form.get::<bool>("NeedAppearances") == Some(true) })
    }

    fn entry(&self, key: &str) -> Option<Object<'a>> {
        self.ancestors.iter().find_map(|field| field.get::<Object>(key))
    }

    fn number(&self, key: &str) -> u32 {
        self.ancestors.iter().find_map(|field| field.get::<u32>(key)).unwrap_or(0)
    }

    fn is(&self, kind: &[u8]) -> bool {
        self.entry("FT").and_then(Object::into_name).as_deref() == Some(kind)
    }

    /// Of a box to tick, whose own entry may not have followed its value.
    pub fn state(&self) -> Option<Name<'a>> {
        self.entry("V")?.into_name().filter(|_| self.is(b"Btn") && (self.is_renewed || self.entry("AS").is_none()))
    }

    /// As it is shown.
    fn value(&self) -> Option<String> {
        let value = text_of(&self.entry(if self.is_note { "Contents" } else { "V" })?)?;
        if self.is(b"Btn") {
            let is_on = self.entry("AS").and_then(|state| text_of(&state)).unwrap_or(value) != "Off";
            return (is_on && self.number("Ff") & PUSH_BUTTON == 0).then(|| "✓".to_owned());
        }
        if self.number("Ff") & PASSWORD != 0 {
            return Some("*".repeat(value.chars().count()));
        }
        // A choice may have one text to store and another to show.
        let choices = self.entry("Opt").and_then(Object::into_array).unwrap_or_default();
        let pairs = choices.iter::<Object>().filter_map(Object::into_array);
        let mut texts =
            pairs.map(|pair: Array| pair.iter::<Object>().filter_map(|text| text_of(&text)).collect::<Vec<_>>());
        Some(texts.find(|pair| pair.first() == Some(&value)).and_then(|mut pair| pair.pop()).unwrap_or(value))
    }

    /// Programs that fill a form often leave the old appearance, and not all of them say so.
    pub fn is_outdated(&self, stored: Option<&Recorder>) -> bool {
        let Some(stored) = stored else { return true };
        // A script may have formatted the value, or made a barcode of it.
        let is_scripted = self.entry("PMD").is_some()
            || self.entry("AA").and_then(Object::into_dict).is_some_and(|actions| actions.contains_key("F"));
        if !(self.is(b"Tx") || self.is(b"Ch")) || is_scripted {
            return self.value().is_some_and(|value| !value.is_empty()) && !self.is(b"Btn") && stored.is_blank();
        }
        let Some(value) = self.value().or_else(|| self.is_renewed.then(String::new)) else { return false };
        let letters = |text: &str| text.chars().filter(|c| !c.is_whitespace()).collect::<String>();
        match stored.text() {
            // A list shows its other choices too.
            Some(shown) if self.is(b"Ch") => !letters(&shown).contains(&letters(&value)),
            // Only a text in ASCII is sure to come back from its glyphs as it was.
            Some(shown) if self.is_renewed || shown.is_ascii() => letters(&shown) != letters(&value),
            _ => self.is_renewed,
        }
    }

    pub fn draw(&self, reader: &PageReader<'_, 'a>, area: Rect, recorder: &mut Recorder) {
        let looks = self.ancestors[0].get::<Dict>("MK").unwrap_or_default();
        let quarters = looks.get::<i32>("R").unwrap_or(0) / 90;
        let size = if quarters % 2 == 0 { area.size() } else { Size::new(area.height(), area.width()) };
        let turn =
            Affine::translate(-size.to_vec2() / 2.0).then_rotate(f64::from(quarters) * std::f64::consts::FRAC_PI_2);
        let place = reader.place * turn.then_translate(area.center().to_vec2());
        let colour = |key: &str, operators: [&str; 3]| {
            let parts = looks.get::<Vec<f32>>(key)?;
            let operator = operators[[1, 3, 4].iter().position(|count| *count == parts.len())?];
            Some(parts.iter().map(|part| format!("{part} ")).collect::<String>() + operator)
        };
        let Size { width, height } = size;
        let ground = colour("BG", ["g", "rg", "k"]).map(|colour| format!("{colour} 0 0 {width} {height} re f "));
        let border = colour("BC", ["G", "RG", "K"])
            .map(|colour| format!("{colour} .5 .5 {} {} re S", width - 1.0, height - 1.0));
        reader.interpret(
            ground.into_iter().chain(border).collect::<String>().as_bytes(),
            reader.page.resources(),
            place,
            recorder,
        );

        let Some(value) = self.value().filter(|value| !value.trim().is_empty()) else { return };
        let pen = self.pen(reader);
        let (em, lines) = self.lay_out(&value, &pen, size);
        recorder.add(Mark::BeginClip(place * size.to_rect().to_path(0.1), FillRule::NonZero));
        for (text, x, y) in lines {
            match pen.set(&text, place * Affine::translate((x, y)) * Affine::scale(em)) {
                Some(marks) => marks.into_iter().for_each(|mark| recorder.add(mark)),
                None => reader.file.remarks.lose(Code::MissingGlyph, "no font has a character of a form's field"),
            }
        }
        recorder.add(Mark::EndClip);
    }

    /// Has the interpreter show each code of the field's font, which may be that of a barcode.
    fn pen(&self, reader: &PageReader<'_, 'a>) -> Pen {
        let style = self.entry("DA").and_then(Object::into_string).map(|style| style.to_vec()).unwrap_or_default();
        let (mut size, mut face) = (0.0, Face::Sans);
        let mut resources = reader.page.resources().clone();
        let mut operations = TypedIter::new(&style);
        while let Some(operation) = operations.next() {
            let TypedInstruction::TextFont(font) = operation else { continue };
            size = font.1.as_f64().abs();
            let listed = self.ancestors.iter().filter_map(|field| field.get::<Dict>("DR")).map(Resources::new);
            resources = listed.into_iter().find(|listed| listed.get_font(font.0).is_some()).unwrap_or(resources);
            if let Some(entries) = resources.get_font(font.0) {
                check_font(font.0, &resources, &reader.file.remarks);
                face = face_of(entries.get::<Name>("BaseFont").as_ref().map_or("", Name::as_str));
            }
        }
        let codes: String = (32..=255).map(|code| format!("<{code:02x}>Tj")).collect();
        let mut sample = Recorder::for_samples();
        reader.interpret(
            &[b"BT ", &style[..], format!(" {codes} ET").as_bytes()].concat(),
            &resources,
            Affine::IDENTITY,
            &mut sample,
        );
        let shown = sample.into_shown();
        let shade = shown.first().map_or(Shade { ink: 255, alpha: 255 }, |letter| letter.shade);
        let is_usable = |letter: &Shown| {
            letter.advance > 0.0 && (!letter.outline.path.is_empty() || letter.text.as_deref() == Some(" "))
        };
        let by_character = |letter: Shown| Some((letter.text.as_ref()?.parse().ok()?, letter));
        Pen { size, face, shade, letters: shown.into_iter().rev().filter(is_usable).filter_map(by_character).collect() }
    }

    /// The size of the letters, and each line with the start of its baseline.
    fn lay_out(&self, value: &str, pen: &Pen, size: Size) -> (f64, Vec<(String, f64, f64)>) {
        let room = size.width - 2.0 * PADDING;
        let flags = self.number("Ff");
        let start = |line: &str, em: f64| {
            let share = if self.is(b"Btn") { 0.5 } else { f64::from(self.number("Q").min(2)) / 2.0 };
            PADDING + (room - pen.width(line) * em).max(0.0) * share
        };
        if self.is_note || (self.is(b"Tx") && flags & MULTILINE != 0) {
            let fits = |em: &f64| pen.wrap(value, room / em).len() as f64 * LINE_PITCH * em <= size.height - PADDING;
            let largest = if pen.size > 0.0 { pen.size } else { 12.0 };
            let em = std::iter::successors(Some(largest), |em| Some(em * 0.92).filter(|em| *em >= SMALLEST_SIZE))
                .find(fits)
                .unwrap_or(SMALLEST_SIZE.min(largest));
            let line = |(row, line): (i32, String)| {
                (start(&line, em), size.height - PADDING - (0.85 + f64::from(row) * LINE_PITCH) * em, line)
            };
            return (em, (0..).zip(pen.wrap(value, room / em)).map(line).map(|(x, y, line)| (line, x, y)).collect());
        }
        let line = value.replace(['\r', '\n', '\t'], " ");
        let asked = if pen.size > 0.0 { pen.size } else { (size.height - PADDING).max(SMALLEST_SIZE) / LINE_PITCH };
        let baseline = |em: f64| (size.height - CAPITAL_HEIGHT * em) / 2.0;
        let cells = self.number("MaxLen");
        if flags & COMB != 0 && cells as usize >= line.chars().count() {
            let pitch = size.width / f64::from(cells);
            let cell = |(at, letter): (i32, String)| {
                ((f64::from(at) + 0.5) * pitch - pen.width(&letter) * asked / 2.0, letter)
            };
            return (
                asked,
                (0..)
                    .zip(line.chars().map(String::from))
                    .map(cell)
                    .map(|(x, letter)| (letter, x, baseline(asked)))
                    .collect(),
            );
        }
        // A viewer would cut a value off that is too long, but then lets its reader scroll.
        let em = asked.min((room / pen.width(&line)).max(SMALLEST_SIZE));
        (em, vec![(line.clone(), start(&line, em), baseline(em))])
    }
}
