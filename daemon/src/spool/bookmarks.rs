//! How far the file that a folder port is reading has got, so that a kill neither loses nor repeats a label.

use std::sync::Arc;

use rusqlite::{Connection, params};
use serde_json::json;

use super::writer::Survives;
use super::{Error, Given, Result, Spool, all, execute, first};

/// It is saved in one step with the labels that it counts.
#[derive(Clone)]
pub struct Bookmark {
    pub port: Arc<str>,
    /// The labels and other pieces of the file that are in the spool, by their places in it.
    pub given: Given,
    /// The jobs that the file was being read into.
    pub jobs: Vec<i64>,
}

impl Bookmark {
    pub(super) fn save(&self, connection: &Connection) -> Result<()> {
        let values = params![self.port, json!(self.given).to_string(), json!(self.jobs).to_string()];
        Ok(execute(connection, "INSERT OR REPLACE INTO bookmarks VALUES (?, ?, ?)", values).map(drop)?)
    }
}

/// The open jobs whose rest is read from their files again.
pub(super) fn jobs(connection: &Connection) -> Result<Vec<i64>> {
    let lists: Vec<(String,)> = all(connection, "SELECT jobs FROM bookmarks", [])?;
    Ok(lists.iter().flat_map(|(list,)| serde_json::from_str::<Vec<i64>>(list).unwrap_or_default()).collect())
}

impl Spool {
    pub fn bookmark(&self, port: &str) -> Result<Bookmark> {
        self.catch_up()?;
        let text: Option<(String,)> =
            first(&self.reading.lock(), "SELECT given FROM bookmarks WHERE port = ?", [port])?;
        let given = text
            .map(|(text,)| serde_json::from_str(&text))
            .transpose()
            .map_err(|error| Error::Corrupt(error.to_string()))?;
        Ok(Bookmark { port: port.into(), given: given.unwrap_or_default(), jobs: Vec::new() })
    }

    pub fn set_bookmark(&self, port: &str, given: Given) -> Result<()> {
        let bookmark = Bookmark { port: port.into(), given, jobs: Vec::new() };
        self.writer.now(Survives::PowerCut, move |connection| bookmark.save(connection))
    }
}
