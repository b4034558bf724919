-- The finished histograms of results: scaled, summed over samples, and normalised as declared.
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local outcome = require "perigee.results"
local record = require "perigee.results.record"
local tables = require "perigee.base.tables"
local uhi = require "perigee.results.uhi"

local readback = {}

local PER_PB = { pb = 1, fb = 1000 }

---Normalises a histogram as its declaration asks.
---@param counts perigee.Histogram
---@param pb? number the cross section that a weight of 1 stands for; without it, none is shown
---@return perigee.Histogram
function readback.finished(counts, pb)
  local how = counts.axes.normalise
  if not how then return counts end
  local done = counts:normalise(PER_PB[how] and "width" or how, counts.axes.with_flow)
  if PER_PB[how] and pb then done:scale(pb * PER_PB[how]).axes.normalised = how end
  done.axes.value_label = (pb or not PER_PB[how]) and counts.axes.value_label or nil
  return done
end

---@class perigee.Variation what it is, as in results.json, without its sums
---@field name string

---A sample's own form of a variation, which another sample may call by another name.
---@param variations? table<string, table>
---@param wanted? perigee.Variation
---@return table?
function readback.variation_among(variations, wanted)
  if not (wanted and variations) then return nil end
  local named = variations[wanted.name]
  if named and named.kind == wanted.kind and named.key == wanted.key then return named end
  for _, name in ipairs(wanted.key and tables.keys(variations) or {}) do
    if variations[name].key == wanted.key then return variations[name] end
  end
end

local SUMS = { "cutflow", "histograms", "values", "variances", "sum_wx", "sum_wx2", "sum_wy",
  "sum_wy2", "sum_wxy" }

---The variations that any of the samples has. Those of one meaning move together. A PDF set that
---only a later sample has is a group of its own, since the members of two sets make no band.
---@param parts perigee.Part[]
---@param name? string of a histogram; one that is derived has its own
---@return table<string, perigee.Variation>
function readback.variations(parts, name)
  local all, known, groups = {}, {}, {}
  local function identity(label, variation)
    return variation.key and "key " .. variation.key or ("%s %s"):format(variation.kind, label)
  end
  for _, part in ipairs(parts) do
    local own, added = ((part.derived or {})[name] or part).variations or {}, {}
    local function apart(word) return ("%s (%s)"):format(word, part.name) end
    for _, label in ipairs(tables.keys(own)) do
      if not known[identity(label, own[label])] then
        local one = tables.merged(own[label], { name = label })
        for _, key in ipairs(SUMS) do one[key] = nil end
        if groups[one.group] and (one.rule or "envelope") ~= "envelope" then
          one.group = apart(one.group)
        end
        all[all[label] and apart(label) or label], added[#added + 1] = one, one
      end
    end
    for _, one in ipairs(added) do
      known[identity(one.name, one)], groups[one.group or false] = true, true
    end
  end
  return all
end

---@param part perigee.Part
---@param name string
---@param variation? perigee.Variation the nominal sums stand in where the sample lacks it
---@return perigee.Histogram as it was filled
function readback.filled(part, name, variation)
  local described, moments = part.histograms[name], (part.moments or {})[name] or {}
  local varied = (readback.variation_among(part.variations, variation) or {}).histograms or {}
  return record.read(described, tables.merged(moments, varied[name] or described.storage))
end

---@param parts perigee.Part[]
---@param name string
---@param variation? perigee.Variation
---@return perigee.Histogram
local function derived(parts, name, variation)
  if parts[2] then
    check.fail("'%s' is derived for each sample, so it has no sum over samples", name)
  end
  local whole = parts[1].derived[name]
  return record.read_whole(whole, readback.variation_among(whole.variations, variation))
end

---@param parts perigee.Part[] of one run
---@param name string
---@param variation? perigee.Variation
---@return perigee.Histogram
function readback.histogram(parts, name, variation)
  if (parts[1].derived or {})[name] then return derived(parts, name, variation) end
  local filled, sum, has_pb, any_raw = {}, nil, true, false
  for _, part in ipairs(parts) do
    filled[part] = part.histograms[name] and readback.filled(part, name, variation)
    has_pb, any_raw = has_pb and part.pb ~= nil, any_raw or part.raw
  end
  local in_pb
  for _, part in ipairs(parts) do
    local one = filled[part]
    if one then
      -- Raw sums of several samples mix in the wrong shares, which cross sections can put right.
      local how = one.axes.normalise
      in_pb = has_pb and (PER_PB[how] or parts[2] and any_raw
        and (one.kind ~= "counts" or how and how ~= "width"))
      one:scale(part.scale * (in_pb and part.pb or 1))
      sum = sum and sum:add(one) or one
    end
  end
  if not sum then
    check.fail("%s", check.unknown("histogram", name,
      tables.merged(parts[1].histograms, parts[1].derived)))
  end
  local reference = (parts[1].references or {})[name]
  sum.axes.reference = reference and record.read_whole(reference)
  return readback.finished(sum, in_pb and 1 or nil)
end

---Whether a sample's histogram is shown as it is stored, but for the sample's scale.
---@param part perigee.Part
---@param name string
---@return boolean
function readback.is_plain(part, name)
  return part.histograms[name] ~= nil and uhi.is_plain(part.histograms[name])
end

---@param run perigee.Outcome
---@param choice { sample?: string, role?: string }
---@return perigee.Part[]
function readback.parts(run, choice)
  local chosen, names = {}, {}
  if choice.role and not tables.find({ "signal", "background", "data" }, choice.role) then
    check.fail("%s", check.unknown("role", choice.role, { "signal", "background", "data" }))
  end
  for i, part in ipairs(run.parts) do
    names[i] = part.name
    if (choice.sample or part.name) == part.name and (choice.role or part.role) == part.role then
      chosen[#chosen + 1] = part
    end
  end
  if choice.sample and not tables.find(names, choice.sample) then
    check.fail("%s", check.unknown("sample", choice.sample, names))
  end
  return chosen
end

---pg.histogram: a new histogram, or one of some results.
---@param results table
---@param analysis? string
---@param name? string
---@param choice? { sample?: string, role?: string, variation?: string }
---@return perigee.Histogram
function readback.public(results, analysis, name, choice)
  if type(results) ~= "table" or not (results.format and results.analyses) then
    return histogram.new(results)
  end
  choice = check.fields("pg.histogram", choice or {},
    { sample = "string", role = "string", variation = "string" })
  local entry = check.strict("analysis", results.analyses)[analysis or "?"]
  local run = outcome.runs(tables.merged(results, { analyses = { [analysis] = entry } }))[1]
  local parts = readback.parts(run, choice)
  if not parts[1] then check.fail("no such sample has the role '%s'", choice.role) end
  if parts[2] and not choice.role then
    check.fail "there are several samples: choose with { sample = NAME } or { role = ROLE }"
  end
  local variation = choice.variation
    and check.strict("variation", readback.variations(parts, name))[choice.variation]
  return readback.histogram(parts, name or "?", variation)
end

return readback
