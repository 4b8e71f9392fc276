//! `lookup` finds a row in a CSV file on the card, and `query` one in a database.

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;

use data::Sheet;
use label::{CodePage, Database, Diagnostic, Environment, FileName, SqlValue};
use mlua::{Error, Function, Lua, Result, Table, Value, Variadic};

use crate::sandbox::Allowance;

const MOST_FILE_BYTES: usize = 16 << 20;
const MOST_INDEXES: usize = 8;

/// A file's rows by one of its columns.
struct Index {
    file: Vec<u8>,
    header: Vec<String>,
    /// `None` for a key whose rows differ.
    rows: HashMap<String, Option<Vec<String>>>,
}

impl Index {
    fn new(file: Vec<u8>, column: &str, charset: Option<CodePage>) -> std::result::Result<Option<Index>, Diagnostic> {
        let known = |names: &[&str]| usize::from(names.iter().any(|name| name.to_lowercase() == column.to_lowercase()));
        let sheet = Sheet::read(&file, charset, known)?;
        let Some(place) = sheet.column(column)? else { return Ok(None) };
        let mut rows = HashMap::new();
        for row in sheet.rows() {
            let (_, cells) = row?;
            let kept = rows.entry(cells.get(place).cloned().unwrap_or_default()).or_insert_with(|| Some(cells.clone()));
            kept.take_if(|kept| *kept != cells);
        }
        Ok(Some(Index { file, header: sheet.header, rows }))
    }

    /// By the header's names as they are, and in small letters.
    fn row(&self, lua: &Lua, cells: &[String]) -> Result<Table> {
        let cell = |place: usize| cells.get(place).map_or("", String::as_str);
        let small = self.header.iter().map(|name| name.to_lowercase()).enumerate();
        lua.create_table_from(
            small.chain(self.header.iter().cloned().enumerate()).map(|(place, name)| (name, cell(place))),
        )
    }
}

pub fn lookup(lua: &Lua, environment: &Environment, allowance: &Rc<Allowance>) -> Result<Function> {
    let (storage, charset, allowance) = (environment.storage.clone(), environment.charset, allowance.clone());
    let indexes: RefCell<HashMap<(String, String), Index>> = RefCell::default();
    lua.create_function(move |lua, (name, column, key): (String, String, String)| {
        allowance.check()?;
        let fault = |cause: String| Error::runtime(format!("misc/{name}: {cause}"));
        let file =
            storage.read(&FileName::new("misc", &name)?)?.ok_or_else(|| fault("it is not on the card".to_owned()))?;
        if file.len() > MOST_FILE_BYTES {
            return Err(fault(format!("it is larger than {} MiB", MOST_FILE_BYTES >> 20)));
        }
        let (mut indexes, which) = (indexes.borrow_mut(), (name.clone(), column.clone()));
        // The file may have been replaced since the last label.
        if indexes.get(&which).is_none_or(|index| index.file != file) {
            let index = Index::new(file, &column, charset).map_err(|error| fault(error.to_string()))?;
            if indexes.len() == MOST_INDEXES {
                indexes.clear();
            }
            indexes.insert(which.clone(), index.ok_or_else(|| fault(format!("no column is named {column:?}")))?);
        }
        let index = &indexes[&which];
        match index.rows.get(key.trim()) {
            None => Ok(None),
            Some(None) => Err(fault(format!("rows that differ have {key:?} as their {column}"))),
            Some(Some(cells)) => index.row(lua, cells).map(Some),
        }
    })
}

/// The statement between its question marks. One in quotes is text.
fn parts_of(sql: &str) -> Vec<String> {
    let mut quote = None;
    let is_mark = |character: char| {
        match quote {
            None if matches!(character, '\'' | '"') => quote = Some(character),
            Some(open) if open == character => quote = None,
            _ => {}
        }
        quote.is_none() && character == '?'
    };
    sql.split(is_mark).map(str::to_owned).collect()
}

pub fn query(lua: &Lua, environment: &Environment, allowance: &Rc<Allowance>) -> Result<Function> {
    let (databases, allowance) = (environment.databases.clone(), allowance.clone());
    lua.create_function(move |_, (address, sql, values): (String, String, Variadic<Value>)| {
        allowance.check()?;
        let bound = |value: &Value| match value {
            Value::String(text) => Ok(SqlValue::Text(text.to_str()?.to_owned())),
            Value::Integer(_) | Value::Number(_) => Ok(SqlValue::unquoted(value.to_string()?)),
            _ => Err(Error::runtime("query binds strings and numbers")),
        };
        let (parts, values) = (parts_of(&sql), values.iter().map(bound).collect::<Result<Vec<_>>>()?);
        if parts.len() != values.len() + 1 {
            return Err(Error::runtime(format!(
                "the query has {} question marks, and {} values",
                parts.len() - 1,
                values.len()
            )));
        }
        let databases = databases.as_ref().ok_or_else(|| Error::runtime("no database can be asked here"))?;
        let row = databases.query(&Database::Connector(address), &parts, &values);
        Ok(Variadic::from(row.map_err(Error::runtime)?.unwrap_or_default()))
    })
}
