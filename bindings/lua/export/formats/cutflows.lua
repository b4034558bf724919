-- Cutflows as tables for papers and notes.
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local outcome = require "perigee.results"
local tex = require "perigee.export.tex"
local text = require "perigee.base.text"

local concat = table.concat

---The header and the rows of a cutflow.
---@param run perigee.Outcome
---@param words fun(source: string): string sets a label
---@param yield fun(value: string, spread: string?): string
---@return string[][]
local function cells_of(run, words, yield)
  local header, rows = { "Cut" }, {}
  for i, part in ipairs(run.parts) do header[i + 1] = words(part.label) end
  for r, line in ipairs(outcome.cutflow(run)) do
    rows[r] = { words(line.cut) }
    for i, part in ipairs(run.parts) do rows[r][i + 1] = yield(outcome.rounded(part, line[i])) end
  end
  return { header, table.unpack(rows) }
end

---@param run perigee.Outcome
---@param results table
---@return string a label
local function caption_of(run, results)
  local parts = { run.title or run.analysis }
  parts[#parts + 1] = run.region
  parts[#parts + 1] = run.cut_set and "cut set " .. run.cut_set
  parts[#parts + 1] = run.raw and "sums of weights"
    or results.lumi and ("events in %s fb^{-1}"):format(text.number(results.lumi))
  for _, caveat in ipairs(outcome.caveats(run, results)) do parts[#parts + 1] = caveat end
  return concat(parts, ", ")
end

---@param value string
---@param spread string?
---@return string
local function latex_yield(value, spread)
  local formula = spread and value .. " \\pm " .. spread or value
  return "$" .. formula:gsub("e%+?(%-?)0*(%d+)", " \\times 10^{%1%2}") .. "$"
end

---@param selection perigee.Selection
---@return string
local function latex(selection)
  local out = lines.new()
  for _, run in ipairs(selection.runs) do
    out:add "\\begin{table}\n\\centering"
    out:add("\\begin{tabular}{l%s}", ("r"):rep(#run.parts))
    for r, row in ipairs(cells_of(run, tex, latex_yield)) do
      if r <= 2 then out:add "\\hline" end
      -- A star at the start of a row would be read as part of the line break before it.
      out:add("%s \\\\", (concat(row, " & "):gsub("^%*", "{*}")))
    end
    out:add "\\hline\n\\end{tabular}"
    out:add("\\caption{%s.}", tex(caption_of(run, selection.results)))
    out:add "\\end{table}\n"
  end
  return out:text()
end

---@param words string
---@return string
local function escape_markdown(words)
  return (words:gsub("[][\\`*_<>|&#$~!]", "\\%0"))
end

---@param selection perigee.Selection
---@return string
local function markdown(selection)
  local function words(source) return label.html(source, escape_markdown) end
  local function yield(value, spread) return spread and value .. " ± " .. spread or value end
  local out = lines.new()
  for _, run in ipairs(selection.runs) do
    out:add("### %s\n", words(caption_of(run, selection.results)))
    for r, row in ipairs(cells_of(run, words, yield)) do
      out:add("| %s |", concat(row, " | "))
      if r == 1 then out:add("|---|%s", ("---:|"):rep(#run.parts)) end
    end
    out:add ""
  end
  return out:text()
end

return { formats = { latex = { ending = ".tex", write = latex },
  markdown = { ending = ".md", write = markdown } } }
