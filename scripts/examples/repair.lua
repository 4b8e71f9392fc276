-- Repairs a host that writes ^PQ,3 where it means ^PQ3, and so gets one label in place of three.

function on_data(bytes)
  -- A command that may be cut short is held back until the rest of it has come.
  local unfinished = bytes:match("%^P?Q?,?$") or ""
  return bytes:sub(1, #bytes - #unfinished):gsub("%^PQ,(%d)", "^PQ%1"), unfinished
end
