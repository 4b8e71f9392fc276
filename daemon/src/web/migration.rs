//! A trial of the kept jobs for another printer. One runs at a time, in a thread of its own.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, OnceLock};

use axum::Json;
use axum::extract::{Path, State};
use parking_lot::Mutex;
use serde_json::{Value, json};

use super::Console;
use super::files::{PNG, file, target_printer};
use super::options::Options;
use super::problem::{Answer, Problem};
use crate::config::Config;
use crate::pipeline::TargetPrinter;
use crate::trial::{Report, Trial};

pub struct Attempt {
    printer: TargetPrinter,
    report: Mutex<Report>,
    /// Once it has ended: what has stopped it, if anything.
    ending: OnceLock<Option<String>>,
}

/// The last one that was started.
pub type Latest = Arc<Mutex<Option<Arc<Attempt>>>>;

fn work(attempt: &Arc<Attempt>, config: &Config) -> anyhow::Result<()> {
    let mut trial = Trial::new(config, attempt.printer)?;
    // It stops when another has taken its place, and nobody can ask for it any more.
    while Arc::strong_count(attempt) > 1 && trial.step(&attempt.report)? {}
    Ok(())
}

pub async fn start(State(console): State<Console>, options: Options) -> Answer<Json<Value>> {
    let printer = target_printer(&console.bridge, &options.only(&["to", "mode", "target_dpi", "printer"])?)?;
    let attempt = Arc::new(Attempt { printer, report: Mutex::default(), ending: OnceLock::new() });
    *console.trial.lock() = Some(attempt.clone());
    let config = console.bridge.config();
    std::thread::Builder::new().name("trial".to_owned()).spawn(move || {
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&attempt, &config)));
        let error = outcome.unwrap_or_else(|_| Err(anyhow::anyhow!("a fault in labelbridge stopped the trial"))).err();
        attempt.ending.get_or_init(|| error.map(|error| format!("{error:#}")));
    })?;
    Ok(show(State(console)).await)
}

pub async fn show(State(console): State<Console>) -> Json<Value> {
    let Some(attempt) = console.trial.lock().clone() else { return Json(Value::Null) };
    // Read first, so that a trial that has ended shows its last job.
    let ending = attempt.ending.get();
    let report = attempt.report.lock();
    Json(json!({
        "to": attempt.printer.language,
        "target_dpi": attempt.printer.resolution.map(|grid| grid.dpi()),
        "running": ending.is_none(),
        "error": ending,
        "jobs": report.jobs,
        "tried": report.tried,
        "cut_short": report.cut_short,
        "tally": report.tally,
        "layouts": report.layouts(),
    }))
}

pub async fn picture(State(console): State<Console>, Path(number): Path<usize>) -> Answer {
    let attempt = console.trial.lock().clone();
    let of = |attempt: Arc<Attempt>| {
        let report = attempt.report.lock();
        report.layouts().into_iter().find(|layout| layout.number == number)?.example.as_ref()?.picture.clone()
    };
    let picture =
        attempt.and_then(of).ok_or_else(|| Problem::missing(format!("there is no picture of layout {number}")))?;
    Ok(file(PNG, picture))
}
