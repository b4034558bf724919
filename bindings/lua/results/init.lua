-- The results of a run, put in order for those who show them: the report and the exports.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"

local outcome = {}

local Line = { __index = function() return { events = 0, sum_w = 0, sum_w2 = 0 } end }

---Keeps what is drawn from results from replacing the events that they came from.
---@param results table
function outcome.protect_inputs(results)
  local inputs = type(results.provenance) == "table" and results.provenance.inputs
  for _, of_sample in pairs(type(inputs) == "table" and inputs or {}) do
    for _, input in ipairs(of_sample) do
      if input.bytes then require("perigee.base.reads").protect("input", input.path) end
    end
  end
end

---@param path string a results.json, or its folder
---@return table results, string folder
function outcome.read(path)
  local status = system.stat(path) or check.fail("%s: no such folder", path)
  if status.kind == "folder" then path = system.join(path, "results.json") end
  if not system.exists(path) then check.fail("%s: no such file; 'perigee run' writes it", path) end
  local results = json.read(path)
  if type(results) ~= "table" or type(results.analyses) ~= "table" or results.format ~= 1 then
    check.fail("%s: is not a results file of format 1", path)
  end
  outcome.protect_inputs(results)
  return results, system.dirname(path)
end

---Of all that conclusions can be drawn from: two runs with the same numbers have the same.
---@param results table
---@return string
function outcome.digest(results)
  local numbers = tables.merged(results)
  numbers.provenance, numbers.figures, numbers.tables = nil, nil, nil
  return system.digest(json.encode(numbers))
end

---Copies of the entries, each with its `name`, by their `order`.
---@param named table<string, table>
---@return table[]
local function in_order(named)
  local list = {}
  for i, name in ipairs(tables.keys(named)) do
    list[i] = tables.merged(named[name], { name = name })
  end
  table.sort(list, function(a, b)
    if a.order ~= b.order then return (a.order or math.huge) < (b.order or math.huge) end
    return a.name < b.name
  end)
  return list
end

---Each has its `name`, `label` and `role`.
---@param results table
---@return table[]
function outcome.samples(results)
  local named = tables.merged(results.samples)
  for _, run in pairs(results.analyses) do
    for name in pairs(run.samples) do named[name] = named[name] or {} end
  end
  local samples = in_order(named)
  for _, sample in ipairs(samples) do
    sample.label, sample.role = sample.label or sample.name, sample.role or "signal"
  end
  return samples
end

---@class perigee.Part one sample in one analysis, with the fields of both
---@field raw boolean simulated, but not scaled to a luminosity
---@field pb? number the cross section that a yield of 1 stands for
---@field references? table<string, table> the analysis's

---@class perigee.Outcome an analysis, in one region and with one cut set
---@field name string
---@field parts perigee.Part[]
---@field raw boolean whether any part is

---@param part perigee.Part
---@param lumi? number
---@return number?
local function pb_of(part, lumi)
  if not part.raw then return lumi and 1 / (1000 * lumi) end
  local pb = part.xsec_pb and json.number(part.xsec_pb) / json.number(part.sum_w[1])
  return pb and pb > 0 and pb < math.huge and pb or nil
end

