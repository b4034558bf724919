-- The axes of a histogram, from what a user writes to edges and to UHI.
local check = require "perigee.base.check"
local tables = require "perigee.base.tables"

local axes = {}

local MAX_BINS = 1000000
local AXIS = { bins = "integer", from = "number", to = "number", edges = "table", label = "string",
  fill = "string|function" }
local WHOLE = { title = "string", log = "boolean" }
local FLOW = { underflow = true, overflow = true, circular = false }

---@class perigee.Axis
---@field edges number[]
---@field regular boolean
---@field label? string
---@field fill? string|function

---@param what string
---@param spec table
---@return perigee.Axis
local function axis(what, spec)
  local edges = spec.edges and tables.append({}, spec.edges)
  if (edges ~= nil) == (spec.bins ~= nil) or not edges and not (spec.from and spec.to) then
    check.fail("%s: give either bins, from and to, or edges", what)
  end
  local count = edges and #edges - 1 or spec.bins
  if count < 1 or count > MAX_BINS then
    check.fail("%s: the number of bins must be from 1 to %d, not %d", what, MAX_BINS, count)
  end
  if not edges then
    edges = {}
    for i = 0, count - 1 do edges[i + 1] = spec.from + (spec.to - spec.from + 0.0) * i / count end
    edges[#edges + 1] = spec.to
  end
  for i = 2, #edges do
    local low, high = edges[i - 1], edges[i]
    if not (type(low) == "number" and type(high) == "number" and low < high) then
      check.fail("%s: %s", what, spec.edges and "the edges must be numbers that rise"
        or "'from' must be below 'to', and both finite")
    end
  end
  return { edges = edges, regular = not spec.edges, label = spec.label, fill = spec.fill }
end

---@param what string names the histogram in messages
---@param spec table { bins =, from =, to = } or { edges = }; for two axes, { x = {...}, y = {...} }
---@return perigee.Axis[] with the histogram's `title` and `log`
function axes.of(what, spec)
  local flat = type(spec) ~= "table" or not (spec.x or spec.y)
  if not flat and spec.fill then
    check.fail("%s: with two axes, each has its own fill: x = { ..., fill = ... }", what)
  end
  check.fields(what, spec, tables.merged(WHOLE, flat and AXIS or { x = "table!", y = "table!" }))
  local all = flat and { axis(what, spec) }
    or { axis(what .. ", x", check.fields(what .. ", x", spec.x, AXIS)),
      axis(what .. ", y", check.fields(what .. ", y", spec.y, AXIS)) }
  if all[2] and (all[1].fill == nil) ~= (all[2].fill == nil) then
    check.fail("%s: give both axes a fill, or neither", what)
  end
  all.title, all.log = spec.title, spec.log
  return all
end

---@param all perigee.Axis[]
---@return number[] x, number[]? y
function axes.edges(all)
  return all[1].edges, all[2] and all[2].edges
end

---@param all perigee.Axis[]
---@param histogram userdata
---@return table
function axes.uhi(all, histogram)
  local described = {}
  for i, one in ipairs(all) do
    local edges = one.edges
    local regular = { type = "regular", lower = edges[1], upper = edges[#edges], bins = #edges - 1 }
    described[i] = tables.merged(one.regular and regular or { type = "variable", edges = edges },
      FLOW, { metadata = one.label and { label = one.label } })
  end
  local metadata = { title = all.title, log = all.log, cut_value = all.cut_value }
  return { uhi_schema = 1, axes = described, metadata = next(metadata) and metadata,
    storage = { type = "weighted", values = histogram:sums "values",
      variances = histogram:sums "variances" } }
end

return axes
