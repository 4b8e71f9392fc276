-- CSV lines to labels. Each line is: item number, description, copies. A field with a comma stands in quotes.

local function columns(line)
  local values, rest = {}, line .. ","
  while rest ~= "" do
    local value, after = rest:match('^(".-"),(.*)')
    if value then
      value = value:sub(2, -2):gsub('""', '"')
    else
      value, after = rest:match("^(.-),(.*)")
    end
    values[#values + 1], rest = value, after
  end
  return table.unpack(values)
end

-- With ^FH, ZPL's own characters are spelt out and so stay data.
local function field(text)
  return "^FH^FD" .. text:gsub("[%^~_%c]", function(c) return ("_%02X"):format(c:byte()) end) .. "^FS"
end

local function label(line)
  local item, description, copies = columns(line)
  assert(item:match("^[%w-]+$") and description, "expected an item number and a description: " .. line)
  return "^XA^CI28^PW640^LL320^FO40,30^A0N,40" .. field(description) .. "^FO40,100^BY2^BCN,120" .. field(item)
    .. ("^PQ%d^XZ\n"):format(copies or 1)
end

function on_data(bytes, last)
  local lines, unfinished = (last and bytes .. "\n" or bytes):match("^(.*[\r\n])(.*)")
  if not lines then return "", bytes end
  local labels = {}
  for line in lines:gmatch("[^\r\n]+") do labels[#labels + 1] = label(line) end
  return table.concat(labels), unfinished
end
