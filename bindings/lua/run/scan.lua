-- Tries a grid of cut values. Each sample is split in two by its events' random keys: one half
-- chooses the best point, and the other, which had no say, tells how good it is.
local check = require "perigee.base.check"
local normalise = require "perigee.events.normalise"
local pages = require "perigee.analysis.pages"
local tables = require "perigee.base.tables"
local totals = require "perigee.events.totals"

local scan = {}

scan.MAX_POINTS = 20000
local CHOOSING, TESTING = 1, 2

---@param axes { cut: string, values: number[] }[]
---@return table[] every combination, the last cut running fastest
function scan.grid(axes)
  local points, size = { {} }, 1
  for _, axis in ipairs(axes) do size = size * (#axis.values + 0.0) end
  if size > scan.MAX_POINTS then
    check.fail("the grid has %.0f points; the limit is %d", size, scan.MAX_POINTS)
  end
  for _, axis in ipairs(axes) do
    local longer = {}
    for _, point in ipairs(points) do
      for _, value in ipairs(axis.values) do
        longer[#longer + 1] = tables.merged(point, { [axis.cut] = value })
      end
    end
    points = longer
  end
  return points
end

---@class perigee.Estimate
---@field yield number
---@field variance number

---@class perigee.ScanPoint
---@field cuts table
---@field failure? string the error that it met
---@field halves { signal: perigee.Estimate, background: perigee.Estimate, significance: number }[]

---@param job table
---@param sample table
---@param base perigee.TaskSpec
---@param points perigee.ScanPoint[]
---@return perigee.Measured
local function add_sample(job, sample, base, points)
  local task_specs = {}
  for i, point in ipairs(points) do
    local set = tables.merged(base.set, point.cuts)
    task_specs[i] = tables.merged(base, { key = tostring(i), set = set })
  end
  local measured = require("perigee.run").measure_sample(job, sample,
    { mode = "scan", tasks = task_specs }, { nominal_only = true })
  local rate = normalise.rate(measured.inputs, measured.total.sum_w[1], sample.xsec)
  local scale =
    normalise.scale(rate, measured.total.sum_w[1], 2 * job.spec.lumi) -- a half stands for all
  if measured.partial then check.fail("%s: the sample is partial", sample.name) end
  if not scale then
    check.fail("%s: %s", sample.name, rate.doubts[1] and rate.doubts[1].text
      or "has no cross section; give it one in a study, or with store --xsec")
  end
  for _, doubt in ipairs(rate.doubts) do
    table.insert(measured.warnings, { text = doubt.text, count = 1 })
  end
  for _, note in ipairs(measured.posted["point failed"]) do
    local place, problem = note:match "^(%d+) %S+ (.*)$"
    local point = points[tonumber(place)]
    point.failure = point.failure or problem
  end
  for i, point in ipairs(points) do
    for half, estimates in ipairs(point.halves) do
      local sums = totals.read(measured.book, pages.name(task_specs[i].key, nil, "half", half))
      local estimate = estimates[sample.role or "signal"]
      estimate.yield = estimate.yield + sums.sum_w[1] * scale
      estimate.variance = estimate.variance + sums.sum_w2[1] * scale ^ 2
    end
  end
  return measured
end

---How many unweighted events would give the same relative error.
---@param estimate perigee.Estimate
---@return number
function scan.effective_events(estimate)
  return estimate.yield > 0 and estimate.yield ^ 2 / estimate.variance or 0
end

---@param job table
---@param bases table<table, perigee.TaskSpec> by sample, the task that the grid varies
---@param grid table[]
---@param options { min_events: number, systematic: number }
---@return perigee.ScanPoint[] ranked those with enough events, the best first
---@return perigee.ScanPoint[] failed
---@return table<table, perigee.Measured> by sample, only its `warnings` and `posted`
function scan.run(job, bases, grid, options)
  local points, ranked, failed, by_sample = {}, {}, {}, {}
  for i, cuts in ipairs(grid) do
    points[i] = { cuts = cuts, place = i, halves = {} }
    for half = CHOOSING, TESTING do
      points[i].halves[half] =
        { signal = { yield = 0, variance = 0 }, background = { yield = 0, variance = 0 } }
    end
  end
  for _, sample in ipairs(job.samples) do
    local measured = bases[sample] and add_sample(job, sample, bases[sample], points)
    by_sample[sample] = measured and { warnings = measured.warnings, posted = measured.posted }
  end
  for _, point in ipairs(points) do
    for _, half in ipairs(point.halves) do
      local s, b = half.signal.yield, half.background.yield
      local uncertainty = math.sqrt(half.background.variance + (options.systematic * b) ^ 2)
      half.significance =
        b > 0 and require("perigee.core.stats").significance(s, b, uncertainty) or nil
    end
    point.choosing, point.testing = point.halves[CHOOSING], point.halves[TESTING]
    local fewest = math.min(scan.effective_events(point.choosing.signal),
      scan.effective_events(point.choosing.background))
    if point.failure then
      failed[#failed + 1] = point
    elseif fewest > 0 and fewest >= options.min_events - 1e-6 then
      ranked[#ranked + 1] = point
    end
  end
  table.sort(ranked, function(a, b)
    local first, second = a.choosing.significance, b.choosing.significance
    return first > second or first == second and a.place < b.place
  end)
  return ranked, failed, by_sample
end

return scan
