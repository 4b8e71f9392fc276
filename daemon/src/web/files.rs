//! The file commands over HTTP: convert, render, inspect, and the playground's preview.

use std::sync::Arc;

use axum::Json;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use label::{Copies, Label, Position, Resolution, Target, Writer};
use raster::Pdf;
use serde_json::{Value, json};

use super::comparison::{Side, png};
use super::options::Options;
use super::problem::{Answer, Problem};
use super::reading::{Placeholders, Reading, Setup};
use super::upload::Upload;
use super::{Console, guard, printers};
use crate::config::PrinterConfig;
use crate::intake::{Bridge, Entrance};
use crate::languages::Language;
use crate::pipeline::{bitmaps, draw, label_json};
use crate::spool::Note;

pub const PNG: &str = "image/png";
pub const PDF: &str = "application/pdf";
pub const BINARY: &str = "application/octet-stream";

pub fn file(kind: &'static str, bytes: Vec<u8>) -> Response {
    ([("content-type", kind)], bytes).into_response()
}

/// A file that is made of this many labels.
pub fn counted(kind: &'static str, bytes: Vec<u8>, labels: usize) -> Response {
    ([("x-total-count", labels)], file(kind, bytes)).into_response()
}

/// Whichever of PNG and PDF the client names first.
pub fn wants_pdf(headers: &HeaderMap) -> Answer<bool> {
    let mut kinds = guard::text(headers, "accept").unwrap_or(PNG).split([',', ';']).map(str::trim);
    let known = kinds.find(|kind| [PNG, PDF, "image/*", "*/*", ""].contains(kind));
    let refusal = || Problem::new(StatusCode::NOT_ACCEPTABLE, format!("Accept must allow {PNG} or {PDF}"));
    known.map(|kind| kind == PDF).ok_or_else(refusal)
}

/// The first error of the job, or else that it has too few labels.
pub fn no_label(reading: Reading, index: usize, count: usize) -> Problem {
    let few = || Problem::missing(format!("there is no label {index}, counting from 0: the job has {count}"));
    reading.error.map_or_else(few, Problem::from)
}

/// A client that gets a file must be able to rely on it, so any error refuses the whole job.
fn flawless(reading: &mut Reading) -> Answer<()> {
    reading.error.take().map_or(Ok(()), |error| Err(error.into()))
}

fn entrance(bridge: &Arc<Bridge>, options: &Options) -> Answer<Option<Entrance>> {
    let of = |name| Ok(Entrance::new(bridge, printers::find(bridge, name)?, Entrance::CONSOLE.to_owned()));
    options.printer.as_deref().map(of).transpose()
}

fn setup(bridge: &Arc<Bridge>, options: &Options) -> Answer<Setup> {
    Ok(Setup::new(bridge, options, entrance(bridge, options)?.as_ref()))
}

/// Writes labels for a configured printer, or for one that the options describe.
struct Translation<'a> {
    options: &'a Options,
    language: Language,
    printer: Option<Arc<PrinterConfig>>,
    writer: Option<(Box<dyn Writer>, Resolution)>,
    bytes: Vec<u8>,
}

impl Translation<'_> {
    fn new<'a>(bridge: &Arc<Bridge>, options: &'a Options) -> Answer<Translation<'a>> {
        let printer = entrance(bridge, options)?.map(|entrance| entrance.settings);
        let language = printer.as_ref().map(|printer| printer.language).or(options.to);
        let language = language.ok_or_else(|| Problem::bad("name a language with to, or a printer with printer"))?;
        Ok(Translation { options, language, printer, writer: None, bytes: Vec::new() })
    }

    fn write(&mut self, mut label: Label, copies: Copies, reading: &mut Reading) {
        if copies == Copies::Count(0) {
            return;
        }
        let resolution = self.options.target_dpi.unwrap_or(label.resolution);
        let mut target = Target { resolution, mode: self.options.mode, rfid: true };
        if let Some(printer) = &self.printer {
            printer.fit().apply(&mut label);
            target = printer.target();
        }
        let (writer, _) = self.writer.get_or_insert_with(|| (self.language.writer(target), target.resolution));
        let written = match writer.write(&label, copies) {
            Ok(written) => written,
            Err(error) => return reading.report(error),
        };
        written.warnings.into_iter().for_each(|warning| reading.report(warning));
        bitmaps(&label, written.routes).for_each(|reason| reading.note(Note::of_bitmap(&reason, Position::START)));
        self.bytes.extend(written.bytes);
        reading.is_spent(self.bytes.len());
    }

    /// Translates all, and gives the label with this index as it was read.
    fn run(&mut self, reading: &mut Reading, index: Option<usize>) -> Option<(Label, Copies)> {
        let mut chosen = None;
        while let Some((label, copies)) = reading.next() {
            if index == Some(reading.count - 1) {
                chosen = Some((label.clone(), copies));
            }
            self.write(label, copies, reading);
        }
        self.bytes.extend(self.writer.iter_mut().flat_map(|(writer, _)| writer.finish()));
        chosen
    }
}

