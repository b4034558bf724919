-- Joins the results of shards into those of a single run.
local check = require "perigee.base.check"
local json = require "perigee.base.json"
local normalise = require "perigee.events.normalise"
local readout = require "perigee.results.readout"
local system = require "perigee.base.system"
local tables = require "perigee.base.tables"
local text = require "perigee.base.text"
local uhi = require "perigee.results.uhi"
local warnings = require "perigee.base.warnings"

local merge = {}

---@class perigee.Shard
---@field name string for messages
---@field results table

---@param list table[]
---@param describe fun(item: table): any
---@return table
local function each(list, describe)
  local described = {}
  for key, item in pairs(list or {}) do described[key] = describe(item) or false end
  return described
end

---The histograms that every shard has: an N-1 plot of an ev:cut is only where an event met it.
---@param own table one sample's outcome in one analysis
---@return string[]
local function declared_histograms(own)
  local selection, names = {}, {}
  for _, row in ipairs(own.cutflow) do selection[row.cut] = not row.depth or selection[row.cut] end
  for _, name in ipairs(tables.keys(own.histograms)) do
    local cut = name:match "^n%-1/(.*)$"
    names[#names + 1] = (not cut or selection[cut]) and name or nil
  end
  return names
end

-- What must be the same in every shard, in the order to look at it.
local ALIKE = {
  { "another version", function(results) return results.provenance.versions.perigee end },
  { "other scripts", function(results)
    return each(results.provenance.scripts, function(script) return script.digest end)
  end },
  { "other cuts", function(results) return results.provenance.cuts end },
  { "another seed", function(results) return results.provenance.seed end },
  { "another detector", function(results) return results.provenance.detectors end },
  { "another luminosity or cross section", function(results)
    return { results.lumi or false, results.provenance.given_xsec }
  end },
  { "other inputs", function(results)
    return { each(results.samples, function(sample) return { sample.weights, sample.generate } end),
      each(results.provenance.inputs, function(inputs)
        return each(inputs, function(input) return { system.basename(input.path), input.bytes } end)
      end) }
  end },
  { "other options", function(results)
    return { results.exclusive or false, results.overlap ~= nil, results.provenance.reading,
      tables.find(results.provenance.command, "--n-minus-one") ~= nil,
      each(results.analyses, function(entry) return each(entry.samples, declared_histograms) end) }
  end },
}

---@param shards perigee.Shard[]
---@return perigee.Shard[] in order
local function complete_set(shards)
  local first, ordered = shards[1], {}
  for _, shard in ipairs(shards) do
    local place = shard.results.provenance and shard.results.provenance.shard
      or check.fail("%s: is a whole run, not a shard", shard.name)
    if shard.results.partial then
      check.fail("%s: shard %d/%d was interrupted; run it again", shard.name, place.index,
        place.count)
    end
    local count = first.results.provenance.shard.count
    if place.count ~= count then
      check.fail("%s: is one of %d shards, but %s is one of %d", shard.name, place.count,
        first.name, count)
    end
    for _, aspect in ipairs(ALIKE) do
      if text.literal(aspect[2](shard.results)) ~= text.literal(aspect[2](first.results)) then
        check.fail("%s: shard %d/%d was made with %s than %s", shard.name, place.index, place.count,
          aspect[1], first.name)
      end
    end
    if ordered[place.index] then
      check.fail("shard %d/%d is there twice: %s and %s", place.index, place.count,
        ordered[place.index].name, shard.name)
    end
    ordered[place.index] = shard
  end
  local count, missing = first.results.provenance.shard.count, {}
  for index = 1, count do
    missing[#missing + 1] = not ordered[index] and index .. "/" .. count or nil
    if #missing > 20 then break end
  end
  if missing[1] then
    check.fail("%s missing: %s", missing[2] and "shards are" or "a shard is",
      table.concat(missing, ", "))
  end
  return ordered
end

---Adds numbers, or tables of them.
---@param a any
---@param b any
---@return any
local function sum(a, b)
  if type(a) ~= "table" then return json.number(a) + json.number(b) end
  for key, value in pairs(a) do a[key] = sum(value, b[key]) end
  return a
end

---@param into table
---@param from table
---@param ... string
local function add_fields(into, from, ...)
  for _, key in ipairs { ... } do into[key] = sum(into[key], from[key]) end
end

---Gives a sample's cutflow, and those of its variations, the rows that ev:cut made in the other.
---@param own table
---@param other table
local function align_rows(own, other)
  local rows, marks, places = {}, {}, {}
  for _, cutflow in ipairs { own.cutflow, other.cutflow } do
    for i, row in ipairs(cutflow) do
      if cutflow == own.cutflow then places[row] = i end
      if row.depth and marks[row.cut] then
        marks[row.cut].depth = math.max(marks[row.cut].depth, row.depth)
      elseif row.depth then
        marks[row.cut] = places[row] and row
          or tables.merged(row, { events = 0, sum_w = 0, sum_w2 = 0 })
      elseif places[row] then
        rows[#rows + 1] = row
      end
    end
  end
  local sorted = {}
  for _, row in pairs(marks) do sorted[#sorted + 1] = row end
  table.sort(sorted, readout.comes_before)
  own.cutflow = tables.append(rows, sorted)
  for i, row in ipairs(rows) do
    if row.weighs and not places[row] then -- no event met the weight, so it changed nothing
      local before = rows[i - 1]
      row.events, row.sum_w, row.sum_w2 = before.events, before.sum_w, before.sum_w2
      places[row] = places[before]
    end
  end
  for _, variation in pairs(own.variations) do
    variation.cutflow = each(variation.cutflow, function(sums)
      return each(own.cutflow, function(row) return sums[places[row] or 0] or 0 end)
    end)
  end
end

---@param sums any a number, or tables of them
---@return any the same shape, with zeros
local function emptied(sums)
  return type(sums) == "table" and each(sums, emptied) or 0
end

---@param own table one sample's outcome in one analysis
---@param name string
---@return table the histogram's nominal sums, as a variation holds them
local function as_varied(own, name)
  local sums = tables.merged(own.moments[name], own.histograms[name].storage)
  sums.entries, sums.nan, sums.type = nil, nil, nil
  return each(sums, function(values) return uhi.scaled(values, 1) end)
end

---Gives a sample the histograms and variations that no event of its own brought about: an empty
---histogram, and a variation that is the nominal.
---@param own table
---@param other table
local function align_contents(own, other)
  for name, histogram in pairs(other.histograms) do
    if not own.histograms[name] then
      own.histograms[name] = tables.merged(histogram,
        { storage = tables.merged(emptied(histogram.storage), { type = histogram.storage.type }) })
      own.moments[name] = emptied(other.moments[name])
    elseif text.literal(own.histograms[name].axes) ~= text.literal(histogram.axes) then
      check.fail("its histogram '%s' has other bins than in the first shard", name)
    end
  end
  for name, variation in pairs(other.variations) do
    if not own.variations[name] and variation.kind ~= "analysis" then
      check.fail("only some shards have the variation '%s'", name)
    end
    own.variations[name] = own.variations[name] or tables.merged(variation, {
      cutflow = { sum_w = each(own.cutflow, function(row) return row.sum_w end),
        sum_w2 = each(own.cutflow, function(row) return row.sum_w2 end) },
      histograms = json.object {} })
    for histogram in pairs(variation.histograms) do
      local varied = own.variations[name].histograms
      varied[histogram] = varied[histogram] or as_varied(own, histogram)
    end
  end
end

---@param a? string[]
---@param b? string[]
---@return string[]? nil unless both are known
local function union(a, b)
  local set = {}
  for _, name in ipairs(tables.append({}, a or {}, b or {})) do set[name] = true end
  return a and b and tables.keys(set)
end

---@param into table one sample's outcome in one analysis
---@param from table
local function add_outcome(into, from)
  align_rows(into, from)
  align_rows(from, into)
  align_contents(into, from)
  align_contents(from, into)
  for i, row in ipairs(into.cutflow) do
    add_fields(row, from.cutflow[i], "events", "sum_w", "sum_w2")
  end
  for name, histogram in pairs(into.histograms) do
    add_fields(histogram.storage, from.histograms[name].storage, "values", "variances")
  end
  add_fields(into, from, "moments")
  for name, variation in pairs(into.variations) do
    add_fields(variation, from.variations[name], "cutflow", "histograms")
  end
  into.shares_with = union(into.shares_with, from.shares_with)
end

---@param into table
---@param from table
local function add(into, from)
  local sources = into.provenance.sources or {}
  for name, digest in pairs(from.provenance.sources or {}) do
    if (sources[name] or digest) ~= digest then check.fail("was made with another '%s'", name) end
    sources[name] = digest
  end
  into.provenance.sources = next(sources) and sources
  for name, sample in pairs(into.samples) do
    local other = from.samples[name]
    add_fields(sample, other, "events", "sum_w", "sum_w2", "lost")
    sample.level = other.level == "parton" and other.level or sample.level
    warnings.add(sample.warnings, other.warnings)
    for i, input in ipairs(into.provenance.inputs[name]) do
      normalise.merge(input, from.provenance.inputs[name][i])
    end
    if into.overlap then add_fields(into.overlap[name], from.overlap[name], "sum_w") end
    for key, entry in pairs(into.analyses) do
      if entry.samples[name] then
        add_outcome(entry.samples[name], from.analyses[key].samples[name])
      end
    end
  end
end

---The shards' results are used up.
---@param shards perigee.Shard[]
---@return table results
function merge.shards(shards)
  local ordered = complete_set(shards)
  local results = ordered[1].results
  for i = 2, #ordered do check.within(ordered[i].name, add, results, ordered[i].results) end
  results.provenance.shard, results.provenance.merged_shards = nil, #ordered
  normalise.results(results)
  return results
end

---The `conclude` of the study that made the results, if that is still as it was.
---@param results table
---@return function?
---@return string? why not
function merge.conclusion(results)
  local path, scripts = results.provenance.study, results.provenance.scripts
  if not path then return nil end
  local found, study, origin = pcall(require("perigee.analysis").script, path)
  if found and origin.digest == scripts[#scripts].digest then return study.conclude end
  return nil, ("%s has moved or changed, so the figures that it adds are left out"):format(path)
end

return merge
