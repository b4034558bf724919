-- Cutflows as tables for papers and notes.
local label = require "perigee.base.label"
local lines = require "perigee.base.lines"
local outcome = require "perigee.results"
local tex = require "perigee.export.tex"
local text = require "perigee.base.text"

local concat = table.concat

---@class perigee.Sheet yields to set as a table
---@field run perigee.Outcome for its samples and its caption
---@field heading string of the first column
---@field lines table[] as outcome.cutflow gives them

---The yields of many regions together, and then each cutflow.
---@param selection perigee.Selection
---@return perigee.Sheet[]
local function sheets_of(selection)
  local sheets = {}
  for i, family in ipairs((outcome.families(selection.runs))) do
    sheets[i] = { run = family.base, heading = "Region", lines = {} }
    for r, run in ipairs(family.regions) do
      sheets[i].lines[r] = table.remove(outcome.cutflow(run))
      sheets[i].lines[r].cut = run.region
    end
  end
  for _, run in ipairs(selection.runs) do
    sheets[#sheets + 1] = { run = run, heading = "Cut", lines = outcome.cutflow(run) }
  end
  return sheets
end

---The header and the rows of a sheet.
---@param sheet perigee.Sheet
---@param words fun(source: string): string sets a label
---@param yield fun(value: string, spread: string?): string
---@return string[][]
local function cells_of(sheet, words, yield)
  local rows, parts = { { sheet.heading } }, sheet.run.parts
  for i, part in ipairs(parts) do rows[1][i + 1] = words(part.label) end
  for r, line in ipairs(sheet.lines) do
    rows[r + 1] = { words(line.cut) }
    for i, part in ipairs(parts) do rows[r + 1][i + 1] = yield(outcome.rounded(part, line[i])) end
  end
  return rows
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
  for _, sheet in ipairs(sheets_of(selection)) do
    local run = sheet.run
    out:add "\\begin{table}\n\\centering"
    out:add("\\begin{tabular}{l%s}", ("r"):rep(#run.parts))
    for r, row in ipairs(cells_of(sheet, tex, latex_yield)) do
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
  for _, sheet in ipairs(sheets_of(selection)) do
    local run = sheet.run
    out:add("### %s\n", words(caption_of(run, selection.results)))
    for r, row in ipairs(cells_of(sheet, words, yield)) do
      out:add("| %s |", concat(row, " | "))
      if r == 1 then out:add("|---|%s", ("---:|"):rep(#run.parts)) end
    end
    out:add ""
  end
  return out:text()
end

return { formats = { latex = { ending = ".tex", write = latex },
  markdown = { ending = ".md", write = markdown } } }
