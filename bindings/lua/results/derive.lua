-- Calls each analysis's `finalize` for each region and sample. It is called again for each
-- variation, which carries those through any arithmetic.
local axes = require "perigee.analysis.axes"
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local json = require "perigee.base.json"
local outcome = require "perigee.results"
local readback = require "perigee.results.readback"
local record = require "perigee.results.record"
local tables = require "perigee.base.tables"

local FIELDS = { "cut_set", "cuts", "error", "lumi", "of", "pb", "region", "role", "sample",
  "variation", "xsec", "yield", "yields" }
local CHOICE = { sample = "string", role = "string", region = "string|boolean" }

---@class perigee.Deriving one call of a `finalize`
---@field runs table<string|false, perigee.Outcome> of its analysis and cut set, by region
---@field lumi? number
---@field variation? perigee.Variation
---@field used perigee.Part[] gains the samples that it looks at

---@param parts perigee.Part[]
---@param variation? perigee.Variation
---@return table<string, number> by row
---@return number yield, number error after the last
local function yields_of(parts, variation)
  local yields, lines, final, variance = {}, outcome.cutflow { parts = parts }, 0, 0
  for p, part in ipairs(parts) do
    local varied, places, own = readback.variation_among(part.variations, variation), {}, {}
    for i, row in ipairs(part.cutflow) do places[row] = i end
    local function sum(row, key)
      return json.number(varied and places[row] and varied.cutflow[key][places[row]] or row[key])
    end
    for _, line in ipairs(lines) do own[line.cut] = sum(line[p], "sum_w") * part.scale end
    for cut, value in pairs(own) do yields[cut] = (yields[cut] or 0) + value end
    final = final + own[lines[#lines].cut]
    variance = variance + sum(lines[#lines][p], "sum_w2") * part.scale ^ 2
  end
  return yields, final, math.sqrt(variance)
end

---The two arguments of `finalize`.
---@param call perigee.Deriving
---@param run perigee.Outcome
---@param parts perigee.Part[]
---@return table histograms, table about
local function arguments(call, run, parts)
  tables.append(call.used, parts)
  local first, only = parts[1], not parts[2] and parts[1] or {}
  local histograms = setmetatable({}, {
    __metatable = false,
    __index = function(known, name)
      known[name] = readback.histogram(parts, name, call.variation)
      return known[name]
    end,
    __pairs = function(known)
      local names, at = {}, 0
      for _, name in ipairs(tables.keys(first.histograms)) do
        names[#names + 1] = not name:find "^n%-1/" and name or nil
      end
      return function()
        at = at + 1
        return names[at], names[at] and known[names[at]]
      end
    end,
  })
  local yields, final, spread = yields_of(parts, call.variation)
  local about = { sample = only.name, role = first.role, region = run.region, cut_set = run.cut_set,
    cuts = check.strict("cut", tables.copy(tables.merged(run.cuts))), lumi = call.lumi,
    variation = call.variation and call.variation.name, xsec = only.xsec_pb,
    pb = not (parts[2] and run.raw) and first.pb or nil, yield = final, error = spread,
    yields = check.strict("row", yields) }
  function about.of(self, choice)
    if self ~= about then check.fail "write run:of { ... }, with a colon" end
    check.fields("run:of", choice, CHOICE)
    local other = choice.region == nil and run or call.runs[choice.region]
      or check.fail("%s", check.unknown("region", choice.region, call.runs))
    local chosen = readback.parts(other, (choice.sample or choice.role) and choice
      or { sample = only.name, role = first.role })
    if chosen[1] then return arguments(call, other, chosen) end
  end
  return histograms, setmetatable(about, { __metatable = false, __index = function(_, name)
    if not tables.find(FIELDS, name) then check.fail("%s", check.unknown("field", name, FIELDS)) end
  end })
end

---@param name string
---@param value any
---@return perigee.Histogram a number becomes one of a single bin
local function as_histogram(name, value)
  if histogram.is(value) then return value end
  local pair = type(value) == "table" and value or { value, 0 }
  if type(pair[1]) ~= "number" or type(pair[2]) ~= "number" or #pair ~= 2 then
    check.fail("'%s' must be a histogram, a number or { value, error }", name)
  end
  return histogram.new { categories = { "value" }, values = { pair[1] }, errors = { pair[2] } }
end

---@param action function
---@param call perigee.Deriving
---@param run perigee.Outcome
---@param part perigee.Part
---@return table<string, any> what it returns
local function attempt(action, call, run, part)
  local ok, given = xpcall(action, check.locate, arguments(call, run, { part }))
  if ok and given ~= nil and (type(given) ~= "table" or histogram.is(given) or given[1]) then
    ok, given = false, "it must return a table of NAME = histogram, or nothing"
  end
  return ok and (given or {}) or check.fail("%s", given)
end

---@param action function
---@param call perigee.Deriving
---@param run perigee.Outcome
---@param part perigee.Part
---@return table<string, table>? as in results.json
local function derive(action, call, run, part)
  local given, derived, nominal = attempt(action, call, run, part), {}, {}
  for _, name in ipairs(tables.keys(given)) do
    if part.histograms[name] then
      check.fail("'%s' is the name of a histogram that is filled; give this one another", name)
    end
    if given[name] then
      nominal[name] = as_histogram(name, given[name])
      derived[name] = tables.merged(record.whole(nominal[name]),
        { variations = json.object {}, number = not histogram.is(given[name]) or nil })
    end
  end
  if not next(derived) then return nil end
  local variations = readback.variations(call.used)
  for _, label in ipairs(tables.keys(variations)) do
    check.within(("with the variation '%s'"):format(label), function()
      local meaning = variations[label]
      local again = tables.merged(call, { variation = meaning, used = {} })
      local varied = attempt(action, again, run, part)
      for name, whole in pairs(derived) do
        if varied[name] then
          local one = as_histogram(name, varied[name])
          axes.check_alike(nominal[name].axes, one.axes)
          whole.variations[label] = tables.merged(meaning, record.sums(one))
          whole.variations[label].name = nil
        end
      end
    end)
  end
  return derived
end

---@param results table gains `derived` for each sample of an analysis, unless any call fails
---@param functions table<string, function> by analysis
return function(results, functions)
  local runs, families, found = outcome.runs(results), {}, {}
  local function family_of(run)
    local key = run.analysis .. "\0" .. (run.cut_set or "")
    families[key] = families[key] or {}
    return families[key]
  end
  for _, run in ipairs(runs) do family_of(run)[run.region or false] = run end
  for _, run in ipairs(runs) do
    for _, part in ipairs(functions[run.analysis] and run.parts or {}) do
      found[run.samples[part.name]] =
        check.within(("finalize of %s, for the sample %s"):format(run.name, part.name), derive,
          functions[run.analysis], { runs = family_of(run), lumi = results.lumi, used = {} }, run,
          part)
    end
  end
  for of_sample, derived in pairs(found) do of_sample.derived = derived end
end
