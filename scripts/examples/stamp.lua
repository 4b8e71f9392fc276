-- Stamps a logo and a running number on each label. The logo is images/logo.png on the printer's card.

function on_label(label)
  local width, height = table.unpack(label.size_mm)
  table.insert(label.fields, { kind = "image", file = "logo.png", x = width - 12, y = 2, width = 10 })
  local text = ("%s no. %d"):format(os.date("%Y-%m-%d"), store.add("stamps"))
  table.insert(label.fields, { kind = "text", text = text, x = 2, y = height - 2, size = 2.5 })
end