---@param results table
---@return perigee.Outcome[]
function outcome.runs(results)
  local runs, samples = in_order(results.analyses), outcome.samples(results)
  for _, run in ipairs(runs) do
    run.analysis, run.parts, run.raw = run.analysis or run.name, {}, false
    for _, sample in ipairs(samples) do
      if run.samples[sample.name] then
        local part = tables.merged({ histograms = {} }, sample, run.samples[sample.name])
        part.scale = json.number(part.scale or 1)
        part.raw = part.normalised == false and part.role ~= "data"
        part.pb, part.references = pb_of(part, results.lumi), run.references
        run.parts[#run.parts + 1], run.raw = part, run.raw or part.raw
      end
    end
  end
  return runs
end

---What a plot or a table of this run should say wherever it is shown.
---@param run perigee.Outcome
---@param results table
---@return string[]
function outcome.caveats(run, results)
  local caveats = {}
  for _, part in ipairs(run.parts) do
    if part.level == "parton" then caveats[1] = "parton level" end
  end
  if results.partial then caveats[#caveats + 1] = "partial results" end
  return caveats
end

---The yield of a cutflow row and its error, to the error's second figure. Data has no error.
---@param part perigee.Part
---@param row table
---@return string, string?
function outcome.rounded(part, row)
  local value = json.number(row.sum_w) * part.scale
  local spread = math.sqrt(json.number(row.sum_w2)) * math.abs(part.scale)
  if part.role == "data" or not (spread > 0 and spread < math.huge) then
    return text.number(value)
  end
  return text.rounded(value, spread)
end

---The fills that were no number. A profile cannot take an infinite value either.
---@param part perigee.Part
---@param name string
---@return integer
function outcome.nan_fills(part, name)
  local moments = (part.moments or {})[name] or {}
  local count, second = moments.nan or 0, part.histograms[name] and part.histograms[name].axes[2]
  local is_profile = second and (second.metadata or {}).kind == "profile"
  for _, entries in ipairs(is_profile and moments.entries or {}) do
    count = count + entries[1] + entries[3]
  end
  return count
end

---A line for each cut, with its name as `cut` and a row for each part. A sample that never
---reached a cut in `event` has none of its own, and gets an empty one; for a weight that it never
---met, it has the row before.
---@param run perigee.Outcome
---@return table[]
function outcome.cutflow(run)
  local lines, named = {}, {}
  for i, part in ipairs(run.parts) do
    local before, repeats = nil, {}
    for _, row in ipairs(part.cutflow) do
      repeats[row.cut] = (repeats[row.cut] or 0) + 1
      local key = repeats[row.cut] .. " " .. row.cut
      if not named[key] then
        named[key] = setmetatable({ cut = row.cut, weighs = row.weighs or false }, Line)
        table.insert(lines, (row.weighs and tables.find(lines, before) or #lines) + 1, named[key])
      end
      named[key][i], before = row, named[key]
    end
  end
  for at, line in ipairs(lines) do
    for i = 1, line.weighs and at > 1 and #run.parts or 0 do
      line[i] = rawget(line, i) or lines[at - 1][i]
    end
  end
  return lines
end

-- With more regions than this, an analysis is shown by its yields in each.
local MOST_REGIONS = 8

---@class perigee.Family the regions of an analysis with one cut set, where they are many
---@field name string
---@field base perigee.Outcome the analysis without a region
---@field regions perigee.Outcome[]

---@param regions perigee.Outcome[] to put in order, with SR2 before SR10
local function sort_naturally(regions)
  local keys = {}
  local function padded(digits) return ("0"):rep(20 - #digits) .. digits end
  for _, run in ipairs(regions) do keys[run] = run.region:gsub("%d+", padded) .. run.region end
  table.sort(regions, function(a, b) return keys[a] < keys[b] end)
end

---@param runs perigee.Outcome[]
---@return perigee.Family[]
---@return table<perigee.Outcome, perigee.Family> of each region among them
function outcome.families(runs)
  local all, named, crowded, family_of = {}, {}, {}, {}
  for _, run in ipairs(runs) do
    local cut_set = run.name:sub(#run.analysis + (run.region and #run.region + 2 or 1))
    local name = run.analysis .. cut_set
    if not named[name] then
      named[name] = { name = name, regions = {} }
      all[#all + 1] = named[name]
    end
    if run.region then table.insert(named[name].regions, run) else named[name].base = run end
  end
  for _, family in ipairs(all) do
    if family.base and #family.regions > MOST_REGIONS then
      crowded[#crowded + 1] = family
      sort_naturally(family.regions)
      for _, run in ipairs(family.regions) do family_of[run] = family end
    end
  end
  return crowded, family_of
end

return outcome
