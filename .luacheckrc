std = "lua54"
globals = { "on_data", "on_label", "on_job" }
read_globals = { "log", "store" }
files["scripts/lua/src/prelude.lua"] = {
  globals = { "os", "string", "table", "pcall", "xpcall", "getmetatable", "setmetatable", "print", "log",
    "load", "loadfile", "dofile" },
}
