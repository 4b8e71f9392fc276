-- Prints a checksum of what the pattern functions give. patterns.out is what Lua 5.4's own give.
local texts = { "", "hello world", "^XA^FD(a(b)c) 12.5,x=7^FS", "aaab]-\0z" }
local patterns = {
  "", "o", "^h", "d$", "l+", "l*", "a-b", "a?a", "%w+", "%W", "[%d.]+", "[^%s]+", "[]-]", "[a-c]+", "(%w+)=(%w+)",
  "()l()", "%b()", "%f[%w]%w+", "(a)%1", "%^F(.)", "((%a)%a)", ".-", "^", "$", "\0",
}
local function show(...)
  local values = table.pack(...)
  for i = 1, values.n do values[i] = ("%q"):format(values[i]) end
  return table.concat(values, ",")
end
for _, pattern in ipairs(patterns) do
  local results = {}
  for _, text in ipairs(texts) do
    for a, b in text:gmatch(pattern) do results[#results + 1] = show(a, b) end
    results[#results + 1] = show(text:find(pattern)) .. show(text:match(pattern, -4))
      .. show(text:find(pattern, 2, true))
      .. show(text:gsub(pattern, "<%1%%%0>")) .. show(text:gsub(pattern, { o = 1 }, 2))
  end
  local sum = 0
  for _, byte in ipairs({ table.concat(results, " "):byte(1, -1) }) do sum = (sum * 31 + byte) % 1000003 end
  print(show(pattern) .. " " .. sum)
end
