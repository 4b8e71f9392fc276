//! A Lua state that reaches nothing outside, and always comes back.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use label::Environment;
use mlua::chunk::{Chunk, ChunkMode};
use mlua::{FromLuaMulti, Function, HookTriggers, IntoLuaMulti, Lua, LuaOptions, LuaString, StdLib, Table, VmState};

use crate::{Limits, Script, lookups, pattern, store};

/// A line of the log counts for at least this many bytes of output.
const LOG_LINE: usize = 10_000;

/// What the running call may still use.
pub struct Allowance {
    limits: Limits,
    deadline: Cell<Instant>,
    written: Cell<usize>,
}

impl Allowance {
    pub fn check(&self) -> mlua::Result<()> {
        let Limits { time, output_bytes, .. } = self.limits;
        if Instant::now() > self.deadline.get() {
            Err(mlua::Error::runtime(format!("the script ran for more than {time:?}")))
        } else if self.written.get() > output_bytes {
            Err(mlua::Error::runtime(format!("the script wrote more than {output_bytes} bytes")))
        } else {
            Ok(())
        }
    }

    pub fn output(&self, bytes: usize) -> mlua::Result<()> {
        self.written.set(self.written.get() + bytes);
        self.check()
    }
}

pub struct Sandbox {
    pub lua: Lua,
    pub allowance: Rc<Allowance>,
}

pub fn compile<'a>(lua: &Lua, script: &'a Script) -> Chunk<'a> {
    let text = script.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&script.text);
    lua.load(text).set_name(format!("@{}", script.name)).set_mode(ChunkMode::Text)
}

impl Sandbox {
    pub fn new(
        environment: &Environment,
        limits: Limits,
        log: impl Fn(&str) + Send + Sync + 'static,
    ) -> mlua::Result<Sandbox> {
        let lua = Lua::new_with(
            StdLib::STRING | StdLib::TABLE | StdLib::MATH | StdLib::UTF8 | StdLib::OS,
            LuaOptions::new(),
        )?;
        let allowance = Rc::new(Allowance { limits, deadline: Cell::new(Instant::now()), written: Cell::new(0) });
        let (native, clock) = (lua.create_table()?, environment.clock.clone());
        let [checked, searched, logged, hooked] = [(); 4].map(|()| allowance.clone());
        native.set("check", lua.create_function(move |_, ()| checked.check())?)?;
        native.set("search", lua.create_function(move |lua, arguments| pattern::search(lua, &searched, arguments))?)?;
        let write = move |_: &Lua, line: LuaString| {
            logged.output(line.as_bytes().len().max(LOG_LINE)).map(|()| log(&line.to_string_lossy()))
        };
        native.set("log", lua.create_function(write)?)?;
        let now = move |_: &Lua, ()| {
            let now = clock.now();
            Ok((now.year(), now.month(), now.day(), now.hour(), now.minute(), now.second()))
        };
        native.set("now", lua.create_function(now)?)?;
        lua.globals().set("store", store::table(&lua, &environment.storage, &allowance)?)?;
        lua.globals().set("lookup", lookups::lookup(&lua, environment, &allowance)?)?;
        lua.globals().set("query", lookups::query(&lua, environment, &allowance)?)?;
        let disarm: Function = lua.load(include_str!("prelude.lua")).set_name("=labelbridge").call(native)?;
        lua.set_memory_limit(limits.memory_bytes.max(1))?;
        lua.set_hook(HookTriggers::new().every_nth_instruction(1000), move |_, _| {
            hooked.check().map(|()| VmState::Continue).or_else(|error| disarm.call::<()>(()).and(Err(error)))
        })?;
        Ok(Sandbox { lua, allowance })
    }

    /// Gives the script's globals.
    pub fn run(&self, script: &Script) -> mlua::Result<Table> {
        let globals = self.lua.create_table()?;
        globals.set_metatable(Some(self.lua.create_table_from([("__index", self.lua.globals())])?))?;
        self.call::<()>(&compile(&self.lua, script).set_environment(globals.clone()).into_function()?, ())?;
        Ok(globals)
    }

    pub fn call<R: FromLuaMulti>(&self, function: &Function, arguments: impl IntoLuaMulti) -> mlua::Result<R> {
        self.allowance.deadline.set(Instant::now() + self.allowance.limits.time);
        self.allowance.written.set(0);
        function.call(arguments)
    }
}
