//! The values that hooks keep: one JSON file in a folder of the card that no job can name.

use std::rc::Rc;
use std::sync::Arc;

use label::{FileName, Storage};
use mlua::{Error, IntoLua, Lua, Result, Table, Value};
use serde_json::{Map, Value as Json, json};

use crate::sandbox::Allowance;

const VERSION: u64 = 1;
const MOST_BYTES: usize = 1 << 20;

type Values = Map<String, Json>;

fn file() -> Result<FileName> {
    Ok(FileName::new("hooks", "store.json")?)
}

fn read(storage: &dyn Storage) -> Result<Values> {
    let Some(bytes) = storage.read(&file()?)? else { return Ok(Values::new()) };
    let stored = serde_json::from_slice::<Json>(&bytes).ok().filter(|stored| stored["version"] == VERSION);
    let values = stored.and_then(|mut stored| stored["values"].as_object_mut().map(std::mem::take));
    values.ok_or_else(|| Error::runtime("the store is damaged, or was written by a newer labelbridge"))
}

/// Changes one value in one step, and gives the new one once it is on disk.
fn update(storage: &dyn Storage, key: &str, change: impl Fn(Option<&Json>) -> Result<Json>) -> Result<Json> {
    let attempt = || {
        let mut values = read(storage)?;
        let value = change(values.get(key))?;
        values.insert(key.to_owned(), value.clone());
        values.retain(|_, value| !value.is_null());
        let bytes = json!({"version": VERSION, "values": values}).to_string();
        if bytes.len() > MOST_BYTES {
            return Err(Error::runtime("the store holds at most 1 MiB"));
        }
        Ok(storage.write(&file()?, bytes.as_bytes()).map(|()| value)?)
    };
    let mut outcome = Ok(Json::Null);
    storage.exclusively(&mut || outcome = attempt())?;
    outcome
}

fn to_json(value: &Value) -> Result<Json> {
    Ok(match value {
        Value::Nil => Json::Null,
        Value::Boolean(flag) => json!(flag),
        Value::Integer(number) => json!(number),
        Value::Number(number) if number.is_finite() => json!(number),
        Value::String(text) => json!(*text.to_str()?),
        _ => return Err(Error::runtime("the store holds strings, finite numbers and booleans")),
    })
}

fn to_lua(lua: &Lua, value: Option<&Json>) -> Result<Value> {
    match value {
        Some(Json::Bool(flag)) => flag.into_lua(lua),
        Some(Json::Number(number)) => {
            number.as_i64().map_or(number.as_f64().into_lua(lua), |whole| whole.into_lua(lua))
        }
        other => other.and_then(Json::as_str).into_lua(lua),
    }
}

pub fn table(lua: &Lua, storage: &Arc<dyn Storage>, allowance: &Rc<Allowance>) -> Result<Table> {
    let (table, storage, allowance) = (lua.create_table()?, storage.clone(), allowance.clone());
    let open = move || allowance.check().map(|()| storage.clone());
    let (to_get, to_set, to_add) = (open.clone(), open.clone(), open);
    table.set("get", lua.create_function(move |lua, key: String| to_lua(lua, read(&*to_get()?)?.get(&key)))?)?;
    let set = move |_: &Lua, (key, value): (String, Value)| update(&*to_set()?, &key, |_| to_json(&value)).map(drop);
    table.set("set", lua.create_function(set)?)?;
    let add = move |lua: &Lua, (key, step): (String, Option<i64>)| {
        let sum = |old: Option<&Json>| old.map_or(Some(0), Json::as_i64)?.checked_add(step.unwrap_or(1));
        let change = |old: Option<&Json>| {
            sum(old).map(Json::from).ok_or_else(|| Error::runtime("store.add needs whole numbers"))
        };
        to_lua(lua, Some(&update(&*to_add()?, &key, change)?))
    };
    table.set("add", lua.create_function(add)?)?;
    Ok(table)
}
