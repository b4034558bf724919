-- An analysis's section of the report: plots, cutflows and cut values, with cut sets side by side.
local bands = require "perigee.results.bands"
local cutflow = require "perigee.report.cutflow"
local json = require "perigee.base.json"
local label = require "perigee.base.label"
local outcome = require "perigee.results"
local page = require "perigee.report.page"
local plot = require "perigee.plot"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local uhi = require "perigee.results.uhi"

local analysis = {}

---A histogram in each sample that has it, as plot.histogram takes them.
---@param run perigee.Outcome
---@param name string
---@return table[]
local function entries_of(run, name)
  local entries = {}
  for _, part in ipairs(run.parts) do
    local histogram = part.histograms[name]
    local function values_of(variation)
      local varied = (variation.histograms or {})[name]
      return varied and uhi.scaled(varied.values, 1)
    end
    entries[#entries + 1] = histogram and { histogram = histogram, sample = part.name,
      label = part.label, role = part.role, scale = part.scale, variations = not histogram.axes[2]
        and bands.varied(part.variations, uhi.scaled(histogram.storage.values, 1), values_of)
        or {} }
  end
  return entries
end

---@param values any[] a list, or a list of lists
---@return boolean
local function is_empty(values)
  for _, value in ipairs(values) do
    if value ~= 0 and not (type(value) == "table" and is_empty(value)) then return false end
  end
  return true
end

---What a plot must say for itself, once it is saved and shown elsewhere.
---@param run perigee.Outcome
---@param histogram table
---@param results table
---@return { title: string, corner: string, unit: string }
local function captions(run, histogram, results)
  local title = { histogram.metadata and histogram.metadata.title or run.title or run.analysis }
  title[#title + 1] = run.region
  title[#title + 1] = run.cut_set
  local corner = outcome.caveats(run, results)
  if results.lumi and not run.raw then
    table.insert(corner, 1, text.number(results.lumi) .. " fb^{-1}")
  end
  return { title = table.concat(title, ", "), corner = table.concat(corner, ", "),
    unit = run.raw and "Sum of weights" or "Events" }
end

---Adds the figures of a histogram: one for all samples, or in 2D one for each.
---@param figures string[]
---@param run perigee.Outcome
---@param name string
---@param results table
---@return boolean whether anything had filled it
local function add_figures(figures, run, name, results)
  local entries, filled = entries_of(run, name), {}
  for _, entry in ipairs(entries) do
    if not is_empty(entry.histogram.storage.values) then filled[#filled + 1] = entry end
  end
  if not filled[1] then return false end
  local words, path = captions(run, filled[1].histogram, results), run.name .. "/" .. name
  local function add(shown, title, file)
    local figure = plot.histogram(shown, tables.merged(words, { title = title }))
    if figure.x.label == "" then figure.x.label = name end
    figures[#figures + 1] = page.figure(figure, file)
  end
  if filled[1].histogram.axes[2] then
    for _, entry in ipairs(filled) do
      add({ entry }, words.title .. ": " .. entry.label, path .. "/" .. entry.sample)
    end
  else
    add(entries, words.title, path)
  end
  return true
end

---@param remarks string[]
---@param run perigee.Outcome
---@param name string
local function remark_on_nans(remarks, run, name)
  for _, part in ipairs(run.parts) do
    local count = json.number(((part.moments or {})[name] or {}).nan or 0)
    if count > 0 then
      remarks[#remarks + 1] = ("%s had %s of NaN in %s."):format(page.code(run.name .. "/" .. name),
        text.count(count, "fill"), label.html(part.label))
    end
  end
end

---@param runs perigee.Outcome[] one for each cut set
---@param results table
---@return string
function analysis.section(runs, results)
  local cutflows, names = {}, {}
  for i, run in ipairs(runs) do
    cutflows[i] = cutflow.steps(run)
    for _, part in ipairs(run.parts) do names = tables.merged(names, part.histograms) end
  end
  cutflows[#cutflows + 1] = cutflow.values(runs)
  local plots, n_minus_one, remarks = {}, {}, {}
  for _, name in ipairs(tables.keys(names)) do
    for _, run in ipairs(runs) do
      if not add_figures(name:find "^n%-1/" and n_minus_one or plots, run, name, results) then
        remarks[#remarks + 1] = page.code(run.name .. "/" .. name) .. " is empty."
      end
      remark_on_nans(remarks, run, name)
    end
  end
  return page.board(plots, cutflows)
    .. (n_minus_one[1] and "<h3>Each cut, with all of the others applied</h3>" or "")
    .. page.board(n_minus_one)
    .. (remarks[1] and page.note(table.concat(remarks, " ")) or "")
end

return analysis
