//! The SQL databases that JScript jobs can query: SQLite files on the card, and those that the configuration maps.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, bail};
use bytes::BytesMut;
use label::{Database, Databases};
use parking_lot::Mutex;
use postgres::types::{Format, IsNull, ToSql, Type, to_sql_checked};
use rusqlite::hooks::{AuthAction, AuthContext, Authorization};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags};
use serde::Deserialize;

use crate::card::Card;

const LONGEST_QUERY: Duration = Duration::from_secs(5);
const LONGEST_VALUE: i32 = 1 << 20;

#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
pub enum Backend {
    Sqlite(PathBuf),
    Postgres(Box<postgres::Config>),
}

impl TryFrom<String> for Backend {
    type Error = String;

    fn try_from(uri: String) -> Result<Backend, String> {
        match uri.split_once(':') {
            Some(("sqlite", path)) => Ok(Backend::Sqlite(path.into())),
            Some(("postgres" | "postgresql", _)) => {
                Ok(Backend::Postgres(Box::new(uri.parse().map_err(|e| format!("{e}"))?)))
            }
            _ => Err("expected sqlite:FILE or postgresql://user:password@host/database".to_owned()),
        }
    }
}

impl Backend {
    pub fn path_mut(&mut self) -> Option<&mut PathBuf> {
        if let Backend::Sqlite(path) = self { Some(path) } else { None }
    }
}

pub struct SqlDatabases {
    card: Option<Arc<Card>>,
    card_bytes: usize,
    mapped: Mutex<HashMap<String, Backend>>,
    /// Connections that are free, by the address that jobs use.
    idle: Mutex<HashMap<String, postgres::Client>>,
}

impl SqlDatabases {
    pub fn new(card: Option<Arc<Card>>, card_bytes: usize) -> SqlDatabases {
        SqlDatabases { card, card_bytes, mapped: Mutex::default(), idle: Mutex::default() }
    }

    /// Says what stands behind each address. No other address is ever dialled.
    pub fn map(&self, addresses: impl Iterator<Item = (String, Backend)>) {
        *self.mapped.lock() = addresses.collect();
        self.idle.lock().clear();
    }

    fn run(&self, database: &Database, sql: &[String], values: &[String]) -> anyhow::Result<Option<Vec<String>>> {
        let address = match database {
            Database::Connector(address) => address,
            Database::File(name) => {
                let path = self.card.as_ref().map(|card| card.path(name)).transpose()?.filter(|path| path.is_file());
                let path = path.with_context(|| format!("misc/{} is not on the memory card", name.name()))?;
                return sqlite(&path, Some(self.card_bytes), &numbered(sql, '?'), values);
            }
        };
        let backend = self.mapped.lock().get(address).cloned();
        match backend {
            Some(Backend::Sqlite(path)) => sqlite(&path, None, &numbered(sql, '?'), values),
            Some(Backend::Postgres(mut config)) => {
                let idle = self.idle.lock().remove(address);
                let mut client = match idle.and_then(|mut client| client.is_valid(LONGEST_QUERY).ok().map(|()| client))
                {
                    Some(client) => client,
                    None => {
                        let timeout = format!("-c statement_timeout={}", LONGEST_QUERY.as_millis());
                        config.connect_timeout(LONGEST_QUERY).options(&timeout).connect(postgres::NoTls)?
                    }
                };
                let row = postgresql(&mut client, &numbered(sql, '$'), values)?;
                self.idle.lock().insert(address.clone(), client);
                Ok(row)
            }
            None => bail!("no database is configured for the address {address:?}"),
        }
    }
}

impl Databases for SqlDatabases {
    fn query(&self, database: &Database, sql: &[String], values: &[String]) -> Result<Option<Vec<String>>, String> {
        self.run(database, sql, values).map_err(|error| format!("{error:#}"))
    }
}

/// The statement with a numbered parameter between each two parts.
fn numbered(parts: &[String], sign: char) -> String {
    let each =
        |(index, part): (usize, &String)| if index == 0 { part.clone() } else { format!(" {sign}{index} {part}") };
    parts.iter().enumerate().map(each).collect()
}

fn sqlite(path: &Path, most_bytes: Option<usize>, sql: &str, values: &[String]) -> anyhow::Result<Option<Vec<String>>> {
    let connection = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_WRITE)?;
    connection.busy_timeout(LONGEST_QUERY)?;
    connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, LONGEST_VALUE)?;
    if let Some(bytes) = most_bytes {
        let page: i64 = connection.pragma_query_value(None, "page_size", |row| row.get(0))?;
        connection.pragma_update(None, "max_page_count", bytes as i64 / page)?;
    }
    // These would reach other files or lift the limits.
    connection.authorizer(Some(|context: AuthContext<'_>| match context.action {
        AuthAction::Attach { .. } | AuthAction::Pragma { .. } => Authorization::Deny,
        _ => Authorization::Allow,
    }));
    let deadline = Instant::now() + LONGEST_QUERY;
    connection.progress_handler(10_000, Some(move || Instant::now() > deadline));
    let mut statement = connection.prepare(sql)?;
    let columns = statement.column_count();
    let mut rows = statement.query(rusqlite::params_from_iter(values))?;
    let Some(row) = rows.next()? else { return Ok(None) };
    let text = |column| {
        Ok(match row.get_ref(column)? {
            ValueRef::Null => String::new(),
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => number.to_string(),
            ValueRef::Text(bytes) | ValueRef::Blob(bytes) => String::from_utf8_lossy(bytes).into_owned(),
        })
    };
    (0..columns).map(text).collect::<anyhow::Result<_>>().map(Some)
}

fn postgresql(client: &mut postgres::Client, sql: &str, values: &[String]) -> anyhow::Result<Option<Vec<String>>> {
    let values: Vec<AsText> = values.iter().map(|value| AsText(value)).collect();
    let values: Vec<&(dyn ToSql + Sync)> = values.iter().map(|value| value as _).collect();
    let statement = client.prepare(sql)?;
    if statement.columns().is_empty() {
        client.execute(&statement, &values)?;
        return Ok(None);
    }
    // The server turns every column into text, whatever its type.
    let sql = sql.trim_end().trim_end_matches(';');
    let as_text =
        format!("WITH t AS ({sql}\n) SELECT array(SELECT value FROM json_each_text(row_to_json(t))) FROM t LIMIT 1");
    let row = client.query_opt(&as_text, &values)?.map(|row| row.try_get::<_, Vec<Option<String>>>(0)).transpose()?;
    Ok(row.map(|columns| columns.into_iter().map(Option::unwrap_or_default).collect()))
}

/// A value that the server reads as whatever type the statement needs.
#[derive(Debug)]
struct AsText<'a>(&'a str);

impl ToSql for AsText<'_> {
    fn to_sql(&self, _: &Type, out: &mut BytesMut) -> Result<IsNull, Box<dyn std::error::Error + Sync + Send>> {
        out.extend_from_slice(self.0.as_bytes());
        Ok(IsNull::No)
    }

    fn accepts(_: &Type) -> bool {
        true
    }

    fn encode_format(&self, _: &Type) -> Format {
        Format::Text
    }

    to_sql_checked!();
}
