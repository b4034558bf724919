-- Cutflows as tables for papers and notes.
local label = require "perigee.plot.label"
local outcome = require "perigee.outcome"
local text = require "perigee.text"

local cutflows = {}

local concat = table.concat

---The header and the rows of a cutflow.
---@param run perigee.Outcome
---@param words fun(source: string): string sets a label
---@param yield fun(value: string, spread: string?): string
---@return string[][]
local function cells_of(run, words, yield)
  local rows = { { "Cut" } }
  for i, part in ipairs(run.parts) do rows[1][i + 1] = words(part.label) end
  for r, line in ipairs(outcome.cutflow(run)) do
    rows[r + 1] = { words(line.cut) }
    for i, part in ipairs(run.parts) do
      rows[r + 1][i + 1] = line[i] and yield(outcome.rounded(part, line[i])) or ""
    end
  end
  return rows
end

---@param run perigee.Outcome
---@param results table
---@return string a label
local function caption_of(run, results)
  local raw, partons = false, false
  for _, part in ipairs(run.parts) do
    raw, partons = raw or part.raw, partons or part.level == "parton"
  end
  local parts = { run.title or run.analysis }
  parts[#parts + 1] = run.region
  parts[#parts + 1] = run.cut_set and "cut set " .. run.cut_set
  parts[#parts + 1] = raw and "sums of weights"
    or results.lumi and ("events in %s fb^{-1}"):format(text.number(results.lumi))
  parts[#parts + 1] = partons and "parton level" or nil
  parts[#parts + 1] = results.partial and "partial results" or nil
  return concat(parts, ", ")
end

---@param selection perigee.Selection
---@return string
function cutflows.latex(selection)
  local function yield(value, spread)
    local formula = spread and value .. " \\pm " .. spread or value
    return "$" .. formula:gsub("e%+?(%-?)0*(%d+)", " \\times 10^{%1%2}") .. "$"
  end
  local lines = {}
  for _, run in ipairs(selection.runs) do
    lines[#lines + 1] =
      ("\\begin{table}\n\\centering\n\\begin{tabular}{l%s}\n\\hline"):format(("r"):rep(#run.parts))
    for r, row in ipairs(cells_of(run, label.tex, yield)) do
      -- A star at the start of a row would be read as part of the line break before it.
      lines[#lines + 1] =
        concat(row, " & "):gsub("^%*", "{*}") .. (r == 1 and " \\\\\n\\hline" or " \\\\")
    end
    lines[#lines + 1] = ("\\hline\n\\end{tabular}\n\\caption{%s.}\n\\end{table}\n"):format(label.tex(caption_of(run, selection.results)))
  end
  return concat(lines, "\n")
end

---@param source string
---@return string
local function markdown_label(source)
  local parts = {}
  for i, run in ipairs(label.runs(source)) do
    local escaped = run.text:gsub("[][\\`*_<>|&#$~!]", "\\%0")
    parts[i] = run.shift == 0 and escaped
      or (run.shift > 0 and "<sup>%s</sup>" or "<sub>%s</sub>"):format(escaped)
  end
  return concat(parts)
end

---@param selection perigee.Selection
---@return string
function cutflows.markdown(selection)
  local function yield(value, spread) return spread and value .. " ± " .. spread or value end
  local lines = {}
  for _, run in ipairs(selection.runs) do
    lines[#lines + 1] = "### " .. markdown_label(caption_of(run, selection.results)) .. "\n"
    for r, row in ipairs(cells_of(run, markdown_label, yield)) do
      lines[#lines + 1] = "| " .. concat(row, " | ") .. " |"
        .. (r == 1 and "\n|---|" .. ("---:|"):rep(#run.parts) or "")
    end
    lines[#lines + 1] = ""
  end
  return concat(lines, "\n")
end

return cutflows
