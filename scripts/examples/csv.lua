-- CSV lines to labels. Each line is: item number, description, copies. A field with a comma stands in quotes.

local function columns(line)
  local values, value = {}, nil
  for piece in (line .. ","):gmatch("(.-),") do
    value = value and value .. "," .. piece or piece
    local is_quoted, quotes = value:sub(1, 1) == '"', select(2, value:gsub('"', ""))
    if not is_quoted or quotes % 2 == 0 then
      values[#values + 1] = is_quoted and value:sub(2, -2):gsub('""', '"') or value
      value = nil
    end
  end
  return table.unpack(values)
end

-- With ^FH, ZPL's own characters are spelt out and so stay data.
local function field(text)
  return "^FH^FD" .. text:gsub("[%^~_%c]", function(c) return ("_%02X"):format(c:byte()) end) .. "^FS"
end

local function label(line)
  -- A spreadsheet saves UTF-8 with a byte order mark, or Windows-1252.
  local item, description, copies = columns((line:gsub("^\u{feff}", "")))
  assert(description and item:match("^[%w-]+$"), "expected an item number and a description: " .. line)
  return (utf8.len(line) and "^XA^CI28" or "^XA^CI27") .. "^PW640^LL320^FO40,30^A0N,40" .. field(description)
    .. "^FO40,100^BY2^BCN,120" .. field(item) .. ("^PQ%d^XZ\n"):format(copies ~= "" and copies or 1)
end

function on_data(bytes, last)
  local lines, unfinished = (last and bytes .. "\n" or bytes):match("^(.*[\r\n])(.*)")
  if not lines then return "", bytes end
  local labels = {}
  for line in lines:gmatch("[^\r\n]+") do labels[#labels + 1] = label(line) end
  return table.concat(labels), unfinished
end
