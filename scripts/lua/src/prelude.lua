-- Takes from Lua what reaches outside, and replaces what the time limit could not interrupt.
local native = ...
local search, check = native.search, native.check
local try, attach, date, time = pcall, setmetatable, os.date, os.time
local rep, move, substitute, sub = string.rep, table.move, string.gsub, string.sub
local concat, pack, unpack = table.concat, table.pack, table.unpack
-- A script can replace the globals, so the guards keep their own.
local error, next, rawget, rawset, type, metatable_of = error, next, rawget, rawset, type, getmetatable

load, loadfile, dofile, string.dump = nil, nil, nil, nil

local function now()
  local year, month, day, hour, min, sec = native.now()
  return time({ year = year, month = month, day = day, hour = hour, min = min, sec = sec })
end

os = {
  clock = os.clock,
  difftime = os.difftime,
  time = function(parts) return parts and time(parts) or now() end,
  date = function(format, at) return date(format, at or now()) end,
}

function log(...)
  local words = pack(...)
  for i = 1, words.n do words[i] = tostring(words[i]) end
  native.log(concat(words, " "))
end
print = log

-- A limit that was passed is raised again, so that no loop can catch it.
local function checked(...)
  check()
  return ...
end

function pcall(...) return checked(try(...)) end

function xpcall(body, handler, ...)
  local results = pack(pcall(body, ...))
  if results[1] then return unpack(results, 1, results.n) end
  return false, (handler(results[2]))
end

-- Every metatable that a script has held.
local metatables = attach({}, { __mode = "k" })

local function noted(meta)
  if type(meta) == "table" then metatables[meta] = true end
  return meta
end

function getmetatable(object) return noted(metatable_of(object)) end

-- Lua finalizes an object only if its metatable has a __gc, even a false one, at this moment.
function setmetatable(object, meta)
  if type(meta) == "table" and (rawget(meta, "__gc") ~= nil or rawget(meta, "__close") ~= nil) then
    error("__gc and __close are not available", 2)
  end
  return attach(object, noted(meta))
end

-- A __close can be added later, and would run unwatched while a script is being stopped.
local function disarm()
  for meta in next, metatables do
    if rawget(meta, "__close") ~= nil then rawset(meta, "__close", type) end
  end
end

function string.rep(text, count, separator)
  if text == "" and (separator or "") == "" then return "" end
  return rep(text, count, separator)
end

function table.move(source, first, last, ...)
  if last - (first + 0.0) > 1e7 then error("too many elements to move", 2) end
  return move(source, first, last, ...)
end

local function subject(text)
  if type(text) == "number" then return tostring(text) end
  if type(text) ~= "string" then error("string expected, got " .. type(text), 3) end
  return text
end

local function start(text, init)
  init = init or 1
  return math.max(init < 0 and #text + init + 1 or init, 1)
end

local function captures(text, first, last, ...)
  if not first then return nil end
  if select("#", ...) == 0 then return sub(text, first, last) end
  return ...
end

function string.find(text, pattern, init, plain)
  text = subject(text)
  return search(text, plain and substitute(pattern, "%W", "%%%0") or pattern, start(text, init))
end

function string.match(text, pattern, init)
  text = subject(text)
  return captures(text, search(text, pattern, start(text, init)))
end

function string.gmatch(text, pattern, init)
  text, pattern = subject(text), substitute(pattern, "^%^", "%%^")
  local at, ended = start(text, init), nil
  return function()
    local found = pack(search(text, pattern, at, ended))
    if not found[1] then return nil end
    at, ended = found[2] + 1, found[2]
    return captures(text, unpack(found, 1, found.n))
  end
end

local function replacement(with, whole, ...)
  if type(with) == "function" then return with(...) end
  if type(with) == "table" then return with[...] end
  local parts = { ... }
  return substitute(with, "%%(.?)", function(mark)
    return mark == "%" and "%" or mark == "0" and whole or parts[tonumber(mark)]
      or error("invalid use of '%' in replacement string", 0)
  end)
end

function string.gsub(text, pattern, with, most)
  text = subject(text)
  local pieces, at, ended, count = {}, 1, nil, 0
  while count < (most or math.huge) do
    local found = pack(search(text, pattern, at, ended))
    if not found[1] then break end
    local whole = sub(text, found[1], found[2])
    pieces[#pieces + 1] = sub(text, at, found[1] - 1)
    pieces[#pieces + 1] = replacement(with, whole, captures(text, unpack(found, 1, found.n))) or whole
    at, ended, count = found[2] + 1, found[2], count + 1
    if sub(pattern, 1, 1) == "^" then break end
  end
  return concat(pieces) .. sub(text, at), count
end

return disarm
