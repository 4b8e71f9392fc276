//! What `labelbridge objects` asks of the daemon, which alone may change a printer's memory while it runs.

use std::sync::Arc;

use anyhow::{Context, ensure};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use serde::{Deserialize, Serialize};

use super::{Bridge, Listed, Stock};
use crate::languages::Language;

#[derive(Serialize, Deserialize)]
pub struct Errand {
    pub printer: String,
    pub who: String,
    pub language: Option<Language>,
    pub task: Task,
}

#[derive(Serialize, Deserialize)]
pub enum Task {
    List,
    /// Each file's name, and its bytes in Base64.
    Import(Vec<(String, String)>),
    Remove(String),
}

impl Task {
    pub fn importing(files: impl IntoIterator<Item = (String, Vec<u8>)>) -> Task {
        Task::Import(files.into_iter().map(|(name, bytes)| (name, STANDARD.encode(bytes))).collect())
    }
}

impl Errand {
    /// Gives the objects that it has listed, stored or removed.
    pub fn run(&self, bridge: &Arc<Bridge>) -> anyhow::Result<Vec<Listed>> {
        let Errand { printer: name, who, language, task } = self;
        let printer = bridge.printer(name).with_context(|| format!("no printer is named {name:?}"))?;
        ensure!(
            !bridge.config().only_relays_to(name),
            "only passthrough ports lead to {name}, so nothing is stored for it"
        );
        let stock = Stock::of(bridge, printer);
        let (action, objects) = match task {
            Task::List => return Ok(stock.list()),
            Task::Import(files) => {
                let files = files.iter().map(|(name, text)| Ok((name.clone(), STANDARD.decode(text)?)));
                ("import", stock.import(&files.collect::<anyhow::Result<Vec<_>>>()?, *language, who)?)
            }
            Task::Remove(object) => ("remove", vec![stock.remove(object, *language, who)?]),
        };
        objects.iter().for_each(|object| bridge.spool.audit(who, action, name, None, &object.name));
        Ok(objects)
    }
}

/// The answer to an errand, both as JSON.
pub fn answer_errand(bridge: &Arc<Bridge>, request: &str) -> String {
    let outcome = serde_json::from_str(request).map_err(Into::into).and_then(|errand: Errand| errand.run(bridge));
    serde_json::json!(outcome.map_err(|error| format!("{error:#}"))).to_string()
}
