-- Routes by content: a label that says EXPRESS goes to the printer "express", and one that says VOID to none.

function on_label(label)
  for _, field in ipairs(label.fields) do
    local content = field.text or field.data or ""
    if content:find("VOID", 1, true) then return false end
    if content:find("EXPRESS", 1, true) then label.printer = "express" end
  end
end

function on_job(job)
  if not job.ok then log("a job from", job.host, "has failed:", job.errors[1]) end
end
