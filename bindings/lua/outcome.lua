-- The results of a run, put in order for those who show them: the report and the exports.
local check = require "perigee.check"
local json = require "perigee.json"
local system = require "perigee.system"
local text = require "perigee.text"

local outcome = {}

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
  return results, system.dirname(path)
end

---Copies of the entries, each with its `name`, by their `order`.
---@param named table<string, table>
---@return table[]
local function in_order(named)
  local list = {}
  for i, name in ipairs(check.keys(named)) do
    list[i] = check.merged(named[name], { name = name })
  end
  table.sort(list, function(a, b)
    if a.order ~= b.order then return (a.order or math.huge) < (b.order or math.huge) end
    return a.name < b.name
  end)
  return list
end

---Each has its `name`, `label`, `role`, and its `place` among those of that role.
---@param results table
---@return table[]
function outcome.samples(results)
  local named, counts = check.merged(results.samples), {}
  for _, run in pairs(results.analyses) do
    for name in pairs(run.samples) do named[name] = named[name] or {} end
  end
  local samples = in_order(named)
  for _, sample in ipairs(samples) do
    sample.label, sample.role = sample.label or sample.name, sample.role or "signal"
    counts[sample.role] = (counts[sample.role] or 0) + 1
    sample.place = counts[sample.role]
  end
  return samples
end

---@class perigee.Part one sample in one analysis, with the fields of both
---@field raw boolean simulated, but not scaled to a luminosity

---@class perigee.Outcome an analysis, in one region and with one cut set
---@field name string
---@field parts perigee.Part[]

---@param results table
---@return perigee.Outcome[]
function outcome.runs(results)
  local runs, samples = in_order(results.analyses), outcome.samples(results)
  for _, run in ipairs(runs) do
    run.analysis, run.parts = run.analysis or run.name, {}
    for _, sample in ipairs(samples) do
      local own = run.samples[sample.name]
      run.parts[#run.parts + 1] = own and check.merged({ histograms = {} }, sample, own,
        { scale = json.number(own.scale or 1),
        raw = own.normalised == false and sample.role ~= "data" })
    end
  end
  return runs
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
  local places = 1 - math.floor(math.log(spread, 10))
  if places > 6 or math.abs(value) >= 1e10 then
    return ("%.3g"):format(value), ("%.2g"):format(spread)
  end
  local format = "%." .. math.max(places, 0) .. "f"
  return format:format(value), format:format(spread)
end

---A line for each cut, with its name as `cut` and the row of each part that has one. A sample that
---never reached a cut in `event` lacks its row.
---@param run perigee.Outcome
---@return table[]
function outcome.cutflow(run)
  local lines, named = {}, {}
  for i, part in ipairs(run.parts) do
    for _, row in ipairs(part.cutflow) do
      if not named[row.cut] or named[row.cut][i] then
        named[row.cut] = { cut = row.cut }
        lines[#lines + 1] = named[row.cut]
      end
      named[row.cut][i] = row
    end
  end
  return lines
end

return outcome
