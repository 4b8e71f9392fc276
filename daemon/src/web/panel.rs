//! The operator's panel.

use axum::Json;
use axum::extract::{Path, State};
use axum::http::StatusCode;
use label::Prompt;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Console;
use super::problem::{Answer, Problem};
use super::upload::Upload;
use crate::desk::Question;

pub async fn prompts(State(console): State<Console>) -> Json<Value> {
    let describe = |Question { id, printer, prompt: Prompt { question, default, choices, complaint } }| json!({"id": id, "printer": printer, "question": question, "default": default, "choices": choices, "complaint": complaint});
    Json(console.bridge.desk.questions().into_iter().map(describe).collect())
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Reply {
    /// Must be there; null declines.
    #[serde(deserialize_with = "Option::deserialize")]
    answer: Option<String>,
}

pub async fn answer(State(console): State<Console>, Path(id): Path<u64>, upload: Upload) -> Answer<StatusCode> {
    let is_taken = console.bridge.desk.answer(id, upload.json::<Reply>()?.answer);
    is_taken.then_some(StatusCode::NO_CONTENT).ok_or_else(|| Problem::missing(format!("prompt {id} no longer waits")))
}
