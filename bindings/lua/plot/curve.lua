-- A sample's 1D histogram as it is drawn: scaled bins, their errors, and bands of variations.
local json = require "perigee.base.json"
local tables = require "perigee.base.tables"
local uncertainty = require "perigee.results.bands"

local curve = {}

---@alias perigee.Band { low: number[], high: number[] }

---@class perigee.Curve
---@field y number[]
---@field errors number[] downwards, and upwards too unless there is `up`
---@field up? number[]
---@field bands table<string, perigee.Band> of each group of variations
---@field groups? table<string, perigee.Uncertainty> what those are made of

---The first `count` bins, without the underflow.
---@param values any[]
---@param count integer
---@param scale number
---@return number[]
function curve.bins(values, count, scale)
  local scaled = {}
  for i = 1, count do scaled[i] = json.number(values[i + 1]) * scale end
  return scaled
end

---@param a number[]
---@param b number[]
---@param join fun(a: number, b: number): number
---@return number[]
local function zip(a, b, join)
  local joined = {}
  for i = 1, #a do joined[i] = join(a[i], b[i]) end
  return joined
end

local function plus(a, b) return a + b end
local function minus(a, b) return a - b end
local function over(a, b) return b > 0 and a / b or 0 / 0 end
local function in_quadrature(a, b) return math.sqrt(a * a + b * b) end

---@param y number[]
---@return perigee.Band
local function thin(y)
  return { low = y, high = y }
end

---@param a perigee.Band
---@param b perigee.Band
---@return perigee.Band
local function envelope(a, b)
  return { low = zip(a.low, b.low, math.min), high = zip(a.high, b.high, math.max) }
end

---@param entry { histogram: table, scale?: number, variations?: table[], errors?: table }
---@param count integer of bins
---@return perigee.Curve
function curve.of(entry, count)
  local storage, scale, bands = entry.histogram.storage, entry.scale or 1, {}
  local y = curve.bins(storage.values, count, scale)
  local variances = curve.bins(storage.variances or storage.values, count, scale * scale)
  local varied = {}
  for i, variation in ipairs(entry.variations or {}) do
    varied[i] = tables.merged(variation, { values = curve.bins(variation.values, count, scale) })
  end
  local groups = uncertainty.grouped(varied)
  for name, group in pairs(groups) do bands[name] = uncertainty.band(group, y) end
  local sides = entry.errors or {}
  return { y = y, bands = bands, groups = groups,
    up = sides.up and curve.bins(sides.up, count, scale),
    errors = sides.down and curve.bins(sides.down, count, scale) or zip(variances, y, math.sqrt) }
end

---Variations of the same meaning move together. Bands made of others add edge to edge.
---@param a perigee.Curve?
---@param b perigee.Curve
---@return perigee.Curve
function curve.sum(a, b)
  if not a then return b end
  local y, bands, groups = zip(a.y, b.y, plus), {}, {}
  for name in pairs(tables.merged(a.bands, b.bands)) do
    local one, other = a.bands[name] or thin(a.y), b.bands[name] or thin(b.y)
    groups[name] = uncertainty.sum(a.groups[name], b.groups[name])
    bands[name] = groups[name] and uncertainty.band(groups[name], y)
      or { low = zip(one.low, other.low, plus), high = zip(one.high, other.high, plus) }
  end
  return { y = y, errors = zip(a.errors, b.errors, in_quadrature), bands = bands, groups = groups }
end

---@param one perigee.Curve
---@return perigee.Band
function curve.error_band(one)
  return { low = zip(one.y, one.errors, minus), high = zip(one.y, one.up or one.errors, plus) }
end

---@param one perigee.Curve
---@return perigee.Band? around all of its bands, if it has any
function curve.outer_band(one)
  local outer
  for _, band in pairs(one.bands) do outer = envelope(outer or band, band) end
  return outer
end

---Its values, with NaN for a bin that nothing filled.
---@param one perigee.Curve
---@return number[]
function curve.filled(one)
  if one.up then return one.y end
  return zip(one.y, one.errors, function(y, spread) return spread > 0 and y or 0 / 0 end)
end

---The curve divided by the values of another; NaN where those are not above zero.
---@param one perigee.Curve
---@param reference perigee.Curve
---@return perigee.Curve
function curve.relative(one, reference)
  local bands, by = {}, reference.y
  for group, band in pairs(one.bands) do
    bands[group] = { low = zip(band.low, by, over), high = zip(band.high, by, over) }
  end
  return { y = zip(one.y, by, over), errors = zip(one.errors, by, over), bands = bands,
    up = one.up and zip(one.up, by, over) }
end

return curve
