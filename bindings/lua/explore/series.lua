-- What a drawing shows: histograms, each with where it comes from.
local check = require "perigee.base.check"
local histogram = require "perigee.analysis.histogram"
local notes = require "perigee.script.notes"
local readback = require "perigee.results.readback"
local tables = require "perigee.base.tables"

local series = {}

---@class perigee.Drawn
---@field histogram perigee.Histogram
---@field label? string
---@field events? integer that passed the cuts
---@field dataset? perigee.Dataset
---@field name? string of its sample
---@field role? string
---@field selection? string the cuts of its dataset, if the label is its sample's
---@field raw? boolean its sample is not normalised
---@field pb? number the cross section that a unit of it stands for

---@param one perigee.Drawn
---@param how string
---@return perigee.Histogram
function series.normalised(one, how)
  local counts = one.histogram:copy()
  if how ~= "pb" and how ~= "fb" then return counts:normalise(how) end
  if not one.pb or counts.axes.normalised then
    check.fail("%s cannot be shown in %s: that needs plain counts, and a cross section (--xsec)",
      one.label or "it", how)
  end
  counts.axes.normalise = how
  return readback.finished(counts, one.pb)
end

---@param all perigee.Axis[]
---@param sums userdata
---@param outcome perigee.Counted
---@param label string
---@return perigee.Drawn
function series.of(all, sums, outcome, label)
  local sample, filled = outcome.sample or {}, histogram.wrap(all, sums):scale(outcome.scale)
  local one = { histogram = filled, label = sample.label or label, name = sample.name,
    role = sample.role, events = outcome.cutflow[#outcome.cutflow].events,
    pb = outcome.pb and outcome.pb / outcome.scale }
  one.selection = sample.name and label
  if sample.name and sample.role ~= "data" and not outcome.normalised then
    one.label, one.raw = one.label .. " (raw)", true
    notes.warn "samples without a cross section or a luminosity are raw sums, and are not stacked"
  end
  if all.normalise then one.histogram = series.normalised(one, all.normalise) end
  return one
end

---Whether its backgrounds are drawn on top of each other.
---@param one perigee.Drawn
---@return boolean
function series.stacks(one)
  local how = one.histogram.axes.normalised
  return one.role == "background" and not one.raw and one.histogram.kind == "counts"
    and how ~= "area"
    and how ~= "sum"
end

---The samples of these names or roles, as one.
---@param all perigee.Drawn[]
---@param words string[]
---@return perigee.Drawn
function series.only(all, words)
  local samples = {}
  for _, one in ipairs(all) do samples[#samples + 1] = one.name and one or nil end
  if not samples[1] then check.fail "only a study has samples to choose from" end
  local chosen = require("perigee.explore.study").choose(samples, words)
  local sum =
    { histogram = chosen[1].histogram:copy(), events = chosen[1].events, pb = chosen[1].pb,
    label = chosen[2] and table.concat(words, " + ") or chosen[1].label }
  sum.dataset, sum.selection, sum.is_scaled =
    chosen[1].dataset, chosen[1].selection, chosen[1].is_scaled
  for i = 2, #chosen do
    local how = sum.histogram.axes.normalised
    if chosen[1].raw or chosen[i].raw then check.fail "raw sums of samples cannot be added" end
    if how == "area" or how == "sum" or sum.histogram.kind == "estimate" then
      check.fail "choose the samples first, and then normalise or divide their sum"
    end
    sum.histogram:add(chosen[i].histogram)
    sum.events = sum.events and sum.events + chosen[i].events
  end
  return sum
end

---What tells each series from the others: its cuts, its quantity, its file, or all three.
---@param all perigee.Drawn[]
---@return string[]
function series.labels(all)
  local function differs(describe)
    for _, one in ipairs(all) do
      if describe(one) ~= describe(all[1]) then return true end
    end
  end
  local function quantity(one) return one.histogram.axes[1].label end
  local function file(one) return one.dataset and one.dataset.name end
  local function selection(one) return one.selection end
  local labels = {}
  for i, one in ipairs(all) do
    local words = { differs(quantity) and quantity(one) or nil }
    words[#words + 1] = differs(file) and file(one) ~= one.label and file(one) or nil
    words[#words + 1] = differs(selection) and one.selection or nil
    words[#words + 1] = one.label
    labels[i] = table.concat(words, ": ")
  end
  return labels
end

---@param one perigee.Drawn
---@param changed perigee.Histogram
---@return perigee.Drawn
function series.with(one, changed)
  return tables.merged(one, { histogram = changed, is_scaled = true })
end

return series
