//! What hosts have left in a printer's working memory. They saw no power cut, so it outlives the daemon.

use label::{Kept, Ledger, LedgerEntry};
use rusqlite::{Connection, params};

use super::store::Tables;
use super::writer::Survives;
use super::{Error, Result, Spool, all, execute};
use crate::languages::Language;

const KINDS: [(Kept, &str); 4] =
    [(Kept::Setting, "setting"), (Kept::Flash, "flash"), (Kept::Download, "download"), (Kept::Layout, "layout")];

fn name_of(kind: Kept) -> &'static str {
    KINDS.iter().find(|(own, _)| *own == kind).map_or("", |(_, name)| name)
}

/// A scope starts with its language, and that of a single host ends with ` @` and its address.
pub(super) fn owner_of(scope: &str) -> (Option<Language>, &str) {
    let language = Language::ALL.into_iter().find(|language| scope.split(' ').next() == Some(language.name()));
    (language, scope.split_once(" @").map_or("", |(_, host)| host))
}

pub(super) fn read(
    connection: &Connection,
    printer: &str,
    scope: &str,
    capacity: usize,
    has_objects: bool,
) -> Result<Option<Ledger>> {
    let sql = "SELECT kind, name, commands FROM memory WHERE printer = ? AND scope = ? 
               AND (? OR kind IN ('setting', 'layout')) ORDER BY rowid";
    let rows: Vec<(String, String, Vec<u8>)> = all(connection, sql, params![printer, scope, has_objects])?;
    let mut ledger = Ledger::new(capacity);
    let is_empty = rows.is_empty();
    for (kind, name, commands) in rows {
        if let Some((kind, _)) = KINDS.iter().find(|(_, own)| *own == kind) {
            ledger.put(*kind, &name, commands);
        }
    }
    ledger.take_use();
    ledger.start_segment();
    Ok((!is_empty).then_some(ledger))
}

pub(super) fn insert(connection: &Connection, printer: &str, scope: &str, entry: &LedgerEntry) -> Result<()> {
    let values = params![printer, scope, name_of(entry.kind), entry.name, entry.commands];
    Ok(execute(connection, "INSERT OR REPLACE INTO memory VALUES (?, ?, ?, ?, ?)", values).map(drop)?)
}

impl Spool {
    /// The ledger of one group of hosts. `None` if they have stored nothing.
    pub fn ledger(&self, printer: &str, scope: &str, capacity: usize) -> Result<Option<Ledger>> {
        read(&self.browsing.lock(), printer, scope, capacity, true)
    }

    pub fn ledger_scopes(&self, printer: &str) -> Result<Vec<String>> {
        let sql = "SELECT scope FROM memory WHERE printer = ? GROUP BY scope ORDER BY max(rowid) DESC";
        Ok(all(&self.browsing.lock(), sql, [printer])?.into_iter().map(|(scope,)| scope).collect())
    }

    /// Stores the difference between two states of a ledger. `refused` is called if any of it is not on disk.
    pub fn store_ledger(
        &self,
        printer: &str,
        scope: &str,
        before: &[LedgerEntry],
        after: &[LedgerEntry],
        refused: impl FnOnce(Error) + Send + 'static,
    ) {
        let layout = |entries: &[LedgerEntry]| {
            entries.iter().filter(|entry| entry.kind == Kept::Layout).cloned().collect::<Vec<_>>()
        };
        // The order of a layout's rows matters, so it is replaced whole.
        let has_new_layout = layout(before) != layout(after);
        let only_in = |these: &[LedgerEntry], others: &[LedgerEntry]| -> Vec<LedgerEntry> {
            let differs =
                |entry: &&LedgerEntry| (entry.kind == Kept::Layout && has_new_layout) || !others.contains(entry);
            these.iter().filter(differs).cloned().collect()
        };
        let (gone, new) = (only_in(before, after), only_in(after, before));
        if gone.is_empty() && new.is_empty() {
            return;
        }
        let (printer, scope, space) = (printer.to_owned(), scope.to_owned(), self.space.clone());
        let work = move |tables: &mut Tables| {
            let connection = tables.connection;
            // Expiry may have changed the rows of the old one.
            if has_new_layout {
                execute(
                    connection,
                    "DELETE FROM memory WHERE printer = ? AND scope = ? AND kind = 'layout'",
                    [&printer, &scope],
                )?;
            }
            for entry in &gone {
                let sql = "DELETE FROM memory WHERE printer = ? AND scope = ? AND kind = ? AND name = ?";
                execute(connection, sql, params![printer, scope, name_of(entry.kind), entry.name])?;
            }
            // An entry that finds no room is left out, since its older self must not stand in for it.
            let mut refusal = None;
            for entry in &new {
                let bytes = entry.commands.len();
                let in_share = if entry.kind.is_object() {
                    space.check_share_of_downloads(connection, &printer, bytes)
                } else {
                    Ok(())
                };
                if let Err(error) = in_share.and_then(|()| space.make_room(tables, bytes)) {
                    // The printer itself keeps what is in flash.
                    refusal = refusal.or((entry.kind != Kept::Flash).then_some(error));
                    continue;
                }
                insert(connection, &printer, &scope, entry)?;
            }
            Ok(refusal)
        };
        self.writer.later(Survives::PowerCut, work, |outcome| {
            if let Err(error) | Ok(Some(error)) = outcome {
                refused(error);
            }
        });
    }
}
