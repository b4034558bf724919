-- A label as LaTeX.
local label = require "perigee.base.label"

-- For those that would need a package.
local COMMANDS = { text = "mathrm", slashed = "not" }

local TEX_ESCAPES = { ["\\"] = "\\textbackslash{}", ["^"] = "\\textasciicircum{}",
  ["~"] = "\\textasciitilde{}", ["<"] = "\\textless{}", [">"] = "\\textgreater{}",
  ["|"] = "\\textbar{}", ["["] = "{[}", ["]"] = "{]}" }

---Text for LaTeX, in which no character is a command.
---@param words any
---@return string
local function escape(words)
  return (label.clean(words):gsub("[][\\^~<>|{}$&#_%%]", function(character)
    return TEX_ESCAPES[character] or "\\" .. character
  end))
end

---@param runs perigee.Run[]
---@return string
local function maths(runs)
  local parts = {}
  for i, run in ipairs(runs) do
    local accent = run.accent and (COMMANDS[run.accent] or run.accent)
    parts[i] = accent and ("\\%s{%s}"):format(accent, maths(run.inner))
      or run.symbol and "\\" .. run.symbol .. "{}"
      or run.text:find "^[%w+*/(),.-]+$" and run.text
      or "\\textrm{" .. escape(run.text) .. "}"
  end
  return table.concat(parts)
end

---LaTeX that sets the label. Only the commands known here get through.
---@param source any
---@return string
return function(source)
  local runs, parts, in_maths = label.runs(source), {}, false
  for i, run in ipairs(runs) do
    local is_maths = run.shift ~= 0 or run.inner ~= nil or run.symbol ~= nil
    local opening, closing = label.script_marks(runs, i, 0)
    if is_maths ~= in_maths then parts[#parts + 1], in_maths = "$", is_maths end
    if opening ~= "" and i > 1 and runs[i - 1].shift ~= 0 then parts[#parts + 1] = "{}" end
    parts[#parts + 1] = opening .. (is_maths and maths { run } or escape(run.text)) .. closing
  end
  return table.concat(parts) .. (in_maths and "$" or "")
end
