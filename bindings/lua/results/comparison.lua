-- Histograms against their references.
local histogram = require "perigee.analysis.histogram"
local readback = require "perigee.results.readback"
local tables = require "perigee.base.tables"

local comparison = {}

---@class perigee.Prediction a sample, or the backgrounds together
---@field label string
---@field parts perigee.Part[]

---@param run perigee.Outcome
---@param name string
---@return perigee.Prediction[]
function comparison.predictions(run, name)
  local list, backgrounds = {}, nil
  for _, part in ipairs(run.parts) do
    if part.histograms[name] and part.role == "background" and backgrounds then
      backgrounds.label = "All backgrounds"
      table.insert(backgrounds.parts, part)
    elseif part.histograms[name] or (part.derived or {})[name] then
      list[#list + 1] = { label = part.label, parts = { part } }
      backgrounds = part.histograms[name] and part.role == "background" and list[#list]
        or backgrounds
    end
  end
  return list
end

---Whether a histogram's height means nothing, for want of a cross section or a luminosity.
---@param one perigee.Histogram
---@param parts perigee.Part[]
---@param name string
---@return boolean
function comparison.is_raw(one, parts, name)
  local how = one.axes.normalised
  if not parts[1].histograms[name] then return false end -- finalize may have scaled it
  if not histogram.stacks(one) or how == "pb" or how == "fb" then return false end
  for _, part in ipairs(parts) do
    if part.raw then return true end
  end
  return false
end

---A row for each histogram with a reference and each prediction of it.
---@param run perigee.Outcome
---@return { name: string, label: string, chi2?: number, ndf?: integer, p?: number }[]
function comparison.of(run)
  local names, rows = tables.merged(run.references), {}
  for _, part in ipairs(run.parts) do
    for name, whole in pairs(part.derived or {}) do names[name] = names[name] or whole.reference end
  end
  for _, name in ipairs(tables.keys(names)) do
    for _, prediction in ipairs(comparison.predictions(run, name)) do
      local one = readback.histogram(prediction.parts, name)
      local row = { name = name, label = prediction.label }
      if one.axes.reference and not comparison.is_raw(one, prediction.parts, name) then
        row.chi2, row.ndf, row.p = one:chi2()
      end
      rows[#rows + 1] = one.axes.reference and row
    end
  end
  return rows
end

return comparison