pub async fn convert(State(console): State<Console>, options: Options, upload: Upload) -> Answer {
    let work = move |bridge: &Arc<Bridge>| {
        let mut translation = Translation::new(bridge, &options)?;
        let mut reading = setup(bridge, &options)?.read(upload.bytes().clone());
        translation.run(&mut reading, None);
        flawless(&mut reading)?;
        Ok(counted(BINARY, translation.bytes, reading.count))
    };
    console.draw(work).await
}

pub async fn render(State(console): State<Console>, options: Options, headers: HeaderMap, upload: Upload) -> Answer {
    let is_pdf = wants_pdf(&headers)?;
    let work = move |bridge: &Arc<Bridge>| {
        let mut reading = setup(bridge, &options)?.read(upload.bytes().clone());
        let (index, mut pages, mut picture) = (options.label.unwrap_or(0), Pdf::new(Vec::new())?, None);
        while let Some((label, _)) = reading.next() {
            let (is_chosen, grid) = (reading.count - 1 == index, options.target_dpi.unwrap_or(label.resolution));
            if is_pdf && (is_chosen || options.label.is_none()) {
                pages.add_page(&draw(&label, grid)?, grid)?;
                reading.is_spent(pages.bytes_written());
            } else if is_chosen {
                picture = Some(png(&label, Some(grid))?);
            }
        }
        flawless(&mut reading)?;
        match (picture, reading.count) {
            (_, count) if count <= index => Err(no_label(reading, index, count)),
            (Some(picture), count) => Ok(counted(PNG, picture, count)),
            (None, count) => Ok(counted(PDF, pages.finish()?, count)),
        }
    };
    console.draw(work).await
}

pub async fn inspect(State(console): State<Console>, options: Options, upload: Upload) -> Answer {
    let work = move |bridge: &Arc<Bridge>| {
        let (mut reading, mut labels) = (setup(bridge, &options)?.read(upload.bytes().clone()), String::new());
        // As text, a label takes a fraction of the memory that its tree of values does.
        while let Some((label, copies)) = reading.next() {
            labels += if labels.is_empty() { "" } else { "," };
            labels += &label_json(&label, copies.count()).to_string();
            reading.is_spent(labels.len());
        }
        let (language, notes) = (json!(reading.language()), json!(reading.notes));
        Ok(file("application/json", format!(r#"{{"language":{language},"labels":[{labels}],"notes":{notes}}}"#).into()))
    };
    console.draw(work).await
}

pub async fn preview(State(console): State<Console>, options: Options, upload: Upload) -> Answer<Json<Value>> {
    let work = move |bridge: &Arc<Bridge>| {
        let (index, placeholders) = (options.label.unwrap_or(0), Arc::new(Placeholders::default()));
        let (mut translation, mut setup) = (Translation::new(bridge, &options)?, setup(bridge, &options)?);
        if options.answers.is_empty() {
            setup = setup.attended_by(placeholders.clone());
        }
        let mut reading = setup.read(upload.bytes().clone());
        let chosen = translation.run(&mut reading, Some(index));
        let mut source = Side { stream: upload.bytes().clone(), reading, chosen };
        let (grid, size) =
            (translation.writer.map(|(_, grid)| grid), translation.printer.and_then(|printer| printer.size));
        let output = bytes::Bytes::from(translation.bytes);
        let printer = Setup::of_printer(bridge, translation.language, grid, size).beside(source.label());
        let mut translated = Side::read(output.clone(), printer.read(output), index);
        let caveat = placeholders.has_answered().then_some("The job has prompts. Their answers here are placeholders.");
        Ok(Json(json!({"source": source.json()?, "translated": translated.json()?, "caveat": caveat})))
    };
    console.draw(work).await
}
