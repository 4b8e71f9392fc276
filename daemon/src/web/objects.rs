//! A printer's stored objects, and labels from its formats and a client's data.

use std::sync::Arc;

use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode};
use axum::{Extension, Json};
use data::{Request, Table, TableKind};
use label::CodePage;
use serde::Deserialize;
use serde_json::{Value, json};

use super::comparison::png;
use super::files::{PNG, file, no_label};
use super::options::Options;
use super::problem::{Answer, Problem};
use super::reading::Setup;
use super::upload::Upload;
use super::user::Caller;
use super::{Console, Peer, printers};
use crate::environment::Placeholders;
use crate::intake::{Bridge, Entrance, Errand, Listed, Stock, Task};
use crate::languages::Language;
use crate::pipeline::{Format, no_such_format};
use crate::ports::http::header;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Choice {
    language: Option<Language>,
}

async fn run(console: Console, errand: Errand) -> Answer<Json<Vec<Listed>>> {
    let work = move |bridge: &Arc<Bridge>| {
        printers::with_queue(bridge, &errand.printer)?;
        errand.run(bridge).map_err(|error| Problem::new(StatusCode::UNPROCESSABLE_ENTITY, format!("{error:#}")))
    };
    console.work(work).await.map(Json)
}

pub async fn list(State(console): State<Console>, Path(printer): Path<String>) -> Answer<Json<Vec<Listed>>> {
    run(console, Errand { printer, who: String::new(), language: None, task: Task::List }).await
}

pub async fn import(
    State(console): State<Console>,
    Path((printer, name)): Path<(String, String)>,
    Query(Choice { language }): Query<Choice>,
    Extension(user): Caller,
    upload: Upload,
) -> Answer<Json<Vec<Listed>>> {
    let task = Task::importing([(name, upload.bytes().to_vec())]);
    run(console, Errand { printer, who: user.name.clone(), language, task }).await
}

pub async fn remove(
    State(console): State<Console>,
    Path((printer, name)): Path<(String, String)>,
    Query(Choice { language }): Query<Choice>,
    Extension(user): Caller,
) -> Answer<Json<Vec<Listed>>> {
    run(console, Errand { printer, who: user.name.clone(), language, task: Task::Remove(name) }).await
}

fn find(bridge: &Arc<Bridge>, printer: &str, name: &str, host: &str) -> Answer<(Entrance, Format)> {
    let stock = Stock::of(bridge, printers::with_queue(bridge, printer)?);
    stock.format(name, host).ok_or_else(|| Problem::missing(no_such_format(name)))
}

pub async fn show_format(
    State(console): State<Console>,
    Path((printer, name)): Path<(String, String)>,
    Extension(peer): Peer,
) -> Answer<Json<Value>> {
    let work = move |bridge: &Arc<Bridge>| {
        let (_, Format { language, name, blanks }) = find(bridge, &printer, &name, &peer.to_string())?;
        let describe = |blank: &label::Blank| json!({"name": blank.name, "other_names": blank.other_names, "barcode": blank.is_barcode, "optional": blank.is_optional});
        Ok(Json(json!({"name": name, "language": language, "fields": Vec::from_iter(blanks.iter().map(describe))})))
    };
    console.work(work).await
}

/// As its type says, if that is one of the two.
fn table<'a>(headers: &HeaderMap, options: &Options, bytes: &'a [u8]) -> Answer<Table<'a>> {
    let named = header(headers, "content-type").unwrap_or_default().to_ascii_lowercase();
    let charset = named.split_once("charset=").and_then(|(_, rest)| rest.split(';').next());
    let charset: Option<CodePage> =
        charset.map(|name| name.trim_matches(['"', ' ']).parse()).transpose().map_err(Problem::bad)?;
    let kind = match () {
        _ if named.contains("json") => TableKind::Json,
        _ if named.contains("csv") => TableKind::Csv,
        _ => TableKind::of(bytes),
    };
    Ok(Table { kind, bytes, charset: options.source.charset.or(charset) })
}

pub async fn print(
    State(console): State<Console>,
    Path((printer, name)): Path<(String, String)>,
    Extension(peer): Peer,
    options: Options,
    headers: HeaderMap,
    upload: Upload,
) -> Answer {
    let options = options.only(&["charset"])?;
    let work = move |bridge: &Arc<Bridge>| {
        let host = peer.to_string();
        let (entrance, format) = find(bridge, &printer, &name, &host)?;
        let xml = format.document_of(
            &table(&headers, &options, upload.bytes())?,
            &mut *entrance.reader(format.language, Some(&host)),
        )?;
        drop(upload);
        printers::submit(entrance, peer, xml.as_bytes())
    };
    console.work(work).await
}

/// The label with the values of a JSON object. Nothing prints, and no counter moves.
pub async fn picture(
    State(console): State<Console>,
    Path((printer, name)): Path<(String, String)>,
    Extension(peer): Peer,
    upload: Upload,
) -> Answer {
    let work = move |bridge: &Arc<Bridge>| {
        let (entrance, format) = find(bridge, &printer, &name, &peer.to_string())?;
        let given: serde_json::Map<String, Value> = upload.json()?;
        let text = |(name, value): (String, Value)| (name, value.as_str().map_or(value.to_string(), str::to_owned));
        let values = given.into_iter().map(text).collect();
        let request =
            Request { format: format.name, copies: 1, sender: data::Sender::WebService, values, ..Request::default() };
        let setup = Setup::of_stored(&entrance, format.language).attended_by(Arc::new(Placeholders::after(&[])));
        let mut reading = setup.read(data::document([request]).into());
        match reading.next() {
            Some((label, _)) => Ok(file(PNG, png(&label, None)?)),
            None => Err(no_label(reading, 0, 0)),
        }
    };
    console.draw(work).await
}
