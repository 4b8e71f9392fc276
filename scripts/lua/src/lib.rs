//! Lua 5.4 hooks: `on_data` rewrites a stream, `on_label` edits a label, and `on_job` sees the outcome.
//!
//! Hooks run on the caller's thread within [`Limits`]. They reach the clock, the pictures and CSV files of the card,
//! the configured databases and their own store, and nothing else.
//!
//! A fault in a hook is an [`Error`] that names its script. When hooks are called, and what becomes of a job whose
//! hook fails, is left to the caller.
//!
//! ```
//! use std::time::Duration;
//!
//! use label::{Environment, Resolution};
//! use labelbridge_lua::{Hooks, Limits, Script};
//!
//! let script = Script { name: "shout.lua".into(), text: "function on_data(bytes) return bytes:upper() end".into() };
//! let limits = Limits { time: Duration::from_secs(60), memory_bytes: 8 << 20, output_bytes: 1 << 20 };
//! let mut hooks = Hooks::load(&[script], &Environment::new(Resolution::DPI_203), limits, |_| ())?;
//! assert_eq!(hooks.on_data(b"bay 4", true)?, b"BAY 4");
//! # Ok::<(), labelbridge_lua::Error>(())
//! ```

mod fields;
mod labels;
mod lookups;
mod pattern;
mod sandbox;
mod store;

use std::time::Duration;

use label::{Copies, Environment, Label};
use mlua::{Function, LuaString, Table, Value};

use sandbox::Sandbox;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Script {
    /// What errors call the script.
    pub name: String,
    pub text: Vec<u8>,
}

/// It starts with the script's name and line, where those are known.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl From<mlua::Error> for Error {
    fn from(error: mlua::Error) -> Error {
        let message = match error {
            mlua::Error::CallbackError { cause, .. } => return (*cause).clone().into(),
            mlua::Error::SyntaxError { message, .. } | mlua::Error::RuntimeError(message) => message,
            mlua::Error::MemoryError(_) => "the script needs more memory than its limit".to_owned(),
            other => other.to_string(),
        };
        Error(message.split("\nstack traceback").next().unwrap_or_default().chars().take(1000).collect())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// One call of a hook.
    pub time: Duration,
    pub memory_bytes: usize,
    /// What one call returns or logs.
    pub output_bytes: usize,
}

/// A label on its way to a printer.
#[derive(Clone, Debug, PartialEq)]
pub struct Order {
    pub label: Label,
    pub copies: Copies,
    pub printer: Option<String>,
}

/// What `on_job` is told.
#[derive(Clone, Debug, Default)]
pub struct Outcome {
    pub host: String,
    pub port: String,
    pub labels: u64,
    pub errors: Vec<String>,
}

/// Each script has globals of its own, and gets what the one before it gave.
pub struct Hooks {
    sandbox: Sandbox,
    scripts: Vec<(String, Table)>,
    pictures: fields::Pictures,
    environment: Environment,
}

impl Script {
    /// Finds syntax errors, and runs nothing.
    pub fn check(&self) -> Result<(), Error> {
        Ok(sandbox::compile(&mlua::Lua::new(), self).into_function().map(drop)?)
    }
}

impl Hooks {
    /// Runs each script's top level.
    pub fn load(
        scripts: &[Script],
        environment: &Environment,
        limits: Limits,
        log: impl Fn(&str) + Send + Sync + 'static,
    ) -> Result<Hooks, Error> {
        let sandbox = Sandbox::new(environment, limits, log)?;
        let run = |script: &Script| Ok((script.name.clone(), named(&script.name, sandbox.run(script))?));
        let scripts = scripts.iter().map(run).collect::<Result<_, Error>>()?;
        Ok(Hooks { sandbox, scripts, pictures: fields::Pictures::default(), environment: environment.clone() })
    }

    fn functions(&self, hook: &str) -> Vec<(String, Function)> {
        self.scripts.iter().filter_map(|(name, globals)| Some((name.clone(), globals.raw_get(hook).ok()?))).collect()
    }

    pub fn rewrites_data(&self) -> bool {
        !self.functions("on_data").is_empty()
    }

    /// A hook's second result is held back, and stands before the bytes of its next call.
    pub fn on_data(&mut self, bytes: &[u8], is_last: bool) -> Result<Vec<u8>, Error> {
        let (mut bytes, lua) = (bytes.to_vec(), &self.sandbox.lua);
        for (index, (name, hook)) in self.functions("on_data").into_iter().enumerate() {
            let mut call = || {
                let key = format!("held {index}");
                let held: Option<LuaString> = lua.named_registry_value(&key)?;
                lua.unset_named_registry_value(&key)?;
                bytes.splice(..0, held.map(|held| held.as_bytes().to_vec()).unwrap_or_default());
                if bytes.is_empty() {
                    return Ok(());
                }
                let (given, held): (Option<LuaString>, Value) =
                    self.sandbox.call(&hook, (lua.create_string(&bytes)?, is_last))?;
                if let Some(given) = given {
                    self.sandbox.allowance.output(given.as_bytes().len().saturating_sub(bytes.len()))?;
                    bytes = given.as_bytes().to_vec();
                }
                // `return bytes:gsub(…)` has a number as its second result.
                match held {
                    Value::String(held) if is_last => bytes.extend_from_slice(&held.as_bytes()),
                    Value::String(held) => lua.set_named_registry_value(&key, held)?,
                    _ => {}
                }
                Ok(())
            };
            named(&name, call())?;
        }
        Ok(bytes)
    }

    /// `None` if a hook drops the label.
    pub fn on_label(&mut self, mut order: Order) -> Result<Option<Order>, Error> {
        for (name, hook) in self.functions("on_label") {
            let edit = || {
                let (table, originals) = labels::to_table(&self.sandbox.lua, &order)?;
                let table = match self.sandbox.call(&hook, &table)? {
                    Value::Boolean(false) => return Ok(None),
                    Value::Table(other) => other,
                    _ => table,
                };
                labels::from_table(&table, &originals, order, &self.environment, &mut self.pictures)
            };
            let Some(edited) = named(&name, edit())? else { return Ok(None) };
            order = edited;
        }
        Ok(Some(order))
    }

    pub fn on_job(&mut self, outcome: &Outcome) -> Result<(), Error> {
        let tell = |hook: &Function| {
            let job = self.sandbox.lua.create_table_from([("host", &*outcome.host), ("port", &*outcome.port)])?;
            job.set("labels", outcome.labels)?;
            job.set("ok", outcome.errors.is_empty())?;
            job.set("errors", outcome.errors.clone())?;
            self.sandbox.call::<()>(hook, job)
        };
        self.functions("on_job").iter().try_for_each(|(name, hook)| named(name, tell(hook)))
    }
}

fn named<T>(script: &str, result: mlua::Result<T>) -> Result<T, Error> {
    result
        .map_err(Error::from)
        .map_err(|error| if error.0.starts_with(script) { error } else { Error(format!("{script}: {error}")) })
}
