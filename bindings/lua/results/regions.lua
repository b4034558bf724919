-- The yields of many regions as one histogram, with a category for each region.
local json = require "perigee.base.json"
local outcome = require "perigee.results"
local tables = require "perigee.base.tables"

local regions = { NAME = "regions" }

---@param last table[] for each region, a sample's part there and its last row
---@param variation? string
---@return table values and variances, with empty flow bins
local function sums_of(last, variation)
  local sums = { values = { 0 }, variances = { 0 } }
  for i, found in ipairs(last) do
    local varied = found.place and (found.part.variations or {})[variation]
    local function sum(key)
      return json.number(varied and varied.cutflow[key][found.place] or found.row[key])
    end
    sums.values[i + 1], sums.variances[i + 1] = sum "sum_w", sum "sum_w2"
  end
  sums.values[#last + 2], sums.variances[#last + 2] = 0, 0
  return sums
end

---@param last table[] as for sums_of
---@param names string[]
---@return perigee.Part
local function part_of(last, names)
  local entries, variations = { 0 }, {}
  for i, found in ipairs(last) do
    entries[i + 1] = found.row.events
    for name, variation in pairs(found.part.variations or {}) do
      variations[name] = variations[name]
        or tables.merged(variation, { histograms = { [regions.NAME] = sums_of(last, name) } })
    end
  end
  entries[#entries + 1] = 0
  local axis = { type = "regular", bins = #names, lower = 0.5, upper = #names + 0.5,
    metadata = { label = "Region", categories = table.concat(names, "\n") } }
  local histogram = { axes = { axis }, storage = sums_of(last), metadata = { log = true } }
  return tables.merged(last[1].part, { cutflow = {}, derived = {}, references = {},
    histograms = { [regions.NAME] = histogram }, variations = variations,
    moments = { [regions.NAME] = { entries = entries } } })
end

---@param name string of the analysis, with its cut set
---@param runs perigee.Outcome[] its regions, which all have the same samples
---@return perigee.Outcome with the one histogram, and no cutflow
function regions.as_run(name, runs)
  local names, last, parts = {}, {}, {}
  for r, run in ipairs(runs) do
    local line = table.remove(outcome.cutflow(run))
    names[r] = run.region:gsub("%c", " ")
    for p, part in ipairs(run.parts) do
      last[p] = last[p] or {}
      last[p][r] = { part = part, row = line[p], place = tables.find(part.cutflow, line[p]) }
    end
  end
  for p, of_sample in ipairs(last) do parts[p] = part_of(of_sample, names) end
  local run = tables.merged(runs[1], { name = name, parts = parts, references = {} })
  run.region = nil
  return run
end

return regions
